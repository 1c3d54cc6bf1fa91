//! The open documents, and what each message does to them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    Notification as NotificationKind, PublishDiagnostics,
};
use lsp_types::request::{
    Formatting, GotoDefinition, HoverRequest, InlayHintRefreshRequest, InlayHintRequest,
    Request as RequestKind, Shutdown,
};
use lsp_types::{NumberOrString, PublishDiagnosticsParams, TextDocumentContentChangeEvent, Uri};
use pcfc_core::{Diagnostic, Severity};
use serde_json::Value;

use super::analysis::Analysis;
use super::document::{Document, State};
use super::proofs::{Proofs, Proved};
use super::{annotations, uri};
use crate::files::Overlay;
use crate::pipeline::Options;

type Documents = BTreeMap<Uri, Document>;

pub struct Server<'a> {
    client: Client<'a>,
    proofs: &'a Proofs,
    options: Options,
    documents: Documents,
    is_shut_down: bool,
}

impl<'a> Server<'a> {
    pub fn new(
        sender: &'a Sender<Message>,
        proofs: &'a Proofs,
        options: Options,
        refreshes_hints: bool,
    ) -> Self {
        let client = Client { sender, refreshes_hints, requests: 0 };
        Self { client, proofs, options, documents: Documents::new(), is_shut_down: false }
    }

    pub fn is_shut_down(&self) -> bool {
        self.is_shut_down
    }

    /// One that is malformed or unknown is ignored: it has no answer that could say so.
    pub fn take_notification(&mut self, Notification { method, params }: Notification) {
        let _ = match method.as_str() {
            DidOpenTextDocument::METHOD => told::<DidOpenTextDocument>(params).map(|opened| {
                let opened = opened.text_document;
                let whole =
                    TextDocumentContentChangeEvent { range: None, range_length: None, text: opened.text };
                self.documents.entry(opened.uri.clone()).or_default();
                self.edit(&opened.uri, opened.version, vec![whole]);
            }),
            DidChangeTextDocument::METHOD => told::<DidChangeTextDocument>(params)
                .map(|it| self.edit(&it.text_document.uri, it.text_document.version, it.content_changes)),
            DidCloseTextDocument::METHOD => {
                told::<DidCloseTextDocument>(params).map(|closed| self.close(closed.text_document.uri))
            }
            DidChangeWatchedFiles::METHOD => told::<DidChangeWatchedFiles>(params)
                .map(|files| files.changes.iter().for_each(|change| self.recheck_importers(&change.uri))),
            Cancel::METHOD => told::<Cancel>(params).map(|cancelled| self.cancel(cancelled.id)),
            _ => None,
        };
    }

    pub fn take_request(&mut self, Request { id, method, params }: Request) {
        if self.is_shut_down {
            return self.client.refuse(id, ErrorCode::InvalidRequest, "the server is shut down".into());
        }
        if method != InlayHintRequest::METHOD {
            self.check_changed();
        }
        match method.as_str() {
            HoverRequest::METHOD => self.answer::<HoverRequest>(id, params, |documents, asked| {
                let asked = asked.text_document_position_params;
                let document = documents.get(&asked.text_document.uri)?;
                annotations::hover(document.analysis()?, document.compilation(), asked.position)
            }),
            GotoDefinition::METHOD => self.answer::<GotoDefinition>(id, params, |documents, asked| {
                let asked = asked.text_document_position_params;
                Some(documents.get(&asked.text_document.uri)?.analysis()?.definition(asked.position)?.into())
            }),
            Formatting::METHOD => self.answer::<Formatting>(id, params, |documents, asked| {
                documents.get(&asked.text_document.uri)?.analysis()?.formatting()
            }),
            InlayHintRequest::METHOD => self.ask_for_hints(id, params),
            Shutdown::METHOD => {
                self.is_shut_down = true;
                std::mem::take(&mut self.documents).values_mut().for_each(|it| self.client.give_hints(it));
                self.client.send(Response::new_ok(id, ()));
            }
            _ => self.client.refuse(id, ErrorCode::MethodNotFound, format!("there is no method `{method}`")),
        }
    }

    pub fn has_changes(&self) -> bool {
        self.documents.values().any(|document| document.analysis().is_none())
    }

    /// Parses and types what has changed. Errors are published at once, and a document without any goes to be proved.
    pub fn check_changed(&mut self) {
        if !self.has_changes() {
            return;
        }
        let mut buffers = Overlay::default();
        self.documents.iter().for_each(|(uri, document)| buffers.insert(uri::to_path(uri), &*document.text));
        for (uri, document) in self.documents.iter_mut().filter(|(_, document)| document.analysis().is_none())
        {
            let analysis =
                Arc::new(Analysis::new(uri.clone(), &document.text, buffers.clone(), self.options));
            // The last warnings stay until the new ones come, so that they do not flicker.
            if document.shows_errors || !analysis.errors.is_empty() {
                self.client.publish(document, &analysis, &analysis.errors);
            }
            if analysis.errors.is_empty() {
                document.state = State::Proving { _ticket: self.proofs.request(&analysis), analysis };
            } else {
                document.state = State::Rejected(analysis);
                self.client.give_hints(document);
            }
        }
    }

