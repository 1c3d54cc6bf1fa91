//! Inputs from any editor, and outputs that may fail.

use std::fs;
use std::process::Stdio;

use crate::harness::{Ended, Folder, HALF, half};

/// The same text as several editors would save it.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        [text.as_bytes(), b"(* caf\xe9 *)"].concat(),
    ]
}

#[test]
fn every_encoding_gives_the_same_core_and_the_same_value() {
    let folder = half();
    let core = folder.pcfc("compile half.pcf").exits(0).stdout;
    for bytes in encodings(HALF).into_iter().chain([HALF.replace(' ', "\u{a0}").into()]) {
        folder.write("half.pcf", bytes);
        assert_eq!(folder.pcfc("compile half.pcf").exits(0).stdout, core);
    }
    for bytes in encodings(&core) {
        folder.write("half.core", bytes);
        folder.pcfc("run half.core 3").prints("1");
    }
}

#[test]
fn what_is_no_program_gets_its_cause() {
    let folder = Folder::with(&[("empty.pcf", ""), ("empty.core", ""), ("folder.pcf/x", "")]);
    folder.write("binary.pcf", b"\x7fELF\x02\x01\0\0\0\0\0\0");
    let files = [
        ("empty.pcf", 1, "is empty"),
        ("empty.core", 1, "is empty"),
        ("binary.pcf", 1, "binary file"),
        ("folder.pcf", 2, "directory"),
        ("missing.pcf", 2, "no such file"),
    ];
    for command in ["run", "check", "compile", "explain"] {
        for (name, status, cause) in files {
            folder.pcfc(&format!("{command} {name}")).exits(status).says(name).says(cause);
        }
    }
}

#[test]
fn a_failed_compile_leaves_the_old_output() {
    let folder = Folder::with(&[("a.pcf", "oops"), ("a.core", "old")]);
    folder.pcfc("compile a.pcf -o a.core").exits(1);
    assert_eq!(folder.read("a.core"), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn no_name_of_a_source_is_overwritten() {
    let folder = Folder::with(&[("lib.pcf", "let x = 1"), ("a.pcf", "import \"lib.pcf\"\nx")]);
    std::os::unix::fs::symlink("a.pcf", folder.path("a.core")).unwrap();
    fs::hard_link(folder.path("a.pcf"), folder.path("twin.core")).unwrap();
    for output in ["a.pcf", "./a.pcf", "a.core", "lib.pcf"] {
        folder.pcfc(&format!("compile a.pcf -o {output}")).exits(2).says("overwrite");
    }
    folder.pcfc("build a.pcf").exits(2).says("overwrite");
    folder.pcfc("compile a.pcf -o twin.core").exits(0);
    folder.pcfc("run a.pcf").prints("1");
    assert!(folder.read("a.pcf").starts_with("import"));
}

const WRITERS: [&str; 6] =
    ["run half.pcf 3", "compile half.pcf", "explain half.pcf", "build .", "completions bash", "--help"];

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[("half.pcf", "let main n = n / 2")]);
    for words in WRITERS {
        let (_, writer) = std::io::pipe().unwrap();
        Ended::from(folder.command(words).stdout(writer).output().unwrap()).exits(0).says_nothing();
    }
    let (_, writer) = std::io::pipe().unwrap();
    let status = folder.command("run half.pcf true").stdout(Stdio::null()).stderr(writer).status();
    assert_eq!(status.unwrap().code(), Some(2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = half();
    for words in WRITERS {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        Ended::from(folder.command(words).stdout(full).output().unwrap()).exits(2).says("no space left");
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_the_old_output() {
    let folder = Folder::with(&[("a.pcf", &"let x = 1\n".repeat(1000)), ("a.core", "old")]);
    folder.pcfc_under("trap '' XFSZ; ulimit -f 1", "compile a.pcf -o a.core").exits(2).says("cannot write");
    assert_eq!(folder.read("a.core"), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_strange_name_stays_text() {
    let name = "a\"\\\n\u{1b}[2J*).pcf";
    let folder = Folder::with(&[(name, &HALF.replace("x / 2", "x / 2 (* \u{1b}[31m *)"))]);
    let call = |words: &str| Ended::from(folder.command(words).arg(name).output().unwrap());
    assert_eq!(call("explain --format json").json()["obligations"][0]["file"], name);
    call("compile -o a.core").exits(0);
    let all = [
        call("check"),
        call("explain"),
        call("compile"),
        call("build"),
        folder.pcfc("run a.core 1").exits(3),
    ];
    for Ended { stdout, stderr, .. } in all {
        assert!(!stdout.contains('\u{1b}') && !stderr.contains('\u{1b}'), "{stdout}{stderr}");
    }
}
