//! What the passes share while they work through one file.

use pcfc_core::{Source, Span};

use crate::Index;
use crate::error::{Error, Limit, Problem};
use crate::essence::Essences;
use crate::scope::Scope;

pub struct Context<'a> {
    pub source: &'a Source,
    /// The top-level names so far.
    pub scope: Scope,
    pub essences: Essences,
    pub index: Index,
    pub errors: Vec<Error>,
    pub warnings: Vec<Error>,
    /// Whether the declaration at hand has an error, or depends on one. Then it has no core.
    pub failed: bool,
    /// How many expressions have been elaborated under a conjunct.
    pub copied: usize,
}

pub struct Checkpoint {
    lengths: [usize; 4],
    failed: bool,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a Source, scope: Scope) -> Self {
        Self {
            source,
            scope,
            essences: Essences::default(),
            index: Index::default(),
            errors: vec![],
            warnings: vec![],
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
        let Index { references, typings } = &self.index;
        Checkpoint {
            lengths: [self.errors.len(), self.warnings.len(), references.len(), typings.len()],
            failed: self.failed,
        }
    }

    /// Forgets what has been reported and indexed since.
    pub fn roll_back(
        &mut self,
        &Checkpoint { lengths: [errors, warnings, references, typings], failed }: &Checkpoint,
    ) {
        self.errors.truncate(errors);
        self.warnings.truncate(warnings);
        self.index.references.truncate(references);
        self.index.typings.truncate(typings);
        self.failed = failed;
    }

    /// Reports an essence that has grown too large in the declaration at `at`. None of its essences is of use then.
    pub fn has_overflowed(&mut self, at: Span) -> bool {
        let overflow = self.essences.take_overflow(at);
        if let Some(at) = overflow {
            self.report(at, Problem::Limit(Limit::TypeSize));
        }
        overflow.is_some()
    }
}
