//! Blame as data: which checks failed, on what, and on whose side of the cast.

use std::sync::Arc;

use pcfc_core::{Datum, Label, Name, Type};

#[derive(Clone, Debug)]
pub struct Blame {
    /// The cast whose choice of a conjunct failed. There is none if the run had only one way to go.
    pub choice: Option<Arc<Label>>,
    /// The checks that together ruled out every path. There is at least one.
    pub failures: Vec<Failure>,
}

impl Blame {
    /// The label of every cast that caused it, the choice's first.
    pub fn labels(&self) -> impl Iterator<Item = &Arc<Label>> {
        self.choice.iter().chain(self.failures.iter().map(|failure| &failure.check.label))
    }
}

/// A check that failed. In its data, `...` stands for the rest of a long value.
#[derive(Clone, Debug)]
pub struct Failure {
    pub check: Arc<CheckSite>,
    pub value: Datum,
    /// The other variables that the predicate mentions, but for functions.
    pub variables: Vec<(Name, Datum)>,
    /// The innermost variables in scope at the cast, but for functions. A check that was delayed until a call has
    /// only those that its predicates mention.
    pub scope: Vec<(Name, Datum)>,
    /// The conjunct of the failed choice that this ruled out.
    pub conjunct: Option<Type>,
}

/// One of the checks that a cast makes.
#[derive(Debug)]
pub struct CheckSite {
    pub label: Arc<Label>,
    /// The way from the value that was cast to the value that is checked.
    pub path: Vec<Step>,
    /// What the value has to be, in the user's aliases.
    pub expected: Type,
    /// The part of `expected` that is tested here: a refinement, or `nat`.
    pub tested: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Argument,
    Result,
    /// A part of a tuple, an item of a list or a field of a constructor.
    Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    /// The value that was cast is at fault.
    Positive,
    /// The code that used it is at fault.
    Negative,
}

impl CheckSite {
    pub fn polarity(&self) -> Polarity {
        let flips = self.path.iter().filter(|step| **step == Step::Argument).count();
        if flips % 2 == 0 { Polarity::Positive } else { Polarity::Negative }
    }
}
