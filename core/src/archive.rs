//! Serialises core as it is in memory, with its spans and its sharing. All else about the format is derived.
//!
//! Nodes, identities and files are numbered as they are met. So two processes that have written equal inputs agree on
//! those numbers, and what one wrote after that, the other can read in terms of its own input.

use std::cell::RefCell;
use std::hash::Hash;
use std::ptr;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::datum::Parts;
use crate::name::Id;
use crate::stack::grow;
use crate::{ConstructorDef, FileId, Pattern, Source, Span, Term, TermKind, Type, TypeKind, Variant};

/// The numbers that have been given. Core can be serialised only inside one of its methods.
#[derive(Default)]
pub struct Archive {
    ids: Table<Id, Id>,
    files: Table<FileId, FileId>,
    terms: Table<usize, Term>,
    types: Table<usize, Type>,
    variants: Table<usize, Variant>,
    /// A result can speak only of the files of its input.
    has_input: bool,
}

thread_local! {
    static CURRENT: RefCell<Archive> = RefCell::default();
}

impl Archive {
    /// `write` serialises what both sides have. It must not leave out the [`Archive::predefined`] things.
    pub fn of_input<T>(write: impl FnOnce() -> T) -> (Self, T) {
        let written = Self::default().for_result(|| (write(), CURRENT.take()));
        (Self { has_input: true, ..written.1 }, written.0)
    }

    /// What a result may mention though its input does not.
    pub fn predefined() -> impl Serialize {
        (Variant::predefined(), Variant::exn(), Span::NOWHERE)
    }

    /// Runs `work`, which writes or reads one result.
    pub fn for_result<T>(self, work: impl FnOnce() -> T) -> T {
        CURRENT.set(self);
        let result = work();
        CURRENT.take();
        result
    }
}

struct Table<K, V> {
    numbers: FxHashMap<K, u32>,
    /// Holding a node also keeps another from getting its address.
    values: Vec<V>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), values: vec![] }
    }
}

impl<K: Eq + Hash, V: Clone> Table<K, V> {
    fn number(&mut self, key: K, value: &V) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    fn add(&mut self, value: V) -> V {
        self.values.push(value.clone());
        value
    }

    fn get<E: de::Error>(&self, number: u32) -> Result<V, E> {
        self.values.get(number as usize).cloned().ok_or_else(|| E::custom("a number that was never given"))
    }
}

fn current<T>(action: impl FnOnce(&mut Archive) -> T) -> T {
    CURRENT.with_borrow_mut(action)
}

fn address<T>(contents: &T) -> usize {
    ptr::from_ref(contents).addr()
}

#[derive(Serialize, Deserialize)]
enum Node<T> {
    Known(u32),
    New(T),
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        current(|it| it.ids.number(*self, self)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u32::deserialize(deserializer)?;
        current(|Archive { ids, .. }| match number as usize == ids.values.len() {
            true => Ok(ids.add(Self::fresh())),
            false => ids.get(number),
        })
    }
}

impl Serialize for FileId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = current(|it| match it.has_input {
            true => it.files.numbers.get(self).copied(),
            false => Some(it.files.number(*self, self)),
        });
        number
            .ok_or_else(|| ser::Error::custom("a file that the input does not mention"))?
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FileId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u32::deserialize(deserializer)?;
        current(|it| it.files.get(number))
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.id(), self.name(), self.text()).serialize(serializer)
    }
}

/// A shared tree is written once, and numbered after its parts.
macro_rules! shared {
    ($tree:ty, $table:ident, $contents:ty, $take_apart:expr, $put_together:expr) => {
        impl Serialize for $tree {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let key = address(self.kind());
                if let Some(number) = current(|it| it.$table.numbers.get(&key).copied()) {
                    return Node::<()>::Known(number).serialize(serializer);
                }
                let written = grow(|| Node::New($take_apart(self)).serialize(serializer));
                current(|it| it.$table.number(key, self));
                written
            }
        }

        impl<'de> Deserialize<'de> for $tree {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match grow(|| Node::<$contents>::deserialize(deserializer))? {
                    Node::Known(number) => current(|it| it.$table.get(number)),
                    Node::New(contents) => Ok(current(|it| it.$table.add($put_together(contents)))),
                }
            }
        }
    };
}

fn parts_of_term(term: &Term) -> (&TermKind, Span) {
    (term.kind(), term.span())
}

shared!(Term, terms, (TermKind, Span), parts_of_term, |(kind, span)| Term::new(kind, span));
shared!(Type, types, TypeKind, Type::kind, Type::new);

/// A variant without its constructors. It is numbered before them, since their fields may mention it.
struct Declared(Variant);

impl Serialize for Variant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let key = address(&**self);
        if let Some(number) = current(|it| it.variants.numbers.get(&key).copied()) {
            return Node::<()>::Known(number).serialize(serializer);
        }
        current(|it| it.variants.number(key, self));
        let declaration = (self.kind, self.id, &self.name, &self.params, self.span);
        Node::New((declaration, self.constructor_defs())).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Declared {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (kind, id, name, params, span) = Deserialize::deserialize(deserializer)?;
        Ok(Self(current(|it| it.variants.add(Variant::declare_as(kind, id, name, params, span)))))
    }
}

impl<'de> Deserialize<'de> for Variant {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Node::<(Declared, Vec<ConstructorDef>)>::deserialize(deserializer)? {
            Node::Known(number) => current(|it| it.variants.get(number)),
            Node::New((Declared(variant), constructors)) => {
                variant.define(constructors);
                Ok(variant)
            }
        }
    }
}

/// The derived code, with room on the stack.
impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grow(|| Self::serialize(self, serializer))
    }
}

impl<'de> Deserialize<'de> for Pattern {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        grow(|| Self::deserialize(deserializer))
    }
}

impl Serialize for Parts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grow(|| self[..].serialize(serializer))
    }
}

impl<'de> Deserialize<'de> for Parts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        grow(|| Vec::deserialize(deserializer)).map(Self::from)
    }
}

pub(crate) mod int {
    use super::*;
    use crate::Int;

    pub fn serialize<S: Serializer>(value: &Int, serializer: S) -> Result<S::Ok, S::Error> {
        value.to_le_bytes().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Int, D::Error> {
        Vec::deserialize(deserializer).map(|bytes| Int::from_le_bytes(&bytes))
    }
}
