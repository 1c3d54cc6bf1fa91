//! The core's type checker, rule by rule: what each accepts, and what it says of the nearest wrong program.

use pcfc::pipeline::{Budgets, Options, compile_text};

const ALIASES: &str = "type pos = {x : nat | x > 0}\ntype even = {x : nat | x mod 2 = 0}\n";

fn errors(program: &str) -> Vec<String> {
    let options = Options::for_running(Budgets::default(), false);
    let errors = compile_text("a.core", &format!("{ALIASES}{program}"), options).err().unwrap_or_default();
    errors.into_iter().map(|error| error.message).collect()
}

#[track_caller]
fn rule(right: &str, wrong: &str, words: &str) {
    assert_eq!(errors(right), [""; 0]);
    let errors = errors(wrong);
    assert!(errors.len() == 1 && errors[0].contains(words), "{errors:?}");
}

#[test]
fn only_forgetting_is_free() {
    rule(
        "let f : pos -> int = fun (x : pos) -> x",
        "let f : nat -> pos = fun (x : nat) -> x",
        "expected `pos`",
    );
    rule(
        "let f : pos -> int = fun (x : nat) -> x",
        "let f : nat -> int = fun (x : pos) -> x",
        "lets callers pass",
    );
    let both = r"let f = fun (x : pos /\ even) -> ";
    rule(&format!("{both} proj1 x + 1"), &format!("{both} x + 1"), "expected `int`");
}

#[test]
fn a_variant_forgets_as_its_parameter_varies() {
    let sink = |from, to| {
        format!(
            "type 'a sink = Sink of ('a -> int)\nlet f : {from} sink -> {to} sink = fun (s : {from} sink) -> s"
        )
    };
    rule(&sink("nat", "pos"), &sink("pos", "nat"), "expected `nat sink`");
}

#[test]
fn every_step_that_may_fail_needs_a_type_that_rules_it_out() {
    rule("let f = fun (x : {v : nat | v <> 0}) -> pred x", "let f = fun (x : pos) -> pred x", "found `pos`");
    rule("let x = 1 / 2", "let x = 1 / 0", "<> 0");
    rule("let x = assert (true : bool => {b : bool | b})", "let x = assert true", "found `bool`");
    rule(
        "let x = unreachable{int} (0 : nat => {_ : nat | false})",
        "let x = unreachable{int} 0",
        "empty type",
    );
    let arms = "let f = fun (l : int list) -> match l with [] -> 0 | [x] -> x | _ :: _ :: _";
    rule(&format!("{arms} -> 2"), &format!("{arms} when true -> 2"), "no arm for `_ :: _ :: _`");
}

#[test]
fn pairs_intersections_and_casts_keep_to_one_essence() {
    rule("let p = <| 1, (1 : nat => pos) |>", "let p = <| 1, 0 + 1 |>", "different essences");
    rule(r"let f = fun (x : pos /\ int) -> 0", r"let f = fun (x : pos /\ bool) -> 0", "different essences");
    rule("let x = (1 : nat => pos)", "let x = (1 : nat => bool)", "cannot cast");
    let overloaded = "let f = <| fun (x : pos) -> 0, fun (x : even) -> 0 |>\nlet y = ";
    rule(&format!("{overloaded} proj1 f"), &format!("{overloaded} f 2"), "cannot be called as it is");
}

#[test]
fn only_an_atom_enters_a_type() {
    let call = |argument| {
        let same = "let same = fun (n : nat) -> (n : nat => {v : nat | v = n})";
        format!(
            "{same}\nlet id = fun (n : nat) -> n\nlet y : {{v : nat | v = {argument}}} = same ({argument})"
        )
    };
    rule(&call("1 + 2"), &call("id 3"), "found `nat`");
    let later = "let f = fun (n : int) -> fun (m : {v : int | v > n}) -> m\nlet id = fun (n : int) -> n\n";
    rule(&format!("{later}let g = f 1"), &format!("{later}let g = f (id 1)"), "needs a name");
}

#[test]
fn a_type_does_not_outlive_its_variables() {
    let local = "let y = let n = 1 in ";
    let wrong = format!("{local} fun (m : {{v : int | v > n}}) -> m");
    rule(&format!("{local} (2 : int => {{v : int | v > n}})"), &wrong, "would outlive `n`");
    let shadowed = |name| {
        format!(
            "let f = fun (n : int) -> fun (m : {{v : int | v > n}}) -> let {name} = 5 in let k : {{v : int | v > n}} = m in 0"
        )
    };
    rule(&shadowed("other"), &shadowed("n"), "expected");
}

#[test]
fn functions_are_never_compared() {
    let equal = |a: &str| format!("let same{{{a}}} = fun (x : {a}) -> x = x");
    rule(&equal("''a"), &equal("'a"), "cannot be compared");
    let at = |ty| format!("{}\nlet f = same{{{ty}}}", equal("''a"));
    rule(&at("pos list"), &at("(int -> int) list"), "cannot be compared");
}

#[test]
fn a_ghost_stands_only_in_types() {
    let body = |body| format!("let f{{; n}} = fun (x : {{v : int | v > n}}) -> {body}");
    rule(&body("x"), &body("n"), "used as a value");
}

#[test]
fn only_a_function_is_recursive() {
    rule("let rec f : int -> int = fun (x : int) -> f x", "let rec x : int = x + 1", "must be a `fun`");
}

#[test]
fn independent_errors_are_all_reported() {
    assert_eq!(errors("let a : pos = 0\nlet b = a + true\nlet c = b + 1\nlet d = proj1 c").len(), 2);
}
