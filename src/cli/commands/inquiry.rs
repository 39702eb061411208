//! Runs a query for what `explain` and `debug` need: the calls behind one answer, or the failures that there are instead.
//!
//! Traced code is many times slower than plain code. So it searches only for a while. If that decides nothing, plain
//! code finds the answer, and traced code follows just the path to it.

use crate::cli::process::{job, output};
use crate::cli::unless_stopped;
use crate::{Answer, Answers, Error, ErrorKind, Query};
use std::sync::Arc;
use toy_engine::{Compiled, Strategy};
use toy_explain::{Calls, Detail, Failures, Printer, Watch};

/// Making this many records takes a few tenths of a second.
const FIRST_RECORDS: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Inquiry {
    /// From 1.
    pub answer: u64,
    pub library: bool,
    pub detail: Detail,
}

/// How a search ended that did not come to the answer.
pub enum Ending {
    Exhausted {
        answers: u64,
        /// The limit on choices, if it cut off a branch.
        cut_at: Option<usize>,
    },
    Stopped(Error),
}

pub enum Finding {
    Answer(Answer, Calls),
    /// `is_whole` unless the failures are only those of the search's beginning.
    None {
        ending: Ending,
        failures: Failures,
        is_whole: bool,
    },
}

pub struct Report {
    pub finding: Finding,
    pub compiled: Arc<Compiled>,
}

pub fn printer(compiled: &Compiled, detail: Detail) -> Printer<'_> {
    let tracing = compiled.module.tracing.as_ref().expect("a report is of traced code");
    Printer::new(&compiled.program, &compiled.goal, tracing, detail)
}

fn start(query: &Query) -> Result<Answers, Error> {
    unless_stopped(query.answers_writing_to(output::for_actions(), job::is_stopped))
}

impl Report {
    /// Whether it needs no more of a depth-first search.
    fn is_decided(&self) -> bool {
        match &self.finding {
            Finding::None { ending: Ending::Stopped(error), .. } => error.kind() == ErrorKind::Runtime,
            _ => true,
        }
    }

    fn has_failures(&self) -> bool {
        matches!(&self.finding, Finding::None { failures, .. } if !failures.is_empty())
    }

    /// For a plain search that came to this end, of which the report may cover only the beginning.
    fn ending_in(mut self, later: Ending) -> Option<Report> {
        let Finding::None { ending, is_whole, .. } = &mut self.finding else { return None };
        *is_whole = matches!((&*ending, &later), (Ending::Exhausted { .. }, Ending::Exhausted { .. }));
        *ending = later;
        Some(self)
    }
}

impl Inquiry {
    pub fn run(&self, query: &Query) -> Result<Report, Error> {
        let mut query = query.clone().jobs(1);
        if query.posed.goal.is_action {
            return self.trace(&query, None);
        }
        // Traced code would spend its while on finding out how to split the tree.
        let first = query.settings.shard.is_none().then(|| self.trace(&query, Some(FIRST_RECORDS))).transpose()?;
        let is_depth_first = query.settings.strategy == Strategy::DepthFirst;
        let first = match first {
            Some(first) if is_depth_first && first.is_decided() || job::is_stopped() => return Ok(first),
            first => first,
        };
        query.settings.keeps_paths = true;
        // Where the plain search has no such answer, a traced one that is split in another way must not show any.
        let for_failures = Inquiry { answer: u64::MAX, ..*self };
        let found = self.wanted_answer(&mut start(&query)?, &query);
        match found {
            Ok(answer) => {
                query.below = Some(answer.found.path);
                Inquiry { answer: 1, ..*self }.trace(&query, None)
            }
            Err(ending @ Ending::Exhausted { .. }) => {
                // The other strategies go through a branch many times, and would count its failures as often.
                query.settings.strategy = Strategy::DepthFirst;
                let mut report = match first.filter(|_| is_depth_first) {
                    Some(first) => first,
                    None => for_failures.trace(&query, Some(FIRST_RECORDS))?,
                };
                if !report.is_decided() && !report.has_failures() {
                    report = for_failures.trace(&query, None)?;
                }
                Ok(if job::is_stopped() { report } else { report.ending_in(ending).expect("it took no answer") })
            }
            Err(Ending::Stopped(error)) if error.kind() == ErrorKind::Runtime => {
                let report = self.trace(&query, None)?;
                let has_stopped = matches!(report.finding, Finding::None { ending: Ending::Stopped(_), .. });
                if has_stopped { Ok(report) } else { Err(error) }
            }
            Err(Ending::Stopped(error)) => {
                let first = match first {
                    Some(first) => first,
                    None if job::is_stopped() => return Err(error),
                    None => for_failures.trace(&query, Some(FIRST_RECORDS))?,
                };
                first.ending_in(Ending::Stopped(error.clone())).ok_or(error)
            }
        }
    }

    fn wanted_answer(&self, answers: &mut Answers, query: &Query) -> Result<Answer, Ending> {
        let mut count = 0;
        for answer in answers.by_ref() {
            let answer = unless_stopped(answer).map_err(Ending::Stopped)?;
            count += 1;
            if count == self.answer {
                return Ok(answer);
            }
        }
        let cut_at = query.settings.max_choices.filter(|_| answers.stats().cut_off);
        Err(Ending::Exhausted { answers: count, cut_at })
    }

    fn trace(&self, query: &Query, max_records: Option<u64>) -> Result<Report, Error> {
        let mut query = query.clone();
        query.options.traced = true;
        query.settings.watch = Watch { library: self.library, detail: self.detail, max_records };
        let mut answers = start(&query)?;
        let finding = match self.wanted_answer(&mut answers, &query) {
            Ok(answer) => Finding::Answer(answer, answers.search.calls().expect("one machine ran traced code")),
            Err(ending) => {
                let failures = answers.search.failures(matches!(ending, Ending::Exhausted { .. }));
                Finding::None { ending, failures: failures.expect("one machine ran traced code"), is_whole: true }
            }
        };
        Ok(Report { finding, compiled: answers.compiled() })
    }
}
