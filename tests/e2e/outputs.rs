//! Writing harms no file: not a source, a log, a link or an owner.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::Folder;

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn core_replaces_no_source_though_it_was_not_read() {
    let folder = Folder::with(&[("a.pcf", "1"), ("b.pcf", "2"), ("C.PCF", "3"), ("empty.pcf", "")]);
    symlink("b.pcf", folder.path("a.core")).unwrap();
    for words in ["compile a.pcf -o b.pcf", "compile a.pcf -o a.core", "build a.pcf"] {
        folder.pcfc(words).exits(2).says("would overwrite the source `b.pcf`");
    }
    folder.pcfc("compile a.pcf -o C.PCF").exits(2);
    assert_eq!([folder.read("b.pcf"), folder.read("C.PCF")], ["2", "3"]);
    for words in ["-o empty.pcf", "-o new.pcf", "-o new.pcf", "--emit essence -o b.pcf"] {
        folder.pcfc(&format!("compile a.pcf {words}")).exits(0);
    }
}

#[test]
fn a_stream_is_continued() {
    let folder = Folder::with(&[("a.pcf", "1")]);
    let core = folder.pcfc("compile a.pcf").stdout;
    symlink("/dev/stdout", folder.path("out")).unwrap();
    for words in ["/dev/stdout >> log", "out >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"] {
        folder.write("log", "earlier\n");
        folder.pcfc_under("true", &format!("compile a.pcf -o {words}")).exits(0);
        assert_eq!(folder.read("log"), format!("earlier\n{core}"), "{words}");
    }
    folder.pcfc_under("exec > log; echo before; \"$0\" compile a.pcf -o /dev/stdout", "run a.pcf").exits(0);
    assert_eq!(folder.read("log"), format!("before\n{core}1\n"));
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::with(&[("a.pcf", "1"), ("sub/other", "")]);
    for (target, link) in
        [("sub/next", "out"), ("a.core", "sub/next"), ("loop", "loop"), ("none/a.core", "lost")]
    {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.pcfc("compile a.pcf -o out").exits(0);
    folder.pcfc("run sub/a.core").prints("1");
    folder.pcfc("compile a.pcf -o loop").exits(2).says("symbolic links");
    folder.pcfc("compile a.pcf -o lost").exits(2).says("no such file");
    assert!(["out", "sub/next", "loop", "lost"].iter().all(|link| folder.path(link).is_symlink()));
}

#[test]
fn fmt_keeps_hard_links_and_the_owner() {
    let folder =
        Folder::with(&[("long.pcf", "let x=1"), ("short.pcf", "let    x    = 1"), ("alone.pcf", "let x=1")]);
    let owners = || {
        ["long.pcf", "alone.pcf"]
            .map(|name| folder.path(name).metadata().map(|it| (it.uid(), it.gid())).unwrap())
    };
    for name in ["long", "short"] {
        fs::hard_link(folder.path(&format!("{name}.pcf")), folder.path(name)).unwrap();
    }
    // Only root can give a file away.
    ["long.pcf", "alone.pcf"].iter().for_each(|name| _ = chown(folder.path(name), Some(1234), Some(5678)));
    let before = owners();
    folder.pcfc("fmt .").exits(0);
    assert_eq!(["long", "short", "alone.pcf"].map(|name| folder.read(name)), ["let x = 1\n"; 3]);
    assert_eq!((owners(), names(&folder).len()), (before, 5));
}

#[test]
fn a_linked_file_is_whole_after_a_write_that_fails() {
    for text in ["let x=1\n".repeat(1000), "let   x = 1\n".repeat(1000)] {
        let folder = Folder::with(&[("a.pcf", &text)]);
        fs::hard_link(folder.path("a.pcf"), folder.path("twin")).unwrap();
        folder.pcfc_under("trap '' XFSZ; ulimit -f 1", "fmt a.pcf").exits(2).says("cannot write");
        assert!(folder.read("twin") == text);
    }
}

#[test]
fn a_signal_amid_a_write_leaves_no_draft() {
    let folder = Folder::with(&[("a.pcf", &"let x = 1\n".repeat(1000)), ("a.core", "old")]);
    assert_eq!(folder.pcfc_under("ulimit -c 0; ulimit -f 1", "compile a.pcf -o a.core").status, None);
    assert_eq!((folder.read("a.core"), names(&folder).len()), ("old".into(), 2));

    const FILES: usize = 400;
    let folder = Folder::with(&[]);
    (0..FILES).for_each(|index| folder.write(&format!("{index}.pcf"), "let x=1"));
    let mut process = folder.command("fmt .").spawn().unwrap();
    while names(&folder).len() == FILES && folder.read("0.pcf") == "let x=1" {}
    kill_process(Pid::from_child(&process), Signal::TERM).unwrap();
    let status = process.wait().unwrap();
    assert!(status.success() || status.signal() == Some(Signal::TERM.as_raw()), "{status}");
    assert_eq!(names(&folder).len(), FILES);
    assert!(names(&folder).iter().all(|name| ["let x=1", "let x = 1\n"].contains(&&*folder.read(name))));
}
