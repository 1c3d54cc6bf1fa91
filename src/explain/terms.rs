//! Small operations on the terms that explanations show and fixes write.

use pcfc_core::ops::rewrite::rebuild_term;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::ops::{Rewrite, Substitution, Visit};
use pcfc_core::stack::grow;
use pcfc_core::{Literal, Pattern, Prim, Span, Term, TermKind, Type, Var};

/// A larger term is neither shown nor put into another.
const MAX_NODES: usize = 400;

pub fn is_small(term: &Term) -> bool {
    /// The types of casts hold terms too, and substitution copies those.
    struct Size(usize);
    impl Visit for Size {
        fn term(&mut self, term: &Term) {
            self.0 += 1;
            if self.0 <= MAX_NODES {
                walk_term(self, term);
            }
        }
    }
    let mut size = Size(0);
    size.term(term);
    size.0 <= MAX_NODES
}

pub fn variable(term: &Term) -> Option<&Var> {
    match term.outer_essence().kind() {
        TermKind::Var(var) | TermKind::Instance(var, ..) => Some(var),
        _ => None,
    }
}

pub fn named(var: &Var) -> Term {
    Term::var(var.clone(), Span::NOWHERE)
}

pub fn is_nameless(var: &Var) -> bool {
    &**var.name() == "_"
}

/// Those that a reader sees in it, which those in the types of its casts are not.
pub fn variables(term: &Term) -> Vec<Var> {
    if is_small(term) { term.essence().free_vars().to_vec() } else { vec![] }
}

/// A call of a variable.
pub struct Call {
    pub whole: Term,
    pub function: Var,
    pub arguments: Vec<Term>,
}

impl Call {
    pub fn of(term: &Term) -> Option<Self> {
        let (mut head, mut arguments) = (term.outer_essence(), vec![]);
        while let TermKind::App(function, argument) = head.kind() {
            arguments.insert(0, argument.clone());
            head = function.outer_essence();
        }
        let function = variable(head).filter(|_| !arguments.is_empty())?.clone();
        Some(Self { whole: term.clone(), function, arguments })
    }
}

/// Outermost first.
pub fn calls(term: &Term) -> Vec<Call> {
    struct Calls(Vec<Call>);
    impl Visit for Calls {
        fn term(&mut self, term: &Term) {
            let Some(call) = Call::of(term) else { return walk_term(self, term) };
            let arguments = call.arguments.clone();
            self.0.push(call);
            arguments.iter().for_each(|argument| self.term(argument));
        }
        fn ty(&mut self, _: &Type) {}
    }
    let mut calls = Calls(vec![]);
    if is_small(term) {
        calls.term(term);
    }
    calls.0
}

pub fn truth_of(term: &Term) -> Option<bool> {
    if let TermKind::Literal(Literal::Bool(value)) = term.outer_essence().kind() {
        Some(*value)
    } else {
        None
    }
}

pub fn binary(prim: Prim, left: Term, right: Term) -> Term {
    Term::prim(prim, vec![left, right], Span::NOWHERE)
}

/// `a && b && ...`
pub fn all(tests: impl IntoIterator<Item = Term>) -> Term {
    connected(tests, false)
}

/// `a || b || ...`
pub fn any(tests: impl IntoIterator<Item = Term>) -> Term {
    connected(tests, true)
}

/// `decisive` is the value of an operand that decides the whole.
fn connected(tests: impl IntoIterator<Item = Term>, decisive: bool) -> Term {
    let tests: Vec<_> = tests.into_iter().filter(|test| truth_of(test) != Some(!decisive)).collect();
    if tests.iter().any(|test| truth_of(test) == Some(decisive)) {
        return Term::bool(decisive);
    }
    let connect = |rest, test| {
        let (yes, no) = if decisive { (Term::bool(true), rest) } else { (rest, Term::bool(false)) };
        Term::new(TermKind::If(test, yes, no), Span::NOWHERE)
    };
    tests.into_iter().rev().reduce(connect).unwrap_or_else(|| Term::bool(!decisive))
}

pub fn negation(test: &Term) -> Term {
    use Prim::*;
    let (prim, operands) = match test.outer_essence().kind() {
        TermKind::Prim(Not, operands) if operands.len() == 1 => return operands[0].clone(),
        TermKind::Literal(Literal::Bool(value)) => return Term::bool(!value),
        TermKind::Prim(Equal, operands) => (NotEqual, operands.clone()),
        TermKind::Prim(NotEqual, operands) => (Equal, operands.clone()),
        TermKind::Prim(Less, operands) => (GreaterOrEqual, operands.clone()),
        TermKind::Prim(LessOrEqual, operands) => (Greater, operands.clone()),
        TermKind::Prim(Greater, operands) => (LessOrEqual, operands.clone()),
        TermKind::Prim(GreaterOrEqual, operands) => (Less, operands.clone()),
        _ => (Not, vec![test.clone()]),
    };
    Term::prim(prim, operands, test.span())
}

/// `term`, with `new` wherever a reader sees `old`.
pub fn replaced(term: &Term, old: &Term, new: &Term) -> Term {
    struct Replace<'a>(&'a Term, &'a Term);
    impl Rewrite for Replace<'_> {
        fn term(&mut self, term: &Term) -> Term {
            if term.same_essence(self.0) { self.1.clone() } else { rebuild_term(self, term) }
        }
    }
    Replace(old, new).term(term)
}

/// Without the matches on values that are written out, as in `match (a, b) with (x, y) -> x`.
pub fn reduced(term: &Term) -> Term {
    struct Reduce;
    impl Rewrite for Reduce {
        fn term(&mut self, term: &Term) -> Term {
            let term = rebuild_term(self, term);
            let TermKind::Match(subject, arms) = term.kind() else { return term };
            for arm in arms {
                let mut substitution = Substitution::default();
                match (fits(&arm.pattern, subject, &mut substitution), &arm.guard) {
                    (Some(false), _) => continue,
                    (Some(true), None) => {
                        return Some(substitution.term(&arm.body)).filter(is_small).unwrap_or(term);
                    }
                    _ => break,
                }
            }
            term
        }
        fn ty(&mut self, ty: &Type) -> Type {
            ty.clone()
        }
    }
    Reduce.term(term)
}

/// There is no answer if that depends on more than how `value` is written.
fn fits(pattern: &Pattern, value: &Term, bound: &mut Substitution) -> Option<bool> {
    let mut each = |patterns: &[Pattern], parts: &[Term]| {
        let mut pairs = patterns.iter().zip(parts);
        pairs.try_fold(true, |so_far, (pattern, part)| Some(so_far && grow(|| fits(pattern, part, bound))?))
    };
    match (pattern, value.outer_essence().kind()) {
        (Pattern::Wildcard, _) => Some(true),
        (Pattern::Literal(wanted), TermKind::Literal(given)) => Some(wanted == given),
        (Pattern::Tuple(patterns), TermKind::Tuple(parts)) => each(patterns, parts),
        (Pattern::Construct(wanted, patterns), TermKind::Construct(given, _, parts)) => {
            Some(wanted == given && each(patterns, parts)?)
        }
        (Pattern::Bind(inner, var), _) => {
            *bound = std::mem::take(bound).with_term(var, value);
            fits(inner, value, bound)
        }
        _ => None,
    }
}
