//! Warns of escapes that other languages have. Toy reads `\x41` as `x41`, and programs may rely on that.

use crate::lexer::{TokenKind, tokens};
use crate::{Diagnostic, FileId, Sources, Span};

/// The length of the escape that `text` starts with, after its backslash, and the code that it means elsewhere.
fn foreign_escape(text: &str) -> Option<(usize, u32)> {
    let (start, radix, least, most) = match text.chars().next()? {
        'x' => (1, 16, 1, 2),
        'u' => (1, 16, 4, 4),
        'U' => (1, 16, 8, 8),
        '0'..='7' => (0, 8, 1, 3),
        _ => return None,
    };
    let digits = text[start..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
    let code = u32::from_str_radix(&text[start..start + digits], radix).ok()?;
    (digits >= least).then_some((start + digits, code))
}

/// Where the first one is, with its length and code.
fn first_in(text: &str) -> Option<(usize, usize, u32)> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('\\')?;
        if let Some((length, code)) = foreign_escape(&text[at + 1..]) {
            return Some((at, 1 + length, code));
        }
        from = at + 1 + usize::from(text[at + 1..].starts_with('\\'));
    }
}

/// One warning for each string or character that has any.
pub fn foreign_escapes(sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let text = sources.text(file);
    if !text.match_indices('\\').any(|(at, _)| foreign_escape(&text[at + 1..]).is_some()) {
        return warnings;
    }
    for token in tokens(file, text).filter(|it| matches!(it.kind, TokenKind::String(_) | TokenKind::Literal(_))) {
        let Some((at, length, code)) = first_in(sources.slice(token.span)) else { continue };
        let start = token.span.start + at as u32;
        let span = Span { file, start, end: start + length as u32 };
        let (written, read) = (sources.slice(span), &sources.slice(span)[1..]);
        let warning = Diagnostic::warning(span, format!("`{written}` is no escape in Toy, and is read as `{read}`"))
            .hint(format!("write `\\u{{{code:x}}}` for the character, or `\\{written}` for a backslash"))
            .fix(span, format!("\\u{{{code:x}}}"))
            .fix(span, format!("\\{written}"));
        warnings.push(warning);
    }
    warnings
}
