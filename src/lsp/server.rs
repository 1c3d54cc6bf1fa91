//! The open documents, and what each notification does to them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidChangeWorkspaceFolders, DidCloseTextDocument,
    DidOpenTextDocument, Initialized, Notification, PublishDiagnostics,
};
use lsp_types::{FileEvent, PublishDiagnosticsParams, TextDocumentContentChangeEvent, Uri, WorkspaceFolder};
use pcfc_core::{Diagnostic, Severity, Span};
use serde_json::Value;

use super::analysis::Analysis;
use super::buffers::Buffers;
use super::client::Client;
use super::document::{Document, Fixes, Proved, State};
use super::transport::{Code, Message};
use super::uri;
use super::waiting::{self, Wish};
use super::workers::{Finding, Workers};
use crate::pipeline::Options;

pub struct Server<'a> {
    pub phase: Phase,
    pub(super) client: Client,
    pub(super) documents: BTreeMap<Uri, Document>,
    /// The folders that the editor has open.
    pub(super) folders: Vec<PathBuf>,
    pub(super) workers: &'a Workers,
    options: Options,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

impl<'a> Server<'a> {
    pub fn new(workers: &'a Workers, options: Options) -> Self {
        let (client, documents, folders) = Default::default();
        Self { phase: Phase::Uninitialized, client, documents, folders, workers, options }
    }

    pub fn take(&mut self, message: Message) {
        match message {
            Message::Request { id, method, mut params } => {
                self.client.spellings.escape(&mut params);
                self.take_request(id, &method, params);
            }
            Message::Notification { method, mut params } if self.phase == Phase::Serving => {
                self.client.spellings.escape(&mut params);
                self.take_notification(&method, params);
            }
            Message::Notification { .. } => {}
            Message::Malformed { id, refusal } => self.client.refuse(id, refusal),
        }
    }

    /// One that is malformed or unknown is ignored: it has no answer that could say so.
    fn take_notification(&mut self, method: &str, params: Value) -> Option<()> {
        match method {
            Initialized::METHOD => self.client.watch_files(),
            DidOpenTextDocument::METHOD => {
                let opened = told::<DidOpenTextDocument>(params)?.text_document;
                let whole =
                    TextDocumentContentChangeEvent { range: None, range_length: None, text: opened.text };
                self.documents.entry(opened.uri.clone()).or_default();
                self.edit(&opened.uri, opened.version, vec![whole]);
            }
            DidChangeTextDocument::METHOD => {
                let told = told::<DidChangeTextDocument>(params)?;
                self.edit(&told.text_document.uri, told.text_document.version, told.content_changes);
            }
            DidCloseTextDocument::METHOD => {
                self.close(told::<DidCloseTextDocument>(params)?.text_document.uri)
            }
            DidChangeWatchedFiles::METHOD => {
                let buffers = self.buffers();
                for FileEvent { uri, .. } in told::<DidChangeWatchedFiles>(params)?.changes {
                    if !buffers.has(&uri::to_path(&uri)) {
                        self.recheck_importers(&uri);
                    }
                }
            }
            DidChangeWorkspaceFolders::METHOD => {
                let event = told::<DidChangeWorkspaceFolders>(params)?.event;
                let path = |folder: &WorkspaceFolder| uri::to_path(&folder.uri);
                self.folders.retain(|own| event.removed.iter().all(|folder| path(folder) != *own));
                self.folders.extend(event.added.iter().map(path));
            }
            Cancel::METHOD => self.cancel(params.get("id")?),
            _ => {}
        }
        Some(())
    }

    /// How long no message must come before what has changed is checked, if anything has.
    pub fn patience(&self) -> Option<Duration> {
        let changed = self.documents.values().filter(|document| document.analysis().is_none());
        changed.map(Document::patience).min()
    }

    pub(super) fn buffers(&self) -> Buffers {
        let mut buffers = Buffers::default();
        self.documents.iter().for_each(|(uri, document)| buffers.insert(uri, &document.text));
        buffers
    }

