//! The machine's memory: allocation, the limits, and when to collect how much.

use super::stress::{Schedule, Stress};
use super::{Configuration, Machine};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint};
use crate::memory::{Address, Region, Space, WORD, Word, address_space_limit, layout};

/// Words beyond each limit. One piece, or one step of the runtime, takes less than this between two checks.
const SLACK: usize = 4 * layout::MAX_FIELDS;
/// A nursery starts small enough to stay in the processor's cache, and grows while collections are costly.
const MIN_NURSERY: usize = 96 << 10;
const MAX_NURSERY: usize = 4 << 20;
/// The nursery aims to be this many times larger than what survives it.
const SURVIVAL_RATIO: usize = 32;
/// The least growth of the old generation between two collections of it.
const MIN_OLD_GROWTH: usize = 256 << 10;
const MIN_STACK: usize = 32 << 10;
const MIN_TRAIL: usize = 32 << 10;

pub(super) struct Memory {
    pub nursery: Region,
    nursery_words: usize,
    /// What has survived one collection, and the empty space that the next survivors go to.
    pub survivors: Space,
    pub spare: Space,
    pub old: Space,
    /// The size of the old generation, with the trail and large numbers, at which it is next collected.
    old_threshold: usize,
    /// Words of the old generation that point to survivors.
    pub remembered: Vec<Address>,
    pub stack: Region,
    pub trail: Region,
    trail_words: usize,
    /// Room on the trail that is promised to entries that `collect` has set aside.
    pub deferred_words: usize,
    collect_soon: bool,
    /// How many cells long walks have passed since the last collection.
    cells_walked: usize,
    stress: Option<Schedule>,
    /// The size that stress gives the nursery.
    stress_words: usize,
}

impl Memory {
    pub fn new(configuration: &Configuration) -> Result<Memory, Stop> {
        // Under `ulimit -v` reserving is not free, and the heap needs its share.
        let reserve =
            |share: usize| (configuration.max_bytes.min(configuration.address_space / share).min(1 << 38)) / WORD;
        Ok(Memory {
            nursery: Region::new(MIN_NURSERY + SLACK)?,
            nursery_words: MIN_NURSERY,
            survivors: Space::new(0)?,
            spare: Space::new(0)?,
            old: Space::new(0)?,
            old_threshold: MIN_OLD_GROWTH,
            remembered: Vec::new(),
            stack: Region::at_most(reserve(4) + MIN_STACK + SLACK, 2 * SLACK)?.with_huge_pages(),
            trail: Region::at_most(reserve(10) + MIN_TRAIL + SLACK, 2 * SLACK)?.with_huge_pages(),
            trail_words: MIN_TRAIL,
            deferred_words: 0,
            collect_soon: false,
            cells_walked: 0,
            stress: configuration.stress.map(Schedule::new),
            stress_words: usize::MAX,
        })
    }
}

