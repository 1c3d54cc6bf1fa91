//! The editor's end of the connection, and what it can do.

use std::io;

use lsp_types::notification::{DidChangeWatchedFiles, Notification};
use lsp_types::request::{InlayHintRefreshRequest, RegisterCapability, Request};
use serde::Serialize;
use serde_json::{Value, json};

use super::markup::Markup;
use super::transport::{self, Refusal};
use super::uri::Spellings;

#[derive(Default)]
pub struct Client {
    /// As `initialize` gave them. They are read as JSON, so that one which we do not know does no harm.
    pub capabilities: Value,
    pub spellings: Spellings,
    requests: u64,
}

impl Client {
    pub fn can(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability) == Some(&json!(true))
    }

    /// The first of the formats that it lists at `capability`. One that lists none gets Markdown.
    pub fn markup(&self, capability: &str) -> Markup {
        let formats = self.capabilities.pointer(capability).and_then(Value::as_array).into_iter().flatten();
        let known = |format: &Value| match format.as_str()? {
            "plaintext" => Some(Markup::Plain),
            "markdown" => Some(Markup::Markdown),
            _ => None,
        };
        formats.filter_map(known).next().unwrap_or(Markup::Markdown)
    }

    pub fn hover_markup(&self) -> Markup {
        self.markup("/textDocument/hover/contentFormat")
    }

    pub fn answer(&self, id: Value, answer: Result<impl Serialize, Refusal>) {
        match answer {
            Ok(result) => self.send(json!({"id": id, "result": result})),
            Err(refusal) => self.refuse(id, refusal),
        }
    }

    pub fn refuse(&self, id: Value, Refusal { code, message }: Refusal) {
        self.send(json!({"id": id, "error": {"code": code as i32, "message": message}}));
    }

    pub fn tell<N: Notification>(&self, params: N::Params) {
        self.send(json!({"method": N::METHOD, "params": params}));
    }

    pub fn watch_files(&mut self) {
        if self.can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            let options = json!({"watchers": [{"globPattern": "**/*.pcf"}]});
            let watch =
                json!({"id": "imports", "method": DidChangeWatchedFiles::METHOD, "registerOptions": options});
            self.ask(json!({"method": RegisterCapability::METHOD, "params": {"registrations": [watch]}}));
        }
    }

    /// An editor asks for hints after an edit, but not after an edit to a file that the document imports.
    pub fn refresh_hints(&mut self) {
        if self.can("/workspace/inlayHint/refreshSupport") {
            self.ask(json!({"method": InlayHintRefreshRequest::METHOD}));
        }
    }

    fn ask(&mut self, mut request: Value) {
        self.requests += 1;
        request["id"] = json!(self.requests);
        self.send(request);
    }

    /// If the editor has gone, the end of its input stops the server.
    fn send(&self, mut message: Value) {
        self.spellings.restore(&mut message);
        let _ = transport::write(&mut io::stdout().lock(), message);
    }
}
