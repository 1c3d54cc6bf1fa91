//! The life of the server, bad messages, and the ways in which editors differ.

use serde_json::{Value, json};

use super::editor::{Editor, holds, range};
use crate::harness::HALF;

fn next_error(editor: &mut Editor) -> (Value, Value) {
    let reply = editor.wait_for(|message| message.get("error").is_some());
    (reply.get("id").unwrap().clone(), reply["error"]["code"].clone())
}

#[test]
fn what_makes_no_sense_is_refused_and_the_server_goes_on() {
    let mut editor = Editor::with(&[]);
    assert_eq!(editor.ask("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("textDocument/hover", json!({"position": 1}))["error"]["code"], -32602);
    editor.tell("textDocument/didOpen", json!({}));
    editor.edit("closed.pcf", json!({"text": "1"}));
    assert_eq!(editor.at("textDocument/hover", "closed.pcf", 0, 0), Value::Null);
    editor.open("empty.pcf", "");
    assert!(editor.diagnostics("empty.pcf").is_empty());
    for method in ["hover", "definition", "documentHighlight", "prepareRename"] {
        assert_eq!(editor.at(&format!("textDocument/{method}"), "empty.pcf", 7, 7), Value::Null);
    }
    editor.leave();
}

#[test]
fn a_bad_message_gets_an_error() {
    let mut editor = Editor::with(&[]);
    let deep = "[".repeat(100_000);
    let bodies: [(&[u8], Value, i32); 8] = [
        (b"{\"id\": 7, ", Value::Null, -32700),
        (b"", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (br#"{"id": 7, "method": "shutdown", "params": "\ud800"}"#, json!(7), -32700),
        (b"{\"id\": \"a\", \"method\": \"caf\xe9\"}", json!("a"), -32700),
        (b"[1]", Value::Null, -32600),
        (br#"{"id": 7}"#, json!(7), -32600),
        (br#"{"id": 9007199254740991, "method": "unheardOf"}"#, json!(9007199254740991_u64), -32601),
    ];
    for (body, id, code) in bodies {
        editor.send(body);
        assert_eq!(next_error(&mut editor), (id, json!(code)));
    }
    for length in ["99999999999", "99999999999999999999999", "-1", "many"] {
        editor.write(format!("Content-Length: {length}\r\n\r\n{{\"text\": \"{deep}\"}}").as_bytes());
        assert_eq!(next_error(&mut editor), (Value::Null, json!(-32600)));
    }
    editor.leave();
}

#[test]
fn a_text_with_a_lone_surrogate_stays_in_step() {
    let mut editor = Editor::with(&[]);
    let document =
        json!({"uri": editor.uri("a.pcf"), "languageId": "pcf", "version": 1, "text": "(* ? *) oops"});
    let opening = json!({"method": "textDocument/didOpen", "params": {"textDocument": document}});
    editor.send(opening.to_string().replace('?', r"\udc00").as_bytes());
    assert_eq!(next_error(&mut editor), (Value::Null, json!(-32700)));
    assert_eq!(editor.diagnostics("a.pcf")[0]["range"], range((0, 8), (0, 12)));
    editor.leave();
}

#[test]
fn only_exit_counts_before_initialize_and_after_shutdown() {
    let mut editor = Editor::start(&[]);
    editor.open("a.pcf", "oops");
    assert_eq!(editor.ask("shutdown", Value::Null)["error"]["code"], -32002);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));

    let mut editor = Editor::with(&[]);
    assert_eq!(editor.ask("initialize", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.ask("shutdown", Value::Null).get("result"), Some(&Value::Null));
    editor.open("a.pcf", "oops");
    for method in ["shutdown", "textDocument/hover", "textDocument/inlayHint", "initialize"] {
        assert_eq!(editor.ask(method, json!({}))["error"]["code"], -32600);
    }
    assert!(editor.unread.is_empty(), "{:?}", editor.unread);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn the_end_of_the_input_ends_the_server() {
    let mut editor = Editor::with(&[]);
    editor.write(b"Content-Length: 10\r\n\r\n{");
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn an_import_that_changes_on_the_disk_is_seen() {
    let watches = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut editor = Editor::able_to(watches, &[]);
    let asked = editor.wait_for(|message| message["method"] == "client/registerCapability");
    assert_eq!(
        asked["params"]["registrations"][0]["registerOptions"]["watchers"],
        json!([{"globPattern": "**/*.pcf"}])
    );
    editor.send(json!({"id": asked["id"], "result": null}).to_string().as_bytes());
    editor.open("a.pcf", "import \"lib.pcf\"\nlet main = one + 1");
    assert_eq!(editor.diagnostics("a.pcf").len(), 1);
    editor.folder.write("lib.pcf", "let one = 1");
    editor.tell(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": editor.uri("lib.pcf"), "type": 1}]}),
    );
    assert!(editor.diagnostics("a.pcf").is_empty());

    editor.folder.write("lib.pcf", "let one = -1");
    holds(editor.hover("a.pcf", 1, 11), "one : int");
    editor.leave();
}

#[test]
fn a_git_buffer_does_not_stand_in_for_its_file() {
    let mut editor = Editor::with(&[("lib.pcf", "let one = 1"), ("base.pcf", "let zero = 0")]);
    let uri = editor.uri("lib.pcf").replace("file://", "git:") + "?%7B%22ref%22%3A%22HEAD%22%7D";
    let document =
        json!({"uri": uri, "languageId": "pcf", "version": 1, "text": "import \"base.pcf\"\nlet old = zero"});
    editor.tell("textDocument/didOpen", json!({"textDocument": document}));
    assert_eq!(
        editor.wait_for(|message| message["params"]["uri"] == uri)["params"]["diagnostics"],
        json!([])
    );
    editor.open("a.pcf", "import \"lib.pcf\"\nlet main = one");
    assert!(editor.diagnostics("a.pcf").is_empty());
    let renamed = editor.at_cursor("rename", "base.pcf", "let ‸zero = 0", json!({"newName": "nought"}));
    assert_eq!(
        Vec::from_iter(renamed["result"]["changes"].as_object().unwrap().keys()),
        [&editor.uri("base.pcf")]
    );
    editor.leave();
}

#[test]
fn a_uri_with_raw_brackets_and_accents_keeps_its_spelling() {
    let (library, user) = ("[é] 100%/lib.pcf", "[é] 100%/a.pcf");
    let mut editor = Editor::with(&[(library, "")]);
    editor.open(library, "let one = 1");
    assert!(editor.diagnostics(library).is_empty());
    let text = "import \"lib.pcf\"\nlet main = ‸one";
    assert_eq!(editor.at_cursor("definition", user, text, json!({}))["result"]["uri"], editor.uri(library));
    let renamed = editor.at_cursor("rename", user, text, json!({"newName": "two"}));
    assert!(
        [library, user].iter().all(|name| renamed["result"]["changes"][editor.uri(name)].is_array()),
        "{renamed}"
    );
    editor.leave();
}

#[test]
fn hover_is_plain_text_for_an_editor_that_asks_for_it() {
    let mut editor =
        Editor::able_to(json!({"textDocument": {"hover": {"contentFormat": ["plaintext"]}}}), &[]);
    editor.open("half.pcf", HALF);
    editor.diagnostics("half.pcf");
    let contents = editor.at("textDocument/hover", "half.pcf", 5, 13)["contents"].clone();
    let text = contents["value"].as_str().unwrap();
    assert!(contents["kind"] == "plaintext" && !text.contains("```") && !text.contains("**"), "{contents}");
    holds(text, "\n\nrefuted: the result of `half`");
    editor.leave();
}
