//! The process that runs Z3 for this thread. It starts at the first question, and again after it was stopped.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::{self, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use rustix::process::Signal;
use serde::{Deserialize, Serialize};

use super::cancel;
use super::protocol::{Message, Reply, Request, encode, receive};
use super::server::{self, limits};

/// How long a cancelled question may still run.
const CANCELLATION_DELAY: Duration = Duration::from_millis(20);

/// Why a question got no answer. Nothing else about an answer depends on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stop {
    Time,
    Memory,
    /// By a signal from outside.
    Killed,
    Crashed,
    CouldNotStart,
}

impl Stop {
    pub fn remedy(self) -> &'static str {
        match self {
            Self::Time => "split the claim into steps, each with few products and quotients of variables",
            Self::Memory => "allow more memory if `ulimit -v` is set, or else split the claim into steps",
            Self::Killed => "try again; a system that is short of memory kills processes",
            Self::Crashed => "state the claim in another way, and please report this program",
            Self::CouldNotStart => "try again with fewer processes running and fewer files open",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the solver ran out of processor time",
            Self::Memory => "the solver ran out of memory",
            Self::Killed => "the solver's process was killed",
            Self::Crashed => "the solver crashed",
            Self::CouldNotStart => "the solver's process could not be started",
        })
    }
}

static PROGRAM: OnceLock<fn() -> PathBuf> = OnceLock::new();

/// The argument on which the program of [`run_in`] must call [`super::serve`].
pub const SERVE_ARGUMENT: &str = "--serve-as-solver";

/// From now on Z3 runs in a process of `program`. Until then it runs on a thread, where nothing can stop it.
pub fn run_in(program: fn() -> PathBuf) {
    PROGRAM.get_or_init(|| program);
}

thread_local! {
    static HOST: RefCell<Option<Host>> = const { RefCell::new(None) };
    static FIRST_STOP: Cell<Option<Stop>> = const { Cell::new(None) };
}

/// Runs `work` on a new Z3 context, so that no answer depends on the questions before it. Also tells why Z3 was
/// first stopped meanwhile, if it was.
pub fn afresh<T>(work: impl FnOnce() -> T) -> (T, Option<Stop>) {
    HOST.with_borrow_mut(|host| {
        host.iter_mut().for_each(|host| (host.must_forget, host.scope) = (true, None))
    });
    let outer = FIRST_STOP.take();
    let result = work();
    let stop = FIRST_STOP.get();
    FIRST_STOP.set(outer.or(stop));
    (result, stop)
}

/// Whether the last request came from this scope, so that Z3 still holds its terms and assumptions.
pub fn holds(scope: u64) -> bool {
    HOST.with_borrow(|host| host.as_ref().is_some_and(|host| host.scope == Some(scope)))
}

pub fn ask(scope: Option<u64>, request: Request) -> Result<Reply, Stop> {
    // The host is put back only after a reply, so cancelling or failing drops it.
    let reply = HOST.take().map_or_else(Host::start, Ok).and_then(|mut host| match host.exchange(request) {
        Ok(reply) => {
            host.scope = scope;
            HOST.set(Some(host));
            Ok(reply)
        }
        Err(_) => Err(host.cause_of_death()),
    });
    reply.inspect_err(|&stop| FIRST_STOP.set(FIRST_STOP.get().or(Some(stop))))
}

struct Host {
    replies: BufReader<Cancellable>,
    child: Option<Child>,
    buffer: Vec<u8>,
    scope: Option<u64>,
    must_forget: bool,
}

impl Host {
    fn start() -> Result<Self, Stop> {
        let connect = || {
            let (ours, theirs) = UnixStream::pair()?;
            ours.set_read_timeout(Some(CANCELLATION_DELAY))?;
            let child = match PROGRAM.get() {
                Some(program) => Some(spawn(program(), theirs)?),
                None => {
                    std::thread::Builder::new().spawn(move || server::answer_all(&theirs)).map(|_| None)?
                }
            };
            let replies = BufReader::new(Cancellable(ours));
            Ok(Self { replies, child, buffer: vec![], scope: None, must_forget: false })
        };
        connect().map_err(|error: io::Error| match error.kind() {
            io::ErrorKind::OutOfMemory => Stop::Memory,
            _ => Stop::CouldNotStart,
        })
    }

    fn exchange(&mut self, request: Request) -> io::Result<Reply> {
        self.buffer.clear();
        if std::mem::take(&mut self.must_forget) {
            encode(&Message::Forget, &mut self.buffer)?;
        }
        encode(&Message::Ask(request), &mut self.buffer)?;
        self.replies.get_mut().0.write_all(&self.buffer)?;
        receive(&mut self.replies, &mut self.buffer)
    }

    fn cause_of_death(mut self) -> Stop {
        let _ = self.replies.get_ref().0.shutdown(std::net::Shutdown::Both);
        let Some(Ok(output)) = self.child.take().map(Child::wait_with_output) else { return Stop::Crashed };
        // The loader and the runtimes of Rust and C++ have only words for it.
        let words = String::from_utf8_lossy(&output.stderr);
        let lacked_memory = ["memory", "bad_alloc", "failed to map"].iter().any(|it| words.contains(it));
        match (output.status.code(), output.status.signal().and_then(Signal::from_named_raw)) {
            (Some(limits::OUT_OF_TIME), _) | (_, Some(Signal::XCPU)) => Stop::Time,
            _ if lacked_memory => Stop::Memory,
            (_, Some(Signal::KILL | Signal::TERM | Signal::INT | Signal::HUP)) => Stop::Killed,
            _ => Stop::Crashed,
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// In a process group of its own, it gets neither Ctrl-C nor Ctrl-Z.
fn spawn(program: PathBuf, socket: UnixStream) -> io::Result<Child> {
    let mut command = Command::new(program);
    command.arg0("pcfc").arg(SERVE_ARGUMENT).process_group(0);
    command.stdin(OwnedFd::from(socket)).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()
}

/// Waits as long as it takes, unless the work is cancelled.
struct Cancellable(UnixStream);

impl Read for Cancellable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => cancel::checkpoint(),
                read => return read,
            }
        }
    }
}
