//! What went wrong in one of many files, kept until it is that file's turn to be shown.

use pcfc_core::{Diagnostic, Severity};
use rustc_hash::FxHashSet;

use crate::{Console, Failure, Sources, Status};

#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub failure: Option<Failure>,
}

impl Findings {
    pub fn status(&self) -> Status {
        let is_rejected = self.diagnostics.iter().any(|it| it.severity == Severity::Error);
        let verdict = if is_rejected { Status::Rejected } else { Status::Done };
        verdict.max(self.failure.as_ref().map_or(Status::Done, Failure::status))
    }
}

impl From<Vec<Diagnostic>> for Findings {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, failure: None }
    }
}

impl From<Failure> for Findings {
    fn from(failure: Failure) -> Self {
        Self { diagnostics: vec![], failure: Some(failure) }
    }
}

/// Shows all the findings, those of a library once however many files import it, and gives the worst status.
pub fn report<'a>(
    all: impl IntoIterator<Item = &'a Findings>,
    sources: &Sources,
    console: &Console,
) -> Status {
    let (mut shown, mut worst) = (FxHashSet::default(), Status::Done);
    for findings in all {
        let is_new = |it: &&'a Diagnostic| shown.insert((it.at, &it.message, &it.label, &it.notes));
        console.report(sources, findings.diagnostics.iter().filter(is_new));
        findings.failure.iter().for_each(|failure| console.report_failure(failure));
        worst = worst.max(findings.status());
    }
    worst
}
