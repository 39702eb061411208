//! The open buffers, and the programs that they are part of.

use crate::analysis::{Analysis, Buffers};
use crate::positions::{Lines, offset_in_buffer};
use crate::{library, uris};
use lsp_types::{Location, Position, TextDocumentContentChangeEvent, TextDocumentPositionParams, Uri};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use toy_front::Files;
use toy_syntax::{FileId, Span};

/// The search for programs that include a file stops here, since a workspace may be a home folder.
const MAX_ENTRIES_SEARCHED: usize = 20_000;

pub struct Buffer {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
}

pub struct Workspace<'a> {
    disk: &'a dyn Files,
    pub folders: Vec<PathBuf>,
    /// Links let an editor have a file open under several URIs. The last is the one opened or changed last, and counts.
    buffers: BTreeMap<PathBuf, Vec<Buffer>>,
    /// By root.
    analyses: RefCell<FxHashMap<PathBuf, Rc<Analysis>>>,
}

/// A file as part of a program.
pub struct Document {
    pub analysis: Rc<Analysis>,
    pub file: FileId,
}

impl<'a> Workspace<'a> {
    pub fn new(disk: &'a dyn Files) -> Self {
        Workspace { disk, folders: Vec::new(), buffers: BTreeMap::new(), analyses: RefCell::default() }
    }

    pub fn buffer(&self, path: &Path) -> Option<&Buffer> {
        self.buffers.get(path)?.last()
    }

    pub fn open(&mut self, buffer: Buffer) {
        let path = uris::path_of(&buffer.uri);
        self.forget_analyses_of(&path);
        let of_file = self.buffers.entry(path).or_default();
        of_file.retain(|other| other.uri != buffer.uri);
        of_file.push(buffer);
    }

    pub fn close(&mut self, uri: &Uri) -> Option<Buffer> {
        let is_it = |buffer: &Buffer| buffer.uri == *uri;
        // Its path may lead elsewhere by now.
        let opened_as = self.buffers.iter().find(|(_, of_file)| of_file.iter().any(is_it));
        let path = opened_as.map_or_else(|| uris::path_of(uri), |(path, _)| path.clone());
        self.forget_analyses_of(&path);
        let of_file = self.buffers.get_mut(&path)?;
        // An editor may spell a URI in another way than when it opened the file.
        let closed = of_file.remove(of_file.iter().position(is_it).unwrap_or(of_file.len() - 1));
        if of_file.is_empty() {
            self.buffers.remove(&path);
        }
        Some(closed)
    }

    pub fn change(&mut self, uri: Uri, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(Buffer { mut text, .. }) = self.close(&uri) else { return };
        for change in changes {
            let offset = |position| offset_in_buffer(&text, position);
            let (start, end) = change.range.map_or((0, text.len()), |range| (offset(range.start), offset(range.end)));
            text.replace_range(start.min(end)..end.max(start), &change.text);
        }
        self.open(Buffer { uri, version, text });
    }

    /// Those of programs that are not open go too, so that they do not pile up.
    fn forget_analyses_of(&self, path: &Path) {
        self.analyses.borrow_mut().retain(|root, it| self.buffers.contains_key(root) && !it.depends_on(path));
    }

    /// Says whether any file that was read has changed on disk.
    pub fn forget_stale_analyses(&self) -> bool {
        self.analyses.borrow_mut().extract_if(|_, analysis| !analysis.is_current()).count() > 0
    }

    /// With other texts for some files.
    pub fn analyse(&self, root: &Path, buffers: Buffers) -> Option<Analysis> {
        Analysis::of(root, buffers, self.disk, self.folders.first().map(PathBuf::as_path))
    }

    pub fn text_of(&self, path: &Path) -> Option<String> {
        self.buffer(path).map(|buffer| buffer.text.clone())
    }

    fn analysis(&self, root: &Path) -> Option<Rc<Analysis>> {
        if let Some(known) = self.analyses.borrow().get(root) {
            return Some(known.clone());
        }
        let analysis = Rc::new(self.analyse(root, &|path| self.text_of(path))?);
        self.analyses.borrow_mut().insert(root.to_owned(), analysis.clone());
        Some(analysis)
    }

