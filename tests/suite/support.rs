//! What the tests share.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use toy_lang::{Answer, Error, Program, Query};

pub const TOY: &str = env!("CARGO_BIN_EXE_toy");

/// A path from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder with this ending, in order. There must be some.
pub fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|it| it == ending)).collect();
    files.sort();
    assert!(!files.is_empty(), "no .{ending} files in {}", folder.display());
    files
}

/// Every answer of an expression as the command line prints it, or the message of the error that ends them.
pub fn values(program: &Program, expression: &str) -> Vec<String> {
    lines(&program.evaluate(expression).unwrap_or_else(|error| panic!("{error}")))
}

pub fn lines(query: &Query) -> Vec<String> {
    let describe = |answer: Result<Answer, Error>| {
        answer.map_or_else(|it| it.diagnostics()[0].message().into(), |it| it.to_string())
    };
    query.answers().unwrap().map(describe).collect()
}

/// A number from the environment.
pub fn setting(name: &str) -> Option<u32> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

/// Checks a property on seeded inputs, and shrinks a failure. `TOY_TEST_CASES` and `TOY_TEST_SEED` make longer runs.
/// Returns the number of cases.
pub fn for_all<T: Debug>(
    cases: u32,
    inputs: impl proptest::strategy::Strategy<Value = T>,
    property: impl Fn(T) -> Result<(), proptest::test_runner::TestCaseError>,
) -> u32 {
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let cases = setting("TOY_TEST_CASES").unwrap_or(cases);
    let rng_seed = RngSeed::Fixed(setting("TOY_TEST_SEED").unwrap_or(0).into());
    let config = Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 3000, ..Config::default() };
    if let Err(failure) = TestRunner::new(config).run(&inputs, property) {
        panic!("{failure}");
    }
    cases
}
