//! Calls. Each lane goes through its function's wrappers, splitting at each choice, down to the bodies that run next.

use pcfc_core::stack::grow;

use super::explain::{Origin, Refusal};
use super::guards::Guard;
use super::value::{Env, Kind, Layer, Value};
use super::{Lane, Machine, Next, Op};
use crate::eval::Halt;
use crate::eval::ir::{Coercion, CoercionId, Expr, ExprId, Route, Wrapper};

/// How many parts of two values are compared, to find out that two calls are the same.
const LIKENESS: usize = 32;
/// The work of one lane or one answer about guards, in words.
const WORK_PER_LANE: usize = 16;

/// A function, what it has captured, and its recursive group.
type Closure<'v> = (ExprId, &'v Env, Option<ExprId>);

/// One call of the essence, while its lanes are being worked out.
#[derive(Default)]
struct Call {
    ops: Vec<Op>,
    bodies: Vec<Lane>,
    /// The function and the argument of each body.
    entered: Vec<(Value, Value)>,
    /// The choices made for this call, each with the guard under which it is in use.
    choices: Vec<(Guard, Guard)>,
    has_more_arguments: bool,
    work: usize,
}

impl Machine<'_, '_> {
    pub(super) fn call(
        &mut self,
        mut lanes: Vec<Lane>,
        functions: &[Value],
        arguments: &[Value],
    ) -> Result<Next, Halt> {
        let has_more_arguments = self.is_applied_next();
        self.mark();
        if let ([lane], Some(Kind::Closure { lambda, env, group })) = (&mut lanes[..], functions[0].kind()) {
            *lane = self.entered((*lambda, env, *group), &arguments[0], lane.guard)?;
            self.count_call(&lanes)?;
            return Ok(Next::Run(lanes));
        }
        let mut call = Call { has_more_arguments, ..Call::default() };
        for ((lane, function), argument) in lanes.iter().zip(functions).zip(arguments) {
            self.apply(&mut call, function, argument, lane.guard)?;
        }
        self.count_call(&call.bodies)?;
        self.meter.work(std::mem::take(&mut self.guards.work) * WORK_PER_LANE)?;
        self.finish_with(call.ops);
        Ok(if call.bodies.is_empty() { Next::Give(vec![]) } else { Next::Run(call.bodies) })
    }

    /// A function that takes several arguments counts as one call, as it does in the bytecode.
    fn count_call(&mut self, bodies: &[Lane]) -> Result<(), Halt> {
        if bodies.first().is_some_and(|body| !self.is_function(body.expr)) {
            self.meter.spend(1)?;
            self.meter.usage.calls += 1;
        }
        Ok(())
    }

    /// The lane of a closure's body.
    fn entered(&self, (lambda, env, group): Closure, argument: &Value, guard: Guard) -> Result<Lane, Halt> {
        let Expr::Lambda(lambda) = &self.ir[lambda] else { return Err(Halt::ILL_TYPED) };
        let env = group.map_or_else(|| env.clone(), |group| self.with_group(group, env, env.clone()));
        Ok(Lane { expr: lambda.body, env: env.with(lambda.param, argument.clone()), guard })
    }

    /// Whether it is a function or a pair of such, so that evaluating it checks and chooses nothing.
    fn is_function(&self, expr: ExprId) -> bool {
        match &self.ir[expr] {
            Expr::Lambda(_) => true,
            Expr::Pair(pair) => pair.halves.iter().all(|half| grow(|| self.is_function(*half))),
            _ => false,
        }
    }

    /// Adds the operations that leave the result of one application.
    fn apply(
        &mut self,
        call: &mut Call,
        function: &Value,
        argument: &Value,
        guard: Guard,
    ) -> Result<(), Halt> {
        self.meter.work_on_several(&mut call.work, WORK_PER_LANE)?;
        if function.is_dead() || argument.is_dead() || !self.is_alive(guard) {
            call.ops.push(Op::Value(Value::Dead));
            return Ok(());
        }
        match function.kind() {
            Some(Kind::Closure { lambda, env, group }) => {
                let lane = self.body(call, (function, argument), (*lambda, env, *group), guard)?;
                call.ops.push(Op::Lane(lane));
                Ok(())
            }
            Some(Kind::Facets(facets)) => self.nested(|this| {
                let guards: Vec<_> = facets.iter().map(|(own, _)| this.guards.both(guard, *own)).collect();
                for ((_, facet), guard) in facets.iter().zip(&guards) {
                    this.apply(call, facet, argument, *guard)?;
                }
                call.ops.push(Op::Join(guards));
                Ok(())
            }),
            Some(Kind::Delayed(Layer { function, coercion, env, refusals })) => {
                let Coercion::Wrap(wrapper) = &self.ir[*coercion] else { return Err(Halt::ILL_TYPED) };
                self.nested(|this| {
                    let mut refusals = refusals.as_deref().unwrap_or_default().to_vec();
                    let routes = this.choose(call, wrapper, (argument, env), &mut refusals, guard)?;
                    for (route, guard) in &routes {
                        this.follow(call, route, function, argument, env, *guard)?;
                    }
                    if routes.len() != 1 {
                        call.ops.push(Op::Join(routes.into_iter().map(|(_, guard)| guard).collect()));
                    } else if call.has_more_arguments && !refusals.is_empty() {
                        call.ops.push(Op::Recall(refusals.into()));
                    }
                    Ok(())
                })
            }
            _ => Err(Halt::ILL_TYPED),
        }
    }

