//! Native code ends a run exactly as the interpreter does.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pcfc::pipeline::{Budgets, Compilation, Options, compile_text};
use pcfc_backend::{Engine, Evaluator, Limit, Limits, Mode, NATIVE_CODE, Outcome, Run};

use crate::harness::{Folder, PROJECT};

/// A program with all its casts, on the interpreter and on other engines.
struct Engines {
    compilation: Compilation,
    evaluators: [Evaluator; 3],
}

impl Engines {
    fn new(name: &str, text: &str, mode: Mode, stats: bool) -> Self {
        let compilation = compile_text(name, text, Options::for_running(Budgets::default(), false)).unwrap();
        let evaluators = [Engine::Bytecode, Engine::Auto, Engine::Native].map(|engine| {
            Evaluator::new(&compilation.program, pcfc_backend::Options { mode, engine, stats })
        });
        Self { compilation, evaluators }
    }

    fn checked(text: &str) -> Self {
        Self::new("a.pcf", text, Mode::Trusting, false)
    }

    fn of_file(path: &str, stats: bool) -> Self {
        Self::new(
            path,
            &std::fs::read_to_string(Path::new(PROJECT).join(path)).unwrap(),
            Mode::Trusting,
            stats,
        )
    }

    /// The runs, once they are known to agree.
    #[track_caller]
    fn run(&mut self, arguments: &[&str], limits: &Limits) -> [Run; 3] {
        let Compilation { program, source, .. } = &self.compilation;
        let call = pcfc::invocation::call_of_main(program, source, arguments).unwrap();
        let runs = self.evaluators.each_mut().map(|evaluator| {
            let mut output = vec![];
            let run = evaluator.run_writing(&call, limits, &mut output);
            (format!("{:?}", (run.fuel, &run.outcome, &run.stats, output)), run)
        });
        for (told, _) in &runs {
            assert!(
                *told == runs[0].0,
                "{} {arguments:?}: {told:.300} against {:.300}",
                source.name(),
                runs[0].0
            );
        }
        runs.map(|(_, run)| run)
    }

    #[track_caller]
    fn value(&mut self, arguments: &[&str], limits: &Limits) -> String {
        match &self.run(arguments, limits)[0].outcome {
            Outcome::Value(value) => value.to_string(),
            other => panic!("{other:?}"),
        }
    }
}

fn with_fuel(fuel: u64) -> Limits {
    Limits { fuel: Some(fuel), ..Limits::default() }
}

fn with_memory(max_memory: usize) -> Limits {
    Limits { max_memory, ..Limits::default() }
}

#[test]
fn long_runs_agree_and_are_mostly_native() {
    let sizes = [
        ("fib", "31"),
        ("collatz", "30000"),
        ("overload", "1000000"),
        ("higher_order", "600"),
        ("closures", "10000"),
        ("lists", "100"),
        ("trees", "100000"),
        ("strings", "100"),
        ("arrays", "100"),
        ("records", "1000"),
        ("sorting", "2000"),
        ("folds", "500"),
    ];
    for (name, size) in sizes {
        let [bytecode, auto, native] =
            Engines::of_file(&format!("bench/programs/{name}.pcf"), false).run(&[size], &Limits::default());
        assert!(matches!(bytecode.outcome, Outcome::Value(_)) && bytecode.native_fuel == 0, "{name}");
        let is_used = auto.native_fuel > 0 && native.native_fuel > native.fuel / 10 * 9;
        assert_eq!(
            is_used, NATIVE_CODE,
            "{name}: {} and {} of {}",
            auto.native_fuel, native.native_fuel, native.fuel
        );
    }
}

#[test]
fn a_short_run_compiles_nothing() {
    let [_, auto, native] =
        Engines::of_file("bench/programs/fib.pcf", false).run(&["20"], &Limits::default());
    assert_eq!((auto.native_fuel, native.native_fuel > 0), (0, NATIVE_CODE));
}

#[test]
fn casts_merge_and_guesses_are_taken_back_alike() {
    let cases = [
        "tail-casts.pcf",
        "wrappers.pcf",
        "overloaded-wrappers.pcf",
        "recast-list.pcf",
        "choice-by-list.pcf",
        "wrong-guesses.pcf",
        "overlap-then-blame.pcf",
        "newest-choice-first.pcf",
        "nested-facets.pcf",
        "nested-pairs.core",
        "open-choices.core",
    ];
    for (case, stats) in cases.into_iter().flat_map(|case| [(case, false), (case, true)]) {
        let mut engines = Engines::of_file(&format!("tests/cases/growth/{case}"), stats);
        for size in ["3", "100", "3000"] {
            engines.run(&[size], &Limits::default());
        }
    }
}

/// It prints as it goes, so the output tells where a run has stopped.
const GROWING: &str = r#"
type pos = {x : nat | x > 0}
let next (x : int) : pos = abs x + 1
let rec build (n : nat) (wide : int) : int list =
  if n mod 50 = 0 then print_int n;
  if n = 0 then [wide] else next n :: build (n - 1) (wide * 3)
