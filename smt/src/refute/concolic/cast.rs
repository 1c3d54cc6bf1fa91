//! Casts, on the concolic interpreter.

use std::sync::Arc;

use pcfc_core::{Cast, CastId, CastMode, Constructor, Half, Label, Role, Span, Type, TypeKind};

use super::value::{Data, Function};
use super::{Env, Failure, Interpreter, Run, Stop, Value};
use crate::refute::symbolic::Number;

/// A type, and the values of the variables that it mentions.
#[derive(Clone)]
struct Contract {
    ty: Type,
    env: Env,
}

impl Contract {
    fn at(&self, ty: &Type) -> Self {
        Self { ty: ty.clone(), env: self.env.clone() }
    }
}

/// One step of a cast: the cast itself, or what it has become on a part, an argument or a result.
#[derive(Clone)]
pub struct Crossing {
    from: Contract,
    to: Contract,
    label: Arc<Label>,
    scope: Env,
}

impl Crossing {
    fn new(from: &Type, to: &Type, label: &Arc<Label>, env: &Env) -> Self {
        let contract = |ty: &Type| Contract { ty: ty.clone(), env: env.clone() };
        let (label, scope) = (label.clone(), env.clone());
        Self { from: contract(from), to: contract(to), label, scope }
    }

    fn between(&self, from: Contract, to: Contract) -> Self {
        Self { from, to, label: self.label.clone(), scope: self.scope.clone() }
    }

    fn toward(&self, ty: &Type) -> Self {
        self.between(self.from.clone(), self.to.at(ty))
    }

    fn failure(&self) -> Failure {
        Failure { label: self.label.clone(), scope: self.scope.clone() }
    }
}

impl Interpreter {
    pub(super) fn cast(&mut self, value: Value, cast: &Cast, env: &Env) -> Run<Value> {
        let may_choose = || cast.from.is_overloaded() || cast.to.is_overloaded();
        if cast.mode == CastMode::Proved && !*self.may_choose.entry(cast.label.id).or_insert_with(may_choose)
        {
            return Ok(value);
        }
        self.cross(value, &Crossing::new(&cast.from, &cast.to, &cast.label, env))
    }

    /// Casts the fields of an input from their essences to their `types`.
    pub(super) fn check_fields(
        &mut self,
        fields: Vec<Value>,
        constructor: &Constructor,
        types: &[Type],
        label: &Arc<Label>,
    ) -> Run<Vec<Value>> {
        let (mut env, mut checked) = (Env::default(), vec![]);
        for (field, (var, ty)) in fields.into_iter().zip(constructor.declared_at(types)) {
            let field = self.cross(field, &Crossing::new(&ty.essence(), &ty, label, &env))?;
            env = var.map_or(env.clone(), |var| env.with(&var, field.clone()));
            checked.push(field);
        }
        Ok(checked)
    }

    fn cross(&mut self, value: Value, crossing: &Crossing) -> Run<Value> {
        let to = crossing.to.ty.expanded();
        self.nested(|interpreter| match (to.kind(), &value) {
            (TypeKind::Refine(var, base, predicate), _) => {
                let value = interpreter.cross(value, &crossing.toward(base))?;
                let env = crossing.to.env.with(var, value.clone());
                interpreter.check(value, crossing, |interpreter| interpreter.test(predicate, &env))
            }
            (TypeKind::Meet(left, right), _) => {
                let left = interpreter.cross(value.clone(), &crossing.toward(left))?;
                let right = interpreter.cross(value, &crossing.toward(right))?;
                interpreter.pair(&left, &right)
            }
            (TypeKind::Nat, Value::Int(number)) => {
                let natural = Number::constant(0).at_most(number);
                interpreter
                    .check(value, crossing, |interpreter| Ok(interpreter.decide(&natural, Span::NOWHERE, 1)))
            }
            (TypeKind::Arrow(..), _) => Ok(Value::function(Function::Wrapper(value, crossing.toward(&to)))),
            // The fields of a variant with no parameter were checked when it was built.
            (TypeKind::Variant(_, types), _) if types.is_empty() && !value.holds_function() => Ok(value),
            (TypeKind::Tuple(_) | TypeKind::Variant(..), Value::Data(data)) => {
                interpreter.cross_parts(data, crossing)
            }
            _ => Ok(value),
        })
    }

