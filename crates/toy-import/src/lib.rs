//! Translates ANTLR 4 and ABNF grammars into Toy programs that generate their language.
//!
//! ```text
//! abnf/  ─┬→ Grammar: rules over characters ─→ toy/: odds, names and layout
//! antlr/ ─┘
//! ```
//!
//! ABNF is about characters already. An ANTLR grammar is about tokens, so most of `antlr/` works out which texts its
//! lexer would read as the tokens that the parser wants.
#![forbid(unsafe_code)]

mod abnf;
mod antlr;
mod charset;
mod cursor;
mod expr;
mod grammar;
mod graph;
mod session;
mod start;
mod toy;

use session::{Failed, Session};
use std::path::{Path, PathBuf};
use toy_syntax::{Diagnostic, FileId, MAX_SOURCE_BYTES, Sources, Span};

pub use toy_front::{Files, Found};

/// What came of an import.
#[derive(Debug)]
pub struct Imported {
    /// The program. It is `None` exactly when one of the diagnostics is an error.
    pub toy: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
    /// What the diagnostics are rendered with.
    pub sources: Sources,
}

/// Translates the grammar that these files make up together. Other files that it names are looked for beside them.
///
/// `main` generates the rule `start`, or else the rule that looks most like the whole language.
pub fn import(paths: &[PathBuf], start: Option<&str>, files: &dyn Files) -> Imported {
    let mut session = Session::new(files);
    let toy = translate(paths, start, &mut session).ok();
    Imported { toy, diagnostics: session.diagnostics, sources: session.sources }
}

fn translate(paths: &[PathBuf], start: Option<&str>, session: &mut Session) -> Result<String, Failed> {
    let (mut antlr_files, mut abnf_files) = (Vec::new(), Vec::new());
    for path in paths {
        let Some(file) = session.read(path)? else {
            return Err(session.fail(Diagnostic::unlocated(format!("there is no file {}", path.display()))));
        };
        let files = if is_antlr(path, file, &session.sources) { &mut antlr_files } else { &mut abnf_files };
        if !files.contains(&file) {
            files.push(file);
        }
    }
    let grammar = match (antlr_files.first(), abnf_files.first()) {
        (Some(_), None) => antlr::translate(&antlr_files, start, session)?,
        (None, Some(_)) => abnf::translate(&abnf_files, start, session)?,
        (None, None) => return Err(session.fail(Diagnostic::unlocated("there is no grammar to import"))),
        (Some(&antlr), Some(&abnf)) => {
            let error = Diagnostic::error(Span { file: abnf, start: 0, end: 0 }, "ABNF and ANTLR cannot be mixed")
                .label("this is read as ABNF")
                .also(Span { file: antlr, start: 0, end: 0 }, "and this as ANTLR");
            return Err(session.fail(error.hint("import each by itself")));
        }
    };
    let program = toy::write(grammar, &session.file_names());
    if program.len() > MAX_SOURCE_BYTES {
        let message = format!("the program would be larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
        return Err(session.fail(Diagnostic::unlocated(message)));
    }
    Ok(program)
}

/// The ending of the name decides, and failing that the way the text starts.
fn is_antlr(path: &Path, file: FileId, sources: &Sources) -> bool {
    match path.extension().map(|ending| ending.to_ascii_lowercase()) {
        Some(ending) if ending == "g4" => true,
        Some(ending) if ending == "abnf" => false,
        _ => antlr::starts_like_a_grammar(file, sources),
    }
}
