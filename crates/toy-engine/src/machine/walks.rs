//! Walks over the evaluated parts of terms. None of them evaluates anything, or recurses.

use super::Machine;
use super::frames::Pairs;
use crate::Stop;
use crate::abi::Quick;
use crate::memory::{WORD, Word};
use toy_front::compare_numbers;

/// Sharing can make a walk over a small heap exponentially long, so a walk looks at the limits this often.
const STEPS_PER_CHECK: usize = 1 << 14;
const LONG_WALK: usize = 32;
/// A work list keeps up to this many entries of room from one collection to the next.
const KEPT_CAPACITY: usize = 1 << 12;

/// Two nodes with the same head, and the next of their fields to compare.
#[derive(Clone, Copy)]
struct Cursor {
    left: Word,
    right: Word,
    field: usize,
}

/// Work lists, kept to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    pending: Vec<Cursor>,
    walk: Vec<Word>,
    /// Sides of pairs, which a collection treats as roots.
    pub frontier: Vec<Word>,
}

impl Scratch {
    pub fn bytes(&self) -> usize {
        size_of::<Cursor>() * self.pending.capacity() + WORD * (self.walk.capacity() + self.frontier.capacity())
    }

    /// A list for a walk of one's own.
    pub fn empty_walk(&mut self) -> &mut Vec<Word> {
        self.walk.clear();
        &mut self.walk
    }

    /// Between walks.
    pub fn shrink(&mut self) {
        self.pending.clear();
        self.pending.shrink_to(KEPT_CAPACITY);
        self.walk.clear();
        self.walk.shrink_to(KEPT_CAPACITY);
        self.frontier.shrink_to(KEPT_CAPACITY);
    }
}

/// What the header of a node can say of all below it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Known {
    Normal,
    Ground,
}

impl Known {
    #[inline(always)]
    fn holds_of(self, value: Word) -> bool {
        if self == Known::Ground { value.is_ground() } else { value.is_normal() }
    }

    #[inline(always)]
    fn header(self, node: Word) -> Word {
        if self == Known::Ground { node.head().grounded() } else { node.head().normal() }
    }
}

/// What a walk over the evaluated part of a term found.
#[derive(Default)]
pub(super) struct Survey {
    pub has_variable: bool,
    pub calls: usize,
    /// The size of the nodes that it looked into, as a tree.
    pub words: usize,
    /// How many cells with a value it passed.
    detours: usize,
    may_have_variables: bool,
}

impl Survey {
    /// Of a term without calls.
    fn known(&self) -> Known {
        if self.may_have_variables { Known::Normal } else { Known::Ground }
    }
}

impl Machine {
    /// Whether two heads are the same. Numbers compare by value, and the variants of a function are equal.
    #[inline(always)]
    pub(super) fn same_atom(&self, a: Word, b: Word) -> bool {
        a == b || !(self.registers.is_exact(a) && self.registers.is_exact(b)) && self.same_despite_words(a, b)
    }

    #[cold]
    fn same_despite_words(&self, a: Word, b: Word) -> bool {
        if let (Some(a), Some(b)) = (a.as_tag(), b.as_tag()) {
            return self.module().same_head(a, b);
        }
        if let Some(order) = self.numbers.compare_integers(a, b) {
            return order.is_eq();
        }
        let numbers = self.numbers.literal(a).zip(self.numbers.literal(b));
        numbers.and_then(|(a, b)| compare_numbers(&a, &b)).is_some_and(|order| order.is_eq())
    }

    /// Counts one step of a walk whose result will take `words` of the heap.
    #[inline(always)]
    pub(super) fn count_step(&mut self, steps: &mut usize, words: usize) -> Result<(), Stop> {
        *steps += 1;
        if !steps.is_multiple_of(STEPS_PER_CHECK) {
            return Ok(());
        }
        self.work_without_pause(STEPS_PER_CHECK as u64)?;
        self.check_budget(WORD * words)
    }

    #[inline(always)]
    fn finish_walk(&mut self, steps: usize, cells: usize) {
        if steps > LONG_WALK {
            self.note_work((steps % STEPS_PER_CHECK) as u64);
            self.note_cells_walked(cells);
        }
    }

