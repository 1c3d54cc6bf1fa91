//! Elaboration, printing and reading.

use pcfc_backend::print_core;
use pcfc_core::Program;
use pcfc_frontend::Language;

use crate::compile::{assert_well_typed, translate};
use crate::features::note_features;
use crate::generate;
use crate::runner::{Seen, for_all};

/// What both generators must reach, and in how many percent of their programs.
const FEATURES: [(&str, u64); 11] = [
    ("higher-order type", 30),
    ("dependent type", 20),
    ("overloading", 25),
    ("nested intersection", 5),
    ("strong pair", 25),
    ("call in a predicate", 5),
    ("recursion", 20),
    ("data", 15),
    ("match", 10),
    ("polymorphism", 15),
    ("refined instance", 10),
];

pub fn assert_reads_back(program: &Program) {
    let text = print_core(program).unwrap();
    let read = translate(&text, Language::Core);
    assert!(read.same_as(program), "this reads back as another program:\n{text}");
}

fn is_well_typed_and_reads_back(sample: &generate::Sample, seen: &mut Seen) {
    let program = sample.program();
    note_features(&program, seen);
    assert_well_typed(&program);
    assert_reads_back(&program);
}

#[test]
fn generated_core_is_well_typed_and_reads_back() {
    for_all(100, generate::core::program, is_well_typed_and_reads_back).require(&FEATURES);
}

#[test]
fn elaborated_core_is_well_typed_and_reads_back() {
    let mix = for_all(100, generate::surface::annotated, is_well_typed_and_reads_back);
    mix.require(&[&FEATURES[..], &[("record", 15), ("dependent record", 8), ("module", 10)]].concat());
}

#[test]
fn elaborated_scenes_are_well_typed_and_read_back() {
    for_all(60, generate::surface::scenes::scene, is_well_typed_and_reads_back)
        .require(&[("overloading", 15)]);
}
