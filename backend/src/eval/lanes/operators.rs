//! The primitives. Most look only at what all lanes share, so they are computed once.

use pcfc_core::{Int, Prim};

use super::Machine;
use super::step::shared;
use super::value::Value;
use crate::eval::ir::Shape;
use crate::eval::{Halt, Stuck, number};

impl Machine<'_, '_> {
    /// Each operand has a value for each lane, and so has the result.
    pub(super) fn primitive(
        &mut self,
        prim: Prim,
        operands: &[&[Value]],
        stuck: Stuck,
    ) -> Result<Vec<Value>, Halt> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        match prim {
            Prim::Fst | Prim::Snd => {
                Ok(first.iter().map(|pair| pair.field(usize::from(prim == Prim::Snd))).collect())
            }
            Prim::Append if first.iter().chain(last).any(Value::holds_function) => {
                first.iter().zip(last).map(|(front, back)| self.append(front, back)).collect()
            }
            _ => {
                let value = self.on_shared(prim, shared(first), shared(last))?.ok_or(Halt::Stuck(stuck))?;
                Ok(vec![value; first.len()])
            }
        }
    }

    /// For a primitive with one operand, `b` is `a`. There is no result for a step that cannot be taken.
    fn on_shared(&mut self, prim: Prim, a: &Value, b: &Value) -> Result<Option<Value>, Halt> {
        Ok(Some(match prim {
            Prim::Append => self.append(a, b)?,
            Prim::Equal | Prim::NotEqual => Value::bool(self.equal(a, b)? == (prim == Prim::Equal)),
            Prim::Not => Value::bool(!a.is_true()),
            Prim::Assert if !a.is_true() => return Ok(None),
            Prim::Assert | Prim::Ignore => Value::Constant(Shape::UNIT),
            _ => {
                let (a, b) = a.as_int().zip(b.as_int()).ok_or(Halt::ILL_TYPED)?;
                return self.on_numbers(prim, &a, &b);
            }
        }))
    }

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
