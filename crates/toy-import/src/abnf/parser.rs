//! Parses ABNF: RFC 5234, the strings of RFC 7405, and the lists of RFC 9110.
//!
//! Indentation is ignored, since text that is pasted from an RFC has any. A rule ends where a name and `=` come next.

use crate::charset::CharSet;
use crate::cursor::{Cursor, Parsed};
use crate::expr::{Count, Expr};
use toy_syntax::{Diagnostic, FileId, Sources, Span};

pub struct File {
    pub heading: Vec<String>,
    pub definitions: Vec<Definition>,
}

pub struct Definition {
    pub name: Span,
    /// Whether it has `=/`.
    pub is_addition: bool,
    pub comment: Vec<String>,
    pub body: Expr,
    /// The names and the `<prose>` that the body refers to by number.
    pub mentions: Vec<Span>,
}

impl Definition {
    /// Whether its body is one `<prose>` and nothing else.
    pub fn is_prose(&self, sources: &Sources) -> bool {
        self.body == Expr::Ref(0) && sources.slice(self.mentions[0]).starts_with('<')
    }
}

struct Parser<'s> {
    cursor: Cursor<'s>,
    mentions: Vec<Span>,
    /// The comments that belong to the rule being read.
    comment: Vec<String>,
    /// Those since the last element that stand on lines of their own, and so may introduce the next rule.
    upcoming: Vec<String>,
    is_at_line_start: bool,
    /// How many `#` lists the parser is inside.
    lists: usize,
}

/// A list writes its element twice, so lists in lists double the size of a rule each time.
const MOST_NESTED_LISTS: usize = 4;

pub fn parse(file: FileId, sources: &Sources) -> Parsed<File> {
    let (mentions, comment, upcoming) = Default::default();
    let cursor = Cursor::new(file, sources);
    let mut parser = Parser { cursor, mentions, comment, upcoming, is_at_line_start: true, lists: 0 };
    parser.skip_blanks();
    let last_gap = parser.upcoming.iter().rposition(String::is_empty).unwrap_or(0);
    let heading = parser.upcoming.drain(..last_gap).collect();
    let mut definitions = vec![parser.definition()?];
    while parser.cursor.peek().is_some() {
        definitions.push(parser.definition()?);
    }
    Ok(File { heading, definitions })
}

