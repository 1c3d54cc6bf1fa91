//! The primitives, on the concolic interpreter. Those that it does not follow are applied to the values of this run.

use std::borrow::Cow;
use std::rc::Rc;

use dashu_int::ops::{BitTest, DivRemEuclid};
use pcfc_core::prim::value::{Failure, Made, Values, View};
use pcfc_core::{Constructor, Int, Prim, Span};

use super::value::Chars;
use super::{Interpreter, Run, Stop, Value};
use crate::refute::symbolic::{Number, Truth};

/// No longer product is computed, so each step is quick.
const MAX_BITS: usize = 1 << 12;
/// No primitive builds a larger value.
const MAX_BYTES: usize = 1 << 20;

impl Interpreter {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Value], span: Span) -> Run<Value> {
        use Value::{Bool, Char, String};
        let (zero, one) = (Number::constant(0), Number::constant(1));
        Ok(match (prim, operands) {
            (Prim::Equal, [left, right]) => Bool(self.equal(left, right, span)?),
            (Prim::NotEqual, [left, right]) => Bool(self.equal(left, right, span)?.negated()),
            (_, [left, right]) if prim.orders() => self.ordering(prim, left, right, span)?,
            (Prim::Append, [front, back]) => {
                let items = self.items(front, span)?;
                self.list(items, back.clone())
            }
            (Prim::Assert, _) => Value::Unit,
            (Prim::Not, [Bool(truth)]) => Bool(truth.negated()),
            (Prim::Negate, [Value::Int(number)]) => Value::Int(number.negate()),
            (Prim::Succ, [Value::Int(number)]) => Value::Int(number.add(&one)),
            (Prim::Pred, [Value::Int(number)]) => Value::Int(number.subtract(&one)),
            (Prim::IsZero, [Value::Int(number)]) => Bool(number.equals(&zero)),
            (Prim::Abs, [Value::Int(number)]) => {
                self.ordering(Prim::Max, &operands[0], &Value::Int(number.negate()), span)?
            }
            (_, [Value::Int(left), Value::Int(right)])
                if let Some(number) = arithmetic(prim, left, right) =>
            {
                Value::Int(number?)
            }

            (Prim::CharCode, [Char(code)]) => Value::Int(code.clone()),
            (Prim::CharChr, [Value::Int(code)]) => Char(code.clone()),
            (Prim::StringLength, [String(text)]) => Value::Int(text.length.clone()),
            (Prim::StringGet, [String(text), Value::Int(index)]) => {
                Char(text.codes.get(self.fixed(index, span)?).ok_or(Stop::Stuck)?.clone())
            }
            (Prim::StringSub, [String(text), Value::Int(start), Value::Int(length)]) => {
                let codes = text.codes.get(self.fixed(start, span)?..).ok_or(Stop::Stuck)?;
                let count = usize::try_from(&length.value).or(Err(Stop::Stuck))?;
                self.string(codes.get(..count).ok_or(Stop::Stuck)?.to_vec(), length.clone())?
            }
            (Prim::StringAppend, [String(front), String(back)]) => {
                self.string([&front.codes[..], &back.codes].concat(), front.length.add(&back.length))?
            }
            (Prim::StringOfChars, [list]) => {
                let code = |item| if let Char(code) = item { Ok(code) } else { Err(Stop::Stuck) };
                let codes: Vec<_> = self.items(list, span)?.into_iter().map(code).collect::<Run<_>>()?;
                let length = Number::constant(codes.len());
                self.string(codes, length)?
            }

            (Prim::ListLength, [list]) => Value::Int(Number::constant(self.items(list, span)?.len())),
            (Prim::ArrayLength, [array]) => self.prim(Prim::ListLength, &[self.field(array, 0)], span)?,
            (Prim::ArrayGet, [array, Value::Int(index)]) => {
                let items = self.items(&self.field(array, 0), span)?;
                items.get(self.fixed(index, span)?).ok_or(Stop::Stuck)?.clone()
            }
            (Prim::BagOfList, [list]) => {
                // Sorting it here makes the path say how its items compare.
                let mut sorted: Vec<Value> = vec![];
                for item in self.items(list, span)? {
                    let mut place = sorted.len();
                    while place > 0 {
                        let (earlier, own) = self.first_difference(&sorted[place - 1], &item, span)?;
                        self.spend(1)?;
                        if self.decide(&earlier.at_most(&own), span, 2) {
                            break;
                        }
                        place -= 1;
                    }
                    sorted.insert(place, item);
                }
                let nil = Value::data(Some(Constructor::nil()), vec![], None);
                let list = self.list(sorted, nil);
                self.make(Made::Bag(list))
            }
            _ => prim.apply(self, operands).map_err(|failure| match failure {
                Failure::NoResult => Stop::Stuck,
                Failure::Halt(stop) => stop,
            })?,
        })
    }

    /// The value of an index, on which the run now depends.
    fn fixed(&mut self, index: &Number, span: Span) -> Run<usize> {
        self.decide(&index.equals(&Number::constant(index.value.clone())), span, 4);
        usize::try_from(&index.value).or(Err(Stop::Stuck))
    }

    fn string(&mut self, codes: Vec<Number>, length: Number) -> Run<Value> {
        self.spend(codes.len() as u64)?;
        Ok(Value::String(Rc::new(Chars { codes, length })))
    }

    fn list(&mut self, items: Vec<Value>, end: Value) -> Value {
        items.into_iter().rfold(end, |rest, item| self.make(Made::Cons(item, rest)))
    }

    fn items(&mut self, mut list: &Value, span: Span) -> Run<Vec<Value>> {
        let mut items = vec![];
        loop {
            let Value::Data(cell) = list else { return Err(Stop::Stuck) };
            self.spend(1)?;
            self.observe(cell.pick.as_ref(), span);
            let [head, rest] = &cell.parts[..] else { return Ok(items) };
            items.push(head.clone());
            list = rest;
        }
    }

    fn ordering(&mut self, prim: Prim, left: &Value, right: &Value, span: Span) -> Run<Value> {
        let (a, b) = self.first_difference(left, right, span)?;
        Ok(match prim {
            Prim::LessOrEqual => Value::Bool(a.at_most(&b)),
            Prim::GreaterOrEqual => Value::Bool(b.at_most(&a)),
            Prim::Less => Value::Bool(b.at_most(&a).negated()),
            Prim::Greater => Value::Bool(a.at_most(&b).negated()),
            Prim::Compare => {
                let [at_most, at_least] = [(a.at_most(&b), 2), (b.at_most(&a), 5)]
                    .map(|(truth, test)| i8::from(self.decide(&truth, span, test)));
                Value::Int(Number::constant(at_least - at_most))
            }
            _ if self.decide(&a.at_most(&b), span, 2) == (prim == Prim::Min) => left.clone(),
            _ => right.clone(),
        })
    }

    pub(super) fn equal(&mut self, left: &Value, right: &Value, span: Span) -> Run<Truth> {
        match (left, right) {
            (Value::Bool(left), Value::Bool(right)) => {
                Ok(if self.decide(right, span, 2) { left.clone() } else { left.negated() })
            }
            (Value::String(a), Value::String(b)) if !self.decide(&a.length.equals(&b.length), span, 6) => {
                Ok(Truth::constant(false))
            }
            _ => self.first_difference(left, right, span).map(|(a, b)| a.equals(&b)),
        }
    }

    /// Two numbers that are in the same order as the values.
    fn first_difference(&mut self, left: &Value, right: &Value, span: Span) -> Run<(Number, Number)> {
        let constants = |a: usize, b: usize| (Number::constant(a), Number::constant(b));
        match (left, right) {
            (Value::Int(a), Value::Int(b)) | (Value::Char(a), Value::Char(b)) => Ok((a.clone(), b.clone())),
            (Value::Bool(a), Value::Bool(b)) => {
                Ok(constants(self.decide(a, span, 7).into(), self.decide(b, span, 2).into()))
            }
            (Value::Unit, Value::Unit) => Ok(constants(0, 0)),
            (Value::String(a), Value::String(b)) => {
                self.spend(a.codes.len().min(b.codes.len()) as u64)?;
                let mut pairs = a.codes.iter().zip(&b.codes);
                let (a, b) = pairs
                    .find(|(a, b)| !self.decide(&a.equals(b), span, 3))
                    .unwrap_or((&a.length, &b.length));
                Ok((a.clone(), b.clone()))
            }
            (Value::Data(a), Value::Data(b)) => self.nested(|interpreter| {
                let [a_rank, b_rank] = [a, b].map(|data| {
                    interpreter.observe(data.pick.as_ref(), span);
                    match &data.constructor {
                        Some(it) if it.variant.is_array() => {
                            Ok(interpreter.items(&data.parts[0], span)?.len())
                        }
                        Some(it) => {
                            Ok(it.index + data.parts.len().min(1) * it.variant.constructor_defs().len())
                        }
                        None => Ok(0),
                    }
                });
                let mut numbers = constants(a_rank?, b_rank?);
                for (left, right) in a.parts.iter().zip(&b.parts) {
                    if !interpreter.decide(&numbers.0.equals(&numbers.1), span, 3) {
                        break;
                    }
                    numbers = interpreter.first_difference(left, right, span)?;
                }
                Ok(numbers)
            }),
            _ => Err(Stop::Stuck),
        }
    }
}

