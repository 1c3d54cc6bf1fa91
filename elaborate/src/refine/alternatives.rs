//! Or-patterns whose sides bind a name at different types. One type for both would hold a function of one side to the
//! other's contract, so the arm is typed once for each side.

use pcfc_core::stack::grow;
use pcfc_core::{Arm, Pattern, Term, TermKind, Type, Var};

use super::{Named, Refiner};
use crate::error::Limit;
use crate::limits::{MAX_COPIED_EXPRESSIONS, MAX_COPIES};
use crate::tree::{self, nameless};

impl Refiner<'_, '_> {
    /// The patterns that get an arm each, in order.
    pub(super) fn sides(&mut self, pattern: &tree::Pattern, subject: &Type) -> Vec<Pattern> {
        let (shape, site) = (&pattern.shape, Named::Alternatives(pattern.span));
        if !self.named.contains(&site) && binds_alike(shape, subject) {
            return vec![shape.clone()];
        }
        self.named.insert(site);
        match pattern.alternatives().filter(|sides| sides.len().saturating_mul(self.copies) <= MAX_COPIES) {
            Some(_) if self.cx.copied > MAX_COPIED_EXPRESSIONS => {
                self.exceed(Limit::CopiedExpressions, pattern.span)
            }
            Some(sides) => return sides,
            None => self.exceed(Limit::Copies, pattern.span),
        }
        vec![]
    }
}

/// Whether each name can have one type for all sides, which asks no more of any side than its own type does.
fn binds_alike(pattern: &Pattern, subject: &Type) -> bool {
    let all = |parts: &[Pattern], types: Option<Vec<Type>>| {
        parts.iter().zip(types.unwrap_or_default()).all(|(part, ty)| binds_alike(part, &ty))
    };
    grow(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => true,
        Pattern::Bind(inner, _) => binds_alike(inner, subject),
        Pattern::Tuple(parts) => all(parts, subject.tuple_parts()),
        Pattern::Construct(constructor, parts) => all(parts, subject.fields_of(constructor)),
        Pattern::Or(..) => {
            let sides = outer_sides(pattern);
            let Some(joined) = pattern.bindings(subject) else { return false };
            let is_shared = |(var, own): &(Var, Type)| {
                own.is_first_order() || joined.iter().any(|(other, ty)| other == var && ty.same_as(own))
            };
            sides.iter().all(|side| {
                binds_alike(side, subject)
                    && side.bindings(subject).is_some_and(|own| own.iter().all(is_shared))
            })
        }
    })
}

/// `p1 | p2 | p3` as `[p1, p2, p3]`.
fn outer_sides(pattern: &Pattern) -> Vec<&Pattern> {
    let (mut sides, mut pending) = (vec![], vec![pattern]);
    while let Some(next) = pending.pop() {
        match next {
            Pattern::Or(left, right) => pending.extend([&**right, left]),
            side => sides.push(side),
        }
    }
    sides
}

/// The head of a guarded arm for one side. The guard is asked once, so a value that an `earlier` side took skips it.
pub fn unless_any(earlier: &[Pattern], side: Pattern, guard: Term) -> (Pattern, Option<Term>) {
    if earlier.is_empty() {
        return (side, Some(guard));
    }
    let (whole, at) = (Var::fresh("_"), guard.span());
    let taken =
        earlier.iter().map(|side| Arm { pattern: nameless(side), guard: None, body: Term::bool(false) });
    let arms = taken.chain([Arm { pattern: Pattern::Wildcard, guard: None, body: guard }]).collect();
    (
        Pattern::Bind(Box::new(side), whole.clone()),
        Some(Term::new(TermKind::Match(Term::var(whole, at), arms), at)),
    )
}
