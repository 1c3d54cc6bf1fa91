//! Attempts at a slice. After a quick one with unary refinements, there is one in which the uses of a function share
//! its type, and one in which each has its own. They take turns, so that a cheap method on either comes before a costly
//! one on the other.

use pcfc_core::{Cast, CastId, Program, Role, Var};
use rustc_hash::FxHashSet;

use super::annotate::{Annotated, Choices, annotate};
use super::clauses::{Method, Oracle, Solving, System};
use super::copies::copy_per_use;
use super::naming::Names;
use super::observe::Observer;
use super::template::Precision;
use super::typed::Typed;
use super::{fill, ghosts, merge, naming};
use crate::Prover;
use crate::prove::for_each_cast;
use crate::prove::gate::{Original, Origins, kept_casts};
use crate::prove::symbolic::Effort;

/// No method is started once so much of a budget has been spent since an attempt last took the lead.
const PATIENCE_PERCENT: u64 = 140;

#[derive(Clone)]
struct Plan {
    /// The slice, without templates.
    plain: Program,
    origins: Origins,
    /// The casts that keep both their types, because they may stay.
    frozen: FxHashSet<CastId>,
    observer: Observer,
    precision: Precision,
}

/// A program with templates, and the search for their solution.
struct Attempt {
    plan: Plan,
    annotated: Annotated,
    solving: Solving,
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

    /// The casts that the slice keeps.
    kept: FxHashSet<CastId>,
    /// Those of them that are to be proved.
    pub open: FxHashSet<CastId>,
    /// Those that are meant to be checked, and are not worth a costly method.
    intended: FxHashSet<CastId>,
    /// The fewest casts that an attempt has left.
    fewest_left: usize,
    spent_at_last_gain: u64,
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
        let labels = kept_casts(own);
        let intended =
            labels.values().filter(|label| label.role == Role::Intended).map(|label| label.id).collect();
        let kept: FxHashSet<_> = labels.into_keys().collect();
        let open: FxHashSet<_> = kept.iter().copied().filter(|&cast| is_wanted(cast)).collect();
        let fewest_left = open.len();
        Self {
            prover,
            oracle,
            original,
            budget,
            methods,
            kept,
            open,
            intended,
            fewest_left,
            spent_at_last_gain: 0,
        }
    }

    /// A proved program that keeps fewer casts, and where its copies come from.
    pub fn improve(&mut self) -> Option<(Program, Origins)> {
        let Original { program, first_own, .. } = self.original;
        let typed = self.typed(program)?;
        let (named, names) = naming::name_arguments(&typed)?;
        let mut needed = vec![];
        let mut note =
            |cast: &Cast| needed.extend(self.open.contains(&cast.label.id).then(|| cast.to.clone()));
        program.items[first_own..].iter().for_each(|item| for_each_cast(item, &mut note));
        let frozen = self.kept.difference(&self.open).copied().collect();
        let observer = Observer::aiming_at(&needed, &typed);
        let plan =
            Plan { plain: named, origins: Origins::default(), frozen, observer, precision: Precision::Unary };

        let mut unary = self.attempt(plan.clone())?;
        self.advance(&mut unary, 0);
        if unary.left() == 0
            && let Some(improved) = self.conclude(&mut unary, &names)
        {
            return Some(improved);
        }
        let mut attempts = self.interleave_attempts(Plan { precision: Precision::Relational, ..plan });
        attempts.push(unary);
        attempts.retain(|attempt| attempt.left() < self.open.len());
        attempts.sort_by_key(Attempt::left);
        attempts.into_iter().find_map(|attempt| {
            let mut attempt = self.without_refined_checks(attempt)?;
            self.conclude(&mut attempt, &names)
        })
    }

    fn typed<'p>(&self, program: &'p Program) -> Option<Typed<'p>>
    where
        'a: 'p,
    {
        Typed::of(program, self.original.first_own, self.original.exported)
    }

    fn conclude(&mut self, attempt: &mut Attempt, names: &Names) -> Option<(Program, Origins)> {
        let Original { first_own, exported, .. } = self.original;
        let lemmas = attempt.solving.solution(self.oracle);
        let (annotated, origins) = (&attempt.annotated, attempt.plan.origins.clone());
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

    fn interleave_attempts(&mut self, plan: Plan) -> Vec<Attempt> {
        let Some(mut shared) = self.attempt(plan) else { return vec![] };
        self.advance(&mut shared, 0);
        let per_use = self.per_use(&shared);
        let mut attempts: Vec<_> = std::iter::once(shared).chain(per_use).collect();
        for method in 1..self.methods {
            for turn in 0..attempts.len() {
                let fewest = attempts.iter().map(Attempt::left).min().unwrap_or_default();
                let may_win = |attempt: &Attempt| attempt.solving.hopeless() < fewest;
                // The costliest method is for the last attempt that may still win.
                let gives_way = method + 1 == Method::ALL.len() && attempts[turn + 1..].iter().any(may_win);
                let is_wanted = method < Method::CHEAP
                    || attempts[turn].solving.unmet().any(|cast| !self.intended.contains(&cast));
                if may_win(&attempts[turn]) && is_wanted && !gives_way && self.has_patience() {
                    self.advance(&mut attempts[turn], method);
                }
            }
        }
        attempts
    }

    fn per_use(&mut self, shared: &Attempt) -> Option<Attempt> {
        let suspects = Some(shared.suspects()).filter(|suspects| !suspects.is_empty())?;
        let (plain, origins) = copy_per_use(&self.typed(&shared.plan.plain)?, suspects)?;
        let mut attempt = self.attempt(Plan { plain, origins, ..shared.plan.clone() })?;
        self.advance(&mut attempt, 0);
        Some(attempt)
    }

    /// A cast that stays must check no inferred refinement. So if one would, its types are frozen for another try.
    /// If that leaves other such casts, all are frozen.
    fn without_refined_checks(&mut self, mut attempt: Attempt) -> Option<Attempt> {
        let mut is_last = false;
        while attempt.solving.unmet().any(|cast| attempt.annotated.refined_casts.contains(&cast)) {
            let Attempt { mut plan, annotated, solving, methods_needed } = attempt;
            match std::mem::replace(&mut is_last, true) {
                false => plan.frozen.extend(solving.unmet()),
                true => plan.frozen.extend(annotated.refined_casts.intersection(&self.kept)),
            }
            attempt = self.attempt(plan)?;
            (0..methods_needed).for_each(|method| self.advance(&mut attempt, method));
        }
        Some(attempt).filter(|attempt| attempt.left() < self.open.len())
    }

    fn attempt(&mut self, plan: Plan) -> Option<Attempt> {
        let choices = Choices { frozen: &plan.frozen, precision: plan.precision };
        let annotated = annotate(&self.typed(&plan.plain)?, plan.observer.clone(), &choices)?;
        let unknowns = annotated.unknowns.all.iter();
        let (vars, signatures): (Vec<_>, _) =
            unknowns.map(|unknown| (unknown.var.clone(), unknown.signature.clone())).unzip();
        let effort = if plan.precision == Precision::Unary { Effort::LEAST } else { Effort::SINGLE };
        let horn = self.prover.horn_clauses(&annotated.program, self.original.first_own, &vars, effort);
        let solving = Solving::new(System::new(horn, signatures), &self.open, self.oracle, self.budget);
        Some(Attempt { plan, annotated, solving, methods_needed: 1 })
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
