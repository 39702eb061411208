//! Loading programs, and posing goals to them.

use crate::system::files::Disk;
use crate::system::waiting::GiveUp;
use crate::{Diagnostic, Error, ErrorKind, Query};
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use toy_front::{Files, Found, Goal, GoalKind, Typing};

/// A checked program, with the library in scope. Cloning is cheap.
#[derive(Clone)]
pub struct Program {
    pub(crate) checked: Arc<toy_front::Program>,
    warnings: Arc<[Diagnostic]>,
}

/// A copy of a program with one goal added.
pub(crate) struct Posed {
    pub program: toy_front::Program,
    pub goal: Goal,
    pub warnings: Vec<Diagnostic>,
}

/// The file that a program starts from. Unlike an include, it has no place in a source to report a failure at.
pub(crate) fn read_main(path: &Path, files: &dyn Files) -> Result<Found, Error> {
    let found = files.read(path).and_then(|found| found.ok_or_else(|| "there is no such file".to_owned()));
    found.map_err(|cause| Error::plain(ErrorKind::File, format!("cannot read {}: {cause}", path.display())))
}

impl Program {
    /// Checks a program. Its includes are looked for in the working directory.
    pub fn from_source(text: &str) -> Result<Program, Error> {
        Program::load(None, text, Typing::Typed, &[], &|| false)
    }

    /// Reads and checks a program, in UTF-8, UTF-16 or Windows-1252.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Program, Error> {
        Program::load(Some(path.as_ref()), "", Typing::Typed, &[], &|| false)
    }

    /// From the file, or without one from the text, as though it included these built-in libraries.
    pub(crate) fn load(
        path: Option<&Path>,
        text: &str,
        typing: Typing,
        libraries: &[&str],
        give_up: GiveUp,
    ) -> Result<Program, Error> {
        let disk = Disk { give_up };
        let found = match path {
            None => Found { identity: Default::default(), text: text.to_owned() },
            Some(path) => read_main(path, &disk)?,
        };
        Program::check(path.unwrap_or(Path::new("<source>")), found, &disk, typing, libraries)
    }

    pub(crate) fn check(
        path: &Path,
        main: Found,
        files: &dyn Files,
        typing: Typing,
        libraries: &[&str],
    ) -> Result<Program, Error> {
        let (checked, found) = toy_front::Program::load_with(libraries, path, main, files, typing);
        if found.iter().any(toy_syntax::Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Compile, found, &checked.sources));
        }
        Ok(Program { warnings: Diagnostic::all(found, &checked.sources).into(), checked: Arc::new(checked) })
    }

    /// What looks like a mistake in the program, but does not stop it from running.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The name and type of each function that the program declares, in source syntax.
    ///
    /// ```
    /// let program = toy_lang::Program::from_source("double X = X + X")?;
    /// assert_eq!(program.signatures().collect::<Vec<_>>(), [("double", "num A -> num A".to_owned())]);
    /// # Ok::<(), toy_lang::Error>(())
    /// ```
    pub fn signatures(&self) -> impl Iterator<Item = (&str, String)> {
        let functions = self.checked.own_functions();
        functions.filter_map(|(_, function)| Some((&*function.name, function.scheme.as_ref()?.show(&self.checked))))
    }

    /// Asks for the values of an expression. If it is an `io` action, it is run instead, and has one empty answer.
    pub fn evaluate(&self, expression: &str) -> Result<Query, Error> {
        self.pose(expression, GoalKind::Expression).map(Query::new)
    }

    /// Asks for the solutions of conditions that are separated by commas.
    pub fn solve(&self, goal: &str) -> Result<Query, Error> {
        self.pose(goal, GoalKind::Conditions).map(Query::new)
    }

    pub(crate) fn pose(&self, text: &str, kind: GoalKind) -> Result<Posed, Error> {
        let mut program = toy_front::Program::clone(&self.checked);
        match program.add_goal(text, kind) {
            (Some(goal), found) => Ok(Posed { warnings: Diagnostic::all(found, &program.sources), program, goal }),
            (None, found) => Err(Error::new(ErrorKind::Compile, found, &program.sources)),
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").finish_non_exhaustive()
    }
}
