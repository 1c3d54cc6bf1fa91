//! The fixes of `explain`, applied as an editor would apply their JSON.

use serde_json::{Value, json};

use crate::harness::{Folder, HALF, half};

fn casts(folder: &Folder) -> Vec<Value> {
    folder.pcfc("explain --format json a.pcf").json()["obligations"].as_array().unwrap().clone()
}

fn apply(folder: &Folder, fix: &Value) {
    for edit in fix["edits"].as_array().unwrap().iter().rev() {
        let file = edit["file"].as_str().unwrap();
        let mut text = folder.read(file);
        let offset = |line: &str, column: &str| {
            let [line, column] = [line, column].map(|key| edit[key].as_u64().unwrap() as usize - 1);
            let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
            start + text[start..].chars().take(column).map(char::len_utf8).sum::<usize>()
        };
        text.replace_range(
            offset("line", "column")..offset("end_line", "end_column"),
            edit["text"].as_str().unwrap(),
        );
        folder.write(file, text);
    }
}

/// The text after each fix of the first cast. Up to its line, each leaves fewer casts that are not intended.
#[track_caller]
fn fixed(program: &str) -> Vec<String> {
    let folder = Folder::with(&[("a.pcf", program)]);
    let before = casts(&folder);
    let counts =
        |cast: &&Value| cast["intended"] == false && cast["line"].as_u64() <= before[0]["line"].as_u64();
    let unmeant = |casts: &[Value]| casts.iter().filter(counts).count();
    let after = |fix: &Value| {
        folder.write("a.pcf", program);
        apply(&folder, fix);
        let report = folder.pcfc("explain --format json --fix-budget 0 a.pcf").says_nothing().json();
        assert!(unmeant(report["obligations"].as_array().unwrap()) < unmeant(&before), "{fix}");
        folder.read("a.pcf")
    };
    before[0]["fixes"].as_array().unwrap().iter().map(after).collect()
}

/// In each case the best fix puts the last text in place of the one before it.
#[track_caller]
fn assert_best(cases: &[(&str, &str, &str)]) {
    for (program, old, new) in cases {
        assert_eq!(fixed(program).first(), Some(&program.replacen(old, new, 1)));
    }
}

fn explained(program: &str) -> crate::harness::Ended {
    Folder::with(&[("a.pcf", program)]).pcfc("explain a.pcf").exits(0)
}

#[test]
fn a_precondition_goes_on_the_last_parameter_that_it_is_about() {
    assert_best(&[
        ("let f (a : int) (b : nat) = a / b", "nat", "{b : nat | b <> 0}"),
        ("let f a b : nat = b - a", "b :", "(b : {b : int | b - a >= 0}) :"),
        ("let f (x : int) = let x = x - 1 in 10 / x", "int", "{x : int | x - 1 <> 0}"),
        ("let f (n : nat) = pred n", "nat", "{n : nat | n <> 0}"),
        ("let f (o : int option) = let (Some x) = o in x", "int option", "{o : int option | o <> None}"),
        ("let f (b : int list) : nat list = b", "int", "nat"),
        ("let f (a, b) = a / b", "(a, b)", "((a, b) : {(a, b) : int * int | b <> 0})"),
        ("let f (xs : int list) = List.map (fun x -> 1 / x) xs", "int", "{x : int | x <> 0}"),
        ("let f (g : int -> int) = 1 / g 2", "-> int", "-> {r : int | r <> 0}"),
        ("let f = function x :: _ -> x", "f =", "f : {v : 'a list | v <> []} -> _ ="),
        ("let f n = if n < 0 then failwith \"no\" else n", "f n", "f (n : nat)"),
        ("let rec f n : nat = if n = 0 then 1 else n * f (n - 1)", "f n", "f (n : nat)"),
        ("(* é *) let f\t(é : int) = 1 / é", "int", "{é : int | é <> 0}"),
        ("type t = {x : int | 10 / x > 1}", "10", "x <> 0 && 10"),
    ]);
}

