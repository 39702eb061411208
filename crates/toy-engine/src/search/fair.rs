//! Complete search by iterative deepening: answers with fewer choices come first, and memory stays small.
//!
//! Each pass searches depth first down to a bound, and keeps the answers below the previous bound to sort them by
//! depth. The bound is chosen to make each pass a few times the work of the last, so that all the passes together
//! cost a small multiple of one, whatever the shape of the tree.
//!
//! A branch that runs long without choosing is *parked*: it is left out of later passes, and becomes a task of its
//! own, which takes turns with the others and gets more time at each.

use super::bounds::Bounds;
use super::partition::Partition;
use super::{Explorer, Setup};
use crate::machine::{Branching, Event, Guide, Machine, Order, StepLimit, Work};
use crate::{Answer, Stats, Stop};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, VecDeque};
use toy_explain::Running;

/// Each pass aims at this multiple of the work of the last.
const GROWTH: f64 = 5.0;
/// A pass that takes this many times its aim is abandoned for a shallower one.
const OVERRUN: f64 = 4.0;
/// Work is counted in choices; this many are too few to measure.
const MIN_WORK: u64 = 2_000;
/// What a tick of other work counts as.
const TICK_WORK: u64 = 10_000;
/// How many ticks a branch may work between two choices before it is parked, at first and at least.
const PATIENCE: u64 = 64;
const MIN_PATIENCE: u64 = 2;
const FIRST_TURN: u64 = 2;
const MAX_BUFFER_BYTES: usize = 64 << 20;

struct Task {
    root: Vec<u64>,
    /// All answers with fewer choices than this have been given.
    done: usize,
    /// How much further the next pass goes.
    stride: usize,
    /// The bound and the work of the last pass.
    last: Option<(usize, u64)>,
    parked: FxHashSet<Vec<u64>>,
    patience: u64,
    /// All its work so far; the task with the least goes next.
    spent: u64,
}

impl Task {
    fn new(root: Vec<u64>, patience: u64, spent: u64) -> Task {
        Task { done: root.len(), root, stride: 1, last: None, parked: FxHashSet::default(), patience, spent }
    }
}

/// An error that waits for its turn while the machine goes on. For traced code it has the calls in which it arose.
struct Fault {
    stop: Stop,
    running: Option<Box<Running>>,
}

impl Fault {
    fn bytes(&self) -> usize {
        self.running.as_ref().map_or(0, |running| running.bytes())
    }
}

/// What a pass has found at one depth, and must hold back until the shallower depths are complete.
#[derive(Default)]
struct Level {
    answers: Vec<Result<Answer, Fault>>,
    parked: Vec<Vec<u64>>,
    bytes: usize,
}

struct Pass {
    task: Task,
    bounds: Bounds,
    levels: BTreeMap<usize, Level>,
    bytes: usize,
    /// The machine's count of choices at the start, and at the last pause.
    started: u64,
    progress: u64,
    /// The machine's count of ticks when a choice was last seen.
    busy_at: u64,
    /// How many ticks after that the parts of a `/=` next take turns.
    next_turn: u64,
    /// The ticks that went into steps that were given up.
    wasted: u64,
    allowance: u64,
    /// Whether the bound was lowered on the way, so that this pass says little about the next.
    lowered: bool,
}

impl Guide for Pass {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        self.bounds.order(path, branching)
    }

    fn admits(&mut self, path: &[u64]) -> bool {
        self.bounds.admits(path) && (self.task.parked.is_empty() || !self.task.parked.contains(path))
    }
}

impl Pass {
    fn open_gate(&self, machine: &mut Machine) {
        let gate = self.bounds.gate();
        machine.set_gate(self.task.parked.iter().map(Vec::len).fold(gate.start, usize::max)..gate.end);
    }

    fn work(&self, machine: &Machine) -> u64 {
        machine.progress() - self.started + machine.ticks() * TICK_WORK
    }

    fn lower_bound(&mut self, limit: usize, machine: &mut Machine) {
        self.bytes -= self.levels.split_off(&(limit + 1)).values().map(|level| level.bytes).sum::<usize>();
        self.bounds.limit = limit;
        self.bounds.cuts = self.bounds.cuts.max(1);
        self.lowered = true;
        self.open_gate(machine);
    }
}

