//! Runs the inputs that the search proposes. Only the evaluator's blame refutes a cast.

mod words;

use pcfc_backend::{Blame, Evaluator, Failure, Limits, Mode, Outcome};
use pcfc_core::CastId;
use pcfc_smt::search::{Candidate, Depth, Searcher};
use pcfc_smt::{Counterexample, Obligation, Proof, Verdict};
use rustc_hash::FxHashMap;

/// A candidate has already ended on the search's machine. The evaluator follows more paths, so it gets more calls
/// than that took steps.
const CALLS_PER_STEP: u64 = 8;
const SPARE_CALLS: u64 = 10_000;
const MAX_MEMORY: usize = 64 << 20;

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
        let Outcome::Blame(blame) = evaluator.run(&candidate.term, &limits).outcome else { return vec![] };
        let confirm = |failure: &Failure| {
            let cast = failure.check.label.id;
            let counterexample = counterexample(candidate, failure, name)
                .filter(|_| kept.get(&cast).is_some_and(|obligation| is_at_fault(obligation, &blame)))?;
            refuted.entry(cast).or_insert(counterexample);
            Some(cast)
        };
        blame.failures.iter().filter_map(confirm).collect::<Vec<CastId>>()
    });
    for obligation in obligations {
        if let Some(counterexample) = refuted.remove(&obligation.cast.label.id) {
            obligation.verdict = Verdict::Refuted(counterexample);
        }
    }
}

/// A cast that chooses may well fail on the conjuncts that do not fit. It is at fault only if its own checks rule
/// out every one, and not if a conjunct took the call and then failed inside.
fn is_at_fault(obligation: &Obligation, blame: &Blame) -> bool {
    let cast = &obligation.cast;
    let is_own = |failure: &Failure| failure.check.label.id == cast.label.id;
    let is_its_choice = blame.choice.as_ref().is_some_and(|choice| choice.id == cast.label.id);
    !is_its_choice || blame.failures.iter().all(is_own)
}

/// There is none unless the search's machine saw the same cast fail.
fn counterexample(candidate: &Candidate, failure: &Failure, name: &str) -> Option<Counterexample> {
    let sighting = candidate.sightings.iter().find(|sighting| sighting.cast == failure.check.label.id)?;
    Some(Counterexample {
        call: words::reproduction(&candidate.call, name),
        reason: words::reason(failure),
        variables: sighting.variables.clone(),
    })
}
