//! Choices that the runtime makes, and the one place where a strategy orders, bounds, records and replays them.
//!
//! A choice among `n` alternatives returns each index in turn to the frame on top. Generated code makes its own
//! choices, in plain order, while the depth is inside the *gate*; outside it, they come here too.

use super::frames::{Narrow, NextIndex, Stored};
use super::stack::saved_in;
use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{ChoicePoint, Frame, PieceId};
use crate::memory::Word;
use crate::piece::{Dispatch, Piece};
use std::ops::Range;
use toy_core::Alternative;
use toy_core::sampling::Place;

/// The room for the choices beyond the longest path, so that generated code seldom runs out of it.
const SPARE_PATH: usize = 4096;

/// What a strategy may know of a choice.
#[derive(Clone, Copy, Default)]
pub struct Branching<'a> {
    pub count: u64,
    /// Of a choice that the program spells out; otherwise empty.
    pub alternatives: &'a [Alternative],
    /// Of a two-way choice of `weighted`.
    pub odds: Option<[f64; 2]>,
    /// The same for every choice made at one place in the code.
    pub site: u32,
    /// Only when sampling, and not for narrowing or a solver.
    pub place: Option<Place>,
}

impl Branching<'_> {
    pub fn among(count: usize, site: PieceId) -> Self {
        Branching { count: count as u64, site: site.0, ..Branching::default() }
    }
}

impl Dispatch {
    /// Pieces are numbered in the order in which they were reached, so the site is named by the code instead.
    fn branching(&self) -> Branching<'_> {
        let site = match self.alternatives.first() {
            Some(first) => !(first.written.serial as u32),
            None => (self.unit.function.0 + 1) << 16 ^ self.spot.block.0,
        };
        Branching { count: self.branches.len() as u64, alternatives: &self.alternatives, site, ..Branching::default() }
    }
}

/// The alternatives to try.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    Range(Range<u64>),
    /// This one, then all the others in their own order.
    From(u64),
    /// This one, then all the others in an order that the non-zero seed fixes.
    Shuffled {
        first: u64,
        seed: u32,
    },
}

pub trait Guide {
    /// How to go on from a choice at the end of `path`.
    fn order(&mut self, path: &[u64], branching: &Branching) -> Order;

    /// Whether to explore the branch that `path` has just entered.
    fn admits(&mut self, _path: &[u64]) -> bool {
        true
    }
}

/// A part of the search tree: some of the alternatives of the choice at the end of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Work {
    pub path: Vec<u64>,
    pub alternatives: Range<u64>,
}

impl Work {
    pub fn everything_below(path: Vec<u64>) -> Work {
        Work { path, alternatives: 0..u64::MAX }
    }

    /// The order that replays the path, if a choice at this depth is on it.
    pub fn replay(&self, depth: usize, branching: &Branching) -> Option<Order> {
        match self.path.get(depth) {
            Some(&taken) => Some(Order::Range(taken..branching.count.min(taken + 1))),
            None if depth == self.path.len() => {
                Some(Order::Range(self.alternatives.start..self.alternatives.end.min(branching.count)))
            }
            None => None,
        }
    }
}

/// A choice point whose one remaining alternative another thread has, and the header that it had before.
pub(super) struct GivenAway {
    choice: ChoicePoint,
    frame: Frame,
    alternative: u64,
}

impl Machine {
    /// The alternatives taken on the way here, outside any `collect`, `once` or `fails`.
    pub fn path(&self) -> &[u64] {
        self.path_to(self.hiding_barrier().map_or(self.depth(), |barrier| barrier.choice.depth()))
    }

    /// The depth at which the paths that the strategy sees begin.
    #[inline(always)]
    fn root_depth(&self) -> usize {
        self.nesting.focus.map_or(0, |focus| focus.depth)
    }

    #[inline(always)]
    fn path_to(&self, depth: usize) -> &[u64] {
        &self.path[self.root_depth()..depth]
    }

    #[inline(always)]
    fn depth(&self) -> usize {
        self.registers.depth.get() as usize / 8
    }

    pub fn has_open_alternatives(&self) -> bool {
        self.outer_choices().any(|choice| choice.previous().is_some())
    }

    fn outer_choices(&self) -> impl Iterator<Item = ChoicePoint> + use<> {
        let newest = self.hiding_barrier().map_or(Some(self.newest_choice()), |barrier| barrier.choice.previous());
        let root = self.nesting.focus.map(|focus| self.nesting.barriers[focus.barrier].choice);
        newest.into_iter().flat_map(ChoicePoint::and_older).take_while(move |&choice| Some(choice) != root)
    }

    pub fn set_gate(&mut self, gate: Range<usize>) {
        self.gate = gate.start.saturating_add(self.root_depth())..gate.end.saturating_add(self.root_depth());
        self.refresh_gate();
    }

