//! The current program: a loaded file, the solvers that are on, and what was declared at the prompt.

use super::typed::{self, Name, Typed};
use crate::cli::arguments::Solver;
use crate::cli::{calculi, job, load, source_path, terminal, usage};
use crate::files::{Disk, cause};
use crate::{Diagnostic, Error, Program};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_front::{Files, Typing};

#[derive(Clone)]
pub struct Workspace {
    pub program: Program,
    /// The file that was last asked for, even if it had errors.
    file: Option<PathBuf>,
    /// The file of the current program.
    loaded: Option<PathBuf>,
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
        Ok(Workspace { program: load(None, Typing::Typed, &[])?, file, loaded, solvers, typed, replaced, saved })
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
        self.program = load(Some(&path), Typing::Typed, &self.solvers)?;
        self.loaded.clone_from(&self.file);
        self.replaced.clear();
        let mut typed = std::mem::take(&mut self.typed);
        typed.drop_all(&super::browse::declared_names(&self.program.checked));
        if !typed.is_empty() && self.take(typed.clone()).is_err() {
            terminal::say(&format!("note: this does not fit the file, and is dropped:\n{}", typed.text().trim_end()));
        }
        Ok(path)
    }

    /// Checks the current program again, since a solver changes what its names mean.
    pub fn switch(&mut self, solver: Solver, is_on: bool) -> Result<(), Error> {
        let others = self.solvers.iter().copied().filter(|&other| other != solver);
        let mut changed = Workspace { solvers: others.chain(is_on.then_some(solver)).collect(), ..self.clone() };
        if self.typed.is_empty() {
            changed.program = load(self.loaded.as_deref(), Typing::Typed, &changed.solvers)?;
        } else {
            changed.take(self.typed.clone())?;
        }
        *self = changed;
        Ok(())
    }

    /// Makes these the typed declarations if they check, and shows the warnings that are new.
    fn take(&mut self, typed: Typed) -> Result<(), Error> {
        let (program, replaced) = typed.check(self.loaded.as_deref().map(from_here), &self.solvers)?;
        let is_new = |warning: &&Diagnostic| {
            let same =
                |old: &Diagnostic| old.message() == warning.message() && old.source_text() == warning.source_text();
            !self.program.warnings().iter().any(same)
        };
        terminal::show(&program.warnings().iter().filter(is_new).cloned().collect::<Vec<_>>());
        (self.program, self.replaced, self.typed) = (program, replaced, typed);
        Ok(())
    }

    /// Returns the names that it starts to define. A declaration with an error changes nothing.
    pub fn declare(&mut self, text: &str) -> Result<Vec<Name>, Error> {
        let (before, replaced_before) = (self.program.checked.clone(), self.replaced.clone());
        let mut typed = self.typed.clone();
        let names = typed.add(text);
        self.take(typed)?;
        for name in &names {
            let (Name::Function(text) | Name::Type(text)) = name;
            let hides = matches!(name, Name::Function(_))
                && before.function_named(text).is_some_and(|it| before.in_library(before[it].span));
            if self.replaced.contains(name) && !replaced_before.contains(name) {
                terminal::say(&format!("note: this replaces the file's `{text}`; /reload brings that back"));
            } else if hides {
                terminal::say(&format!("note: this defines a new `{text}`, which hides the library's; `==` compares"));
            }
        }
        Ok(names)
    }

    /// Writes a program that means what the current one does.
    pub fn save(&mut self, file: &Path) -> Result<PathBuf, Error> {
        let shown = if file.extension().is_none() { file.with_extension("toy") } else { file.to_owned() };
        let path = std::path::absolute(&shown)
            .map_err(|it| usage(format!("cannot write {}: {}", shown.display(), cause(&it))))?;
        if self.typed.is_empty() {
            return Err(usage("nothing has been declared at the prompt, so there is nothing to save"));
        }
        let is_ours = |(saved, text): &(PathBuf, String)| {
            *saved == path
                && self.loaded.as_ref() != Some(&path)
                && std::fs::read(&path).is_ok_and(|it| it == text.as_bytes())
        };
        if path.symlink_metadata().is_ok() && !self.saved.as_ref().is_some_and(is_ours) {
            return Err(usage(format!("{} exists, and /save overwrites nothing; give another name", shown.display())));
        }
        let solvers: String = self.solvers.iter().map(|solver| typed::include(Path::new(solver.library()))).collect();
        let text = solvers + &self.loaded_part(&path)? + &self.typed.text();
        calculi::save(&shown, &text)?;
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
    fn loaded_part(&self, target: &Path) -> Result<String, Error> {
        let Some(loaded) = &self.loaded else { return Ok(String::new()) };
        if self.replaced.is_empty() {
            let beside = target.parent().and_then(|folder| loaded.strip_prefix(folder).ok());
            return Ok(typed::include(beside.unwrap_or(loaded)) + "\n");
        }
        let found = Disk { give_up: &job::is_stopped }.read(loaded).ok().flatten();
        let found = found.ok_or_else(|| usage(format!("cannot read {}", loaded.display())))?;
        Ok(self.typed.edited(&found.text).trim_end().to_owned() + "\n\n")
    }
}
