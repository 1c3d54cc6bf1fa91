//! The heap: one run of words, with the old objects below the young ones.

mod collector;

use pcfc_core::prim::value::words;
use pcfc_core::{Int, Literal};

use super::value::{Header, Kind, Value};
use crate::eval::ir::Shape;
use crate::eval::observe::{Store, View};
pub use collector::{Copier, Roots};

pub const WORD: usize = size_of::<Value>();
/// The words that may be allocated before the first collection.
const FIRST_ROOM: usize = 1 << 10;

pub struct Heap {
    pub words: Vec<i64>,
    /// The objects from here up were made after the last collection.
    pub young: usize,
    /// The first free word.
    pub top: usize,
    /// A collection is due here.
    pub limit: usize,
    /// The fields of old objects that may point to young ones.
    remembered: Vec<usize>,
    /// The long numbers, the old ones first.
    boxed: Vec<Int>,
    boxed_bytes: usize,
    boxed_limit: usize,
    collector: collector::Collector,
}

impl Heap {
    pub fn new() -> Self {
        Self {
            words: vec![0; FIRST_ROOM],
            young: 0,
            top: 0,
            limit: FIRST_ROOM,
            remembered: vec![],
            boxed: vec![],
            boxed_bytes: 0,
            boxed_limit: FIRST_ROOM * WORD,
            collector: collector::Collector::default(),
        }
    }

    /// What it may take until the next collection is over.
    pub fn bytes(&self) -> usize {
        2 * self.limit * WORD + self.boxed_bytes
    }

    #[inline]
    pub fn has_room(&self, words: usize) -> bool {
        self.top + words <= self.limit && self.boxed_bytes <= self.boxed_limit
    }

    /// Never collects. It may go past the limit, by as much as the caller has made sure to be allowed.
    #[inline]
    fn claim(&mut self, words: usize) -> usize {
        self.top += words;
        if self.top > self.limit {
            self.limit = self.top;
            self.words.resize(self.words.len().max(self.top), 0);
        }
        self.top - words
    }

    #[inline]
    pub fn allocate(&mut self, header: Header, fields: &[Value]) -> Value {
        let start = self.claim(1 + fields.len());
        self.words[start] = header.0;
        self.words[start + 1..].iter_mut().zip(fields).for_each(|(word, field)| *word = field.0);
        Value::pointer(start)
    }

    /// A string whose bytes are yet to be written.
    #[inline]
    pub fn allocate_text(&mut self, length: usize) -> Value {
        let start = self.claim(text_size(length));
        self.words[start..start + 2].copy_from_slice(&[Header::new(Kind::Text, 0).0, 2 * length as i64]);
        Value::pointer(start)
    }

    pub fn duplicate(&mut self, object: Value) -> Value {
        let size = 1 + self.fields(object).len();
        let start = self.claim(size);
        self.words.copy_within(object.index()..object.index() + size, start);
        Value::pointer(start)
    }

    #[inline]
    pub fn header(&self, value: Value) -> Option<Header> {
        value.is_pointer().then(|| Header(self.words[value.index()]))
    }

    #[inline]
    pub fn is(&self, value: Value, kind: Kind) -> bool {
        self.header(value).is_some_and(|header| header.is(kind))
    }

    #[inline]
    pub fn field(&self, object: Value, index: usize) -> Value {
        Value(self.words[object.index() + 1 + index])
    }

    pub fn set_field(&mut self, object: Value, index: usize, value: Value) {
        let field = object.index() + 1 + index;
        self.words[field] = value.0;
        if field < self.young {
            self.remembered.push(field);
        }
    }

    pub fn fields(&self, object: Value) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        let length = self.header(object).map_or(0, Header::length);
        let fields = self.words.get(object.index() + 1..).and_then(|rest| rest.get(..length));
        fields.unwrap_or_default().iter().map(|word| Value(*word))
    }

    #[inline]
    pub fn items(&self, mut list: Value) -> impl Iterator<Item = Value> + Clone {
        std::iter::from_fn(move || {
            let cell = Some(list).filter(|list| list.is_pointer())?;
            list = self.field(cell, 1);
            Some(self.field(cell, 0))
        })
    }

    pub fn unboxed(&self, value: Value) -> Option<&Int> {
        self.is(value, Kind::Boxed).then(|| &self.boxed[self.field(value, 0).number() as usize])
    }

    #[inline]
    pub fn text(&self, value: Value) -> Option<&[u8]> {
        self.is(value, Kind::Text).then(|| text_of(&self.words, value))?
    }

    /// The whole heap. The bytes of a string begin at [`text_start`].
    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: any bytes make a word, and a word has no padding.
        unsafe { self.words.align_to_mut().1 }
    }

    /// An integer that fits in a word is never boxed, so the two forms are never equal.
    #[inline]
    pub fn of_literal(&mut self, literal: Literal) -> Value {
        match literal {
            Literal::Int(number) => i64::try_from(&number).ok().and_then(Value::small).unwrap_or_else(|| {
                let index = Value(self.boxed.len() as i64 * 2);
                self.boxed_bytes += boxed_bytes(&number);
                self.boxed.push(number);
                self.allocate(Header::new(Kind::Boxed, 1), &[index])
            }),
            Literal::Bool(truth) => Value::of_bool(truth),
            Literal::Char(code) => Value::of_char(code),
            Literal::Unit => Value::UNIT,
            Literal::String(text) => {
                let string = self.allocate_text(text.len());
                self.bytes_mut()[text_start(string)..][..text.len()].copy_from_slice(&text);
                string
            }
        }
    }
}

/// The words of a string of this length.
pub fn text_size(length: usize) -> usize {
    2 + length.div_ceil(WORD)
}

/// The offset in the heap of a string's first byte.
pub fn text_start(string: Value) -> usize {
    (string.index() + 2) * WORD
}

#[inline(always)]
pub fn text_of(words: &[i64], string: Value) -> Option<&[u8]> {
    let (length, rest) = words.get(string.index() + 1..)?.split_first()?;
    // SAFETY: a word has no padding.
    unsafe { rest.align_to().1 }.get(..Value(*length).number() as usize)
}

/// What a long number takes outside the heap.
pub fn boxed_bytes(number: &Int) -> usize {
    size_of::<Int>() + words(number) * WORD
}

impl Store for Heap {
    type Value = Value;

    fn view(&self, value: &Value) -> View<Value> {
        match self.header(*value) {
            None if value.is_small() => View::Int(value.number().into()),
            None => View::Data(value.shape(), vec![]),
            Some(_) if let Some(number) = self.unboxed(*value) => View::Int(number.clone()),
            Some(_) if let Some(text) = self.text(*value) => View::String(text.into()),
            Some(header) if header.is_function() => View::Function,
            Some(header) => View::Data(Shape(header.identity()), self.fields(*value).collect()),
        }
    }
}
