//! The cache changes no output. A run that cannot start the solver shows whether it has served.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Ended, Folder, HALF, POS, PROJECT, command_in};

const CACHED: &str = "unset PCFC_CACHE_SIZE; export XDG_CACHE_HOME=\"$PWD/cache\"";
const NO_SOLVER: &str = "could not be started";

const LIBRARY: &str = "\
type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
let rec count n = if n <= 0 then 1 else 2 + count (n - 1)
let share n = 100 / count n
let root t = match t with Node (_, x, _) -> x
";

fn project() -> Folder {
    let main = "import \"lib.pcf\"\nlet main (n : int) = share n + root (if n = 3 then Leaf else Node (Leaf, 1, Leaf))\n";
    Folder::with(&[("half.pcf", HALF), ("lib.pcf", LIBRARY), ("main.pcf", main)])
}

fn cached(folder: &Folder, words: &str) -> Ended {
    folder.pcfc_under(CACHED, words)
}

fn without_solver(folder: &Folder, words: &str) -> Ended {
    folder.pcfc_under(&format!("{CACHED}; ulimit -n 4"), words)
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    fs::read_dir(folder.path("cache/pcfc")).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_second_call_gives_the_same_bytes_and_asks_nothing() {
    let folder = project();
    let calls = [
        "check main.pcf",
        "check --format json main.pcf",
        "compile main.pcf",
        "compile --emit types main.pcf",
        "build -j1 .",
        "run main.pcf 3",
    ];
    for words in
        calls.into_iter().chain(["run --stats main.pcf 4", "explain --all main.pcf", "check main.core"])
    {
        let expected = folder.pcfc(words);
        assert_eq!(cached(&folder, words), expected, "{words}");
        assert_eq!(without_solver(&folder, words), expected, "{words}");
    }
}

#[test]
fn every_example_comes_back_as_it_was() {
    let cache = Folder::with(&[]);
    let (examples, _) = pcfc::files::find(&[Path::new(PROJECT).join("examples")], &["pcf"]);
    for example in examples {
        let mut command = command_in(Path::new(PROJECT), "compile --explain-casts");
        command.arg(&example).env_remove("PCFC_CACHE_SIZE").env("XDG_CACHE_HOME", cache.path("cache"));
        let [first, second] = [(); 2].map(|()| Ended::from(command.output().unwrap()));
        assert_eq!(first, second, "{}", example.display());
    }
    assert!(!entries(&cache).is_empty());
}

#[test]
fn an_import_is_not_proved_again_when_its_importer_changes() {
    let folder = project();
    cached(&folder, "check main.pcf").exits(0);
    folder.write("main.pcf", "import \"lib.pcf\"\nlet main = Node (Leaf, share, Leaf)\n");
    assert_eq!(without_solver(&folder, "compile main.pcf"), folder.pcfc("compile main.pcf"));
}

#[test]
fn a_change_of_text_import_or_option_counts() {
    let library = |body: &str| format!("{POS}let f (x : pos) : int = {body}\n");
    let main = "import \"lib.pcf\"\nlet main (x : pos) = 1 / f x\n";
    let folder = Folder::with(&[("lib.pcf", &library("x + x")), ("main.pcf", main)]);
    cached(&folder, "check main.pcf").exits(0).says_nothing();
    folder.write("lib.pcf", library("x - 1"));
    cached(&folder, "check main.pcf").exits(0).says("main.pcf:2");
    cached(&folder, "run main.pcf 1").exits(3);
    cached(&folder, "check --deny refuted main.pcf").exits(1);
    cached(&folder, "check --search-budget 0 main.pcf").exits(0).says_nothing();
    folder.write("main.pcf", format!("\n{main}"));
    cached(&folder, "check main.pcf").exits(0).says("main.pcf:3");
}

#[test]
fn what_a_stopped_solver_left_is_not_kept() {
    let folder = project();
    without_solver(&folder, "check half.pcf").says(NO_SOLVER);
    assert_eq!(cached(&folder, "check half.pcf"), folder.pcfc("check half.pcf"));
}

#[test]
fn a_damaged_entry_is_made_again() {
    let folder = project();
    let expected = cached(&folder, "compile main.pcf");
    let damages: [fn(&mut Vec<u8>); 3] =
        [Vec::clear, |bytes| bytes.truncate(bytes.len() / 2), |bytes| *bytes.last_mut().unwrap() ^= 1];
    for damage in damages {
        for entry in entries(&folder) {
            let mut bytes = fs::read(&entry).unwrap();
            damage(&mut bytes);
            fs::write(entry, bytes).unwrap();
        }
        assert_eq!(cached(&folder, "compile main.pcf"), expected);
        assert_eq!(without_solver(&folder, "compile main.pcf"), expected);
    }
}

#[test]
fn a_cache_that_cannot_be_written_goes_unnoticed() {
    let folder = project();
    let expected = folder.pcfc("check main.pcf");
    assert_eq!(folder.pcfc_under(&format!("{CACHED}; ulimit -f 0"), "check main.pcf"), expected);
    folder.write("cache", "a file");
    assert_eq!(cached(&folder, "check main.pcf"), expected);
}

#[test]
fn several_processes_share_it() {
    let folder = project();
    let expected = folder.pcfc("compile main.pcf");
    std::thread::scope(|scope| {
        (0..6).for_each(|_| _ = scope.spawn(|| assert_eq!(cached(&folder, "compile main.pcf"), expected)));
    });
}

#[test]
fn no_cache_and_tests_neither_read_nor_write_it() {
    let folder = project();
    folder.write("half.pcf", format!("{HALF}(* test: casts = 1 *)"));
    cached(&folder, "check --no-cache half.pcf").exits(0);
    cached(&folder, "test half.pcf").exits(0);
    assert!(!folder.path("cache").exists());
    cached(&folder, "check half.pcf").exits(0);
    without_solver(&folder, "check --no-cache half.pcf").says(NO_SOLVER);
}

#[test]
fn it_stays_within_its_size_and_spares_other_files() {
    let folder = Folder::with(&[("cache/pcfc/notes", "")]);
    (0..40).for_each(|n| folder.write(&format!("p{n}.pcf"), format!("let main = {n}")));
    folder.pcfc_under(&format!("{CACHED}; export PCFC_CACHE_SIZE=64K"), "build -j1 .").exits(0);
    assert!((2..=16).contains(&entries(&folder).len()));
    assert!(folder.path("cache/pcfc/notes").exists());
}
