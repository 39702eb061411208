//! The declarations that were typed at the prompt, and the program that they make with the loaded file.
//!
//! A declaration replaces the earlier ones of its name, in the file too, so that every caller sees it. The whole program
//! is checked again each time, from a text in which what was replaced is blank.

use crate::cli::arguments::Solver;
use crate::cli::{job, unless_stopped};
use crate::files::Disk;
use crate::{Error, Program};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;
use toy_front::{Files, Found, Typing};
use toy_syntax::{ItemKind, Sources, outline, write_quoted};

const FILE_NAME: &str = "<prompt>";

/// Functions and types have names of their own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Function(String),
    Type(String),
}

#[derive(Clone)]
struct Entry {
    /// With the comments before it.
    text: String,
    kind: ItemKind,
    names: Vec<Name>,
}

#[derive(Clone, Default)]
pub struct Typed {
    entries: Vec<Entry>,
    /// The function to which a rule would be added, if it came next.
    open: Option<Name>,
    /// Signatures and comments, which wait for what they describe.
    signatures: Vec<Entry>,
    comments: String,
}

/// The declarations of a text, each with where it is.
fn entries_of(text: &str) -> (String, Vec<(Entry, std::ops::Range<usize>)>) {
    let mut sources = Sources::default();
    let file = sources.add("", text.to_owned());
    let entry = |item: toy_syntax::Item| {
        let names = item.names.iter().map(|&name| sources.slice(name).to_owned());
        let names = match item.kind {
            ItemKind::Type => names.take(1).map(Name::Type).collect(),
            _ => names.map(Name::Function).collect(),
        };
        let text = sources.slice(item.span).to_owned();
        (Entry { text, kind: item.kind, names }, item.span.start as usize..item.span.end as usize)
    };
    (sources.text(file).to_owned(), outline(&sources, file).into_iter().map(entry).collect())
}

/// The names that a signature is for, if that is all that the text is.
pub fn signed_names(text: &str) -> Option<Vec<Name>> {
    match &entries_of(text).1[..] {
        [(entry, _)] if entry.kind == ItemKind::Signature => Some(entry.names.clone()),
        _ => None,
    }
}

impl Entry {
    /// What is left of it without these names. Only a signature has several.
    fn without(&self, names: &BTreeSet<Name>) -> Option<Entry> {
        let kept: Vec<Name> = self.names.iter().filter(|name| !names.contains(name)).cloned().collect();
        if kept.len() == self.names.len() {
            return Some(self.clone());
        }
        let written =
            kept.iter().map(|(Name::Function(name) | Name::Type(name))| match toy_syntax::is_operator(name) {
                true => format!("({name})"),
                false => name.clone(),
            });
        let its_type = self.text.rsplit_once("::").filter(|_| !kept.is_empty())?.1;
        let text = format!("{} ::{its_type}", written.collect::<Vec<_>>().join(", "));
        Some(Entry { text, kind: self.kind, names: kept })
    }
}

impl Typed {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Something else than a rule has come between two rules.
    pub fn close(&mut self) {
        self.open = None;
        self.comments.clear();
    }

    pub fn add_comment(&mut self, comment: &str) {
        self.comments += &format!("{}\n", comment.trim());
    }

    /// Returns the names that it starts to define.
    pub fn add(&mut self, text: &str) -> Vec<Name> {
        let (text, entries) = entries_of(text);
        let mut started = Vec::new();
        let ends: Vec<usize> = entries.iter().skip(1).map(|entry| entry.1.start).chain([text.len()]).collect();
        for ((mut entry, place), end) in entries.into_iter().zip(ends) {
            let written = text[place.start..end].trim_end().trim_end_matches(';').trim_end();
            entry.text = std::mem::take(&mut self.comments) + written;
            let goes_on = entry.kind == ItemKind::Rule && entry.names.first() == self.open.as_ref();
            self.open = entry.names.first().cloned().filter(|_| entry.kind == ItemKind::Rule);
            if entry.kind == ItemKind::Signature {
                self.signatures.push(entry);
                continue;
            }
            if !goes_on {
                let own: BTreeSet<Name> = entry.names.iter().cloned().collect();
                self.drop_all(&own);
                let others =
                    self.signatures.iter().flat_map(|it| &it.names).filter(|it| !own.contains(it)).cloned().collect();
                let signature = self.signatures.iter().rev().find_map(|it| it.without(&others));
                self.signatures = self.signatures.iter().filter_map(|it| it.without(&own)).collect();
                self.entries.extend(signature);
                started.extend(own);
            }
            self.entries.push(entry);
        }
        started
    }

    pub fn drop_all(&mut self, names: &BTreeSet<Name>) {
        self.entries = self.entries.iter().filter_map(|entry| entry.without(names)).collect();
    }

    pub fn text(&self) -> String {
        self.entries.iter().map(|entry| format!("{}\n", entry.text)).collect()
    }

    pub fn names(&self) -> BTreeSet<Name> {
        self.entries.iter().flat_map(|entry| &entry.names).cloned().collect()
    }

    /// With the names of the files' declarations that were replaced.
    pub fn check(&self, file: Option<&Path>, solvers: &[Solver]) -> Result<(Program, BTreeSet<Name>), Error> {
        let files =
            Edited { disk: Disk { give_up: &job::is_stopped }, names: self.names(), replaced: RefCell::default() };
        // The `include` is last, so that the lines of a message are those of what was typed.
        let main = Found { identity: Default::default(), text: self.text() + &file.map(include).unwrap_or_default() };
        let libraries: Vec<&str> = solvers.iter().map(|solver| solver.library()).collect();
        let program = unless_stopped(Program::check(Path::new(FILE_NAME), main, &files, Typing::Typed, &libraries))?;
        Ok((program, files.replaced.into_inner()))
    }

    /// A file's text without what has been replaced.
    pub fn edited(&self, text: &str) -> String {
        edited(text, &self.names(), &mut BTreeSet::new())
    }
}

pub fn include(file: &Path) -> String {
    let mut line = "include ".to_owned();
    let _ = write_quoted(&mut line, '"', file.to_string_lossy().chars());
    line + "\n"
}

/// Every other declaration stays on its line.
fn edited(text: &str, names: &BTreeSet<Name>, replaced: &mut BTreeSet<Name>) -> String {
    let (text, entries) = entries_of(text);
    let (mut result, mut copied) = (String::new(), 0);
    for (entry, place) in entries.iter().filter(|(entry, _)| entry.names.iter().any(|name| names.contains(name))) {
        replaced.extend(entry.names.iter().filter(|name| names.contains(name)).cloned());
        let rest = entry.without(names).map(|rest| rest.text).unwrap_or_default();
        let lost_lines = entry.text.matches('\n').count().saturating_sub(rest.matches('\n').count());
        result += &[&text[copied..place.start], &rest, &"\n".repeat(lost_lines)].concat();
        copied = place.end;
    }
    result + &text[copied..]
}

struct Edited<'a> {
    disk: Disk<'a>,
    names: BTreeSet<Name>,
    replaced: RefCell<BTreeSet<Name>>,
}

impl Files for Edited<'_> {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let edit =
            |found: Found| Found { text: edited(&found.text, &self.names, &mut self.replaced.borrow_mut()), ..found };
        Ok(self.disk.read(path)?.map(edit))
    }
}
