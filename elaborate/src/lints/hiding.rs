//! Definitions that a later one of the same name hides before anything has used them.

use pcfc_core::{Name, Span};
use rustc_hash::FxHashMap;

use super::Lint;
use crate::Mention;

/// Each is known by the place of its name.
#[derive(Default)]
pub struct Definitions {
    /// The whole `let` of each. A mention inside that is no use.
    extents: FxHashMap<Span, Span>,
    hidden: FxHashMap<Span, (Name, Span)>,
}

impl Definitions {
    pub fn define(&mut self, name: &str, at: Span, extent: Span, earlier: Option<Span>) {
        if let Some(earlier) = earlier.filter(|earlier| *earlier != at && self.extents.contains_key(earlier))
        {
            self.hidden.entry(earlier).or_insert((name.into(), at));
        }
        self.extents.insert(at, extent);
    }

    pub fn unused(mut self, mentions: &[Mention]) -> Vec<Lint> {
        for Mention { at, entity } in mentions {
            if self
                .extents
                .get(&entity.definition)
                .is_some_and(|own| !own.range().contains(&(at.start as usize)))
            {
                self.hidden.remove(&entity.definition);
            }
        }
        self.hidden.into_iter().map(|(at, (name, by))| Lint::HiddenDefinition { name, at, by }).collect()
    }
}