    /// Parses and types what has changed. Errors are published at once, and a document without any goes to be proved.
    pub fn check_changed(&mut self) {
        // An editor may watch no files, or only those of its folders.
        self.recheck(Analysis::has_stale_import);
        if self.patience().is_none() {
            return;
        }
        let buffers = Arc::new(self.buffers());
        for (uri, document) in self.documents.iter_mut().filter(|(_, document)| document.analysis().is_none())
        {
            let analysis =
                Arc::new(Analysis::new(uri.clone(), &document.text, buffers.clone(), self.options));
            // The last warnings stay until the new ones come, so that they do not flicker.
            if document.shows_errors || !analysis.errors.is_empty() {
                publish(&self.client, document, &analysis, &analysis.errors);
            }
            if analysis.errors.is_empty() {
                document.state = State::Proving { _ticket: self.workers.prove(&analysis), analysis };
            } else {
                document.state = State::Rejected(analysis);
                waiting::dismiss(document, &self.client);
            }
        }
    }

    pub fn take_finding(&mut self, analysis: Arc<Analysis>, finding: Finding) {
        let is_current =
            |it: &&mut Document| it.analysis().is_some_and(|current| Arc::ptr_eq(current, &analysis));
        let Some(document) = self.documents.get_mut(&analysis.uri).filter(is_current) else { return };
        match finding {
            Finding::Verdicts(compilation, diagnostics) => {
                publish(&self.client, document, &analysis, &diagnostics);
                document.state = match compilation {
                    Some(compilation) => {
                        State::Proved(Proved { analysis, compilation, fixes: Default::default() })
                    }
                    None => State::Rejected(analysis),
                };
                document.outdated = State::Changed;
                if !document.waiting.iter().any(|(_, wish)| matches!(wish, Wish::Hints(_))) {
                    self.client.refresh_hints();
                }
            }
            Finding::Fixes(obligation, fixes) => {
                if let State::Proved(proved) = &mut document.state {
                    proved.fixes.insert(obligation, Fixes::Found(fixes));
                }
            }
            Finding::Fault => {
                let fault =
                    Diagnostic::error(Span::NOWHERE, "pcfc has failed on this text, by a fault of its own");
                publish(&self.client, document, &analysis, &[fault.note("the server's log has the details")]);
                document.state = State::Rejected(analysis);
            }
        }
        waiting::settle(document, &self.client, self.workers);
    }

    fn edit(&mut self, uri: &Uri, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        document.version = version;
        for (id, _) in document.waiting.extract_if(.., |(_, wish)| matches!(wish, Wish::Fixes(_))) {
            self.client.refuse(id, Code::ContentModified.because("the text has changed"));
        }
        changes.into_iter().for_each(|change| document.edit(change));
        self.recheck_importers(uri);
    }

    fn close(&mut self, uri: Uri) {
        let Some(mut document) = self.documents.remove(&uri) else { return };
        waiting::dismiss(&mut document, &self.client);
        self.recheck_importers(&uri);
        self.client.tell::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, vec![], None));
    }

    fn recheck_importers(&mut self, changed: &Uri) {
        let path = uri::to_path(changed);
        self.recheck(|analysis| analysis.may_depend_on(&path));
    }

    fn recheck(&mut self, is_outdated: impl Fn(&Analysis) -> bool) {
        for document in
            self.documents.values_mut().filter(|it| it.analysis().is_some_and(|it| is_outdated(it)))
        {
            document.state = State::Changed;
        }
    }

    fn cancel(&mut self, id: &Value) {
        for document in self.documents.values_mut() {
            for (id, _) in document.waiting.extract_if(.., |(waiting, _)| waiting == id) {
                self.client.refuse(id, Code::RequestCancelled.because("the request was cancelled"));
            }
        }
    }
}

fn told<N: Notification>(params: Value) -> Option<N::Params> {
    serde_json::from_value(params).ok()
}

fn publish(client: &Client, document: &mut Document, analysis: &Analysis, diagnostics: &[Diagnostic]) {
    document.shows_errors = diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
    let diagnostics = diagnostics.iter().filter_map(|diagnostic| analysis.for_editor(diagnostic)).collect();
    let version = Some(document.version);
    client.tell::<PublishDiagnostics>(PublishDiagnosticsParams::new(
        analysis.uri.clone(),
        diagnostics,
        version,
    ));
}
