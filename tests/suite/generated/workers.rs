//! Runs a campaign in other processes, so that a crash in generated code costs one case and not the whole run.
//!
//! A worker is this test binary, running the same test on a range of the cases. It tells its progress on standard
//! output. If it dies, the case that it had not finished is to blame, and a new worker goes on after that one.

use super::campaign::{Campaign, Case, Outcome, conclude, print_failure};
use crate::support::setting;
use std::fmt::Display;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::process::{Command, Stdio};

const WORKER: &str = "TOY_TEST_WORKER";
const RUNNING: &str = "running: ";
const OUTCOMES: [(Outcome, &str); 3] =
    [(Outcome::Passed, "case passed"), (Outcome::Undecided, "case undecided"), (Outcome::Failed, "case failed")];

fn is_worker() -> bool {
    std::env::var_os(WORKER).is_some()
}

/// Says what is about to run, in case it never returns.
pub fn announce(command: impl Display) {
    if is_worker() {
        println!("{RUNNING}{command}");
    }
}

/// Like [`Campaign::check`]. `test` is the full name of the calling test.
pub fn check<C: Case>(campaign: &Campaign<C>, test: &str) {
    if is_worker() {
        return campaign.run(|_, outcome| {
            let (_, line) = OUTCOMES.iter().find(|known| known.0 == outcome).expect("every outcome has a line");
            println!("{line}");
        });
    }
    let numbers = campaign.numbers();
    let share = numbers.len().div_ceil(setting("TOY_TEST_JOBS").unwrap_or(1) as usize);
    let mut outcomes = Vec::new();
    std::thread::scope(|scope| {
        let mut supervisors = Vec::new();
        for first in numbers.clone().step_by(share) {
            let part = first..numbers.end.min(first + share as u32);
            supervisors.push(scope.spawn(move || supervise(campaign, test, part)));
        }
        for supervisor in supervisors {
            outcomes.extend(supervisor.join().unwrap());
        }
    });
    conclude(&outcomes);
}

fn supervise<C: Case>(campaign: &Campaign<C>, test: &str, mut remaining: Range<u32>) -> Vec<(u32, Outcome)> {
    let mut outcomes = Vec::new();
    while !remaining.is_empty() {
        let mut worker = Command::new(std::env::current_exe().unwrap())
            .args([test, "--exact", "--nocapture", "--quiet"])
            .env(WORKER, "1")
            .env("TOY_TEST_FIRST", remaining.start.to_string())
            .env("TOY_TEST_CASES", remaining.len().to_string())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut last_command = String::new();
        for line in BufReader::new(worker.stdout.take().unwrap()).lines() {
            let line = line.unwrap();
            if let Some(command) = line.strip_prefix(RUNNING) {
                last_command = command.to_owned();
            } else if let Some(&(outcome, _)) = OUTCOMES.iter().find(|known| known.1 == line) {
                outcomes.push((remaining.next().expect("a worker keeps to its range"), outcome));
                last_command.clear();
            }
        }
        let status = worker.wait().unwrap();
        if let Some(number) = remaining.next() {
            assert!(!status.success(), "there is no test called {test}");
            let details = format!("$ {last_command}\n{status}");
            print_failure(number, "the process died", &campaign.case(number).0, &details);
            outcomes.push((number, Outcome::Failed));
        }
    }
    outcomes
}
