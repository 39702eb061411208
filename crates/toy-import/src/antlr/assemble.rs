//! Finds the files of a grammar that is split or has imports, and puts their rules together.

use super::parser::parse;
use super::syntax::{File, Kind, Name, Rule, is_token_name};
use crate::session::{Failed, Session};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Diagnostic, FileId, abbreviate};

/// The rules are in the order of their priority.
pub struct Assembled {
    pub name: Name,
    pub heading: Vec<String>,
    /// Whether literals in parser rules match in any case.
    pub ignores_case: bool,
    pub declared: FxHashSet<String>,
    pub modes: Vec<Name>,
    pub parser: IndexMap<String, Rule>,
    pub lexer: IndexMap<String, Rule>,
}

struct Finder<'a, 'f> {
    /// The files that the user gave, by the names of their grammars.
    given: FxHashMap<String, FileId>,
    added: FxHashSet<FileId>,
    session: &'a mut Session<'f>,
}

pub fn assemble(files: &[FileId], session: &mut Session) -> Result<Assembled, Failed> {
    let mut finder = Finder { given: FxHashMap::default(), added: FxHashSet::default(), session };
    let mut given = Vec::new();
    for &file in files {
        let parsed = finder.parse(file, None)?;
        finder.given.entry(parsed.name.text.clone()).or_insert(file);
        given.push(parsed);
    }
    let names = Vec::from_iter(given.iter().map(|file| file.name.clone()));
    let (main, lexer) = finder.main_and_lexer(given)?;
    let (heading, declared, modes, parser, lexer_rules) = Default::default();
    let ignores_case = lexer.as_ref().unwrap_or(&main).ignores_case;
    let mut all =
        Assembled { name: main.name.clone(), heading, ignores_case, declared, modes, parser, lexer: lexer_rules };
    for file in [Some(main), lexer].into_iter().flatten() {
        finder.add_with_imports(file, &mut all)?;
    }
    if let Some(stray) = names.iter().find(|name| !finder.added.contains(&name.span.file)) {
        let error = Diagnostic::error(stray.span, format!("this is no part of `{}`", abbreviate(&all.name.text)))
            .also(all.name.span, "which neither imports it nor has it as its `tokenVocab`");
        finder.session.fail(error.hint("import each grammar by itself"));
    }
    finder.session.stop_after_errors()?;
    Ok(all)
}

impl Finder<'_, '_> {
    fn parse(&mut self, file: FileId, inherited_case: Option<bool>) -> Result<File, Failed> {
        parse(file, inherited_case, &self.session.sources).map_err(|error| self.session.fail(error))
    }

    fn look_for(&mut self, name: &str, beside: FileId) -> Result<Option<FileId>, Failed> {
        match self.given.get(name) {
            Some(&file) => Ok(Some(file)),
            None => self.session.read_beside(beside, &format!("{name}.g4")),
        }
    }

    fn find(&mut self, name: &Name) -> Result<FileId, Failed> {
        self.look_for(&name.text, name.span.file)?.ok_or_else(|| {
            let message = format!("there is no `{}.g4` beside this file", abbreviate(&name.text));
            self.session.fail(Diagnostic::error(name.span, message).hint("if it is elsewhere, import the two together"))
        })
    }

    /// The file that has the parser, and the lexer if that is in another.
    fn main_and_lexer(&mut self, mut given: Vec<File>) -> Result<(File, Option<File>), Failed> {
        let imported = FxHashSet::from_iter(given.iter().flat_map(|file| &file.imports).map(|name| name.text.clone()));
        given.sort_by_key(|file| (imported.contains(&file.name.text), file.kind == Kind::Lexer));
        let main = given.remove(0);
        let place = main.name.span.file;
        if main.kind == Kind::Lexer {
            let stem = main.name.text.trim_end_matches("Lexer");
            if let Some(file) = self.look_for(&format!("{stem}Parser"), place)? {
                let parser = self.parse(file, None)?;
                if parser.kind == Kind::Parser && parser.vocabulary.as_ref().is_some_and(|it| it.text == main.name.text)
                {
                    return Ok((parser, Some(main)));
                }
            }
            return Ok((main, None));
        }
        let stem = main.name.text.trim_end_matches("Parser");
        let given_lexer = given.iter().find(|it| it.kind == Kind::Lexer && !imported.contains(&it.name.text));
        let lexer = match (&main.vocabulary, given_lexer) {
            (Some(name), _) if main.kind == Kind::Parser => Some(self.find(name)?),
            (Some(name), _) => self.look_for(&name.text, place)?,
            (None, _) if main.kind == Kind::Combined => None,
            (None, Some(lexer)) => Some(lexer.name.span.file),
            (None, None) => self.look_for(&format!("{stem}Lexer"), place)?,
        };
        let lexer = lexer.filter(|&file| file != place).map(|file| self.parse(file, None)).transpose()?;
        Ok((main, lexer))
    }

    /// Depth first, and the first rule of a name overrides the later ones.
    fn add_with_imports(&mut self, root: File, all: &mut Assembled) -> Result<(), Failed> {
        let ignores_case = root.ignores_case;
        let mut pending = Vec::from_iter(root.imports.iter().rev().cloned());
        self.add(root, all);
        while let Some(name) = pending.pop() {
            let file = self.find(&name)?;
            if !self.added.contains(&file) {
                let parsed = self.parse(file, Some(ignores_case))?;
                pending.extend(parsed.imports.iter().rev().cloned());
                self.add(parsed, all);
            }
        }
        Ok(())
    }

    fn add(&mut self, file: File, all: &mut Assembled) {
        if !self.added.insert(file.name.span.file) {
            return;
        }
        // The two halves of a grammar mostly have the same licence.
        if !all.heading.starts_with(&file.heading) {
            all.heading.extend(file.heading);
        }
        all.declared.extend(file.declared.into_iter().map(|name| name.text));
        all.modes.extend(file.modes);
        for rule in file.rules {
            let rules = if is_token_name(&rule.name.text) { &mut all.lexer } else { &mut all.parser };
            match rules.get(&rule.name.text) {
                None => drop(rules.insert(rule.name.text.clone(), rule)),
                Some(first) if first.name.span.file == rule.name.span.file => {
                    let message = format!("the rule `{}` is defined twice", abbreviate(&rule.name.text));
                    self.session.fail(Diagnostic::error(rule.name.span, message).also(first.name.span, "first here"));
                }
                Some(_) => {}
            }
        }
    }
}
