//! Finds the part of the library that some items need.

use pcfc_core::name::Id;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{Item, Pattern, Term, TermKind, Type, TypeKind};
use rustc_hash::FxHashMap;

use super::PARTS;

/// `items`, after those of the library that they mention, directly or not.
pub fn linked(items: Vec<Item>) -> Vec<Item> {
    // What has not been elaborated cannot have been mentioned.
    let entries = PARTS.iter().filter_map(|part| part.file.get()).flat_map(|file| &file.entries);
    let ready = entries.filter_map(|entry| entry.module.get()).flat_map(|module| &module.items);
    let unseen = ready.flat_map(|item| defined_by(item).into_iter().map(move |id| (id, item))).collect();
    let mut linker = Linker { unseen, needed: vec![] };
    if !linker.unseen.is_empty() {
        items.iter().flat_map(defined_by).for_each(|id| _ = linker.unseen.remove(&id));
        items.iter().for_each(|item| walk_item(&mut linker, item));
    }
    linker.needed.extend(items);
    linker.needed
}

fn defined_by(item: &Item) -> Vec<Id> {
    match item {
        Item::Alias(alias) => vec![alias.id],
        Item::Variants(variants) => variants.iter().map(|variant| variant.id).collect(),
        Item::Let(group) => group.bindings().iter().map(|binding| binding.var.id()).collect(),
    }
}

struct Linker {
    unseen: FxHashMap<Id, &'static Item>,
    needed: Vec<Item>,
}

impl Linker {
    fn mention(&mut self, id: Id) {
        if let Some(item) = self.unseen.remove(&id) {
            defined_by(item).iter().for_each(|id| _ = self.unseen.remove(id));
            walk_item(self, item);
            self.needed.push(item.clone());
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        grow(|| match pattern {
            Pattern::Wildcard | Pattern::Literal(_) => {}
            Pattern::Bind(inner, _) => self.pattern(inner),
            Pattern::Tuple(parts) => parts.iter().for_each(|part| self.pattern(part)),
            Pattern::Construct(constructor, parts) => {
                self.mention(constructor.variant.id);
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::Or(left, right) => [left, right].into_iter().for_each(|side| self.pattern(side)),
        });
    }
}

impl Visit for Linker {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Var(var) | TermKind::Instance(var, ..) => self.mention(var.id()),
            TermKind::Construct(constructor, ..) => self.mention(constructor.variant.id),
            TermKind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(&arm.pattern)),
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Alias(alias, ..) => self.mention(alias.id),
            TypeKind::Variant(variant, _) => self.mention(variant.id),
            _ => {}
        }
        walk_type(self, ty);
    }
}