/// The result of an operator whose dependence on the input is followed.
fn arithmetic(prim: Prim, left: &Number, right: &Number) -> Option<Run<Number>> {
    Some(Ok(match prim {
        Prim::Add => left.add(right),
        Prim::Subtract => left.subtract(right),
        Prim::Multiply if left.value.bit_len() + right.value.bit_len() > MAX_BITS => {
            return Some(Err(Stop::Overgrown));
        }
        Prim::ShiftLeft if right.value > Int::from(MAX_BITS.saturating_sub(left.value.bit_len())) => {
            return Some(Err(Stop::Overgrown));
        }
        Prim::Multiply => left.multiply(right),
        Prim::Divide | Prim::Modulo if !right.value.is_zero() => {
            let (quotient, remainder) = (&left.value).div_rem_euclid(&right.value);
            left.nonlinear(prim, right, if prim == Prim::Divide { quotient } else { remainder.into() })
        }
        Prim::BitAnd if right.value >= Int::ZERO && (&right.value & (&right.value + 1u8)).is_zero() => {
            return arithmetic(Prim::Modulo, left, &Number::constant(&right.value + 1u8));
        }
        Prim::ShiftLeft | Prim::ShiftRight => {
            let bits = usize::try_from(&right.value).ok().filter(|bits| *bits <= MAX_BITS)?;
            let prim = if prim == Prim::ShiftLeft { Prim::Multiply } else { Prim::Divide };
            return arithmetic(prim, left, &Number::constant(Int::ONE << bits));
        }
        _ => return None,
    }))
}

