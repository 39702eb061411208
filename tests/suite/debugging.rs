//! Twenty faults are planted in right programs, and `debug` or `explain` must lead to each.
//!
//! The debugger's questions are answered by asking the right program.

use crate::support::TOY;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

const PROGRAM: &str = r#"data tree = leaf | node tree int tree
data term = lit int | plus term term | times term term
data person = tom | bob | ann | eve
rev [] = []
rev [X | Xs] = app (rev Xs) [X]
app [] Ys = Ys
app [X | Xs] Ys = [X | app Xs Ys]
isort [] = []
isort [X | Xs] = insert X (isort Xs)
insert X [] = [X]
insert X [Y | Ys] = [X, Y | Ys] <== X <= Y
insert X [Y | Ys] = [Y | insert X Ys] <== X > Y
add N leaf = node leaf N leaf
add N (node L M R) = if N < M then node (add N L) M R else node L M (add N R)
flat leaf = []
flat (node L M R) = app (flat L) [M | flat R]
treeSort Xs = flat (foldr add leaf Xs)
eval (lit N) = N
eval (plus A B) = eval A + eval B
eval (times A B) = eval A * eval B
fib N = if N < 2 then N else fib (N - 1) + fib (N - 2)
from N = [N | from (N + 1)]
sieve [P | Ns] = [P | sieve (filter (\N -> not (divides P N)) Ns)]
divides A B = mod B A == 0
primes = sieve (from 2)
parent tom = bob
parent bob = ann
parent bob = eve
grandchild X = parent (parent X)
grandchildren X = allValues (grandchild X)
perm [] = []
perm [X | Xs] = put X (perm Xs)
put X Ys = [X | Ys]
put X [Y | Ys] = [Y | put X Ys]
ordered [] = true
ordered [_] = true
ordered [X, Y | Ys] = ordered [Y | Ys] <== X <= Y
slowSort Xs = Ys <== ordered Ys where Ys = perm Xs
grade N = case div N 10 of { 10 -> 'A'; 9 -> 'A'; 8 -> 'B'; _ -> 'C' }
grades Ns = [grade N || N <- Ns]
"#;

/// A goal, a piece of the program, and what it is changed to.
type Fault = (&'static str, &'static str, &'static str);

const WRONG_ANSWERS: [Fault; 13] = [
    ("rev [1, 2, 3]", "app (rev Xs) [X]", "app [X] (rev Xs)"),
    ("rev [1, 2, 3]", "[X | app Xs Ys]", "app Xs Ys"),
    ("isort [3, 1, 2]", "[Y | insert X Ys]", "[X | insert Y Ys]"),
    ("isort [3, 1, 2]", "insert X [] = [X]", "insert X [] = []"),
    ("treeSort [3, 1, 4, 2]", "if N < M", "if N > M"),
    ("treeSort [3, 1, 4, 2]", "[M | flat R]", "(flat R)"),
    ("eval (plus (lit 1) (times (lit 2) (lit 3)))", "eval A * eval B", "eval A + eval B"),
    ("fib 12", "then N else", "then 1 else"),
    ("take 5 primes", "mod B A == 0", "mod A B == 0"),
    ("take 5 primes", "from (N + 1)", "from (N + 3)"),
    ("grandchildren tom", "parent bob = eve", "parent bob = tom"),
    ("slowSort [2, 3, 1]", "ordered [Y | Ys] <==", "ordered Ys <=="),
    ("grades [100, 85, 12]", "8 -> 'B'", "7 -> 'B'"),
];

/// With the start of the first failure that is shown.
const NO_ANSWERS: [(Fault, &str); 7] = [
    (("rev [1, 2]", "app [] Ys = Ys\n", ""), "no rule matches app [] "),
    (("isort [2, 1, 2]", "Ys] <== X <= Y\ninsert", "Ys] <== X < Y\ninsert"), "the condition X < Y is false: 2 < 2"),
    (
        ("eval (times (lit 2) (plus (lit 1) (lit 1)))", "eval (plus A B) = eval A + eval B\n", ""),
        "no rule matches eval (plus",
    ),
    (("treeSort [2, 1]", "flat leaf = []\n", ""), "no rule matches flat leaf"),
    (("slowSort [2, 3, 1]", "ordered [_] = true\n", ""), "no rule matches ordered [3]"),
    (("grades [95, 12]", "; _ -> 'C'", ""), "no pattern matches 1 in case"),
    (("grandchild tom", "parent tom = bob", "parent tom = ann"), "no rule matches parent ann"),
];

fn planted(command: &str, (goal, right, wrong): Fault, folder: &tempfile::TempDir) -> Command {
    assert_eq!(PROGRAM.matches(right).count(), 1, "{right}");
    std::fs::write(folder.path().join("faulty.toy"), PROGRAM.replace(right, wrong)).unwrap();
    let mut toy = Command::new(TOY);
    toy.args([command, "faulty.toy", "-e", goal, "--timeout", "120"]).current_dir(folder.path());
    toy
}

/// An argument that was not evaluated must not matter, and a part of the result that was not may be anything.
fn is_right(question: &str) -> bool {
    let (call, result) = question.split_once(" = ").unwrap();
    let expression = format!("case {} of {result} -> true", call.replace('_', "undefined"));
    toy_lang::Program::from_source(PROGRAM).unwrap().evaluate(&expression).unwrap().answers().unwrap().next().is_some()
}

#[test]
fn the_debugger_finds_each_faulty_rule_with_few_questions() {
    let folder = tempfile::tempdir().unwrap();
    for fault in WRONG_ANSWERS {
        let mut toy = planted("debug", fault, &folder).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut questions, mut last) = (Vec::new(), String::new());
        for line in BufReader::new(toy.stdout.take().unwrap()).lines().map(Result::unwrap) {
            if line.contains(" = ") && !line.starts_with(['%', ' ']) && !line.contains("is wrong") {
                assert!(!questions.contains(&line), "{line} is asked twice");
                writeln!(toy.stdin.as_ref().unwrap(), "{}", if is_right(&line) { "yes" } else { "no" }).unwrap();
                questions.push(line.clone());
            }
            last = line;
        }
        let place = format!("faulty.toy:{}", PROGRAM.split(fault.1).next().unwrap().split('\n').count());
        assert!(toy.wait().unwrap().success() && last.ends_with(&place), "{fault:?}: {questions:?} {last}");
        assert!(questions.len() <= 10, "{fault:?}: {questions:?}");
    }
}

#[test]
fn the_first_failure_shown_is_the_planted_one() {
    let folder = tempfile::tempdir().unwrap();
    for (fault, expected) in NO_ANSWERS {
        let output = planted("explain", fault, &folder).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let first = text.lines().find(|line| !line.starts_with('%')).unwrap_or_default();
        assert!(output.status.code() == Some(1) && first.starts_with(expected), "{fault:?}: {text}");
    }
}
