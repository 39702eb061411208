//! Runs the examples in the README and in `docs/`.
//!
//! A `toy` block is added to the file that its first line names, as in `% coins.toy`, and must check. A `console` block
//! is a transcript. A `rust` block is not here: the crate's own documentation has those.

use crate::support::{files_in, in_repository};
use crate::transcripts::difference;
use std::io::Write;

fn failures_in(page: &str) -> (usize, Vec<String>) {
    let (scratch, mut commands, mut failures) = (tempfile::tempdir().unwrap(), 0, Vec::new());
    std::os::unix::fs::symlink(in_repository("examples"), scratch.path().join("examples")).unwrap();
    let mut run = |command: &str, expected: &[&str]| {
        commands += 1;
        failures.extend(difference(command, expected, scratch.path(), &[]));
    };
    for (language, text) in page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if language == "toy" {
            let name =
                text.lines().next().and_then(|line| line.strip_prefix("% ")).expect("a toy block names its file");
            let mut file = std::fs::File::options().create(true).append(true).open(scratch.path().join(name)).unwrap();
            writeln!(file, "{text}").unwrap();
            run(&format!("toy check {name} 2>&1"), &[]);
        } else if language == "console" {
            for case in format!("\n{text}").split("\n$ ").skip(1) {
                let lines: Vec<&str> = case.trim_end().lines().collect();
                run(&format!("exec 2>&1; {}", lines[0]), &lines[1..]);
            }
        }
    }
    (commands, failures)
}

#[test]
fn the_examples_in_the_docs_are_true() {
    let pages = files_in(&in_repository("docs"), "md").into_iter().chain([in_repository("README.md")]);
    let (counts, failures): (Vec<usize>, Vec<Vec<String>>) =
        pages.map(|it| failures_in(&std::fs::read_to_string(it).unwrap())).unzip();
    assert!(counts.iter().sum::<usize>() > 30 && failures.concat().is_empty(), "{}", failures.concat().join("\n"));
}

#[test]
fn the_library_reference_has_every_name_with_its_type() {
    let reference = std::fs::read_to_string(in_repository("docs/library.md")).unwrap().replace("\\|", "|");
    let text = ["generate", "map", "miscfd", "cflpr"].map(|name| format!("include \"{name}.toy\"\n")).concat();
    let found = toy_front::Found { identity: Default::default(), text };
    let (mut program, _) = toy_front::Program::load("".as_ref(), found, &toy_front::NoFiles, toy_front::Typing::Typed);
    assert_eq!(Vec::from_iter(program.check_library().into_iter().map(|fault| fault.message)), [""; 0]);
    let is_documented = |name: &str, its_type: String| {
        let rows = reference.lines().filter_map(|row| row.strip_prefix("| ")?.split_once("` | `"));
        rows.into_iter().any(|(names, rest)| {
            names.split([' ', '`']).any(|it| it == name) && rest.starts_with(&format!("{its_type}`"))
        })
    };
    let public = program.names().filter_map(|name| program.function_named(name)).map(|id| &program[id]);
    let rows = public.map(|function| (&*function.name, function.scheme.as_ref().unwrap().show(&program)));
    let missing: Vec<_> = rows.filter(|(name, its_type)| !is_documented(name, its_type.clone())).collect();
    assert_eq!(missing, []);
}
