//! A module against its signature.
//!
//! A `val` of the signature is the type of the definition itself, so the two are read side by side: an entry of the
//! signature is settled as soon as the structure has given it its last definition. A `val` that cannot be the
//! definition's type is settled by a cast at the boundary.

use std::sync::Arc;

use pcfc_core::{Name, Span};
use pcfc_frontend::ast::{self, DeclarationKind, Ident, ModuleKind, SpecificationKind, TypeBody};
use rustc_hash::FxHashMap;

use super::signatures::{Entry, ModuleType};
use crate::context::Context;
use crate::error::Namespace;
use crate::resolve::{Generality, Resolver, Signatures, bound_names};
use crate::scope::{Definition, Layers, Members, Structure};
use crate::tree::Group;

pub struct Sealing {
    slots: Vec<Slot>,
    /// The last entry that demands each name.
    demands: FxHashMap<(Namespace, Name), usize>,
    /// The last declaration of the structure that defines each name.
    definitions: FxHashMap<(Namespace, Name), Span>,
    /// Where the signature is applied.
    at: Span,
}

struct Slot {
    entry: Entry,
    /// Those that the module must have.
    names: Vec<(Namespace, Name)>,
    /// What the later entries see of it. Until it is settled, its names have no meaning.
    members: Arc<Members>,
    state: State,
}

enum State {
    Waiting,
    /// It has failed once, and waits for the end of the structure.
    Deferred,
    /// With the places of the definitions that meet it.
    Settled(Vec<Option<Span>>),
}

impl Slot {
    fn places(&self, module: &Members) -> Vec<Option<Span>> {
        self.names.iter().map(|(namespace, name)| module.place_of(*namespace, name)).collect()
    }

    fn settle(&mut self, members: Members, module: Option<&Members>) {
        self.state = State::Settled(module.map_or(vec![], |module| self.places(module)));
        self.members = Arc::new(members);
    }
}

impl Sealing {
    pub(super) fn new(cx: &mut Context, module_type: &ModuleType, at: Span) -> Self {
        let mut entries = vec![];
        cx.list_entries(module_type, &mut entries);
        let slot = |entry: Entry| {
            let (mut names, mut members) = (entry.names(), Members::default());
            names.iter().for_each(|(namespace, name)| members.define_broken(*namespace, name));
            names.retain(|(namespace, name)| !entry.removes(*namespace, name));
            Slot { entry, names, members: Arc::new(members), state: State::Waiting }
        };
        let slots: Vec<_> = entries.into_iter().map(slot).collect();
        let demands =
            slots.iter().zip(0..).flat_map(|(slot, at)| slot.names.iter().map(move |it| (it.clone(), at)));
        Self { demands: demands.collect(), slots, definitions: FxHashMap::default(), at }
    }

    /// Notes which of the structure's declarations is the last for each name.
    pub(super) fn foresee(&mut self, declarations: &[ast::Declaration]) {
        for declaration in declarations {
            self.definitions
                .extend(defined_names(declaration).into_iter().map(|name| (name, declaration.span)));
        }
    }

    /// The entry that the declaration at `at` has to meet with its definition of `name`.
    fn demand(&self, namespace: Namespace, name: &Name, at: Span) -> Option<(usize, &SpecificationKind)> {
        let key = (namespace, name.clone());
        let index = *self.demands.get(&key).filter(|_| self.definitions.get(&key) == Some(&at))?;
        Some((index, &self.slots[index].entry.specification()?.kind))
    }

    /// The scope of an entry.
    fn layers(&self, index: usize) -> Layers {
        let Entry { layers, first, .. } = &self.slots[index].entry;
        let mut layers = layers.clone();
        self.slots[*first..index].iter().for_each(|earlier| layers.open(earlier.members.clone()));
        layers
    }

