//! Literals and sets of characters: their escapes, their Unicode properties, and what ignoring case adds to them.

use crate::charset::CharSet;
use crate::cursor::{Cursor, Parsed};
use crate::expr::Expr;
use regex_syntax::hir::{Class, HirKind};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;
use toy_syntax::{Diagnostic, abbreviate};

/// Reads `'…'`. These are codes, not characters, since a grammar may name a surrogate.
pub fn literal(cursor: &mut Cursor) -> Parsed<Vec<u32>> {
    let start = cursor.offset;
    if !cursor.eat("'") {
        return Err(cursor.expected("a literal"));
    }
    let mut codes: Vec<u32> = Vec::new();
    while !cursor.eat("'") {
        let code = code(cursor, start, "literal")?;
        match (codes.last_mut(), code) {
            (Some(high @ 0xD800..=0xDBFF), 0xDC00..=0xDFFF) => {
                *high = 0x10000 + ((*high - 0xD800) << 10) + (code - 0xDC00);
            }
            _ => codes.push(code),
        }
    }
    if codes.is_empty() {
        return Err(Diagnostic::error(cursor.span_from(start), "a literal cannot be empty")
            .hint("for no text, leave the alternative empty"));
    }
    Ok(codes)
}

/// `None` if there is half of a surrogate pair, which no text has.
pub fn text_of(codes: &[u32]) -> Option<String> {
    codes.iter().map(|&code| char::from_u32(code)).collect()
}

/// What a literal matches.
pub fn matching(text: &str, ignores_case: bool) -> Expr {
    match text {
        _ if !ignores_case => Expr::text(text),
        _ if text.is_ascii() => Expr::any_case(text),
        _ => Expr::sequence(text.chars().map(|c| Expr::set(range(c as u32, c as u32, true)))),
    }
}

/// Reads `[…]`.
pub fn set(cursor: &mut Cursor, ignores_case: bool) -> Parsed<CharSet> {
    let start = cursor.offset;
    cursor.bump();
    let mut parts = Vec::new();
    while !cursor.eat("]") {
        if cursor.at("\\p") || cursor.at("\\P") {
            parts.push(property(cursor)?);
            continue;
        }
        let item_start = cursor.offset;
        let first = code(cursor, start, "set")?;
        let last = if !cursor.at("-]") && cursor.eat("-") { code(cursor, start, "set")? } else { first };
        if last < first {
            return Err(Diagnostic::error(cursor.span_from(item_start), "this range ends before it starts")
                .hint("a hyphen that is meant as a character is written `\\-`"));
        }
        parts.push(range(first, last, ignores_case));
    }
    if parts.is_empty() {
        return Err(Diagnostic::error(cursor.span_from(start), "a set cannot be empty"));
    }
    Ok(CharSet::union(&parts))
}

/// As in ANTLR, a range gets its other case only if both of its ends have one, the same distance away.
pub fn range(first: u32, last: u32, ignores_case: bool) -> CharSet {
    let cases = |code: u32| {
        let c = char::from_u32(code)?;
        let only = |text: String| if text.chars().count() == 1 { text.chars().next() } else { Some(c) };
        Some([only(c.to_lowercase().collect())? as u32, only(c.to_uppercase().collect())? as u32])
    };
    let mut ranges = vec![(first, last)];
    if let (true, Some(firsts), Some(lasts)) = (ignores_case, cases(first), cases(last)) {
        ranges.extend(firsts.into_iter().zip(lasts).filter(|(from, to)| to.checked_sub(*from) == Some(last - first)));
    }
    CharSet::of(ranges)
}

