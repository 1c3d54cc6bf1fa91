//! The threads that call the solver, so that no request waits behind it. Fixes have their own, and delay no proof.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, unbounded};
use pcfc_core::Diagnostic;
use pcfc_smt::solver::cancellable;

use super::analysis::Analysis;
use super::casts;
use crate::explain::Fix;
use crate::parallel;
use crate::pipeline::{Compilation, Options};

pub struct Workers {
    proofs: Sender<Job<()>>,
    fixes: Sender<Job<(Weak<Compilation>, usize)>>,
    pub finished: Receiver<(Arc<Analysis>, Finding)>,
}

/// While it waits it keeps no old text alive.
struct Job<T> {
    analysis: Weak<Analysis>,
    task: T,
    is_cancelled: Arc<AtomicBool>,
}

/// Dropping it cancels a job, whether that waits or runs.
pub struct Ticket(Arc<AtomicBool>);

impl Drop for Ticket {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub enum Finding {
    /// There is no compilation if the program was rejected after all.
    Verdicts(Option<Arc<Compilation>>, Vec<Diagnostic>),
    /// For the obligation at this position among the document's own.
    Fixes(usize, Vec<Fix>),
    /// The job has panicked.
    Fault,
}

impl Workers {
    pub fn start(options: Options) -> io::Result<Self> {
        let (done, finished) = unbounded();
        let proofs = spawn("proofs", done.clone(), move || {
            // They answer for unchanged items and questions from memory.
            let mut solvers = options.solvers();
            solvers.prover.remember_items(pcfc_smt::memory::Memory::default());
            move |analysis: &Analysis, ()| {
                Some(match analysis.prove(&mut solvers) {
                    Ok(compilation) => {
                        let diagnostics = casts::diagnostics(&compilation);
                        Finding::Verdicts(Some(Arc::new(compilation)), diagnostics)
                    }
                    Err(errors) => Finding::Verdicts(None, errors),
                })
            }
        })?;
        let fixes = spawn("fixes", done, || {
            |analysis: &Analysis, (compilation, index): (Weak<Compilation>, usize)| {
                let compilation = compilation.upgrade()?;
                Some(Finding::Fixes(
                    index,
                    analysis.fixer(&compilation).fixes(&compilation.own_obligations()[index]),
                ))
            }
        })?;
        Ok(Self { proofs, fixes, finished })
    }

    pub fn prove(&self, analysis: &Arc<Analysis>) -> Ticket {
        submit(&self.proofs, analysis, ())
    }

    pub fn fix(&self, analysis: &Arc<Analysis>, compilation: &Arc<Compilation>, obligation: usize) -> Ticket {
        submit(&self.fixes, analysis, (Arc::downgrade(compilation), obligation))
    }
}

fn submit<T>(jobs: &Sender<Job<T>>, analysis: &Arc<Analysis>, task: T) -> Ticket {
    let is_cancelled = Arc::<AtomicBool>::default();
    let _ = jobs.send(Job { analysis: Arc::downgrade(analysis), task, is_cancelled: is_cancelled.clone() });
    Ticket(is_cancelled)
}

/// `worker` is called on the new thread, and what it gives does each job.
fn spawn<T: Send + 'static, W: FnMut(&Analysis, T) -> Option<Finding>>(
    name: &str,
    done: Sender<(Arc<Analysis>, Finding)>,
    worker: impl FnOnce() -> W + Send + 'static,
) -> io::Result<Sender<Job<T>>> {
    let (jobs, waiting) = unbounded();
    thread::Builder::new().name(name.into()).stack_size(parallel::stack_size()).spawn(move || {
        let mut work = worker();
        let run = |Job { analysis, task, is_cancelled }| {
            let analysis = analysis.upgrade()?;
            // A fault in `pcfc` must not leave a request without an answer.
            let finding =
                catch_unwind(AssertUnwindSafe(|| cancellable(&is_cancelled, || work(&analysis, task))));
            let finding = finding.unwrap_or(Some(Some(Finding::Fault)))??;
            Some((analysis, finding))
        };
        waiting.iter().filter_map(run).try_for_each(|finished| done.send(finished).ok())
    })?;
    Ok(jobs)
}
