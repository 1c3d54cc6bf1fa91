//! The language server, on standard input and output.
//!
//! This thread parses and types a document after each edit, and answers every request. Others read and solve.

mod analysis;
mod buffers;
mod casts;
mod client;
mod completion;
mod description;
mod document;
mod hover;
mod markup;
mod names;
mod outline;
mod positions;
mod project;

mod rename;
mod requests;
mod server;
mod symbols;
mod transport;
mod uri;
mod waiting;
mod workers;

use std::{io, thread};

use crossbeam_channel::{Receiver, after, never, select_biased, unbounded};
use lsp_types::notification::{Exit, Notification};

use self::server::{Phase, Server};
use self::transport::Message;
use self::workers::Workers;
use crate::pipeline::{Budgets, Options};
use crate::{Failure, Outcome, Status};

pub fn serve(budgets: Budgets) -> Outcome {
    let options = Options::for_checking(budgets, None);
    let (messages, workers) = (listen().map_err(stopped)?, Workers::start(options).map_err(stopped)?);
    let mut server = Server::new(&workers, options);
    loop {
        let quiet = server.patience().map_or_else(never, after);
        select_biased! {
            recv(workers.finished) -> finished => {
                let (analysis, finding) = finished.map_err(stopped)?;
                server.take_finding(analysis, finding);
            }
            recv(messages) -> message => match message {
                Ok(Message::Notification { method, .. }) if method == Exit::METHOD => break,
                Ok(message) => server.take(message),
                Err(_) => break,
            },
            recv(quiet) -> _ => server.check_changed(),
        }
    }
    Ok(if server.phase == Phase::ShutDown { Status::Done } else { Status::Rejected })
}

/// Reading goes on while the server writes, so that neither end waits for the other.
fn listen() -> io::Result<Receiver<Message>> {
    let (sender, messages) = unbounded();
    let read =
        move || transport::messages(io::stdin().lock()).try_for_each(|message| sender.send(message).ok());
    thread::Builder::new().name("messages".into()).spawn(read)?;
    Ok(messages)
}

fn stopped(cause: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("the language server stopped: {cause}"))
}
