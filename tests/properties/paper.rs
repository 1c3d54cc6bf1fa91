//! The theorems of the paper, at every step of every path. They are tested on the whole core, which has more than
//! the paper has.

use pcfc_core::check::Preservation;
use pcfc_core::step::paths::{Event, Outcome, PathSearch, Tree, exceeds};
use pcfc_core::step::{Coercions, Rule, State, Step, pcf};
use pcfc_core::{Datum, Program, Term, TermKind, Type, TypeKind};

use crate::generate::{self, Sample};
use crate::inputs::calls;
use crate::runner::{Seen, for_all};

/// Larger terms take long to compare, and say nothing new.
const LARGEST_TERM: usize = 1500;

fn search(program: &Program, fuel: u64) -> Tree<'_> {
    PathSearch { coercions: Coercions::Audited, fuel, all_paths: true }.run(program)
}

/// The program, closed by a call of its last function.
fn closed(sample: &Sample) -> Program {
    let program = sample.program();
    let calls = calls(&program, 3);
    let call = calls.iter().take_while(|call| call.function == calls[0].function).last().unwrap();
    program.with_result(call.term(&program))
}

/// Each step that gives a term, with the state before it and that term.
fn steps<'p>(tree: &Tree<'p>) -> impl Iterator<Item = (State<'p>, Step, Term)> {
    let step = |event| match event {
        Event::Step(state, step) => step.result.clone().ok().map(|next| (state, step, next)),
        Event::Defined(_) => None,
    };
    let all = tree.stretches.iter().flat_map(|stretch| stretch.events()).filter_map(step);
    all.take_while(|(_, _, next)| !exceeds(next, LARGEST_TERM))
}

fn note_rule(step: &Step, seen: &mut Seen) {
    seen.note_if(step.within.contains(&Rule::PairS), "steps in both halves");
    seen.note_if(step.rule == Rule::WedgeR, "chooses");
    seen.note_if(step.rule == Rule::Arrow, "calls a wrapper");
    seen.note_if(step.rule == Rule::Enter, "calls a dependent wrapper");
    seen.note_if(step.rule == Rule::Succeed, "passes a check");
    seen.note_if(step.rule == Rule::Data, "casts data");
    seen.note_if(step.rule == Rule::Fix, "recurses");
}

/// Lemma 1
#[test]
fn pcfv_is_deterministic() {
    let mix = for_all(100, generate::any, |sample, seen| {
        let mut term = pcf::erase(&closed(sample));
        for _ in 0..100 {
            match &pcf::successors(&term)[..] {
                [] => return seen.note_if(pcf::is_value(&term), "value"),
                [next] if exceeds(next, LARGEST_TERM) => return,
                [next] => term = next.clone(),
                several => panic!("`{term}` has {} successors", several.len()),
            }
        }
    });
    mix.require(&[("value", 60)]);
}

/// Lemmas 2 and 3
#[test]
fn an_essential_step_is_one_of_pcfv_and_a_checking_step_is_none() {
    let mix = for_all(70, generate::short(generate::any, 5000), |sample, seen| {
        for (state, step, next) in steps(&search(&closed(sample), 150)) {
            note_rule(&step, seen);
            let [before, after] =
                [&state.term, &next].map(|term| state.stepper.globals.spelt_out(term).essence());
            let expected = if step.essential { pcf::successors(&before).pop() } else { Some(before) };
            let holds = expected.is_some_and(|expected| expected.same_essence(&after));
            assert!(holds, "{} takes\n{}\nto\n{next}", step.rule, state.term);
        }
    });
    mix.require(&[("steps in both halves", 1), ("chooses", 15), ("calls a wrapper", 25), ("recurses", 10)]);
}

