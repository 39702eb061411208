//! `Case`, and the joins where the results of its arms meet again.

use super::assembler::Pointer;
use super::emitter::{Arrival, Emitted, Emitter, Join};
use super::frames::{Known, MAX_INLINE_ARMS, Path, Place};
use crate::memory::{Word, layout};
use crate::piece::{Point, Spot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use toy_core::{Arm, Atom, BlockId, End, Step};

/// Up to this many keys are compared one by one; more are halved first.
const LINEAR_KEYS: usize = 3;
/// How many copies of the code after a join one piece may have, if each saves a test.
const MAX_COPIES: usize = 3;

/// Arrivals can merge if they still have the frame from `before`. If the result `is_tested` next, those with different
/// constants stay apart, so that the test is not needed.
fn groups_of(arrivals: Vec<Arrival>, before: Option<&Path>, is_tested: bool) -> Vec<Vec<Arrival>> {
    let keeps_frame = |arrival: &Arrival| {
        before.is_some_and(|before| before.base == arrival.path.base && before.slots == arrival.path.slots)
    };
    let constant = |arrival: &Arrival| match arrival.result {
        Place::Constant(word) if is_tested => Some(word),
        _ => None,
    };
    let mut groups: Vec<Vec<Arrival>> = Vec::new();
    for arrival in arrivals {
        let merges =
            |first: &Arrival| keeps_frame(first) && keeps_frame(&arrival) && constant(first) == constant(&arrival);
        match groups.iter_mut().find(|group| merges(&group[0])) {
            Some(group) => group.push(arrival),
            None => groups.push(vec![arrival]),
        }
    }
    groups
}

impl Emitter<'_> {
    /// Writes a piece that starts inside `block`, and then the rest of each `Eval` around that.
    pub fn start(&mut self, block: BlockId, write: impl FnOnce(&mut Self) -> Emitted) -> Emitted {
        let receivers = std::iter::successors(self.plan.receiver_of(block), |inner| self.plan.receiver_of(inner.block));
        self.joins = receivers.map(|at| Join { at, arrivals: Vec::new() }).collect();
        self.joins.reverse();
        write(self)?;
        while !self.joins.is_empty() {
            self.close_join(None)?;
        }
        Ok(())
    }

    /// A `Case` or `Choice`, and if it is evaluated for later steps, those steps.
    pub fn branching(&mut self, path: Path, at: Spot) -> Emitted {
        let before = (self.plan.receiver(at) == Some(at)).then(|| path.clone());
        if before.is_some() {
            self.joins.push(Join { at, arrivals: Vec::new() });
        }
        match self.plan.clone().end_at(at) {
            End::Case(subject, arms) => self.case(path, at, *subject, arms)?,
            _ => self.choice(path, at)?,
        }
        if before.is_some() { self.close_join(before) } else { Ok(()) }
    }

    /// Goes on after the newest join, once for each group of arrivals. `before` is the path at the branch, if that is
    /// in this piece.
    fn close_join(&mut self, before: Option<Path>) -> Emitted {
        let Join { at, arrivals } = self.joins.pop().expect("only an open join is closed");
        let is_tested = self.is_tested_next(at);
        let inline_copies = if is_tested { MAX_COPIES } else { 1 };
        for (index, mut group) in groups_of(arrivals, before.as_ref(), is_tested).into_iter().enumerate() {
            let (mut path, result) = match &before {
                Some(before) if group.len() > 1 => self.merge(before, group),
                _ => {
                    let Arrival { block, path, result } = group.remove(0);
                    self.asm.switch_to(block);
                    (path, result)
                }
            };
            if index < inline_copies {
                path.places.insert(self.plan.bound_at(at), result);
                self.run(path, at.next())?;
            } else {
                self.continue_at(&path, Point::After(at), result)?;
            }
        }
        Ok(())
    }

    /// Whether the step after an `Eval` branches on its result.
    fn is_tested_next(&self, at: Spot) -> bool {
        let next_step = self.plan.function[at.block].steps.get(at.index + 1);
        let result = Atom::Var(self.plan.bound_at(at));
        matches!(next_step, None | Some(Step::Eval(..)))
            && matches!(self.plan.end_at(at.next()), End::Case(subject, _) if *subject == result)
    }

    fn merge(&mut self, before: &Path, arrivals: Vec<Arrival>) -> (Path, Place) {
        let (merged, parameters) = self.asm.block_with(2);
        let first = arrivals[0].result;
        let known = arrivals.iter().fold(first.known(), |known, arrival| known.or(arrival.result.known()));
        let is_constant = matches!(first, Place::Constant(_)) && arrivals.iter().all(|arrival| arrival.result == first);
        for Arrival { block, path, result } in arrivals {
            self.asm.switch_to(block);
            let arguments = [self.asm.value_of(result), self.asm.pointer(path.heap)];
            self.asm.jump(merged, &arguments);
        }
        self.asm.switch_to(merged);
        // An arm may have bound a variable.
        let mut path = Path { heap: Pointer::new(parameters[1]), ..before.clone() };
        path.forget_variables();
        (path, if is_constant { first } else { Place::Value(parameters[0], known) })
    }

    fn case(&mut self, mut path: Path, at: Spot, subject: Atom, arms: &[Arm]) -> Emitted {
        let place = self.resolved(&mut path, subject);
        if arms.len() > MAX_INLINE_ARMS {
            return self.continue_at(&path, Point::Dispatch(at), place);
        }
        let on_symbols = arms.iter().all(|arm| matches!(arm.key, Atom::Tag(_) | Atom::Char(_)));
        if on_symbols && path.unbound.contains(&place) {
            return match arms {
                [only] => self.bind_to_key(path, subject, only),
                _ => self.continue_at(&path, Point::Narrow(at), place),
            };
        }
        let has_loose_key = self.has_loose_key(arms);
        let mismatch = if has_loose_key { self.asm.block() } else { self.failure() };
        let (targets, unusual) = self.test_arms(place, arms, mismatch);
        if has_loose_key {
            self.cold(mismatch, |emitter| emitter.continue_at(&path, Point::Dispatch(at), place))?;
        }
        if let Some(unusual) = unusual {
            let point = if on_symbols && matches!(place, Place::Value(..) | Place::Allocated(..)) {
                Point::Narrow(at)
            } else {
                Point::Dispatch(at)
            };
            self.cold(unusual, |emitter| emitter.continue_at(&path, point, place))?;
        }
        for (arm, target) in arms.iter().zip(targets) {
            if let Some(target) = target {
                self.asm.switch_to(target);
                let mut path = path.clone();
                if let (Some(var), Place::Value(value, Known::Nothing)) = (subject.var(), place) {
                    let known = if matches!(arm.key, Atom::Int(_)) { Known::Int } else { Known::Plain };
                    path.places.insert(var, Place::Value(value, known));
                }
                self.arm(path, place, arm)?;
            }
        }
        Ok(())
    }

    /// If so, a subject that is none of the keys may still match one, which only the runtime can tell.
    pub fn has_loose_key(&self, arms: &[Arm]) -> bool {
        arms.iter().any(|arm| self.pieces.is_loose_key(self.pieces.constant(arm.key)))
    }

    pub fn bind_fields(&mut self, path: &mut Path, subject: Place, arm: &Arm) {
        for (index, &field) in arm.fields.iter().enumerate() {
            path.places.insert(
                field,
                match subject {
                    Place::Constant(node) => Place::Constant(node.field(index)),
                    Place::Allocated(node, _) => {
                        Place::Memory(Pointer { bytes: node.bytes - layout::NODE as i32, ..node }.plus(1 + index))
                    }
                    Place::Value(node, _) => Place::Memory(Pointer::untagged(node, layout::NODE).plus(1 + index)),
                    _ => unreachable!("only a node has fields"),
                },
            );
        }
    }

    pub fn arm(&mut self, mut path: Path, subject: Place, arm: &Arm) -> Emitted {
        self.bind_fields(&mut path, subject, arm);
        self.run(path, Spot::start(arm.body))
    }

    /// Branches to a new block for each arm that can match, and to `mismatch` if none does. Also returns the block, if
    /// one is needed, for a subject that only the runtime can match: a cell, or a number that is not a small integer.
    pub fn test_arms(&mut self, subject: Place, arms: &[Arm], mismatch: Block) -> (Vec<Option<Block>>, Option<Block>) {
        let keys: Vec<Word> = arms.iter().map(|arm| self.pieces.constant(arm.key)).collect();
        let on_numbers = keys.iter().any(|key| !key.is_symbol());
        let mut targets = vec![None; arms.len()];
        let mut target = |asm: &mut super::assembler::Assembler, head: Word| {
            keys.iter()
                .position(|&key| key == head)
                .map_or(mismatch, |arm| *targets[arm].get_or_insert_with(|| asm.block()))
        };
        match subject {
            Place::Flag(flag) => {
                let (yes, no) = (target(&mut self.asm, Word::TRUE), target(&mut self.asm, Word::FALSE));
                self.asm.branch(flag, yes, no);
                return (targets, None);
            }
            Place::Constant(word) if word.is_int() || word.head().is_symbol() => {
                let only = target(&mut self.asm, word.head());
                self.asm.jump(only, &[]);
                return (targets, None);
            }
            Place::Constant(_) | Place::Real(_) => {
                let unusual = self.asm.block();
                self.asm.jump(unusual, &[]);
                return (targets, Some(unusual));
            }
            _ => {}
        }
        let (mut nodes, mut atoms) = (Vec::new(), Vec::new());
        for &key in keys.iter().filter(|key| key.is_int() || key.is_symbol()) {
            let block = target(&mut self.asm, key);
            match key.as_tag().is_some() && key.header_size() > 0 {
                true => nodes.push((key.0 & u64::from(u32::MAX), block)),
                false => atoms.push((key.0, block)),
            }
        }
        let value = self.asm.value_of(subject);
        let may_be_unusual = subject.known() == Known::Nothing || on_numbers && subject.known() != Known::Int;
        let unusual = may_be_unusual.then(|| self.asm.block());
        let unmatched = if may_be_unusual { self.asm.block() } else { mismatch };
        if !nodes.is_empty() {
            let not_node = if atoms.is_empty() { unmatched } else { self.asm.block() };
            let lacks = self.asm.lacks_tag(value, layout::NODE);
            self.asm.leave_if(lacks, not_node, &[]);
            let header = self.asm.load_low_half(Pointer::untagged(value, layout::NODE));
            self.switch(header, &mut nodes, mismatch);
            if !atoms.is_empty() {
                self.asm.switch_to(not_node);
            }
        }
        if nodes.is_empty() || !atoms.is_empty() {
            self.switch(value, &mut atoms, unmatched);
        }
        if let Some(unusual) = unusual {
            self.asm.switch_to(unmatched);
            if on_numbers {
                let is_unusual = self.asm.is_not_int(value);
                self.asm.branch(is_unusual, unusual, mismatch);
            } else {
                let is_plain = self.asm.lacks_tag(value, layout::CELL);
                self.asm.branch(is_plain, mismatch, unusual);
            }
        }
        (targets, unusual)
    }

    fn switch(&mut self, value: Value, cases: &mut [(u64, Block)], otherwise: Block) {
        self.spent += cases.len().min(LINEAR_KEYS) / 2;
        if cases.len() <= LINEAR_KEYS {
            let Some((&(key, target), earlier)) = cases.split_last() else { return self.asm.jump(otherwise, &[]) };
            for &(key, target) in earlier {
                let matches = self.asm.compare_to(IntCC::Equal, value, key);
                self.asm.leave_if(matches, target, &[]);
            }
            let matches = self.asm.compare_to(IntCC::Equal, value, key);
            return self.asm.branch(matches, target, otherwise);
        }
        cases.sort_by_key(|case| case.0 as i64);
        let (low, high) = cases.split_at_mut(cases.len() / 2);
        let (is_high, upper) =
            (self.asm.compare_to(IntCC::SignedGreaterThanOrEqual, value, high[0].0), self.asm.block());
        self.asm.leave_if(is_high, upper, &[]);
        self.switch(value, low, otherwise);
        self.asm.switch_to(upper);
        self.switch(value, high, otherwise);
    }
}