    pub(super) fn refresh_gate(&mut self) {
        // Code that records no path stays at depth 0.
        let recordable = if self.configuration.mode.steered { self.path.len() } else { 1 };
        let gate = match self.hiding_barrier() {
            _ if self.is_on_trial() => 0..0,
            Some(_) => 0..recordable,
            None => self.gate.start.min(recordable)..self.gate.end.min(recordable),
        };
        self.registers.path.set(self.path.as_mut_ptr().expose_provenance() as u64);
        self.registers.gate_start.set(8 * gate.start as u64);
        self.registers.gate_length.set(8 * gate.len() as u64);
    }

    /// Whether the guide has a say in a choice at this depth.
    #[inline(always)]
    fn is_guided(&self, depth: usize) -> bool {
        self.configuration.mode.steered && !self.gate.contains(&depth) && self.hiding_barrier().is_none()
    }

    /// Whether an alternative that binds or constrains a variable, and is then sure to fail, may be left out. If an
    /// outside variable can be reached, it might split that first.
    pub(super) fn may_skip_alternatives(&self) -> bool {
        !self.is_on_trial() && !self.is_guided(self.depth()) && !self.may_meet_outside_variables()
    }

    #[inline(always)]
    pub(super) fn choose(&mut self, branching: Branching, guide: &mut dyn Guide) -> Transition {
        let depth = self.depth();
        match branching.count {
            0 => Ok(Next::Fail),
            1 => Ok(Next::Return(Word::int(0))),
            _ if self.is_on_trial() && !self.module().is_exclusive(branching.alternatives) => self.abandon_trial(guide),
            _ if self.is_guided(depth) => {
                self.note_guided_choice();
                let order = guide.order(self.path_to(depth), &Branching { place: self.take_place(), ..branching });
                self.choose_in_order(order, branching.count, guide)
            }
            count => self.choose_in_order(Order::Range(0..count), count, guide),
        }
    }

    #[inline(always)]
    fn take_place(&self) -> Option<Place> {
        let announced = self.registers.place.get();
        self.registers.place.set(Word::NIL);
        announced.is_int().then(|| Place(announced.as_int() as u64))
    }

    #[inline(always)]
    fn choose_in_order(&mut self, order: Order, count: u64, guide: &mut dyn Guide) -> Transition {
        let (first, rest, seed) = match order {
            Order::Range(range) if range.is_empty() => return Ok(self.excused_failure()),
            Order::Range(range) => (range.start, range.start + 1..range.end, 0),
            Order::From(first) => (first, 0..count, 0),
            Order::Shuffled { first, seed } => (first, 0..count, u64::from(seed)),
        };
        // Before the choice point is made, so that all its alternatives have the room.
        self.reserve_path()?;
        if !rest.is_empty() {
            self.push_choice(NextIndex { next: rest.start, end: rest.end, first, seed });
        }
        self.take(first, guide)
    }

    #[inline(always)]
    pub(super) fn next_index(&mut self, guide: &mut dyn Guide) -> Transition {
        let choice = self.newest_choice();
        let open @ NextIndex { next, end, first, seed } = saved_in(choice);
        self.note_work(1);
        if next + 1 < end {
            NextIndex { next: next + 1, ..open }.write(choice.saved(0));
            self.freeze();
        } else {
            self.pop_choice();
        }
        match if seed == 0 { next } else { shuffle(next, end, seed) } {
            index if index == first => Ok(Next::Fail),
            index => self.take(index, guide),
        }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, index: u64, guide: &mut dyn Guide) -> Transition {
        self.registers.choices.set(self.registers.choices.get() + 1);
        if self.configuration.mode.steered {
            self.reserve_path()?;
            let depth = self.depth();
            self.path[depth] = index;
            self.registers.depth.set(8 * (depth as u64 + 1));
            if self.is_guided(depth) && !guide.admits(self.path_to(depth + 1)) {
                return Ok(self.excused_failure());
            }
        }
        Ok(Next::Return(Word::int(index as i64)))
    }

    #[inline(always)]
    fn reserve_path(&mut self) -> Result<(), Stop> {
        if self.configuration.mode.steered && self.depth() >= self.path.len() {
            self.make_room_on_path()
        } else {
            Ok(())
        }
    }

    /// Paths may reach from the root to a focus, and as far again from there. Beyond that, choices overwrite each other.
    #[cold]
    fn make_room_on_path(&mut self) -> Result<(), Stop> {
        let longest = self.configuration.longest_path.saturating_mul(2);
        if self.path.len() > longest {
            self.registers.depth.set(8 * longest as u64);
            return Ok(());
        }
        let more = (self.path.len() / 4).max(256).min((longest - self.path.len()).saturating_add(SPARE_PATH));
        self.check_growth(more)?;
        self.path.resize(self.path.len() + more, 0);
        self.refresh_gate();
        Ok(())
    }

    fn oldest_open_choice(&self) -> Option<ChoicePoint> {
        let open = |choice: &ChoicePoint| {
            let piece = choice.frame().piece();
            !matches!(piece, PieceId::EXHAUSTED | PieceId::GIVEN_AWAY) && !self.code.is_committed(piece)
        };
        self.outer_choices()
            .filter(open)
            .last()
            .filter(|choice| self.path_to(choice.depth()).len() < self.configuration.longest_path)
    }

