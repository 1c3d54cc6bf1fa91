//! Operators and the prelude, on the concolic interpreter.

use dashu_int::ops::{BitTest, DivRemEuclid};
use pcfc_core::{Prim, Span};

use super::{Interpreter, Run, Stop, Value};
use crate::refute::symbolic::{Number, Truth};

/// No longer product is computed, so each step is quick.
const MAX_BITS: usize = 1 << 12;

impl Interpreter {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Value], span: Span) -> Run<Value> {
        let (zero, one) = (Number::constant(0), Number::constant(1));
        Ok(match (prim, operands) {
            (Prim::Equal, [left, right]) => Value::Bool(self.equal(left, right, span)?),
            (Prim::NotEqual, [left, right]) => Value::Bool(self.equal(left, right, span)?.negated()),
            (Prim::Append, [front, back]) => self.append(front, back, span)?,
            (Prim::Assert | Prim::Ignore, _) => Value::Unit,
            (Prim::Not, [Value::Bool(truth)]) => Value::Bool(truth.negated()),
            (Prim::Fst | Prim::Snd, [Value::Data(pair)]) => {
                pair.parts.get(usize::from(prim == Prim::Snd)).ok_or(Stop::Stuck)?.clone()
            }
            (Prim::Negate, [Value::Int(number)]) => Value::Int(number.negate()),
            (Prim::Succ, [Value::Int(number)]) => Value::Int(number.add(&one)),
            (Prim::Pred, [Value::Int(number)]) => Value::Int(number.subtract(&one)),
            (Prim::IsZero, [Value::Int(number)]) => Value::Bool(number.equals(&zero)),
            (Prim::Abs, [Value::Int(number)]) => {
                self.arithmetic(Prim::Max, number, &number.negate(), span)?
            }
            (_, [Value::Int(left), Value::Int(right)]) => self.arithmetic(prim, left, right, span)?,
            _ => return Err(Stop::Stuck),
        })
    }

    fn arithmetic(&mut self, prim: Prim, left: &Number, right: &Number, span: Span) -> Run<Value> {
        Ok(Value::Int(match prim {
            Prim::LessOrEqual => return Ok(Value::Bool(left.at_most(right))),
            Prim::GreaterOrEqual => return Ok(Value::Bool(right.at_most(left))),
            Prim::Less => return Ok(Value::Bool(right.at_most(left).negated())),
            Prim::Greater => return Ok(Value::Bool(left.at_most(right).negated())),
            Prim::Add => left.add(right),
            Prim::Subtract => left.subtract(right),
            Prim::Multiply if left.value.bit_len() + right.value.bit_len() > MAX_BITS => {
                return Err(Stop::Overgrown);
            }
            Prim::Multiply => left.multiply(right),
            Prim::Divide | Prim::Modulo if !right.value.is_zero() => {
                let (quotient, remainder) = (&left.value).div_rem_euclid(&right.value);
                left.nonlinear(prim, right, if prim == Prim::Divide { quotient } else { remainder.into() })
            }
            Prim::Min | Prim::Max => {
                let left_is_least = self.decide(&left.at_most(right), span, 2);
                if left_is_least == (prim == Prim::Min) { left.clone() } else { right.clone() }
            }
            _ => return Err(Stop::Stuck),
        }))
    }

    pub(super) fn equal(&mut self, left: &Value, right: &Value, span: Span) -> Run<Truth> {
        match (left, right) {
            (Value::Int(left), Value::Int(right)) => Ok(left.equals(right)),
            (Value::Bool(left), Value::Bool(right)) => {
                Ok(if self.decide(right, span, 2) { left.clone() } else { left.negated() })
            }
            (Value::Unit, Value::Unit) => Ok(Truth::constant(true)),
            (Value::Data(left), Value::Data(right)) => self.nested(|interpreter| {
                interpreter.observe(left.pick.as_ref(), span);
                interpreter.observe(right.pick.as_ref(), span);
                let mut same = Truth::constant(left.constructor == right.constructor);
                for (left, right) in left.parts.iter().zip(&right.parts) {
                    if !interpreter.decide(&same, span, 3) {
                        return Ok(Truth::constant(false));
                    }
                    same = interpreter.equal(left, right, span)?;
                }
                Ok(same)
            }),
            _ => Err(Stop::Stuck),
        }
    }

    fn append(&mut self, front: &Value, back: &Value, span: Span) -> Run<Value> {
        let Value::Data(front) = front else { return Err(Stop::Stuck) };
        self.observe(front.pick.as_ref(), span);
        let [head, rest] = &front.parts[..] else { return Ok(back.clone()) };
        let rest = self.nested(|interpreter| interpreter.append(rest, back, span))?;
        Ok(Value::data(front.constructor.clone(), vec![head.clone(), rest], None))
    }
}
