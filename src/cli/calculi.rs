//! The commands that explain: `desugar`, `values`, `trace`, `compare` and `tree`.

use super::{Outcome, Status, job, terminal, usage};
use crate::program::Posed;
use crate::{Error, ErrorKind, Program};
use clap::{Args, Subcommand, ValueEnum, ValueHint};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_calculi::{Calculus, Exploration, Limits, Printer, Reading, Style, System, Term, Traced, Tree, Values};
use toy_front::{GoalKind, Typing};

pub const USUAL_NODES: u32 = 120;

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
        /// The value to derive, or the whole answer as it is printed; without it, the first one found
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
        #[arg(long, value_name = "N", default_value_t = USUAL_NODES, value_parser = clap::value_parser!(u32).range(2..))]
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
    /// Conditions to solve instead, separated by commas
    #[arg(short, long, allow_hyphen_values = true, conflicts_with = "expression")]
    goal: Option<String>,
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
    /// Indented lines
    Text,
}

impl Source {
    fn load(&self) -> Result<Program, Error> {
        super::load(self.file.as_deref(), if self.untyped { Typing::Untyped } else { Typing::Typed }, &[])
    }
}

impl Subject {
    fn pose(&self) -> Result<(Posed, Limits), Error> {
        let limits = Limits { max_steps: self.max_steps, interrupted: job::current().interrupted.clone() };
        let (text, kind) =
            self.goal.as_ref().map_or((&self.expression, GoalKind::Expression), |it| (it, GoalKind::Conditions));
        Ok((pose(&self.source.load()?, text, kind)?, limits))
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
            let posed =
                expression.as_ref().map(|expression| pose(&program, expression, GoalKind::Expression)).transpose()?;
            let checked = posed.as_ref().map_or(&*program.checked, |posed| &posed.program);
            terminal::print(&Printer::desugared(checked, posed.as_ref().map(|posed| &posed.goal)))
                .map(|()| Status::Success)
        }
        Command::Values { subject, method } => {
            let (posed, limits) = subject.pose()?;
            let (system, start) = translate(&posed, method.calculus().reading(), method.calculus())?;
            let values = system.values(&start, method.calculus(), method.exploration(), limits.clone());
            let mut printer = Printer::new(&system, Style::Plain);
            let lines: BTreeSet<String> = values.values.iter().map(|it| printer.value(it, &posed.goal)).collect();
            terminal::print(&lines.iter().map(|line| format!("{line}\n")).collect::<String>())?;
            verdict(&[values], &limits)
        }
        Command::Trace { subject, method, to, format } => {
            let (posed, limits) = subject.pose()?;
            trace(posed, to.as_deref(), method, Reading::AsWritten, *format, limits)
        }
        Command::Compare(subject) => subject.pose().and_then(|(posed, limits)| super::compare::compare(posed, &limits)),
        Command::Tree { subject, output, format, max_nodes } => {
            let (posed, limits) = subject.pose()?;
            draw(&posed, output.as_deref(), *format, *max_nodes, limits)
        }
    }
}

pub fn draw(
    posed: &Posed,
    output: Option<&Path>,
    format: Option<TreeFormat>,
    max_nodes: u32,
    limits: Limits,
) -> Outcome {
    let (system, start) = translate(posed, Reading::AsWritten, Calculus::Engine)?;
    let tree = Tree::grow(&system, &start, &posed.goal, max_nodes as usize, limits);
    if job::is_stopped() {
        return Err(job::stopped());
    }
    let named_dot = output.and_then(|path| path.extension()).is_some_and(|it| it == "dot" || it == "gv");
    let text = match format.unwrap_or(if named_dot { TreeFormat::Dot } else { TreeFormat::Svg }) {
        TreeFormat::Dot => tree.to_dot(),
        TreeFormat::Svg => tree.to_svg(),
        TreeFormat::Text => tree.to_text(),
    };
    match output {
        None => terminal::print(&text)?,
        Some(path) if path.extension().is_some_and(|ending| ending == "toy") => {
            return Err(usage(format!("{} looks like a program; name the picture .svg or .dot", path.display())));
        }
        Some(path) => super::unless_stopped(save(path, &text))?,
    }
    if tree.is_cut_off() {
        terminal::say("note: the tree is cut off where it shows `…`; --max-nodes shows more");
    }
    Ok(Status::Success)
}

/// A path that cannot take a file is a mistake in the command; any other failure is one of the run.
pub fn save(path: &Path, text: &str) -> Result<(), Error> {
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

pub fn pose(program: &Program, text: &str, kind: GoalKind) -> Result<Posed, Error> {
    program.pose(text, kind).inspect(|posed| terminal::show(&posed.warnings))
}

pub fn translate(posed: &Posed, reading: Reading, calculus: Calculus) -> Result<(System<'_>, Term), Error> {
    let mut system = System::new(&posed.program, reading);
    let refused = |why| Error::new(ErrorKind::Compile, vec![why], &posed.program.sources);
    let start = system.start(&posed.goal).map_err(|why| refused(*why))?;
    if let Some(variable) = system.free_variable.filter(|_| !calculus.narrows()) {
        let why = toy_syntax::Diagnostic::error(variable, "this calculus does not cover free variables");
        return Err(refused(why.hint("`engine`, `let` and `rewriting` do, and so does `toy explain`")));
    }
    if reading == Reading::Crwl && system.erased_rt {
        terminal::say("note: CRWL has no rule for `rt`, so it is ignored");
    }
    Ok((system, start))
}

fn out_of_steps(consequence: &str, limits: &Limits) -> Error {
    if limits.interrupted.load(std::sync::atomic::Ordering::Relaxed) {
        return Error::plain(ErrorKind::Cancelled, format!("{consequence}: the search was interrupted"));
    }
    let message = format!("{consequence}: the search stopped at its limit of {} steps (--max-steps)", limits.max_steps);
    Error::plain(ErrorKind::Runtime, message)
}

pub fn verdict(sets: &[Values], limits: &Limits) -> Outcome {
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
    // An answer with bindings or constraints is no expression, so it is compared as text.
    let whole = to.filter(|text| text.trim_end().ends_with('}') || !posed.goal.has_value);
    let target = to.filter(|_| whole.is_none()).map(|text| match posed.program.add_goal(text, GoalKind::Expression) {
        (Some(goal), _) => Ok(goal),
        (None, found) => Err(Error::new(ErrorKind::Compile, found, &posed.program.sources)),
    });
    let target = target.transpose()?;
    let calculus = method.calculus();
    let (mut system, start) = translate(
        &posed,
        if calculus.reading() == Reading::AsWritten { regime } else { calculus.reading() },
        calculus,
    )?;
    let target = target.map(|goal| system.start(&goal).ok().filter(|target| target.is_value && !target.has_free));
    let target =
        target.map(|it| it.ok_or_else(|| usage("--to takes a value, with no calls or variables in it"))).transpose()?;
    let squeezed = |text: &str| text.replace(' ', "");
    let is_wanted = |answer: &Term| {
        whole.is_none_or(|text| {
            squeezed(text) == squeezed(&Printer::new(&system, Style::Plain).value(answer, &posed.goal))
        })
    };
    match system.trace(&start, target.as_ref(), &is_wanted, calculus, method.exploration(), limits.clone()) {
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
