//! Inferred refinements remove casts, read well, are proved again by `check`, and change nothing else.

use std::fs;
use std::path::PathBuf;

use crate::harness::{Folder, POS, suite};

const MAP: &str = "let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest\n";
const COUNT: &str = "let rec count n = if n <= 0 then 1 else 1 + count (n - 1)\n";

/// Every tenth program of a folder of the suite. `bench/suite.py` scores them all.
fn suite_sample(folder: &str) -> impl Iterator<Item = PathBuf> {
    suite(folder).into_iter().step_by(10)
}

/// The program keeps no cast, and neither does its core when it is checked by itself.
#[track_caller]
fn proved(text: &str) -> Folder {
    let folder = Folder::with(&[("a.pcf", text)]);
    folder.pcfc("compile --deny casts --search-budget 0 a.pcf -o a.core").exits(0);
    folder.pcfc("check --deny casts a.core").exits(0);
    folder
}

fn casts(folder: &Folder, options: &str) -> u64 {
    folder.pcfc(&format!("explain --format json {options} a.pcf")).json()["summary"]["casts"]
        .as_u64()
        .unwrap()
}

#[test]
fn a_sample_of_the_safe_programs_is_proved() {
    for path in suite_sample("safe") {
        proved(&fs::read_to_string(path).unwrap());
    }
}

#[test]
fn a_sample_of_the_broken_programs_keeps_a_cast() {
    for path in suite_sample("unsafe") {
        let folder = Folder::with(&[("a.pcf", &fs::read_to_string(&path).unwrap())]);
        assert_ne!(casts(&folder, "--search-budget 0 --inference-budget 5"), 0, "{}", path.display());
    }
}

#[test]
fn helpers_over_lists_get_readable_types() {
    let folder = proved(&format!(
        "{POS}{MAP}let bump xs = map (fun x -> x + 1) xs\nlet main (xs : nat list) : pos list = bump xs"
    ));
    folder.pcfc("compile --emit types a.pcf").shows("val bump : nat list -> {v : int | v > 0} list");
    folder.pcfc("run --audit a.core [0;4]").prints("[1; 5]");
}

#[test]
fn a_refinement_sees_lengths_constructors_and_fields() {
    proved("let rec last xs = match xs with [x] -> x | _ :: rest -> last rest\nlet main n = last [n; 1]");
    proved(
        "type found = No | At of int\n\
         let rec find i = if i > 9 then No else if i * i = 49 then At i else find (i + 1)\n\
         let main = match find 1 with No -> 0 | At i -> 100 / i",
    );
}

#[test]
fn values_of_a_type_variable_are_known_to_be_equal() {
    let folder = proved(
        "let rec keep n x = if n <= 0 then x else keep (n - 1) x\nlet main n x = assert (keep n x = x)",
    );
    folder.pcfc("run --audit a.core 3 [true]").prints("()");
}

#[test]
fn uses_that_need_different_types_get_an_intersection() {
    let folder = proved(
        "let rec repeat (f : int -> int) n x = if n <= 0 then x else repeat f (n - 1) (f x)\n\
         let main n = 1 / repeat (fun x -> x + 1) n 1 + 1 / (repeat (fun x -> x - 1) n 0 - 1)",
    );
    folder.pcfc("compile --emit types a.pcf").shows("/\\");
    folder.pcfc("run --audit a.core 0").prints("0");
}

#[test]
fn a_library_gets_results_and_no_preconditions() {
    let library = format!("{COUNT}let inverse x = 100 / x\nlet share n = 100 / count n");
    let folder = Folder::with(&[("a.pcf", &library)]);
    assert_eq!(casts(&folder, "--search-budget 0"), 1);
    let types = folder.pcfc("compile --emit types a.pcf");
    types.shows("val count : int -> {r : int | r > 0}").shows("val inverse : int -> int");
}

#[test]
fn blame_stays_where_it_was() {
    let text = format!("{COUNT}let ratio a b = a / b\nlet main n = ratio (10 / count n) (n - 3)");
    let folder = Folder::with(&[("a.pcf", &text)]);
    assert_eq!((casts(&folder, "--inference-budget 0 --induction-budget 0"), casts(&folder, "")), (2, 1));
    let blame = |options: &str| folder.pcfc(&format!("run {options} a.pcf 3")).exits(3).stderr;
    assert_eq!(blame(""), blame("--inference-budget 0"));
    assert_eq!(blame("--search-budget 0"), blame("--inference-budget 0"));
}

#[test]
fn a_cast_that_stays_takes_nothing_from_many_that_do_not() {
    let helpers: String = (1..40).map(|n| format!("let f{n} x = 10 / x + f{} (x + 1)\n", n - 1)).collect();
    let text = format!("let f0 x = 10 / x\n{helpers}let main (n : nat) = f39 (n + 1) / (n - 7)");
    assert_eq!(casts(&Folder::with(&[("a.pcf", &text)]), "--search-budget 0"), 1);
}
