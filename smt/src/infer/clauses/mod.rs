//! Solves Horn clauses: finds lemmas for the unknowns that every rule preserves, and that meet as many of the
//! casts' demands as they can.
//!
//! What two sets of preserved lemmas say together is preserved too. So each method adds to one store of invariants,
//! and a demand that cannot be met takes nothing from the others.

mod flatten;
mod guess;
mod houdini;
mod lemma;
mod linear;
mod oracle;
mod prune;
mod qualifiers;
mod spacer;
mod system;

use std::sync::Arc;

use pcfc_core::CastId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Expr, Symbol};
use flatten::FlatRule;
use guess::Guess;
use houdini::Invariant;
pub use lemma::{Atom, Lemma};
pub use linear::{Linear, magnitude};
pub use oracle::Oracle;
use qualifiers::Qualifiers;
use spacer::{Outcome, Problem};
use system::Call;
pub use system::{Signature, System};

/// A system with this many unknowns gets its budget twice over.
const UNKNOWNS_PER_BUDGET: u64 = 40;
/// What each body of a rule is charged when it goes to Spacer, for the work that Z3 does not count.
const BODY_FEE: u64 = 500;

#[derive(Clone, Copy, Debug)]
enum Method {
    Convex,
    ByCases,
    /// One cast may spend a `share`th of the budget.
    Spacer {
        share: u32,
        with_invariants: bool,
        global_guidance: bool,
    },
}

/// Each is tried on the casts that those before it left.
const METHODS: [Method; 5] = [
    Method::Convex,
    Method::Spacer { share: 8, with_invariants: true, global_guidance: false },
    Method::ByCases,
    Method::Spacer { share: 4, with_invariants: false, global_guidance: true },
    Method::Spacer { share: 2, with_invariants: true, global_guidance: true },
];

pub struct Solution {
    /// For each unknown, lemmas whose conjunction it stands for.
    pub lemmas: Vec<Vec<Lemma>>,
    /// The casts with a demand that they do not meet.
    pub unmet: FxHashSet<CastId>,
    /// The unknowns that those demands depend on.
    pub blamed: Vec<usize>,
}

/// The demands of one cast that the invariants do not meet yet.
struct Target {
    cast: CastId,
    demands: Vec<usize>,
    is_hopeless: bool,
}

struct Search<'a> {
    system: &'a System,
    oracle: &'a mut Oracle,
    budget: u32,
    invariants: Vec<Invariant>,
    flat_rules: FxHashMap<usize, Arc<FlatRule>>,
}

/// Seeks to meet the demands of `casts`.
pub fn solve(system: &System, casts: &FxHashSet<CastId>, oracle: &mut Oracle, budget: u32) -> Solution {
    let invariants = vec![Invariant::default(); system.signatures.len()];
    let mut search = Search { system, oracle, budget, invariants, flat_rules: FxHashMap::default() };
    let is_demand =
        |&rule: &usize| system.rules[rule].head.is_none() && casts.contains(&system.rules[rule].cast);
    let demands: Vec<_> = (0..system.rules.len()).filter(is_demand).collect();
    let mut targets = search.targets(&demands);
    for method in METHODS {
        search.apply(method, &mut targets);
        targets.retain(|target| !target.demands.is_empty());
    }
    let unmet: FxHashSet<_> = targets.iter().map(|target| target.cast).collect();
    let met: Vec<_> = demands.into_iter().filter(|&rule| !unmet.contains(&system.rules[rule].cast)).collect();
    let blamed = system.slice(targets.into_iter().flat_map(|target| target.demands)).unknowns;
    let lemmas = if met.is_empty() { vec![vec![]; system.signatures.len()] } else { search.needed_for(&met) };
    Solution { lemmas, unmet, blamed }
}

