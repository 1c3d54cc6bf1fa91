//! The primitives, as terms or as functions that are defined here.

use std::rc::Rc;

use pcfc_core::Prim;

use super::Reader;
use crate::induct::theory::{Body, FunctionId, Head, Origin, Sort, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Primitive {
    Append,
    Length,
    Projection(usize),
}

impl Reader<'_> {
    pub(super) fn primitive(&mut self, prim: Prim, operands: &[Term]) -> Option<Term> {
        let (a, b, theory) = (*operands.first()?, *operands.last()?, &mut *self.theory);
        let (zero, one) = (theory.int(0), theory.int(1));
        (!prim.orders() || theory.is_scalar(theory.sort(a))).then_some(())?;
        Some(match prim {
            Prim::Add => theory.arithmetic(Head::Add, a, b),
            Prim::Subtract => theory.arithmetic(Head::Subtract, a, b),
            Prim::Multiply => theory.arithmetic(Head::Multiply, a, b),
            Prim::Divide => theory.arithmetic(Head::Divide, a, b),
            Prim::Modulo => theory.arithmetic(Head::Modulo, a, b),
            Prim::Negate => theory.arithmetic(Head::Subtract, zero, a),
            Prim::Succ => theory.arithmetic(Head::Add, a, one),
            Prim::Pred => theory.arithmetic(Head::Subtract, a, one),
            Prim::IsZero => theory.equal(a, zero),
            Prim::Equal => theory.equal(a, b),
            Prim::NotEqual => {
                let equal = theory.equal(a, b);
                theory.not(equal)
            }
            Prim::Less => theory.less(a, b),
            Prim::LessOrEqual => theory.at_most(a, b),
            Prim::Greater => theory.less(b, a),
            Prim::GreaterOrEqual => theory.at_most(b, a),
            Prim::Not => theory.not(a),
            Prim::Abs => {
                let (test, opposite) = (theory.is_natural(a), theory.arithmetic(Head::Subtract, zero, a));
                theory.choose(test, a, opposite)
            }
            Prim::Min | Prim::Max => {
                let test = theory.at_most(a, b);
                if prim == Prim::Min { theory.choose(test, a, b) } else { theory.choose(test, b, a) }
            }
            Prim::Compare => {
                let (less, equal, minus_one) = (theory.less(a, b), theory.equal(a, b), theory.int(-1));
                let otherwise = theory.choose(equal, zero, one);
                theory.choose(less, minus_one, otherwise)
            }
            Prim::Assert | Prim::Ignore => self.tuple(&[]),
            Prim::Fst => self.projection(a, 0)?,
            Prim::Snd => self.projection(a, 1)?,
            Prim::Append => self.defined(Primitive::Append, operands)?,
            Prim::ListLength => self.defined(Primitive::Length, operands)?,
            // The theory has no bits, characters, strings, arrays or bags, and no output.
            _ => return None,
        })
    }

    pub(super) fn projection(&mut self, tuple: Term, index: usize) -> Option<Term> {
        match self.theory.head(tuple) {
            Head::Construct(_) => self.theory.arguments(tuple).get(index).copied(),
            _ => self.defined(Primitive::Projection(index), &[tuple]),
        }
    }

    fn defined(&mut self, primitive: Primitive, operands: &[Term]) -> Option<Term> {
        let key = (primitive, self.theory.sort(operands[0]));
        if !self.primitives.contains_key(&key) {
            let id = self.define_primitive(primitive, key.1)?;
            self.primitives.insert(key, id);
        }
        Some(self.theory.call(self.primitives[&key], operands))
    }

    //  [] @ B = B        (H :: T) @ B = H :: (T @ B)        length [] = 0        length (H :: T) = 1 + length T
    fn define_primitive(&mut self, primitive: Primitive, sort: Sort) -> Option<FunctionId> {
        let last = self.theory.constructors(sort).len().checked_sub(1)?;
        let (subject, pattern) = (self.theory.fresh(sort), self.theory.fresh_pattern(sort, last));
        let fields = self.theory.arguments(pattern).to_vec();
        let (id, empty, otherwise) = match primitive {
            Primitive::Projection(index) => (
                self.declare(Origin::Projection(index), vec![subject], self.theory.sort(fields[index]))?,
                None,
                fields[index],
            ),
            Primitive::Append => {
                let back = self.theory.fresh(sort);
                let id = self.declare(Origin::Prim(Prim::Append), vec![subject, back], sort)?;
                let rest = self.theory.call(id, &[fields[1], back]);
                (id, Some(back), self.theory.with_arguments(pattern, &[fields[0], rest]))
            }
            Primitive::Length => {
                let id = self.declare(Origin::Prim(Prim::ListLength), vec![subject], Sort::INT)?;
                let (one, own, rest) = (
                    self.theory.int(1),
                    self.theory.call(id, &[subject]),
                    self.theory.call(id, &fields[1..]),
                );
                self.theory.functions[id.0].ensures = vec![self.theory.is_natural(own)];
                (id, Some(self.theory.int(0)), self.theory.arithmetic(Head::Add, one, rest))
            }
        };
        let cases = empty
            .map(|result| (vec![], Body::Result(result)))
            .into_iter()
            .chain([(fields, Body::Result(otherwise))]);
        let function = &mut self.theory.functions[id.0];
        (function.body, function.is_recursive) =
            (Rc::new(Body::Case(subject, cases.collect())), empty.is_some());
        Some(id)
    }
}
