//! The commands and options that use the paper's calculi.

use clap::{Args, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;
use toy_calculi::Limits;

pub const USUAL_NODES: u32 = 120;

#[derive(Subcommand)]
pub enum CalculiCommand {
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
    pub file: Option<PathBuf>,
    /// Read the paper's untyped core, where a name with no rules is a constructor
    #[arg(long)]
    pub untyped: bool,
}

#[derive(Args)]
pub struct Subject {
    #[command(flatten)]
    pub source: Source,
    /// The expression
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true, default_value = "main")]
    pub expression: String,
    /// Conditions to solve instead, separated by commas
    #[arg(short, long, allow_hyphen_values = true, conflicts_with = "expression")]
    pub goal: Option<String>,
    /// Give up after this many steps; a step on a large expression counts as several
    #[arg(long, value_name = "N", default_value_t = Limits::DEFAULT_STEPS)]
    pub max_steps: usize,
}

#[derive(Args, Default)]
pub struct Method {
    /// The relation to use
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    pub calculus: CalculusName,
    /// Try every redex, not only those that are demanded
    #[arg(long)]
    pub exhaustive: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum CalculusName {
    /// Figure 2 with two more conditions: the calculus that `toy run` follows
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
