//! Errors and warnings, as the editor shows them.

use crate::analysis::Analysis;
use crate::workspace::Workspace;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams};
use std::collections::BTreeMap;
use std::path::PathBuf;
use toy_syntax::Span;

/// A fault that has no place in the program's own files goes to the start of its root.
pub fn place_of(analysis: &Analysis, found: &toy_syntax::Diagnostic) -> Span {
    let mut own = found.labels.iter().map(|label| label.0).filter(|&span| !analysis.program.in_library(span));
    own.next().unwrap_or(Span { file: analysis.files[0].0, start: 0, end: 0 })
}

pub fn translated(workspace: &Workspace, analysis: &Analysis, found: &toy_syntax::Diagnostic) -> Diagnostic {
    let span = place_of(analysis, found);
    let label = found.labels.first().map(|label| label.1.clone()).filter(|text| !text.is_empty());
    let hints = found.hints.iter().map(|hint| format!("help: {hint}"));
    let related = found.labels.iter().skip(1).filter_map(|(span, text)| {
        Some(DiagnosticRelatedInformation { location: workspace.location(analysis, *span)?, message: text.clone() })
    });
    Diagnostic {
        range: workspace.lines(analysis, span.file).range(span),
        severity: Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        source: Some("toy".into()),
        message: Vec::from_iter([found.message.clone()].into_iter().chain(label).chain(hints)).join("\n"),
        related_information: Some(related.collect::<Vec<_>>()).filter(|all| !all.is_empty()),
        ..Diagnostic::default()
    }
}

/// For each file of each open program, even if it has none.
pub fn of_all_files(workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
    let mut by_file: BTreeMap<PathBuf, Vec<Diagnostic>> = BTreeMap::new();
    for analysis in workspace.open_programs() {
        for (file, path) in &analysis.files {
            let all = by_file.entry(path.clone()).or_default();
            // Two programs may include one file.
            let earlier = all.len();
            for found in analysis.diagnostics.iter().filter(|found| place_of(&analysis, found).file == *file) {
                let diagnostic = translated(workspace, &analysis, found);
                if !all[..earlier].contains(&diagnostic) {
                    all.push(diagnostic);
                }
            }
        }
    }
    let published = |(path, all): (PathBuf, _)| {
        Some(PublishDiagnosticsParams::new(workspace.uri(&path)?, all, workspace.buffer(&path).map(|it| it.version)))
    };
    by_file.into_iter().filter_map(published).collect()
}