impl Configuration {
    /// For one of `count` machines that share a budget.
    pub fn new(mode: crate::codegen::Mode, max_bytes: usize, count: usize, stress: Option<Stress>) -> Self {
        Configuration { mode, max_bytes: max_bytes / count, address_space: address_space_limit() / count, stress }
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn allocate(&mut self, words: usize) -> Address {
        let start = self.registers.heap.get();
        debug_assert!(start.plus(words) <= self.memory.nursery.end());
        self.registers.heap.set(start.plus(words));
        start
    }

    #[inline(always)]
    fn allocate_object(&mut self, header: Word, fields: &[Word]) -> Address {
        let object = self.allocate(1 + fields.len());
        object.write(header);
        fields.iter().enumerate().for_each(|(index, &field)| object.plus(1 + index).write(field));
        object
    }

    #[inline(always)]
    pub(super) fn allocate_node(&mut self, header: Word, fields: &[Word]) -> Word {
        Word::node(self.allocate_object(header, fields))
    }

    #[inline(always)]
    pub(super) fn allocate_cell(&mut self, header: CellHeader, fields: &[Word]) -> Word {
        Word::cell(self.allocate_object(header.word(), fields))
    }

    pub(super) fn clear_memory(&mut self) {
        let (memory, registers) = (&mut self.memory, &*self.registers);
        memory.survivors.clear();
        memory.old.clear();
        memory.remembered.clear();
        (memory.deferred_words, memory.nursery_words, memory.old_threshold) = (0, MIN_NURSERY, MIN_OLD_GROWTH);
        (memory.trail_words, self.filled_words) = (MIN_TRAIL, 0);
        self.scratch.frontier.clear();
        self.numbers.unmark_all();
        self.numbers.sweep();
        registers.stack.set(memory.stack.end());
        if registers.stack_limit.get() != memory.stack.end().minus(MIN_STACK) {
            memory.stack.release(memory.stack.start(), memory.stack.end().minus(MIN_STACK));
        }
        registers.stack_limit.set(memory.stack.end().minus(MIN_STACK));
        registers.trail.set(memory.trail.start());
        registers.trail_clean.set(memory.trail.start());
        self.empty_nursery();
    }

    fn empty_nursery(&mut self) {
        let (start, registers) = (self.memory.nursery.start(), &*self.registers);
        [&registers.heap, &registers.young, &registers.floor].into_iter().for_each(|register| register.set(start));
        registers.permit.set(Word::NIL);
        self.nesting.restart_ranges(start);
        (self.memory.collect_soon, self.memory.cells_walked) = (false, 0);
        let live_words = self.heap_words() + self.stack_words();
        if let Some(schedule) = &mut self.memory.stress {
            self.memory.stress_words = schedule.next_nursery(live_words, self.stats.collections);
        }
        self.refresh_entry_limit();
        self.registers.set_heap_limit(self.nursery_limit());
    }

    fn nursery_limit(&self) -> Address {
        self.memory.nursery.start().plus(self.memory.nursery_words.min(self.memory.stress_words))
    }

    pub(super) fn refresh_entry_limit(&mut self) {
        let limit = self.memory.trail.start().plus(self.memory.trail_words.saturating_sub(self.memory.deferred_words));
        self.registers.trail_limit.set(limit);
        self.registers.entry_limit.set(if self.is_gathering() { Address::NULL } else { limit });
    }

    #[inline(always)]
    pub(super) fn limit_reached(&self) -> bool {
        let registers = &*self.registers;
        registers.heap.get() > registers.heap_limit.get() || registers.stack.get() < registers.stack_limit.get()
    }

    /// The work done since the last restart apart from choosing, in the smallest nurseries that it would fill.
    pub fn fills(&self) -> u64 {
        self.filled_words / MIN_NURSERY as u64
    }

    fn stack_words(&self) -> usize {
        self.memory.stack.end().words_from(self.registers.stack.get())
    }

    fn trail_used(&self) -> usize {
        self.registers.trail.get().words_from(self.memory.trail.start())
    }

    fn heap_words(&self) -> usize {
        self.memory.old.used() + self.memory.survivors.used()
    }

    pub(super) fn bytes_in_use(&self) -> usize {
        let stack = self.memory.stack.end().words_from(self.registers.stack_limit.get());
        let words = self.memory.nursery_words + self.heap_words() + stack + self.trail_used() + self.path.len();
        WORD * words + self.numbers.bytes()
    }

    /// Fails unless `more` bytes fit within the limit.
    pub(super) fn check_budget(&self, more: usize) -> Result<(), Stop> {
        if self.bytes_in_use().saturating_add(more) <= self.configuration.max_bytes {
            Ok(())
        } else {
            Err(Stop::OutOfMemory)
        }
    }

    pub(super) fn remember(&mut self, word: Address) {
        if self.memory.old.region.contains(word) {
            self.memory.remembered.push(word);
        }
    }

    fn collect_soon(&mut self) {
        self.memory.collect_soon = true;
        self.registers.heap_limit.set(Address::NULL);
    }

    /// A collection removes the cells that have their final values, after which one more walk finds a term ground.
    pub(super) fn note_long_walk(&mut self, cells: usize) {
        self.memory.cells_walked += cells;
        if self.has_walked_enough() {
            self.collect_soon();
        }
    }

    fn has_walked_enough(&self) -> bool {
        self.memory.cells_walked > MIN_NURSERY + 4 * (self.heap_words() + self.stack_words() + self.trail_used())
    }

    pub(super) fn collect_soon_if_numbers_pile_up(&mut self) {
        if self.numbers.young_bytes() > WORD * self.memory.nursery_words {
            self.collect_soon();
        }
    }

    #[inline(always)]
    pub(super) fn reserve_trail(&mut self) -> Result<(), Stop> {
        if self.registers.trail.get() < self.registers.trail_limit.get() { Ok(()) } else { self.grow_trail() }
    }

    #[cold]
    fn grow_trail(&mut self) -> Result<(), Stop> {
        let needed = self.trail_used() + self.memory.deferred_words;
        let words = (needed + needed / 2).min(self.memory.trail.words() - SLACK);
        if words <= needed {
            return Err(Stop::OutOfMemory);
        }
        self.memory.trail_words = words;
        self.refresh_entry_limit();
        self.collect_soon();
        Ok(())
    }

    /// Makes sure of room for another frame. It never collects.
    pub(super) fn reserve_stack(&mut self) -> Result<(), Stop> {
        if self.registers.stack.get() >= self.registers.stack_limit.get() {
            return Ok(());
        }
        let (used, committed) =
            (self.stack_words(), self.memory.stack.end().words_from(self.registers.stack_limit.get()));
        let spare = self.configuration.max_bytes.saturating_sub(self.bytes_in_use()) / WORD;
        let words = (used + used / 4).min(committed + spare).min(self.memory.stack.words() - SLACK);
        if words < used + MIN_STACK / 8 {
            return Err(Stop::OutOfMemory);
        }
        self.registers.stack_limit.set(self.memory.stack.end().minus(words));
        Ok(())
    }

    /// Makes room for `words` beyond what any step may take. The roots, and the frontier, are kept up to date.
    #[inline(always)]
    pub(super) fn reserve_heap<const N: usize>(
        &mut self,
        words: usize,
        mut roots: [Word; N],
    ) -> Result<[Word; N], Stop> {
        let room = self.memory.nursery.end().words_from(self.registers.heap.get());
        if self.memory.stress_words <= words || words + SLACK / 2 > room {
            self.collect(&mut roots, words, false)?;
        }
        Ok(roots)
    }

    /// Deals with whichever limit was reached.
    pub(super) fn make_room(&mut self, roots: &mut [Word]) -> Result<(), Stop> {
        let stack_is_stuck = self.reserve_stack().is_err();
        if stack_is_stuck || self.memory.collect_soon || self.registers.heap.get() > self.nursery_limit() {
            self.collect(roots, 0, stack_is_stuck)?;
        } else {
            self.registers.set_heap_limit(self.nursery_limit());
        }
        self.reserve_stack()
    }

    fn old_size(&self) -> usize {
        self.memory.old.used() + self.trail_used() + self.numbers.bytes() / WORD
    }

    #[cold]
    fn collect(&mut self, roots: &mut [Word], wanted: usize, desperate: bool) -> Result<(), Stop> {
        self.settle_deferred(0);
        let nursery = self.registers.heap.get().words_from(self.memory.nursery.start());
        // A trailed cell may become a cell and a copy of its call, one word more.
        let young = nursery + self.memory.survivors.used() + self.trail_used();
        let major = desperate
            || self.has_walked_enough()
            || self.old_size() > self.memory.old_threshold
            || self.memory.old.room() < young
            || self.check_budget(WORD * (self.heap_words() + nursery)).is_err()
            || self.memory.stress.is_some() && self.stats.collections % 3 == 2;
        if self.memory.spare.region.words() < young {
            self.memory.spare = Space::new(2 * young)?;
        }
        let before = (self.bytes_in_use(), self.memory.old.used());
        let survived = if major {
            let worst = self.memory.old.used() + young;
            let roomy = (3 * worst + 2 * MIN_OLD_GROWTH + 2 * MAX_NURSERY).min(self.configuration.max_bytes / WORD / 2);
            let target = Space::new(roomy.max(worst)).or_else(|_| Space::new(worst))?;
            self.evacuate(roots, Some(target));
            self.memory.old_threshold = 2 * self.old_size() + self.stack_words() + MIN_OLD_GROWTH;
            self.shrink_stack();
            self.memory.survivors.used()
        } else {
            self.evacuate(roots, None);
            self.memory.survivors.used() + self.memory.old.used() - before.1
        };
        self.stats.collections += 1;
        self.filled_words += nursery as u64;
        self.stats.peak_bytes =
            self.stats.peak_bytes.max(before.0 + WORD * if major { self.heap_words() } else { survived });
        self.memory.trail_words =
            self.memory.trail_words.max(self.trail_used() + MIN_TRAIL).min(self.memory.trail.words() - SLACK);
        self.resize_nursery(survived, wanted)?;
        for choice in self.newest_choice().and_older() {
            choice.set(ChoicePoint::HEAP, self.memory.nursery.start());
        }
        self.empty_nursery();
        // The next full collection needs room for a copy, and there must be some progress before it.
        self.check_budget(WORD * (wanted + if major { self.heap_words() + self.heap_words() / 4 } else { 0 }))
    }

    fn shrink_stack(&mut self) {
        let limit =
            self.memory.stack.end().minus((2 * self.stack_words()).max(MIN_STACK).min(self.memory.stack.words()));
        if limit > self.registers.stack_limit.get() {
            self.memory.stack.release(self.memory.stack.start(), limit);
            self.registers.stack_limit.set(limit);
        }
    }

    /// Every collection scans the whole stack, so a deep one calls for a large nursery too.
    fn resize_nursery(&mut self, survived: usize, wanted: usize) -> Result<(), Stop> {
        let (memory, stack) = (&self.memory, self.stack_words());
        let ideal = (SURVIVAL_RATIO * survived + 4 * stack).min(MAX_NURSERY).max(stack / 2);
        let eased = ideal.clamp(memory.nursery_words - memory.nursery_words / 4, 2 * memory.nursery_words);
        let words = eased.min(self.configuration.max_bytes / WORD / 16).max(MIN_NURSERY);
        let needed = words.max(wanted) + SLACK;
        if needed > memory.nursery.words() || memory.nursery.words() > 8 * needed.max(MAX_NURSERY) {
            self.check_budget(WORD * wanted)?;
            self.memory.nursery = Region::new(needed.max((2 * words).min(MAX_NURSERY) + SLACK))?.with_huge_pages();
        }
        self.memory.nursery_words = words;
        Ok(())
    }
}
