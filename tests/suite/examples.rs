//! The example generators' output goes to real parsers.

use crate::support::{TOY, files_in, in_repository};
use std::io::Write;
use std::process::{Command, Stdio};
use toy_lang::{Program, Shape, Strategy};

const SAMPLES: usize = 500;

/// The samples of an example's `main`, each as the parts of its tuple.
fn samples(name: &str, strategy: Strategy) -> Vec<Vec<String>> {
    let query = Program::from_file(in_repository(name)).unwrap().evaluate("main").unwrap().strategy(strategy);
    let text =
        |term: toy_lang::Term| if let Shape::String(text) = term.shape() { text.to_owned() } else { term.to_string() };
    let parts = |answer: Result<toy_lang::Answer, _>| {
        let answer = answer.unwrap();
        let value = answer.value().unwrap();
        if let Shape::Tuple(parts) = value.shape() { parts.into_iter().map(text).collect() } else { vec![text(value)] }
    };
    let all: Vec<Vec<String>> = query.answers().unwrap().take(SAMPLES).map(parts).collect();
    assert_eq!(all.len(), SAMPLES);
    all
}

#[test]
fn every_example_and_benchmark_checks_without_warnings() {
    for file in ["examples", "examples/paper", "bench", "bench/solver"]
        .iter()
        .flat_map(|folder| files_in(&in_repository(folder), "toy"))
    {
        assert!(Program::from_file(&file).unwrap().warnings().is_empty(), "{}", file.display());
    }
}

#[test]
fn the_constraint_examples_find_their_known_results() {
    let output = |command: &[&str]| {
        let run = Command::new(TOY).arg("run").args(command).current_dir(in_repository("examples")).output().unwrap();
        String::from_utf8(run.stdout).unwrap()
    };
    assert!(output(&["sudoku.toy", "--", "sudoku.txt"]).starts_with("8 1 2 7 5 3 6 4 9\n9 4 3 6 8 2 1 7 5\n"));
    assert!(output(&["jobshop.toy"]).starts_with("(55, "));
    assert_eq!(output(&["mortgage.toy"]), "(599.55, 166791.61)\n");
}

#[test]
fn json_documents_parse() {
    for strategy in [Strategy::Random { seed: 1 }, Strategy::Fair] {
        let documents = samples("examples/json.toy", strategy);
        assert!(documents.iter().any(|document| document[0].len() > 8));
        for document in documents {
            assert!(serde_json::from_str::<serde_json::Value>(&document[0]).is_ok(), "{}", document[0]);
        }
    }
}

#[test]
fn xml_documents_are_well_formed() {
    let size = |document: &Vec<String>| match roxmltree::Document::parse(&document[0]) {
        Ok(tree) => tree.descendants().filter(roxmltree::Node::is_element).count(),
        Err(error) => panic!("{error}: {}", document[0]),
    };
    assert!(samples("examples/xml.toy", Strategy::Random { seed: 1 }).iter().map(size).max() > Some(5));
}

#[test]
fn python_agrees_with_the_values_of_expressions() {
    let (expressions, values): (Vec<String>, Vec<String>) =
        samples("examples/arithmetic.toy", Strategy::Random { seed: 1 })
            .into_iter()
            .map(|pair| (pair[0].replace('/', "//"), pair[1].clone()))
            .unzip();
    let program = "import sys\nfor line in sys.stdin.readlines(): print(eval(line))";
    let mut python =
        Command::new("python3").args(["-c", program]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    python.stdin.take().unwrap().write_all(expressions.join("\n").as_bytes()).unwrap();
    assert_eq!(Vec::from_iter(String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap().lines()), values);
}

/// Runs a Python program on a folder of 100 samples, and gives what it prints.
fn consumed_by_python(example: &str, options: &[&str], program: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut toy = Command::new(TOY);
    toy.arg("run").arg(in_repository(example)).args(["--search", "random", "--seed", "1", "-n", "100"]).args(options);
    assert!(toy.arg("--out-dir").arg(folder.path()).status().unwrap().success());
    let program = format!("import pathlib\nfiles = [it.read_bytes() for it in pathlib.Path().iterdir()]\n{program}");
    let python = Command::new("python3").args(["-c", &program]).current_dir(&folder).output().unwrap();
    String::from_utf8([python.stdout, python.stderr].concat()).unwrap()
}

#[test]
fn sqlite_runs_the_scripts() {
    let program =
        "import sqlite3\nprint(len([sqlite3.connect(':memory:').executescript(it.decode()) for it in files]))";
    assert_eq!(consumed_by_python("examples/sql.toy", &["--format", "raw"], program), "100\n");
}

#[test]
fn zlib_accepts_the_checksums() {
    let program = "import gzip\nprint(sum(len(gzip.decompress(it)) > 10 for it in files))";
    assert_eq!(consumed_by_python("examples/gzip.toy", &["--format", "bytes", "--size", "500..900"], program), "100\n");
}

#[test]
fn the_script_counts_the_words_of_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a"), "The cat, the dog.\r\n").unwrap();
    std::fs::write(folder.path().join("b"), "Été; THE été").unwrap();
    let run = |arguments: &[&str]| {
        let script = in_repository("examples/frequencies.toy");
        let output = Command::new(TOY).arg("run").arg(script).args(arguments).current_dir(&folder).output().unwrap();
        (String::from_utf8(output.stdout).unwrap(), output.status.code())
    };
    assert_eq!(run(&["3", "a", "b"]), ("3 the\n2 été\n1 cat\n".to_owned(), Some(0)));
    assert_eq!(run(&["--help"]), (String::new(), Some(2)));
}

#[test]
fn the_picture_in_the_docs_is_what_toy_tree_draws() {
    let arguments = ["tree", "examples/paper/coins.toy", "-e", "(if coin == 0 then \"heads\", double (rt coin))"];
    let drawn =
        String::from_utf8(Command::new(TOY).args(arguments).current_dir(in_repository("")).output().unwrap().stdout)
            .unwrap();
    assert_eq!(roxmltree::Document::parse(&drawn).unwrap().root_element().tag_name().name(), "svg");
    assert_eq!(drawn, std::fs::read_to_string(in_repository("docs/tree.svg")).unwrap());
}