    fn check(
        &mut self,
        value: Value,
        crossing: &Crossing,
        test: impl FnOnce(&mut Self) -> Run<bool>,
    ) -> Run<Value> {
        let outer = self.checking.replace(crossing.label.id);
        let passed = test(self);
        self.checking = outer;
        if passed? { Ok(value) } else { Err(Stop::Blame(vec![crossing.failure()])) }
    }

    fn cross_parts(&mut self, data: &Data, crossing: &Crossing) -> Run<Value> {
        let parts_of = |Contract { ty, .. }: &Contract| match &data.constructor {
            Some(constructor) => ty.fields_of(constructor).ok_or(Stop::Stuck),
            None => ty.tuple_parts().ok_or(Stop::Stuck),
        };
        let (sources, targets) = (parts_of(&crossing.from)?, parts_of(&crossing.to)?);
        if crossing.label.role != Role::Input {
            self.observe(data.pick.as_ref(), crossing.label.place.span.unwrap_or(Span::NOWHERE));
        }
        let parts = data.parts.iter().zip(sources.iter().zip(&targets)).map(|(part, (from, to))| {
            self.cross(part.clone(), &crossing.between(crossing.from.at(from), crossing.to.at(to)))
        });
        Ok(data.with_parts(parts.collect::<Run<_>>()?))
    }

    pub(super) fn apply_wrapped(
        &mut self,
        function: &Value,
        crossing: &Crossing,
        argument: Value,
    ) -> Run<Value> {
        let Crossing { from, to, .. } = crossing;
        match (from.ty.unrefined().kind(), to.ty.kind()) {
            //  ⟪V : S1 ∧ S2 ⇒ T⟫ W  ⇀  (πi(V) : Si ⇒ T) W        [RC-WedgeL, RC-WedgeR]
            (TypeKind::Meet(left, right), _) => {
                let mut through = |half: Half| {
                    let narrowed = crossing.between(from.at(half.of(left, right)), to.clone());
                    Ok(Value::function(Function::Wrapper(self.project(half, function)?, narrowed)))
                };
                let halves = [through(Half::Left)?, through(Half::Right)?];
                self.choose(&halves, crossing.label.id, vec![], &argument)
            }
            //  ⟪V : S1 → S2 ⇒ T1 → T2⟫ W  ⇀  (V (W : T1 ⇒ S1) : S2 ⇒ T2)        [RC-Arrow]
            (TypeKind::Arrow(x, s1, s2), TypeKind::Arrow(y, t1, t2)) => {
                let inward = crossing.between(to.at(t1), from.at(s1));
                let checked = self.cross(argument.clone(), &inward)?;
                let result = self.apply(function, checked.clone())?;
                let given = |outer: &Contract, var: &Option<_>, value, ty: &Type| Contract {
                    ty: ty.clone(),
                    env: var.as_ref().map_or_else(|| outer.env.clone(), |var| outer.env.with(var, value)),
                };
                let (source, target) = (given(from, x, checked, s2), given(to, y, argument, t2));
                self.cross(result, &crossing.between(source, target))
            }
            _ => Err(Stop::Stuck),
        }
    }

    /// Calls the first candidate that is not blamed. While results are functions, all that survive are kept.
    pub(super) fn choose(
        &mut self,
        candidates: &[Value],
        choice: CastId,
        mut failures: Vec<Failure>,
        argument: &Value,
    ) -> Run<Value> {
        let mut survivors = vec![];
        for candidate in candidates {
            match self.apply(candidate, argument.clone()) {
                Ok(result) if result.is_callable() => survivors.push(result),
                Err(Stop::Blame(found)) => failures.extend(found),
                ending => return ending,
            }
        }
        if !survivors.is_empty() {
            return Ok(Value::function(Function::Undecided(survivors, choice, failures)));
        }
        // A conjunct that took the argument and then failed is at fault, and the choice is not.
        if failures.iter().any(|failure| failure.label.id != choice) {
            failures.retain(|failure| failure.label.id != choice);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        failures.retain(|failure| seen.insert(failure.label.id));
        Err(Stop::Blame(failures))
    }
}
