//! Keeps only the lemmas that the proofs need, the plainest where there is a choice.

use std::collections::VecDeque;
use std::rc::Rc;

use pcfc_core::Int;
use rustc_hash::FxHashSet;

use super::Fixpoint;
use super::guess::Guess;
use super::lemma::{Atom, Lemma, simplified};
use super::linear::{Linear, magnitude};
use super::oracle::{Premises, instance, meaning};
use super::system::{Rule, Signature};
use crate::logic::Expr;

/// A lemma of an unknown.
type Choice = (usize, Lemma);

impl Fixpoint<'_> {
    /// For each unknown, lemmas that the rules preserve and that meet `demands`, as the invariants do.
    pub(super) fn needed_for(&mut self, demands: &[usize]) -> Vec<Vec<Lemma>> {
        let system = self.system;
        self.hand_over();
        let mut needed = vec![vec![]; system.signatures.len()];
        let mut pending: VecDeque<_> = demands.iter().map(|&rule| (rule, vec![])).collect();
        while let Some((rule, claim)) = pending.pop_front() {
            let mut added: Vec<(usize, Vec<Lemma>)> = vec![];
            for (unknown, lemma) in self.support(&system.rules[rule], claim, &needed) {
                needed[unknown].push(lemma.clone());
                match added.iter_mut().find(|(other, _)| *other == unknown) {
                    Some((_, lemmas)) => lemmas.push(lemma),
                    None => added.push((unknown, vec![lemma])),
                }
            }
            for (unknown, lemmas) in added {
                pending.extend(system.definitions[unknown].iter().map(|&rule| (rule, lemmas.clone())));
            }
        }
        needed.into_iter().map(simplified).collect()
    }

    /// Offers each covered unknown the lemmas about its arguments, so that `x > 0` may stand on `x` itself.
    fn hand_over(&mut self) {
        let guesses = self.system.signatures.iter().enumerate().filter_map(|(unknown, signature)| {
            let (cover, places) = signature.covered_by.as_ref()?;
            let own: Vec<_> = (0..places.len()).map(Linear::variable).collect();
            let moved =
                |atom: &Atom| atom.substitute(|index| Some(&own[places.iter().position(|&at| at == index)?]));
            let lemmas = self.invariants[*cover].everything.iter().filter(|lemma| !lemma.0.is_empty());
            let lemmas: Vec<_> = lemmas
                .filter_map(|lemma| lemma.0.iter().map(moved).collect::<Option<_>>().map(Lemma))
                .collect();
            (!lemmas.is_empty()).then(|| (unknown, Guess::among(lemmas)))
        });
        let guesses: Vec<_> = guesses.collect();
        let allowance = self.allowance(guesses.len());
        self.confirm(guesses, allowance);
    }

    /// The lemmas beyond those already `needed` under which the rule gives `claim`, or meets its demand.
    fn support(&mut self, rule: &Rc<Rule>, claim: Vec<Lemma>, needed: &[Vec<Lemma>]) -> Vec<Choice> {
        let mut seen = FxHashSet::default();
        let unknowns: Vec<_> = rule
            .calls
            .iter()
            .rev()
            .map(|call| call.unknown)
            .filter(|unknown| seen.insert(*unknown))
            .collect();
        let spare = |unknown: usize, lemmas: &[Lemma]| -> Vec<Choice> {
            lemmas
                .iter()
                .filter(|lemma| !needed[unknown].contains(lemma))
                .map(|lemma| (unknown, lemma.clone()))
                .collect()
        };
        let mut choices: Vec<_> =
            unknowns.iter().flat_map(|&each| spare(each, &self.invariants[each].everything)).collect();
        if choices.is_empty() {
            return choices;
        }
        choices.sort_by_cached_key(|(unknown, lemma)| cost(lemma, &self.system.signatures[*unknown]));
        let known = rule.calls.iter().map(|call| needed[call.unknown].as_slice().into()).collect();
        let chosen = self.oracle.under(rule, known, move |premises| {
            let claim = if rule.head.is_some() { instance(&rule.goal, &claim) } else { rule.goal.clone() };
            Some(
                cheapest(premises, &choices, &claim)?
                    .into_iter()
                    .map(|index| choices[index].clone())
                    .collect(),
            )
        });
        chosen.unwrap_or_else(|| {
            unknowns.iter().flat_map(|&each| spare(each, &self.invariants[each].strongest)).collect()
        })
    }
}

/// Enough of the choices for the claim, and none to spare. The last of the shortest prefix that suffices is needed.
fn cheapest(premises: &mut Premises, choices: &[Choice], claim: &Expr) -> Option<Vec<usize>> {
    let (mut chosen, mut meanings) = (vec![], Vec::<Expr>::new());
    let mut suffices = |length: usize, chosen: &[usize]| {
        for (unknown, lemma) in choices.get(meanings.len()..length).unwrap_or_default() {
            let calls = premises.rule.calls.iter().filter(|call| call.unknown == *unknown);
            meanings.push(Expr::all(calls.map(|call| meaning(call, std::slice::from_ref(lemma)))));
        }
        let given: Vec<_> =
            meanings[..length].iter().chain(chosen.iter().map(|&index| &meanings[index])).cloned().collect();
        premises.entail(&given, claim)
    };
    let mut enough = choices.len();
    while enough > 0 && !suffices(0, &chosen) {
        let mut too_few = 0;
        while too_few + 1 < enough {
            let middle = (too_few + enough) / 2;
            if suffices(middle, &chosen) { enough = middle } else { too_few = middle }
        }
        suffices(enough, &chosen).then_some(())?;
        enough -= 1;
        chosen.push(enough);
    }
    chosen.reverse();
    Some(chosen)
}

/// Lower for a lemma that is plainer, or weaker.
fn cost(lemma: &Lemma, signature: &Signature) -> impl Ord + use<> {
    let variables: Vec<_> = lemma.variables().collect();
    let sums = || lemma.0.iter().filter_map(Atom::sum);
    let is_exact = |atom: &Atom| matches!(atom, Atom::Zero(..) | Atom::Multiple(..));
    let has_factor = sums().flat_map(|sum| &sum.terms).any(|(_, factor)| !magnitude(factor).is_one());
    let is_far = sums().any(|sum| sum.constant > Int::ZERO && !sum.leads_with_minus());
    (
        lemma.0.is_empty(),
        lemma.0.len(),
        variables.iter().any(|variable| signature.ghosts.contains(variable)),
        variables.iter().all(|&variable| variable < signature.first_own),
        (variables.len(), has_factor, is_far, lemma.0.iter().any(is_exact)),
        sums().map(|sum| magnitude(&sum.constant)).max(),
    )
}
