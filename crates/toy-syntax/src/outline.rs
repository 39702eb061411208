//! What a text declares, and where, without resolving a name.

use crate::ast::{Declaration, Definition};
use crate::lexer::tokens;
use crate::parser::parse_with_spans;
use crate::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Rule,
    Signature,
    /// Its first name is the type's, and the others are its constructors.
    Type,
    /// An `include`, a priority, or something with a syntax error.
    Other,
}

/// One top-level declaration.
#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
    pub names: Vec<Span>,
}

pub fn outline(sources: &Sources, file: FileId) -> Vec<Item> {
    let item = |(declaration, span): (Declaration, Span)| {
        let (kind, names) = match declaration {
            Declaration::Data { name, alternatives, .. } => {
                (ItemKind::Type, [name].into_iter().chain(alternatives.iter().map(|it| it.name)).collect())
            }
            Declaration::Alias { name, .. } => (ItemKind::Type, vec![name]),
            Declaration::Definition(Definition::Signature { names, .. }) => (ItemKind::Signature, names),
            Declaration::Definition(Definition::Rule(rule)) => {
                (ItemKind::Rule, rule.left.defined_name(sources.text(file)).into_iter().collect())
            }
            _ => (ItemKind::Other, Vec::new()),
        };
        Item { kind, span, names }
    };
    parse_with_spans(sources, file).0.into_iter().map(item).collect()
}

/// The comment of a name, given its declarations in order: that of the first, or else that of its first rule.
pub fn comment_of(declarations: &[Item], sources: &Sources) -> Vec<String> {
    let first_rule = declarations.iter().find(|item| item.kind == ItemKind::Rule);
    let mut comments = declarations.first().into_iter().chain(first_rule).map(|item| comment_at(item.span, sources));
    comments.find(|lines| !lines.is_empty()).unwrap_or_default()
}

/// The lines of comment right above the line where a span starts, or else the comment that ends that line.
pub fn comment_at(span: Span, sources: &Sources) -> Vec<String> {
    let text = sources.text(span.file);
    let line_start = text[..span.start as usize].rfind('\n').map_or(0, |at| at + 1);
    let above = text[..line_start].trim_end_matches([' ', '\t']).strip_suffix('\n').unwrap_or_default();
    let mut lines: Vec<&str> =
        match above.trim_end_matches([' ', '\t']).strip_suffix("*/").and_then(|it| it.rsplit_once("/*")) {
            Some((before, inside)) if before.rsplit('\n').next().is_some_and(|start| start.trim().is_empty()) => {
                inside.trim().lines().rev().map(|line| line.trim_start().trim_start_matches('*')).collect()
            }
            _ => above.rsplit('\n').map_while(|line| line.trim_start().strip_prefix('%')).collect(),
        };
    lines.reverse();
    if lines.is_empty() {
        lines.extend(comment_of_line(text[line_start..].lines().next().unwrap_or_default()));
    }
    lines.iter().map(|line| line.trim_start_matches('%').trim().to_owned()).collect()
}

/// A `%` in a string starts no comment, so the line is read as far as it has tokens.
fn comment_of_line(line: &str) -> Option<&str> {
    let end = tokens(FileId::default(), line).last()?.span.end;
    let rest = line[end as usize..].trim();
    rest.strip_prefix('%').or_else(|| rest.strip_prefix("/*")?.strip_suffix("*/"))
}
