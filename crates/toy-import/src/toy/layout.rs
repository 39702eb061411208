//! Breaks expressions into lines. A declaration goes on while its lines are indented, so any break is allowed.

use std::fmt::Write;

const WIDTH: usize = 116;
const STEP: usize = 2;
const MOST_INDENT: usize = 60;

/// An expression that knows how long it is on one line.
pub struct Doc {
    shape: Shape,
    width: usize,
}

enum Shape {
    Atom(String),
    Chain(Joint, Vec<Doc>),
    Between(String, Box<Doc>, &'static str),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Joint {
    Comma,
    Choice,
    Append,
    Apply,
}

impl Joint {
    fn text(self) -> &'static str {
        match self {
            Joint::Comma => ", ",
            Joint::Choice => " | ",
            Joint::Append => " ++ ",
            Joint::Apply => " ",
        }
    }
}

impl Doc {
    pub fn atom(text: impl Into<String>) -> Doc {
        let text = text.into();
        Doc { width: text.chars().count(), shape: Shape::Atom(text) }
    }

    /// Puts parentheses around the items that need them.
    pub fn chain(joint: Joint, items: impl IntoIterator<Item = Doc>) -> Doc {
        let mut items = Vec::from_iter(items);
        if items.len() == 1 {
            return items.remove(0);
        }
        let mut flat = Vec::new();
        for item in items {
            match item.shape {
                Shape::Chain(inner, parts) if inner == joint && joint != Joint::Apply => flat.extend(parts),
                Shape::Chain(inner, _) if inner <= joint => flat.push(Doc::between("(", item, ")")),
                _ => flat.push(item),
            }
        }
        let joints = flat.len().saturating_sub(1) * joint.text().len();
        Doc { width: flat.iter().map(|item| item.width).sum::<usize>() + joints, shape: Shape::Chain(joint, flat) }
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::chain(Joint::Apply, [Doc::atom(function)].into_iter().chain(arguments))
    }

    pub fn between(before: impl Into<String>, inner: Doc, after: &'static str) -> Doc {
        let before = before.into();
        Doc { width: before.len() + inner.width + after.len(), shape: Shape::Between(before, Box::new(inner), after) }
    }

    pub fn list(items: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::between("[", Doc::chain(Joint::Comma, items), "]")
    }

    /// A choice with these odds. One option stands for itself.
    pub fn weighted(options: impl IntoIterator<Item = (usize, Doc)>) -> Doc {
        let mut options = Vec::from_iter(options);
        if options.len() == 1 {
            return options.remove(0).1;
        }
        let pair = |(odds, option)| Doc::between(format!("({odds}, "), option, ")");
        Doc::call("weighted", [Doc::list(options.into_iter().map(pair))])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn string(text: impl IntoIterator<Item = char>) -> Doc {
        Doc::atom(quoted('"', text))
    }

    fn is_short_or_simple(&self) -> bool {
        self.width <= 24 || matches!(self.shape, Shape::Atom(_))
    }
}

/// A literal. Beyond ASCII only letters and digits stand for themselves, so that nothing in it is invisible.
pub fn quoted(quote: char, text: impl IntoIterator<Item = char>) -> String {
    let mut plain = String::new();
    toy_syntax::write_quoted(&mut plain, quote, text).expect("a string takes any text");
    let mut visible = String::new();
    for c in plain.chars() {
        if c.is_ascii() || c.is_alphanumeric() && c < '\u{530}' {
            visible.push(c);
        } else {
            write!(visible, "\\u{{{:x}}}", c as u32).expect("a string takes any text");
        }
    }
    visible
}

#[derive(Default)]
pub struct Page {
    pub text: String,
    column: usize,
    last_entry_was_long: bool,
}

impl Page {
    pub fn line(&mut self, text: &str) {
        self.text.push_str(text);
        self.break_line(0);
    }

    /// Entries of one line stand together, and the others have space around them.
    pub fn entry(&mut self, entry: &Page, is_first: bool) {
        let is_long = entry.text.lines().count() > 1;
        if is_first || is_long || self.last_entry_was_long {
            self.line("");
        }
        self.last_entry_was_long = is_long;
        self.text += &entry.text;
    }

    /// Lines of comment. No character of them can end a line, or be anything else than it looks.
    pub fn comment(&mut self, lines: &[impl AsRef<str>]) {
        let is_harmless = |c: char| !c.is_control() && !matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let mut wants_gap = false;
        for line in lines.iter().map(|line| line.as_ref().trim_end()).skip_while(|line| line.is_empty()) {
            if line.is_empty() {
                wants_gap = true;
                continue;
            }
            if std::mem::take(&mut wants_gap) {
                self.line("%");
            }
            self.put("%");
            for word in line.split(|c| c == ' ' || !is_harmless(c)) {
                if self.column > STEP && self.column + word.chars().count() >= WIDTH + 4 {
                    self.break_line(0);
                    self.put("%");
                }
                self.put(" ");
                self.put(word);
            }
            self.break_line(0);
        }
    }

    /// `head`, which ends in `=` or the like, and then the body.
    pub fn declaration(&mut self, head: &str, body: &Doc) {
        self.put(head);
        let indent = head.len() - head.trim_start().len() + STEP;
        if self.fits(1 + body.width) || !matches!(body.shape, Shape::Chain(Joint::Choice, _)) {
            self.put(" ");
        } else {
            self.break_line(indent + STEP);
        }
        self.write(body, indent);
        self.break_line(0);
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.chars().count();
    }

    fn break_line(&mut self, indent: usize) {
        self.column = indent.min(MOST_INDENT);
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', self.column));
    }

    fn fits(&self, width: usize) -> bool {
        self.column + width <= WIDTH
    }

    /// `indent` is for the lines after the first.
    fn write(&mut self, doc: &Doc, indent: usize) {
        match &doc.shape {
            Shape::Atom(text) => self.put(text),
            Shape::Between(before, inner, after) => {
                self.put(before);
                self.write(inner, indent);
                self.put(after);
            }
            Shape::Chain(joint, items) => toy_syntax::deep(|| self.chain(*joint, items, self.fits(doc.width), indent)),
        }
    }

    fn chain(&mut self, joint: Joint, items: &[Doc], fits: bool, indent: usize) {
        let is_listing = matches!(joint, Joint::Choice | Joint::Comma);
        let one_to_a_line = !fits && is_listing && !items.iter().all(Doc::is_short_or_simple);
        let inner_indent = if joint == Joint::Apply { indent } else { indent + STEP };
        for (place, item) in items.iter().enumerate() {
            // An argument that will be broken anyway starts beside its function.
            let hangs = joint == Joint::Apply && !item.is_short_or_simple() && self.fits(30);
            let stays = !one_to_a_line && (hangs || self.fits(joint.text().len() + item.width));
            match joint {
                _ if place == 0 => {}
                _ if stays => self.put(joint.text()),
                Joint::Comma => {
                    self.put(",");
                    self.break_line(indent);
                }
                _ => {
                    self.break_line(indent);
                    self.put(joint.text().trim_start());
                }
            }
            self.write(item, inner_indent);
        }
    }
}
