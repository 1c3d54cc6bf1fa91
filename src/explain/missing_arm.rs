//! Finds, for each `match` that lacks an arm, a value that its arms do not cover.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::{Arm, CastId, Pattern, Program, Role, Term, TermKind, coverage};
use rustc_hash::FxHashMap;

pub fn uncovered_values(program: &Program) -> FxHashMap<CastId, Pattern> {
    let mut matches = Matches::default();
    program.items.iter().for_each(|item| walk_item(&mut matches, item));
    matches.0
}

#[derive(Default)]
struct Matches(FxHashMap<CastId, Pattern>);

impl Visit for Matches {
    fn term(&mut self, term: &Term) {
        if let TermKind::Match(_, arms) = term.kind()
            && let Some((last, written)) = arms.split_last()
            && let Some(cast) = missing_arm(last)
        {
            let certain = written.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern);
            self.0.extend(coverage::uncovered(certain).map(|pattern| (cast, pattern)));
        }
        walk_term(self, term);
    }
}

/// The cast of an arm that the elaborator added.
fn missing_arm(arm: &Arm) -> Option<CastId> {
    let mut term = &arm.body;
    loop {
        term = match term.kind() {
            TermKind::Cast(_, cast) if cast.label.role == Role::MissingArm => return Some(cast.label.id),
            TermKind::Cast(inner, _) | TermKind::Unreachable(_, inner) => inner,
            _ => return None,
        }
    }
}
