//! The evaluator's two engines: the same blame, the same limits, and no pile of casts in either.

use crate::harness::{Ended, Folder};

const TYPES: &str = "\
type even = {x : nat | x mod 2 = 0}
type odd = {x : nat | x mod 2 = 1}
type pos = {x : nat | x > 0}
";

/// The bytecode guesses the first conjunct of a partial application, cannot take that back, and gives up.
const NEEDS_ALL_PATHS: &str = "
val second : (nat -> even -> nat) /\\ (int -> odd -> nat)
let second _ y = y
let late = let waiting = second 0 in waiting 1
";

/// The end of `pcfc run --no-smt OPTIONS a.pcf ARGUMENT`, which must be the same in both engines.
#[track_caller]
fn run(options: &str, program: &str, argument: i64) -> Ended {
    let [one_path, all_paths] = ["", NEEDS_ALL_PATHS].map(|ending| {
        let folder = Folder::with(&[("a.pcf", &format!("{TYPES}{program}{ending}"))]);
        folder.pcfc(&format!("run --no-smt {options} a.pcf {argument}"))
    });
    assert_eq!((one_path.status, &one_path.stderr), (all_paths.status, &all_paths.stderr));
    assert!(one_path.stdout == all_paths.stdout, "the values differ");
    one_path
}

#[track_caller]
fn blames(program: &str, argument: i64, phrases: &[&str]) {
    phrases.iter().fold(run("", program, argument).exits(3), |ended, phrase| ended.says(phrase));
}

#[test]
fn blame_tells_what_broke_and_whose_fault_it_is() {
    let half = "val half : (even -> nat) /\\ (odd -> pos)\nlet half x = x / 2\nlet main (n : int) = half n";
    let broken =
        ["a.pcf:5:14", "is 0, which is not `pos`", "`x > 0` is false", "`odd -> pos`", "the function's"];
    blames(half, 1, &broken);
    blames(half, -1, &["`even -> nat` is ruled out", "`odd -> pos` is ruled out", "the caller's"]);
}

#[test]
fn a_failed_choice_tells_of_every_argument() {
    let add = "val add : (even -> even -> even) /\\ (odd -> odd -> even)\nlet add x y = x + y\n";
    let phrases = ["is 3, which is not `even`", "is 2, which is not `odd`"];
    blames(&format!("{add}let main (n : nat) = add n 3"), 2, &phrases);
}

#[test]
fn a_failed_choice_names_the_conjuncts_that_the_function_broke() {
    let same = "val same : (nat -> odd) /\\ (even -> pos)\nlet same x = x\nlet main (n : nat) = same n";
    blames(
        same,
        0,
        &["`nat -> odd` is ruled out: at a.pcf:5:14", "`even -> pos` is ruled out", "the function's"],
    );
}

#[test]
fn one_fault_under_every_conjunct_is_told_once() {
    let invert =
        "val invert : (nat -> nat) /\\ (even -> int)\nlet invert x = 1 / x\nlet main (n : nat) = invert n";
    blames(invert, 0, &["blame: division by zero", "accepts the call: `nat -> nat`, `even -> int`"]);
}

#[test]
fn a_conjunct_that_a_list_chose_is_blamed_alone() {
    let head = "val head : (even list -> pos) /\\ (odd list -> nat)
let head xs = match xs with [] -> 1 | x :: _ -> x
let main (n : nat) = head [n]";
    blames(head, 0, &["blame: the result of `head` is 0", "under the conjunct `even list -> pos`"]);
}

#[test]
fn a_call_is_blamed_before_its_next_argument() {
    let early = "let f : (pos -> nat -> int) /\\ (even -> nat -> int) = fun x -> assert (x > 5); fun y -> y
let main (n : nat) = f n (-2)";
    blames(early, 1, &["blame: an assertion is false"]);
    blames(early, 7, &["no conjunct of `f`", "-2 is negative"]);
}

