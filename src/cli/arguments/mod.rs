//! The command line's grammar, which is also its help.

mod calculi;
mod values;

pub use calculi::{CalculiCommand, CalculusName, Method, Source, Subject, TraceFormat, TreeFormat, USUAL_NODES};

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;
use values::{seconds, shard, size, sizes, suffix};

const EXAMPLES: &str = "\
Examples:
  toy run -e 'take 3 (repeat (rt (0 | 1 | 2)))'    every list of three digits
  toy run -g 'Xs ++ Ys == [1, 2]'                  solve a goal
  toy run puzzle.toy                               evaluate `main`
  toy explain sort.toy -e 'isort [2, 2]'           show the calls behind an answer, or why there is none
  toy coins.toy                                    explore at the prompt

Exit status: 0 an answer, 1 no answer, 2 an error in the input, 3 a run-time error or a limit, 130 interrupted.";

const RUN_EXAMPLES: &str = "\
Examples:
  toy run grammar.toy -e palindrome --search fair -n 20
  toy run json.toy --search random --seed 1 -n 1000 --format raw --out-dir corpus
  toy run queens.toy --count --jobs 4
  toy run frequencies.toy -- 10 book.txt";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  toy explain family.toy -g 'grand tom Z' --answer 2
  toy explain sort.toy -e 'isort [2, 2]'";

const FUZZ_EXAMPLES: &str = "\
Examples:
  toy fuzz json.toy --size 100..2k -- python3 -m json.tool
  toy fuzz png.toy --format bytes --suffix .png --fail-on crash -- ./decode {}

Exit status: 0 nothing failed, 1 a sample failed, 2 an error in the input or a command that cannot start,
3 a run-time error or a limit, 130 interrupted.";

/// A typed, lazy functional logic language that mixes call-time and run-time choice
#[derive(Parser)]
#[command(name = "toy", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A program to load at the interactive prompt
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the answers of an expression or goal, or run an action
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunOptions),
    /// Show the calls behind an answer or, if there is none, where branches failed
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(ExplainOptions),
    /// Find the rule behind a wrong answer, by asking whether calls are right
    Debug(ExplainOptions),
    /// Run a command on random samples, and shrink the first on which it fails
    #[command(after_help = FUZZ_EXAMPLES)]
    Fuzz(FuzzOptions),
    /// Translate an ANTLR 4 or ABNF grammar into a program that generates its language
    Import(ImportOptions),
    /// Report errors and warnings without running anything
    Check {
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Print the type of each function
        #[arg(long)]
        types: bool,
        /// Use a constraint solver, as its `include` does; may be given twice
        #[arg(long = "solver", value_enum, value_name = "SOLVER")]
        solvers: Vec<Solver>,
    },
    #[command(flatten)]
    Calculi(CalculiCommand),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Print a script that completes `toy` commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Choice {
    /// Arguments are shared unless they are annotated
    #[default]
    CallTime,
    /// The goal is evaluated under `rRt`
    RunTime,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Search {
    /// Depth first, in the order of the rules
    #[default]
    Dfs,
    /// Complete; answers with fewer choices come first
    Fair,
    /// Independent samples
    Random,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Source syntax
    #[default]
    Text,
    /// Strings without quotes or escapes
    Raw,
    /// One object per answer
    Json,
    /// A string of characters below 256, or a list of such integers, as those bytes and nothing more
    Bytes,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum FailOn {
    /// Any status but 0, a signal or a time-out
    #[default]
    Exit,
    /// Only a signal or a time-out
    Crash,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// Finite domains
    Fd,
    /// Linear constraints over the reals
    Real,
}

impl Solver {
    pub fn library(self) -> &'static str {
        match self {
            Solver::Fd => toy_front::FINITE_DOMAINS,
            Solver::Real => toy_front::REALS,
        }
    }
}

/// What to solve and how, for every command that runs the engine.
#[derive(Args)]
pub struct Task {
    /// The program; without one, only the library is in scope
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// What `getArgs` gives. If FILE starts with `#!`, so is all that follows it, without the `--`
    #[arg(last = true, value_name = "ARGUMENTS")]
    pub arguments: Vec<OsString>,
    /// Evaluate this expression instead of `main`
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "goal")]
    pub expression: Option<String>,
    /// Solve these conditions, separated by commas
    #[arg(short, long, allow_hyphen_values = true)]
    pub goal: Option<String>,
    /// The regime of choice
    #[arg(long, value_enum, default_value_t)]
    pub choice: Choice,
    /// Use a constraint solver, as its `include` does; may be given twice
    #[arg(long = "solver", value_enum, value_name = "SOLVER")]
    pub solvers: Vec<Solver>,

    /// The strategy
    #[arg(long, value_enum, default_value_t, help_heading = "Search")]
    pub search: Search,
    /// The seed of random search; without it, one is picked and reported
    #[arg(long, value_name = "S", help_heading = "Search")]
    pub seed: Option<u64>,
    /// Steer random samples to these lengths, such as 500..2k: of a string or list, or else of the printed value
    #[arg(long, value_name = "MIN..MAX", value_parser = sizes, help_heading = "Search")]
    pub size: Option<RangeInclusive<usize>>,
    /// Cut off branches that make more than N choices
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub max_choices: Option<usize>,
    /// Search on N threads; the output stays the same
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Search")]
    pub jobs: usize,
    /// Search only the I-th of N disjoint parts, I from 1
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Search")]
    pub shard: Option<(u64, u64)>,

    /// Stop after this long, such as 2.5
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits and diagnosis")]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 256M [default: half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits and diagnosis")]
    pub max_memory: Option<usize>,
    /// Turn the optimiser off; the answers stay the same
    #[arg(long, alias = "no-optimize", help_heading = "Limits and diagnosis")]
    pub no_optimise: bool,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub task: Task,
    /// Stop after N answers
    #[arg(short = 'n', value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: Option<u64>,

    /// Print only the number of answers
    #[arg(long, help_heading = "Output")]
    pub count: bool,
    /// Drop repeated answers, before -n counts them
    #[arg(long, help_heading = "Output")]
    pub distinct: bool,
    /// How answers are written
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    pub format: Format,
    /// End each answer with NUL instead of a newline
    #[arg(long, help_heading = "Output")]
    pub null: bool,
    /// Write each answer to a new file in DIR; nothing is overwritten
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub out_dir: Option<PathBuf>,
    /// The ending of those files' names, such as .sql [default: .txt, .json or .bin, by the format]
    #[arg(long, value_name = "ENDING", value_parser = suffix, requires = "out_dir", help_heading = "Output")]
    pub suffix: Option<String>,

    /// Report compile and run time, choices, collections and peak heap
    #[arg(long, help_heading = "Limits and diagnosis")]
    pub stats: bool,
}

