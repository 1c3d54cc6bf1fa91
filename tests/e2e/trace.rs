//! `pcfc trace`

use crate::harness::{Folder, pcfc};

const CHOICE: &str = r"
type even = {x : nat | x mod 2 = 0}
type odd = {x : nat | x mod 2 = 1}
let v : (even -> nat) /\ (odd -> nat) = <| fun (x : even) -> x, fun (x : odd) -> x |>
let main : nat = (fun (f : nat -> nat) -> f 0 + f 1) (v : (even -> nat) /\ (odd -> nat) => nat -> nat)
";

fn trace(options: &str, program: &str) -> crate::harness::Ended {
    Folder::with(&[("a.core", program)]).pcfc(&format!("trace {options} a.core"))
}

#[test]
fn shows_the_papers_example_of_blame() {
    let ended = trace("", "let main : nat = (0 : nat => {x : nat | x > 0}) + 1").exits(3).says("a.core:1:18");
    let rules: Vec<_> = ended.stdout.lines().filter_map(|line| Some(line.split_once(". ")?.1)).collect();
    let expected = ["RC-Waiting", "RC-Nat", "RC-Activate", "RP-Prim in EC-ActiveP", "RC-Fail"];
    assert_eq!(rules, expected.map(|rule| format!("{rule} (checking)")));
    ended.shows("⟪«0 > 0» ⟹ 0 : {x : nat | x > 0}⟫ + 1");
}

#[test]
fn follows_a_path_that_succeeds() {
    let ended = trace("", CHOICE).exits(0).shows("RC-WedgeL").shows("RC-WedgeR").shows("RP-Beta (essential)");
    assert!(ended.stdout.ends_with("value: 1\n") && !ended.stdout.contains("blame"), "{}", ended.stdout);
}

#[test]
fn shows_each_path_once() {
    for format in ["text", "dot"] {
        let tree = trace(&format!("--all-paths --format {format}"), CHOICE).exits(0).stdout;
        assert_eq!(["blame at", "value: 1"].map(|end| tree.matches(end).count()), [2, 1], "{tree}");
    }
}

#[test]
fn steps_that_commute_are_no_branches() {
    let program = "let main = <| (1 : nat => nat) + 1, (1 : nat => int) + 1 |>";
    let ended = trace("--all-paths", program).exits(0).shows("in EC-PairL").shows("in EC-PairR");
    assert_eq!(ended.shows("<| «1 + 1», «1 + 1» |>").stdout.matches("value: 2").count(), 1);
}

#[test]
fn takes_arguments_and_checks_them() {
    let folder = Folder::with(&[("a.core", "let main = fun (n : nat) -> n + 1")]);
    folder.pcfc("trace a.core 4").exits(0).shows("value: 5");
    folder.pcfc("trace a.core -4").exits(3).shows("RC-Sign");
    folder.pcfc("trace a.core true").exits(2);
}

#[test]
fn fuel_counts_steps() {
    let program = "let main = 1 + 2 + 3";
    trace("--fuel 2", program).exits(0);
    trace("--fuel 1", program).exits(4).shows("out of fuel").says("--fuel");
}

#[test]
fn a_term_that_doubles_reaches_a_limit() {
    let program = "let rec f : int -> int = fun (n : int) -> f (n * n)\nlet main = f 2";
    trace("", program).exits(4).says("too large");
}

#[test]
fn a_coercion_is_trusted_unless_nothing_is_proved() {
    let program = "let main = pred (0 : nat <: {x : nat | x <> 0})";
    trace("", program).exits(3).shows("RC-Trust").says("a coercion is false");
    trace("--no-smt", program).exits(3).shows("RC-Fail");
}

#[test]
fn names_and_source_stay_text_in_a_graph() {
    let program =
        "#label 1 \"a\\\"];\\\\N&lt;\\u{1b}\\n.pcf\" 1:1 annotation\nlet main = (-1 : int => nat @1)";
    trace("--format dot", program).exits(3).shows(r#"[label="blame at a\"];\\N&amp;lt;␛␊.pcf:1:1: "#);
    trace("--format dot", CHOICE).exits(0).shows(r"nat) /\\");
}

fn rules_of_add(options: &str) -> (Vec<String>, String) {
    let text = pcfc(&format!("trace {options} examples/paper/add.pcf 3 4")).exits(0).stdout;
    assert!(text.ends_with("value: 7\n"), "{text}");
    let is_heading = |line: &&str| line.ends_with("(essential)") || line.ends_with("(checking)");
    (text.lines().filter(is_heading).map(String::from).collect(), text)
}

#[test]
fn the_folded_view_has_one_step_for_a_predicate_and_short_lines() {
    let ((full, _), (folded, text)) = (rules_of_add(""), rules_of_add("--view folded"));
    let is_kept = |line: &&String| !line.contains("EC-Active") && !line.contains("RC-Succeed");
    let expected =
        full.iter().filter(is_kept).map(|line| line.replace("RC-Activate", "RC-Activate to RC-Succeed"));
    assert_eq!(folded, Vec::from_iter(expected));
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    assert!(text.contains("\n     «⟪3 ? odd⟫»  ⇀  3\n") && text.contains("«pred 3»  ⇀  2\n"), "{text}");
}

#[test]
fn a_fold_ends_at_blame_and_never_hides_a_choice() {
    let nested = "let main = (0 : nat => {x : nat | (x : nat => {y : nat | y > 0}) > 0})";
    let ended = trace("--view folded", nested).exits(3).shows("RC-Activate to RC-Fail").shows("  ⇀  blame");
    assert_eq!(ended.stdout.matches("RC-Activate").count(), 1);
    let chooses = "let t = (1 : nat => {x : nat | (v : (even -> nat) /\\ (odd -> nat) => nat -> nat) x > 0})";
    let program = CHOICE.replace("let main : nat =", &format!("{chooses}\nlet main : nat ="));
    trace("--view folded", &program).exits(0).shows("RC-WedgeR in EC-ActiveC").shows("\nt = 1\n");
}

#[test]
fn the_essential_view_is_the_run_of_the_erased_program() {
    let ((full, _), (essential, text)) = (rules_of_add(""), rules_of_add("--view essential"));
    assert_eq!(essential, Vec::from_iter(full.into_iter().filter(|line| line.ends_with("(essential)"))));
    assert!(text.contains("\n     succ (succ («add» (pred 2) 4))\n"), "{text}");
    let terms = |text: &str| Vec::from_iter(text.lines().filter(|line| line.contains('«')).map(String::from));
    assert!(terms(&text).iter().all(|term| !term.contains("odd") && term.chars().count() <= 100), "{text}");
    assert_eq!(terms(&text), terms(&rules_of_add("--view essential --no-smt").1));
    let graph = trace("--view essential --all-paths --format dot", CHOICE).exits(0).shows("RP-Beta").stdout;
    assert!(!graph.contains("checking"), "{graph}");
}
