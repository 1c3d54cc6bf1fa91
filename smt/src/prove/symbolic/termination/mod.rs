//! Whether a recursion ends, on the arguments that its types allow.
//!
//! A visit of the bodies collects their recursive calls, each with what is known there. Then those are put in `order`.

mod callbacks;
mod order;

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Term, TermKind, Var};
use rustc_hash::FxHashMap;

use super::effort::Fuel;
use super::env::{Definition, Entry, Env, Level, Recursion};
use super::ty::Ty;
use super::value::{Shape, Value};
use super::{Effort, Executor, encoding};
use crate::logic::{Expr, Sort, Symbol};
use crate::prove::Cause;

const MAX_CALLS: usize = 256;

/// A visit of a recursive group's bodies. All of them name their parameters alike, by position.
pub(super) struct Descent {
    /// The index and the arity of each function.
    members: FxHashMap<Var, (usize, usize)>,
    parameters: Vec<Expr>,
    /// Older constants are the same in every call.
    start: Symbol,
    caller: (usize, usize),
    calls: Vec<Call>,
    /// How many uses of the group's functions are not the heads of whole calls.
    escapes: isize,
    /// The data that the bodies take apart.
    matched: Vec<Expr>,
}

struct Call {
    caller: usize,
    callee: usize,
    facts: Vec<Expr>,
    before: FxHashMap<Expr, Expr>,
    after: FxHashMap<Expr, Expr>,
}

