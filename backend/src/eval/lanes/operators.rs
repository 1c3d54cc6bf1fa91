//! The primitives.

use pcfc_core::{Int, Prim};

use super::LaneEvaluator;
use super::value::Value;
use crate::eval::ir::Shape;
use crate::eval::{Halt, Stuck, number};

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
    /// For a primitive with one operand, `b` is `a`.
    pub(super) fn primitive(
        &mut self,
        prim: Prim,
        a: &Value,
        b: &Value,
        stuck: Stuck,
    ) -> Result<Value, Halt> {
        if let (Value::Small(a), Value::Small(b)) = (a, b)
            && let Some(value) = on_words(prim, *a, *b)
        {
            return Ok(value);
        }
        Ok(match prim {
            Prim::Fst | Prim::Snd => a.field(usize::from(prim == Prim::Snd)),
            Prim::Append => self.append(a, b)?,
            Prim::Equal | Prim::NotEqual => Value::bool(self.equal(a, b)? == (prim == Prim::Equal)),
            Prim::Not => Value::bool(!a.is_true()),
            Prim::Assert if !a.is_true() => return Err(Halt::Stuck(stuck)),
            Prim::Assert | Prim::Ignore => Value::Constant(Shape::UNIT),
            _ => {
                let (a, b) = a.as_int().zip(b.as_int()).ok_or(Halt::ILL_TYPED)?;
                self.on_numbers(prim, &a, &b)?.ok_or(Halt::Stuck(stuck))?
            }
        })
    }

    /// There is no result for a step that cannot be taken.
    fn on_numbers(&mut self, prim: Prim, a: &Int, b: &Int) -> Result<Option<Value>, Halt> {
        self.meter.work(number::words(a).min(number::words(b)))?;
        let (prim, a, b) = match prim {
            Prim::IsZero => return Ok(Some(Value::bool(a.is_zero()))),
            Prim::Less | Prim::GreaterOrEqual => {
                return Ok(Some(Value::bool((a < b) == (prim == Prim::Less))));
            }
            Prim::Greater | Prim::LessOrEqual => {
                return Ok(Some(Value::bool((a > b) == (prim == Prim::Greater))));
            }
            Prim::Min => (Prim::Add, a.min(b), &Int::ZERO),
            Prim::Max => (Prim::Add, a.max(b), &Int::ZERO),
            Prim::Succ => (Prim::Add, a, &Int::ONE),
            Prim::Pred if !a.is_zero() => (Prim::Subtract, a, &Int::ONE),
            Prim::Negate => (Prim::Subtract, &Int::ZERO, a),
            Prim::Abs if *a < Int::ZERO => (Prim::Subtract, &Int::ZERO, a),
            Prim::Abs | Prim::Pred => (Prim::Add, a, &Int::ZERO),
            _ => (prim, a, b),
        };
        self.reserve(number::room_for(prim, a, b))?;
        Ok(number::compute(prim, a, b, self.meter)?.map(Value::int))
    }

    fn equal(&mut self, a: &Value, b: &Value) -> Result<bool, Halt> {
        let (mut pending, mut work) = (vec![(a, b)], 0);
        while let Some((a, b)) = pending.pop() {
            self.meter.work_on(&mut work)?;
            match (a.sample(), b.sample()) {
                _ if a.resembles(b, &mut 0) => {}
                (Some((shape, first)), Some((other, second))) if shape == other => {
                    pending.extend(first.iter().zip(second).rev());
                }
                _ => match a.as_int().zip(b.as_int()) {
                    Some((a, b)) if a == b => self.meter.work(number::words(&a))?,
                    _ => return Ok(false),
                },
            }
        }
        Ok(true)
    }

    fn append(&mut self, front: &Value, back: &Value) -> Result<Value, Halt> {
        let (mut items, mut rest, mut work) = (vec![], front.clone(), 0);
        while let Some((Shape::CONS, _)) = rest.sample() {
            self.meter.work_on(&mut work)?;
            items.push(rest.field(0));
            rest = rest.field(1);
        }
        let mut list = if rest.is_dead() { rest } else { back.clone() };
        for item in items.into_iter().rev() {
            self.reserve(0)?;
            list = Value::data(Shape::CONS, vec![item, list]);
        }
        Ok(list)
    }
}
