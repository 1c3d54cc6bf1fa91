//! The primitives, on the values of lanes.

use std::borrow::Cow;

use pcfc_core::prim::value::{Failure, Made, Values, View};
use pcfc_core::{Literal, Prim};

use super::LaneEvaluator;
use super::value::{Kind, Value};
use crate::eval::ir::Shape;
use crate::eval::{Halt, Limit, Stuck};

/// The common case: the operands and the result each fit in a word.
fn on_words(prim: Prim, a: i64, b: i64) -> Option<Value> {
    Some(match prim {
        Prim::Add => Value::Small(a.checked_add(b)?),
        Prim::Subtract => Value::Small(a.checked_sub(b)?),
        Prim::Multiply => Value::Small(a.checked_mul(b)?),
        Prim::Divide => Value::Small(a.checked_div_euclid(b)?),
        Prim::Modulo => Value::Small(a.checked_rem_euclid(b)?),
        Prim::Equal | Prim::NotEqual => Value::bool((a == b) == (prim == Prim::Equal)),
        Prim::Less | Prim::GreaterOrEqual => Value::bool((a < b) == (prim == Prim::Less)),
        Prim::Greater | Prim::LessOrEqual => Value::bool((a > b) == (prim == Prim::Greater)),
        _ => return None,
    })
}

impl LaneEvaluator<'_, '_> {
    pub(super) fn primitive(&mut self, prim: Prim, operands: &[Value], stuck: Stuck) -> Result<Value, Halt> {
        match (prim, operands) {
            (_, [Value::Small(a), Value::Small(b)]) if let Some(value) = on_words(prim, *a, *b) => Ok(value),
            // As in the bytecode, an erased `pred 0` is 0.
            (Prim::Pred, [Value::Small(0)]) => Ok(Value::Small(0)),
            (Prim::Pred, [number]) => {
                self.primitive(Prim::Subtract, &[number.clone(), Value::Small(1)], stuck)
            }
            _ => prim.apply(self, operands).map_err(|failure| match failure {
                Failure::NoResult => Halt::Stuck(stuck),
                Failure::Halt(limit) => limit.into(),
            }),
        }
    }
}

impl Values for LaneEvaluator<'_, '_> {
    type Value = Value;
    type Halt = Limit;

    fn view<'a>(&'a self, value: &'a Value) -> View<'a> {
        match (value.as_int(), value.kind(), value.sample()) {
            (Some(number), ..) => View::Int(number),
            (_, Some(Kind::String(text)), _) => View::String(Cow::Borrowed(text)),
            (.., Some((Shape::ARRAY, fields))) => View::Array(fields.len() - 1),
            (.., Some((shape, fields))) => shape.view(fields.len()),
            _ => View::Function,
        }
    }

    fn field(&self, data: &Value, index: usize) -> Value {
        data.field(index)
    }

    fn item(&self, array: &Value, index: usize) -> Value {
        array.field(1 + index)
    }

    fn make(&mut self, made: Made<Value>) -> Value {
        match made {
            Made::Literal(Literal::Int(number)) => Value::int(number),
            Made::Literal(Literal::String(text)) => Value::new(Kind::String(text)),
            Made::Literal(Literal::Bool(truth)) => Value::bool(truth),
            Made::Literal(Literal::Char(code)) => Value::Constant(Shape::of_char(code)),
            Made::Literal(Literal::Unit) => Value::Constant(Shape::UNIT),
            Made::Cons(head, tail) => Value::data(Shape::CONS, vec![head, tail]),
            Made::Array(list) => Value::data(Shape::ARRAY, vec![list]),
            Made::Bag(list) => Value::data(Shape::BAG, vec![list]),
        }
    }

    fn charge(&mut self, words: usize, bytes: usize) -> Result<(), Limit> {
        self.meter.work(words)?;
        self.reserve(bytes)
    }

    fn print(&mut self, text: &[u8]) -> Result<(), Limit> {
        self.meter.print(text)
    }

    fn is_same(&self, a: &Value, b: &Value) -> bool {
        a.resembles(b, &mut 0)
    }
}
