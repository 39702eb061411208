//! The commands that explain: `desugar`, `values`, `trace`, `compare` and `tree`.

use super::{Outcome, Status, job, terminal, usage};
use crate::program::Posed;
use crate::{Error, ErrorKind, Program};
use clap::{Args, Subcommand, ValueEnum, ValueHint};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_calculi::{Calculus, Exploration, Limits, Printer, Reading, Style, System, Term, Traced, Tree, Values};
use toy_front::{GoalKind, Typing};

#[derive(Subcommand)]
pub enum Command {
    /// Print the program, or an expression and the twins it needs, with marks written f^rt
    Desugar {
        #[command(flatten)]
        source: Source,
        /// The expression; without one, the program's own rules
        #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
        expression: Option<String>,
    },
    /// Print the set of values of an expression in one of the paper's calculi
    Values {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        method: Method,
    },
    /// Print one derivation, step by step
    #[command(after_help = "Example:\n  toy trace coins.toy -e 'rt (f coin)' --calculus let --to '(0, 1, 0, 0)'")]
    Trace {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        method: Method,
        /// The value to derive; without it, the first one found
        #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
        to: Option<String>,
        /// How the derivation is written
        #[arg(long, value_enum, default_value = "text")]
        format: TraceFormat,
    },
    /// Print a table of which values each regime of choice reaches
    Compare(Subject),
    /// Draw the search tree
    Tree {
        #[command(flatten)]
        subject: Subject,
        /// The file to write; without it, standard output
        #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        output: Option<PathBuf>,
        /// [default: dot for a file that ends in .dot or .gv, otherwise svg]
        #[arg(long, value_enum)]
        format: Option<TreeFormat>,
        /// Cut the tree off at this size
        #[arg(long, value_name = "N", default_value_t = 120, value_parser = clap::value_parser!(u32).range(2..))]
        max_nodes: u32,
    },
}

#[derive(Args)]
pub struct Source {
    /// The program; without one, only the library is in scope
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Read the paper's untyped core, where a name with no rules is a constructor
    #[arg(long)]
    untyped: bool,
}

#[derive(Args)]
pub struct Subject {
    #[command(flatten)]
    source: Source,
    /// The expression
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true, default_value = "main")]
    expression: String,
    /// Give up after this many steps; a step on a large expression counts as several
    #[arg(long, value_name = "N", default_value_t = Limits::DEFAULT_STEPS)]
    max_steps: usize,
}

