//! What one file shows to another.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Name, Span, Type, TypeVar, Var};

use crate::error::Namespace;
use crate::scope::{Definition, Layers, Meaning, Members, Structure};
use crate::size::Sizes;

/// The names at the end of a file, those that it imports included. A clone is cheap.
#[derive(Clone, Debug, Default)]
pub struct Interface(pub(crate) Arc<Exports>);

#[derive(Debug, Default)]
pub(crate) struct Exports {
    /// All that is in scope. What the file has opened is here alone, since an importer does not get it.
    pub layers: Layers,
    pub own: Arc<Members>,
    pub imported: Members,
    pub sizes: Sizes,
}

/// A top-level value.
#[derive(Clone, Debug)]
pub struct Global {
    pub var: Var,
    pub type_params: Vec<TypeVar>,
    pub ty: Type,
    /// Its essence, if that has an abstract type. The core sees through those, so `ty` may have lost it.
    pub essence: Option<Type>,
    /// How many arguments it is known to take before it computes anything.
    pub arity: usize,
    pub span: Span,
}

impl Interface {
    /// The name may be qualified.
    pub fn value(&self, name: &str) -> Option<Arc<Global>> {
        if let Definition::Global(global) = self.member(name)? { Some(global) } else { None }
    }

    pub(crate) fn member<M: Meaning>(&self, path: &str) -> Option<M> {
        let (mut modules, name) = pcfc_core::name::split_path(path);
        let Some(first) = modules.next() else { return self.0.layers.get(name)? };
        let first: Structure = self.0.layers.get(first)??;
        modules.try_fold(first, |outer, inner| outer.members.get(inner)?)?.members.get(name)?
    }

    /// All the names in scope, and the qualified names of the members of its modules.
    pub fn names(&self) -> Vec<Name> {
        let mut names = vec![];
        self.0.layers.iter().for_each(|layer| list_names(layer, "", &mut names));
        names
    }
}

fn list_names(members: &Members, prefix: &str, names: &mut Vec<Name>) {
    /// Modules that alias each other can have exponentially many paths.
    const MAX_NAMES: usize = 100_000;
    for (namespace, name) in members.names() {
        names.push(format!("{prefix}{name}").into());
        if namespace == Namespace::Module
            && names.len() < MAX_NAMES
            && let Some(Some(Structure { members, .. })) = members.get(&name)
        {
            grow(|| list_names(&members, &format!("{prefix}{name}."), names));
        }
    }
}

/// What a file may use besides the prelude.
#[derive(Clone, Debug, Default)]
pub struct Imports {
    /// In scope from the start: in the REPL, the interface of the last input.
    pub earlier: Interface,
    /// By the path as the `import` spells it. A missing one is taken to have failed, with its own error.
    pub files: BTreeMap<Name, Interface>,
}
