//! Substitution that avoids capture. Copies of a binder share its identity, so uniqueness alone would not do.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rewrite::{Rewrite, rebuild_term, rebuild_type};
use crate::{Binding, Term, TermKind, Type, TypeKind, TypeVar, Var};

/// Terms for variables and types for type variables, all at once. Apply it with [`Rewrite::term`] or [`Rewrite::ty`].
#[derive(Clone, Default)]
pub struct Substitution {
    map: FxHashMap<Var, Replacement>,
    /// The free variables of the replacements. A binder among them is renamed.
    exposed: FxHashSet<Var>,
}

#[derive(Clone)]
enum Replacement {
    Renamed(Var),
    Type(Type),
    Term { type_params: Vec<TypeVar>, ghosts: Vec<Var>, value: Term },
}

impl Substitution {
    pub fn with_term(self, var: &Var, value: &Term) -> Self {
        self.with_scheme(&Binding::plain(var.clone(), None, value.clone()), value)
    }

    /// Each use of the binding's variable becomes `value`, instantiated as that use says.
    pub fn with_scheme(mut self, binding: &Binding, value: &Term) -> Self {
        self.exposed.extend(value.free_vars().iter().cloned());
        let (type_params, ghosts) = (binding.type_params.clone(), binding.ghosts.clone());
        self.map.insert(binding.var.clone(), Replacement::Term { type_params, ghosts, value: value.clone() });
        self
    }

    pub fn with_type(mut self, var: &TypeVar, ty: &Type) -> Self {
        self.exposed.extend(ty.free_vars());
        self.map.insert(var.var.clone(), Replacement::Type(ty.clone()));
        self
    }

    /// The instantiation of a scheme's, an alias's or a variant's parameters.
    pub fn of<'a>(
        type_params: &[TypeVar],
        types: &[Type],
        params: impl IntoIterator<Item = &'a Var>,
        terms: &[Term],
    ) -> Self {
        let typed =
            type_params.iter().zip(types).fold(Self::default(), |all, (var, ty)| all.with_type(var, ty));
        params.into_iter().zip(terms).fold(typed, |all, (var, term)| all.with_term(var, term))
    }

    fn leaves_alone(&self, term: &Term) -> bool {
        let untouched = |free: &[Var]| free.iter().all(|var| !self.map.contains_key(var));
        self.map.is_empty() || term.free_vars_cache().get().is_some_and(|free| untouched(free))
    }
}

impl Rewrite for Substitution {
    fn term(&mut self, term: &Term) -> Term {
        if self.leaves_alone(term) {
            return term.clone();
        }
        match term.kind() {
            TermKind::Var(var) => match self.map.get(var) {
                Some(Replacement::Term { value, .. }) => value.clone(),
                _ => rebuild_term(self, term),
            },
            TermKind::Instance(var, types, terms) => match self.map.get(var).cloned() {
                Some(Replacement::Term { type_params, ghosts, value }) => {
                    Self::of(&type_params, &self.types(types), &ghosts, &self.terms(terms)).term(&value)
                }
                _ => rebuild_term(self, term),
            },
            _ => rebuild_term(self, term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        if self.map.is_empty() {
            return ty.clone();
        }
        if let TypeKind::Var(var) = ty.kind()
            && let Some(Replacement::Type(replacement)) = self.map.get(&var.var)
        {
            return replacement.clone();
        }
        rebuild_type(self, ty)
    }

    fn scope<T>(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self) -> T) -> T {
        let shadow = |var: &Var| {
            if self.exposed.contains(var) {
                self.map.insert(var.clone(), Replacement::Renamed(var.renewed()))
            } else {
                self.map.remove(var)
            }
        };
        let shadowed: Vec<_> = bound.iter().map(shadow).collect();
        let result = inside(self);
        for (var, outer) in bound.iter().zip(shadowed).rev() {
            match outer {
                Some(outer) => self.map.insert(var.clone(), outer),
                None => self.map.remove(var),
            };
        }
        result
    }

    fn var(&mut self, var: &Var) -> Var {
        match self.map.get(var) {
            Some(Replacement::Renamed(renamed)) => renamed.clone(),
            _ => var.clone(),
        }
    }
}

impl Term {
    /// `self[var ↦ value]`
    pub fn substitute(&self, var: &Var, value: &Self) -> Self {
        Substitution::default().with_term(var, value).term(self)
    }
}

impl Type {
    /// `self[var ↦ value]`
    pub fn substitute(&self, var: &Var, value: &Term) -> Self {
        Substitution::default().with_term(var, value).ty(self)
    }
}

impl Binding {
    /// The binding's type `ty` at one use.
    pub fn instantiate(&self, ty: &Type, types: &[Type], ghosts: &[Term]) -> Type {
        Substitution::of(&self.type_params, types, &self.ghosts, ghosts).ty(ty)
    }
}
