//! Writes the condition that keeps a token from being spelled as a keyword.

use super::layout::{Doc, Page, quoted};
use super::names::Names;
use crate::grammar::Reserved;
use std::collections::BTreeSet;

/// A longer list is split by first character, so that the test stays cheap with a thousand keywords.
const MOST_IN_ONE_LIST: usize = 12;

pub fn write(function: &str, reserved: &Reserved, names: &mut Names, page: &mut Page) {
    let mut conditions = Vec::new();
    let mut tables = Page::default();
    for (words, subject) in [(&reserved.exact, "Text"), (&reserved.any_case, "(map toLower Text)")] {
        if !words.is_empty() {
            let test = names.fresh("isReserved".to_owned());
            conditions.push(format!("not ({test} {subject})"));
            tables.line("");
            tables.line(&format!("{test} :: string -> bool"));
            write_test(&test, words, &mut tables);
        }
    }
    page.line("% The text, unless the lexer would read it as another token.");
    page.line(&format!("{function} :: string -> string"));
    page.line(&format!("{function} Text = Text <== {}", conditions.join(", ")));
    page.text += &tables.text;
}

fn write_test(test: &str, words: &BTreeSet<String>, page: &mut Page) {
    let words = Vec::from_iter(words);
    let membership = |words: &[&String]| {
        Doc::call("member", [Doc::atom("Text"), Doc::list(words.iter().map(|word| Doc::string(word.chars())))])
    };
    if words.len() <= MOST_IN_ONE_LIST {
        return page.declaration(&format!("{test} Text ="), &membership(&words));
    }
    page.line(&format!("{test} Text = case Text of"));
    for group in words.chunk_by(|a, b| a.chars().next() == b.chars().next()) {
        page.declaration(&format!("  [{} | _] ->", quoted('\'', group[0].chars().next())), &membership(group));
    }
    page.line("  _ -> false");
}
