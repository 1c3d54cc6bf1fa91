//! The language server, on standard input and output.
//!
//! This thread parses and types a document after each edit, and answers every request. Another one proves.

mod analysis;
mod annotations;
mod document;
mod positions;
mod proofs;
mod server;
mod uri;

use std::time::Duration;

use crossbeam_channel::{after, never, select_biased};
use lsp_server::{Connection, Message};
use lsp_types::notification::{Exit, Notification};
use lsp_types::{
    InitializeResult, OneOf, PositionEncodingKind, ServerCapabilities, ServerInfo, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::json;

use self::proofs::Proofs;
use self::server::Server;
use crate::pipeline::{Budgets, Options};
use crate::{Failure, Outcome, Status};

/// A text is checked once no message has come for so long. So a burst of edits is checked once.
const QUIET: Duration = Duration::from_millis(3);

pub fn serve(budgets: Budgets) -> Outcome {
    let options = Options { explain: true, ..Options::for_checking(budgets, None) };
    let (connection, threads) = Connection::stdio();
    let status = converse(connection, options)?;
    threads.join().map_err(stopped)?;
    Ok(status)
}

fn converse(connection: Connection, options: Options) -> Outcome {
    let (id, client) = connection.initialize_start().map_err(stopped)?;
    connection.initialize_finish(id, json!(introduction())).map_err(stopped)?;
    let refreshes_hints =
        client.pointer("/capabilities/workspace/inlayHint/refreshSupport") == Some(&json!(true));
    let proofs = Proofs::start(options).map_err(stopped)?;
    let mut server = Server::new(&connection.sender, &proofs, options, refreshes_hints);
    loop {
        let quiet = if server.has_changes() { after(QUIET) } else { never() };
        let message = select_biased! {
            recv(proofs.finished) -> proved => {
                server.take_proof(proved.map_err(stopped)?);
                continue;
            }
            recv(connection.receiver) -> message => message.unwrap_or_else(|_| exit()),
            recv(quiet) -> _ => {
                server.check_changed();
                continue;
            }
        };
        match message {
            Message::Notification(notification) if notification.method == Exit::METHOD => {
                return Ok(if server.is_shut_down() { Status::Done } else { Status::Rejected });
            }
            Message::Notification(notification) => server.take_notification(notification),
            Message::Request(request) => server.take_request(request),
            Message::Response(_) => {}
        }
    }
}

/// What the end of the input means.
fn exit() -> Message {
    lsp_server::Notification::new(Exit::METHOD.into(), ()).into()
}

fn stopped(cause: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("the language server stopped: {cause}"))
}

fn introduction() -> InitializeResult {
    let synchronization = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..TextDocumentSyncOptions::default()
    };
    InitializeResult {
        capabilities: ServerCapabilities {
            position_encoding: Some(PositionEncodingKind::UTF16),
            text_document_sync: Some(synchronization.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            document_formatting_provider: Some(OneOf::Left(true)),
            inlay_hint_provider: Some(OneOf::Left(true)),
            ..ServerCapabilities::default()
        },
        server_info: Some(ServerInfo {
            name: "pcfc".into(),
            version: Some(env!("CARGO_PKG_VERSION").into()),
        }),
    }
}
