//! Writes a [`Grammar`] as a Toy program, with a function for each rule.

mod characters;
mod layout;
mod names;
mod order;
mod reserved;

use crate::charset::CharSet;
use crate::expr::{Count, Expr};
use crate::grammar::{Grammar, Role, Spacing};
use indexmap::IndexMap;
use layout::{Doc, Joint, Page};
use names::Names;

/// A longer string is written in pieces, so that lines can break between them.
const MOST_IN_A_STRING: usize = 80;

const ANY_CASE: &str = "\
% The text with each letter in either case.
anyCase :: string -> string
anyCase [] = []
anyCase [C | Cs] = (if (C >= 'a') /\\ (C <= 'z') then [C] | [toUpper C] else [C]) ++ anyCase Cs";

const AT_LEAST: &str = "\
% Least or more copies of Piece, joined.
timesAtLeast :: int -> string -> string
timesAtLeast Least Piece = times Least Piece ++ star Piece";

const UNSPACED: &str = "\
% A token starts with the space that parts it from the one before, which the first does not need.
unspaced :: string -> string
unspaced Text = case Text of
  [' ' | Rest] -> Rest
  _ -> Text";

const UNSPACED_LINES: &str = "\
% Nor does the first on a line, where it would be indentation.
unspacedLines :: string -> string
unspacedLines Text = case Text of
  ['\\n' | Rest] -> ['\\n' | unspacedLines (unspaced Rest)]
  [C | Rest] -> [C | unspacedLines Rest]
  [] -> []";

