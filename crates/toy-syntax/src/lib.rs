//! From bytes to syntax trees: decoding, lexing, layout and parsing, and the one diagnostic type of all stages.
#![forbid(unsafe_code)]

pub mod ast;
mod diagnostic;
mod encoding;
mod escapes;
mod lexer;
mod literal;
mod outline;
mod parser;
mod source;
mod words;

pub use diagnostic::{Diagnostic, Fix, Severity, abbreviate};
pub use encoding::{Content, StreamDecoder, decode, mark_for};
pub use escapes::foreign_escapes;
pub use lexer::{KEYWORDS, is_operator, prefix_form};
pub use literal::{Literal, write_quoted};
pub use outline::{Item, ItemKind, comment_at, comment_of, outline};
pub use parser::{is_blank, is_declaration, is_unfinished, parse_goal, parse_program};
pub use source::{FileId, Location, MAX_SOURCE_BYTES, Sources, Span};
pub use words::{Word, WordKind, expects_type, hanging_blocks, is_in_prose, is_operand, word_kind, words};

/// Runs one level of a recursion over a tree, on a new stack segment if this one is nearly full.
///
/// Operator chains make trees as deep as their file is long, so every such recursion goes through here.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(192 << 10, 8 << 20, level)
}
