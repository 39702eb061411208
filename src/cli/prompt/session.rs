//! What the prompt does with a line, whether it comes from a terminal or a pipe.

use super::commands::{self, Command};
use crate::cli::arguments::{Choice, Format, Search, Solver};
use crate::cli::calculi::{self, Method, TraceFormat};
use crate::cli::format::Formatter;
use crate::cli::job::{self, Job};
use crate::cli::{load, output, run, source_path, terminal, unless_stopped, usage};
use crate::files::cause;
use crate::{Error, Program, Query};
use clap::ValueEnum;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use toy_calculi::{Limits, Reading};
use toy_front::{GoalKind, Typing};

/// What to do after an answer.
#[derive(Clone, Copy, PartialEq)]
pub enum More {
    Next,
    All,
    Stop,
}

/// Asks whether more answers are wanted; `None` if there is nobody to ask.
pub type Asker<'a> = Option<&'a mut dyn FnMut() -> More>;

#[derive(Clone)]
pub struct Session {
    pub program: Program,
    /// The file that was last asked for, even if it had errors.
    file: Option<PathBuf>,
    /// The file of the current program.
    loaded: Option<PathBuf>,
    solvers: Vec<Solver>,
    search: Search,
    seed: Option<u64>,
    choice: Choice,
    interactive: bool,
}

/// The line of a goal or expression, without its `>`.
pub fn goal_text(line: &str) -> Option<(&str, GoalKind)> {
    match line.trim_start() {
        command if command.starts_with('/') && !command.starts_with("/*") => None,
        line => Some(line.strip_prefix('>').map_or((line, GoalKind::ByType), |rest| (rest, GoalKind::Expression))),
    }
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is hidden from the command line").get_name().to_owned()
}

impl Session {
    pub fn new(interactive: bool) -> Result<Session, Error> {
        let program = load(None, Typing::Typed, &[])?;
        Ok(Session {
            program,
            file: None,
            loaded: None,
            solvers: Vec::new(),
            search: Search::Dfs,
            seed: None,
            choice: Choice::CallTime,
            interactive,
        })
    }

    /// `Break` means that the session is over.
    pub fn handle(&mut self, line: &str, ask: Asker) -> Result<ControlFlow<()>, Error> {
        match goal_text(line) {
            Some((text, _)) if toy_syntax::is_blank(text) => Ok(ControlFlow::Continue(())),
            Some((text, kind)) => self.solve(text, kind, ask).map(ControlFlow::Continue),
            None => match commands::parse(&line.trim_start()[1..]).map_err(usage)? {
                (Command::Quit, _) => Ok(ControlFlow::Break(())),
                (command, argument) => self.command(command, argument).map(ControlFlow::Continue),
            },
        }
    }

    /// A program with errors leaves the current one in place.
    pub fn load(&mut self, file: &Path) -> Result<(), Error> {
        let path = source_path(file);
        if path.exists() {
            self.file = std::path::absolute(&path).ok();
        }
        self.program = load(Some(&path), Typing::Typed, &self.solvers)?;
        self.loaded.clone_from(&self.file);
        self.confirm(&format!("loaded {}", path.display()));
        Ok(())
    }

    /// Checks the current program again, since a solver changes what its names mean.
    fn switch(&mut self, solver: Solver, is_on: bool) -> Result<(), Error> {
        let others = self.solvers.iter().copied().filter(|&other| other != solver);
        let solvers: Vec<Solver> = others.chain(is_on.then_some(solver)).collect();
        self.program = load(self.loaded.as_deref(), Typing::Typed, &solvers)?;
        self.solvers = solvers;
        Ok(())
    }

    fn confirm(&self, news: &str) {
        if self.interactive {
            terminal::say(news);
        }
    }

