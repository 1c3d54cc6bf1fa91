//! A lemma, as a function from its variables to a refined `unit`.

use pcfc_core::{Binding, Group, Item, TermKind, Type, TypeKind, TypeVar, Var};

use super::{Core, Writer, node, plain};
use crate::induct::prover::{Cited, Proof};
use crate::induct::theory::{Clause, Sort, SortKind, Term};

/// How to name a lemma in a call. It is used only at the types that it was found for.
#[derive(Clone)]
pub struct Written(pub(super) Core);

impl Writer<'_> {
    pub fn lemma(mut self, var: Var, clause: &Clause, proof: &Proof) -> Option<(Item, Written)> {
        let mut parameters = vec![];
        for &variable in &clause.variables {
            parameters.push((self.name(variable), self.theory.type_of(self.theory.sort(variable))));
        }
        let mut type_params = vec![];
        for part in self.theory.subterms(&clause.literals()) {
            self.type_parameters(self.theory.sort(part), &mut type_params);
        }
        let types = type_params.iter().map(|param| Type::new(TypeKind::Var(param.clone())));
        let written = Written(plain::instance(&var, types.collect()));
        self.own = Some(written.clone());
        let statement = self.statement(clause)?;
        let claim = Type::refined("u", Type::unit(), |_| statement);
        let mut body = self.proof(proof, Some(&claim))?;
        // A call with a precondition may stand only where the premises hold.
        if has_precondition(&body) && !clause.premises.is_empty() {
            let otherwise = self.proof(&Proof::Leaf(vec![]), Some(&claim))?;
            body = node(TermKind::If(self.conjunction(&clause.premises)?, body, otherwise));
        }
        let (ty, value) = parameters.into_iter().rfold((claim, body), |(ty, value), (var, domain)| {
            (
                Type::new(TypeKind::Arrow(Some(var.clone()), domain.clone(), ty)),
                node(TermKind::Fun(var, domain, value)),
            )
        });
        let binding = Binding { type_params, is_hidden: true, ..Binding::plain(var, Some(ty), value) };
        let is_recursive = proof.citations().any(|cited| matches!(cited, Cited::Hypothesis { .. }));
        Some((
            Item::Let(if is_recursive {
                Group::Recursive(vec![binding])
            } else {
                Group::Single(binding.into())
            }),
            written,
        ))
    }

    /// The clause as a type would say it.
    pub fn claim(mut self, clause: &Clause) -> Option<Core> {
        clause.variables.iter().for_each(|&variable| _ = self.name(variable));
        self.statement(clause)
    }

    fn statement(&mut self, clause: &Clause) -> Option<Core> {
        let conclusion = self.term(clause.conclusion)?;
        let or =
            |rest, &premise: &Term| Some(node(TermKind::If(self.negation(premise)?, Core::bool(true), rest)));
        clause.premises.iter().try_rfold(conclusion, or)
    }

    fn conjunction(&mut self, tests: &[Term]) -> Option<Core> {
        let and = |rest, test| node(TermKind::If(test, rest, Core::bool(false)));
        self.terms(tests)?.into_iter().rev().reduce(and)
    }

    fn type_parameters(&self, sort: Sort, found: &mut Vec<TypeVar>) {
        match self.theory.kind(sort) {
            SortKind::Parameter(var) if !found.contains(var) => found.push(var.clone()),
            SortKind::Tuple(parts) | SortKind::Variant(_, parts) => {
                parts.iter().for_each(|&part| self.type_parameters(part, found));
            }
            SortKind::Arrow(domain, codomain) => {
                [domain, codomain].into_iter().for_each(|&it| self.type_parameters(it, found))
            }
            SortKind::Parameter(_) | SortKind::Bool | SortKind::Int | SortKind::Base(_) => {}
        }
    }
}

/// Whether a proof casts anything but the `()` at the end of a case.
fn has_precondition(proof: &Core) -> bool {
    use pcfc_core::ops::visit::{Visit, walk_term};
    struct Search(bool);
    impl Visit for Search {
        fn term(&mut self, term: &Core) {
            match term.kind() {
                TermKind::Cast(_, cast)
                    if cast.label.role == pcfc_core::Role::Inferred
                        && !super::is_unit(term.outer_essence()) =>
                {
                    self.0 = true
                }
                _ => walk_term(self, term),
            }
        }
    }
    let mut search = Search(false);
    search.term(proof);
    search.0
}
