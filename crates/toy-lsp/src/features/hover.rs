//! The type and the comment of a name.

use super::Client;
use crate::analysis::Analysis;
use crate::workspace::Workspace;
use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};
use toy_front::survey::Meaning;
use toy_front::{Annotation, Origin};
use toy_syntax::{Item, ItemKind, Span, is_operator, outline};

const MAX_DECLARATION_LINES: usize = 20;

pub fn hover(workspace: &Workspace, client: Client, asked: HoverParams) -> Option<Hover> {
    let (analysis, place) = workspace.place(&asked.text_document_position_params)?;
    let (span, meaning) = analysis.mention_at(place)?;
    let mut comments = comment(&analysis, meaning);
    comments.extend(analysis.survey.marks.get(&span).map(|annotation| match annotation {
        Annotation::Rt => "This call is marked by `rt`, so each copy of it chooses for itself.".to_owned(),
        Annotation::RRt => "Under `rRt`, this call is marked and goes to a twin.".to_owned(),
    }));
    let lines = [heading(&analysis, span, meaning)].into_iter().chain(comments.iter().map(|line| format!("% {line}")));
    let code = Vec::from_iter(lines).join("\n");
    // As code, a comment cannot turn into links or images.
    let fence = "`".repeat(code.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    let contents = match client.has_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: format!("{fence}toy\n{code}\n{fence}") },
        false => MarkupContent { kind: MarkupKind::PlainText, value: code },
    };
    Some(Hover {
        contents: HoverContents::Markup(contents),
        range: Some(workspace.lines(&analysis, span.file).range(span)),
    })
}

/// The top-level declarations of the name that is defined here, in order.
fn declarations(analysis: &Analysis, definition: Span) -> Vec<Item> {
    let is_same = |name: &Span| analysis.survey.mentions.get(name) == analysis.survey.mentions.get(&definition);
    outline(&analysis.program.sources, definition.file).into_iter().filter(|it| it.names.iter().any(is_same)).collect()
}

fn heading(analysis: &Analysis, span: Span, meaning: Meaning) -> String {
    let name = analysis.text(span);
    let name = if is_operator(name) { format!("({name})") } else { name.to_owned() };
    if let Meaning::Type(Some(definition)) = meaning
        && let Some(item) = declarations(analysis, definition).first()
    {
        let lines: Vec<&str> = analysis.text(item.span).lines().collect();
        let more = if lines.len() > MAX_DECLARATION_LINES { "\n  …" } else { "" };
        return lines[..lines.len().min(MAX_DECLARATION_LINES)].join("\n") + more;
    }
    analysis.survey.type_of(&analysis.program, meaning).map_or(name.clone(), |its_type| format!("{name} :: {its_type}"))
}

fn comment(analysis: &Analysis, meaning: Meaning) -> Vec<String> {
    let (sources, Some(definition)) = (&analysis.program.sources, analysis.definition(meaning)) else {
        return Vec::new();
    };
    let is_local = match meaning {
        Meaning::Function(id) => analysis.program[id].origin == Origin::Nested,
        Meaning::Variable(_) | Meaning::TypeVariable(_) => true,
        Meaning::Constructor(_) | Meaning::Type(_) => false,
    };
    if !is_local {
        let items = declarations(analysis, definition);
        let first_rule = items.iter().find(|item| item.kind == ItemKind::Rule);
        let mut comments = items.first().into_iter().chain(first_rule).map(|item| item.comment(sources));
        return comments.find(|lines| !lines.is_empty()).unwrap_or_default();
    }
    // The comment on a rule's line is not about its parameters.
    let first = analysis.mentions().find(|mention| mention.1 == meaning).map_or(definition, |mention| mention.0);
    let starts_line = |span: &Span| {
        let (_, line, offset) = sources.line_of(*span);
        matches!(line[..offset].trim(), "" | "where" | "let")
    };
    let item = |span| Item { kind: ItemKind::Other, span, names: Vec::new() };
    let mut comments = [first, definition].into_iter().filter(starts_line).map(|span| item(span).comment(sources));
    comments.find(|lines| !lines.is_empty()).unwrap_or_default()
}
