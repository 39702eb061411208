//! Takes a property through many cases. A failure is shrunk and printed, and the run goes on, so that one long run
//! shows every fault and how common it is.

use crate::support::setting;
use fastrand::Rng;
use std::fmt::Display;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

const DEFAULT_SHRINKS: u32 = 3;
const SHRINKING_TIME: Duration = Duration::from_secs(30);

pub trait Case: Display + Sized {
    /// The cases that are one step smaller.
    fn simpler(&self) -> Vec<Self>;
}

pub enum Problem {
    /// The case is too large to decide, or the property says nothing of it.
    Undecided,
    /// Shrinking keeps to failures of the same `kind`.
    Failure { kind: &'static str, details: String },
}

pub type Verdict<T = ()> = Result<T, Problem>;

pub fn ensure(holds: bool, kind: &'static str, details: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Problem::Failure { kind, details: details() }) }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Passed,
    Undecided,
    Failed,
}

/// The property gets a source of chance too, which starts alike each time that it is tried on a version of one case.
pub struct Campaign<'a, C> {
    pub default_cases: u32,
    pub generate: &'a (dyn Fn(&mut Rng) -> C + Sync),
    pub property: &'a (dyn Fn(&C, &mut Rng) -> Verdict + Sync),
}

impl<C: Case> Campaign<'_, C> {
    /// Asserts that no case fails, and that most are decided.
    pub fn check(&self) {
        let mut outcomes = Vec::new();
        self.run(|number, outcome| outcomes.push((number, outcome)));
        conclude(&outcomes);
    }

    pub fn numbers(&self) -> Range<u32> {
        let first = setting("TOY_TEST_FIRST").unwrap_or(0);
        first..first + setting("TOY_TEST_CASES").unwrap_or(self.default_cases)
    }

    /// A case, and the source of chance for its property.
    pub fn case(&self, number: u32) -> (C, Rng) {
        let mut rng = Rng::with_seed(u64::from(seed()) << 32 | u64::from(number)).fork();
        ((self.generate)(&mut rng), rng)
    }

    pub fn run(&self, mut report: impl FnMut(u32, Outcome)) {
        let mut shrinks_left = setting("TOY_TEST_SHRINKS").unwrap_or(DEFAULT_SHRINKS);
        for number in self.numbers() {
            let (mut case, rng) = self.case(number);
            match self.verdict(&case, &rng) {
                Ok(()) => report(number, Outcome::Passed),
                Err(Problem::Undecided) => report(number, Outcome::Undecided),
                Err(Problem::Failure { kind, mut details }) => {
                    if shrinks_left > 0 {
                        shrinks_left -= 1;
                        self.shrink(&mut case, &rng, kind, &mut details);
                    }
                    print_failure(number, kind, &case, &details);
                    report(number, Outcome::Failed);
                }
            }
        }
    }

    fn verdict(&self, case: &C, rng: &Rng) -> Verdict {
        let verdict = catch_unwind(AssertUnwindSafe(|| (self.property)(case, &mut rng.clone())));
        verdict.unwrap_or_else(|_| Err(Problem::Failure { kind: "a panic", details: "its message is above".into() }))
    }

    fn shrink(&self, case: &mut C, rng: &Rng, kind: &str, details: &mut String) {
        let deadline = Instant::now() + SHRINKING_TIME;
        let mut versions = case.simpler();
        // It goes round the versions, because those before one that worked have just been tried in nearly that form.
        let (mut position, mut tried_in_vain) = (0, 0);
        while tried_in_vain < versions.len() && Instant::now() < deadline {
            position %= versions.len();
            match self.verdict(&versions[position], rng) {
                Err(Problem::Failure { kind: new_kind, details: new_details }) if new_kind == kind => {
                    *case = versions.swap_remove(position);
                    *details = new_details;
                    versions = case.simpler();
                    tried_in_vain = 0;
                }
                _ => {
                    position += 1;
                    tried_in_vain += 1;
                }
            }
        }
    }
}

fn seed() -> u32 {
    setting("TOY_TEST_SEED").unwrap_or(0)
}

pub fn print_failure(number: u32, kind: &str, case: &impl Display, details: &str) {
    let again = format!("TOY_TEST_SEED={} TOY_TEST_FIRST={number} TOY_TEST_CASES=1", seed());
    // In one piece, because several processes may be writing.
    let report = format!("\nFAILURE: {kind} ({again})\n% case.toy\n{case}\n{details}\n");
    eprint!("{report}");
}

pub fn conclude(outcomes: &[(u32, Outcome)]) {
    let numbers_of = |wanted| outcomes.iter().filter(|it| it.1 == wanted).map(|it| it.0).collect::<Vec<u32>>();
    let (failed, undecided) = (numbers_of(Outcome::Failed), numbers_of(Outcome::Undecided).len());
    let cases = outcomes.len();
    eprintln!("{} of {cases} cases were decided", cases - undecided);
    assert!(failed.is_empty(), "{} of {cases} cases failed: {failed:?}", failed.len());
    assert!(2 * undecided < cases, "{undecided} of {cases} cases were not decided");
}
