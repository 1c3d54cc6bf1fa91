//! Functions that never return, and predicates that are never true. Of both, the prover rightly proves anything.
//!
//! A recursive group is assumed to lack an outcome, and keeps that assumption if its bodies then lack it too.

use pcfc_core::ops::visit::{Visit, walk_item, walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Item, Literal, Span, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lint;

/// How often the assumption about a group is narrowed, before it is dropped.
const ROUNDS: usize = 8;

pub fn never_satisfied(items: &[Item]) -> Vec<Lint> {
    let mut search = Search::default();
    for item in items {
        if let Item::Let(group) = item {
            search.group(group);
        }
        walk_item(&mut search, item);
    }
    search.lints
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Outcome {
    Any,
    True,
}

/// Why a term lacks an outcome.
#[derive(Clone, Copy)]
enum Cause<'t> {
    /// It is `false` or a failure, which the user has written on purpose.
    Plain,
    Call(&'t Var),
}

impl Cause<'_> {
    fn and(self, other: Self) -> Self {
        if matches!(self, Self::Plain) { other } else { self }
    }
}

#[derive(Default)]
struct Search {
    /// The functions that lack an outcome once they have so many arguments, with their places.
    lacking: FxHashMap<(Var, Outcome), (usize, Span)>,
    /// A body is there once for each conjunct, and a type at each use.
    reported: FxHashSet<Span>,
    lints: Vec<Lint>,
}

impl Search {
    fn group(&mut self, group: &Group) {
        for outcome in [Outcome::Any, Outcome::True] {
            let mut candidates: Vec<_> = group.bindings().iter().filter(|it| body(it).0 > 0).collect();
            let key = |binding: &Binding| (binding.var.clone(), outcome);
            self.lacking
                .extend(candidates.iter().map(|binding| (key(binding), (body(binding).0, binding.span))));
            for round in 1.. {
                let lacks = |binding: &&Binding| {
                    round <= ROUNDS && matches!(self.lacks(body(binding).1, outcome), Some(Cause::Call(_)))
                };
                let dropped: Vec<_>;
                (candidates, dropped) = candidates.into_iter().partition(lacks);
                dropped.iter().for_each(|binding| _ = self.lacking.remove(&key(binding)));
                if dropped.is_empty() {
                    break;
                }
            }
            if outcome == Outcome::Any {
                candidates
                    .into_iter()
                    .for_each(|binding| self.report(binding, matches!(group, Group::Recursive(_))));
            }
        }
    }

    /// A loop that gives `unit`, or any type at all, is meant to be one.
    fn report(&mut self, binding: &Binding, is_recursive: bool) {
        let Some(result) = binding.ty.as_ref().map(result_of) else { return };
        let has_contract = !result.states_no_contract();
        let is_meant =
            !is_recursive || matches!(result.outer_essence().kind(), TypeKind::Unit | TypeKind::Var(_));
        if (has_contract || !is_meant) && binding.is_named() && self.reported.insert(binding.span) {
            self.lints.push(Lint::NeverReturns {
                name: binding.var.name().clone(),
                at: binding.span,
                has_contract,
            });
        }
    }

    fn lacks<'t>(&self, term: &'t Term, outcome: Outcome) -> Option<Cause<'t>> {
        let in_operand = |part: &'t Term| self.lacks(part, Outcome::Any);
        grow(|| match term.outer_essence().kind() {
            TermKind::Literal(literal) => {
                (outcome == Outcome::True && *literal == Literal::Bool(false)).then_some(Cause::Plain)
            }
            TermKind::Unreachable(..) => Some(Cause::Plain),
            TermKind::App(..) => {
                let (mut head, mut arguments) = (term.outer_essence(), vec![]);
                while let TermKind::App(function, argument) = head.kind() {
                    arguments.push(argument);
                    head = function.outer_essence();
                }
                let is_lacking = |var: &Var| {
                    self.lacking
                        .get(&(var.clone(), outcome))
                        .is_some_and(|(arity, _)| *arity <= arguments.len())
                };
                match head.kind() {
                    TermKind::Var(var) | TermKind::Instance(var, ..) if is_lacking(var) => {
                        Some(Cause::Call(var))
                    }
                    _ => arguments.iter().copied().find_map(in_operand),
                }
            }
            TermKind::Let(Group::Single(binding), body) => {
                in_operand(&binding.value).or_else(|| self.lacks(body, outcome))
            }
            TermKind::Let(Group::Recursive(_), body) => self.lacks(body, outcome),
            TermKind::If(test, yes, no) => {
                let is_false = matches!(no.outer_essence().kind(), TermKind::Literal(Literal::Bool(false)));
                let in_test = self.lacks(test, if is_false { outcome } else { Outcome::Any });
                in_test.or_else(|| Some(self.lacks(yes, outcome)?.and(self.lacks(no, outcome)?)))
            }
            TermKind::Match(subject, arms) => in_operand(subject).or_else(|| {
                arms.iter().try_fold(Cause::Plain, |all, arm| Some(all.and(self.lacks(&arm.body, outcome)?)))
            }),
            TermKind::Prim(_, parts) | TermKind::Tuple(parts) | TermKind::Construct(_, _, parts) => {
                parts.iter().find_map(in_operand)
            }
            TermKind::Var(_)
            | TermKind::Instance(..)
            | TermKind::Fun(..)
            | TermKind::Pair(..)
            | TermKind::Proj(..)
            | TermKind::Cast(..)
            | TermKind::Check(_) => None,
        })
    }
}

impl Visit for Search {
    fn term(&mut self, term: &Term) {
        if let TermKind::Let(group, _) = term.kind() {
            self.group(group);
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        if self.lacking.is_empty() {
            return;
        }
        if let TypeKind::Refine(_, _, predicate) = ty.kind()
            && let Some(Cause::Call(function)) = self.lacks(predicate, Outcome::True)
            && let Some(&(_, defined)) = self.lacking.get(&(function.clone(), Outcome::True))
            && self.reported.insert(predicate.span())
        {
            self.lints.push(Lint::Unsatisfiable {
                at: predicate.span(),
                function: function.name().clone(),
                defined,
            });
        }
        walk_type(self, ty);
    }
}

/// How many parameters it has, and what follows them.
fn body(binding: &Binding) -> (usize, &Term) {
    let (mut arity, mut rest) = (0, binding.value.outer_essence());
    while let TermKind::Fun(_, _, body) = rest.kind() {
        (arity, rest) = (arity + 1, body.outer_essence());
    }
    (arity, rest)
}

/// That of the first conjunct.
fn result_of(function: &Type) -> Type {
    let mut rest = function.clone();
    loop {
        rest = match rest.unrefined().kind() {
            TypeKind::Arrow(_, _, codomain) => codomain.clone(),
            TypeKind::Meet(left, _) if !left.is_first_order() => left.clone(),
            _ => return rest,
        };
    }
}
