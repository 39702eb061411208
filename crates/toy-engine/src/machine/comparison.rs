//! `==`, as a constraint and as a function.
//!
//! When two nodes have the same head, all that is already evaluated of them is compared first, so a clash is found
//! whatever lies unevaluated beside it. The pairs that remain, the *frontier*, are then evaluated from left to right.

use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::Word;
use toy_core::Tag;
use toy_front::compare_numbers;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Make the sides equal, or fail.
    Unify,
    /// Say whether they are equal.
    Equal,
    /// Make them differ, or fail.
    Differ,
}

impl Mode {
    fn word(self) -> Word {
        Word::int(self as i64)
    }

    fn of(word: Word) -> Mode {
        [Mode::Unify, Mode::Equal, Mode::Differ][word.as_index()]
    }
}

/// A link in a list of pairs.
pub(super) const PAIR: Word = Word::tag(Tag::UNIT, 3);

/// Sharing can make a walk over a small heap exponentially long, so walks look for a cancellation this often.
const POLL_INTERVAL: usize = 1 << 16;
const LONG_WALK: usize = 32;

/// Work lists, kept to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    /// Two nodes, and the next of their fields to compare.
    pending: Vec<(Word, Word, usize)>,
    walk: Vec<Word>,
    /// Sides of pairs, which a collection treats as roots.
    pub frontier: Vec<Word>,
}

/// What a walk over the evaluated part of a term found.
#[derive(Default)]
pub(super) struct Survey {
    pub has_variable: bool,
    pub calls: usize,
    /// The size of the nodes that are not ground, as a tree.
    pub words: usize,
}

impl Machine {
    /// Whether two heads are the same. Numbers compare by value.
    #[inline(always)]
    pub(super) fn same_atom(&self, a: Word, b: Word) -> bool {
        let is_plain = |word: Word| word.is_int() || word.is_symbol();
        a == b || !(is_plain(a) && is_plain(b)) && self.same_number(a, b)
    }

    #[cold]
    fn same_number(&self, a: Word, b: Word) -> bool {
        let numbers = self.numbers.literal(a).zip(self.numbers.literal(b));
        numbers.and_then(|(a, b)| compare_numbers(&a, &b)).is_some_and(|order| order.is_eq())
    }

    #[inline(always)]
    pub(super) fn resume_comparison(&mut self, piece: PieceId, value: Word, guide: &mut dyn Guide) -> Transition {
        match piece {
            PieceId::COMPARE_LEFT => {
                let [mode, right, rest] = self.pop();
                self.compare(Mode::of(mode), [value, right, rest], guide)
            }
            PieceId::COMPARE_RIGHT => {
                let [mode, left, rest] = self.pop();
                self.compare(Mode::of(mode), [left, value, rest], guide)
            }
            PieceId::COMPARE_REST => {
                let [mode, pairs] = self.pop();
                self.compare(Mode::of(mode), [Word::NIL, Word::NIL, pairs], guide)
            }
            _ if value.as_int() == 0 => {
                let pairs = self.pop();
                self.compare(Mode::Unify, pairs, guide)
            }
            _ => {
                let pairs = self.pop();
                self.push(PieceId::REPLACE, &[Word::FALSE]);
                self.differ_in_some_pair(pairs, guide)
            }
        }
    }

