//! Whether a recursion ends, on the arguments that its types allow.
//!
//! It does if the calls can be ordered lexicographically by measures that stay above a bound: a parameter,
//! its size, or the distance between two sides of a comparison on the way to a call.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Term, TermKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effort::Fuel;
use super::env::{Definition, Entry, Env, Level, Recursion};
use super::ty::Ty;
use super::value::{Shape, Value};
use super::{Effort, Executor, encoding};
use crate::logic::{Expr, Kind, Op, Sort, Symbol};

const MAX_CALLS: usize = 256;
const MAX_MEASURES: usize = 24;
const BUDGET: u32 = 50_000;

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
        if let Some(known) = group.ends.get() {
            return known;
        }
        // Local groups are closed anew at each evaluation, so nested looks at them would multiply.
        if self.descent.is_some() && group.level == Level::Local {
            return false;
        }
        let descent = grow(|| self.descend(group));
        let ends = descent.is_some_and(|descent| self.finds_order(&descent));
        group.ends.set(Some(ends));
        ends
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
        let outer: (Effort, _, Fuel) = (self.effort, self.mode, self.fuel);
        self.begin(Effort::SINGLE, Effort::SINGLE.visiting());

        let inside = group.seen_from_inside(Level::Local);
        inside.ends.set(Some(false));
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

        (self.effort, self.mode, self.fuel) = outer;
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
        let (facts, _) = self.trace.relevant(&about, 0, self.effort.facts);
        let is_dead = self.trace.is_dead();
        let Some((descent, callee, arity)) = self.watched(function) else { return };
        descent.escapes -= 1;
        let (caller, own_arity) = descent.caller;
        let positions = |values: &mut dyn Iterator<Item = Expr>| {
            descent.parameters.iter().cloned().zip(values.chain(std::iter::repeat(Expr::int(0)))).collect()
        };
        let before = positions(&mut descent.parameters[..own_arity].iter().cloned());
        let after = positions(&mut arguments[..arity].iter().map(Value::as_int));
        if !is_dead {
            descent.calls.push(Call { caller, callee, facts, before, after });
        }
    }

    pub(super) fn record_sizes(&mut self, whole: &Value, fields: &[Value]) {
        let Some(descent) = &mut self.descent else { return };
        descent.matched.push(whole.essence().clone());
        let size = encoding::size(whole.essence());
        self.trace.assume(&size.is_natural());
        for field in fields {
            self.trace.assume(&encoding::size(field.essence()).less_than(&size));
        }
    }

    /// Takes away the calls that a measure shrinks in and the others keep, until no cycle is left.
    fn finds_order(&mut self, descent: &Descent) -> bool {
        if descent.escapes != 0 || descent.calls.len() > MAX_CALLS {
            return false;
        }
        let measures = descent.measures();
        let mut calls = on_cycles(descent.calls.iter().collect());
        while !calls.is_empty() {
            let Some(left) = measures.iter().find_map(|measure| self.calls_left_by(measure, &calls)) else {
                return false;
            };
            calls = on_cycles(left);
        }
        true
    }

    /// The calls in which the measure may stay the same, if it shrinks in all the others and there are some.
    fn calls_left_by<'c>(&mut self, measure: &Expr, calls: &[&'c Call]) -> Option<Vec<&'c Call>> {
        let mut left = vec![];
        for &call in calls {
            let (before, after) = (measure.substitute(&call.before), measure.substitute(&call.after));
            let mut holds = |goal: Expr| match goal.as_bool() {
                Some(known) => known,
                None => self.solver.entails(&call.facts, &goal, BUDGET),
            };
            if !holds(after.less_than(&before).and(&before.is_natural())) {
                holds(after.at_most(&before)).then(|| left.push(call))?;
            }
        }
        (left.len() < calls.len()).then_some(left)
    }
}

impl Descent {
    fn measures(&self) -> Vec<Expr> {
        let sizes = self.matched.iter().map(encoding::size);
        let distances =
            Expr::nodes(self.calls.iter().flat_map(|call| &call.facts)).flat_map(|node| match node.kind() {
                Kind::Op(Op::LessOrEqual, sides) => vec![&sides[1] - &sides[0], &sides[0] - &sides[1]],
                _ => vec![],
            });
        let magnitudes = self.parameters.iter().map(|n| n.is_natural().select(n, &(&Expr::int(0) - n)));
        let candidates = sizes.chain(self.parameters.iter().cloned()).chain(distances).chain(magnitudes);
        let mut seen = FxHashSet::default();
        candidates
            .filter(|measure| seen.insert(measure.clone()) && self.is_measure(measure))
            .take(MAX_MEASURES)
            .collect()
    }

    /// Whether the parameters alone determine it.
    fn is_measure(&self, expr: &Expr) -> bool {
        let is_fixed =
            |node: &Expr| node.as_constant().is_none_or(|constant| constant.is_older_than(&self.start));
        Expr::nodes([expr]).all(|node| is_fixed(node) || self.parameters.contains(node))
    }
}

/// Drops calls until each that is left both follows one and leads to one. None is left just if there is no cycle.
fn on_cycles(mut calls: Vec<&Call>) -> Vec<&Call> {
    loop {
        let (callers, callees): (FxHashSet<_>, FxHashSet<_>) =
            calls.iter().map(|call| (call.caller, call.callee)).unzip();
        let count = calls.len();
        calls.retain(|call| callers.contains(&call.callee) && callees.contains(&call.caller));
        if calls.len() == count {
            return calls;
        }
    }
}
