//! Declarations as pieces of text, which can be taken out of a file by their names.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use toy_syntax::ast::Declaration;
use toy_syntax::{Item, ItemKind, Sources, is_operator, outline, parse_program, prefix_form, write_quoted};

/// Functions, types and the priorities of operators have names of their own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Function(String),
    Type(String),
    Priority(String),
}

impl Name {
    /// As a signature or a priority lists it.
    pub fn written(&self) -> String {
        match self {
            Name::Function(name) => prefix_form(name),
            Name::Priority(name) if !is_operator(name) => format!("`{name}`"),
            Name::Type(name) | Name::Priority(name) => name.clone(),
        }
    }
}

#[derive(Clone)]
pub struct Entry {
    pub text: String,
    pub kind: ItemKind,
    pub names: Vec<Name>,
    /// Where the text lists them, if it is a signature or a priority.
    list: Range<usize>,
    /// The file that it includes, as that is written.
    pub included: Option<Arc<str>>,
}

impl Entry {
    fn new(item: &Item, sources: &Sources) -> Entry {
        let text = sources.slice(item.span).to_owned();
        let mut names: Vec<Range<usize>> = (item.names.iter())
            .map(|name| (name.start - item.span.start) as usize..(name.end - item.span.start) as usize)
            .collect();
        let mut included = None;
        if item.kind == ItemKind::Other {
            let mut alone = Sources::default();
            let file = alone.add("", text.clone());
            match parse_program(&alone, file).0.first() {
                Some(Declaration::Include { path, .. }) => included = Some(path.clone()),
                Some(Declaration::Fixity { operators, .. }) => {
                    names = operators.iter().map(|name| name.start as usize..name.end as usize).collect();
                }
                _ => {}
            }
        }
        let list = names.first().zip(names.last()).map_or(0..0, |(first, last)| enclosed(first.start..last.end, &text));
        let names = names.into_iter().map(|name| text[name].to_owned());
        let names = match item.kind {
            ItemKind::Type => names.take(1).map(Name::Type).collect(),
            ItemKind::Other => names.map(Name::Priority).collect(),
            ItemKind::Rule | ItemKind::Signature => names.map(Name::Function).collect(),
        };
        Entry { text, kind: item.kind, names, list, included }
    }

    /// What is left of it with only some of its names. Only a signature or a priority has several.
    pub fn keeping(&self, is_kept: impl Fn(&Name) -> bool) -> Option<Entry> {
        let names: Vec<Name> = self.names.iter().filter(|name| is_kept(name)).cloned().collect();
        if names.len() == self.names.len() {
            return Some(self.clone());
        }
        if names.is_empty() {
            return None;
        }
        let written = names.iter().map(Name::written).collect::<Vec<_>>().join(", ");
        let text = [&self.text[..self.list.start], &written, &self.text[self.list.end..]].concat();
        Some(Entry { text, names, list: self.list.start..self.list.start + written.len(), ..self.clone() })
    }
}

/// With the parenthesis or backquote that the first and the last name may have.
fn enclosed(names: Range<usize>, text: &str) -> Range<usize> {
    let start = text[..names.start].trim_end().strip_suffix(['(', '`']).map_or(names.start, str::len);
    let after = text[names.end..].trim_start().strip_prefix([')', '`']);
    start..after.map_or(names.end, |after| text.len() - after.len())
}

/// The text as it was read, and its declarations, each with where it is.
pub fn entries_of(text: &str) -> (String, Vec<(Entry, Range<usize>)>) {
    let mut sources = Sources::default();
    let file = sources.add("", text.to_owned());
    let entry = |item: Item| (Entry::new(&item, &sources), item.span.start as usize..item.span.end as usize);
    (sources.text(file).to_owned(), outline(&sources, file).into_iter().map(entry).collect())
}

pub fn is_signature(text: &str) -> bool {
    matches!(&entries_of(text).1[..], [(entry, _)] if entry.kind == ItemKind::Signature)
}

pub fn include(file: &Path) -> String {
    let mut line = "include ".to_owned();
    let _ = write_quoted(&mut line, '"', file.to_string_lossy().chars());
    line + "\n"
}

/// A text without the declarations of these names; those that it had go into `replaced`. All else stays on its line.
pub fn edited(text: &str, names: &BTreeSet<Name>, replaced: &mut BTreeSet<Name>) -> String {
    let (text, entries) = entries_of(text);
    let (mut result, mut copied) = (String::new(), 0);
    for (entry, place) in entries.iter().filter(|(entry, _)| entry.names.iter().any(|name| names.contains(name))) {
        replaced.extend(entry.names.iter().filter(|name| names.contains(name)).cloned());
        let rest = entry.keeping(|name| !names.contains(name)).map(|rest| rest.text).unwrap_or_default();
        let lost_lines = entry.text.matches('\n').count().saturating_sub(rest.matches('\n').count());
        result += &[&text[copied..place.start], &rest, &"\n".repeat(lost_lines)].concat();
        copied = place.end;
    }
    result + &text[copied..]
}
