//! Free variables, of terms and of types alike. Those inside the definition of an alias or a variant are left out:
//! they are all top-level.

use rustc_hash::{FxHashMap, FxHashSet};

use super::visit::{Visit, walk_item, walk_term, walk_type};
use crate::name::Id;
use crate::{Item, Pattern, Term, TermKind, Type, TypeKind, Var};

#[derive(Default)]
struct FreeVars {
    /// How many binders of each variable are open.
    bound: FxHashMap<Var, usize>,
    seen: FxHashSet<Var>,
    found: Vec<Var>,
}

impl FreeVars {
    fn note(&mut self, var: &Var) {
        if self.bound.get(var).is_none_or(|&open| open == 0) && self.seen.insert(var.clone()) {
            self.found.push(var.clone());
        }
    }
}

impl Visit for FreeVars {
    fn term(&mut self, term: &Term) {
        if let Some(known) = term.free_vars_cache().get() {
            return known.iter().for_each(|var| self.note(var));
        }
        if let TermKind::Var(var) | TermKind::Instance(var, ..) = term.kind() {
            self.note(var);
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        if let TypeKind::Var(var) = ty.kind() {
            self.note(&var.var);
        }
        walk_type(self, ty);
    }

    fn scope(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self)) {
        bound.iter().for_each(|var| *self.bound.entry(var.clone()).or_default() += 1);
        inside(self);
        bound.iter().for_each(|var| *self.bound.entry(var.clone()).or_default() -= 1);
    }
}

impl Term {
    /// In the order of first use. The answer is kept, so ask inner terms before the terms around them.
    pub fn free_vars(&self) -> &[Var] {
        if let Some(known) = self.free_vars_cache().get() {
            return known;
        }
        let mut free = FreeVars::default();
        free.term(self);
        self.free_vars_cache().get_or_init(|| free.found.into())
    }
}

impl Type {
    /// In the order of first use.
    pub fn free_vars(&self) -> Vec<Var> {
        let mut free = FreeVars::default();
        free.ty(self);
        free.found
    }

    pub fn mentions(&self, var: &Var) -> bool {
        self.free_vars().contains(var)
    }
}

impl Item {
    /// The variables, aliases and variants that it defines.
    pub fn defines(&self) -> Vec<Id> {
        match self {
            Self::Alias(alias) => vec![alias.id],
            Self::Variants(variants) => variants.iter().map(|variant| variant.id).collect(),
            Self::Let(group) => group.bindings().iter().map(|binding| binding.var.id()).collect(),
        }
    }

    /// The variables, aliases and variants that it names, its own and local ones too. Some may come twice.
    pub fn mentions(&self) -> Vec<Id> {
        let mut mentions = Mentions::default();
        walk_item(&mut mentions, self);
        mentions.0
    }
}

#[derive(Default)]
struct Mentions(Vec<Id>);

impl Visit for Mentions {
    fn term(&mut self, term: &Term) {
        if let TermKind::Var(var) | TermKind::Instance(var, ..) = term.kind() {
            self.0.push(var.id());
        } else if let TermKind::Construct(constructor, ..) = term.kind() {
            self.0.push(constructor.variant.id);
        } else if let TermKind::Match(_, arms) = term.kind() {
            let mut pending: Vec<_> = arms.iter().map(|arm| &arm.pattern).collect();
            while let Some(pattern) = pending.pop() {
                match pattern {
                    Pattern::Wildcard | Pattern::Literal(_) => {}
                    Pattern::Bind(inner, _) => pending.push(inner),
                    Pattern::Tuple(parts) => pending.extend(parts),
                    Pattern::Construct(constructor, parts) => {
                        self.0.push(constructor.variant.id);
                        pending.extend(parts);
                    }
                    Pattern::Or(left, right) => pending.extend([&**left, right]),
                }
            }
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        if let TypeKind::Alias(alias, ..) = ty.kind() {
            self.0.push(alias.id);
        } else if let TypeKind::Variant(variant, _) = ty.kind() {
            self.0.push(variant.id);
        }
        walk_type(self, ty);
    }
}
