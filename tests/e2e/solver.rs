//! The solver's process: what stops it, and how that is told.

#![cfg(target_os = "linux")]

use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::harness::{Ended, Folder, POS};

/// Z3 never answers its one question.
const FERMAT: &str = "let f (x : pos) (y : pos) (z : pos) = assert (x * x * x + y * y * y <> z * z * z)\n";
const WITHOUT_END: &str = "check --solver-budget 4000000000 --inference-budget 0 --search-budget 0 a.pcf";

fn with(program: &str) -> Folder {
    Folder::with(&[("a.pcf", &format!("{POS}{program}"))])
}

fn wait_for<T>(mut event: impl FnMut() -> Option<T>) -> T {
    loop {
        match event() {
            Some(outcome) => return outcome,
            None => thread::sleep(Duration::from_millis(5)),
        }
    }
}

/// The fields of `/proc/PROCESS/stat` after the name: the state, the parent, and so on.
fn status(process: &str) -> Option<Vec<String>> {
    let line = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    Some(line.rsplit_once(')')?.1.split_whitespace().map(Into::into).collect())
}

/// Hundredths of a second on a processor.
fn ticks(status: &[String]) -> u64 {
    status[11].parse().unwrap()
}

/// A `pcfc` and its solver, which is deep in the endless question.
fn stuck(folder: &Folder) -> (Child, String) {
    let pcfc = folder.command(WITHOUT_END).stderr(Stdio::piped()).spawn().unwrap();
    let is_busy_child = |it: Vec<String>| it[1] == pcfc.id().to_string() && ticks(&it) > 40;
    let solver = wait_for(|| {
        let mut processes =
            fs::read_dir("/proc").ok()?.filter_map(|it| it.ok()?.file_name().into_string().ok());
        processes.find(|process| status(process).is_some_and(is_busy_child))
    });
    (pcfc, solver)
}

fn signal(name: &str, process: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

#[test]
fn a_solver_that_dies_costs_one_proof_and_says_why() {
    for (name, cause) in
        [("KILL", "process was killed"), ("ABRT", "crashed"), ("XCPU", "out of processor time")]
    {
        let folder = with(&format!("{FERMAT}let g (x : pos) (y : pos) : pos = x + y\n"));
        let (pcfc, solver) = stuck(&folder);
        signal(name, &solver);
        let ended = Ended::from(pcfc.wait_with_output().unwrap()).exits(0).says(cause);
        assert_eq!(ended.stderr.matches("warning").count(), 1, "{}", ended.stderr);
    }
}

#[test]
fn the_solver_ends_with_its_parent() {
    let folder = with(FERMAT);
    let (mut pcfc, solver) = stuck(&folder);
    pcfc.kill().unwrap();
    pcfc.wait().unwrap();
    wait_for(|| {
        let running = status(&solver).filter(|fields| fields[0] != "Z");
        assert!(running.as_deref().map_or(0, ticks) < 900, "only its own limit will end it");
        running.is_none().then_some(())
    });
}

#[test]
fn only_a_question_starts_the_solver() {
    let too_few_files = "ulimit -n 4";
    with("let main = 6 / 3").pcfc_under(too_few_files, "check a.pcf").exits(0).says_nothing();
    let folder = with("let f (x : pos) (y : pos) : pos = x + y");
    folder.pcfc_under(too_few_files, "check a.pcf").exits(0).says("could not be started");
}

#[test]
fn a_lack_of_memory_is_called_that() {
    let folder = with("let rec f n = if n <= 0 then 1 else 2 + f (n - 1)\nlet main n = 100 / f n");
    let mut complaints = 0;
    // The kernel kills a program whose own file does not fit, before any of it runs.
    let size = std::fs::metadata(env!("CARGO_BIN_EXE_pcfc")).unwrap().len();
    for megabytes in (40..200).step_by(8).filter(|megabytes| megabytes * 1_024_000 > size) {
        let ended = folder.pcfc_under(&format!("ulimit -v {megabytes}000"), "check --deny casts a.pcf");
        let was_loaded = ended.status != Some(127);
        if was_loaded && ended.status != Some(0) {
            complaints += 1;
            assert!(ended.says("ran out of memory").status.is_some());
        }
    }
    assert!(complaints > 0);
}

#[test]
fn a_long_chain_of_divisions_is_proved() {
    let steps: String = (0..60).map(|n| format!("  let x{} = x{n} + 1000 / x{n} in\n", n + 1)).collect();
    with(&format!("let f (x0 : pos) : pos =\n{steps}  x60")).pcfc("check --deny casts a.pcf").exits(0);
}
