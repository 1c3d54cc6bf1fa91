//! The essence: what is left without refinements, casts, ghosts and the second halves of pairs.

use super::rewrite::{Rewrite, rebuild_binding, rebuild_group, rebuild_term, rebuild_type};
use crate::{Binding, Check, Group, Term, TermKind, Type, TypeKind};

struct Erase;

impl Rewrite for Erase {
    fn term(&mut self, term: &Term) -> Term {
        let term = term.outer_essence();
        match term.kind() {
            TermKind::Instance(var, types, _) if types.is_empty() => Term::var(var.clone(), term.span()),
            TermKind::Instance(var, types, _) => {
                Term::new(TermKind::Instance(var.clone(), self.types(types), vec![]), term.span())
            }
            _ => rebuild_term(self, term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        let ty = ty.outer_essence();
        match ty.kind() {
            TypeKind::Arrow(_, domain, codomain) => {
                crate::stack::grow(|| Type::arrow(self.ty(domain), self.ty(codomain)))
            }
            _ => rebuild_type(self, &ty),
        }
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        Binding { ghosts: vec![], ..rebuild_binding(self, binding) }
    }
}

impl Type {
    /// `nat` becomes `int`. A variant keeps its definition, and so its refined fields.
    pub fn essence(&self) -> Self {
        Erase.ty(self)
    }

    /// The essence as it is seen from outside all modules: an abstract type stays what it is.
    pub fn public_essence(&self) -> Self {
        struct Public;
        impl Rewrite for Public {
            fn ty(&mut self, ty: &Type) -> Type {
                if let Some(hidden) = ty.abstraction() {
                    return hidden;
                }
                let ty = ty.outer_essence();
                crate::stack::grow(|| match ty.kind() {
                    TypeKind::Arrow(_, domain, codomain) => Type::arrow(self.ty(domain), self.ty(codomain)),
                    _ => rebuild_type(self, &ty),
                })
            }
        }
        Public.ty(self)
    }

    /// A type with the same essence, whose outermost form is essential.
    pub fn outer_essence(&self) -> Self {
        let mut ty = self.unrefined();
        loop {
            ty = match ty.kind() {
                TypeKind::Meet(left, _) => left.unrefined(),
                TypeKind::Nat => return Self::int(),
                _ => return ty,
            };
        }
    }
}

impl Term {
    pub fn essence(&self) -> Self {
        Erase.term(self)
    }

    /// The outermost subterm that the essence keeps.
    pub fn outer_essence(&self) -> &Self {
        let mut term = self;
        loop {
            term = match term.kind() {
                TermKind::Pair(inner, _)
                | TermKind::Proj(_, inner)
                | TermKind::Cast(inner, _)
                | TermKind::Check(
                    Check::Delayed(inner, _) | Check::Waiting(inner, _) | Check::Active { value: inner, .. },
                ) => inner,
                _ => return term,
            };
        }
    }
}

impl Group {
    pub fn essence(&self) -> Self {
        rebuild_group(&mut Erase, self, |_| ()).0
    }
}
