//! Takes out the ghosts that no type turned out to need.

use pcfc_core::ops::rewrite::{rebuild_binding, rebuild_term};
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Binding, Program, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::{InPredicates, bindings, instance, rewrite_own};

pub(super) fn without_idle_ghosts(program: &Program, first_own: usize) -> Program {
    let own = &program.items[first_own..];
    let ghosts = bindings(own).into_iter().filter(|binding| !binding.ghosts.is_empty());
    let ghosts: FxHashMap<_, _> = ghosts.map(|binding| (binding.var, binding.ghosts)).collect();
    let mut uses = Uses { ghosts: &ghosts, in_types: InPredicates::default(), sources: FxHashMap::default() };
    own.iter().for_each(|item| walk_item(&mut uses, item));

    let mut pending: Vec<_> = uses.in_types.0.into_iter().collect();
    let mut needed = FxHashSet::default();
    while let Some(var) = pending.pop() {
        pending.extend(uses.sources.remove(&var).unwrap_or_default());
        needed.insert(var);
    }
    rewrite_own(program, first_own, &mut Pruning { ghosts: &ghosts, needed })
}

struct Uses<'a> {
    /// Those of each function.
    ghosts: &'a FxHashMap<Var, Vec<Var>>,
    in_types: InPredicates,
    /// For each ghost, the variables in what is passed for it.
    sources: FxHashMap<Var, Vec<Var>>,
}

impl Visit for Uses<'_> {
    fn term(&mut self, term: &Term) {
        if let TermKind::Instance(var, _, arguments) = term.kind() {
            for (ghost, argument) in self.ghosts.get(var).into_iter().flatten().zip(arguments) {
                self.sources.entry(ghost.clone()).or_default().extend_from_slice(argument.free_vars());
            }
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        self.in_types.ty(ty);
    }
}

struct Pruning<'a> {
    ghosts: &'a FxHashMap<Var, Vec<Var>>,
    needed: FxHashSet<Var>,
}

impl Rewrite for Pruning<'_> {
    fn term(&mut self, term: &Term) -> Term {
        if let TermKind::Instance(var, types, arguments) = term.kind()
            && let Some(ghosts) = self.ghosts.get(var)
        {
            let needed = ghosts.iter().zip(arguments).filter(|(ghost, _)| self.needed.contains(ghost));
            return instance(
                var,
                types.clone(),
                needed.map(|(_, argument)| argument.clone()).collect(),
                term,
            );
        }
        rebuild_term(self, term)
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        let mut binding = rebuild_binding(self, binding);
        binding.ghosts.retain(|ghost| self.needed.contains(ghost));
        binding
    }
}