pub struct Fair {
    machine: Machine,
    setup: Setup,
    partition: Option<Partition>,
    tasks: Vec<Task>,
    pass: Option<Pass>,
    ready: VecDeque<Result<Answer, Fault>>,
    has_cut: bool,
    /// A branch ran out of memory. That is reported when nothing else is left.
    starved: bool,
}

impl Fair {
    pub fn new(setup: &Setup, partition: Option<Partition>) -> Result<Fair, Stop> {
        Ok(Fair {
            machine: setup.machine(true)?,
            setup: setup.clone(),
            partition,
            tasks: vec![Task::new(Vec::new(), PATIENCE, 0)],
            pass: None,
            ready: VecDeque::new(),
            has_cut: false,
            starved: false,
        })
    }

    fn begin(&mut self, task: Task) -> Result<Pass, Stop> {
        let limit = (task.done + task.stride - 1).min(self.setup.depth_limit());
        let pass = Pass {
            bounds: Bounds::new(Work::everything_below(task.root.clone()), limit, self.partition),
            allowance: (task.last.map_or(0, |last| last.1).max(MIN_WORK) as f64 * GROWTH * OVERRUN) as u64,
            task,
            levels: BTreeMap::new(),
            bytes: 0,
            started: self.machine.progress(),
            progress: self.machine.progress(),
            busy_at: 0,
            next_turn: FIRST_TURN,
            wasted: 0,
            lowered: false,
        };
        self.machine.restart()?;
        pass.open_gate(&mut self.machine);
        Ok(pass)
    }

    /// Runs a pass until something happens, and says whether it goes on.
    fn advance(&mut self, pass: &mut Pass) -> Result<bool, Stop> {
        self.machine.pause_after(pass.started + pass.allowance.saturating_sub(self.machine.ticks() * TICK_WORK));
        // Giving up a step means doing the whole branch again, so one may take as long as all before it.
        let ticks = pass.task.patience.saturating_add(self.machine.ticks() - pass.wasted);
        self.machine.limit_steps(StepLimit { from_depth: pass.task.done, ticks });
        let ticks_before = self.machine.ticks();
        let event = self.take_turns(pass).and_then(|()| self.machine.run(pass));
        if matches!(event, Ok(Event::Overran)) {
            pass.wasted += self.machine.ticks() - ticks_before;
        }
        let depth = self.machine.path().len();
        let is_new = (pass.task.done..=pass.bounds.limit).contains(&depth);
        let found = match event {
            Ok(Event::Exhausted) => return Ok(false),
            Ok(Event::Paused) => {
                self.paused(pass, is_new);
                return Ok(true);
            }
            Ok(Event::Overran) if is_new => {
                self.park(pass);
                return Ok(true);
            }
            Ok(Event::Overran) => {
                self.machine.abandon_branch();
                return Ok(true);
            }
            Ok(Event::Answer) if is_new && pass.bounds.owns(self.machine.path()) => {
                self.setup.read(&mut self.machine).map_err(|stop| self.fault(stop))
            }
            Ok(Event::Answer) => return Ok(true),
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            Err(Stop::OutOfMemory) if is_new => {
                self.starved = true;
                pass.task.parked.insert(self.machine.path().to_vec());
                self.machine.abandon_branch();
                return Ok(true);
            }
            Err(stop) => {
                let fault = self.fault(stop);
                self.machine.abandon_branch();
                if !is_new && depth > pass.task.done {
                    return Ok(true);
                }
                Err(fault)
            }
        };
        if depth <= pass.task.done {
            self.ready.push_back(found);
            return Ok(true);
        }
        let bytes = found.as_ref().map_or_else(Fault::bytes, Answer::bytes);
        let level = pass.levels.entry(depth).or_default();
        level.answers.push(found);
        level.bytes += bytes;
        pass.bytes += bytes;
        while pass.bytes > MAX_BUFFER_BYTES.min(self.setup.budget.for_waiting_answers())
            && let Some(&deepest) = pass.levels.keys().next_back()
        {
            pass.lower_bound(deepest - 1, &mut self.machine);
        }
        Ok(true)
    }

    fn fault(&mut self, stop: Stop) -> Fault {
        Fault { stop, running: self.machine.running().map(Box::new) }
    }

