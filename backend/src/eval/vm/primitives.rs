//! The primitives, on the values of the bytecode.
//!
//! An array is data of [`Shape::ARRAY`]. Its first field is the list of its items, so patterns and casts take it for
//! the constructor that it is. Then come its length and its index: the items again, in blocks of [`BLOCK`].

use std::borrow::Cow;
use std::cmp::Ordering;

use pcfc_core::prim::value::{Failure, Made, Values, View, compare};
use pcfc_core::{Literal, Prim};

use super::code::Reg;
use super::heap::Heap;
use super::interpreter::Interpreter;
use super::value::{Header, Kind, Value};
use crate::eval::ir::Shape;
use crate::eval::{Halt, Limit};

/// An object's header has no room for a longer length than twice this.
const BLOCK: usize = 1 << 15;
const LENGTH_FIELD: usize = 1;
const FIRST_BLOCK: usize = 2;

/// The common case of a primitive that is often in a loop. It calls nothing and allocates nothing.
#[inline(always)]
pub fn quickly(prim: Prim, a: Value, b: Value, words: &[i64], boxed: &[Literal]) -> Option<Value> {
    let field = |object: Value, index: usize| words.get(object.index() + 1 + index).map(|word| Value(*word));
    let text = || match boxed.get(field(a, 0)?.number() as usize)? {
        Literal::String(text) => Some(&text[..]),
        _ => None,
    };
    let natural = || usize::try_from(b.number()).ok().filter(|_| b.is_small());
    let are_small = Value(a.0 | b.0).is_small();
    match prim {
        Prim::BitAnd if are_small => Some(Value(a.0 & b.0)),
        Prim::BitOr if are_small => Some(Value(a.0 | b.0)),
        Prim::BitXor if are_small => Some(Value(a.0 ^ b.0)),
        Prim::ShiftRight if are_small => Some(Value(a.0 >> natural()?.min(63) & !1)),
        Prim::ShiftLeft if are_small => a.0.checked_mul(1 << natural().filter(|bits| *bits < 63)?).map(Value),
        Prim::Compare if are_small => Value::small(a.0.cmp(&b.0) as i64),
        Prim::CharCode => Value::small(a.shape().as_char()?.into()),
        Prim::StringLength => Value::small(text()?.len() as i64),
        Prim::StringGet => Some(Value::constant(Shape::of_char(*text()?.get(natural()?)?))),
        Prim::ArrayLength => field(a, LENGTH_FIELD),
        Prim::ArrayGet => {
            let index = natural().filter(|_| field(a, LENGTH_FIELD).is_some_and(|length| b.0 < length.0))?;
            field(field(a, FIRST_BLOCK + index / BLOCK)?, index % BLOCK)
        }
        Prim::ArrayToList => field(a, 0),
        _ => None,
    }
}

impl Interpreter<'_, '_> {
    /// Applies a primitive to the first of the `operands`. They are read again after each collection.
    pub(super) fn primitive(
        &mut self,
        prim: Prim,
        to: Reg,
        operands: impl Fn(&Self) -> [Value; 3],
    ) -> Result<(), Halt> {
        let (fuel, mut granted) = (self.meter.usage.fuel, 0);
        loop {
            self.reserve(3, granted)?;
            let operands = operands(self);
            match prim.apply(&mut Operands { interpreter: self, granted }, &operands[..prim.arity()]) {
                Ok(value) => break self.set(to, value),
                Err(Failure::Halt(Pause::Needs(bytes))) => (self.meter.usage.fuel, granted) = (fuel, bytes),
                Err(Failure::Halt(Pause::Limit(limit))) => return Err(limit.into()),
                Err(Failure::NoResult) => {
                    return Err(self
                        .code
                        .partial
                        .get(&self.state.pc)
                        .copied()
                        .map_or(Halt::ILL_TYPED, Halt::Stuck));
                }
            }
        }
        Ok(())
    }

    pub(super) fn order(&mut self, a: Value, b: Value) -> Result<Ordering, Halt> {
        compare(&mut Operands { interpreter: self, granted: 0 }, &a, &b).map_err(|failure| match failure {
            Failure::Halt(Pause::Limit(limit)) => limit.into(),
            Failure::Halt(Pause::Needs(_)) | Failure::NoResult => Halt::ILL_TYPED,
        })
    }
}

struct Operands<'i, 'a, 'limits> {
    interpreter: &'i mut Interpreter<'a, 'limits>,
    /// How many bytes are known to be free.
    granted: usize,
}

enum Pause {
    Limit(Limit),
    /// A collection has to make room for so many bytes. That moves the operands, so the primitive starts again.
    Needs(usize),
}

impl Operands<'_, '_, '_> {
    fn heap(&self) -> &Heap {
        &self.interpreter.state.heap
    }
}

impl Values for Operands<'_, '_, '_> {
    type Value = Value;
    type Halt = Pause;

    #[inline(always)]
    fn view<'a>(&'a self, value: &'a Value) -> View<'a> {
        let heap = self.heap();
        match heap.header(*value) {
            None if value.is_small() => View::Int(Cow::Owned(value.number().into())),
            None => value.shape().view(0),
            Some(header) if header.is(Kind::Data) => match Shape(header.identity()) {
                Shape::ARRAY => View::Array(heap.field(*value, LENGTH_FIELD).number() as usize),
                shape => View::Data { tag: shape.0 as usize, fields: header.length() },
            },
            Some(_) => match heap.unboxed(*value) {
                Some(Literal::Int(number)) => View::Int(Cow::Borrowed(number)),
                Some(Literal::String(text)) => View::String(Cow::Borrowed(text)),
                _ => View::Function,
            },
        }
    }

    fn field(&self, data: &Value, index: usize) -> Value {
        self.heap().field(*data, index)
    }

    fn item(&self, array: &Value, index: usize) -> Value {
        self.field(&self.field(array, FIRST_BLOCK + index / BLOCK), index % BLOCK)
    }

    fn make(&mut self, made: Made<Value>) -> Value {
        let heap = &mut self.interpreter.state.heap;
        match made {
            Made::Literal(literal) => heap.of_literal(literal),
            Made::Cons(head, tail) => heap.allocate(Header::CONS, &[head, tail]),
            Made::Bag(list) => heap.allocate(Header::data(Shape::BAG, 1), &[list]),
            Made::Array(list) => {
                let (mut rest, mut items) = (list, vec![]);
                while rest.is_pointer() {
                    items.push(heap.field(rest, 0));
                    rest = heap.field(rest, 1);
                }
                let mut fields = vec![list, Value(2 * items.len() as i64)];
                fields.extend(
                    items.chunks(BLOCK).map(|it| heap.allocate(Header::data(Shape::TUPLE, it.len()), it)),
                );
                heap.allocate(Header::data(Shape::ARRAY, fields.len()), &fields)
            }
        }
    }

    fn charge(&mut self, words: usize, bytes: usize) -> Result<(), Pause> {
        self.interpreter.meter.work(words).map_err(Pause::Limit)?;
        if bytes <= self.granted || self.interpreter.fits(bytes) { Ok(()) } else { Err(Pause::Needs(bytes)) }
    }

    fn print(&mut self, text: &[u8]) -> Result<(), Pause> {
        self.interpreter.meter.print(text).map_err(Pause::Limit)
    }

    fn is_same(&self, a: &Value, b: &Value) -> bool {
        a == b
    }
}
