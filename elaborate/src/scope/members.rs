//! What a structure defines: a table of names for each kind of thing.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::{Alias, Constructor, Name, Prim, Span, Type, TypeVar, Variant};

use crate::Global;
use crate::error::Namespace;
use crate::library::View;

/// A name without a meaning is one whose definition has an error.
pub type Table<M> = BTreeMap<Name, Option<M>>;

#[derive(Clone, Debug, Default)]
pub struct Members {
    values: Table<Definition>,
    types: Table<TypeName>,
    constructors: Table<Constructor>,
    modules: Table<Structure>,
    /// The modules of the standard library whose members it has beneath these. Those are elaborated on first use.
    library: Vec<View>,
    /// Whether an `import`, an `open` or an `include` failed, so that any name might have been defined.
    pub incomplete: bool,
}

/// What a top-level name of a value stands for.
#[derive(Clone, Debug)]
pub enum Definition {
    Global(Arc<Global>),
    Prim(Prim),
}

#[derive(Clone, Debug)]
pub enum TypeName {
    Base(Type),
    Alias(Alias),
    Variant(Variant),
}

/// A module, with the place of its name.
#[derive(Clone, Debug)]
pub struct Structure {
    pub members: Arc<Members>,
    pub span: Span,
}

/// One kind of thing that has a name.
pub trait Meaning: Clone {
    const NAMESPACE: Namespace;

    fn table(members: &Members) -> &Table<Self>;
    fn table_mut(members: &mut Members) -> &mut Table<Self>;
    fn span(&self) -> Span;
}

macro_rules! meanings {
    ($($meaning:ty: $table:ident, $namespace:ident, |$it:ident| $span:expr;)*) => {
        $(impl Meaning for $meaning {
            const NAMESPACE: Namespace = Namespace::$namespace;

            fn table(members: &Members) -> &Table<Self> {
                &members.$table
            }

            fn table_mut(members: &mut Members) -> &mut Table<Self> {
                &mut members.$table
            }

            fn span(&self) -> Span {
                let $it = self;
                $span
            }
        })*

        impl Members {
            /// Keeps the names that `keeps` accepts.
            pub fn retain(&mut self, keeps: impl Fn(Namespace, &Name) -> bool) {
                $(self.$table.retain(|name, _| keeps(Namespace::$namespace, name));)*
            }

            /// Whether it has the name itself, and not from the standard library.
            pub fn defines(&self, namespace: Namespace, name: &str) -> bool {
                $((namespace == Namespace::$namespace && self.$table.contains_key(name)))||*
            }

            /// Where it defines the name.
            pub fn place_of(&self, namespace: Namespace, name: &str) -> Option<Span> {
                None$(.or_else(|| {
                    self.$table.get(name).filter(|_| namespace == Namespace::$namespace)?.as_ref().map(Meaning::span)
                }))*
            }

            fn own_names(&self) -> impl Iterator<Item = (Namespace, &Name)> {
                std::iter::empty()$(.chain(self.$table.keys().map(|name| (Namespace::$namespace, name))))*
            }

            fn extend(&mut self, other: &Self) {
                $(self.$table.extend(other.$table.clone());)*
            }
        }
    };
}

meanings! {
    Definition: values, Value, |it| match it {
        Definition::Global(global) => global.span,
        Definition::Prim(_) => Span::NOWHERE,
    };
    TypeName: types, Type, |it| match it {
        TypeName::Base(_) => Span::NOWHERE,
        TypeName::Alias(alias) => alias.span,
        TypeName::Variant(variant) => variant.span,
    };
    Constructor: constructors, Constructor, |it| it.def().span;
    Structure: modules, Module, |it| it.span;
}

impl TypeName {
    pub fn type_params(&self) -> &[TypeVar] {
        match self {
            Self::Base(_) => &[],
            Self::Alias(alias) => &alias.type_params,
            Self::Variant(variant) => &variant.params,
        }
    }
}

impl Members {
    /// A module of the standard library.
    pub(crate) fn of_library(view: View) -> Self {
        Self { library: vec![view], ..Self::default() }
    }

    /// It is `Some(None)` if the definition has an error.
    pub fn get<M: Meaning>(&self, name: &str) -> Option<Option<M>> {
        let provided = |view: &View| M::table(view.declaration(M::NAMESPACE, name)?).get(name).cloned();
        M::table(self).get(name).cloned().or_else(|| self.library.iter().rev().find_map(provided))
    }

    pub fn define<M: Meaning>(&mut self, name: &Name, meaning: Option<M>) {
        M::table_mut(self).insert(name.clone(), meaning);
    }

    /// Adds the members of `other`, which shadow its own.
    pub fn include(&mut self, other: &Self) {
        for &view in &other.library {
            let shadowing: Vec<_> = view.names().collect();
            self.retain(|namespace, name| !shadowing.contains(&(namespace, name.clone())));
            self.library.push(view);
        }
        self.extend(other);
        self.incomplete |= other.incomplete;
    }

    pub fn names(&self) -> impl Iterator<Item = (Namespace, Name)> {
        let own = self.own_names().map(|(namespace, name)| (namespace, name.clone()));
        own.chain(self.library.iter().flat_map(|view| view.names()))
    }
}
