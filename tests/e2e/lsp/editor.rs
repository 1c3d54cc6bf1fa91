//! An editor for the tests. It frames its messages by hand, so that it can also send bad ones.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::harness::Folder;

pub struct Editor {
    pub folder: Folder,
    pub server: Child,
    output: BufReader<ChildStdout>,
    /// The messages that came while it waited for another.
    pub unread: VecDeque<Value>,
    requests: i32,
    version: i32,
}

impl Editor {
    /// Before `initialize`.
    pub fn start(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server = folder.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Self { folder, server, output, unread: VecDeque::new(), requests: 0, version: 0 }
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        Self::able_to(json!({}), files)
    }

    pub fn able_to(capabilities: Value, files: &[(&str, &str)]) -> Self {
        let mut editor = Self::start(files);
        let introduction =
            editor.ask("initialize", json!({"capabilities": capabilities, "rootUri": editor.uri("")}));
        assert_eq!(introduction["result"]["capabilities"]["positionEncoding"], "utf-16");
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display()).replace(' ', "%20")
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    fn receive(&mut self) -> Value {
        let header: Vec<_> = self.output.by_ref().lines().take(2).map(Result::unwrap).collect();
        let mut body = vec![0; header[0].strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes());
    }

    pub fn request(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        let request = json!({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params});
        self.send(request.to_string().as_bytes());
        self.requests
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index).unwrap();
            }
            let message = self.receive();
            self.unread.push_back(message);
        }
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.request(method, params);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "pcf", "version": self.version, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn edit(&mut self, name: &str, change: Value) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "version": self.version});
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// The next that are published for the file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let published = self.wait_for(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn at(&mut self, method: &str, name: &str, line: u32, character: u32) -> Value {
        let position = json!({"line": line, "character": character});
        self.ask(method, json!({"textDocument": {"uri": self.uri(name)}, "position": position}))["result"]
            .clone()
    }

    /// Opens a text whose `‸` marks the cursor, and gives the whole answer to a request there.
    pub fn at_cursor(&mut self, method: &str, name: &str, text: &str, mut params: Value) -> Value {
        let before = text.split('‸').next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        self.open(name, &text.replace('‸', ""));
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["position"] = json!({"line": before.matches('\n').count(), "character": character});
        self.ask(&format!("textDocument/{method}"), params)
    }

    pub fn hover(&mut self, name: &str, line: u32, character: u32) -> String {
        self.at("textDocument/hover", name, line, character)["contents"]["value"].as_str().unwrap().into()
    }

    pub fn request_hints(&mut self, name: &str) -> i32 {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "range": range((0, 0), (9999, 0))});
        self.request("textDocument/inlayHint", params)
    }

    pub fn leave(mut self) {
        assert_eq!(self.ask("shutdown", Value::Null)["result"], Value::Null);
        self.tell("exit", Value::Null);
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
    }
}

pub fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

#[track_caller]
pub fn holds(text: impl Into<Value>, words: &str) {
    let text = text.into();
    assert!(text.as_str().unwrap().contains(words), "`{words}` is not in:\n{text}");
}

/// `text` after some edits. It has no character that takes two code units.
pub fn edited(text: &str, edits: &Value) -> String {
    let byte = |position: &Value| {
        let start: usize =
            text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
        start
            + text[start..]
                .chars()
                .take(position["character"].as_u64().unwrap() as usize)
                .map(char::len_utf8)
                .sum::<usize>()
    };
    let each = edits.as_array().into_iter().flatten();
    let mut edits: Vec<_> =
        each.map(|it| (byte(&it["range"]["start"])..byte(&it["range"]["end"]), &it["newText"])).collect();
    edits.sort_by_key(|(range, _)| range.start);
    let mut text = text.to_owned();
    edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, new.as_str().unwrap()));
    text
}
