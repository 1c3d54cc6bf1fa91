//! The standard library: what ships is proved, agrees with OCaml, and costs a program only what it uses.

mod ocaml;
mod page;

use pcfc_core::Program;
use pcfc_elaborate::library::{PARTS, linked};
use pcfc_smt::Prover;

use crate::harness::Folder;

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
    assert!(proved > 250, "only {proved} obligations");
}

fn program(text: &str) -> Folder {
    Folder::with(&[("a.pcf", text)])
}

#[test]
fn the_core_holds_just_the_definitions_that_are_used_and_stands_alone() {
    let folder = program("let main (l : int list) = List.rev l");
    folder.pcfc("compile a.pcf -o a.core").exits(0);
    let core = folder.read("a.core");
    let defined: Vec<_> = core.lines().filter_map(|line| line.strip_prefix("let ")).collect();
    let names: Vec<_> =
        defined.iter().filter_map(|it| it.trim_start_matches("rec ").split(['{', ' ']).next()).collect();
    assert_eq!(names, ["List.rev_append", "List.rev", "main"]);
    folder.pcfc("check a.core").exits(0).says_nothing();
    folder.pcfc("run a.core [1;2]").prints("[2; 1]");
}

#[test]
fn counts_and_types_are_the_programs_own() {
    let folder = program("let main (l : int list) = List.hd (List.sort compare l)");
    let summary = &folder.pcfc("explain --format json a.pcf").json()["summary"];
    assert_eq!((summary["obligations"].as_u64(), summary["refuted"].as_u64()), (Some(1), Some(1)));
    folder.pcfc("compile --emit types a.pcf").prints("val main : int list -> int");
}

#[test]
fn blame_and_explanations_point_at_the_call() {
    let folder = program("let main (n : int) =\n  List.nth [1; 2] n");
    folder.pcfc("run a.pcf 2").exits(3).says("List.nth").says("a.pcf:2:19");
    folder.pcfc("explain a.pcf").shows("List.nth").shows("a.pcf:2:19");
}

#[test]
fn files_share_one_copy_of_a_definition() {
    let folder = Folder::with(&[
        ("b.pcf", "let first (l : {l : int list | List.mem 1 l}) = List.hd l\nlet fine = Ok 1"),
        ("a.pcf", "import \"b.pcf\"\nlet main l = if List.mem 1 l then (first l, fine) else (0, Error ())"),
    ]);
    folder.pcfc("compile --deny casts a.pcf -o a.core").exits(0);
    assert_eq!(folder.read("a.core").matches("let rec List.mem").count(), 1);
    folder.pcfc("run a.core [3;1]").prints("(3, Ok 1)");
}

#[test]
fn helpers_are_private() {
    program("let main = List.init_from").pcfc("check a.pcf").exits(1).says("List.init_from");
}

#[test]
fn its_proofs_hold_without_the_solver_and_run_under_an_audit() {
    let folder = program("let main (n : nat) = List.length (List.rev (List.init n Fun.id))");
    let checks = |option: &str, n: u32| {
        let report = folder.pcfc(&format!("run --stats {option} a.pcf {n}")).exits(0).stderr;
        report.lines().find_map(|line| line.strip_prefix("checks: ")?.parse::<u32>().ok()).unwrap()
    };
    assert_eq!(checks("--no-smt", 10), checks("--no-smt", 1000));
    assert!(checks("--audit", 100) > checks("--audit", 10) + 90);
}

#[test]
fn the_repl_has_it() {
    let input =
        "let l = List.map String.length [\"a\"; \"bcd\"];;\nList.rev l;;\n:type List.rev\nList.hd [];;\n";
    let ended = Folder::with(&[]).pcfc_reading("repl", input);
    ended.shows("[3; 1]").shows("List.length r = List.length l").says("List.hd");
}

#[test]
fn lists_and_texts_of_a_million_items_work() {
    let folder = program(include_str!("million.pcf"));
    folder.pcfc("run --no-smt a.pcf 1000000").prints("true");
}
