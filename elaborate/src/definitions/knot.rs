//! Ties the types of a group to each other, once all are read.

use std::sync::Arc;

use pcfc_core::name::Id;
use pcfc_core::ops::rewrite::rebuild_type;
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Alias, AliasDef, Type, TypeKind, Variant};
use rustc_hash::{FxHashMap, FxHashSet};

/// Puts the new variants in the place of their drafts. In the core, aliases follow the variants of their group, so
/// they are expanded.
pub struct Knot {
    variants: FxHashMap<Id, Variant>,
    aliases: FxHashSet<Id>,
}

impl Knot {
    pub fn new<'a>(variants: &[Variant], aliases: impl Iterator<Item = &'a Alias>) -> Self {
        let variants = variants.iter().map(|variant| (variant.id, variant.clone())).collect();
        Self { variants, aliases: aliases.map(|alias| alias.id).collect() }
    }

    pub fn renewed(&mut self, alias: &Alias) -> Alias {
        Arc::new(AliasDef {
            id: Id::fresh(),
            name: alias.name.clone(),
            type_params: alias.type_params.clone(),
            params: alias.params.iter().map(|(var, ty)| (var.clone(), self.ty(ty))).collect(),
            body: self.ty(&alias.body),
            span: alias.span,
            is_abstract: alias.is_abstract,
        })
    }
}

impl Rewrite for Knot {
    fn ty(&mut self, ty: &Type) -> Type {
        match ty.kind() {
            TypeKind::Alias(alias, types, terms) if self.aliases.contains(&alias.id) => {
                let params = alias.params.iter().map(|(var, _)| var);
                let expansion = Substitution::of(&alias.type_params, types, params, terms).ty(&alias.body);
                grow(|| self.ty(&expansion))
            }
            _ => rebuild_type(self, ty),
        }
    }

    fn variant(&mut self, variant: &Variant) -> Variant {
        self.variants.get(&variant.id).unwrap_or(variant).clone()
    }
}
