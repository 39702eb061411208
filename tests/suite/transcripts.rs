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

/// One test for each file in each mode.
macro_rules! transcripts {
    ($($mode:ident $variables:tt: $($name:ident)*;)*) => {
        $(mod $mode {
            $(#[test]
            fn $name() {
                super::replay(stringify!($name), &$variables);
            })*
        })*
    };
}

transcripts! {
    plain []: sampling fuzzing explaining warnings prompt narrowing sharing logic syntax extensions calculi search everyday corners strategies commands disequality optimiser numbers scoping locals matching ordering scripts domains reals solving library limits files writing streaming scaling constants growth;
    unoptimised ["TOY_NO_OPTIMISE"]: sharing logic syntax extensions search everyday corners commands disequality optimiser numbers scoping locals matching ordering scripts domains reals solving writing;
    collecting_always ["TOY_GC_STRESS"]: explaining sharing logic syntax extensions search corners commands disequality optimiser numbers scoping locals matching ordering scripts domains reals solving writing;
    collecting_at_random ["TOY_GC_SEED"]: fuzzing explaining sharing logic syntax extensions search corners commands disequality optimiser numbers scoping locals matching ordering scripts domains reals solving writing constants;
}
