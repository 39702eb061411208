//! What students' mistakes get. `mistakes.txt` has the programs, between lines of four dashes.

use toy_lang::Program;

#[test]
fn each_mistake_gets_a_located_message() {
    let report = |source: &str| {
        let diagnostics =
            Program::from_source(source).map_or_else(|it| it.diagnostics().to_vec(), |it| it.warnings().to_vec());
        assert!(!diagnostics.is_empty() && diagnostics.iter().all(|it| it.location().is_some()), "{source}");
        let messages: Vec<String> = diagnostics.iter().map(ToString::to_string).collect();
        format!("{}\n\n{}\n", source.chars().take(100).collect::<String>().trim_end(), messages.join("\n\n"))
    };
    let reports: Vec<String> = include_str!("mistakes.txt").split("\n----\n").map(report).collect();
    insta::assert_snapshot!(reports.join(&format!("\n{}\n", "=".repeat(60))));
}

#[test]
fn an_error_in_an_include_names_that_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.toy"), "include \"part.toy\"\nmain = part").unwrap();
    std::fs::write(folder.path().join("part.toy"), "\npart = 1 + true").unwrap();
    let error = Program::from_file(folder.path().join("main.toy")).unwrap_err();
    let at = error.diagnostics()[0].location().unwrap();
    assert_eq!((at.file.ends_with("part.toy"), at.line, at.column), (true, 2, 12));
}