    /// A file may use the names of one that includes it. So it is a program only if none of the others has it.
    fn outermost<'p>(&self, roots: impl Iterator<Item = &'p PathBuf>) -> Vec<Rc<Analysis>> {
        let mut all: Vec<Rc<Analysis>> = roots.filter_map(|root| self.analysis(root)).collect();
        all.sort_by_key(|analysis| std::cmp::Reverse(analysis.files.len()));
        let mut kept: Vec<Rc<Analysis>> = Vec::new();
        for analysis in all {
            if analysis.files.first().is_some_and(|(_, root)| kept.iter().all(|other| other.file_at(root).is_none())) {
                kept.push(analysis);
            }
        }
        kept
    }

    pub fn open_programs(&self) -> Vec<Rc<Analysis>> {
        self.outermost(self.buffers.keys().filter(|path| !library::is_copy(path)))
    }

    pub fn document(&self, uri: &Uri) -> Option<Document> {
        let path = uris::path_of(uri);
        let around = self.open_programs().into_iter().find(|analysis| analysis.file_at(&path).is_some());
        let analysis = around.or_else(|| self.analysis(&path))?;
        Some(Document { file: analysis.file_at(&path)?, analysis })
    }

    pub fn place(&self, at: &TextDocumentPositionParams) -> Option<(Rc<Analysis>, Span)> {
        let document = self.document(&at.text_document.uri)?;
        let place = self.place_in(&document, at.position);
        Some((document.analysis, place))
    }

    pub fn place_in(&self, document: &Document, position: Position) -> Span {
        self.lines(&document.analysis, document.file).place(position)
    }

    /// The programs that have any of these files: those that are open, in the workspace's folders, or beside a file.
    pub fn programs_with(&self, paths: &[&Path]) -> Vec<Rc<Analysis>> {
        if paths.is_empty() {
            return Vec::new();
        }
        let beside = paths.iter().filter_map(|path| path.parent());
        let on_disk = toy_files_in(self.folders.iter().map(PathBuf::as_path).chain(beside));
        let mut unread: Vec<(PathBuf, String)> = (on_disk.keys().filter(|it| !self.buffers.contains_key(*it)))
            .filter_map(|path| Some((path.clone(), self.disk.read(path).ok()??.text)))
            .chain(self.buffers.keys().filter_map(|path| Some((path.clone(), self.text_of(path)?))))
            .filter(|(other, _)| !paths.contains(&other.as_path()))
            .collect();
        // Only a file that spells another's name can include it.
        let mut roots = Vec::from_iter(paths.iter().map(|path| path.to_path_buf()));
        let mut next = 0;
        while let Some(included) = roots.get(next) {
            let mut names = on_disk.get(included).cloned().unwrap_or_default();
            names.push(name_of(included));
            roots.extend(
                unread.extract_if(.., |(_, text)| names.iter().any(|name| text.contains(name))).map(|(path, _)| path),
            );
            next += 1;
        }
        let mut programs = self.outermost(roots.iter());
        programs.retain(|analysis| paths.iter().any(|path| analysis.file_at(path).is_some()));
        programs
    }

    pub fn lines<'s>(&self, analysis: &'s Analysis, file: FileId) -> Lines<'s> {
        let buffer = analysis.path_of(file).and_then(|path| self.buffer(path));
        let marks = buffer.map_or(0, |buffer| buffer.text.chars().take_while(|&c| c == '\u{feff}').count());
        Lines { sources: &analysis.program.sources, file, marks: marks as u32 }
    }

    /// As the editor spells it, if it has the file open.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.buffer(path).map(|buffer| buffer.uri.clone()).or_else(|| uris::uri_of(path))
    }

    pub fn location(&self, analysis: &Analysis, span: Span) -> Option<Location> {
        let sources = &analysis.program.sources;
        let uri = match analysis.path_of(span.file) {
            Some(path) => self.uri(path),
            None => self.uri(&library::copy_of(sources.name(span.file), sources.text(span.file))?),
        };
        Some(Location::new(uri?, self.lines(analysis, span.file).range(span)))
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Each with the names of the links to it. Hidden folders, and links to folders, are left out.
fn toy_files_in<'p>(folders: impl Iterator<Item = &'p Path>) -> BTreeMap<PathBuf, Vec<String>> {
    let mut pending: VecDeque<PathBuf> = folders.map(Path::to_owned).collect();
    let (mut found, mut searched) = (BTreeMap::<_, Vec<_>>::new(), 0);
    let mut visited = FxHashSet::default();
    while let Some(folder) = pending.pop_front().filter(|_| searched < MAX_ENTRIES_SEARCHED) {
        if !visited.insert(folder.clone()) {
            continue;
        }
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            searched += 1;
            if entry.file_type().is_ok_and(|it| it.is_dir()) && !entry.file_name().to_string_lossy().starts_with('.') {
                pending.push_back(path);
            } else if path.extension().is_some_and(|ending| ending == "toy") && path.is_file() {
                found.entry(uris::identity(&path)).or_default().push(name_of(&path));
            }
        }
    }
    found
}
