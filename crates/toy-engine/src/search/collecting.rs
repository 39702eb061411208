//! Shares the search inside a `collect` with the threads that have nothing else to do.
//!
//! Its owner [focuses](Machine::focus) on it and puts up a board for it, on which work is handed over as on any other.
//! What it is searching already is the first segment, so sharing costs it nothing until some work is taken. The results
//! of the other segments wait on the board in parcels, and the owner unpacks them at the end.
//!
//! A result may turn out to have constraints, or there may be an error, whose place in the order only one thread can
//! tell. The owner then does the `collect` again alone, and shares no other.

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
        // The copies may need more memory than results that share their parts.
        if !self.has_finished(&inner, ending) || machine.finish_collect(inner.take_parcels()).is_err() {
            drop(inner.take_parcels());
            self.lookout.give_up();
            machine.restart()?;
            self.bounds.work = Work::everything_below(path);
        }
        machine.set_gate(self.bounds.gate());
        lock(&self.shared.board).segment(id).turn_to(None, Some(self.registers.clone()));
        Ok(())
    }

    /// For an idle thread.
    pub fn help(&mut self, inner: Arc<Shared>, machine: &mut Machine) -> Result<(), Stop> {
        let expression = &inner.collect.as_ref().expect("it is the board of a `collect`").expression;
        let ending = machine.visit(expression).and_then(|()| self.inside(&inner, None).serve(machine));
        lock(&self.shared.board).stats[self.thread] = machine.stats();
        if !self.has_finished(&inner, ending) {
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

    /// Whether all the results are there, and the machine is in order. A thread leaves only when the search is over, or
    /// has failed, so the others are stopped too.
    fn has_finished(&self, inner: &Shared, ending: Result<(), Stop>) -> bool {
        inner.close();
        matches!(ending, Ok(()) | Err(Stop::Cancelled))
            && lock(&inner.board).is_finished()
            && !self.shared.setup.cancel.is_cancelled()
    }
}
