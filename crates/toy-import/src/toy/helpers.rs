//! The functions at the end of a program that stand for no rule. Each is written only if it is used.

use super::layout::{Doc, Page};
use super::names::Names;
use super::reserved;
use crate::charset::CharSet;
use crate::grammar::Reserved;
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// Those that are the same for every grammar.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fixed {
    AnyCase,
    TimesAtLeast,
    TimesUpTo,
    PrintableBut,
    InRanges,
    Unspaced,
    UnspacedLines,
    KeepingSpaces,
}

/// A paragraph for each of them, in the same order.
const FIXED: &str = include_str!("helpers.toy");

pub struct Helpers {
    pub names: Names,
    fixed: BTreeSet<Fixed>,
    sets: IndexMap<CharSet, String>,
    /// By the number of a list of reserved words.
    guards: IndexMap<usize, String>,
}

fn definitions() -> impl Iterator<Item = &'static str> {
    FIXED.trim_end().split("\n\n")
}

impl Fixed {
    fn definition(self) -> &'static str {
        definitions().nth(self as usize).expect("each helper has a paragraph")
    }
}

/// The name in the signature, which comes after one line of comment.
fn name_in(definition: &str) -> &str {
    definition.lines().nth(1).and_then(|line| line.split(' ').next()).expect("a helper has a signature")
}

impl Helpers {
    pub fn new() -> Self {
        let (fixed, sets, guards) = Default::default();
        Helpers { names: Names::new(definitions().map(name_in)), fixed, sets, guards }
    }

    pub fn fixed(&mut self, helper: Fixed) -> &'static str {
        self.fixed.insert(helper);
        name_in(helper.definition())
    }

    /// A call that draws from a set. `name` is for the function if there is none yet.
    pub fn set(&mut self, set: &CharSet, name: &str) -> Doc {
        Doc::atom(self.sets.entry(set.clone()).or_insert_with(|| self.names.fresh(name.to_owned())).clone())
    }

    pub fn guard(&mut self, list: usize) -> &str {
        self.guards.entry(list).or_insert_with(|| self.names.fresh("unreserved".to_owned()))
    }

    /// The sets that have functions, in the order of their first use, each with the name of its function.
    pub fn nth_set(&self, index: usize) -> Option<(CharSet, String)> {
        self.sets.get_index(index).map(|(set, function)| (set.clone(), function.clone()))
    }

    /// All but the functions of the sets.
    pub fn write(mut self, lists: &[Reserved], page: &mut Page) {
        for (&list, function) in &self.guards {
            page.line("");
            reserved::write(function, &lists[list], &mut self.names, page);
        }
        for helper in self.fixed {
            page.line("");
            page.line(helper.definition());
        }
    }
}
