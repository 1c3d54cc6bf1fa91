//! A signal that would end the process waits while a file is being written. So it leaves no draft, and no half file.

use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicUsize};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::low_level;

static WRITERS: AtomicUsize = AtomicUsize::new(0);
/// The signal that has come, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);

/// If a signal comes meanwhile, the process ends by it once the last writer is done. No new one starts.
pub fn deferring<T>(write: impl FnOnce() -> T) -> T {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(|| [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().for_each(handle));
    WRITERS.fetch_add(1, SeqCst);
    let result = (PENDING.load(SeqCst) == 0).then(write);
    WRITERS.fetch_sub(1, SeqCst);
    end_if_due();
    match result.filter(|_| PENDING.load(SeqCst) == 0) {
        Some(result) => result,
        None => loop {
            std::thread::park();
        },
    }
}

fn end_if_due() {
    let signal = PENDING.load(SeqCst);
    if signal != 0 && WRITERS.load(SeqCst) == 0 {
        let _ = low_level::emulate_default_handler(signal);
    }
}

/// A signal that is ignored, as under `nohup`, stays so.
fn handle(signal: i32) {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills in the current one.
    let is_fatal = unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_DFL
    };
    let note = move || {
        PENDING.store(signal, SeqCst);
        end_if_due();
    };
    if is_fatal {
        // SAFETY: the handler uses only atomics and `emulate_default_handler`, which are async-signal-safe.
        let _ = unsafe { low_level::register(signal, note) };
    }
}
