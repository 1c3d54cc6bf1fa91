//! The primitives, on the values of the bytecode.
//!
//! An array is data of [`Shape::ARRAY`]. Its first field is the list of its items, so patterns and casts take it for
//! the constructor that it is. Then come its length and its index: the items again, in blocks of [`BLOCK`].

use std::borrow::Cow;

use pcfc_core::Prim;
use pcfc_core::prim::value::{Failure, Made, Values, View};

use super::code::Address;
use super::heap::{Heap, WORD, text_of, text_size, text_start};
use super::interpreter::Interpreter;
use super::operation::{Allowance, Pause};
use super::value::{Header, Kind, Value};
use crate::eval::Halt;
use crate::eval::ir::Shape;
use crate::eval::meter::WORK_PER_CALL;

/// An object's header has no room for a longer length than twice this.
pub const BLOCK: usize = 1 << 15;
pub const LENGTH_FIELD: usize = 1;
pub const FIRST_BLOCK: usize = 2;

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
            field(field(a, FIRST_BLOCK + index / BLOCK)?, index % BLOCK)
        }
        Prim::ArrayToList => field(a, 0),
        _ => None,
    }
}

/// The primitives on strings that are too short to cost fuel, without a copy on the way.
#[inline(always)]
fn on_short_strings(heap: &mut Heap, prim: Prim, [a, b, c]: [Value; 3]) -> Option<Value> {
    const SHORT: usize = WORK_PER_CALL as usize * WORD;
    let first = heap.text(a)?;
    let order =
        || heap.text(b).filter(|second| first.len().min(second.len()) < SHORT).map(|it| first.cmp(it));
    let natural = |value: Value| usize::try_from(value.number()).ok().filter(|_| value.is_small());
    // Where in the heap each part begins, and its length.
    let parts = match prim {
        Prim::Equal => return Some(Value::of_bool(order()?.is_eq())),
        Prim::NotEqual => return Some(Value::of_bool(order()?.is_ne())),
        Prim::Less => return Some(Value::of_bool(order()?.is_lt())),
        Prim::GreaterOrEqual => return Some(Value::of_bool(order()?.is_ge())),
        Prim::Compare => return Value::small(order()? as i64),
        Prim::StringAppend => [(text_start(a), first.len()), (text_start(b), heap.text(b)?.len())],
        Prim::StringSub => {
            let (start, length) = (natural(b)?, natural(c)?);
            [(text_start(a) + start, first.get(start..)?.get(..length)?.len()), (0, 0)]
        }
        _ => return None,
    };
    let length = parts[0].1 + parts[1].1;
    (length < SHORT && heap.has_room(text_size(length))).then(|| {
        let string = heap.allocate_text(length);
        let mut end = text_start(string);
        for (start, length) in parts {
            heap.bytes_mut().copy_within(start..start + length, end);
            end += length;
        }
        string
    })
}

impl Interpreter<'_, '_> {
    /// Applies the primitive at an address to the first of the `operands`.
    #[inline(always)]
    pub(super) fn primitive(
        &mut self,
        address: Address,
        prim: Prim,
        operands: [Value; 3],
        allowance: Allowance,
    ) -> Result<Value, Pause> {
        if let Some(result) = on_short_strings(&mut self.state.heap, prim, operands) {
            return Ok(result);
        }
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
        self.interpreter.charge(words, bytes, self.allowance)
    }

    fn print(&mut self, text: &[u8]) -> Result<(), Pause> {
        Ok(self.interpreter.meter.print(text)?)
    }

    fn is_same(&self, a: &Value, b: &Value) -> bool {
        a == b
    }
}
