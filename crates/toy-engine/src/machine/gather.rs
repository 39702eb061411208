//! `collect` and its relatives: a search behind a barrier, whose results are copied out before it backtracks.
//!
//! [`outside`](super::outside) says what happens when it needs something that was made before it started.

use super::barriers::Changes;
use super::batches::Batch;
use super::constraints::{Constraint, unknown_of};
use super::frames::{AllDiffer, GatherDone, GatherFound, Gathering, Normalise, Pairs, Replace};
use super::solving::Carried;
use super::walks::Known;
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::memory::{Word, layout};
use rustc_hash::{FxHashMap, FxHashSet};

/// The words that a copy of one constraint takes, apart from its terms.
const CONSTRAINT_WORDS: usize = 8;

impl Gathering {
    pub const NO_LIMIT: usize = (i64::MAX >> 1) as usize;
}

/// A running `collect`, whose level is its index plus one.
pub(super) struct Capsule {
    pub barrier: usize,
    /// Whether its expression is a call of ground arguments.
    pub is_closed: bool,
    /// The number of its table of constants.
    pub table: usize,
    pub batch: Option<Batch>,
    /// A list of what has been found, newest first.
    pub found: Word,
    pub count: usize,
    /// The `/=` constraints on what has been found, as a list of pairs, newest first. They may mention variables from
    /// outside, so they are not imposed until it is sure that the results are wanted.
    pub constraints: Word,
    constraint_count: usize,
    pub carried: Carried,
    /// Trail entries of outside calls, which belong below the barrier and wait to be moved there.
    pub deferred: Vec<Word>,
    /// Whether a comparison may have met an outside call that has its value by now.
    pub has_seen_calls: bool,
}

impl Capsule {
    /// Whether another machine would find the same, and could send it back.
    pub fn can_be_repeated(&self) -> bool {
        !self.has_seen_calls && self.constraint_count == 0 && self.carried.words() == 0
    }
}

/// Gives each variable that was made inside a `collect` a new one outside it.
struct Renaming {
    inside: usize,
    copies: FxHashMap<Word, Word>,
    /// The variables whose constraints are still to be copied.
    pending: Vec<Word>,
}

