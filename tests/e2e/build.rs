//! `pcfc build`

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Folder, HALF, pcfc};

fn tree(root: &Path) -> BTreeMap<PathBuf, String> {
    let (files, _) = pcfc::files::find(&[root.to_owned()], &["core"]);
    files
        .iter()
        .map(|path| (path.strip_prefix(root).unwrap().to_owned(), fs::read_to_string(path).unwrap()))
        .collect()
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_jobs() {
    let [one, many] = [1, 4].map(|jobs| {
        let out = Folder::with(&[]);
        let ended =
            pcfc(&format!("build examples -j {jobs} --out-dir '{}'", out.path("").display())).exits(0);
        (tree(&out.path("")), ended.stdout, ended.stderr)
    });
    assert!(!one.0.is_empty());
    assert_eq!(one, many);
}

#[test]
fn it_goes_on_past_a_failure_and_keeps_the_old_output() {
    let folder = Folder::with(&[("a.pcf", "oops"), ("a.core", "old"), ("sub/half.pcf", HALF)]);
    folder.pcfc("build .").exits(1).says("a.pcf:1:1").shows("1 file built, 1 failed");
    assert_eq!(folder.read("a.core"), "old");
    assert_eq!(folder.read("sub/half.core"), folder.pcfc("compile sub/half.pcf").stdout);
}

#[test]
fn two_sources_with_one_name_do_not_collide() {
    let folder = Folder::with(&[("a/main.pcf", "1"), ("b/main.pcf", "2")]);
    for paths in ["a b", "a/main.pcf b/main.pcf", ". a"] {
        folder.pcfc(&format!("build {paths} --out-dir out")).exits(0).shows("2 files built");
        folder.pcfc("run out/a/main.core").prints("1");
        folder.pcfc("run out/b/main.core").prints("2");
        fs::remove_dir_all(folder.path("out")).unwrap();
    }
}

#[test]
fn a_library_warns_once() {
    let importer = "import \"lib.pcf\"\nlet main = ratio 4 2";
    let library = "let ratio (a : int) (b : int) = a / b";
    let folder = Folder::with(&[("lib.pcf", library), ("a.pcf", importer), ("b.pcf", importer)]);
    let ended = folder.pcfc("build .").exits(0);
    assert_eq!(ended.stderr.matches("warning:").count(), 1, "{}", ended.stderr);
}

#[cfg(unix)]
#[test]
fn it_survives_loops_of_links_and_files_that_cannot_be_read() {
    let folder = Folder::with(&[("src/a.pcf", "1")]);
    let link = |target, name| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    link("..", "src/up");
    folder.pcfc("build src").exits(0).shows("1 file built");
    link("loop.pcf", "src/loop.pcf");
    link("nowhere", "src/dangling.pcf");
    folder.pcfc("build src").exits(2).says("loop.pcf").says("dangling.pcf").shows("1 file built, 2 failed");
}

#[test]
fn nothing_to_build_is_wrong_usage() {
    Folder::with(&[("notes.txt", "")]).pcfc("build .").exits(2).says("no .pcf file");
}
