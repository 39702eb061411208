//! Mutates the project's own programs, word by word. Whatever comes of it must be refused with a place, or run under
//! limits, and never panic.

use crate::support::{files_in, for_all, in_repository};
use proptest::prelude::*;
use proptest::sample::Index;
use std::cell::Cell;
use std::time::Duration;
use toy_lang::{ErrorKind, Program};

const EXTRAS: [&str; 48] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ";",
    "`",
    "\"",
    "'",
    "\\",
    "->",
    "<-",
    "||",
    "..",
    "::",
    "@",
    "|",
    "-",
    "\n",
    "\n  ",
    "\t",
    "/*",
    "%",
    "where",
    "let",
    "in",
    "do",
    "rt",
    "rRt",
    "collect",
    "_",
    "X",
    "é",
    "\u{202e}",
    "1e999",
    "0.5",
    "\\u{",
    "num",
    "case",
    "of",
    "<==",
    "$",
    "0x1F",
    "#!",
    "= ",
    "case X of _ -> ",
];

fn words(text: &str) -> Vec<&str> {
    let class = |c: char| {
        if c.is_alphanumeric() || c == '_' {
            0
        } else if "!#$&*+-.:/<=>?@\\^|".contains(c) {
            1
        } else {
            c as u32 + 2
        }
    };
    let classes: Vec<(usize, u32)> = text.char_indices().map(|(at, c)| (at, class(c))).collect();
    let starts: Vec<usize> =
        classes.chunk_by(|a, b| a.1 == b.1 && a.1 < 2).map(|run| run[0].0).chain([text.len()]).collect();
    starts.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect()
}

fn mutated(source: &str, edits: &[(u8, Index, Index)]) -> String {
    let mut words = words(source);
    for (kind, place, other) in edits {
        let at = place.index(words.len());
        // A word of the same sort leaves a program that often still checks.
        let sort = |word: &str| {
            word.chars().next().map(|c| (c.is_uppercase(), c.is_lowercase(), c.is_numeric(), c.is_whitespace()))
        };
        let similar: Vec<&str> = words.iter().copied().filter(|word| sort(word) == sort(words[at])).collect();
        match kind {
            0 => words[at] = "",
            1 => words.insert(at, *other.get(&EXTRAS)),
            2 => words[at] = *other.get(&EXTRAS),
            3 => words.insert(at, *other.get(&words)),
            _ => words[at] = *other.get(&similar),
        }
    }
    words.concat()
}

/// Says whether the program was accepted.
fn exercise(source: &str, function: Index) -> Result<bool, TestCaseError> {
    let program = match Program::from_source(source) {
        Ok(program) => program,
        Err(error) => {
            prop_assert!(
                error.diagnostics().iter().all(|it| it.location().is_some()) && error.to_string().len() < 40_000
            );
            return Ok(false);
        }
    };
    prop_assert!(program.warnings().iter().all(|warning| warning.to_string().starts_with("warning")));
    let functions: Vec<(&str, String)> =
        program.signatures().filter(|(_, its_type)| !its_type.contains("io ")).collect();
    let Some((name, its_type)) = functions.get(function.index(functions.len().max(1))) else { return Ok(true) };
    let goal = format!("({name}){}", " _".repeat(its_type.matches("->").count()));
    // Arrows inside an argument's type make too many arguments, which is one more thing to refuse.
    let Ok(query) = program.evaluate(&goal) else { return Ok(true) };
    let limited = query.timeout(Duration::from_millis(60)).max_memory(32 << 20);
    if let Some(error) = limited.answers().unwrap().take(20).find_map(Result::err) {
        let is_expected = error.kind() != ErrorKind::Runtime
            || error.diagnostics()[0].location().is_some()
            || source.contains("second");
        prop_assert!(is_expected, "{}", error);
    }
    Ok(true)
}

#[test]
fn no_mutant_of_a_program_causes_a_panic() {
    let folders = ["examples", "examples/paper", "bench", "tests/cases", "crates/toy-front/library"];
    let files = folders.iter().flat_map(|folder| files_in(&in_repository(folder), "toy"));
    let mut sources: Vec<String> = files.map(|file| std::fs::read_to_string(file).unwrap()).collect();
    sources.push(include_str!("mistakes.txt").replace("----\n", ""));
    let edits = prop::collection::vec((0..9u8, any::<Index>(), any::<Index>()), 1..4);
    let inputs = (any::<Index>(), edits, any::<Index>())
        .prop_map(|(source, edits, function)| (mutated(source.get::<String>(&sources), &edits), function));
    let accepted = Cell::new(0);
    let cases = for_all(800, inputs, |(source, function)| {
        exercise(&source, function).map(|it| accepted.set(accepted.get() + u32::from(it)))
    });
    assert!(accepted.get() * 10 > cases, "only {} of {cases} mutants were run", accepted.get());
}
