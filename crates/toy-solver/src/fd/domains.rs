//! The values that each variable may still take, and the changes that nothing has reacted to yet.

use super::holes::{self, HoleTable, Holes};
use crate::{Failure, Outcome};

/// As bounds, these two mean that there is none. Every value lies strictly between them.
pub const INF: i64 = -SUP;
pub const SUP: i64 = 1 << 60;
/// What a missing bound counts as in wide arithmetic. Divided by any value, it is still no bound.
pub(super) const ENDLESS: i128 = 1 << 124;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Each kind of event implies those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    None,
    LostValue,
    MovedBound,
    Fixed,
}

/// The first and the last of some consecutive values.
pub type Interval = (i64, i64);

#[derive(Clone, Copy)]
struct Domain {
    min: i64,
    max: i64,
    holes: Holes,
    /// The epoch in which it was last saved. Once in each is enough.
    saved_in: u32,
    pending: Event,
}

struct Saved {
    var: Var,
    had_holes: bool,
    saved_in: u32,
    min: i64,
    max: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    epoch: u32,
    domains: u32,
    saved: usize,
    holes: holes::Mark,
}

#[derive(Default)]
pub(super) struct Domains {
    all: Vec<Domain>,
    holes: HoleTable,
    saved: Vec<Saved>,
    epoch: u32,
    changed: Vec<Var>,
}

