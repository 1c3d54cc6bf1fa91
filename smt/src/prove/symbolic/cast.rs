//! Casts, by the rules of the calculus. The value is known to have the source type.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Cast, CastId, Constructor, Half, Term, Variant};

use super::env::Env;
use super::eval::variable_of;
use super::trust::Trust;
use super::ty::{Form, Predicate, Ty};
use super::value::{Known, Shape, Value, Wrapper};
use super::{Executor, encoding};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The cast runs. A function is wrapped, and its checks wait for a call.
    Run,
    /// The cast is being proved: its own checks must pass, now and in every later call.
    /// A call of the function inside is none of its business, and is taken to return.
    Prove,
    /// As `Prove`, for a call whose result is sure to be called next, which is proved by itself.
    ProveSoFar,
}

/// How many variants may be split into their cases inside each other.
const MAX_SPLITS: usize = 3;
const MAX_LENT_TYPES: usize = 4;

/// How a value of a variant is checked when its constructor is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cases {
    Split,
    Together,
}

impl Executor<'_> {
    /// Evaluates what a cast is applied to.
    pub(super) fn cast_subject(&mut self, subject: &Term, cast: &Cast, env: &Env) -> Value {
        let value = self.eval(subject, env);
        self.visit_types([&cast.from, &cast.to], env);
        if is_deleted(cast) { value } else { self.ascribe(value, &Ty::new(&cast.from, env)) }
    }

    pub(super) fn run_cast(&mut self, value: Value, cast: &Cast, env: &Env) -> Value {
        if is_deleted(cast) {
            return value;
        }
        let (from, to) = (Ty::new(&cast.from, env), Ty::new(&cast.to, env));
        let passes = self.is_proved(cast.label.id) || cast.only_forgets();
        if passes && !from.is_paired() && !to.is_paired() {
            return self.arrive(value, &to);
        }
        match to.form() {
            Form::Arrow(to) => wrap(Wrapper { function: value, from, to, cast: Some(cast.label.id) }),
            _ => self.cast(value, &from, &to, Purpose::Run),
        }
    }

    fn is_proved(&mut self, cast: CastId) -> bool {
        self.decided.get(&cast) == Some(&true) && self.may_count_on(cast, Trust::Safe)
    }

    /// `(value : from => to)`
    pub(super) fn cast(&mut self, value: Value, from: &Ty, to: &Ty, purpose: Purpose) -> Value {
        if rebuilds(from, to) {
            return self.convert(value, from, to, purpose);
        }
        if self.mode.demanding {
            self.convert(value.clone(), from, to, purpose);
        }
        self.arrive(value, to)
    }

    /// The value has passed a cast to `to`. An unknown that it had to satisfy follows from the facts so far, and as
    /// one more fact it would only tie the Horn clauses together.
    fn arrive(&mut self, value: Value, to: &Ty) -> Value {
        match (!self.unknowns.is_empty()).then(|| to.form()) {
            Some(Form::Refine(base, predicate)) if self.is_unknown(&predicate) => self.ascribe(value, &base),
            _ => self.ascribe(value, to),
        }
    }

    fn is_unknown(&self, predicate: &Predicate) -> bool {
        !self.unknowns.is_empty()
            && variable_of(predicate.term.spine().0).is_some_and(|var| self.unknowns.contains(var))
    }

    pub(super) fn convert(&mut self, value: Value, from: &Ty, to: &Ty, purpose: Purpose) -> Value {
        let cases = if self.effort.thorough { Cases::Split } else { Cases::Together };
        self.convert_by(cases, value, from, to, purpose)
    }

    fn convert_by(&mut self, cases: Cases, value: Value, from: &Ty, to: &Ty, purpose: Purpose) -> Value {
        if !self.fuel.take_step() {
            return self.give_up();
        }
        grow(|| match (to.form(), from.unrefined()) {
            //  (V : S => {x : T | M})  ⇀  ⟪(V : S => T) ? {x : T | M}⟫                          [RC-Waiting]
            (Form::Refine(base, predicate), _) => {
                let value = self.convert_by(cases, value, from, &base, purpose);
                match self.is_unknown(&predicate) {
                    true => self.demand_always(|this| this.satisfy(&predicate, &value)),
                    false => self.satisfy(&predicate, &value),
                }
                value
            }
            //  (V : S => T1 /\ T2)  ⇀  <| (V : S => T1), (V : S => T2) |>                       [RC-WedgeI]
            (Form::Meet(left, right), _) => {
                let left = self.convert_by(cases, value.clone(), from, &left, purpose);
                Value::pair(left, self.convert_by(cases, value, from, &right, purpose))
            }
            //  (V : S => T1 -> T2)  ⇀  ⟪V : S => T1 -> T2⟫                                      [RC-Delay]
            (Form::Arrow(to), _) => {
                let wrapper = Wrapper { function: value, from: from.clone(), to, cast: None };
                if purpose != Purpose::Run {
                    self.demand_always(|this| {
                        let argument = this.arbitrary(wrapper.to.parameter_name(), &wrapper.to.domain);
                        this.call_wrapped(&wrapper, &[argument], Purpose::Prove);
                    });
                }
                wrap(wrapper)
            }
            (Form::Tuple(_), _) => self.convert_fields(cases, &value, None, from, to, purpose),
            (Form::Variant(variant, _), _) => self.convert_variant(cases, value, &variant, from, to, purpose),
            //  (V : int => nat)  ⇀  V  if V ≥ 0,  and blame if not                              [RC-Sign]
            (Form::Nat, _) => {
                self.check(&value.as_int().is_natural());
                value
            }
            //  (V : S1 /\ S2 => T)  ⇀  (proj1 V : S1 => T)        if T has no parts             [RC-WedgeN, B, V]
            (_, Form::Meet(left, _)) => {
                let half = self.project(Half::Left, &value);
                self.convert_by(cases, half, &left, to, purpose)
            }
            _ => value,
        })
    }

    /// Demands that `work` succeeds, whatever values it makes up. It shows nothing, since it does not run now.
    fn demand_always(&mut self, work: impl FnOnce(&mut Self)) {
        if self.mode.demanding {
            let ((), summary) = self.apart(work);
            self.demand(&summary.succeeds);
        }
    }

    //  (C (V1, …) : S => T)  ⇀  C ((V1 : S1 => T1), …)                                          [RC-Data]
    fn convert_fields(
        &mut self,
        cases: Cases,
        value: &Value,
        constructor: Option<&Constructor>,
        from: &Ty,
        to: &Ty,
        purpose: Purpose,
    ) -> Value {
        let Some((from, to)) = from.fields(constructor).zip(to.fields(constructor)) else {
            return self.give_up();
        };
        let fields = self.fields(value, constructor, to.len()).into_iter().zip(from.iter().zip(&to));
        let fields =
            fields.map(|(field, (from, to))| self.convert_by(cases, field, from, to, purpose)).collect();
        Value::built(value.essence().clone(), constructor, fields)
    }

    fn convert_variant(
        &mut self,
        cases: Cases,
        value: Value,
        variant: &Variant,
        from: &Ty,
        to: &Ty,
        purpose: Purpose,
    ) -> Value {
        if let Shape::Built(constructor, _) = value.shape() {
            return self.convert_fields(cases, &value, constructor.as_ref(), from, to, purpose);
        }
        let with_types = |part: &Value| part.knowing(value.types().iter().cloned());
        self.demand_always(|this| match value.shape() {
            Shape::Either(test, yes, no) => {
                let side = |taken| with_types(if taken { yes } else { no });
                this.branch(test, |this, taken| {
                    this.convert_by(cases, side(taken), from, to, Purpose::Prove)
                });
            }
            Shape::Appended(front, back) => {
                for part in [front, back] {
                    this.convert_by(cases, with_types(part), from, to, Purpose::Prove);
                }
            }
            _ if variant.params.is_empty() && !variant.holds_function() => {}
            // A field that holds a function may lead back to the variant, without end.
            _ if !this.splitting.contains(variant)
                && this.splitting.len() < MAX_SPLITS
                && this.fuel.allows(cases == Cases::Split) =>
            {
                this.splitting.push(variant.clone());
                for constructor in variant.constructors() {
                    let is_built = this.is_built_by(&value, &constructor);
                    this.when(&is_built, |this| {
                        this.convert_fields(
                            Cases::Together,
                            &value,
                            Some(&constructor),
                            from,
                            to,
                            Purpose::Prove,
                        )
                    });
                }
                this.splitting.pop();
            }
            _ => {
                let has_fields = encoding::has_fields(value.essence(), variant);
                this.when(&has_fields, |this| this.convert_elements(&value, variant, from, to));
            }
        });
        let converted = match (rebuilds(from, to), to.is_first_order()) {
            (false, _) => value,
            (true, true) => Value::distinct(value.essence().clone(), Shape::Derived([value].into())),
            (true, false) => Value::distinct(value.essence().clone(), Shape::Foreign),
        };
        converted.knowing([Known::surely(to.clone())])
    }

    //  Si => Ti for each parameter that occurs positively,  Ti => Si for each that occurs negatively
    //  ---------------------------------------------------------------------------------------------
    //  (S1, …) t => (T1, …) t
    fn convert_elements(&mut self, value: &Value, variant: &Variant, from: &Ty, to: &Ty) {
        // A function in a field would choose one conjunct for all the parameters.
        let chooses = variant.holds_function() && matches!(from.unrefined(), Form::Meet(..));
        let whole = from;
        let Some((from, to)) = from.type_arguments().zip(to.type_arguments()).filter(|_| !chooses) else {
            self.give_up();
            return;
        };
        // The halves of a pair of functions have other types than the pair, so only first-order knowledge carries over.
        let is_paired =
            from.iter().any(Ty::is_paired) || value.types().iter().any(|known| known.ty.is_paired());
        let mut also_known = vec![];
        if !variant.holds_function() && !is_paired {
            let lent = self.lent_types.get(value.essence()).into_iter().flatten().rev().take(MAX_LENT_TYPES);
            // The fields of two constructors may be one term of the logic, and have different types.
            let is_alike = |known: &&Known| known.ty.has_layout_of(whole);
            also_known.extend(value.types().iter().chain(lent.filter(is_alike)).cloned());
        }
        for (index, ((from, to), variance)) in from.iter().zip(&to).zip(variant.variances()).enumerate() {
            let directions = [(variance.positive, from, to), (variance.negative, to, from)];
            for (_, from, to) in directions.into_iter().filter(|(occurs, ..)| *occurs) {
                self.demand_always(|this| {
                    let mut element = this.arbitrary("element", from);
                    for Known { guard, ty } in &also_known {
                        if let Some(ty) = ty.type_arguments().as_ref().and_then(|types| types.get(index))
                            && ty.is_first_order()
                        {
                            element = this.ascribe_if(guard, element, ty);
                        }
                    }
                    this.convert_by(Cases::Together, element, from, to, Purpose::Prove);
                });
            }
        }
    }
}

/// Whether a cast between these types may give another value than it was given.
fn rebuilds(from: &Ty, to: &Ty) -> bool {
    !to.is_first_order() || from.is_paired() || to.is_paired()
}

fn wrap(wrapper: Wrapper) -> Value {
    Value::distinct(wrapper.function.essence().clone(), Shape::Wrapped(Rc::new(wrapper)))
}

/// Subsumption does such a cast's job, and keeps every type that the checker finds well formed.
pub(crate) fn is_deleted(cast: &Cast) -> bool {
    cast.only_forgets() && cast.to.is_first_order() && !cast.to.is_paired()
}
