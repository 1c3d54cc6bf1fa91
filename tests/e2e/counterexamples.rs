//! A refuted cast comes with a call that really ends in its blame, and no other cast is refuted.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Folder, HALF, POS, suite};

/// The calls that the warnings about `text` show, in the order of their casts.
fn reproductions(folder: &Folder) -> Vec<String> {
    let warnings = folder.pcfc("check --inference-budget 0 a.pcf").exits(0).stderr;
    let call =
        |line: &str| Some(line.split_once("note: `")?.1.strip_suffix("` ends in this blame")?.to_owned());
    warnings.lines().filter_map(call).collect()
}

/// Each is also run: a command as it stands, and a call from a file that imports the library.
#[track_caller]
fn refutations(text: &str) -> Vec<String> {
    let folder = Folder::with(&[("a.pcf", text)]);
    let calls = reproductions(&folder);
    for call in &calls {
        folder.write("b.pcf", format!("import \"a.pcf\";;\n{call};;\n()"));
        folder.pcfc(call.strip_prefix("pcfc ").unwrap_or("run b.pcf")).exits(3).says("a.pcf:");
    }
    calls
}

fn first_obligation(text: &str) -> Value {
    Folder::with(&[("a.pcf", text)]).pcfc("explain --format json a.pcf").json()["obligations"][0].clone()
}

#[test]
fn a_counterexample_has_a_reason_and_the_variables_at_the_cast() {
    let half = first_obligation(HALF);
    assert_eq!((&half["reason"], &half["counterexample"]), (&json!("the result is 0"), &json!({"x": "1"})));
    let inner = first_obligation("let f x = let y = x + 1 in 10 / y\nlet main n = f (n - 5)");
    assert_eq!(inner["reason"], "the divisor is 0");
    assert_eq!(inner["counterexample"], json!({"x": "-1", "y": "0"}));
    assert_eq!(refutations(HALF), ["pcfc run a.pcf 1"]);
}

#[test]
fn the_solver_finds_what_no_enumeration_would() {
    let scaled = "let f x = 10 / (3 * x - 370_371)\nlet main n = f (n + 1)";
    assert_eq!(refutations(scaled), ["pcfc run a.pcf 123456"]);
    let listed = "let main xs = match xs with [a; b] when a = 2 * b -> assert (a + b <> 999) | _ -> ()";
    assert_eq!(refutations(listed), ["pcfc run a.pcf \"[666; 333]\""]);
}

#[test]
fn a_long_run_gets_more_fuel() {
    let count =
        "let rec count n = if n = 0 then 0 else 1 + count (n - 1)\nlet main n = assert (count n <> 3000)";
    assert_eq!(refutations(count), ["pcfc run a.pcf 3000"]);
    let closed =
        "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\nlet main = 1 / (fib 26 - 121393)";
    assert_eq!(refutations(closed), ["pcfc run a.pcf"]);
}

#[test]
fn inputs_are_data_whose_fields_keep_their_contracts() {
    let shapes = format!(
        "{POS}type shape = Dot | Box of pos * pos\n\
         let main s = match s with Dot -> 0 | Box (w, h) -> 100 / (w - h)"
    );
    assert_eq!(refutations(&shapes), ["pcfc run a.pcf \"Box (1, 1)\""]);
    assert_eq!(refutations("let main xs = match xs with x :: _ -> x + 1"), ["pcfc run a.pcf \"[]\""]);
}

#[test]
fn a_library_is_called_with_what_its_types_allow() {
    assert_eq!(refutations("let ratio a b = a / b\nlet half = ratio 1 2"), ["ratio 0 0"]);
    let calls = refutations(&format!("{POS}let slope (f : int -> pos) = 10 / (f 1 - f 2 - 3)"));
    assert!(matches!(&calls[..], [call] if call.starts_with("slope (fun ")), "{calls:?}");
    assert_eq!(refutations("let zero = 0\nlet broken = 1 / zero"), ["broken"]);
}

