//! Every oracle at once, on programs that no random generator would write.

use pcfc_backend::Mode;
use pcfc_frontend::Language;

use crate::compile::Passes;
use crate::evaluator::assert_ends_as_stepper;
use crate::generate::{Sample, mutants, nests, surface};
use crate::promises::{
    assert_checks_only_refuse, assert_proofs_change_cost_only, assert_stands_alone,
    inference_only_proves_more,
};
use crate::runner::{Seen, for_all};

fn keeps_every_promise(sample: &Sample, seen: &mut Seen) {
    let (unproved, proved) = (sample.program(), sample.compile(Passes::Prover));
    assert_checks_only_refuse(&unproved, sample.is_honest(), seen);
    assert_ends_as_stepper(&unproved, Mode::Audit, 1, seen);
    assert_proofs_change_cost_only(&unproved, &proved, seen);
    assert_stands_alone(&proved, seen);
    // Inference takes longer than all the rest, so it gets one program in several.
    if sample.language() == Language::Surface && sample.text().len().is_multiple_of(8) {
        inference_only_proves_more(sample, seen);
    }
}

fn nested(count: u64, depth: usize) {
    let mix = for_all(count, |dice| nests::nest(dice, depth), keeps_every_promise);
    mix.require(&[("value", 50), ("blame", 15), ("proved cast", 10), ("kept cast", 30), ("honest", 2)]);
}

#[test]
fn in_every_position() {
    nested(33, 0);
}

#[test]
fn under_one_former() {
    nested(50, 1);
}

#[test]
fn under_two_formers() {
    nested(50, 2);
}

#[test]
fn under_three_formers() {
    nested(50, 3);
}

#[test]
fn near_the_cases() {
    let mix = for_all(80, mutants::mutant, keeps_every_promise);
    mix.require(&[("value", 30), ("blame", 20), ("proved cast", 40), ("kept cast", 30)]);
}

#[test]
fn near_termination_and_arithmetic() {
    let mix = for_all(
        30,
        |dice| surface::scenes::named(dice, dice.pick(&["branches", "modular"])),
        keeps_every_promise,
    );
    mix.require(&[("value", 15), ("proved cast", 30), ("kept cast", 30)]);
}

#[test]
fn near_proofs_by_evaluation() {
    let mix = for_all(16, |dice| surface::scenes::named(dice, "finite"), inference_only_proves_more);
    mix.require(&[("inference proves more", 10)]);
}

#[test]
fn beyond_integers() {
    let mix = for_all(90, surface::scenes::beyond_integers, keeps_every_promise);
    mix.require(&[
        ("value", 50),
        ("blame", 30),
        ("proved cast", 20),
        ("output", 8),
        ("output before blame", 4),
    ]);
}
