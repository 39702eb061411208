//! One collection: what is live, in which order it is traced, and what becomes of the trail.
//!
//! The running branch is traced first, then each choice point from the newest. Between two of those, the trail entries
//! that backtracking would undo on the way are *sifted*. If nothing newer has reached an entry's cell, its present
//! value will never be seen again, so it is restored on the spot and the entry dropped. That is the *early reset* of
//! Appleby, Carlsson, Haridi and Sahlin, and keeps a choice point from holding a list that has been consumed since.
//!
//! ```text
//! stack   running frames │ choice 2, frames │ choice 1, frames │ choice 0, the end of the search
//! trail        entries C │        entries B │        entries A │
//! order   running frames, C,    choice 2, B,          choice 1         A is never undone, so it is dropped
//! ```

use super::tracer::Tracer;
use crate::abi::ChoicePoint;
use crate::machine::Machine;
use crate::memory::{Address, Space, Word};

/// The words of a trail entry: a cell, and what it held.
const ENTRY: usize = 2;
/// Stands for the cell of an entry that has been dropped.
const DROPPED: Word = Word::NIL;
/// During a collection, the place in a choice point for its heap pointer says from where on the frames below it have
/// been traced. It is null until some have.
const TRACED_FROM: usize = ChoicePoint::HEAP;

/// The parts of the trail.
#[derive(Clone, Copy)]
struct Trail {
    /// The entries below this mention nothing that moves.
    clean: Address,
    /// The entries below this are never undone. They only tell of old cells that point to young ones.
    undoable: Address,
    top: Address,
}

impl Machine {
    /// Moves all that is live out of the nursery. With `new_old`, the old generation moves there too.
    pub(super) fn evacuate(&mut self, roots: &mut [Word], new_old: Option<Space>) {
        let choices: Vec<ChoicePoint> = self.newest_choice().and_older().collect();
        let top = self.registers.trail.get();
        let undoable = choices.len().checked_sub(2).map_or(top, |second| choices[second].get(ChoicePoint::TRAIL));
        let mut trail = Trail { clean: self.registers.trail_clean.get(), undoable, top };

        let memory = &mut self.memory;
        let mut remembered = std::mem::take(&mut memory.remembered);
        let condemned_old = new_old.map(|target| std::mem::replace(&mut memory.old, target));
        if condemned_old.is_some() {
            self.numbers.unmark_all();
            remembered.clear();
            trail.clean = memory.trail.start();
        }
        let heap = self.registers.heap.get();
        let mut tracer = Tracer::new(
            memory,
            heap,
            condemned_old.as_ref(),
            &self.nesting.levels,
            self.code.selectors(),
            &mut self.numbers,
        );

        // All trailed cells must be protected before anything moves.
        for entry in trail.clean.until(trail.top).step_by(ENTRY) {
            if entry >= trail.undoable && tracer.is_condemned(entry.read()) {
                tracer.protect(entry.read());
            }
        }
        for entry in trail.clean.until(trail.top).step_by(ENTRY) {
            if !tracer.is_condemned(entry.read()) {
                tracer.scan_old(entry.read().address());
            }
        }
        for word in remembered {
            tracer.scan_old(word);
        }
        let capsules = self.nesting.capsules.iter_mut();
        let results = capsules.flat_map(|it| [&mut it.found, &mut it.constraints, &mut it.carried.variables]);
        for root in roots.iter_mut().chain(results).chain(&mut self.scratch.frontier) {
            *root = tracer.moved(*root, false);
        }
        let in_solvers = self.solvers.iter_mut().flat_map(|solvers| &mut solvers.cells);
        let in_journal = self.recorder.iter_mut().flat_map(|recorder| recorder.journal.roots());
        for (words, old) in in_solvers.map(|cells| (&mut cells.all[..], &mut cells.old)).chain(in_journal) {
            let first = if condemned_old.is_some() { 0 } else { *old };
            words[first..].iter_mut().for_each(|word| *word = tracer.moved(*word, false));
            *old = first + words[first..].iter().take_while(|&&word| !tracer.is_survivor(word)).count();
        }
        for entry in self.constants.entries() {
            tracer.scan(entry);
        }
        trace_branches(&mut tracer, self.registers.stack.get(), &choices, trail);
        let compacted = compact(&tracer, trail, &choices);

        self.registers.trail.set(compacted.top);
        self.registers.trail_clean.set(compacted.clean);
        memory.remembered = tracer.into_remembered();
        memory.survivors.clear(self.configuration.budget.nursery_words());
        std::mem::swap(&mut memory.survivors, &mut memory.spare);
        self.numbers.sweep();
    }

