//! What the prompt does with a line, whether it comes from a terminal or a pipe.

use super::answering::{self, Asker, Reply};
use super::commands::{self, Command, goal_text, take_option};
use super::entries::{self, Name};
use super::workspace::Workspace;
use super::{browse, editor};
use crate::cli::arguments::{Choice, Method, Search, TraceFormat, TreeFormat, USUAL_NODES};
use crate::cli::commands::inquiry::Inquiry;
use crate::cli::commands::{calculi, compare, debug, explain, task, trace, tree};
use crate::cli::process::{job, output, terminal};
use crate::cli::{load, usage};
use crate::program::Posed;
use crate::system::files::cause;
use crate::{Error, Query};
use clap::ValueEnum;
use std::ops::ControlFlow;
use std::path::Path;
use toy_calculi::{Limits, Reading};
use toy_explain::Detail;
use toy_front::{GoalKind, Typing};

#[derive(Clone)]
pub struct Session {
    pub workspace: Workspace,
    search: Search,
    seed: Option<u64>,
    choice: Choice,
    interactive: bool,
    last: Option<LastGoal>,
}

#[derive(Clone)]
struct LastGoal {
    text: String,
    kind: GoalKind,
    /// With the seed that was picked.
    strategy: crate::Strategy,
    /// The answer that the user saw last, or else the first.
    answer: u64,
}

fn is_declaration(line: &str) -> bool {
    goal_text(line).is_some() && (toy_syntax::is_declaration(line) || entries::is_signature(line))
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is hidden from the command line").get_name().to_owned()
}

impl Session {
    pub fn new(interactive: bool) -> Result<Session, Error> {
        let workspace = Workspace::new()?;
        Ok(Session { workspace, search: Search::Dfs, seed: None, choice: Choice::CallTime, interactive, last: None })
    }

    /// `Break` means that the session is over.
    pub fn handle(&mut self, line: &str, ask: Asker) -> Result<ControlFlow<()>, Error> {
        if toy_syntax::is_blank(line) {
            if !line.trim().is_empty() {
                self.workspace.typed.add_comment(line);
            }
            return Ok(ControlFlow::Continue(()));
        }
        if is_declaration(line) {
            return self.declare(line).map(ControlFlow::Continue);
        }
        self.workspace.typed.close();
        if let Some(hint) = commands::foreign(line, |name| self.is_defined(name)) {
            return Err(usage(hint));
        }
        let (command, argument) = match goal_text(line) {
            Some((text, _)) if toy_syntax::is_blank(text) => (Command::Ignored, ""),
            // The last answer comes with no question, so these may be meant as replies to one.
            Some(("d", _)) if self.last.is_some() && !self.is_defined("d") => (Command::Debug, ""),
            Some((";", _)) if self.last.is_some() => {
                terminal::say("no more answers");
                (Command::Ignored, "")
            }
            Some((text, kind)) => return self.solve(text, kind, ask).map(ControlFlow::Continue),
            None => commands::parse(&line.trim_start()[1..]).map_err(usage)?,
        };
        match command {
            Command::Quit => Ok(ControlFlow::Break(())),
            _ => self.command(command, argument, ask).map(ControlFlow::Continue),
        }
    }

    fn is_defined(&self, name: &str) -> bool {
        self.workspace.program.checked.names().any(|known| known == name)
    }

    fn declare(&mut self, line: &str) -> Result<(), Error> {
        for name in self.workspace.declare(&editor::with_continuations_indented(line))? {
            let program = &self.workspace.program.checked;
            if let Name::Function(name) = name
                && let Some(signature) = browse::signature(program, &name)
            {
                self.confirm(signature.trim_end());
            }
        }
        Ok(())
    }

    pub fn load(&mut self, file: &Path) -> Result<(), Error> {
        self.workspace.load(file).map(|path| self.confirm(&format!("loaded {}", path.display())))
    }

    fn confirm(&self, news: &str) {
        if self.interactive {
            terminal::say(news);
        }
    }

