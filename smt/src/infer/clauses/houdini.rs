//! Weakens guesses until every rule preserves them (Houdini: Flanagan and Leino, 2001).

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Fixpoint;
use super::guess::Guess;
use super::lemma::Lemma;
use super::system::Rule;

/// The most points that one rule may show in one turn. A guess that needs more is given up.
const POINTS: usize = 400;

/// What every rule preserves of one unknown.
#[derive(Clone, Default)]
pub struct Invariant {
    /// These say it all.
    pub strongest: Rc<[Lemma]>,
    pub everything: Vec<Lemma>,
}

impl Invariant {
    fn strongest_with(&self, guess: &Guess) -> Rc<[Lemma]> {
        united(&self.strongest, guess.strongest()).into()
    }
}

fn united(old: &[Lemma], new: Vec<Lemma>) -> Vec<Lemma> {
    let known: FxHashSet<_> = old.iter().collect();
    old.iter().cloned().chain(new.into_iter().filter(|lemma| !known.contains(lemma))).collect()
}

impl Fixpoint<'_> {
    /// Adds to the invariants what survives of `guesses`. Once `allowance` is spent, a guess that a rule has yet to
    /// confirm is given up.
    pub(super) fn confirm(&mut self, guesses: Vec<(usize, Guess)>, allowance: u64) {
        let system = self.system;
        let limit = self.oracle.spent + allowance;
        let rules: Vec<_> = guesses.iter().flat_map(|(unknown, _)| &system.definitions[*unknown]).collect();
        let mut users: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (turn, rule) in rules.iter().enumerate() {
            system.rules[**rule]
                .calls
                .iter()
                .for_each(|call| users.entry(call.unknown).or_default().push(turn));
        }
        let state = |(unknown, guess): (usize, Guess)| {
            (unknown, (self.invariants[unknown].strongest_with(&guess), guess))
        };
        let mut current: FxHashMap<_, _> = guesses.into_iter().map(state).collect();

        let mut pending: BTreeSet<usize> = (0..rules.len()).collect();
        // Whole sweeps, so that a rule meets many changes at once.
        let mut next = 0;
        while let Some(&turn) = pending.range(next..).next().or(pending.first()) {
            pending.remove(&turn);
            next = turn + 1;
            let rule = &system.rules[*rules[turn]];
            let Some((head, (_, guess))) = rule.head.and_then(|head| current.get_key_value(&head)) else {
                continue;
            };
            let lemmas = |unknown| {
                current.get(&unknown).map_or(&self.invariants[unknown].strongest, |(lemmas, _)| lemmas)
            };
            let known: Vec<_> = rule.calls.iter().map(|call| lemmas(call.unknown).clone()).collect();
            if guess.0.is_empty() || is_unreached(rule, &known) {
                continue;
            }
            let (head, guess) = (*head, guess.clone());
            let weakened = match self.oracle.spent < limit {
                true => self.weakened(rule, known, guess),
                false => Some(Guess::default()),
            };
            if let Some(guess) = weakened {
                current.insert(head, (self.invariants[head].strongest_with(&guess), guess));
                pending.extend(users.get(&head).into_iter().flatten());
            }
        }

        for (unknown, (strongest, guess)) in current {
            let everything = united(&self.invariants[unknown].everything, guess.everything());
            self.invariants[unknown] = Invariant { strongest, everything };
        }
    }

    /// What is left of the guess at the rule's head, unless the rule preserves it as it is.
    fn weakened(&mut self, rule: &Rc<Rule>, known: Vec<Rc<[Lemma]>>, mut guess: Guess) -> Option<Guess> {
        let outcome = self.oracle.under(rule, known, move |premises| {
            for points in 0..POINTS {
                match premises.escape(&guess.strongest())? {
                    Some(point) => guess.admit(&point),
                    None => return Some((points > 0).then_some(guess)),
                }
            }
            None
        });
        outcome.unwrap_or_else(|| Some(Guess::default()))
    }
}

/// Whether one of its facts is an unknown that is still false.
fn is_unreached(rule: &Rule, known: &[Rc<[Lemma]>]) -> bool {
    let is_false = |lemmas: &[Lemma]| lemmas.iter().any(|lemma| lemma.0.is_empty());
    rule.calls.iter().zip(known).any(|(call, lemmas)| is_false(lemmas) && rule.facts.contains(&call.expr))
}
