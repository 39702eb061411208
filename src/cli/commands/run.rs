//! `toy run`.

use super::task;
use crate::cli::arguments::{Format, RunOptions, Search};
use crate::cli::formats::Formatter;
use crate::cli::formats::distinct::{Seen, next_answer};
use crate::cli::process::job::{self, Job};
use crate::cli::process::{output, terminal};
use crate::cli::{Outcome, Status, status_of, unless_stopped, usage};
use crate::system::files::cause;
use crate::system::saving::NewFile;
use crate::{Answer, Answers, Error, ErrorKind, Query, Stats};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

fn conflict(options: &RunOptions, is_action: bool) -> Option<&'static str> {
    let shapes_answers = options.format != Format::Text || options.null || options.out_dir.is_some();
    Some(match options.task.search {
        Search::Random if options.count && !options.distinct && options.limit.is_none() => {
            "random samples never run out, so --count needs -n"
        }
        _ if options.count && shapes_answers => {
            "--count prints no answers, so --format, --null and --out-dir do not apply"
        }
        _ if options.null && options.out_dir.is_some() => {
            "--out-dir gives each answer a file, so --null has nothing to separate"
        }
        _ if options.null && options.format == Format::Bytes => {
            "--format bytes puts nothing between answers; to keep them apart, use --out-dir"
        }
        _ if is_action && (shapes_answers || options.count || options.distinct) => {
            "an action is run, not printed, so it has no answers to count or format"
        }
        _ => return None,
    })
}

fn query(options: &RunOptions) -> Result<Query, Error> {
    let mut query = task::query(&options.task, |is_action| conflict(options, is_action))?;
    query.settings.reads_answers = !options.count || options.distinct;
    query.settings.counts_choices = options.stats;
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
    let query = query(options)?;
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
        && let Some(limit) = options.task.max_choices
    {
        terminal::say_cut_off(limit);
    }
    if options.stats {
        show_stats(&stats, check_time, job.started.elapsed());
    }
    if let Some(status) = count.as_ref().err().and_then(Error::exit_status) {
        return Ok(Status::Chosen(status));
    }
    if count? == 0 {
        terminal::say_no("`toy explain`, with the same file and goal, shows why");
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
        let is_random = options.task.search == Search::Random;
        let limit = options.limit.unwrap_or(if is_random { 1 } else { u64::MAX });
        let mut seen = options.distinct.then(Seen::default);
        let mut count = 0;
        while count < limit
            && let Some(answer) = next_answer(answers, seen.as_mut(), self.job)?
        {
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
        let take = |piece: &[u8]| output::write(piece, self.job).map_err(|output::Dropped| job::stopped());
        self.formatter.encode(answer, self.options.format, ending, take)
    }

    fn save(&mut self, answer: &Answer, folder: &Path) -> Result<(), Error> {
        let (path, created) = self.create_file(folder);
        let failure = |error: io::Error| {
            Error::plain(ErrorKind::Runtime, format!("cannot write {}: {}", path.display(), cause(&error)))
        };
        let mut new = created.map_err(failure)?;
        let ending = self.options.format.last_in_file();
        self.formatter.encode(answer, self.options.format, ending, |piece| {
            if self.job.is_done_waiting_for_output() {
                return Err(job::stopped());
            }
            new.file.write_all(piece).map_err(failure)
        })?;
        new.keep();
        Ok(())
    }

    /// Takes the next number that no file has, so that several runs can fill one folder, even at once.
    fn create_file(&mut self, folder: &Path) -> (PathBuf, io::Result<NewFile>) {
        let suffix = self.options.format.suffix(self.options.suffix.as_deref());
        loop {
            let path = folder.join(format!("{:06}{suffix}", self.next_file));
            self.next_file += 1;
            match NewFile::create(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => return (path, created),
            }
        }
    }
}
