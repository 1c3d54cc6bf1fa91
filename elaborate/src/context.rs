//! What the passes share while they work through one file.

use std::sync::Arc;

use pcfc_core::check::Ascriptions;
use pcfc_core::name::Id;
use pcfc_core::{Item, Source, Span};

use crate::Index;
use crate::error::{Error, Problem};
use crate::essence::Essences;
use crate::index::Completion;
use crate::lints::{Definitions, Lint};
use crate::scope::Scope;

pub struct Context<'a> {
    pub source: &'a Source,
    /// The top-level names so far.
    pub scope: Scope,
    /// The core so far.
    pub items: Vec<Item>,
    pub ascriptions: Ascriptions,
    /// The variants whose definitions are being read.
    pub drafts: Vec<Id>,
    /// The files of the signatures that have been written or applied here.
    sources: Vec<Arc<Source>>,
    pub essences: Essences,
    pub index: Index,
    pub completion: Option<Completion>,
    pub errors: Vec<Error>,
    pub warnings: Vec<Lint>,
    pub definitions: Definitions,
    /// Whether the declaration at hand has an error, or depends on one. Then it has no core.
    pub failed: bool,
    /// How many expressions have been elaborated under a conjunct.
    pub copied: usize,
}

pub struct Checkpoint {
    lengths: [usize; 5],
    failed: bool,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a Source, scope: Scope) -> Self {
        Self {
            source,
            scope,
            items: vec![],
            ascriptions: Ascriptions::default(),
            drafts: vec![],
            sources: vec![],
            essences: Essences::default(),
            index: Index::default(),
            completion: None,
            errors: vec![],
            warnings: vec![],
            definitions: Definitions::default(),
            failed: false,
            copied: 0,
        }
    }

    pub fn report(&mut self, at: Span, problem: Problem) {
        self.errors.push(Error { at, problem });
        self.failed = true;
    }

    /// Runs `work` as if nothing had failed yet.
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = std::mem::take(&mut self.failed);
        let result = work(self);
        self.failed |= earlier;
        result
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let Index { mentions, typings, .. } = &self.index;
        Checkpoint {
            lengths: [
                self.errors.len(),
                self.warnings.len(),
                mentions.len(),
                typings.len(),
                self.items.len(),
            ],
            failed: self.failed,
        }
    }

    /// Forgets what has been reported, indexed and built since.
    pub fn roll_back(&mut self, checkpoint: &Checkpoint) {
        let [errors, warnings, _, _, items] = checkpoint.lengths;
        self.errors.truncate(errors);
        self.warnings.truncate(warnings);
        self.items.truncate(items);
        self.failed = checkpoint.failed;
        self.forget_index(checkpoint);
    }

    pub fn forget_index(&mut self, &Checkpoint { lengths: [_, _, mentions, typings, _], .. }: &Checkpoint) {
        self.index.mentions.truncate(mentions);
        self.index.typings.truncate(typings);
    }

    /// The text that holds `at`: this file, or that of a signature.
    pub fn source_at(&self, at: Span) -> &Source {
        self.sources.iter().find(|source| source.id() == at.file).map_or(self.source, |source| source)
    }

    /// The same text, for a signature to keep.
    pub fn source_of(&mut self, at: Span) -> Arc<Source> {
        let kept = self.sources.iter().find(|source| source.id() == at.file).cloned();
        let source = kept.unwrap_or_else(|| Arc::new(self.source.clone()));
        self.borrow_source(&source);
        source
    }

    pub fn borrow_source(&mut self, source: &Arc<Source>) {
        if self.sources.iter().all(|known| known.id() != source.id()) {
            self.sources.push(source.clone());
        }
    }

    /// Reports an essence that has grown too large in the declaration at `at`. None of its essences is of use then.
    pub fn has_overflowed(&mut self, at: Span) -> bool {
        let overflow = self.essences.take_overflow(at);
        if let Some((at, limit)) = overflow {
            self.report(at, Problem::Limit(limit));
        }
        overflow.is_some()
    }
}
