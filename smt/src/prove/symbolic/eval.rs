//! The symbolic value of a term.

use pcfc_core::stack::grow;
use pcfc_core::{Literal, Prim, Term, TermKind, Var};

use super::Executor;
use super::call::Afterwards;
use super::env::{Env, Level};
use super::value::Value;
use crate::logic::Expr;
use crate::prove::surroundings::Note;

impl Executor<'_> {
    pub(super) fn eval(&mut self, term: &Term, env: &Env) -> Value {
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
            TermKind::Literal(literal) => literal_value(literal),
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
                let env = env.with_all(entries);
                self.noting(|| Note::of_group(group), |this| this.eval(body, &env))
            }
            TermKind::If(test, yes, no) => {
                let outcome = self.eval(test, env).as_bool();
                self.branch(&outcome, |this, taken| {
                    let note = || [Note::Test(test.clone(), taken)];
                    this.noting(note, |this| this.eval(if taken { yes } else { no }, env))
                })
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
                self.arms(subject, &value, arms, env)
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
            TermKind::Cast(subject, cast) if self.mode.visiting => {
                self.visit_applied_cast(subject, cast, &terms, env)
            }
            _ => (self.eval(head, env), terms.iter().map(|term| self.eval(term, env)).collect()),
        };
        self.record_call(name, &arguments);
        self.callee = name.map(|var| var.name().clone());
        self.call(function, &arguments, Afterwards::Kept)
    }

    /// The operands have the types that the primitive needs: a divisor is not 0, and an assertion is true.
    fn primitive(&mut self, prim: Prim, operands: &[Value]) -> Value {
        let Some((first, last)) = operands.first().zip(operands.last()) else { return self.give_up() };
        let (a, b) = (first.as_int(), last.as_int());
        let (zero, one) = (Expr::int(0), Expr::int(1));
        let result = match prim {
            Prim::Add => &a + &b,
            Prim::Subtract => &a - &b,
            Prim::Multiply => &a * &b,
            Prim::Divide => a.divide(&b),
            Prim::Modulo => a.modulo(&b),
            Prim::Negate => &zero - &a,
            Prim::Equal => self.equality(first, last),
            Prim::NotEqual => !&self.equality(first, last),
            Prim::Less => a.less_than(&b),
            Prim::LessOrEqual => a.at_most(&b),
            Prim::Greater => b.less_than(&a),
            Prim::GreaterOrEqual => b.at_most(&a),
            Prim::Succ => &a + &one,
            Prim::Pred => &a - &one,
            Prim::IsZero => a.equals(&zero),
            Prim::Not => !&first.as_bool(),
            Prim::Abs => a.is_natural().select(&a, &(&zero - &a)),
            Prim::Min => a.at_most(&b).select(&a, &b),
            Prim::Max => a.at_most(&b).select(&b, &a),
            Prim::Assert | Prim::Ignore => return Value::unit(),
            Prim::Append => return self.append(first, last),
            Prim::Fst | Prim::Snd => {
                return self.fields(first, None, 2).swap_remove(usize::from(prim == Prim::Snd));
            }
        };
        Value::scalar(self.named(result))
    }
}

pub(super) fn literal_value(literal: &Literal) -> Value {
    match literal {
        Literal::Int(value) => Value::scalar(Expr::int(value.clone())),
        Literal::Bool(value) => Value::scalar(Expr::bool(*value)),
        Literal::Unit => Value::unit(),
    }
}

pub(crate) fn variable_of(term: &Term) -> Option<&Var> {
    match term.kind() {
        TermKind::Var(var) | TermKind::Instance(var, ..) => Some(var),
        _ => None,
    }
}
