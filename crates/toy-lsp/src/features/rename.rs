//! Renames a thing everywhere, or says why it cannot.
//!
//! A new name may clash, capture another or be captured, or shift a block out of line. Rather than foresee each case,
//! the renamed program is checked, and every name in it must mean what it did.

use super::navigation::{Mentions, locations, mentions};
use crate::analysis::Analysis;
use crate::library;
use crate::workspace::Workspace;
use lsp_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};
use rustc_hash::FxHashMap;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;
use toy_front::survey::Meaning;
use toy_syntax::{Span, WordKind, word_kind, words};

fn renamable(workspace: &Workspace, at: &TextDocumentPositionParams) -> Result<(Rc<Analysis>, Span, Meaning), String> {
    let found = workspace.place(at).and_then(|(analysis, place)| Some((analysis.mention_at(place)?, analysis)));
    let ((span, meaning), analysis) = found.ok_or("there is no name here whose meaning is known")?;
    match analysis.definition(meaning).and_then(|definition| analysis.path_of(definition.file)) {
        Some(path) if !library::is_copy(path) => Ok((analysis.clone(), span, meaning)),
        _ => Err(format!("`{}` belongs to the library", analysis.text(span))),
    }
}

pub fn prepare(workspace: &Workspace, at: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>, String> {
    let (analysis, span, _) = renamable(workspace, &at)?;
    Ok(Some(PrepareRenameResponse::Range(workspace.lines(&analysis, span.file).range(span))))
}

pub fn rename(workspace: &Workspace, asked: RenameParams) -> Result<Option<WorkspaceEdit>, String> {
    let (analysis, span, meaning) = renamable(workspace, &asked.text_document_position)?;
    let (old, new) = (analysis.text(span), asked.new_name.trim());
    if word_kind(new) != word_kind(old) {
        let wanted = match word_kind(old) {
            Some(WordKind::Variable) => "a variable, which starts in upper case",
            Some(WordKind::Operator) => "an operator",
            _ => "a name that starts in lower case, and is no keyword",
        };
        return Err(format!("`{new}` is not {wanted}"));
    }
    let programs = mentions(workspace, analysis.clone(), meaning, old);
    for program in &programs {
        if !matches!(meaning, Meaning::Variable(_) | Meaning::TypeVariable(_)) {
            check_that_all_are_known(&program.analysis, old)?;
        }
        check_that_meanings_stay(workspace, program, new)?;
    }
    #[expect(clippy::mutable_key_type, reason = "the protocol's own type, whose hash is that of its text")]
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    for location in locations(workspace, &programs, true) {
        changes.entry(location.uri).or_default().push(TextEdit::new(location.range, new.to_owned()));
    }
    Ok(Some(WorkspaceEdit::new(changes)))
}

fn described(analysis: &Analysis, span: Span) -> String {
    let file = analysis.path_of(span.file).and_then(Path::file_name).unwrap_or_default();
    format!("{}:{}", file.display(), analysis.program.sources.line(span))
}

/// A declaration with a syntax error may mention the name too.
fn check_that_all_are_known(analysis: &Analysis, name: &str) -> Result<(), String> {
    if !analysis.diagnostics.iter().any(toy_syntax::Diagnostic::is_error) {
        return Ok(());
    }
    let mut all = analysis.files.iter().flat_map(|(file, _)| words(&analysis.program.sources, *file)).map(|it| it.span);
    match all.find(|span| analysis.text(*span) == name && !analysis.survey.mentions.contains_key(span)) {
        Some(span) => {
            Err(format!("an error hides what `{name}` means at {}; mend that first", described(analysis, span)))
        }
        None => Ok(()),
    }
}

/// What a mention means, in terms that a renaming does not change.
#[derive(PartialEq)]
enum Target<'a> {
    /// The number of the mention that defines it.
    Own(usize),
    Library(&'a str),
}

fn targets(analysis: &Analysis) -> Vec<(Span, Target<'_>)> {
    let numbers: FxHashMap<Span, usize> = analysis.mentions().map(|(span, _)| span).zip(0..).collect();
    let target = |(span, meaning)| match analysis.definition(meaning).and_then(|definition| numbers.get(&definition)) {
        Some(&number) => (span, Target::Own(number)),
        None => (span, Target::Library(analysis.text(span))),
    };
    analysis.mentions().map(target).collect()
}

fn check_that_meanings_stay(workspace: &Workspace, program: &Mentions, new: &str) -> Result<(), String> {
    let before = &*program.analysis;
    let renamed = |path: &Path| {
        let file = before.file_at(path)?;
        let (text, mut result, mut done) = (before.program.sources.text(file), String::new(), 0);
        for span in program.all.iter().filter(|span| span.file == file) {
            result.extend([&text[done..span.start as usize], new]);
            done = span.end as usize;
        }
        Some(result + &text[done..])
    };
    let after = Analysis::of(&before.files[0].1, &renamed, workspace.disk).ok_or("the program cannot be read")?;
    let errors = |analysis: &Analysis| analysis.diagnostics.iter().filter(|it| it.is_error()).count();
    if errors(&after) > errors(before) {
        let is_new =
            |found: &&toy_syntax::Diagnostic| before.diagnostics.iter().all(|old| old.message != found.message);
        let first = after.diagnostics.iter().filter(|it| it.is_error()).find(is_new);
        return Err(format!(
            "`{new}` would cause an error{}",
            first.map_or(String::new(), |it| format!(": {}", it.message))
        ));
    }
    let (old_targets, new_targets) = (targets(before), targets(&after));
    match old_targets.iter().zip(&new_targets).find(|(old, new)| old.1 != new.1) {
        Some(((span, _), _)) => {
            Err(format!("`{new}` would change what `{}` means at {}", before.text(*span), described(before, *span)))
        }
        None if old_targets.len() != new_targets.len() => Err(format!("`{new}` is in use already")),
        None => Ok(()),
    }
}
