//! A copying collector with two generations, which knows the trail and the choice points.
//!
//! It is Cheney's algorithm. What survives the nursery goes to the survivor space, and from there to the old
//! generation. That step in between matters for lazy lists: the cell at the end of one is live at every collection,
//! and if it were made old at once, its update would keep the whole rest of the list alive.
//!
//! The running branch is traced first, then each choice point from the newest. A trailed cell that nothing newer has
//! reached is restored on the spot and its entry dropped (the *early reset* of Appleby, Carlsson, Haridi and Sahlin),
//! so a choice point does not keep alive a list that has been consumed since.
//!
//! A cell that has a value is normally skipped, and pointers go straight to the value. A trailed one must stay, so
//! before tracing its first word moves to a table, and a `TRAILED` header takes its place.

use super::Machine;
use super::gather::level_in;
use crate::abi::{CellHeader, ChoicePoint};
use crate::memory::{Address, Numbers, Space, Word};

/// A range of addresses.
#[derive(Clone, Copy)]
struct Extent {
    start: u64,
    bytes: u64,
}

impl Extent {
    fn new(start: Address, end: Address) -> Self {
        Extent { start: start.into(), bytes: u64::from(end) - u64::from(start) }
    }

    fn of(space: &Space) -> Self {
        Self::new(space.region.start(), space.top)
    }

    /// The tag bits of a pointer do not matter, and the header of a cell is in no extent.
    #[inline(always)]
    fn holds(self, pointer: Word) -> bool {
        pointer.0.wrapping_sub(self.start) < self.bytes
    }
}

struct Collector<'a> {
    nursery: Extent,
    /// The survivors and, in a major collection, the old generation.
    older: [Extent; 2],
    young: &'a mut Space,
    old: &'a mut Space,
    /// How far each of the two has been scanned.
    young_scanned: Address,
    old_scanned: Address,
    remembered: Vec<Address>,
    /// The first word of each cell with a `TRAILED` header.
    trailed: Vec<Word>,
    levels: &'a [(Address, usize)],
    numbers: &'a mut Numbers,
}

/// A choice point, and the frames between it and the next older one.
struct Segment {
    top: Address,
    /// From here to its end the segment has been scanned.
    scanned: Address,
    /// The `THAW` frame at its end, until that has been followed.
    thaw: Option<Address>,
}

impl Machine {
    /// Moves all that is live out of the nursery. With `new_old`, the old generation moves there too.
    pub(super) fn evacuate(&mut self, roots: &mut [Word], new_old: Option<Space>) {
        let (memory, registers) = (&mut self.memory, &*self.registers);
        let choices: Vec<ChoicePoint> = ChoicePoint(registers.choice.get()).and_older().collect();
        let condemned = new_old.map(|target| std::mem::replace(&mut memory.old, target));
        let mut remembered = std::mem::take(&mut memory.remembered);
        let mut clean = registers.trail_clean.get();
        if condemned.is_some() {
            self.numbers.unmark_all();
            remembered.clear();
            clean = memory.trail.start();
        }
        let mut collector = Collector {
            nursery: Extent::new(memory.nursery.start(), registers.heap.get()),
            older: [Extent::of(&memory.survivors), Extent::of(condemned.as_ref().unwrap_or(&memory.survivors))],
            young_scanned: memory.spare.top,
            old_scanned: memory.old.top,
            young: &mut memory.spare,
            old: &mut memory.old,
            remembered: Vec::new(),
            trailed: Vec::new(),
            levels: &self.nesting.ranges,
            numbers: &mut self.numbers,
        };

        // The first choice point restores nothing, so entries before the second only tell of old cells.
        let top = registers.trail.get();
        let undoable = choices.len().checked_sub(2).map_or(top, |second| choices[second].get(ChoicePoint::TRAIL));
        for entry in clean.until(top).step_by(2) {
            let cell = entry.read();
            if !collector.is_condemned(cell) {
                remembered.push(cell.address());
            } else if entry >= undoable {
                collector.protect(cell);
            }
        }
        remembered.into_iter().for_each(|word| collector.scan_old(word));
        let found = self.nesting.capsules.iter_mut().map(|capsule| &mut capsule.found);
        for root in roots.iter_mut().chain(found).chain(&mut self.scratch.frontier) {
            *root = collector.moved(*root, false);
        }

        let tops = std::iter::once(registers.stack.get()).chain(choices.iter().map(|choice| choice.0));
        let segment = |(top, older): (Address, &ChoicePoint)| Segment {
            top,
            scanned: older.thaw_frame(),
            thaw: Some(older.thaw_frame()),
        };
        let mut segments: Vec<Segment> = tops.zip(&choices).map(segment).collect();
        let mut end = top;
        for (index, choice) in choices.iter().enumerate() {
            collector.scan_continuation(&mut segments, index);
            let start = if index + 1 == choices.len() { end } else { choice.get(ChoicePoint::TRAIL) };
            start.max(clean).until(end).rev().skip(1).step_by(2).for_each(|entry| collector.sift(entry));
            end = start;
        }
        collector.drain();

        let (top, clean) = collector.compact_trail(clean, undoable, top, &choices);
        registers.trail.set(top);
        registers.trail_clean.set(clean);
        memory.remembered = collector.remembered;
        memory.survivors.clear();
        std::mem::swap(&mut memory.survivors, &mut memory.spare);
        self.numbers.sweep();
    }
}