    /// Whether the signature hides the type that the declaration at `at` defines.
    pub fn makes_abstract(&self, name: &Name, at: Span) -> bool {
        let Some((index, SpecificationKind::Types(all))) = self.demand(Namespace::Type, name, at) else {
            return false;
        };
        self.slots[index].entry.equations.iter().all(|equation| equation.path != *name)
            && all.iter().any(|it| it.name.name == *name && matches!(it.body, TypeBody::Abstract))
    }

    /// Settles what the declarations before `at` have defined for the last time.
    fn catch_up(&mut self, cx: &mut Context, at: Span) {
        for index in 0..self.slots.len() {
            let is_final = |key @ (namespace, name): &(Namespace, Name)| {
                self.definitions.get(key).is_none_or(|last| last.start < at.start)
                    && cx.scope.own.has(*namespace, name)
            };
            if !matches!(self.slots[index].state, State::Waiting)
                || !self.slots[index].names.iter().all(is_final)
            {
                continue;
            }
            let (before, module) = (cx.checkpoint(), std::mem::take(&mut cx.scope.own));
            cx.failed = false;
            let members =
                cx.specification(&self.slots[index].entry, self.layers(index), Some(&module), self.at);
            if cx.failed {
                cx.roll_back(&before);
                self.slots[index].state = State::Deferred;
            } else {
                self.slots[index].settle(members, Some(&module));
            }
            cx.scope.own = module;
        }
        cx.failed = false;
    }

    /// Adds to `vals` those of the signature that are the types of definitions in this `let`, and gives their names.
    pub fn lend_vals(
        &mut self,
        cx: &mut Context,
        group: &ast::Group,
        at: Span,
        vals: &mut Signatures,
    ) -> Vec<Name> {
        let mut names: Vec<_> =
            group.bindings.iter().flat_map(|binding| bound_names(&binding.pattern)).collect();
        names.retain(|name| !vals.contains_key(name) && self.demand(Namespace::Value, name, at).is_some());
        if names.is_empty() {
            return names;
        }
        self.catch_up(cx, at);
        // How general the definitions are by themselves. One that needs its type to be understood gets it.
        let before = cx.checkpoint();
        let groups = Resolver::new(cx).top_level(group, &mut Signatures::new());
        let is_understood = !cx.has_overflowed(at) && !cx.failed;
        cx.roll_back(&before);
        names.retain(|name| {
            let Some((index, SpecificationKind::Val(ident, ty))) = self.demand(Namespace::Value, name, at)
            else {
                return false;
            };
            let (before, qualified) = (cx.checkpoint(), cx.scope.qualified(name));
            let binding =
                groups.iter().flat_map(Group::bindings).find(|it| *it.local.var.name() == qualified);
            let (val, _) = cx.collecting(self.layers(index), |cx| {
                let generality =
                    binding.filter(|_| is_understood).map(|it| Resolver::new(cx).compare_binding(it, ty));
                let val = Resolver::new(cx).val(ident, ty);
                (!cx.failed && generality.is_none_or(|it| it == Generality::Same)).then_some(val)
            });
            cx.roll_back(&before);
            val.map(|val| vals.insert(name.clone(), val)).is_some()
        });
        names
    }

    /// Settles the `val`s that were lent, now that the `let` at `at` has defined them.
    pub fn accept(&mut self, cx: &mut Context, names: &[Name], at: Span) {
        for name in names {
            let Some((index, SpecificationKind::Val(_, ty))) = self.demand(Namespace::Value, name, at) else {
                continue;
            };
            let Some(Some(definition)) = cx.scope.own.get::<Definition>(name) else { continue };
            // A `val` lets inference narrow its type variables, and a signature does not.
            let before = cx.checkpoint();
            let (generality, _) =
                cx.collecting(self.layers(index), |cx| Resolver::new(cx).compare(&definition, ty).0);
            cx.roll_back(&before);
            if generality == Generality::Same {
                let mut members = Members::default();
                members.define(name, Some(definition.into_written()));
                self.slots[index].settle(members, Some(&cx.scope.own));
            }
        }
    }

