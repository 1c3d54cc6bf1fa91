//! `--format json`: one object on standard output. Its fields are a promise: one may be added, but none may change or go.

use std::num::NonZeroUsize;

use pcfc_core::{Diagnostic, Severity};
use serde::Serialize;

use super::findings::{self, Findings};
use super::options::FixArgs;
use crate::explain::{Fix, Fixer, JsonFix, Range, corrections};
use crate::pipeline::Workspace;
use crate::{Console, Failure, Outcome, Sources, Status, parallel};

const VERSION: u32 = 1;

#[derive(clap::Args)]
pub struct FormatArgs {
    /// For people, or for programs
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl FormatArgs {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Ends a command that cannot begin.
    pub fn refuse(&self, failure: Failure, console: &Console) -> Outcome {
        if !self.is_json() {
            return Err(failure);
        }
        let mut messages = Messages::default();
        messages.add_failure(&failure);
        messages.print((), failure.status(), console)
    }
}

#[derive(Default, Serialize)]
pub struct Messages {
    errors: Vec<Message>,
    warnings: Vec<Message>,
}

#[derive(Default, Serialize)]
struct Message {
    #[serde(flatten)]
    range: Range,
    message: String,
    label: Option<String>,
    notes: Vec<String>,
    related: Vec<Related>,
    fixes: Vec<JsonFix>,
}

#[derive(Serialize)]
struct Related {
    #[serde(flatten)]
    range: Range,
    message: String,
}

impl Messages {
    /// The findings with their fixes. Those of a library are there once, however many files import it.
    pub fn of(
        all: &[&Findings],
        workspace: &Workspace,
        jobs: Option<NonZeroUsize>,
        effort: &FixArgs,
    ) -> Self {
        let new = findings::first_mentions(all.iter().copied());
        let fixes = parallel::map(jobs, new.iter().collect(), |(findings, diagnostics)| {
            let root = findings.unit.filter(|_| effort.fix_budget > 0 && !diagnostics.is_empty())?;
            Some(match workspace.compile(root) {
                Ok(compilation) => Fixer::new(workspace, root, &compilation)
                    .with_effort(effort.fix_budget)
                    .fixes_for(diagnostics),
                Err(_) => corrections(workspace, root, diagnostics),
            })
        });
        let mut messages = Self::default();
        for ((findings, diagnostics), fixes) in new.into_iter().zip(fixes) {
            let mut fixes = fixes.into_iter().flatten();
            diagnostics
                .into_iter()
                .for_each(|it| messages.add(it, fixes.next().unwrap_or_default(), workspace.sources()));
            findings.failure.iter().for_each(|failure| messages.add_failure(failure));
        }
        messages
    }

    pub fn add(&mut self, diagnostic: &Diagnostic, fixes: Vec<Fix>, sources: &Sources) {
        let Diagnostic { severity, message, at, label, related, notes } = diagnostic.clone();
        let list = match severity {
            Severity::Error => &mut self.errors,
            Severity::Warning | Severity::Note => &mut self.warnings,
        };
        list.push(Message {
            range: Range::of(at, sources),
            message,
            label: Some(label).filter(|label| !label.is_empty()),
            notes,
            related: related
                .into_iter()
                .map(|(at, message)| Related { range: Range::of(at, sources), message })
                .collect(),
            fixes: fixes.into_iter().map(|fix| JsonFix::of(fix, sources)).collect(),
        });
    }

    pub fn add_failure(&mut self, failure: &Failure) {
        let range =
            Range { file: failure.path().map(|path| path.to_string_lossy().into()), ..Range::default() };
        self.errors.extend(failure.message().map(|message| Message { range, message, ..Message::default() }));
    }

    /// `own` has the fields that only this command has.
    pub fn print(self, own: impl Serialize, status: Status, console: &Console) -> Outcome {
        #[derive(Serialize)]
        struct Report<T> {
            version: u32,
            #[serde(flatten)]
            own: T,
            #[serde(flatten)]
            messages: Messages,
        }
        let text = serde_json::to_string_pretty(&Report { version: VERSION, own, messages: self });
        console.conclude(&(text.map_err(|error| Failure::of_output(error.into()))? + "\n"), status)
    }
}
