//! Seals. Types are not passed at run time, so a cast on a type variable must stay the identity when a type is
//! substituted for the variable. That type is therefore sealed: it means the same, but no cast looks inside.

use std::sync::{Arc, LazyLock};

use crate::name::Id;
use crate::ops::rewrite::rebuild_type;
use crate::ops::{Rewrite, Substitution};
use crate::{Alias, AliasDef, Span, Term, Type, TypeKind, TypeVar};

/// `type 'a sealed = 'a`
static SEAL: LazyLock<Alias> = LazyLock::new(|| {
    let param = TypeVar::fresh("a", false);
    let body = Type::new(TypeKind::Var(param.clone()));
    let (id, name, span) = (Id::fresh(), "sealed".into(), Span::NOWHERE);
    Arc::new(AliasDef { id, name, type_params: vec![param], params: vec![], body, span, is_abstract: false })
});

fn contents(ty: &Type) -> Option<&Type> {
    match ty.kind() {
        TypeKind::Alias(alias, types, _) if alias.id == SEAL.id => types.first(),
        _ => None,
    }
}

pub(super) fn sealed(ty: &Type) -> Type {
    let inside = contents(ty).unwrap_or(ty).clone();
    Type::new(TypeKind::Alias(SEAL.clone(), vec![inside], vec![]))
}

/// The outermost form of a type, as a cast sees it. A sealed type and a type variable show none.
pub(super) fn shape(ty: &Type) -> Option<TypeKind> {
    let mut ty = ty.clone();
    loop {
        ty = match ty.kind() {
            TypeKind::Var(_) => return None,
            TypeKind::Alias(..) if contents(&ty).is_some() => return None,
            TypeKind::Alias(alias, types, terms) => {
                let params = alias.params.iter().map(|(var, _)| var);
                Substitution::of(&alias.type_params, types, params, terms).ty(&alias.body)
            }
            TypeKind::Inferred(inner) => inner.clone(),
            kind => return Some(kind.clone()),
        };
    }
}

struct Unseal;

impl Rewrite for Unseal {
    fn ty(&mut self, ty: &Type) -> Type {
        match contents(ty) {
            Some(inside) => self.ty(inside),
            None => rebuild_type(self, ty),
        }
    }
}

impl Term {
    /// As people should see it.
    pub fn without_seals(&self) -> Self {
        Unseal.term(self)
    }
}

impl Type {
    /// As people should see it.
    pub fn without_seals(&self) -> Self {
        Unseal.ty(self)
    }
}