    /// Compares two sides, then a list of further pairs.
    pub(super) fn compare(
        &mut self,
        mode: Mode,
        [mut left, mut right, mut rest]: [Word; 3],
        guide: &mut dyn Guide,
    ) -> Transition {
        let unequal = if mode == Mode::Equal { Next::Return(Word::FALSE) } else { Next::Fail };
        loop {
            left = self.resolve_and_shorten(left)?;
            if left.is_call() {
                self.push(PieceId::COMPARE_LEFT, &[mode.word(), right, rest]);
                return Ok(Next::Force(left));
            }
            right = self.resolve_and_shorten(right)?;
            if right.is_call() {
                self.push(PieceId::COMPARE_RIGHT, &[mode.word(), left, rest]);
                return Ok(Next::Force(right));
            }
            if mode == Mode::Differ {
                return self.differ(left, right, guide);
            }
            if !left.is_cell() && !right.is_cell() {
                if !self.find_frontier(left, right, mode == Mode::Unify)? {
                    return Ok(unequal);
                }
            } else if left != right {
                if mode == Mode::Equal {
                    self.push(PieceId::EQUAL_CHOSEN, &[left, right, rest]);
                    return self.choose(Branching::among(2, PieceId::EQUAL_CHOSEN), guide);
                }
                let (variable, term) = if self.binds_first(left, right) { (left, right) } else { (right, left) };
                let Some([variable, term, more]) = self.without_calls([variable, term, rest])? else {
                    return Ok(unequal);
                };
                rest = more;
                if self.needs_care(variable) {
                    let rest = self.prepend_frontier(0, rest);
                    self.push(PieceId::COMPARE_REST, &[mode.word(), rest]);
                    return self.bind_and_return(variable, term, Word::TRUE, guide);
                }
                self.overwrite(variable, term)?;
            }
            if self.scratch.frontier.is_empty() {
                if !rest.is_node() {
                    return Ok(Next::Return(Word::TRUE));
                }
                [left, right, rest] = [0, 1, 2].map(|field| rest.field(field));
            } else {
                if self.scratch.frontier.len() > 2 {
                    [rest] = self.reserve_heap(2 * self.scratch.frontier.len(), [rest])?;
                }
                [left, right] = [self.scratch.frontier[0], self.scratch.frontier[1]];
                rest = self.prepend_frontier(2, rest);
            }
        }
    }

    /// Which of two sides to bind: a variable, not one from outside a `collect`, and one without constraints.
    #[inline(always)]
    fn binds_first(&self, left: Word, right: Word) -> bool {
        // The newer of two is less likely to need trailing. But where the direction decides the order of constraints,
        // it must not depend on addresses, which the collector changes.
        let unconstrained = |variable: Word| (variable.cell_header().size() == 0).then_some(variable.address());
        let rank = |variable: Word| (self.level_of(variable), unconstrained(variable));
        !right.is_cell() || left.is_cell() && rank(left) > rank(right)
    }

    /// Moves the frontier, but for its first `skipped` words, to the front of a list of pairs.
    #[inline(always)]
    fn prepend_frontier(&mut self, skipped: usize, mut rest: Word) -> Word {
        for at in (skipped..self.scratch.frontier.len()).step_by(2).rev() {
            rest = self.allocate_node(PAIR, &[self.scratch.frontier[at], self.scratch.frontier[at + 1], rest]);
        }
        self.scratch.frontier.clear();
        rest
    }

    /// Compares what is evaluated of two terms. Unless they clash, leaves the pairs that remain in the frontier.
    /// If it `binds`, variables that come before any such pair are bound on the way.
    #[inline(always)]
    fn find_frontier(&mut self, mut left: Word, mut right: Word, binds: bool) -> Result<bool, Stop> {
        if !self.same_atom(left.head(), right.head()) {
            return Ok(false);
        }
        let (mut field, mut size, mut steps, mut cells) = (0, left.size(), 0, 0);
        self.scratch.pending.clear();
        let agrees = loop {
            if field == size {
                let Some(outer) = self.scratch.pending.pop() else { break true };
                (left, right, field) = outer;
                size = left.size();
            }
            let (mut a, mut b) = (left.field(field), right.field(field));
            field += 1;
            if a.is_cell() || b.is_cell() {
                (a, b, cells) = (a.resolved(), b.resolved(), cells + 1);
            }
            if a.is_node() && b.is_node() {
                if a.head() != b.head() {
                    break false;
                }
                if a != b || !a.is_ground() {
                    if field < size {
                        self.scratch.pending.push((left, right, field));
                    }
                    (left, right, field, size) = (a, b, 0, a.size());
                    self.poll(&mut steps)?;
                }
            } else if !if a.is_cell() || b.is_cell() { self.bind_or_defer(a, b, binds)? } else { self.same_atom(a, b) }
            {
                break false;
            }
        };
        if steps > LONG_WALK {
            self.note_long_walk(cells);
        }
        if !agrees {
            self.scratch.frontier.clear();
        }
        Ok(agrees)
    }

