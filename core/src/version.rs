//! The oldest version of the `.core` format that can express a program.

use rustc_hash::FxHashMap;

use crate::check::check_observing;
use crate::ops::visit::{Visit, walk_item, walk_term, walk_type};
use crate::stack::grow;
use crate::{
    Cast, Item, Literal, Pattern, Prim, Program, Role, Term, TermKind, Type, TypeKind, Variant, VariantKind,
};

impl Program {
    pub fn core_version(&self) -> u32 {
        let mut additions = Additions::default();
        self.items.iter().for_each(|item| additions.item(item));
        if additions.found || additions.orders && self.orders_other_than_integers() { 2 } else { 1 }
    }

    fn orders_other_than_integers(&self) -> bool {
        let (mut is_integer, mut found) = (FxHashMap::<*const TermKind, bool>::default(), false);
        check_observing(self, &mut |term, ty| {
            if let TermKind::Prim(prim, operands) = term.kind()
                && prim.orders()
            {
                found |=
                    operands.iter().any(|it| is_integer.get(&std::ptr::from_ref(it.kind())) != Some(&true));
            }
            is_integer.insert(term.kind(), ty.subsumed_by(&Type::int()));
        });
        found
    }
}

/// Looks for what version 2 adds.
#[derive(Default)]
struct Additions {
    found: bool,
    orders: bool,
}

impl Additions {
    fn item(&mut self, item: &Item) {
        let is_qualified = |name: &str| name.contains('.');
        self.found |= match item {
            Item::Alias(alias) => is_qualified(&alias.name) || alias.is_abstract,
            Item::Variants(variants) => variants.iter().any(|variant| {
                let is_new = variant.as_record().is_some() || variant.constructor_defs().is_empty();
                is_new || is_qualified(&variant.name) || variant.kind != VariantKind::Plain
            }),
            Item::Let(group) => group.bindings().iter().any(|binding| is_qualified(binding.var.name())),
        };
        walk_item(self, item);
    }

    fn literal(&mut self, literal: &Literal) {
        self.found |= matches!(literal, Literal::String(_) | Literal::Char(_));
    }

    fn variant(&mut self, variant: &Variant) {
        self.found |= variant.is_array() || variant.is_bag() || variant.is_exn();
    }

    fn pattern(&mut self, pattern: &Pattern) {
        grow(|| match pattern {
            Pattern::Wildcard => {}
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Bind(inner, _) => self.pattern(inner),
            Pattern::Tuple(parts) | Pattern::Construct(_, parts) => {
                parts.iter().for_each(|it| self.pattern(it))
            }
            Pattern::Or(left, right) => [left, right].into_iter().for_each(|side| self.pattern(side)),
        });
    }
}

impl Visit for Additions {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Literal(literal) => self.literal(literal),
            TermKind::Prim(prim, _) => {
                self.found |= *prim == Prim::Compare || prim.name().starts_with("__");
                self.orders |= prim.orders();
            }
            TermKind::Construct(constructor, ..) => self.variant(&constructor.variant),
            TermKind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(&arm.pattern)),
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Base(_) => self.found = true,
            TypeKind::Variant(variant, _) => self.variant(variant),
            _ => {}
        }
        walk_type(self, ty);
    }

    fn cast(&mut self, cast: &Cast) {
        self.found |= matches!(cast.label.role, Role::Failure(_));
        self.ty(&cast.from);
        self.ty(&cast.to);
    }
}
