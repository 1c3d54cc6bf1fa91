//! The symbolic value of a term.

use pcfc_core::stack::grow;
use pcfc_core::{Term, TermKind, Var};

use super::Executor;
use super::call::Afterwards;
use super::env::{Env, Level};
use super::value::Value;
use crate::logic::Expr;

impl Executor<'_> {
    pub(super) fn eval(&mut self, term: &Term, env: &Env) -> Value {
        self.steps += 1;
        if self.mode.visiting {
            self.fuel.refill(self.effort);
        } else if !self.fuel.take_step() {
            return self.give_up();
        }
        grow(|| self.eval_kind(term, env))
    }

    fn eval_all(&mut self, terms: &[Term], env: &Env) -> Vec<Value> {
        terms.iter().map(|term| self.eval(term, env)).collect()
    }

    fn eval_kind(&mut self, term: &Term, env: &Env) -> Value {
        match term.kind() {
            TermKind::Literal(literal) => self.literal(literal),
            TermKind::Var(var) => self.variable(var, &[], &[], env),
            TermKind::Instance(var, types, ghosts) => {
                self.visit_types(types, env);
                let ghosts = self.eval_all(ghosts, env);
                self.variable(var, types, &ghosts, env)
            }
            TermKind::Fun(..) => {
                self.visit_lambda(term, env);
                self.lambda(term, env)
            }
            TermKind::App(..) => self.application(term, env),
            TermKind::Let(group, body) => {
                let entries = self.define(group, env, Level::Local);
                self.eval(body, &env.with_all(entries))
            }
            TermKind::If(test, yes, no) => {
                let outcome = self.eval(test, env).as_bool();
                self.branch(&outcome, |this, taken| this.eval(if taken { yes } else { no }, env))
            }
            TermKind::Prim(prim, operands) => {
                let operands = self.eval_all(operands, env);
                self.primitive(*prim, &operands)
            }
            TermKind::Tuple(parts) => {
                let parts = self.eval_all(parts, env);
                self.construct(None, parts)
            }
            TermKind::Construct(constructor, types, fields) => {
                self.visit_types(types, env);
                let fields = self.eval_all(fields, env);
                self.construct(Some(constructor), fields)
            }
            TermKind::Match(subject, arms) => {
                let value = self.eval(subject, env);
                self.arms(&value, arms, env)
            }
            TermKind::Unreachable(ty, subject) => {
                self.eval(subject, env);
                self.trace.assume(&Expr::bool(false));
                self.visit_types([ty], env);
                Value::unknown("unreachable")
            }
            // The halves run side by side, so neither may use what the other has shown by its end.
            TermKind::Pair(left, right) => {
                let (left, first) = self.apart(|this| this.eval(left, env));
                let (right, second) = self.apart(|this| this.eval(right, env));
                self.absorb(&first.and(&second));
                self.trace.assume(&left.essence().equals(right.essence()));
                Value::pair(left, right)
            }
            TermKind::Proj(half, pair) => {
                let pair = self.eval(pair, env);
                self.project(*half, &pair)
            }
            TermKind::Cast(subject, cast) => {
                let value = self.cast_subject(subject, cast, env);
                self.visit_cast(subject, cast, &value, env);
                self.run_cast(value, cast, env)
            }
            TermKind::Check(_) => self.give_up(),
        }
    }

    fn application(&mut self, term: &Term, env: &Env) -> Value {
        let (head, terms) = term.spine();
        let name = variable_of(head.outer_essence());
        if let Some(unknown) = name.filter(|var| self.unknowns.contains(var)) {
            let arguments: Vec<_> = terms.iter().map(|term| self.eval(term, env).essence().clone()).collect();
            return self.unknowns.apply(unknown, &arguments).map_or_else(|| self.give_up(), Value::scalar);
        }
        let (function, arguments) = match head.kind() {
            _ if let Some(signature) = self.iterator_signature(name, terms.len(), env) => {
                (self.eval(head, env), self.iterator_arguments(&signature, &terms, env))
            }
            TermKind::Cast(subject, cast) if self.mode.visiting => {
                self.visit_applied_cast(subject, cast, &terms, env)
            }
            _ => (self.eval(head, env), terms.iter().map(|term| self.eval(term, env)).collect()),
        };
        self.record_call(name, &arguments);
        self.callee = name.map(|var| var.name().clone());
        self.call(function, &arguments, Afterwards::Kept)
    }
}

pub(crate) fn variable_of(term: &Term) -> Option<&Var> {
    match term.kind() {
        TermKind::Var(var) | TermKind::Instance(var, ..) => Some(var),
        _ => None,
    }
}
