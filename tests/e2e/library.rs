//! The standard library: that what ships is proved, and that a program pays only for what it uses.

use pcfc_core::Program;
use pcfc_elaborate::library::{PARTS, linked};
use pcfc_smt::Prover;

/// Start-up takes every cast of the library as proved. This is the proof, of the very items that programs get.
#[test]
fn the_library_is_well_typed_and_keeps_no_cast() {
    let (mut prover, mut faults, mut proved) = (Prover::new(pcfc_smt::Options::default()), vec![], 0);
    for part in &PARTS {
        for module in (0..part.entries().len()).map(|index| part.module(index)) {
            let program = Program { items: linked(module.items.clone()), main: None };
            faults.extend(module.errors.iter().chain(&module.warnings).map(|it| format!("{it:?}")));
            faults.extend(pcfc_core::check(&program).iter().map(|it| format!("{:?}", it.diagnostic())));
            let proof = prover.prove(&program, program.items.len() - module.items.len());
            faults.extend(proof.warnings.iter().map(|it| format!("{it:?}")));
            for obligation in proof.obligations {
                match obligation.verdict.is_proved() {
                    true => proved += 1,
                    false => faults.push(format!("{} keeps a cast", obligation.cast.label.place)),
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(proved > 3, "only {proved} obligations");
}
