//! The arms of a `match`. The core may name more of a value than the source does.

use pcfc_core::stack::grow;
use pcfc_core::{Arm, Constructor, Pattern, Span, Term, TermKind};

use super::{Outcome, Validator, is_truth, require, variable, without_casts};
use crate::tree::{self, Match};

/// Whether the arms give this field of a record.
pub fn take_field(arms: &[Arm], record: &Constructor, index: usize) -> bool {
    let [Arm { pattern: Pattern::Construct(built, parts), guard: None, body }] = arms else { return false };
    let is_result = |var| variable(without_casts(body)) == Some(var);
    built == record && matches!(parts.get(index), Some(Pattern::Bind(_, var)) if is_result(var))
}

impl Validator<'_> {
    pub(super) fn arms(&mut self, matching: &Match, mut arms: &[Arm], at: Span) -> Outcome {
        for written in &matching.arms {
            let shape = &written.pattern.shape;
            let sides = match arms.first() {
                Some(arm) if self.is_pattern(shape, &arm.pattern) => vec![shape.clone()],
                Some(_) | None => written.pattern.alternatives().ok_or(at)?,
            };
            let own = arms.split_off(..sides.len()).ok_or(at)?;
            for (index, (side, arm)) in sides.iter().zip(own).enumerate() {
                require(self.is_pattern(side, &arm.pattern), written.pattern.span)?;
                self.guard(written, &sides[..index], arm)?;
                self.delayed(&written.body, &arm.body)?;
            }
        }
        match (matching.incomplete, arms) {
            (None, []) => Ok(()),
            (Some(_), [last]) => require(matches!(last.body.kind(), TermKind::Unreachable(..)), at),
            _ => Err(at),
        }
    }

    /// A value that an `earlier` side has taken to the guard must not come to it again.
    fn guard(&mut self, written: &tree::Arm, earlier: &[Pattern], arm: &Arm) -> Outcome {
        let at = written.pattern.span;
        match (&written.guard, &arm.guard) {
            (None, None) => Ok(()),
            (Some(old), Some(new)) if earlier.is_empty() => self.delayed(old, new),
            (Some(old), Some(new)) => {
                self.delayed(old, self.unless_any(earlier, &arm.pattern, new).ok_or(at)?)
            }
            (Some(_), None) | (None, Some(_)) => Err(at),
        }
    }

    /// `M`, of the head `p as whole when match whole with earlier -> false | _ -> M`.
    fn unless_any<'t>(&self, earlier: &[Pattern], pattern: &Pattern, guard: &'t Term) -> Option<&'t Term> {
        let (Pattern::Bind(_, whole), TermKind::Match(subject, arms)) = (pattern, guard.kind()) else {
            return None;
        };
        let (Arm { pattern: Pattern::Wildcard, guard: None, body }, skips) = arms.split_last()? else {
            return None;
        };
        let is_skip = |(side, arm): (&Pattern, &Arm)| {
            self.is_pattern(&tree::nameless(side), &arm.pattern)
                && arm.guard.is_none()
                && is_truth(&arm.body, false)
        };
        (variable(subject) == Some(whole)
            && skips.len() == earlier.len()
            && earlier.iter().zip(skips).all(is_skip))
        .then_some(body)
    }

    fn is_pattern(&self, old: &Pattern, new: &Pattern) -> bool {
        use Pattern::*;
        let all = |old: &[Pattern], new: &[Pattern]| {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| self.is_pattern(old, new))
        };
        grow(|| match (old, new) {
            (Bind(old, local), Bind(new, var)) if self.origin(var) == local => self.is_pattern(old, new),
            (_, Bind(new, var)) => !self.origins.locals.contains_key(var) && self.is_pattern(old, new),
            (Wildcard, Wildcard) => true,
            (Literal(old), Literal(new)) => old == new,
            (Tuple(old), Tuple(new)) => all(old, new),
            (Construct(a, old), Construct(b, new)) => a == b && all(old, new),
            (Or(a, b), Or(left, right)) => self.is_pattern(a, left) && self.is_pattern(b, right),
            _ => false,
        })
    }
}