impl Renaming {
    fn copy(&mut self, machine: &mut Machine, term: Word) -> Word {
        machine.copy(term, Known::Ground, Known::Normal, |machine, variable| {
            if machine.level_of(variable) < self.inside {
                variable.expose();
                return variable;
            }
            *self.copies.entry(variable).or_insert_with(|| {
                self.pending.push(variable);
                machine.fresh_variable()
            })
        })
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn is_gathering(&self) -> bool {
        !self.nesting.capsules.is_empty()
    }

    fn current_capsule(&mut self) -> &mut Capsule {
        &mut self.nesting.capsules[self.nesting.levels.current() - 1]
    }

    pub(super) fn gather(&mut self, gathering: Gathering) -> Transition {
        if gathering.limit == 0 {
            return Ok(Next::Return(Word::NIL));
        }
        if self.nesting.capsules.len() == layout::MAX_LEVEL {
            return Err(Stop::because(format!("`collect` is nested more than {} deep", layout::MAX_LEVEL)).into());
        }
        let barrier = self.put_up_barrier(GatherDone { gathering });
        let table = match gathering.has_own_constants {
            true => self.constants.add_table(self.nesting.capsules.len() + 1)?,
            false => self.table_at(self.nesting.levels.current()),
        };
        let of = gathering.of.resolved();
        let is_closed =
            of.is_call() && (0..of.cell_header().size()).all(|index| of.field(index).resolved().is_ground());
        let carried = self.start_carrying();
        self.nesting.capsules.push(Capsule {
            carried,
            barrier,
            is_closed,
            table,
            batch: None,
            found: Word::NIL,
            count: 0,
            constraints: Word::NIL,
            constraint_count: 0,
            deferred: Vec::new(),
            has_seen_calls: false,
        });
        self.outermost_collects += u64::from(self.nesting.capsules.len() == 1);
        self.set_level(self.nesting.capsules.len());
        self.note_gathering_starts();
        Ok(self.start_gathering(gathering))
    }

    pub(super) fn start_gathering(&mut self, gathering: Gathering) -> Next {
        self.push(GatherFound { limit: gathering.limit });
        self.push(Normalise {});
        Next::Force(gathering.of)
    }

    pub(super) fn gather_found(&mut self, value: Word) -> Transition {
        let GatherFound { limit } = self.pop();
        if self.is_at_focus() && self.nesting.focus.is_some_and(|focus| focus.announces_results) {
            self.answer = value;
            return Ok(Next::Answer);
        }
        self.note_gathered();
        self.keep(value)?;
        if self.current_capsule().count < limit { Ok(Next::Fail) } else { self.finish_gathering() }
    }

    /// Adds a copy of a normal form, made at the level outside, to what has been found.
    pub(super) fn keep(&mut self, value: Word) -> Result<(), Stop> {
        let copy = if value.is_ground() { value } else { self.copy_out(value)? };
        let earlier = self.current_capsule().found;
        let found = self.allocate_node(Word::CONS, &[copy, earlier]);
        self.raise_floor();
        let capsule = self.current_capsule();
        capsule.found = found;
        capsule.count += 1;
        Ok(())
    }

    /// Copies a normal form to the level outside, and adds its constraints to those of the capsule.
    fn copy_out(&mut self, mut value: Word) -> Result<Word, Stop> {
        let (words, has_variables) = self.words_to_copy(value)?;
        self.reserve_heap(words, &mut [&mut value])?;
        let inside = self.nesting.levels.current();
        let Capsule { barrier, mut constraints, .. } = *self.current_capsule();
        // Only cells have a level.
        if has_variables {
            self.set_level(self.nesting.barriers[barrier].level);
        }

        let mut renaming = Renaming { inside, copies: FxHashMap::default(), pending: Vec::new() };
        let copy = renaming.copy(self, value);

        let (mut copied, mut in_solvers) = (Vec::new(), Vec::new());
        while let Some(variable) = renaming.pending.pop() {
            in_solvers.extend(unknown_of(variable).map(|unknown| (unknown, renaming.copies[&variable])));
            for constraint in Constraint::all_of(variable) {
                let sides = Pairs::one(renaming.copy(self, variable), renaming.copy(self, constraint.other()));
                copied.push((constraint.serial(), sides));
            }
        }
        // A constraint between two variables is met from both.
        copied.sort_by_key(|&(serial, _)| serial);
        copied.dedup_by_key(|&mut (serial, _)| serial);
        for &(_, sides) in &copied {
            constraints = self.allocate_pairs(Pairs { rest: constraints, ..sides });
        }
        self.carry(inside - 1, &in_solvers);

        if has_variables {
            self.set_level(inside);
        }
        let capsule = self.current_capsule();
        capsule.constraints = constraints;
        capsule.constraint_count += copied.len();
        Ok(copy)
    }

    /// A bound on the room for a copy of a normal form with the constraints that can be reached from it, and whether it
    /// has any variables.
    fn words_to_copy(&mut self, value: Word) -> Result<(usize, bool), Stop> {
        let mut pending = vec![value];
        let mut variables = FxHashSet::default();
        let mut words = 0;
        let mut steps = 0;
        while let Some(part) = pending.pop().map(Word::resolved) {
            words += 2 + part.size();
            pending.extend(part.fields().filter(|field| !field.is_ground()));
            if part.is_cell() && variables.insert(part) {
                words += CONSTRAINT_WORDS * usize::from(unknown_of(part).is_some());
                for constraint in Constraint::all_of(part) {
                    pending.push(constraint.other());
                    words += CONSTRAINT_WORDS;
                }
            }
            self.count_step(&mut steps, words)?;
        }
        Ok((words, !variables.is_empty()))
    }

    pub(super) fn finish_gathering(&mut self) -> Transition {
        if self.current_capsule().batch.is_some() {
            return self.end_batch(self.nesting.levels.current() - 1);
        }
        let capsule = self.current_capsule();
        let words = CONSTRAINT_WORDS * capsule.constraint_count + capsule.carried.words();
        self.reserve_heap(words, &mut [])?;
        let Capsule { barrier, found, mut constraints, .. } = *self.current_capsule();
        let carried = std::mem::take(&mut self.current_capsule().carried);
        let level = self.nesting.levels.current();
        self.cut(barrier, Changes::Undo);
        self.note_gathering_ended(level)?;
        if !self.unload(carried)? {
            return Ok(Next::Fail);
        }
        let results = self.reverse_in_place(found);
        let mut oldest_first = Word::NIL;
        while let Some(link) = Pairs::first_of(constraints) {
            oldest_first = self.allocate_pairs(Pairs { rest: oldest_first, ..link });
            constraints = link.rest;
        }
        if oldest_first.is_node() {
            self.push(Replace { value: results });
            self.push(AllDiffer { list: oldest_first });
        }
        Ok(Next::Return(results))
    }

    /// Nothing else has seen the list, and a copy would halve how much can be gathered.
    fn reverse_in_place(&mut self, mut list: Word) -> Word {
        let mut reversed = Word::NIL;
        while list.is_node() {
            let (tail, older) = (list.address().plus(2), list.field(1));
            tail.write(reversed);
            let old = &self.memory.old.region;
            if reversed.is_node() && old.contains(tail) && !old.contains(reversed.address()) {
                self.memory.remembered.push(tail);
            }
            (reversed, list) = (list, older);
        }
        reversed
    }
}
