//! A walk over terms and types. It enters an alias's arguments, and not its definition.

use crate::stack::grow;
use crate::{Binding, Cast, Check, Group, Item, Term, TermKind, Type, TypeKind, Var};

pub trait Visit: Sized {
    fn term(&mut self, term: &Term) {
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        walk_type(self, ty);
    }

    fn cast(&mut self, cast: &Cast) {
        self.ty(&cast.from);
        self.ty(&cast.to);
    }

    /// Surrounds the scope of term and type variables.
    fn scope(&mut self, _bound: &[Var], inside: impl FnOnce(&mut Self)) {
        inside(self);
    }
}

pub fn walk_term(visitor: &mut impl Visit, term: &Term) {
    grow(|| match term.kind() {
        TermKind::Literal(_) | TermKind::Var(_) => {}
        TermKind::Instance(_, types, terms) | TermKind::Construct(_, types, terms) => {
            walk_all(visitor, types, terms);
        }
        TermKind::Fun(var, ty, body) => {
            visitor.ty(ty);
            visitor.scope(std::slice::from_ref(var), |visitor| visitor.term(body));
        }
        TermKind::App(left, right) | TermKind::Pair(left, right) => {
            visitor.term(left);
            visitor.term(right);
        }
        TermKind::Let(group, body) => walk_group(visitor, group, |visitor| visitor.term(body)),
        TermKind::If(test, yes, no) => [test, yes, no].into_iter().for_each(|part| visitor.term(part)),
        TermKind::Prim(_, parts) | TermKind::Tuple(parts) => walk_all(visitor, &[], parts),
        TermKind::Match(subject, arms) => {
            visitor.term(subject);
            for arm in arms {
                visitor.scope(&arm.pattern.vars(), |visitor| {
                    arm.guard.iter().chain([&arm.body]).for_each(|part| visitor.term(part));
                });
            }
        }
        TermKind::Unreachable(ty, subject) => {
            visitor.ty(ty);
            visitor.term(subject);
        }
        TermKind::Proj(_, subject) => visitor.term(subject),
        TermKind::Cast(subject, cast)
        | TermKind::Check(Check::Delayed(subject, cast) | Check::Waiting(subject, cast)) => {
            visitor.term(subject);
            visitor.cast(cast);
        }
        TermKind::Check(Check::Active { test, value, cast }) => {
            visitor.term(test);
            visitor.term(value);
            visitor.cast(cast);
        }
    });
}

pub fn walk_type(visitor: &mut impl Visit, ty: &Type) {
    grow(|| match ty.kind() {
        TypeKind::Int
        | TypeKind::Nat
        | TypeKind::Bool
        | TypeKind::Unit
        | TypeKind::Base(_)
        | TypeKind::Var(_) => {}
        TypeKind::Arrow(var, domain, codomain) => {
            visitor.ty(domain);
            visitor.scope(var.as_slice(), |visitor| visitor.ty(codomain));
        }
        TypeKind::Meet(left, right) => {
            visitor.ty(left);
            visitor.ty(right);
        }
        TypeKind::Refine(var, base, predicate) => {
            visitor.ty(base);
            visitor.scope(std::slice::from_ref(var), |visitor| visitor.term(predicate));
        }
        TypeKind::Tuple(types) | TypeKind::Variant(_, types) => walk_all(visitor, types, &[]),
        TypeKind::Alias(_, types, terms) => walk_all(visitor, types, terms),
        TypeKind::Inferred(inner) => visitor.ty(inner),
    });
}

pub fn walk_item(visitor: &mut impl Visit, item: &Item) {
    match item {
        Item::Alias(alias) => {
            let type_params = alias.type_params.iter().map(|param| &param.var);
            let bound: Vec<_> = type_params.chain(alias.params.iter().map(|(var, _)| var)).cloned().collect();
            visitor.scope(&bound, |visitor| {
                alias.params.iter().for_each(|(_, ty)| visitor.ty(ty));
                visitor.ty(&alias.body);
            });
        }
        Item::Variants(variants) => {
            for variant in variants {
                let bound: Vec<_> = variant.params.iter().map(|param| param.var.clone()).collect();
                visitor.scope(&bound, |visitor| {
                    variant
                        .constructor_defs()
                        .iter()
                        .for_each(|def| walk_all(visitor, def.declared_types(), &[]));
                });
            }
        }
        Item::Let(group) => walk_group(visitor, group, |_| {}),
    }
}

fn walk_group<V: Visit>(visitor: &mut V, group: &Group, body: impl FnOnce(&mut V)) {
    match group {
        Group::Single(binding) => {
            walk_binding(visitor, binding);
            visitor.scope(std::slice::from_ref(&binding.var), body);
        }
        Group::Recursive(bindings) => {
            let bound: Vec<_> = bindings.iter().map(|binding| binding.var.clone()).collect();
            visitor.scope(&bound, |visitor| {
                bindings.iter().for_each(|binding| walk_binding(visitor, binding));
                body(visitor);
            });
        }
    }
}

pub fn walk_binding(visitor: &mut impl Visit, binding: &Binding) {
    let type_params = binding.type_params.iter().map(|param| &param.var);
    let bound: Vec<_> = type_params.chain(&binding.ghosts).cloned().collect();
    visitor.scope(&bound, |visitor| {
        walk_all(visitor, binding.ty.as_slice(), std::slice::from_ref(&binding.value));
    });
}

fn walk_all(visitor: &mut impl Visit, types: &[Type], terms: &[Term]) {
    types.iter().for_each(|ty| visitor.ty(ty));
    terms.iter().for_each(|term| visitor.term(term));
}
