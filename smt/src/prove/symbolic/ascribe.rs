//! What follows from a value's having a type.

use pcfc_core::stack::grow;
use pcfc_core::{Base, Half, Literal, Term, TermKind};

use super::effort::Mode;
use super::env::Env;
use super::predicate::Coercions;
use super::ty::{Form, Predicate, Seal, Ty};
use super::value::{Known, Shape, Value};
use super::{Executor, encoding};
use crate::logic::{Expr, Sort};

impl Executor<'_> {
    /// Any value of the type.
    pub(super) fn arbitrary(&mut self, name: &str, ty: &Ty) -> Value {
        let value =
            if ty.is_bool() { Value::scalar(Expr::fresh(name, Sort::Bool)) } else { Value::unknown(name) };
        self.ascribe(value, ty)
    }

    /// Assumes that the value has the type.
    pub(super) fn ascribe(&mut self, value: Value, ty: &Ty) -> Value {
        if !self.fuel.take_step() {
            return value;
        }
        grow(|| match ty.form() {
            Form::Int => Value::scalar(value.as_int()),
            Form::Nat => {
                self.trace.assume(&value.as_int().is_natural());
                Value::scalar(value.as_int())
            }
            Form::Bool => {
                self.trace.assume(&value.essence().equals(&value.as_bool()));
                Value::scalar(value.as_bool())
            }
            Form::Base(Base::Char) => {
                self.trace.assume(&super::prim::is_in_range(&value.as_int(), 0, u8::MAX));
                Value::char(value.as_int())
            }
            Form::Unit => {
                self.trace.assume(&value.essence().equals(Value::unit().essence()));
                Value::unit()
            }
            //  V : {x : T | e}   gives   V : T,   and e[x ↦ V] has returned true
            Form::Refine(base, predicate) => {
                let value = self.ascribe(value, &base);
                self.in_mode(self.mode.granted(), |this| this.satisfy(&predicate, &value));
                value
            }
            //  V : S /\ T   gives   V : S and V : T,   if V holds no function
            Form::Meet(left, right) if left.is_comparable() || value.own_identity().is_none() => {
                let value = self.ascribe(value, &left);
                self.ascribe(value, &right)
            }
            //  V : S /\ T   gives   proj1 V : S and proj2 V : T.   A type variable may stand for a function
            Form::Meet(left, _) if left.is_first_order() => {
                let pair = value.knowing([Known::surely(ty.clone())]);
                [Half::Left, Half::Right].into_iter().for_each(|half| _ = self.project(half, &pair));
                pair
            }
            Form::Sealed(Seal::Instance(inside)) => self.ascribe(value, &inside),
            Form::Sealed(Seal::Unknown) => value,
            _ => value.knowing([Known::surely(ty.clone())]),
        })
    }

    /// Assumes that the value has the type if `guard` holds. It has the essence of that type in any case.
    pub(super) fn ascribe_if(&mut self, guard: &Expr, value: Value, ty: &Ty) -> Value {
        if self.trace.simplified(guard).as_bool() == Some(true) {
            return self.ascribe(value, ty);
        }
        let typed = self.when(guard, |this| this.ascribe(value.without_types(), ty));
        if typed.is_scalar() {
            typed
        } else {
            value.knowing(typed.types().iter().map(|known| known.given(guard)))
        }
    }

    /// Evaluates the predicate on the value, and checks that it is true.
    pub(super) fn satisfy(&mut self, predicate: &Predicate, value: &Value) {
        let env = predicate.env.with_value(&predicate.var, value.clone());
        let coercions = self.coercions_in(&predicate.term, &env);
        if self.mode.demanding && coercions != Coercions::None {
            self.demand_coercions(&predicate.term, &env);
        }
        let unconfirmed = self.mode.unconfirmed || !self.mode.demanding && coercions == Coercions::Latent;
        let mode = Mode { unconfirmed, ..self.mode.for_predicate() };
        self.in_mode(mode, |this| this.check_each(&predicate.term, &env));
    }

    fn check_each(&mut self, test: &Term, env: &Env) {
        match test.kind() {
            TermKind::If(first, second, no)
                if matches!(no.kind(), TermKind::Literal(Literal::Bool(false))) =>
            {
                grow(|| [first, second].into_iter().for_each(|part| self.check_each(part, env)));
            }
            _ => {
                let outcome = self.eval(test, env).as_bool();
                self.check(&outcome);
            }
        }
    }

    /// `proj1 pair` and `proj2 pair`
    pub(super) fn project(&mut self, half: Half, pair: &Value) -> Value {
        if pair.own_identity().is_none() {
            return pair.clone();
        }
        let mut value = grow(|| match pair.shape() {
            Shape::Pair(left, right) => half.of(left, right).clone(),
            Shape::Either(test, yes, no) if self.fuel.take_step() => {
                self.branch(test, |this, taken| this.project(half, if taken { yes } else { no }))
            }
            _ => {
                let identity = encoding::half(pair.identity(), half);
                Value::new(pair.essence().clone(), Some(identity), Shape::Derived([pair.clone()].into()))
            }
        });
        for Known { guard, ty } in pair.types() {
            if let Form::Meet(left, right) = ty.form() {
                value = self.ascribe_if(guard, value, &half.of(left, right));
            }
        }
        value
    }

    /// `if test then yes else no`, of two values.
    pub(super) fn either(&mut self, test: &Expr, yes: Value, no: Value) -> Value {
        if let Some(taken) = self.trace.simplified(test).as_bool() {
            return if taken { yes } else { no };
        }
        let essence = self.named(test.select(yes.essence(), no.essence()));
        if yes.is_char() || no.is_char() {
            return Value::char(essence);
        }
        if yes.is_scalar() || no.is_scalar() {
            return Value::scalar(essence);
        }
        let identity = yes.own_identity().or(no.own_identity());
        let identity = identity.map(|_| self.named(test.select(yes.identity(), no.identity())));
        Value::new(essence, identity, Shape::Either(test.clone(), yes, no))
    }
}
