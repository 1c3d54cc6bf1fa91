//! Abandoning work that nobody waits for any more. It unwinds, so no pass keeps a half-made result.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

struct Cancelled;

thread_local! {
    static FLAG: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Runs `work`, but leaves it soon after `flag` is set, even in the middle of a question.
pub fn cancellable<T>(flag: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
    let outer = FLAG.replace(Some(flag.clone()));
    let result = panic::catch_unwind(AssertUnwindSafe(|| {
        checkpoint();
        work()
    }));
    FLAG.set(outer);
    match result {
        Ok(value) => Some(value),
        Err(payload) if payload.is::<Cancelled>() => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// Does not return if the work has been cancelled. Every question passes here, and so should a long loop with none.
pub fn checkpoint() {
    if FLAG.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        panic::resume_unwind(Box::new(Cancelled));
    }
}
