//! What the lexer alone can tell an editor, and so also of a declaration that does not parse.

use crate::lexer::{Token, TokenKind, tokens};
use crate::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordKind {
    Variable,
    Name,
    Operator,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub kind: WordKind,
    pub span: Span,
    /// Whether it stands where a local rule would start.
    pub may_define: bool,
}

fn kind_of(token: &Token) -> Option<WordKind> {
    match token.kind {
        TokenKind::Variable => Some(WordKind::Variable),
        TokenKind::Name => Some(WordKind::Name),
        TokenKind::Operator => Some(WordKind::Operator),
        _ => None,
    }
}

pub fn words(sources: &Sources, file: FileId) -> Vec<Word> {
    let text = sources.text(file);
    let (mut words, mut previous) = (Vec::new(), None::<Token>);
    for token in tokens(file, text) {
        let may_define = previous.is_none_or(|before| {
            let gap = &text[before.span.end as usize..token.span.start as usize];
            matches!(before.kind, TokenKind::Fixed("where" | "let" | ";" | "{")) || gap.contains('\n')
        });
        words.extend(kind_of(&token).map(|kind| Word { kind, span: token.span, may_define }));
        previous = Some(token);
    }
    words
}

/// `None` unless the text is one word and nothing else.
pub fn word_kind(text: &str) -> Option<WordKind> {
    tokens(FileId::default(), text)
        .next()
        .filter(|it| (it.span.end - it.span.start) as usize == text.len())
        .as_ref()
        .and_then(kind_of)
}

/// Whether an expression can be an argument as it is: it is one token, or all within one pair of brackets.
pub fn is_operand(expression: &str) -> bool {
    let mut depth = 0;
    let is_outside = |token: &Token| {
        depth += match token.kind {
            TokenKind::Fixed("(" | "[") => 1,
            TokenKind::Fixed(")" | "]") => -1,
            _ => 0,
        };
        depth == 0
    };
    tokens(FileId::default(), expression)
        .find(is_outside)
        .is_some_and(|last| last.span.end as usize == expression.len())
}

/// The first token of each block whose later lines must line up under it, if that is not the first on its line.
pub fn hanging_blocks(sources: &Sources, file: FileId) -> Vec<Span> {
    let text = sources.text(file);
    let spans: Vec<Span> = tokens(file, text).map(|token| token.span).collect();
    let hangs = |pair: &&[Span]| {
        let is_same_line = !text[pair[0].end as usize..pair[1].start as usize].contains('\n');
        is_same_line && matches!(sources.slice(pair[0]), "where" | "let" | "of") && sources.slice(pair[1]) != "{"
    };
    spans.windows(2).filter(hangs).map(|pair| pair[1]).collect()
}

/// Whether a declaration that starts with this text goes on with a type.
pub fn expects_type(so_far: &str) -> bool {
    // How many brackets were open where the type began.
    let (mut in_type, mut depth, mut previous_end) = (None, 0, 0);
    for token in tokens(FileId::default(), so_far) {
        let (before, after) = so_far.split_at(token.span.start as usize);
        let is_joined = after.starts_with("->") || ["->", "::", ","].iter().any(|it| before.trim_end().ends_with(it));
        if before[previous_end..].contains('\n') && !is_joined {
            in_type = None;
        }
        match token.kind {
            TokenKind::Fixed("data" | "type") => return true,
            TokenKind::Fixed("::") => in_type = Some(depth),
            TokenKind::Fixed("(" | "[") => depth += 1,
            TokenKind::Fixed(")" | "]") => depth -= 1,
            TokenKind::Fixed("->" | ",") => {}
            TokenKind::Fixed(_) | TokenKind::Operator => in_type = None,
            _ => {}
        }
        in_type = in_type.filter(|&start| start <= depth);
        previous_end = token.span.end as usize;
    }
    in_type.is_some()
}

/// Whether what is typed at the end of this text goes into a comment, a string or a character.
pub fn is_in_prose(before: &str) -> bool {
    let probe = format!("{before} x");
    let last = tokens(FileId::default(), &probe).last();
    last.is_none_or(|token| token.span.start as usize != before.len() + 1)
}
