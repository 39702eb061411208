//! Source texts and places in them.

use std::sync::{Arc, OnceLock};

/// The largest source file that is compiled.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// An index into [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    /// The empty span where this one ends.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    /// The empty span where this one starts.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// A place as people count: lines and characters, from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<u32>>,
}

/// Every text that a program was made from. Cloning shares the texts.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<File>>,
}

impl Sources {
    /// Adds a text, dropping a byte-order mark and making every line end in `\n`.
    pub fn add(&mut self, name: &str, mut text: String) -> FileId {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let marks = text.len() - text.trim_start_matches('\u{feff}').len();
        text.drain(..marks);
        self.files.push(Arc::new(File { name: name.to_owned(), text, line_starts: OnceLock::new() }));
        FileId(self.files.len() as u32 - 1)
    }

    pub fn files(&self) -> impl DoubleEndedIterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text(span.file)[span.start as usize..span.end as usize]
    }

    pub fn line(&self, span: Span) -> usize {
        self.line_of(span).0
    }

    pub fn locate(&self, span: Span) -> Location {
        let (line, text, offset) = self.line_of(span);
        Location { file: self.name(span.file).to_owned(), line, column: text[..offset].chars().count() + 1 }
    }

    pub fn line_starts(&self, file: FileId) -> &[u32] {
        let File { text, line_starts, .. } = &*self.files[file.0 as usize];
        line_starts
            .get_or_init(|| std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect())
    }

    /// The number and text of the line where `span` starts, and its byte offset in that line.
    pub fn line_of(&self, span: Span) -> (usize, &str, usize) {
        let (file, starts) = (&self.files[span.file.0 as usize], self.line_starts(span.file));
        let line = starts.partition_point(|&start| start <= span.start);
        let start = starts[line - 1] as usize;
        let end = starts.get(line).map_or(file.text.len(), |&next| next as usize - 1);
        (line, &file.text[start..end], span.start as usize - start)
    }
}