struct Writer {
    names: Names,
    /// The function of each rule that is written.
    functions: Vec<Option<String>>,
    /// The rule being written, after which the helpers that it needs are named.
    current: usize,
    is_rare: Vec<bool>,
    /// The helpers so far: sets that are too long to write in place, and tests for lists of reserved words.
    sets: IndexMap<CharSet, String>,
    guards: IndexMap<usize, String>,
    needs_any_case: bool,
    needs_at_least: bool,
    needs_ranges: bool,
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
    let mut main = writer.expr(&Expr::Ref(grammar.start));
    if grammar.spacing != Spacing::Nowhere {
        main = Doc::call("unspaced", [main]);
    }
    if grammar.spacing == Spacing::AtEachLine {
        main = Doc::call("unspacedLines", [main]);
    }
    page.line("main :: string");
    page.declaration("main =", &main);
    writer.rules(&grammar, &mut page);
    writer.helpers(&grammar, &mut page);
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
        let (mut names, mut functions) = (Names::new(), vec![None; rules.len()]);
        for &rule in &written {
            functions[rule] = names.plain(&rules[rule].name);
        }
        for &rule in &written {
            functions[rule].get_or_insert_with(|| names.qualified(&rules[rule].name, rules[rule].role));
        }
        let is_rare = graph.solve(false, |rule, known| is_rare(graph.bodies[rule], known));
        let (sets, guards) = Default::default();
        Writer {
            names,
            functions,
            current: 0,
            is_rare,
            sets,
            guards,
            needs_any_case: false,
            needs_at_least: false,
            needs_ranges: false,
        }
    }

    fn function(&self, rule: usize) -> &str {
        self.functions[rule].as_deref().expect("a rule that is used is written")
    }

    /// Rules of one line stand together, and the others have space around them.
    fn rules(&mut self, grammar: &Grammar, page: &mut Page) {
        let mut last_was_long = true;
        for (number, rule) in grammar.rules.iter().enumerate() {
            let Some(function) = self.functions[number].clone() else { continue };
            self.current = number;
            let body = match &rule.body {
                Expr::Choice(parts) => Expr::choice(characters::merged(parts)),
                body => body.clone(),
            };
            let body = match &body {
                Expr::Set(set) => characters::draw(set, &mut self.needs_ranges),
                _ => self.expr(&body),
            };
            let mut entry = Page::default();
            entry.comment(&rule.comment);
            entry.declaration(&format!("{function} ="), &body);
            let is_long = entry.text.lines().count() > 1;
            if is_long || last_was_long {
                page.line("");
            }
            last_was_long = is_long;
            page.text += &entry.text;
        }
    }

    fn helpers(&mut self, grammar: &Grammar, page: &mut Page) {
        for (set, function) in &self.sets {
            page.line("");
            page.declaration(&format!("{function} ="), &characters::draw(set, &mut self.needs_ranges));
        }
        for (&list, function) in &self.guards {
            page.line("");
            reserved::write(function, &grammar.reserved[list], &mut self.names, page);
        }
        let fixed = [
            (self.needs_any_case, ANY_CASE),
            (self.needs_at_least, AT_LEAST),
            (self.needs_ranges, characters::IN_RANGES),
            (grammar.spacing != Spacing::Nowhere, UNSPACED),
            (grammar.spacing == Spacing::AtEachLine, UNSPACED_LINES),
        ];
        for (_, text) in fixed.iter().filter(|(is_needed, _)| *is_needed) {
            page.line("");
            page.line(text);
        }
    }

    fn expr(&mut self, expr: &Expr) -> Doc {
        toy_syntax::deep(|| match expr {
            Expr::Text(text) => string(text),
            Expr::AnyCase(text) if text.len() == 1 => {
                Doc::call("oneOf", [Doc::string(text.chars().chain(text.to_uppercase().chars()))])
            }
            Expr::AnyCase(text) => {
                self.needs_any_case = true;
                Doc::call("anyCase", [string(text)])
            }
            Expr::Set(set) => self.set(set),
            Expr::Ref(rule) => Doc::atom(self.function(*rule)),
            Expr::Sequence(parts) => Doc::chain(Joint::Append, parts.iter().map(|part| self.expr(part))),
            Expr::Choice(parts) => self.choice(parts),
            Expr::Repeat(piece, count) => self.repeat(piece, *count),
            Expr::Unreserved(inner, list) => {
                let inner = self.expr(inner);
                let function = self.guards.entry(*list).or_insert_with(|| self.names.fresh("unreserved".to_owned()));
                Doc::call(function, [inner])
            }
        })
    }

    fn set(&mut self, set: &CharSet) -> Doc {
        if characters::tiers(set).len() == 1 && (set.ranges().len() == 1 || set.len() <= 30) {
            return characters::draw(set, &mut self.needs_ranges);
        }
        let stem = format!("{}Char", self.function(self.current));
        Doc::atom(self.sets.entry(set.clone()).or_insert_with(|| self.names.fresh(stem)).clone())
    }

    fn choice(&mut self, alternatives: &[Expr]) -> Doc {
        let (rare, usual): (Vec<Expr>, Vec<Expr>) =
            characters::merged(alternatives).into_iter().partition(|it| is_rare(it, &self.is_rare));
        let mut any_of = |parts: &[Expr]| Doc::chain(Joint::Choice, parts.iter().map(|part| self.expr(part)));
        if rare.is_empty() || usual.is_empty() {
            any_of(&[usual, rare].concat())
        } else {
            characters::seldom(any_of(&usual), any_of(&rare))
        }
    }

    fn repeat(&mut self, piece: &Expr, count: Count) -> Doc {
        let number = |value: u32| Doc::atom(value.to_string());
        let plain = self.expr(piece);
        if (count.least, count.most) == (0, Some(1)) {
            return Doc::call("optional", [plain]);
        }
        // Copies of a call agree unless it is marked.
        let marked = if matches!(piece, Expr::Text(_)) { plain } else { Doc::call("rt", [plain]) };
        match (count.least, count.most) {
            (0, None) => Doc::call("star", [marked]),
            (1, None) => Doc::call("plus", [marked]),
            (least, None) => {
                self.needs_at_least = true;
                Doc::call("timesAtLeast", [number(least), marked])
            }
            (least, Some(most)) if least == most => Doc::call("times", [number(least), marked]),
            (least, Some(most)) => Doc::call("timesBetween", [number(least), number(most), marked]),
        }
    }
}

fn string(text: &str) -> Doc {
    let chars = Vec::from_iter(text.chars());
    if chars.is_empty() {
        return Doc::string([]);
    }
    Doc::chain(Joint::Append, chars.chunks(MOST_IN_A_STRING).map(|piece| Doc::string(piece.iter().copied())))
}

/// Whether every text has a character from a rare set.
fn is_rare(expr: &Expr, of_rule: &[bool]) -> bool {
    match expr {
        Expr::Set(set) => characters::is_rare(set),
        Expr::Ref(rule) => of_rule[*rule],
        Expr::Choice(parts) => characters::merged(parts).iter().all(|part| is_rare(part, of_rule)),
        Expr::Repeat(_, count) if count.least == 0 => false,
        _ => expr.parts().iter().any(|part| is_rare(part, of_rule)),
    }
}
