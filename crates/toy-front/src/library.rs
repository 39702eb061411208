//! The library files that are built in.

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

/// In an untyped program a name without rules is a constructor, and these are not taken from it.
pub(crate) const EVERYDAY: File = file!("everyday.toy");
pub(crate) const PRELUDE: Library =
    Library { public: &[file!("prelude.toy"), EVERYDAY], private: Some(file!("internal.toy")) };

/// Those that need an `include`, by its name.
pub(crate) const OPTIONAL: [(&str, Library); 2] = [
    ("generate.toy", Library { public: &[file!("generate.toy")], private: None }),
    ("map.toy", Library { public: &[file!("map.toy")], private: Some(file!("balance.toy")) }),
];

/// The file to include for a name that starts a rule in it, or the constructors of a type.
pub(crate) fn needed_for(name: &str) -> Option<&'static str> {
    let defines = |line: &str| line.split([' ', ',']).next() == Some(name) || line.contains(&format!("= {name} | "));
    let has_it = |library: &Library| library.public.iter().any(|file| file.1.lines().any(defines));
    OPTIONAL.iter().find(|(_, library)| has_it(library)).map(|(file, _)| *file)
}
