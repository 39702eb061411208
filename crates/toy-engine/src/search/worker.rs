//! One thread of a parallel search. It finds its way to some work, searches that, and starts again.

use super::board::{Board, LONGEST_WAIT, Shared, Ticket};
use super::bounds::Bounds;
use super::handover::{Lead, Seat, Standing};
use super::lookout::{Lookout, PARCEL_BYTES};
use super::partition::Partition;
use super::threads::lock;
use crate::Stop;
use crate::abi::Registers;
use crate::machine::{Branching, Event, Guide, Machine, Order, Work};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The most that the answers waiting to be read may take.
const MAX_BUFFER_BYTES: usize = 128 << 20;
/// The first segment waits at this much, so that a reader who stops also stops the search.
const HEAD_BUFFER_BYTES: usize = 1 << 20;
const BATCH: usize = 256;

/// Making an offer walks the whole path. So for each choice on it, the next offer comes this much later at the least.
const REST_PER_CHOICE: Duration = Duration::from_nanos(200);

/// Guides the machine of one thread, for one board.
pub struct Worker<'a> {
    pub shared: &'a Shared,
    pub thread: usize,
    pub registers: Arc<Registers>,
    pub bounds: Bounds,
    pub lookout: Lookout,
    /// Present while it has a segment. Until then it is on its way to one.
    ticket: Option<Ticket>,
    /// Where to go next, once the present way has led nowhere.
    detour: Option<Lead>,
    has_ended_a_segment: bool,
}

/// The way to a choice, with none of its alternatives.
fn way_to(path: Vec<u64>) -> Work {
    Work { path, alternatives: 0..0 }
}

impl Guide for Worker<'_> {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if self.ticket.is_none() && path.len() == self.bounds.work.path.len() {
            let standing = Standing::At { path: path.to_vec(), alternatives: branching.count };
            match self.shared.ask_for_work(self.thread, &self.registers, standing) {
                Ok(Lead::Take(ticket, work)) => {
                    self.ticket = Some(ticket);
                    self.bounds.work = work;
                    let order = self.bounds.order(path, branching);
                    // The choice point keeps to the alternatives now, so the gate may open at its depth. That can be
                    // done only while the machine is paused.
                    self.bounds.work = Work::everything_below(path.to_vec());
                    self.registers.interrupt();
                    return order;
                }
                Ok(Lead::Follow(further)) if further.starts_with(path) => self.bounds.work = way_to(further),
                // No alternative is taken here and none is open above, so the machine stops.
                Ok(elsewhere @ (Lead::Follow(_) | Lead::Help(_))) => self.detour = Some(elsewhere),
                Ok(Lead::Finish) | Err(_) => {}
            }
        }
        self.bounds.order(path, branching)
    }

    fn admits(&mut self, path: &[u64]) -> bool {
        self.bounds.admits(path)
    }
}

/// The thread that has the ticket for the whole tree starts with that. Any other is only a help, so if it cannot get to
/// its work, it just ends.
pub fn work(shared: &Shared, thread: usize, partition: Option<Partition>, ticket: Option<Ticket>) -> Result<(), Stop> {
    let mut machine = shared.setup.machine(false).inspect_err(|stop| {
        if let Some(ticket) = &ticket {
            end_segment(shared, ticket, Err(stop.clone()));
        }
    })?;
    let bounds = Bounds::new(Work::everything_below(Vec::new()), shared.setup.depth_limit(), partition);
    let mut worker = Worker::new(shared, thread, machine.registers().clone(), bounds, ticket);
    worker.start(&mut machine)?;
    worker.serve(&mut machine)
}

fn end_segment(shared: &Shared, ticket: &Ticket, ending: Result<(), Stop>) {
    let mut board = lock(&shared.board);
    let at = board.position(ticket.id);
    board.empty_outbox(at);
    let segment = &mut board.segments[at];
    segment.ending = Some(ending);
    segment.owner = None;
    segment.offer = None;
    segment.inner = None;
    shared.changed.notify_all();
}

impl<'a> Worker<'a> {
    pub fn new(
        shared: &'a Shared,
        thread: usize,
        registers: Arc<Registers>,
        bounds: Bounds,
        ticket: Option<Ticket>,
    ) -> Self {
        let lookout = Lookout::default();
        Worker { shared, thread, registers, bounds, lookout, ticket, detour: None, has_ended_a_segment: false }
    }

    /// Searches the first segment, if it has the ticket for that.
    pub fn start(&mut self, machine: &mut Machine) -> Result<(), Stop> {
        let Some(ticket) = &self.ticket else { return Ok(()) };
        lock(&self.shared.board).segment(ticket.id).owner = Some(self.registers.clone());
        machine.set_gate(self.bounds.gate());
        self.run(machine)
    }

    /// Takes work from the others until the search is over.
    pub fn serve(&mut self, machine: &mut Machine) -> Result<(), Stop> {
        loop {
            match self.next_lead()? {
                Lead::Follow(path) => self.follow(path, machine)?,
                Lead::Help(inner) => self.help(inner, machine)?,
                Lead::Finish => return Ok(()),
                Lead::Take(..) => unreachable!("work is given only to a thread that has stopped at it"),
            }
        }
    }

