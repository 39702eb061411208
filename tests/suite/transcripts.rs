//! Replays the transcripts in `tests/cases`.
//!
//! A line that starts with `$ ` is a bash command, run in a scratch copy of the folder with `toy` on the path. The
//! lines after it, up to an empty one, are its exact standard output.

use crate::support::{TOY, files_in, in_repository};
use std::path::Path;
use std::process::{Command, Stdio};

/// Runs a command, and describes how its output differs from what is expected.
pub fn difference(command: &str, expected: &[&str], folder: &Path, variables: &[&str]) -> Option<String> {
    let path = format!("{}:{}", Path::new(TOY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let run = Command::new("bash")
        .args(["-c", command])
        .current_dir(folder)
        .envs([("PATH", path.as_str()), ("LC_ALL", "C")].into_iter().chain(variables.iter().map(|&name| (name, "1"))))
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let [output, errors] = [&run.stdout, &run.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let brief = |text: &str| text.chars().take(1500).collect::<String>();
    let report =
        || format!("$ {command}\nexpected:\n{}\nfound:\n{}{}", expected.join("\n"), brief(&output), brief(&errors));
    (!output.lines().eq(expected.iter().copied())).then(report)
}

fn replay(name: &str, variables: &[&str]) {
    let (folder, scratch) = (in_repository("tests/cases"), tempfile::tempdir().unwrap());
    for program in files_in(&folder, "toy") {
        std::fs::copy(&program, scratch.path().join(program.file_name().unwrap())).unwrap();
    }
    let transcript = std::fs::read_to_string(folder.join(name).with_extension("cases")).unwrap();
    let blocks =
        transcript.split("\n\n").map(|block| Vec::from_iter(block.lines().skip_while(|it| it.starts_with('#'))));
    let cases: Vec<Vec<&str>> = blocks.filter(|lines| !lines.is_empty()).collect();
    let check =
        |case: &Vec<&str>| difference(case[0].strip_prefix("$ ").unwrap(), &case[1..], scratch.path(), variables);
    let failures: Vec<String> = cases.iter().filter_map(check).collect();
    assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

/// One test for each subject in each mode: the subjects in brackets, and the mode's own.
macro_rules! transcripts {
    (@mode [$($common:ident)*] $mode:ident $variables:tt $($own:ident)*) => {
        mod $mode {
            transcripts!(@tests $variables $($common)* $($own)*);
        }
    };
    (@tests $variables:tt $($name:ident)*) => {
        $(#[test]
        fn $name() {
            super::replay(stringify!($name), &$variables);
        })*
    };
    ($common:tt $($mode:ident $variables:tt: $($own:ident)*;)*) => {
        $(transcripts!(@mode $common $mode $variables $($own)*);)*
    };
}

transcripts! {
    [
        actions annotations checking commands disequality domains equality formats gathering locals logic matching memory
        numbers optimiser ordering prelude printing reals scoping scripts search sharing solving syntax writing
    ]
    plain []:
        calculi conditions constants explaining files fuzzing growth importing large library limits narrowing prompt sampling
        scaling strategies streaming threads warnings;
    unoptimised ["TOY_NO_OPTIMISE"]: large;
    collecting_always ["TOY_GC_STRESS"]: explaining;
    collecting_at_random ["TOY_GC_SEED"]: constants explaining fuzzing threads;
}
