//! `pcfc lsp`, over its standard input and output.

mod completion;
mod editor;
mod fixes;
mod names;
mod protocol;

use serde_json::{Value, json};

use self::editor::{Editor, holds, range};
use crate::harness::HALF;

#[test]
fn a_refuted_cast_has_a_warning_a_hint_and_an_explanation() {
    let mut editor = Editor::with(&[]);
    editor.open("half.pcf", HALF);
    let hints = editor.request_hints("half.pcf");
    let [warning] = &editor.diagnostics("half.pcf")[..] else { panic!("not one warning") };
    assert_eq!((&warning["range"], &warning["severity"]), (&range((5, 13), (5, 18)), &json!(2)));
    holds(warning["message"].clone(), "the result is 0 when x = 1");

    let hints = editor.wait_for(|message| message["id"] == hints);
    let [hint] = &hints["result"].as_array().unwrap()[..] else { panic!("not one hint: {hints}") };
    assert_eq!((&hint["position"], &hint["label"]), (&warning["range"]["end"], &json!("⇒ pos ✗")));

    let hover = editor.hover("half.pcf", 5, 13);
    holds(&*hover, "x : even  (* under even -> nat *)\nx : odd  (* under odd -> pos *)");
    holds(hover, "**refuted**: the result of `half` must be `pos`");
    editor.leave();
}

#[test]
fn members_and_fields_have_types_and_definitions() {
    let mut editor = Editor::with(&[]);
    editor.open(
        "a.pcf",
        "module M = struct\n  type t = {size : nat}\n  let one = {size = 1}\nend\nlet main = M.one.M.size\n",
    );
    holds(editor.hover("a.pcf", 4, 14), "M.one : M.t");
    holds(editor.hover("a.pcf", 4, 21), "size : nat");
    assert_eq!(editor.at("textDocument/definition", "a.pcf", 4, 14)["range"], range((2, 6), (2, 9)));
    assert_eq!(editor.at("textDocument/definition", "a.pcf", 4, 21)["range"], range((1, 12), (1, 16)));
    editor.leave();
}

#[test]
fn positions_count_utf16_code_units_whatever_ends_the_lines() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", "let one = 1\r\n(* 🦀é *) let two = onee + 1\r\n");
    assert_eq!(editor.diagnostics("a.pcf")[0]["range"], range((1, 20), (1, 24)));
    editor.edit("a.pcf", json!({"range": range((1, 23), (1, 24)), "text": ""}));
    assert_eq!(editor.diagnostics("a.pcf").len(), 0);
    assert_eq!(editor.at("textDocument/definition", "a.pcf", 1, 21)["range"], range((0, 4), (0, 7)));
    editor.leave();
}

/// Proving it all would take many minutes.
pub fn endless_proofs() -> String {
    let cubes = "(x : nat) (y : nat) (z : nat) = assert (x * x * x + y * y * y <> z * z * z";
    (1..1000).map(|n| format!("let f{n} {cubes} * {} + 4)\n", 9 * n)).collect()
}

#[test]
fn the_proof_of_a_changed_or_closed_text_is_dropped() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", &endless_proofs());
    holds(editor.hover("a.pcf", 0, 8), "x : nat");
    editor.edit("a.pcf", json!({"text": HALF}));
    assert_eq!(editor.diagnostics("a.pcf").len(), 1);

    editor.open("b.pcf", &endless_proofs());
    holds(editor.hover("b.pcf", 0, 8), "x : nat");
    editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("b.pcf")}}));
    editor.open("c.pcf", HALF);
    assert_eq!(editor.diagnostics("c.pcf").len(), 1);
    editor.leave();
}

#[test]
fn errors_and_answers_do_not_wait_for_proofs() {
    let mut editor = Editor::with(&[]);
    editor.open("slow.pcf", &endless_proofs());
    let hints = editor.request_hints("slow.pcf");
    editor.open("wrong.pcf", "let a = (\nlet b = true + 1\n");
    assert_eq!(editor.diagnostics("wrong.pcf").len(), 2);
    holds(editor.hover("slow.pcf", 0, 8), "x : nat");
    assert!(editor.unread.is_empty(), "{:?}", editor.unread);
    editor.tell("$/cancelRequest", json!({"id": hints}));
    assert_eq!(editor.wait_for(|message| message["id"] == hints)["error"]["code"], -32800);
    editor.leave();
}

#[test]
fn an_import_is_read_from_its_buffer_or_else_from_the_disk() {
    let mut editor = Editor::with(&[("my lib/a.pcf", "\nlet twice x = 2 * x\n")]);
    editor.open("b.pcf", "import \"my lib/a.pcf\"\nlet main = twice 1\n");
    assert!(editor.diagnostics("b.pcf").is_empty());
    let definition = json!({"uri": editor.uri("my lib/a.pcf"), "range": range((1, 4), (1, 9))});
    assert_eq!(editor.at("textDocument/definition", "b.pcf", 1, 12), definition);
    assert_eq!(editor.at("textDocument/definition", "b.pcf", 0, 10)["uri"], definition["uri"]);

    editor.open("my lib/a.pcf", "let twice x = 2 * y\n");
    let [error] = &editor.diagnostics("b.pcf")[..] else { panic!("not one error") };
    assert_eq!(error["range"], range((0, 7), (0, 21)));
    assert_eq!(error["relatedInformation"][0]["location"]["range"], range((0, 18), (0, 19)));
    editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("my lib/a.pcf")}}));
    assert!(editor.diagnostics("b.pcf").is_empty());
    editor.leave();
}