#[test]
fn a_precondition_goes_in_the_val_if_there_is_one() {
    assert_best(&[
        ("val f : int -> int -> int\nlet f a b = a / b", "-> int", "-> {b : int | b <> 0}"),
        ("val f : int -> int -> nat\nlet f a b = b - a", "int -> int", "(a : int) -> {b : int | b - a >= 0}"),
        ("val f :\n  int (* a *)\n  -> int\n  -> int\nlet f a b = a / b", "-> int", "-> {b : int | b <> 0}"),
        ("module M : sig val f : int -> int end = struct let f x = 1 / x end", "int", "{x : int | x <> 0}"),
    ]);
    explained(HALF).shows("in the `val`, which moves the duty to the callers of `half`");
}

#[test]
fn no_fix_makes_a_contract_unsatisfiable() {
    let step = "type even = {x : nat | x mod 2 = 0}\ntype odd = {x : nat | x mod 2 = 1}
val step : (even -> odd) /\\ (odd -> odd)\nlet step n = n + 1";
    assert_best(&[(step, "(odd -> odd)", "(odd -> even)")]);
    let negative_length = "let rec len xs = match xs with [] -> 0 | _ :: r -> 1 + len r
let f (xs : int list) : {r : int | r < 0} = len xs";
    for program in [step, negative_length] {
        let text = explained(program).stdout;
        assert!(
            text.contains("fix:") && !text.contains("moves the duty") && !text.contains("narrow"),
            "{text}"
        );
    }
}

#[test]
fn a_check_that_one_conjunct_needs_does_not_blame_the_other() {
    let folder = Folder::with(&[("a.pcf", fixed(HALF).last().unwrap())]);
    assert_eq!(casts(&folder).iter().map(|cast| &cast["intended"]).collect::<Vec<_>>(), [true]);
    folder.pcfc("run a.pcf 0").prints("0");
    folder.pcfc("run a.pcf 1").exits(3);
}

#[test]
fn a_helper_gets_the_result_type_that_was_lost() {
    let library = "let rec up (n : nat) : nat = if n = 0 then 1 else up (n - 1)\n";
    let folder =
        Folder::with(&[("lib.pcf", library), ("a.pcf", "import \"lib.pcf\"\nlet f (n : nat) = 9 / up n")]);
    let report = folder.pcfc("explain --format json --inference-budget 0 --induction-budget 0 a.pcf").json();
    apply(&folder, &report["obligations"][0]["fixes"][0]);
    assert_eq!(folder.read("lib.pcf"), library.replace(": nat =", ": {r : nat | r <> 0} ="));
    folder.pcfc("check --deny casts --inference-budget 0 --induction-budget 0 a.pcf").exits(0);
}

#[test]
fn the_lost_fact_is_generalised_or_inferred() {
    let up = "let rec up (n : nat) : nat = if n = 0 then 0 else 2 + up (n - 1)\nlet f (n : nat) = 100 / (up n - n + 1)";
    let count = "let rec count (l : int list) (acc : nat) : nat = match l with [] -> acc | _ :: r -> count r (acc + 1)
let f (l : int list) : {n : int | n = List.length l} = count l 0";
    for (program, result) in [(up, "{r : nat | r >= n}"), (count, "{r : nat | r = List.length l + acc}")] {
        Folder::with(&[("a.pcf", program)])
            .pcfc("explain --induction-budget 0 a.pcf")
            .shows(&format!("the result type `{result}`"));
    }
}

#[test]
fn one_side_of_an_or_pattern_is_fixed_by_itself() {
    let program = "type t = A of (nat -> int) | B of ({x : int | x < 0} -> int)
let call t n = match t with A f | B f -> f n
let main (n : int) = call (A (fun x -> x)) n";
    assert_best(&[(program, "t n =", "t (n : nat) =")]);
}

#[test]
fn the_missing_arms_are_added_in_the_layout_of_the_others() {
    assert_best(&[
        ("let f o = match o with Some x -> x + 1", "+ 1", "+ 1 | None -> 0"),
        ("let f o : {r : int | r > 0} = match o with Some (_ : unit) -> 5", "5", "5 | None -> 1"),
        ("let f d o = match o with Some x -> if true then x else d", "else d", "else d | None -> d"),
        ("type t = A | B | C\nlet f = function\n  | A -> [1] (* one *)\n", "*)", "*)\n  | B | C -> []"),
        (
            "let f o b = match o with Some x -> match b with true -> x | false -> 1",
            "match b with true -> x | false -> 1",
            "(match b with true -> x | false -> 1) | None -> 0",
        ),
    ]);
    assert!(!explained("let f (o : int option) = let (Some x) = o in x").stdout.contains("add the arm"));
}

