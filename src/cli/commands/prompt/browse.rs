//! `/doc` and `/browse`.

use super::entries::{Name, entries_of};
use crate::Error;
use crate::cli::usage;
use std::collections::BTreeSet;
use toy_front::Program;
use toy_syntax::{FileId, Item, ItemKind, abbreviate, comment_of, is_operator, outline, prefix_form};

/// The names that have no declaration to take a comment from.
const BUILT_IN: [(&str, &str); 11] = [
    ("true", "One of the two values of type `bool`. A condition holds if it is `true`."),
    ("false", "One of the two values of type `bool`."),
    ("[]", "The empty list, which as a string is `\"\"`."),
    ("()", "The one value of type `unit`."),
    (":", "A list with a first element and a rest: `X : Xs` is `[X | Xs]`."),
    ("unit", "The type whose one value is `()`, and another name for that value."),
    ("bool", "The type of `true` and `false`."),
    ("int", "The type of integers, of any size."),
    ("real", "The type of finite floating-point numbers of 64 bits."),
    ("char", "The type of Unicode characters."),
    ("io", "`io A` is the type of an action that gives a value of type `A`."),
];

fn own_files(program: &Program) -> impl Iterator<Item = FileId> {
    program.sources.files().filter(|&file| !program.is_library_file(file))
}

/// The functions, types and priorities of the program's own files.
pub fn declared_names(program: &Program) -> BTreeSet<Name> {
    own_files(program).flat_map(|file| entries_of(program.sources.text(file)).1).flat_map(|it| it.0.names).collect()
}

/// Library functions get their types when they are first needed.
fn with_all_types(program: &Program) -> Program {
    let mut program = program.clone();
    program.check_library();
    program
}

pub fn signature(program: &Program, name: &str) -> Option<String> {
    Some(format!("{} :: {}\n", prefix_form(name), program.scheme_of(name)?.show(program)))
}

fn as_comment(lines: &[String]) -> String {
    lines.iter().map(|line| format!("% {line}").trim_end().to_owned() + "\n").collect()
}

/// The declarations of the newest file that declares a name, as a type or as a value.
fn declarations(program: &Program, name: &str, as_type: bool) -> Vec<Item> {
    let declares = |item: &Item| {
        let (types, values) = item.names.split_at(usize::from(item.kind == ItemKind::Type));
        (if as_type { types } else { values }).iter().any(|&it| program.sources.slice(it) == name)
    };
    let in_file = |file| outline(&program.sources, file).into_iter().filter(declares).collect::<Vec<_>>();
    let libraries = program.sources.files().rev().filter(|&file| program.is_public_library_file(file));
    own_files(program).chain(libraries).map(in_file).find(|items| !items.is_empty()).unwrap_or_default()
}

pub fn doc(program: &Program, name: &str) -> Result<String, Error> {
    let name = Some(name.trim_matches(['(', ')', '`', ' '])).filter(|name| !name.is_empty()).unwrap_or("()");
    let program = &with_all_types(program);
    let comment = |items: &[Item]| as_comment(&comment_of(items, &program.sources));
    let mut text = String::new();
    let (types, values) = (declarations(program, name, true), declarations(program, name, false));
    if let Some(item) = types.first() {
        text += &format!("{}\n{}", program.sources.slice(item.span), comment(&types));
    }
    if let Some(signature) = signature(program, name) {
        let is_same = types.first().map(|it| it.span) == values.first().map(|it| it.span);
        text += &(signature + &if is_same { String::new() } else { comment(&values) });
    }
    if let Some((_, meaning)) = BUILT_IN.iter().find(|entry| entry.0 == name && types.is_empty() && values.is_empty()) {
        text += &format!("% {meaning}\n");
    }
    if !text.is_empty() {
        return Ok(text);
    }
    let may_be_declared = name.starts_with(char::is_lowercase) || is_operator(name);
    let advice = toy_front::needed_for(name)
        .filter(|_| may_be_declared)
        .map_or("/browse lists the names".to_owned(), |file| format!("it comes with `include \"{file}\"`"));
    Err(usage(format!("there is no function, constructor or type `{}`; {advice}", abbreviate(name))))
}

/// What the program declares. Without a program, or if `wanted` names them, what library files do.
pub fn browse(program: &Program, wanted: &str) -> Result<String, Error> {
    let program = &with_all_types(program);
    let is_named = |file| {
        Some(wanted.trim_end_matches(".toy").as_ref()) == std::path::Path::new(program.sources.name(file)).file_stem()
    };
    let is_empty = declared_names(program).is_empty();
    let is_wanted = |&file: &FileId| match wanted {
        "" if !is_empty => !program.is_library_file(file),
        "" | "library" => program.is_public_library_file(file),
        _ => is_named(file) && (!program.is_library_file(file) || program.is_public_library_file(file)),
    };
    let (mut text, mut seen) = (String::new(), BTreeSet::new());
    for item in program.sources.files().filter(is_wanted).flat_map(|file| outline(&program.sources, file)) {
        if item.kind == ItemKind::Type {
            text += &format!("{}\n", program.sources.slice(item.span));
        } else {
            let names = item.names.iter().map(|&name| program.sources.slice(name)).filter(|&name| seen.insert(name));
            text.extend(names.filter_map(|name| signature(program, name)));
        }
    }
    if text.is_empty() {
        Err(usage(format!("no file `{}` is part of the program", abbreviate(wanted))))
    } else {
        Ok(text)
    }
}
