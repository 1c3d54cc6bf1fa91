//! `pcfc repl`, reading from a pipe.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::harness::{Ended, Folder, HALF, PROJECT, without_cache};

fn session(input: &str) -> Ended {
    Folder::with(&[("half.pcf", HALF)]).pcfc_reading("repl", input).exits(0)
}

#[track_caller]
fn shows(ended: &Ended, words: &str) {
    assert!(ended.stdout.contains(words), "`{words}` is not in:\n{}\n{}", ended.stdout, ended.stderr);
}

/// A REPL that is still running.
struct Live(Child, BufReader<ChildStdout>);

impl Live {
    fn start(folder: &Folder) -> Self {
        let mut command = folder.command("repl");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    fn write(&mut self, input: &str) {
        writeln!(self.0.stdin.as_ref().unwrap(), "{input}").unwrap();
    }

    fn ask(&mut self, input: &str) -> String {
        self.write(input);
        self.1.by_ref().lines().next().unwrap().unwrap()
    }

    fn leave(self) -> Ended {
        Ended::from(self.0.wait_with_output().unwrap()).exits(0)
    }
}

#[test]
fn an_input_runs_up_to_its_double_semicolon() {
    session("let x =\n  (* ;; *) 40\n  + 2;; (x,\n[true]);;\n// a comment\nx = 42")
        .prints("val x : nat = 42\n- : nat * bool list = (42, [true])\n- : bool = true")
        .says_nothing();
}

#[test]
fn a_definition_shows_its_type_and_the_casts_that_it_keeps() {
    let ended = session(&HALF.replace("\n\n", ";;\n"));
    shows(&ended, "val half : (even -> nat) /\\ (odd -> pos) = <fun>\n  cast at <input 2>:2:14");
    shows(&ended, "refuted: the result is 0 when x = 1; `half 1` ends in this blame");
}

#[test]
fn an_operator_is_shown_in_parentheses() {
    session("module M = struct let ( +! ) (a : nat) = a end").prints("val M.( +! ) : nat -> nat = <fun>");
}

#[test]
fn a_signature_waits_for_its_definition() {
    let ended = session("val f : nat -> nat;;\nlet f x = y;;\nlet f x = x;;\nlet f x = x < 0;;");
    ended.prints("val f : nat -> nat = <fun>\nval f : int -> bool = <fun>").says("`y`");
}

#[test]
fn an_error_or_blame_loses_no_definition() {
    session("let x = 1;;\nlet x = ;;\nlet x = true + 1;;\nlet x = 1 / (x - 1);;\n:nonsense\n:load none.pcf\nx + 1;;")
        .prints("val x : nat = 1\n- : nat = 2")
        .says("division by zero")
        .says("there is no command `:nonsense`")
        .says("cannot read `none.pcf`");
}

#[test]
fn the_commands_look_at_names_and_expressions() {
    let answers = [
        (":type half", "half : (even -> nat) /\\ (odd -> pos)\n"),
        (":t [1 / 0 = 0];;", "[1 / 0 = 0] : bool list\n"),
        (":core half", "<|"),
        (":core fun (x : int) -> half x", "=>"),
        (":explain", "refuted: the result of `half` must be `pos`"),
        (":explain half", "half: 1 obligation, 0 proved, 1 cast stays (1 refuted)"),
        (":explain fun x -> 10 / x", "`it 0` ends in this blame"),
        (":trace half 3", "RP-Beta"),
        (":help", ":explain [EXPR]"),
    ];
    let loaded = session(":load half.pcf").stdout;
    for (command, answer) in answers {
        let ended = session(&format!(":load half.pcf\n{command}\n:quit\n1 / 0;;")).says_nothing();
        assert!(ended.stdout.strip_prefix(&loaded).unwrap().contains(answer), "{command}:\n{}", ended.stdout);
    }
}

#[test]
fn load_reads_a_file_as_it_is_now_and_shares_what_has_not_changed() {
    let folder = Folder::with(&[("t.pcf", "type t = A"), ("a.pcf", "import \"t.pcf\"\nlet a = A")]);
    folder.write("b.pcf", "import \"t.pcf\"\nlet b = A");
    let mut repl = Live::start(&folder);
    assert_eq!(repl.ask(":load a.pcf"), "val a : t = A");
    assert_eq!(repl.ask(":load b.pcf"), "val b : t = A");
    assert_eq!(repl.ask("a = b;;"), "- : bool = true");
    folder.write("a.pcf", "let a = ()");
    assert_eq!(repl.ask(":load a.pcf"), "val a : unit = ()");
    repl.leave().says_nothing();
}

#[test]
fn an_import_runs_every_value_that_its_proofs_rest_on() {
    let library =
        "let limit = 0\nlet ok : {b : bool | b} = limit > 0\nlet per (n : int) : {r : int | r > 0} = limit";
    let folder = Folder::with(&[("per.pcf", library), ("outer.pcf", "import \"per.pcf\"\nlet one = 1")]);
    let inputs = [
        "import \"per.pcf\";;",
        "import \"per.pcf\" let x = per 1;;",
        ":load per.pcf",
        ":load outer.pcf",
        ":type import \"per.pcf\"\nimport \"per.pcf\";;",
    ];
    for input in inputs {
        let ended = folder.pcfc_reading("repl", &format!("{input}\n{input}\nper 1;;\n2;;")).exits(0);
        assert!(ended.stderr.matches("error: blame").count() >= 2, "{input}:\n{}", ended.stderr);
        ended.prints("- : nat = 2").says("`per`");
    }
}

#[test]
fn an_import_that_fails_leaves_nothing_behind() {
    let folder = Folder::with(&[("a.pcf", "let k = 1 / 0\ntype t = {x : int | x > k}")]);
    folder.pcfc_reading("repl", ":load a.pcf\n2;;").exits(0).prints("- : nat = 2").says("division by zero");
}

#[test]
fn an_input_prints_its_own_output_once() {
    let folder = Folder::with(&[("a.pcf", "let a = print_string \"loading\"; 1")]);
    let inputs = ":load a.pcf\nlet say s = print_string s; a;;\nlet b = say \"one\\n\";;\nb + say \"two\";;\nsay \"x\" / 0;;";
    let said = "loading\nval a : nat = 1\nval say : string -> nat = <fun>\none\nval b : nat = 1\ntwo\n- : nat = 2\nx";
    folder.pcfc_reading("repl", inputs).exits(0).prints(said).says("division by zero");
}

#[test]
fn ctrl_c_stops_a_run_and_keeps_the_session() {
    let folder = Folder::with(&[]);
    let mut repl = Live::start(&folder);
    repl.ask("let rec spin (n : int) : int = if n = 0 then 7 else spin n;;");
    repl.write("spin 1;;");
    let (process, mut errors) = (repl.0.id().to_string(), BufReader::new(repl.0.stderr.take().unwrap()));
    let complaint = std::thread::spawn(move || errors.by_ref().lines().next().unwrap().unwrap());
    // One that comes before the run starts is forgotten.
    while !complaint.is_finished() {
        Command::new("sh").args(["-c", "kill -INT $0", &process]).status().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert_eq!(complaint.join().unwrap(), "error: the run was interrupted");
    assert_eq!(repl.ask("spin 0;;"), "- : int = 7");
    repl.leave();
}

#[test]
fn an_input_may_be_core_and_shares_its_names_with_the_others() {
    let inputs = "type pos = {x : nat | x > 0};;\nlet one = 1;;\n\
        let p = <| (one : nat => pos), one |>;;\nproj1 p;;\np + 1;;\n\
        let id{'a} (x : 'a) = x;;\nid true;;\nid{nat} (List.length [1]{nat});;\n\
        module M = struct type t = {n : nat} let r = {n = 2} end;;\n(M.r.M.n : nat => pos);;";
    let ended = session(inputs).says_nothing();
    for line in [
        "val p : pos /\\ nat = 1\n- : pos = 1\n- : nat = 2\n",
        "- : bool = true\n- : nat = 1\n",
        "- : pos = 2\n",
    ] {
        shows(&ended, line);
    }
}

#[test]
fn wrong_core_gets_the_cores_errors() {
    let errors = [
        ("(0 : nat => {x : nat | x > 0});;", "blame"),
        ("let f (n : nat) = (n : nat <: {x : nat | x > 0});;", "the coercion from `nat`"),
        ("<| 1, 2 |>;;", "essence"),
        ("proj1 1;;", "intersection"),
        ("(1 : nat => );;", "expected a type"),
    ];
    for (input, error) in errors {
        session(&format!("{input}\n2;;")).prints("- : nat = 2").says(error);
    }
}

#[test]
fn a_core_file_is_loaded_with_its_modules() {
    let library = "module M = struct type t = A of {n : nat} type r = {k : nat} let f (A a) = {k = a.n} end\n\
        let first l = List.hd (0 :: l)";
    let folder = Folder::with(&[("a.pcf", library)]);
    folder.pcfc("compile a.pcf -o a.core").exits(0);
    let inputs = ":load a.core\n(M.f (M.A {n = 3})).M.k + first (List.rev [1]);;\n:load none.core";
    folder
        .pcfc_reading("repl", inputs)
        .exits(0)
        .shows("val M.f : ")
        .shows("= 3\n")
        .says("cannot read `none.core`");
    let example = format!(":load {PROJECT}/examples/paper/delayed_choice.core\n:trace --all-paths main");
    shows(&session(&example).says_nothing(), "value: 1");
}

#[test]
fn a_coercion_that_holds_only_for_a_programs_own_calls_is_loaded_as_a_cast() {
    let share = "let share (n : int) = 6 / (n : int <: {n : int | n <> 0})\n";
    let folder = Folder::with(&[("a.core", &format!("{share}let main = share 2")), ("library.core", share)]);
    let ended = folder
        .pcfc_reading("repl", ":load a.core\nshare 0;;")
        .shows("cast at a.core:1:27")
        .shows("main : int = 3");
    ended.says("error: blame");
    folder.pcfc_reading("repl", ":load library.core\n1;;").prints("- : nat = 1").says("is false");
}

#[test]
fn trace_takes_its_options() {
    let cast = "(1 : nat => {x : nat | x > 0})";
    shows(&session(&format!(":trace {cast}")), "RC-Succeed");
    shows(&session(&format!(":trace --view folded --fuel=9 {cast}")), "RC-Activate to RC-Succeed");
    shows(&session(":trace --no-smt (1 : {x : nat | x > 0})"), "RC-Succeed");
    shows(&session(":trace --format dot --all-paths -1 + 2"), "digraph");
    session(":trace --fuel 1 1 + 2 + 3").says("the limit is 1 steps");
    session(":trace --view wide 1").says("possible values: full, folded, essential");
    shows(&session(":trace --help"), "--view <VIEW>");
    session(":trace --all-paths").says("needs an expression");
}

#[test]
fn a_byte_that_is_not_utf8_ends_nothing() {
    let folder = Folder::with(&[]);
    folder.write("inputs", b"(* caf\xe9 *) 1;;\n\xff\xfe;;\n40 + 2;;\n");
    folder.pcfc_under("true", "repl < inputs").prints("- : nat = 1\n- : nat = 42");

    // The build needs Python anyway, and it has a terminal to lend.
    let terminal = "import os, pty, sys
process, terminal = pty.fork()
if process == 0:
    os.execv(sys.argv[1], ['pcfc', 'repl'])
def wait_for(*words: bytes) -> None:
    seen = b''
    for word in words:
        while word not in seen:
            seen += os.read(terminal, 999)
        seen = seen.partition(word)[2]
for keys, answer in [(b'', b'commands'), (b'\\xff', b'not UTF-8'), (b'40 + 2;;\\r', b'= 42')]:
    os.write(terminal, keys)
    wait_for(answer, b'# ')
";
    let mut python = without_cache("python3");
    python
        .args(["-c", terminal, env!("CARGO_BIN_EXE_pcfc")])
        .env("XDG_STATE_HOME", folder.path(""))
        .env("TERM", "xterm");
    Ended::from(python.output().unwrap()).exits(0);
}

#[test]
fn each_name_of_a_pattern_is_shown() {
    shows(&session("let a, b = 1, 2;;"), "val a : nat = 1\nval b : nat = 2\n");
}
