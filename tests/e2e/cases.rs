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

const LIBRARY: &str = "\
open List
type pos = {x : int | x > 0}
val double : pos -> pos
let double x = 2 * x
let less (x : int) : pos = x - 1
let () = print_string \"loaded\"
";

fn library_with(lines: &[&str]) -> Folder {
    let lines: String = lines.iter().map(|line| format!("(* test: {line} *)\n")).collect();
    Folder::with(&[("my \"lib\"/a b.pcf", &format!("{LIBRARY}{lines}"))])
}

#[test]
fn a_line_can_call_a_library() {
    let lines = [
        "eval double 4 => 8",
        "eval map double [1; 2] => [2; 4]",
        r#"eval "=>" ^ "!" => "=>!""#,
        "eval less 1 => blame",
        "eval less 1 => blame line 5",
        "eval double 0 => blame line 3",
        "eval --fuel 50 let rec spin x : int = spin x in spin 0 => limit",
    ];
    library_with(&lines).pcfc("test .").says_nothing().prints("1 passed, 0 failed");
}

#[test]
fn a_call_of_a_library_can_fail() {
    let wrong = [
        ("eval double 4 => 9", "got 8"),
        ("eval less 1 => blame line 3", "got blame line 5"),
        ("eval double 0 => blame line 5", "got blame line 3"),
        ("eval less 2 => blame line 5", "got 1"),
        ("eval triple 1 => 3", "the expression is rejected"),
    ];
    let ended = library_with(&wrong.map(|(line, _)| line)).pcfc("test .").exits(1);
    wrong.iter().fold(ended, |ended, (line, fault)| ended.shows(&format!("`{line}`: {fault}")));
}

#[test]
fn a_run_can_name_the_line_of_its_blame() {
    half_with("(* test: run 1 => blame line 6 *)\n(* test: run -1 => blame line 8 *)")
        .pcfc("test .")
        .exits(0);
    half_with("(* test: run 1 => blame line 8 *)").pcfc("test .").exits(1).shows("got blame line 6");
}

#[test]
fn a_line_in_another_kind_of_comment_gets_a_warning() {
    let tested =
        |comment: &str| half_with(&format!("{comment}\n(* test: casts = 1 *)")).pcfc("test .").exits(0);
    for comment in ["// test: run 3 => 1", "(** test: run 3 => 1 *)", "(* Odd:\n   test: run 3 => 1 *)"] {
        tested(comment).says("this test line is ignored");
    }
    tested("(* This is the last\n   test: of the halves. *)").says_nothing();
}
