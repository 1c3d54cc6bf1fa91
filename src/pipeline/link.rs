//! Joins the items of a file's imports, at a cost that does not grow with what the file has no use for.

use std::sync::{Arc, OnceLock};

use pcfc_core::name::Id;
use pcfc_core::{Diagnostic, Item, Prim};
use pcfc_elaborate::library;
use rustc_hash::FxHashSet;

use super::Decided;

/// What is worked out once for a file, however many others import it.
#[derive(Debug, Default)]
pub struct Memo {
    /// Its items as the elaborator made them.
    pub(super) written: Option<Vec<Item>>,
    pub(super) diagnostics: OnceLock<Vec<Diagnostic>>,
    outlines: OnceLock<Vec<Outline>>,
}

#[derive(Debug)]
struct Outline {
    defines: Vec<Id>,
    mentions: Vec<Id>,
    matters_unnamed: bool,
}

impl Outline {
    /// `printers` are the definitions of the standard library that print, or use one that does.
    fn of(item: &Item, printers: &FxHashSet<Id>) -> Self {
        let mentions = item.mentions();
        let matters_unnamed = match item {
            Item::Alias(_) => false,
            // An argument of `main` may be any exception.
            Item::Variants(variants) => variants.iter().any(|variant| variant.is_exn()),
            // A value is computed at the start, and a program that can print shows no `()`.
            Item::Let(group) => {
                group.bindings().iter().any(|it| !it.value.is_function()) || prints(item, &mentions, printers)
            }
        };
        Self { defines: item.defines(), mentions, matters_unnamed }
    }

    fn of_each(items: &[Item]) -> Vec<Self> {
        let (linked, mut printers) = (library::linked(items.to_vec()), FxHashSet::default());
        for item in &linked[..linked.len() - items.len()] {
            if prints(item, &item.mentions(), &printers) {
                printers.extend(item.defines());
            }
        }
        items.iter().map(|item| Self::of(item, &printers)).collect()
    }
}

fn prints(item: &Item, mentions: &[Id], printers: &FxHashSet<Id>) -> bool {
    item.applies(|prim| prim == Prim::Print) || mentions.iter().any(|id| printers.contains(id))
}

/// An import, and whether the file names it itself.
pub type Imported = (Arc<Decided>, bool);

/// All of the direct imports, what they and `own` need of the others, and then `own`.
pub fn joined(imports: &[Imported], own: &[Item]) -> Vec<Item> {
    if imports.iter().all(|(_, is_direct)| *is_direct) {
        return imports.iter().flat_map(|(part, _)| &part.items).chain(own).cloned().collect();
    }
    let mut needed: FxHashSet<Id> = own.iter().flat_map(Item::mentions).collect();
    let mut items: Vec<_> = own.iter().rev().collect();
    for (part, is_direct) in imports.iter().rev() {
        let outlines = part.memo.outlines.get_or_init(|| Outline::of_each(&part.items));
        for (item, outline) in part.items.iter().zip(outlines).rev() {
            if *is_direct || outline.matters_unnamed || outline.defines.iter().any(|id| needed.contains(id)) {
                needed.extend(&outline.mentions);
                items.push(item);
            }
        }
    }
    items.into_iter().rev().cloned().collect()
}