impl Values for Interpreter {
    type Value = Value;
    type Halt = Stop;

    fn view<'a>(&'a self, value: &'a Value) -> View<'a> {
        match value {
            Value::Int(number) => View::Int(Cow::Borrowed(&number.value)),
            Value::Bool(truth) => View::Bool(truth.value),
            Value::Unit => View::Data { tag: 0, fields: 0 },
            Value::Char(code) => View::Char(code.byte()),
            Value::String(text) => View::String(text.codes.iter().map(Number::byte).collect()),
            Value::Data(data) => match &data.constructor {
                Some(it) if it.variant.is_array() => View::Array(cells(&data.parts[0]).count()),
                other => {
                    View::Data { tag: other.as_ref().map_or(0, |it| it.index), fields: data.parts.len() }
                }
            },
            Value::Function(_) => View::Function,
        }
    }

    fn field(&self, data: &Value, index: usize) -> Value {
        parts(data).get(index).cloned().unwrap_or(Value::Unit)
    }

    fn item(&self, array: &Value, index: usize) -> Value {
        cells(&self.field(array, 0)).nth(index).map_or(Value::Unit, |cell| cell[0].clone())
    }

    fn make(&mut self, made: Made<Value>) -> Value {
        let (constructor, parts) = match made {
            Made::Literal(literal) => return Value::literal(&literal),
            Made::Cons(head, tail) => (Constructor::cons(), vec![head, tail]),
            Made::Array(list) => (Constructor::array(), vec![list]),
            Made::Bag(list) => (Constructor::bag(), vec![list]),
        };
        Value::data(Some(constructor), parts, None)
    }

    fn charge(&mut self, words: usize, bytes: usize) -> Run<()> {
        if bytes > MAX_BYTES { Err(Stop::Overgrown) } else { self.spend(words as u64) }
    }

    fn print(&mut self, _: &[u8]) -> Run<()> {
        Ok(())
    }
}

fn parts(value: &Value) -> &[Value] {
    if let Value::Data(data) = value { &data.parts } else { &[] }
}

/// The head and the tail of each cell of a list.
fn cells(list: &Value) -> impl Iterator<Item = &[Value]> {
    std::iter::successors(Some(parts(list)), |cell| cell.get(1).map(parts)).filter(|cell| !cell.is_empty())
}
