//! Work on many files at once.

use std::num::NonZeroUsize;
use std::thread;

use rayon::prelude::*;

/// The stack that a thread starts on.
pub fn stack_size() -> usize {
    pcfc_smt::solver::affordable_stack(64 << 20)
}

/// The results of `work`, in the order of `items`, from at most `jobs` threads: by default one a processor.
pub fn map<T: Send, R: Send>(
    jobs: Option<NonZeroUsize>,
    items: Vec<T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let threads = match items.len() {
        0 | 1 => 1,
        most => jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(most),
    };
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_size()).build().ok();
    match (threads > 1).then(pool).flatten() {
        Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(&work).collect()),
        None => items.into_iter().map(work).collect(),
    }
}