impl Executor<'_> {
    pub(super) fn ends(&mut self, group: &Rc<Definition>) -> bool {
        self.termination(group).is_ok()
    }

    pub(super) fn termination(&mut self, group: &Rc<Definition>) -> Result<(), Cause> {
        if let Some(known) = group.termination.get() {
            return known;
        }
        // Local groups are closed anew at each evaluation, so nested looks at them would multiply.
        if self.descent.is_some() && group.level == Level::Local {
            return Err(Cause::NoMeasure);
        }
        let termination = match grow(|| self.descend(group)) {
            Some(descent) if descent.escapes != 0 => Err(Cause::Escapes),
            Some(descent) if descent.calls.len() <= MAX_CALLS && order::exists(&descent, self.solver) => {
                Ok(())
            }
            _ => Err(Cause::NoMeasure),
        };
        group.termination.set(Some(termination));
        termination
    }

    /// Whether a local recursion ends, whatever the variables around it hold.
    pub(super) fn ends_anywhere(&mut self, bindings: &Rc<[Binding]>) -> bool {
        let outer = bindings.iter().flat_map(|binding| binding.value.free_vars());
        let unknown = |var: &Var| (var.clone(), Entry::Value(Value::unknown(var.name())));
        let env = Env::default().with_all(outer.filter(|var| !self.globals.contains_key(var)).map(unknown));
        self.ends(&Definition::new(bindings.clone(), env, Level::Local, Recursion::Outside))
    }

    /// The answer outlives the path on which it was asked for, so the visit starts with an empty trace.
    fn descend(&mut self, group: &Definition) -> Option<Descent> {
        let arities: Vec<_> = group.bindings.iter().map(|binding| binding.value.arity()).collect();
        let members =
            group.bindings.iter().map(|binding| binding.var.clone()).zip(arities.iter().copied().enumerate());
        let start = Symbol::fresh("start", Sort::Int);
        let parameters: Vec<_> =
            (0..*arities.iter().max()?).map(|_| Expr::fresh("parameter", Sort::Int)).collect();
        let descent = Descent {
            members: members.collect(),
            parameters: parameters.clone(),
            start,
            caller: (0, 0),
            calls: vec![],
            escapes: 0,
            matched: vec![],
        };
        let outer_descent = self.descent.replace(descent);
        let outer_trace = std::mem::take(&mut self.trace);
        let outer: (Effort, _, Fuel, _) = (self.effort, self.mode, self.fuel, self.callee.take());
        self.begin(Effort::SINGLE, Effort::SINGLE.visiting());

        let inside = group.seen_from_inside(Level::Local);
        inside.termination.set(Some(Err(Cause::NoMeasure)));
        let env = inside.inner_env();
        for (index, binding) in group.bindings.iter().enumerate() {
            if let Some(descent) = &mut self.descent {
                descent.caller = (index, arities[index]);
            }
            self.descend_into(
                &binding.value,
                &Self::generic_env(binding, &env),
                &parameters[..arities[index]],
            );
        }

        (self.effort, self.mode, self.fuel, self.callee) = outer;
        self.trace = outer_trace;
        std::mem::replace(&mut self.descent, outer_descent)
    }

    fn descend_into(&mut self, term: &Term, env: &Env, parameters: &[Expr]) {
        self.aside(|this| match (term.kind(), parameters) {
            (TermKind::Pair(left, right), [_, ..]) => {
                grow(|| [left, right].into_iter().for_each(|half| this.descend_into(half, env, parameters)));
            }
            (TermKind::Fun(var, domain, body), [parameter, later @ ..]) => {
                this.fuel.refill(this.effort);
                let value =
                    this.ascribe(Value::distinct(parameter.clone(), Shape::Foreign), &Ty::new(domain, env));
                grow(|| this.descend_into(body, &env.with_value(var, value), later));
            }
            _ => _ = this.eval(term, env),
        });
    }

    /// The index and the arity of the function, if it is one whose recursion is being visited.
    fn watched(&mut self, var: Option<&Var>) -> Option<(&mut Descent, usize, usize)> {
        let descent = self.descent.as_mut().filter(|_| self.mode.visiting)?;
        let (index, arity) = *descent.members.get(var?)?;
        Some((descent, index, arity))
    }

    pub(super) fn record_use(&mut self, var: &Var) {
        if let Some((descent, ..)) = self.watched(Some(var)) {
            descent.escapes += 1;
        }
    }

    pub(super) fn record_call(&mut self, function: Option<&Var>, arguments: &[Value]) {
        let is_whole = self.watched(function).is_some_and(|(.., arity)| arguments.len() >= arity);
        if !is_whole {
            return;
        }
        let about = Expr::all(arguments.iter().map(|argument| argument.as_int().is_natural()));
        let (mut facts, _) = self.trace.relevant(&about, 0, self.effort.facts);
        let is_dead = self.trace.is_dead();
        let Some((descent, callee, arity)) = self.watched(function) else { return };
        descent.escapes -= 1;
        let (caller, own_arity) = descent.caller;
        let positions = |values: &mut dyn Iterator<Item = Expr>| {
            descent.parameters.iter().cloned().zip(values.chain(std::iter::repeat(Expr::int(0)))).collect()
        };
        let before = positions(&mut descent.parameters[..own_arity].iter().cloned());
        let after = positions(&mut arguments[..arity].iter().map(Value::as_int));
        if !descent.matched.is_empty() {
            facts.extend(descent.parameters.iter().map(|parameter| encoding::size(parameter).is_natural()));
            facts.extend(arguments.iter().map(least_size));
        }
        if !is_dead {
            descent.calls.push(Call { caller, callee, facts, before, after });
        }
    }

    //  size (C (V1, …, Vn)) = 1 + size V1 + … + size Vn        size V = 0,  if V has no fields
    /// States the size of `data`, which has these fields.
    pub(super) fn record_size(&mut self, data: &Expr, fields: &[Value]) {
        if self.descent.is_none() {
            return;
        }
        let mut total = Expr::int(usize::from(!fields.is_empty()));
        for field in fields {
            self.trace.assume(&least_size(field));
            total = &total + &encoding::size(field.essence());
        }
        self.trace.assume(&encoding::size(data).equals(&total));
    }

    pub(super) fn record_match(&mut self, whole: &Value, fields: &[Value]) {
        self.record_size(whole.essence(), fields);
        self.descent.iter_mut().for_each(|descent| descent.matched.push(whole.essence().clone()));
    }
}

fn least_size(value: &Value) -> Expr {
    let size = encoding::size(value.essence());
    if value.is_scalar() { size.equals(&Expr::int(0)) } else { size.is_natural() }
}
