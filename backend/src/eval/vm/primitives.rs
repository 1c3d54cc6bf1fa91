//! The primitives, on the values of the bytecode.
//!
//! An array is data of [`Shape::ARRAY`]. Its first field is the list of its items, so patterns and casts take it for
//! the constructor that it is. Then come its length, the first [`BLOCK`] items again, and blocks of as many for
//! the other items.

use std::borrow::Cow;

use pcfc_core::Prim;
use pcfc_core::prim::value::{Failure, Made, Values, View};

use super::code::Address;
use super::heap::{Heap, text_of};
use super::interpreter::Interpreter;
use super::operation::{Allowance, Pause};
use super::value::{Header, Kind, Value};
use crate::eval::Halt;
use crate::eval::ir::Shape;

/// An object's header has no room for a longer length than twice this.
pub const BLOCK: usize = 1 << 15;
pub const LENGTH_FIELD: usize = 1;
pub const FIRST_ITEM: usize = 2;
/// The block of the items from `n * BLOCK` on is this field plus `n`.
pub const BLOCKS: usize = FIRST_ITEM + BLOCK - 1;

#[inline(always)]
fn item(array: Value, index: usize, field: impl Fn(Value, usize) -> Option<Value>) -> Option<Value> {
    match index / BLOCK {
        0 => field(array, FIRST_ITEM + index),
        block => field(field(array, BLOCKS + block)?, index % BLOCK),
    }
}

/// The common case of a primitive that is often in a loop. It calls nothing and allocates nothing.
#[inline(always)]
pub fn quickly(prim: Prim, a: Value, b: Value, words: &[i64]) -> Option<Value> {
    let field = |object: Value, index: usize| words.get(object.index() + 1 + index).map(|word| Value(*word));
    let text = || text_of(words, a);
    let natural = || usize::try_from(b.number()).ok().filter(|_| b.is_small());
    let are_small = Value(a.0 | b.0).is_small();
    match prim {
        Prim::BitAnd if are_small => Some(Value(a.0 & b.0)),
        Prim::BitOr if are_small => Some(Value(a.0 | b.0)),
        Prim::BitXor if are_small => Some(Value(a.0 ^ b.0)),
        Prim::BitNot if are_small => Some(Value(a.0 ^ !1)),
        Prim::ShiftRight if are_small => Some(Value(a.0 >> natural()?.min(63) & !1)),
        Prim::ShiftLeft if are_small => a.0.checked_mul(1 << natural().filter(|bits| *bits < 63)?).map(Value),
        Prim::Compare if are_small => Value::small(a.0.cmp(&b.0) as i64),
        Prim::CharCode => Value::small(a.shape().as_char()?.into()),
        Prim::CharChr => u8::try_from(natural()?).ok().map(Value::of_char),
        Prim::StringLength => field(a, 0),
        Prim::StringGet => Some(Value::of_char(*text()?.get(natural()?)?)),
        Prim::ArrayLength => field(a, LENGTH_FIELD),
        Prim::ArrayGet => {
            let index = natural().filter(|_| field(a, LENGTH_FIELD).is_some_and(|length| b.0 < length.0))?;
            item(a, index, field)
        }
        Prim::ArrayToList => field(a, 0),
        _ => None,
    }
}

impl Interpreter<'_, '_> {
    /// Applies the primitive at an address to the first of the `operands`.
    pub(super) fn primitive(
        &mut self,
        address: Address,
        prim: Prim,
        operands: [Value; 3],
        allowance: Allowance,
    ) -> Result<Value, Pause> {
        let result = prim.apply(&mut Operands { interpreter: self, allowance }, &operands[..prim.arity()]);
        result.map_err(|failure| match failure {
            Failure::Halt(pause) => pause,
            Failure::NoResult => {
                Pause::Halt(self.code.partial.get(&address).copied().map_or(Halt::ILL_TYPED, Halt::Stuck))
            }
        })
    }
}

struct Operands<'i, 'a, 'limits> {
    interpreter: &'i mut Interpreter<'a, 'limits>,
    allowance: Allowance,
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
            Some(_) if let Some(number) = heap.unboxed(*value) => View::Int(Cow::Borrowed(number)),
            Some(_) => heap.text(*value).map_or(View::Function, |text| View::String(Cow::Borrowed(text))),
        }
    }

    fn field(&self, data: &Value, index: usize) -> Value {
        self.heap().field(*data, index)
    }

    fn item(&self, array: &Value, index: usize) -> Value {
        item(*array, index, |object, index| Some(self.field(&object, index))).unwrap_or(Value::UNIT)
    }

    fn make(&mut self, made: Made<Value>) -> Value {
        let (heap, fields) = (&mut self.interpreter.state.heap, &mut self.interpreter.scratch);
        match made {
            Made::Literal(literal) => heap.of_literal(literal),
            Made::Cons(head, tail) => heap.allocate(Header::CONS, &[head, tail]),
            Made::Bag(list) => heap.allocate(Header::data(Shape::BAG, 1), &[list]),
            Made::Array(list) => {
                fields.clear();
                fields.extend([list, Value::ZERO]);
                fields.extend(heap.items(list));
                fields[LENGTH_FIELD] = Value(2 * (fields.len() - FIRST_ITEM) as i64);
                let later = fields.split_off(fields.len().min(FIRST_ITEM + BLOCK));
                fields.extend(
                    later.chunks(BLOCK).map(|it| heap.allocate(Header::data(Shape::TUPLE, it.len()), it)),
                );
                heap.allocate(Header::data(Shape::ARRAY, fields.len()), fields)
            }
        }
    }

    fn charge(&mut self, words: usize, bytes: usize) -> Result<(), Pause> {
        self.interpreter.charge(words, bytes, self.allowance)
    }

    fn print(&mut self, text: &[u8]) -> Result<(), Pause> {
        Ok(self.interpreter.meter.print(text)?)
    }

    fn tail(&self, list: &Value) -> Option<Value> {
        list.is_pointer().then(|| self.field(list, 1))
    }

    fn is_same(&self, a: &Value, b: &Value) -> bool {
        a == b
    }
}
