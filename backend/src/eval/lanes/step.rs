//! One step of the essence, taken by all lanes together. Their expressions have the same outermost form.

use pcfc_core::stack::grow;

use super::value::{Env, Kind, Value};
use super::{Frame, Lane, LaneEvaluator, Next};
use crate::eval::Halt;
use crate::eval::ir::{Arm, Expr, ExprId, Ir, Pattern, PatternId};

/// The subexpression that is evaluated at this position before the expression takes its own step.
fn operand(expr: &Expr, index: usize) -> Option<ExprId> {
    match (expr, index) {
        (Expr::App(function, _), 0) => Some(*function),
        (Expr::App(_, argument), 1) => Some(*argument),
        (
            Expr::Let(_, first, _)
            | Expr::If(first, ..)
            | Expr::Match(first, _)
            | Expr::Unreachable(first, _),
            0,
        ) => Some(*first),
        (Expr::Prim(_, operands, _) | Expr::Construct(_, operands), _) => operands.get(index).copied(),
        _ => None,
    }
}

/// The value of a lane that is not ruled out. What holds no function is the same in all of them.
fn shared(values: &[Value]) -> &Value {
    values.iter().find(|value| !value.is_dead()).unwrap_or(&Value::Dead)
}

fn arm<'ir>(ir: &'ir Ir, lane: &Lane, index: usize) -> Option<&'ir Arm> {
    match &ir[lane.expr] {
        Expr::Match(_, arms) => arms.get(index),
        _ => None,
    }
}

impl LaneEvaluator<'_, '_> {
    /// Evaluates the next operand, or takes the step if `values` has them all. There is at least one lane.
    pub(super) fn step(&mut self, lanes: Vec<Lane>, mut values: Vec<Value>) -> Result<Next, Halt> {
        let (ir, width) = (self.ir, lanes.len());
        let head = &ir[lanes[0].expr];
        while operand(head, values.len() / width).is_some() {
            let index = values.len() / width;
            let part = |lane: &Lane| operand(&ir[lane.expr], index);
            if !self.directly(&lanes, part, &mut values)? {
                let parts = lanes.iter().map(|lane| Some(Lane { expr: part(lane)?, ..lane.clone() }));
                let parts = parts.collect::<Option<_>>().ok_or(Halt::ILL_TYPED)?;
                self.push(Frame::Operands { lanes, values });
                return Ok(Next::Run(parts));
            }
            if shared(&values[index * width..]).is_dead() {
                return Ok(Next::Give(vec![Value::Dead; width]));
            }
        }
        match head {
            Expr::App(..) => self.call(lanes, &values[..width], &values[width..]),
            Expr::Let(..) | Expr::LetRec(..) | Expr::If(..) => {
                let holds = shared(&values).is_true();
                let mut values = values.into_iter();
                let next = |lane| self.proceed(lane, values.next().unwrap_or_default(), holds);
                lanes.into_iter().map(next).collect::<Option<_>>().map(Next::Run).ok_or(Halt::ILL_TYPED)
            }
            Expr::Prim(prim, _, stuck) => {
                self.per_lane(values, width, |this, operands| match operands.iter().any(Value::is_dead) {
                    true => Ok(Value::Dead),
                    false => this.primitive(*prim, operands, *stuck),
                })
            }
            Expr::Construct(shape, _) => {
                self.per_lane(values, width, |_, fields| Ok(Value::data(*shape, fields.to_vec())))
            }
            Expr::Match(..) => self.try_arms(lanes, values, 0),
            Expr::Unreachable(_, stuck) => Err(Halt::Stuck(*stuck)),
            _ => {
                let values = lanes.iter().map(|lane| self.direct(lane.expr, &lane.env, lane.guard));
                values.collect::<Result<_, _>>().map(Next::Give)
            }
        }
    }

    /// Takes a step on the operands of each lane, or once for all if they hold no function.
    fn per_lane(
        &mut self,
        mut values: Vec<Value>,
        width: usize,
        step: impl Fn(&mut Self, &[Value]) -> Result<Value, Halt>,
    ) -> Result<Next, Halt> {
        if values.iter().any(Value::holds_function) {
            let operands = |lane| values.iter().skip(lane).step_by(width).cloned().collect::<Vec<_>>();
            return (0..width)
                .map(|lane| step(self, &operands(lane)))
                .collect::<Result<_, _>>()
                .map(Next::Give);
        }
        let count = values.len() / width;
        (0..count).for_each(|index| values[index] = shared(&values[index * width..][..width]).clone());
        let value = step(self, &values[..count])?;
        values.clear();
        values.resize(width, value);
        Ok(Next::Give(values))
    }