    /// The turns get longer, so a part that is only slow is finished in the end.
    fn take_turns(&mut self, pass: &mut Pass) -> Result<(), Stop> {
        let idle = self.machine.ticks() - pass.busy_at;
        if idle >= pass.next_turn && self.machine.postpone_trial()? {
            pass.next_turn = idle + idle.div_ceil(4);
        }
        Ok(())
    }

    fn paused(&mut self, pass: &mut Pass, is_new: bool) {
        let progress = self.machine.progress();
        if std::mem::replace(&mut pass.progress, progress) != progress {
            pass.busy_at = self.machine.ticks();
            pass.next_turn = FIRST_TURN;
        }
        let idle = self.machine.ticks() - pass.busy_at;
        if pass.work(&self.machine) > pass.allowance {
            // A pass of one level has to be finished, however long it takes.
            pass.allowance = pass.allowance.saturating_add(pass.allowance / 2);
            if pass.bounds.limit > pass.task.done && idle == 0 {
                pass.lower_bound((pass.task.done + pass.bounds.limit) / 2, &mut self.machine);
            }
        }
        let depth = self.machine.path().len();
        if depth > pass.bounds.limit {
            self.machine.abandon_branch();
        } else if is_new && idle > pass.task.patience && self.has_other_work(pass) {
            self.park(pass);
        }
    }

    fn park(&mut self, pass: &mut Pass) {
        let path = self.machine.path();
        pass.levels.entry(path.len()).or_default().parked.push(path.to_vec());
        pass.busy_at = self.machine.ticks();
        pass.next_turn = FIRST_TURN;
        if path.len() > pass.task.root.len() {
            pass.task.patience = (pass.task.patience / 2).max(MIN_PATIENCE);
        }
        self.machine.abandon_branch();
    }

    fn has_other_work(&self, pass: &Pass) -> bool {
        !self.tasks.is_empty()
            || pass.bounds.cuts > 0
            || !pass.levels.is_empty()
            || self.machine.has_open_alternatives()
    }

    fn finish(&mut self, pass: Pass) {
        let work = pass.work(&self.machine).max(1);
        let Pass { mut task, bounds, levels, lowered, .. } = pass;
        task.spent += work;
        for level in levels.into_values() {
            self.ready.extend(level.answers);
            for path in level.parked {
                self.tasks.push(Task::new(path.clone(), task.patience.saturating_mul(2), task.spent));
                task.parked.insert(path);
            }
        }
        if bounds.cuts == 0 || bounds.limit >= self.setup.depth_limit() {
            self.has_cut |= bounds.cuts > 0;
            return;
        }
        let stride = bounds.limit + 1 - task.done;
        task.stride = match task.last {
            _ if lowered => stride.div_ceil(2),
            Some((bound, earlier)) if work > earlier && work > MIN_WORK => {
                let growth_per_level = (work as f64 / earlier as f64).ln() / (bounds.limit - bound) as f64;
                ((GROWTH.ln() / growth_per_level).round() as usize).clamp(1, 4 * stride)
            }
            _ => 2 * stride,
        };
        task.done = bounds.limit + 1;
        task.last = Some((bounds.limit, work));
        self.tasks.push(task);
    }
}

impl Explorer for Fair {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        loop {
            match self.ready.pop_front() {
                Some(Ok(answer)) => return Ok(Some(answer)),
                Some(Err(Fault { stop, running })) => {
                    if let Some(running) = running {
                        self.machine.note_stopped_in(*running);
                    }
                    return Err(stop);
                }
                None => {}
            }
            let mut pass = match self.pass.take() {
                Some(pass) => pass,
                None => match (0..self.tasks.len()).rev().min_by_key(|&index| self.tasks[index].spent) {
                    Some(index) => {
                        let task = self.tasks.remove(index);
                        self.begin(task)?
                    }
                    None => return if self.starved { Err(Stop::OutOfMemory) } else { Ok(None) },
                },
            };
            let mut goes_on = true;
            while goes_on && self.ready.is_empty() {
                goes_on = self.advance(&mut pass)?;
            }
            if goes_on { self.pass = Some(pass) } else { self.finish(pass) }
        }
    }

    fn stats(&self) -> Stats {
        self.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.has_cut
    }

    fn machine(&mut self) -> Option<&mut Machine> {
        Some(&mut self.machine)
    }
}
