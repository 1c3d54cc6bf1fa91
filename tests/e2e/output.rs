//! What a program prints, the strings that it is given, and the lemmas that it does not run.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use pcfc::pipeline::{Budgets, Options, compile_text};
use pcfc_backend::{Evaluator, Limits, Mode};
use pcfc_core::step::{Coercions, paths};

use crate::harness::Folder;

/// It prints in a strong pair, before a guess that is taken back, and in a predicate.
const THROUGH_CHOICES: &str = r#"
type even = {x : nat | x mod 2 = 0}
type odd = {x : nat | x mod 2 = 1}
let small n = print_string "small "; n < 100
val staged : (nat -> even -> nat) /\ (int -> odd -> nat)
let staged a = print_string "first "; fun b -> print_string "second "; b + 1
val both : (even -> odd) /\ (odd -> even)
let both = print_string "pair "; fun n -> print_string "step "; n + 1
val overlapping : (nat -> even) /\ (int -> int)
let overlapping n = print_string "guess "; n
let use (f : nat -> nat -> nat) = let g = f 7 in print_string "between "; g 3 + g 5
let main (n : nat) =
  let r = overlapping (both (use staged as {v : nat | small v})) in
  print_string "end";
  r / n
"#;

fn folder(text: &str) -> Folder {
    Folder::with(&[("a.pcf", text)])
}

#[test]
fn every_engine_prints_what_the_essence_does_once() {
    let expected = "pair first between second second step guess end";
    for (proves, argument) in [(true, "1"), (false, "1"), (false, "0")] {
        let compiled =
            compile_text("a.pcf", THROUGH_CHOICES, Options::for_running(Budgets::default(), proves)).unwrap();
        let call = pcfc::invocation::call_of_main(&compiled.program, &compiled.source, &[argument]).unwrap();
        for mode in [Mode::Trusting, Mode::Audit, Mode::Erased] {
            let mut evaluator = Evaluator::new(&compiled.program, mode);
            for run in [Evaluator::run_writing, Evaluator::run_writing, Evaluator::run_all_paths_writing] {
                let mut printed = vec![];
                run(&mut evaluator, &call, &Limits::default(), &mut printed);
                assert_eq!(String::from_utf8_lossy(&printed), expected, "{mode:?}");
            }
        }
        let search = paths::PathSearch { coercions: Coercions::Audited, fuel: 20_000, all_paths: false };
        assert_eq!(
            String::from_utf8_lossy(&search.run(&compiled.program.with_result(call)).output()),
            expected
        );
    }
}

