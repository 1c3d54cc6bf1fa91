//! `compile`, `run` and `check`, and what all commands share.

use crate::harness::{Ended, Folder, HALF, half, pcfc};

#[test]
fn a_run_gives_a_value_or_blame_in_every_mode() {
    let folder = half();
    folder.pcfc("compile half.pcf -o half.core").exits(0);
    for way in ["half.pcf", "--no-smt half.pcf", "--audit half.pcf", "half.core", "--audit half.core"] {
        folder.pcfc(&format!("run {way} 3")).prints("1").says_nothing();
        let blamed = folder.pcfc(&format!("run {way} 1")).exits(3);
        blamed.says("half.pcf:6:14").says("odd -> pos").says("the function's");
    }
    folder.pcfc("run --erased half.pcf 1").prints("0");
}

#[test]
fn a_wrong_argument_is_blame_or_a_usage_error() {
    let folder = half();
    folder.pcfc("run half.pcf -1").exits(3).says("the caller's");
    for arguments in ["", "1 2", "true", "x", "'1 + 1'"] {
        folder.pcfc(&format!("run half.pcf {arguments}")).exits(2).says("main : nat -> nat");
    }
}

#[test]
fn data_go_in_and_out() {
    let folder = Folder::with(&[("a.pcf", "let main (n, o) xs = (o, n :: xs, (fun x -> x + 1), ())")]);
    folder.pcfc("run a.pcf '(-1, Some 2)' '[2;3]'").prints("(Some 2, [-1; 2; 3], <fun>, ())");
}

#[test]
fn a_library_cannot_be_run() {
    Folder::with(&[("a.pcf", "let f x = x")]).pcfc("run a.pcf").exits(2).says("library");
}

#[test]
fn statistics_name_the_costliest_cast() {
    half().pcfc("run --stats half.pcf 3").prints("1").says("calls: ").says("half.pcf:6:14");
}

#[test]
fn a_refuted_cast_is_a_warning_until_it_is_denied() {
    let folder = half();
    let warned = folder.pcfc("check half.pcf").exits(0).says("warning").says("x = 1");
    assert_eq!(warned.stdout, "");
    for what in ["refuted", "casts"] {
        folder.pcfc(&format!("check --deny {what} half.pcf")).exits(1).says("half.pcf:6:14");
        folder.pcfc(&format!("compile --deny {what} half.pcf -o half.core")).exits(1);
        assert!(!folder.path("half.core").exists());
    }
    folder.pcfc("compile --no-smt --deny casts half.pcf").exits(1);
    folder.pcfc("check --search-budget 0 --deny refuted half.pcf").exits(0).says_nothing();
    folder.pcfc("check --search-budget 0 --deny casts half.pcf").exits(1);
}

#[test]
fn an_intended_check_is_never_denied() {
    let folder = Folder::with(&[("a.pcf", "let main (n : int) = (n as nat)")]);
    folder.pcfc("check --deny casts a.pcf").exits(0).says_nothing();
    folder.pcfc("run a.pcf -1").exits(3);
}

#[test]
fn one_run_reports_the_errors_of_every_file_in_order() {
    let folder =
        Folder::with(&[("a.pcf", "let a = 1 + true\nlet b = )\nlet c = oops\n"), ("b.pcf", "not 1")]);
    let ended = folder.pcfc("check a.pcf b.pcf").exits(1);
    let places =
        ["a.pcf:1:", "a.pcf:2:", "a.pcf:3:", "b.pcf:1:"].map(|place| ended.stderr.find(place).unwrap());
    assert!(places.is_sorted(), "{}", ended.stderr);
    folder.pcfc("check missing.pcf b.pcf").exits(2).says("missing.pcf").says("b.pcf:1:");
}

#[test]
fn the_core_has_one_cast_and_without_the_solver_no_coercion() {
    let folder = half();
    let core = folder.pcfc("compile half.pcf").exits(0).shows("<|").shows("<:").stdout;
    assert!(core.starts_with("#core 1\n"));
    assert_eq!(core.matches("=>").count(), 1, "{core}");
    folder.write("half.core", core);
    for file in ["half.pcf", "half.core"] {
        assert!(!folder.pcfc(&format!("compile --no-smt {file}")).exits(0).stdout.contains("<:"));
    }
}

#[test]
fn the_essence_runs_and_the_types_are_listed() {
    let folder = half();
    folder.pcfc("compile --emit essence half.pcf -o essence.pcf").exits(0);
    folder.pcfc("run essence.pcf 1").prints("0");
    folder.pcfc("compile --emit types half.pcf").exits(0).shows("val half : (even -> nat) /\\ (odd -> pos)");
}

#[test]
fn check_proves_a_coercion_again_and_run_trusts_it() {
    let folder = Folder::with(&[("a.core", "let main = fun (n : int) -> (n : int <: nat)")]);
    folder.pcfc("check a.core").exits(1).says("a.core:1:").says("coercion");
    folder.pcfc("compile a.core").exits(1);
    folder.pcfc("run a.core -1").prints("-1");
    folder.pcfc("run --audit a.core -1").exits(3);
}

#[test]
fn standard_input_holds_either_language() {
    let folder = half();
    folder.pcfc_reading("run - 3", HALF).prints("1");
    let core = folder.pcfc_reading("compile -", HALF).exits(0).says("<stdin>:6:14").stdout;
    folder.pcfc_reading("run - 3", &core).prints("1");
}

#[test]
fn colour_is_only_for_those_who_ask() {
    let folder = half();
    let has_colour = |ended: Ended| ended.stderr.contains('\x1b') || ended.stdout.contains('\x1b');
    for words in ["check half.pcf", "explain half.pcf", "check missing.pcf", "build .", "--help"] {
        assert!(!has_colour(folder.pcfc(words)), "{words}");
        assert!(has_colour(folder.pcfc(&format!("--color always {words}"))), "{words}");
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    for words in
        ["", "frobnicate", "run", "build -j 0 .", "run --max-memory lots a.pcf", "check --deny all a.pcf"]
    {
        let ended = pcfc(words).exits(2);
        assert!(ended.stdout.is_empty() && !ended.stderr.is_empty(), "{words}");
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        pcfc(&format!("completions {shell}")).exits(0).shows("max-memory");
    }
}
