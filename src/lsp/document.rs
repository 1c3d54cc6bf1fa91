//! An open document, and how far its latest text has been checked.

use std::sync::Arc;
use std::time::{Duration, Instant};

use lsp_types::{Range, TextDocumentContentChangeEvent};
use pcfc_core::Source;
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::analysis::Analysis;
use super::positions;
use super::waiting::Wish;
use super::workers::Ticket;
use crate::explain::Fix;
use crate::pipeline::Compilation;

/// The messages of one action of the user come within this time.
const MOMENT: Duration = Duration::from_millis(3);
/// Edits that follow each other faster are a burst, of which only the last is checked.
const BURST: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Document {
    /// Its lines end in LF, which moves no position.
    pub text: String,
    pub version: i32,
    pub state: State,
    /// That of an earlier text. It is freed once the editor has its answer, which would else wait for that.
    pub outdated: State,
    last_edit: Option<Instant>,
    is_in_burst: bool,
    /// Whether the editor shows an error in it.
    pub shows_errors: bool,
    /// The requests that wait for the solver, each with its id.
    pub waiting: Vec<(Value, Wish)>,
}

#[derive(Default)]
pub enum State {
    #[default]
    Changed,
    Proving {
        analysis: Arc<Analysis>,
        _ticket: Ticket,
    },
    Rejected(Arc<Analysis>),
    Proved(Proved),
}

pub struct Proved {
    pub analysis: Arc<Analysis>,
    pub compilation: Arc<Compilation>,
    /// Those that have been asked for, by the position of the obligation among the document's own.
    pub fixes: FxHashMap<usize, Fixes>,
}

pub enum Fixes {
    Sought { _ticket: Ticket },
    Found(Vec<Fix>),
}

impl Document {
    pub fn edit(&mut self, change: TextDocumentContentChangeEvent) {
        let range = change.range.map_or(0..self.text.len(), |Range { start, end }| {
            let source = Source::new("", self.text.clone());
            positions::byte(&source, start.min(end))..positions::byte(&source, start.max(end))
        });
        self.text.replace_range(range, &change.text.replace("\r\n", "\n").replace('\r', "\n"));
        let is_quick = self.last_edit.replace(Instant::now()).is_some_and(|last| last.elapsed() < BURST);
        self.is_in_burst = is_quick && self.compilation().is_none();
        match std::mem::take(&mut self.state) {
            State::Changed | State::Proving { .. } => {}
            State::Rejected(analysis) => self.outdated = State::Rejected(analysis),
            State::Proved(proved) => {
                self.outdated = State::Proved(Proved { fixes: FxHashMap::default(), ..proved })
            }
        }
    }

    pub fn patience(&self) -> Duration {
        if self.is_in_burst { BURST } else { MOMENT }
    }

    pub fn analysis(&self) -> Option<&Arc<Analysis>> {
        match &self.state {
            State::Changed => None,
            State::Proving { analysis, .. }
            | State::Rejected(analysis)
            | State::Proved(Proved { analysis, .. }) => Some(analysis),
        }
    }

    pub fn compilation(&self) -> Option<&Compilation> {
        if let State::Proved(proved) = &self.state { Some(&proved.compilation) } else { None }
    }
}
