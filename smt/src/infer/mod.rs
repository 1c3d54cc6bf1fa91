//! Infers refinements for the types that nobody wrote, so that more casts are proved. Core goes in and core comes out.
//!
//! The types get templates with unknown predicates (`thread`), the prover turns the casts into Horn clauses, and
//! their solution (`clauses`) is written back as ordinary types (`fill`). If casts are left, the same is tried with a
//! copy of a function for each use (`copies`, `merge`). Nothing here is trusted: a result counts only if it passes
//! the core's checker, and if the prover then proves every coercion in it.

mod clauses;
mod copies;
mod fill;
mod ghosts;
mod merge;
mod naming;
mod observe;
mod survey;
mod template;
mod thread;

use pcfc_core::ops::visit::walk_item;
use pcfc_core::{CastId, Item, Program, Var};
use rustc_hash::FxHashSet;

use crate::{Proof, Prover, Reason, Verdict};
use clauses::{Oracle, Solution, System};
use copies::Origins;
use naming::Names;
use observe::Observer;
use survey::{InPredicates, Survey};
use thread::{Choices, Threaded};

/// What one method may spend on a small program at the usual effort, in Z3's resource units.
const BUDGET: u64 = 2_000_000;

/// Proves more of the casts that `proof` keeps, in the items from `first_own` on. The obligations stay the same ones,
/// and no cast that is kept changes what it checks. `effort` scales the budgets, in percent.
pub fn infer(prover: &mut Prover, mut proof: Proof, first_own: usize, effort: u32) -> Proof {
    let kept: Vec<_> =
        proof.obligations.iter().filter(|it| !it.verdict.is_proved()).map(|it| it.cast.clone()).collect();
    let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Unknown(_));
    if effort == 0 || !proof.obligations.iter().any(|it| is_open(&it.verdict)) {
        return proof;
    }
    let mut inference = Inference {
        prover,
        oracle: Oracle::new(),
        first_own,
        budget: u32::try_from(BUDGET * u64::from(effort) / 100).unwrap_or(u32::MAX),
        observer: Observer::aiming_at(kept.iter().map(|cast| &cast.to)),
        kept: kept.iter().map(|cast| cast.label.id).collect(),
        measure: None,
    };
    let still_kept = match inference.improve(&proof.program) {
        Some((program, still_kept)) => {
            proof.program = program;
            still_kept
        }
        None => inference.kept,
    };
    for obligation in &mut proof.obligations {
        if !still_kept.contains(&obligation.cast.label.id) {
            obligation.verdict = Verdict::Proved;
        } else if inference.oracle.timed_out && is_open(&obligation.verdict) {
            obligation.verdict = Verdict::Unknown(Reason::Backstop);
        }
    }
    proof
}

struct Inference<'a> {
    prover: &'a mut Prover,
    oracle: Oracle,
    first_own: usize,
    budget: u32,
    observer: Observer,
    /// The casts that the prover alone keeps.
    kept: FxHashSet<CastId>,
    /// The length of lists, if the program has no measure of them and has been given this one.
    measure: Option<Var>,
}

/// A program with templates, and their solution.
struct Attempt {
    threaded: Threaded,
    solution: Solution,
    origins: Origins,
}

impl Inference<'_> {
    /// A proved program that keeps fewer casts, and those casts.
    fn improve(&mut self, program: &Program) -> Option<(Program, FxHashSet<CastId>)> {
        let survey = Survey::of(program, self.first_own)?;
        let (mut named, names) = naming::name_arguments(&survey)?;
        self.measure = observe::missing_measure(&survey);
        if let Some(length) = &self.measure {
            named.items.insert(self.first_own, Item::Let(observe::length_measure(length.clone())));
        }
        let survey = Survey::of(&named, self.first_own)?;
        let shared = self.attempt(&survey, Origins::default())?;
        let per_use = copies::copy_per_use(&survey, shared.suspects())
            .and_then(|(copied, origins)| self.attempt(&Survey::of(&copied, self.first_own)?, origins));
        let mut attempts: Vec<_> = std::iter::once(shared).chain(per_use).collect();
        attempts.retain(|attempt| attempt.solution.unmet.len() < self.kept.len());
        attempts.sort_by_key(|attempt| attempt.solution.unmet.len());
        attempts.iter().find_map(|attempt| self.conclude(attempt, &names))
    }

    /// A cast that stays must check no inferred refinement. So if one would, its types are frozen for another try.
    fn attempt(&mut self, survey: &Survey, origins: Origins) -> Option<Attempt> {
        let mut frozen = FxHashSet::default();
        loop {
            let choices = Choices { frozen: &frozen, measure: self.measure.as_ref() };
            let threaded = thread::thread(survey, self.observer.clone(), &choices)?;
            let unknowns =
                threaded.unknowns.all.iter().map(|unknown| (unknown.var.clone(), unknown.signature.clone()));
            let (vars, signatures): (Vec<_>, _) = unknowns.unzip();
            let horn = self.prover.horn_clauses(&threaded.program, self.first_own, &vars);
            let solution =
                clauses::solve(&System::new(horn, signatures), &self.kept, &mut self.oracle, self.budget);
            if solution.unmet.len() == self.kept.len() || threaded.entangled.is_disjoint(&solution.unmet) {
                return Some(Attempt { threaded, solution, origins });
            }
            let culprits = if frozen.is_empty() { &solution.unmet } else { &self.kept };
            frozen.extend(threaded.entangled.intersection(culprits).copied());
        }
    }

    fn conclude(&mut self, attempt: &Attempt, names: &Names) -> Option<(Program, FxHashSet<CastId>)> {
        let Attempt { threaded, solution, origins } = attempt;
        let filled = fill::fill(&threaded.program, self.first_own, &threaded.unknowns, &solution.lemmas);
        let mut filled = ghosts::without_idle_ghosts(&filled, self.first_own);
        if let Some(length) = &self.measure {
            let mut mentioned = InPredicates::default();
            filled.items[self.first_own + 1..].iter().for_each(|item| walk_item(&mut mentioned, item));
            if !mentioned.0.contains(length) {
                filled.items.remove(self.first_own);
            }
        }
        let tidy = merge::merge(&names.restore(&filled, self.first_own), self.first_own, origins);
        [tidy, filled].iter().find_map(|program| self.verify(program, &threaded.entangled))
    }

    fn verify(
        &mut self,
        program: &Program,
        entangled: &FxHashSet<CastId>,
    ) -> Option<(Program, FxHashSet<CastId>)> {
        pcfc_core::check(program).is_empty().then_some(())?;
        let proof = self.prover.prove(program, self.first_own);
        let unproved = proof.obligations.iter().filter(|obligation| !obligation.verdict.is_proved());
        let kept: FxHashSet<_> = unproved.map(|obligation| obligation.cast.label.id).collect();
        let is_better =
            kept.is_subset(&self.kept) && kept.len() < self.kept.len() && kept.is_disjoint(entangled);
        is_better.then_some((proof.program, kept))
    }
}

impl Attempt {
    /// The functions whose types may be what keeps the casts that are left.
    fn suspects(&self) -> Vec<Var> {
        self.solution
            .blamed
            .iter()
            .filter_map(|&unknown| self.threaded.unknowns.all[unknown].owner.clone())
            .collect()
    }
}
