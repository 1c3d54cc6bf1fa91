//! Attempts at a program: one in which the uses of a function share its type, and one in which each has its own.
//! They take turns, so that a cheap method on either comes before a costly one on the other.

use pcfc_core::{CastId, Program, Var};
use rustc_hash::FxHashSet;

use super::Inference;
use super::annotate::{Annotated, Choices, annotate};
use super::clauses::{Method, Solving, System};
use super::copies::{Origins, copy_per_use};
use super::typed::Typed;

/// No method is started once so much of a budget has been spent since an attempt last took the lead.
const PATIENCE_PERCENT: u64 = 140;

/// A program with templates, and the search for their solution.
pub(super) struct Attempt {
    /// Without the templates.
    plain: Program,
    pub origins: Origins,
    pub annotated: Annotated,
    pub solving: Solving,
    /// The casts that keep both their types, because they may stay.
    frozen: FxHashSet<CastId>,
    /// How many methods it took to meet the demands that are met.
    methods_needed: usize,
}

impl Inference<'_> {
    /// The attempts that prove some cast, the best first.
    pub(super) fn interleave_attempts(&mut self, program: Program) -> Vec<Attempt> {
        let refuted: FxHashSet<_> = self.kept.difference(&self.open).copied().collect();
        let Some(mut shared) = self.attempt(program, Origins::default(), refuted) else { return vec![] };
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
        let (copied, origins) = copy_per_use(&Typed::of(&shared.plain, self.first_own)?, suspects)?;
        let mut attempt = self.attempt(copied, origins, shared.frozen.clone())?;
        self.advance(&mut attempt, 0);
        Some(attempt)
    }

    /// A cast that stays must check no inferred refinement. So if one would, its types are frozen for another try.
    /// If that leaves other such casts, all are frozen.
    pub(super) fn without_refined_checks(&mut self, mut attempt: Attempt) -> Option<Attempt> {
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
        let annotated = annotate(&Typed::of(&plain, self.first_own)?, self.observer.clone(), &choices)?;
        let unknowns = annotated.unknowns.all.iter();
        let (vars, signatures): (Vec<_>, _) =
            unknowns.map(|unknown| (unknown.var.clone(), unknown.signature.clone())).unzip();
        let horn = self.prover.horn_clauses(&annotated.program, self.first_own, &vars);
        let solving = Solving::new(System::new(horn, signatures), &self.open, &mut self.oracle, self.budget);
        Some(Attempt { plain, origins, annotated, solving, frozen, methods_needed: 1 })
    }

    fn advance(&mut self, attempt: &mut Attempt, method: usize) {
        let before = attempt.left();
        attempt.solving.apply(Method::ALL[method], &mut self.oracle);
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
