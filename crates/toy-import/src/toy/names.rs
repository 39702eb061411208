//! Turns the names of a grammar into names of functions, all different from each other and from the library's.

use crate::grammar::Role;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::{Found, NoFiles, Program, Typing};
use toy_syntax::KEYWORDS;

/// The words that mean something in a program, without being keywords or in the library.
const RESERVED: [&str; 6] = ["case", "of", "rt", "rRt", "ct", "main"];

pub struct Names {
    taken: FxHashSet<String>,
    /// The last number that was put after each name.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(helpers: impl Iterator<Item = &'static str>) -> Self {
        let found = Found { identity: Default::default(), text: "include \"generate.toy\"".to_owned() };
        let (library, _) = Program::load("".as_ref(), found, &NoFiles, Typing::Typed);
        let mut taken = FxHashSet::from_iter(library.names().map(str::to_owned));
        taken.extend(KEYWORDS.into_iter().chain(RESERVED).chain(helpers).map(str::to_owned));
        Names { taken, numbers: FxHashMap::default() }
    }

    /// The name in camel case, if that is free.
    pub fn plain(&mut self, name: &str) -> Option<String> {
        Some(camel_case(name)).filter(|name| self.taken.insert(name.clone()))
    }

    /// For a name that was not free: the same with its role after it.
    pub fn qualified(&mut self, name: &str, role: Role) -> String {
        let suffix = match role {
            Role::Rule | Role::Added => "Rule",
            Role::Token => "Token",
            Role::Fragment => "Text",
        };
        self.fresh(camel_case(name) + suffix)
    }

    /// This name, with a number after it if need be.
    pub fn fresh(&mut self, stem: String) -> String {
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}{number}");
        }
        name
    }
}

/// `select_stmt`, `SELECT-STMT` and `SelectStmt` are all `selectStmt`, and `XMLName` is `xmlName`.
fn camel_case(name: &str) -> String {
    let mut result = String::new();
    for word in name.split(|c| c == '_' || !unicode_ident::is_xid_continue(c)).filter(|word| !word.is_empty()) {
        let mut letters = Vec::from_iter(word.chars());
        let capitals = letters.iter().take_while(|c| c.is_uppercase()).count();
        let lowered = match capitals {
            _ if !letters.iter().any(|c| c.is_lowercase()) => letters.len(),
            _ if !result.is_empty() => 0,
            2.. if letters[capitals].is_lowercase() => capitals - 1,
            _ => capitals,
        };
        for letter in &mut letters[..lowered] {
            *letter = letter.to_lowercase().next().unwrap_or(*letter);
        }
        if !result.is_empty() {
            letters[0] = letters[0].to_ascii_uppercase();
        }
        result.extend(letters);
    }
    let is_a_name = result.starts_with(|c: char| unicode_ident::is_xid_start(c) && !c.is_uppercase());
    if is_a_name { result } else { format!("rule{result}") }
}