#[test]
fn every_kind_of_cast_can_be_marked_as_intended() {
    for program in [
        "let f a b = assert (a < b)",
        "let f a = if a < 0 then assert false else a",
        "let f (Some x) = x",
        "let f = function x :: _ -> x",
        "let f xs = List.fold_left (/) 1 xs",
        "val f : ((nat -> nat) -> int) /\\ ((int -> int) -> int)\nlet f g = g (-1)",
        "type r = {lo : int; hi : {h : int | h >= lo}}\nlet f lo hi = {lo; hi}",
        "val o : (nat -> nat) /\\ ({x : int | x < -1} -> int)\nlet o x = x\nlet f n = o n",
        "let big x = x > 9\nlet g (x : {x : int | big x}) = x\nlet big = 1\nlet f n = g n",
    ] {
        let folder = Folder::with(&[("a.pcf", fixed(program).last().expect(program))]);
        assert_eq!(
            casts(&folder).iter().map(|cast| &cast["intended"]).collect::<Vec<_>>(),
            [true],
            "{program}"
        );
    }
}

#[test]
fn an_intended_check_is_put_where_its_names_mean_what_they_did() {
    let program = "let main (x : int) : {r : int | r > x} = let x = x * x in x";
    let folder = Folder::with(&[("a.pcf", fixed(program).last().unwrap())]);
    folder.pcfc("run a.pcf 3").prints("9");
    folder.pcfc("run a.pcf 1").exits(3);
}

#[test]
fn where_nothing_else_works_the_callee_asks_for_less() {
    let program = "let f (n : int) (x : 'a) (y : {y : 'a | 60 / n <> 7}) = 0
let main (n : int) (x : (nat -> int) /\\ ({v : int | v < -1} -> int)) = f n x (fun y -> y)";
    let folder = Folder::with(&[("a.pcf", program)]);
    apply(&folder, &casts(&folder).last().unwrap()["fixes"][0]);
    assert_eq!(folder.read("a.pcf"), program.replace("{y : 'a | 60 / n <> 7}", "'a"));
}

#[test]
fn past_the_budget_each_cast_can_still_be_marked() {
    let steps: String = (1..=30)
        .map(|step| format!("  let x{step} = 100 / (a - {step} : {{v : int | v <> 99}}) in\n"))
        .collect();
    let folder = Folder::with(&[("a.pcf", &format!("let f (a : int) =\n{steps}  a"))]);
    let options = "--format json --inference-budget 0 --search-budget 0";
    let report = folder.pcfc(&format!("explain {options} --fix-budget 10 a.pcf")).json();
    let fixes: Vec<_> =
        report["obligations"].as_array().unwrap().iter().map(|cast| &cast["fixes"][0]).collect();
    assert!(fixes.len() == 60 && fixes.iter().all(|fix| fix.is_object()));
    assert!(fixes[59]["title"].as_str().unwrap().contains("as intended"));
    apply(&folder, fixes[59]);
    let report = folder.pcfc(&format!("explain {options} --fix-budget 0 a.pcf")).json();
    let intended = report["obligations"].as_array().unwrap().iter().filter(|cast| cast["intended"] == true);
    assert_eq!((&report["summary"]["casts"], intended.count()), (&json!(60), 1));
}

#[test]
fn an_edit_has_its_file_and_both_its_ends() {
    let edit =
        json!({"file": "half.pcf", "line": 5, "column": 37, "end_line": 5, "end_column": 40, "text": "nat"});
    let fix = json!({"title": "correct the conjunct to `odd -> nat`", "edits": [edit]});
    assert_eq!(half().pcfc("explain --format json half.pcf").json()["obligations"][0]["fixes"][1], fix);
}

#[test]
fn advice_that_is_no_edit_is_a_hint_and_spares_the_library() {
    let text = explained("let f (n : nat) = pred n").shows("hint: test it first").stdout;
    assert!(!text.contains("let `pred`"), "{text}");
    let text = half().pcfc("explain --fix-budget 0 half.pcf").shows("hint:").shows("`--fix-budget`").stdout;
    assert!(!text.contains("fix:"), "{text}");
}