    /// Compares what is evaluated of two terms. Unless they clash, leaves the pairs that remain in the frontier.
    /// If it `binds`, variables that come before any such pair are bound on the way.
    #[inline(always)]
    pub(super) fn find_frontier(&mut self, left: Word, right: Word, binds: bool) -> Result<bool, Stop> {
        if !self.same_atom(left.head(), right.head()) {
            return Ok(false);
        }
        // In a constraint, a head may stand without its fields.
        let mut size = if right.is_node() { left.size() } else { 0 };
        let mut at = Cursor { left, right, field: 0 };
        let mut steps = 0;
        let mut cells = 0;
        // A cycle must not hide a clash beside it. A walk that is longer than the heap waits.
        let mut most_steps =
            if self.may_have_cycles() { self.heap_words() + self.memory.nursery_words } else { usize::MAX };
        self.scratch.pending.clear();
        let agrees = loop {
            if at.field == size {
                let Some(outer) = self.scratch.pending.pop() else { break true };
                at = outer;
                size = at.left.size();
            }
            let (mut a, mut b) = (at.left.field(at.field), at.right.field(at.field));
            at.field += 1;
            if a.is_cell() || b.is_cell() {
                (a, b) = (a.resolved(), b.resolved());
                cells += 1;
            }
            if a.is_node() && b.is_node() {
                if !self.same_atom(a.head(), b.head()) {
                    break false;
                }
                if steps > most_steps {
                    most_steps += self.heap_words() + self.memory.nursery_words;
                    self.scratch.frontier.extend([a, b]);
                } else if a != b || !a.is_normal() {
                    if at.field < size {
                        self.scratch.pending.push(at);
                    }
                    at = Cursor { left: a, right: b, field: 0 };
                    size = a.size();
                    self.count_step(&mut steps, 0)?;
                }
            } else if a.is_cell() || b.is_cell() {
                if !self.bind_or_defer(a, b, binds)? {
                    break false;
                }
            } else if !self.same_atom(a, b) {
                break false;
            }
        };
        self.finish_walk(steps, cells);
        if !agrees {
            self.scratch.frontier.clear();
        }
        Ok(agrees)
    }

    /// `false` if a variable occurs in the term that it should equal.
    #[inline(always)]
    fn bind_or_defer(&mut self, left: Word, right: Word, binds: bool) -> Result<bool, Stop> {
        let has_call = left.is_call() || right.is_call();
        if left == right && !has_call {
            return Ok(true);
        }
        if binds && self.scratch.frontier.is_empty() && !has_call {
            let (variable, term) = if self.binds_first(left, right) { (left, right) } else { (right, left) };
            if !self.needs_care(variable) {
                let survey = if term.is_node() { self.survey(term, variable)? } else { Survey::default() };
                if survey.has_variable {
                    return Ok(false);
                }
                if survey.calls == 0 {
                    let term = self.tidied(term, &survey);
                    self.bind(variable, term)?;
                    return Ok(true);
                }
            }
        }
        self.scratch.frontier.extend([left, right]);
        Ok(true)
    }

    /// The pairs of the frontier, which is emptied, and then those of the list; `None` if there are none.
    #[inline(always)]
    pub(super) fn frontier_then(&mut self, mut rest: Word) -> Result<Option<Pairs>, Stop> {
        if self.scratch.frontier.is_empty() {
            return Ok(Pairs::first_of(rest));
        }
        if self.scratch.frontier.len() > 2 {
            self.reserve_heap(2 * self.scratch.frontier.len(), &mut [&mut rest])?;
        }
        let (left, right) = (self.scratch.frontier[0], self.scratch.frontier[1]);
        Ok(Some(Pairs { left, right, rest: self.prepend_frontier(2, rest) }))
    }

    /// Moves the frontier, but for its first `skipped` words, to the front of a list of pairs.
    #[inline(always)]
    pub(super) fn prepend_frontier(&mut self, skipped: usize, mut rest: Word) -> Word {
        for at in (skipped..self.scratch.frontier.len()).step_by(2).rev() {
            rest = self.allocate_pairs(Pairs {
                left: self.scratch.frontier[at],
                right: self.scratch.frontier[at + 1],
                rest,
            });
        }
        self.scratch.frontier.clear();
        rest
    }

