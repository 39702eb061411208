//! One file for each thing that an editor can ask.

pub mod completion;
pub mod diagnostics;
pub mod fixes;
pub mod hover;
pub mod navigation;
mod realign;
pub mod rename;
pub mod symbols;
pub mod tokens;

use lsp_types::{
    ClientCapabilities, CodeActionKind, CodeActionOptions, CompletionOptions, MarkupKind, OneOf, RenameOptions,
    ServerCapabilities, TextDocumentSyncKind, TextDocumentSyncOptions,
};

/// What the editor can show.
#[derive(Clone, Copy, Default)]
pub struct Client {
    has_markdown: bool,
    nests_symbols: bool,
}

impl Client {
    pub fn with(capabilities: ClientCapabilities) -> Client {
        let documents = capabilities.text_document.unwrap_or_default();
        let formats = documents.hover.and_then(|hover| hover.content_format).unwrap_or_default();
        let nests_symbols = documents.document_symbol.and_then(|it| it.hierarchical_document_symbol_support);
        Client { has_markdown: formats.contains(&MarkupKind::Markdown), nests_symbols: nests_symbols == Some(true) }
    }
}

pub fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let actions = CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]), ..Default::default() };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions::default()),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(actions.into()),
        semantic_tokens_provider: Some(tokens::options().into()),
        ..Default::default()
    }
}
