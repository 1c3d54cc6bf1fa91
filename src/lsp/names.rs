//! The names of some files: what the one at a place means, and where else it stands with that meaning.

use pcfc_core::{FileId, Source, Span};
use pcfc_elaborate::{Entity, Index, Mention, Namespace, words};
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::{Outline, Symbol};
use crate::pipeline::{Unit, UnitId, Workspace};

pub struct Names<'w> {
    pub files: Vec<File<'w>>,
    /// The definitions that must have the same name as each: a `val` and its `let`, or an item of a signature and
    /// what meets it.
    links: FxHashMap<Span, Vec<Span>>,
}

pub struct File<'w> {
    pub unit: &'w Unit,
    pub index: &'w Index,
    pub outline: Outline<'w>,
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub at: Span,
    pub namespace: Namespace,
    pub is_definition: bool,
}

pub fn is_in_word(character: char) -> bool {
    let is_accent = ('\u{300}'..='\u{36f}').contains(&character);
    (character.is_alphanumeric() && character != 'λ') || "_'’".contains(character) || is_accent
}

impl<'w> Names<'w> {
    /// With each of the `units` come all its imports.
    pub fn new(workspace: &'w Workspace, units: impl IntoIterator<Item = UnitId>) -> Self {
        let file = |id| {
            let unit: &Unit = &workspace[id];
            File { unit, index: &workspace.module(id).index, outline: Outline::of(&unit.source, &unit.tree) }
        };
        let mut names = Self { files: units.into_iter().map(file).collect(), links: FxHashMap::default() };
        let mut pairs = vec![];
        for File { unit, index, outline } in &names.files {
            for &(left, right) in index.links.iter().chain(&outline.signatures) {
                pairs.push((left, right));
                names.pair_parts(left, right, &mut pairs);
            }
            let meant = |path: Span| {
                names.at(unit.source.id(), path.end).map_or(Span::NOWHERE, |it| it.entity.definition)
            };
            outline.restated.iter().for_each(|&(own, other)| names.pair_parts(own, meant(other), &mut pairs));
            pairs.extend(outline.aliases.iter().map(|&(own, other)| (own, meant(other))));
        }
        for (from, to) in pairs.into_iter().flat_map(|(left, right)| [(left, right), (right, left)]) {
            names.links.entry(from).or_default().push(to);
        }
        names
    }

    /// The constructors or fields that two definitions of one type both have.
    fn pair_parts(&self, left: Span, right: Span, pairs: &mut Vec<(Span, Span)>) {
        let parts = |at: Span| self.file(at.file).into_iter().flat_map(move |file| file.outline.parts(at));
        for (this, that) in parts(left).zip(parts(right)).filter(|(this, that)| this.name == that.name) {
            pairs.push((this.at, that.at));
            self.pair_parts(this.at, that.at, pairs);
        }
    }

    pub fn file(&self, id: FileId) -> Option<&File<'w>> {
        self.files.iter().find(|file| file.unit.source.id() == id)
    }

    pub fn symbol_at(&self, at: Span) -> Option<(&Outline<'w>, &Symbol)> {
        let outline = &self.file(at.file)?.outline;
        Some((outline, outline.symbol_at(at)?))
    }

    pub fn text(&self, at: Span) -> &'w str {
        self.file(at.file).map_or("", |file| file.unit.source.slice(at))
    }

    /// The name at a byte, or else the one that ends there. A definition mentions itself, and a pun is its variable.
    pub fn at(&self, id: FileId, byte: u32) -> Option<Mention> {
        let File { unit, index, outline } = self.file(id)?;
        let touches = |at: &Span| at.file == id && (at.start..=at.end).contains(&byte);
        let symbols = outline.symbols.iter().map(|symbol| (symbol.namespace, symbol.at));
        let defined = symbols
            .chain(outline.binders.iter().map(|&at| (Namespace::Value, at)))
            .filter(|it| touches(&it.1));
        let defined = defined
            .map(|(namespace, at)| Mention { at: word(&unit.source, at), entity: Entity::at(namespace, at) });
        let all = index.mentions.iter().filter(|it| touches(&it.at)).cloned().chain(defined);
        let is_punned_label =
            |it: &Mention| it.entity.namespace == Namespace::Label && outline.puns.contains(&it.at);
        all.min_by_key(|it| (it.at.end == byte, it.at.range().len(), is_punned_label(it)))
    }

    /// `definition`, and then those that are linked to it.
    pub fn definitions(&self, definition: Span) -> Vec<Span> {
        let (mut found, mut seen) = (vec![], FxHashSet::default());
        let mut pending = vec![definition];
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                found.push(next);
                pending.extend(self.links.get(&next).filter(|_| next != Span::NOWHERE).into_iter().flatten());
            }
        }
        found
    }

    /// In the order of the files, and in each by place.
    pub fn occurrences(&self, Mention { at, entity }: &Mention) -> Vec<Occurrence> {
        let (definitions, name) = (self.definitions(entity.definition), self.text(*at));
        let mut all = vec![];
        for File { unit, index, .. } in &self.files {
            let source = &unit.source;
            let defined = definitions.iter().filter(|it| it.file == source.id());
            let defined = defined.map(|&it| Occurrence {
                at: word(source, it),
                namespace: entity.namespace,
                is_definition: true,
            });
            // What is built in has only its spelling to tell it by.
            let is_same = |it: &&Mention| match it.entity.definition {
                Span::NOWHERE => {
                    entity.definition == Span::NOWHERE
                        && it.entity.namespace == entity.namespace
                        && source.slice(it.at) == name
                }
                definition => definitions.contains(&definition),
            };
            let used = index.mentions.iter().filter(|it| it.at.file == source.id()).filter(is_same);
            let used =
                used.map(|it| Occurrence { at: it.at, namespace: it.entity.namespace, is_definition: false });
            let mut here: Vec<_> = defined.chain(used).collect();
            // An exception may have several names.
            here.retain(|it| it.namespace != Namespace::Constructor || source.slice(it.at) == name);
            here.sort_by_key(|it| it.at.start);
            here.dedup_by_key(|it| it.at);
            all.extend(here);
        }
        all
    }
}

/// The name itself, without modules or parentheses.
fn word(source: &Source, at: Span) -> Span {
    words(source, at).pop().unwrap_or(at)
}
