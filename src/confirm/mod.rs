//! Runs the inputs that the search proposes. Only the evaluator's blame refutes a cast.

mod words;

use std::sync::Arc;

use pcfc_backend::{Blame, Evaluator, Failure, Limits, Mode, Outcome};
use pcfc_core::{Cast, Label};
use pcfc_smt::refute::{Depth, Searcher};
use pcfc_smt::{Counterexample, Proof, Verdict};
use rustc_hash::FxHashMap;

use crate::invocation::is_own;

/// The evaluator follows more paths than the search's machine, and is faster: it gets this many calls for each step.
const CALLS_PER_STEP: u64 = 4;
const SPARE_CALLS: u64 = 10_000;
const MAX_MEMORY: usize = 32 << 20;

/// Refutes those obligations of the file `name` for which a counterexample is found and confirmed.
pub fn refute(proof: &mut Proof, first_own: usize, name: &str, searcher: &mut Searcher, depth: Depth) {
    let Proof { program, obligations, .. } = proof;
    let kept = obligations.iter().filter(|obligation| !obligation.verdict.is_proved());
    let kept: FxHashMap<_, _> = kept.map(|obligation| (obligation.cast.label.id, obligation)).collect();
    let (mut evaluator, mut refuted) = (None, FxHashMap::default());
    searcher.search(program, first_own, obligations, depth, &mut |candidate| {
        let evaluator = evaluator.get_or_insert_with(|| Evaluator::new(program, Mode::Trusting));
        let fuel = Some(SPARE_CALLS + CALLS_PER_STEP * candidate.steps);
        let limits = Limits { fuel, max_memory: MAX_MEMORY, ..Limits::default() };
        let Outcome::Blame(mut blame) = evaluator.run(&candidate.term, &limits).outcome else {
            return vec![];
        };
        let is_new = |failure: &&Failure| {
            kept.contains_key(&failure.check.label.id) && !refuted.contains_key(&failure.check.label.id)
        };
        if blame.failures.iter().filter(is_new).any(|failure| failure.check.has_parts()) {
            evaluator.replay(&mut blame, &candidate.term, &limits, &is_own);
        }
        let confirm = |failure: &Failure| {
            let cast = &kept.get(&failure.check.label.id)?.cast;
            let sighting = candidate.sightings.iter().find(|sighting| sighting.cast == cast.label.id);
            is_at_fault(cast, &blame, sighting.is_some()).then(|| {
                refuted.entry(cast.label.id).or_insert_with(|| Counterexample {
                    call: words::reproduction(&candidate.call, name, cast.mode),
                    reason: words::reason(failure),
                    variables: sighting.map_or(&failure.variables, |it| &it.variables).clone(),
                });
                cast.label.id
            })
        };
        blame.failures.iter().filter_map(confirm).collect()
    });
    for obligation in obligations {
        if let Some(counterexample) = refuted.remove(&obligation.cast.label.id) {
            obligation.verdict = Verdict::Refuted(counterexample);
        }
    }
}

/// A cast that chooses may well fail on the conjuncts that do not fit, while the one that took the call fails inside.
/// It is at fault if the blame is all its own, or if it is not the choice that led there and the search's machine,
/// which tells the two apart, saw it fail too.
fn is_at_fault(cast: &Cast, blame: &Blame, is_sighted: bool) -> bool {
    let is_its = |label: &Arc<Label>| label.id == cast.label.id;
    !cast.from.is_overloaded()
        || blame.failures.iter().all(|failure| is_its(&failure.check.label))
        || (is_sighted && !blame.choice.as_ref().is_some_and(is_its))
}
