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

use std::cell::LazyCell;
use std::rc::Rc;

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
/// Spacer knows little of products and of data, so with much of those its long runs get this part of their budget.
const INEXACT_SHARE: u32 = 8;
/// Linear lemmas give no more than signs to a demand of a higher degree, and the first method finds those.
const MAX_DEGREE: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Convex,
    ByCases,
    /// One cast may spend a `share`th of the budget.
    Spacer {
        share: u32,
        with_invariants: bool,
        global_guidance: bool,
    },
}

impl Method {
    /// Each is tried on the casts that those before it left.
    pub const ALL: [Self; 5] = [
        Self::Convex,
        Self::Spacer { share: 8, with_invariants: true, global_guidance: false },
        Self::ByCases,
        Self::Spacer { share: 4, with_invariants: false, global_guidance: true },
        Self::Spacer { share: 2, with_invariants: true, global_guidance: true },
    ];

    /// So many of the first are cheap.
    pub const CHEAP: usize = 2;
    pub const CHEAPEST: usize = 1;

    /// What it may spend in vain before it takes up no more casts.
    fn patience(self, budget: u32) -> u64 {
        match self {
            Self::Convex => 2 * u64::from(budget),
            Self::ByCases => u64::from(budget) / 2,
            Self::Spacer { .. } => u64::from(budget) / 4,
        }
    }
}

/// The demands of one cast that the invariants do not meet yet.
struct Target {
    cast: CastId,
    demands: Vec<usize>,
    is_hopeless: bool,
    /// Whether they have no solution in the form that Spacer takes, which may know less.
    is_beyond_spacer: bool,
}

/// A system, and how far the methods have got with it.
pub struct Solving {
    system: System,
    budget: u32,
    store: Store,
    demands: Vec<usize>,
    targets: Vec<Target>,
}

/// What one method leaves to the next.
struct Store {
    invariants: Vec<Invariant>,
    flat_rules: FxHashMap<usize, Rc<FlatRule>>,
}

struct Fixpoint<'a> {
    system: &'a System,
    oracle: &'a mut Oracle,
    budget: u32,
    invariants: &'a mut [Invariant],
    flat_rules: &'a mut FxHashMap<usize, Rc<FlatRule>>,
}

impl Solving {
    /// Sets out to meet the demands of `casts`.
    pub fn new(system: System, casts: &FxHashSet<CastId>, oracle: &mut Oracle, budget: u32) -> Self {
        let invariants = vec![Invariant::default(); system.signatures.len()];
        let mut store = Store { invariants, flat_rules: FxHashMap::default() };
        let is_demand =
            |&rule: &usize| system.rules[rule].head.is_none() && casts.contains(&system.rules[rule].cast);
        let demands: Vec<_> = (0..system.rules.len()).filter(is_demand).collect();
        let targets = store.fixpoint(&system, oracle, budget).targets(&demands);
        Self { system, budget, store, demands, targets }
    }

    pub fn apply(&mut self, method: Method, oracle: &mut Oracle) {
        self.store.fixpoint(&self.system, oracle, self.budget).apply(method, &mut self.targets);
        self.targets.retain(|target| !target.demands.is_empty());
    }

    /// The casts with a demand that the invariants do not meet.
    pub fn unmet(&self) -> impl ExactSizeIterator<Item = CastId> {
        self.targets.iter().map(|target| target.cast)
    }

    /// How many of those no method can help.
    pub fn hopeless(&self) -> usize {
        self.targets.iter().filter(|target| target.is_hopeless).count()
    }

    /// The unknowns that the unmet demands depend on, but for those that would fail whatever the unknowns say.
    pub fn blamed(&self) -> Vec<usize> {
        let targets = self.targets.iter().filter(|target| !target.is_hopeless);
        self.system.slice(targets.flat_map(|target| target.demands.iter().copied())).unknowns
    }

    /// For each unknown, lemmas whose conjunction it stands for.
    pub fn solution(&mut self, oracle: &mut Oracle) -> Vec<Vec<Lemma>> {
        let unmet: FxHashSet<_> = self.unmet().collect();
        let is_met = |rule: &usize| !unmet.contains(&self.system.rules[*rule].cast);
        let met: Vec<_> = self.demands.iter().copied().filter(is_met).collect();
        self.store.fixpoint(&self.system, oracle, self.budget).needed_for(&met)
    }
}

impl Store {
    fn fixpoint<'a>(&'a mut self, system: &'a System, oracle: &'a mut Oracle, budget: u32) -> Fixpoint<'a> {
        Fixpoint {
            system,
            oracle,
            budget,
            invariants: &mut self.invariants,
            flat_rules: &mut self.flat_rules,
        }
    }
}

