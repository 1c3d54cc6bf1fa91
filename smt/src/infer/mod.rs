//! Infers refinements for the types that nobody wrote, so that more casts are proved. Core goes in and core comes out.
//!
//! The types get templates with unknown predicates (`annotate`), the prover turns the casts into Horn clauses, and
//! their solution (`clauses`) is written back as ordinary types (`fill`). If casts are left, a second `attempt` has a
//! copy of a function for each use (`copies`, `merge`). Nothing here is trusted: a result counts only if it passes
//! the core's checker, and if the prover then proves every coercion in it.

mod annotate;
mod attempt;
mod clauses;
mod copies;
mod fill;
mod ghosts;
mod horn;
mod merge;
mod naming;
mod observe;
mod template;
mod typed;

use pcfc_core::ops::visit::walk_item;
use pcfc_core::{CastId, Item, Program, Var};
use rustc_hash::FxHashSet;

use crate::{Proof, Prover, Reason, Verdict};
use attempt::Attempt;
use clauses::{Method, Oracle};
use naming::Names;
use observe::Observer;
use typed::{InPredicates, Typed};

/// What one method may spend on a small program at the usual effort, in Z3's resource units.
const BUDGET: u64 = 2_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Scales the budgets. With 0, nothing is inferred.
    pub percent: u32,
    /// Whether to go on to the methods that may cost more than the checks of one run.
    pub is_thorough: bool,
}

/// Proves more of the casts that `proof` keeps, in the items from `first_own` on. The obligations stay the same ones,
/// and no cast that is kept changes what it checks.
pub fn infer(prover: &mut Prover, mut proof: Proof, first_own: usize, effort: Effort) -> Proof {
    let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Unknown(_));
    let casts = |has: fn(&Verdict) -> bool| {
        proof.obligations.iter().filter(move |it| has(&it.verdict)).map(|it| &it.cast)
    };
    if effort.percent == 0 || casts(is_open).next().is_none() {
        return proof;
    }
    let mut inference = Inference {
        prover,
        oracle: Oracle::new(),
        first_own,
        budget: u32::try_from(BUDGET * u64::from(effort.percent) / 100).unwrap_or(u32::MAX),
        methods: if effort.is_thorough { Method::ALL.len() } else { Method::CHEAP },
        observer: Observer::aiming_at(casts(is_open).map(|cast| &cast.to)),
        kept: casts(|verdict| !verdict.is_proved()).map(|cast| cast.label.id).collect(),
        open: casts(is_open).map(|cast| cast.label.id).collect(),
        fewest_left: casts(is_open).count(),
        spent_at_last_gain: 0,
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
        } else if let Some(stop) = inference.oracle.stop()
            && is_open(&obligation.verdict)
        {
            obligation.verdict = Verdict::Unknown(Reason::Backstop(stop));
        }
    }
    proof
}

struct Inference<'a> {
    prover: &'a mut Prover,
    oracle: Oracle,
    first_own: usize,
    budget: u32,
    /// How many of the methods are tried.
    methods: usize,
    observer: Observer,
    /// The casts that the prover alone keeps.
    kept: FxHashSet<CastId>,
    /// Those of them that are not refuted.
    open: FxHashSet<CastId>,
    /// The fewest casts that an attempt has left.
    fewest_left: usize,
    spent_at_last_gain: u64,
    /// The length of lists, if the program has no measure of them and has been given this one.
    measure: Option<Var>,
}

impl Inference<'_> {
    /// A proved program that keeps fewer casts, and those casts.
    fn improve(&mut self, program: &Program) -> Option<(Program, FxHashSet<CastId>)> {
        let typed = Typed::of(program, self.first_own)?;
        let (mut named, names) = naming::name_arguments(&typed)?;
        self.measure = observe::missing_measure(&typed);
        if let Some(length) = &self.measure {
            named.items.insert(self.first_own, Item::Let(observe::length_measure(length.clone())));
        }
        self.interleave_attempts(named).into_iter().find_map(|attempt| {
            let attempt = self.without_refined_checks(attempt)?;
            self.conclude(attempt, &names)
        })
    }

    fn conclude(&mut self, mut attempt: Attempt, names: &Names) -> Option<(Program, FxHashSet<CastId>)> {
        let lemmas = attempt.solving.solution(&mut self.oracle);
        let Attempt { annotated, origins, .. } = &attempt;
        let filled = fill::fill(&annotated.program, self.first_own, &annotated.unknowns, &lemmas);
        let mut filled = ghosts::without_idle_ghosts(&filled, self.first_own);
        if let Some(length) = &self.measure {
            let mut mentioned = InPredicates::default();
            filled.items[self.first_own + 1..].iter().for_each(|item| walk_item(&mut mentioned, item));
            if !mentioned.0.contains(length) {
                filled.items.remove(self.first_own);
            }
        }
        let tidy = merge::merge(&names.restore(&filled, self.first_own), self.first_own, origins);
        [tidy, filled].iter().find_map(|program| self.verify(program, &annotated.refined_casts))
    }

    fn verify(
        &mut self,
        program: &Program,
        refined_casts: &FxHashSet<CastId>,
    ) -> Option<(Program, FxHashSet<CastId>)> {
        pcfc_core::check(program).is_empty().then_some(())?;
        let proof = self.prover.prove(program, self.first_own);
        let unproved = proof.obligations.iter().filter(|obligation| !obligation.verdict.is_proved());
        let kept: FxHashSet<_> = unproved.map(|obligation| obligation.cast.label.id).collect();
        let is_better =
            kept.is_subset(&self.kept) && kept.len() < self.kept.len() && kept.is_disjoint(refined_casts);
        is_better.then_some((proof.program, kept))
    }
}
