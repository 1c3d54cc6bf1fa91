//! What each primitive computes, on the values of any engine.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_int::ops::{Abs, BitTest, DivEuclid, RemEuclid};

use super::Prim;
use crate::{Int, Literal, Text};

const WORD: usize = size_of::<usize>();
/// How many times the size of its operands a long multiplication or division needs while it works.
const SCRATCH: usize = 8;
/// What one cell of a list may take, with its place in a vector on the way.
const CELL_BYTES: usize = 4 * WORD;

/// A step through data takes about as long as going through this many words of a number.
pub const WORDS_PER_NODE: usize = 16;

/// The outermost form of a value.
pub enum View<'a> {
    Int(Cow<'a, Int>),
    Bool(bool),
    Char(u8),
    String(Cow<'a, [u8]>),
    /// With its length. Its one field is the list of its items.
    Array(usize),
    /// `()`, a tuple, or what a constructor built. Within a variant, tags rise in the order of declaration.
    Data {
        tag: usize,
        fields: usize,
    },
    Function,
}

/// A value to make.
pub enum Made<V> {
    Literal(Literal),
    Cons(V, V),
    /// Of this list.
    Array(V),
    /// Of this list, which is in order.
    Bag(V),
}

/// The values of one engine. None of them moves or is freed while a primitive is applied.
pub trait Values {
    type Value: Clone;
    /// Why the run cannot go on.
    type Halt;

    fn view<'a>(&'a self, value: &'a Self::Value) -> View<'a>;
    fn field(&self, data: &Self::Value, index: usize) -> Self::Value;
    /// The index is within bounds.
    fn item(&self, array: &Self::Value, index: usize) -> Self::Value;
    fn make(&mut self, made: Made<Self::Value>) -> Self::Value;
    /// Pays for going through so many words, and makes sure that so many more bytes may be used.
    fn charge(&mut self, words: usize, bytes: usize) -> Result<(), Self::Halt>;
    fn print(&mut self, text: &[u8]) -> Result<(), Self::Halt>;

    /// The rest of a list, unless it is empty.
    fn tail(&self, list: &Self::Value) -> Option<Self::Value> {
        matches!(self.view(list), View::Data { fields: 2, .. }).then(|| self.field(list, 1))
    }

    /// Whether the two are equal at a glance.
    fn is_same(&self, _: &Self::Value, _: &Self::Value) -> bool {
        false
    }
}

pub enum Failure<Halt> {
    /// The precondition does not hold, or an operand has the wrong type.
    NoResult,
    Halt(Halt),
}

impl<Halt> From<Halt> for Failure<Halt> {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

type Outcome<T, S> = Result<T, Failure<<S as Values>::Halt>>;

pub fn words(number: &Int) -> usize {
    number.as_sign_words().1.len()
}

impl Prim {
    pub fn apply<S: Values>(self, values: &mut S, operands: &[S::Value]) -> Outcome<S::Value, S> {
        match operands {
            [first @ last] | [first, .., last] if operands.len() == self.arity() => {
                Application(values).apply(self, first, last, operands)
            }
            _ => Err(Failure::NoResult),
        }
    }
}

/// OCaml's order: a constructor without fields comes before one with, a shorter array before a longer one, and all
/// else goes from left to right.
pub fn compare<S: Values>(values: &mut S, a: &S::Value, b: &S::Value) -> Outcome<Ordering, S> {
    const WORDS_AT_ONCE: usize = 1 << 12;

    let (mut next, mut later, mut work) = (Some((a.clone(), b.clone())), vec![], 0);
    while let Some((a, b)) = next.take().or_else(|| later.pop()) {
        if values.is_same(&a, &b) {
            continue;
        }
        let (order, fields, cost) = match (values.view(&a), values.view(&b)) {
            (View::Int(a), View::Int(b)) => (a.cmp(&b), 0, words(&a).min(words(&b))),
            (View::Bool(a), View::Bool(b)) => (a.cmp(&b), 0, 0),
            (View::Char(a), View::Char(b)) => (a.cmp(&b), 0, 0),
            (View::String(a), View::String(b)) => (a.cmp(&b), 0, a.len().min(b.len()) / WORD),
            (View::Array(a), View::Array(b)) => (a.cmp(&b), 1, WORDS_PER_NODE),
            (View::Data { tag, fields }, View::Data { tag: other, fields: others }) => {
                ((fields > 0, tag, fields).cmp(&(others > 0, other, others)), fields, WORDS_PER_NODE)
            }
            _ => return Err(Failure::NoResult),
        };
        work += cost;
        if order.is_ne() {
            return Ok(values.charge(work, 0).map(|()| order)?);
        }
        let pair = |index| (values.field(&a, index), values.field(&b, index));
        later.extend((1..fields).rev().map(pair));
        next = (fields > 0).then(|| pair(0));
        if work >= WORDS_AT_ONCE {
            values.charge(std::mem::take(&mut work), 0)?;
        }
    }
    Ok(values.charge(work, 0).map(|()| Ordering::Equal)?)
}

struct Application<'s, S>(&'s mut S);

impl<S: Values> Application<'_, S> {
    /// `a` is the first operand and `b` the last.
    fn apply(&mut self, prim: Prim, a: &S::Value, b: &S::Value, all: &[S::Value]) -> Outcome<S::Value, S> {
        use Literal::{Bool, Char, Unit};
        use Prim::*;
        let int = |number: Int| Literal::Int(number);
        let literal = match prim {
            Add
            | Subtract
            | Multiply
            | Divide
            | Modulo
            | Negate
            | Succ
            | Pred
            | Prim::Abs
            | BitAnd
            | BitOr
            | BitXor
            | BitNot
            | ShiftLeft
            | ShiftRight => int(self.arithmetic(prim, a, b)?),
            IsZero => Bool(self.int(a)?.is_zero()),

            Equal => Bool(compare(self.0, a, b)?.is_eq()),
            NotEqual => Bool(compare(self.0, a, b)?.is_ne()),
            Less => Bool(compare(self.0, a, b)?.is_lt()),
            LessOrEqual => Bool(compare(self.0, a, b)?.is_le()),
            Greater => Bool(compare(self.0, a, b)?.is_gt()),
            GreaterOrEqual => Bool(compare(self.0, a, b)?.is_ge()),
            Compare => int((compare(self.0, a, b)? as i8).into()),
            Min => return Ok(if compare(self.0, a, b)?.is_le() { a } else { b }.clone()),
            Max => return Ok(if compare(self.0, a, b)?.is_ge() { a } else { b }.clone()),

            Not => Bool(!self.is_true(a)),
            Assert if self.is_true(a) => Unit,
            Assert => return Err(Failure::NoResult),
            Ignore => Unit,
            Fst => return self.field(a, 0),
            Snd => return self.field(a, 1),
            Print => {
                let text = self.text(a)?.into_owned();
                self.0.charge(text.len() / WORD, 0)?;
                self.0.print(&text).map(|()| Unit)?
            }

            Append => {
                let (items, _) = self.items(a)?;
                return Ok(self.list(items, b.clone()));
            }
            ListLength => int(self.length(a)?.into()),

            CharCode => int(self.char(a)?.into()),
            CharChr => Char(u8::try_from(&*self.int(a)?).or(Err(Failure::NoResult))?),
            StringLength => int(self.text(a)?.len().into()),
            StringGet => Char(*self.text(a)?.get(self.size(b)?).ok_or(Failure::NoResult)?),
            StringSub => Literal::String(self.substring(a, self.size(&all[1])?, self.size(b)?)?),
            StringAppend => Literal::String(self.joined(&[], all)?),
            StringConcat => {
                let (separator, (parts, _)) = (self.text(a)?.into_owned(), self.items(b)?);
                Literal::String(self.joined(&separator, &parts)?)
            }
            StringOfChars => {
                let (chars, _) = self.items(a)?;
                Literal::String(chars.iter().map(|char| self.char(char)).collect::<Result<_, _>>()?)
            }
            StringOfInt => {
                let length = words(&*self.int(a)?);
                self.0.charge(length * length.clamp(1, 256), length * WORD * SCRATCH)?;
                Literal::String(self.int(a)?.to_string().as_bytes().into())
            }

            ArrayLength => int(self.array_length(a)?.into()),
            ArrayGet => {
                let index = self.size(b)?;
                return (index < self.array_length(a)?)
                    .then(|| self.0.item(a, index))
                    .ok_or(Failure::NoResult);
            }
            ArrayOfList => {
                let length = self.length(a)?;
                self.0.charge(0, length * WORD)?;
                return Ok(self.0.make(Made::Array(a.clone())));
            }
            ArrayToList => return self.array_length(a).map(|_| self.0.field(a, 0)),

            BagOfList => return self.items(a).and_then(|(items, end)| self.bag(items, end)),
            BagAdd => return self.bag_with(vec![a.clone()], b),
            BagUnion => return self.bag_items(a).and_then(|(items, _)| self.bag_with(items, b)),
            BagRemove => {
                let (mut items, end) = self.bag_items(b)?;
                if let Some(&position) = self.positions(a, &items)?.first() {
                    items.remove(position);
                }
                return self.bag(items, end);
            }
            BagCount => int(self.bag_items(b).and_then(|(items, _)| self.positions(a, &items))?.len().into()),
            BagSize => int(self.length(&self.field(a, 0)?)?.into()),
            BagSubset => Bool(self.is_subset(a, b)?),
        };
        Ok(self.0.make(Made::Literal(literal)))
    }

    fn arithmetic(&mut self, prim: Prim, a: &S::Value, b: &S::Value) -> Outcome<Int, S> {
        use Prim::*;
        let (m, n) = (words(&*self.int(a)?), words(&*self.int(b)?));
        let (longer, shorter) = (m.max(n), m.min(n));
        let (work, room) = match prim {
            // Long products take time n log n, and this factor stands for the logarithm and its constant.
            Multiply | Divide | Modulo => (
                longer.saturating_mul(shorter.clamp(1, 256)),
                (m + n) * if shorter <= 2 { 1 } else { SCRATCH },
            ),
            ShiftLeft if m > 0 => (m + self.size(b)? / 64, m + self.size(b)? / 64),
            _ => (longer, longer),
        };
        self.0.charge(work, room.saturating_mul(WORD))?;
        let (m, n) = (self.int(a)?, self.int(b)?);
        let (m, n) = (&*m, &*n);
        Ok(match prim {
            Add => m + n,
            Subtract => m - n,
            Multiply => m * n,
            Divide if !n.is_zero() => m.div_euclid(n),
            Modulo if !n.is_zero() => m.rem_euclid(n).into(),
            Negate => -m,
            Succ => m + Int::ONE,
            Pred if *m > Int::ZERO => m - Int::ONE,
            Prim::Abs => m.abs(),
            BitAnd => m & n,
            BitOr => m | n,
            BitXor => m ^ n,
            BitNot => !m,
            ShiftLeft => m << self.size(b)?,
            ShiftRight => m >> self.size(b)?.min(m.bit_len() + 1),
            _ => return Err(Failure::NoResult),
        })
    }

    fn int<'a>(&'a self, value: &'a S::Value) -> Outcome<Cow<'a, Int>, S> {
        if let View::Int(number) = self.0.view(value) { Ok(number) } else { Err(Failure::NoResult) }
    }

    /// A natural number. One that does not fit is as large as can be, and so beyond any bound.
    fn size(&self, value: &S::Value) -> Outcome<usize, S> {
        let number = self.int(value)?;
        if *number < Int::ZERO {
            Err(Failure::NoResult)
        } else {
            Ok(usize::try_from(&*number).unwrap_or(usize::MAX))
        }
    }

    fn is_true(&self, value: &S::Value) -> bool {
        matches!(self.0.view(value), View::Bool(true))
    }

    fn char(&self, value: &S::Value) -> Outcome<u8, S> {
        if let View::Char(code) = self.0.view(value) { Ok(code) } else { Err(Failure::NoResult) }
    }

    fn text<'a>(&'a self, value: &'a S::Value) -> Outcome<Cow<'a, [u8]>, S> {
        if let View::String(text) = self.0.view(value) { Ok(text) } else { Err(Failure::NoResult) }
    }

    fn array_length(&self, value: &S::Value) -> Outcome<usize, S> {
        if let View::Array(length) = self.0.view(value) { Ok(length) } else { Err(Failure::NoResult) }
    }

    fn field(&self, data: &S::Value, index: usize) -> Outcome<S::Value, S> {
        match self.0.view(data) {
            View::Data { fields, .. } if index < fields => Ok(self.0.field(data, index)),
            _ => Err(Failure::NoResult),
        }
    }

    fn substring(&mut self, whole: &S::Value, start: usize, length: usize) -> Outcome<Text, S> {
        let end = start.saturating_add(length);
        if end > self.text(whole)?.len() {
            return Err(Failure::NoResult);
        }
        self.0.charge(length / WORD, length)?;
        Ok(self.text(whole)?[start..end].into())
    }

    fn joined(&mut self, separator: &[u8], parts: &[S::Value]) -> Outcome<Text, S> {
        let mut length = separator.len().saturating_mul(parts.len().saturating_sub(1));
        for part in parts {
            length = length.saturating_add(self.text(part)?.len());
        }
        self.0.charge(length / WORD, length.saturating_mul(2))?;
        let mut text = Vec::with_capacity(length);
        for (index, part) in parts.iter().enumerate() {
            text.extend_from_slice(if index == 0 { &[] } else { separator });
            text.extend_from_slice(&self.text(part)?);
        }
        Ok(text.into())
    }

    fn length(&mut self, list: &S::Value) -> Outcome<usize, S> {
        let length = std::iter::successors(Some(list.clone()), |cell| self.0.tail(cell)).count() - 1;
        Ok(self.0.charge(length, 0).map(|()| length)?)
    }

    /// The items of a list, and the `[]` after them. There is room for a list as long.
    fn items(&mut self, list: &S::Value) -> Outcome<(Vec<S::Value>, S::Value), S> {
        let length = self.length(list)?;
        self.0.charge(0, length * CELL_BYTES)?;
        let (mut items, mut rest) = (Vec::with_capacity(length), list.clone());
        for _ in 0..length {
            items.push(self.0.field(&rest, 0));
            rest = self.0.field(&rest, 1);
        }
        Ok((items, rest))
    }

    fn list(&mut self, items: Vec<S::Value>, end: S::Value) -> S::Value {
        items.into_iter().rfold(end, |rest, item| self.0.make(Made::Cons(item, rest)))
    }

    fn bag_items(&mut self, bag: &S::Value) -> Outcome<(Vec<S::Value>, S::Value), S> {
        self.items(&self.field(bag, 0)?)
    }

    fn bag_with(&mut self, more: Vec<S::Value>, bag: &S::Value) -> Outcome<S::Value, S> {
        let (items, end) = self.bag_items(bag)?;
        self.bag([more, items].concat(), end)
    }

    fn bag(&mut self, items: Vec<S::Value>, end: S::Value) -> Outcome<S::Value, S> {
        let items = self.sorted(items)?;
        let list = self.list(items, end);
        Ok(self.0.make(Made::Bag(list)))
    }

    /// A merge sort, since the standard one cannot stop when a comparison runs out of fuel.
    fn sorted(&mut self, mut items: Vec<S::Value>) -> Outcome<Vec<S::Value>, S> {
        if items.len() < 2 {
            return Ok(items);
        }
        let right = self.sorted(items.split_off(items.len() / 2))?;
        let (mut right, mut merged) = (right.into_iter().peekable(), vec![]);
        for item in self.sorted(items)? {
            while let Some(other) = right.peek()
                && compare(self.0, other, &item)?.is_lt()
            {
                merged.extend(right.next());
            }
            merged.push(item);
        }
        merged.extend(right);
        Ok(merged)
    }

    fn positions(&mut self, wanted: &S::Value, items: &[S::Value]) -> Outcome<Vec<usize>, S> {
        let mut positions = vec![];
        for (position, item) in items.iter().enumerate() {
            positions.extend(compare(self.0, wanted, item)?.is_eq().then_some(position));
        }
        Ok(positions)
    }

    fn is_subset(&mut self, part: &S::Value, whole: &S::Value) -> Outcome<bool, S> {
        let mut wanted = self.bag_items(part)?.0.into_iter().peekable();
        for item in self.bag_items(whole)?.0 {
            if let Some(next) = wanted.peek()
                && compare(self.0, next, &item)?.is_eq()
            {
                wanted.next();
            }
        }
        Ok(wanted.peek().is_none())
    }
}