/// One character or escape of the literal or set that opens at `opening`.
fn code(cursor: &mut Cursor, opening: usize, what: &str) -> Parsed<u32> {
    let start = cursor.offset;
    let is_escape = cursor.eat("\\");
    let Some(c) = cursor.peek().filter(|&c| c != '\n') else {
        return Err(Diagnostic::error(cursor.span_from(opening), format!("this {what} is not closed on its line")));
    };
    cursor.bump();
    let meant = match c {
        _ if !is_escape => c,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\x08',
        'f' => '\x0c',
        'u' => return unicode_escape(cursor, start),
        _ if !c.is_alphanumeric() => c,
        _ => {
            return Err(Diagnostic::error(cursor.span_from(start), format!("`\\{c}` is no escape in ANTLR"))
                .hint("it has \\n, \\r, \\t, \\b, \\f, \\u03BB and \\u{3BB}, and \\\\ for a backslash"));
        }
    };
    Ok(meant as u32)
}

fn unicode_escape(cursor: &mut Cursor, start: usize) -> Parsed<u32> {
    let digits = if cursor.eat("{") {
        Some(cursor.eat_while(|c| c.is_ascii_hexdigit())).filter(|_| cursor.eat("}"))
    } else {
        cursor.rest().get(..4).filter(|it| it.bytes().all(|digit| digit.is_ascii_hexdigit()) && cursor.eat(it))
    };
    let code = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    code.filter(|&code| code <= char::MAX as u32).ok_or_else(|| {
        Diagnostic::error(cursor.span_from(start), "this escape names no Unicode character")
            .hint("write four hexadecimal digits as in \\u03BB, or up to 10FFFF in braces as in \\u{3BB}")
    })
}

/// Reads `\p{…}`, or its complement `\P{…}`.
fn property(cursor: &mut Cursor) -> Parsed<CharSet> {
    let start = cursor.offset;
    let is_negated = cursor.at("\\P");
    cursor.offset += "\\p".len();
    if !cursor.eat("{") {
        return Err(cursor.expected("a Unicode property in braces"));
    }
    let name = cursor.eat_while(|c| c.is_ascii_alphanumeric() || "_-= ".contains(c));
    if !cursor.eat("}") {
        return Err(cursor.expected("`}`"));
    }
    let set = named_set(name).ok_or_else(|| {
        Diagnostic::error(cursor.span_from(start), format!("the Unicode property `{}` is unknown", abbreviate(name)))
            .hint("known are general categories, scripts, blocks, binary properties, and the classes for breaks")
    })?;
    Ok(if is_negated { set.complement() } else { set })
}

fn named_set(name: &str) -> Option<CharSet> {
    let key = loosely(name);
    match key.as_str() {
        "cs" | "surrogate" => Some(CharSet::default()),
        // ANTLR's own names.
        "emojipresentation=emojidefault" => standard_set("Emoji_Presentation"),
        "emojipresentation=textdefault" => Some(standard_set("Emoji")?.without(&standard_set("Emoji_Presentation")?)),
        "emojipresentation=text" => Some(standard_set("Emoji")?.complement()),
        _ => standard_set(name).or_else(|| block(["in", "block=", "blk="].iter().find_map(|it| key.strip_prefix(it))?)),
    }
}

fn loosely(name: &str) -> String {
    name.to_ascii_lowercase().replace(['_', '-', ' '], "")
}

fn standard_set(name: &str) -> Option<CharSet> {
    match regex_syntax::parse(&format!("\\p{{{name}}}")).ok()?.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            Some(CharSet::of(class.iter().map(|range| (range.start() as u32, range.end() as u32))))
        }
        HirKind::Literal(only) => Some(CharSet::of_chars(str::from_utf8(&only.0).ok()?.chars())),
        _ => None,
    }
}

fn block(key: &str) -> Option<CharSet> {
    static BLOCKS: LazyLock<FxHashMap<String, (u32, u32)>> = LazyLock::new(|| {
        // Every block starts at a multiple of 16.
        let starts = (0..=char::MAX as u32).step_by(16).filter_map(char::from_u32);
        let blocks = starts.filter_map(|c| unicode_blocks::find_unicode_block(c).filter(|it| it.start() == c as u32));
        blocks.map(|block| (loosely(block.name()), (block.start(), block.end()))).collect()
    });
    BLOCKS.get(key).map(|&range| CharSet::of([range]))
}
