//! What the program and the prover say of the inputs that are worth trying first.

use pcfc_core::coverage::uncovered;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::{CastId, Constructor, Datum, Int, Item, Pattern, Role, Term, TermKind, Type};
use rustc_hash::FxHashSet;

use super::guesses::Guesses;
use super::input::{Change, Input};
use crate::Model;

/// How many of the smallest inputs are tried with each unmatched constructor.
const CARRIERS: usize = 8;

pub struct Hints<'a> {
    pub models: Vec<&'a Model>,
    /// Those that a `match` has no arm for.
    pub unmatched: &'a [Constructor],
}

impl Hints<'_> {
    pub fn inputs<'s>(&'s self, types: &'s [Type]) -> impl Iterator<Item = Input> + 's {
        let unmatched =
            self.unmatched.iter().filter(|it| !it.variant.is_list()).flat_map(move |constructor| {
                let carriers = Guesses::new(types, &[]).smallest_first().take(CARRIERS);
                carriers.filter_map(move |input| input.with_constructor(types, constructor)).take(2)
            });
        self.models.iter().filter_map(|model| suggested_by(model, types)).chain(unmatched)
    }
}

/// The smallest input, but for the parameters of which the prover's model speaks.
fn suggested_by(model: &Model, types: &[Type]) -> Option<Input> {
    let smallest = Input::spelt(types, &[])?;
    let numbers =
        smallest.arguments().iter().zip(&model.parameters).filter_map(|(part, value)| match value {
            Some(Datum::Int(number)) => Some((part.slots.start, number.clone())),
            Some(Datum::Bool(truth)) => Some((part.slots.start, Int::from(*truth))),
            _ => None,
        });
    smallest.changed(types, &Change::Numbers(&numbers.collect::<Vec<_>>()))
}

/// The constructors in the values that the item's `open` matches have no arm for.
pub fn unmatched(item: &Item, open: &FxHashSet<CastId>) -> Vec<Constructor> {
    let mut missing = Missing { open, patterns: vec![] };
    walk_item(&mut missing, item);
    let mut constructors = vec![];
    while let Some(pattern) = missing.patterns.pop() {
        if let Pattern::Construct(constructor, _) = &pattern {
            constructors.push(constructor.clone());
        }
        if let Pattern::Construct(_, parts) | Pattern::Tuple(parts) = &pattern {
            missing.patterns.extend_from_slice(parts);
        }
    }
    constructors
}

struct Missing<'a> {
    open: &'a FxHashSet<CastId>,
    patterns: Vec<Pattern>,
}

impl Visit for Missing<'_> {
    fn term(&mut self, term: &Term) {
        if let TermKind::Match(_, arms) = term.kind()
            && let Some((last, others)) = arms.split_last()
            && let TermKind::Unreachable(_, subject) = last.body.kind()
            && let TermKind::Cast(_, cast) = subject.kind()
            && matches!(cast.label.role, Role::MissingArm | Role::Assertion | Role::Failure(_))
            && self.open.contains(&cast.label.id)
        {
            self.patterns
                .extend(uncovered(others.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern)));
        }
        walk_term(self, term);
    }
}
