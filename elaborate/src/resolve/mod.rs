//! The first pass over a declaration: it binds names and infers essences, and builds the resolved tree.
//!
//! What is expected is pushed inwards, so that a mismatch is found at the smallest phrase that has it. After an
//! error the pass goes on as if the phrase had had the expected essence.

mod bindings;
mod boundary;
mod calls;
mod data;
mod expressions;
mod format;
mod functions;
mod indexing;
mod local;
mod operations;
mod patterns;
mod records;
mod recursion;
mod scope;
mod types;

pub use bindings::{Signature, Signatures};
pub use boundary::{Generality, bound_names};
use pcfc_core::{Name, Span, TypeVar};
use pcfc_frontend::ast::Ident;
use rustc_hash::FxHashMap;
use scope::Locals;

use crate::context::Context;
use crate::error::{Because, Mismatch, Problem, Subject};
use crate::essence::{Essence, Head, Level, Shape, letter};

/// The level inside a top-level definition. A written `'a` has it, so no local `let` makes it general.
const DECLARATION: Level = 1;

pub struct Resolver<'a, 'c> {
    pub cx: &'a mut Context<'c>,
    locals: Locals,
    level: Level,
    /// The type variables that the user has written.
    written: FxHashMap<Name, Essence>,
    /// How many names have been tried for those that the user has not.
    letters: usize,
    /// The names whose definitions are open and which are not in scope yet, with whether they are recursive.
    defining: Vec<(Ident, bool)>,
    pub types: TypeMode,
}

/// Where the types that are being read stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeMode {
    Annotation,
    /// In a type definition, outside its predicates. There is no `_`, and no type variable but its parameters.
    Definition,
    /// As in a definition, but only the essence is wanted.
    Outline,
}

#[derive(Clone)]
struct Expected {
    essence: Essence,
    because: Because,
}

impl Expected {
    fn new(essence: Essence, because: Because) -> Self {
        Self { essence, because }
    }

    /// A part of what is expected, for the same reason if that is one for the part too.
    fn part(&self, essence: Essence) -> Self {
        match self.because {
            Because::Annotation(_) | Because::Argument { .. } | Because::Field { .. } => {
                Self::new(essence, self.because.clone())
            }
            _ => Self::new(essence, Because::Context),
        }
    }
}

impl<'a, 'c> Resolver<'a, 'c> {
    pub fn new(cx: &'a mut Context<'c>) -> Self {
        Self {
            cx,
            locals: Locals::default(),
            level: DECLARATION,
            written: FxHashMap::default(),
            letters: 0,
            defining: vec![],
            types: TypeMode::Annotation,
        }
    }

    fn unknown(&mut self) -> Essence {
        self.cx.essences.unknown(self.level, false, None)
    }

    fn anything(&mut self) -> Expected {
        Expected::new(self.unknown(), Because::Context)
    }

    /// An unknown for each parameter.
    fn unknowns_for(&mut self, params: &[TypeVar]) -> Vec<Essence> {
        params.iter().map(|param| self.cx.essences.unknown(self.level, param.comparable, None)).collect()
    }

    fn is_unknown(&mut self, essence: Essence) -> bool {
        matches!(self.cx.essences.shape(essence), Shape::Unknown(_))
    }

    /// The parts of `essence`, if it has this head or can be given it.
    fn parts(&mut self, essence: Essence, head: Head, count: usize, at: Span) -> Option<Vec<Essence>> {
        match self.cx.essences.shape(essence) {
            Shape::Known(own, parts) => (own == head && parts.len() == count).then(|| parts.to_vec()),
            Shape::General(_) => None,
            Shape::Unknown(_) => {
                let parts: Vec<_> = (0..count).map(|_| self.unknown()).collect();
                let whole = self.cx.essences.known(head, parts.as_slice());
                self.cx.essences.unify(whole, essence, at).ok().map(|()| parts)
            }
        }
    }

    /// Makes `found` the expected essence, or reports that it cannot be.
    fn meet(&mut self, found: Essence, expected: &Expected, subject: Subject, at: Span) {
        let Err(conflict) = self.cx.essences.unify(found, expected.essence, at) else { return };
        let decided = self.cx.essences.origin(expected.essence);
        let because = expected.because.clone();
        let [expected, found] = self.cx.essences.shown([expected.essence, found]);
        let mismatch = Mismatch { conflict, subject, found, expected, because, decided };
        self.cx.report(at, Problem::Mismatch(Box::new(mismatch)));
    }

    /// Makes general what only these essences of a `let` leave unknown.
    fn generalize(&mut self, essences: &[Essence], at: Span) -> Vec<TypeVar> {
        let (letters, written) = (&mut self.letters, &self.written);
        self.cx.essences.generalize(essences, self.level, at, || {
            loop {
                *letters += 1;
                let name = letter(*letters - 1);
                if !written.contains_key(&name) {
                    return name;
                }
            }
        })
    }

    /// For the value of a `let`.
    fn deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.level += 1;
        let result = inside(self);
        self.level -= 1;
        result
    }

    /// Reports each name that an earlier one repeats.
    pub fn require_distinct<'i>(&mut self, names: impl IntoIterator<Item = &'i Ident>, what: &'static str) {
        let mut seen = FxHashMap::default();
        for Ident { name, span } in names {
            if let Some(first) = seen.insert(name, *span).filter(|_| &**name != "_") {
                self.cx.report(*span, Problem::Duplicate { name: name.clone(), what, first });
            }
        }
    }
}
