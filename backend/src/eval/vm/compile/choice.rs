//! What a wrapper does when it is called: it chooses a conjunct, casts the arguments, calls, and casts the result.
//!
//! The arguments are in the registers from 1 up.

use pcfc_core::stack::grow;

use super::application::Callee;
use super::casts::{Manner, OnFailure};
use super::operators::is;
use super::{Choice, Goal, Job, Writer};
use crate::eval::ir::{Coercion, CoercionId, Route, Wrapper};
use crate::eval::vm::code::{Address, Instr, Reg, Short};
use crate::eval::vm::value::Value;

/// A route for each of the first few arguments.
type Way<'a> = Vec<&'a Route>;

/// The word that stands for the way at this index. 0 stands for none.
fn number(index: usize) -> Short {
    (index as Short + 1) * 2
}

impl<'a> Writer<'a> {
    pub(super) fn wrapper_body(&mut self, choice: Choice, function: Reg) {
        let Choice { coercion, arity, idle, probe } = choice;
        let Coercion::Wrap(wrapper) = &self.ir[coercion] else { return };
        if let ([route], 1, false) = (&wrapper.routes[..], arity, probe) {
            return self.follow(&[route], function, arity, false);
        }
        self.emit_if(self.compiler.stats && !probe, Instr::CountChoice { cast: wrapper.label });
        // The function may be blamed before a later argument's predicate is due, and that one may never end.
        let runs_ahead = self.ir.calls_in_domains(coercion, idle..arity);
        self.emit_if(runs_ahead, Instr::Fork);
        let (chosen, ways) = self.choose(wrapper, arity);
        self.emit_if(runs_ahead, Instr::Join);
        if probe {
            let accepted = self.cold(vec![Instr::Return { from: chosen }]);
            self.emit(is(chosen, 0, false, accepted));
        } else {
            self.emit(Instr::Guess { chosen, settles: wrapper.gives_data && wrapper.arity == arity });
            for (index, way) in ways.iter().enumerate() {
                let next = self.label();
                self.emit(is(chosen, number(index), false, next));
                self.scoped(|this| this.follow(way, function, arity, true));
                self.place(next);
            }
        }
        // No way accepted. What the function does before it is given the last argument comes first.
        if arity > idle {
            self.scoped(|this| this.call_choice(Choice { arity: arity - 1, ..choice }, function));
        }
        self.try_routes(wrapper, arity, (chosen, Manner::Explain), &mut vec![], &mut vec![]);
        self.emit(Instr::Blame { choice: Some(wrapper.label) });
    }

    /// Passes on the first arguments, and drops the result.
    fn call_choice(&mut self, choice: Choice, function: Reg) {
        let (code, frame) = (self.function(Job::Choice(choice)), self.temp());
        self.pass_registers(&(1..=choice.arity as Reg).chain([function]).collect::<Vec<_>>());
        self.pass_captures(&code);
        self.call(frame, Callee::Code(code.entry), Goal::Into(frame));
    }

    /// Tests every way. Gives the register that tells which accepted, and the ways.
    fn choose(&mut self, wrapper: &'a Wrapper, arity: usize) -> (Reg, Vec<Way<'a>>) {
        let (chosen, mut ways) = (self.temp(), vec![]);
        let others = self.temp();
        [chosen, others].into_iter().for_each(|to| self.emit(Instr::Load { to, value: Value::ZERO }));
        self.try_routes(wrapper, arity, (chosen, Manner::Reject), &mut vec![], &mut ways);
        (chosen, ways)
    }

    fn try_routes(
        &mut self,
        wrapper: &'a Wrapper,
        arity: usize,
        (chosen, manner): (Reg, Manner),
        way: &mut Way<'a>,
        ways: &mut Vec<Way<'a>>,
    ) {
        let (ir, argument) = (self.ir, way.len() as Reg + 1);
        for route in &wrapper.routes {
            let next = self.label();
            way.push(route);
            self.scoped(|this| {
                this.try_domain(route, argument, manner, next);
                match &ir[route.codomain] {
                    Coercion::Wrap(rest) if way.len() < arity => {
                        grow(|| this.try_routes(rest, arity, (chosen, manner), way, ways));
                    }
                    _ => {
                        this.emit(Instr::Accept { chosen, route: number(ways.len()) });
                        ways.push(way.clone());
                    }
                }
            });
            way.pop();
            self.place(next);
        }
    }

    /// A cast that fails inside a predicate rules out only this route, so the other engine must look at that.
    fn try_domain(&mut self, route: &Route, argument: Reg, manner: Manner, next: Address) {
        let saved = (!self.ir.is_plain_test(route.domain)).then(|| self.temp());
        let rejected = saved.map_or(next, |saved| {
            self.emit(Instr::Speculate { saved });
            self.cold(vec![Instr::Restore { saved }, Instr::Jump { target: next }])
        });
        let passed = self.coerce(route.domain, argument, manner.going_to(rejected));
        saved.into_iter().for_each(|saved| self.emit(Instr::Restore { saved }));
        self.bind(route.given, argument);
        self.bind(route.passed, passed);
    }

    /// Calls the function along one way, and returns. If the way was `tested`, its checks are known to pass.
    fn follow(&mut self, way: &[&Route], mut function: Reg, arity: usize, tested: bool) {
        let mut arguments: Vec<_> = (1..=arity as Reg).collect();
        for (route, argument) in way.iter().zip(&mut arguments) {
            self.bind(route.given, *argument);
            if !tested || self.ir.rebuilds(route.domain) {
                *argument = self.coerce(route.domain, *argument, OnFailure::Blame);
            }
            self.bind(route.passed, *argument);
        }
        let (frame, mut passed) = (self.temp(), 0);
        for (index, route) in way.iter().enumerate().filter(|(_, route)| !route.path.is_empty()) {
            if index > passed {
                self.apply(function, &arguments[passed..index], Goal::Into(frame));
                (function, passed) = (frame, index);
            }
            for half in &route.path {
                self.emit(Instr::Project { to: frame, of: function, half: *half });
                function = frame;
            }
        }
        let (first, rest) = (&arguments[passed..way.len()], &arguments[way.len()..]);
        match way.last().map_or(CoercionId::IDENTITY, |route| route.codomain) {
            CoercionId::IDENTITY => self.apply(function, &arguments[passed..], Goal::Return),
            codomain if rest.is_empty() => {
                self.cast_of_call(codomain, Goal::Return, |this, goal| this.apply(function, first, goal));
            }
            codomain => {
                self.apply(function, first, Goal::Into(frame));
                let function = self.coerce(codomain, frame, OnFailure::Blame);
                self.apply(function, rest, Goal::Return);
            }
        }
    }

    fn apply(&mut self, function: Reg, arguments: &[Reg], goal: Goal) {
        let frame = self.frame_for(goal);
        self.pass_registers(arguments);
        self.call(frame, Callee::Value(function), goal);
    }
}
