//! Attempts at a slice: one in which the uses of a function share its type, and one in which each has its own.
//! They take turns, so that a cheap method on either comes before a costly one on the other.

use pcfc_core::{Cast, CastId, Program, Var};
use rustc_hash::FxHashSet;

use super::annotate::{Annotated, Choices, annotate};
use super::clauses::{Method, Oracle, Solving, System};
use super::copies::copy_per_use;
use super::naming::Names;
use super::observe::{self, Observer};
use super::typed::Typed;
use super::{fill, ghosts, merge, naming};
use crate::Prover;
use crate::prove::for_each_cast;
use crate::prove::gate::{Original, Origins, kept_casts};

/// No method is started once so much of a budget has been spent since an attempt last took the lead.
const PATIENCE_PERCENT: u64 = 140;

/// A program with templates, and the search for their solution.
struct Attempt {
    /// Without the templates.
    plain: Program,
    origins: Origins,
    annotated: Annotated,
    solving: Solving,
    /// The casts that keep both their types, because they may stay.
    frozen: FxHashSet<CastId>,
    /// How many methods it took to meet the demands that are met.
    methods_needed: usize,
}

pub(super) struct Inference<'a> {
    prover: &'a mut Prover,
    oracle: &'a mut Oracle,
    original: Original<'a>,
    budget: u32,
    /// How many of the methods are tried.
    methods: usize,
    observer: Observer,
    /// The casts that the slice keeps.
    kept: FxHashSet<CastId>,
    /// Those of them that are to be proved.
    pub open: FxHashSet<CastId>,
    /// The fewest casts that an attempt has left.
    fewest_left: usize,
    spent_at_last_gain: u64,
    /// The length of lists, if the slice has no measure of them and has been given this one.
    measure: Option<Var>,
}

impl<'a> Inference<'a> {
    pub fn new(
        prover: &'a mut Prover,
        oracle: &'a mut Oracle,
        original: Original<'a>,
        is_wanted: impl Fn(CastId) -> bool,
        budget: u32,
        methods: usize,
    ) -> Self {
        let own = &original.program.items[original.first_own..];
        let kept: FxHashSet<_> = kept_casts(own).into_keys().collect();
        let open: FxHashSet<_> = kept.iter().copied().filter(|&cast| is_wanted(cast)).collect();
        let mut needed = vec![];
        let mut note = |cast: &Cast| needed.extend(open.contains(&cast.label.id).then(|| cast.to.clone()));
        own.iter().for_each(|item| for_each_cast(item, &mut note));
        let (observer, fewest_left) = (Observer::aiming_at(&needed), open.len());
        Self {
            prover,
            oracle,
            original,
            budget,
            methods,
            observer,
            kept,
            open,
            fewest_left,
            spent_at_last_gain: 0,
            measure: None,
        }
    }

    /// A proved program that keeps fewer casts, and where its copies come from.
    pub fn improve(&mut self, length: &Var) -> Option<(Program, Origins)> {
        let typed = self.typed(self.original.program)?;
        let (named, names) = naming::name_arguments(&typed)?;
        self.measure = observe::lacks_measure(&typed, length).then(|| length.clone());
        self.interleave_attempts(named).into_iter().find_map(|attempt| {
            let attempt = self.without_refined_checks(attempt)?;
            self.conclude(attempt, &names)
        })
    }