    /// The index of the lane that runs a closure's body. Equal calls share one, unless both can happen and each
    /// may return a function with choices of its own.
    fn body(
        &mut self,
        call: &mut Call,
        (function, argument): (&Value, &Value),
        closure: Closure,
        guard: Guard,
    ) -> Result<usize, Halt> {
        let Expr::Lambda(lambda) = &self.ir[closure.0] else { return Err(Halt::ILL_TYPED) };
        for (index, (other, given)) in call.entered.iter().enumerate() {
            self.meter.work_on(&mut call.work)?;
            let (budget, earlier) = (&mut { LIKENESS }, call.bodies[index].guard);
            if function.resembles(other, budget)
                && argument.resembles(given, budget)
                && (self.first_order.0.get(&lambda.binder) == Some(&true)
                    || self.is_function(lambda.body)
                    || !self.guards.overlap(earlier, guard))
            {
                call.bodies[index].guard = self.guards.either(earlier, guard);
                return Ok(index);
            }
        }
        call.bodies.push(self.entered(closure, argument, guard)?);
        call.entered.push((function.clone(), argument.clone()));
        Ok(call.bodies.len() - 1)
    }

    //  ⟪V : S1 /\ S2 => T⟫ W  ⇀  (proj1 V : S1 => T) W   or   (proj2 V : S2 => T) W      [RC-WedgeL, RC-WedgeR]
    /// The routes that the call may take, each with its guard. One that plainly refuses the argument takes no choice.
    fn choose<'w>(
        &mut self,
        call: &mut Call,
        wrapper: &'w Wrapper,
        (argument, env): (&Value, &Env),
        refusals: &mut Vec<Refusal>,
        guard: Guard,
    ) -> Result<Vec<(Way<'w>, Guard)>, Halt> {
        if let ([route], []) = (&wrapper.routes[..], &refusals[..]) {
            return Ok(vec![(Way { route, tested: false }, guard)]);
        }
        self.meter.usage.of(wrapper.label).choices += u64::from(refusals.is_empty());
        let mut ways = vec![];
        for route in &wrapper.routes {
            let tested = self.facts(route.domain).is_plain_test;
            let failed = if tested { self.test(argument, route.domain, env, guard)? } else { None };
            match failed {
                Some(site) => refusals.push(Refusal { site, value: argument.clone(), env: env.clone() }),
                None => ways.push(Way { route, tested }),
            }
        }
        let Some(last) = ways.pop() else {
            self.rule_out(guard, std::mem::take(refusals), Some(wrapper.label))?;
            return Ok(vec![]);
        };
        if ways.is_empty() {
            return Ok(vec![(last, guard)]);
        }
        let (origin, mut rest, mut guarded) =
            (Origin::new(wrapper.label, std::mem::take(refusals)), guard, vec![]);
        for way in ways {
            let left = self.choice(call, rest, &origin);
            guarded.push((way, self.guards.both(rest, left)));
            rest = self.guards.without(rest, left);
        }
        guarded.push((last, rest));
        Ok(guarded)
    }

    /// A choice to be made under `guard`. Choices that exclude each other are the same, which keeps guards small.
    fn choice(&mut self, call: &mut Call, guard: Guard, origin: &Origin) -> Guard {
        for (choice, used) in &mut call.choices {
            if !self.guards.overlap(*used, guard) {
                *used = self.guards.either(*used, guard);
                return *choice;
            }
        }
        let choice = self.guards.fresh();
        self.origins.push(origin.clone());
        call.choices.push((choice, guard));
        choice
    }

    //  ⟪V : S1 -> S2 => T1 -> T2⟫ W  ⇀  (V (W : T1 => S1) : S2 => T2)                    [RC-Arrow]
    fn follow(
        &mut self,
        call: &mut Call,
        Way { route, tested }: &Way,
        function: &Value,
        given: &Value,
        env: &Env,
        guard: Guard,
    ) -> Result<(), Halt> {
        let passed =
            if *tested { given.clone() } else { self.cast(given.clone(), route.domain, env, guard)? };
        let function = route.path.iter().fold(function.clone(), |pair, half| pair.half(*half));
        self.apply(call, &function, &passed, guard)?;
        if route.codomain != CoercionId::IDENTITY {
            let env = env.clone().with(route.given, given.clone()).with(route.passed, passed);
            call.ops.push(Op::Cast(route.codomain, self.captured(route.codomain, &env), guard));
        }
        Ok(())
    }
}

struct Way<'w> {
    route: &'w Route,
    /// Whether its domain is known to accept the argument.
    tested: bool,
}
