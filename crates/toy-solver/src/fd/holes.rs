//! The values that are missing between a domain's bounds.
//!
//! A narrow domain gets a bit set when it first loses an inner value, and a wide one a map of gaps. Neither changes
//! when a bound moves, so both speak only of the values between the bounds.

use std::collections::BTreeMap;

/// The most values that a bit set covers.
const MAX_BITS: i64 = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holes {
    None,
    /// Value `v` is bit `v + offset` of all the words together.
    Bits {
        offset: i64,
    },
    /// An index into the maps, each of which leads from the first value of a gap to its last. Gaps do not touch.
    Gaps(usize),
}

enum Change {
    Word { index: usize, before: u64 },
    Gap { map: usize, first: i64, before: Option<i64> },
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    words: usize,
    maps: usize,
    changes: usize,
}

#[derive(Default)]
pub(super) struct HoleTable {
    words: Vec<u64>,
    maps: Vec<BTreeMap<i64, i64>>,
    changes: Vec<Change>,
}

/// The lowest `count` bits, of which there are from 1 to 64.
#[inline(always)]
pub(super) fn low_bits(count: i64) -> u64 {
    u64::MAX >> (64 - count)
}

impl HoleTable {
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { words: self.words.len(), maps: self.maps.len(), changes: self.changes.len() }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Change::Word { index, before } => self.words[index] = before,
                Change::Gap { map, first, before: Some(last) } => drop(self.maps[map].insert(first, last)),
                Change::Gap { map, first, before: None } => drop(self.maps[map].remove(&first)),
            }
        }
        self.words.truncate(mark.words);
        self.maps.truncate(mark.maps);
    }

    /// Each gap has a change, which also stands for its entry in a map.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + 256 * self.maps.len() + 2 * size_of_val(&self.changes[..])
    }

    /// A place for the holes of a domain with these bounds.
    pub fn add(&mut self, min: i64, max: i64) -> Holes {
        if max - min >= MAX_BITS {
            self.maps.push(BTreeMap::new());
            return Holes::Gaps(self.maps.len() - 1);
        }
        let offset = 64 * self.words.len() as i64 - min;
        self.words.resize(self.words.len() + (max - min) as usize / 64 + 1, u64::MAX);
        Holes::Bits { offset }
    }

    #[inline(always)]
    fn word_of(&self, bit: i64) -> u64 {
        self.words[(bit >> 6) as usize]
    }

    fn gap_around(&self, map: usize, value: i64) -> Option<(i64, i64)> {
        let (&first, &last) = self.maps[map].range(..=value).next_back()?;
        (value <= last).then_some((first, last))
    }

    #[inline(always)]
    pub fn has(&self, holes: Holes, value: i64) -> bool {
        match holes {
            Holes::None => true,
            Holes::Bits { offset } => self.word_of(value + offset) >> ((value + offset) & 63) & 1 != 0,
            Holes::Gaps(map) => self.gap_around(map, value).is_none(),
        }
    }

    /// The least value from this one on. The upper bound is one.
    #[inline(always)]
    pub fn next(&self, holes: Holes, mut value: i64) -> i64 {
        match holes {
            Holes::None => value,
            Holes::Bits { offset } => loop {
                let place = (value + offset) & 63;
                match self.word_of(value + offset) >> place {
                    0 => value += 64 - place,
                    rest => return value + i64::from(rest.trailing_zeros()),
                }
            },
            Holes::Gaps(map) => self.gap_around(map, value).map_or(value, |gap| gap.1 + 1),
        }
    }

    /// The greatest value up to this one. The lower bound is one.
    #[inline(always)]
    pub fn previous(&self, holes: Holes, mut value: i64) -> i64 {
        match holes {
            Holes::None => value,
            Holes::Bits { offset } => loop {
                let place = (value + offset) & 63;
                match self.word_of(value + offset) << (63 - place) {
                    0 => value -= place + 1,
                    rest => return value - i64::from(rest.leading_zeros()),
                }
            },
            Holes::Gaps(map) => self.gap_around(map, value).map_or(value, |gap| gap.0 - 1),
        }
    }

    /// The last value before the first hole after `value`, or else `max`.
    pub fn end_of_run(&self, holes: Holes, mut value: i64, max: i64) -> i64 {
        match holes {
            Holes::None => max,
            Holes::Bits { offset } => loop {
                let place = (value + offset) & 63;
                let run = i64::from((self.word_of(value + offset) >> place).trailing_ones());
                value += run;
                if run < 64 - place || value > max {
                    return max.min(value - 1);
                }
            },
            Holes::Gaps(map) => self.maps[map].range(value..).next().map_or(max, |gap| max.min(gap.0 - 1)),
        }
    }

    /// A bit for each value from `first` to `last`, which are at most 64.
    #[inline(always)]
    pub fn bits(&self, holes: Holes, first: i64, last: i64) -> u64 {
        let count = last - first + 1;
        match holes {
            Holes::None => low_bits(count),
            Holes::Bits { offset } => {
                let both = u128::from(self.word_of(last + offset)) << 64 | u128::from(self.word_of(first + offset));
                (both >> ((first + offset) & 63)) as u64 & low_bits(count)
            }
            Holes::Gaps(_) => (0..count).map(|bit| u64::from(self.has(holes, first + bit)) << bit).sum(),
        }
    }

    #[inline]
    pub fn count(&self, holes: Holes, min: i64, max: i64) -> i64 {
        match holes {
            Holes::None => max - min + 1,
            Holes::Bits { .. } => {
                let in_word = |first: i64| i64::from(self.bits(holes, first, max.min(first + 63)).count_ones());
                (0..=(max - min) / 64).map(|word| in_word(min + 64 * word)).sum()
            }
            Holes::Gaps(map) => {
                max - min + 1 - self.maps[map].range(min..=max).map(|(first, last)| last - first + 1).sum::<i64>()
            }
        }
    }

    /// Says whether any of the bits was set.
    #[inline(always)]
    fn clear_bits(&mut self, index: usize, bits: u64) -> bool {
        let before = self.words[index];
        if before & bits != 0 {
            self.changes.push(Change::Word { index, before });
            self.words[index] = before & !bits;
        }
        before & bits != 0
    }

    #[inline(always)]
    pub fn remove_bit(&mut self, bit: i64) {
        self.clear_bits((bit >> 6) as usize, 1 << (bit & 63));
    }

    /// Says whether any of the values was still there.
    #[inline(always)]
    pub fn remove(&mut self, holes: Holes, mut first: i64, last: i64) -> bool {
        match holes {
            Holes::None => unreachable!("a place for holes is added first"),
            Holes::Gaps(map) => self.add_gap(map, first, last),
            Holes::Bits { offset } => {
                let mut has_changed = false;
                while first <= last {
                    let place = (first + offset) & 63;
                    let count = (64 - place).min(last - first + 1);
                    has_changed |= self.clear_bits(((first + offset) >> 6) as usize, low_bits(count) << place);
                    first += count;
                }
                has_changed
            }
        }
    }

    #[inline(never)]
    fn add_gap(&mut self, map: usize, mut first: i64, mut last: i64) -> bool {
        if self.gap_around(map, first).is_some_and(|gap| last <= gap.1) {
            return false;
        }
        while let Some((&start, &end)) = self.maps[map].range(..=last + 1).next_back().filter(|gap| *gap.1 >= first - 1)
        {
            self.maps[map].remove(&start);
            self.changes.push(Change::Gap { map, first: start, before: Some(end) });
            (first, last) = (first.min(start), last.max(end));
        }
        self.maps[map].insert(first, last);
        self.changes.push(Change::Gap { map, first, before: None });
        true
    }
}
