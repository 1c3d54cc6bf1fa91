//! `--format json`

use serde_json::{Value, json};

use crate::harness::{Folder, HALF};

/// The one object that a command writes.
#[track_caller]
fn report(folder: &Folder, words: &str, status: i32) -> Value {
    serde_json::from_str(&folder.pcfc(&format!("{words} --format json")).exits(status).says_nothing().stdout)
        .unwrap()
}

#[test]
fn an_error_has_its_place_and_its_fix() {
    let folder = Folder::with(&[("a.pcf", "let café = 1\nlet x = café + List.lenght []")]);
    let errors = report(&folder, "check .", 1)["errors"].clone();
    let place = ["file", "line", "column", "end_line", "end_column"].map(|field| errors[0][field].clone());
    assert_eq!(json!(place), json!(["a.pcf", 2, 16, 2, 27]));
    assert_eq!(errors[0]["fixes"][0]["edits"][0]["text"], "List.length");
    folder.write("a.pcf", "let digit x = x >= 0 andalso x <= 9");
    assert_eq!(report(&folder, "check .", 1)["errors"][0]["fixes"][0]["edits"][0]["text"], "&&");
}

#[test]
fn a_library_warns_once_with_the_fixes_of_explain() {
    let importer = "import \"half.pcf\"\nlet main = 1";
    let library = HALF.replace("let main", "let use");
    let folder = Folder::with(&[("half.pcf", &library), ("a.pcf", importer), ("b.pcf", importer)]);
    let fixes = &report(&folder, "explain half.pcf", 0)["obligations"][0]["fixes"];
    assert_eq!(fixes.as_array().unwrap().len(), 3);
    for (words, status, list) in
        [("check .", 0, "warnings"), ("build .", 0, "warnings"), ("check . --deny casts", 1, "errors")]
    {
        let messages = report(&folder, words, status)[list].clone();
        assert_eq!((messages.as_array().unwrap().len(), &messages[0]["fixes"]), (1, fixes), "{words}");
    }
}

#[test]
fn build_lists_its_files() {
    let folder = Folder::with(&[("a.pcf", "let f x = (x + 1 as nat)"), ("b.pcf", "oops")]);
    let report = report(&folder, "build . --out-dir out", 1);
    let summary = json!({"obligations": 1, "proved": 0, "casts": 0, "refuted": 0, "intended": 1});
    let files = json!([
        {"file": "a.pcf", "output": "out/a.core", "summary": summary},
        {"file": "b.pcf", "output": null, "summary": null},
    ]);
    assert_eq!([&report["built"], &report["failed"], &report["files"]], [&json!(1), &json!(1), &files]);
}

#[test]
fn a_test_that_fails_is_an_error_at_its_line() {
    let folder = Folder::with(&[
        ("a.pcf", "1\n(* test: run => 2 *)\n// test: run => 1"),
        ("b.pcf", "(* test: run => 1 *) 1"),
    ]);
    let report = report(&folder, "test .", 1);
    let (error, warning) = (&report["errors"][0], &report["warnings"][0]);
    let seen = [&report["passed"], &report["failed"], &error["line"], &error["message"], &warning["line"]];
    assert_eq!(json!(seen), json!([1, 1, 2, "`run => 2`: got 1", 3]));
}

#[test]
fn what_has_no_place_is_an_error_too() {
    let folder = Folder::with(&[("notes.txt", "")]);
    for command in ["check", "build", "test"] {
        let error = report(&folder, &format!("{command} gone.pcf"), 2)["errors"][0].clone();
        assert_eq!(json!([error["file"], error["line"]]), json!(["gone.pcf", null]));
    }
    assert_eq!(
        report(&folder, "check .", 2)["errors"][0]["message"],
        "there is no .pcf file in the directory `.`"
    );
}

#[test]
fn explain_reports_a_rejected_program() {
    let ended = Folder::with(&[("a.pcf", "\n1 + true")])
        .pcfc("explain --format json a.pcf")
        .exits(1)
        .says("a.pcf:2:5");
    let report: Value = serde_json::from_str(&ended.stdout).unwrap();
    let seen = [&report["file"], &report["summary"], &report["obligations"], &report["errors"][0]["line"]];
    assert_eq!(json!(seen), json!(["a.pcf", null, [], 2]));
}