    /// The nursery is empty, so backtracking to any choice point frees all of it.
    pub(super) fn restart_choice_points(&mut self) {
        for choice in self.newest_choice().and_older() {
            choice.set(ChoicePoint::HEAP, self.memory.nursery.start());
        }
    }
}

/// `choices` has the newest first, and so is sorted by address.
fn trace_branches(tracer: &mut Tracer, stack: Address, choices: &[ChoicePoint], trail: Trail) {
    for choice in choices {
        choice.set(TRACED_FROM, Address::NULL);
    }
    let mut frames = stack;
    let mut entries_end = trail.top;
    for (index, choice) in choices.iter().enumerate() {
        trace_continuation(tracer, frames, &choices[index..]);
        if choice.previous().is_some() {
            let entries_start = choice.get(ChoicePoint::TRAIL);
            for entry in entries_start.max(trail.clean).until(entries_end).step_by(ENTRY).rev() {
                sift(tracer, entry);
            }
            entries_end = entries_start;
        }
        // Its own words hold no values, and one of them is in use.
        frames = choice.saved(0);
    }
    tracer.drain();
}

/// Traces the frames from `from` to the first of the choice points, then the frozen frames that they will return to.
fn trace_continuation(tracer: &mut Tracer, mut from: Address, mut choices: &[ChoicePoint]) {
    loop {
        let thaw = choices[0].thaw_frame();
        let traced_from = choices[0].get(TRACED_FROM);
        let is_first_visit = traced_from == Address::NULL;
        let end = if is_first_visit { thaw } else { traced_from };
        for word in from.until(end) {
            tracer.scan(word);
        }
        choices[0].set(TRACED_FROM, end.min(from));
        if !is_first_visit || choices.len() == 1 {
            return tracer.drain();
        }
        from = thaw.plus(1).read().address();
        let passed = choices.partition_point(|choice| choice.0 <= from);
        if passed == choices.len() {
            return tracer.drain();
        }
        choices = &choices[passed..];
    }
}

/// Decides on one trail entry, once everything that could see its cell's present value has been traced.
fn sift(tracer: &mut Tracer, entry: Address) {
    let mut cell = entry.read();
    let mut saved = entry.plus(1).read();
    if tracer.is_condemned(cell) {
        let Some(moved) = tracer.new_place_or_reset(cell, saved) else { return entry.write(DROPPED) };
        saved = tracer.restorable(cell, saved);
        cell = moved;
    }
    saved = tracer.moved(saved, false);
    // Backtracking may write this into an old cell, and will not tell the collector.
    if tracer.is_survivor(saved) && !tracer.is_survivor(cell) {
        tracer.remember(cell.address());
    }
    entry.write_all(&[cell, saved]);
}

/// Closes the gaps in the trail, and moves the marks of the choice points along.
fn compact(tracer: &Tracer, trail: Trail, choices: &[ChoicePoint]) -> Trail {
    let mut marks = choices.iter().rev().filter(|choice| choice.get(ChoicePoint::TRAIL) > trail.clean).peekable();
    let mut top = trail.clean;
    let mut first_young = None;
    for entry in trail.clean.until(trail.top).step_by(ENTRY) {
        while let Some(choice) = marks.next_if(|choice| choice.get(ChoicePoint::TRAIL) == entry) {
            choice.set(ChoicePoint::TRAIL, top);
        }
        if entry < trail.undoable || entry.read() == DROPPED {
            continue;
        }
        if tracer.is_survivor(entry.read()) || tracer.is_survivor(entry.plus(1).read()) {
            first_young.get_or_insert(top);
        }
        top.copy_from(entry, ENTRY);
        top = top.plus(ENTRY);
    }
    for choice in marks {
        choice.set(ChoicePoint::TRAIL, top);
    }
    Trail { clean: first_young.unwrap_or(top), top, ..trail }
}
