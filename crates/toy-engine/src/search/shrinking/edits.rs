//! The edits that shrinking tries, those that can remove the most first.
//!
//! The draws are a tree, written like an outline. A *part* is a draw with those below it, such as one turn of a loop
//! with its piece. A *run* is a part with all its later siblings, such as the rest of a loop.

use super::replay::Draw;
use super::{Descent, Ended, Tried};
use std::ops::Range;

/// How many of the parts below a draw are tried in its place.
const MAX_HOISTED: usize = 64;
/// How many earlier alternatives are tried one by one.
const MAX_EARLIER: u64 = 32;
/// How many draws in a row are dropped without regard to the tree, and how far apart two that trade may be.
const WINDOW: usize = 8;
/// A range with more numbers than this is searched for short ones.
const WIDE_RANGE: u64 = 64;

type Edit<'a> = fn(&mut Descent<'a>, usize) -> Tried;

fn part_end(draws: &[Draw], start: usize) -> usize {
    (start + 1..draws.len()).find(|&index| draws[index].level <= draws[start].level).unwrap_or(draws.len())
}

fn run_end(draws: &[Draw], start: usize) -> usize {
    (start + 1..draws.len()).find(|&index| draws[index].level < draws[start].level).unwrap_or(draws.len())
}

fn spliced(draws: &[Draw], range: Range<usize>, middle: &[Draw]) -> Vec<Draw> {
    [&draws[..range.start], middle, &draws[range.end..]].concat()
}

