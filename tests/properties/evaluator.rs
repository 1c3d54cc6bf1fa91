//! The fast evaluator ends as the stepper's search of all paths does.

use std::sync::Arc;

use pcfc_backend::{Evaluator, Failure, Mode, NATIVE_CODE, Outcome};
use pcfc_core::stack::grow;
use pcfc_core::step::paths::{self, Event, PathSearch, Tree};
use pcfc_core::step::{Coercions, Step, Stepper};
use pcfc_core::{CastId, Label, Program, Role, Term};

use crate::ending::{assert_prefix, limits};
use crate::engines::BothEngines;
use crate::generate::{self, surface::scenes};
use crate::inputs::{Call, calls};
use crate::runner::{Seen, for_all};

const STEPS: u64 = 1000;

/// Compares the stepper with each of the evaluator's engines, on `count` calls of each function.
pub fn assert_ends_as_stepper(program: &Program, mode: Mode, count: u64, seen: &mut Seen) {
    assert_calls_end_as_stepper(program, mode, calls(program, count), seen);
}

pub fn assert_calls_end_as_stepper(
    program: &Program,
    mode: Mode,
    calls: impl IntoIterator<Item = Call>,
    seen: &mut Seen,
) {
    let coercions = if mode == Mode::Audit { Coercions::Audited } else { Coercions::Trusted };
    let (mut evaluator, mut erased) =
        (BothEngines::new(program, mode), Evaluator::new(program, Mode::Erased));
    for call in calls {
        let term = call.term(program);
        let closed = program.with_result(term.clone());
        let tree = PathSearch { coercions, fuel: STEPS, all_paths: true }.run(&closed);
        let limits = limits(if is_whole(&tree) { 10 * STEPS } else { STEPS });
        // Checks only use up fuel, so no run gets further than that of the essence.
        let mut essence = vec![];
        erased.run_writing(&term, &limits, &mut essence);
        assert_prefix(&call, &tree.output(), &essence);
        let (mut output, mut all_paths_output) = (vec![], vec![]);
        let run = evaluator.run_writing(&term, &limits, &mut output);
        let all_paths = evaluator.bytecode.run_all_paths_writing(&term, &limits, &mut all_paths_output);
        seen.note_if(run.native_fuel > 0, "calls in native code");
        for (outcome, output) in [(run.outcome, output), (all_paths.outcome, all_paths_output)] {
            assert_prefix(&call, &output, &essence);
            if let (Outcome::Value(_), paths::Outcome::Value(_)) = (&outcome, tree.outcome()) {
                assert!(output == essence && tree.output() == essence, "`{call}` leaves out some output");
                seen.note_if(!output.is_empty(), "output");
            }
            assert_same_end(&call, &tree, outcome, seen);
        }
    }
}

fn is_whole(tree: &Tree) -> bool {
    !tree.leaves().any(|(_, outcome)| matches!(outcome, paths::Outcome::OutOfFuel | paths::Outcome::TooLarge))
}

fn blamed((_, outcome): (usize, &paths::Outcome)) -> Option<&Arc<Label>> {
    if let paths::Outcome::Blame(blame) = outcome { Some(&blame.cast.label) } else { None }
}

/// Whether the cast is blamed on some path. The stepper stops at the first check that fails in either half of a
/// pair. An engine may name a cast that the other half would have gone on to fail.
fn may_blame(tree: &Tree, cast: CastId) -> bool {
    fn fails(stepper: &Stepper, term: &Term, cast: CastId, fuel: u64) -> bool {
        let follow = |step: Step| match &step.result {
            Ok(next) => fuel > 0 && fails(stepper, next, cast, fuel - 1),
            Err(blame) => {
                let halves = step.redexes[0].other_halves(term);
                blame.cast.label.id == cast || halves.iter().any(|half| fails(stepper, half, cast, fuel))
            }
        };
        grow(|| stepper.progress(term).into_steps().into_iter().any(follow))
    }
    let mut last_events = tree.leaves().filter_map(|(index, _)| tree.stretches[index].events().last());
    tree.leaves().filter_map(blamed).any(|label| label.id == cast)
        || last_events.any(|it| matches!(it, Event::Step(at, _) if fails(&at.stepper, &at.term, cast, STEPS)))
}

fn assert_same_end(call: &Call, tree: &Tree, found: Outcome, seen: &mut Seen) {
    match (tree.outcome(), found) {
        (paths::Outcome::Value(expected), Outcome::Value(found)) => {
            assert_eq!(*expected, found, "in `{call}`");
            seen.note("value");
            // Only conjuncts that overlap lead to this.
            let values = tree.leaves().filter(|(_, outcome)| matches!(outcome, paths::Outcome::Value(_)));
            seen.note_if(values.count() > 1, "value on several paths");
            seen.note_if(tree.leaves().next().and_then(blamed).is_some(), "value only on a later path");
        }
        (paths::Outcome::Blame(_), Outcome::Blame(blame)) => {
            let labels: Vec<_> = tree.leaves().filter_map(blamed).collect();
            let is_real = |failure: &Failure| may_blame(tree, failure.check.label.id);
            assert!(
                blame.failures.iter().any(is_real),
                "in `{call}`, no path has {}",
                blame.diagnostic().message
            );
            seen.note_if(labels.iter().any(|label| label.role != Role::Input), "blame");
            seen.note_if(labels.len() > 1, "blame on several paths");
        }
        // A predicate that diverges on one path may hang the whole run.
        (_, Outcome::Limit(_)) if !is_whole(tree) => seen.note("no end"),
        (paths::Outcome::OutOfFuel | paths::Outcome::TooLarge, Outcome::Value(_) | Outcome::Blame(_)) => {}
        (expected, found) => {
            panic!("`{call}` should end as {}, but ends as {}", brief(expected), brief(&found))
        }
    }
}

/// The start of an outcome, whose whole may hold long terms.
fn brief(outcome: &impl std::fmt::Debug) -> String {
    format!("{outcome:?}").chars().take(200).collect()
}

#[test]
fn on_core_programs() {
    let mix = for_all(150, generate::core::program, |sample, seen| {
        assert_ends_as_stepper(&sample.program(), Mode::Trusting, 4, seen);
    });
    mix.require(&[
        ("value", 50),
        ("blame", 25),
        ("value only on a later path", 20),
        ("value on several paths", 10),
        ("blame on several paths", 10),
    ]);
}

#[test]
fn on_surface_programs() {
    let mix = for_all(60, generate::surface::annotated, |sample, seen| {
        assert_ends_as_stepper(&sample.program(), Mode::Audit, 3, seen);
    });
    mix.require(&[
        ("value", 70),
        ("blame", 15),
        ("value only on a later path", 10),
        ("value on several paths", 10),
    ]);
}

#[test]
fn on_scenes() {
    let mix = for_all(300, scenes::scene, |sample, seen| {
        assert_ends_as_stepper(&sample.program(), Mode::Audit, 3, seen);
    });
    mix.require(&[
        ("value", 70),
        ("blame", 30),
        ("value on several paths", 5),
        ("calls in native code", if NATIVE_CODE { 50 } else { 0 }),
    ]);
}

#[test]
fn on_casts_that_pile_up() {
    let piles = |dice: &_| scenes::named(dice, "pile");
    let mix =
        for_all(60, piles, |sample, seen| assert_ends_as_stepper(&sample.program(), Mode::Audit, 3, seen));
    mix.require(&[("value", 30), ("blame", 30)]);
}
