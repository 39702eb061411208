//! Runs the command on several samples at a time, and finds the failure that one at a time would have found.

use super::target::{Failure, Target, trouble};
use crate::cli::process::job::{self, Job};
use crate::{Answer, Error};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::channel;
use std::thread;

pub struct Sample {
    /// From 1.
    pub number: u64,
    pub answer: Answer,
    pub bytes: Vec<u8>,
}

/// `next` gives the sample with a number, or `None` after the last. `passed` is told how many have passed.
pub fn first_failure(
    target: &Target,
    jobs: usize,
    job: &Job,
    mut next: impl FnMut(u64) -> Result<Option<Sample>, Error>,
    passed: impl Fn(u64),
) -> Result<Option<(Sample, Failure)>, Error> {
    // Runs of later samples than this no longer matter.
    let last_wanted = &AtomicU64::new(u64::MAX);
    let mut earliest = Ok(None);
    let mut note = |number, ending| {
        if last_wanted.fetch_min(number, Ordering::SeqCst) > number {
            earliest = ending;
        }
    };
    thread::scope(|scope| {
        let (sender, finished) = channel();
        let mut free_slots: Vec<usize> = (0..jobs).rev().collect();
        let (mut number, mut passes) = (0, 0);
        loop {
            while last_wanted.load(Ordering::SeqCst) == u64::MAX
                && let Some(&slot) = free_slots.last()
            {
                number += 1;
                let sample = match next(number) {
                    Ok(Some(sample)) => sample,
                    other => {
                        note(number, other.map(|_| None));
                        break;
                    }
                };
                let sender = sender.clone();
                let run = move || {
                    let is_unwanted = || job.check().is_some() || sample.number > last_wanted.load(Ordering::SeqCst);
                    let verdict = target.run(slot, &sample.bytes, is_unwanted);
                    sender.send((slot, sample, verdict)).expect("every run is waited for");
                };
                match thread::Builder::new().spawn_scoped(scope, run) {
                    Ok(_) => drop(free_slots.pop()),
                    Err(error) => note(number, Err(trouble("start a thread", &error))),
                }
            }
            if free_slots.len() == jobs {
                return;
            }
            let (slot, sample, verdict) = finished.recv().expect("a sender is left");
            free_slots.push(slot);
            match verdict {
                Ok(None) if job.check().is_some() => note(u64::MAX - 1, Err(job::stopped())),
                Ok(None) => {
                    passes += 1;
                    passed(passes);
                }
                other => note(sample.number, other.map(|failure| failure.map(|failure| (sample, failure)))),
            }
        }
    });
    // A run that was stopped has not passed.
    earliest.and_then(|found| if found.is_none() && job.check().is_some() { Err(job::stopped()) } else { Ok(found) })
}
