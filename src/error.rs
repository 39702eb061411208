//! Errors and warnings, as values.

use std::fmt;
use toy_syntax::Sources;

/// More diagnostics than this are counted, not shown.
const MAX_SHOWN: usize = 20;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A source file could not be read.
    File,
    /// The program or goal has a syntax, name or type error.
    Compile,
    /// The options of a query do not work together.
    Usage,
    /// An operation failed while the program ran, as a division by zero does.
    Runtime,
    /// The time limit was reached.
    Timeout,
    /// The memory limit was reached.
    OutOfMemory,
    /// The search was cancelled.
    Cancelled,
    /// An action ended the run by `exitWith`; [`Error::exit_status`] has its status.
    Exited,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The path as it was given, or `<goal>`, `<source>` or `<library>/…`.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
}

/// One error or warning. It displays with its source line, as the command line shows it.
#[derive(Clone)]
pub struct Diagnostic {
    inner: toy_syntax::Diagnostic,
    sources: Sources,
}

impl Diagnostic {
    pub(crate) fn all(found: Vec<toy_syntax::Diagnostic>, sources: &Sources) -> Vec<Diagnostic> {
        found.into_iter().map(|inner| Diagnostic { inner, sources: sources.clone() }).collect()
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// Where it is, if it has a place.
    pub fn location(&self) -> Option<Location> {
        let at = self.sources.locate(self.inner.span()?);
        Some(Location { file: at.file, line: at.line, column: at.column })
    }

    /// From its place to the end of that line, which stays the same when other lines move.
    #[cfg(feature = "cli")]
    pub(crate) fn source_text(&self) -> Option<&str> {
        self.inner.span().and_then(|span| self.sources.text(span.file)[span.start as usize..].lines().next())
    }

    /// Whether the program can run despite it.
    pub fn is_warning(&self) -> bool {
        !self.inner.is_error()
    }
}

/// Shows the first few diagnostics, errors before warnings if not all fit.
pub(crate) fn render(all: &[Diagnostic], colour: bool) -> String {
    let errors = all.iter().filter(|diagnostic| !diagnostic.is_warning()).count();
    let worth_showing = |diagnostic: &&Diagnostic| all.len() <= MAX_SHOWN || errors == 0 || !diagnostic.is_warning();
    let shown = all.iter().filter(worth_showing).take(MAX_SHOWN);
    let mut parts: Vec<String> = shown.map(|diagnostic| diagnostic.inner.render(&diagnostic.sources, colour)).collect();
    if parts.len() < all.len() {
        parts.push(format!("... and {} more", all.len() - parts.len()));
    }
    parts.join("\n\n")
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.inner.render(&self.sources, false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Diagnostic").field("message", &self.message()).field("location", &self.location()).finish()
    }
}

/// Why a program did not load, or a search did not finish.
///
/// ```
/// use toy_lang::{ErrorKind, Program};
///
/// let error = Program::from_source("one = 1\ntwo = one + true").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Compile);
/// assert_eq!(error.diagnostics()[0].message(), "expected a number, found `bool`");
/// assert_eq!(error.diagnostics()[0].location().map(|at| (at.line, at.column)), Some((2, 13)));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    exit_status: Option<u8>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, found: Vec<toy_syntax::Diagnostic>, sources: &Sources) -> Error {
        Error { kind, diagnostics: Diagnostic::all(found, sources), exit_status: None }
    }

    pub(crate) fn plain(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::new(kind, vec![toy_syntax::Diagnostic::unlocated(message)], &Sources::default())
    }

    pub(crate) fn exited(status: u8) -> Error {
        let error = Error::plain(ErrorKind::Exited, format!("the program exited with status {status}"));
        Error { exit_status: Some(status), ..error }
    }

    /// What `exitWith` was given, if that is what ended the run.
    pub fn exit_status(&self) -> Option<u8> {
        self.exit_status
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// At least one error, and any warnings found with it, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&render(&self.diagnostics, false))
    }
}

impl std::error::Error for Error {}
