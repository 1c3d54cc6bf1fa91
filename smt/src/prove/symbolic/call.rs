//! Calls. What a call shows is a fact only after it, on the path that made it.

use pcfc_core::stack::grow;
use pcfc_core::{Term, TermKind};

use super::cast::Purpose;
use super::define::close;
use super::effort::Mode;
use super::env::Env;
use super::site::DoubtfulCall;
use super::trust::Trust;
use super::ty::{Form, Ty};
use super::value::{Closure, Known, Shape, Value};
use super::{Executor, encoding};

/// What becomes of a call's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Afterwards {
    /// It is called once, at once. Two evaluations of `f a` may choose differently, but `f a b` is one call.
    Called,
    Kept,
}

impl Executor<'_> {
    pub(super) fn call(
        &mut self,
        mut function: Value,
        mut arguments: &[Value],
        afterwards: Afterwards,
    ) -> Value {
        while let Some((argument, later)) = arguments.split_first() {
            if !self.fuel.take_step() {
                return self.give_up();
            }
            let (result, taken) = grow(|| match function.shape() {
                Shape::Wrapped(wrapper) => {
                    (self.call_wrapped(wrapper, arguments, Purpose::Run), arguments.len())
                }
                Shape::Either(test, yes, no) => {
                    let side = |this: &mut Self, taken| {
                        this.call(if taken { yes } else { no }.clone(), arguments, afterwards)
                    };
                    (self.branch(test, side), arguments.len())
                }
                _ => {
                    let afterwards = if later.is_empty() { afterwards } else { Afterwards::Called };
                    (self.apply(&function, argument, afterwards), 1)
                }
            });
            let (given, later) = arguments.split_at(taken);
            //  F : (x : S) -> T,  F V has returned W   give   W : T[x ↦ V]
            function = function.types().iter().fold(result, |result, Known { guard, ty }| {
                result_type(ty, given).iter().fold(result, |result, ty| self.ascribe_if(guard, result, ty))
            });
            arguments = later;
        }
        function
    }

    fn apply(&mut self, function: &Value, argument: &Value, afterwards: Afterwards) -> Value {
        let essence = encoding::apply(function.essence(), argument.essence());
        let partial = || encoding::partial(function.identity(), argument.identity());
        // On a number, a recursion is followed to its end.
        let number = self
            .trace
            .number_of(argument.essence())
            .filter(|_| argument.is_scalar() && !argument.is_char())
            .cloned()
            .map(Value::scalar);
        let entered = match function.shape() {
            Shape::Closure(closure) => {
                enter(closure, number.as_ref().unwrap_or(argument)).map(|entered| (closure, entered))
            }
            _ => None,
        };
        if let Some((closure, (body, env))) = &entered
            && body.is_function()
        {
            return close(body, env, &essence, partial(), closure.group.as_ref());
        }

        let returns = encoding::returns(function.identity(), argument.identity());
        let in_doubt = self.mode.demanding
            && self.trace.simplified(&returns).as_bool() != Some(true)
            && ![function, argument].into_iter().all(|value| self.trusts(value, Trust::Total));
        if in_doubt {
            let partial = [function, argument].into_iter().find_map(|value| self.partiality(value));
            self.walk.doubtful_calls.push(DoubtfulCall {
                returns: returns.clone(),
                callee: self.callee.clone(),
                partial,
            });
        }
        let unfolding = entered.and_then(|(closure, entered)| Some((self.unfolding_mode(closure)?, entered)));
        let result = match unfolding {
            // The body's equation holds of a call that has returned, and of no other.
            Some((mode, (body, env))) => {
                self.has_read_bodies = true;
                let mode = Mode { visiting: false, demanding: in_doubt, ..mode };
                let (result, summary) = self.in_mode(mode, |this| this.apart(|this| this.eval(body, &env)));
                self.demand(&summary.succeeds.or(&returns));
                self.trace.assume(&summary.returned);
                self.trace.assume(&essence.equals(result.essence()));
                result
            }
            None => {
                if in_doubt {
                    self.demand(&returns);
                }
                let (essence, shape) =
                    (self.named(essence), Shape::Derived([function.clone(), argument.clone()].into()));
                match afterwards {
                    Afterwards::Called => Value::new(essence, Some(partial()), shape),
                    Afterwards::Kept => Value::distinct(essence, shape),
                }
            }
        };
        if self.mode.in_predicate || self.fuel.allows(self.effort.thorough) {
            self.trace.assume(&returns);
        }
        result
    }

    /// The mode in which to evaluate the closure's body, if the effort allows it.
    fn unfolding_mode(&mut self, closure: &Closure) -> Option<Mode> {
        let mode = self.mode;
        if self.trace.is_dead() {
            return None;
        }
        let inside = match &closure.group {
            None => self.fuel.allows(mode.calls > 0).then(|| Mode { calls: mode.calls - 1, ..mode })?,
            Some(group) => {
                let cost = u32::from(mode.guessed);
                let wanted = mode.recursion >= cost && (mode.in_predicate || self.effort.thorough);
                let allowed = self.fuel.allows(wanted) && self.may_unfold(group);
                allowed.then(|| Mode { recursion: mode.recursion - cost, guessed: false, ..mode })?
            }
        };
        self.fuel.take_unfolding().then_some(inside)
    }
}

fn enter<'c>(closure: &'c Closure, argument: &Value) -> Option<(&'c Term, Env)> {
    let TermKind::Fun(parameter, _, body) = closure.function.kind() else { return None };
    Some((body, closure.env.with_value(parameter, argument.clone())))
}

fn result_type(function: &Ty, arguments: &[Value]) -> Option<Ty> {
    arguments.iter().try_fold(function.clone(), |ty, argument| match ty.revealed() {
        Form::Arrow(arrow) => Some(arrow.result(argument)),
        _ => None,
    })
}
