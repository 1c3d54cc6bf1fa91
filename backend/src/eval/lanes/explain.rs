//! The record of failed checks, and which of them to show when no path is left.

use std::rc::Rc;

use super::Machine;
use super::guards::Guard;
use super::value::{Counted, Env, Value};
use crate::eval::ir::{LabelId, SiteId};
use crate::eval::observe::Store;
use crate::eval::{Blame, Halt};

/// How many of the latest rulings a blame draws on, and how many checks it shows.
const CANDIDATES: usize = 64;
const MOST_SHOWN: usize = 16;

/// A check that failed.
#[derive(Clone)]
pub struct Refusal {
    pub site: SiteId,
    pub value: Value,
    pub env: Env,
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

impl Machine<'_, '_> {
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

    /// The latest rulings, less those without which the others still leave no path.
    fn decisive_rulings(&mut self) -> Vec<Ruling> {
        let mut rulings = self.rulings.split_off(self.rulings.len().saturating_sub(CANDIDATES));
        let mut index = 0;
        while index + 1 < rulings.len() {
            let others = rulings.iter().enumerate().filter(|(other, _)| *other != index);
            let covered = others.fold(Guard::NEVER, |all, (_, ruling)| self.guards.either(all, ruling.guard));
            match self.guards.without(rulings[index].guard, covered) {
                Guard::NEVER => drop(rulings.remove(index)),
                _ => index += 1,
            }
        }
        rulings
    }

    fn blame(&mut self) -> Blame {
        let rulings = self.decisive_rulings();
        let newest = rulings.last().map_or(0, |last| self.guards.newest(last.guard));
        let origin = (newest as usize).checked_sub(1).and_then(|index| self.origins.get(index));
        let choice = origin.map(|origin| origin.cast).or(rulings.last().and_then(|last| last.choice));
        let at_once = origin.and_then(|origin| origin.refusals.as_deref()).unwrap_or_default();
        // A check that failed again and again is shown once, with its last value.
        let mut shown: Vec<&Refusal> = vec![];
        for refusal in at_once.iter().chain(rulings.iter().flat_map(|ruling| &ruling.refusals)).rev() {
            if shown.len() < MOST_SHOWN && shown.iter().all(|other| other.site != refusal.site) {
                shown.push(refusal);
            }
        }
        shown.sort_by_key(|refusal| refusal.site.0);
        let failure = |Refusal { site, value, env }: &Refusal| {
            Counted.failure(self.ir, *site, value, |variable| self.lookup(variable, env))
        };
        Blame {
            choice: choice.map(|cast| self.ir[cast].clone()),
            failures: shown.into_iter().map(failure).collect(),
        }
    }
}
