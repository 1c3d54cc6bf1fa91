//! What a structure defines: a table of names for each kind of thing.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcfc_core::{Alias, Constructor, Name, Prim, Span, Type, TypeKind, TypeVar, Var, Variant};

use super::Intrinsic;
use crate::error::Namespace;
use crate::library::View;
use crate::modules::ModuleType;
use crate::{Entity, Global};

/// A name without a meaning is one whose definition has an error.
pub type Table<M> = BTreeMap<Name, Option<M>>;

#[derive(Clone, Debug, Default)]
pub struct Members {
    values: Table<Definition>,
    types: Table<TypeName>,
    constructors: Table<Constructor>,
    labels: Table<Records>,
    modules: Table<Structure>,
    module_types: Table<ModuleType>,
    /// The modules of the standard library whose members it has beneath these. Those are elaborated on first use.
    library: Vec<View>,
    /// Whether an `import`, an `open` or an `include` failed, so that any name might have been defined.
    pub incomplete: bool,
    /// All that the module defines, if these are what a signature shows of it.
    pub whole: Option<Arc<Members>>,
}

/// What a top-level name of a value stands for.
#[derive(Clone, Debug)]
pub enum Definition {
    Global(Arc<Global>),
    Prim(Prim),
    Intrinsic(Intrinsic),
    /// A variable of the code around a local module.
    Enclosing,
}

#[derive(Clone, Debug)]
pub enum TypeName {
    Base(Type),
    Alias(Alias),
    Variant(Variant),
}

/// The records that have a label, the latest last.
#[derive(Clone, Debug)]
pub struct Records(pub Vec<Constructor>);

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

            /// Defines a name whose definition has an error, or is yet to come.
            pub fn define_broken(&mut self, namespace: Namespace, name: &Name) {
                $(if namespace == Namespace::$namespace {
                    self.$table.insert(name.clone(), None);
                })*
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
        _ => Span::NOWHERE,
    };
    TypeName: types, Type, |it| match it {
        TypeName::Base(_) => Span::NOWHERE,
        TypeName::Alias(alias) => alias.span,
        TypeName::Variant(variant) => variant.span,
    };
    Constructor: constructors, Constructor, |it| it.def().span;
    Records: labels, Label, |it| it.0.last().map_or(Span::NOWHERE, |record| record.def().span);
    Structure: modules, Module, |it| it.span;
    ModuleType: module_types, ModuleType, |it| it.span;
}

impl Definition {
    /// With the type that was written for it, and not the essence that its module's definitions give that.
    pub fn into_written(self) -> Self {
        match self {
            Self::Global(global) => {
                Self::Global(Arc::new(Global { essence: None, ..Global::clone(&global) }))
            }
            other => other,
        }
    }
}

impl TypeName {
    pub fn takes_values(&self) -> bool {
        matches!(self, Self::Alias(alias) if !alias.params.is_empty())
    }

    /// It must take no values.
    pub fn applied(&self, types: Vec<Type>) -> Type {
        match self {
            Self::Base(ty) => ty.clone(),
            Self::Alias(alias) => Type::new(TypeKind::Alias(alias.clone(), types, vec![])),
            Self::Variant(variant) => Type::new(TypeKind::Variant(variant.clone(), types)),
        }
    }

    /// What it stands for at its own type parameters, as a function of the values that it takes.
    pub fn as_function(&self) -> Type {
        let Self::Alias(alias) = self else {
            return self
                .applied(self.type_params().iter().map(|it| Type::new(TypeKind::Var(it.clone()))).collect());
        };
        let arrow =
            |rest, (var, ty): &(Var, Type)| Type::new(TypeKind::Arrow(Some(var.clone()), ty.clone(), rest));
        alias.params.iter().rfold(alias.body.clone(), arrow)
    }

    /// The variant that it names, perhaps through aliases.
    pub fn as_variant(&self) -> Option<Variant> {
        match self.as_function().expanded().kind() {
            TypeKind::Variant(variant, types) if types.len() == self.type_params().len() => {
                Some(variant.clone())
            }
            _ => None,
        }
    }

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

    /// Those of a module that has an error.
    pub fn unknown() -> Arc<Self> {
        Arc::new(Self { incomplete: true, ..Self::default() })
    }

    /// None yet, of what a signature shows of `whole`.
    pub fn hiding(whole: Option<&Arc<Self>>) -> Self {
        Self { whole: whole.cloned(), ..Self::default() }
    }

    pub fn has(&self, namespace: Namespace, name: &str) -> bool {
        self.defines(namespace, name)
            || self.library.iter().any(|view| view.declaration(namespace, name).is_some())
    }

    /// What an editor is told of a member. A value of the library is not elaborated for that.
    pub fn entity(&self, namespace: Namespace, name: &str) -> Option<Entity> {
        if !self.defines(namespace, name) {
            let place = self.library.iter().rev().find_map(|view| view.place_of(namespace, name))?;
            return Some(Entity::at(namespace, place));
        }
        let ty = match self.values.get(name) {
            Some(Some(Definition::Global(global))) if namespace == Namespace::Value => {
                Some(global.ty.clone())
            }
            _ => None,
        };
        Some(Entity { namespace, definition: self.place_of(namespace, name).unwrap_or(Span::NOWHERE), ty })
    }

    /// A label does not shadow the same label of another record.
    pub fn define_label(&mut self, label: &Name, record: &Constructor) {
        let records = self.labels.entry(label.clone()).or_default();
        records.get_or_insert(Records(vec![])).0.push(record.clone());
    }

    /// It is `Some(None)` if the definition has an error.
    pub fn get<M: Meaning>(&self, name: &str) -> Option<Option<M>> {
        let provided = |view: &View| M::table(view.declaration(M::NAMESPACE, name)?).get(name).cloned();
        M::table(self).get(name).cloned().or_else(|| self.library.iter().rev().find_map(provided))
    }

    /// Those that are not the standard library's.
    pub fn own<'m, M: Meaning + 'm>(&'m self) -> impl Iterator<Item = &'m M> {
        M::table(self).values().flatten()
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
        let shared = other.labels.keys().filter_map(|label| Some((label, self.labels.remove(label)??)));
        let shared: Vec<_> = shared.collect();
        self.extend(other);
        for (label, Records(earlier)) in shared {
            if let Some(Some(Records(later))) = self.labels.get_mut(label) {
                let earlier: Vec<_> = earlier.into_iter().filter(|record| !later.contains(record)).collect();
                later.splice(..0, earlier);
            }
        }
        self.incomplete |= other.incomplete;
    }

    pub fn names(&self) -> impl Iterator<Item = (Namespace, Name)> {
        let own = self.own_names().map(|(namespace, name)| (namespace, name.clone()));
        own.chain(self.library.iter().flat_map(|view| view.names()))
    }
}
