//! Fixes as code actions.

use serde_json::{Value, json};

use super::editor::{Editor, edited, range};
use super::endless_proofs;
use crate::harness::HALF;

fn params(editor: &Editor, at: (u32, u32), context: Value) -> Value {
    json!({"textDocument": {"uri": editor.uri("a.pcf")}, "range": range(at, at), "context": context})
}

fn actions(editor: &mut Editor, at: (u32, u32), context: Value) -> Vec<Value> {
    editor.ask("textDocument/codeAction", params(editor, at, context))["result"].as_array().unwrap().clone()
}

#[test]
fn each_action_ends_the_diagnostic() {
    let arm = "type t = A | B\nlet f (é : t) = match é with A -> 1\n";
    for (text, at) in [(HALF, (5, 14)), ("let mean (é : nat) (n : nat) = é / n\n", (0, 35)), (arm, (1, 17))]
    {
        let mut editor = Editor::with(&[]);
        editor.open("a.pcf", text);
        let actions = actions(&mut editor, at, json!({"diagnostics": []}));
        assert_eq!(
            (&actions[0]["kind"], &actions[0]["isPreferred"]),
            (&json!("quickfix"), &json!(true)),
            "{text}"
        );
        let place = editor.diagnostics("a.pcf")[0]["range"]["start"]["line"].clone();
        for action in actions {
            let fixed = edited(text, &action["edit"]["changes"][editor.uri("a.pcf")]);
            editor.edit("a.pcf", json!({"text": fixed}));
            let left = editor.diagnostics("a.pcf");
            assert!(
                left.iter().all(|it| it["severity"] != 1 && it["range"]["start"]["line"] != place),
                "{fixed}\n{left:?}"
            );
        }
        editor.leave();
    }
}

#[test]
fn actions_are_for_the_casts_at_the_cursor_or_of_the_diagnostics_given() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", HALF);
    let diagnostics = json!(editor.diagnostics("a.pcf"));
    assert!(actions(&mut editor, (5, 0), json!({"diagnostics": []})).is_empty());
    assert_eq!(
        actions(&mut editor, (5, 0), json!({"diagnostics": diagnostics}))[0]["diagnostics"],
        diagnostics
    );
    assert!(actions(&mut editor, (5, 14), json!({"diagnostics": [], "only": ["refactor"]})).is_empty());
    editor.edit("a.pcf", json!({"text": "let x = 1 / oops"}));
    assert!(actions(&mut editor, (0, 13), json!({"diagnostics": []})).is_empty());
    editor.leave();
}

#[test]
fn a_request_for_fixes_ends_with_its_text() {
    let mut editor = Editor::with(&[]);
    editor.open("a.pcf", &endless_proofs());
    let id = editor.request("textDocument/codeAction", params(&editor, (0, 50), json!({"diagnostics": []})));
    editor.edit("a.pcf", json!({"text": "1"}));
    assert_eq!(editor.wait_for(|message| message["id"] == id)["error"]["code"], -32801);
    editor.leave();
}
