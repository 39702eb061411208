//! `toy run`.

use super::arguments::{Choice, Format, RunOptions, Search};
use super::distinct::Seen;
use super::format::Formatter;
use super::job::{self, Job};
use super::{Outcome, Status, ceiling, output, status_of, terminal, unless_stopped, usage};
use crate::files::cause;
use crate::saving::NewFile;
use crate::{Answer, Answers, Error, ErrorKind, Query, Stats, Strategy};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;
use toy_engine::Stress;
use toy_front::Typing;

/// Distinct random samples are given up on after this many repeats in a row, and as many again for each one found.
const MAX_REPEATS: u64 = 20_000;
const REPEATS_PER_ANSWER: u64 = 30;

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

fn stress() -> Option<Stress> {
    let seed = std::env::var("TOY_GC_SEED").ok().and_then(|seed| seed.parse().ok());
    if is_set("TOY_GC_STRESS") { Some(Stress::Always) } else { seed.map(Stress::Seeded) }
}

/// Picks a seed if random search has none, and reports it.
pub fn strategy(search: Search, seed: Option<u64>) -> Strategy {
    let picked = || {
        let seed = fastrand::u64(..1_000_000_000);
        terminal::say(&format!("seed: {seed}"));
        seed
    };
    match search {
        Search::Dfs => Strategy::DepthFirst,
        Search::Fair => Strategy::Fair,
        Search::Random => Strategy::Random { seed: seed.unwrap_or_else(picked) },
    }
}

fn conflict(options: &RunOptions, is_action: bool) -> Option<&'static str> {
    let shapes_answers = options.format != Format::Text || options.null || options.out_dir.is_some();
    Some(match options.search {
        Search::Dfs | Search::Fair if options.seed.is_some() => {
            "--seed is for --search random; the other strategies use no chance"
        }
        Search::Random if options.count && !options.distinct && options.limit.is_none() => {
            "random samples never run out, so --count needs -n"
        }
        _ if options.count && shapes_answers => {
            "--count prints no answers, so --format, --null and --out-dir do not apply"
        }
        _ if options.null && options.out_dir.is_some() => {
            "--out-dir gives each answer a file, so --null has nothing to separate"
        }
        _ if is_action && (shapes_answers || options.count || options.distinct) => {
            "an action is run, not printed, so it has no answers to count or format"
        }
        _ => return None,
    })
}

fn query(options: &RunOptions, memory_limit: usize) -> Result<Query, Error> {
    let program = super::load(options.file.as_deref(), Typing::Typed, &options.solvers)?;
    let query = match (&options.expression, &options.goal, &options.file) {
        (Some(expression), ..) => program.evaluate(expression)?,
        (_, Some(goal), _) => program.solve(goal)?,
        (.., Some(_)) if program.checked.names().any(|name| name == "main") => program.evaluate("main")?,
        (.., Some(file)) => {
            return Err(usage(format!("{} has no `main`; define it, or give -e or -g", file.display())));
        }
        _ => return Err(usage("there is nothing to run; give a file with a `main`, or -e or -g")),
    };
    terminal::show(query.warnings());
    if let Some(reason) = conflict(options, query.posed.goal.is_action) {
        return Err(usage(reason));
    }
    let mut query = query
        .strategy(strategy(options.search, options.seed))
        .run_time_choice(options.choice == Choice::RunTime)
        .jobs(options.jobs)
        .max_memory(memory_limit)
        .optimise(!options.no_optimise && !is_set("TOY_NO_OPTIMISE"));
    if let Some(choices) = options.max_choices {
        query = query.max_choices(choices);
    }
    if let Some((index, count)) = options.shard {
        query = query.shard(index, count);
    }
    query.arguments = options.arguments.iter().map(|argument| argument.to_string_lossy().into_owned()).collect();
    query.settings.reads_answers = !options.count || options.distinct;
    query.settings.counts_choices = options.stats;
    query.settings.stress = stress();
    if is_set("TOY_SHOW_CORE") {
        terminal::say(&query.core().to_string());
    }
    Ok(query)
}

/// The time limit is not the query's but the job's, so that it covers everything.
pub fn main(options: &RunOptions) -> Outcome {
    let job = job::current();
    let outcome = search(options, &job);
    if outcome.as_ref().is_err_and(|error| status_of(error) == Status::BadInput) {
        // Nothing was run, so there is nothing to count.
        job.owes_count.store(false, Ordering::SeqCst);
    }
    output::finish(&job);
    outcome
}

