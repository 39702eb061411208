//! Tasks that share a resource, by a *timetable*. A task surely runs from its latest start to its earliest end. Those
//! parts add up to a profile, which bounds the capacity from below and pushes each task away from where it cannot fit.
//! It also fails when the tasks that lie within some window need more *energy*, demand times length, than that has.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::fd::domains::ENDLESS;
use crate::{Outcome, ensure};

#[derive(Clone)]
pub struct Cumulative {
    pub starts: Box<[Var]>,
    pub durations: Box<[Var]>,
    pub demands: Box<[Var]>,
    pub capacity: Var,
}

/// A task at its shortest and smallest.
struct Task {
    earliest: i128,
    latest: i128,
    length: i128,
    demand: i128,
}

/// What is surely in use from `start` until just before `end`.
struct Step {
    start: i128,
    end: i128,
    height: i128,
}

fn profile(tasks: &[Task]) -> Vec<Step> {
    let sure = tasks.iter().filter(|task| task.latest < task.earliest + task.length);
    let mut changes: Vec<(i128, i128)> =
        sure.flat_map(|task| [(task.latest, task.demand), (task.earliest + task.length, -task.demand)]).collect();
    changes.sort_unstable();
    let (mut steps, mut height) = (Vec::new(), 0);
    for pair in changes.windows(2) {
        height += pair[0].1;
        if pair[0].0 < pair[1].0 && height > 0 {
            steps.push(Step { start: pair[0].0, end: pair[1].0, height });
        }
    }
    steps
}

fn is_overloaded(tasks: &[Task], capacity: i128) -> bool {
    let mut by_deadline: Vec<&Task> = tasks.iter().collect();
    by_deadline.sort_unstable_by_key(|task| task.latest + task.length);
    // Only tasks that can still move add anything to what the profile says.
    tasks.iter().filter(|task| task.earliest < task.latest).any(|first| {
        let mut energy: i128 = 0;
        by_deadline.iter().any(|task| {
            // Of one that may start earlier, the part that is in the window even then.
            let inside = task.length.min(task.earliest + task.length - first.earliest).max(0);
            energy = energy.saturating_add(inside * task.demand);
            inside > 0 && energy > capacity.saturating_mul(task.latest + task.length - first.earliest)
        })
    })
}

impl Propagator for Cumulative {
    const IS_COSTLY: bool = true;

    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        let all = self.starts.iter_mut().chain(&mut self.durations).chain(&mut self.demands);
        visit_all(all.chain([&mut self.capacity]), Event::MovedBound, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let task = |index: usize| {
            let (earliest, latest) = domains.wide_bounds(self.starts[index]);
            let [length, demand] = [self.durations[index], self.demands[index]].map(|var| domains.min(var).into());
            Task { earliest, latest, length, demand }
        };
        let tasks: Vec<Task> = (0..self.starts.len()).map(task).collect();
        let steps = profile(&tasks);
        let demands = tasks.iter().filter(|task| task.length > 0).map(|task| task.demand);
        let peak = steps.iter().map(|step| step.height).chain(demands).max().unwrap_or(0);
        domains.restrict_widely(self.capacity, peak, ENDLESS)?;
        let capacity = domains.wide_bounds(self.capacity).1;
        ensure(!is_overloaded(&tasks, capacity))?;
        for (task, &start) in tasks.iter().zip(&self.starts) {
            if task.length == 0 || task.earliest == task.latest {
                continue;
            }
            let is_own = |step: &Step| task.latest <= step.start && step.end <= task.earliest + task.length;
            let full = || steps.iter().filter(|step| step.height + task.demand > capacity && !is_own(step));
            let meets = |step: &Step, start: i128| start < step.end && step.start < start + task.length;
            let earliest = full().fold(task.earliest, |at, step| if meets(step, at) { step.end } else { at });
            let latest = full().rfold(task.latest, |at, it| if meets(it, at) { it.start - task.length } else { at });
            domains.restrict_widely(start, earliest, latest)?;
        }
        Ok(Progress::Unsettled)
    }

    fn cost(&self) -> usize {
        2 * self.starts.len().pow(2)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let [starts, durations, demands] = [&self.starts, &self.durations, &self.demands].map(|it| speller.list(it));
        format!("cumulative {starts} {durations} {demands} {}", speller.argument(self.capacity))
    }
}
