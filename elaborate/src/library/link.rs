//! Finds the part of the library that some items need.

use pcfc_core::Item;
use pcfc_core::name::Id;
use rustc_hash::FxHashMap;

use super::{PARTS, Part};

/// `items`, after those of the library that they mention, directly or not.
pub fn linked(items: Vec<Item>) -> Vec<Item> {
    // What has not been elaborated cannot have been mentioned.
    let entries = PARTS.iter().flat_map(Part::known_entries);
    let ready = entries.filter_map(|entry| entry.module.get()).flat_map(|module| &module.items);
    let unseen = ready.flat_map(|item| item.defines().into_iter().map(move |id| (id, item))).collect();
    let mut linker = Linker { unseen, needed: vec![] };
    if !linker.unseen.is_empty() {
        items.iter().for_each(|item| linker.see(item));
        items.iter().for_each(|item| linker.follow(item));
    }
    linker.needed.extend(items);
    linker.needed
}

struct Linker {
    unseen: FxHashMap<Id, &'static Item>,
    /// Each comes after those that it needs itself.
    needed: Vec<Item>,
}

impl Linker {
    fn see(&mut self, item: &Item) {
        item.defines().iter().for_each(|id| _ = self.unseen.remove(id));
    }

    fn follow(&mut self, item: &Item) {
        for id in item.mentions() {
            if let Some(&mentioned) = self.unseen.get(&id) {
                self.see(mentioned);
                self.follow(mentioned);
                self.needed.push(mentioned.clone());
            }
        }
    }
}
