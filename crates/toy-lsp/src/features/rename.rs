//! Renames a thing everywhere, or says why it cannot.
//!
//! A new name may clash, capture another or be captured. Rather than foresee each case,
//! the renamed program is checked, and every name in it must mean what it did.

use super::navigation::{Mentions, mentions};
use super::realign;
use crate::analysis::Analysis;
use crate::library;
use crate::workspace::Workspace;
use lsp_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;
use toy_front::survey::Meaning;
use toy_syntax::{FileId, Fix, Span, WordKind, is_operator, word_kind, words};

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
    if matches!(meaning, Meaning::Variable(id) if analysis.survey.free.contains(&id))
        && old.starts_with('_') != new.starts_with('_')
    {
        return Err("a free variable that starts with `_` has another scope than one that does not".into());
    }
    let programs = mentions(workspace, analysis.clone(), meaning, old);
    if !meaning.is_variable() {
        for program in &programs {
            check_that_all_are_known(&program.analysis, old)?;
        }
        check_that_none_is_left_out(workspace, &programs)?;
    }
    #[expect(clippy::mutable_key_type, reason = "the protocol's own type, whose hash is that of its text")]
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    for Mentions { analysis, all, .. } in &programs {
        let mut edits: Edits = FxHashMap::default();
        for places in all.chunk_by(|one, next| one.file == next.file) {
            let file = places[0].file;
            edits.insert(file, realign::edits(&analysis.program.sources, file, places, new));
        }
        let after = renamed(workspace, analysis, &edits)?;
        check_that_meanings_stay(analysis, &after, new)?;
        check_that_priorities_stay(analysis, &after, all, [old, new])?;
        for (&file, edits) in &edits {
            let (lines, uri) =
                (workspace.lines(analysis, file), analysis.path_of(file).and_then(|it| workspace.uri(it)));
            let edits = edits.iter().map(|edit| TextEdit::new(lines.range(edit.span), edit.text.clone()));
            changes.insert(uri.ok_or("a file has no name that the editor would know")?, edits.collect());
        }
    }
    Ok(Some(WorkspaceEdit::new(changes)))
}

type Edits = FxHashMap<FileId, Vec<Fix>>;

fn renamed(workspace: &Workspace, before: &Analysis, edits: &Edits) -> Result<Analysis, String> {
    let edited = |path: &Path| {
        let file = before.file_at(path)?;
        let (text, mut result, mut done) = (before.program.sources.text(file), String::new(), 0);
        for edit in edits.get(&file).into_iter().flatten() {
            result.extend([&text[done..edit.span.start as usize], &edit.text]);
            done = edit.span.end as usize;
        }
        Some(result + &text[done..])
    };
    workspace.analyse(before.root(), &edited).ok_or_else(|| "the program cannot be read".into())
}

/// A file that two programs include may get the same name from each.
fn check_that_none_is_left_out(workspace: &Workspace, programs: &[Mentions]) -> Result<(), String> {
    let mut edited = BTreeSet::new();
    // In a program of one file, all that include that have been found already.
    for Mentions { analysis, all, .. } in programs.iter().filter(|it| it.analysis.files.len() > 1) {
        edited.extend(all.iter().filter_map(|span| analysis.path_of(span.file)));
    }
    let edited = Vec::from_iter(edited);
    for other in workspace.programs_with(&edited) {
        if programs.iter().all(|it| it.analysis.root() != other.root())
            && let Some(&shared) = edited.iter().find(|path| other.file_at(path).is_some())
        {
            let [shared, user] = [shared, other.root()].map(|it| it.file_name().unwrap_or_default().display());
            return Err(format!("{user} includes {shared} too, and has its own meaning for that name"));
        }
    }
    Ok(())
}

/// A priority belongs to a spelling, so the library's may come or go with the name.
fn check_that_priorities_stay(
    before: &Analysis,
    after: &Analysis,
    places: &[Span],
    [old, new]: [&str; 2],
) -> Result<(), String> {
    let is_infix = |span: &Span| is_operator(old) || before.text(Span { start: 0, ..span.before() }).ends_with('`');
    let (was, is) = (before.program.fixity(old), after.program.fixity(new));
    if (&was.priority, was.associativity) != (&is.priority, is.associativity) && places.iter().any(is_infix) {
        return Err(format!("`{new}` has another priority than `{old}`; declare that of `{old}` in the program first"));
    }
    Ok(())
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

fn check_that_meanings_stay(before: &Analysis, after: &Analysis, new: &str) -> Result<(), String> {
    let errors = |analysis: &Analysis| analysis.diagnostics.iter().filter(|it| it.is_error()).count();
    if errors(after) > errors(before) {
        let is_new =
            |found: &&toy_syntax::Diagnostic| before.diagnostics.iter().all(|old| old.message != found.message);
        let first = after.diagnostics.iter().filter(|it| it.is_error()).find(is_new);
        return Err(format!(
            "`{new}` would cause an error{}",
            first.map_or(String::new(), |it| format!(": {}", it.message))
        ));
    }
    let (old_targets, new_targets) = (targets(before), targets(after));
    match old_targets.iter().zip(&new_targets).find(|(old, new)| old.1 != new.1) {
        Some(((span, _), _)) => {
            Err(format!("`{new}` would change what `{}` means at {}", before.text(*span), described(before, *span)))
        }
        None if old_targets.len() != new_targets.len() => Err(format!("`{new}` is in use already")),
        None => Ok(()),
    }
}
