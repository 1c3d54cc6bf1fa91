//! Completion, mostly in texts that are being typed and so have syntax errors.

use serde_json::{Value, json};

use super::editor::{Editor, range};

const LIBRARY: &str = "\
type point = {x : int; y : int}
type shape = Dot | Line of point
type other = {z : int}
module Geo : sig
  type t
  (* The start. *)
  val origin : point
end = struct
  type t = int
  let secret = 0
  let origin = {x = secret; y = 0}
end
";

fn items(editor: &mut Editor, text: &str) -> Vec<Value> {
    let answer = editor.at_cursor("completion", "a.pcf", &format!("import \"lib.pcf\"\n{text}"), json!({}));
    answer["result"].as_array().unwrap().clone()
}

#[test]
fn what_is_offered_fits_the_place() {
    // A text, what is among the answers, and what is not.
    let cases = [
        (
            "let top = 1\nlet f param = let local = 2 in ‸\nlet later = 3",
            "local param top succ print_string Dot List match",
            "later f point x __print",
        ),
        ("let f l = (let gone = 1 in gone) + ‸", "l", "gone"),
        ("let rec f n = if n > ‸", "f n", "int"),
        ("let f l =\n  let a = 1 in\n  let b = [List.ma‸\nlet g = 1", "map mapi", "a match"),
        ("let f l = match l with [] -> 0 | h :: t when ‸", "h t l", ""),
        ("let p = Geo.‸", "origin", "secret t succ"),
        ("let p = Geo.(or‸)", "origin succ", "secret"),
        ("open String\nlet f = ‸", "uppercase_ascii", "rev_append"),
        ("let f (p : point) = p.‸", "x y", "z succ"),
        ("let f p = p.‸ + 1", "x y z", "succ"),
        ("let p = {x = 1; ‸", "y", "z"),
        ("let f (p : ‸", "point shape int nat Geo", "Dot succ"),
        ("val f : (n : Geo.‸", "t", "origin"),
        ("type t = {n : int | n > ‸", "n abs", "point"),
        ("let f s = match s with L‸", "Line Dot Some Geo", "succ"),
        ("let f p = {‸", "x z p", "int"),
        ("module M : sig\n  type t\n  val f : ‸", "t point", "succ"),
        ("open ‸", "Geo List", "Dot succ"),
        ("module M = struct\n  let inner = 1\n  let f = in‸", "inner", ""),
        ("let f = Printf.‸", "printf sprintf", "pad_left"),
    ];
    let mut editor = Editor::with(&[("lib.pcf", LIBRARY)]);
    for (text, present, absent) in cases {
        let labels: Vec<_> = items(&mut editor, text).iter().map(|item| item["label"].clone()).collect();
        for (words, is_wanted) in [(present, true), (absent, false)] {
            for word in words.split_whitespace() {
                assert_eq!(labels.contains(&json!(word)), is_wanted, "`{word}` in {text}\n{labels:?}");
            }
        }
    }
    for text in ["(* Geo.‸ *)", "let s = \"Geo.‸\"", "let na‸", "let n = 1‸"] {
        assert_eq!(items(&mut editor, text), [Value::Null; 0], "{text}");
    }
    editor.leave();
}

#[test]
fn an_item_has_its_type_and_its_comment() {
    let mut editor = Editor::with(&[("lib.pcf", LIBRARY)]);
    let [origin] = &items(&mut editor, "let p = Geo.or‸")[..] else { panic!("not one item") };
    assert_eq!([&origin["detail"], &origin["documentation"]["value"]], ["origin : point", "The start."]);
    assert_eq!(origin["textEdit"], json!({"range": range((1, 12), (1, 14)), "newText": "origin"}));
    let shadowed = items(&mut editor, "let abs = 1\nlet f (abs : bool) = ‸");
    let details: Vec<_> =
        shadowed.iter().filter(|item| item["label"] == "abs").map(|item| &item["detail"]).collect();
    assert_eq!(details, ["abs : bool"]);
    editor.leave();
}