#[test]
fn a_partial_application_tells_of_the_conjunct_that_it_lost() {
    let core = "\
let both = <| fun (x : int) -> let y = (x : int => pos) in fun (z : even) -> 0,
              fun (x : int) -> let y = x in fun (z : odd) -> 0 |>
let waiting = (both : (int -> even -> int) /\\ (int -> odd -> int) => int -> int -> int) 0
let main = waiting 2";
    let folder = Folder::with(&[("a.core", &format!("{TYPES}{core}"))]);
    folder.pcfc("run a.core").exits(3).says("0, which is not `pos`").says("2, which is not `odd`");
}

#[test]
fn endless_runs_end_at_their_limits() {
    let endless = [
        "let rec main (x : int) : int = 1 + main x",
        "let rec main (x : int) : int = main (x * x + 2)",
        "let rec grow xs : int = grow (xs @ xs)\nlet main (x : int) = grow [x]",
        "let rec wrap (f : int -> int) : int = wrap (fun x -> f x)\nlet main (x : int) = wrap abs",
        "let rec spin (x : int) : bool = (x : {y : int | spin y}) > 0\nlet main = spin",
    ];
    for program in endless {
        run("--max-memory 2M", program, 2).exits(4).says("2 MiB");
        run("--fuel 300", program, 2).exits(4).says("300 calls");
    }
}

#[test]
fn casts_on_tail_calls_and_on_functions_take_flat_memory() {
    let programs = [
        include_str!("../cases/growth/tail-casts.pcf"),
        include_str!("../cases/growth/wrappers.pcf"),
        include_str!("../cases/growth/overloaded-wrappers.pcf"),
    ];
    for program in programs {
        let program: String =
            program.lines().filter(|line| !TYPES.contains(line)).flat_map(|line| [line, "\n"]).collect();
        run("--max-memory 256K", &program, 20_000).prints("20000");
    }
}

#[test]
fn wrappers_in_no_fixed_order_take_flat_memory() {
    let program = "\
let a (f : int -> int) : int -> nat = f
let b (f : int -> int) : int -> pos = f
let c (f : int -> int) : int -> odd = f
let rec loop (f : int -> int) (n : nat) (seed : nat) : int =
  if n = 0 then f 1
  else loop (if seed mod 3 = 0 then a f else if seed mod 3 = 1 then b f else c f) (n - 1) (seed * 75 mod 65537)
let main (n : nat) = loop (fun x -> x) n 1";
    run("--max-memory 256K", program, 20_000).prints("1");
}

#[test]
fn a_long_list_is_built_cast_compared_printed_and_freed() {
    let program = "\
let rec ones (n : nat) : int list = if n = 0 then [] else 1 :: ones (n - 1)
let main (n : nat) = let xs = (ones n : pos list) in if xs = ones n @ [] then xs else []";
    const LENGTH: usize = 200_000;
    assert_eq!(run("", program, LENGTH as i64).exits(0).stdout.len(), LENGTH * "1; ".len() + 1);
}

#[test]
fn a_list_is_checked_once() {
    let program = include_str!("../cases/growth/recast-list.pcf").replace("type pos", "// ");
    run("--fuel 10000", &program, 1000).prints("500500");
}

#[test]
fn a_false_coercion_is_an_error_or_a_wrong_answer() {
    let endings = [
        ("1 / (0 : nat <: {x : nat | x <> 0})", 3),
        ("unreachable{int} (1 : nat <: {x : nat | false})", 3),
        ("assert (false : bool <: {b : bool | b})", 3),
        ("pred (0 : nat <: {x : nat | x <> 0})", 0),
        ("(0 - 1 : int <: nat)", 0),
    ];
    for (term, status) in endings {
        Folder::with(&[("a.core", &format!("let main = {term}"))]).pcfc("run a.core").exits(status);
    }
}

#[test]
fn a_coercion_in_a_predicate_is_blamed_at_its_own_place() {
    let folder = Folder::with(&[("a.pcf", include_str!("../cases/sound/escaped_proof_keeps_its_place.pcf"))]);
    folder.pcfc("run --no-smt a.pcf 0").exits(3).says("a.pcf:5:62");
    folder.pcfc("run --audit a.pcf 0").exits(3).says("a.pcf:5:62").says("not for the check at a.pcf:6:45");
}
