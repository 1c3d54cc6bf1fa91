//! The names that a file has without defining or importing them.

use std::sync::{Arc, LazyLock};

use pcfc_core::name::unqualified;
use pcfc_core::notation::Fixity;
use pcfc_core::{Prim, Span, Type, Variant};

use super::{Definition, Intrinsic, Members, Structure, TypeName};
use crate::library::{PARTS, View};

/// The primitives and the standard library. Any name of an import shadows these.
pub fn prelude() -> Arc<Members> {
    static PRELUDE: LazyLock<Arc<Members>> = LazyLock::new(|| {
        let module = |members| Some(Structure { members: Arc::new(members), span: Span::NOWHERE });
        let [top_level, modules @ ..] = &PARTS;
        let mut members = Members::of_library(View::Outside(top_level));
        for part in modules {
            members.define(&part.name.into(), module(Members::of_library(View::Outside(part))));
        }
        members.define(&"exn".into(), Some(TypeName::Variant(Variant::exn())));
        for prim in Prim::with_names() {
            members.define(&prim.name().into(), Some(Definition::Prim(prim)));
        }
        let operators =
            Prim::ALL.iter().filter(|&&prim| Fixity::of(prim).is_some()).map(|&prim| (prim.spelling(), prim));
        for (name, prim) in
            operators.chain([("~-", Prim::Negate), ("==", Prim::Equal), ("!=", Prim::NotEqual)])
        {
            members.define(&name.into(), Some(Definition::Prim(prim)));
        }
        let mut printf = Members::default();
        for (owner, intrinsics) in [
            (&mut members, &Intrinsic::TOP_LEVEL[..]),
            (&mut printf, &[Intrinsic::Printf, Intrinsic::Sprintf]),
        ] {
            for &intrinsic in intrinsics {
                owner.define(
                    &unqualified(intrinsic.spelling()).into(),
                    Some(Definition::Intrinsic(intrinsic)),
                );
            }
        }
        members.define(&"Printf".into(), module(printf));
        members.define(&"raise_notrace".into(), Some(Definition::Intrinsic(Intrinsic::Raise)));
        let whole = module(members.clone());
        ["Stdlib", "Pervasives"].into_iter().for_each(|name| members.define(&name.into(), whole.clone()));
        Arc::new(members)
    });
    PRELUDE.clone()
}

/// The types that a name which an import only passes on does not shadow.
pub fn basic_types() -> Arc<Members> {
    static TYPES: LazyLock<Arc<Members>> = LazyLock::new(|| {
        let mut members = Members::default();
        for (name, ty) in Type::predefined() {
            members.define(&name.into(), Some(TypeName::Base(ty)));
        }
        for variant in Variant::predefined() {
            members.define(&variant.name.clone(), Some(TypeName::Variant(variant)));
        }
        for constructor in Variant::option().constructors() {
            members.define(&constructor.def().name.clone(), Some(constructor));
        }
        Arc::new(members)
    });
    TYPES.clone()
}
