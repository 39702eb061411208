//! Writes a [`Grammar`] as a Toy program, with a function for each rule.

mod characters;
mod helpers;
mod layout;
mod names;
mod odds;
mod order;
mod reserved;

use crate::expr::{Count, Expr};
use crate::grammar::{Grammar, Role, Spacing};
use helpers::{Fixed, Helpers};
use layout::{Doc, Joint, Page};
use odds::Odds;

/// A longer string is written in pieces, so that lines can break between them.
const MOST_IN_A_STRING: usize = 80;
/// A set that takes more room than this gets a function of its own.
const WIDEST_SET: usize = 50;
/// The most parts that the element of a list is looked for in.
const LONGEST_ELEMENT: usize = 20;
/// The top of a wider range of repetitions is a limit rather than a usual number, so its counts do not get even odds.
const WIDEST_EVEN_RANGE: u32 = 8;

struct Writer {
    /// The function of each rule that is written.
    functions: Vec<Option<String>>,
    /// The rule being written, after which the helpers that it needs are named.
    current: usize,
    odds: Odds,
    helpers: Helpers,
}

/// The grammar must be pruned, and have some text.
pub fn write(mut grammar: Grammar, files: &[String]) -> String {
    order::put_endings_first(&mut grammar);
    let mut writer = Writer::new(&grammar);
    let mut page = Page::default();
    page.comment(&[format!("Imported from {}.", files.join(", "))]);
    if grammar.heading.iter().any(|line| !line.trim().is_empty()) {
        page.line("%");
        page.comment(&grammar.heading);
    }
    page.line("\ninclude \"generate.toy\"\n");
    writer.main(&grammar, &mut page);
    writer.rules(&grammar, &mut page);
    characters::write_sets(&mut writer.helpers, &mut page);
    writer.helpers.write(&grammar.reserved, &mut page);
    page.text
}

impl Writer {
    fn new(grammar: &Grammar) -> Self {
        let (graph, rules) = (grammar.graph(), &grammar.rules);
        let authors = (0..rules.len()).filter(|&it| rules[it].role != Role::Added && rules[it].body != Expr::NEVER);
        let is_written = graph.reached_from(authors.chain([grammar.start]));
        let mut written = Vec::from_iter((0..rules.len()).filter(|&rule| is_written[rule]));
        written.sort_by_key(|&rule| rules[rule].role);
        // All plain names are given out first, so that a name made up for one rule never displaces another's own.
        let (mut helpers, mut functions) = (Helpers::new(), vec![None; rules.len()]);
        for &rule in &written {
            functions[rule] = helpers.names.plain(&rules[rule].name);
        }
        for &rule in &written {
            functions[rule].get_or_insert_with(|| helpers.names.qualified(&rules[rule].name, rules[rule].role));
        }
        Writer { functions, current: 0, odds: Odds::new(&graph), helpers }
    }

    fn function(&self, rule: usize) -> &str {
        self.functions[rule].as_deref().expect("a rule that is used is written")
    }

    fn main(&mut self, grammar: &Grammar, page: &mut Page) {
        let mut main = self.expr(&Expr::Ref(grammar.start));
        if grammar.spacing != Spacing::Nowhere {
            main = Doc::call(self.helpers.fixed(Fixed::Unspaced), [main]);
        }
        if grammar.spacing == Spacing::AtEachLine {
            main = Doc::call(self.helpers.fixed(Fixed::UnspacedLines), [main]);
        }
        page.line("main :: string");
        page.declaration("main =", &main);
    }

    fn rules(&mut self, grammar: &Grammar, page: &mut Page) {
        let mut is_first = true;
        for (number, rule) in grammar.rules.iter().enumerate() {
            let Some(function) = self.functions[number].clone() else { continue };
            self.current = number;
            let body = match &rule.body {
                Expr::Choice(parts) => Expr::choice(characters::merged(parts)),
                body => body.clone(),
            };
            let body = match &body {
                Expr::Set(set) => characters::draw(set, &mut self.helpers),
                _ => self.expr(&body),
            };
            let mut entry = Page::default();
            entry.comment(&rule.comment);
            entry.declaration(&format!("{function} ="), &body);
            page.entry(&entry, std::mem::take(&mut is_first));
        }
    }

