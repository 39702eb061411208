//! `toy run`.

use super::arguments::{Choice, Format, RunOptions, Search};
use super::output::{Disturbance, Duties, Output, Watcher};
use super::{Outcome, Status, format, terminal, usage};
use crate::files::cause;
use crate::{Answers, Error, ErrorKind, Query, Strategy};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Instant;
use toy_engine::Stress;
use toy_front::Typing;

/// Distinct random samples are given up on after this many repeats in a row, and as many again for each one found.
const MAX_REPEATS: u64 = 20_000;
const REPEATS_PER_ANSWER: u64 = 30;
/// About what a remembered answer takes, apart from its text.
const SEEN_OVERHEAD: usize = 56;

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

fn query(options: &RunOptions) -> Result<Query, Error> {
    let program = super::load(options.file.as_deref(), Typing::Typed)?;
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
        .optimise(!options.no_optimise && !is_set("TOY_NO_OPTIMISE"));
    query = options.max_choices.into_iter().fold(query, Query::max_choices);
    query = options.timeout.into_iter().fold(query, Query::timeout);
    query = options.max_memory.into_iter().fold(query, Query::max_memory);
    query = options.shard.into_iter().fold(query, |query, (index, count)| query.shard(index, count));
    query.settings.reads_answers = !options.count || options.distinct;
    query.settings.counts_choices = options.stats;
    query.settings.stress = stress();
    if is_set("TOY_SHOW_CORE") {
        terminal::say(&query.core().to_string());
    }
    Ok(query)
}

pub fn main(options: &RunOptions) -> Outcome {
    let started = Instant::now();
    let query = query(options)?;
    let (checked, is_action) = (started.elapsed(), query.posed.goal.is_action);
    if let Some(folder) = &options.out_dir {
        fs::create_dir_all(folder)
            .map_err(|error| usage(format!("cannot make {}: {}", folder.display(), cause(&error))))?;
    }
    let interrupted = terminal::catch_interrupts();
    let watcher =
        Watcher::start(Duties { interrupted, shows_progress: !is_action, may_exit: true, timeout: options.timeout });
    let query = query.cancel_with(&watcher.cancel);
    let mut printer = Printer { options, query: &query, output: watcher.output.clone(), count: 0, next_file: 1 };
    let mut answers = query.answers_writing_to(Box::new(watcher.output.clone()));
    let ending =
        answers.as_mut().map_err(|error| error.clone()).and_then(|answers| printer.print_all(answers, &watcher));
    if options.count && answers.is_ok() {
        let _ = writeln!(printer.output, "{}", printer.count);
    }
    let disturbance = watcher.finish();

    if let Ok(stats) = answers.as_ref().map(Answers::stats) {
        if let (true, Some(limit)) = (stats.cut_off, options.max_choices) {
            terminal::say(&format!("note: --max-choices {limit} cut off longer branches, so answers may be missing"));
        }
        if options.stats {
            let compile = checked + stats.compile_time;
            terminal::say(&format!(
                "compile time: {:.1} ms\nrun time: {:.1} ms\nchoices: {}\ncollections: {}\npeak heap: {:.1} MiB",
                compile.as_secs_f64() * 1e3,
                started.elapsed().saturating_sub(compile).as_secs_f64() * 1e3,
                stats.choices,
                stats.collections,
                stats.peak_memory as f64 / f64::from(1 << 20),
            ));
        }
    }
    match (disturbance, ending) {
        (Some(Disturbance::Interrupted), _) => Ok(Status::Interrupted),
        (Some(Disturbance::Output(error)), _) => error.map_or(Ok(Status::Success), Err),
        (None, Ok(())) if printer.count == 0 => {
            terminal::say("no");
            Ok(Status::NoAnswer)
        }
        (None, ending) => ending.map(|()| Status::Success),
    }
}

struct Printer<'a> {
    options: &'a RunOptions,
    query: &'a Query,
    output: Output,
    count: u64,
    next_file: u64,
}

impl Printer<'_> {
    fn print_all(&mut self, answers: &mut Answers, watcher: &Watcher) -> Result<(), Error> {
        let options = self.options;
        let is_random = options.search == Search::Random;
        let limit = options.limit.unwrap_or(if is_random { 1 } else { u64::MAX });
        let memory_limit = if options.distinct { self.query.memory_limit() } else { 0 };
        let (mut text, mut seen, mut seen_bytes, mut repeats) = (String::new(), HashSet::new(), 0, 0);
        while self.count < limit
            && let Some(answer) = answers.next().transpose()?
        {
            text.clear();
            if options.distinct {
                format::write(&mut text, &answer, Format::Text);
                if !seen.insert(Box::<str>::from(text.as_str())) {
                    repeats += 1;
                    if is_random && repeats > MAX_REPEATS + REPEATS_PER_ANSWER * self.count {
                        let message = format!(
                            "the last {repeats} samples were all repeats; there may be no more distinct answers"
                        );
                        return Err(Error::plain(ErrorKind::Runtime, message));
                    }
                    continue;
                }
                (repeats, seen_bytes) = (0, seen_bytes + text.len() + SEEN_OVERHEAD);
                if seen_bytes > memory_limit {
                    return Err(crate::query::memory_error(memory_limit));
                }
                text.clear();
            }
            self.count += 1;
            watcher.answers.store(self.count, Ordering::Relaxed);
            if options.count || self.query.posed.goal.is_action {
                continue;
            }
            format::write(&mut text, &answer, options.format);
            if options.out_dir.is_none() || options.format != Format::Raw {
                text.push(if options.null { '\0' } else { '\n' });
            }
            match &options.out_dir {
                Some(folder) => self.write_file(folder, &text)?,
                // The watcher knows why, and reports it.
                None if self.output.write_all(text.as_bytes()).is_err() => break,
                None => {}
            }
        }
        Ok(())
    }

    /// Takes the next number that no file has, so that several runs can fill one folder, even at once.
    fn write_file(&mut self, folder: &Path, text: &str) -> Result<(), Error> {
        let ending = if self.options.format == Format::Json { "json" } else { "txt" };
        loop {
            let path = folder.join(format!("{:06}.{ending}", self.next_file));
            self.next_file += 1;
            match File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes())) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                written => {
                    let message = |error| format!("cannot write {}: {}", path.display(), cause(&error));
                    return written.map_err(|error| Error::plain(ErrorKind::Runtime, message(error)));
                }
            }
        }
    }
}
