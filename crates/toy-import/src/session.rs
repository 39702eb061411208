//! The files of one import, and what is reported about them.

use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use toy_front::Files;
use toy_syntax::{Diagnostic, FileId, MAX_SOURCE_BYTES, Sources, Span, abbreviate};

/// More errors than this are mostly echoes of the first.
const MOST_ERRORS: usize = 20;
const MOST_LISTED: usize = 8;

/// Shows that an error has been reported.
#[derive(Debug)]
pub struct Failed;

pub struct Session<'f> {
    files: &'f dyn Files,
    by_identity: FxHashMap<PathBuf, FileId>,
    paths: Vec<(FileId, PathBuf)>,
    errors: usize,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'f> Session<'f> {
    pub fn new(files: &'f dyn Files) -> Self {
        let (by_identity, sources) = Default::default();
        Session { files, by_identity, paths: Vec::new(), errors: 0, sources, diagnostics: Vec::new() }
    }

    /// `None` if there is no such file. A file that is read again keeps its number.
    pub fn read(&mut self, path: &Path) -> Result<Option<FileId>, Failed> {
        let cause = match self.files.read(path) {
            Ok(None) => return Ok(None),
            Ok(Some(found)) if found.text.len() <= MAX_SOURCE_BYTES => {
                let file = *self.by_identity.entry(found.identity).or_insert_with(|| {
                    let file = self.sources.add(&path.to_string_lossy(), found.text);
                    self.paths.push((file, path.to_owned()));
                    file
                });
                return Ok(Some(file));
            }
            Ok(Some(_)) => format!("it is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20),
            Err(cause) => cause,
        };
        Err(self.fail(Diagnostic::unlocated(format!("cannot read {}: {cause}", path.display()))))
    }

    pub fn read_beside(&mut self, file: FileId, name: &str) -> Result<Option<FileId>, Failed> {
        let (_, path) = self.paths.iter().find(|entry| entry.0 == file).expect("the file was read from a path");
        self.read(&path.with_file_name(name))
    }

    /// Without their folders, so that the program does not depend on where the grammar was.
    pub fn file_names(&self) -> Vec<String> {
        self.paths.iter().filter_map(|(_, path)| Some(path.file_name()?.to_string_lossy().into_owned())).collect()
    }

    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        if self.wants_errors() {
            self.diagnostics.push(error);
        }
        self.errors += 1;
        Failed
    }

    pub fn wants_errors(&self) -> bool {
        self.errors < MOST_ERRORS
    }

    pub fn stop_after_errors(&self) -> Result<(), Failed> {
        if self.errors > 0 { Err(Failed) } else { Ok(()) }
    }

    /// One warning for all the places of one kind. It points at the first, and lists the others.
    pub fn warn_of_all(&mut self, places: &[Span], message: impl Fn(&str) -> String, hint: &str) {
        let mut texts = indexmap::IndexSet::new();
        texts.extend(places.iter().map(|&span| self.sources.slice(span)));
        let mut quoted = texts.iter().map(|text| format!("`{}`", abbreviate(text)));
        let Some(first) = quoted.next() else { return };
        let mut others = Vec::from_iter(quoted.take(MOST_LISTED)).join(", ");
        if texts.len() > MOST_LISTED + 1 {
            others += &format!(" and {} more", texts.len() - MOST_LISTED - 1);
        }
        let others = (!others.is_empty()).then(|| format!("the same goes for {others}"));
        self.diagnostics.push(Diagnostic::warning(places[0], message(&first)).maybe_hint(others).hint(hint));
    }
}

/// A hint that names the closest of the candidates, if one is close.
pub fn did_you_mean<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if name.len() > 100 {
        return None;
    }
    let lowered = name.to_lowercase();
    let near = candidates.filter(|candidate| candidate.len().abs_diff(name.len()) <= 2);
    let (distance, closest) = near.map(|it| (strsim::osa_distance(&lowered, &it.to_lowercase()), it)).min()?;
    (distance <= name.len() / 3).then(|| format!("did you mean `{closest}`?"))
}
