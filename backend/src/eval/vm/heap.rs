//! The heap, and its copying collector. Nothing here recurses, so data may be as deep as it likes.

use pcfc_core::Literal;
use pcfc_core::prim::value::words;

use super::value::{Header, Kind, Value};
use crate::eval::ir::Shape;
use crate::eval::observe::{Store, View};

const WORD: usize = size_of::<Value>();
/// The words that may be allocated between collections: at first, and at least once the run is under way.
const FIRST_ROOM: usize = 1 << 10;
const MIN_ROOM: usize = 1 << 15;
/// Between collections the heap may grow by this many times what is alive.
const GROWTH: usize = 3;

pub struct Heap {
    pub words: Vec<i64>,
    /// The first free word.
    pub top: usize,
    /// A collection is due here.
    pub limit: usize,
    /// The other half, which the next collection copies into.
    spare: Vec<i64>,
    /// The long numbers and the strings.
    pub boxed: Vec<Literal>,
    boxed_bytes: usize,
    boxed_limit: usize,
}

impl Heap {
    pub fn new() -> Self {
        let (words, boxed_limit) = (vec![0; FIRST_ROOM], FIRST_ROOM * WORD);
        Self { words, top: 0, limit: FIRST_ROOM, spare: vec![], boxed: vec![], boxed_bytes: 0, boxed_limit }
    }

    /// What it may take until the next collection is over.
    pub fn bytes(&self) -> usize {
        2 * self.limit * WORD + self.boxed_bytes
    }

    pub fn has_room(&self, words: usize) -> bool {
        self.top + words <= self.limit && self.boxed_bytes <= self.boxed_limit
    }

    /// Never collects. It may go past the limit, by as much as the caller has made sure to be allowed.
    fn claim(&mut self, words: usize) -> usize {
        self.top += words;
        if self.top > self.limit {
            self.limit = self.top;
            self.words.resize(self.words.len().max(self.top), 0);
        }
        self.top - words
    }

    pub fn allocate(&mut self, header: Header, fields: &[Value]) -> Value {
        let start = self.claim(1 + fields.len());
        self.words[start] = header.0;
        self.words[start + 1..].iter_mut().zip(fields).for_each(|(word, field)| *word = field.0);
        Value::pointer(start)
    }

    pub fn duplicate(&mut self, object: Value) -> Value {
        let size = 1 + self.fields(object).len();
        let start = self.claim(size);
        self.words.copy_within(object.index()..object.index() + size, start);
        Value::pointer(start)
    }

    pub fn header(&self, value: Value) -> Option<Header> {
        value.is_pointer().then(|| Header(self.words[value.index()]))
    }

    pub fn is(&self, value: Value, kind: Kind) -> bool {
        self.header(value).is_some_and(|header| header.is(kind))
    }

    pub fn field(&self, object: Value, index: usize) -> Value {
        Value(self.words[object.index() + 1 + index])
    }

    pub fn set_field(&mut self, object: Value, index: usize, value: Value) {
        self.words[object.index() + 1 + index] = value.0;
    }

