//! A copying collector with two generations, which knows the trail and the choice points.
//!
//! What survives the nursery goes to the survivor space, and from there to the old generation. That step in between
//! matters for lazy lists: the cell at the end of one is live at every collection, and if it were made old at once,
//! its update would keep the whole rest of the list alive.
//!
//! This file decides when to collect how much. [`roots`] finds what is live, and [`tracer`] copies it.

mod roots;
mod squeeze;
mod tracer;

use super::Machine;
use super::heap::{MIN_NURSERY, MIN_OLD_GROWTH, MIN_TRAIL, SLACK};
use crate::Stop;
use crate::memory::{Address, Region, Space, WORD, Word};

const MAX_NURSERY: usize = 4 << 20;
/// It passes this size only if as much is live, so a small program stays small.
const MODEST_NURSERY: usize = 3 << 19;
const MAX_YOUNG_NUMBERS: usize = 1 << 20;
/// The nursery aims to be this many times larger than what survives it.
const SURVIVAL_RATIO: usize = 32;

impl Machine {
    pub(super) fn collect_soon(&mut self) {
        self.memory.collect_soon = true;
        self.registers.heap_limit.set(Address::NULL);
    }

    /// A collection removes the cells that have their final values, after which one more walk finds a term ground.
    pub(super) fn note_cells_walked(&mut self, cells: usize) {
        self.memory.cells_walked += cells;
        if self.has_walked_enough() {
            self.collect_soon();
        }
    }

    fn has_walked_enough(&self) -> bool {
        self.memory.cells_walked + self.registers.detours.get() as usize
            > MIN_NURSERY + 4 * (self.heap_words() + self.stack_words() + self.trail_used())
    }

    pub(super) fn collect_soon_if_numbers_pile_up(&mut self) {
        // Their memory is not in one piece, so it is much quicker to use while it is still in the cache.
        let least_for_the_stack = 2 * WORD * self.stack_words();
        self.numbers.young_limit = (WORD * self.memory.nursery_words).min(MAX_YOUNG_NUMBERS.max(least_for_the_stack));
        if self.numbers.have_piled_up() {
            self.collect_soon();
        }
    }

    fn old_size(&self) -> usize {
        self.memory.old.used() + self.trail_used() + self.numbers.bytes() / WORD
    }

    fn new_space(&self, words: usize) -> Result<Space, Stop> {
        Ok(Space::new(Region::new(words)?.with_huge_pages(self.configuration.budget.allows_huge_pages())))
    }

    /// Leaves an empty nursery with room for `wanted` words. If `desperate`, it frees all that it can.
    #[cold]
    pub(super) fn collect(&mut self, roots: &mut [Word], wanted: usize, desperate: bool) -> Result<(), Stop> {
        // Threads that sample must not differ from one alone in what they compute again, so they run out instead.
        let may_forget = !self.configuration.mode.metered || !self.configuration.budget.is_shared();
        match self.collect_once(roots, wanted, desperate) {
            Err(Stop::OutOfMemory) if may_forget && self.constants.forget_all() => {
                self.collect_once(roots, wanted, true)
            }
            outcome => outcome,
        }
    }

    fn collect_once(&mut self, roots: &mut [Word], wanted: usize, desperate: bool) -> Result<(), Stop> {
        self.solvers.iter_mut().for_each(|solvers| solvers.catch_up());
        self.recorder.iter_mut().for_each(|recorder| recorder.catch_up());
        self.settle_deferred(0);
        self.remember_updated();
        self.scratch.shrink();
        let allocated = self.registers.heap.get().words_from(self.memory.nursery.start());
        // A trailed cell may become a cell and a copy of its call, one word more.
        let young = allocated + self.memory.survivors.used() + self.trail_used();
        let is_major = desperate
            || self.has_walked_enough()
            || self.old_size() > self.memory.old_threshold
            || self.memory.old.room() < young
            || self.check_growth(2 * (allocated + wanted)).is_err()
            || self.configuration.stress.is_some() && self.stats.collections % 3 == 2;
        if self.memory.spare.region.words() < young {
            self.memory.spare = self.new_space(2 * young)?;
        }
        let bytes_before = self.bytes_in_use();
        let survived = if is_major { self.collect_everything(roots, young)? } else { self.collect_young(roots) };
        let copied = if is_major { self.heap_words() } else { survived };
        // Growing them again costs collections, so that is left until the memory is needed.
        if is_major && (desperate || self.check_growth(2 * self.heap_words() + self.memory.trail_words).is_err()) {
            self.shrink_stack_and_trail();
        } else if is_major {
            self.shrink_stack(2 * self.stack_words());
        }
        self.memory.was_fully_collected = is_major;
        self.stats.collections += 1;
        self.stats.peak_bytes = self.stats.peak_bytes.max(bytes_before + WORD * copied);

        let roomy_trail = self.memory.trail_words.max(self.trail_used() + MIN_TRAIL);
        self.memory.trail_words = roomy_trail.min(self.memory.trail.words() - SLACK);
        let resized = self.resize_nursery(survived, wanted);
        self.empty_nursery();
        self.restart_choice_points();
        resized?;
        // There must be some progress before the next full collection.
        self.check_growth(2 * wanted + if is_major { self.heap_words() / 4 } else { 0 })
    }

    /// Returns how many young words survived.
    fn collect_young(&mut self, roots: &mut [Word]) -> usize {
        let old_before = self.memory.old.used();
        self.evacuate(roots, None);
        self.memory.survivors.used() + self.memory.old.used() - old_before
    }

    /// Returns how many words of the nursery survived.
    fn collect_everything(&mut self, roots: &mut [Word], young: usize) -> Result<usize, Stop> {
        let worst = self.memory.old.used() + young;
        let roomy = 3 * worst + 2 * MIN_OLD_GROWTH + 2 * MAX_NURSERY;
        let roomy = roomy.min(self.configuration.budget.share() / WORD / 2).max(worst);
        let target = self.new_space(roomy).or_else(|_| self.new_space(worst))?;
        self.evacuate(roots, Some(target));
        self.registers.detours.set(0);
        self.memory.old_threshold = 2 * self.old_size() + self.stack_words() + MIN_OLD_GROWTH;
        Ok(self.memory.survivors.used())
    }

    /// Every collection scans the whole stack, so a deep one calls for a large nursery too.
    fn resize_nursery(&mut self, survived: usize, wanted: usize) -> Result<(), Stop> {
        let budget = &self.configuration.budget;
        let most = budget.nursery_words();
        let present = self.memory.nursery_words;
        let stack = self.stack_words();
        let ideal = (SURVIVAL_RATIO * survived + 4 * stack)
            .min(self.heap_words().clamp(MODEST_NURSERY, MAX_NURSERY))
            .max(stack / 2);
        let affordable = present + self.words_to_grow() / 4;
        let words = ideal.clamp(present - present / 4, 2 * present).min(affordable).clamp(MIN_NURSERY, most);

        let needed = words.max(wanted) + SLACK;
        // One large request may have left a region whose pages the budget does not count.
        let too_large = (most + SLACK).min(8 * MAX_NURSERY).max(2 * needed);
        if !(needed..=too_large).contains(&self.memory.nursery.words()) {
            self.check_growth(2 * wanted)?;
            let roomy = (2 * words).min(MAX_NURSERY).min(most) + SLACK;
            self.memory.nursery = Region::new(needed.max(roomy))?.with_huge_pages(budget.allows_huge_pages());
        }
        self.memory.nursery_words = words;
        Ok(())
    }
}
