//! The interactive prompt: where its lines come from.

mod answering;
mod browse;
mod commands;
mod editor;
mod entries;
mod session;
mod snapshot;
mod typed;
mod worker;
mod workspace;

use crate::cli::process::job::{self, Plan};
use crate::cli::process::{output, terminal};
use crate::cli::{Outcome, Status, report, usage};
use crate::system::files::ReadError;
use crate::system::input;
use crate::{Error, ErrorKind};
use answering::Asker;
use editor::Assistant;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use session::Session;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;
use toy_syntax::{Content, MAX_SOURCE_BYTES};
use worker::Handled;

struct Prompt {
    session: Session,
    /// The last line could not be stopped, so another Ctrl-C ends the process.
    has_left_work_running: bool,
}

pub fn main(file: Option<PathBuf>) -> Outcome {
    let interactive = io::stdin().is_terminal();
    if interactive {
        terminal::say(concat!(
            "Toy in Rust ",
            env!("CARGO_PKG_VERSION"),
            ". /help lists the commands, and /quit leaves."
        ));
    }
    let mut prompt = Prompt { session: Session::new(interactive)?, has_left_work_running: false };
    let mut status = Status::Success;
    if let Some(file) = file {
        match prompt.run(None, move |session, _| session.load(&file).map(ControlFlow::Continue)) {
            Err(error) if error.kind() == ErrorKind::File => return Err(error),
            Err(error) if error.kind() != ErrorKind::Cancelled => status = report(Err(error)),
            _ => {}
        }
    }
    if interactive { prompt.at_terminal() } else { prompt.on_pipe().map(|ending| ending.max(status)) }
}

impl Prompt {
    /// Does one piece of work, and says so if Ctrl-C stopped it.
    fn run(&mut self, ask: Asker, work: impl Fn(&mut Session, Asker) -> Handled + Send + Sync + 'static) -> Handled {
        let handled = worker::run(&mut self.session, ask, work);
        self.has_left_work_running = handled.is_none();
        let job = job::current();
        if job.was_interrupted() {
            terminal::write_message("interrupted\n", &job);
            if self.has_left_work_running {
                let note = "note: its last step cannot be stopped, and ends in the background; Ctrl-C again leaves\n";
                terminal::write_message(note, &job);
            }
        }
        handled.unwrap_or(Ok(ControlFlow::Continue(())))
    }

    /// Handles a line. `Break` means that the session is over.
    fn enter(&mut self, line: String, ask: Asker) -> ControlFlow<()> {
        let flow = self.run(ask, move |session, ask| session.handle(&line, ask)).unwrap_or_else(|error| {
            terminal::show(error.diagnostics());
            ControlFlow::Continue(())
        });
        if output::failure().is_some() { ControlFlow::Break(()) } else { flow }
    }

    fn on_pipe(&mut self) -> Outcome {
        let mut entry = String::new();
        loop {
            // Waiting is a job too, so that a Ctrl-C meanwhile does not stop the next line.
            let waiting = job::begin(Plan::default());
            match read_entry(&mut entry) {
                Ok(false) => return Ok(Status::Success),
                Ok(true) => {
                    if self.enter(std::mem::take(&mut entry), None).is_break() {
                        return Ok(Status::Success);
                    }
                }
                Err(ReadError::System(_)) if waiting.was_interrupted() => {
                    if self.has_left_work_running {
                        return Ok(Status::Interrupted);
                    }
                }
                Err(error) => {
                    let too_large = format!("a line is longer than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
                    let message = format!("cannot read standard input: {}", error.cause(&too_large));
                    return Err(Error::plain(ErrorKind::File, message));
                }
            }
        }
    }

    fn at_terminal(&mut self) -> Outcome {
        let unusable = |error: ReadlineError| usage(format!("cannot use the terminal: {error}"));
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(1000).map_err(unusable)?.build();
        let mut editor: Editor<Assistant, FileHistory> = Editor::with_config(config).map_err(unusable)?;
        // History is a convenience: the prompt works without it.
        let history = history_file();
        if let Some(file) = &history {
            let _ = editor.load_history(file);
        }
        loop {
            job::begin(Plan { ignores_ctrl_c: true, ..Plan::default() });
            editor.set_helper(Some(Assistant { program: self.session.workspace.program.clone(), reads_goal: true }));
            let line = match editor.readline("Toy> ") {
                Err(ReadlineError::Interrupted) if self.has_left_work_running => return Ok(Status::Interrupted),
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(Status::Success),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => continue,
                Err(ReadlineError::Errno(errno)) if !io::stdout().is_terminal() => return cannot_draw(errno.into()),
                Err(ReadlineError::Io(error)) if !io::stdout().is_terminal() => return cannot_draw(error),
                line => line.map_err(unusable)?,
            };
            if editor.add_history_entry(line.trim_end()).unwrap_or(false)
                && let Some(file) = &history
            {
                let _ = editor.append_history(file);
            }
            if let Some(assistant) = editor.helper_mut() {
                assistant.reads_goal = false;
            }
            let mut ask = |question: &str| editor.readline(question).ok();
            if self.enter(line, Some(&mut ask)).is_break() {
                return Ok(Status::Success);
            }
        }
    }
}

/// The editor draws on standard output, so where that was redirected, its failure is a failed write.
fn cannot_draw(error: io::Error) -> Outcome {
    output::note_failure(error);
    Ok(Status::Stopped)
}

/// Reads a line, or the rest of one that `entry` has the start of; `false` at the end of the input.
///
/// A declaration or an unfinished line goes on if the next is indented. Only then, so that one mistake does not swallow
/// the lines after it.
fn read_entry(entry: &mut String) -> Result<bool, ReadError> {
    let mut input = input::standard();
    loop {
        if !entry.is_empty() && !matches!(input.peek(Content::Source, &job::is_stopped)?, Some(' ' | '\t')) {
            return Ok(true);
        }
        let room = MAX_SOURCE_BYTES.saturating_sub(entry.len());
        let Some(line) = input.line(Content::Source, room, &job::is_stopped)? else { return Ok(false) };
        if !entry.is_empty() {
            entry.push('\n');
        }
        // Files that were joined may each have a byte-order mark.
        entry.push_str(line.trim_start_matches('\u{feff}').trim_end());
        if !editor::is_unfinished(entry) && !toy_syntax::is_declaration(entry) {
            return Ok(true);
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("toy");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}
