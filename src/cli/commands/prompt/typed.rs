//! The declarations that were typed at the prompt, and the program that they make with the loaded file.
//!
//! A declaration replaces the earlier ones of its name, in the file too, so that every caller sees it. The whole program
//! is checked again each time, from a text in which what was replaced is blank.

use super::entries::{Entry, Name, edited, entries_of, include};
use super::snapshot::Snapshot;
use crate::cli::arguments::Solver;
use crate::cli::unless_stopped;
use crate::{Error, Program};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_front::{Files, Found, SOLVER_FILES, Typing};
use toy_syntax::{ItemKind, is_operator};

const FILE_NAME: &str = "<prompt>";

/// One declaration of at most one name.
#[derive(Clone)]
struct Declared {
    /// The comments before it.
    comments: String,
    text: String,
    kind: ItemKind,
    name: Option<Name>,
    /// The whole path of the file that it includes, which stays the same in another directory.
    file: Option<PathBuf>,
}

impl Declared {
    /// For a program in this folder.
    fn text(&self, folder: &Path) -> String {
        match &self.file {
            Some(file) => self.comments.clone() + &include(file.strip_prefix(folder).unwrap_or(file)),
            None => format!("{}{}\n", self.comments, self.text),
        }
    }

    fn is(&self, kind: ItemKind, name: &Name) -> bool {
        self.kind == kind && self.name.as_ref() == Some(name)
    }
}

#[derive(Clone, Default)]
pub struct Typed {
    declared: Vec<Declared>,
    /// The function to which a rule would be added, if it came next.
    open: Option<Name>,
    /// Signatures and comments, which wait for what they describe.
    waiting: Vec<Declared>,
    comments: String,
}

/// What one line has done.
#[derive(Default)]
pub struct Added {
    /// The names that it starts to define.
    pub started: Vec<Name>,
    /// Those of them that have a signature from before their old rules.
    pub with_old_signature: Vec<Name>,
    /// The functions whose signatures it has left waiting.
    pub signed: Vec<Name>,
    pub files: Vec<PathBuf>,
}

impl Typed {
    pub fn is_empty(&self) -> bool {
        self.declared.is_empty()
    }

    /// Something else than a rule has come between two rules.
    pub fn close(&mut self) {
        self.open = None;
        self.comments.clear();
    }

    pub fn add_comment(&mut self, comment: &str) {
        self.comments += &format!("{}\n", comment.trim());
    }

    pub fn add(&mut self, text: &str) -> Added {
        let (text, entries) = entries_of(text);
        let mut added = Added::default();
        let ends: Vec<usize> = entries.iter().skip(1).map(|entry| entry.1.start).chain([text.len()]).collect();
        for ((mut entry, place), end) in entries.into_iter().zip(ends) {
            entry.text = text[place.start..end].trim_end().trim_end_matches(';').trim_end().to_owned();
            let comments = std::mem::take(&mut self.comments);
            for declared in one_for_each_name(&entry, comments) {
                self.add_one(declared, &mut added);
            }
        }
        added
    }

    fn add_one(&mut self, declared: Declared, added: &mut Added) {
        let goes_on = declared.kind == ItemKind::Rule && declared.name == self.open;
        self.open = declared.name.clone().filter(|_| declared.kind == ItemKind::Rule);
        added.files.extend(declared.file.clone());
        match declared.name.clone() {
            Some(name) if declared.kind == ItemKind::Signature => {
                self.waiting.retain(|it| it.name != declared.name);
                self.waiting.push(declared);
                added.signed.push(name);
            }
            Some(name) if !goes_on => {
                let old = self.take_signature(&name);
                self.declared.retain(|it| it.name != declared.name);
                self.declared.push(declared);
                if self.attach_signature(&name) {
                    added.signed.retain(|it| *it != name);
                } else if let Some(old) = old {
                    self.declared.insert(self.declared.len() - 1, old);
                    added.with_old_signature.push(name.clone());
                }
                added.started.push(name);
            }
            _ => self.declared.push(declared),
        }
    }

    fn take_signature(&mut self, name: &Name) -> Option<Declared> {
        let index = self.declared.iter().position(|it| it.is(ItemKind::Signature, name))?;
        Some(self.declared.remove(index))
    }

    /// Gives its text.
    pub fn drop_signature(&mut self, name: &Name) -> String {
        self.take_signature(name).map(|signature| signature.text).unwrap_or_default()
    }

    /// Puts a waiting signature before its function's rules, if there are both.
    pub fn attach_signature(&mut self, name: &Name) -> bool {
        let first = self.declared.iter().position(|it| it.name.as_ref() == Some(name));
        let waiting = self.waiting.iter().position(|it| it.is(ItemKind::Signature, name));
        let (Some(first), Some(waiting)) = (first, waiting) else { return false };
        self.take_signature(name);
        self.declared.insert(first, self.waiting.remove(waiting));
        true
    }

    /// With a rule that fits any type in the place of a function's, so that its waiting signature can be checked.
    pub fn with_stand_in(&self, name: &Name) -> Typed {
        let mut typed = self.clone();
        typed.close();
        typed.add(&match name {
            Name::Function(operator) if is_operator(operator) => format!("_ {operator} _ = _"),
            _ => format!("{} = _", name.written()),
        });
        typed
    }

