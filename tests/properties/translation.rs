//! Elaboration, printing and reading.

use pcfc_backend::print_core;
use pcfc_core::ops::visit::{Visit, walk_item, walk_term, walk_type};
use pcfc_core::{Group, Program, Term, TermKind, Type, TypeKind};
use pcfc_frontend::Language;

use crate::compile::{assert_well_typed, translate};
use crate::generate;
use crate::runner::{Seen, for_all};

/// What both generators must reach, and in how many percent of their programs.
const FEATURES: [(&str, u64); 10] = [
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
];

struct Features<'a>(&'a mut Seen);

impl Visit for Features<'_> {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Pair(..) => self.0.note("strong pair"),
            TermKind::Let(Group::Recursive(_), _) => self.0.note("recursion"),
            TermKind::Construct(..) => self.0.note("data"),
            TermKind::Match(..) => self.0.note("match"),
            TermKind::Instance(..) => self.0.note("polymorphism"),
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Arrow(parameter, domain, result) => {
                self.0.note_if(!domain.is_first_order(), "higher-order type");
                self.0.note_if(parameter.as_ref().is_some_and(|var| result.mentions(var)), "dependent type");
            }
            TypeKind::Meet(left, right) => {
                self.0.note_if(ty.is_overloaded(), "overloading");
                self.0.note_if(left.is_overloaded() || right.is_overloaded(), "nested intersection");
            }
            TypeKind::Refine(_, _, predicate) => self.0.note_if(has_call(predicate), "call in a predicate"),
            _ => {}
        }
        walk_type(self, ty);
    }
}

fn has_call(term: &Term) -> bool {
    match term.outer_essence().kind() {
        TermKind::Prim(_, operands) => operands.iter().any(has_call),
        kind => matches!(kind, TermKind::App(..)),
    }
}

pub fn assert_reads_back(program: &Program) {
    let text = print_core(program).unwrap();
    let read = translate(&text, Language::Core);
    assert!(read.same_as(program), "this reads back as another program:\n{text}");
}

fn is_well_typed_and_reads_back(sample: &generate::Sample, seen: &mut Seen) {
    let program = sample.program();
    program.items.iter().for_each(|item| walk_item(&mut Features(seen), item));
    seen.note_if(
        program.items.iter().any(|it| matches!(it, pcfc_core::Item::Let(Group::Recursive(_)))),
        "recursion",
    );
    assert_well_typed(&program);
    assert_reads_back(&program);
}

#[test]
fn generated_core_is_well_typed_and_reads_back() {
    for_all(100, generate::core::program, is_well_typed_and_reads_back).require(&FEATURES);
}

#[test]
fn elaborated_core_is_well_typed_and_reads_back() {
    for_all(100, generate::surface::annotated, is_well_typed_and_reads_back).require(&FEATURES);
}
