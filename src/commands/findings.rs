//! What went wrong in one of many files, kept until it is that file's turn to be shown.

use pcfc_core::{Diagnostic, Severity};
use rustc_hash::FxHashSet;

use crate::pipeline::UnitId;
use crate::{Console, Failure, Sources, Status};

#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub failure: Option<Failure>,
    /// The file whose compilation gave the diagnostics.
    pub unit: Option<UnitId>,
}

impl Findings {
    pub fn of(unit: UnitId, diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, failure: None, unit: Some(unit) }
    }

    pub fn status(&self) -> Status {
        let is_rejected = self.diagnostics.iter().any(|it| it.severity == Severity::Error);
        let verdict = if is_rejected { Status::Rejected } else { Status::Done };
        verdict.max(self.failure.as_ref().map_or(Status::Done, Failure::status))
    }
}

impl From<Vec<Diagnostic>> for Findings {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, ..Self::default() }
    }
}

impl From<Failure> for Findings {
    fn from(failure: Failure) -> Self {
        Self { failure: Some(failure), ..Self::default() }
    }
}

/// Each with those of its diagnostics that none before it has, as the importers of one library do.
pub fn first_mentions<'a>(
    all: impl IntoIterator<Item = &'a Findings>,
) -> Vec<(&'a Findings, Vec<&'a Diagnostic>)> {
    let mut shown = FxHashSet::default();
    let mut is_new = |it: &&'a Diagnostic| shown.insert((it.at, &it.message, &it.label, &it.notes));
    all.into_iter()
        .map(|findings| (findings, findings.diagnostics.iter().filter(&mut is_new).collect()))
        .collect()
}

pub fn worst<'a>(all: impl IntoIterator<Item = &'a Findings>) -> Status {
    all.into_iter().map(Findings::status).max().unwrap_or(Status::Done)
}

/// Shows all the findings, each once, and gives the worst status.
pub fn report<'a>(
    all: impl IntoIterator<Item = &'a Findings>,
    sources: &Sources,
    console: &Console,
) -> Status {
    let new = first_mentions(all);
    for (findings, diagnostics) in &new {
        console.report(sources, diagnostics.iter().copied());
        findings.failure.iter().for_each(|failure| console.report_failure(failure));
    }
    worst(new.into_iter().map(|(findings, _)| findings))
}