#[derive(Args)]
pub struct ExplainOptions {
    #[command(flatten)]
    pub task: Task,
    /// Which answer, from 1
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    pub answer: u64,
    /// Include the calls of library functions
    #[arg(long)]
    pub library: bool,
    /// Show N levels of calls or N places of failure, and terms of up to 10 N parts [default: what fits a page]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub depth: Option<u32>,
}

#[derive(Args)]
#[command(
    mut_arg("arguments", |it| it.value_name("COMMAND").required(true).help(
        "The command and its arguments. It gets a sample on its standard input, or in a file where an argument is {}"
    )),
    mut_arg("search", |it| it.default_value("random").hide(true)),
    mut_arg("shard", |it| it.hide(true)),
    mut_arg("jobs", |it| it.help("Run N commands at a time; the failure that is found stays the same")),
)]
pub struct FuzzOptions {
    #[command(flatten)]
    pub task: Task,
    /// How many samples to try
    #[arg(short = 'n', value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: u64,
    /// What counts as a failure
    #[arg(long, value_enum, default_value_t)]
    pub fail_on: FailOn,
    /// Kill the command after this long, which counts as a failure
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    pub each_timeout: Duration,
    /// Skip repeated samples, before -n counts them
    #[arg(long)]
    pub distinct: bool,
    /// How a sample is written for the command
    #[arg(long, value_enum, default_value_t = Format::Raw)]
    pub format: Format,
    /// The ending of the name of the file for {}, such as .sql [default: .txt, .json or .bin, by the format]
    #[arg(long, value_name = "ENDING", value_parser = suffix)]
    pub suffix: Option<String>,
}

#[derive(Args)]
pub struct ImportOptions {
    /// The files of one grammar; those that it names are found beside them
    #[arg(required = true, value_name = "GRAMMAR", value_hint = ValueHint::FilePath)]
    pub grammars: Vec<PathBuf>,
    /// The rule that `main` generates [default: the one that looks most like the whole language]
    #[arg(long, value_name = "RULE")]
    pub start: Option<String>,
    /// Write to this new file instead of standard output; nothing is overwritten
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
}

impl Format {
    /// The ending of a file's name, unless another is given.
    pub fn suffix(self, given: Option<&str>) -> &str {
        given.unwrap_or(match self {
            Format::Text | Format::Raw => ".txt",
            Format::Json => ".json",
            Format::Bytes => ".bin",
        })
    }

    /// What follows an answer that has a file to itself.
    pub fn last_in_file(self) -> &'static str {
        if self == Format::Raw { "" } else { "\n" }
    }
}

impl Command {
    pub fn task(&mut self) -> Option<&mut Task> {
        match self {
            Command::Run(RunOptions { task, .. }) => Some(task),
            Command::Fuzz(FuzzOptions { task, .. }) => Some(task),
            Command::Explain(options) | Command::Debug(options) => Some(&mut options.task),
            _ => None,
        }
    }
}
