//! Copies what is reachable, by Cheney's algorithm.
//!
//! A cell that has a value is normally skipped, and pointers go straight to the value. A trailed one must stay, so
//! that backtracking can restore it. Before tracing, its first word moves to a table and a `TRAILED` header takes its
//! place; when it is reached, a pointer to its copy replaces that, as for any other cell.

use crate::abi::CellHeader;
use crate::machine::heap::Memory;
use crate::machine::outside::Levels;
use crate::memory::{Address, Numbers, Space, Word};
use crate::piece::Selector;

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

/// Most of a collection's time would go in waiting for memory, so what a word leads to is fetched before its turn.
#[inline(always)]
fn look_ahead(word: Address, end: Address) {
    const DISTANCE: usize = 48;
    if word.plus(DISTANCE) < end {
        let later = word.plus(DISTANCE).read();
        std::hint::select_unpredictable(later.is_pointer(), later.address(), word).prefetch();
    }
}

pub(super) struct Tracer<'a> {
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
    levels: &'a Levels,
    /// For each piece.
    selectors: &'a [Option<Selector>],
    numbers: &'a mut Numbers,
}

impl<'a> Tracer<'a> {
    /// Condemns the nursery up to `heap`, the survivors, and the old generation if that has been replaced.
    pub fn new(
        memory: &'a mut Memory,
        heap: Address,
        replaced_old: Option<&Space>,
        levels: &'a Levels,
        selectors: &'a [Option<Selector>],
        numbers: &'a mut Numbers,
    ) -> Self {
        Tracer {
            nursery: Extent::new(memory.nursery.start(), heap),
            older: [Extent::of(&memory.survivors), Extent::of(replaced_old.unwrap_or(&memory.survivors))],
            young_scanned: memory.spare.top,
            old_scanned: memory.old.top,
            young: &mut memory.spare,
            old: &mut memory.old,
            remembered: Vec::new(),
            trailed: Vec::new(),
            levels,
            selectors,
            numbers,
        }
    }

    /// Notes an old word that the next collection must scan.
    pub fn remember(&mut self, word: Address) {
        self.remembered.push(word);
    }

    pub fn into_remembered(self) -> Vec<Address> {
        self.remembered
    }

    #[inline(always)]
    pub fn is_condemned(&self, pointer: Word) -> bool {
        self.nursery.holds(pointer) || self.older[0].holds(pointer) || self.older[1].holds(pointer)
    }

    #[inline(always)]
    pub fn is_survivor(&self, word: Word) -> bool {
        word.is_pointer() && self.young.region.contains(word.address())
    }

    pub fn protect(&mut self, cell: Word) {
        let content = cell.address().read();
        if content.as_cell_header().and_then(CellHeader::trailed_index).is_none() {
            cell.address().write(CellHeader::trailed(self.trailed.len()).word());
            self.trailed.push(content);
        }
    }

    /// Where a value is after the collection. What an old word points to becomes old at once.
    #[inline(always)]
    pub fn moved(&mut self, mut value: Word, promote: bool) -> Word {
        loop {
            if !value.is_pointer() {
                if let Some(index) = value.as_boxed() {
                    self.numbers.mark(index);
                }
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
                if header.size() == 1
                    && let Some(part) = self.selected(value, header)
                {
                    value.address().write(part);
                    value = part;
                    continue;
                }
                let content = header.trailed_index().map_or(first, |index| self.trailed[index]);
                self.copy_cell(value, content, promote)
            } else {
                value = if first.is_cell() && self.is_condemned(first) { self.end_of_chain(value) } else { first };
                continue;
            };
            value.address().write(copy);
            return copy;
        }
    }

    /// Where a condemned cell with a value leads, through others like it. Many words may point into one long chain, so
    /// each cell on the way is made to point to the end.
    fn end_of_chain(&self, start: Word) -> Word {
        let next = |cell: Word| {
            Some(cell)
                .filter(|cell| cell.is_cell() && self.is_condemned(*cell))
                .map(|cell| cell.address().read())
                .filter(|first| !first.is_cell_header())
        };
        let mut end = start;
        while let Some(further) = next(end) {
            end = further;
        }
        let mut cell = start;
        while let Some(further) = next(cell).filter(|&further| further != end) {
            cell.address().write(end);
            cell = further;
        }
        end
    }

    /// The field that a call selects, if its argument is evaluated. The unused half of a lazy pair would otherwise keep
    /// the other half alive (Wadler, "Fixing some space leaks with a garbage collector").
    #[inline(always)]
    fn selected(&self, call: Word, header: CellHeader) -> Option<Word> {
        let selector = self.selectors[header.piece().0 as usize]?;
        let whole = Some(call.field(0).resolved()).filter(|whole| whole.is_node())?;
        // A node that has been copied keeps its fields, and its header is with the copy.
        let first = whole.address().read();
        let head = if first.is_node() { first.head() } else { whole.head() };
        (head == selector.header).then(|| whole.field(selector.field)).filter(|part| part.resolved() != call)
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
            Some(header) if self.levels.are_in_use() && self.nursery.holds(cell) => {
                header.at_level(self.levels.in_nursery(cell.address())).word()
            }
            _ => content,
        }
    }

    #[inline(always)]
    fn copy(&mut self, object: Word, first: Word, size: usize, promote: bool) -> Address {
        let space = if promote || !self.nursery.holds(object) { &mut *self.old } else { &mut *self.young };
        let from = object.address();
        let to = space.allocate(1 + size);
        to.write(first);
        match size {
            0 => {}
            // Most objects are tiny. These four places cover all their fields, without a loop to mispredict.
            1..=4 => {
                for at in [1, size.div_ceil(2), size / 2 + 1, size] {
                    to.plus(at).write(from.plus(at).read());
                }
            }
            _ => to.plus(1).copy_from(from.plus(1), size),
        }
        to
    }

    #[inline(always)]
    pub fn scan_old(&mut self, word: Address) {
        let value = self.moved(word.read(), true);
        word.write(value);
        if self.is_survivor(value) {
            self.remembered.push(word);
        }
    }

    #[inline(always)]
    pub fn scan(&mut self, word: Address) {
        word.write(self.moved(word.read(), false));
    }

    /// Every word says what it is, so copies are scanned with no regard for where objects start.
    pub fn drain(&mut self) {
        while self.old_scanned < self.old.top || self.young_scanned < self.young.top {
            let mut word = self.old_scanned;
            while word < self.old.top {
                look_ahead(word, self.old.top);
                self.scan_old(word);
                word = word.plus(1);
            }
            self.old_scanned = word;
            word = self.young_scanned;
            while word < self.young.top {
                look_ahead(word, self.young.top);
                self.scan(word);
                word = word.plus(1);
            }
            self.young_scanned = word;
        }
    }

    /// Where a protected cell has moved. If nothing has reached it yet, it gets `saved` for its first word instead.
    pub fn new_place_or_reset(&mut self, cell: Word, saved: Word) -> Option<Word> {
        let first = cell.address().read();
        let Some(index) = first.as_cell_header().and_then(CellHeader::trailed_index) else { return Some(first) };
        self.trailed[index] = saved;
        None
    }

    /// What to write into a cell that has moved, in order to restore `saved`. It moved without the fields of its call,
    /// so it will have to point to a copy of the whole call.
    pub fn restorable(&mut self, cell: Word, saved: Word) -> Word {
        match saved.as_cell_header() {
            Some(header) if header.size() > 0 => self.copy_cell(cell, saved, false),
            _ => self.with_level(cell, saved),
        }
    }
}