impl Collector<'_> {
    #[inline(always)]
    fn is_condemned(&self, pointer: Word) -> bool {
        self.nursery.holds(pointer) || self.older[0].holds(pointer) || self.older[1].holds(pointer)
    }

    #[inline(always)]
    fn is_survivor(&self, word: Word) -> bool {
        word.is_pointer() && self.young.region.contains(word.address())
    }

    fn protect(&mut self, cell: Word) {
        let content = cell.address().read();
        if content.as_cell_header().and_then(CellHeader::trailed_index).is_none() {
            cell.address().write(CellHeader::trailed(self.trailed.len()).word());
            self.trailed.push(content);
        }
    }

    /// Where a value is after the collection. What an old word points to becomes old at once.
    #[inline(always)]
    fn moved(&mut self, mut value: Word, promote: bool) -> Word {
        loop {
            if !value.is_pointer() {
                value.as_boxed().into_iter().for_each(|index| self.numbers.mark(index));
                return value;
            }
            if !self.is_condemned(value) {
                return value;
            }
            let first = value.address().read();
            // A pointer to the copy replaces the first word, and for a cell looks just like a value.
            let copy = if value.is_node() {
                if first.is_node() {
                    return first;
                }
                Word::node(self.copy(value, first, first.header_size(), promote))
            } else if let Some(header) = first.as_cell_header() {
                let content = header.trailed_index().map_or(first, |index| self.trailed[index]);
                self.copy_cell(value, content, promote)
            } else {
                value = first;
                continue;
            };
            value.address().write(copy);
            return copy;
        }
    }

    /// A copy of `cell` as it would be with this first word.
    #[inline(always)]
    fn copy_cell(&mut self, cell: Word, content: Word, promote: bool) -> Word {
        let size = content.as_cell_header().map_or(0, CellHeader::size);
        Word::cell(self.copy(cell, self.with_level(cell, content), size, promote))
    }

    #[inline(always)]
    fn with_level(&self, cell: Word, content: Word) -> Word {
        match content.as_cell_header() {
            Some(header) if !self.levels.is_empty() && self.nursery.holds(cell) => {
                header.at_level(level_in(self.levels, cell.address())).word()
            }
            _ => content,
        }
    }

    #[inline(always)]
    fn copy(&mut self, object: Word, first: Word, size: usize, promote: bool) -> Address {
        let space = if promote || !self.nursery.holds(object) { &mut *self.old } else { &mut *self.young };
        let (from, to) = (object.address(), space.allocate(1 + size));
        to.write(first);
        // Most objects are tiny, and a general copy costs more to start than they take.
        match size {
            0 => {}
            1..=4 => [1, size.div_ceil(2), size / 2 + 1, size]
                .into_iter()
                .for_each(|at| to.plus(at).write(from.plus(at).read())),
            _ => (1..=size).for_each(|at| to.plus(at).write(from.plus(at).read())),
        }
        to
    }

    #[inline(always)]
    fn scan_old(&mut self, word: Address) {
        let value = self.moved(word.read(), true);
        word.write(value);
        if self.is_survivor(value) {
            self.remembered.push(word);
        }
    }

    #[inline(always)]
    fn scan(&mut self, word: Address) {
        word.write(self.moved(word.read(), false));
    }

    /// Every word says what it is, so copies are scanned with no regard for where objects start.
    fn drain(&mut self) {
        while self.old_scanned < self.old.top || self.young_scanned < self.young.top {
            let mut word = self.old_scanned;
            while word < self.old.top {
                self.scan_old(word);
                word = word.plus(1);
            }
            self.old_scanned = word;
            word = self.young_scanned;
            while word < self.young.top {
                self.scan(word);
                word = word.plus(1);
            }
            self.young_scanned = word;
        }
    }

    /// Traces from the top of a segment, then from the frozen frames that it will return to.
    fn scan_continuation(&mut self, segments: &mut [Segment], mut index: usize) {
        let mut from = segments[index].top;
        loop {
            let segment = &mut segments[index];
            from.until(segment.scanned).for_each(|word| self.scan(word));
            segment.scanned = segment.scanned.min(from);
            let Some(thaw) = segment.thaw.take() else { break };
            from = thaw.plus(1).read().address();
            index = segments.partition_point(|segment| segment.top <= from) - 1;
        }
        self.drain();
    }

    /// Decides on one trail entry, once everything that could see its cell's present value has been traced.
    fn sift(&mut self, entry: Address) {
        let (mut cell, mut saved) = (entry.read(), entry.plus(1).read());
        if self.is_condemned(cell) {
            let first = cell.address().read();
            if let Some(index) = first.as_cell_header().and_then(CellHeader::trailed_index) {
                self.trailed[index] = saved;
                entry.write(Word::NIL);
                return;
            }
            // The cell has moved without its fields, so backtracking will point it to a copy of the whole call.
            saved = match saved.as_cell_header() {
                Some(header) if header.size() > 0 => self.copy_cell(cell, saved, false),
                _ => self.with_level(cell, saved),
            };
            cell = first;
        }
        saved = self.moved(saved, false);
        if self.is_survivor(saved) && !self.is_survivor(cell) {
            self.remembered.push(cell.address());
        }
        entry.write(cell);
        entry.plus(1).write(saved);
    }

    /// Closes the gaps from `first` on. Returns the new top, and how much of the trail mentions only old things.
    fn compact_trail(
        &self,
        first: Address,
        undoable: Address,
        top: Address,
        choices: &[ChoicePoint],
    ) -> (Address, Address) {
        let (mut kept, mut clean) = (first, None);
        let mut marks = choices.iter().rev().filter(|choice| choice.get(ChoicePoint::TRAIL) > first).peekable();
        for entry in first.until(top.plus(1)).step_by(2) {
            while let Some(choice) = marks.next_if(|choice| choice.get(ChoicePoint::TRAIL) == entry) {
                choice.set(ChoicePoint::TRAIL, kept);
            }
            if entry < top && entry >= undoable && entry.read() != Word::NIL {
                let words = [entry.read(), entry.plus(1).read()];
                clean = clean.or(words.into_iter().any(|word| self.is_survivor(word)).then_some(kept));
                kept.write(words[0]);
                kept.plus(1).write(words[1]);
                kept = kept.plus(2);
            }
        }
        (kept, clean.unwrap_or(kept))
    }
}
