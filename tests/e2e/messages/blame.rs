//! The details of a blame.

use super::program;

#[track_caller]
fn blame(text: &str, arguments: &str) -> String {
    program(text).pcfc(&format!("run a.pcf {arguments}")).exits(3).stderr
}

#[track_caller]
fn assert_told(text: &str, arguments: &str, words: &str) {
    let said = blame(text, arguments);
    assert!(said.contains(words), "{said}");
}

#[test]
fn the_part_of_a_contract_that_fails() {
    let inline = "let main (n : nat) : {r : int | r >= 0 && r <> 2 && r <= n + 1} = n + 1";
    assert_told(inline, "1", "`r <> 2` is false for r = 2\n");
    program(inline).pcfc("check a.pcf").says("`r <> 2` fails");
    let named = "let valid (lo, mid, hi) = 0 <= lo && lo < mid && mid < hi\n\
                 let main (n : nat) : {t : int * int * int | valid t} = (n, n + 1, 2)";
    assert_told(named, "3", "`mid < hi` is false for mid = 4, hi = 2");
    program(named).pcfc("check a.pcf").says("`mid < hi` fails");
    let sorted = "let rec sorted = function a :: (b :: _ as r) -> a <= b && sorted r | _ -> true\n\
                  let main (l : {l : int list | l <> [] && sorted l}) = 0";
    assert_told(sorted, "[1;5;4;9]", "`a <= b` is false for a = 5, b = 4");
    assert_told(sorted, "[1;5;4;9]", "`sorted l` is false for l = [1; 5; 4; 9]");
}

#[test]
fn a_part_is_never_one_of_the_standard_library() {
    let text = "let main (l : {l : int list | List.for_all (fun z -> z < 9) l && List.mem 1 l}) = 0";
    assert_told(text, "[1;12]", "`z < 9` is false for z = 12");
    assert!(!blame(text, "[2]").contains("stdlib"));
}

#[test]
fn the_place_inside_a_value() {
    let input = "type tx = Deposit of {n : int | n > 0}\nlet main (ts : tx list) = 0";
    assert_told(
        input,
        "'[Deposit 5; Deposit 0]'",
        "the field of `Deposit` in the 2nd item of the argument of `main` is 0",
    );
    let record =
        "type r = {lo : nat; hi : {h : int | h >= lo}}\nlet main (a : int) (b : (int * r) array) = 0";
    assert_told(
        record,
        "1 '[|(1, {lo = 2; hi = 1})|]'",
        "the field `hi` of the 2nd part of the 1st item of the 2nd argument of `main` is 1",
    );
    assert_told("let main (a : nat) (b : nat) = 0", "1 -1", "the 2nd argument of `main` is -1");
    let cast = "let f (l : (bool * nat option) list) = 0\nlet main (n : int) = let l = List.init 20 (fun i -> (true, Some (n - i))) in f l";
    assert_told(
        cast,
        "10",
        "the field of `Some` in the 2nd part of the 12th item of the argument of `f` is -1",
    );
    let deep = "type 'a t = E of 'a | W of 'a t\nlet rec wrap n x = if n = 0 then E x else W (wrap (n - 1) x)\n\
                let main (x : int) = let t = wrap 50 x in (t : nat t)";
    assert_told(deep, "-1", "47 levels inside");
}

#[test]
fn the_calls_that_supplied_a_value() {
    let text = "let share (parts : {x : int | x > 0}) = 100 / parts\nlet middle k = share k\nlet outer k = middle k\n\
                let main (n : nat) =\n  let a = outer (n + 1) in\n  let b = List.map (fun k -> outer k) [n] in\n  (a, b)";
    let said = blame(text, "0");
    let marked = ["let outer k = middle k", "List.map (fun k -> outer k)"];
    assert!(marked.iter().all(|line| said.contains(line)) && said.contains("2 further out"), "{said}");
    assert!(!said.contains("3 further out") && !said.contains("stdlib"), "{said}");
}

#[test]
fn the_details_print_nothing_again_and_a_long_run_goes_without() {
    let text =
        "let rec down n = if n > 0 then down (n - 1) else 1 / n\nlet main n = print_endline \"once\"; down n";
    let short = program(text).pcfc("run a.pcf 9").exits(3).says("in this call");
    assert_eq!(short.stdout, "once\n");
    let long = program(text).pcfc("run a.pcf 1100000").exits(3).says("division by zero");
    assert!(!long.stderr.contains("in this call"));
}

#[test]
fn no_name_is_taken_for_one_of_the_users() {
    let callee = "let take (stock : int) (n : {n : int | n <= stock}) = stock - n\nlet shrink stock = stock - 1\n\
                  let main stock n = take (shrink stock) n";
    assert_told(callee, "0 0", "`n <= shrink stock` is false for n = 0, shrink stock = -1");
    let ty = "type level = {x : int | x > 0}\nlet first (x : level) = x\ntype level = {x : int | x >= 0}\nlet main (x : level) = first x";
    assert_told(ty, "0", "which is not `level'`");
    let value = "let k = 1\nlet f (x : {x : int | x < 9 && x > k}) = x\nlet main k = f (k + 1)";
    assert_told(value, "-5", "`x > k'` is false for x = -4, k' = 1");
    assert!(!blame("let k = 1\nlet f (x : {x : int | x > k}) = x\nlet main n = f n", "0").contains("k'"));
}

#[test]
fn ocamls_pred_is_pointed_out() {
    assert_told("let main n = pred n", "0", "`Int.pred`");
}
