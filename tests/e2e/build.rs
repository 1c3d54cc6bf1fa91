//! `pcfc build`

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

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

#[test]
fn an_output_that_would_not_change_is_not_touched() {
    let folder = Folder::with(&[("a.pcf", "1"), ("b.pcf", "2")]);
    folder.pcfc("build .").exits(0);
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30);
    for output in ["a.core", "b.core"] {
        fs::File::open(folder.path(output)).unwrap().set_modified(long_ago).unwrap();
    }
    folder.write("b.pcf", "3");
    folder.pcfc("build .").exits(0);
    let is_old = |output| fs::metadata(folder.path(output)).unwrap().modified().unwrap() == long_ago;
    assert_eq!(["a.core", "b.core"].map(is_old), [true, false]);
}

#[test]
fn an_output_does_not_grow_with_the_depth_of_diamond_imports() {
    let folder = Folder::with(&[("l0.pcf", "let base (x : nat) : nat = x + 1"), ("r0.pcf", "let seven = 7")]);
    for (level, side) in (1..30).flat_map(|level| [(level, 'l'), (level, 'r')]) {
        let imports = format!("import \"l{0}.pcf\"\nimport \"r{0}.pcf\"", level - 1);
        folder
            .write(&format!("{side}{level}.pcf"), format!("{imports}\nlet {side}{level} (x : nat) = base x"));
    }
    folder.write("top.pcf", "import \"l29.pcf\"\nlet main = l3 seven + r20 1");
    folder.pcfc("build .").exits(0).shows("61 files built");
    assert_eq!(folder.read("l29.core").len(), folder.read("l19.core").len());
    folder.pcfc("run top.core").prints("10");
    folder.pcfc("compile --emit types top.pcf").shows("val r7 :");
}

#[test]
fn a_far_import_still_runs_its_values_and_decides_how_unit_is_shown() {
    let folder =
        Folder::with(&[("near.pcf", "import \"far.pcf\""), ("a.pcf", "import \"near.pcf\"\nlet main = ()")]);
    folder.write("far.pcf", "let say x = print_int x");
    assert_eq!(folder.pcfc("run a.pcf").exits(0).stdout, "");
    folder.write("far.pcf", "let zero () = 0\nlet broken = 1 / zero ()");
    folder.pcfc("run a.pcf").exits(3);
}

#[test]
fn the_table_tells_intended_checks_from_the_casts_that_are_denied() {
    let folder =
        Folder::with(&[("a.pcf", "let f x = (x + 1 as nat)\nlet g x = (x + 2 as nat)\nlet h x = 1 / x")]);
    let table = folder.pcfc("build a.pcf").exits(0).stdout;
    let rows: Vec<Vec<_>> = table.lines().take(2).map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["file", "obligations", "proved", "casts", "refuted", "intended", "result"]);
    assert_eq!(rows[1], ["a.pcf", "3", "0", "1", "1", "2", "ok"]);
}

#[test]
fn a_walk_passes_over_hidden_files() {
    let folder = Folder::with(&[
        ("a.pcf", "(* test: run => 1 *)\n1\n"),
        ("._a.pcf", "\0\u{5}"),
        (".git/b.pcf", "oops"),
    ]);
    std::os::unix::fs::symlink("user@host.1", folder.path(".#a.pcf")).unwrap();
    for command in ["check .", "fmt --check .", "test .", "build ."] {
        folder.pcfc(command).exits(0).says_nothing();
    }
    folder.pcfc("check .git").exits(1).says("b.pcf");
    folder.pcfc("check ._a.pcf").exits(1).says("binary");
}

#[test]
fn check_takes_folders() {
    let folder = Folder::with(&[
        ("src/a.pcf", "1"),
        ("src/deep/b.pcf", "oops"),
        ("src/b.core", "old"),
        ("docs/c.txt", ""),
    ]);
    assert_eq!(
        folder.pcfc("check src").exits(1).says("src/deep/b.pcf:1:1").stderr.matches("error").count(),
        1
    );
    folder.pcfc("check docs").exits(2).says("no .pcf file");
}