    fn next_lead(&mut self) -> Result<Lead, Stop> {
        if let Some(detour) = self.detour.take() {
            return Ok(detour);
        }
        let standing = if std::mem::take(&mut self.has_ended_a_segment) { Standing::Eager } else { Standing::Idle };
        self.shared.ask_for_work(self.thread, &self.registers, standing)
    }

    fn follow(&mut self, path: Vec<u64>, machine: &mut Machine) -> Result<(), Stop> {
        if !machine.take_back(&path) {
            machine.rewind()?;
        }
        // The way may turn out longer than it seems, so all its choices must come to the guide.
        machine.set_gate(usize::MAX..usize::MAX);
        self.bounds.work = way_to(path);
        self.run(machine)
    }

    /// Runs the machine until it is exhausted, and ends its segment if it has one by then.
    fn run(&mut self, machine: &mut Machine) -> Result<(), Stop> {
        let ending = self.search(machine);
        // A segment of a `collect` never ends in failure: its board stays unfinished instead.
        if ending.is_err() && self.shared.collect.is_some() {
            return ending;
        }
        let mut board = lock(&self.shared.board);
        board.has_cut |= self.bounds.cuts > 0;
        board.stats[self.thread] = machine.stats();
        drop(board);
        let Some(ticket) = self.ticket.take() else { return ending };
        self.has_ended_a_segment = true;
        let has_failed = ending.is_err();
        end_segment(self.shared, &ticket, ending);
        // It has stopped in the middle of a step, but can still help with the segments before this one.
        if has_failed { machine.restart() } else { Ok(()) }
    }

    fn buffer_bytes(&self) -> usize {
        MAX_BUFFER_BYTES.min(self.shared.setup.budget.for_waiting_answers())
    }

    fn search(&mut self, machine: &mut Machine) -> Result<(), Stop> {
        let settings = &self.shared.setup.settings;
        let batch_bytes = HEAD_BUFFER_BYTES.min(self.buffer_bytes() / settings.jobs);
        let mut next_offer = Instant::now();
        loop {
            let event = machine.run(self)?;
            if event == Event::Exhausted {
                return Ok(());
            }
            if event == Event::Overran || self.is_called_away(machine) {
                return Err(Stop::Cancelled);
            }
            let Some(Ticket { id, outbox }) = &self.ticket else { continue };
            match event {
                Event::Answer if !self.bounds.owns(machine.path()) => continue,
                Event::Answer if let Some(collect) = &self.shared.collect => {
                    let mut batch = lock(outbox);
                    collect.pack_result(machine, &mut batch.results)?;
                    batch.bytes = batch.results.bytes();
                    if batch.bytes < PARCEL_BYTES {
                        continue;
                    }
                }
                Event::Answer if !settings.reads_answers => {
                    lock(outbox).unread += 1;
                    continue;
                }
                Event::Answer => {
                    let answer = machine.answer()?;
                    let mut batch = lock(outbox);
                    batch.add(answer);
                    if batch.answers.len() < BATCH && batch.bytes < batch_bytes {
                        continue;
                    }
                }
                Event::Paused => machine.set_gate(self.bounds.gate()),
                Event::Exhausted | Event::Overran => unreachable!("the search has ended"),
            }
            let id = *id;
            if self.report(id, machine, &mut next_offer)?
                && let Some(collect) = self.lookout.find(machine, settings.jobs)
            {
                self.share(collect, id, machine)?;
            }
        }
    }

    /// Whether the board of a `collect` has closed. If it is finished, a call from outside is first completed.
    fn is_called_away(&self, machine: &Machine) -> bool {
        self.shared.setup.cancel.is_cancelled()
            && (machine.may_leave_branch() || !lock(&self.shared.board).is_finished())
    }

    /// Passes on the answers so far, offers work if some is wanted, and waits if the reader is far behind. Says whether
    /// threads are idle that only a `collect` could keep busy.
    fn report(&self, id: u64, machine: &mut Machine, next_offer: &mut Instant) -> Result<bool, Stop> {
        let mut board = lock(&self.shared.board);
        let at = board.position(id);
        if board.empty_outbox(at) {
            self.shared.changed.notify_all();
        }
        let mut has_no_work_to_offer = false;
        if !board.seats.is_empty() && Instant::now() >= *next_offer {
            board = self.shared.offer_work(board, id, machine)?;
            has_no_work_to_offer = board.seats.iter().any(Seat::is_waiting) && machine.split_point().is_none();
            *next_offer = Instant::now() + REST_PER_CHOICE * u32::try_from(machine.path().len()).unwrap_or(u32::MAX);
        }
        if let Some(collect) = &self.shared.collect {
            board.segment(id).asked_at = None;
            return collect.check_size(board.bytes, machine).map(|()| false);
        }
        let is_too_far_ahead = |board: &Board| match board.position(id) {
            0 => board.segments[0].bytes > HEAD_BUFFER_BYTES,
            _ => board.bytes > self.buffer_bytes(),
        };
        loop {
            let at = board.position(id);
            board.segments[at].asked_at = None;
            if !is_too_far_ahead(&board) {
                return Ok(has_no_work_to_offer);
            }
            // Nobody should wait for a thread that is itself waiting.
            board.segments[at].offer = None;
            board = self.shared.wait(board, LONGEST_WAIT)?;
        }
    }
}
