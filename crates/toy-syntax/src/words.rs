//! The names in a text, found by the lexer alone, so that a declaration that does not parse has them too.

use crate::lexer::{Lexer, Token, TokenKind};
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

fn tokens(file: FileId, text: &str) -> impl Iterator<Item = Token> {
    let mut lexer = Lexer::new(file, text);
    std::iter::repeat_with(move || lexer.next_token()).take_while(|token| !matches!(token.kind, TokenKind::End))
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
    tokens(FileId::default(), expression).find(is_outside).is_some_and(|last| last.span.end as usize == expression.len())
}

/// Whether what is typed at the end of this text goes into a comment, a string or a character.
pub fn is_in_prose(before: &str) -> bool {
    let probe = format!("{before} x");
    let last = tokens(FileId::default(), &probe).last();
    last.is_none_or(|token| token.span.start as usize != before.len() + 1)
}
