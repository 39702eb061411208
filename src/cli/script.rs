//! Tells a script's arguments from those of `toy`.
//!
//! For `./script a b` the system runs what the `#!` line says, followed by `./script a b`. So all that comes after the
//! name of a file that has such a line is the script's, even what looks like an option.

use super::arguments::{Arguments, Command};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub fn parse_command_line() -> Result<Arguments, clap::Error> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if matches!(&words[..], [_, word] if word == "--help" || word == "-h" || word == "help") {
        super::help::grouped().try_get_matches_from(&words)?;
    }
    // These commands do nothing without arguments, so alone the word may still mean a program to load.
    if let [_, word] = &mut words[..]
        && ["explain", "debug", "fuzz", "import"].iter().any(|command| word == command)
        && super::source_path(Path::new(word)).is_file()
    {
        *word = Path::new(".").join(&word).into();
    }
    if let Some(mut at) = (1..words.len()).find(|&at| ends_with_script(&words[..=at])) {
        if at == 1 {
            words.insert(1, "run".into());
            at += 1;
        }
        if words.get(at + 1).is_some_and(|next| next != "--") {
            words.insert(at + 1, "--".into());
        }
    }
    let mut arguments = Arguments::try_parse_from(&words).map_err(|error| pointing_to_run(error, &words))?;
    // `--` may also come before the program's name, in case that starts with a dash.
    if !matches!(arguments.command, Some(Command::Fuzz(_)))
        && let Some(options) = arguments.command.as_mut().and_then(Command::task)
        && options.file.is_none()
        && !options.arguments.is_empty()
        && !options.expression.as_ref().is_some_and(|expression| expression.contains("getArgs"))
    {
        options.file = Some(options.arguments.remove(0).into());
    }
    Ok(arguments)
}

/// Adds a tip if the words would be right with `run` before them.
fn pointing_to_run(mut error: clap::Error, words: &[OsString]) -> clap::Error {
    let with_run = || words.iter().take(1).cloned().chain(["run".into()]).chain(words.iter().skip(1).cloned());
    let has_command = words.get(1).is_some_and(|first| Arguments::command().find_subcommand(first).is_some());
    if error.kind() == ErrorKind::UnknownArgument && !has_command && Arguments::try_parse_from(with_run()).is_ok() {
        let tip = "that option belongs to `toy run`; without a command, `toy FILE` opens the prompt";
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// Whether the last word is the program to run, and a script.
fn ends_with_script(words: &[OsString]) -> bool {
    let last = Path::new(&words[words.len() - 1]);
    let file = |arguments: Arguments| match arguments.command {
        Some(Command::Run(options)) => options.task.file,
        _ => arguments.file,
    };
    is_script(last) && Arguments::try_parse_from(words).ok().and_then(file).is_some_and(|file| file == last)
}

/// A pipe could not be read again.
fn is_script(path: &Path) -> bool {
    let mut start = [0; 2];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && &start == b"#!"
}
