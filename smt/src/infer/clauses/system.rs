//! A system of Horn clauses, indexed by the unknowns that each one defines and uses.

use std::rc::Rc;

use pcfc_core::CastId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer::horn::Horn;
use crate::logic::{Expr, Kind, Sort, Symbol};

/// What the solver knows of an unknown's arguments.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub sorts: Vec<Sort>,
    /// The arguments from this one on speak of the refined value. Those before speak of variables in scope.
    pub first_own: usize,
    /// The arguments that a lemma should mention only as a last resort.
    pub ghosts: std::ops::Range<usize>,
    /// Another unknown that can say all that this one can, with the place there of each argument of this one.
    pub covered_by: Option<(usize, Vec<usize>)>,
}

impl Signature {
    pub fn of_sort(&self, sort: Sort) -> Vec<usize> {
        (0..self.sorts.len()).filter(|&index| self.sorts[index] == sort).collect()
    }
}

/// An unknown with its arguments.
#[derive(Clone, Debug)]
pub struct Call {
    pub unknown: usize,
    pub expr: Expr,
}

/// `facts ⇒ goal`
#[derive(Debug)]
pub struct Rule {
    pub cast: CastId,
    pub facts: Vec<Expr>,
    /// The unknowns in the facts.
    pub calls: Vec<Call>,
    pub goal: Expr,
    /// The unknown that the goal applies. A rule with none is a demand.
    pub head: Option<usize>,
}

pub struct System {
    pub symbols: Vec<Symbol>,
    pub signatures: Vec<Signature>,
    pub rules: Vec<Rc<Rule>>,
    /// For each unknown, the rules that have it as their head.
    pub definitions: Vec<Vec<usize>>,
}

/// The part of a system that some demands depend on.
#[derive(Default)]
pub struct Slice {
    /// As far as cycles allow, each comes after those that it depends on.
    pub unknowns: Vec<usize>,
    /// Their definitions, in the same order.
    pub rules: Vec<usize>,
}

impl System {
    pub fn new(horn: Horn, signatures: Vec<Signature>) -> Self {
        let indices: FxHashMap<_, _> = horn.unknowns.iter().zip(0..).collect();
        let unknown = |expr: &Expr| match expr.kind() {
            Kind::Apply(symbol, _) => indices.get(symbol).copied(),
            _ => None,
        };
        let mut definitions = vec![vec![]; signatures.len()];
        let mut rules = vec![];
        for clause in horn.clauses {
            let facts: Vec<_> = clause.facts.iter().flat_map(Expr::conjuncts).cloned().collect();
            let call = |expr: &Expr| Some(Call { unknown: unknown(expr)?, expr: expr.clone() });
            let calls = Expr::nodes(&facts).filter_map(call).collect();
            let head = unknown(&clause.goal);
            if facts.contains(&clause.goal) {
                continue;
            }
            if let Some(head) = head {
                definitions[head].push(rules.len());
            }
            rules.push(Rc::new(Rule { cast: clause.cast, facts, calls, goal: clause.goal, head }));
        }
        Self { symbols: horn.unknowns, signatures, rules, definitions }
    }

    /// Whether it is left out of the search, and only takes over lemmas from the unknown that covers it.
    pub fn is_covered(&self, unknown: usize) -> bool {
        self.signatures[unknown].covered_by.is_some()
    }

    pub fn slice(&self, demands: impl IntoIterator<Item = usize>) -> Slice {
        self.slice_beyond(&mut FxHashSet::default(), demands)
    }

    /// Leaves out the unknowns that have been `seen`, and adds the others to them.
    pub fn slice_beyond(
        &self,
        seen: &mut FxHashSet<usize>,
        demands: impl IntoIterator<Item = usize>,
    ) -> Slice {
        let used = |rule: usize| self.rules[rule].calls.iter().map(|call| (call.unknown, false));
        let mut pending: Vec<_> = demands.into_iter().flat_map(used).collect();
        let mut slice = Slice::default();
        while let Some((unknown, explored)) = pending.pop() {
            if explored {
                slice.unknowns.push(unknown);
                slice.rules.extend(&self.definitions[unknown]);
            } else if !self.is_covered(unknown) && seen.insert(unknown) {
                pending.push((unknown, true));
                pending.extend(self.definitions[unknown].iter().copied().flat_map(used));
            }
        }
        slice
    }
}
