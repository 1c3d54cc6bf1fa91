//! `pcfc lsp`, over its standard input and output.

use std::collections::VecDeque;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::harness::{Folder, HALF};

struct Editor {
    folder: Folder,
    server: Child,
    output: BufReader<ChildStdout>,
    /// The messages that came while it waited for another.
    unread: VecDeque<Value>,
    requests: i32,
    version: i32,
}

impl Editor {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server = folder.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { folder, server, output, unread: VecDeque::new(), requests: 0, version: 0 };
        let introduction = editor.ask("initialize", json!({"capabilities": {}}));
        assert_eq!(introduction["result"]["capabilities"]["positionEncoding"], "utf-16");
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn request(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), params));
        self.requests
    }

    fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index).unwrap();
            }
            self.unread.push_back(json!(Message::read(&mut self.output).unwrap().unwrap()));
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.request(method, params);
        self.wait_for(|message| message["id"] == id)
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "pcf", "version": self.version, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn edit(&mut self, name: &str, change: Value) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "version": self.version});
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// The next that are published for the file.
    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let published = self.wait_for(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn at(&mut self, method: &str, name: &str, line: u32, character: u32) -> Value {
        let position = json!({"line": line, "character": character});
        self.ask(method, json!({"textDocument": {"uri": self.uri(name)}, "position": position}))["result"]
            .clone()
    }

    fn hover(&mut self, name: &str, line: u32, character: u32) -> String {
        self.at("textDocument/hover", name, line, character)["contents"]["value"].as_str().unwrap().into()
    }

    fn request_hints(&mut self, name: &str) -> i32 {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "range": range((0, 0), (9999, 0))});
        self.request("textDocument/inlayHint", params)
    }

    fn leave(mut self) {
        assert_eq!(self.ask("shutdown", Value::Null)["result"], Value::Null);
        self.tell("exit", Value::Null);
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
    }
}

fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

#[track_caller]
fn holds(text: impl Into<Value>, words: &str) {
    let text = text.into();
    assert!(text.as_str().unwrap().contains(words), "`{words}` is not in:\n{text}");
}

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
fn endless_proofs() -> String {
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
fn what_makes_no_sense_is_refused_and_the_server_goes_on() {
    let mut editor = Editor::with(&[]);
    assert_eq!(editor.ask("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("textDocument/hover", json!({"position": 1}))["error"]["code"], -32602);
    editor.tell("textDocument/didOpen", json!({}));
    editor.edit("closed.pcf", json!({"text": "1"}));
    assert_eq!(editor.at("textDocument/hover", "closed.pcf", 0, 0), Value::Null);
    editor.open("empty.pcf", "");
    assert!(editor.diagnostics("empty.pcf").is_empty());
    assert_eq!(editor.at("textDocument/hover", "empty.pcf", 7, 7), Value::Null);
    editor.leave();
}

#[test]
fn the_end_of_the_input_ends_the_server() {
    let mut editor = Editor::with(&[]);
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}