let rec grow (n : nat) (kept : int list list) : nat =
  let items = build n 1 in
  grow (n + List.length items / 8 + 1) (items :: kept)
let main (n : nat) = grow n []
"#;

#[test]
fn fuel_runs_out_at_the_same_call() {
    let mut engines = Engines::checked(GROWING);
    for fuel in (0..300).chain([5_000, 262_143, 262_144, 262_145]) {
        let [run, ..] = engines.run(&["0"], &with_fuel(fuel));
        assert!(matches!(run.outcome, Outcome::Limit(Limit::Fuel(_))), "{fuel}: {run:?}");
    }
}

#[test]
fn memory_runs_out_at_the_same_call() {
    let deep =
        "let rec f (n : int) : int = (if n mod 1000 = 0 then print_int n); 1 + f (n + 1)\nlet main n = f n";
    for (program, kibibytes) in
        [GROWING, deep].into_iter().flat_map(|program| [40, 300, 1000].map(|it| (program, it)))
    {
        let [run, ..] = Engines::checked(program).run(&["0"], &with_memory(kibibytes << 10));
        assert!(matches!(run.outcome, Outcome::Limit(Limit::Memory(_))), "{kibibytes}: {run:?}");
    }
}

#[test]
fn a_recursion_may_fill_the_memory_and_a_loop_takes_none() {
    let mut deep = Engines::of_file("tests/cases/growth/deep-recursion.pcf", false);
    assert_eq!(deep.value(&["1000000"], &with_memory(18 << 20)), "500000500000");
    let mut flat = Engines::checked(
        "let rec ping n = if n = 0 then 0 else pong (n - 1)\nand pong n = ping n\nlet main n = ping n",
    );
    assert_eq!(flat.value(&["1000000"], &with_memory(100 << 10)), "0");
}

