//! Programs that are accepted, and are probably not what was meant.

use super::{assert_one_each, findings};
use crate::harness::Folder;

#[track_caller]
fn assert_quiet(texts: &[&str]) {
    texts.iter().for_each(|text| assert_eq!(findings(text), [""; 0], "{text}"));
}

#[test]
fn an_arm_that_is_never_taken() {
    assert_one_each(
        "warning",
        &[
            ("type t = A | B\nlet f x = match x with a -> 1 | B -> 2", "a new variable `a`"),
            ("let f = function (true, _) -> 1 | (false, _) -> 2 | (_, 0) -> 3", "never taken"),
            ("let f = function 'a' .. 'z' -> 1 | 'q' -> 2 | _ -> 3", "never taken"),
            (
                "type t = A | B\nlet f x y = match x with\n  | A -> match y with A -> 1 | B -> 2\n  | B -> 3",
                "put the inner `match` in parentheses",
            ),
        ],
    );
    assert_quiet(&[
        "let f = function n when n > 0 -> 1 | 0 -> 2 | _ -> 3",
        "let f = function true -> 1 | false -> 2 | _ -> assert false",
        "let f = function Exit -> 1 | Not_found -> 2 | _ -> 3",
    ]);
}

#[test]
fn a_definition_that_is_hidden_before_any_use() {
    assert_one_each(
        "warning",
        &[
            ("let fact 0 = 1\nlet fact n = n", "`fact` is hidden"),
            ("let rec f n = if n > 0 then f (n - 1) else 0\nlet f n = n", "`f` is hidden"),
            ("let f x = let y = 1 in let y = 2 in x + y", "`y` is hidden"),
            ("module M = struct let a = 1 let a = 2 end", "`a` is hidden"),
        ],
    );
    assert_quiet(&[
        "let a = 1\nlet a = a + 1",
        "let a = 1\ntype t = {x : int | x > a}\nlet a = 2",
        "let a = 1\nmodule M = struct let a = 2 end",
        "let f x = let y = 1 in (let y = 2 in y) + y",
        "let test = assert true\nlet test = assert true",
    ]);
}

#[test]
fn a_name_that_two_imports_define() {
    let folder = Folder::with(&[
        ("a.pcf", "let size = 1\nlet main = 1"),
        ("b.pcf", "let size = 2\nlet main = 2"),
        ("c.pcf", "import \"a.pcf\"\nlet size = size + 1\nlet main = 3"),
        ("clash.pcf", "import \"a.pcf\"\nimport \"b.pcf\"\nlet main = size"),
        ("meant.pcf", "import \"a.pcf\"\nimport \"a.pcf\"\nimport \"c.pcf\"\nlet main = size"),
    ]);
    folder.pcfc("check clash.pcf").exits(0).says("two imports define `size`").says("a.pcf:1:5");
    folder.pcfc("check meant.pcf").exits(0).says_nothing();
}

#[test]
fn a_function_that_never_returns() {
    assert_one_each(
        "warning",
        &[
            (
                "let rec sort (xs : int list) : {r : int list | r = [] && r <> []} = sort xs",
                "any result type is proved",
            ),
            (
                "let rec loop x = loop x\nlet f (n : int) : nat = if n > 0 then loop n else failwith \"no\"",
                "`f` never returns",
            ),
            ("let f x = let rec fact n = n * fact (n - 1) in fact x", "`fact` never returns"),
            ("val f : (nat -> nat) /\\ (int -> int)\nlet rec f n = 1 + f n", "`f` never returns"),
        ],
    );
    assert_quiet(&[
        "let rec serve n : unit = print_int n; serve n",
        "let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1)",
        "type s = S of int * (unit -> s)\nlet rec from n = S (n, fun () -> from (n + 1))",
        "let later (n : int) : nat = failwith \"later\"",
    ]);
}

#[test]
fn a_contract_that_no_finite_value_meets() {
    let endless = "let rec endless xs = match xs with [] -> false | _ :: r -> endless r\n";
    assert_one_each(
        "warning",
        &[
            (&format!("{endless}let main (xs : {{l : int list | endless l}}) = 1"), "nothing can satisfy"),
            (
                &format!("{endless}let ok l = l <> [] && endless l\ntype t = {{l : int list | ok l}}"),
                "through `ok`",
            ),
        ],
    );
    assert_quiet(&[
        &format!("{endless}type t = {{l : int list | l = [] || endless l}}"),
        "let rec has xs = match xs with [] -> false | x :: r -> x = 1 || has r\ntype t = {l : int list | has l}",
    ]);
}

#[test]
fn a_quote_that_moves_the_end_of_a_comment() {
    assert_one_each(
        "warning",
        &[
            ("(* a 5\" pipe *) let x = 1 (* a 3\" pipe *)\nlet y = 2", "hides code"),
            ("(* a 5\" pipe *)\nlet x = \"a\"", "OCaml would end"),
            ("let x = 1 (* {|a *) + 1", "OCaml would end"),
        ],
    );
    assert_quiet(&[
        "(* \"*)\" and '\"' *) let x = 1",
        "(* \"two\n lines\" {x} *) let x = 1",
        "// 5\" pipe\nlet x = 1",
    ]);
    let all = findings("(* \"a string\n over *) lines\" *)\nlet x = 1");
    assert!(all[0].contains("OCaml would end") && all[1].starts_with("error"), "{all:?}");
}
