//! Programs that are long, deep or wide, each in a different way.

use crate::support::{TOY, values};
use std::process::Command;
use toy_lang::Program;

fn main_of(source: &str) -> Vec<String> {
    match Program::from_source(source) {
        Ok(program) => values(&program, "main"),
        Err(error) => vec![error.diagnostics()[0].message().to_owned()],
    }
}

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect::<Vec<_>>().join(separator)
}

fn nested(count: usize, open: &str, inside: &str, close: &str) -> String {
    open.repeat(count) + inside + &close.repeat(count)
}

#[test]
fn chains_lists_and_rules_have_no_limit() {
    assert_eq!(main_of(&format!("main = {}", joined(50_000, " + ", |_| "1".into()))), ["50000"]);
    assert_eq!(main_of(&format!("main = length ({} : [])", joined(50_000, " : ", |n| n.to_string()))), ["50000"]);
    assert_eq!(
        main_of(&format!("f X = [{}]\nmain = sum (f (length [1]))", joined(20_000, ", ", |_| "X".into()))),
        ["20000"]
    );
    assert_eq!(main_of(&format!("main = sum (allValues ({}))", joined(1000, " | ", |n| n.to_string()))), ["499500"]);
    assert_eq!(
        main_of(&format!("{}\nmain = f \"key4999\"", joined(5000, "\n", |n| format!("f \"key{n}\" = {n}")))),
        ["4999"]
    );
    assert_eq!(main_of(&format!("main = X <== X == 1, {}", joined(3000, ", ", |n| format!("X /= {}", n + 2)))), ["1"]);
}

#[test]
fn nesting_is_taken_up_to_its_limit() {
    assert_eq!(main_of(&format!("main = {}", nested(10_000, "(", "1", ")"))), ["1"]);
    assert_eq!(main_of(&format!("main = length {}", nested(10_000, "[", "1", "]"))), ["1"]);
    assert_eq!(main_of(&format!("main = {}", nested(3000, "(\\X -> ", "1", ") 2"))), ["1"]);
    assert_eq!(
        main_of(&format!("main = {}", nested(10_001, "(", "1", ")"))),
        ["this is nested more than 10000 deep, which is the limit"]
    );
}

/// Checks that four times the program is lowered to about four times the code.
fn assert_linear(program: impl Fn(usize) -> String) {
    let [small, large] = [150, 600].map(|count| {
        let file = tempfile::NamedTempFile::with_suffix(".toy").unwrap();
        std::fs::write(&file, program(count)).unwrap();
        let mut command = Command::new(TOY);
        command.arg("run").arg(file.path()).env("TOY_SHOW_CORE", "1").env("TOY_NO_OPTIMISE", "1");
        let run = command.output().unwrap();
        assert!(run.status.success());
        String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).split_whitespace().count()
    });
    assert!(large < 6 * small, "{small} words of Core became {large}");
}

#[test]
fn nested_scopes_that_share_many_variables_stay_small() {
    let total = |count| joined(count, " + ", |n| format!("Y{n}"));
    assert_linear(|count| {
        let steps = joined(count, "; ", |n| format!("X{n} <- return {n}; Y{n} <- return (X{} + X0)", n / 2));
        format!("main = do {{ {steps}; print ({}) }}", total(count))
    });
    assert_linear(|count| {
        format!("main = [{} || {}]", total(count), joined(count, ", ", |n| format!("Y{n} <- [{n}]")))
    });
}

#[test]
fn what_is_too_large_is_refused_with_the_limit() {
    assert_eq!(main_of(&" ".repeat((64 << 20) + 1)), ["<source> is larger than 64 MiB, which is the limit"]);
    let doubling = joined(30, "\n", |n| format!("f{} X = f{n} (f{n} X)", n + 1));
    assert_eq!(main_of(&format!("f0 X = (X, X)\n{doubling}")), ["the type of this is too large to check"]);
}