    /// The path of the work that `split` would hand over.
    pub fn split_point(&self) -> Option<&[u64]> {
        self.oldest_open_choice().map(|choice| self.path_to(choice.depth()))
    }

    /// Hands over the open alternatives nearest to the root, which come last in depth-first order. Their choice
    /// has `count` alternatives in all. The search is exhausted when it comes back to those that it has given away.
    pub fn split(&mut self, count: u64) -> Option<Work> {
        let choice = self.oldest_open_choice()?;
        let path = self.path_to(choice.depth()).to_vec();
        let frame = choice.frame();
        let mut alternatives = self.path[choice.depth()] + 1..count;
        if frame.piece() == PieceId::NEXT_INDEX {
            let open @ NextIndex { next, end, .. } = saved_in(choice);
            alternatives = next + (end - next) / 2..end;
            if alternatives.start > next {
                NextIndex { end: alternatives.start, ..open }.write(choice.saved(0));
                return Some(Work { path, alternatives });
            }
        }
        choice.0.write(Frame::new(PieceId::GIVEN_AWAY, frame.size()).0);
        let is_single = alternatives.start + 1 == alternatives.end;
        self.given_away = is_single.then_some(GivenAway { choice, frame, alternative: alternatives.start });
        Some(Work { path, alternatives })
    }

    /// Gets an exhausted search ready to enter the alternative that it gave away last, if `path` leads through that.
    /// Unlike a restart, this keeps the values of the lasting calls.
    pub fn take_back(&mut self, path: &[u64]) -> bool {
        let Some(GivenAway { choice, frame, alternative }) = self.given_away.take() else { return false };
        let is_on_the_way = choice == self.newest_choice()
            && choice.frame().piece() == PieceId::GIVEN_AWAY
            && path.strip_prefix(self.path()).and_then(<[u64]>::first) == Some(&alternative);
        if is_on_the_way {
            choice.0.write(frame.0);
        }
        is_on_the_way
    }

    /// Decides the `Case` or `Choice` whose frame is on top.
    #[inline(always)]
    pub(super) fn dispatch(
        &mut self,
        piece: PieceId,
        dispatch: &Dispatch,
        value: Word,
        guide: &mut dyn Guide,
    ) -> Transition {
        let value = self.resolve_and_shorten(value)?;
        let branch = if !dispatch.alternatives.is_empty() {
            if !value.is_int() {
                return self.choose(dispatch.branching(), guide);
            }
            value.as_index()
        } else if value.is_cell() {
            self.push(Narrow { dispatch: piece, variable: value });
            return self.choose(dispatch.branching(), guide);
        } else {
            let Some(arm) = self.matching_arm(dispatch, value) else { return Ok(Next::Fail) };
            arm
        };
        let target = self.code.branch_piece(dispatch, branch)?;
        self.registers.stack.get().write(Frame::new(target, dispatch.layout.len()).0);
        self.enter(target, value)
    }

    #[inline(always)]
    fn matching_arm(&self, dispatch: &Dispatch, value: Word) -> Option<usize> {
        let head = value.head();
        if !head.is_int() && !head.is_symbol() || dispatch.has_loose_key {
            return dispatch.keys.iter().position(|&key| self.same_atom(key, head));
        }
        if dispatch.index.is_empty() {
            return dispatch.keys.iter().position(|&key| key == head);
        }
        dispatch.index.get(&head).copied()
    }

    /// Binds the variable of a `Narrow` frame to one of the keys.
    #[inline(always)]
    pub(super) fn narrow_to(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let Narrow { dispatch, variable } = self.pop();
        let Piece::Dispatch(dispatch) = self.code.piece(dispatch) else { unreachable!("only a dispatch narrows") };
        let shell = self.fresh_shell(dispatch.keys[index]);
        self.bind_and_return(variable, shell, shell, guide)
    }

    /// The most general value with this head.
    #[inline(always)]
    pub(super) fn fresh_shell(&mut self, head: Word) -> Word {
        if head.as_tag().is_none() || head.header_size() == 0 {
            return head;
        }
        let shell = self.allocate(1 + head.header_size());
        shell.write(head);
        for field in 1..=head.header_size() {
            shell.plus(field).write(self.fresh_variable());
        }
        Word::node(shell)
    }
}

/// A permutation of `0..count`: the swap-or-not shuffle of Hoang, Morris and Rogaway, which needs no table.
fn shuffle(mut index: u64, count: u64, seed: u64) -> u64 {
    let mut keys = fastrand::Rng::with_seed(seed);
    for _ in 0..12 {
        let partner = (keys.u64(..count) + count - index) % count;
        if fastrand::Rng::with_seed(keys.u64(..) ^ index.max(partner)).bool() {
            index = partner;
        }
    }
    index
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_shuffle_is_a_permutation() {
        for (count, seed) in [(2, 1), (7, 2), (100, 3)] {
            let mut all: Vec<u64> = (0..count).map(|index| super::shuffle(index, count, seed)).collect();
            all.sort();
            assert_eq!(all, Vec::from_iter(0..count));
        }
    }
}
