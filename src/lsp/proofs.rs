//! The thread that proves documents, so that no request waits behind the solver.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, unbounded};
use pcfc_core::Diagnostic;
use pcfc_smt::solver::cancellable;

use super::analysis::Analysis;
use super::casts;
use crate::parallel;
use crate::pipeline::{Compilation, Options};

pub struct Proofs {
    jobs: Sender<Job>,
    pub finished: Receiver<Proved>,
}

/// An analysis, and whether its proof is no longer wanted.
type Job = (Weak<Analysis>, Arc<AtomicBool>);

/// Dropping it cancels a proof, whether that waits or runs.
pub struct Ticket(Arc<AtomicBool>);

impl Drop for Ticket {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Proved {
    pub analysis: Arc<Analysis>,
    /// Nothing, if the program was rejected after all.
    pub compilation: Option<Compilation>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Proofs {
    /// The thread keeps one set of solvers, which answer for unchanged items and questions from memory.
    pub fn start(options: Options) -> io::Result<Self> {
        let ((jobs, waiting), (done, finished)) = (unbounded::<Job>(), unbounded());
        thread::Builder::new().name("proofs".into()).stack_size(parallel::stack_size()).spawn(move || {
            let mut solvers = options.solvers();
            solvers.prover.remember_items(pcfc_smt::memory::Memory::default());
            let prove = |(analysis, is_cancelled): Job| {
                let analysis = analysis.upgrade()?;
                let (diagnostics, compilation) =
                    cancellable(&is_cancelled, || match analysis.prove(&mut solvers) {
                        Ok(compilation) => (casts::diagnostics(&compilation), Some(compilation)),
                        Err(errors) => (errors, None),
                    })?;
                Some(Proved { analysis, compilation, diagnostics })
            };
            waiting.iter().filter_map(prove).try_for_each(|proved| done.send(proved).ok())
        })?;
        Ok(Self { jobs, finished })
    }

    pub fn request(&self, analysis: &Arc<Analysis>) -> Ticket {
        let is_cancelled = Arc::<AtomicBool>::default();
        // If the thread has gone, the server learns of it from `finished`.
        let _ = self.jobs.send((Arc::downgrade(analysis), Arc::clone(&is_cancelled)));
        Ticket(is_cancelled)
    }
}
