//! `toy fuzz`.

mod pool;
mod streams;
mod target;

use super::task;
use crate::cli::arguments::{Format, FuzzOptions, Search};
use crate::cli::formats::Formatter;
use crate::cli::formats::distinct::{Seen, next_answer};
use crate::cli::process::job::{self, Job};
use crate::cli::process::{output, terminal};
use crate::cli::{Outcome, Status, unless_stopped, usage};
use crate::{Answer, Error, ErrorKind, Query};
use pool::Sample;
use signal_hook::consts::SIGQUIT;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;
use target::{Failure, Target};

const MAX_JOBS: usize = 256;

struct Fuzzer<'a> {
    options: &'a FuzzOptions,
    query: Query,
    target: Target<'a>,
    job: &'a Job,
}

pub fn main(options: &FuzzOptions) -> Outcome {
    if options.task.search != Search::Random {
        return Err(usage("`toy fuzz` always searches at random"));
    }
    if !(1..=MAX_JOBS).contains(&options.task.jobs) {
        return Err(usage(format!("the number of jobs is from 1 to {MAX_JOBS}")));
    }
    let conflict = |is_action: bool| is_action.then_some("an action is run, not printed, so it gives no samples");
    // One thread draws samples faster than any command takes them.
    let query = task::query(&options.task, conflict)?.jobs(1);
    // The commands are in other process groups, so Ctrl-\ would end only this one. If this fails, it still does that.
    let _ = signal_hook::flag::register_usize(SIGQUIT, job::TERMINATE.clone(), SIGQUIT as usize);
    let job = job::current();
    let outcome = Fuzzer { options, query, target: Target::new(options)?, job: &job }.run();
    output::finish(&job);
    outcome
}

fn counted(count: impl TryInto<u8> + ToString + Copy, noun: &str) -> String {
    format!("{} {noun}{}", count.to_string(), if count.try_into().ok() == Some(1) { "" } else { "s" })
}

impl Fuzzer<'_> {
    fn run(&self) -> Outcome {
        let found = unless_stopped(self.find_failure());
        output::finish(self.job);
        let Some((sample, failure)) = found? else {
            terminal::say(&format!("no failure in {}", counted(self.options.limit, "sample")));
            return Ok(Status::Success);
        };
        let toy_engine::Strategy::Random { seed } = self.query.settings.strategy else { unreachable!("it samples") };
        terminal::say(&format!("sample {} of seed {seed} fails: the command {}", sample.number, failure.ending));
        self.shrink_and_report(sample, failure)?;
        Ok(Status::NoAnswer)
    }

    fn show_progress(&self, activity: String) {
        *self.job.activity.lock().unwrap_or_else(PoisonError::into_inner) = Some(activity);
        self.job.shows_progress.store(true, Ordering::Relaxed);
    }

    /// As `run --out-dir` would write it.
    fn encode(&self, answer: &Answer) -> Result<Vec<u8>, Error> {
        let (mut bytes, format) = (Vec::new(), self.options.format);
        Formatter::default().encode(answer, format, format.last_in_file(), |piece| {
            bytes.extend(piece);
            Ok(())
        })?;
        Ok(bytes)
    }

    fn find_failure(&self) -> Result<Option<(Sample, Failure)>, Error> {
        let FuzzOptions { limit, distinct, task, .. } = self.options;
        let (mut answers, mut seen) = (self.query.answers()?, distinct.then(Seen::default));
        let next = |number| {
            if number > *limit {
                return Ok(None);
            }
            let answer = next_answer(&mut answers, seen.as_mut(), self.job)?;
            let no_value = || Error::plain(ErrorKind::Runtime, "there are no samples; `toy explain` shows why");
            let answer = answer.ok_or_else(no_value)?;
            Ok(Some(Sample { number, bytes: self.encode(&answer)?, answer }))
        };
        let passed = |count| self.show_progress(format!("fuzzing: {count} of {limit} passed"));
        passed(0);
        pool::first_failure(&self.target, task.jobs, self.job, next, passed)
    }

    /// Whatever cuts the shrinking short, the best sample so far is printed.
    fn shrink_and_report(&self, sample: Sample, failure: Failure) -> Result<(), Error> {
        let (first_length, ending) = (sample.bytes.len(), failure.ending);
        let (mut smallest, mut message, mut runs, mut trouble) = (sample.bytes, failure.message, 0u64, None);
        let shrunk = self.query.shrink(&sample.answer, |candidate| {
            let Some(bytes) = self.encode(candidate).ok().filter(|_| trouble.is_none()) else { return false };
            self.show_progress(format!(
                "shrinking: {} after {}",
                counted(smallest.len(), "byte"),
                counted(runs, "run")
            ));
            runs += 1;
            let verdict = self.target.run(0, &bytes, || self.job.check().is_some());
            let failure = verdict.unwrap_or_else(|error| {
                trouble = Some(error);
                None
            });
            let Some(failure) = failure.filter(|failure| failure.ending == ending) else { return false };
            (smallest, message) = (bytes, failure.message);
            true
        });
        output::finish(self.job);

        let how = if self.job.check().is_some() { "stopped shrinking" } else { "shrunk" };
        terminal::say(&format!(
            "{how} from {first_length} to {} in {}",
            counted(smallest.len(), "byte"),
            counted(runs, "run")
        ));
        if !message.is_empty() {
            terminal::say(&message);
        }
        if self.options.format == Format::Raw {
            smallest.push(b'\n');
        }
        output::write_now(&smallest, self.job).map_err(|output::Dropped| job::stopped())?;
        trouble.map_or(unless_stopped(shrunk).map(drop), Err)
    }
}
