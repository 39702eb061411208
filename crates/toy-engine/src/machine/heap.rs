//! The machine's regions: allocating in them, and growing the stack and the trail.

use super::stress::Schedule;
use super::{Configuration, Machine};
use crate::Stop;
use crate::abi::CellHeader;
use crate::memory::{Address, Region, Space, WORD, Word, layout};

/// Words beyond each limit. One piece, or one step of the runtime, takes less than this between two checks.
pub(super) const SLACK: usize = 4 * layout::MAX_FIELDS;
/// A nursery starts small enough to stay in the processor's cache, and grows while collections are costly.
pub(super) const MIN_NURSERY: usize = 96 << 10;
/// The least growth of the old generation between two collections of it.
pub(super) const MIN_OLD_GROWTH: usize = 256 << 10;
pub(super) const MIN_STACK: usize = 32 << 10;
pub(super) const MIN_TRAIL: usize = 32 << 10;
const UPDATED_WORDS: usize = 8 << 10;

pub(super) struct Memory {
    pub nursery: Region,
    pub nursery_words: usize,
    /// What has survived one collection, and the empty space that the next survivors go to.
    pub survivors: Space,
    pub spare: Space,
    pub old: Space,
    /// The size of the old generation, with the trail and large numbers, at which it is next collected.
    pub old_threshold: usize,
    /// Words of the old generation that point to younger things, and that the trail does not mention.
    pub remembered: Vec<Address>,
    /// The buffer of `Registers::updated`.
    pub updated: Region,
    pub stack: Region,
    /// The size of the stack at the last collection.
    pub stack_words_collected: usize,
    /// Whether the last call of `make_room` collected everything.
    pub was_fully_collected: bool,
    pub trail: Region,
    /// How far the trail may be filled for now. It is never below `MIN_TRAIL`.
    pub trail_words: usize,
    /// Room on the trail that is promised to entries that `collect` has set aside.
    pub deferred_words: usize,
    pub collect_soon: bool,
    /// How many cells long walks have passed since the last collection.
    pub cells_walked: usize,
    stress: Option<Schedule>,
    /// The size that stress gives the nursery.
    stress_words: usize,
}