    fn typed<'p>(&self, program: &'p Program) -> Option<Typed<'p>>
    where
        'a: 'p,
    {
        Typed::of(program, self.original.first_own, self.original.exported)
    }

    fn conclude(&mut self, mut attempt: Attempt, names: &Names) -> Option<(Program, Origins)> {
        let Original { first_own, exported, .. } = self.original;
        let lemmas = attempt.solving.solution(self.oracle);
        let Attempt { annotated, origins, .. } = attempt;
        let filled = fill::fill(&annotated.program, first_own, &annotated.unknowns, &lemmas);
        let filled = ghosts::without_idle_ghosts(&filled, first_own);
        let tidy = merge::merge(&names.restore(&filled, first_own), first_own, &origins, exported);
        let is_better = |kept: &FxHashSet<CastId>| !self.open.is_subset(kept);
        let mut confirm = |program| {
            self.prover.confirm(self.original, program, &origins).ok().filter(|it| is_better(&it.kept))
        };
        let confirmed = confirm(&tidy).or_else(|| confirm(&filled))?;
        Some((confirmed.program, origins))
    }

    /// The attempts that prove some cast, the best first.
    fn interleave_attempts(&mut self, program: Program) -> Vec<Attempt> {
        let frozen: FxHashSet<_> = self.kept.difference(&self.open).copied().collect();
        let Some(mut shared) = self.attempt(program, Origins::default(), frozen) else { return vec![] };
        self.advance(&mut shared, 0);
        let per_use = self.per_use(&shared);
        let mut attempts: Vec<_> = std::iter::once(shared).chain(per_use).collect();
        for method in 1..self.methods {
            for turn in 0..attempts.len() {
                let fewest = attempts.iter().map(Attempt::left).min().unwrap_or_default();
                let may_win = |attempt: &Attempt| attempt.solving.hopeless() < fewest;
                // The costliest method is for the last attempt that may still win.
                let gives_way = method + 1 == Method::ALL.len() && attempts[turn + 1..].iter().any(may_win);
                if may_win(&attempts[turn]) && !gives_way && self.has_patience() {
                    self.advance(&mut attempts[turn], method);
                }
            }
        }
        attempts.retain(|attempt| attempt.left() < self.open.len());
        attempts.sort_by_key(Attempt::left);
        attempts
    }

    fn per_use(&mut self, shared: &Attempt) -> Option<Attempt> {
        let suspects = Some(shared.suspects()).filter(|suspects| !suspects.is_empty())?;
        let (copied, origins) = copy_per_use(&self.typed(&shared.plain)?, suspects)?;
        let mut attempt = self.attempt(copied, origins, shared.frozen.clone())?;
        self.advance(&mut attempt, 0);
        Some(attempt)
    }

    /// A cast that stays must check no inferred refinement. So if one would, its types are frozen for another try.
    /// If that leaves other such casts, all are frozen.
    fn without_refined_checks(&mut self, mut attempt: Attempt) -> Option<Attempt> {
        let mut is_last = false;
        while attempt.solving.unmet().any(|cast| attempt.annotated.refined_casts.contains(&cast)) {
            let Attempt { plain, origins, annotated, solving, mut frozen, methods_needed } = attempt;
            match std::mem::replace(&mut is_last, true) {
                false => frozen.extend(solving.unmet()),
                true => frozen.extend(annotated.refined_casts.intersection(&self.kept)),
            }
            attempt = self.attempt(plain, origins, frozen)?;
            (0..methods_needed).for_each(|method| self.advance(&mut attempt, method));
        }
        Some(attempt).filter(|attempt| attempt.left() < self.open.len())
    }

    fn attempt(&mut self, plain: Program, origins: Origins, frozen: FxHashSet<CastId>) -> Option<Attempt> {
        let choices = Choices { frozen: &frozen, measure: self.measure.as_ref() };
        let annotated = annotate(&self.typed(&plain)?, self.observer.clone(), &choices)?;
        let unknowns = annotated.unknowns.all.iter();
        let (vars, signatures): (Vec<_>, _) =
            unknowns.map(|unknown| (unknown.var.clone(), unknown.signature.clone())).unzip();
        let horn = self.prover.horn_clauses(&annotated.program, self.original.first_own, &vars);
        let solving = Solving::new(System::new(horn, signatures), &self.open, self.oracle, self.budget);
        Some(Attempt { plain, origins, annotated, solving, frozen, methods_needed: 1 })
    }

    fn advance(&mut self, attempt: &mut Attempt, method: usize) {
        let before = attempt.left();
        attempt.solving.apply(Method::ALL[method], self.oracle);
        if attempt.left() < before {
            attempt.methods_needed = method + 1;
        }
        if attempt.left() < self.fewest_left {
            (self.fewest_left, self.spent_at_last_gain) = (attempt.left(), self.oracle.spent);
        }
    }

    fn has_patience(&self) -> bool {
        self.oracle.spent - self.spent_at_last_gain < u64::from(self.budget) * PATIENCE_PERCENT / 100
    }
}

impl Attempt {
    fn left(&self) -> usize {
        self.solving.unmet().len()
    }

    /// The functions whose types may be what keeps the casts that are left.
    fn suspects(&self) -> Vec<Var> {
        let owner = |unknown: usize| self.annotated.unknowns.all[unknown].owner.clone();
        self.solving.blamed().into_iter().filter_map(owner).collect()
    }
}
