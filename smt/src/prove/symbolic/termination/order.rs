//! Whether the calls of a recursion can be ordered lexicographically, by measures that stay above a bound.

use rustc_hash::FxHashSet;

use super::{Call, Descent, encoding};
use crate::logic::{Expr, Kind, Op};
use crate::solver::Solver;

const MAX_MEASURES: usize = 28;
/// How many measures are tried for single functions, when those of a group have none in common.
const MAX_TRIES: usize = 200;
const BUDGET: u32 = 50_000;

//  m' ≤ m in every call on a cycle,   0 ≤ m and m' < m in some,   the others are ordered
//  ------------------------------------------------------------------------------------- [T-Measure]
//  the calls are ordered
pub fn exists(descent: &Descent, solver: &mut Solver) -> bool {
    let mut ordering = Ordering { solver, measures: descent.measures(), tries: MAX_TRIES };
    let mut calls = on_cycles(descent.calls.iter().collect());
    while !calls.is_empty() {
        let Some(left) =
            ordering.with_common_measure(&calls).or_else(|| ordering.with_own_measures(&calls, &mut vec![]))
        else {
            return false;
        };
        calls = on_cycles(left);
    }
    true
}

/// Each method gives the calls in which a measure may stay the same, if it shrinks in all others and there are some.
struct Ordering<'s> {
    solver: &'s mut Solver,
    measures: Vec<Expr>,
    tries: usize,
}

impl Ordering<'_> {
    fn with_common_measure<'c>(&mut self, calls: &[&'c Call]) -> Option<Vec<&'c Call>> {
        self.measures.clone().iter().find_map(|measure| self.with(calls, |_| Some(measure)))
    }

    /// Gives a measure to each function that has none in `chosen`.
    fn with_own_measures<'c>(
        &mut self,
        calls: &[&'c Call],
        chosen: &mut Vec<(usize, Expr)>,
    ) -> Option<Vec<&'c Call>> {
        let mut functions = calls.iter().flat_map(|call| [call.caller, call.callee]);
        let Some(next) = functions.find(|&function| measure_of(chosen, function).is_none()) else {
            return self.with(calls, |function| measure_of(chosen, function));
        };
        self.measures.clone().into_iter().find_map(|measure| {
            self.tries = self.tries.checked_sub(1)?;
            chosen.push((next, measure));
            let may_fit =
                calls.iter().filter(|call| call.caller == next || call.callee == next).all(|call| {
                    let sides = call.sides(|function| measure_of(chosen, function));
                    sides.is_none_or(|(before, after)| self.holds(call, &after.at_most(&before)))
                });
            let left = may_fit.then(|| self.with_own_measures(calls, chosen)).flatten();
            chosen.pop();
            left
        })
    }

    fn with<'c, 'm>(
        &mut self,
        calls: &[&'c Call],
        measure: impl Fn(usize) -> Option<&'m Expr>,
    ) -> Option<Vec<&'c Call>> {
        let mut left = vec![];
        for &call in calls {
            let (before, after) = call.sides(&measure)?;
            if !self.holds(call, &after.less_than(&before).and(&before.is_natural())) {
                self.holds(call, &after.at_most(&before)).then(|| left.push(call))?;
            }
        }
        (left.len() < calls.len()).then_some(left)
    }

    fn holds(&mut self, call: &Call, goal: &Expr) -> bool {
        goal.as_bool().unwrap_or_else(|| self.solver.entails(&call.facts, goal, BUDGET))
    }
}

fn measure_of(chosen: &[(usize, Expr)], function: usize) -> Option<&Expr> {
    chosen.iter().find(|(owner, _)| *owner == function).map(|(_, measure)| measure)
}

impl Call {
    /// The measure of the caller's arguments, and that of the callee's.
    fn sides<'m>(&self, measure: impl Fn(usize) -> Option<&'m Expr>) -> Option<(Expr, Expr)> {
        Some((measure(self.caller)?.substitute(&self.before), measure(self.callee)?.substitute(&self.after)))
    }
}

impl Descent {
    /// Sizes and lengths, the parameters, the distance between two sides of a comparison, and magnitudes.
    fn measures(&self) -> Vec<Expr> {
        let Self { matched, parameters, calls, .. } = self;
        let mentioned: Vec<_> = Expr::nodes(calls.iter().flat_map(|call| &call.facts)).collect();
        let of_parameters = |measure: fn(&Expr) -> Expr| {
            parameters.iter().map(measure).filter(|it| mentioned.contains(&it)).collect::<Vec<_>>()
        };
        let (sizes, lengths) = (of_parameters(encoding::size), of_parameters(encoding::length));
        let sums = [&sizes, &lengths].map(|all| all.iter().cloned().reduce(|a, b| &a + &b));
        let distances = mentioned.iter().flat_map(|node| match node.kind() {
            Kind::Op(Op::LessOrEqual, sides) => vec![&sides[1] - &sides[0], &sides[0] - &sides[1]],
            _ => vec![],
        });
        let magnitudes = parameters.iter().map(|n| n.is_natural().select(n, &(&Expr::int(0) - n)));
        let of_data = matched.iter().map(encoding::size).chain(sizes).chain(lengths);
        let candidates = of_data
            .chain(parameters.iter().cloned())
            .chain(sums.into_iter().flatten())
            .chain(distances)
            .chain(magnitudes);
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
