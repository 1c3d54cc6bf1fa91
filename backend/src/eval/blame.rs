//! Blame as data: which checks failed, on what, and on whose side of the cast.

use std::sync::Arc;

use pcfc_core::{Constructor, Datum, Label, Name, Span, Term, TermKind, Type, TypeKind};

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
    /// Empty until [`super::Evaluator::replay`] has filled them in.
    pub details: Details,
}

/// What a run would be slowed by keeping track of.
#[derive(Clone, Debug, Default)]
pub struct Details {
    /// Where the value lies in the data that was cast, from the outside in.
    pub place: Vec<Position>,
    /// The side of an `&&` of the predicate that is false.
    pub conjunct: Option<FalseTest>,
    /// The test that is false inside a function that the predicate calls.
    pub inner_test: Option<FalseTest>,
    /// The calls that were under way, tail calls too. Each comes once, the innermost first.
    pub calls: Vec<Term>,
}

/// One step into a value. Each counts from 0.
#[derive(Clone, Debug)]
pub enum Position {
    /// Of `main`.
    Argument(usize),
    /// Of a list or an array.
    Item(usize),
    /// Of a tuple.
    Part(usize),
    Field(Constructor, usize),
}

impl Position {
    /// Extends `place` to a field of a constructor. The cells of a list are no steps of their own.
    pub(super) fn enter(place: &mut Vec<Self>, cells: &mut usize, constructor: &Constructor, field: usize) {
        match (*constructor == Constructor::cons(), field) {
            (true, 0) => place.push(Self::Item(std::mem::take(cells))),
            (true, _) => *cells += 1,
            (false, _) if constructor.variant.is_array() || constructor.inline_record().is_some() => {}
            (false, _) => place.push(Self::Field(constructor.clone(), field)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct FalseTest {
    pub text: String,
    pub at: Span,
    /// Those that it mentions, but for functions.
    pub variables: Vec<(Name, Datum)>,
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
    /// The variables and aliases in those two whose names mean something else at the cast. They are shown with a prime.
    pub hidden: Vec<Hidden>,
}

#[derive(Clone, Debug)]
pub struct Hidden {
    pub name: Name,
    /// [`Span::NOWHERE`] if it is not known.
    pub defined: Span,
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
    /// Whether its predicate is more than one operator's test, so that a replay may find the part that is false.
    pub fn has_parts(&self) -> bool {
        let TypeKind::Refine(_, _, predicate) = self.tested.kind() else { return false };
        !matches!(
            predicate.outer_essence().kind(),
            TermKind::Prim(..) | TermKind::Var(_) | TermKind::Literal(_)
        )
    }

    pub fn polarity(&self) -> Polarity {
        let flips = self.path.iter().filter(|step| **step == Step::Argument).count();
        if flips % 2 == 0 { Polarity::Positive } else { Polarity::Negative }
    }
}
