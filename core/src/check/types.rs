//! Well-formed types, `Γ ⊩ T`, and the declarations of aliases and variants.

use super::{Checker, Problem};
use crate::ops::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{Alias, Name, Span, Term, Type, TypeKind, TypeVar, Variant};

impl Checker<'_> {
    /// The type itself, if it is well formed. Types have no spans, so an error outside a predicate is put `at`.
    pub(super) fn well_formed(&mut self, ty: &Type, at: Span) -> Option<Type> {
        let errors = self.errors.len();
        self.erased(|this| grow(|| this.form(ty, at)));
        (self.errors.len() == errors).then(|| ty.clone())
    }

    fn form(&mut self, ty: &Type, at: Span) {
        match ty.kind() {
            TypeKind::Int | TypeKind::Nat | TypeKind::Bool | TypeKind::Unit | TypeKind::Base(_) => {}
            TypeKind::Var(var) if self.assumption(&var.var).is_some() => {}
            TypeKind::Var(_) => self.report(at, Problem::UnboundType(ty.clone())),
            //  Γ ⊩ S,  Γ, x : S ⊩ T
            //  --------------------- [W-Arrow]
            //  Γ ⊩ (x : S) -> T
            TypeKind::Arrow(var, domain, codomain) => {
                let domain = self.well_formed(domain, at);
                match var {
                    Some(var) => self.under_var(var, domain, |this| this.well_formed(codomain, at)),
                    None => self.well_formed(codomain, at),
                };
            }
            //  Γ ⊩ S,  Γ ⊩ T,  |S| = |T|
            //  -------------------------- [W-Wedge]
            //  Γ ⊩ S /\ T
            TypeKind::Meet(left, right) => {
                if let (Some(left), Some(right)) = (self.well_formed(left, at), self.well_formed(right, at))
                    && !left.same_essence(&right)
                {
                    self.report(at, Problem::ConjunctsDiffer(left, right));
                }
            }
            //  Γ ⊩ T,  Γ, x : T ⊢ M ⇓ bool
            //  ---------------------------- [W-Refine]
            //  Γ ⊩ {x : T | M}
            TypeKind::Refine(var, base, predicate) => {
                let base = self.well_formed(base, at);
                self.under_var(var, base, |this| this.against(predicate, Some(&Type::bool())));
            }
            TypeKind::Tuple(parts) => {
                for part in parts {
                    self.well_formed(part, at);
                }
            }
            TypeKind::Variant(variant, types) => {
                self.type_arguments(&variant.name, &variant.params, types, at);
            }
            TypeKind::Alias(alias, types, terms) => {
                self.alias_arguments(alias, types, terms, at);
            }
            TypeKind::Inferred(inner) => {
                self.well_formed(inner, at);
            }
        }
    }

    /// Checks that `types` may stand for the parameters of `name`.
    pub(super) fn type_arguments(
        &mut self,
        name: &Name,
        params: &[TypeVar],
        types: &[Type],
        at: Span,
    ) -> Option<()> {
        let errors = self.errors.len();
        self.count("type argument", name, params.len(), types.len(), at)?;
        for (param, ty) in params.iter().zip(types) {
            if self.well_formed(ty, at).is_some() && param.comparable && !ty.is_comparable() {
                self.report(at, Problem::NotComparable(ty.clone()));
            }
        }
        (self.errors.len() == errors).then_some(())
    }

    pub(super) fn count(
        &mut self,
        what: &'static str,
        of: &str,
        wanted: usize,
        given: usize,
        at: Span,
    ) -> Option<()> {
        if wanted == given {
            Some(())
        } else {
            self.fail(at, Problem::Count { what, of: of.into(), wanted, given })
        }
    }

    fn alias_arguments(&mut self, alias: &Alias, types: &[Type], terms: &[Term], at: Span) -> Option<()> {
        self.type_arguments(&alias.name, &alias.type_params, types, at)?;
        self.count("argument", &alias.name, alias.params.len(), terms.len(), at)?;
        let mut earlier = Substitution::of(&alias.type_params, types, [], &[]);
        for ((var, ty), term) in alias.params.iter().zip(terms) {
            self.against(term, Some(&earlier.ty(ty)));
            earlier = earlier.with_term(var, term);
        }
        Some(())
    }

    pub(super) fn alias(&mut self, alias: &Alias) {
        self.under_type_params(&alias.type_params, |this| {
            for (var, ty) in &alias.params {
                let ty = this.well_formed(ty, alias.span);
                this.assume(var, super::Assumption::plain(ty));
            }
            this.well_formed(&alias.body, alias.span);
            alias.params.iter().for_each(|(var, _)| this.retract(var));
        });
    }

    pub(super) fn variant(&mut self, variant: &Variant) {
        if let Some(field) = crate::UncastableField::of(variant) {
            self.report(field.at, Problem::Uncastable(field));
        }
        self.under_type_params(&variant.params, |this| {
            for constructor in variant.constructor_defs() {
                for ty in constructor.declared_types() {
                    this.well_formed(ty, constructor.span);
                }
            }
        });
    }
}
