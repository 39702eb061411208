//! One program as it was checked: a root file with all that it includes.

use crate::uris::identity;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use toy_front::survey::{Meaning, Survey};
use toy_front::{Files, Found, Program};
use toy_syntax::{Diagnostic, FileId, Span};

/// Texts that count instead of the files on disk.
pub type Buffers<'a> = &'a dyn Fn(&Path) -> Option<String>;

pub struct Analysis {
    pub program: Program,
    pub survey: Survey,
    pub diagnostics: Vec<Diagnostic>,
    /// The files that are not the library's, the root first.
    pub files: Vec<(FileId, PathBuf)>,
    /// All that was looked for on disk, with when it had last changed.
    consulted: FxHashMap<PathBuf, Option<SystemTime>>,
}

struct Reader<'a> {
    buffers: Buffers<'a>,
    disk: &'a dyn Files,
    /// Where `toy` is likely to be run, which is the second place where it looks for an include.
    working_folder: Option<&'a Path>,
    /// By the name that the front end knows it by.
    identities: RefCell<FxHashMap<String, PathBuf>>,
    consulted: RefCell<FxHashMap<PathBuf, Option<SystemTime>>>,
}

fn changed_at(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|about| about.modified()).ok()
}

impl Files for Reader<'_> {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let name = path.to_string_lossy().into_owned();
        let is_buffer = path.is_relative() && (self.buffers)(path).is_some();
        let path = &self.working_folder.filter(|_| !is_buffer).map_or(path.to_owned(), |folder| folder.join(path));
        let identity = identity(path);
        self.identities.borrow_mut().insert(name, identity.clone());
        if let Some(text) = (self.buffers)(&identity) {
            return Ok(Some(Found { identity, text }));
        }
        self.consulted.borrow_mut().insert(identity, changed_at(path));
        // A half-typed name may be that of a folder, or of a device that would never end.
        if path.exists() && !path.is_file() { Err("it is not a regular file".into()) } else { self.disk.read(path) }
    }
}

impl Analysis {
    /// `None` if the root cannot be read.
    pub fn of(root: &Path, buffers: Buffers, disk: &dyn Files, working_folder: Option<&Path>) -> Option<Analysis> {
        let reader =
            Reader { buffers, disk, working_folder, identities: RefCell::default(), consulted: RefCell::default() };
        let (program, survey, diagnostics) = Program::survey(root, reader.read(root).ok()??, &reader);
        let own = program.sources.files().filter(|&file| !program.is_library_file(file));
        let identities = reader.identities.take();
        let files = own.map(|file| (file, identities[program.sources.name(file)].clone())).collect();
        Some(Analysis { program, survey, diagnostics, files, consulted: reader.consulted.into_inner() })
    }

    pub fn root(&self) -> &Path {
        &self.files[0].1
    }

    pub fn depends_on(&self, path: &Path) -> bool {
        self.file_at(path).is_some() || self.consulted.contains_key(path)
    }

    pub fn is_current(&self) -> bool {
        self.consulted.iter().all(|(path, &then)| changed_at(path) == then)
    }

    pub fn file_at(&self, path: &Path) -> Option<FileId> {
        self.files.iter().find(|entry| entry.1 == path).map(|entry| entry.0)
    }

    /// `None` for the library.
    pub fn path_of(&self, file: FileId) -> Option<&Path> {
        self.files.iter().find(|entry| entry.0 == file).map(|entry| &*entry.1)
    }

    pub fn text(&self, span: Span) -> &str {
        self.program.sources.slice(span)
    }

    /// The name that starts at a place or is around it, or else the one that ends there.
    pub fn mention_at(&self, place: Span) -> Option<(Span, Meaning)> {
        let (&span, &meaning) = self.survey.mentions.range(..=Span { end: u32::MAX, ..place }).next_back()?;
        span.contains(place).then_some((span, meaning))
    }

    pub fn definition(&self, meaning: Meaning) -> Option<Span> {
        self.survey.definition(&self.program, meaning)
    }

    /// The names in the program's own files.
    pub fn mentions(&self) -> impl Iterator<Item = (Span, Meaning)> {
        let all = self.survey.mentions.iter().map(|(&span, &meaning)| (span, meaning));
        all.filter(|(span, _)| !self.program.in_library(*span))
    }
}
