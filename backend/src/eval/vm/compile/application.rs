//! Calls. Arguments are passed together wherever nobody could tell that from passing them one by one.

use std::rc::Rc;

use super::{Choice, Function, Goal, Job, Writer};
use crate::eval::ir::{Coercion, CoercionId, Expr, ExprId, Variable};
use crate::eval::vm::code::{Address, Instr, Place, Reg};
use crate::eval::vm::value::{Header, MAX_ARITY};

/// What a call jumps to.
#[derive(Clone, Copy)]
pub enum Callee {
    Code(Address),
    Value(Reg),
}

impl Writer<'_> {
    pub(super) fn application(&mut self, expr: ExprId, goal: Goal) {
        let (ir, mut head, mut arguments) = (self.ir, expr, vec![]);
        while let Expr::App(function, _) | Expr::Instance(function) = &ir[head] {
            if let Expr::App(_, argument) = &ir[head] {
                arguments.push(*argument);
            }
            head = *function;
        }
        arguments.reverse();
        let known = match &ir[head] {
            Expr::Var(variable) => {
                self.compiler.known.get(variable).map(|function| (*variable, function.clone()))
            }
            _ => None,
        };
        if let Some((_, function)) = known.as_ref().filter(|(_, function)| function.arity > arguments.len()) {
            return self.partial_application(head, function.arity - arguments.len(), &arguments, goal);
        }
        if let (Some((_, function)), Goal::Return) = (&known, goal)
            && function.arity == arguments.len()
            && self.current.as_ref().is_some_and(|current| Rc::ptr_eq(current, function))
        {
            return self.repeat(function, &arguments);
        }
        let frame = self.frame_for(goal);
        let (mut callee, mut passed) = match (known, &ir[head]) {
            (Some((variable, function)), _) => self.pass_to_known(variable, &function, &arguments),
            (None, Expr::Cast(function, coercion)) if ir.chooses(*coercion) => {
                self.pass_to_choice(frame, *function, *coercion, &arguments)
            }
            (None, _) => {
                let function = self.value_in(head, frame);
                (Callee::Value(function), self.pass(&arguments, self.curried_depth(head), MAX_ARITY))
            }
        };
        while passed < arguments.len() {
            self.call(frame, callee, Goal::Into(frame));
            callee = Callee::Value(frame);
            passed += self.pass(&arguments[passed..], 1, MAX_ARITY);
        }
        self.call(frame, callee, goal);
    }

    fn partial_application(&mut self, function: ExprId, lacking: usize, arguments: &[ExprId], goal: Goal) {
        self.produce(goal, |this, to| {
            let fields = this.operands(&[&[function], arguments].concat(), to);
            this.make(to, Header::partial(arguments.len(), lacking), fields);
        });
    }

    /// The register at which the frame of a call begins. It is the last in use.
    pub(super) fn frame_for(&mut self, goal: Goal) -> Reg {
        match goal {
            Goal::Into(to) | Goal::Pending(to, _) if to + 1 == self.next => to,
            _ => self.temp(),
        }
    }

    /// Calls with the registers in use above `frame` as the arguments, and frees those.
    pub(super) fn call(&mut self, frame: Reg, callee: Callee, goal: Goal) {
        let (from, count) = (frame + 1, self.next - frame - 1);
        if let Goal::Pending(_, pending) = goal {
            self.emit(Instr::Merge { pending });
        }
        self.emit(match (callee, goal) {
            (Callee::Code(target), Goal::Return) => Instr::TailCall { from, count, target },
            (Callee::Value(function), Goal::Return) => Instr::TailCallValue { from, function, count },
            (Callee::Code(target), _) => Instr::Call { frame, count, target },
            (Callee::Value(function), _) => Instr::CallValue { frame, function, count },
        });
        self.next = from;
        if !matches!(goal, Goal::Return) {
            self.deliver(frame, goal);
        }
    }

    /// How many arguments may be evaluated before the call: the `idle` ones, on which the function does nothing
    /// yet, and then those that are pure.
    fn batch(&self, arguments: &[ExprId], idle: usize, most: usize) -> usize {
        let early = |(index, argument): &(usize, &ExprId)| {
            *index < idle.max(1) || self.ir.effects(**argument).is_pure()
        };
        arguments.iter().enumerate().take(most).take_while(early).count()
    }

    fn pass(&mut self, arguments: &[ExprId], idle: usize, most: usize) -> usize {
        let count = self.batch(arguments, idle, most);
        arguments[..count].iter().for_each(|argument| _ = self.fresh_value(*argument));
        count
    }

    fn pass_to_known(
        &mut self,
        variable: Variable,
        function: &Function,
        arguments: &[ExprId],
    ) -> (Callee, usize) {
        let passed = self.pass(arguments, function.arity, function.arity);
        if function.needs_closure() {
            let to = self.temp();
            self.load(variable, to);
        }
        (Callee::Code(function.entry), passed)
    }

    /// The conjunct is chosen with all the arguments in view. Before one that may fail or take long, a probe makes
    /// sure that the earlier ones have not ruled out every conjunct already.
    fn pass_to_choice(
        &mut self,
        frame: Reg,
        function: ExprId,
        coercion: CoercionId,
        arguments: &[ExprId],
    ) -> (Callee, usize) {
        let most = match &self.ir[coercion] {
            Coercion::Wrap(wrapper) => wrapper.arity.min(MAX_ARITY),
            _ => 1,
        };
        let idle = self.curried_depth(function).max(1);
        let count = self.batch(arguments, idle, most);
        let inner = (!matches!(self.ir[function], Expr::Var(_))).then(|| self.value_in(function, frame));
        let finish = |this: &mut Self, arity, probe| {
            let choice = this.function(Job::Choice(Choice { coercion, arity, idle, probe }));
            let to = this.temp();
            match inner {
                Some(from) => this.copy(to, from),
                None => this.expr(function, Goal::Into(to)),
            }
            this.pass_captures(&choice);
            Callee::Code(choice.entry)
        };
        for (argument, earlier) in arguments[..count].iter().zip(0..) {
            if earlier > 0 && !self.ir.effects(*argument).is_pure() {
                self.scoped(|this| {
                    let probe = this.temp();
                    this.pass_registers(&(frame + 1..=frame + earlier).collect::<Vec<_>>());
                    let callee = finish(this, earlier as usize, true);
                    this.call(probe, callee, Goal::Into(probe));
                });
            }
            self.fresh_value(*argument);
        }
        (finish(self, count, false), count)
    }

    pub(super) fn pass_registers(&mut self, arguments: &[Reg]) {
        for from in arguments {
            let to = self.temp();
            self.copy(to, *from);
        }
    }

    /// A tail call of the current function. A pure argument goes straight into its parameter's register, once no
    /// other needs the old value.
    fn repeat(&mut self, function: &Function, arguments: &[ExprId]) {
        let (mut moves, mut waiting) = (vec![], vec![]);
        for (argument, to) in arguments.iter().zip(1..) {
            if self.ir.effects(*argument).is_pure() {
                waiting.push((to, *argument, self.registers_read(*argument)));
            } else {
                moves.push((to, self.fresh_value(*argument)));
            }
        }
        while !waiting.is_empty() {
            let is_free =
                |to: &Reg| waiting.iter().all(|(other, _, reads)| other == to || !reads.contains(to));
            match waiting.iter().position(|(to, ..)| is_free(to)) {
                Some(index) => {
                    let (to, argument, _) = waiting.remove(index);
                    self.expr(argument, Goal::Into(to));
                }
                None => {
                    let (to, argument, _) = waiting.remove(0);
                    moves.push((to, self.fresh_value(argument)));
                }
            }
        }
        moves.into_iter().for_each(|(to, from)| self.copy(to, from));
        self.emit(Instr::Loop { target: function.entry });
    }

    fn registers_read(&self, expr: ExprId) -> Vec<Reg> {
        let register = |local| match self.places.get(&local) {
            Some(Place::Reg(reg)) => Some(*reg),
            _ => None,
        };
        self.ir.free_in(&[expr], &[]).into_iter().filter_map(register).collect()
    }
}