#[test]
fn a_remembered_counterexample_moves_with_its_function() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", "let f x = 1 / (x - 7)\n");
    holds(editor.diagnostics("a.pcf")[0]["message"].clone(), "`f 7`");
    editor.edit("a.pcf", json!({"range": range((0, 0), (0, 0)), "text": "\n"}));
    assert_eq!(editor.diagnostics("a.pcf")[0]["range"]["start"]["line"], 1);
    editor.edit("a.pcf", json!({"text": "let f x = 1 / (x - 8)\n"}));
    holds(editor.diagnostics("a.pcf")[0]["message"].clone(), "`f 8`");
    editor.leave();
}

#[test]
fn a_remembered_proof_goes_with_what_it_rests_on() {
    let texts = [
        ("let f (x : nat) : nat = x + 1\nlet g (x : nat) = 1 / (f x + 1)", "nat = x + 1", "int = x - 1"),
        ("let f (x : nat) : nat = x + 1\nlet g (x : nat) = 1 / f x", "x + 1", "x + 0"),
        ("type t = {x : int | x > 0}\nlet g (x : t) = 1 / x", "x > 0", "x >= 0"),
        ("let ok x = x > 0\nlet f (x : {x : int | ok x}) = 1 / x", "x > 0", "x >= 0"),
        ("let n = 1\nlet g () = 1 / n", "n = 1", "n = 0"),
        ("type t = A | B\nlet f x = if x <> A then assert (x = B)", "A | B", "A | B | C"),
        (
            "type t = A of nat | B of int\nlet f t = match t with A n -> assert (n >= 0) | B _ -> ()",
            "A of nat | B",
            "B of nat | A",
        ),
        (
            "let a = 1\nlet b = 0\nlet g () = ignore (1 / a); b",
            "let a = 1\nlet b = 0",
            "let b = 1\nlet a = 0",
        ),
        (
            "let f (x : nat) = let g x = x and h y = x in assert (g (-1) < 0)",
            "g x = x and h y",
            "g y = x and h x",
        ),
        ("let rec g x = 1 and h x = 0\nlet k () = 1 / g 0", "g x = 1 and h", "h x = 1 and g"),
    ];
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", "");
    editor.diagnostics("a.pcf");
    for (text, old, new) in texts {
        for (text, warnings) in [(text.to_owned(), 0), (format!("\n{text}"), 0), (text.replace(old, new), 1)]
        {
            editor.edit("a.pcf", json!({"text": text}));
            assert_eq!(editor.diagnostics("a.pcf").len(), warnings, "{text}");
        }
    }
    editor.leave();
}

#[test]
fn formatting_replaces_the_text_unless_it_has_a_syntax_error() {
    let mut editor = Editor::with(&[]);
    let params = json!({"textDocument": {"uri": editor.uri("a.pcf")}, "options": {"tabSize": 2, "insertSpaces": true}});
    editor.open("a.pcf", "let   x=1");
    let edits = json!([{"range": range((0, 0), (0, 9)), "newText": "let x = 1\n"}]);
    assert_eq!(editor.ask("textDocument/formatting", params.clone())["result"], edits);
    editor.edit("a.pcf", json!({"text": "let   x="}));
    assert_eq!(editor.ask("textDocument/formatting", params)["result"], Value::Null);
    editor.leave();
}

#[test]
fn a_cast_that_stays_unknown_is_a_note_unless_it_is_intended() {
    let mut editor = Editor::with(&[]);
    let unknown = "let rec spin (n : int) : int = spin n\nlet f (x : int) = (x : {x : int | spin x > 0})\n";
    editor.open("a.pcf", unknown);
    // That `spin` never returns gets warnings of its own.
    let is_of_cast = |it: &Value| {
        it["range"]["start"]["line"] == 1 && !it["message"].to_string().contains("nothing can satisfy")
    };
    let notes: Vec<_> = editor.diagnostics("a.pcf").into_iter().filter(is_of_cast).collect();
    let [note] = &notes[..] else { panic!("not one note: {notes:?}") };
    assert_eq!(note["severity"], 3);
    holds(
        note["message"].clone(),
        "checked at run time: the result of `f` must be `{x : int | spin x > 0}`\nwhy: ",
    );
    editor.edit("a.pcf", json!({"text": unknown.replace("(x : {", "(x as {")}));
    assert!(!editor.diagnostics("a.pcf").iter().any(is_of_cast));
    editor.leave();
}

#[test]
fn a_burst_of_edits_is_proved_once() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", &endless_proofs());
    for _ in 0..300 {
        editor.edit("a.pcf", json!({"range": range((0, 0), (0, 0)), "text": " "}));
    }
    editor.edit("a.pcf", json!({"text": HALF}));
    assert_eq!(editor.wait_for(|_| true)["params"]["version"], 301);
    editor.leave();
}
