//! The programs that state their own results, and `pcfc test`, which checks them.

use crate::harness::{Folder, HALF, pcfc};

#[test]
fn every_case_passes() {
    pcfc("test --engine bytecode tests/cases").exits(0).says_nothing();
}

#[test]
fn every_case_passes_in_native_code() {
    pcfc("test --engine native tests/cases examples bench/programs").exits(0).says_nothing();
}

#[test]
fn every_example_passes() {
    pcfc("test examples").exits(0).says_nothing();
}

fn half_with(lines: &str) -> Folder {
    Folder::with(&[("half.pcf", &format!("{HALF}{lines}\n"))])
}

#[test]
fn each_form_of_line_can_hold() {
    let lines = ["run 3 => 1", "run 1 => blame", "casts = 1", "casts <= 2", "refuted >= 1"];
    let folder = half_with(&lines.map(|line| format!("(* test: {line} *)")).join("\n"));
    folder.write("loop.pcf", "(* test: run --fuel 50 => limit *)\nlet rec f x = f x\nlet main : int = f 1");
    folder.write("wrong.pcf", "(* test: error line 2 *)\nlet main = 1 + true");
    folder.write("untested.pcf", "let main = 1 + true");
    folder.pcfc("test .").prints("3 passed, 0 failed");
}

#[test]
fn each_form_of_line_can_fail() {
    let wrong = [
        ("run 3 => 2", "got 1"),
        ("run 1 => 0", "got blame"),
        ("run => 0", "got a usage error"),
        ("casts = 0", "got 1"),
        ("refuted >= 2", "got 1"),
        ("error line 1", "the program has no error"),
        ("cats = 1", "unknown test line"),
    ];
    for (line, fault) in wrong {
        let ended = half_with(&format!("(* test: {line} *)")).pcfc("test .").exits(1);
        ended.shows(&format!("half.pcf:9: `{line}`: {fault}")).shows("0 passed, 1 failed");
    }
}

#[test]
fn an_output_line_compares_all_that_is_printed() {
    let program = "(* test: output @in.txt *)\nlet main (s : string) = __print s; 7";
    let folder = Folder::with(&[("t/a.pcf", program), ("t/in.txt", "a\nb")]);
    folder.pcfc("test .").exits(1).shows("cannot read `t/a.out`");
    folder.write("t/a.out", "a\nb\n7\n");
    folder.pcfc("test .").prints("1 passed, 0 failed");
    folder.write("t/a.out", "a\nb\n");
    folder.pcfc("test .").exits(1).shows(r#"line 3 should be nothing, but got "7\n""#);
}

#[test]
fn an_error_must_be_at_the_line() {
    let folder = Folder::with(&[("a.pcf", "(* test: error line 1 *)\nlet main = oops")]);
    folder.pcfc("test a.pcf").exits(1).shows("rejected at a.pcf:2:12");
}

#[test]
fn a_suite_with_no_test_fails() {
    half_with("").pcfc("test .").exits(1).says("no `(* test: ... *)` line");
    half_with("").pcfc("test missing").exits(2).says("no such file");
}