impl Fixpoint<'_> {
    fn targets(&mut self, demands: &[usize]) -> Vec<Target> {
        let (mut targets, mut places) = (Vec::<Target>::new(), FxHashMap::default());
        let never: Rc<[Lemma]> = Rc::new([Lemma::default()]);
        for &demand in demands {
            let rule = &self.system.rules[demand];
            let place = *places.entry(rule.cast).or_insert(targets.len());
            if place == targets.len() {
                targets.push(Target {
                    cast: rule.cast,
                    demands: vec![],
                    is_hopeless: false,
                    is_beyond_spacer: false,
                });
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

    /// The method goes from cast to cast, until it has spent too much on those that it could not help.
    fn apply(&mut self, method: Method, targets: &mut [Target]) {
        let system = self.system;
        let targets: Vec<_> = targets.iter_mut().filter(|target| !target.is_hopeless).collect();
        let demands: Vec<_> = targets.iter().flat_map(|target| target.demands.clone()).collect();
        let qualifiers = LazyCell::new(|| {
            let rules = system.slice(demands.iter().copied()).rules;
            Qualifiers::mine(system, demands.iter().copied().chain(rules.into_iter().rev()))
        });
        let (mut guessed, mut wasted) = (FxHashSet::default(), 0);
        for target in targets {
            let before = self.oracle.spent;
            match method {
                _ if wasted > method.patience(self.budget) => return,
                _ if method != Method::Convex
                    && target
                        .demands
                        .iter()
                        .any(|&demand| system.rules[demand].goal.degree() > MAX_DEGREE) => {}
                Method::Spacer { share, with_invariants, global_guidance } => {
                    if self.review(target) && !target.is_beyond_spacer {
                        self.ask_spacer(target, self.budget / share, with_invariants, global_guidance);
                    }
                }
                Method::Convex | Method::ByCases => {
                    let slice = system.slice_beyond(&mut guessed, target.demands.iter().copied());
                    self.guess(method, &qualifiers, slice.unknowns);
                    self.review(target);
                }
            }
            if !target.demands.is_empty() {
                wasted += self.oracle.spent - before;
            }
        }
    }

    fn guess(&mut self, method: Method, qualifiers: &Qualifiers, unknowns: Vec<usize>) {
        let guess = |unknown: usize| match (method, &self.system.signatures[unknown]) {
            (Method::Convex, signature) => qualifiers.convex(unknown, signature),
            (_, signature) => qualifiers.by_cases(unknown, signature, &self.invariants[unknown].everything),
        };
        let guesses: Vec<_> = unknowns.into_iter().map(|unknown| (unknown, guess(unknown))).collect();
        let allowance = self.allowance(guesses.len());
        self.confirm(guesses, allowance);
    }

    /// Strikes off the demands that the invariants meet, and tells whether any is left.
    fn review(&mut self, target: &mut Target) -> bool {
        target.demands.retain(|&demand| !self.is_met(demand, self.known(&self.system.rules[demand].calls)));
        !target.demands.is_empty()
    }

    fn is_met(&mut self, demand: usize, known: Vec<Rc<[Lemma]>>) -> bool {
        let follows = self.oracle.under(&self.system.rules[demand], known, |premises| {
            let goal = &premises.rule.goal;
            Some(premises.entail(&[], goal))
        });
        follows == Some(true)
    }

    fn known(&self, calls: &[Call]) -> Vec<Rc<[Lemma]>> {
        calls.iter().map(|call| self.invariants[call.unknown].strongest.clone()).collect()
    }

    fn ask_spacer(&mut self, target: &mut Target, budget: u32, with_invariants: bool, global_guidance: bool) {
        let system = self.system;
        let slice = system.slice(target.demands.iter().copied());
        let (mut rules, limit) = (vec![], self.oracle.spent + u64::from(budget));
        for &rule in slice.rules.iter().chain(&target.demands) {
            let flat = self
                .flat_rules
                .entry(rule)
                .or_insert_with(|| FlatRule::of(&system.rules[rule], system).into())
                .clone();
            self.oracle.spent += BODY_FEE * flat.bodies.len() as u64;
            if self.oracle.spent > limit {
                return;
            }
            let known = if with_invariants { self.known(&flat.calls) } else { vec![] };
            rules.push((flat, known));
        }
        let is_exact = rules.iter().all(|(rule, _)| rule.is_exact);
        let share = if global_guidance && !is_exact { INEXACT_SHARE } else { 1 };
        let general = |&unknown: &usize| {
            let symbol: &Symbol = &system.symbols[unknown];
            let arguments = system.signatures[unknown].sorts.iter().map(|&sort| Expr::fresh("x", sort));
            Call { unknown, expr: symbol.apply(arguments.collect::<Vec<_>>()) }
        };
        let problem = Problem {
            rules,
            unknowns: slice.unknowns.iter().map(general).collect(),
            global_guidance,
            budget: u32::try_from(limit - self.oracle.spent).unwrap_or(budget) / share,
        };
        match self.oracle.run(|solver| problem.solve(solver)) {
            Some(Outcome::Solved(lemmas)) => {
                let allowance = self.allowance(lemmas.len());
                self.confirm(
                    lemmas.into_iter().map(|(unknown, lemmas)| (unknown, Guess::among(lemmas))).collect(),
                    allowance,
                );
                self.review(target);
            }
            Some(Outcome::Unsolvable) => (target.is_hopeless, target.is_beyond_spacer) = (is_exact, true),
            Some(Outcome::Undecided) | None => {}
        }
    }
}
