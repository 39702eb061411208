//! The library files that are built in.

use crate::{FunId, Program};
use toy_syntax::FileId;

/// A file's name in messages, and its text.
pub(crate) type File = (&'static str, &'static str);

macro_rules! file {
    ($name:literal) => {
        (concat!("<library>/", $name), include_str!(concat!("../library/", $name)))
    };
}

/// The files of one layer.
pub(crate) struct Library {
    pub public: &'static [File],
    /// What only those can name.
    pub private: Option<File>,
}

const EVERYDAY: File = file!("everyday.toy");
pub(crate) const PRELUDE: Library =
    Library { public: &[file!("prelude.toy"), EVERYDAY], private: Some(file!("internal.toy")) };

/// Those that need an `include`, by its name.
pub(crate) const OPTIONAL: [(&str, Library); 5] = [
    ("generate.toy", Library { public: &[file!("generate.toy")], private: None }),
    ("map.toy", Library { public: &[file!("map.toy")], private: Some(file!("balance.toy")) }),
    (FINITE_DOMAINS, Library { public: &[file!("cflpfd.toy")], private: Some(file!("fdsets.toy")) }),
    (FINITE_DOMAIN_HELPERS, Library { public: &[file!("miscfd.toy")], private: None }),
    (REALS, Library { public: &[file!("cflpr.toy")], private: None }),
];

pub const FINITE_DOMAINS: &str = "cflpfd.toy";
const FINITE_DOMAIN_HELPERS: &str = "miscfd.toy";
pub const REALS: &str = "cflpr.toy";
/// These names mean the built-in solvers even where there are such files, since Toy's own hold only dummy rules.
pub const SOLVER_FILES: [&str; 3] = [FINITE_DOMAINS, FINITE_DOMAIN_HELPERS, REALS];
/// It comes with the two solvers together.
pub(crate) const BRIDGES: Library = Library { public: &[file!("bridges.toy")], private: None };

/// The file to include for a name that starts a rule or is in a signature there, or the constructors of a type.
pub fn needed_for(name: &str) -> Option<&'static str> {
    let defines = |line: &str| {
        let signed = line.split_once(" :: ").into_iter().flat_map(|signature| signature.0.split(", "));
        signed.chain(line.split(' ').next()).any(|first| first == name) || line.contains(&format!("= {name} | "))
    };
    let code = |line: &'static str| line.split('%').next().unwrap_or_default();
    let has_it = |library: &Library| library.public.iter().any(|file| file.1.lines().map(code).any(defines));
    OPTIONAL.iter().find(|(_, library)| has_it(library)).map(|(file, _)| *file)
}

impl Program {
    /// Whether it is one of the library's files, and programs can name what it declares.
    pub fn is_public_library_file(&self, file: FileId) -> bool {
        let libraries = [&PRELUDE, &BRIDGES].into_iter().chain(OPTIONAL.iter().map(|entry| &entry.1));
        self.is_library_file(file) && libraries.flat_map(|it| it.public).any(|it| it.0 == self.sources.name(file))
    }

    pub(crate) fn is_everyday(&self, function: FunId) -> bool {
        let span = self[function].span;
        self.in_library(span) && self.sources.name(span.file) == EVERYDAY.0
    }
}
