//! Tasks that never overlap. Of two tasks, one that cannot come first must come second. And by *edge finding* (Carlier
//! and Pinson), a task that does not fit in among a set of others must come after them all. Both rules also run with
//! time reversed. A task that may take no time is ignored.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::fd::domains::{ENDLESS, SUP};
use crate::{Failure, Outcome};

#[derive(Clone)]
pub struct Serialized {
    pub starts: Box<[Var]>,
    pub durations: Box<[Var]>,
}

/// The shortest form of a task, and the window that it must lie in.
#[derive(Clone, Copy)]
struct Task {
    index: usize,
    release: i128,
    length: i128,
    deadline: i128,
}

/// The earliest start of each task, for tasks in order of release.
fn earliest_starts(tasks: &[Task]) -> Outcome<Vec<i128>> {
    let mut earliest: Vec<i128> = tasks.iter().map(|task| task.release).collect();
    let mut finish_from = vec![0; tasks.len()];
    for (place, limit) in tasks.iter().enumerate() {
        // The set is that of the tasks which are due no later than this one.
        let is_in_set = |task: &Task| task.deadline <= limit.deadline;
        let (mut work, mut finish) = (0, -2 * ENDLESS);
        for (other, task) in tasks.iter().enumerate().rev() {
            if is_in_set(task) {
                work += task.length;
                finish = finish.max(task.release + work);
            }
            finish_from[other] = finish;
        }
        if finish > limit.deadline {
            return Err(Failure::Inconsistent);
        }
        let mut finish_of_earlier = -2 * ENDLESS;
        for (other, task) in tasks.iter().enumerate() {
            if is_in_set(task) {
                finish_of_earlier = finish_of_earlier.max(task.release + work);
                work -= task.length;
            } else if finish_of_earlier + task.length > limit.deadline {
                earliest[other] = earliest[other].max(finish);
            } else if task.release + work + task.length > limit.deadline {
                earliest[other] = earliest[other].max(finish_from[other]);
            }
            if other != place && task.release + task.length + limit.length > limit.deadline {
                earliest[other] = earliest[other].max(limit.release + limit.length);
            }
        }
    }
    Ok(earliest)
}

impl Serialized {
    fn tasks(&self, domains: &Domains, is_reversed: bool) -> Vec<Task> {
        let task = |index: usize| {
            let ((first, last), length) = (domains.wide_bounds(self.starts[index]), domains.min(self.durations[index]));
            let (release, deadline) = (first, last + i128::from(length));
            let (release, deadline) = if is_reversed { (-deadline, -release) } else { (release, deadline) };
            Task { index, release, length: length.into(), deadline }
        };
        let mut tasks: Vec<Task> = (0..self.starts.len()).map(task).filter(|task| task.length > 0).collect();
        tasks.sort_unstable_by_key(|task| (task.release, task.index));
        tasks
    }
}

impl Propagator for Serialized {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(self.starts.iter_mut().chain(&mut self.durations), Event::MovedBound, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        for is_reversed in [false, true] {
            let tasks = self.tasks(domains, is_reversed);
            for (task, earliest) in tasks.iter().zip(earliest_starts(&tasks)?) {
                let (least, most) = if is_reversed { (-ENDLESS, -earliest - task.length) } else { (earliest, ENDLESS) };
                if earliest > task.release.max(-2 * i128::from(SUP)) {
                    domains.restrict_widely(self.starts[task.index], least, most)?;
                }
            }
        }
        Ok(Progress::Unsettled)
    }

    fn cost(&self) -> usize {
        4 * self.starts.len().pow(2)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        format!("serialized {} {}", speller.list(&self.starts), speller.list(&self.durations))
    }
}
