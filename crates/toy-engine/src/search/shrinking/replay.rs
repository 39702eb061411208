//! Runs the goal along a script of choices that may no longer fit it.

use crate::machine::{Branching, Guide, Order};
use crate::search::sampling::Side;

/// One choice that was made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    pub site: u32,
    pub count: u64,
    pub taken: u64,
    /// The alternative that finishes soonest.
    pub simplest: u64,
    /// The draws that belong to this one are those after it with a greater level.
    pub level: u32,
    /// Whether the program spells out its alternatives. If not, it is mostly a number.
    pub is_written: bool,
}

impl Draw {
    pub fn is_like(&self, other: &Draw) -> bool {
        (self.site, self.count) == (other.site, other.count)
    }
}

/// What to do when a choice is not the one that is next in the script.
#[derive(Clone, Copy, PartialEq)]
pub enum Misfit {
    /// The choice is new, so the script waits.
    Wait,
    /// The script has choices that are no longer made, so it goes on at the next one that fits.
    Skip,
}

/// How far ahead a choice that fits is looked for.
const MAX_SKIPPED: usize = 4096;

pub enum Script<'a> {
    /// Of the sample as it was drawn.
    Path(&'a [u64]),
    Edited(&'a [Draw], Misfit),
}

pub struct Replay<'a> {
    script: Script<'a>,
    /// The most choices on a branch.
    limit: usize,
    /// For each choice on the way here: the draw, and how much of the script was used up by then.
    made: Vec<(Draw, usize)>,
    pub has_misfit: bool,
}

impl<'a> Replay<'a> {
    pub fn new(script: Script<'a>, limit: usize) -> Self {
        Replay { script, limit, made: Vec::new(), has_misfit: false }
    }

    /// Backtracking may have taken other alternatives than the script's.
    pub fn draws(&self, path: &[u64]) -> Vec<Draw> {
        self.made.iter().zip(path).map(|(&(draw, _), &taken)| Draw { taken, ..draw }).collect()
    }

    /// The alternative to take, and how much of the script is used up then.
    fn follow(&mut self, draw: &Draw, used: usize) -> (u64, usize) {
        let (script, misfit) = match self.script {
            Script::Path(path) => return (path.get(used).copied().unwrap_or(draw.simplest), used + 1),
            Script::Edited(script, misfit) => (&script[used..], misfit),
        };
        let Some(next) = script.first() else { return (draw.simplest, used) };
        self.has_misfit |= !next.is_like(draw) || next.level != draw.level;
        let fitting = match misfit {
            Misfit::Wait => (next.site == draw.site).then_some(0),
            Misfit::Skip => script.iter().take(MAX_SKIPPED).position(|it| it.is_like(draw) && it.level == draw.level),
        };
        fitting.map_or((draw.simplest, used), |skipped| (script[skipped].taken, used + skipped + 1))
    }
}

impl Guide for Replay<'_> {
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order {
        if path.len() >= self.limit {
            return Order::Range(0..0);
        }
        self.made.truncate(path.len());
        let (level_before, used) = self.made.last().map_or((0, 0), |(draw, used)| (draw.level, *used));
        let simplest =
            Side::least(branching).and_then(|side| branching.alternatives.iter().position(|it| side.has(it)));
        let draw = Draw {
            site: branching.site,
            count: branching.count,
            taken: 0,
            simplest: simplest.unwrap_or(0) as u64,
            level: branching.place.map_or(level_before, |place| place.level()),
            is_written: !branching.alternatives.is_empty(),
        };
        let (taken, used) = self.follow(&draw, used);
        self.made.push((draw, used));
        Order::From(taken.min(branching.count - 1))
    }
}