    fn command(&mut self, command: Command, argument: &str) -> Result<(), Error> {
        let limits = Limits { interrupted: job::current().interrupted.clone(), ..Limits::default() };
        match command {
            Command::Load => self.load(Path::new(argument)),
            Command::Reload => {
                let file = self.file.clone().ok_or_else(|| usage("no file has been loaded; use /run FILE"))?;
                let from_here = std::env::current_dir().ok().and_then(|here| file.strip_prefix(here).ok());
                self.load(from_here.unwrap_or(&file))
            }
            Command::Compile => {
                load(Some(Path::new(argument)), Typing::Typed, &self.solvers).map(|_| self.confirm("no errors"))
            }
            Command::Solver(solver, is_on) => self.switch(solver, is_on),
            Command::Ignored => Ok(()),
            Command::Type => {
                let posed = calculi::pose(&self.program, argument)?;
                let its_type = posed.program.type_of(&posed.goal).expect("the prompt's programs are typed");
                terminal::print(&format!("{argument} :: {its_type}\n"))
            }
            Command::Search if argument.is_empty() => terminal::print(&(name_of(self.search) + "\n")),
            Command::Search => {
                let words: Vec<&str> = argument.split_whitespace().collect();
                (self.search, self.seed) = match (Search::from_str(words[0], true), &words[1..]) {
                    (Ok(search), []) => (search, None),
                    (Ok(Search::Random), [seed]) if let Ok(seed) = seed.parse() => (Search::Random, Some(seed)),
                    _ => return Err(usage("usage: /search dfs|fair|random [SEED]")),
                };
                Ok(())
            }
            Command::Choice if argument.is_empty() => terminal::print(&(name_of(self.choice) + "\n")),
            Command::Choice => {
                self.choice =
                    Choice::from_str(argument, true).map_err(|_| usage("usage: /choice call-time|run-time"))?;
                Ok(())
            }
            Command::Trace => {
                let (expression, to) =
                    argument.rsplit_once(" --to ").map_or((argument, None), |(it, to)| (it, Some(to)));
                let regime = if self.choice == Choice::RunTime { Reading::RunTime } else { Reading::AsWritten };
                let posed = calculi::pose(&self.program, expression)?;
                calculi::trace(posed, to, &Method::default(), regime, TraceFormat::Text, limits).map(drop)
            }
            Command::Compare => calculi::compare(&calculi::pose(&self.program, argument)?, &limits).map(drop),
            Command::Cd => std::env::set_current_dir(argument)
                .map_err(|error| usage(format!("cannot go to {argument}: {}", cause(&error)))),
            Command::Pwd => {
                let here = std::env::current_dir()
                    .map_err(|error| usage(format!("no working directory: {}", cause(&error))))?;
                terminal::print(&format!("{}\n", here.display()))
            }
            Command::Help | Command::Quit => terminal::print(&commands::help()),
        }
    }

    fn solve(&mut self, text: &str, kind: GoalKind, ask: Asker) -> Result<(), Error> {
        let query = Query::new(self.program.pose(text, kind)?).run_time_choice(self.choice == Choice::RunTime);
        terminal::show(query.warnings());
        let search = if query.posed.goal.is_action { Search::Dfs } else { self.search };
        let job = job::current();
        let query = query.strategy(run::strategy(search, self.seed)).cancel_with(&job.cancel);
        if let Some(last_word) = unless_stopped(print_answers(&query, &job, search == Search::Random, ask))?
            && output::flush(&job).is_ok()
        {
            terminal::say(last_word);
        }
        Ok(())
    }
}

/// Returns the last word to say, if there is one.
fn print_answers(query: &Query, job: &Job, endless: bool, mut ask: Asker) -> Result<Option<&'static str>, Error> {
    let mut formatter = Formatter::default();
    let mut more = None;
    for answer in query.answers_writing_to(output::for_actions(), job::is_stopped)? {
        let answer = match answer {
            // It ends the action, and not the prompt.
            Err(error) if error.exit_status() == Some(0) => return Ok(None),
            answer => answer?,
        };
        let take = |piece: &str| output::write(piece.as_bytes(), job);
        if query.posed.goal.is_action || formatter.write(&answer, Format::Text, "\n", take).is_err() {
            return Ok(None);
        }
        more = Some(match &mut ask {
            Some(_) if job.stop_reason().is_some() => More::Stop,
            Some(ask) if more != Some(More::All) => output::flush(job).map_or(More::Stop, |()| ask()),
            None if endless => More::Stop,
            _ => More::All,
        });
        if more == Some(More::Stop) {
            return Ok(None);
        }
    }
    Ok(if more.is_none() { Some("no") } else { ask.map(|_| "no more answers") })
}
