//! The names that a file has without defining or importing them.

use std::sync::{Arc, LazyLock};

use pcfc_core::{Name, Prim, Type, Variant};

use super::{Definition, Members, TypeName};
use crate::error::Namespace;

/// The primitives, over the top level of the standard library. Any name of an import shadows these.
pub fn prelude() -> Arc<Members> {
    static PRELUDE: LazyLock<Arc<Members>> = LazyLock::new(|| {
        let mut members = Members::of_library("");
        for prim in Prim::PRELUDE {
            members.define(&prim.spelling().into(), Some(Definition::Prim(prim)));
        }
        Arc::new(members)
    });
    PRELUDE.clone()
}

/// The types that a name which an import only passes on does not shadow.
pub fn basic_types() -> Arc<Members> {
    static TYPES: LazyLock<Arc<Members>> = LazyLock::new(|| {
        let mut members = Members::default();
        for (name, ty) in
            [("int", Type::int()), ("nat", Type::nat()), ("bool", Type::bool()), ("unit", Type::unit())]
        {
            members.define(&name.into(), Some(TypeName::Base(ty)));
        }
        for variant in [Variant::list(), Variant::option()] {
            members.define(&variant.name.clone(), Some(TypeName::Variant(variant)));
        }
        for constructor in Variant::option().constructors() {
            members.define(&constructor.def().name.clone(), Some(constructor));
        }
        Arc::new(members)
    });
    TYPES.clone()
}

/// What the declaration of `name` in a module of the standard library defines.
pub fn in_library(_module: &str, _namespace: Namespace, _name: &str) -> Option<Arc<Members>> {
    None
}

/// The names of a module of the standard library, found without elaborating it.
pub fn library_names(_module: &str) -> Vec<(Namespace, Name)> {
    vec![]
}
