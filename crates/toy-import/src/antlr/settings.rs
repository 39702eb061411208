//! Parses options and named actions, which a file, a rule and a block may each start with.

use super::literals;
use super::scanner::Scanner;
use super::syntax::Name;
use crate::cursor::Parsed;
use toy_syntax::Span;

#[derive(Default)]
pub struct Options {
    pub vocabulary: Option<Name>,
    pub ignores_case: Option<bool>,
}

/// Reads `options { … }`.
pub fn options(scanner: &mut Scanner) -> Parsed<Options> {
    scanner.eat_word("options")?;
    scanner.expect("{")?;
    let mut options = Options::default();
    while !scanner.eat("}")? {
        let name = scanner.name("an option or `}`")?;
        scanner.expect("=")?;
        let value = option_value(scanner)?;
        match name.text.as_str() {
            "tokenVocab" => options.vocabulary = Some(value),
            "caseInsensitive" => options.ignores_case = Some(value.text == "true"),
            _ => {}
        }
        scanner.expect(";")?;
    }
    Ok(options)
}

/// Of a dotted name or a path, only the last part.
pub fn option_value(scanner: &mut Scanner) -> Parsed<Name> {
    let start = scanner.cursor.offset;
    let text = match scanner.cursor.peek() {
        Some('{') => return Ok(Name { span: scanner.code('{', '}')?, text: String::new() }),
        Some('\'') => {
            let text = literals::text_of(&literals::literal(&mut scanner.cursor)?).unwrap_or_default();
            text.rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
        }
        Some('0'..='9') => scanner.cursor.eat_while(|c| c.is_ascii_digit()).to_owned(),
        _ => {
            let mut name = scanner.name("a value")?;
            while scanner.eat(".")? {
                name = scanner.name("a name")?;
            }
            return Ok(name);
        }
    };
    let span = scanner.cursor.span_from(start);
    scanner.advance()?;
    Ok(Name { text, span })
}

/// Reads `@members { … }` and the like.
pub fn named_action(scanner: &mut Scanner) -> Parsed<Span> {
    scanner.expect("@")?;
    scanner.name("the name of an action")?;
    if scanner.eat("::")? {
        scanner.name("the name of an action")?;
    }
    scanner.code('{', '}')
}
