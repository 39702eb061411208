//! The interactive prompt: where its lines come from.

mod commands;
mod editor;
mod session;

use super::{Outcome, Status, report, terminal, usage};
use crate::{Error, ErrorKind};
use editor::Assistant;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use session::{More, Session};
use std::io::{self, BufRead, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;

pub fn main(file: Option<PathBuf>) -> Outcome {
    let interactive = io::stdin().is_terminal();
    if interactive {
        terminal::say(concat!(
            "Toy in Rust ",
            env!("CARGO_PKG_VERSION"),
            ". /help lists the commands, and /quit leaves."
        ));
    }
    let mut session = Session::new(interactive)?;
    let status = match file.map(|file| session.load(&file)) {
        Some(Err(error)) if error.kind() == ErrorKind::File => return Err(error),
        Some(Err(error)) => report(Err(error)),
        _ => Status::Success,
    };
    if interactive {
        return at_terminal(session).map(|()| Status::Success);
    }
    from_pipe(session);
    Ok(status)
}

fn is_over(outcome: Result<ControlFlow<()>, Error>) -> bool {
    outcome.inspect_err(|error| terminal::show(error.diagnostics())).is_ok_and(|flow| flow.is_break())
}

/// An unfinished line goes on only if the next is indented, so that one mistake does not swallow the lines after it.
fn from_pipe(mut session: Session) {
    // Actions read from the same input, so it is locked for one line at a time.
    let read_line = || {
        let mut bytes = Vec::new();
        io::stdin().lock().read_until(b'\n', &mut bytes).ok().filter(|&length| length > 0)?;
        Some(crate::world::text_of(bytes).trim_start_matches('\u{feff}').trim_end().to_owned())
    };
    let is_indented = || io::stdin().lock().fill_buf().is_ok_and(|next| matches!(next.first(), Some(b' ' | b'\t')));
    while let Some(mut line) = read_line() {
        while editor::is_unfinished(&line) && is_indented() {
            line = format!("{line}\n{}", read_line().unwrap_or_default());
        }
        if is_over(session.handle(&line, None)) {
            return;
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("toy");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

fn at_terminal(mut session: Session) -> Result<(), Error> {
    let unusable = |error: ReadlineError| usage(format!("cannot use the terminal: {error}"));
    let config =
        Config::builder().completion_type(CompletionType::List).max_history_size(1000).map_err(unusable)?.build();
    let mut editor: Editor<Assistant, FileHistory> = Editor::with_config(config).map_err(unusable)?;
    // History is a convenience: the prompt works without it.
    let history = history_file();
    history.iter().for_each(|file| drop(editor.load_history(file)));
    loop {
        editor.set_helper(Some(Assistant { program: session.program.clone(), reads_goal: true }));
        let line = match editor.readline("Toy> ") {
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => continue,
            line => line.map_err(unusable)?,
        };
        if editor.add_history_entry(line.trim_end()).unwrap_or(false) {
            history.iter().for_each(|file| drop(editor.append_history(file)));
        }
        editor.helper_mut().into_iter().for_each(|assistant| assistant.reads_goal = false);
        let mut ask = || match editor.readline("more? (Y/n/a) ").as_deref().map(str::trim) {
            Ok("" | "y" | "Y") => More::Next,
            Ok("a" | "A") => More::All,
            _ => More::Stop,
        };
        if is_over(session.handle(&line, Some(&mut ask))) {
            return Ok(());
        }
    }
}