    fn expr(&mut self, expr: &Expr) -> Doc {
        toy_syntax::deep(|| match expr {
            Expr::Text(text) => string(text),
            Expr::AnyCase(text) if text.len() == 1 => {
                Doc::chain(Joint::Choice, [string(text), string(&text.to_uppercase())])
            }
            Expr::AnyCase(text) => Doc::call(self.helpers.fixed(Fixed::AnyCase), [string(text)]),
            Expr::Set(set) => match characters::draw(set, &mut self.helpers) {
                drawn if drawn.width() <= WIDEST_SET => drawn,
                _ => self.helpers.set(set, &format!("{}Char", self.function(self.current))),
            },
            Expr::Ref(rule) => Doc::atom(self.function(*rule)),
            Expr::Sequence(parts) => self.sequence(parts),
            Expr::Choice(parts) => {
                let groups = self.odds.groups(parts).into_iter();
                Doc::weighted(groups.map(|(odds, group)| (odds, self.any_of(&group))))
            }
            Expr::Repeat(piece, count) => self.repeat(piece, *count),
            Expr::KeepingSpaces(inner) => {
                let inner = self.expr(inner);
                Doc::call(self.helpers.fixed(Fixed::KeepingSpaces), [inner])
            }
            Expr::Unreserved(inner, list) => {
                let inner = self.expr(inner);
                Doc::call(self.helpers.guard(*list), [inner])
            }
        })
    }

    fn any_of(&mut self, parts: &[Expr]) -> Doc {
        Doc::chain(Joint::Choice, parts.iter().map(|part| self.expr(part)))
    }

    /// An argument that a combinator copies. Copies of a call agree unless it is marked.
    fn copied(&mut self, parts: &[Expr]) -> Doc {
        let plain = if let [only] = parts { self.expr(only) } else { self.sequence(parts) };
        if matches!(parts, [Expr::Text(_)]) { plain } else { Doc::call("rt", [plain]) }
    }

    fn sequence(&mut self, mut parts: &[Expr]) -> Doc {
        // From the right, since a list is known by its last part.
        let mut docs = Vec::new();
        while let Some((last, before)) = parts.split_last() {
            if let Some((separator, element)) = list_at_end(parts) {
                docs.push(Doc::call("sepBy1", [self.copied(separator), self.copied(element)]));
                parts = &before[..before.len() - element.len()];
            } else {
                docs.push(self.expr(last));
                parts = before;
            }
        }
        Doc::chain(Joint::Append, docs.into_iter().rev())
    }

    fn repeat(&mut self, piece: &Expr, count: Count) -> Doc {
        if (count.least, count.most) == (0, Some(1)) {
            if let Expr::Sequence(parts) = piece
                && let Some((separator, element)) = list_at_end(parts)
                && parts.len() == element.len() + 1
            {
                return Doc::call("sepBy", [self.copied(separator), self.copied(element)]);
            }
            return Doc::call("optional", [self.expr(piece)]);
        }
        let number = |value: u32| Doc::atom(value.to_string());
        let piece = self.copied(std::slice::from_ref(piece));
        match (count.least, count.most) {
            (0, None) => Doc::call("star", [piece]),
            (1, None) => Doc::call("plus", [piece]),
            (least, None) => Doc::call(self.helpers.fixed(Fixed::TimesAtLeast), [number(least), piece]),
            (least, Some(most)) if least == most => Doc::call("times", [number(least), piece]),
            (least, Some(most)) if most - least > WIDEST_EVEN_RANGE => {
                Doc::call(self.helpers.fixed(Fixed::TimesUpTo), [number(least), number(most), piece])
            }
            (least, Some(most)) => Doc::call("timesBetween", [number(least), number(most), piece]),
        }
    }
}

/// The separator and the element, if the parts end in `element (separator element)*`.
fn list_at_end(parts: &[Expr]) -> Option<(&[Expr], &[Expr])> {
    let (Expr::Repeat(repeated, Count { least: 0, most: None, .. }), before) = parts.split_last()? else { return None };
    let Expr::Sequence(lap) = &**repeated else { return None };
    let mut splits = (1..lap.len().min(LONGEST_ELEMENT)).rev().map(|length| lap.split_at(lap.len() - length));
    splits.find(|(_, element)| before.ends_with(element))
}

fn string(text: &str) -> Doc {
    let chars = Vec::from_iter(text.chars());
    if chars.is_empty() {
        return Doc::string([]);
    }
    Doc::chain(Joint::Append, chars.chunks(MOST_IN_A_STRING).map(|piece| Doc::string(piece.iter().copied())))
}
