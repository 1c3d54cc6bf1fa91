//! Abstract types. Inside its module one stands for its definition, and outside it is a type of its own.

use pcfc_core::name::Id;
use pcfc_core::{Alias, Span, Variant, VariantKind};

use super::{Essence, Essences, Head, Shape};

#[derive(Clone, Debug)]
pub struct Opaque(pub Alias);

impl PartialEq for Opaque {
    fn eq(&self, other: &Self) -> bool {
        self.0.id == other.0.id
    }
}

impl Eq for Opaque {}

impl Essences {
    pub fn reveal(&mut self, id: Id) {
        self.revealed.push(id);
    }

    pub fn is_revealed(&self, id: Id) -> bool {
        self.revealed.contains(&id)
    }

    /// A mark for [`Self::conceal_since`].
    pub fn revealed(&self) -> usize {
        self.revealed.len()
    }

    pub fn conceal_since(&mut self, mark: usize) {
        self.revealed.truncate(mark);
        self.aliases.clear();
    }

    pub fn is_opaque(&self, alias: &Alias) -> bool {
        alias.is_abstract && !self.is_revealed(alias.id)
    }

    /// Whether its constructors and fields may be used.
    pub fn sees_inside(&self, variant: &Variant) -> bool {
        variant.kind != VariantKind::Abstract || self.is_revealed(variant.id)
    }

    pub fn has_abstract(&mut self, essence: Essence, at: Span) -> bool {
        self.parts_of(essence, at)
            .iter()
            .any(|(_, shape)| matches!(shape, Shape::Known(Head::Abstract(_), _)))
    }

    /// Each of them once.
    pub fn unknowns_in(&mut self, essence: Essence, at: Span) -> Vec<Essence> {
        let parts = self.parts_of(essence, at).into_iter();
        parts.filter(|(_, shape)| matches!(shape, Shape::Unknown(_))).map(|(part, _)| part).collect()
    }

    /// Each node that it leads to.
    fn parts_of(&mut self, essence: Essence, at: Span) -> Vec<(Essence, Shape)> {
        let (mut parts, mut seen, mut pending) = (vec![], rustc_hash::FxHashSet::default(), vec![essence]);
        self.start_walk(at);
        while let Some(next) = pending.pop().filter(|_| self.may_step()) {
            let (node, shape) = self.root(next);
            if seen.insert(node) {
                if let Shape::Known(_, inner) = &shape {
                    pending.extend(inner.iter());
                }
                parts.push((node, shape));
            }
        }
        parts
    }
}