fn search(options: &RunOptions, job: &Job) -> Outcome {
    let memory_limit = options.max_memory.or_else(ceiling::limit).unwrap_or_else(crate::memory::default_limit);
    let query = query(options, memory_limit)?.cancel_with(&job.cancel);
    let check_time = job.started.elapsed();
    let is_action = query.posed.goal.is_action;
    if let Some(folder) = &options.out_dir {
        fs::create_dir_all(folder)
            .map_err(|error| usage(format!("cannot make {}: {}", folder.display(), cause(&error))))?;
    }
    job.shows_progress.store(!is_action, Ordering::Relaxed);
    let mut answers = unless_stopped(query.answers_writing_to(output::for_actions(), job::is_stopped))?;
    let mut printer = Printer { options, job, is_action, formatter: Formatter::default(), next_file: 1 };
    let count = unless_stopped(printer.print_all(&mut answers));
    output::finish(job);

    let stats = answers.stats();
    if stats.cut_off
        && let Some(limit) = options.max_choices
    {
        terminal::say(&format!("note: --max-choices {limit} cut off longer branches, so answers may be missing"));
    }
    if options.stats {
        show_stats(&stats, check_time, job.started.elapsed());
    }
    if let Some(status) = count.as_ref().err().and_then(Error::exit_status) {
        return Ok(Status::Chosen(status));
    }
    if count? == 0 {
        terminal::say("no");
        return Ok(Status::NoAnswer);
    }
    Ok(Status::Success)
}

fn show_stats(stats: &Stats, check_time: Duration, total_time: Duration) {
    let compile_time = check_time + stats.compile_time;
    terminal::say(&format!(
        "compile time: {:.1} ms\nrun time: {:.1} ms\nchoices: {}\ncollections: {}\npeak heap: {:.1} MiB",
        compile_time.as_secs_f64() * 1e3,
        total_time.saturating_sub(compile_time).as_secs_f64() * 1e3,
        stats.choices,
        stats.collections,
        stats.peak_memory as f64 / f64::from(1 << 20),
    ));
}

struct Printer<'a> {
    options: &'a RunOptions,
    job: &'a Job,
    is_action: bool,
    formatter: Formatter,
    next_file: u64,
}

impl Printer<'_> {
    /// Returns the number of answers.
    fn print_all(&mut self, answers: &mut Answers) -> Result<u64, Error> {
        let options = self.options;
        let is_random = options.search == Search::Random;
        let limit = options.limit.unwrap_or(if is_random { 1 } else { u64::MAX });
        let mut seen = Seen::default();
        let mut count = 0;
        let mut repeats = 0;
        while count < limit
            && let Some(answer) = answers.next().transpose()?
        {
            if options.distinct {
                let bytes_before = seen.bytes();
                if !seen.insert(&answer, self.job)? {
                    repeats += 1;
                    if is_random && repeats > MAX_REPEATS + REPEATS_PER_ANSWER * count {
                        let message = format!(
                            "the last {repeats} samples were all repeats; there may be no more distinct answers"
                        );
                        return Err(Error::plain(ErrorKind::Runtime, message));
                    }
                    continue;
                }
                repeats = 0;
                answers.hold(seen.bytes() - bytes_before)?;
            }
            count += 1;
            self.job.answers.store(count, Ordering::Relaxed);
            if !options.count && !self.is_action {
                self.print(&answer)?;
            }
        }
        Ok(count)
    }

    fn print(&mut self, answer: &Answer) -> Result<(), Error> {
        if let Some(folder) = &self.options.out_dir {
            return self.save(answer, folder);
        }
        let ending = if self.options.null { "\0" } else { "\n" };
        let take = |piece: &str| output::write(piece.as_bytes(), self.job);
        self.formatter.write(answer, self.options.format, ending, take).map_err(|output::Dropped| job::stopped())
    }

    fn save(&mut self, answer: &Answer, folder: &Path) -> Result<(), Error> {
        let (path, created) = self.create_file(folder);
        let failure = |error: io::Error| {
            Error::plain(ErrorKind::Runtime, format!("cannot write {}: {}", path.display(), cause(&error)))
        };
        let mut new = created.map_err(failure)?;
        let ending = if self.options.format == Format::Raw { "" } else { "\n" };
        self.formatter.write(answer, self.options.format, ending, |piece| {
            if self.job.is_done_waiting_for_output() {
                return Err(job::stopped());
            }
            new.file.write_all(piece.as_bytes()).map_err(failure)
        })?;
        new.keep();
        Ok(())
    }

    /// Takes the next number that no file has, so that several runs can fill one folder, even at once.
    fn create_file(&mut self, folder: &Path) -> (PathBuf, io::Result<NewFile>) {
        let ending = if self.options.format == Format::Json { "json" } else { "txt" };
        loop {
            let path = folder.join(format!("{:06}.{ending}", self.next_file));
            self.next_file += 1;
            match NewFile::create(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => return (path, created),
            }
        }
    }
}