    fn command(&mut self, command: Command, argument: &str, ask: Asker) -> Result<(), Error> {
        let limits = Limits { interrupted: job::current().interrupted.clone(), ..Limits::default() };
        let program = self.workspace.program.clone();
        match command {
            Command::Load => self.load(Path::new(argument)),
            Command::Reload => self.load(&self.workspace.last_file()?),
            Command::Compile => load(Some(Path::new(argument)), Typing::Typed, &self.workspace.solvers)
                .map(|_| self.confirm("no errors")),
            Command::Edit => {
                let file = if argument.is_empty() { self.workspace.last_file()? } else { argument.into() };
                let is_new = !argument.is_empty() && file.extension().is_none() && !file.is_file();
                let file = if is_new { file.with_extension("toy") } else { crate::cli::source_path(&file) };
                editor::edit_file(&file)?;
                self.load(&file)
            }
            Command::Save => {
                self.workspace.save(Path::new(argument)).map(|path| self.confirm(&format!("saved {}", path.display())))
            }
            Command::Solver(solver, is_on) => self.workspace.switch(solver, is_on),
            Command::Ignored => Ok(()),
            Command::Type => {
                let posed = calculi::pose(&program, argument, GoalKind::Expression)?;
                let its_type = posed.program.type_of(&posed.goal).expect("the prompt's programs are typed");
                output::print(&format!("{argument} :: {its_type}\n"))
            }
            Command::Doc => output::print(&browse::doc(&program.checked, argument)?),
            Command::Browse => output::print(&browse::browse(&program.checked, argument)?),
            Command::Search if argument.is_empty() => output::print(&(name_of(self.search) + "\n")),
            Command::Search => {
                let words: Vec<&str> = argument.split_whitespace().collect();
                (self.search, self.seed) = match (Search::from_str(words[0], true), &words[1..]) {
                    (Ok(search), []) => (search, None),
                    (Ok(Search::Random), [seed]) if let Ok(seed) = seed.parse() => (Search::Random, Some(seed)),
                    _ => return Err(usage("usage: /search dfs|fair|random [SEED]")),
                };
                Ok(())
            }
            Command::Choice if argument.is_empty() => output::print(&(name_of(self.choice) + "\n")),
            Command::Choice => {
                self.choice =
                    Choice::from_str(argument, true).map_err(|_| usage("usage: /choice call-time|run-time"))?;
                Ok(())
            }
            Command::Explain => {
                let (query, inquiry) = self.inquiry(argument)?;
                explain::explain(&query, inquiry).map(drop)
            }
            Command::Debug => {
                let (query, inquiry) = self.inquiry(argument)?;
                debug::debug(&query, inquiry, ask.unwrap_or(&mut debug::from_standard_input)).map(drop)
            }
            Command::Tree => {
                let mut goal = argument.to_owned();
                let file = take_option(&mut goal, "-o", true);
                let (posed, format) = (self.pose_or_last(&goal)?, file.is_none().then_some(TreeFormat::Text));
                tree::draw(&posed, file.as_deref().map(Path::new), format, USUAL_NODES, limits).map(drop)
            }
            Command::Trace => {
                let (expression, to) =
                    argument.rsplit_once(" --to ").map_or((argument, None), |(it, to)| (it, Some(to)));
                let regime = if self.choice == Choice::RunTime { Reading::RunTime } else { Reading::AsWritten };
                trace::trace(
                    self.pose_for_calculi(expression)?,
                    to,
                    &Method::default(),
                    regime,
                    TraceFormat::Text,
                    limits,
                )
                .map(drop)
            }
            Command::Compare => compare::compare(self.pose_for_calculi(argument)?, &limits).map(drop),
            Command::Cd => std::env::set_current_dir(argument)
                .map_err(|error| usage(format!("cannot go to {argument}: {}", cause(&error)))),
            Command::Pwd => {
                let here = std::env::current_dir()
                    .map_err(|error| usage(format!("no working directory: {}", cause(&error))))?;
                output::print(&format!("{}\n", here.display()))
            }
            Command::Help | Command::Quit => output::print(&commands::help()),
        }
    }

    /// One expression is asked for its values, even a `bool`.
    fn pose_for_calculi(&self, text: &str) -> Result<Posed, Error> {
        let pose = |kind| calculi::pose(&self.workspace.program, text, kind);
        pose(GoalKind::Expression).or_else(|_| pose(GoalKind::ByType))
    }

    fn pose_or_last(&self, goal: &str) -> Result<Posed, Error> {
        match (goal_text(goal).filter(|_| !goal.is_empty()), &self.last) {
            (Some((text, kind)), _) => calculi::pose(&self.workspace.program, text, kind),
            (None, Some(last)) => self.workspace.program.pose(&last.text, last.kind),
            (None, None) => Err(usage("no goal has been solved yet; write one after the command")),
        }
    }

    fn query(&self, posed: Posed, strategy: Option<crate::Strategy>) -> Query {
        let search = if posed.goal.is_action { Search::Dfs } else { self.search };
        let query =
            Query::new(posed).run_time_choice(self.choice == Choice::RunTime).cancel_with(&job::current().cancel);
        query.strategy(strategy.unwrap_or_else(|| task::strategy(search, self.seed)))
    }

    /// From a goal, or none for the last, followed by the options of `toy explain`.
    fn inquiry(&self, argument: &str) -> Result<(Query, Inquiry), Error> {
        let mut goal = argument.to_owned();
        let library = take_option(&mut goal, "--library", false).is_some();
        let mut number = |option: &str| {
            let parse = |text: String| {
                text.parse()
                    .ok()
                    .filter(|&it: &usize| it > 0)
                    .ok_or_else(|| usage(format!("{option} takes a number from 1")))
            };
            take_option(&mut goal, option, true).map(parse).transpose()
        };
        let (answer, depth) = (number("--answer")?, number("--depth")?);
        let last = self.last.as_ref().filter(|_| goal.is_empty());
        let answer = answer.map(|it| it as u64).or(last.map(|last| last.answer)).unwrap_or(1);
        let query = self.query(self.pose_or_last(&goal)?, last.map(|last| last.strategy));
        Ok((query, Inquiry { answer, library, detail: Detail { depth } }))
    }

    fn solve(&mut self, text: &str, kind: GoalKind, mut ask: Asker) -> Result<(), Error> {
        let posed = calculi::pose(&self.workspace.program, text, kind)?;
        let strategy = task::strategy(if posed.goal.is_action { Search::Dfs } else { self.search }, self.seed);
        let query = self.query(posed, Some(strategy));
        let last = self.last.insert(LastGoal { text: text.to_owned(), kind, strategy, answer: 1 });
        let is_endless = matches!(strategy, crate::Strategy::Random { .. });
        match answering::print_answers(&query, is_endless, &mut ask, &mut last.answer)? {
            Reply::Debug => self.command(Command::Debug, "", ask),
            _ => Ok(()),
        }
    }
}
