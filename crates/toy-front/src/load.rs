//! Reads a program and its includes, and checks them in layers: each layer shadows the one below.

use crate::rule::Definitions;
use crate::{Program, desugar, library, resolve, types};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toy_syntax::ast::Declaration;
use toy_syntax::{Diagnostic, MAX_SOURCE_BYTES, Span, abbreviate, deep, parse_program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typing {
    Typed,
    /// The paper's core: no types, and a name without rules is a constructor.
    Untyped,
}

/// The text of a file.
pub struct Found {
    /// The same for every path that leads to this file.
    pub identity: PathBuf,
    pub text: String,
}

/// Where includes come from, since this crate does no I/O.
pub trait Files {
    /// `Ok(None)` if there is no such file; the error says why an existing one cannot be read.
    fn read(&self, path: &Path) -> Result<Option<Found>, String>;
}

/// For a program that includes only what is embedded.
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> Result<Option<Found>, String> {
        Ok(None)
    }
}

impl Program {
    /// Checks a program. If any diagnostic is an error, the program serves only to render them.
    pub fn load(path: &Path, main: Found, files: &dyn Files, typing: Typing) -> (Program, Vec<Diagnostic>) {
        Program::load_with(&[], path, main, files, typing)
    }

    /// As though it included these built-in libraries.
    pub fn load_with(
        libraries: &[&str],
        path: &Path,
        main: Found,
        files: &dyn Files,
        typing: Typing,
    ) -> (Program, Vec<Diagnostic>) {
        Program::built_in().filled(libraries, path, main, files, typing)
    }

    pub(crate) fn filled(
        self,
        libraries: &[&str],
        path: &Path,
        main: Found,
        files: &dyn Files,
        typing: Typing,
    ) -> (Program, Vec<Diagnostic>) {
        let mut program = self;
        let mut diagnostics = Vec::new();
        program.add_library(&library::PRELUDE, &mut diagnostics);
        let mut reader = Reader {
            program: &mut program,
            files,
            diagnostics: &mut diagnostics,
            seen: FxHashSet::default(),
            declarations: Vec::new(),
            libraries: libraries.iter().map(|&name| name.to_owned()).collect(),
            complete: true,
        };
        reader.add(path, main);
        let Reader { declarations, libraries, complete, .. } = reader;
        for (_, library) in library::OPTIONAL.iter().filter(|(name, _)| libraries.contains(*name)) {
            program.add_library(library, &mut diagnostics);
        }
        program.solves_reals = libraries.contains(library::REALS);
        if program.solves_reals && libraries.contains(library::FINITE_DOMAINS) {
            program.add_library(&library::BRIDGES, &mut diagnostics);
        }
        program.known.one_of = program.scope.function("oneOf");
        if typing == Typing::Untyped {
            program.hide_everyday_names();
        }
        program.typing = typing;
        // The solver binds a variable of either type to an integer, if its value is whole.
        program.mixes_numbers = typing == Typing::Untyped || program.solves_reals;
        // Without one of its files, a program would only drown the cause in missing names.
        if complete {
            program.add_own(declarations, &mut diagnostics);
        } else if program.survey.is_some() {
            program.add_own(declarations, &mut diagnostics.clone());
        }
        diagnostics.sort_by_key(Diagnostic::span);
        (program, diagnostics)
    }

    fn add_own(&mut self, declarations: Vec<Declaration>, found: &mut Vec<Diagnostic>) {
        let first = self.functions.len();
        let definitions = resolve::layer(self, &declarations, found);
        drop(declarations);
        self.survey_marks(&definitions);
        self.take_what_is_mentioned(&definitions, found);
        self.check_and_define(definitions, found);
        if !found.iter().any(Diagnostic::is_error) {
            found.extend(crate::traps::find(self, first));
        }
    }

    pub(crate) fn check_and_define(&mut self, definitions: Definitions, found: &mut Vec<Diagnostic>) {
        let facts = types::check_layer(self, &definitions, found);
        if !found.iter().any(Diagnostic::is_error) {
            desugar::define(self, definitions, &facts);
            self.number_types.push(Arc::new(facts.numbers));
        }
    }
}

struct Reader<'a> {
    program: &'a mut Program,
    files: &'a dyn Files,
    diagnostics: &'a mut Vec<Diagnostic>,
    seen: FxHashSet<PathBuf>,
    declarations: Vec<Declaration>,
    /// The built-in files that are included.
    libraries: FxHashSet<String>,
    complete: bool,
}

impl Reader<'_> {
    fn refuse(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.complete = false;
    }

    fn add(&mut self, path: &Path, found: Found) {
        if !self.seen.insert(found.identity) {
            return;
        }
        // Decoding may triple a file's size, and files are measured before that.
        if found.text.len() > MAX_SOURCE_BYTES && found.text.chars().count() > MAX_SOURCE_BYTES {
            let message =
                format!("{} is larger than {} MiB, which is the limit", path.display(), MAX_SOURCE_BYTES >> 20);
            return self.refuse(Diagnostic::unlocated(message));
        }
        let file = self.program.sources.add(&path.to_string_lossy(), found.text);
        let (declarations, errors) = parse_program(&self.program.sources, file);
        self.diagnostics.extend(errors);
        self.diagnostics.extend(toy_syntax::foreign_escapes(&self.program.sources, file));
        for declaration in declarations {
            match declaration {
                Declaration::Include { path: name, span } => deep(|| self.include(path, &name, span)),
                _ => self.declarations.push(declaration),
            }
        }
    }

    fn include(&mut self, from: &Path, name: &str, span: Span) {
        if library::SOLVER_FILES.contains(&name) {
            self.libraries.extend((name != library::REALS).then(|| library::FINITE_DOMAINS.to_owned()));
            self.libraries.insert(name.to_owned());
            return;
        }
        let beside = from.parent().unwrap_or(Path::new("")).join(name);
        for path in [beside.as_path(), Path::new(name)] {
            match self.files.read(path) {
                Ok(Some(found)) => return self.add(path, found),
                Ok(None) => {}
                Err(cause) => return self.refuse(Diagnostic::error(span, format!("cannot read this file: {cause}"))),
            }
        }
        let missing = |feature| Diagnostic::error(span, format!("{feature} are not supported yet"));
        match name {
            "misc.toy" => {}
            _ if library::OPTIONAL.iter().any(|entry| entry.0 == name) => {
                self.libraries.insert(name.to_owned());
            }
            "primitivesGra.toy" | "graphic.toy" => self.refuse(missing("Tcl/Tk graphics")),
            _ => self.refuse(
                Diagnostic::error(span, format!("there is no file `{}` to include", abbreviate(name)))
                    .hint("it was looked for beside the including file, then in the working directory")
                    .maybe_hint((!name.ends_with(".toy")).then_some("the name needs its ending, `.toy`")),
            ),
        }
    }
}
