//! The current program: a loaded file, the solvers that are on, and what was declared at the prompt.

use super::entries::{Name, include};
use super::snapshot::Snapshot;
use super::typed::Typed;
use crate::cli::arguments::Solver;
use crate::cli::process::{job, terminal};
use crate::cli::{load, source_path, unless_stopped, usage};
use crate::program::read_main;
use crate::system::files::cause;
use crate::{Diagnostic, Error, Program};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_front::{Files, Typing};

#[derive(Clone)]
pub struct Workspace {
    pub program: Program,
    /// The file that was last asked for, even if it had errors.
    file: Option<PathBuf>,
    /// The file of the current program, by its name among those that have been read for it.
    loaded: Option<PathBuf>,
    files: Snapshot,
    pub solvers: Vec<Solver>,
    pub typed: Typed,
    /// The names of that file whose declarations were replaced.
    replaced: BTreeSet<Name>,
    /// The file that `/save` wrote, with what it wrote. It overwrites nothing else.
    saved: Option<(PathBuf, String)>,
}

fn from_here(path: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}

impl Workspace {
    pub fn new() -> Result<Workspace, Error> {
        let (file, loaded, solvers, typed, replaced, saved) = Default::default();
        let program = load(None, Typing::Typed, &[])?;
        Ok(Workspace { program, file, loaded, files: Snapshot::from_here(), solvers, typed, replaced, saved })
    }

    pub fn last_file(&self) -> Result<PathBuf, Error> {
        Ok(from_here(self.file.as_ref().ok_or_else(|| usage("no file has been loaded; use /run FILE"))?).to_owned())
    }

    /// A program with errors leaves the current one in place. What was typed stays, unless the file defines it.
    pub fn load(&mut self, file: &Path) -> Result<PathBuf, Error> {
        let path = source_path(file);
        if path.exists() {
            self.file = std::path::absolute(&path).ok();
        }
        let files = Snapshot::from_here();
        let found = read_main(&path, &files);
        let libraries: Vec<&str> = self.solvers.iter().map(|solver| solver.library()).collect();
        let program =
            unless_stopped(found.and_then(|it| Program::check(&path, it, &files, Typing::Typed, &libraries)))?;
        terminal::show(program.warnings());
        let mut next =
            Workspace { program, loaded: Some(path.clone()), files, replaced: BTreeSet::new(), ..self.clone() };
        next.typed.drop_all(&super::browse::declared_names(&next.program.checked));
        next.take_what_fits()?;
        *self = next;
        Ok(path)
    }

    /// For a program that is the loaded file alone.
    fn take_what_fits(&mut self) -> Result<(), Error> {
        let (mut typed, mut dropped) = (self.typed.clone(), String::new());
        while !typed.is_empty()
            && let Err(error) = self.take(typed.clone())
        {
            if job::is_stopped() {
                return Err(error);
            }
            dropped += &typed.drop_cause(&error, |rest| self.check(rest).err());
        }
        self.typed = typed;
        if !dropped.is_empty() {
            terminal::say(&format!("note: this does not fit the file, and is dropped:\n{}", dropped.trim_end()));
        }
        Ok(())
    }

    /// Checks the current program again, since a solver changes what its names mean.
    pub fn switch(&mut self, solver: Solver, is_on: bool) -> Result<(), Error> {
        let others = self.solvers.iter().copied().filter(|&other| other != solver);
        let mut changed = Workspace { solvers: others.chain(is_on.then_some(solver)).collect(), ..self.clone() };
        changed.take(self.typed.clone())?;
        *self = changed;
        Ok(())
    }

    fn check(&self, typed: &Typed) -> Result<(Program, BTreeSet<Name>), Error> {
        typed.check(self.loaded.as_deref(), &self.files, &self.solvers)
    }

    /// Makes these the typed declarations if they check, and shows the warnings that are new.
    fn take(&mut self, typed: Typed) -> Result<(), Error> {
        let (program, replaced) = self.check(&typed)?;
        let is_new = |warning: &&Diagnostic| {
            let same =
                |old: &Diagnostic| old.message() == warning.message() && old.source_text() == warning.source_text();
            !self.program.warnings().iter().any(same)
        };
        terminal::show(&program.warnings().iter().filter(is_new).cloned().collect::<Vec<_>>());
        (self.program, self.replaced, self.typed) = (program, replaced, typed);
        Ok(())
    }

    /// Returns the names that it defines anew. A declaration with an error changes nothing.
    pub fn declare(&mut self, text: &str) -> Result<Vec<Name>, Error> {
        let mut next = self.clone();
        let added = next.typed.add(text);
        for file in &added.files {
            next.files.forget(file);
        }
        if let Err(error) = next.take(next.typed.clone()) {
            next.take_without_signatures(&added.with_old_signature).ok_or(error)?;
        }
        let mut names = added.started;
        for name in &names {
            self.mention_what_is_hidden(name, &next);
        }
        for name in added.signed {
            if next.sign(&name)? {
                names.push(name);
            }
        }
        *self = next;
        Ok(names)
    }