#[derive(Args, Default)]
pub struct Method {
    /// The relation to use
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    calculus: CalculusName,
    /// Try every redex, not only those that are demanded
    #[arg(long)]
    exhaustive: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum CalculusName {
    /// Figure 2 with two more conditions: the values that `toy run` finds
    #[default]
    Engine,
    /// Figure 2: Fapp, LetIn, Bind, Elim, Flat
    Let,
    /// Figure 1: B, OR
    Bottom,
    /// Ordinary rewriting; annotations are ignored
    Rewriting,
    /// The CRWL proof calculus with the rule (rRt)
    Crwl,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TraceFormat {
    Text,
    Latex,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TreeFormat {
    Svg,
    Dot,
}

impl Source {
    fn load(&self) -> Result<Program, Error> {
        super::load(self.file.as_deref(), if self.untyped { Typing::Untyped } else { Typing::Typed }, &[])
    }
}

impl Subject {
    fn pose(&self) -> Result<(Posed, Limits), Error> {
        let limits = Limits { max_steps: self.max_steps, interrupted: job::current().interrupted.clone() };
        Ok((pose(&self.source.load()?, &self.expression)?, limits))
    }
}

impl Method {
    fn calculus(&self) -> Calculus {
        match self.calculus {
            CalculusName::Engine => Calculus::Engine,
            CalculusName::Let => Calculus::Let,
            CalculusName::Bottom => Calculus::Bottom,
            CalculusName::Rewriting => Calculus::Rewriting,
            CalculusName::Crwl => Calculus::Crwl,
        }
    }

    fn exploration(&self) -> Exploration {
        if self.exhaustive { Exploration::Exhaustive } else { Exploration::Demanded }
    }
}

pub fn main(command: &Command) -> Outcome {
    match command {
        Command::Desugar { source, expression } => {
            let program = source.load()?;
            let posed = expression.as_ref().map(|expression| pose(&program, expression)).transpose()?;
            let checked = posed.as_ref().map_or(&*program.checked, |posed| &posed.program);
            terminal::print(&Printer::desugared(checked, posed.as_ref().map(|posed| &posed.goal)))
                .map(|()| Status::Success)
        }
        Command::Values { subject, method } => {
            let (posed, limits) = subject.pose()?;
            let (texts, values) = values(&posed, method.calculus().reading(), method, &limits)?;
            terminal::print(&texts.iter().map(|text| format!("{text}\n")).collect::<String>())?;
            verdict(&[values], &limits)
        }
        Command::Trace { subject, method, to, format } => {
            let (posed, limits) = subject.pose()?;
            trace(posed, to.as_deref(), method, Reading::AsWritten, *format, limits)
        }
        Command::Compare(subject) => subject.pose().and_then(|(posed, limits)| compare(&posed, &limits)),
        Command::Tree { subject, output, format, max_nodes } => {
            let (posed, limits) = subject.pose()?;
            let (system, start) = translate(&posed, Reading::AsWritten)?;
            let tree = Tree::grow(&system, &start, &posed.goal, *max_nodes as usize, limits);
            if job::is_stopped() {
                return Err(job::stopped());
            }
            let named_dot =
                output.as_ref().and_then(|path| path.extension()).is_some_and(|it| it == "dot" || it == "gv");
            let text = if format.map_or(named_dot, |it| it == TreeFormat::Dot) { tree.to_dot() } else { tree.to_svg() };
            match output {
                None => terminal::print(&text)?,
                Some(path) if path.extension().is_some_and(|ending| ending == "toy") => {
                    return Err(usage(format!(
                        "{} looks like a program; name the picture .svg or .dot",
                        path.display()
                    )));
                }
                Some(path) => super::unless_stopped(save(path, &text))?,
            }
            if tree.is_cut_off() {
                terminal::say("note: the tree is cut off where it shows `…`; --max-nodes shows more");
            }
            Ok(Status::Success)
        }
    }
}

/// A path that cannot take a file is a mistake in the command; any other failure is one of the run.
fn save(path: &Path, text: &str) -> Result<(), Error> {
    use std::io::ErrorKind::{BrokenPipe, IsADirectory, NotADirectory, NotFound, PermissionDenied};
    let contents = crate::spool::Spool::from(text.as_bytes().to_vec());
    let Err(error) = crate::saving::write(path, &contents, usize::MAX, &job::is_stopped) else { return Ok(()) };
    let kind = match error.kind() {
        BrokenPipe => return Ok(()),
        NotFound | NotADirectory | IsADirectory | PermissionDenied => ErrorKind::Usage,
        _ => ErrorKind::Runtime,
    };
    Err(Error::plain(kind, format!("cannot write {}: {}", path.display(), crate::files::cause(&error))))
}

pub fn pose(program: &Program, expression: &str) -> Result<Posed, Error> {
    program.pose(expression, GoalKind::Expression).inspect(|posed| terminal::show(&posed.warnings))
}

fn translate(posed: &Posed, reading: Reading) -> Result<(System<'_>, Term), Error> {
    let mut system = System::new(&posed.program, reading);
    let start =
        system.start(&posed.goal).map_err(|it| Error::new(ErrorKind::Compile, vec![*it], &posed.program.sources))?;
    if reading == Reading::Crwl && system.erased_rt {
        terminal::say("note: CRWL has no rule for `rt`, so it is ignored");
    }
    Ok((system, start))
}

fn values(
    posed: &Posed,
    reading: Reading,
    method: &Method,
    limits: &Limits,
) -> Result<(BTreeSet<String>, Values), Error> {
    let (system, start) = translate(posed, reading)?;
    let values = system.values(&start, method.calculus(), method.exploration(), limits.clone());
    let mut printer = Printer::new(&system, Style::Plain);
    Ok((values.values.iter().map(|value| printer.value(value, &posed.goal)).collect(), values))
}

fn out_of_steps(consequence: &str, limits: &Limits) -> Error {
    if limits.interrupted.load(std::sync::atomic::Ordering::Relaxed) {
        return Error::plain(ErrorKind::Cancelled, format!("{consequence}: the search was interrupted"));
    }
    let message = format!("{consequence}: the search stopped at its limit of {} steps (--max-steps)", limits.max_steps);
    Error::plain(ErrorKind::Runtime, message)
}

fn verdict(sets: &[Values], limits: &Limits) -> Outcome {
    if let Some(error) = sets.iter().find_map(|set| set.error.as_ref()) {
        terminal::say(&format!("note: a branch has no value because {error}"));
    }
    if !sets.iter().all(|set| set.complete) {
        return Err(out_of_steps("the set of values is incomplete", limits));
    }
    if sets.iter().all(|set| set.values.is_empty()) {
        terminal::say("no");
        return Ok(Status::NoAnswer);
    }
    Ok(Status::Success)
}

/// `regime` is how the calculi that know marks read the goal.
pub fn trace(
    mut posed: Posed,
    to: Option<&str>,
    method: &Method,
    regime: Reading,
    format: TraceFormat,
    limits: Limits,
) -> Outcome {
    let target = to.map(|text| match posed.program.add_goal(text, GoalKind::Expression) {
        (Some(goal), _) => Ok(goal),
        (None, found) => Err(Error::new(ErrorKind::Compile, found, &posed.program.sources)),
    });
    let target = target.transpose()?;
    let calculus = method.calculus();
    let (mut system, start) =
        translate(&posed, if calculus.reading() == Reading::AsWritten { regime } else { calculus.reading() })?;
    let target = target.map(|goal| system.start(&goal).ok().filter(|target| target.is_value));
    let target =
        target.map(|it| it.ok_or_else(|| usage("--to takes a value, with no calls or variables in it"))).transpose()?;
    match system.trace(&start, target.as_ref(), calculus, method.exploration(), limits.clone()) {
        Traced::Found(derivation) => {
            let plain = if terminal::wants_colour(&std::io::stdout()) { Style::Terminal } else { Style::Plain };
            let printer = Printer::new(&system, if format == TraceFormat::Latex { Style::Latex } else { plain });
            terminal::print(&printer.derivation(&derivation, calculus, &posed.goal)).map(|()| Status::Success)
        }
        Traced::Unreachable => {
            terminal::say(
                &to.map_or("no: the expression has no value".into(), |to| format!("no: {to} is unreachable")),
            );
            Ok(Status::NoAnswer)
        }
        Traced::Unknown => Err(out_of_steps("no derivation was found", &limits)),
    }
}

pub fn compare(posed: &Posed, limits: &Limits) -> Outcome {
    let regimes = [
        ("erased", Reading::Erased, CalculusName::Engine),
        ("as written", Reading::AsWritten, CalculusName::Engine),
        ("paper", Reading::AsWritten, CalculusName::Let),
        ("run-time", Reading::RunTime, CalculusName::Engine),
    ];
    let column =
        |&(_, reading, calculus): &(_, _, _)| values(posed, reading, &Method { calculus, exhaustive: false }, limits);
    let (texts, sets): (Vec<_>, Vec<_>) = regimes.iter().map(column).collect::<Result<_, _>>()?;
    let all: BTreeSet<&String> = texts.iter().flatten().collect();
    let width = all.iter().map(|text| text.chars().count()).fold("value".len(), usize::max).min(60);
    let row = |first: &str, cell: &dyn Fn(usize) -> String| {
        let cells: String =
            regimes.iter().enumerate().map(|(at, regime)| format!("  {:1$}", cell(at), regime.0.len())).collect();
        format!("{first:width$}{}\n", cells.trim_end())
    };
    let mut table = row("value", &|at| regimes[at].0.into());
    for value in all {
        table += &row(value, &|at| {
            if texts[at].contains(value) {
                "yes"
            } else if sets[at].complete {
                "-"
            } else {
                "?"
            }
            .into()
        });
    }
    table += &row("total", &|at| format!("{}{}", texts[at].len(), if sets[at].complete { "" } else { "+" }));
    terminal::print(&table)?;
    verdict(&sets, limits)
}
