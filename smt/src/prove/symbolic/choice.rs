//! Calls of a function under a cast, which chooses a conjunct if its source is an intersection.

use pcfc_core::Half;
use pcfc_core::stack::grow;

use super::call::Afterwards;
use super::cast::Purpose;
use super::effort::Mode;
use super::trust::Trust;
use super::ty::{Arrow, Form, Ty};
use super::value::{Shape, Value, Wrapper};
use super::{Executor, encoding};
use crate::logic::{Expr, Sort};

/// One way to make the call.
struct Conjunct {
    function: Value,
    ty: Arrow,
}

/// What a conjunct gives, if `taken` holds.
struct Outcome {
    taken: Expr,
    result: Value,
}

impl Executor<'_> {
    //  ⟪V : S1 /\ S2 => T⟫ W  ⇀  (proj1 V : S1 => T) W   or   (proj2 V : S2 => T) W             [RC-WedgeL, R]
    //
    // Some conjunct must succeed, and afterwards it is only known that some conjunct did. It may depend on
    // `arguments`, and must serve every later use of the result.
    pub(super) fn call_wrapped(&mut self, wrapper: &Wrapper, arguments: &[Value], purpose: Purpose) -> Value {
        let mut conjuncts = vec![];
        if self.find_conjuncts(&wrapper.function, &wrapper.from, &mut conjuncts).is_none() {
            return self.give_up();
        }
        if let [only] = conjuncts.as_slice() {
            return self.call_through(only, &wrapper.to, arguments, purpose);
        }
        let mut through =
            |conjunct| self.apart(|this| this.call_through(conjunct, &wrapper.to, arguments, purpose));
        let tried: Vec<_> = conjuncts.iter().map(&mut through).collect();
        self.demand(&Expr::any(tried.iter().map(|(_, summary)| summary.succeeds.clone())));

        let essence = arguments.iter().fold(wrapper.function.essence().clone(), |function, argument| {
            encoding::apply(&function, argument.essence())
        });
        let essence = self.named(essence);
        let mut outcomes = vec![];
        for (result, summary) in tried {
            let taken = Expr::fresh("conjunct", Sort::Bool);
            self.trace.assume(&taken.implies(&summary.returned.and(&essence.equals(result.essence()))));
            outcomes.push(Outcome { taken, result });
        }
        self.trace.assume(&Expr::any(outcomes.iter().map(|outcome| outcome.taken.clone())));

        if !outcomes.iter().any(|outcome| outcome.result.is_scalar())
            && !outcomes.iter().all(|outcome| outcome.result.is_first_order())
        {
            let otherwise = outcomes.pop().map_or_else(|| self.give_up(), |last| last.result);
            return outcomes.into_iter().rfold(otherwise, |no, yes| self.either(&yes.taken, yes.result, no));
        }
        if purpose == Purpose::Run && self.fuel.allows(self.effort.thorough || !self.unknowns.is_empty()) {
            for (conjunct, outcome) in conjuncts.iter().zip(&outcomes) {
                self.draw_on_safety(conjunct, &wrapper.to, arguments, &outcome.taken);
            }
        }
        common_result(essence, &outcomes)
    }

    fn find_conjuncts(&mut self, function: &Value, ty: &Ty, found: &mut Vec<Conjunct>) -> Option<()> {
        match ty.unrefined() {
            Form::Arrow(ty) => found.push(Conjunct { function: function.clone(), ty }),
            Form::Meet(left, right) if self.fuel.take_step() => {
                for (half, ty) in [(Half::Left, left), (Half::Right, right)] {
                    let function = self.project(half, function);
                    grow(|| self.find_conjuncts(&function, &ty, found))?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    //  ⟪V : (x : S1) -> S2 => (y : T1) -> T2⟫ W  ⇀  (V W' : S2[x ↦ W'] => T2[y ↦ W])            [RC-Arrow]
    //  where W' is (W : T1 => S1)
    fn call_through(
        &mut self,
        conjunct: &Conjunct,
        to: &Arrow,
        arguments: &[Value],
        purpose: Purpose,
    ) -> Value {
        let Some((argument, later)) = arguments.split_first() else { return self.give_up() };
        let for_ever = if purpose == Purpose::Run { Purpose::Run } else { Purpose::Prove };
        let argument = self.ascribe(argument.clone(), &to.domain);
        let checked = self.cast(argument.clone(), &to.domain, &conjunct.ty.domain, for_ever);
        let (from, to) = (conjunct.ty.result(&checked), to.result(&argument));

        let next = if let Form::Arrow(next) = to.form() { Some(next) } else { None };
        let afterwards =
            if next.is_some() && !later.is_empty() { Afterwards::Called } else { Afterwards::Kept };
        let mode = if purpose == Purpose::Run { self.mode } else { self.mode.granted() };
        let result = self.in_mode(mode, |this| this.call(conjunct.function.clone(), &[checked], afterwards));

        match next {
            Some(to) if !later.is_empty() => grow(|| {
                self.call_wrapped(&Wrapper { function: result, from, to, cast: None }, later, purpose)
            }),
            Some(_) if purpose == Purpose::ProveSoFar => self.cast(result, &from, &to, Purpose::Run),
            _ => {
                let result = self.cast(result, &from, &to, for_ever);
                self.in_mode(mode, |this| this.call(result, later, Afterwards::Kept))
            }
        }
    }

    /// A call has returned, so its essence terminates. A conjunct that accepts the arguments and cannot be blamed
    /// would have returned too, with the same first-order result.
    fn draw_on_safety(&mut self, conjunct: &Conjunct, to: &Arrow, arguments: &[Value], would_return: &Expr) {
        // A recursion is safe by induction on its calls, and a call in a predicate is not one of those.
        let trust = if self.mode.in_predicate { Trust::Total } else { Trust::Safe };
        if self.mode.unconfirmed
            || !arguments.iter().chain([&conjunct.function]).all(|value| self.trusts(value, trust))
        {
            return;
        }
        let mode = Mode { visiting: false, demanding: true, ..self.mode };
        let gave_up = self.walk.gave_up;
        let (_, summary) = self.in_mode(mode, |this| {
            this.apart(|this| this.call_through(conjunct, to, arguments, Purpose::Prove))
        });
        self.walk.gave_up = gave_up;
        self.trace.assume(&summary.succeeds.implies(would_return));
    }
}

/// A first-order result is the same through every conjunct, so it has the types of all that return.
fn common_result(essence: Expr, outcomes: &[Outcome]) -> Value {
    if let Some(scalar) = outcomes.iter().find(|outcome| outcome.result.is_scalar()) {
        let is_bool = scalar.result.essence().sort() == Sort::Bool;
        return Value::scalar(if is_bool { essence.to_bool() } else { essence });
    }
    let shape = Shape::Derived(outcomes.iter().map(|outcome| outcome.result.clone()).collect());
    let value = match outcomes.iter().all(|outcome| outcome.result.own_identity().is_none()) {
        true => Value::new(essence, None, shape),
        false => Value::distinct(essence, shape),
    };
    let types = outcomes
        .iter()
        .flat_map(|Outcome { taken, result }| result.types().iter().map(|known| known.given(taken)));
    value.knowing(types)
}
