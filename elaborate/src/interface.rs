//! What one file shows to another.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::{Alias, Constructor, Name, Span, Type, TypeVar, Var, Variant};

/// The names in scope at the end of a file, those that it imports included. A clone is cheap.
#[derive(Clone, Debug, Default)]
pub struct Interface(pub(crate) Arc<Exports>);

#[derive(Debug, Default)]
pub(crate) struct Exports {
    /// A name without a meaning is one whose definition has an error.
    pub values: BTreeMap<Name, Export<Option<Arc<Global>>>>,
    pub types: BTreeMap<Name, Export<Option<TypeName>>>,
    pub constructors: BTreeMap<Name, Export<Option<Constructor>>>,
    /// Whether an import failed, so that any name might have been defined.
    pub incomplete: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Export<Meaning> {
    pub meaning: Meaning,
    /// Whether the file defines it. A name that a file only passes on shadows nothing.
    pub own: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeName {
    Alias(Alias),
    Variant(Variant),
}

/// A top-level value.
#[derive(Debug)]
pub struct Global {
    pub var: Var,
    pub type_params: Vec<TypeVar>,
    pub ty: Type,
    /// How many arguments it is known to take before it computes anything.
    pub arity: usize,
    pub span: Span,
}

impl Interface {
    pub fn value(&self, name: &str) -> Option<&Global> {
        self.0.values.get(name)?.meaning.as_deref()
    }

    /// The names of its values, types and constructors.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.values.keys().chain(self.0.types.keys()).chain(self.0.constructors.keys())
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
