//! Depth-first search of the whole tree or a part of it, down to a limit.

use super::bounds::Bounds;
use super::partition::Partition;
use super::{Explorer, Setup};
use crate::machine::{Event, Machine, Work};
use crate::{Answer, Host, Stats, Stop};

pub struct DepthFirst {
    machine: Machine,
    setup: Setup,
    bounds: Bounds,
}

impl DepthFirst {
    pub fn new(setup: &Setup, path: Vec<u64>, partition: Option<Partition>, host: Box<dyn Host>) -> Result<Self, Stop> {
        let bounds = Bounds::new(Work::everything_below(path), setup.depth_limit(), partition);
        let mut machine = setup.machine(false)?;
        machine.set_host(host);
        machine.set_gate(bounds.gate());
        Ok(DepthFirst { machine, setup: setup.clone(), bounds })
    }
}

impl Explorer for DepthFirst {
    fn next_answer(&mut self) -> Result<Option<Answer>, Stop> {
        loop {
            match self.machine.run(&mut self.bounds)? {
                Event::Answer if self.bounds.owns(self.machine.path()) => {
                    return self.setup.read(&mut self.machine).map(Some);
                }
                Event::Exhausted => return Ok(None),
                Event::Answer | Event::Paused => {}
                Event::Overran => unreachable!("no limit is set on steps"),
            }
        }
    }

    fn stats(&self) -> Stats {
        self.machine.stats()
    }

    fn has_cut(&self) -> bool {
        self.bounds.cuts > 0
    }

    fn machine(&mut self) -> Option<&mut Machine> {
        Some(&mut self.machine)
    }

    fn may_have_more(&self) -> bool {
        self.machine.has_open_alternatives()
    }
}