    /// Goes on to the body of a definition, or to a branch.
    fn proceed(&self, Lane { expr, env, guard }: Lane, value: Value, holds: bool) -> Option<Lane> {
        let (expr, env) = match &self.ir[expr] {
            Expr::Let(local, _, body) => (*body, env.with(*local, value)),
            Expr::LetRec(group, body) => (*body, self.with_group(expr, &env.only(&group.captures), env)),
            Expr::If(_, yes, no) => (if holds { *yes } else { *no }, env),
            _ => return None,
        };
        Some(Lane { expr, env, guard })
    }

    /// Adds the functions of a `let rec` to `env`.
    pub(super) fn with_group(&self, group: ExprId, captured: &Env, env: Env) -> Env {
        let Expr::LetRec(recursion, _) = &self.ir[group] else { return env };
        let bind = |env: Env, (local, value): &(_, _)| env.with(*local, self.member(group, *value, captured));
        recursion.bindings.iter().fold(env, bind)
    }

    fn member(&self, group: ExprId, value: ExprId, captured: &Env) -> Value {
        match &self.ir[value] {
            Expr::Pair(pair) => {
                let [left, right] = pair.halves.map(|half| grow(|| self.member(group, half, captured)));
                Value::pair(left, right)
            }
            _ => Value::new(Kind::Closure { lambda: value, env: captured.clone(), group: Some(group) }),
        }
    }

    /// Goes to the first arm from `first` on whose pattern matches.
    fn try_arms(&mut self, lanes: Vec<Lane>, subjects: Vec<Value>, first: usize) -> Result<Next, Halt> {
        let arms = (first..).map_while(|index| Some((index, arm(self.ir, &lanes[0], index)?)));
        let mut fitting = arms.filter(|(_, arm)| self.matches(arm.pattern, shared(&subjects)));
        let (index, found) = fitting.next().ok_or(Halt::ILL_TYPED)?;
        if found.guard.is_none() {
            return self.in_arm(&lanes, &subjects, index, |arm| Some(arm.body));
        }
        let guards = self.in_arm(&lanes, &subjects, index, |arm| arm.guard);
        self.push(Frame::Guard { lanes, subjects, arm: index });
        guards
    }

    pub(super) fn after_guard(
        &mut self,
        lanes: Vec<Lane>,
        subjects: Vec<Value>,
        index: usize,
        holds: Vec<Value>,
    ) -> Result<Next, Halt> {
        match shared(&holds) {
            Value::Dead => Ok(Next::Give(holds)),
            holds if holds.is_true() => self.in_arm(&lanes, &subjects, index, |arm| Some(arm.body)),
            _ => self.try_arms(lanes, subjects, index + 1),
        }
    }

    fn in_arm(
        &self,
        lanes: &[Lane],
        subjects: &[Value],
        index: usize,
        part: fn(&Arm) -> Option<ExprId>,
    ) -> Result<Next, Halt> {
        let inside = |(lane, subject): (&Lane, &Value)| {
            let arm = arm(self.ir, lane, index)?;
            Some(Lane {
                expr: part(arm)?,
                env: self.bind(arm.pattern, subject, lane.env.clone()),
                guard: lane.guard,
            })
        };
        lanes.iter().zip(subjects).map(inside).collect::<Option<_>>().map(Next::Run).ok_or(Halt::ILL_TYPED)
    }

    pub(super) fn matches(&self, pattern: PatternId, value: &Value) -> bool {
        grow(|| match &self.ir[pattern] {
            Pattern::Wildcard => true,
            Pattern::Bind(inner, _) => self.matches(*inner, value),
            Pattern::Int(number) => value.as_int().is_some_and(|value| *value == *number),
            Pattern::String(text) => matches!(value.kind(), Some(Kind::String(own)) if own == text),
            Pattern::Range(low, high) => value
                .sample()
                .and_then(|(shape, _)| shape.as_char())
                .is_some_and(|code| (*low..=*high).contains(&code)),
            Pattern::Construct(wanted, parts) => value.sample().is_some_and(|(shape, fields)| {
                shape == *wanted && parts.iter().zip(fields).all(|(part, field)| self.matches(*part, field))
            }),
            Pattern::Or(sides, _) => sides.iter().any(|side| self.matches(*side, value)),
        })
    }

    /// The pattern matches, or the value is dead.
    pub(super) fn bind(&self, pattern: PatternId, value: &Value, env: Env) -> Env {
        grow(|| match &self.ir[pattern] {
            Pattern::Wildcard | Pattern::Int(_) | Pattern::String(_) | Pattern::Range(..) => env,
            Pattern::Bind(inner, local) => self.bind(*inner, value, env).with(*local, value.clone()),
            Pattern::Construct(_, parts) => parts
                .iter()
                .enumerate()
                .fold(env, |env, (index, part)| self.bind(*part, &value.field(index), env)),
            Pattern::Or([left, right], _) => {
                self.bind(if self.matches(*left, value) { *left } else { *right }, value, env)
            }
        })
    }
}
