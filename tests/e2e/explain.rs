//! `explain`, for people and for programs.

use serde_json::json;

use crate::harness::{Ended, Folder, half};

fn explained(program: &str) -> Ended {
    Folder::with(&[("a.pcf", program)]).pcfc("explain a.pcf").exits(0)
}

#[test]
fn the_json_has_every_field() {
    let wanted = json!({
        "version": 1, "file": "half.pcf",
        "summary": {"obligations": 2, "proved": 1, "casts": 1, "refuted": 1},
        "obligations": [{
            "file": "half.pcf", "line": 6, "column": 14, "from": "nat", "to": "pos", "conjunct": "odd -> pos",
            "verdict": "refuted", "reason": "the result is 0", "counterexample": {"x": "1"},
            "intended": false, "fixes": [], "lemmas": null,
        }],
        "errors": [], "warnings": [],
    });
    assert_eq!(half().pcfc("explain --format json --fix-budget 0 half.pcf").json(), wanted);
}

#[test]
fn all_adds_the_proved_obligations() {
    let report = half().pcfc("explain --all --format json half.pcf").json();
    let entries = report["obligations"].as_array().unwrap();
    assert_eq!(report["summary"]["obligations"], entries.len());
    assert_eq!(report["summary"]["proved"], entries.iter().filter(|it| it["verdict"] == "proved").count());
}

#[test]
fn the_three_spellings_agree() {
    let folder = half();
    let text = folder.pcfc("explain half.pcf").exits(0).says_nothing().stdout;
    assert_eq!(folder.pcfc("--explain-casts half.pcf").exits(0).stdout, text);
    folder.pcfc("compile --explain-casts half.pcf").exits(0).shows("#core 1").says(&text);
}

#[test]
fn a_kept_cast_is_explained_in_full() {
    let ended = half().pcfc("explain half.pcf").exits(0).shows("half.pcf:6:14").shows("odd -> pos");
    ended.shows("needed: x / 2 > 0").shows("x mod 2 = 1").shows("pcfc run half.pcf 1").shows("fix:");
}

#[test]
fn a_test_is_known_through_a_definition() {
    explained("let f (n : int) = let m = n - 1 in if n > 0 then 1 / m else 0")
        .shows("m = n - 1")
        .shows("n > 0");
}

#[test]
fn a_missing_arm_shows_a_value() {
    let program = "type t = A | B of bool\nlet f t = match t with A -> 0 | B true -> 1";
    explained(program).shows("`B false` is not covered").shows("| B false -> 0");
}

#[test]
fn a_core_file_names_the_place_in_its_source() {
    let folder = half();
    folder.pcfc("compile half.pcf -o half.core").exits(0);
    folder.pcfc("explain half.core").exits(0).shows("half.core:").shows("half.pcf:6:14");
}

#[test]
fn the_queries_are_scripts() {
    let folder = half();
    folder.pcfc("explain --dump-smt out/queries half.pcf").exits(0);
    let script = folder.read("out/queries/query-000001.smt2");
    assert_eq!(script.lines().find(|line| !line.starts_with(';')), Some("(set-logic QF_UFNIA)"));
    assert!(script.contains("(check-sat)"));
    assert!(folder.read("out/queries/query-000003.smt2").contains("half.pcf:"));
}

#[test]
fn a_precondition_that_nothing_satisfies_gets_a_warning() {
    let check = |text: &str| Folder::with(&[("a.pcf", text)]).pcfc("check a.pcf").exits(0);
    check("val f : (nat -> nat) /\\ ({v : nat | v < 0} -> nat)\nlet f x = x")
        .says("no value has the type `{v : nat | v < 0}`");
    check("let f (x : nat) (y : {v : int | x < v && v < 0}) = 1 / 0").says("vacuous");
    check("let f (x : int) (y : {v : int | x < v && v < 0}) = 1 / y").says_nothing();
}

#[test]
fn a_suggested_type_may_call_earlier_functions() {
    let text = "let size xs = match xs with [] -> 0 | _ -> 1\nlet main (xs : int list) = 1 / size xs";
    Folder::with(&[("a.pcf", text)])
        .pcfc("explain a.pcf")
        .shows("give `xs` the type `{xs : int list | size xs <> 0}`");
}

#[test]
fn a_spent_budget_is_the_reason() {
    let folder = Folder::with(&[("a.pcf", "let f (x : int) (y : {v : int | v > x * x}) : nat = y")]);
    folder.pcfc("explain a.pcf").exits(0).shows("no cast stays");
    folder.pcfc("explain --solver-budget 1 a.pcf").exits(0).shows("budget ran out").shows("--solver-budget");
}
