//! What a lemma may call in place of each top-level function.
//!
//! A lemma's type must return, so it can speak only of functions that are total and come before it. Any other function
//! needs a copy without its contracts, which the prover knows to give the same results.

use pcfc_core::check::top_level_types;
use pcfc_core::ops::visit::{Visit, walk_item, walk_term};
use pcfc_core::{Binding, Effect, Group, Item, Place, Prim, Program, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Workbench;
use super::write::{Plain, Signature};

pub struct Global {
    pub binding: Binding,
    pub ty: Type,
    pub is_recursive: bool,
    /// With none, no lemma can speak of it.
    pub stand_in: Option<StandIn>,
}

#[derive(Clone)]
pub struct StandIn {
    pub var: Var,
    pub ty: Type,
}

pub struct Globals(FxHashMap<Var, Global>);

impl Globals {
    /// As if each could stand for itself. That is enough to test a goal, and asks the solver nothing.
    pub fn hoped_for(items: &[Item]) -> Self {
        let types = top_level_types(&Program { items: items.to_vec(), main: None });
        let mut globals = FxHashMap::default();
        for item in items {
            for binding in item.bindings() {
                let Some(ty) = types.get(&binding.var).cloned() else { continue };
                let is_usable = !ty.is_overloaded() && !item.applies(|prim| prim == Prim::Print);
                let stand_in = is_usable.then(|| StandIn { var: binding.var.clone(), ty: ty.clone() });
                let is_recursive = matches!(item, Item::Let(Group::Recursive(_)));
                globals.insert(
                    binding.var.clone(),
                    Global { binding: binding.clone(), ty, is_recursive, stand_in },
                );
            }
        }
        Self(globals)
    }

    pub fn get(&self, var: &Var) -> Option<&Global> {
        self.0.get(var)
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.0.keys().any(|var| **var.name() == *name)
    }

    /// Keeps stand-ins only for the `wanted` functions, and for those only ones that the prover finds total. The
    /// copies go onto the workbench.
    pub fn settle(&mut self, workbench: &mut Workbench, item: &Item, wanted: &FxHashSet<Var>, place: &Place) {
        self.0
            .iter_mut()
            .filter(|(var, _)| !wanted.contains(var))
            .for_each(|(_, global)| global.stand_in = None);
        let is_wanted = |item: &&Item| item.bindings().iter().any(|it| wanted.contains(&it.var));
        let earlier: Vec<_> = workbench.items.iter().filter(is_wanted).cloned().collect();
        let total = workbench.are_total(&earlier);
        let own = Some(item).filter(is_wanted).map(|item| (item.clone(), false));
        let mut groups: Vec<_> = earlier.into_iter().zip(total).chain(own).collect();
        // A copy cannot meet the preconditions of what it calls, so that is copied too if it needs none to return.
        let mut called = FxHashSet::default();
        for (item, is_kept) in groups.iter_mut().rev() {
            let is_in_the_way = |it: &Binding| {
                called.contains(&it.var) && self.0.get(&it.var).is_some_and(|it| has_precondition(&it.ty))
            };
            *is_kept &= item.bindings().iter().all(|it| it.ghosts.is_empty())
                && (is_partial(item) || !item.bindings().iter().any(is_in_the_way));
            if !*is_kept {
                called.extend(item.bindings().iter().flat_map(|it| it.value.essence().free_vars().to_vec()));
            }
        }
        for (item, _) in groups.into_iter().filter(|(_, is_kept)| !is_kept) {
            let Item::Let(group) = &item else { continue };
            let names: Vec<_> = group.bindings().iter().map(|it| workbench.name_for_copy(&it.var)).collect();
            let mut is_copied = self.add_copy(workbench, group, &names, place);
            if !is_copied
                && matches!(group, Group::Recursive(_))
                && self.bound_helpers(workbench, group, place)
            {
                is_copied = self.add_copy(workbench, group, &names, place);
            }
            for binding in group.bindings().iter().filter(|_| !is_copied) {
                self.0.entry(binding.var.clone()).and_modify(|global| global.stand_in = None);
            }
        }
    }

    fn add_copy(&mut self, workbench: &mut Workbench, group: &Group, names: &[Var], place: &Place) -> bool {
        let has_precondition =
            group.bindings().iter().any(|it| self.0.get(&it.var).is_some_and(|it| has_precondition(&it.ty)));
        let mut forms =
            [Signature::Plain].into_iter().chain(has_precondition.then_some(Signature::WithPreconditions));
        forms.any(|signature| {
            self.copy(group, names, signature, place).is_some_and(|copy| workbench.add(copy))
        })
    }

    /// Gives the functions that a recursion calls copies whose types say that they lengthen no list, which may show
    /// that it ends. The answer is whether any has got one.
    fn bound_helpers(&mut self, workbench: &mut Workbench, recursion: &Group, place: &Place) -> bool {
        let called: Vec<_> =
            recursion.bindings().iter().flat_map(|it| it.value.essence().free_vars().to_vec()).collect();
        let (mut has_bounded, helpers) = (false, workbench.items.clone());
        for helper in helpers {
            let (Item::Let(group), [binding]) = (&helper, helper.bindings()) else { continue };
            let Some(before) = self.0.get(&binding.var).and_then(|it| it.stand_in.clone()) else { continue };
            if called.contains(&binding.var) && Signature::Shortening.of(&binding.value, &before.ty).is_some()
            {
                let names = [workbench.name_for_copy(&binding.var)];
                if self
                    .copy(group, &names, Signature::Shortening, place)
                    .is_some_and(|copy| workbench.add(copy))
                {
                    has_bounded = true;
                } else {
                    self.0.entry(binding.var.clone()).and_modify(|global| global.stand_in = Some(before));
                }
            }
        }
        has_bounded
    }

    fn copy(&mut self, group: &Group, names: &[Var], signature: Signature, place: &Place) -> Option<Item> {
        for (binding, var) in group.bindings().iter().zip(names) {
            let global = self.0.get_mut(&binding.var).filter(|_| binding.value.is_function())?;
            global.stand_in =
                Some(StandIn { var: var.clone(), ty: signature.of(&binding.value, &global.ty)? });
        }
        let copy = |binding: &Binding| {
            let StandIn { var, ty } = self.0.get(&binding.var)?.stand_in.clone()?;
            let value = Plain::new(self, place).function(&binding.value, &ty)?;
            let type_params = binding.type_params.clone();
            Some(Binding { type_params, is_hidden: true, ..Binding::plain(var, Some(ty), value) })
        };
        let mut copies = group.bindings().iter().map(copy).collect::<Option<Vec<_>>>()?;
        Some(Item::Let(match group {
            Group::Single(_) => Group::Single(copies.pop()?.into()),
            Group::Recursive(_) => Group::Recursive(copies),
        }))
    }
}

fn has_precondition(ty: &Type) -> bool {
    let TypeKind::Arrow(_, domain, codomain) = ty.unrefined().kind().clone() else { return false };
    domain.holds(&|kind| matches!(kind, TypeKind::Refine(..))) || has_precondition(&codomain)
}

/// Whether its essence may fail.
fn is_partial(item: &Item) -> bool {
    struct Search(bool);
    impl Visit for Search {
        fn term(&mut self, term: &Term) {
            self.0 |= match term.kind() {
                TermKind::Prim(prim, _) => {
                    prim.effect() == Effect::Partial && *prim != Prim::Assert && !term.is_atom()
                }
                kind => matches!(kind, TermKind::Unreachable(..)),
            };
            walk_term(self, term);
        }

        fn ty(&mut self, _: &Type) {}
    }
    let mut search = Search(false);
    walk_item(&mut search, item);
    search.0
}
