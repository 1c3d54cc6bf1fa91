//! Huge inputs and endless runs. Each call has a cap on its memory and its processor time.

#![cfg(unix)]

use crate::harness::{Ended, Folder};

const CAPS: &str = "ulimit -d 4000000; ulimit -t 120";

fn capped(words: &str, program: &str) -> Ended {
    Folder::with(&[("a.pcf", program)]).pcfc_under(CAPS, words)
}

/// It compiles to a core that `pcfc` reads again.
#[track_caller]
fn gives(program: &str, value: &str) {
    let folder = Folder::with(&[("a.pcf", program)]);
    folder.pcfc_under(CAPS, "compile a.pcf -o a.core").exits(0);
    folder.pcfc_under(CAPS, "run a.core").prints(value);
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn deep_parentheses_work() {
    gives(&nested("(1 + ", "0", ")", 9_000), "9000");
}

#[test]
fn a_long_chain_of_lets_works() {
    gives(&format!("let main = let x = 0 in\n{}x", "let x = x + 1 in\n".repeat(30_000)), "30000");
}

#[test]
fn a_long_sum_works() {
    gives(&format!("0{}", " + 1".repeat(100_000)), "100000");
}

#[test]
fn too_deep_a_file_is_refused() {
    let refused = capped("check a.pcf", &nested("(", "0", ")", 1_000_000)).exits(1).says("10,000");
    assert!(refused.stderr.len() < 1000);
}

#[test]
fn too_large_a_file_is_refused() {
    let program = format!("1{}", " ".repeat(17 << 20));
    capped("check a.pcf", &program).exits(1).says("16 MiB");
    Folder::with(&[("a.pcf", &program)]).pcfc_under("exec <a.pcf", "check -").exits(1).says("16 MiB");
}

#[test]
fn too_many_copies_of_a_body_are_refused() {
    let opening = "let f : (nat -> int) /\\ ({n : int | n < 0} -> int) = fun x ->\n";
    capped("check a.pcf", &nested(opening, "0", " in f 1", 40)).exits(1).says("limit");
}

#[test]
fn aliases_that_double_are_refused() {
    let aliases: String = (1..60).map(|n| format!("type t{n} = t{0} * t{0}\n", n - 1)).collect();
    capped("check a.pcf", &format!("type t0 = nat\n{aliases}let f (x : t59) : t59 = x"))
        .exits(1)
        .says("limit");
}

#[test]
fn inferred_types_that_double_are_refused() {
    let program = format!("let f x = (x, x)\n{}", "let f x = f (f x)\n".repeat(40));
    capped("check a.pcf", &program).exits(1).says("limit");
}

#[test]
fn nested_types_that_the_core_would_spell_at_each_level_are_refused() {
    for (open, close) in [("Some (", ")"), ("[", "]"), ("[|", "|]"), ("wrap (", ")")] {
        let program =
            |depth| format!("let wrap x = [x]\nlet main = ignore ({})", nested(open, "1", close, depth));
        gives(&program(200), "()");
        capped("compile a.pcf", &program(3_400)).exits(1).says("limit of 5,000,000");
    }
}

const ENDLESS: [&str; 2] =
    ["let rec f (x : int) : int = 1 + f x", "let rec f (x : int) : int = f (x * x + 2)"];

#[test]
fn an_endless_run_ends_at_its_limit() {
    for function in ENDLESS {
        let program = format!("{function}\nlet main = f 2");
        capped("run --max-memory 1M a.pcf", &program).exits(4).says("1 MiB");
        capped("run --fuel 10 a.pcf", &program).exits(4).says("fuel");
    }
}

#[test]
fn an_endless_run_does_not_hang_the_compiler() {
    for function in ENDLESS {
        let program = format!("{function}\nlet main n = assert (f n > 0)");
        assert_eq!(capped("explain --format json a.pcf", &program).json()["summary"]["refuted"], 0);
    }
}
