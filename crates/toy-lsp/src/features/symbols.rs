//! The outline of a file: its functions, and its types with their constructors.
#![expect(deprecated, reason = "the protocol's symbols cannot be made without naming their field `deprecated`")]

use super::Client;
use crate::workspace::{Document, Workspace};
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind,
};
use rustc_hash::FxHashSet;
use toy_syntax::{ItemKind, Span, outline};

pub fn symbols(workspace: &Workspace, client: Client, asked: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let uri = asked.text_document.uri;
    let nested = nested(workspace, &workspace.document(&uri)?);
    if client.nests_symbols {
        return Some(nested.into());
    }
    let flat = |symbol: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
        name: symbol.name.clone(),
        kind: symbol.kind,
        tags: None,
        deprecated: None,
        location: Location::new(uri.clone(), symbol.range),
        container_name: container.map(|it| it.name.clone()),
    };
    let mut all = Vec::new();
    for symbol in &nested {
        all.push(flat(symbol, None));
        all.extend(symbol.children.iter().flatten().map(|child| flat(child, Some(symbol))));
    }
    Some(all.into())
}

fn nested(workspace: &Workspace, Document { analysis, file }: &Document) -> Vec<DocumentSymbol> {
    let lines = workspace.lines(analysis, *file);
    let symbol = |name: Span, whole: Span, kind| DocumentSymbol {
        name: analysis.text(name).to_owned(),
        detail: analysis.survey.mentions.get(&name).and_then(|&it| analysis.survey.type_of(&analysis.program, it)),
        kind,
        tags: None,
        deprecated: None,
        range: lines.range(whole),
        selection_range: lines.range(name),
        children: None,
    };
    let items = outline(&analysis.program.sources, *file);
    let rules = items.iter().filter(|item| item.kind == ItemKind::Rule);
    let with_rules: FxHashSet<&str> = rules.flat_map(|item| &item.names).map(|&name| analysis.text(name)).collect();
    let mut all: Vec<DocumentSymbol> = Vec::new();
    for item in &items {
        match (item.kind, &item.names[..]) {
            (ItemKind::Type, [name, constructors @ ..]) => {
                let children = constructors.iter().map(|&it| symbol(it, it, SymbolKind::CONSTRUCTOR)).collect();
                all.push(DocumentSymbol { children: Some(children), ..symbol(*name, item.span, SymbolKind::ENUM) });
            }
            (ItemKind::Rule, &[name]) => match all.last_mut() {
                Some(last) if last.kind == SymbolKind::FUNCTION && last.name == analysis.text(name) => {
                    last.range.end = lines.range(item.span).end;
                }
                _ => all.push(symbol(name, item.span, SymbolKind::FUNCTION)),
            },
            // A function whose rules do not parse keeps its place through its signature.
            (ItemKind::Signature, names) => {
                let alone = names.iter().filter(|&&name| !with_rules.contains(analysis.text(name)));
                all.extend(alone.map(|&name| symbol(name, item.span, SymbolKind::FUNCTION)));
            }
            _ => {}
        }
    }
    all
}
