//! `match`. An arm knows what it matched, and that the earlier arms did not.

use pcfc_core::stack::grow;
use pcfc_core::{Arm, Constructor, Pattern, Var};

use super::Executor;
use super::env::{Entry, Env};
use super::prim::is_in_range;
use super::value::Value;
use crate::logic::Expr;

type Bound = Vec<(Var, Value)>;

impl Executor<'_> {
    pub(super) fn arms(&mut self, value: &Value, arms: &[Arm], env: &Env) -> Value {
        // The arms without a guard cover every value.
        let Some((arm, later)) = arms.split_first() else {
            self.trace.assume(&Expr::bool(false));
            return Value::unknown("unreachable");
        };
        let mut bound = vec![];
        let matches = self.matches(&arm.pattern, value, &mut bound);
        let inside = env.with_all(bound.into_iter().map(|(var, value)| (var, Entry::Value(value))));
        let accepts = match &arm.guard {
            None => matches,
            Some(guard) => {
                let test = |this: &mut Self, matched| {
                    if matched { this.eval(guard, &inside) } else { Value::scalar(Expr::bool(false)) }
                };
                self.branch(&matches, test).as_bool()
            }
        };
        if later.is_empty() {
            self.trace.assume(&accepts);
            return self.eval(&arm.body, &inside);
        }
        self.branch(&accepts, |this, taken| match taken {
            true => this.eval(&arm.body, &inside),
            false => grow(|| this.arms(value, later, env)),
        })
    }

    /// Whether the value matches. The variables mean something only if it does.
    fn matches(&mut self, pattern: &Pattern, value: &Value, bound: &mut Bound) -> Expr {
        grow(|| match pattern {
            Pattern::Wildcard => Expr::bool(true),
            Pattern::Literal(literal) => value.essence().equals(self.literal(literal).essence()),
            Pattern::Bind(inner, var) => {
                bound.push((var.clone(), value.clone()));
                self.matches(inner, value, bound)
            }
            Pattern::Tuple(parts) => self.fields_match(None, parts, value, bound),
            Pattern::Construct(constructor, parts) => {
                let is_built = self.is_built_by(value, constructor);
                if parts.is_empty() {
                    return is_built;
                }
                is_built.and(
                    &self.when(&is_built, |this| this.fields_match(Some(constructor), parts, value, bound)),
                )
            }
            Pattern::Or(..) if let Some((low, high)) = pattern.as_char_range() => {
                is_in_range(&value.as_int(), low, high)
            }
            Pattern::Or(left, right) => {
                let (mut by_left, mut by_right) = (vec![], vec![]);
                let first = self.matches(left, value, &mut by_left);
                let second = self.matches(right, value, &mut by_right);
                for (var, yes) in by_left {
                    let other = by_right.iter().find(|(other, _)| *other == var);
                    let no = other.map_or_else(|| Value::unknown(var.name()), |(_, no)| no.clone());
                    bound.push((var, self.either(&first, yes, no)));
                }
                first.or(&second)
            }
        })
    }

    fn fields_match(
        &mut self,
        constructor: Option<&Constructor>,
        parts: &[Pattern],
        value: &Value,
        bound: &mut Bound,
    ) -> Expr {
        let fields = self.fields(value, constructor, parts.len());
        let each: Vec<_> =
            parts.iter().zip(&fields).map(|(part, field)| self.matches(part, field, bound)).collect();
        Expr::all(each)
    }
}
