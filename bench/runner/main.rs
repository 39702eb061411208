//! Measures `toy` against its peers, and prints Markdown tables. `docs/performance.md` explains the method.
#![forbid(unsafe_code)]

mod compilation;
mod contexts;
mod editing;
mod generation;
mod measure;
mod peers;
mod programs;
mod strategies;
mod threads;

use clap::{Parser, ValueEnum};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// The programs with a Haskell peer
    Functional,
    /// The programs with a Prolog peer
    Search,
    /// Finite-domain models against GNU Prolog's solver
    Solver,
    /// Functional programs under `print`, a choice, `allValues` or a comparison, against themselves
    Contexts,
    /// Fair and parallel search against depth-first search
    Strategies,
    /// Two jobs on long searches, against one and against two processes
    Threads,
    /// Start-up, and compile time as programs grow
    Compilation,
    /// How soon the language server answers after a key is typed
    Editing,
    /// Random JSON against Grammarinator
    Generation,
}

/// Measures toy against GHC, Prolog and Grammarinator
#[derive(Parser)]
struct Arguments {
    /// [default: all]
    sections: Vec<Section>,
    /// How many times each command is run
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Only these programs of bench/ and its folders
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Cut off a run of toy after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
    /// Leave out SWI-Prolog, which is there for reference and takes most of the time
    #[arg(long)]
    no_swi: bool,
    /// `cargo bench` passes this, and `cargo test --all-targets` does not.
    #[arg(long, hide = true)]
    bench: bool,
}

/// A Toy program that has a peer beside it.
struct Program {
    name: String,
    source: PathBuf,
    /// Whether it is in `bench/natural/`, written as users write and with no thought of the optimiser.
    is_natural: bool,
}

struct Bench {
    arguments: Arguments,
    root: PathBuf,
    /// Where peers are built.
    scratch: PathBuf,
}

impl Bench {
    fn new(arguments: Arguments) -> Fallible<Bench> {
        let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench");
        std::fs::create_dir_all(&scratch)?;
        Ok(Bench { arguments, root: env!("CARGO_MANIFEST_DIR").into(), scratch })
    }

    fn toy_run(&self, file: &Path, options: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_toy"));
        command.arg("run").arg(file).args(options).arg("--timeout").arg(self.arguments.timeout.to_string());
        command
    }

    fn wants(&self, program: &str) -> bool {
        self.arguments.only.is_empty() || self.arguments.only.iter().any(|name| name == program)
    }

    /// The programs that have a peer with this ending, the natural ones last.
    fn programs(&self, peer_ending: &str) -> Fallible<Vec<Program>> {
        self.programs_in(&[("bench", false), ("bench/natural", true)], peer_ending)
    }

    /// Each folder comes with whether its programs are natural.
    fn programs_in(&self, folders: &[(&str, bool)], peer_ending: &str) -> Fallible<Vec<Program>> {
        let mut found = Vec::new();
        for &(folder, is_natural) in folders {
            for entry in std::fs::read_dir(self.root.join(folder))? {
                let path = entry?.path();
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                if self.wants(&name) && path.extension().is_some_and(|ending| ending == peer_ending) {
                    found.push(Program { name, source: path.with_extension("toy"), is_natural });
                }
            }
        }
        found.sort_by_key(|program| (program.is_natural, program.name.clone()));
        Ok(found)
    }

    fn run(&self) -> Fallible<()> {
        let sections = &self.arguments.sections;
        for section in if sections.is_empty() { Section::value_variants() } else { sections } {
            match section {
                Section::Functional => programs::functional(self),
                Section::Search => programs::search(self),
                Section::Solver => programs::solver(self),
                Section::Contexts => contexts::compare(self),
                Section::Strategies => strategies::compare(self),
                Section::Threads => threads::compare(self),
                Section::Compilation => compilation::measure(self),
                Section::Editing => editing::measure(self),
                Section::Generation => generation::compare(self),
            }?;
            println!();
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match if arguments.bench { Bench::new(arguments).and_then(|bench| bench.run()) } else { Ok(()) } {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