#[test]
fn an_interrupt_stops_a_native_loop() {
    /// It interrupts the run that prints to it.
    struct Interrupter(Arc<AtomicBool>);
    impl std::io::Write for Interrupter {
        fn write(&mut self, text: &[u8]) -> std::io::Result<usize> {
            self.0.store(true, Ordering::Relaxed);
            Ok(text.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let program = "let rec f (n : int) : int = (if n = 0 then print_int n); f (n - 1)\nlet main n = f n";
    let Engines { compilation: Compilation { program, source, .. }, evaluators } = Engines::checked(program);
    let call = pcfc::invocation::call_of_main(&program, &source, &["2000000"]).unwrap();
    for mut evaluator in evaluators {
        let flag = Arc::new(AtomicBool::new(false));
        let limits = Limits { interrupt: Some(flag.clone()), ..with_fuel(2_600_000) };
        let run = evaluator.run_writing(&call, &limits, &mut Interrupter(flag));
        assert!(matches!(run.outcome, Outcome::Limit(Limit::Interrupted)), "{run:?}");
    }
}

/// Around 0, the ends of a word's range, and the square root of that.
const EDGES: &str = "[0; 1; -1; 2; -2; 7; -7; 61; 62; 63; 64; 255; 256; 2147483648; -2147483649; 4611686018427387903; \
    4611686018427387902; 4611686018427387904; -4611686018427387904; -4611686018427387903; -4611686018427387905]";

#[test]
fn arithmetic_agrees_at_the_edges_of_a_word() {
    let bodies = [
        "x + y",
        "x - y",
        "x * y",
        "x + 1 - 2",
        "x * -1",
        "abs x * 3 + abs y",
        "abs x - abs y",
        "x / 2 + y mod 8",
        "x / 7 + y mod 7",
        "x / 1 + y mod 1",
        "x / large + y mod large",
        "if y = 0 then 0 else x / y + x mod y",
        "if x < 0 then x - 1 else x + 1",
        "if x < y then y - x else x - y + 1",
        "if x <= 0 then 0 else if x = 1 then 1 else x / 3 - 2",
        "(x mod 1000) * (y mod 1000) - 5",
        "(x land 255) * y",
        "(x land y) + (x lor y) + (x lxor y) + lnot x",
        "((x land 7) lor (y land 8)) * large",
        "x asr (abs y)",
        "x lsl (y mod 70)",
        "(x land 3) lsl 61",
        "compare x y + min x y - max x y",
        "Char.code (Char.chr (x mod 256)) - y",
    ];
    for body in bodies {
        // Each call is compiled for small numbers, and the second round for what the first has met.
        let program = format!(
            "let large = 1537228672809129301\nlet f (x : int) (y : int) : int = {body}\n\
             let rec row x ys = match ys with [] -> [] | y :: rest -> f x y :: row x rest\n\
             let rec rows xs ys = match xs with [] -> [] | x :: rest -> row x ys :: rows rest ys\n\
             let main (xs : int list) = rows xs xs"
        );
        let mut engines = Engines::new("a.pcf", &program, Mode::Erased, false);
        for numbers in ["[0; 1; 2; 7; 61]", EDGES, EDGES] {
            engines.value(&[numbers], &Limits::default());
        }
    }
}

#[test]
fn calls_of_every_arity_agree() {
    let program = "
let add7 a b c d e f g = a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g
let staged a = let k = a + 1 in fun b c -> let m = k * b in fun d e f g -> m + c + d + e + f + g
let rec spin n a b c d e f g = if n = 0 then add7 a b c d e f g else 1 + spin (n - 1) b c d e f g a
let all (h : int -> int -> int -> int -> int -> int -> int -> int) n =
  let one = h n in let three = one 2 3 in let six = three 4 5 6 in
  h 1 2 3 4 5 6 n + one 1 2 3 4 5 6 + three 1 2 3 4 + six n
let rec loop n total =
  let rec even k = if k = 0 then n else odd (k - 1) and odd k = if k = 0 then total else even (k - 1) in
  if n = 0 then total else loop (n - 1) ((even 4 + all add7 n + all staged n + all (spin 3) n + total) mod 1000003)
let main (n : nat) = loop n 0";
    let mut engines = Engines::checked(program);
    // With little memory, collections come between the making of a closure and the tying of its knot.
    let values = [with_memory(30 << 10), Limits::default()].map(|limits| engines.value(&["30000"], &limits));
    assert_eq!(values[0], values[1]);
}

/// What is short has a shortcut, so the evaluator that follows all paths is the oracle here.
#[test]
fn strings_arrays_and_comparisons_agree_at_every_length() {
    let program = r#"
type t = A | B | C of int * t | D of string
let rec chain n last = if n = 0 then last else C (n mod 3, chain (n - 1) last)
let text n = String.init n (fun i -> Char.chr (97 + (i * i + n) mod 26))
let orders xs = List.concat_map (fun x -> List.map (fun y -> (compare x y, x = y, x < y, x >= y, x <> y)) xs) xs
let main (n : nat) =
  let (s, a) = (text n, Array.init (10 * n) (fun i -> i * 3)) in
  let strings = [s; s ^ ""; s ^ "a"; "b" ^ s; String.sub s (n / 3) (n / 2); String.concat s ["x"; ""; s]; String.concat s []] in
  let data = [A; B; D s; D ""; chain n A; chain n B; chain (n + 1) A; C (4611686018427387904, A)] in
  (strings, orders strings, orders data, orders [('a', true); ('a', false); ('b', false)], orders [[|n|]; [||]; [|0; 0|]],
   List.map string_of_int [n; -n; 10 * n - 1; -4611686018427387904], List.init n (fun i -> a.(10 * i + 9)))"#;
    let mut engines = Engines::new("a.pcf", program, Mode::Erased, false);
    for length in ["0", "1", "7", "8", "9", "15", "16", "17", "33", "511", "512", "2048", "4096", "7000"] {
        let value = engines.value(&[length], &Limits::default());
        let Compilation { program, source, .. } = &engines.compilation;
        let call = pcfc::invocation::call_of_main(program, source, &[length]).unwrap();
        let expected = engines.evaluators[0].run_all_paths(&call, &Limits::default()).outcome;
        assert!(matches!(expected, Outcome::Value(expected) if expected.to_string() == value), "at {length}");
    }
}

#[test]
fn base_cases_in_place_agree_when_their_numbers_grow() {
    let program = "
let rec walk (n : int) (stop : int) : int =
  if n + 1 < stop then n - 1 else walk (n - 1) stop + (let rec slack k = if k = 0 then 0 else slack (k - 1) in slack 1) + walk (n - 2) stop
let main (stop : int) = walk (stop + 15) stop";
    let mut engines = Engines::checked(program);
    for stop in ["0", "4611686018427387890", "-4611686018427387904", "0"] {
        engines.value(&[stop], &with_memory(100 << 10));
    }
}

#[test]
fn a_step_that_only_a_false_proof_allows_is_stuck() {
    for step in [
        "Char.code \"abc\".[i]",
        "[|1; 2; 3|].(i)",
        "Char.code (Char.chr (i * 100))",
        "10 / (3 - i)",
        "match i with 0 | 1 | 2 -> i",
    ] {
        let program =
            format!("let rec f (i : int) (by : int) : int = ({step}) + f (i + by) by\nlet main by = f 0 by");
        let mut engines = Engines::new("a.pcf", &program, Mode::Erased, false);
        for by in
            ["1", "-1", "4611686018427387904"].into_iter().filter(|by| *by == "1" || !step.contains('/'))
        {
            let [run, ..] = engines.run(&[by], &with_fuel(1000));
            assert!(matches!(run.outcome, Outcome::Stuck(_)), "{step} by {by}: {run:?}");
        }
    }
}

#[test]
fn the_command_line_chooses_an_engine() {
    let folder = Folder::with(&[(
        "a.pcf",
        "let rec f (n : nat) : int = if n = 0 then 1 / n else 1 + f (n - 1)\nlet main n = f n",
    )]);
    let [bytecode, native] = ["bytecode", "native"].map(|engine| {
        folder
            .pcfc(&format!("run --no-smt --stats --engine {engine} a.pcf 1000"))
            .exits(3)
            .says("calls: 1002")
            .stderr
    });
    assert_eq!(bytecode, native);
    folder.pcfc("run --engine steam a.pcf 1").exits(2).says("steam");
}
