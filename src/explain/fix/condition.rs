//! Restates what a cast needs in the variables of an outer scope: a weakest precondition, or a plainer one.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::{Arm, Pattern, Prim, Span, Term, TermKind, Type, Var};

use crate::explain::known::reads_as_wildcard;
use crate::explain::surroundings::{Note, Taken};
use crate::explain::terms::{all, any, binary, is_small, negation, reduced, truth_of, variables};

/// Which of the tests on the way to the cast a condition takes into account.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tests {
    None,
    /// Those that share a variable with it.
    Related,
    All,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub tests: Tests,
    /// Whether `xs <> []` may stand for a `match`. It does not on a type that holds functions.
    pub compares: bool,
}

pub fn mentions_any(term: &Term, vars: &[Var]) -> bool {
    variables(term).iter().any(|var| vars.contains(var))
}

impl Style {
    pub const PLAIN: Self = Self { tests: Tests::None, compares: true };

    /// What must hold before `note` for `condition` to hold after it. There is none for one that is about a parameter.
    pub fn before(self, note: &Note, condition: Term) -> Option<Term> {
        let is_needed = mentions_any(&condition, &note.bound());
        let heeds = |test: &Term| {
            let own = variables(&condition);
            self.tests == Tests::All
                || own.is_empty()
                || (self.tests == Tests::Related && mentions_any(test, &own))
        };
        let restated = match note {
            Note::Parameter(..) if is_needed => return None,
            Note::Definitions(_) if let Some(binding) = note.value().filter(|_| is_needed) => {
                is_small(&binding.value).then_some(())?;
                reduced(&Substitution::default().with_scheme(binding, &binding.value).term(&condition))
            }
            Note::Definitions(group) if is_needed => {
                Term::new(TermKind::Let(group.clone(), condition), Span::NOWHERE)
            }
            Note::Test(test, outcome) if heeds(test) => {
                any([if *outcome { negation(test) } else { test.clone() }, condition])
            }
            Note::Arm(taken) if is_needed || heeds(&taken.subject) => {
                reduced(&self.if_taken(taken, condition))
            }
            _ => return Some(condition),
        };
        Some(restated).filter(is_small)
    }

    /// It is true unless this arm is taken, and `condition` is then false.
    pub fn if_taken(self, taken: &Taken, condition: Term) -> Term {
        let Taken { subject, arms, index, in_guard } = taken;
        let own = &arms[*index];
        let guard = own.guard.clone().filter(|_| !in_guard);
        let earlier: Vec<_> =
            arms[..*index].iter().filter(|arm| !are_apart(&arm.pattern, &own.pattern)).collect();
        if self.compares && guard.is_none() {
            let is_last = reads_as_wildcard(&own.pattern);
            let only_value = match is_last && earlier.iter().all(|arm| arm.guard.is_none()) {
                true => taken.uncovered(&[]).filter(|it| taken.uncovered(std::slice::from_ref(it)).is_none()),
                false => Some(own.pattern.clone()).filter(|_| earlier.is_empty()),
            };
            let compared = |prim, pattern: &Pattern| Some(binary(prim, subject.clone(), constant(pattern)?));
            let is_earlier = |arm: &&Arm| compared(Prim::Equal, &arm.pattern).filter(|_| arm.guard.is_none());
            let excuse = only_value.and_then(|pattern| compared(Prim::NotEqual, &pattern)).or_else(|| {
                earlier.iter().map(is_earlier).collect::<Option<Vec<_>>>().filter(|_| is_last).map(any)
            });
            if let Some(excuse) = excuse {
                return any([excuse, condition]);
            }
        }
        let passes = |arm: &Arm| Arm { body: Term::bool(true), ..arm.clone() };
        let mut arms: Vec<_> = earlier.into_iter().map(passes).collect();
        arms.push(Arm { pattern: own.pattern.clone(), guard, body: condition });
        let certain = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern);
        if pcfc_core::coverage::uncovered(certain).is_some() {
            arms.push(Arm { pattern: Pattern::Wildcard, guard: None, body: Term::bool(true) });
        }
        Term::new(TermKind::Match(subject.clone(), arms), Span::NOWHERE)
    }

    /// The condition before all of `notes`, or before as many of the last ones as it can be stated without.
    pub fn as_far_as_possible(self, notes: &[&Note], mut condition: Term) -> Term {
        for note in notes.iter().rev() {
            match self.before(note, condition.clone()) {
                Some(earlier) => condition = earlier,
                None => break,
            }
        }
        condition
    }
}

/// Whether no value matches both, by their outermost forms.
fn are_apart(left: &Pattern, right: &Pattern) -> bool {
    match (left, right) {
        (Pattern::Construct(left, _), Pattern::Construct(right, _)) => left != right,
        (Pattern::Literal(left), Pattern::Literal(right)) => left != right,
        _ => false,
    }
}

/// The one value that a literal or a constructor without fields matches.
fn constant(pattern: &Pattern) -> Option<Term> {
    let kind = match pattern {
        Pattern::Literal(literal) => TermKind::Literal(literal.clone()),
        Pattern::Construct(constructor, fields) if fields.is_empty() => {
            TermKind::Construct(constructor.clone(), vec![], vec![])
        }
        _ => return None,
    };
    Some(Term::new(kind, Span::NOWHERE))
}

/// The values of `ty` for which `condition` holds of `var`.
pub fn refined(var: &Var, ty: &Type, condition: &Term) -> Type {
    use pcfc_core::TypeKind::{Inferred, Int, Refine};
    let subject = Term::var(var.clone(), Span::NOWHERE);
    match ty.kind() {
        Inferred(inner) => refined(var, inner, condition),
        Int if condition.same_essence(&binary(Prim::GreaterOrEqual, subject.clone(), Term::int(0))) => {
            Type::nat()
        }
        Refine(own, base, predicate)
            if predicate.as_test_of_parts(own).is_none() && truth_of(predicate).is_none() =>
        {
            let both =
                all([predicate.clone(), condition.substitute(var, &Term::var(own.clone(), Span::NOWHERE))]);
            Type::new(Refine(own.clone(), base.clone(), both))
        }
        _ => Type::refined(var.name(), ty.clone(), |own| condition.substitute(var, &own)),
    }
}
