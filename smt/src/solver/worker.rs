//! The thread that owns a Z3 context. The `z3` crate keeps one context a thread, so a new thread is a clean
//! context; it also gives Z3's recursion a deep stack, and lets us walk away from a call that ignores its limits.

use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use super::Session;

/// How long Z3 may take on one question, whatever its budget.
pub const BACKSTOP: Duration = Duration::from_secs(10);

/// After this, Z3 has ignored the backstop.
const PATIENCE: Duration = Duration::from_secs(25);
const STACK: usize = 128 << 20;

type Job = Box<dyn FnOnce(&mut Session) + Send>;

pub struct Worker {
    jobs: Sender<Job>,
}

impl Worker {
    pub fn start() -> Option<Self> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let serve = move || {
            let mut session = Session::new();
            queue.into_iter().for_each(|job| job(&mut session));
        };
        std::thread::Builder::new().name("z3".to_owned()).stack_size(STACK).spawn(serve).ok()?;
        Some(Self { jobs })
    }

    pub fn run<T: Send + 'static>(&self, job: impl FnOnce(&mut Session) -> T + Send + 'static) -> Option<T> {
        let (reply, result) = mpsc::sync_channel(1);
        self.jobs.send(Box::new(move |session| drop(reply.send(job(session))))).ok()?;
        result.recv_timeout(PATIENCE).ok()
    }
}