/// Theorem 1, and progress
#[test]
fn every_path_ends_in_blame_or_in_the_value_of_the_essence() {
    let mix = for_all(200, generate::any, |sample, seen| {
        let program = closed(sample);
        let erased = std::iter::successors(Some(pcf::erase(&program)), |term| pcf::successors(term).pop());
        let mut value = None;
        for (index, (_, outcome)) in search(&program, 1000).leaves().enumerate() {
            match outcome {
                Outcome::Value(found) => {
                    seen.note_if(index > 0 && value.is_none(), "value only on a later path");
                    seen.note("value");
                    let expected =
                        value.get_or_insert_with(|| pcf::datum(&erased.clone().take(2000).last().unwrap()));
                    assert_eq!(Some(found), expected.as_ref());
                }
                Outcome::Blame(_) => seen.note("blame"),
                Outcome::Stuck(term) => panic!("no rule applies to `{term}`"),
                Outcome::OutOfFuel | Outcome::TooLarge => seen.note("no end"),
            }
        }
    });
    mix.require(&[("value", 40), ("blame", 25), ("value only on a later path", 5)]);
}

#[test]
fn a_step_preserves_the_type() {
    let mix = for_all(70, generate::short(generate::any, 3000), |sample, seen| {
        let program = closed(sample);
        let mut preservation = Preservation::new(&program);
        for (state, step, next) in steps(&search(&program, 80)) {
            note_rule(&step, seen);
            if let Some(error) = preservation.check(&state.at(next.clone())).first() {
                panic!(
                    "{}, after {} takes\n{}\nto\n{next}",
                    error.diagnostic().message,
                    step.rule,
                    state.term
                );
            }
        }
    });
    mix.require(&[
        ("chooses", 10),
        ("calls a dependent wrapper", 2),
        ("passes a check", 25),
        ("casts data", 2),
    ]);
}

/// Value inversion, for each argument that a function receives.
#[test]
fn a_value_satisfies_the_predicates_of_its_type() {
    let mix = for_all(100, generate::any, |sample, seen| {
        let program = closed(sample);
        for (state, step, _) in steps(&search(&program, 200)).filter(|(_, step, _)| step.rule == Rule::Beta) {
            for redex in step.redexes.iter().map(|position| position.find(&state.term)) {
                let TermKind::App(function, argument) = redex.kind() else { panic!("`{redex}` is no call") };
                if let TermKind::Fun(_, domain, _) = state.stepper.globals.view(function).kind() {
                    assert_satisfies(&state, argument, domain, seen);
                }
            }
        }
    });
    mix.require(&[("predicate", 25), ("pair", 5)]);
}

/// `V ⊨ T`
fn assert_satisfies(state: &State, value: &Term, ty: &Type, seen: &mut Seen) {
    let globals = &state.stepper.globals;
    match (ty.expanded().kind(), globals.view(value).kind()) {
        (TypeKind::Refine(var, base, predicate), _) => {
            seen.note("predicate");
            let test = predicate.substitute(var, value);
            assert!(state.stepper.reaches(&test, &Term::bool(true)), "`{value}` is not `{ty}`");
            assert_satisfies(state, value, base, seen);
        }
        (TypeKind::Meet(first, second), TermKind::Pair(left, right)) => {
            seen.note("pair");
            assert_satisfies(state, left, first, seen);
            assert_satisfies(state, right, second, seen);
        }
        (TypeKind::Meet(..), _) => panic!("`{value}` is no pair, but has the type `{ty}`"),
        (TypeKind::Nat, _) => {
            assert!(matches!(globals.datum(value), Datum::Int(number) if number >= 0.into()))
        }
        (TypeKind::Tuple(types), TermKind::Tuple(parts)) => {
            parts.iter().zip(types).for_each(|(part, ty)| assert_satisfies(state, part, ty, seen));
        }
        (TypeKind::Variant(_, types), TermKind::Construct(constructor, _, fields)) => {
            let types = constructor.fields_at(types);
            fields.iter().zip(&types).for_each(|(field, ty)| assert_satisfies(state, field, ty, seen));
        }
        _ => {}
    }
}
