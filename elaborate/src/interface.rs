//! What one file shows to another.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::{Alias, Constructor, Name, Span, Type, TypeVar, Var, Variant};

use crate::size::Sizes;

/// The names in scope at the end of a file, those that it imports included. A clone is cheap.
#[derive(Clone, Debug, Default)]
pub struct Interface(pub(crate) Arc<Exports>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Exports {
    /// A name without a meaning is one whose definition has an error.
    pub values: BTreeMap<Name, Export<Option<Arc<Global>>>>,
    pub types: BTreeMap<Name, Export<Option<TypeName>>>,
    pub constructors: BTreeMap<Name, Export<Option<Constructor>>>,
    /// Whether an import failed, so that any name might have been defined.
    pub incomplete: bool,
    /// Of every alias that a type here can lead to.
    pub sizes: Sizes,
}

#[derive(Clone, Debug)]
pub(crate) struct Export<Meaning> {
    pub meaning: Meaning,
    /// Whether the file defines it. A name that a file only passes on shadows nothing.
    pub own: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeName {
    Base(Type),
    Alias(Alias),
    Variant(Variant),
}

impl TypeName {
    pub fn type_params(&self) -> &[TypeVar] {
        match self {
            Self::Base(_) => &[],
            Self::Alias(alias) => &alias.type_params,
            Self::Variant(variant) => &variant.params,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Base(_) => Span::NOWHERE,
            Self::Alias(alias) => alias.span,
            Self::Variant(variant) => variant.span,
        }
    }
}

impl Exports {
    /// What is in scope at the start of a file.
    pub fn starting_with(earlier: &Interface) -> Self {
        let mut exports = Self::clone(&earlier.0);
        let bases =
            [("int", Type::int()), ("nat", Type::nat()), ("bool", Type::bool()), ("unit", Type::unit())];
        let variants =
            [Variant::list(), Variant::option()].map(|it| (it.name.clone(), TypeName::Variant(it)));
        for (name, meaning) in
            bases.map(|(name, ty)| (name.into(), TypeName::Base(ty))).into_iter().chain(variants)
        {
            exports.types.entry(name).or_insert(Export { meaning: Some(meaning), own: false });
        }
        for constructor in Variant::option().constructors() {
            let name = constructor.def().name.clone();
            exports.constructors.entry(name).or_insert(Export { meaning: Some(constructor), own: false });
        }
        exports
    }

    pub fn import(&mut self, Interface(other): &Interface) {
        fn merge<Meaning: Clone>(
            own: &mut BTreeMap<Name, Export<Meaning>>,
            other: &BTreeMap<Name, Export<Meaning>>,
        ) {
            for (name, export) in other {
                if export.own || !own.contains_key(name) {
                    own.insert(name.clone(), Export { meaning: export.meaning.clone(), own: false });
                }
            }
        }
        merge(&mut self.values, &other.values);
        merge(&mut self.types, &other.types);
        merge(&mut self.constructors, &other.constructors);
        self.incomplete |= other.incomplete;
        self.sizes.extend(&other.sizes);
    }

    pub fn define_value(&mut self, name: &Name, meaning: Option<Arc<Global>>) {
        self.values.insert(name.clone(), Export { meaning, own: true });
    }

    pub fn define_type(&mut self, name: &Name, meaning: TypeName) {
        self.types.insert(name.clone(), Export { meaning: Some(meaning), own: true });
    }

    pub fn define_broken_type(&mut self, name: &Name) {
        self.types.insert(name.clone(), Export { meaning: None, own: true });
    }

    pub fn define_constructor(&mut self, name: &Name, meaning: Option<Constructor>) {
        self.constructors.insert(name.clone(), Export { meaning, own: true });
    }

    pub fn define_alias(&mut self, alias: &Alias) {
        self.sizes.define(alias);
        self.define_type(&alias.name, TypeName::Alias(alias.clone()));
    }

    /// The constructors of a variant with an error have no meaning.
    pub fn define_variant(&mut self, variant: &Variant, is_sound: bool) {
        self.define_type(&variant.name, TypeName::Variant(variant.clone()));
        for constructor in variant.constructors() {
            self.define_constructor(&constructor.def().name.clone(), is_sound.then_some(constructor));
        }
    }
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
