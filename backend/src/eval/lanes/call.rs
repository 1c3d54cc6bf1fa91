//! Calls. Each lane goes through its function's wrappers, splitting at each choice, down to the bodies that run next.
//!
//! That happens in rounds, each of which opens one level of facets and then merges the applications that are equal.

use pcfc_core::stack::grow;

use super::explain::{Origin, Refusal};
use super::guards::Guard;
use super::value::{Env, Kind, Layer, Value};
use super::{Lane, LaneEvaluator, Next, Op};
use crate::eval::Halt;
use crate::eval::ir::{Coercion, CoercionId, Expr, ExprId, Lambda, Route, Wrapper};

/// How many parts of two values are compared, to find out that two calls are the same.
const LIKENESS: usize = 32;
/// Past this many applications, those of one function are merged even if their values differ. That stops the lanes
/// from multiplying, but it nests facets, which unlike wrappers are never merged.
const MAX_LANES: usize = 32;
/// How many of a guard's newest choices are dropped from it once they are decided.
const SIMPLIFIED: usize = 4;
/// The work of one lane or one answer about guards, in words.
const WORK_PER_LANE: usize = 16;

struct Application {
    function: Value,
    argument: Value,
    guard: Guard,
}

/// One call of the essence, while its lanes are being worked out.
#[derive(Default)]
struct Call {
    ops: Vec<Op>,
    /// What is left for the next round. Each function is a closure or has facets.
    reached: Vec<Application>,
    /// Whether this round merges applications whose values differ.
    blends: bool,
    /// The choices made for this call, each with the guard under which it is in use.
    choices: Vec<(Guard, Guard)>,
    has_more_arguments: bool,
    work: usize,
}

impl<'ir> LaneEvaluator<'ir, '_> {
    pub(super) fn call(
        &mut self,
        mut lanes: Vec<Lane>,
        functions: &[Value],
        arguments: &[Value],
    ) -> Result<Next, Halt> {
        let has_more_arguments = self.is_applied_next();
        self.mark();
        self.note_call(lanes[0].expr);
        let applications = (lanes.drain(..).zip(functions.iter().cloned().zip(arguments.iter().cloned())))
            .map(|(lane, (function, argument))| Application { function, argument, guard: lane.guard });
        let mut applications: Vec<_> = applications.collect();
        let mut call = Call { has_more_arguments, ..Call::default() };
        let is_closure = |it: &Application| matches!(it.function.kind(), Some(Kind::Closure { .. }));
        let mut is_done = matches!(&applications[..], [only] if is_closure(only));
        while !is_done {
            applications = self.round(&mut call, &applications)?;
            call.blends = !call.blends && applications.len() > MAX_LANES;
            is_done = !call.blends && applications.iter().all(is_closure);
        }
        for Application { function, argument, guard } in applications {
            lanes.push(self.body(&function, argument, guard).ok_or(Halt::ILL_TYPED)?);
        }
        // A function that takes several arguments counts as one call, as it does in the bytecode.
        if lanes.first().is_some_and(|body| !self.is_function(body.expr)) {
            self.meter.spend(1)?;
            self.meter.usage.calls += 1;
        }
        Ok(Next::Run(lanes))
    }

    fn round(&mut self, call: &mut Call, applications: &[Application]) -> Result<Vec<Application>, Halt> {
        for Application { function, argument, guard } in applications {
            let Some(Kind::Facets(facets)) = function.kind().filter(|_| !call.blends) else {
                self.apply(call, function, argument, *guard)?;
                continue;
            };
            let guards: Vec<_> = facets.iter().map(|(own, _)| self.guards.both(*guard, *own)).collect();
            for ((_, facet), guard) in facets.iter().zip(&guards) {
                self.apply(call, facet, argument, *guard)?;
            }
            call.ops.push(Op::Join(guards));
        }
        // Every path that is left goes there, so its guard need not say which.
        if let [only] = &mut call.reached[..] {
            only.guard =
                applications.iter().fold(Guard::NEVER, |all, one| self.guards.either(all, one.guard));
        }
        for application in &mut call.reached {
            application.guard = self.viable.simplified(&mut self.guards, application.guard, SIMPLIFIED);
        }
        self.meter.work(std::mem::take(&mut self.guards.work) * WORK_PER_LANE)?;
        self.reserve(0)?;
        self.finish_with(std::mem::take(&mut call.ops));
        Ok(std::mem::take(&mut call.reached))
    }

    fn lambda_of(&self, closure: &Value) -> Option<&'ir Lambda> {
        let Kind::Closure { lambda, .. } = closure.kind()? else { return None };
        let Expr::Lambda(lambda) = &self.ir[*lambda] else { return None };
        Some(lambda)
    }

    pub(super) fn body(&self, function: &Value, argument: Value, guard: Guard) -> Option<Lane> {
        let (lambda, Kind::Closure { env, group, .. }) = (self.lambda_of(function)?, function.kind()?) else {
            return None;
        };
        let env = group.map_or_else(|| env.clone(), |group| self.with_group(group, env, env.clone()));
        Some(Lane { expr: lambda.body, env: env.with(lambda.param, argument), guard })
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
            Some(Kind::Closure { .. } | Kind::Facets(_)) => {
                let index = self.reach(
                    call,
                    Application { function: function.clone(), argument: argument.clone(), guard },
                )?;
                call.ops.push(Op::Lane(index));
                Ok(())
            }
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

    /// Adds an application to the next round, and gives its index there.
    fn reach(&mut self, call: &mut Call, new: Application) -> Result<usize, Halt> {
        for (index, old) in call.reached.iter_mut().enumerate() {
            self.meter.work_on(&mut call.work)?;
            if self.is_same(old, &new) || call.blends && self.blend(old, &new).is_some() {
                old.guard = self.guards.either(old.guard, new.guard);
                return Ok(index);
            }
        }
        call.reached.push(new);
        Ok(call.reached.len() - 1)
    }

    /// Equal applications share a lane, unless both can happen and each may return a function with choices of its own.
    fn is_same(&mut self, a: &Application, b: &Application) -> bool {
        let budget = &mut { LIKENESS };
        let leaves_no_choice = |lambda: &Lambda| {
            self.first_order.0.get(&lambda.binder) == Some(&true) || self.is_function(lambda.body)
        };
        a.function.resembles(&b.function, budget)
            && a.argument.resembles(&b.argument, budget)
            && (self.lambda_of(&a.function).is_some_and(leaves_no_choice)
                || !self.guards.overlap(a.guard, b.guard))
    }

    /// Gives `old` facets for the values of `new`, if both apply the same code and no path has both.
    fn blend(&mut self, old: &mut Application, new: &Application) -> Option<()> {
        let guards = [old.guard, new.guard];
        if self.guards.overlap(old.guard, new.guard) {
            return None;
        }
        let function = old.function.blend(&new.function, guards)?;
        (old.function, old.argument) = (function, old.argument.faceted(&new.argument, guards)?);
        Some(())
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
                Some(check) => refusals.push(Refusal {
                    check,
                    value: argument.clone(),
                    env: env.clone(),
                    bearings: self.bearings,
                }),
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