    /// New rules may be meant to have another type than the old ones had.
    fn take_without_signatures(&mut self, names: &[Name]) -> Option<()> {
        let mut typed = Some(self.typed.clone()).filter(|_| !names.is_empty())?;
        let signatures: Vec<String> = names.iter().map(|name| typed.drop_signature(name)).collect();
        self.take(typed).ok()?;
        terminal::say(&format!("note: this does not fit the new rules, and is dropped:\n{}", signatures.join("\n")));
        Some(())
    }

    /// Gives a waiting signature to the rules that were typed, if it fits them, and says whether it did.
    fn sign(&mut self, name: &Name) -> Result<bool, Error> {
        let alone = self.typed.with_stand_in(name);
        if let Err(error) = self.check(&alone)
            && (alone.is_signature_at_fault(name, &error) || job::is_stopped())
        {
            return Err(error);
        }
        let mut signed = self.typed.clone();
        if !signed.attach_signature(name) {
            return Ok(false);
        }
        let fits = self.take(signed).is_ok();
        if !fits {
            terminal::say(&format!(
                "note: this type does not fit `{}` as it is, and waits for new rules",
                name.written()
            ));
        }
        Ok(fits)
    }

    fn mention_what_is_hidden(&self, name: &Name, next: &Workspace) {
        let (Name::Function(text) | Name::Type(text) | Name::Priority(text)) = name;
        let before = &self.program.checked;
        let hides = matches!(name, Name::Function(_))
            && before.function_named(text).is_some_and(|it| before.in_library(before[it].span));
        if next.replaced.contains(name) && !self.replaced.contains(name) {
            let what = if matches!(name, Name::Priority(_)) { "priority of " } else { "" };
            terminal::say(&format!("note: this replaces the file's {what}`{text}`; /reload brings that back"));
        } else if hides {
            terminal::say(&format!("note: this defines a new `{text}`, which hides the library's; `==` compares"));
        }
    }

    /// Writes a program that means what the current one does.
    pub fn save(&mut self, file: &Path) -> Result<PathBuf, Error> {
        let shown = if file.extension().is_none() { file.with_extension("toy") } else { file.to_owned() };
        let path = std::path::absolute(&shown)
            .map_err(|it| usage(format!("cannot write {}: {}", shown.display(), cause(&it))))?;
        if self.typed.is_empty() && self.typed.waiting_text().is_empty() {
            return Err(usage("nothing has been declared at the prompt, so there is nothing to save"));
        }
        let is_ours = |(saved, text): &(PathBuf, String)| {
            *saved == path
                && self.loaded.as_ref().is_none_or(|loaded| self.files.base.join(loaded) != path)
                && std::fs::read(&path).is_ok_and(|it| it == text.as_bytes())
        };
        if path.symlink_metadata().is_ok() && !self.saved.as_ref().is_some_and(is_ours) {
            return Err(usage(format!("{} exists, and /save overwrites nothing; give another name", shown.display())));
        }
        let solvers: String = self.solvers.iter().map(|solver| include(Path::new(solver.library()))).collect();
        let (folder, waiting) = (path.parent().unwrap_or(&path), self.typed.waiting_text());
        let text = solvers + &self.loaded_part(folder)? + &self.typed.text(folder) + &waiting;
        crate::cli::save(&shown, &text)?;
        if !waiting.is_empty() {
            terminal::say("note: a signature that still waits for its rules is saved as a comment");
        }
        if Program::load(Some(&path), "", Typing::Typed, &[], &job::is_stopped).is_err() {
            terminal::say(&format!(
                "note: {} needs editing before it loads, because of what it includes",
                shown.display()
            ));
        }
        self.saved = Some((path, text));
        Ok(shown)
    }

    /// An `include` of the loaded file or, if some of that was replaced, the rest of its text.
    fn loaded_part(&self, folder: &Path) -> Result<String, Error> {
        let Some(loaded) = &self.loaded else { return Ok(String::new()) };
        if self.replaced.is_empty() {
            let whole = self.files.base.join(loaded);
            return Ok(include(whole.strip_prefix(folder).unwrap_or(&whole)) + "\n");
        }
        let found = self.files.read(loaded).ok().flatten();
        let found = found.ok_or_else(|| usage(format!("cannot read {}", loaded.display())))?;
        Ok(self.typed.edited(&found.text).trim_end().to_owned() + "\n\n")
    }
}
