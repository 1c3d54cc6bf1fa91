//! The details of a blame. A run keeps no record of its calls, so it is run again on the engine that can.

use pcfc_core::{CastId, Group, Role, Span, Term, TermKind, Var};
use rustc_hash::FxHashMap;

use super::lanes::{self, FirstOrder, History};
use super::meter::Meter;
use super::output::Output;
use super::{Blame, Evaluator, Limits, Outcome, Position};

/// A longer run is not replayed to its end, and its blame gets no details.
const MAX_CALLS: u64 = 1_000_000;
const MAX_MEMORY: usize = 256 << 20;

impl Evaluator {
    /// Fills in the details of the blame that the run of `entry` has ended in. It prints nothing. `is_own` tells the
    /// code that the user wrote, and no other is shown.
    pub fn replay(
        &mut self,
        blame: &mut Blame,
        entry: &Term,
        limits: &Limits,
        is_own: &dyn Fn(Span) -> bool,
    ) {
        let limits =
            Limits { fuel: Some(MAX_CALLS), max_memory: limits.max_memory.min(MAX_MEMORY), ..limits.clone() };
        let first_order = self.first_order.take().unwrap_or_else(|| FirstOrder::of(&self.program));
        let is_own = |at| at != Span::NOWHERE && at != entry.span() && is_own(at);
        let run = self.run_with(entry, Meter::new(&limits, Output::default()), |_, ir, entry, meter| {
            lanes::run_with(ir, &first_order, entry, meter, Some(History::new(&is_own)))
        });
        self.first_order = Some(first_order);
        let again = if let Outcome::Blame(again) = run.outcome { again.failures } else { vec![] };
        for failure in &mut blame.failures {
            let (check, value) = (&failure.check, &failure.value);
            let mut same =
                again.iter().filter(|it| it.check.label.id == check.label.id && it.value == *value);
            if let Some(same) = same.find(|it| {
                it.check.path == check.path && it.check.tested.to_string() == check.tested.to_string()
            }) {
                failure.details = same.details.clone();
            }
            if check.label.role == Role::Input {
                failure.details.place.splice(..0, place_in_input(entry, check.label.id).unwrap_or_default());
            }
        }
    }
}

/// Where a cast stands in a call of `main` on literals. Some parts of those have been named by a `let`.
fn place_in_input(entry: &Term, cast: CastId) -> Option<Vec<Position>> {
    let mut named: FxHashMap<&Var, &Term> = FxHashMap::default();
    // Each term that has been reached, with the index of the one around it and its position in that.
    let mut reached = vec![(entry, None)];
    let mut found = 0;
    loop {
        let (term, _): (&Term, _) = *reached.get(found)?;
        let inside: Vec<&Term> = match term.kind() {
            TermKind::Cast(_, own) if own.label.id == cast => break,
            TermKind::Cast(inner, _) => vec![inner],
            TermKind::Let(Group::Single(binding), body) => {
                named.insert(&binding.var, &binding.value);
                vec![body]
            }
            TermKind::Var(var) => Vec::from_iter(named.remove(var)),
            TermKind::App(function, argument) => vec![function, argument],
            TermKind::Tuple(parts) | TermKind::Construct(_, _, parts) => parts.iter().collect(),
            _ => vec![],
        };
        reached.extend(inside.into_iter().enumerate().map(|(index, part)| (part, Some((found, index)))));
        found += 1;
    }
    let steps: Vec<(usize, usize)> =
        std::iter::successors(reached[found].1, |(outer, _)| reached[*outer].1).collect();
    let (mut place, mut cells) = (vec![], 0);
    let has_several = steps
        .iter()
        .any(|(outer, _)| matches!(reached[*outer].0.kind(), TermKind::App(head, _) if arguments(head) > 0));
    for (outer, index) in steps.into_iter().rev() {
        match (reached[outer].0.kind(), index) {
            (TermKind::App(function, _), 1) if has_several => {
                place.push(Position::Argument(arguments(function)))
            }
            (TermKind::Tuple(_), _) => place.push(Position::Part(index)),
            (TermKind::Construct(constructor, ..), _) => {
                Position::enter(&mut place, &mut cells, constructor, index)
            }
            _ => {}
        }
    }
    Some(place)
}

/// How many a function has been applied to.
fn arguments(function: &Term) -> usize {
    let (mut count, mut function) = (0, function);
    while let TermKind::App(inner, _) = function.outer_essence().kind() {
        (count, function) = (count + 1, inner);
    }
    count
}
