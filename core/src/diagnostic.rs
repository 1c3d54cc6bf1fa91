//! The words of an error or a warning, before they are laid out for a terminal or an editor.

use serde::{Deserialize, Serialize};

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub at: Span,
    /// What is written under `at`. It may be empty.
    pub label: String,
    pub related: Vec<(Span, String)>,
    /// Each starts with its kind, as in `help: ...`.
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, at: Span, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), at, label: String::new(), related: vec![], notes: vec![] }
    }

    pub fn error(at: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, at, message)
    }

    pub fn warning(at: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, at, message)
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    pub fn related(mut self, at: Span, label: impl Into<String>) -> Self {
        self.related.push((at, label.into()));
        self
    }

    pub fn note(mut self, note: impl AsRef<str>) -> Self {
        self.notes.push(format!("note: {}", note.as_ref()));
        self
    }

    /// Says that no program should have led to this.
    pub fn own_fault(self) -> Self {
        self.note("this is a fault in pcfc, and not in your program: the core that it made is wrong")
    }

    pub fn help(mut self, help: impl AsRef<str>) -> Self {
        self.notes.push(format!("help: {}", help.as_ref()));
        self
    }
}
