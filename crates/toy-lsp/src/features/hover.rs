//! The type and the comment of a name.

use super::Client;
use crate::analysis::Analysis;
use crate::workspace::Workspace;
use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};
use toy_front::survey::Meaning;
use toy_front::{Annotation, Origin};
use toy_syntax::{Item, Span, comment_at, comment_of, outline, prefix_form};

const MAX_DECLARATION_LINES: usize = 20;

pub fn hover(workspace: &Workspace, client: Client, asked: HoverParams) -> Option<Hover> {
    let (analysis, place) = workspace.place(&asked.text_document_position_params)?;
    let (span, meaning) = analysis.mention_at(place)?;
    let (declarations, mut comments) = match analysis.definition(meaning) {
        None => (Vec::new(), Vec::new()),
        Some(definition) if is_local(&analysis, meaning) => (Vec::new(), local_comment(&analysis, meaning, definition)),
        Some(definition) => {
            let declarations = declarations(&analysis, definition);
            let comments = comment_of(&declarations, &analysis.program.sources);
            (declarations, comments)
        }
    };
    comments.extend(analysis.survey.marks.get(&span).map(|annotation| match annotation {
        Annotation::Rt => "This call is marked by `rt`, so each copy of it chooses for itself.".to_owned(),
        Annotation::RRt => "Under `rRt`, this call is marked and goes to a twin.".to_owned(),
    }));
    let mut code = heading(&analysis, span, meaning, &declarations);
    for line in comments {
        code += &format!("\n% {line}");
    }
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

fn heading(analysis: &Analysis, span: Span, meaning: Meaning, declarations: &[Item]) -> String {
    if let (Meaning::Type(_), Some(item)) = (meaning, declarations.first()) {
        let lines: Vec<&str> = analysis.text(item.span).lines().collect();
        let more = if lines.len() > MAX_DECLARATION_LINES { "\n  …" } else { "" };
        return lines[..lines.len().min(MAX_DECLARATION_LINES)].join("\n") + more;
    }
    let name = prefix_form(analysis.text(span));
    analysis.survey.type_of(&analysis.program, meaning).map_or(name.clone(), |its_type| format!("{name} :: {its_type}"))
}

fn is_local(analysis: &Analysis, meaning: Meaning) -> bool {
    meaning.is_variable() || matches!(meaning, Meaning::Function(id) if analysis.program[id].origin == Origin::Nested)
}

fn local_comment(analysis: &Analysis, meaning: Meaning, definition: Span) -> Vec<String> {
    let sources = &analysis.program.sources;
    let first = analysis.mentions().find(|mention| mention.1 == meaning).map_or(definition, |mention| mention.0);
    // The comment on a rule's line is not about its parameters.
    let starts_line = |span: &Span| {
        let (_, line, offset) = sources.line_of(*span);
        matches!(line[..offset].trim(), "" | "where" | "let")
    };
    let mut comments = [first, definition].into_iter().filter(starts_line).map(|span| comment_at(span, sources));
    comments.find(|lines| !lines.is_empty()).unwrap_or_default()
}
