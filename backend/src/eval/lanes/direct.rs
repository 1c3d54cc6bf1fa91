//! Expressions that make no call. Each lane evaluates its own in one go, which takes no frames and cannot blow up.

use pcfc_core::stack::grow;

use super::guards::Guard;
use super::value::{Env, Kind, Value};
use super::{Lane, LaneEvaluator};
use crate::eval::Halt;
use crate::eval::ir::{Arm, Expr, ExprId};

/// The value, unless its lane is ruled out.
macro_rules! alive {
    ($value:expr) => {
        match $value? {
            Value::Dead => return Ok(Value::Dead),
            value => value,
        }
    };
}

impl LaneEvaluator<'_, '_> {
    /// Adds the value of a part of each lane, unless one of those makes a call. Gives whether it did.
    pub(super) fn directly(
        &mut self,
        lanes: &[Lane],
        part: impl Fn(&Lane) -> Option<ExprId>,
        values: &mut Vec<Value>,
    ) -> Result<bool, Halt> {
        if !lanes.iter().all(|lane| part(lane).is_some_and(|expr| !self.ir.effects(expr).calls)) {
            return Ok(false);
        }
        // What holds no function is the same in all lanes. One copy of it lets their later calls be seen as equal.
        let mut shared: Option<Value> = None;
        for (lane, expr) in lanes.iter().filter_map(|lane| Some((lane, part(lane)?))) {
            let is_pure = self.ir.effects(expr).is_pure();
            values.push(match &shared {
                Some(value) if is_pure => value.clone(),
                _ if !is_pure && !self.is_alive(lane.guard) => Value::Dead,
                _ => match self.direct(expr, &lane.env, lane.guard)? {
                    value if value.is_dead() || value.holds_function() => value,
                    value => shared.get_or_insert(value).clone(),
                },
            });
        }
        Ok(true)
    }

    pub(super) fn direct(&mut self, expr: ExprId, env: &Env, guard: Guard) -> Result<Value, Halt> {
        match &self.ir[expr] {
            Expr::Int(number) => Ok(Value::int(number.clone())),
            Expr::String(text) => Ok(Value::new(Kind::String(text.clone()))),
            Expr::Var(variable) => self.lookup(*variable, env).ok_or(Halt::ILL_TYPED),
            Expr::Lambda(lambda) => {
                Ok(Value::new(Kind::Closure { lambda: expr, env: env.only(&lambda.captures), group: None }))
            }
            _ => grow(|| self.compound(expr, env, guard)),
        }
    }

    fn compound(&mut self, expr: ExprId, env: &Env, guard: Guard) -> Result<Value, Halt> {
        let ir = self.ir;
        let mut part = |expr: &ExprId| self.direct(*expr, env, guard);
        match &ir[expr] {
            Expr::Cast(subject, coercion) => {
                let value = part(subject)?;
                self.cast(value, *coercion, env, guard)
            }
            Expr::Proj(half, pair) => Ok(part(pair)?.half(*half)),
            Expr::Pair(pair) => Ok(Value::pair(alive!(part(&pair.halves[0])), part(&pair.halves[1])?)),
            Expr::If(test, yes, no) => {
                let holds = alive!(part(test)).is_true();
                part(if holds { yes } else { no })
            }
            Expr::Let(local, value, body) => {
                let env = env.clone().with(*local, alive!(part(value)));
                self.direct(*body, &env, guard)
            }
            Expr::LetRec(group, body) => {
                self.direct(*body, &self.with_group(expr, &env.only(&group.captures), env.clone()), guard)
            }
            Expr::Prim(prim, operands, stuck) => {
                let mut values = [const { Value::Dead }; 3];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = alive!(part(operand));
                }
                self.primitive(*prim, &values[..operands.len()], *stuck)
            }
            Expr::Construct(shape, fields) => {
                let mut values = Vec::with_capacity(fields.len());
                for field in fields {
                    values.push(alive!(part(field)));
                }
                Ok(Value::data(*shape, values))
            }
            Expr::Match(subject, arms) => {
                let subject = alive!(part(subject));
                self.first_arm(&subject, arms, env, guard)
            }
            Expr::Unreachable(subject, stuck) => {
                alive!(part(subject));
                Err(Halt::Stuck(*stuck))
            }
            Expr::Instance(variable) => part(variable),
            Expr::Int(_) | Expr::String(_) | Expr::Var(_) | Expr::Lambda(_) | Expr::App(..) => {
                Err(Halt::ILL_TYPED)
            }
        }
    }

    fn first_arm(&mut self, subject: &Value, arms: &[Arm], env: &Env, guard: Guard) -> Result<Value, Halt> {
        for arm in arms {
            if !self.matches(arm.pattern, subject) {
                continue;
            }
            let env = self.bind(arm.pattern, subject, env.clone());
            let holds = arm.guard.map_or(Ok(Value::bool(true)), |test| self.direct(test, &env, guard));
            if alive!(holds).is_true() {
                return self.direct(arm.body, &env, guard);
            }
        }
        Err(Halt::ILL_TYPED)
    }
}
