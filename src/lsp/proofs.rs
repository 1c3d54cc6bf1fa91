//! The thread that proves documents, so that no request waits behind the solver.

use std::sync::{Arc, Weak};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, unbounded};
use pcfc_core::Diagnostic;

use super::analysis::Analysis;
use crate::parallel;
use crate::pipeline::{Compilation, Options};

pub struct Proofs {
    jobs: Sender<Weak<Analysis>>,
    pub finished: Receiver<Proved>,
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
        let ((jobs, waiting), (done, finished)) = (unbounded::<Weak<Analysis>>(), unbounded());
        thread::Builder::new().name("proofs".into()).stack_size(parallel::STACK).spawn(move || {
            let mut solvers = options.solvers();
            solvers.prover.remember_items(pcfc_smt::memory::Memory::default());
            waiting.iter().filter_map(|job| job.upgrade()).try_for_each(|analysis| {
                let (diagnostics, compilation) = match analysis.prove(&mut solvers) {
                    Ok(compilation) => (compilation.diagnostics(), Some(compilation)),
                    Err(errors) => (errors, None),
                };
                done.send(Proved { analysis, compilation, diagnostics }).ok()
            })
        })?;
        Ok(Self { jobs, finished })
    }

    /// An analysis that is dropped before its turn, as that of an edited document is, is never proved.
    pub fn request(&self, analysis: &Arc<Analysis>) {
        // If the thread has gone, the server learns of it from `finished`.
        let _ = self.jobs.send(Arc::downgrade(analysis));
    }
}