    pub fn fields(&self, object: Value) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        let length = self.header(object).map_or(0, Header::length);
        let fields = self.words.get(object.index() + 1..).and_then(|rest| rest.get(..length));
        fields.unwrap_or_default().iter().map(|word| Value(*word))
    }

    pub fn unboxed(&self, value: Value) -> Option<&Literal> {
        self.is(value, Kind::Boxed).then(|| &self.boxed[self.field(value, 0).number() as usize])
    }

    /// An integer that fits in a word is never boxed, so the two forms are never equal.
    pub fn of_literal(&mut self, literal: Literal) -> Value {
        match &literal {
            Literal::Int(number) if let Some(small) = i64::try_from(number).ok().and_then(Value::small) => {
                small
            }
            Literal::Bool(truth) => Value::constant(Shape::of_bool(*truth)),
            Literal::Char(code) => Value::constant(Shape::of_char(*code)),
            Literal::Unit => Value::UNIT,
            Literal::Int(_) | Literal::String(_) => {
                let index = Value(self.boxed.len() as i64 * 2);
                self.boxed_bytes += bytes(&literal);
                self.boxed.push(literal);
                self.allocate(Header::new(Kind::Boxed, 1), &[index])
            }
        }
    }

    /// Keeps what the roots reach. Gives whether the run can go on within `allowed` bytes.
    pub fn collect(&mut self, roots: [&mut [Value]; 2], allowed: usize) -> bool {
        let root_words: usize = roots.iter().map(|roots| roots.len()).sum();
        let least = (2 * self.limit).min(MIN_ROOM);
        let wanted = |live: usize| live + (live * GROWTH + root_words).max(least);
        // Fresh zeroed memory costs nothing until it is touched.
        let most = wanted(self.top).min(allowed / WORD / 2).max(self.top);
        if self.spare.len() < most || self.spare.len() > 8 * most {
            self.spare = vec![];
            self.spare = vec![0; most.next_power_of_two().min(allowed / WORD / 2).max(most)];
        }
        let mut copier = Copier { from: &mut self.words, to: &mut self.spare, top: 0 };
        roots.into_iter().flatten().for_each(|root| *root = copier.forward(*root));
        self.boxed = copier.scan(std::mem::take(&mut self.boxed));
        self.top = copier.top;
        std::mem::swap(&mut self.words, &mut self.spare);

        self.boxed_bytes = self.boxed.iter().map(bytes).sum();
        let free = allowed.saturating_sub(self.boxed_bytes + 2 * self.top * WORD);
        // Half of what is free is left to the stack and to long numbers.
        self.limit = wanted(self.top).min(self.top + free / WORD / 4).min(self.words.len());
        self.boxed_limit =
            self.boxed_bytes + (self.boxed_bytes + (self.limit - self.top) * WORD).min(free / 4);
        if self.spare.len() > 8 * wanted(self.limit) {
            self.spare = vec![];
        }
        // With less room than this, the run would do little but collect.
        free > allowed / 16
    }
}

/// What a boxed value takes outside the heap.
pub fn bytes(literal: &Literal) -> usize {
    size_of::<Literal>()
        + match literal {
            Literal::Int(number) => words(number) * WORD,
            Literal::String(text) => text.len(),
            Literal::Bool(_) | Literal::Char(_) | Literal::Unit => 0,
        }
}

struct Copier<'a> {
    from: &'a mut [i64],
    to: &'a mut [i64],
    top: usize,
}

impl Copier<'_> {
    /// An object that is copied leaves a pointer to its copy in place of its header.
    #[inline(always)]
    fn forward(&mut self, value: Value) -> Value {
        if !value.is_pointer() {
            return value;
        }
        let (start, moved) = (value.index(), Value::pointer(self.top));
        let first = Value(self.from[start]);
        if first.is_pointer() {
            return first;
        }
        let size = 1 + Header(first.0).length();
        let (from, to) = (&mut self.from[start..start + size], &mut self.to[self.top..self.top + size]);
        match size {
            3 => to[..3].copy_from_slice(&from[..3]),
            4 => to[..4].copy_from_slice(&from[..4]),
            _ => to.copy_from_slice(from),
        }
        from[0] = moved.0;
        self.top += size;
        moved
    }

    /// Copies all that the copies reach, and gives the long numbers and strings among that.
    fn scan(&mut self, mut boxed: Vec<Literal>) -> Vec<Literal> {
        let (mut kept, mut next) = (vec![], 0);
        while next < self.top {
            let header = Header(self.to[next]);
            let fields = next + 1..next + 1 + header.length();
            next = fields.end;
            if header.is(Kind::Boxed) {
                let index = std::mem::replace(&mut self.to[fields.start], kept.len() as i64 * 2);
                kept.push(std::mem::replace(&mut boxed[Value(index).number() as usize], Literal::Unit));
                continue;
            }
            for field in fields {
                self.to[field] = self.forward(Value(self.to[field])).0;
            }
        }
        kept
    }
}

impl Store for Heap {
    type Value = Value;

    fn view(&self, value: &Value) -> View<Value> {
        match (self.unboxed(*value), self.header(*value)) {
            _ if value.is_small() => View::Int(value.number().into()),
            (Some(Literal::Int(number)), _) => View::Int(number.clone()),
            (Some(Literal::String(text)), _) => View::String(text.clone()),
            (_, None) => View::Data(value.shape(), vec![]),
            (_, Some(header)) if header.is_function() => View::Function,
            (_, Some(header)) => View::Data(Shape(header.identity()), self.fields(*value).collect()),
        }
    }
}
