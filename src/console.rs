//! The standard streams: results go to standard output, and everything else to standard error.

use std::env;
use std::io::{self, BufWriter, IsTerminal, Write};

use pcfc_core::Diagnostic;

use crate::render::{Paint, Renderer};
use crate::{Failure, Outcome, Sources, Status};

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub enum ColorChoice {
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug)]
pub struct Console {
    pub stdout: Paint,
    pub stderr: Paint,
}

impl Console {
    pub fn new(choice: ColorChoice) -> Self {
        let welcome = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_none_or(|term| term != "dumb");
        let paint = |is_terminal: bool| match choice {
            ColorChoice::Auto if is_terminal && welcome => Paint::Color,
            ColorChoice::Always => Paint::Color,
            ColorChoice::Auto | ColorChoice::Never => Paint::Plain,
        };
        Self { stdout: paint(io::stdout().is_terminal()), stderr: paint(io::stderr().is_terminal()) }
    }

    /// Writes a result to standard output.
    pub fn print(&self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.print_with(|out| out.write_all(text.as_ref()))
    }

    /// Prints the last words of a command. Its status stands even if nobody reads them.
    pub fn conclude(&self, text: &str, status: Status) -> Outcome {
        match self.print(text) {
            Ok(()) | Err(Failure::ClosedPipe) => Ok(status),
            Err(failure) => Err(failure),
        }
    }

    /// Streams a result to standard output, through a buffer.
    pub fn print_with<T>(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T, Failure> {
        let mut out = BufWriter::new(io::stdout().lock());
        write(&mut out).and_then(|result| out.flush().map(|()| result)).map_err(Failure::of_output)
    }

    /// Writes to standard error. If that fails there is nobody to tell, and the exit status still says what happened.
    pub fn tell(&self, text: &str) {
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn report<'a>(&self, sources: &Sources, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        let renderer = Renderer::new(sources, self.stderr);
        let mut out = BufWriter::new(io::stderr().lock());
        let _ = diagnostics.into_iter().try_for_each(|it| out.write_all(renderer.diagnostic(it).as_bytes()));
    }

    /// Reports why a program is rejected.
    pub fn reject(&self, sources: &Sources, errors: &[Diagnostic]) -> Failure {
        self.report(sources, errors);
        Failure::Reported(Status::Rejected)
    }

    pub fn report_failure(&self, failure: &Failure) {
        if let Some(message) = failure.message() {
            self.tell(&self.stderr.error(&message));
        }
    }
}
