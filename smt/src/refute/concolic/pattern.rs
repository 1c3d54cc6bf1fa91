//! Matching, on the concolic interpreter.

use pcfc_core::{Arm, Pattern, Span};

use super::{Env, Interpreter, Next, Run, Stop, Value};
use crate::refute::symbolic::Number;

impl Interpreter {
    pub(super) fn first_arm(&mut self, subject: &Value, arms: &[Arm], env: &Env) -> Run<Next> {
        for arm in arms {
            if let Some(env) = self.matched(subject, &arm.pattern, env.clone(), arm.body.span())?
                && arm.guard.as_ref().map_or(Ok(true), |guard| self.test(guard, &env))?
            {
                return Ok(Next::Tail(arm.body.clone(), env));
            }
        }
        Err(Stop::Stuck)
    }

    /// `env` with the pattern's variables, if it matches.
    fn matched(&mut self, value: &Value, pattern: &Pattern, env: Env, span: Span) -> Run<Option<Env>> {
        self.nested(|interpreter| match (pattern, value) {
            (Pattern::Wildcard, _) => Ok(Some(env)),
            (Pattern::Bind(inner, var), _) => {
                interpreter.matched(value, inner, env.with(var, value.clone()), span)
            }
            (Pattern::Literal(literal), _) => {
                let equal = interpreter.equal(value, &Value::literal(literal), span)?;
                Ok(interpreter.decide(&equal, span, 1).then_some(env))
            }
            (Pattern::Or(..), Value::Char(code)) if let Some((low, high)) = pattern.as_char_range() => {
                let bounds = [Number::constant(low).at_most(code), code.at_most(&Number::constant(high))];
                Ok(bounds
                    .iter()
                    .zip(1..)
                    .all(|(bound, test)| interpreter.decide(bound, span, test))
                    .then_some(env))
            }
            (Pattern::Or(left, right), _) => match interpreter.matched(value, left, env.clone(), span)? {
                None => interpreter.matched(value, right, env, span),
                found => Ok(found),
            },
            (Pattern::Tuple(parts), Value::Data(data)) => {
                interpreter.all_matched(&data.parts, parts, env, span)
            }
            (Pattern::Construct(constructor, parts), Value::Data(data)) => {
                interpreter.observe(data.pick.as_ref(), span);
                if data.constructor.as_ref() != Some(constructor) {
                    return Ok(None);
                }
                interpreter.all_matched(&data.parts, parts, env, span)
            }
            (Pattern::Tuple(_) | Pattern::Construct(..), _) => Err(Stop::Stuck),
        })
    }

    fn all_matched(
        &mut self,
        values: &[Value],
        patterns: &[Pattern],
        mut env: Env,
        span: Span,
    ) -> Run<Option<Env>> {
        for (value, pattern) in values.iter().zip(patterns) {
            let Some(extended) = self.matched(value, pattern, env, span)? else { return Ok(None) };
            env = extended;
        }
        Ok(Some(env))
    }
}
