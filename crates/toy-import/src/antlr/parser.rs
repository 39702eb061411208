//! Parses an ANTLR 4 grammar, down to the bodies of its rules.

use super::bodies;
use super::scanner::Scanner;
use super::settings::{named_action, option_value, options};
use super::syntax::{File, Kind, Name, Rule, is_token_name};
use crate::cursor::{Cursor, Parsed};
use toy_syntax::{Diagnostic, FileId, Sources};

pub fn starts_like_a_grammar(file: FileId, sources: &Sources) -> bool {
    let Ok(scanner) = Scanner::new(Cursor::new(file, sources)) else { return true };
    matches!(scanner.word(), Some("grammar" | "lexer" | "parser")) && !scanner.after_word().at("=")
}

/// An imported file follows the one that imports it as to case, which `inherited_case` then says.
pub fn parse(file: FileId, inherited_case: Option<bool>, sources: &Sources) -> Parsed<File> {
    let scanner = &mut Scanner::new(Cursor::new(file, sources))?;
    let mut file = header(scanner)?;
    prequel(scanner, &mut file)?;
    file.ignores_case = inherited_case.unwrap_or(file.ignores_case);
    let mut mode = None;
    while scanner.cursor.peek().is_some() {
        if scanner.word() == Some("mode") && !scanner.after_word().at(":") {
            scanner.eat_word("mode")?;
            let name = scanner.name("the name of a mode")?;
            scanner.expect(";")?;
            mode = Some(name.text.clone());
            file.modes.push(name);
        } else {
            file.rules.push(Rule { mode: mode.clone(), ..rule(scanner, &file)? });
        }
    }
    Ok(file)
}

fn header(scanner: &mut Scanner) -> Parsed<File> {
    let heading = std::mem::take(&mut scanner.leading);
    let kind = if scanner.eat_word("lexer")? {
        Kind::Lexer
    } else if scanner.eat_word("parser")? {
        Kind::Parser
    } else {
        Kind::Combined
    };
    if !scanner.eat_word("grammar")? {
        return Err(scanner.cursor.expected("`grammar`").hint("an ANTLR file starts with a line like `grammar Name;`"));
    }
    let name = scanner.name("the name of the grammar")?;
    scanner.expect(";")?;
    let (imports, declared, modes, rules) = Default::default();
    Ok(File { kind, name, heading, vocabulary: None, ignores_case: false, imports, declared, modes, rules })
}

/// What may stand between the header and the first rule.
fn prequel(scanner: &mut Scanner, file: &mut File) -> Parsed<()> {
    loop {
        if scanner.is_at_block("options") {
            let options = options(scanner)?;
            file.vocabulary = options.vocabulary.or(file.vocabulary.take());
            file.ignores_case = options.ignores_case.unwrap_or(file.ignores_case);
        } else if scanner.is_at_block("tokens") {
            file.declared.extend(list_of_names(scanner)?);
        } else if scanner.is_at_block("channels") {
            list_of_names(scanner)?;
        } else if scanner.cursor.at("@") {
            named_action(scanner)?;
        } else if scanner.eat_word("import")? {
            loop {
                let mut name = scanner.name("the name of a grammar")?;
                if scanner.eat("=")? {
                    name = scanner.name("the name of a grammar")?;
                }
                file.imports.push(name);
                if !scanner.eat(",")? {
                    break;
                }
            }
            scanner.expect(";")?;
        } else {
            return Ok(());
        }
    }
}

/// Reads `tokens { … }` or `channels { … }`.
fn list_of_names(scanner: &mut Scanner) -> Parsed<Vec<Name>> {
    scanner.name("a keyword")?;
    scanner.expect("{")?;
    let mut names = Vec::new();
    while !scanner.eat("}")? {
        names.push(scanner.name("a name or `}`")?);
        if !scanner.eat(",")? && !scanner.cursor.at("}") {
            return Err(scanner.cursor.expected("`,` or `}`").hint("ANTLR 3 wrote values and `;` here; 4 does not"));
        }
    }
    Ok(names)
}

fn rule(scanner: &mut Scanner, file: &File) -> Parsed<Rule> {
    let comment = std::mem::take(&mut scanner.leading);
    let mut is_fragment = false;
    while let Some(word @ ("fragment" | "public" | "private" | "protected")) = scanner.word()
        && !scanner.after_word().at(":")
    {
        is_fragment |= word == "fragment";
        scanner.eat(word)?;
    }
    let name = scanner.name("a rule")?;
    match (file.kind, is_token_name(&name.text)) {
        (Kind::Lexer, false) => Err("a lexer grammar has only rules whose names start with a capital"),
        (Kind::Parser, true) => Err("a parser grammar has only rules whose names start with a small letter"),
        (_, false) if is_fragment => Err("the name of a fragment starts with a capital"),
        _ if name.text == "EOF" => Err("`EOF` is the end of the input, and cannot be defined"),
        _ => Ok(()),
    }
    .map_err(|message| Diagnostic::error(name.span, message))?;

    let mut rule = Rule { comment, is_fragment, ..Rule::new(name) };
    let ignores_case = rule_prequel(scanner, &mut rule)?.unwrap_or(file.ignores_case);
    scanner.expect(":")?;
    bodies::read(scanner, &mut rule, ignores_case)?;
    if !scanner.cursor.at(";") {
        let error = scanner.cursor.expected("`;`").also(rule.name.span, "to end this rule");
        return Err(error.maybe_hint(scanner.cursor.at("\"").then_some("ANTLR has literals in single quotes")));
    }
    scanner.expect(";")?;
    rule.comment.append(&mut scanner.trailing);
    while scanner.word() == Some("catch") && scanner.after_word().at("[") {
        scanner.eat_word("catch")?;
        scanner.code('[', ']')?;
        scanner.code('{', '}')?;
    }
    if scanner.is_at_block("finally") {
        scanner.eat_word("finally")?;
        scanner.code('{', '}')?;
    }
    Ok(rule)
}

/// What may stand between the name of a rule and its `:`. Gives the rule's own setting for case.
fn rule_prequel(scanner: &mut Scanner, rule: &mut Rule) -> Parsed<Option<bool>> {
    let mut ignores_case = None;
    loop {
        if scanner.cursor.at("[") || scanner.eat_word("returns")? || scanner.eat_word("locals")? {
            scanner.code('[', ']')?;
        } else if scanner.eat_word("throws")? {
            option_value(scanner)?;
            while scanner.eat(",")? {
                option_value(scanner)?;
            }
        } else if scanner.is_at_block("options") {
            ignores_case = options(scanner)?.ignores_case.or(ignores_case);
        } else if scanner.cursor.at("@") {
            rule.code.push(named_action(scanner)?);
        } else {
            return Ok(ignores_case);
        }
    }
}
