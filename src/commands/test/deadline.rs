//! Ends a test that never would. Only time on a processor counts, so neither Ctrl-Z nor a busy machine fails one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// How long one run may take.
pub const PATIENCE: Duration = Duration::from_secs(20);
const TICK: Duration = Duration::from_millis(100);

/// Runs `work` with a flag that is set when its time is up.
pub fn with_deadline<T>(work: impl FnOnce(Arc<AtomicBool>) -> T) -> T {
    let (flag, (_running, finished)) = (Arc::new(AtomicBool::new(false)), mpsc::channel::<()>());
    let alarm = flag.clone();
    // Without the thread there is no deadline, and the run is still right.
    let _ = thread::Builder::new().spawn(move || {
        let (mut spent, mut before) = (Duration::ZERO, processor_time());
        while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let now = processor_time();
            // What the process used beyond one processor went to other tests.
            spent += now.saturating_sub(std::mem::replace(&mut before, now)).min(TICK);
            alarm.store(spent >= PATIENCE, Ordering::Relaxed);
        }
    });
    work(flag)
}

fn processor_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
}
