//! Casts on the value of one lane. A check that fails rules the lane out, and leaves it a dead value.

use std::iter::successors;
use std::rc::Rc;

use pcfc_core::{Half, Int};

use super::Machine;
use super::explain::Refusal;
use super::guards::Guard;
use super::value::{Env, Kind, Value};
use crate::eval::ir::{Coercion, CoercionId, ExprId, Local, Shape, SiteId, redundant_copy};
use crate::eval::{Halt, Limit};

/// What is worth working out only once about a coercion.
#[derive(Clone)]
pub struct Facts {
    captures: Rc<[Local]>,
    merges: bool,
}

impl Machine<'_, '_> {
    fn facts(&mut self, coercion: CoercionId) -> Facts {
        let ir = self.ir;
        let facts =
            || Facts { captures: ir.free_in_coercions(&[coercion]).into(), merges: ir.merges(coercion) };
        self.facts.entry(coercion).or_insert_with(facts).clone()
    }

    /// The part of `env` that a coercion needs.
    pub(super) fn captured(&mut self, coercion: CoercionId, env: &Env) -> Env {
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
        let part =
            |this: &mut Self, value, coercion| this.nested(|this| this.cast(value, coercion, env, guard));
        match &ir[coercion] {
            Coercion::Identity => Ok(value),
            Coercion::Sign(site) => {
                let holds = Value::bool(self.has_sign(&value, *site));
                self.conclude(&holds, value, *site, env, guard)
            }
            Coercion::Refine { base, local, predicate, site } => {
                let value = part(self, value, *base)?;
                let holds = self.predicate((*local, &value), *predicate, *site, env, guard)?;
                self.conclude(&holds, value, *site, env, guard)
            }
            Coercion::Both(first, second) => {
                let value = part(self, value, *first)?;
                part(self, value, *second)
            }
            Coercion::Pair(left, right) => {
                Ok(Value::pair(part(self, value.clone(), *left)?, part(self, value, *right)?))
            }
            Coercion::Left(inner) => part(self, value.half(Half::Left), *inner),
            Coercion::Wrap(_) => Ok(self.wrap(value, coercion, env)),
            Coercion::Data { shapes, rebuilds: true } => {
                let Some((shape, coercions)) = fields_for(shapes, &value) else { return Ok(value) };
                self.meter.spend(u64::from(shape != Shape::TUPLE))?;
                let fields =
                    coercions.iter().enumerate().map(|(index, field)| part(self, value.field(index), *field));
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
        let mut pending = vec![(value.clone(), coercion)];
        while let Some((part, coercion)) = pending.pop() {
            match &self.ir[coercion] {
                Coercion::Data { shapes, .. } => {
                    let Some((shape, fields)) = fields_for(shapes, &part) else { continue };
                    self.meter.spend(u64::from(shape != Shape::TUPLE))?;
                    pending.extend(
                        fields.iter().enumerate().rev().map(|(index, field)| (part.field(index), *field)),
                    );
                }
                _ if self.nested(|this| this.cast(part, coercion, env, guard))?.is_dead() => {
                    return Ok(Value::Dead);
                }
                _ => {}
            }
        }
        Ok(value)
    }

    /// The first check of a plain test that fails. Nothing is ruled out.
    pub(super) fn test(
        &mut self,
        value: &Value,
        coercion: CoercionId,
        env: &Env,
        guard: Guard,
    ) -> Result<Option<SiteId>, Halt> {
        let coercion = &self.ir[coercion];
        for part in coercion.parts() {
            if let Some(failed) = self.nested(|this| this.test(value, part, env, guard))? {
                return Ok(Some(failed));
            }
        }
        Ok(match *coercion {
            Coercion::Sign(site) => (!self.has_sign(value, site)).then_some(site),
            Coercion::Refine { local, predicate, site, .. } => {
                (!self.predicate((local, value), predicate, site, env, guard)?.is_true()).then_some(site)
            }
            _ => None,
        })
    }

    fn has_sign(&mut self, value: &Value, site: SiteId) -> bool {
        self.meter.usage.of(self.ir[site].label).checks += 1;
        value.as_int().is_some_and(|number| *number >= Int::ZERO)
    }

    fn predicate(
        &mut self,
        (local, value): (Local, &Value),
        predicate: ExprId,
        site: SiteId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        if value.is_dead() {
            return Ok(Value::Dead);
        }
        let (env, before) = (env.clone().with(local, value.clone()), self.meter.usage.calls);
        self.meter.usage.of(self.ir[site].label).checks += 1;
        let holds = self.nested(|this| this.evaluate(predicate, env, guard))?;
        let calls = self.meter.usage.calls - before;
        self.meter.usage.of(self.ir[site].label).calls += calls;
        Ok(holds)
    }

    //  ⟪true ⟹ V : R⟫  ⇀  V        ⟪false ⟹ V : R⟫  ⇀  blame                        [RC-Succeed, RC-Fail]
    fn conclude(
        &mut self,
        holds: &Value,
        value: Value,
        site: SiteId,
        env: &Env,
        guard: Guard,
    ) -> Result<Value, Halt> {
        if holds.is_true() {
            return Ok(value);
        }
        if !holds.is_dead() {
            self.rule_out(guard, vec![Refusal { site, value, env: env.clone() }], None)?;
        }
        Ok(Value::Dead)
    }

    /// Delays a check. If two copies of it are inside already, the outer of those is dropped.
    fn wrap(&mut self, mut function: Value, coercion: CoercionId, env: &Env) -> Value {
        let env = self.captured(coercion, env);
        if self.facts(coercion).merges {
            let outermost = function.clone();
            let merges =
                |(_, coercion, _): &Layer| self.facts.get(coercion).is_some_and(|facts| facts.merges);
            let layers = || successors(layer(&outermost), |(inner, ..)| layer(inner)).take_while(merges);
            let is_copy =
                |(_, other, captured): &Layer| *other == coercion && env.resembles(captured, &mut 0);
            if let Some((depth, (inner, ..))) = redundant_copy(layers(), is_copy) {
                let outside: Vec<_> = layers().take(depth).collect();
                function = outside.into_iter().rfold(inner.clone(), |function, (_, coercion, env)| {
                    Value::new(Kind::Delayed { function, coercion, env: env.clone() })
                });
            }
        }
        Value::new(Kind::Delayed { function, coercion, env })
    }
}

/// A wrapper: the function inside it, its coercion and what that has captured.
type Layer<'a> = (&'a Value, CoercionId, &'a Env);

fn layer(value: &Value) -> Option<Layer<'_>> {
    match value.kind()? {
        Kind::Delayed { function, coercion, env } => Some((function, *coercion, env)),
        _ => None,
    }
}

fn fields_for<'a>(
    shapes: &'a [(Shape, Vec<CoercionId>)],
    value: &Value,
) -> Option<(Shape, &'a [CoercionId])> {
    let (shape, _) = value.sample()?;
    shapes.iter().find(|(other, _)| *other == shape).map(|(_, fields)| (shape, &fields[..]))
}
