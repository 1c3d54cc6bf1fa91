//! Core without its contracts. It has casts only where something that it uses has a precondition.

use std::sync::Arc;

use pcfc_core::ops::rewrite::{rebuild_binding, rebuild_term};
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::{
    Binding, Cast, CastMode, Constructor, Label, Place, Prim, Role, Span, Term, TermKind, Type, TypeKind, Var,
};

use crate::induct::globals::Globals;
use crate::prove::symbolic::as_statement;

/// What the type of a function's copy says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    /// Only which parameters are `nat`, since a recursion may need that to end.
    Plain,
    WithPreconditions,
    /// As `Plain`, and that the lists in its result are no longer than the last list that it takes.
    Shortening,
}

impl Signature {
    pub fn of(self, function: &Term, ty: &Type) -> Option<Type> {
        let parameters = function.parameters();
        let result = parameters.iter().try_fold(ty.essence(), |ty, _| match ty.kind() {
            TypeKind::Arrow(_, _, codomain) => Some(codomain.clone()),
            _ => None,
        })?;
        let result = match self {
            Self::Plain | Self::WithPreconditions => result,
            Self::Shortening => {
                no_longer_than(parameters.iter().rfind(|(_, ty)| ty.essence().is_list())?.0, &result)?
            }
        };
        Some(parameters.into_iter().rfold(result, |rest, (var, written)| {
            let domain = match self {
                Self::WithPreconditions => written.clone(),
                Self::Plain | Self::Shortening if written.subsumed_by(&Type::nat()) => Type::nat(),
                Self::Plain | Self::Shortening => written.essence(),
            };
            Type::new(TypeKind::Arrow(Some(var.clone()), domain, rest))
        }))
    }
}

/// A list, or a tuple with lists in it, whose lengths are bounded.
fn no_longer_than(bound: &Var, result: &Type) -> Option<Type> {
    let length = |list| Term::prim(Prim::ListLength, vec![list], Span::NOWHERE);
    let at_most = |list| {
        Term::prim(
            Prim::LessOrEqual,
            vec![length(list), length(Term::var(bound.clone(), Span::NOWHERE))],
            Span::NOWHERE,
        )
    };
    let bounded = |ty: &Type| if ty.is_list() { Type::refined("r", ty.clone(), at_most) } else { ty.clone() };
    match result.kind() {
        TypeKind::Tuple(parts) if parts.iter().any(Type::is_list) => {
            Some(Type::new(TypeKind::Tuple(parts.iter().map(bounded).collect())))
        }
        _ => result.is_list().then(|| bounded(result)),
    }
}

pub struct Plain<'a> {
    globals: &'a Globals,
    place: &'a Place,
    has_failed: bool,
}

impl<'a> Plain<'a> {
    pub fn new(globals: &'a Globals, place: &'a Place) -> Self {
        Self { globals, place, has_failed: false }
    }

    /// A function with the type that a [`Signature`] has given it.
    pub fn function(&mut self, term: &Term, ty: &Type) -> Option<Term> {
        let (TermKind::Fun(var, _, body), TypeKind::Arrow(_, domain, codomain)) = (term.kind(), ty.kind())
        else {
            return self.expression(term).map(|body| self.cast_to(body, ty.essence(), ty.clone()));
        };
        Some(Term::new(
            TermKind::Fun(var.clone(), domain.clone(), self.function(body, codomain)?),
            term.span(),
        ))
    }

    pub fn expression(&mut self, term: &Term) -> Option<Term> {
        Some(self.term(term)).filter(|_| !std::mem::take(&mut self.has_failed))
    }

    pub fn is_global(&self, name: &str) -> bool {
        self.globals.has_name(name)
    }

    /// A cast for the prover to prove.
    pub fn cast_to(&self, term: Term, from: Type, to: Type) -> Term {
        if from.subsumed_by(&to) {
            return term;
        }
        let label = Arc::new(Label::new(self.place.clone(), Role::Inferred, None));
        term.cast(Cast { from, to, mode: CastMode::Checked, label })
    }

    /// The stand-in of a top-level variable, at the essence of its type.
    pub fn global(&self, var: &Var, types: Vec<Type>) -> Option<Term> {
        let global = self.globals.get(var)?;
        let stand_in = global.stand_in.as_ref()?;
        let ty = Substitution::of(&global.binding.type_params, &types, [], &[]).ty(&stand_in.ty);
        Some(self.cast_to(instance(&stand_in.var, types), ty.clone(), ty.essence()))
    }

    pub fn primitive(&self, prim: Prim, operands: Vec<Term>) -> Term {
        let types = prim.operand_types().unwrap_or_default();
        let checked = |(index, operand): (usize, Term)| match types.get(index) {
            Some(ty) if !(prim.divides() && operand.is_nonzero_literal()) => {
                self.cast_to(operand, ty.essence(), ty.clone())
            }
            _ => operand,
        };
        Term::prim(prim, operands.into_iter().enumerate().map(checked).collect(), Span::NOWHERE)
    }

    pub fn construct(&self, constructor: Constructor, mut types: Vec<Type>, mut fields: Vec<Term>) -> Term {
        if constructor == Constructor::cons() {
            types.clear();
        } else {
            let each = fields.into_iter().zip(constructor.fields_at(&types));
            fields = each.map(|(field, ty)| self.cast_to(field, ty.essence(), ty)).collect();
        }
        Term::new(TermKind::Construct(constructor, types, fields), Span::NOWHERE)
    }
}

pub fn instance(var: &Var, types: Vec<Type>) -> Term {
    let kind = if types.is_empty() {
        TermKind::Var(var.clone())
    } else {
        TermKind::Instance(var.clone(), types, vec![])
    };
    Term::new(kind, Span::NOWHERE)
}

impl Rewrite for Plain<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let mut term = term.outer_essence();
        while let Some((_, rest)) = as_statement(term).filter(|(var, rest)| !rest.free_vars().contains(var)) {
            term = rest.outer_essence();
        }
        let (var, types) = match term.kind() {
            TermKind::Var(var) => (var, vec![]),
            TermKind::Instance(var, types, _) => (var, self.types(types)),
            TermKind::Prim(prim, operands) => {
                let operands = pcfc_core::stack::grow(|| self.terms(operands));
                return self.primitive(*prim, operands);
            }
            TermKind::Construct(constructor, types, fields) => {
                let (types, fields) = (self.types(types), pcfc_core::stack::grow(|| self.terms(fields)));
                return self.construct(constructor.clone(), types, fields);
            }
            TermKind::Unreachable(ty, subject) => {
                let mut innermost = subject;
                while let TermKind::Let(_, rest) = innermost.kind() {
                    innermost = rest;
                }
                let from = if let TermKind::Cast(_, cast) = innermost.kind() {
                    cast.from.essence()
                } else {
                    Type::unit()
                };
                let subject = self.term(subject);
                let subject = self.cast_to(subject, from.clone(), Type::empty(from));
                return Term::new(TermKind::Unreachable(ty.essence(), subject), term.span());
            }
            _ => return rebuild_term(self, term),
        };
        let global = self.globals.get(var).map(|_| self.global(var, types.clone()));
        self.has_failed |= matches!(global, Some(None));
        global.flatten().unwrap_or_else(|| instance(var, types))
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.essence()
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        Binding { ghosts: vec![], ..rebuild_binding(self, binding) }
    }
}
