//! The REPL: it reads definitions, expressions and commands, from a terminal or a pipe.

mod command;
mod completion;
mod definitions;
mod input;
mod lines;
mod run;
mod session;
mod show;
mod signatures;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pcfc_frontend::{end_of_input, is_blank};

use self::command::Command;
use self::lines::{Line, Lines};
use self::session::Session;
use crate::pipeline::Budgets;
use crate::{Console, Failure, Outcome, Status};

pub fn run(budgets: Budgets, console: &Console) -> Outcome {
    let interrupt = Arc::new(AtomicBool::new(false));
    // If the system refuses, Ctrl-C ends the REPL as it ends any other command.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone());
    let mut lines = Lines::open();
    if lines.is_terminal() {
        let version = env!("CARGO_PKG_VERSION");
        console.tell(&format!("pcfc {version}. End an input with `;;`. `:help` lists the commands.\n"));
    }
    let mut session = Session::new(budgets, interrupt.clone(), console);
    let mut unread = String::new();
    loop {
        let (input, is_last) = match next_input(&mut unread, &mut lines, &session, console)? {
            Some(input) => (input, false),
            None => (std::mem::take(&mut unread), true),
        };
        lines.remember(&input);
        interrupt.store(false, Ordering::Relaxed);
        let ending = match Command::parse(&input) {
            None => session.enter(&input),
            Some(Ok(Command::Quit)) => return Ok(Status::Done),
            Some(Ok(command)) => command.run(&mut session, console),
            Some(Err(failure)) => Err(failure),
        };
        match ending {
            Err(failure @ (Failure::ClosedPipe | Failure::Write(..))) => return Err(failure),
            Err(failure) => console.report_failure(&failure),
            Ok(()) => {}
        }
        if is_last {
            return Ok(Status::Done);
        }
        if interrupt.load(Ordering::Relaxed) {
            unread.clear();
        }
    }
}

/// Takes a command's line, or the text up to a `;;`, from the front of `unread`, which it fills from `lines`.
fn next_input(
    unread: &mut String,
    lines: &mut Lines,
    session: &Session,
    console: &Console,
) -> Result<Option<String>, Failure> {
    let mut seen = 0;
    loop {
        let (before, fresh) = unread.split_at(seen);
        if Command::starts(fresh) && is_blank(before) {
            return Ok(Some(std::mem::take(unread).split_off(seen)));
        }
        if let Some(end) = fresh.contains(";;").then(|| end_of_input(unread)).flatten() {
            return Ok(Some(unread.drain(..end).collect()));
        }
        if seen == 0 && is_blank(unread) {
            unread.clear();
        }
        seen = unread.len();
        match lines.read(unread.is_empty(), || session.names())? {
            Line::Text(line) => unread.push_str(&line),
            Line::Cancelled => (seen, *unread) = (0, String::new()),
            Line::NotUnicode => {
                console.report_failure(&Failure::Usage(
                    "the input is dropped, since it has a byte that is not UTF-8".into(),
                ));
                (seen, *unread) = (0, String::new());
            }
            Line::End => return Ok(None),
        }
    }
}