    /// Gives the text of what is dropped.
    fn drop_where(&mut self, is_dropped: impl Fn(usize, &Declared) -> bool) -> String {
        let mut dropped = String::new();
        for (index, declared) in std::mem::take(&mut self.declared).into_iter().enumerate() {
            if is_dropped(index, &declared) {
                dropped += &declared.text(Path::new(""));
            } else {
                self.declared.push(declared);
            }
        }
        dropped
    }

    pub fn drop_all(&mut self, names: &BTreeSet<Name>) {
        self.drop_where(|_, declared| declared.name.as_ref().is_some_and(|name| names.contains(name)));
    }

    /// The indices of the declarations that an error points into.
    fn at_fault(&self, error: &Error) -> Vec<usize> {
        let mut lines = 0;
        let last_line = |declared: &Declared| {
            lines += declared.text(Path::new("")).lines().count();
            lines
        };
        let last_lines: Vec<usize> = self.declared.iter().map(last_line).collect();
        let places = error.diagnostics().iter().filter(|it| !it.is_warning()).filter_map(|it| it.location());
        let indices = places.filter(|it| it.file == FILE_NAME).map(|it| last_lines.partition_point(|&n| n < it.line));
        indices.filter(|&index| index < self.declared.len()).collect()
    }

    pub fn is_signature_at_fault(&self, name: &Name, error: &Error) -> bool {
        self.at_fault(error).into_iter().any(|index| self.declared[index].is(ItemKind::Signature, name))
    }

    /// Drops one declaration that an error is due to, with the others of its name, and gives their text. Where the error
    /// is shown in a file, that is the latest without which `check` has something else to say.
    pub fn drop_cause(&mut self, error: &Error, check: impl Fn(&Typed) -> Option<Error>) -> String {
        let without = |index: usize| {
            let (mut rest, name) = (self.clone(), &self.declared[index].name);
            let text = rest.drop_where(|other, declared| other == index || name.is_some() && declared.name == *name);
            (rest, text)
        };
        let first_message =
            |error: &Error| error.diagnostics().iter().find(|it| !it.is_warning()).map(|it| it.message().to_owned());
        let matters =
            |&index: &usize| check(&without(index).0).is_none_or(|other| first_message(&other) != first_message(error));
        let cause = self.at_fault(error).first().copied().or_else(|| (0..self.declared.len()).rev().find(matters));
        let (rest, text) = without(cause.unwrap_or(self.declared.len() - 1));
        *self = rest;
        text
    }

    /// For a program in this folder.
    pub fn text(&self, folder: &Path) -> String {
        self.declared.iter().map(|declared| declared.text(folder)).collect()
    }

    /// The waiting signatures, as comments, since a program cannot have them without their rules.
    pub fn waiting_text(&self) -> String {
        let lines = self.waiting.iter().flat_map(|signature| signature.text.lines());
        lines.map(|line| format!("% {line}\n")).collect()
    }

    fn names(&self) -> BTreeSet<Name> {
        self.declared.iter().filter_map(|declared| declared.name.clone()).collect()
    }

    /// With the names of the files' declarations that were replaced.
    pub fn check(
        &self,
        file: Option<&Path>,
        files: &Snapshot,
        solvers: &[Solver],
    ) -> Result<(Program, BTreeSet<Name>), Error> {
        // The `include` is last, so that the lines of a message are those of what was typed.
        let text = self.text(&files.base) + &file.map(include).unwrap_or_default();
        let main = Found { identity: Default::default(), text };
        let files = Edited { files, names: self.names(), replaced: RefCell::default() };
        let libraries: Vec<&str> = solvers.iter().map(|solver| solver.library()).collect();
        let program = unless_stopped(Program::check(Path::new(FILE_NAME), main, &files, Typing::Typed, &libraries))?;
        Ok((program, files.replaced.into_inner()))
    }

    /// A file's text without what has been replaced.
    pub fn edited(&self, text: &str) -> String {
        edited(text, &self.names(), &mut BTreeSet::new())
    }
}

fn one_for_each_name(entry: &Entry, comments: String) -> Vec<Declared> {
    let included = entry.included.as_deref().filter(|name| !SOLVER_FILES.contains(name)).map(Path::new);
    let file = included.filter(|path| path.exists()).and_then(|path| std::path::absolute(path).ok());
    let whole = Declared { comments, text: entry.text.clone(), kind: entry.kind, name: None, file };
    let part = |name: &Name| {
        Some(Declared { text: entry.keeping(|it| it == name)?.text, name: Some(name.clone()), ..whole.clone() })
    };
    if entry.names.is_empty() { vec![whole] } else { entry.names.iter().filter_map(part).collect() }
}

struct Edited<'a> {
    files: &'a Snapshot,
    names: BTreeSet<Name>,
    replaced: RefCell<BTreeSet<Name>>,
}

impl Files for Edited<'_> {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let edit =
            |found: Found| Found { text: edited(&found.text, &self.names, &mut self.replaced.borrow_mut()), ..found };
        Ok(self.files.read(path)?.map(edit))
    }
}