impl<'a> Descent<'a> {
    /// Goes back to the first edits whenever later ones have helped.
    pub(super) fn until_nothing_helps(&mut self) -> Result<(), Ended> {
        let rounds: [&[Edit<'a>]; 4] = [
            &[Self::end_here, Self::drop_parts, Self::hoist],
            &[Self::take_earlier],
            &[Self::drop_few],
            &[Self::lower_twins, Self::trade, Self::borrow, Self::shorten],
        ];
        let mut next = 0;
        while let Some(edits) = rounds.get(next) {
            let gains = self.gains;
            self.everywhere(edits)?;
            next = if self.gains > gains { 0 } else { next + 1 };
        }
        Ok(())
    }

    /// The outer draws come first, so that little time goes into what is dropped as a whole later.
    fn everywhere(&mut self, edits: &[Edit<'a>]) -> Result<(), Ended> {
        let mut done = None;
        while let Some(level) = self.best.draws.iter().map(|draw| draw.level).filter(|&it| Some(it) > done).min() {
            let is_due = |descent: &Self, at: usize| descent.best.draws.get(at).is_some_and(|draw| draw.level == level);
            let mut at = 0;
            while at < self.best.draws.len() {
                for edit in edits {
                    while is_due(self, at) && edit(self, at)? {}
                }
                at += 1;
            }
            done = Some(level);
        }
        Ok(())
    }

    fn replace(&mut self, range: Range<usize>, middle: &[Draw]) -> Tried {
        self.try_script(&spliced(&self.best.draws, range, middle))
    }

    /// Takes the simplest alternative, in place of a whole run or of a part.
    fn end_here(&mut self, at: usize) -> Tried {
        let draws = &self.best.draws;
        let (draw, part, run) = (draws[at], part_end(draws, at), run_end(draws, at));
        if !draw.is_written || draw.taken == draw.simplest && part == at + 1 {
            return Ok(false);
        }
        // A loop ends with its last draw at the same site, and what follows in the run is something else.
        let last_lap = (at..run).rfind(|&index| draws[index].is_like(&draw) && draws[index].level == draw.level);
        let loop_end = last_lap.map_or(part, |last| part_end(draws, last));
        let simplest = [Draw { taken: draw.simplest, ..draw }];
        Ok(loop_end > part && self.replace(at..loop_end, &simplest)? || self.replace(at..part, &simplest)?)
    }

    /// Drops as many parts in a row as it can, by doubling.
    fn drop_parts(&mut self, at: usize) -> Tried {
        let mut count = 1;
        while at < self.best.draws.len() && self.drop_so_many(at, count)? {
            count *= 2;
        }
        Ok(count > 1)
    }

    fn drop_so_many(&mut self, at: usize, count: usize) -> Tried {
        let draws = &self.best.draws;
        let run = run_end(draws, at);
        let ends = std::iter::successors(Some(at), |&start| (start < run).then(|| part_end(draws, start)));
        let (dropped, end) = ends.take(count + 1).enumerate().last().expect("there is the start");
        // The copies of `times` go with the number that says how many there are.
        let number = (0..at).rfind(|&index| draws[index].level < draws[at].level);
        if let Some(number) = number.filter(|&index| !draws[index].is_written && draws[index].taken > 0) {
            let mut script = spliced(draws, at..end, &[]);
            script[number].taken = script[number].taken.saturating_sub(dropped as u64);
            if self.try_script(&script)? {
                return Ok(true);
            }
        }
        // The first piece of `sepBy` goes with the choice after it.
        let is_last = end == run && end < self.best.draws.len();
        Ok(self.replace(at..end, &[])? || is_last && self.replace(at..end + 1, &[])?)
    }

    /// Puts something from inside a part or run in its place.
    fn hoist(&mut self, at: usize) -> Tried {
        let draws = self.best.draws[at..run_end(&self.best.draws, at)].to_vec();
        let (part, mut inner) = (part_end(&draws, 0), 1);
        for _ in 0..MAX_HOISTED {
            let is_candidate = |index: &usize| draws[*index].is_like(&draws[0]) && draws[*index].level > draws[0].level;
            let Some(start) = (inner..draws.len()).find(is_candidate).filter(|_| draws[0].is_written) else { break };
            let (inner_part, inner_run) = (part_end(&draws, start), run_end(&draws, start));
            let lift = draws[start].level - draws[0].level;
            let lifted: Vec<Draw> =
                draws[start..inner_run].iter().map(|it| Draw { level: it.level - lift, ..*it }).collect();
            let runs_differ = inner_run > inner_part || draws.len() > part;
            if self.replace(at..at + part, &lifted[..inner_part - start])?
                || runs_differ && self.replace(at..at + draws.len(), &lifted)?
            {
                return Ok(true);
            }
            // What is deeper still is tried only where there is little of it.
            inner = if draws.len() > MAX_HOISTED { inner_part } else { start + 1 };
        }
        Ok(false)
    }

    fn take_earlier(&mut self, at: usize) -> Tried {
        let draw = self.best.draws[at];
        if !draw.is_written {
            return self.lower(&[at]);
        }
        let part = part_end(&self.best.draws, at);
        // A later alternative may be the shorter one.
        for taken in (0..draw.count.min(MAX_EARLIER)).filter(|&taken| taken != draw.taken) {
            let other = [Draw { taken, ..draw }];
            if self.replace(at..at + 1, &other)? || part > at + 1 && self.replace(at..part, &other)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Lowers equal numbers together: by halving the distance, and then to the first few and the nearest few.
    fn lower(&mut self, places: &[usize]) -> Tried {
        let taken = self.best.draws[places[0]].taken;
        let halves = (0..u64::BITS).map(|shift| taken - (taken >> shift));
        let few = MAX_EARLIER.min(taken);
        for lower in halves.take_while(|&lower| lower < taken).chain(1..few).chain(few.max(taken - few)..taken) {
            let mut script = self.best.draws.clone();
            places.iter().for_each(|&place| script[place].taken = lower);
            if self.try_script(&script)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// In a range with negative numbers, the short ones are not the first. They are mostly near its middle or its end.
    fn shorten(&mut self, at: usize) -> Tried {
        let draw @ Draw { count, taken, .. } = self.best.draws[at];
        let steps = (0..count.ilog2()).map(|power| 1 << power).filter(|_| count > WIDE_RANGE);
        let around = steps.flat_map(|step| [count / 2 - step, count / 2 + step, count - step, taken + step]);
        for later in [count / 2].into_iter().chain(around).filter(|&it| !draw.is_written && taken < it && it < count) {
            if self.replace(at..at + 1, &[Draw { taken: later, ..draw }])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A huge number is drawn as several digits, and one can go down only if the next goes up.
    fn borrow(&mut self, at: usize) -> Tried {
        match self.best.draws[at..] {
            [high, low, ..] if high.taken > 0 && !high.is_written && low.count > WIDE_RANGE => self
                .replace(at..at + 2, &[Draw { taken: high.taken - 1, ..high }, Draw { taken: low.count - 1, ..low }]),
            _ => Ok(false),
        }
    }

    /// For a failure that needs two things to be equal.
    fn lower_twins(&mut self, at: usize) -> Tried {
        let draws = &self.best.draws;
        let is_twin = |&index: &usize| draws[index].is_like(&draws[at]) && draws[index].taken == draws[at].taken;
        let twins: Vec<usize> = (0..draws.len()).filter(is_twin).collect();
        Ok(twins.len() > 1 && twins[0] == at && self.lower(&twins)?)
    }

    /// Moves an amount from one number to a later one, for a failure that needs a sum or an order.
    fn trade(&mut self, at: usize) -> Tried {
        let draws = &self.best.draws;
        let draw = draws[at];
        let later: Vec<usize> = (at + 1..draws.len()).filter(|&it| draws[it].is_like(&draw)).take(WINDOW).collect();
        for other in later.into_iter().filter(|_| !draw.is_written && draw.taken > 0) {
            let theirs = self.best.draws[other].taken;
            let most = draw.taken.min(draw.count - 1 - theirs);
            let halves = std::iter::successors(Some(most), |&moved| (moved > 1).then_some(moved / 2));
            for moved in [draw.taken.saturating_sub(theirs)].into_iter().chain(halves) {
                let mut script = self.best.draws.clone();
                script[at].taken -= moved;
                script[other].taken += moved;
                if moved > 0 && self.try_script(&script)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// For draws whose levels do not show what belongs together. An earlier number may have counted them.
    fn drop_few(&mut self, at: usize) -> Tried {
        // A condition may allow only some lengths.
        for count in 2..=WINDOW {
            if self.best.draws[at].is_written && self.drop_so_many(at, count)? {
                return Ok(true);
            }
        }
        let draws = &self.best.draws;
        let is_number = |&index: &usize| !draws[index].is_written && draws[index].taken > 0;
        let numbers = [(0..at).find(is_number), (0..at).rfind(is_number)];
        for end in at + 1..=draws.len().min(at + WINDOW) {
            let script = spliced(&self.best.draws, at..end, &[]);
            if self.try_script(&script)? {
                return Ok(true);
            }
            for number in numbers.into_iter().flatten() {
                let mut script = script.clone();
                script[number].taken -= 1;
                if self.try_script(&script)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