#[test]
fn the_names_of_a_callee_are_not_taken_for_those_of_its_caller() {
    let program = "let take (stock : int) (n : {n : int | n <= stock}) : int = stock - n
let shrink (stock : int) : int = stock - 1
let main (stock : int) (n : {n : int | n <= stock}) : int = take (shrink stock) n";
    explained(program).shows("needed: n <= shrink stock\n").shows("shrink stock = -1");
    Folder::with(&[("a.pcf", program)])
        .pcfc("check a.pcf")
        .says("can fail to be `{n : int | n <= shrink stock}`");
    assert_eq!(fixed(program).len(), 2);
}

#[test]
fn a_hidden_name_is_told_from_the_one_that_hides_it() {
    let program = "type level = {x : int | x > 0}\nlet first (x : level) = x
type level = {x : int | x >= 0}\nlet main (x : level) = first x";
    explained(program).shows("must be `level'`").shows("this is `level'`").shows("this `level` is checked");
    Folder::with(&[("a.pcf", program)]).pcfc("check a.pcf").says("`level'` is an earlier `level`");
    assert_eq!(fixed(program).len(), 2);
    explained("let f (x : int) = let x = x - 1 in 10 / x")
        .shows("x = x' - 1")
        .shows("`x'` is an earlier `x`");
}

#[test]
fn the_part_that_is_not_proved_is_named() {
    let range = "let valid (t : int * int * int) = let (lo, mid, hi) = t in 0 <= lo && lo < mid && mid < hi
let main (n : nat) : {t : int * int * int | valid t} = (n, n + 1, 2)";
    explained(range).shows("unproved: mid < hi (in `valid`), which here is n + 1 < 2\n   known:");
    explained("let main (n : nat) : {r : int | r >= 0 && r <> 2 && r <= n + 1} = n + 1")
        .shows("unproved: r <> 2, which here is n + 1 <> 2\n   known:");
    let folder = Folder::with(&[("a.pcf", "let f (g : int -> nat) : {r : int | r >= 0 && r <> 7} = g 1")]);
    let ended = folder.pcfc("explain --search-budget 0 a.pcf");
    ended.shows("unknown:").shows("unproved: r <> 7, which here is g 1 <> 7\n   known:");
}

#[test]
fn a_signature_can_promise_less_than_a_general_definition_gives() {
    let program = "module M : sig val same : int -> nat end = struct let same x = x end";
    assert_best(&[(program, "int -> nat", "int -> int")]);
}

#[test]
fn a_literal_is_not_shown_as_a_variable() {
    assert!(explained("let f (n : nat) = List.nth [1] n").stdout.contains("when n = 1\n"));
}

#[test]
fn a_cast_with_no_expression_of_its_own_has_a_fix() {
    let cases = [
        (
            "let f : nat -> {v : nat | v > 0} = let y = 1 in (abs : nat -> {v : nat | v > y})",
            "(fun x1 -> (abs x1 as ",
        ),
        (
            "let f (g : int -> int) = g (-1)\nlet h (g : nat -> int) = f (g as nat -> int)",
            "((g as nat -> int) as int -> int)",
        ),
        (
            "let main (n : int) = if n > 0 then fun (y : {w : int | (w as nat) <> 2} option) -> 1 else fun (y : int option) -> 0",
            "(y : _)",
        ),
        ("type t = T of {w : int | 6 / w <> 2}\nlet g (k : int) = T k", "T of int"),
        ("type t = T of {w : int | 6 / w <> 2} list\nlet g (k : int list) = T k", "T of int list"),
    ];
    for (program, part) in cases {
        let folder = Folder::with(&[("a.pcf", program)]);
        let all = casts(&folder);
        let cast = all
            .iter()
            .find(|cast| cast["intended"] == false && cast["line"] == program.lines().count())
            .unwrap();
        apply(&folder, cast["fixes"].as_array().unwrap().last().unwrap());
        assert!(folder.read("a.pcf").contains(part), "{}", folder.read("a.pcf"));
    }
}
