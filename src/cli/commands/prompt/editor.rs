//! Editing: completion, input that goes on over several lines, and the user's own editor.

use super::commands::{self, goal_text};
use crate::cli::usage;
use crate::{Error, Program};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper, Highlighter, Hinter};
use std::path::Path;

#[derive(Helper, Highlighter, Hinter)]
pub struct Assistant {
    pub program: Program,
    /// While it is off, a line is a reply to a question and not a goal.
    pub reads_goal: bool,
}

pub fn is_unfinished(line: &str) -> bool {
    goal_text(line).is_some_and(|(text, _)| toy_syntax::is_unfinished(text))
}

/// At a terminal a line goes on without being indented, but in a program it must be.
pub fn with_continuations_indented(entry: &str) -> String {
    let mut text = String::new();
    for line in entry.trim_start().lines() {
        if !line.starts_with([' ', '\t']) && toy_syntax::is_unfinished(&text) {
            text += "  ";
        }
        text += line;
        text += "\n";
    }
    text
}

/// The variable may hold options too, so the shell splits it. The file's name is never read by the shell.
pub fn edit_file(file: &Path) -> Result<(), Error> {
    let named = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok()).find(|it| !it.is_empty());
    let editor = named.as_deref().unwrap_or("vi");
    let file = if file.starts_with("/") || !file.to_string_lossy().starts_with(['-', '+']) {
        file.to_owned()
    } else {
        Path::new(".").join(file)
    };
    match std::process::Command::new("sh").args(["-c", &format!("{editor} \"$1\""), "sh"]).arg(file).status() {
        Ok(status) if status.success() => Ok(()),
        _ => {
            Err(usage(format!("the editor `{editor}` failed, so nothing was loaded; $VISUAL or $EDITOR names another")))
        }
    }
}

impl Validator for Assistant {
    /// An empty line ends the input even so, to show what is wrong with it.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let goes_on = self.reads_goal
            && !context.input().ends_with('\n')
            && is_unfinished(&with_continuations_indented(context.input()));
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let command = before.trim_start().strip_prefix('/').map(commands::split);
        let argument = command.and_then(|(name, _)| commands::find(name)).map(|entry| entry.argument);
        let mut words: Vec<&str> = match (command, argument) {
            (Some((_, "")), _) => commands::ALL.iter().map(|entry| entry.names[0]).collect(),
            (_, Some(kind @ ("FILE" | "[FILE]" | "DIR"))) => {
                let (start, mut paths) = FilenameCompleter::new().complete_path(line, cursor)?;
                paths.retain(|path| {
                    path.replacement.ends_with('/') || kind != "DIR" && path.replacement.ends_with(".toy")
                });
                return Ok((start, paths));
            }
            (_, Some(options)) if options.contains('|') => {
                options.split(' ').take(1).flat_map(|it| it.split('|')).collect()
            }
            _ => self.program.checked.names().collect(),
        };
        let joins = if argument.is_some_and(|options| options.contains('|')) { "-" } else { "_'" };
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || joins.contains(c)).len();
        words.retain(|word| word.starts_with(&before[start..]) && !toy_syntax::is_operator(word));
        words.sort();
        Ok((start, words.into_iter().map(|word| Pair { display: word.into(), replacement: word.into() }).collect()))
    }
}
