//! Casts on the value of one lane. A check that fails rules the lane out, and leaves it a dead value.

use pcfc_core::stack::grow;
use pcfc_core::{Half, Int};

use super::LaneEvaluator;
use super::explain::Refusal;
use super::guards::Guard;
use super::value::{Env, Kind, Layer, Value};
use crate::eval::ir::{CheckId, Coercion, CoercionId, ExprId, Local, Shape};
use crate::eval::{Halt, Limit};

/// What is worth working out only once about a coercion.
pub struct Facts {
    captures: Vec<Local>,
    pub merges: bool,
    pub is_plain_test: bool,
    /// Another predicate may say something else on another path, so no value can remember what it said.
    has_pure_predicates: bool,
}

impl LaneEvaluator<'_, '_> {
    pub(super) fn facts(&self, coercion: CoercionId) -> &Facts {
        let ir = self.ir;
        self.facts[coercion.0 as usize].get_or_init(|| Facts {
            captures: ir.free_in_coercions(&[coercion]),
            merges: ir.merges(coercion),
            is_plain_test: ir.is_plain_test(coercion),
            has_pure_predicates: ir.has_pure_predicates(coercion),
        })
    }

    /// The part of `env` that a coercion needs.
    pub(super) fn captured(&self, coercion: CoercionId, env: &Env) -> Env {
        env.only(&self.facts(coercion).captures)
    }

    pub(super) fn cast(
        &mut self,
        value: Value,
        coercion: CoercionId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        if value.is_dead() || !self.is_alive(guard) {
            return Ok(Value::Dead);
        }
        let ir = self.ir;
        let part = |this: &mut Self, value, coercion| grow(|| this.cast(value, coercion, env, guard));
        let layer = |this: &Self, function| Layer::new(function, coercion, this.captured(coercion, env));
        match &ir[coercion] {
            Coercion::Identity => Ok(value),
            Coercion::Sign(check) => {
                let holds = Value::bool(self.has_sign(&value, *check));
                self.conclude(&holds, value, *check, env, guard)
            }
            Coercion::Refine { base, local, predicate, check } => {
                let value = part(self, value, *base)?;
                let holds = self.predicate((*local, &value), *predicate, *check, env, guard)?;
                self.conclude(&holds, value, *check, env, guard)
            }
            Coercion::Both(first, second) => {
                let value = part(self, value, *first)?;
                part(self, value, *second)
            }
            Coercion::Pair { halves: [left, right], of_functions } => {
                let pair = Value::pair(part(self, value.clone(), *left)?, part(self, value.clone(), *right)?);
                if !of_functions || pair.is_dead() {
                    return Ok(pair);
                }
                Ok(self.merge_wrappers(Value::new(Kind::CastPair(Box::new((pair, layer(self, value)))))))
            }
            Coercion::Left(inner) => part(self, value.half(Half::Left), *inner),
            Coercion::Wrap(_) => Ok(self.merge_wrappers(Value::new(Kind::Delayed(layer(self, value))))),
            Coercion::Data { shapes, rebuilds: true, .. } => {
                let Some((shape, coercions)) = fields_for(shapes, &value) else { return Ok(value) };
                self.meter.spend(u64::from(shape != Shape::TUPLE))?;
                let fields = (coercions.iter().enumerate()).map(|(index, field)| {
                    let bearings = self.in_field(self.bearings, shape, index);
                    self.nested_at(bearings, |this| this.cast(value.field(index), *field, env, guard))
                });
                Ok(Value::data(shape, fields.collect::<Result<_, _>>()?))
            }
            Coercion::Data { rebuilds: false, .. } => self.check_data(value, coercion, env, guard),
            Coercion::TooDeep(depth) => Err(Limit::GrowingType(*depth).into()),
        }
    }

    fn check_data(
        &mut self,
        value: Value,
        coercion: CoercionId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        let (mut pending, mut passed) = (vec![(value.clone(), coercion, self.bearings)], vec![]);
        while let Some((part, coercion, bearings)) = pending.pop() {
            match &self.ir[coercion] {
                Coercion::Data { marks, .. } if part.has_mark(marks.passed) => {}
                Coercion::Data { shapes, marks, .. } => {
                    let Some((shape, fields)) = fields_for(shapes, &part) else { continue };
                    self.meter.spend(u64::from(shape != Shape::TUPLE))?;
                    pending.extend(fields.iter().enumerate().rev().map(|(index, field)| {
                        (part.field(index), *field, self.in_field(bearings, shape, index))
                    }));
                    if marks.passed != 0 && self.facts(coercion).has_pure_predicates {
                        passed.push((part, marks.passed));
                    }
                }
                _ if self.nested_at(bearings, |this| this.cast(part, coercion, env, guard))?.is_dead() => {
                    return Ok(Value::Dead);
                }
                _ => {}
            }
        }
        passed.iter().for_each(|(part, mark)| part.mark(*mark));
        Ok(value)
    }

    /// The first check of a plain test that fails. Nothing is ruled out.
    pub(super) fn test(
        &mut self,
        value: &Value,
        coercion: CoercionId,
        env: &Env,
        guard: Guard,
    ) -> Result<Option<CheckId>, Halt> {
        let ir = self.ir;
        let mut part = |part| grow(|| self.test(value, part, env, guard));
        Ok(match ir[coercion] {
            Coercion::Sign(check) => (!self.has_sign(value, check)).then_some(check),
            Coercion::Refine { base, local, predicate, check } => match part(base)? {
                None => (!self.predicate((local, value), predicate, check, env, guard)?.is_true())
                    .then_some(check),
                failed => failed,
            },
            Coercion::Both(first, second) => match part(first)? {
                None => part(second)?,
                failed => failed,
            },
            _ => None,
        })
    }

    fn has_sign(&mut self, value: &Value, check: CheckId) -> bool {
        self.meter.usage.of(self.ir[check].label).checks += 1;
        matches!(value, Value::Small(0..)) || value.as_int().is_some_and(|number| *number >= Int::ZERO)
    }

    fn predicate(
        &mut self,
        (local, value): (Local, &Value),
        predicate: ExprId,
        check: CheckId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        if value.is_dead() {
            return Ok(Value::Dead);
        }
        let (env, before) = (env.clone().with(local, value.clone()), self.meter.usage.calls);
        self.meter.usage.of(self.ir[check].label).checks += 1;
        self.meter.output.position.muted += 1;
        let holds =
            self.nested_at(self.bearings.outside_data(), |this| this.evaluate(predicate, env, guard))?;
        self.meter.output.position.muted -= 1;
        let calls = self.meter.usage.calls - before;
        self.meter.usage.of(self.ir[check].label).calls += calls;
        Ok(holds)
    }

    //  ⟪true ⟹ V : R⟫  ⇀  V        ⟪false ⟹ V : R⟫  ⇀  blame                        [RC-Succeed, RC-Fail]
    fn conclude(
        &mut self,
        holds: &Value,
        value: Value,
        check: CheckId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        if holds.is_true() {
            return Ok(value);
        }
        if !holds.is_dead() {
            self.rule_out(
                guard,
                vec![Refusal { check, value, env: env.clone(), bearings: self.bearings }],
                None,
            )?;
        }
        Ok(Value::Dead)
    }
}

fn fields_for<'a>(
    shapes: &'a [(Shape, Vec<CoercionId>)],
    value: &Value,
) -> Option<(Shape, &'a [CoercionId])> {
    let (shape, _) = value.sample()?;
    shapes.iter().find(|(other, _)| *other == shape).map(|(_, fields)| (shape, &fields[..]))
}
