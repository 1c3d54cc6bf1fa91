//! Top-level functions that differ only in their contracts and their statements. Where both return, they return the
//! same, so they share a number. That lets a lemma about a plain copy of `insert` serve in the body of `insert`.

use std::hash::{Hash, Hasher};

use pcfc_core::ops::rewrite::{rebuild_binding, rebuild_term};
use pcfc_core::ops::visit::walk_term;
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Binding, Group, Span, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::variable_of;
use crate::logic::{Expr, Sort};

/// Leaving a comparison out only loses proofs.
const MAX_COMPARISONS: usize = 8;

#[derive(Default)]
pub(super) struct Twins {
    /// The groups that are no twin of an earlier one, by a hash of their outline.
    firsts: FxHashMap<u64, Vec<Group>>,
    /// For each function, the first of its twins and the number of their essence.
    functions: FxHashMap<Var, (Var, Expr)>,
}

impl Twins {
    /// The number of each function of a top-level group.
    pub fn numbers(&mut self, group: &Group) -> Vec<Expr> {
        let mut outline = Outline { twins: self, own: group.bindings(), hash: FxHasher::default() };
        group.bindings().iter().for_each(|binding| outline.term(&binding.value));
        let hash = outline.hash.finish();
        let mut alike = self.firsts.get(&hash).into_iter().flatten().rev().take(MAX_COMPARISONS);
        let first = alike
            .find(|other| is_same_node(other, group) || self.bare(other).same_essence(&self.bare(group)));
        let twins: Vec<_> = match first {
            Some(first) => {
                first.bindings().iter().map(|binding| self.functions[&binding.var].clone()).collect()
            }
            None => {
                self.firsts.entry(hash).or_default().push(group.clone());
                group
                    .bindings()
                    .iter()
                    .map(|it| (it.var.clone(), Expr::fresh(it.var.name(), Sort::Int)))
                    .collect()
            }
        };
        self.functions.extend(group.bindings().iter().map(|binding| binding.var.clone()).zip(twins.clone()));
        twins.into_iter().map(|(_, number)| number).collect()
    }

    /// The group as a term, with no types and no statements, and with the first twin of each function that it uses.
    fn bare(&self, group: &Group) -> Term {
        let mut used = Used::default();
        group.bindings().iter().for_each(|binding| used.term(&binding.value));
        let mut bare = Bare { twins: self, own: group.bindings(), used: used.0 };
        let mut bindings = group.bindings().iter().map(|binding| bare.binding(binding));
        let group = match group {
            Group::Single(_) if let Some(only) = bindings.next() => Group::Single(only.into()),
            Group::Single(_) | Group::Recursive(_) => Group::Recursive(bindings.collect()),
        };
        Term::new(TermKind::Let(group, Term::int(0)), Span::NOWHERE)
    }

    fn first_of(&self, var: &Var, own: &[Binding]) -> Option<&Var> {
        self.functions
            .get(var)
            .filter(|_| own.iter().all(|binding| binding.var != *var))
            .map(|(first, _)| first)
    }
}

/// The essence of a term without its types, which decide nothing of what it computes.
pub(super) fn untyped(term: &Term) -> Term {
    let mut used = Used::default();
    used.term(term);
    Bare { twins: &Twins::default(), own: &[], used: used.0 }.term(term)
}

fn is_same_node(first: &Group, second: &Group) -> bool {
    let (first, second) = (first.bindings(), second.bindings());
    first.len() == second.len()
        && first.iter().zip(second).all(|(a, b)| a.var == b.var && a.value.same_node(&b.value))
}

/// The `_` and the `N` of `let _ = M in N`.
pub(crate) fn as_statement(term: &Term) -> Option<(&Var, &Term)> {
    let TermKind::Let(Group::Single(binding), rest) = term.kind() else { return None };
    (&**binding.var.name() == "_").then_some((&binding.var, rest))
}

struct Outline<'a> {
    twins: &'a Twins,
    own: &'a [Binding],
    hash: FxHasher,
}

impl Visit for Outline<'_> {
    fn term(&mut self, mut term: &Term) {
        while let Some((_, rest)) = as_statement(term.outer_essence()) {
            term = rest;
        }
        match term.outer_essence().kind() {
            TermKind::Literal(literal) => literal.hash(&mut self.hash),
            TermKind::Prim(prim, _) => prim.hash(&mut self.hash),
            TermKind::Var(var) | TermKind::Instance(var, ..) => {
                return self.twins.first_of(var, self.own).hash(&mut self.hash);
            }
            kind => std::mem::discriminant(kind).hash(&mut self.hash),
        }
        walk_term(self, term.outer_essence());
    }

    fn ty(&mut self, _: &Type) {}
}

#[derive(Default)]
struct Used(FxHashSet<Var>);

impl Visit for Used {
    fn term(&mut self, term: &Term) {
        self.0.extend(variable_of(term).cloned());
        walk_term(self, term);
    }

    fn ty(&mut self, _: &Type) {}
}

struct Bare<'a> {
    twins: &'a Twins,
    own: &'a [Binding],
    used: FxHashSet<Var>,
}

impl Rewrite for Bare<'_> {
    fn term(&mut self, mut term: &Term) -> Term {
        while let Some((_, rest)) =
            as_statement(term.outer_essence()).filter(|(var, _)| !self.used.contains(var))
        {
            term = rest;
        }
        match variable_of(term.outer_essence()) {
            Some(var) => Term::var(self.twins.first_of(var, self.own).unwrap_or(var).clone(), Span::NOWHERE),
            None => rebuild_term(self, term.outer_essence()),
        }
    }

    fn ty(&mut self, _: &Type) -> Type {
        Type::unit()
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        Binding { type_params: vec![], ghosts: vec![], ty: None, ..rebuild_binding(self, binding) }
    }
}