impl Search<'_> {
    fn targets(&mut self, demands: &[usize]) -> Vec<Target> {
        let (mut targets, mut places) = (Vec::<Target>::new(), FxHashMap::default());
        let never: Arc<[Lemma]> = Arc::new([Lemma::default()]);
        for &demand in demands {
            let rule = &self.system.rules[demand];
            let place = *places.entry(rule.cast).or_insert(targets.len());
            if place == targets.len() {
                targets.push(Target { cast: rule.cast, demands: vec![], is_hopeless: false });
            }
            let target = &mut targets[place];
            target.demands.push(demand);
            target.is_hopeless =
                target.is_hopeless || !self.is_met(demand, vec![never.clone(); rule.calls.len()]);
        }
        targets
    }

    /// What one method may spend on so many unknowns.
    fn allowance(&self, unknowns: usize) -> u64 {
        u64::from(self.budget) * (UNKNOWNS_PER_BUDGET + unknowns as u64) / UNKNOWNS_PER_BUDGET
    }

    fn apply(&mut self, method: Method, targets: &mut [Target]) {
        let system = self.system;
        let mut targets: Vec<_> = targets.iter_mut().filter(|target| !target.is_hopeless).collect();
        let demands: Vec<_> = targets.iter().flat_map(|target| target.demands.clone()).collect();
        let slice = system.slice(demands.iter().copied());
        let allowance = self.allowance(slice.unknowns.len());
        let guess = match method {
            Method::Convex => Qualifiers::convex,
            Method::ByCases => Qualifiers::by_cases,
            Method::Spacer { share, with_invariants, global_guidance } => {
                let limit = self.oracle.spent + allowance / 2;
                for target in targets {
                    if self.review(target) && self.oracle.spent < limit {
                        self.ask_spacer(target, self.budget / share, with_invariants, global_guidance);
                    }
                }
                return;
            }
        };
        let qualifiers = Qualifiers::mine(system, demands.into_iter().chain(slice.rules.into_iter().rev()));
        let guesses =
            slice.unknowns.into_iter().map(|each| (each, guess(&qualifiers, each, &system.signatures[each])));
        self.confirm(guesses.collect(), allowance);
        targets.iter_mut().for_each(|target| _ = self.review(target));
    }

    /// Strikes off the demands that the invariants meet, and tells whether any is left.
    fn review(&mut self, target: &mut Target) -> bool {
        target.demands.retain(|&demand| !self.is_met(demand, self.known(&self.system.rules[demand].calls)));
        !target.demands.is_empty()
    }

    fn is_met(&mut self, demand: usize, known: Vec<Arc<[Lemma]>>) -> bool {
        let follows = self.oracle.under(&self.system.rules[demand], known, |premises| {
            premises.demand().map(|goal| premises.entail(&[], &goal))
        });
        follows == Some(true)
    }

    fn known(&self, calls: &[Call]) -> Vec<Arc<[Lemma]>> {
        calls.iter().map(|call| self.invariants[call.unknown].strongest.clone()).collect()
    }

    fn ask_spacer(&mut self, target: &mut Target, budget: u32, with_invariants: bool, global_guidance: bool) {
        let system = self.system;
        let slice = system.slice(target.demands.iter().copied());
        let mut rules = vec![];
        for &rule in slice.rules.iter().chain(&target.demands) {
            let flat = self
                .flat_rules
                .entry(rule)
                .or_insert_with(|| FlatRule::of(&system.rules[rule], system).into())
                .clone();
            self.oracle.spent += BODY_FEE * flat.bodies.len() as u64;
            let known = if with_invariants { self.known(&flat.calls) } else { vec![] };
            rules.push((flat, known));
        }
        let is_exact = rules.iter().all(|(rule, _)| rule.is_exact);
        let general = |&unknown: &usize| {
            let symbol: &Symbol = &system.symbols[unknown];
            let arguments = system.signatures[unknown].sorts.iter().map(|&sort| Expr::fresh("x", sort));
            Call { unknown, expr: symbol.apply(arguments.collect::<Vec<_>>()) }
        };
        let problem = Problem {
            rules,
            unknowns: slice.unknowns.iter().map(general).collect(),
            global_guidance,
            budget,
        };
        match self.oracle.run(move |_| problem.solve()).flatten() {
            Some(Outcome::Solved(lemmas)) => {
                let allowance = self.allowance(lemmas.len());
                self.confirm(
                    lemmas.into_iter().map(|(unknown, lemmas)| (unknown, Guess::among(lemmas))).collect(),
                    allowance,
                );
                self.review(target);
            }
            Some(Outcome::Unsolvable) => target.is_hopeless = is_exact,
            Some(Outcome::Undecided) | None => {}
        }
    }
}
