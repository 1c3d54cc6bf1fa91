//! The record of failed checks, and which of them to show when no path is left.

use std::rc::Rc;

use super::LaneEvaluator;
use super::guards::Guard;
use super::history::Bearings;
use super::value::{Counted, Env, Value};
use crate::eval::ir::{CheckId, LabelId};
use crate::eval::observe::Store;
use crate::eval::{Blame, Failure, Halt};

/// How many of the latest rulings a blame draws on, and how many checks it shows.
const CANDIDATES: usize = 64;
const MOST_SHOWN: usize = 16;

/// A check that failed.
#[derive(Clone)]
pub struct Refusal {
    pub check: CheckId,
    pub value: Value,
    pub env: Env,
    pub bearings: Bearings,
}

/// Why a guard was ruled out: for one check, or because every conjunct of a choice refused an argument.
pub struct Ruling {
    guard: Guard,
    refusals: Vec<Refusal>,
    choice: Option<LabelId>,
}

/// The cast that made a choice, and why its other conjuncts took no part.
#[derive(Clone)]
pub struct Origin {
    cast: LabelId,
    refusals: Option<Rc<[Refusal]>>,
}

impl Origin {
    pub fn new(cast: LabelId, refusals: Vec<Refusal>) -> Self {
        Self { cast, refusals: (!refusals.is_empty()).then(|| refusals.into()) }
    }
}

impl LaneEvaluator<'_, '_> {
    pub(super) fn rule_out(
        &mut self,
        guard: Guard,
        refusals: Vec<Refusal>,
        choice: Option<LabelId>,
    ) -> Result<(), Halt> {
        self.rulings.push(Ruling { guard, refusals, choice });
        match self.viable.rule_out(&mut self.guards, guard) {
            true => Ok(()),
            false => Err(Halt::Blame(Box::new(self.blame()))),
        }
    }

    /// Which of the rulings are left when those go without which the others still leave no path.
    fn decisive(&mut self, rulings: &[Ruling]) -> Vec<bool> {
        let mut needed = vec![true; rulings.len()];
        for index in 0..rulings.len().saturating_sub(1) {
            needed[index] = false;
            let others = rulings.iter().zip(&needed).filter(|(_, needed)| **needed);
            let covered = others.fold(Guard::NEVER, |all, (other, _)| self.guards.either(all, other.guard));
            needed[index] = self.guards.without(rulings[index].guard, covered) != Guard::NEVER;
        }
        needed
    }

    fn origins_of(&self, ruling: &Ruling) -> impl Iterator<Item = &Origin> {
        self.guards.choices(ruling.guard).filter_map(|choice| self.origins.get(choice as usize - 1))
    }

    fn blame(&mut self) -> Blame {
        let latest = self.rulings.split_off(self.rulings.len().saturating_sub(CANDIDATES));
        let decisive = self.decisive(&latest);
        let judged = || latest.iter().zip(&decisive);
        let refusals = judged().filter(|(_, decisive)| **decisive).flat_map(|(ruling, _)| &ruling.refusals);
        let casts: Vec<_> = refusals.map(|refusal| self.ir[refusal.check].label).collect();
        // Once a conjunct is the only one left, its guard no longer says so. If the cast that chose it then fails,
        // what ruled out the others is part of the reason.
        let narrowed = |ruling| self.origins_of(ruling).find(|origin| casts.contains(&origin.cast));
        let rulings = judged().filter(|(ruling, decisive)| **decisive || narrowed(ruling).is_some());
        let rulings: Vec<_> = rulings.map(|(ruling, _)| ruling).collect();
        let newest = rulings.last().and_then(|last| self.origins_of(last).next());
        let origin = newest.or_else(|| rulings.iter().rev().find_map(|ruling| narrowed(ruling)));
        let choice = origin.map(|origin| origin.cast).or(rulings.last().and_then(|last| last.choice));
        let at_once = origin.and_then(|origin| origin.refusals.as_deref()).unwrap_or_default();
        // A check that failed again and again is shown once, with its last value.
        let mut shown: Vec<&Refusal> = vec![];
        for refusal in at_once.iter().chain(rulings.iter().flat_map(|ruling| &ruling.refusals)).rev() {
            if shown.len() < MOST_SHOWN && shown.iter().all(|other| other.check != refusal.check) {
                shown.push(refusal);
            }
        }
        shown.sort_by_key(|refusal| refusal.check.0);
        let shown: Vec<_> = shown.into_iter().cloned().collect();
        // A predicate may be blamed in its turn while it is taken apart, and that blame needs no details.
        let history = self.history.take();
        let failure = |refusal: Refusal| {
            let Refusal { check, value, env, .. } = &refusal;
            let failure = Counted.failure(self.ir, *check, value, |variable| self.lookup(variable, env));
            let details = history.as_ref().map(|history| self.details(history, &refusal));
            Failure { details: details.unwrap_or_default(), ..failure }
        };
        let failures = shown.into_iter().map(failure).collect();
        Blame { choice: choice.map(|cast| self.ir[cast].clone()), failures }
    }
}