impl Memory {
    pub fn new(configuration: &Configuration) -> Result<Memory, Stop> {
        let budget = &configuration.budget;
        // Under `ulimit -v` reserving is not free, and the heap needs its part.
        let reserve = |part: usize, least: usize| {
            let bytes = budget.share().min(budget.address_space() / part).min(1 << 38);
            let region = Region::at_most(bytes / WORD + least + SLACK, 2 * SLACK)?;
            Ok::<_, Stop>(region.with_huge_pages(budget.allows_huge_pages()))
        };
        Ok(Memory {
            nursery: Region::new(MIN_NURSERY + SLACK)?,
            nursery_words: MIN_NURSERY,
            survivors: Space::empty()?,
            spare: Space::empty()?,
            old: Space::empty()?,
            old_threshold: MIN_OLD_GROWTH,
            remembered: Vec::new(),
            updated: Region::new(UPDATED_WORDS)?,
            stack_words_collected: 0,
            was_fully_collected: false,
            stack: reserve(4, MIN_STACK)?,
            trail: reserve(10, MIN_TRAIL)?,
            trail_words: MIN_TRAIL,
            deferred_words: 0,
            collect_soon: false,
            cells_walked: 0,
            stress: configuration.stress.map(Schedule::new),
            stress_words: usize::MAX,
        })
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn allocate(&mut self, words: usize) -> Address {
        debug_assert!(self.registers.heap.get().plus(words) <= self.memory.nursery.end());
        self.registers.allocate(words)
    }

    #[inline(always)]
    pub(super) fn allocate_node(&mut self, header: Word, fields: &[Word]) -> Word {
        Word::node(self.registers.allocate_object(header, fields))
    }

    #[inline(always)]
    pub(super) fn allocate_cell(&mut self, header: CellHeader, fields: &[Word]) -> Word {
        Word::cell(self.registers.allocate_object(header.word(), fields))
    }

    #[inline(always)]
    pub(super) fn fresh_variable(&mut self) -> Word {
        self.allocate_cell(CellHeader::FREE, &[])
    }

    /// Forgets all data, and gives back the pages that the budget will no longer count.
    pub(super) fn clear_memory(&mut self) {
        let memory = &mut self.memory;
        let kept = self.configuration.budget.nursery_words();
        memory.survivors.clear(kept);
        memory.old.clear(kept);
        memory.old_threshold = MIN_OLD_GROWTH;
        memory.remembered = Vec::new();
        memory.nursery_words = MIN_NURSERY;
        memory.deferred_words = 0;
        if memory.nursery.words() > kept + 2 * SLACK {
            memory.nursery.release(memory.nursery.start().plus(kept), memory.nursery.end());
        }
        self.scratch.frontier.clear();
        self.scratch.shrink();
        self.numbers.clear();
        self.registers.detours.set(0);
        self.constants.drop_tables_above(0);
        self.constants.forget_all();
        self.constants.are_in_use = false;
        self.registers.updated.set(self.memory.updated.start());
        self.registers.updated_limit.set(self.memory.updated.end());
        self.registers.stack.set(self.memory.stack.end());
        self.registers.trail.set(self.memory.trail.start());
        self.registers.trail_clean.set(self.memory.trail.start());
        self.shrink_stack_and_trail();
        self.empty_nursery();
    }

    pub(super) fn empty_nursery(&mut self) {
        let start = self.memory.nursery.start();
        self.registers.heap.set(start);
        self.registers.young.set(start);
        self.registers.floor.set(start);
        self.registers.floor_is_due.set(0);
        self.registers.permit.set(Word::NIL);
        self.memory.stack_words_collected = self.stack_words();
        self.nesting.levels.restart(start);
        self.memory.collect_soon = false;
        self.memory.cells_walked = 0;
        let live_words = self.heap_words() + self.stack_words();
        if let Some(schedule) = &mut self.memory.stress {
            self.memory.stress_words = schedule.next_nursery(live_words, self.stats.collections);
        }
        self.refresh_limits();
        self.registers.set_heap_limit(self.nursery_limit());
    }

    fn nursery_limit(&self) -> Address {
        self.memory.nursery.start().plus(self.memory.nursery_words.min(self.memory.stress_words))
    }

    /// Tells generated code what it may do without the runtime.
    pub(super) fn refresh_limits(&mut self) {
        let limit = self.memory.trail.start().plus(self.memory.trail_words.saturating_sub(self.memory.deferred_words));
        let levels = &self.nesting.levels;
        self.registers.trail_limit.set(limit);
        self.registers.constants.set(self.constants.table(self.table_at(levels.current())));
        self.registers.binding_limit.set(if self.is_on_trial() { Address::NULL } else { limit });
        self.registers.inside.set(levels.start_of_current().unwrap_or(self.memory.nursery.start()));
        self.registers.inside_header.set(CellHeader::least_at_level(levels.current()));
        let counts_open_choices = self.code.restarts_show() || self.nesting.outermost_batch.is_some();
        self.registers.keeps_choices.set((counts_open_choices && self.nesting.outermost_outside_call.is_some()).into());
    }

    #[inline(always)]
    pub(super) fn limit_reached(&self) -> bool {
        self.registers.is_past_limits() || self.is_out_of_fuel()
    }

    pub(super) fn stack_words(&self) -> usize {
        self.memory.stack.end().words_from(self.registers.stack.get())
    }

    pub(super) fn committed_stack_words(&self) -> usize {
        self.memory.stack.end().words_from(self.registers.stack_limit.get())
    }

    pub(super) fn trail_used(&self) -> usize {
        self.registers.trail.get().words_from(self.memory.trail.start())
    }

    /// Apart from the nursery.
    pub(super) fn heap_words(&self) -> usize {
        self.memory.old.used() + self.memory.survivors.used()
    }

    #[inline(always)]
    pub(super) fn reserve_trail(&mut self) -> Result<(), Stop> {
        if self.registers.trail.get() < self.registers.trail_limit.get() { Ok(()) } else { self.grow_trail() }
    }

    /// It cannot collect, so it grows by at least a little, and leaves the budget to the collection that follows.
    #[cold]
    fn grow_trail(&mut self) -> Result<(), Stop> {
        let needed = self.trail_used() + self.memory.deferred_words;
        let more = (needed / 2).min(self.words_to_grow() / 2).max(MIN_TRAIL);
        let words = (needed + more).min(self.memory.trail.words() - SLACK);
        if words <= needed {
            return Err(Stop::OutOfMemory);
        }
        self.check_budget(0)?;
        self.memory.trail_words = words;
        self.refresh_limits();
        self.collect_soon();
        Ok(())
    }

    /// Makes sure of room for another frame. It never collects.
    pub(super) fn reserve_stack(&mut self) -> Result<(), Stop> {
        if self.registers.stack.get() >= self.registers.stack_limit.get() {
            return Ok(());
        }
        let used = self.stack_words();
        // The heap is left a part of what there is, so that it is not a collection that finds the budget spent.
        let affordable = self.committed_stack_words() + self.words_to_grow() / 4 * 3;
        let words = (used + used / 4).min(affordable).min(self.memory.stack.words() - SLACK);
        if words < used + MIN_STACK / 8 {
            return Err(Stop::OutOfMemory);
        }
        self.registers.stack_limit.set(self.memory.stack.end().minus(words));
        Ok(())
    }

    /// Gives back what the stack has grown to beyond this size.
    pub(super) fn shrink_stack(&mut self, words: usize) {
        let stack = &self.memory.stack;
        let words = words.max(MIN_STACK);
        if words < self.committed_stack_words() {
            stack.release(stack.start(), stack.end().minus(words));
            self.registers.stack_limit.set(stack.end().minus(words));
        }
    }

    /// Gives back what they have grown to and no longer need.
    pub(super) fn shrink_stack_and_trail(&mut self) {
        self.shrink_stack(self.stack_words() + self.stack_words() / 4);
        let Memory { trail, trail_words, .. } = &self.memory;
        let words = self.trail_used() + self.trail_used() / 2 + MIN_TRAIL;
        if words < *trail_words {
            trail.release(trail.start().plus(words), trail.end());
            self.memory.trail_words = words;
        }
    }

    /// Makes room for `words` beyond what any step may take. The roots, and the frontier, are kept up to date.
    #[inline(always)]
    pub(super) fn reserve_heap(&mut self, words: usize, roots: &mut [&mut Word]) -> Result<(), Stop> {
        let end = self.memory.nursery.start().plus(self.memory.nursery_words + SLACK / 2);
        if self.registers.heap.get().plus(words) > end || self.memory.stress_words <= words {
            let mut copies: Vec<Word> = roots.iter().map(|root| **root).collect();
            self.collect(&mut copies, words, false)?;
            for (root, moved) in roots.iter_mut().zip(copies) {
                **root = moved;
            }
        }
        Ok(())
    }

    pub(super) fn is_due_to_collect(&self) -> bool {
        self.memory.collect_soon || self.registers.heap.get() > self.nursery_limit()
    }

    /// Whether so many words can be allocated in the middle of a step.
    pub(super) fn has_room_for(&self, words: usize) -> bool {
        self.registers.heap.get().plus(words) <= self.memory.nursery.start().plus(self.memory.nursery_words)
    }

    /// Deals with whichever limit was reached.
    pub(super) fn make_room(&mut self, roots: &mut [Word]) -> Result<(), Stop> {
        self.memory.was_fully_collected = false;
        let stack_is_stuck = self.reserve_stack().is_err();
        if stack_is_stuck || self.is_due_to_collect() {
            self.collect(roots, 0, stack_is_stuck)?;
        } else {
            self.registers.set_heap_limit(self.nursery_limit());
        }
        self.reserve_stack()
    }
}
