//! The cures that hints name, as quick fixes.

use super::diagnostics::{place_of, translated};
use crate::analysis::Analysis;
use crate::workspace::Workspace;
use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, TextEdit, WorkspaceEdit};
use toy_syntax::{Fix, abbreviate};

pub fn quick_fixes(workspace: &Workspace, asked: CodeActionParams) -> Option<CodeActionResponse> {
    let is_wanted = |kind: &CodeActionKind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
    if asked.context.only.is_some_and(|kinds| !kinds.iter().any(is_wanted)) {
        return None;
    }
    let document = workspace.document(&asked.text_document.uri)?;
    let [start, end] = [asked.range.start, asked.range.end].map(|at| workspace.place_in(&document, at).start);
    let (analysis, mut actions) = (&*document.analysis, Vec::new());
    for found in &analysis.diagnostics {
        let place = place_of(analysis, found);
        let is_here = place.file == document.file && place.start <= end && start <= place.end;
        for (index, fix) in found.fixes.iter().enumerate().filter(|_| is_here) {
            let action = CodeAction {
                title: title(analysis, fix),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![translated(workspace, analysis, found)]),
                edit: edit(workspace, analysis, fix),
                is_preferred: Some(index == 0),
                ..CodeAction::default()
            };
            actions.push(action.into());
        }
    }
    Some(actions)
}

fn title(analysis: &Analysis, fix: &Fix) -> String {
    match [analysis.text(fix.span), &fix.text].map(|text| abbreviate(text.trim())) {
        [old, new] if old.is_empty() => format!("Add `{new}`"),
        [old, new] if new.is_empty() => format!("Remove `{old}`"),
        [_, new] => format!("Change to `{new}`"),
    }
}

fn edit(workspace: &Workspace, analysis: &Analysis, fix: &Fix) -> Option<WorkspaceEdit> {
    let has_crlf =
        workspace.buffer(analysis.path_of(fix.span.file)?).is_some_and(|buffer| buffer.text.contains("\r\n"));
    let text = if has_crlf { fix.text.replace('\n', "\r\n") } else { fix.text.clone() };
    let location = workspace.location(analysis, fix.span)?;
    Some(WorkspaceEdit::new([(location.uri, vec![TextEdit::new(location.range, text)])].into()))
}
