//! The prover: core goes in, and verdicts come out. It is trusted, and so are `logic` and `solver`, the only other
//! parts of this crate that it imports.
//!
//! It visits each item, decides its casts, and only then brings it into scope.

mod bags;
mod decide;
mod discharge;
pub mod gate;
pub mod lemmas;
mod obligation;
pub(crate) mod symbolic;
mod uses;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_item;
use pcfc_core::{Cast, CastId, CastMode, Diagnostic, Item, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::solver::Solver;
use decide::{decide, warn_if_vacuous};
use discharge::discharge;
pub use obligation::{
    Cause, Counterexample, Induction, Model, Obligation, Partiality, Proof, Query, Reason, Verdict,
};
use symbolic::{Effort, Executor, Request, Site, Walk};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// What Z3 may spend on one question, in its resource units, which do not depend on time.
    pub budget: u32,
    /// Whether the solver keeps the scripts of its questions.
    pub keep_queries: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { budget: 1_000_000, keep_queries: false }
    }
}

/// What an editor remembers of the items that were proved whole. Nothing that runs is proved with one.
pub trait Recall: Send {
    /// The items to come are those of this program.
    fn begin(&mut self, program: &Program);
    fn recall(&self, index: usize, item: &Item) -> Option<Vec<Obligation>>;
    /// `read_bodies` says whether the proofs looked into any function, or went by types alone.
    fn keep(&mut self, index: usize, read_bodies: bool, item: &Item, obligations: &[Obligation]);
}

pub struct Prover {
    pub options: Options,
    pub solver: Solver,
    memory: Option<Box<dyn Recall>>,
    steps: u64,
}

impl Prover {
    pub fn new(options: Options) -> Self {
        let mut solver = Solver::default();
        if options.keep_queries {
            solver.keep_log();
        }
        Self { options, solver, memory: None, steps: 0 }
    }

    /// How many terms its proofs have evaluated. That is its own work, beside the solver's.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// From now on, an item that was proved whole is not looked at again until it or what it rests on changes.
    pub fn remember_items(&mut self, memory: impl Recall + 'static) {
        self.memory = Some(Box::new(memory));
    }

    /// Decides the casts and the coercions of the items from `first_own` on. Those before are imports, already proved.
    pub fn prove(&mut self, program: &Program, first_own: usize) -> Proof {
        self.prove_given(program, first_own, &FxHashSet::default())
    }

    /// The same, where the `given` casts are known never to fail.
    pub fn prove_given(&mut self, program: &Program, first_own: usize, given: &FxHashSet<CastId>) -> Proof {
        let (imports, own) = program.items.split_at(first_own);
        let executor = after_imports(&mut self.solver, imports);
        let imported = executor.decided.keys().copied().collect();
        let mut pass = Pass { executor, options: self.options, imported, given, warnings: vec![] };
        let mut obligations = Obligations::default();
        self.memory.iter_mut().for_each(|memory| memory.begin(program));
        for (index, item) in (first_own..).zip(own) {
            let decided = match self.memory.as_mut().filter(|_| given.is_empty()) {
                Some(memory) => pass.recall_or_decide(index, item, memory.as_mut()),
                None => pass.decide_item(item),
            };
            for obligation in decided {
                pass.executor.decided.entry(obligation.cast.label.id).or_insert(true);
                obligations.add(obligation);
            }
            pass.executor.declare(item);
        }
        self.steps += pass.executor.steps;
        let program = discharge(program, first_own, &pass.executor.decided);
        Proof { program, obligations: obligations.all, warnings: pass.warnings }
    }
}

/// An executor that knows the items, and trusts their coercions.
pub(crate) fn after_imports<'a>(solver: &'a mut Solver, imports: &[Item]) -> Executor<'a> {
    let mut executor = Executor::new(solver);
    for item in imports {
        // Copies of a cast may share its identity, and not its verdict.
        for_each_cast(item, |cast| {
            *executor.decided.entry(cast.label.id).or_insert(true) &= cast.mode == CastMode::Proved
        });
        executor.declare(item);
    }
    executor
}

pub(crate) fn for_each_cast(item: &Item, action: impl FnMut(&Cast)) {
    struct Casts<F>(F);
    impl<F: FnMut(&Cast)> Visit for Casts<F> {
        fn cast(&mut self, cast: &Cast) {
            self.0(cast);
            self.ty(&cast.from);
            self.ty(&cast.to);
        }
    }
    walk_item(&mut Casts(action), item);
}

struct Pass<'a> {
    executor: Executor<'a>,
    options: Options,
    /// A predicate's casts are obligations of the file that wrote it. A copy here is a coercion only if it holds here.
    imported: FxHashSet<CastId>,
    given: &'a FxHashSet<CastId>,
    warnings: Vec<Diagnostic>,
}

