//! Semantic tokens for the calls that `rt` and `rRt` reach. All other colouring is left to the editor's grammar.

use crate::workspace::{Document, Workspace};
use lsp_types::{
    Position, SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens, SemanticTokensFullOptions,
    SemanticTokensLegend, SemanticTokensOptions, SemanticTokensParams, SemanticTokensResult,
};
use toy_front::Annotation;

/// The bits of the legend's modifiers.
const MARKED: u32 = 1;
const TWIN: u32 = 2;

pub fn options() -> SemanticTokensOptions {
    let token_modifiers = vec![SemanticTokenModifier::new("marked"), SemanticTokenModifier::new("twin")];
    let legend = SemanticTokensLegend { token_types: vec![SemanticTokenType::FUNCTION], token_modifiers };
    SemanticTokensOptions { legend, full: Some(SemanticTokensFullOptions::Bool(true)), ..Default::default() }
}

pub fn marked_calls(workspace: &Workspace, asked: SemanticTokensParams) -> Option<SemanticTokensResult> {
    let Document { analysis, file } = workspace.document(&asked.text_document.uri)?;
    let (lines, mut previous, mut data) = (workspace.lines(&analysis, file), Position::default(), Vec::new());
    for (&span, &annotation) in analysis.survey.marks.iter().filter(|(span, _)| span.file == file) {
        let lsp_types::Range { start, end } = lines.range(span);
        data.push(SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character - if start.line == previous.line { previous.character } else { 0 },
            length: end.character - start.character,
            token_type: 0,
            token_modifiers_bitset: if annotation == Annotation::RRt { MARKED | TWIN } else { MARKED },
        });
        previous = start;
    }
    Some(SemanticTokens { result_id: None, data }.into())
}
