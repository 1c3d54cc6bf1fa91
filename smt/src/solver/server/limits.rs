//! What ends a solver's process: too much processor time on one question, too much memory, or the end of its parent.
//!
//! No limit counts wall-clock time, so neither a busy machine nor a suspended process changes an answer.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{panic, thread};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};
use z3_sys::{ErrorCode, Z3_context};

const SECONDS_PER_QUESTION: i64 = 10;
const MAX_MEMORY: u64 = 2 << 30;
/// With less than this to spare, a failure is put down to a lack of memory.
const HEADROOM: usize = 160 << 20;

/// An exit status.
pub const OUT_OF_TIME: i32 = 3;

static QUESTIONS: AtomicU64 = AtomicU64::new(0);

pub fn start_question() {
    QUESTIONS.fetch_add(1, Ordering::Relaxed);
}

/// Only the part of a stack that is touched takes memory, but all of it counts against `ulimit`.
pub fn affordable_stack(wanted: usize) -> usize {
    let limits = [Resource::As, Resource::Data].into_iter().filter_map(|it| getrlimit(it).current);
    limits.fold(wanted as u64, |size, limit| size.min(limit / 16)) as usize
}

pub fn enforce() {
    for (resource, most) in [(Resource::As, MAX_MEMORY), (Resource::Core, 0)] {
        let old = getrlimit(resource);
        let _ = setrlimit(resource, Rlimit { current: Some(old.current.unwrap_or(most).min(most)), ..old });
    }
    panic::set_hook(Box::new(|_| fail()));
    if thread::Builder::new().stack_size(64 << 10).spawn(watch).is_err() {
        fail();
    }
}

fn watch() {
    const TICK: Timespec = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };
    let (mut question, mut started) = (0, Timespec::default());
    let socket = io::stdin();
    while !matches!(poll(&mut [PollFd::new(&socket, PollFlags::HUP)], Some(&TICK)), Ok(1..)) {
        let (latest, now) = (QUESTIONS.load(Ordering::Relaxed), clock_gettime(ClockId::ProcessCPUTime));
        if latest != question {
            (question, started) = (latest, now);
        } else if (now - started).tv_sec >= SECONDS_PER_QUESTION {
            exit(OUT_OF_TIME);
        }
    }
    exit(0);
}

/// Z3 reports a failed call and goes on. After a `push` or a `pop` that failed, its answers would be wrong.
pub fn forbid_errors() {
    extern "C" fn handle(_: Z3_context, code: ErrorCode) {
        if code == ErrorCode::MemoutFail {
            out_of_memory();
        }
    }
    // SAFETY: the context is alive, and the handler neither unwinds nor calls Z3.
    unsafe { z3_sys::Z3_set_error_handler(z3::Context::thread_local().get_z3_context(), Some(handle)) }
}

fn fail() -> ! {
    if std::hint::black_box(Vec::<u8>::new().try_reserve_exact(HEADROOM)).is_err() {
        out_of_memory();
    }
    exit(1)
}

pub fn out_of_memory() -> ! {
    let _ = io::stderr().write_all(b"out of memory\n");
    exit(1)
}

/// Runs none of Z3's destructors, which another thread may be using.
fn exit(status: i32) -> ! {
    signal_hook::low_level::exit(status)
}
