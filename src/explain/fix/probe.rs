//! Questions about a program that are put as small programs: which parts of a contract are proved, and whether a
//! function can be called.

use std::sync::Arc;

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::{
    Binding, Cast, CastId, CastMode, Group, Item, Label, Place, Program, Role, Span, Term, TermKind, Type,
    TypeKind, Var,
};
use pcfc_elaborate::library;
use pcfc_smt::{Obligation, Verdict};
use rustc_hash::FxHashSet;

use super::Fixer;
use crate::explain::needs::Part;
use crate::explain::surroundings::{Header, Surroundings};
use crate::pipeline::Budgets;

/// The effort of a search for arguments, and what it is worth if it finds none.
const SEARCH_PERCENT: u32 = 4;
const SEARCH_WORK: u64 = 100_000;

/// The items that are `wanted` with all that they mention, and how many of those are the library's.
pub fn slice(items: &[Item], wanted: impl Fn(&Item) -> bool) -> (Program, usize) {
    let (mut needed, mut kept) = (FxHashSet::default(), vec![]);
    for item in items.iter().rev() {
        if wanted(item) || item.defines().iter().any(|id| needed.contains(id)) {
            needed.extend(item.mentions());
            kept.push(item.clone());
        }
    }
    kept.reverse();
    let is_library = |item: &&Item| {
        let at = match item {
            Item::Alias(alias) => Some(alias.span),
            Item::Variants(variants) => variants.first().map(|it| it.span),
            Item::Let(group) => group.bindings().first().map(|it| it.span),
        };
        at.is_some_and(|at| library::source(at.file).is_some())
    };
    let first_own = kept.iter().take_while(is_library).count();
    (Program { items: kept, main: None }, first_own)
}

fn check(from: Type, test: Term, place: &Place) -> Cast {
    let to = Type::new(TypeKind::Refine(Var::fresh("_"), from.clone(), test));
    Cast {
        from,
        to,
        mode: CastMode::Checked,
        label: Arc::new(Label::new(place.clone(), Role::Annotation, None)),
    }
}

impl Fixer<'_> {
    /// Those that stay if each is checked by itself, in turn. There are none for a contract of one part.
    pub(super) fn unproved_parts(&self, obligation: &Obligation, around: &Surroundings) -> Vec<Part> {
        let (parts, cast) = (around.parts(), &around.cast);
        let mut items = self.compilation.written.items.clone();
        let Some(Item::Let(group)) =
            items.get_mut(around.item).filter(|_| parts.len() > 1 && cast.from.is_first_order())
        else {
            return vec![];
        };
        let checks: Vec<_> =
            parts.iter().map(|part| check(cast.from.clone(), part.test.clone(), &cast.label.place)).collect();
        *group = rebuild_group(&mut Prepend { cast: cast.label.id, checks: &checks }, group, |_| ()).0;
        let own = items[around.item].defines();
        let (program, first_own) = slice(&items, |item| item.defines() == own);
        let kept = |obligations: &[Obligation]| {
            let is_kept = |check: &Cast| {
                obligations.iter().any(|it| it.cast.label.id == check.label.id && !it.verdict.is_proved())
            };
            parts
                .iter()
                .zip(&checks)
                .filter(|(_, check)| is_kept(check))
                .map(|(part, _)| part.clone())
                .collect::<Vec<_>>()
        };
        let unproved = kept(&self.prove(&program, first_own).obligations);
        if unproved.len() < 2 || matches!(obligation.verdict, Verdict::Unknown(pcfc_smt::Reason::Backstop(_)))
        {
            return unproved;
        }
        self.charge_compilation();
        let (program, first_own) =
            (Program { items, main: self.compilation.written.main.clone() }, self.first_written());
        kept(&self.decide(program, first_own, self.workspace.options().budgets))
    }

    fn first_written(&self) -> usize {
        let units = self.workspace.dependencies(self.root).into_iter().chain([self.root]);
        let own: usize = units.map(|unit| self.workspace.module(unit).items.len()).sum();
        self.compilation.written.items.len() - own
    }

    /// Whether the search finds arguments for a top-level function, and values for their items and their results.
    pub(super) fn is_callable(&self, items: &[Item], Header { binding, parameters, .. }: &Header) -> bool {
        let inner = parameters.iter().flat_map(|(_, ty)| match ty.expanded().kind() {
            TypeKind::Variant(_, types) => types.clone(),
            TypeKind::Arrow(var, _, result) if var.as_ref().is_none_or(|var| !result.mentions(var)) => {
                vec![result.clone()]
            }
            _ => vec![],
        });
        let inner: Vec<_> = inner.map(|ty| (Var::fresh("_"), ty)).collect();
        let reached = check(Type::int(), Term::bool(false), &self.compilation.source.place(Span::NOWHERE));
        let function = |body, (var, ty): &(Var, Type)| {
            Term::new(TermKind::Fun(var.clone(), ty.clone(), body), Span::NOWHERE)
        };
        let value = parameters.iter().chain(&inner).rfold(Term::int(0).cast(reached.clone()), function);
        let probe =
            Binding { var: binding.var.renewed(), ty: None, value, is_hidden: false, ..binding.clone() };
        let own = [probe.var.id()];
        let (program, _) =
            slice(&[items, &[Item::Let(Group::Single(probe.into()))]].concat(), |it| it.defines() == own);
        let (first_own, budgets) = (
            program.items.len() - 1,
            Budgets {
                inference: 0,
                induction: 0,
                search: SEARCH_PERCENT,
                ..self.workspace.options().budgets
            },
        );
        let is_reached = |it: &Obligation| {
            it.cast.label.id == reached.label.id && matches!(it.verdict, Verdict::Refuted(_))
        };
        let is_callable = self.decide(program, first_own, budgets).iter().any(is_reached);
        self.charge(if is_callable { 0 } else { SEARCH_WORK });
        is_callable
    }
}

/// Puts checks before one cast.
struct Prepend<'p> {
    cast: CastId,
    checks: &'p [Cast],
}

impl Rewrite for Prepend<'_> {
    fn term(&mut self, term: &Term) -> Term {
        match term.kind() {
            TermKind::Cast(subject, cast) if cast.label.id == self.cast => {
                self.checks.iter().cloned().chain([cast.clone()]).fold(subject.clone(), Term::cast)
            }
            _ => rebuild_term(self, term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}