    /// `false` if a variable occurs in the term that it should equal.
    #[inline(always)]
    fn bind_or_defer(&mut self, left: Word, right: Word, binds: bool) -> Result<bool, Stop> {
        let (variable, term) = if self.binds_first(left, right) { (left, right) } else { (right, left) };
        let is_next = binds && self.scratch.frontier.is_empty() && !left.is_call() && !right.is_call();
        if is_next && !self.needs_care(variable) {
            let survey = if term.is_node() { self.survey(term, variable)? } else { Survey::default() };
            if survey.has_variable {
                return Ok(false);
            }
            if survey.calls == 0 {
                return if term == variable { Ok(true) } else { self.overwrite(variable, term).map(|()| true) };
            }
        }
        self.scratch.frontier.extend([left, right]);
        Ok(true)
    }

    #[inline(always)]
    fn poll(&self, steps: &mut usize) -> Result<(), Stop> {
        *steps += 1;
        if !steps.is_multiple_of(POLL_INTERVAL) {
            return Ok(());
        }
        self.check_cancelled()?;
        self.check_budget(8 * (self.scratch.frontier.len() + 3 * self.scratch.pending.len() + self.scratch.walk.len()))
    }

    /// Walks the evaluated part of a term, looking for `variable`.
    #[inline(always)]
    pub(super) fn survey(&mut self, term: Word, variable: Word) -> Result<Survey, Stop> {
        if term.is_ground() { Ok(Survey::default()) } else { self.survey_inside(term, variable) }
    }

    fn survey_inside(&mut self, term: Word, variable: Word) -> Result<Survey, Stop> {
        let (mut survey, mut cells, mut steps, mut next) = (Survey::default(), 0, 0, Some(term));
        self.scratch.walk.clear();
        while let Some(part) = next.take().or_else(|| self.scratch.walk.pop()) {
            cells += usize::from(part.is_cell());
            let part = part.resolved();
            survey.has_variable |= part == variable;
            survey.calls += usize::from(part.is_call());
            if part.is_node() && !part.is_ground() {
                survey.words += 1 + part.size();
                for field in part.fields().filter(|field| field.is_pointer()) {
                    self.scratch.walk.extend(next.replace(field));
                }
                self.poll(&mut steps)?;
            }
        }
        if cells == 0 {
            self.mark_ground(term);
        } else if steps > LONG_WALK {
            self.note_long_walk(cells);
        }
        Ok(survey)
    }

    /// Of a term that has no cell in it.
    fn mark_ground(&mut self, term: Word) {
        self.scratch.walk.push(term);
        while let Some(part) = self.scratch.walk.pop() {
            if !part.is_ground() {
                part.address().write(part.head().grounded());
                self.scratch.walk.extend(part.fields().filter(|field| field.is_node()));
            }
        }
    }

    /// Readies a term for a variable: a variable never holds a call, so each is replaced by a new variable, and the
    /// two go to the frontier. `None` if the variable occurs in the term. All three words may move.
    #[inline(always)]
    fn without_calls(&mut self, roots @ [variable, term, _]: [Word; 3]) -> Result<Option<[Word; 3]>, Stop> {
        if !term.is_node() {
            return Ok(Some(roots));
        }
        let survey = self.survey(term, variable)?;
        if survey.has_variable || survey.calls == 0 {
            return Ok((!survey.has_variable).then_some(roots));
        }
        let [variable, term, rest] = self.reserve_heap(survey.words + 5 * survey.calls, roots)?;
        let shell = self.copy(term, |machine, leaf| {
            if !leaf.is_call() {
                return leaf;
            }
            let stand_in = machine.fresh_variable();
            machine.scratch.frontier.extend([stand_in, leaf]);
            stand_in
        });
        Ok(Some([variable, shell, rest]))
    }

    /// Copies the nodes of a term, for which there must be room. `leaf` replaces each cell, from left to right.
    pub(super) fn copy(&mut self, term: Word, mut leaf: impl FnMut(&mut Self, Word) -> Word) -> Word {
        let mut slots = std::mem::take(&mut self.scratch.walk);
        let root = self.allocate(1);
        root.write(term);
        slots.clear();
        slots.push(root.into());
        while let Some(slot) = slots.pop().map(Word::address) {
            let part = slot.read().resolved();
            slot.write(match part {
                _ if part.is_cell() => leaf(self, part),
                _ if !part.is_ground() => {
                    let copy = self.allocate(1 + part.size());
                    (0..=part.size()).for_each(|word| copy.plus(word).write(part.address().plus(word).read()));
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