    #[inline(always)]
    pub(super) fn allocate_pairs(&mut self, pairs: Pairs) -> Word {
        self.allocate_node(Quick::PAIRS, &[pairs.left, pairs.right, pairs.rest])
    }

    /// Walks the evaluated part of a term, looking for a resolved `variable`, and exposes the others.
    #[inline(always)]
    pub(super) fn survey(&mut self, term: Word, variable: Word) -> Result<Survey, Stop> {
        if term.is_ground() { Ok(Survey::default()) } else { self.survey_inside(term, Some(variable)) }
    }

    pub(super) fn has_calls(&mut self, term: Word) -> Result<bool, Stop> {
        let term = term.resolved();
        Ok(term.is_call() || term.is_node() && self.survey_inside(term, None)?.calls > 0)
    }

    fn survey_inside(&mut self, term: Word, variable: Option<Word>) -> Result<Survey, Stop> {
        let skipped = if variable.is_none_or(Word::is_new) { Known::Normal } else { Known::Ground };
        let mut survey = Survey::default();
        let mut steps = 0;
        // The part that comes next stays out of the work list, which a list of constants then never touches.
        let mut next = Some(term);
        self.scratch.walk.clear();
        while let Some(field) = next.take().or_else(|| self.scratch.walk.pop()) {
            let part = field.resolved();
            survey.detours += usize::from(part != field);
            if part.is_call() {
                survey.calls += 1;
            } else if part.is_cell() {
                part.expose();
                survey.has_variable |= Some(part) == variable;
                survey.may_have_variables = true;
            } else if skipped.holds_of(part) {
                survey.may_have_variables |= !part.is_ground();
            } else {
                survey.words += 1 + part.size();
                for field in part.fields().filter(|field| field.is_pointer()) {
                    if let Some(later) = next.replace(field) {
                        self.scratch.walk.push(later);
                    }
                }
                self.count_step(&mut steps, 0)?;
            }
        }
        if survey.detours == 0 && survey.calls == 0 && term.is_node() {
            self.mark(term, survey.known());
        }
        self.finish_walk(steps, survey.detours);
        Ok(survey)
    }

    /// Of a term that has no calls and no cells with a value.
    fn mark(&mut self, term: Word, known: Known) {
        self.scratch.walk.push(term);
        while let Some(part) = self.scratch.walk.pop() {
            if !known.holds_of(part) {
                part.address().write(known.header(part));
                self.scratch.walk.extend(part.fields().filter(|field| field.is_node()));
            }
        }
    }

    /// A term without calls, in a form that the next walk can skip, if there is room for that. It never collects.
    #[inline(always)]
    pub(super) fn tidied(&mut self, term: Word, survey: &Survey) -> Word {
        if survey.detours == 0 || !self.has_room_for(1 + survey.words) {
            return term;
        }
        self.copy(term, survey.known(), survey.known(), |_, variable| variable)
    }

    /// Copies the nodes of a term, apart from those `kept`, and says what the copies `are`. There must be room. `leaf`
    /// replaces each cell, from left to right.
    pub(super) fn copy(
        &mut self,
        term: Word,
        kept: Known,
        are: Known,
        mut leaf: impl FnMut(&mut Self, Word) -> Word,
    ) -> Word {
        let mut slots = std::mem::take(&mut self.scratch.walk);
        let root = self.allocate(1);
        root.write(term);
        slots.clear();
        slots.push(root.into());
        while let Some(slot) = slots.pop().map(Word::address) {
            let part = slot.read().resolved();
            slot.write(match part {
                _ if part.is_cell() => leaf(self, part),
                _ if !kept.holds_of(part) => {
                    let copy = self.allocate(1 + part.size());
                    copy.copy_from(part.address(), 1 + part.size());
                    copy.write(are.header(part));
                    slots.extend((1..=part.size()).rev().map(|word| Word::from(copy.plus(word))));
                    Word::node(copy)
                }
                _ => part,
            });
        }
        self.scratch.walk = slots;
        root.read()
    }
}
