//! Turns a declaration of the library into what programs get, in which every cast is a coercion.

use std::sync::Arc;

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_cast, rebuild_group, rebuild_term};
use pcfc_core::{Cast, CastMode, Item, Term, TermKind};

use super::entry::Parsed;
use super::{Part, View};
use crate::module::elaborate_in;
use crate::scope::{Definition, Members, Scope};
use crate::{Global, Imports, Module};

fn scope(part: &'static Part, index: usize) -> Scope {
    Scope::within(part.name, Members::of_library(View::Inside(part, index)))
}

pub(super) fn elaborate(part: &'static Part, index: usize) -> Module {
    let Parsed { source, tree } = part.entries()[index].parsed();
    let mut module = elaborate_in(scope(part, index), source, tree, &Imports::default());
    debug_assert!(module.errors.is_empty(), "{}: {:?}", part.path, module.errors);
    for item in &mut module.items {
        if let Item::Let(group) = item {
            *group = rebuild_group(&mut Trust, group, |_| ()).0;
        }
    }
    module
}

/// What the declaration at `index` brings into scope.
pub(super) fn members(part: &'static Part, index: usize) -> Arc<Members> {
    let entry = &part.entries()[index];
    let mut members = match entry.other_name() {
        Some(_) => Members::default(),
        None => Members::clone(&part.module(index).interface.0.own),
    };
    for (_, name) in &entry.names() {
        let definition = match entry.other_name() {
            Some(other) => scope(part, index).layers.get(other),
            None => members.get(name).map(|definition: Option<Definition>| definition.map(trusted)),
        };
        if let Some(definition) = definition {
            members.define(name, definition);
        }
    }
    Arc::new(members)
}

fn trusted(definition: Definition) -> Definition {
    match definition {
        Definition::Global(global) => {
            Definition::Global(Arc::new(Global { ty: Trust.ty(&global.ty), ..Global::clone(&global) }))
        }
        other => other,
    }
}

/// Does to the casts what proving them all would.
struct Trust;

impl Rewrite for Trust {
    fn term(&mut self, term: &Term) -> Term {
        match term.kind() {
            TermKind::Cast(subject, cast) if cast.only_forgets() && cast.to.is_first_order() => {
                self.term(subject)
            }
            _ => rebuild_term(self, term),
        }
    }

    fn cast(&mut self, cast: &Cast) -> Cast {
        Cast { mode: CastMode::Proved, ..rebuild_cast(self, cast) }
    }
}
