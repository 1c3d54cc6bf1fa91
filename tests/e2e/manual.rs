//! Runs the examples of the README and the manual. `PCFC_BLESS=1` rewrites their outputs in place.
//!
//! A fenced block whose first line is `(* NAME.pcf *)` or `(* NAME.core *)` is a file. In a `console` block, a line
//! `$ pcfc ...` is run by a shell, and is followed by all that it writes to either stream.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, fs};

use crate::harness::{Folder, PROJECT, without_cache};

#[test]
fn every_example_shows_what_pcfc_prints() {
    let docs = fs::read_dir(Path::new(PROJECT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> = docs.filter(|path| path.extension().is_some_and(|it| it == "md")).collect();
    pages.push(Path::new(PROJECT).join("README.md"));

    let mut stale = vec![];
    for page in pages {
        let written = fs::read_to_string(&page).unwrap();
        let actual = replayed(&written);
        if env::var_os("PCFC_BLESS").is_some() {
            fs::write(&page, actual).unwrap();
        } else if actual != written {
            let same = written.lines().zip(actual.lines()).take_while(|(old, new)| old == new).count();
            let now: Vec<_> = actual.lines().skip(same).take(10).collect();
            stale.push(format!("{}:{} is now\n{}", page.display(), same + 1, now.join("\n")));
        }
    }
    assert!(stale.is_empty(), "{}\n\nIf that is right, run again with PCFC_BLESS=1.", stale.join("\n\n"));
}

/// The page, with the output that its commands give now.
fn replayed(page: &str) -> String {
    let folder = Folder::with(&[]);
    copy_tree(&Path::new(PROJECT).join("examples"), &folder.path("examples"));
    let (mut lines, mut result) = (page.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        result += line;
        let Some(language) = line.strip_prefix("```") else { continue };
        let block: String = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
        if let Some(name) = file_name(&block) {
            folder.write(name, &block);
        }
        result += &if language.trim() == "console" { replayed_block(&block, &folder) } else { block };
        result += "```\n";
    }
    result
}

fn file_name(block: &str) -> Option<&str> {
    let name = block.lines().next()?.strip_prefix("(* ")?.strip_suffix(" *)")?;
    (name.ends_with(".pcf") || name.ends_with(".core")).then_some(name).filter(|name| !name.contains(' '))
}

fn replayed_block(block: &str, folder: &Folder) -> String {
    let (mut result, mut is_replaced) = (String::new(), false);
    for line in block.split_inclusive('\n') {
        if let Some(command) = line.strip_prefix("$ ") {
            is_replaced = command.starts_with("pcfc ") || command.contains("| pcfc ");
            result += line;
            if is_replaced {
                result += &output(command, folder);
            }
        } else if !is_replaced {
            result += line;
        }
    }
    result
}

/// Without the white space at the ends of its lines and at its own end, which a reader cannot see.
fn output(command: &str, folder: &Folder) -> String {
    let script = format!("exec 2>&1; pcfc() {{ \"$PCFC\" \"$@\"; }}; {command}");
    let mut shell = without_cache("sh");
    shell.args(["-c", &script]).env("PCFC", env!("CARGO_BIN_EXE_pcfc"));
    let output = shell.current_dir(folder.path("")).stdin(Stdio::null()).output().unwrap();
    String::from_utf8(output.stdout)
        .unwrap()
        .trim_end()
        .lines()
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect()
}

fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}