impl Domains {
    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.epoch += 1;
        Mark {
            epoch: self.epoch - 1,
            domains: self.all.len() as u32,
            saved: self.saved.len(),
            holes: self.holes.mark(),
        }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        while self.next_change().is_some() {}
        for Saved { var, had_holes, saved_in, min, max } in self.saved.drain(mark.saved..).rev() {
            let domain = &mut self.all[var.index()];
            (domain.min, domain.max, domain.saved_in) = (min, max, saved_in);
            if !had_holes {
                domain.holes = Holes::None;
            }
        }
        self.epoch = mark.epoch;
        self.all.truncate(mark.domains as usize);
        self.holes.undo(mark.holes);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..]) + size_of_val(&self.saved[..]) + self.holes.bytes()
    }

    pub fn add(&mut self, min: i64, max: i64) -> Var {
        self.all.push(Domain { min, max, holes: Holes::None, saved_in: self.epoch, pending: Event::None });
        Var(self.all.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn next_change(&mut self) -> Option<(Var, Event)> {
        let var = self.changed.pop()?;
        Some((var, std::mem::replace(&mut self.all[var.index()].pending, Event::None)))
    }

    #[inline(always)]
    pub fn bounds(&self, var: Var) -> Interval {
        let domain = &self.all[var.index()];
        (domain.min, domain.max)
    }

    #[inline(always)]
    pub fn min(&self, var: Var) -> i64 {
        self.bounds(var).0
    }

    #[inline(always)]
    pub fn max(&self, var: Var) -> i64 {
        self.bounds(var).1
    }

    /// With [`ENDLESS`] for a missing bound.
    #[inline]
    pub fn wide_bounds(&self, var: Var) -> (i128, i128) {
        let (min, max) = self.bounds(var);
        (if min == INF { -ENDLESS } else { min.into() }, if max == SUP { ENDLESS } else { max.into() })
    }

    #[inline(always)]
    pub fn value(&self, var: Var) -> Option<i64> {
        let (min, max) = self.bounds(var);
        (min == max).then_some(min)
    }

    #[inline(always)]
    pub fn is_fixed(&self, var: Var) -> bool {
        self.value(var).is_some()
    }

    #[inline(always)]
    pub fn is_finite(&self, var: Var) -> bool {
        self.min(var) > INF && self.max(var) < SUP
    }

    #[inline(always)]
    fn has_holes(&self, var: Var) -> bool {
        !matches!(self.all[var.index()].holes, Holes::None)
    }

    #[inline(always)]
    pub fn contains(&self, var: Var, value: i64) -> bool {
        let domain = &self.all[var.index()];
        let is_within = value.wrapping_sub(domain.min) as u64 <= (domain.max - domain.min) as u64;
        match domain.holes {
            // Branches on the bounds and on the bit would each be hard to predict, so there is one on both.
            Holes::Bits { .. } => {
                is_within & self.holes.has(domain.holes, std::hint::select_unpredictable(is_within, value, domain.min))
            }
            holes => is_within && self.holes.has(holes, value),
        }
    }

    /// Of a finite domain.
    #[inline]
    pub fn size(&self, var: Var) -> i64 {
        let domain = &self.all[var.index()];
        self.holes.count(domain.holes, domain.min, domain.max)
    }

    /// The least value from this one on.
    #[inline]
    pub fn next(&self, var: Var, value: i64) -> Option<i64> {
        let domain = &self.all[var.index()];
        (value <= domain.max).then(|| self.holes.next(domain.holes, value.max(domain.min)))
    }

    /// The first interval from this value on.
    fn next_interval(&self, var: Var, value: i64) -> Option<Interval> {
        let (domain, first) = (&self.all[var.index()], self.next(var, value)?);
        Some((first, self.holes.end_of_run(domain.holes, first, domain.max)))
    }

    pub fn intervals(&self, var: Var) -> impl Iterator<Item = Interval> {
        std::iter::successors(self.next_interval(var, INF), move |before| self.next_interval(var, before.1 + 1))
    }

    /// Of a domain that is known to be small.
    pub fn values(&self, var: Var) -> impl Iterator<Item = i64> {
        std::iter::successors(Some(self.min(var)), move |before| self.next(var, before + 1))
    }

    /// A bit for each value, of a domain that lies within the 64 from `base` on.
    #[inline(always)]
    pub fn bits(&self, var: Var, base: i64) -> u64 {
        let domain = &self.all[var.index()];
        self.holes.bits(domain.holes, domain.min, domain.max) << (domain.min - base)
    }

    #[inline(always)]
    fn save(&mut self, var: Var) -> &mut Domain {
        let domain = &mut self.all[var.index()];
        if domain.saved_in != self.epoch {
            let saved_in = std::mem::replace(&mut domain.saved_in, self.epoch);
            let had_holes = !matches!(domain.holes, Holes::None);
            self.saved.push(Saved { var, had_holes, saved_in, min: domain.min, max: domain.max });
        }
        domain
    }

    #[inline(always)]
    fn announce(&mut self, var: Var, event: Event) {
        let domain = &mut self.all[var.index()];
        if domain.pending == Event::None {
            self.changed.push(var);
        }
        domain.pending = domain.pending.max(event);
    }

    #[inline(always)]
    fn set_bounds(&mut self, var: Var, min: i64, max: i64) -> Outcome {
        if min == SUP || max == INF {
            return Err(Failure::OutOfRange);
        }
        let domain = self.save(var);
        (domain.min, domain.max) = (min, max);
        self.announce(var, if min == max { Event::Fixed } else { Event::MovedBound });
        Ok(())
    }

    /// Removes the values outside these bounds, which may be any numbers.
    #[inline(always)]
    pub fn restrict(&mut self, var: Var, least: i64, most: i64) -> Outcome {
        let (min, max) = self.bounds(var);
        if least <= min && max <= most { Ok(()) } else { self.move_bounds(var, least, most) }
    }

    #[inline]
    fn move_bounds(&mut self, var: Var, least: i64, most: i64) -> Outcome {
        let Domain { mut min, mut max, holes, .. } = self.all[var.index()];
        let (least, most) = (least.min(SUP), most.max(INF));
        if least > max || most < min {
            return Err(Failure::Inconsistent);
        }
        if least > min {
            min = self.holes.next(holes, least);
        }
        if most < min {
            return Err(Failure::Inconsistent);
        }
        if most < max {
            max = self.holes.previous(holes, most);
        }
        self.set_bounds(var, min, max)
    }

    pub fn restrict_widely(&mut self, var: Var, least: i128, most: i128) -> Outcome {
        let narrowed = |bound: i128| bound.clamp(INF.into(), SUP.into()) as i64;
        if least > most { Err(Failure::Inconsistent) } else { self.restrict(var, narrowed(least), narrowed(most)) }
    }

    #[inline(always)]
    pub fn at_least(&mut self, var: Var, least: i64) -> Outcome {
        self.restrict(var, least, SUP)
    }

    #[inline(always)]
    pub fn at_most(&mut self, var: Var, most: i64) -> Outcome {
        self.restrict(var, INF, most)
    }

    #[inline(always)]
    pub fn fix(&mut self, var: Var, value: i64) -> Outcome {
        self.restrict(var, value, value)
    }

    #[inline(always)]
    pub fn remove(&mut self, var: Var, value: i64) -> Outcome {
        if self.contains(var, value) { self.remove_present(var, value) } else { Ok(()) }
    }

    #[inline(never)]
    fn remove_present(&mut self, var: Var, value: i64) -> Outcome {
        match self.all[var.index()] {
            Domain { min, max, holes: Holes::Bits { offset }, .. } if min < value && value < max => {
                self.holes.remove_bit(value + offset);
                self.announce(var, Event::LostValue);
                Ok(())
            }
            // An endless domain stays endless without its last value, which it could never have taken.
            _ if value == INF || value == SUP => Ok(()),
            _ => self.remove_all(var, value, value),
        }
    }

    /// Removes the values from `first` to `last`.
    #[inline(always)]
    pub fn remove_all(&mut self, var: Var, first: i64, last: i64) -> Outcome {
        let Domain { min, max, mut holes, .. } = self.all[var.index()];
        if first > last || first > max || last < min {
            return Ok(());
        }
        match (first <= min, last >= max) {
            (true, true) => return Err(Failure::Inconsistent),
            (true, false) => return self.set_bounds(var, self.holes.next(holes, last + 1), max),
            (false, true) => return self.set_bounds(var, min, self.holes.previous(holes, first - 1)),
            (false, false) => {}
        }
        if matches!(holes, Holes::None) {
            holes = self.holes.add(min, max);
            self.save(var).holes = holes;
        }
        if self.holes.remove(holes, first, last) {
            self.announce(var, Event::LostValue);
        }
        Ok(())
    }

    /// Removes the value `base + n` for each bit `n`.
    #[inline]
    pub fn remove_bits(&mut self, var: Var, base: i64, mut bits: u64) -> Outcome {
        while bits != 0 {
            self.remove(var, base + i64::from(bits.trailing_zeros()))?;
            bits &= bits - 1;
        }
        Ok(())
    }

    /// Keeps only what is in some rising intervals.
    pub fn keep(&mut self, var: Var, intervals: &[Interval]) -> Outcome {
        let (Some(first), Some(last)) = (intervals.first(), intervals.last()) else {
            return Err(Failure::Inconsistent);
        };
        self.restrict(var, first.0, last.1)?;
        intervals.windows(2).try_for_each(|pair| self.remove_all(var, pair[0].1 + 1, pair[1].0 - 1))
    }

    /// Keeps only the values that are `offset` more than one of `source`.
    pub fn keep_within(&mut self, var: Var, source: Var, offset: i64) -> Outcome {
        let (min, max) = self.wide_bounds(source);
        self.restrict_widely(var, min + i128::from(offset), max + i128::from(offset))?;
        let mut before = self.next_interval(source, INF).filter(|_| self.has_holes(source));
        while let Some((_, end)) = before {
            before = self.next_interval(source, end + 1);
            if let Some((start, _)) = before {
                self.remove_all(var, (end + 1 + offset).max(INF + 1), (start - 1 + offset).min(SUP - 1))?;
            }
        }
        Ok(())
    }
}

/// The same values, as rising intervals with gaps between them.
pub(super) fn merged(mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.sort_unstable();
    intervals.dedup_by(|later, earlier| {
        let touches = later.0 <= earlier.1 + 1;
        if touches {
            earlier.1 = earlier.1.max(later.1);
        }
        touches
    });
    intervals
}
