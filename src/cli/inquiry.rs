//! Runs a query for what `explain` and `debug` need: the calls behind one answer, or the failures that there are instead.
//!
//! Traced code is many times slower than plain code. So it searches only for a while. If that decides nothing, plain
//! code finds the answer, and traced code follows just the path to it.

use super::{job, output, unless_stopped};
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
    /// After this many answers.
    Exhausted(u64),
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

    /// For a search that went on after this report, to another end.
    fn ending_in(mut self, later: Ending) -> Option<Report> {
        let Finding::None { ending, is_whole, .. } = &mut self.finding else { return None };
        (*ending, *is_whole) = (later, false);
        Some(self)
    }
}

impl Inquiry {
    pub fn run(&self, query: &Query) -> Result<Report, Error> {
        let mut query = query.clone().jobs(1);
        if query.posed.goal.is_action {
            return self.trace(&query, None);
        }
        let is_plain_order = query.settings.strategy == Strategy::DepthFirst && query.settings.shard.is_none();
        let first = self.trace(&query, Some(FIRST_RECORDS))?;
        if is_plain_order && first.is_decided() || job::is_stopped() {
            return Ok(first);
        }
        query.settings.keeps_paths = true;
        let found = self.wanted_answer(&mut start(&query)?);
        match found {
            Ok(answer) => {
                query.below = Some(answer.found.path);
                Inquiry { answer: 1, ..*self }.trace(&query, None)
            }
            Err(Ending::Exhausted(count)) => {
                // The other strategies go through a branch many times, and would count its failures as often.
                query.settings.strategy = Strategy::DepthFirst;
                let first = if is_plain_order { first } else { self.trace(&query, Some(FIRST_RECORDS))? };
                match first {
                    _ if first.is_decided() => Ok(first),
                    _ if first.has_failures() => {
                        Ok(first.ending_in(Ending::Exhausted(count)).expect("it has failures"))
                    }
                    _ => self.trace(&query, None),
                }
            }
            Err(Ending::Stopped(error)) if error.kind() == ErrorKind::Runtime => self.trace(&query, None),
            Err(Ending::Stopped(error)) => first.ending_in(Ending::Stopped(error.clone())).ok_or(error),
        }
    }

    fn wanted_answer(&self, answers: &mut Answers) -> Result<Answer, Ending> {
        let mut count = 0;
        loop {
            let answer = unless_stopped(answers.next().ok_or(Ending::Exhausted(count))?).map_err(Ending::Stopped)?;
            count += 1;
            if count == self.answer {
                return Ok(answer);
            }
        }
    }

    fn trace(&self, query: &Query, max_records: Option<u64>) -> Result<Report, Error> {
        let mut query = query.clone();
        query.options.traced = true;
        query.settings.watch = Watch { library: self.library, detail: self.detail, max_records };
        let mut answers = start(&query)?;
        let finding = match self.wanted_answer(&mut answers) {
            Ok(answer) => Finding::Answer(answer, answers.search.calls().expect("one machine ran traced code")),
            Err(ending) => {
                let failures = answers.search.failures(matches!(ending, Ending::Exhausted(_)));
                Finding::None { ending, failures: failures.expect("one machine ran traced code"), is_whole: true }
            }
        };
        Ok(Report { finding, compiled: answers.compiled() })
    }
}
