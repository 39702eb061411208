//! Random sampling on several threads, which take the samples in turn.
//!
//! A thread has only a part of the memory. If that does not suffice for a sample, the threads end and one sampler goes
//! on from there with all of it, so the samples are always those of one thread.

use super::Sampler;
use crate::search::threads::{Threads, lock};
use crate::search::{Explorer, Setup};
use crate::{Answer, Stats, Stop};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

type Sample = Result<Option<Answer>, Stop>;

/// How many samples a thread may be ahead.
const BACKLOG: usize = 256;

fn bytes_of(sample: &Sample) -> usize {
    if let Ok(Some(answer)) = sample { answer.bytes() } else { 0 }
}

#[derive(Default)]
struct Queue {
    samples: VecDeque<Sample>,
    bytes: usize,
    /// Either end has gone.
    is_closed: bool,
    /// An end is waiting. Waking one is a system call, so it is done only then.
    has_sleeper: bool,
    stats: Stats,
    has_cut: bool,
}

/// The samples of one thread, on their way to the reader.
#[derive(Default)]
struct Lane {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Lane {
    /// Waits until the queue is `ready` or closed, and then uses it.
    fn when<T>(&self, ready: impl Fn(&Queue) -> bool, change: impl FnOnce(&mut Queue) -> T) -> T {
        let mut queue = lock(&self.queue);
        while !ready(&queue) && !queue.is_closed {
            queue.has_sleeper = true;
            queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        let result = change(&mut queue);
        if std::mem::take(&mut queue.has_sleeper) {
            self.changed.notify_all();
        }
        result
    }

    fn put(&self, sample: Sample, sampler: Option<&Sampler>) {
        self.when(
            |_| true,
            |queue| {
                queue.bytes += bytes_of(&sample);
                queue.samples.push_back(sample);
                if let Some(sampler) = sampler {
                    queue.stats = sampler.stats();
                    queue.has_cut = sampler.has_cut();
                }
            },
        );
    }

    fn take(&self) -> Sample {
        self.when(
            |queue| !queue.samples.is_empty(),
            |queue| {
                let sample = queue.samples.pop_front().unwrap_or(Err(Stop::Cancelled));
                queue.bytes -= bytes_of(&sample);
                sample
            },
        )
    }

    fn fill(&self, setup: &Setup, seed: u64, first_sample: u64) {
        let mut sampler = match Sampler::new(setup, seed, first_sample, false) {
            Ok(sampler) => sampler,
            Err(stop) => return self.put(Err(stop), None),
        };
        let most_bytes = setup.budget.for_waiting_answers() / setup.settings.jobs;
        let has_room = |queue: &Queue| queue.samples.len() < BACKLOG && queue.bytes <= most_bytes;
        for number in (first_sample..).step_by(setup.settings.jobs) {
            let sample = sampler.sample(number);
            let is_last = !matches!(sample, Ok(Some(_)));
            self.put(sample, Some(&sampler));
            if is_last || self.when(has_room, |queue| queue.is_closed) {
                return;
            }
        }
    }
}

/// One end of a lane. Dropping it closes the lane, so that the other end never waits in vain.
struct LaneEnd(Arc<Lane>);

impl Drop for LaneEnd {
    fn drop(&mut self) {
        self.0.when(|_| true, |queue| queue.is_closed = true);
    }
}

/// The lanes are dropped first, which lets the threads end.
struct Team {
    lanes: Vec<LaneEnd>,
    threads: Threads,
}

pub struct Samplers {
    setup: Setup,
    seed: u64,
    next_sample: u64,
    team: Option<Team>,
    alone: Option<Sampler>,
}

impl Samplers {
    pub fn start(setup: &Setup, seed: u64) -> Result<Samplers, Stop> {
        let shared = setup.for_threads();
        let mut team = Team { lanes: Vec::new(), threads: Threads::new(shared.cancel.clone()) };
        for first_sample in 0..setup.settings.jobs as u64 {
            let lane = Arc::new(Lane::default());
            team.lanes.push(LaneEnd(lane.clone()));
            let (end, shared) = (LaneEnd(lane), shared.clone());
            team.threads.spawn(move || end.0.fill(&shared, seed, first_sample))?;
        }
        Ok(Samplers { setup: setup.clone(), seed, next_sample: 0, team: Some(team), alone: None })
    }

    fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.team.iter().flat_map(|team| &team.lanes).map(|end| &*end.0)
    }
}

impl Explorer for Samplers {
    fn next_answer(&mut self) -> Sample {
        if let Some(team) = &self.team {
            let sample = team.lanes[(self.next_sample % team.lanes.len() as u64) as usize].0.take();
            if !matches!(sample, Err(Stop::OutOfMemory)) {
                self.next_sample += 1;
                return sample;
            }
            self.team = None;
        }
        match &mut self.alone {
            Some(sampler) => sampler.next_answer(),
            None => self.alone.insert(Sampler::new(&self.setup, self.seed, self.next_sample, true)?).next_answer(),
        }
    }

    fn stats(&self) -> Stats {
        self.lanes().map(|lane| lock(&lane.queue).stats).chain(self.alone.iter().map(Sampler::stats)).sum()
    }

    fn has_cut(&self) -> bool {
        self.lanes().any(|lane| lock(&lane.queue).has_cut) || self.alone.as_ref().is_some_and(Sampler::has_cut)
    }
}
