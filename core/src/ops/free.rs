//! Free variables, of terms and of types alike. Those inside the definition of an alias or a variant are left out:
//! they are all top-level.

use rustc_hash::{FxHashMap, FxHashSet};

use super::visit::{Visit, walk_term, walk_type};
use crate::{Term, TermKind, Type, TypeKind, Var};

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