fn name<'s>(cursor: &mut Cursor<'s>) -> Option<&'s str> {
    cursor.peek().filter(char::is_ascii_alphabetic)?;
    Some(cursor.eat_while(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_'))
}

/// The last line of a page of an RFC, or the first line of the next.
fn is_page_margin(line: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let line = line.trim_end();
    let page = line.strip_suffix(']').and_then(|it| it.rsplit_once("[Page "));
    let words = Vec::from_iter(line.split_whitespace());
    let is_footer = page.is_some_and(|(before, number)| is_number(number) && !before.contains([';', '=']));
    is_footer || matches!(words[..], ["RFC", number, .., year] if is_number(number) && is_number(year))
}

impl Parser<'_> {
    fn skip_blanks(&mut self) {
        loop {
            let line_ends = self.cursor.eat_blanks().matches('\n').count();
            self.is_at_line_start |= line_ends > 0;
            if line_ends > 1 {
                self.upcoming.push(String::new());
            }
            let mut ahead = self.cursor;
            if self.cursor.eat(";") {
                let line = self.cursor.eat_while(|c| c != '\n').trim_start_matches(';').trim().to_owned();
                // Comments right under a rule's own comment go on with it.
                let goes_on = !self.is_at_line_start || self.upcoming.is_empty() && !self.comment.is_empty();
                if goes_on { &mut self.comment } else { &mut self.upcoming }.push(line);
            } else if self.is_at_line_start && is_page_margin(ahead.eat_while(|c| c != '\n')) {
                self.cursor = ahead;
            } else {
                return;
            }
        }
    }

    /// Goes on to what follows a piece of the rule.
    fn advance(&mut self) {
        self.is_at_line_start = false;
        self.comment.extend(self.upcoming.drain(..).filter(|line| !line.is_empty()));
        self.skip_blanks();
    }

    fn is_at_definition(&self) -> bool {
        let mut ahead = self.cursor;
        name(&mut ahead).is_some() && {
            ahead.eat_blanks();
            ahead.at("=")
        }
    }

    fn definition(&mut self) -> Parsed<Definition> {
        let start = self.cursor.offset;
        name(&mut self.cursor).ok_or_else(|| self.expected("the name of a rule"))?;
        let name = self.cursor.span_from(start);
        if !self.is_at_line_start {
            return Err(Diagnostic::error(name, "a rule must start on a line of its own"));
        }
        let mut comment = std::mem::take(&mut self.upcoming);
        self.advance();
        let is_addition = self.cursor.eat("=/");
        if !is_addition && !self.cursor.eat("=") {
            return Err(self.expected("`=`"));
        }
        self.advance();
        let body = self.alternation()?;
        if self.cursor.peek().is_some() && !self.is_at_definition() {
            return Err(self.expected("an element, `/` or the next rule"));
        }
        comment.append(&mut self.comment);
        Ok(Definition { name, is_addition, comment, body, mentions: std::mem::take(&mut self.mentions) })
    }

    fn alternation(&mut self) -> Parsed<Expr> {
        let mut alternatives = vec![self.concatenation()?];
        while self.cursor.eat("/") {
            self.advance();
            alternatives.push(self.concatenation()?);
        }
        Ok(Expr::choice(alternatives))
    }

    fn concatenation(&mut self) -> Parsed<Expr> {
        let starts_element = |c: char| c.is_ascii_alphanumeric() || "*#([\"%<".contains(c);
        let mut parts = Vec::new();
        while self.cursor.peek().is_some_and(starts_element) && !self.is_at_definition() {
            parts.push(self.repetition()?);
            self.advance();
        }
        if parts.is_empty() {
            return Err(self.missing_element());
        }
        Ok(Expr::sequence(parts))
    }

    fn repetition(&mut self) -> Parsed<Expr> {
        let start = self.cursor.offset;
        let least = self.number(10)?;
        let is_list = self.cursor.eat("#");
        let count = if is_list || self.cursor.eat("*") {
            Count { least: least.unwrap_or(0), most: self.number(10)?, is_lazy: false }
        } else {
            Count { least: least.unwrap_or(1), most: least.or(Some(1)), is_lazy: false }
        };
        let place = self.cursor.span_from(start);
        if count.most.is_some_and(|most| most < count.least) {
            return Err(Diagnostic::error(place, "the least number of repetitions is more than the most"));
        }
        self.cursor.eat_while(|c| c == ' ' || c == '\t');
        if !is_list {
            return Ok(self.element()?.repeat(count));
        }
        self.lists += 1;
        if self.lists > MOST_NESTED_LISTS {
            return Err(Diagnostic::error(place, format!("lists are nested more than {MOST_NESTED_LISTS} deep here"))
                .hint("move the inner list to a rule of its own"));
        }
        let element = self.element()?;
        self.lists -= 1;
        Ok(list(element, count))
    }

    fn element(&mut self) -> Parsed<Expr> {
        let start = self.cursor.offset;
        match self.cursor.peek() {
            Some('(') => return self.group(")"),
            Some('[') => return Ok(self.group("]")?.repeat(Count::OPTIONAL)),
            Some('"') => return self.string().map(Expr::any_case),
            Some('%') => return self.value(),
            Some('<') => {
                self.cursor.eat_while(|c| c != '>');
                if !self.cursor.eat(">") {
                    self.cursor.offset = start;
                    return Err(Diagnostic::error(self.cursor.here(), "this `<` is never closed"));
                }
            }
            _ => drop(name(&mut self.cursor).ok_or_else(|| self.missing_element())?),
        }
        self.mentions.push(self.cursor.span_from(start));
        Ok(Expr::Ref(self.mentions.len() - 1))
    }

    fn group(&mut self, closing: &str) -> Parsed<Expr> {
        let opening = self.cursor.open()?;
        self.advance();
        let inner = self.alternation()?;
        self.cursor.close(closing, opening).map_err(|error| error.maybe_hint(self.habit()))?;
        Ok(inner)
    }

    fn string(&mut self) -> Parsed<&str> {
        let start = self.cursor.offset;
        if !self.cursor.eat("\"") {
            return Err(self.expected("a string"));
        }
        let text = self.cursor.eat_while(|c| c != '"' && c != '\n');
        if !self.cursor.eat("\"") {
            return Err(Diagnostic::error(self.cursor.span_from(start), "this string is not closed on its line")
                .hint("ABNF has no escapes: a quote is written DQUOTE or %x22"));
        }
        Ok(text)
    }

    /// What starts with `%`.
    fn value(&mut self) -> Parsed<Expr> {
        let start = self.cursor.offset;
        self.cursor.bump();
        let error = self.cursor.expected("`x`, `d`, `b`, `s` or `i` after `%`");
        let base = match self.cursor.bump().map(|c| c.to_ascii_lowercase()) {
            Some('s') => return self.string().map(Expr::text),
            Some('i') => return self.string().map(Expr::any_case),
            Some('x') => 16,
            Some('d') => 10,
            Some('b') => 2,
            _ => return Err(error),
        };
        let first = self.code(base)?;
        if self.cursor.eat("-") {
            let last = self.code(base)?;
            if last < first {
                return Err(Diagnostic::error(self.cursor.span_from(start), "this range ends before it starts"));
            }
            return self.characters(first, last, start);
        }
        let mut parts = vec![self.characters(first, first, start)?];
        while self.cursor.eat(".") {
            let code = self.code(base)?;
            parts.push(self.characters(code, code, start)?);
        }
        Ok(Expr::sequence(parts))
    }

    fn characters(&self, first: u32, last: u32, start: usize) -> Parsed<Expr> {
        if first > char::MAX as u32 {
            return Err(Diagnostic::error(self.cursor.span_from(start), "this is past the last character, %x10FFFF"));
        }
        Ok(Expr::set(CharSet::of([(first, last)])))
    }

    fn code(&mut self, base: u32) -> Parsed<u32> {
        match self.number(base)? {
            Some(code) if !self.cursor.peek().is_some_and(|c| c.is_ascii_alphanumeric()) => Ok(code),
            _ => Err(self.cursor.expected(&format!("a digit of base {base}"))),
        }
    }

    fn number(&mut self, base: u32) -> Parsed<Option<u32>> {
        let start = self.cursor.offset;
        let digits = self.cursor.eat_while(|c| c.is_digit(base));
        if digits.is_empty() {
            return Ok(None);
        }
        let too_large = |_| Diagnostic::error(self.cursor.span_from(start), "this number is too large");
        u32::from_str_radix(digits, base).map(Some).map_err(too_large)
    }

    fn missing_element(&self) -> Diagnostic {
        if self.is_at_definition() {
            return Diagnostic::error(self.cursor.here(), "the rule before this one is unfinished");
        }
        self.expected("a name, a string, a value or a group")
    }

    fn expected(&self, what: &str) -> Diagnostic {
        self.cursor.expected(what).maybe_hint(self.habit())
    }

    /// What to write instead of the next character, if it is from another notation.
    fn habit(&self) -> Option<&'static str> {
        match self.cursor.peek()? {
            '|' => Some("ABNF separates alternatives with `/`"),
            ':' => Some("this file is read as ABNF, where a rule is `name = …`; ANTLR starts with `grammar Name;`"),
            '\'' => Some("ABNF has strings in double quotes; one whose case matters is written %s\"text\""),
            '+' | '?' => Some("ABNF writes `1*x` for one or more, and `[x]` for an option"),
            _ => None,
        }
    }
}

/// Elements with commas between them, and optional blanks around those.
fn list(element: Expr, count: Count) -> Expr {
    if count.most == Some(0) {
        return Expr::EMPTY;
    }
    let blanks = Expr::set(CharSet::of_chars([' ', '\t'])).repeat(Count::STAR);
    let next = Expr::sequence([blanks.clone(), Expr::text(","), blanks, element.clone()]);
    let others = Count { least: count.least.saturating_sub(1), most: count.most.map(|most| most - 1), ..count };
    let list = Expr::sequence([element, next.repeat(others)]);
    if count.least == 0 { list.repeat(Count::OPTIONAL) } else { list }
}