    pub fn take_proof(&mut self, Proved { analysis, compilation, diagnostics }: Proved) {
        let is_current =
            |it: &&mut Document| it.analysis().is_some_and(|current| Arc::ptr_eq(current, &analysis));
        let Some(document) = self.documents.get_mut(&analysis.uri).filter(is_current) else { return };
        self.client.publish(document, &analysis, &diagnostics);
        document.state = match compilation {
            Some(compilation) => State::Proved(analysis, Box::new(compilation)),
            None => State::Rejected(analysis),
        };
        document.outdated = State::Changed;
        if document.waiting.is_empty() {
            self.client.refresh_hints();
        }
        self.client.give_hints(document);
    }

    fn edit(&mut self, uri: &Uri, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        document.version = version;
        changes.into_iter().for_each(|change| document.edit(change));
        self.recheck_importers(uri);
    }

    fn close(&mut self, uri: Uri) {
        let Some(mut document) = self.documents.remove(&uri) else { return };
        self.client.give_hints(&mut document);
        self.recheck_importers(&uri);
        self.client.tell::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, vec![], None));
    }

    fn recheck_importers(&mut self, changed: &Uri) {
        let path = uri::to_path(changed);
        for document in self.documents.values_mut() {
            if document.analysis().is_some_and(|analysis| analysis.may_depend_on(&path)) {
                document.state = State::Changed;
            }
        }
    }

    fn cancel(&mut self, id: NumberOrString) {
        let id = match id {
            NumberOrString::Number(number) => RequestId::from(number),
            NumberOrString::String(text) => RequestId::from(text),
        };
        for document in self.documents.values_mut() {
            for (id, _) in document.waiting.extract_if(.., |(waiting, _)| *waiting == id) {
                self.client.refuse(id, ErrorCode::RequestCanceled, "the request was cancelled".into());
            }
        }
    }

    /// Only the proofs tell which casts stay, so the answer waits for them.
    fn ask_for_hints(&mut self, id: RequestId, params: Value) {
        let Some(asked) = self.client.parameters::<InlayHintRequest>(&id, params) else { return };
        let Some(document) = self.documents.get_mut(&asked.text_document.uri) else {
            return self.client.send(Response::new_ok(id, ()));
        };
        document.waiting.push((id, asked.range));
        if !matches!(document.state, State::Changed | State::Proving { .. }) {
            self.client.give_hints(document);
        }
    }

    fn answer<R: RequestKind>(
        &self,
        id: RequestId,
        params: Value,
        answer: impl FnOnce(&Documents, R::Params) -> R::Result,
    ) {
        if let Some(asked) = self.client.parameters::<R>(&id, params) {
            self.client.send(Response::new_ok(id, answer(&self.documents, asked)));
        }
    }
}

fn told<N: NotificationKind>(params: Value) -> Option<N::Params> {
    serde_json::from_value(params).ok()
}

/// The editor's end of the connection.
struct Client<'a> {
    sender: &'a Sender<Message>,
    refreshes_hints: bool,
    requests: i32,
}

impl Client<'_> {
    /// If the editor has gone, the end of its input stops the server.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.sender.send(message.into());
    }

    fn tell<N: NotificationKind>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.into(), params));
    }

    fn refuse(&self, id: RequestId, code: ErrorCode, message: String) {
        self.send(Response::new_err(id, code as i32, message));
    }

    /// Refuses the request if they are malformed.
    fn parameters<R: RequestKind>(&self, id: &RequestId, params: Value) -> Option<R::Params> {
        let refuse =
            |error: serde_json::Error| self.refuse(id.clone(), ErrorCode::InvalidParams, error.to_string());
        serde_json::from_value(params).map_err(refuse).ok()
    }

    fn publish(&self, document: &mut Document, analysis: &Analysis, diagnostics: &[Diagnostic]) {
        document.shows_errors = diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
        let diagnostics =
            diagnostics.iter().filter_map(|diagnostic| analysis.for_editor(diagnostic)).collect();
        let version = Some(document.version);
        self.tell::<PublishDiagnostics>(PublishDiagnosticsParams::new(
            analysis.uri.clone(),
            diagnostics,
            version,
        ));
    }

    /// Answers the requests that wait. A document that is not proved has no hints.
    fn give_hints(&self, document: &mut Document) {
        for (id, range) in std::mem::take(&mut document.waiting) {
            let hints = match &document.state {
                State::Proved(analysis, compilation) => annotations::hints(analysis, compilation, range),
                _ => vec![],
            };
            self.send(Response::new_ok(id, hints));
        }
    }

    /// An editor asks for hints after an edit, but not after an edit to a file that the document imports.
    fn refresh_hints(&mut self) {
        if self.refreshes_hints {
            self.requests = self.requests.wrapping_add(1);
            self.send(Request::new(self.requests.into(), InlayHintRefreshRequest::METHOD.into(), ()));
        }
    }
}