#[test]
fn a_made_up_function_keeps_its_promise_where_it_is_not_called() {
    let unused = format!("{POS}let apply (f : pos -> bool -> pos) (n : int) = f n true");
    assert_eq!(refutations(&unused), ["apply (fun (_ : int) -> fun (_ : bool) -> 1) 0"]);
    let needed = format!("{POS}let gap (f : int -> pos) = 10 / (f 0 - 5)");
    assert_eq!(refutations(&needed), ["gap (fun (_ : int) -> 5)"]);
}

#[test]
fn a_call_stops_at_the_argument_that_is_blamed() {
    let staged = format!("{POS}val f : int -> pos -> int\nlet f x = let q = 10 / x in fun y -> q * y");
    assert_eq!(refutations(&staged), ["f 0"]);
}

#[test]
fn what_no_caller_can_reach_is_not_refuted() {
    let shadowed = "let f x = 10 / x\nlet f x = f (x * x + 1)";
    let hidden_behind_blame = "let main n = assert (n <> 0); let f x = 10 / x in f n";
    let overloaded_argument = format!("{POS}let f (g : (nat -> pos) /\\ (int -> int)) = 10 / g 3");
    assert_eq!(refutations(shadowed), [""; 0]);
    assert_eq!(refutations(hidden_behind_blame).len(), 1);
    assert_eq!(refutations(&overloaded_argument), [""; 0]);
}

#[test]
fn a_choice_is_refuted_only_when_no_conjunct_accepts() {
    let any_integer = HALF.replace("(n : nat)", "(n : int)");
    assert_eq!(refutations(&any_integer), ["pcfc run a.pcf 1", "pcfc run a.pcf -1"]);
}

#[test]
fn endless_runs_do_not_hang_the_compiler() {
    let endless = [
        "let rec f n = f (n + 1)",
        "let rec f n = 1 + f (n + 1)",
        "let rec f n = f (n * n + 2)",
        "let rec g xs = g (xs @ xs)\nlet f n = g [n]",
        "let rec g n = g (n * n)\nlet huge = g 2\nlet f n = n + huge",
    ];
    for definitions in endless {
        assert_eq!(refutations(&format!("{definitions}\nlet main n = 10 / f n")), [""; 0]);
    }
}

#[test]
fn every_one_of_many_casts_is_refuted() {
    let library: String = (0..200).map(|n| format!("let f{n} x = 10 / (x - {n})\n")).collect();
    assert_eq!(reproductions(&Folder::with(&[("a.pcf", &library)])).len(), 200);
}

#[test]
fn the_budget_can_turn_the_search_off() {
    let folder = Folder::with(&[("half.pcf", HALF)]);
    folder.pcfc("check --deny refuted half.pcf").exits(1).says("the result is 0");
    folder.pcfc("check --deny refuted --search-budget 0 half.pcf").exits(0).says_nothing();
}

#[test]
fn a_run_that_is_too_long_for_the_search_goes_to_the_evaluator() {
    let slow = "let rec fib n = if n < 2 then 1 else fib (n - 1) + fib (n - 2)\n\
                let main n = assert (fib n <> 10946)";
    assert_eq!(refutations(slow), ["pcfc run a.pcf 20"]);
}

#[test]
fn a_choice_that_must_serve_two_calls_is_refuted() {
    let lasting = "val make : (nat -> {x : int | x > 0} -> int) /\\ (int -> {x : int | x <= 0} -> int)\n\
                   let make k x = x + k\n\
                   let main (n : nat) = let f = make 1 in f (n + 1) + f (0 - n)";
    assert_eq!(refutations(lasting), ["pcfc run a.pcf 0"]);
}

#[test]
fn every_broken_program_of_the_suite_is_refuted() {
    for path in suite("unsafe") {
        assert!(!refutations(&fs::read_to_string(&path).unwrap()).is_empty(), "{}", path.display());
    }
}