impl Pass<'_> {
    fn recall_or_decide(&mut self, index: usize, item: &Item, memory: &mut dyn Recall) -> Vec<Obligation> {
        memory.recall(index, item).unwrap_or_else(|| {
            self.executor.has_read_bodies = false;
            let warnings = self.warnings.len();
            let obligations = self.decide_item(item);
            if self.warnings.len() == warnings {
                memory.keep(index, self.executor.has_read_bodies, item, &obligations);
            }
            obligations
        })
    }

    /// One obligation for each site. No function is total by a cast that is undecided, so the casts that needed one
    /// are tried again once it is proved.
    fn decide_item(&mut self, item: &Item) -> Vec<Obligation> {
        self.executor.relied_on.clear();
        self.executor.awaited.clear();
        let request = Request { settled: vec![] };
        let first = self.executor.visit(item, Effort::LADDER[0], request);
        let mut warnings: Vec<_> = first
            .preconditions
            .iter()
            .filter_map(|precondition| warn_if_vacuous(self.executor.solver, precondition))
            .collect();
        warnings.dedup();
        self.warnings.extend(warnings);

        let mut obligations: Vec<_> = first.sites.iter().map(undecided).collect();
        for obligation in obligations.iter_mut().filter(|it| self.given.contains(&it.cast.label.id)) {
            obligation.verdict = Verdict::Proved;
        }
        let mut proved: Vec<_> = obligations.iter().map(|it| it.verdict.is_proved()).collect();
        let mut first = Some(first);
        let decided_before: Vec<_> =
            obligations.iter().map(|it| self.executor.decided.get(&it.cast.label.id).copied()).collect();
        loop {
            self.prove_coinductively(item, first.take(), &mut obligations, &mut proved);
            for obligation in &obligations {
                self.executor.decided.entry(obligation.cast.label.id).or_insert(true);
            }
            let Executor { awaited, decided, .. } = &mut self.executor;
            if !std::mem::take(awaited).iter().any(|cast| decided.get(cast) == Some(&true))
                || !proved.contains(&false)
            {
                break;
            }
            for (obligation, before) in obligations.iter().zip(&decided_before) {
                if !obligation.verdict.is_proved() && before.is_none() {
                    decided.remove(&obligation.cast.label.id);
                }
            }
        }
        obligations.retain(|obligation| !self.imported.contains(&obligation.cast.label.id));
        obligations
    }

    /// Adds to the sites that are `proved`. A proof may take the item's own functions to be safe. If that turns out
    /// wrong, it is retracted and the proofs are made again.
    fn prove_coinductively(
        &mut self,
        item: &Item,
        mut first: Option<Walk>,
        obligations: &mut [Obligation],
        proved: &mut [bool],
    ) {
        let mut given_up = proved.to_vec();
        loop {
            let mut settled = given_up.clone();
            for effort in Effort::LADDER {
                let request = Request { settled: settled.clone() };
                let walk = first.take().unwrap_or_else(|| self.executor.visit(item, effort, request));
                self.decide_sites(&walk.sites, obligations, &mut settled);
                if !walk.cut_short || !settled.contains(&false) {
                    break;
                }
            }
            let mut retracted = false;
            for (index, obligation) in obligations.iter().enumerate().filter(|&(index, _)| !settled[index]) {
                given_up[index] = true;
                self.executor.decided.insert(obligation.cast.label.id, false);
                retracted |= self.executor.relied_on.contains(&obligation.cast.label.id);
            }
            self.executor.relied_on.clear();
            if !retracted {
                break;
            }
        }
        proved
            .iter_mut()
            .zip(obligations)
            .for_each(|(proved, obligation)| *proved = obligation.verdict.is_proved());
    }

    /// In a long body that is full of false casts, each would be asked about with all the facts before it. So only so
    /// many facts go into large questions that prove nothing.
    fn decide_sites(&mut self, sites: &[Site], obligations: &mut [Obligation], settled: &mut [bool]) {
        const FACTS_IN_VAIN: usize = 4_000;
        let mut in_vain = 0;
        for ((site, obligation), settled) in sites.iter().zip(obligations).zip(settled) {
            if let Some(condition) = site.condition.as_ref().filter(|_| !*settled)
                && (in_vain < FACTS_IN_VAIN || condition.facts.len() <= Effort::LEAST.facts)
            {
                let (place, budget) = (&site.cast.label.place, self.options.budget);
                let verdict = self.executor.solver.about(place, |solver| decide(solver, condition, budget));
                *settled = verdict.is_proved();
                in_vain += if *settled { 0 } else { condition.facts.len() };
                // A harder question that the solver gives up on says less than the easier one's model.
                let says_less = matches!(
                    (&obligation.verdict, &verdict),
                    (
                        Verdict::Unknown(Reason::Unconfirmed(_)),
                        Verdict::Unknown(Reason::Budget | Reason::TooLarge)
                    )
                );
                if !says_less {
                    obligation.verdict = verdict;
                }
            }
        }
    }
}

fn undecided(site: &Site) -> Obligation {
    Obligation {
        cast: site.cast.clone(),
        subject: site.subject.clone(),
        definition: site.definition.clone(),
        verdict: Verdict::Unknown(Reason::TooLarge),
        induction: None,
    }
}

/// The sites of a cast make one obligation, which is proved if they all are.
#[derive(Default)]
struct Obligations {
    all: Vec<Obligation>,
    positions: FxHashMap<CastId, usize>,
}

impl Obligations {
    fn add(&mut self, site: Obligation) {
        let position = *self.positions.entry(site.cast.label.id).or_insert(self.all.len());
        match self.all.get_mut(position) {
            None => self.all.push(site),
            Some(earlier) if earlier.verdict.is_proved() && !site.verdict.is_proved() => *earlier = site,
            Some(_) => {}
        }
    }
}
