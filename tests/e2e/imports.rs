//! Programs of several files.

use crate::harness::Folder;

const RATIO: &str = "let ratio (a : int) (b : int) = a / b\n";

#[test]
fn an_import_is_found_beside_its_importer() {
    let folder = Folder::with(&[
        ("app/main.pcf", "import \"../lib/a.pcf\"\nlet main = a"),
        ("lib/a.pcf", "import \"b.pcf\"\nlet a = b + 1"),
        ("lib/b.pcf", "let b = 1\nlet main = 7"),
    ]);
    folder.pcfc("run app/main.pcf").prints("2");
}

#[test]
fn a_file_imported_by_two_ways_has_one_set_of_types() {
    let folder = Folder::with(&[
        ("t.pcf", "type t = T of int"),
        ("make.pcf", "import \"t.pcf\"\nlet make n = T n"),
        ("sub/take.pcf", "import \"./../t.pcf\"\nlet take (t : t) = match t with T n -> n"),
        ("main.pcf", "import \"make.pcf\"\nimport \"sub/take.pcf\"\nlet main = take (make 3)"),
    ]);
    folder.pcfc("run main.pcf").prints("3");
}

#[test]
fn errors_are_placed_in_their_own_files() {
    let folder = Folder::with(&[
        ("lib.pcf", "let fine = 1\nlet broken = 1 + true"),
        ("main.pcf", "import \"lib.pcf\"\nlet x = broken\nlet main = not fine"),
    ]);
    let ended = folder.pcfc("check main.pcf lib.pcf").exits(1).says("lib.pcf:2:").says("main.pcf:3:");
    assert_eq!(ended.stderr.matches("error:").count(), 2, "{}", ended.stderr);
}

#[test]
fn blame_is_placed_in_the_library_even_when_that_is_gone() {
    let folder = Folder::with(&[
        ("lib/ratio.pcf", RATIO),
        ("main.pcf", "import \"lib/ratio.pcf\"\nlet main n = ratio 1 n"),
    ]);
    folder.pcfc("run main.pcf 0").exits(3).says("lib/ratio.pcf:1:37");
    assert_eq!(
        folder.pcfc("explain --format json main.pcf").json()["obligations"][0]["file"],
        "lib/ratio.pcf"
    );
    folder.pcfc("compile main.pcf -o main.core").exits(0);
    std::fs::remove_file(folder.path("lib/ratio.pcf")).unwrap();
    folder.pcfc("run main.core 0").exits(3).says("lib/ratio.pcf:1:37");
}

#[test]
fn a_cycle_is_an_error_that_shows_it() {
    let folder = Folder::with(&[
        ("a.pcf", "import \"b.pcf\"\nlet a = b"),
        ("b.pcf", "import \"a.pcf\"\nlet b = a"),
        ("self.pcf", "import \"self.pcf\"\n1"),
    ]);
    let ended = folder.pcfc("check a.pcf").exits(1).says("b.pcf:1:").says("a.pcf -> b.pcf -> a.pcf");
    assert_eq!(ended.stderr.matches("error:").count(), 1, "{}", ended.stderr);
    folder.pcfc("run self.pcf").exits(1).says("cycle");
}

#[test]
fn an_import_that_cannot_be_read_is_the_only_error() {
    let folder = Folder::with(&[("lib.core", "let x = 1"), ("folder.pcf/x", "")]);
    for (path, cause) in [("missing.pcf", "no such file"), ("folder.pcf", "directory"), ("lib.core", ".core")]
    {
        folder.write("main.pcf", format!("import \"{path}\"\nlet main = x"));
        let ended = folder.pcfc("check main.pcf").exits(1).says("main.pcf:1:").says(cause);
        assert_eq!(ended.stderr.matches("error:").count(), 1, "{}", ended.stderr);
    }
}

#[test]
fn a_long_chain_of_imports_runs() {
    let folder = Folder::with(&[("0.pcf", "let n = 0")]);
    for index in 1..=300 {
        folder.write(
            &format!("{index}.pcf"),
            format!("import \"{}.pcf\"\nlet n = n + 1\nlet main = n", index - 1),
        );
    }
    folder.pcfc("run 300.pcf").prints("300");
}

#[test]
fn an_imported_main_is_not_the_result_of_the_core() {
    let folder = Folder::with(&[("a.pcf", "let main = 1"), ("library.pcf", "import \"a.pcf\"")]);
    folder.pcfc("compile library.pcf -o library.core").exits(0);
    folder.pcfc("run library.core").exits(2).says("library");
}