    /// `module M = m`. The signature's `val`s reach into a structure, if all that comes before it is settled.
    pub fn define_module(&mut self, cx: &mut Context, name: &Ident, module: &ast::Module, at: Span) {
        self.catch_up(cx, at);
        let demand = self.demand(Namespace::Module, &name.name, at).filter(|&(index, _)| {
            let is_settled = |slot: &Slot| matches!(slot.state, State::Settled(_));
            matches!(module.kind(), ModuleKind::Structure(_)) && self.slots[..index].iter().all(is_settled)
        });
        let Some((index, SpecificationKind::Module(_, signature))) = demand else {
            return cx.define_module(name, module);
        };
        let entry = &self.slots[index].entry;
        let (module_type, _) =
            cx.collecting(self.layers(index), |cx| cx.module_type_in(entry, name, signature));
        let both = cx.inside(&name.name, |cx| cx.matching(module, &module_type?, self.at));
        let (whole, exported) = both.unzip();
        let structure = |members| Structure { members, span: name.span };
        cx.scope.define(&name.name, whole.map(structure));
        let mut members = Members::default();
        members.define(&name.name, exported.map(structure));
        self.slots[index].settle(members, Some(&cx.scope.own));
    }

    /// What the signature shows of `module`. Without one, it is only checked.
    pub(super) fn finish(mut self, cx: &mut Context, module: Option<&Arc<Members>>) -> Arc<Members> {
        let (mut exported, mut is_stale) = (Members::hiding(module), false);
        for index in 0..self.slots.len() {
            let (slot, module) = (&self.slots[index], module.map(|module| &**module));
            // An `include` may have shadowed the definition that settled it.
            let settled = if let State::Settled(places) = &slot.state { Some(places) } else { None };
            is_stale |= settled.zip(module).is_some_and(|(places, module)| *places != slot.places(module));
            if is_stale || settled.is_none() {
                let members =
                    cx.apart(|cx| cx.specification(&slot.entry, self.layers(index), module, self.at));
                self.slots[index].settle(members, module);
            }
            let Slot { entry, members, .. } = &self.slots[index];
            let link = |(namespace, it): (_, &Ident)| {
                Some((it.span, module?.entity(namespace, &it.name)?.definition))
            };
            let equated = entry
                .equations
                .iter()
                .filter(|it| entry.names().contains(&(Namespace::Type, it.path.clone())));
            let equated = equated.map(|it| (Namespace::Type, &it.constraint().definition.name));
            cx.index.links.extend(entry.idents().chain(equated).filter_map(link));
            if !matches!(entry.specification().map(|it| &it.kind), Some(SpecificationKind::Open(_))) {
                let mut members = Members::clone(members);
                members.retain(|namespace, name| !entry.removes(namespace, name));
                exported.include(&members);
            }
        }
        Arc::new(exported)
    }
}

fn defined_names(declaration: &ast::Declaration) -> Vec<(Namespace, Name)> {
    let one = |namespace, ident: &Ident| vec![(namespace, ident.name.clone())];
    match &declaration.kind {
        DeclarationKind::Types(all) => all.iter().flat_map(|it| one(Namespace::Type, &it.name)).collect(),
        DeclarationKind::Let(group) => {
            let names = group.bindings.iter().flat_map(|binding| bound_names(&binding.pattern));
            names.map(|name| (Namespace::Value, name)).collect()
        }
        DeclarationKind::Exception(ast::ConstructorDefinition { name, .. })
        | DeclarationKind::ExceptionAlias(name, _) => one(Namespace::Constructor, name),
        DeclarationKind::Module(name, _) => one(Namespace::Module, name),
        DeclarationKind::ModuleType(name, _) => one(Namespace::ModuleType, name),
        DeclarationKind::Val(..)
        | DeclarationKind::Open(_)
        | DeclarationKind::Include(_)
        | DeclarationKind::Import(_)
        | DeclarationKind::Expr(_)
        | DeclarationKind::Broken(_)
        | DeclarationKind::Version(_)
        | DeclarationKind::Label(_) => vec![],
    }
}
