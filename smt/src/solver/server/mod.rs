//! The side that runs Z3: it answers requests until its peer has gone. No other module calls Z3.

pub mod limits;
mod session;
mod solution;
mod translate;

use std::io::{self, BufReader, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use super::protocol::{Message, encode, receive};
use session::Session;

/// Z3 recurses on its input.
const STACK: usize = 128 << 20;

/// The whole life of a solver's process, whose standard input is a socket to its parent.
pub fn serve() -> ExitCode {
    let Ok(socket) = io::stdin().as_fd().try_clone_to_owned() else { return ExitCode::FAILURE };
    limits::enforce();
    answer_all(&socket.into());
    ExitCode::SUCCESS
}

pub fn answer_all(socket: &UnixStream) {
    let mut requests = BufReader::with_capacity(1 << 16, socket);
    stacker::grow(limits::affordable_stack(STACK), || {
        // The thread's own context exists in any case, so it serves first.
        let mut served = answer_in_context(&mut requests);
        while served.is_ok() {
            served = z3::with_z3_config(&z3::Config::new(), || answer_in_context(&mut requests));
        }
    });
}

/// Returns when the context is to be forgotten.
fn answer_in_context(requests: &mut BufReader<&UnixStream>) -> io::Result<()> {
    let (mut session, mut buffer) = (Session::new(), vec![]);
    while let Message::Ask(request) = receive(requests, &mut buffer)? {
        limits::start_question();
        buffer.clear();
        encode(&session.answer(&request), &mut buffer)?;
        requests.get_mut().write_all(&buffer)?;
    }
    Ok(())
}
