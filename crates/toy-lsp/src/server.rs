//! The protocol: its life cycle, and which feature answers which request.

use crate::features::{self, Client, completion, diagnostics, fixes, hover, navigation, rename, symbols, tokens};
use crate::transport::{self, Malformed};
use crate::uris;
use crate::workspace::{Buffer, Workspace};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{InitializeParams, PublishDiagnosticsParams};
use serde_json::{Value, json};
use std::io::{self, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use toy_front::Files;

/// How often an idle server looks whether an included file has changed. Not every editor tells.
const DISK_INTERVAL: Duration = Duration::from_secs(2);

type Reply = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    Running,
    ShutDown,
}

struct Server<'a> {
    stage: Stage,
    client: Client,
    workspace: Workspace<'a>,
    /// What the editor shows now.
    published: Vec<PublishDiagnosticsParams>,
    has_changed: bool,
}

/// Serves until the editor says `exit` or goes away, and tells whether it had asked for a shutdown first.
pub fn serve(input: impl Read + Send + 'static, mut output: impl Write, disk: &dyn Files) -> io::Result<bool> {
    let (sender, inbox) = channel::<Result<Message, Malformed>>();
    let mut input = BufReader::new(input);
    std::thread::Builder::new()
        .spawn(move || std::iter::from_fn(|| transport::read(&mut input)).try_for_each(|it| sender.send(it).ok()))?;
    let (client, workspace) = (Client::default(), Workspace::new(disk));
    let mut server = Server { stage: Stage::New, client, workspace, published: Vec::new(), has_changed: false };
    loop {
        let waiting = inbox.try_recv().ok();
        if waiting.is_none() {
            server.publish(&mut output)?;
        }
        let next = waiting.map_or_else(|| inbox.recv_timeout(DISK_INTERVAL), Ok);
        if matches!(next, Err(RecvTimeoutError::Timeout)) {
            continue;
        }
        // An editor that waits for a reply is not typing, and one that is shutting down has no later chance.
        if matches!(next, Ok(Ok(Message::Request(_)))) {
            server.publish(&mut output)?;
        }
        match next.ok() {
            None => break,
            Some(Ok(Message::Notification(notification))) if notification.method == told::Exit::METHOD => break,
            Some(Ok(Message::Notification(notification))) => server.notice(notification),
            Some(Ok(Message::Request(request))) => Message::from(server.respond(request)).write(&mut output)?,
            Some(Ok(Message::Response(_))) => {}
            Some(Err(malformed)) => malformed.write(&mut output)?,
        }
    }
    Ok(server.stage == Stage::ShutDown)
}

fn parameters<R: asked::Request>(given: Value) -> Result<R::Params, (ErrorCode, String)> {
    serde_json::from_value(given).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn answer<R: asked::Request>(given: Value, feature: impl FnOnce(R::Params) -> R::Result) -> Reply {
    Ok(json!(feature(parameters::<R>(given)?)))
}

fn refusable<R: asked::Request>(given: Value, feature: impl FnOnce(R::Params) -> Result<R::Result, String>) -> Reply {
    feature(parameters::<R>(given)?).map(|result| json!(result)).map_err(|reason| (ErrorCode::RequestFailed, reason))
}

/// A notification has no reply, so a malformed one is dropped.
fn on<N: told::Notification>(given: Value, act: impl FnOnce(N::Params)) {
    if let Ok(parameters) = serde_json::from_value(given) {
        act(parameters);
    }
}

impl Server<'_> {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        // The user's work is in the editor, which should not lose its server to a fault in one feature.
        let reply = catch_unwind(AssertUnwindSafe(|| self.reply(&method, params)));
        match reply.unwrap_or_else(|_| Err((ErrorCode::InternalError, format!("`{method}` has failed")))) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn reply(&mut self, method: &str, given: Value) -> Reply {
        match (self.stage, method) {
            (Stage::New, asked::Initialize::METHOD) => Ok(self.initialise(parameters::<asked::Initialize>(given)?)),
            (Stage::New, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Stage::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            (_, asked::Initialize::METHOD) => Err((ErrorCode::InvalidRequest, "it is initialised already".into())),
            (_, asked::Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            _ => self.feature(method, given),
        }
    }

    fn feature(&self, method: &str, given: Value) -> Reply {
        use asked::*;
        let (workspace, client) = (&self.workspace, self.client);
        match method {
            HoverRequest::METHOD => answer::<HoverRequest>(given, |it| hover::hover(workspace, client, it)),
            GotoDefinition::METHOD => answer::<GotoDefinition>(given, |it| navigation::definition(workspace, it)),
            References::METHOD => answer::<References>(given, |it| navigation::references(workspace, it)),
            PrepareRenameRequest::METHOD => {
                refusable::<PrepareRenameRequest>(given, |it| rename::prepare(workspace, it))
            }
            Rename::METHOD => refusable::<Rename>(given, |it| rename::rename(workspace, it)),
            Completion::METHOD => answer::<Completion>(given, |it| completion::complete(workspace, it)),
            DocumentSymbolRequest::METHOD => {
                answer::<DocumentSymbolRequest>(given, |it| symbols::symbols(workspace, client, it))
            }
            CodeActionRequest::METHOD => answer::<CodeActionRequest>(given, |it| fixes::quick_fixes(workspace, it)),
            SemanticTokensFullRequest::METHOD => {
                answer::<SemanticTokensFullRequest>(given, |it| tokens::marked_calls(workspace, it))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    fn initialise(&mut self, parameters: InitializeParams) -> Value {
        #[expect(deprecated, reason = "editors without workspace folders send only this")]
        let root = parameters.root_uri;
        let folders = parameters.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
        self.workspace.folders = folders.chain(root).map(|uri| uris::path_of(&uri)).collect();
        self.workspace.folders.dedup();
        self.client = Client::with(parameters.capabilities);
        self.stage = Stage::Running;
        let about = json!({ "name": "toy", "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": features::capabilities(), "serverInfo": about })
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        use told::*;
        let workspace = &mut self.workspace;
        match &*method {
            _ if self.stage != Stage::Running => return,
            DidOpenTextDocument::METHOD => on::<DidOpenTextDocument>(params, |it| {
                let lsp_types::TextDocumentItem { uri, version, text, .. } = it.text_document;
                workspace.open(Buffer { uri, version, text });
            }),
            DidChangeTextDocument::METHOD => on::<DidChangeTextDocument>(params, |it| {
                workspace.change(it.text_document.uri, it.text_document.version, it.content_changes);
            }),
            DidCloseTextDocument::METHOD => {
                on::<DidCloseTextDocument>(params, |it| drop(workspace.close(&it.text_document.uri)));
            }
            _ => return,
        }
        self.has_changed = true;
    }

    /// Sends what differs from what was sent before.
    fn publish(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.has_changed |= self.workspace.forget_stale_analyses();
        if !std::mem::take(&mut self.has_changed) {
            return Ok(());
        }
        let Ok(now) = catch_unwind(AssertUnwindSafe(|| diagnostics::of_all_files(&self.workspace))) else {
            return Ok(());
        };
        let gone = self.published.iter().filter(|old| now.iter().all(|new| new.uri != old.uri));
        let cleared = gone.map(|old| PublishDiagnosticsParams::new(old.uri.clone(), Vec::new(), None));
        for changed in cleared.chain(now.iter().filter(|new| !self.published.contains(new)).cloned()) {
            Message::from(Notification::new(told::PublishDiagnostics::METHOD.into(), changed)).write(output)?;
        }
        self.published = now;
        Ok(())
    }
}
