//! Adds a library to a program.
//!
//! Every run reads the library, so only its names are declared at the start. A function is checked when a program or a
//! goal first reaches it.

use crate::library::Library;
use crate::program::Shelf;
use crate::rule::{Definitions, Sugar};
use crate::{ExprKind, FunId, Known, Program, Rule, Typing};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use toy_syntax::{Diagnostic, parse_program};

impl Program {
    pub(crate) fn add_library(&mut self, library: &Library, found: &mut Vec<Diagnostic>) {
        let mut declarations = Vec::new();
        for &(name, text) in library.public.iter().chain(&library.private) {
            let file = self.sources.add(name, text.to_owned());
            self.library_files.push(file);
            let (parsed, errors) = parse_program(&self.sources, file);
            declarations.extend(parsed);
            found.extend(errors);
        }
        let shelf = Shelf::new(self, declarations, library.private.and(self.library_files.last().copied()), found);
        self.shelves.push(Arc::new(shelf));
    }

    /// In an untyped program a name without rules is a constructor, and these names are not taken from it.
    pub(crate) fn hide_everyday_names(&mut self) {
        for id in (0..self.functions.len() as u32).map(FunId) {
            if self.is_everyday(id) {
                let name = self[id].name.clone();
                Arc::make_mut(&mut self.scope).values.remove(&name);
            }
        }
    }

    /// Checks the whole library, for a caller that wants the types of functions which the program does not use.
    pub fn check_library(&mut self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        self.take_from_library((0..self.functions.len() as u32).map(FunId).collect(), &mut found);
        found
    }

    /// Before these are checked. Desugaring and the calculi may add a few small functions to any rule.
    pub(crate) fn take_what_is_mentioned(&mut self, definitions: &Definitions, found: &mut Vec<Diagnostic>) {
        let Known { if_then, if_then_else, hnf, constant, and, and_then, not, .. } = self.known;
        let mut needed = vec![if_then, if_then_else, hnf, constant, and, and_then, not];
        self.add_mentioned(definitions, &mut needed);
        self.take_from_library(needed, found);
    }

    fn add_mentioned(&self, definitions: &[(FunId, Vec<Rule>)], needed: &mut Vec<FunId>) {
        for rule in definitions.iter().flat_map(|(_, rules)| rules) {
            needed.extend(rule.functions());
            rule.walk(&mut |expr| {
                if let ExprKind::Sugar(sugar) = &expr.kind
                    && let Sugar::Range(first, last) = &**sugar
                {
                    needed.extend([self.known.numbers, self.known.characters].map(|it| it.written_with(first, last)));
                }
            });
        }
    }

    /// What a later stage may call in place of a function.
    fn stand_ins_for(&self, function: FunId) -> Vec<FunId> {
        let known = self.known;
        match function {
            _ if function == known.print => vec![known.print_list],
            _ if function == known.any_of => {
                vec![known.between, known.any_from, known.drawn_from_endless, known.drawn_from_finite, known.singleton]
            }
            _ => Vec::new(),
        }
    }

    /// Checks and defines those that are in the library and have not been needed yet, and all that they reach.
    pub(crate) fn take_from_library(&mut self, mut needed: Vec<FunId>, found: &mut Vec<Diagnostic>) {
        let typing = std::mem::replace(&mut self.typing, Typing::Typed);
        let (mut definitions, mut own_faults) = (Definitions::new(), Vec::new());
        let (mut seen, shelves) = (FxHashSet::default(), self.shelves.clone());
        while let Some(function) = needed.pop() {
            let known = definitions.len();
            if self[function].rules().is_empty() && seen.insert(function) {
                shelves.iter().for_each(|shelf| shelf.resolve(self, function, &mut definitions, &mut own_faults));
                needed.extend(self.stand_ins_for(function));
            }
            self.add_mentioned(&definitions[known..], &mut needed);
        }
        if !definitions.is_empty() {
            self.check_and_define(definitions, &mut own_faults);
        }
        self.typing = typing;
        found.append(&mut own_faults);
    }
}
