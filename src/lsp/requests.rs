//! The requests that the server takes, and which module answers each.

use std::sync::Arc;

use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting,
    GotoDefinition, HoverRequest, Initialize, InlayHintRequest, PrepareRenameRequest, References, Rename,
    Request, Shutdown, WorkspaceSymbolRequest,
};
use lsp_types::{TextDocumentIdentifier, TextDocumentPositionParams, Uri, WorkspaceSymbolResponse};
use serde_json::{Value, json};

use super::analysis::Analysis;

use super::document::State;
use super::project::Project;
use super::server::{Phase, Server};
use super::transport::{Code, Refusal};
use super::waiting::{self, Wish};
use super::{completion, hover, rename, symbols, uri};

fn introduction() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": INCREMENTAL},
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "workspaceSymbolProvider": true,
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
        "serverInfo": {"name": "pcfc", "version": env!("CARGO_PKG_VERSION")},
    })
}

impl Server<'_> {
    pub(super) fn take_request(&mut self, id: Value, method: &str, params: Value) {
        let answer = match (self.phase, method) {
            (Phase::Uninitialized, Initialize::METHOD) => Ok(self.initialize(params)),
            (Phase::Uninitialized, _) => {
                Err(Code::ServerNotInitialized.because("`initialize` must come first"))
            }
            (Phase::ShutDown, _) => Err(Code::InvalidRequest.because("the server is shut down")),
            (Phase::Serving, Initialize::METHOD) => {
                Err(Code::InvalidRequest.because("the server is initialized"))
            }
            (Phase::Serving, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                std::mem::take(&mut self.documents)
                    .values_mut()
                    .for_each(|it| waiting::dismiss(it, &self.client));
                Ok(Value::Null)
            }
            (Phase::Serving, InlayHintRequest::METHOD | CodeActionRequest::METHOD) => {
                match wish(method, params) {
                    Ok((uri, wish)) => return self.wait(&uri, id, wish),
                    Err(refusal) => Err(refusal),
                }
            }
            (Phase::Serving, _) => {
                self.check_changed();
                self.look_up(method, params)
            }
        };
        self.client.answer(id, answer);
    }

    fn initialize(&mut self, params: Value) -> Value {
        let listed = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = listed.chain([&params["rootUri"]]).filter_map(|uri| uri.as_str()?.parse::<Uri>().ok());
        self.folders = uris.map(|uri| uri::to_path(&uri)).collect();
        self.folders.dedup();
        self.client.capabilities = params["capabilities"].clone();
        self.phase = Phase::Serving;
        introduction()
    }

    /// Only the proofs tell which casts stay, so the answer waits for them.
    fn wait(&mut self, uri: &Uri, id: Value, wish: Wish) {
        let Some(document) = self.documents.get_mut(uri) else { return self.client.answer(id, Ok(())) };
        if document.analysis().is_some_and(|analysis| analysis.has_stale_import()) {
            document.state = State::Changed;
        }
        document.waiting.push((id, wish));
        waiting::settle(document, &self.client, self.workers);
    }

    /// The answer about a document that is not open is null.
    fn look_up(&self, method: &str, params: Value) -> Result<Value, Refusal> {
        let client = &self.client;
        match method {
            HoverRequest::METHOD => answer::<HoverRequest>(params, |asked| {
                let (analysis, byte) = self.place(&asked.text_document_position_params)?;
                hover::hover(
                    analysis,
                    self.documents[&analysis.uri].compilation(),
                    byte,
                    client.hover_markup(),
                )
            }),
            GotoDefinition::METHOD => answer::<GotoDefinition>(params, |asked| {
                let (analysis, byte) = self.place(&asked.text_document_position_params)?;
                Some(analysis.definition(byte)?.into())
            }),
            Completion::METHOD => answer::<Completion>(params, |asked| {
                let (analysis, byte) = self.place(&asked.text_document_position)?;
                let markup = client.markup("/textDocument/completion/completionItem/documentationFormat");
                Some(completion::items(analysis, byte as usize, markup).into())
            }),
            DocumentHighlightRequest::METHOD => answer::<DocumentHighlightRequest>(params, |asked| {
                let (analysis, byte) = self.place(&asked.text_document_position_params)?;
                analysis.highlights(byte)
            }),
            References::METHOD => answer::<References>(params, |asked| {
                let (analysis, byte) = self.place(&asked.text_document_position)?;
                Project::around(analysis, byte, &self.folders, "")?
                    .references(asked.context.include_declaration)
            }),
            PrepareRenameRequest::METHOD => attempt::<PrepareRenameRequest>(params, |asked| {
                self.place(&asked).map_or(Ok(None), |(analysis, byte)| rename::prepare(analysis, byte))
            }),
            Rename::METHOD => attempt::<Rename>(params, |asked| {
                let rename =
                    |(analysis, byte)| rename::rename(analysis, byte, &self.folders, &asked.new_name);
                self.place(&asked.text_document_position).map(rename).transpose()
            }),
            DocumentSymbolRequest::METHOD => answer::<DocumentSymbolRequest>(params, |asked| {
                let is_nested = client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport");
                Some(symbols::of_document(self.analysis(&asked.text_document)?, is_nested))
            }),
            WorkspaceSymbolRequest::METHOD => answer::<WorkspaceSymbolRequest>(params, |asked| {
                Some(WorkspaceSymbolResponse::Flat(symbols::of_project(
                    &self.buffers(),
                    &self.folders,
                    &asked.query,
                )))
            }),
            Formatting::METHOD => {
                answer::<Formatting>(params, |asked| self.analysis(&asked.text_document)?.formatting())
            }
            _ => Err(Code::MethodNotFound.because(format!("there is no method `{method}`"))),
        }
    }

    fn analysis(&self, document: &TextDocumentIdentifier) -> Option<&Analysis> {
        self.documents.get(&document.uri)?.analysis().map(Arc::as_ref)
    }

    fn place(&self, asked: &TextDocumentPositionParams) -> Option<(&Analysis, u32)> {
        let analysis = self.analysis(&asked.text_document)?;
        Some((analysis, analysis.byte(asked.position)))
    }
}

fn wish(method: &str, params: Value) -> Result<(Uri, Wish), Refusal> {
    if method == InlayHintRequest::METHOD {
        return parameters::<InlayHintRequest>(params)
            .map(|asked| (asked.text_document.uri, Wish::Hints(asked.range)));
    }
    parameters::<CodeActionRequest>(params)
        .map(|asked| (asked.text_document.uri.clone(), Wish::Fixes(asked.into())))
}

fn parameters<R: Request>(params: Value) -> Result<R::Params, Refusal> {
    serde_json::from_value(params).map_err(|error| Code::InvalidParams.because(error))
}

fn answer<R: Request>(params: Value, work: impl FnOnce(R::Params) -> R::Result) -> Result<Value, Refusal> {
    attempt::<R>(params, |asked| Ok(work(asked)))
}

/// The error of `work` is for the user to read.
fn attempt<R: Request>(
    params: Value,
    work: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Result<Value, Refusal> {
    Ok(json!(work(parameters::<R>(params)?).map_err(|why| Code::RequestFailed.because(why))?))
}
