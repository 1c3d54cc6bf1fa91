//! Expressions: variables, definitions, data and strong pairs.

use pcfc_core::stack::grow;
use pcfc_core::{Int, Literal};
use rustc_hash::FxHashMap;

use super::casts::OnFailure;
use super::{Goal, Job, Writer};
use crate::eval::Stuck;
use crate::eval::ir::{Expr, ExprId, Pair, Recursion, Variable, append};
use crate::eval::vm::code::{Address, Instr, Place, Reg};
use crate::eval::vm::value::{Header, Kind, Value};

impl Writer<'_> {
    pub(super) fn expr(&mut self, expr: ExprId, goal: Goal) {
        grow(|| self.scoped(|this| this.expr_in_scope(expr, goal)));
    }

    fn expr_in_scope(&mut self, expr: ExprId, goal: Goal) {
        let ir = self.ir;
        match &ir[expr] {
            Expr::Int(number) => self.produce(goal, |this, to| this.load_int(number, to)),
            Expr::String(text) => {
                self.produce(goal, |this, to| this.load_boxed(Literal::String(text.clone()), to))
            }
            Expr::Var(variable) => match goal {
                Goal::Into(to) | Goal::Pending(to, _) => self.load(*variable, to),
                Goal::Return => {
                    let from = self.register_of(*variable);
                    self.deliver(from, goal);
                }
            },
            Expr::Lambda(_) => {
                let function = self.function(Job::Lambda(expr, None));
                self.produce(goal, |this, to| this.closure(to, Kind::Closure, &function, None));
            }
            Expr::App(..) | Expr::Instance(_) => self.application(expr, goal),
            Expr::Let(..) | Expr::LetRec(..) => {
                let body = self.local_definitions(expr);
                self.expr(body, goal);
            }
            Expr::If(test, yes, no) => {
                let (otherwise, end) = (self.label(), self.label());
                self.branch(*test, false, otherwise);
                self.expr(*yes, goal);
                self.leave_for(end, goal);
                self.place(otherwise);
                self.expr(*no, goal);
                self.place(end);
            }
            Expr::Prim(prim, operands, stuck) => {
                self.produce(goal, |this, to| this.primitive(expr, *prim, operands, *stuck, to));
            }
            Expr::Construct(shape, fields) if fields.is_empty() => {
                self.produce(goal, |this, to| this.emit(Instr::Load { to, value: Value::constant(*shape) }));
            }
            Expr::Construct(shape, fields) => self.produce(goal, |this, to| {
                let fields = this.operands(fields, to);
                this.make(to, Header::data(*shape, fields.len()), fields);
            }),
            Expr::Match(subject, arms) => self.matching(*subject, arms, goal),
            Expr::Unreachable(subject, stuck) => {
                self.value(*subject);
                let stuck = self.stuck(*stuck);
                self.emit(stuck);
            }
            Expr::Pair(pair) => self.pair(expr, pair, goal),
            Expr::Proj(half, pair) => self.produce(goal, |this, to| {
                let of = this.value(*pair);
                this.emit(Instr::Project { to, of, half: *half });
            }),
            Expr::Cast(subject, coercion) if ir.effects(*subject).calls => {
                self.cast_of_call(*coercion, goal, |this, goal| this.expr(*subject, goal));
            }
            Expr::Cast(subject, coercion) => {
                let value = match goal {
                    Goal::Into(to) | Goal::Pending(to, _) => self.value_in(*subject, to),
                    Goal::Return => self.value(*subject),
                };
                let value = self.coerce(*coercion, value, OnFailure::Blame);
                self.deliver(value, goal);
            }
        }
    }

    /// Ends one of several branches that reach the same goal.
    pub(super) fn leave_for(&mut self, end: Address, goal: Goal) {
        if !matches!(goal, Goal::Return) {
            self.emit(Instr::Jump { target: end });
        }
    }

    /// The register that already holds the value of an expression, once its checks are made.
    fn in_place(&mut self, expr: ExprId) -> Option<Reg> {
        match self.ir[expr] {
            Expr::Var(variable) => match self.find(variable)? {
                Place::Reg(reg) => Some(reg),
                _ => None,
            },
            Expr::Cast(subject, coercion) if !self.ir.rebuilds(coercion) => {
                let reg = grow(|| self.in_place(subject))?;
                Some(self.scoped(|this| this.coerce(coercion, reg, OnFailure::Blame)))
            }
            _ => None,
        }
    }

    /// A register that holds the value: a variable's own, or else a new one.
    pub(super) fn value(&mut self, expr: ExprId) -> Reg {
        self.in_place(expr).unwrap_or_else(|| self.fresh_value(expr))
    }

    /// A variable's own register, or else `spare`.
    pub(super) fn value_in(&mut self, expr: ExprId, spare: Reg) -> Reg {
        self.in_place(expr).unwrap_or_else(|| {
            self.expr(expr, Goal::Into(spare));
            spare
        })
    }

    pub(super) fn fresh_value(&mut self, expr: ExprId) -> Reg {
        let to = self.temp();
        self.expr(expr, Goal::Into(to));
        to
    }

    /// The operands of an instruction that writes to `to`. The first call among them may have its frame there,
    /// which keeps the frames of a deep recursion small.
    pub(super) fn operands(&mut self, operands: &[ExprId], to: Reg) -> Vec<Reg> {
        let mut taken = false;
        let operand = |operand: &ExprId| match self.ir.effects(*operand).calls && to + 1 == self.next {
            true if !std::mem::replace(&mut taken, true) => self.value_in(*operand, to),
            _ => self.value(*operand),
        };
        operands.iter().map(operand).collect()
    }

    pub(super) fn load_int(&mut self, number: &Int, to: Reg) {
        match i64::try_from(number).ok().and_then(Value::small) {
            Some(value) => self.emit(Instr::Load { to, value }),
            None => self.load_boxed(Literal::Int(number.clone()), to),
        }
    }

    pub(super) fn load_boxed(&mut self, literal: Literal, to: Reg) {
        let literal = append(&mut self.compiler.code.literals, literal);
        self.emit(Instr::LoadBoxed { to, literal });
    }

    pub(super) fn stuck(&mut self, stuck: Stuck) -> Instr {
        Instr::Stuck { stuck: append(&mut self.compiler.code.stucks, stuck) }
    }

    /// Evaluates a chain of definitions, and gives the body after them.
    pub(super) fn local_definitions(&mut self, mut expr: ExprId) -> ExprId {
        let ir = self.ir;
        loop {
            expr = match &ir[expr] {
                Expr::Let(local, value, body) => {
                    let variable = Variable::Local(*local);
                    self.declare(variable, *value);
                    let reg = self.in_place(*value).unwrap_or_else(|| {
                        let to = self.temp();
                        self.definition(variable, *value, to);
                        to
                    });
                    self.bind(*local, reg);
                    *body
                }
                Expr::LetRec(group, body) => {
                    self.recursion(group);
                    *body
                }
                _ => return expr,
            };
        }
    }

    /// Takes note of what calls of a variable can know.
    pub(super) fn declare(&mut self, variable: Variable, value: ExprId) {
        if let Expr::Lambda(_) = self.ir[value] {
            let function = self.function(Job::Lambda(value, Some(variable)));
            self.compiler.known.insert(variable, function);
        }
        match self.curried_depth(value) {
            0 => {}
            depth => _ = self.compiler.curried.insert(variable, depth),
        }
    }

    /// How many arguments it takes before it does anything.
    pub(super) fn curried_depth(&self, function: ExprId) -> usize {
        grow(|| match &self.ir[function] {
            Expr::Lambda(lambda) => 1 + self.curried_depth(lambda.body),
            Expr::Pair(pair) => pair.halves.iter().map(|half| self.curried_depth(*half)).min().unwrap_or(0),
            Expr::Proj(_, pair) => self.curried_depth(*pair),
            Expr::Var(variable) => self.compiler.curried.get(variable).copied().unwrap_or(0),
            _ => 0,
        })
    }

    pub(super) fn definition(&mut self, variable: Variable, value: ExprId, to: Reg) {
        match self.compiler.known.get(&variable).cloned() {
            Some(function) => self.closure(to, Kind::Closure, &function, None),
            None => self.expr(value, Goal::Into(to)),
        }
    }

    /// The closures are made first, and then given the values of the group that they capture.
    fn recursion(&mut self, group: &Recursion) {
        let mut regs = vec![];
        for (local, value) in &group.bindings {
            let to = self.temp();
            // A closure may capture it before it has its value.
            self.emit(Instr::Load { to, value: Value::ZERO });
            regs.push(to);
            self.bind(*local, to);
            self.declare(Variable::Local(*local), *value);
        }
        self.scoped(|this| {
            let mut closures = vec![];
            for ((local, value), to) in group.bindings.iter().zip(&regs) {
                this.recursive_value(*value, Some(Variable::Local(*local)), *to, &mut closures);
            }
            let members: FxHashMap<_, _> = group.bindings.iter().map(|(local, _)| local).zip(regs).collect();
            for (closure, job) in closures {
                for (local, index) in this.function(job).captures.iter().zip(0..) {
                    if let Some(from) = members.get(local) {
                        this.emit(Instr::Patch { closure, index, from: *from });
                    }
                }
            }
        });
    }

    fn recursive_value(
        &mut self,
        value: ExprId,
        name: Option<Variable>,
        to: Reg,
        closures: &mut Vec<(Reg, Job)>,
    ) {
        match &self.ir[value] {
            Expr::Lambda(_) => {
                let function = self.function(Job::Lambda(value, name));
                self.closure(to, Kind::Closure, &function, None);
                closures.push((to, function.job));
            }
            Expr::Pair(pair) => {
                let [left, right] = pair.halves.map(|half| {
                    let to = self.temp();
                    grow(|| self.recursive_value(half, None, to, closures));
                    to
                });
                self.emit(Instr::Pair { to, left, right });
            }
            _ => self.expr(value, Goal::Into(to)),
        }
    }

    /// What the halves have in common is evaluated once, where that is all but their outside.
    fn pair(&mut self, expr: ExprId, pair: &Pair, goal: Goal) {
        if pair.alike {
            let mut core = expr;
            while let Expr::Pair(Pair { halves: [inner, _], .. })
            | Expr::Proj(_, inner)
            | Expr::Cast(inner, _) = &self.ir[core]
            {
                core = *inner;
            }
            let core = self.value(core);
            let value = self.around(expr, core);
            self.deliver(value, goal);
        } else {
            self.produce(goal, |this, to| {
                let forks = this.ir.effects(expr).calls;
                this.emit_if(forks, Instr::Fork);
                let (left, right) = (this.value(pair.halves[0]), this.muted_value(pair.halves[1]));
                this.emit_if(forks, Instr::Join);
                this.emit(Instr::Pair { to, left, right });
            });
        }
    }

    /// Only the casts, pairs and projections on the outside of `expr`. What is inside them has the value `core`.
    fn around(&mut self, expr: ExprId, core: Reg) -> Reg {
        grow(|| match &self.ir[expr] {
            Expr::Pair(pair) => {
                let [left, right] = pair.halves.map(|half| self.around(half, core));
                self.pair_of(left, right)
            }
            Expr::Proj(half, pair) => {
                let (of, to) = (self.around(*pair, core), self.temp());
                self.emit(Instr::Project { to, of, half: *half });
                to
            }
            Expr::Cast(subject, coercion) => {
                let value = self.around(*subject, core);
                self.coerce(*coercion, value, OnFailure::Blame)
            }
            _ => core,
        })
    }

    pub(super) fn pair_of(&mut self, left: Reg, right: Reg) -> Reg {
        let to = self.temp();
        self.emit(Instr::Pair { to, left, right });
        to
    }
}
