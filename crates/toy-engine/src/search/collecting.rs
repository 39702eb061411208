//! Shares the search inside a `collect` with the threads that have nothing else to do.
//!
//! Its owner [focuses](Machine::focus) on it and puts up a board for it, on which work is handed over as on any other.
//! What it is searching already is the first segment, so it loses no work by sharing. The results
//! of the other segments wait on the board in parcels, and the owner unpacks them at the end.
//!
//! A result may turn out to have constraints, or there may be an error, whose place in the order only one thread can
//! tell. Whoever meets that closes the board. The owner then does the `collect` again alone, and shares no more.

use super::board::{Shared, Ticket};
use super::bounds::Bounds;
use super::lookout::Collect;
use super::threads::lock;
use super::worker::Worker;
use crate::Stop;
use crate::machine::{Machine, Work};
use std::sync::Arc;

impl Worker<'_> {
    /// For the owner of segment `id`, which has no open choice outside the `collect`.
    pub fn share(&mut self, collect: Collect, id: u64, machine: &mut Machine) -> Result<(), Stop> {
        let path = machine.path().to_vec();
        let (inner, ticket) = self.shared.for_collect(collect);
        lock(&self.shared.board).segment(id).turn_to(Some(inner.clone()), None);
        self.shared.changed.notify_all();

        machine.focus();
        let mut worker = self.inside(&inner, Some(ticket));
        let ending = match worker.start(machine) {
            // All that comes before has been searched, so one thread would have stopped there too.
            Err(stop @ (Stop::Error(_) | Stop::OutOfMemory)) => {
                inner.close();
                return Err(stop);
            }
            Err(stop) => Err(stop),
            Ok(()) => {
                machine.announce_results();
                worker.serve(machine)
            }
        };
        let is_in_order = self.leave(&inner, ending, machine);
        match inner.take_results().filter(|_| is_in_order) {
            Some(parcels) => machine.finish_collect(parcels)?,
            None => self.do_alone(path, is_in_order, machine)?,
        }
        machine.set_gate(self.bounds.gate());
        lock(&self.shared.board).segment(id).turn_to(None, Some(self.registers.clone()));
        Ok(())
    }

    /// A machine that is not in order must first find its way to the `collect` again.
    fn do_alone(&mut self, path: Vec<u64>, is_in_order: bool, machine: &mut Machine) -> Result<(), Stop> {
        self.lookout.give_up();
        if is_in_order {
            return machine.repeat_collect();
        }
        self.bounds.work = Work::everything_below(path);
        machine.restart()
    }

    /// For an idle thread.
    pub fn help(&mut self, inner: Arc<Shared>, machine: &mut Machine) -> Result<(), Stop> {
        let expression = &inner.collect.as_ref().expect("it is the board of a `collect`").expression;
        let ending = machine.visit(expression).and_then(|()| self.inside(&inner, None).serve(machine));
        lock(&self.shared.board).stats[self.thread] = machine.stats();
        if !self.leave(&inner, ending, machine) {
            return machine.restart();
        }
        machine.end_visit();
        Ok(())
    }

    fn inside<'b>(&self, inner: &'b Shared, ticket: Option<Ticket>) -> Worker<'b> {
        lock(&inner.board).members.push(self.registers.clone());
        let bounds = Bounds::new(Work::everything_below(Vec::new()), usize::MAX, None);
        Worker::new(inner, self.thread, self.registers.clone(), bounds, ticket)
    }

    /// A thread leaves only when the search is over or has failed, so this stops the others too. Says whether its machine
    /// is *in order*: it has stopped between two steps, and with no call from outside the `collect` half evaluated.
    fn leave(&self, inner: &Shared, ending: Result<(), Stop>, machine: &Machine) -> bool {
        inner.close();
        let is_between_steps =
            matches!(ending, Ok(()) | Err(Stop::Cancelled)) && !self.shared.setup.cancel.is_cancelled();
        is_between_steps && machine.may_leave_branch()
    }
}