#[test]
fn a_result_follows_the_output_on_its_own_line_unless_it_is_unit() {
    folder(r#"print_string "a";; 1"#).pcfc("run a.pcf").prints("a\n1");
    folder(r#"print_string "a\n";; 1"#).pcfc("run a.pcf").prints("a\n1");
    folder(r#"let main () = print_string "a\n""#).pcfc("run a.pcf").prints("a");
    folder("let main () = ()").pcfc("run a.pcf").prints("()");
}

#[test]
fn a_file_of_statements_runs_and_so_does_its_core() {
    let folder = folder(r#"let a = "a\n" let () = print_string a"#);
    folder.pcfc("run a.pcf").prints("a");
    folder.pcfc("run a.pcf 1").exits(2).says("takes no arguments");
    folder.pcfc("trace a.pcf").shows(r#"prints "a\n""#);
    folder.pcfc("compile a.pcf -o a.core").exits(0);
    folder.pcfc("run a.core").prints("a");
}

#[test]
fn the_search_for_a_counterexample_prints_nothing() {
    let ended = folder(r#"let main (s : string) = print_string "noise"; s.[2]"#).pcfc("check a.pcf");
    assert_eq!(ended.says(r#"`pcfc run a.pcf ""` ends in this blame"#).stdout, "");
}

#[test]
fn output_appears_while_the_program_runs_and_a_closed_pipe_ends_it() {
    let text = r#"let rec spin n = if n > 0 then spin (n - 1)
                  let rec main () : unit = print_string "tick\n"; spin 3000000; main ()"#;
    let folder = folder(text);
    let mut child =
        folder.command("run a.pcf").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "tick");
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_string_argument_is_the_word_or_a_file() {
    let folder = folder("let main (s : string) () (l : string list) = (s, l)");
    folder.write("text", b"one\r\n\xff");
    folder.pcfc(r#"run a.pcf '"a" [' '["b"]'"#).prints(r#"("\"a\" [", ["b"])"#);
    folder.pcfc("run a.pcf @text []").prints(r#"("one\r\n\255", [])"#);
    folder.pcfc("run a.pcf @@text () []").prints(r#"("@text", [])"#);
    folder.pcfc_reading("run a.pcf @- []", "piped").prints(r#"("piped", [])"#);
    folder.pcfc("run a.pcf @missing []").exits(2).says("cannot read `missing`");
    folder.pcfc("run a.pcf word").exits(2).says("expected 2 arguments");
}

#[test]
fn long_strings_and_arrays_take_linear_fuel_and_memory() {
    let text = r#"
        let rec copies n acc = if n = 0 then acc else copies (n - 1) ("0123456789" :: acc)
        let rec count (s : string) (i : nat) n =
          if i < String.length s then count s (i + 1) (if s.[i] = '7' then n + 1 else n) else n
        let main (s : string) =
          let parts = copies 100000 [] in
          (count (s ^ String.concat "" parts) 0 0, (Array.of_list parts).(99999))"#;
    let folder = folder(text);
    folder.write("text", "7.".repeat(500_000));
    folder.pcfc("run --fuel 2200000 --max-memory 40M a.pcf @text").prints(r#"(600000, "0123456789")"#);
}

#[test]
fn a_string_or_a_shift_that_outgrows_the_memory_ends_at_the_limit() {
    for text in [r#"let rec f s : int = f (s ^ s);; f "a""#, "1 lsl 100000000000", "1 lsl (1 lsl 70)"] {
        folder(text).pcfc("run --max-memory 20M a.pcf").exits(4);
    }
}

const LEMMA: &str = "
let rec double (n : nat) : nat = if n = 0 then 0 else 2 + double (n - 1)
let rec doubles (n : nat) : {u : unit | double n = 2 * n} = if n = 0 then () else doubles (n - 1)
let rec spin (n : int) : nat = if n = 0 then 0 else spin (n - 2)
let rec along (f : int -> int) (n : nat) : {u : unit | n >= 0} = if n > 0 then (ignore (f n); along f (n - 1))
";

#[test]
fn the_call_of_a_total_lemma_does_not_run() {
    let calls = ["doubles n", "doubles (double n)", "along (fun x -> x + 1) n", "let g x = x in along g n"];
    for call in calls {
        let folder = folder(&format!("{LEMMA}let main (n : nat) = {call}; n"));
        folder.pcfc("compile a.pcf -o a.core").exits(0);
        folder.pcfc("run --fuel 20 a.pcf 1000").prints("1000");
        folder.pcfc("run --fuel 20 a.core 1000").prints("1000");
        folder.pcfc("run --fuel 20 --audit a.pcf 1000").exits(4);
    }
}

#[test]
fn the_arguments_of_a_lemma_keep_their_checks_and_their_effects() {
    let run = |call: &str| {
        folder(&format!("{LEMMA}let main (n : int) = {call}; n")).pcfc("run --fuel 200 a.pcf -1")
    };
    run("doubles n").exits(3);
    run("doubles (spin n)").exits(4);
    run(r#"doubles (print_string "a"; 1000)"#).prints("a\n-1");
    run("along (fun x -> x / (n + 1)) 1").exits(3);
    run(r#"along (fun x -> print_string "a"; x) 2"#).prints("aa\n-1");
}

#[test]
fn explain_says_why_a_lemma_runs() {
    let explain = |rest: &str| folder(&format!("{LEMMA}{rest}")).pcfc("explain a.pcf");
    explain("let f g = along g 3")
        .shows("this call of the lemma `along` runs")
        .shows("`g` may be any function");
    explain("let f = along spin 3").shows("a function that it is given is not known to be total");
    explain("let l (n : int) : {u : unit | n > 0} = () let f n = l n").shows("`l` keeps a cast");
}

#[test]
fn a_script_that_calls_main_is_not_run_twice() {
    let run = |text: &str, words: &str| Folder::with(&[("a.pcf", text)]).pcfc(&format!("run a.pcf {words}"));
    let script = "#!/usr/bin/env ocaml\nlet main n = print_int n; print_newline (); n\nlet start () = main 3\nlet x = start ()";
    run(script, "").prints("3");
    run(script, "4").prints("3\n4\n4");
    run("let main () = 7\nlet _ = main ()", "").prints("7");
    run("let main () = print_endline \"a\"\nlet again () = main ()", "").prints("a");
    run("let greet () = print_endline \"a\"\nlet size = List.length [1]", "").exits(2).says("library");
}

#[test]
fn blame_names_the_conversion_of_a_format() {
    let folder = Folder::with(&[("a.pcf", "let main (n : int) = Printf.sprintf \"%x\" n")]);
    folder.pcfc("run a.pcf -1").exits(3).says("the argument of `%x` is -1");
}
