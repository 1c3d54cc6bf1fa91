//! Fixes for the errors that suggest another name or another spelling.

use pcfc_core::Diagnostic;
use pcfc_core::name::unqualified;

use super::trial::Edited;
use super::{Edit, Fix};
use crate::pipeline::{UnitId, Workspace};

/// Each trial types the whole program.
const MOST_CORRECTIONS: usize = 20;

/// For each of some errors of `root`, the edit that takes its suggestion, if that leaves fewer errors.
pub fn corrections(workspace: &Workspace, root: UnitId, errors: &[&Diagnostic]) -> Vec<Vec<Fix>> {
    let (before, mut trials) = (workspace.errors(root).len(), 0..MOST_CORRECTIONS);
    let correction = |error: &&Diagnostic| {
        let name = error.notes.iter().find_map(|it| suggestion(it))?;
        let written = workspace.sources().get(error.at.file)?.slice(error.at);
        let path = written
            .strip_suffix(unqualified(written))
            .filter(|_| unqualified(name) == name)
            .unwrap_or_default();
        let edits = vec![Edit { at: error.at, text: format!("{path}{name}") }];
        let works = trials.next().is_some() && Edited::new(workspace, root, &edits).errors() < before;
        works.then(|| Fix { title: format!("write `{path}{name}`"), edits, kind: None })
    };
    errors.iter().map(correction).map(Vec::from_iter).collect()
}

/// The code in a note that says nothing else.
fn suggestion(note: &str) -> Option<&str> {
    let between = |opening, closing| note.strip_prefix(opening)?.strip_suffix(closing);
    between("help: did you mean `", "`?").or(between("help: write `", "`")).filter(|code| !code.contains('`'))
}
