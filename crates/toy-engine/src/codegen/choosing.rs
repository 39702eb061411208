//! Choices and narrowing in generated code.
//!
//! An alternative whose first tests can be seen to fail is skipped, and one that only such alternatives follow needs
//! no choice point. So rules with exclusive conditions cost about what an `if` does.

use super::Mode;
use super::assembler::{Assembler, Pointer, register};
use super::emitter::{Emitted, Emitter};
use super::frames::{Known, Path, Place};
use crate::Stop;
use crate::abi::{CellHeader, ChoicePoint, Frame, THAW};
use crate::memory::{Word, layout};
use crate::piece::{Layout, Point, Spot};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use toy_core::{Alternative, Arm, Atom, End, sampling};

/// With more alternatives left than this, looking at each in advance costs more code than it saves time.
const MAX_LOOKAHEAD: usize = 4;

impl Emitter<'_> {
    pub fn choice(&mut self, path: Path, at: Spot) -> Emitted {
        if !self.all_alternatives(at)[0].is_committed() {
            let runtime = self.asm.block();
            self.asm.leave_if_outside_gate(self.pieces.mode, runtime);
            self.cold(runtime, |emitter| emitter.continue_at(&path, Point::Dispatch(at), Place::Constant(Word::NIL)))?;
        }
        self.alternatives(path, at, 0)
    }

    pub fn move_place(&mut self, path: &Path, from: Atom, by: sampling::Place, keeps_lent: bool) -> Place {
        let dropped = if keeps_lent { 0 } else { sampling::Place::ABOUT_ARGUMENTS };
        let from = self.values(path, &[from])[0];
        // Clearing the last bit too makes the result an integer, whatever the operand is.
        let kept = self.asm.mask(from, !(dropped << 1 | 1));
        Place::Value(self.asm.add(kept, Word::int(by.0 as i64).0 as i64), Known::Int)
    }

    pub fn announce(&mut self, path: &Path, place: Atom) -> Place {
        let place = self.values(path, &[place])[0];
        self.asm.set(register!(place), place);
        Place::Constant(Word::UNIT)
    }

    /// Binds the subject of a `Case` to each key in turn, if it is a free variable that needs no care.
    pub fn narrow(&mut self, mut path: Path, at: Spot) -> Emitted {
        let plan = self.plan.clone();
        let End::Case(subject, arms) = plan.end_at(at) else { unreachable!("only a case narrows") };
        let (place, runtime) = (self.loaded(&mut path, *subject), self.asm.block());
        let cell = self.asm.value_of(place);
        let heap = self.asm.pointer(path.heap);
        self.asm.leave_unless_bindable(cell, heap, self.pieces.gathers, runtime);
        if self.pieces.mode.steered && arms.len() > 1 {
            self.asm.leave_if_outside_gate(self.pieces.mode, runtime);
        }
        self.cold(runtime, |emitter| emitter.continue_at(&path, Point::Dispatch(at), place))?;
        self.start(arms[0].body, |emitter| emitter.narrow_to(path, at, *subject, arms, 0))
    }

    fn narrow_to(&mut self, mut path: Path, at: Spot, subject: Atom, arms: &[Arm], index: usize) -> Emitted {
        let (is_last, arm) = (index + 1 == arms.len(), &arms[index]);
        if !is_last {
            self.load_all(&mut path, Point::Retry(at, index));
            let (base, frozen) = self.push_choice_point(&path, at, index + 1)?;
            path = path.rebased(base, Some(frozen));
        }
        if arms.len() > 1 {
            self.take(index);
        }
        let (cell, bind) = (self.values(&path, &[subject])[0], self.asm.block());
        if is_last {
            let heap = self.asm.pointer(path.heap);
            let is_old = self.asm.is_old(cell, heap);
            self.asm.leave_unless(is_old, bind);
        }
        let top = self.asm.get(register!(trail));
        self.asm.push_trail(cell, top);
        self.asm.jump(bind, &[]);
        self.asm.switch_to(bind);
        self.bind_to_key(path, subject, arm)
    }

    /// Binds a free variable that is young or has been trailed, and goes on with the arm.
    pub fn bind_to_key(&mut self, mut path: Path, subject: Atom, arm: &Arm) -> Emitted {
        let place = self.place(&path, subject);
        let cell = self.asm.value_of(place);
        path.resolved.clear();
        path.unbound.retain(|&other| other != place);
        if !arm.fields.is_empty() {
            // The fields are new variables if this one was.
            let own = self.asm.load(Pointer::untagged(cell, layout::CELL));
            let header = self.asm.mask(own, CellHeader::FREE.word().0);
            for &field in &arm.fields {
                self.asm.store(header, path.heap);
                let variable = Pointer { bytes: path.heap.bytes + layout::CELL as i32, ..path.heap };
                let variable = Place::Allocated(variable, Known::Nothing);
                path.places.insert(field, variable);
                path.resolved.push(field);
                path.unbound.push(variable);
                path.heap = path.heap.plus(1);
            }
        }
        let (head, fields): (_, Vec<Atom>) =
            (self.pieces.constant(arm.key), arm.fields.iter().copied().map(Atom::Var).collect());
        let shell = if fields.is_empty() { Place::Constant(head) } else { self.allocate(&mut path, head, &fields) };
        let value = self.asm.value_of(shell);
        self.asm.store(value, Pointer::untagged(cell, layout::CELL));
        path.rebind(subject, shell);
        self.run(path, Spot::start(arm.body))
    }

    /// The frame is about to be frozen or overwritten, so nothing may be left to load from it.
    pub fn load_all(&mut self, path: &mut Path, point: Point) {
        for var in self.live(path, point) {
            self.loaded(path, Atom::Var(var));
        }
    }

    /// Pops the choice point at `frame`, and goes on with its alternatives.
    pub fn retry(&mut self, frame: Pointer, layout: Layout, heap: Value, at: Spot, index: usize) -> Emitted {
        if self.pieces.mode.steered {
            let depth = self.asm.load(frame.plus(ChoicePoint::DEPTH));
            self.asm.set(register!(depth), depth);
        }
        self.asm.pop_choice_point(frame);
        let path = Path::new(layout, frame.plus(1 + ChoicePoint::STATE_WORDS), heap);
        match self.plan.clone().end_at(at) {
            End::Case(subject, arms) => {
                self.start(arms[index].body, |it| it.narrow_to(path, at, *subject, arms, index))
            }
            _ => self.start(self.all_alternatives(at)[index].body, |emitter| emitter.alternatives(path, at, index)),
        }
    }

    fn all_alternatives(&self, at: Spot) -> &[Alternative] {
        if let End::Choice(alternatives) = self.plan.end_at(at) { alternatives } else { &[] }
    }

    fn alternatives(&mut self, mut path: Path, at: Spot, index: usize) -> Emitted {
        let remaining = &self.all_alternatives(at)[index..];
        let (first, looks_ahead) = (remaining[0].body, remaining.len() <= MAX_LOOKAHEAD);
        let is_committed = remaining[0].is_committed();
        let later: Vec<_> = remaining[1..].iter().take(MAX_LOOKAHEAD).map(|alternative| alternative.body).collect();
        if later.is_empty() {
            return self.enter_alternative(path, at, index);
        }
        self.load_all(&mut path, Point::Retry(at, index));
        let skipped = (looks_ahead && self.can_fail_early(first)).then(|| self.asm.block());
        if let Some(skipped) = skipped {
            let viable = self.asm.block();
            self.test_guard(&path, first, skipped, viable);
            self.asm.switch_to(viable);
        }
        // A `Commit` expects its choice point to be there.
        let (base, frozen) = if looks_ahead && !is_committed && later.iter().all(|&body| self.can_fail_early(body)) {
            let (needed, (merged, base)) = (self.asm.block(), self.asm.block_with(1));
            if self.pieces.gathers {
                let keeps_choices = self.asm.get(register!(keeps_choices));
                self.asm.leave_if(keeps_choices, needed, &[]);
            }
            for &body in &later {
                let hopeless = self.asm.block();
                self.test_guard(&path, body, hopeless, needed);
                self.asm.switch_to(hopeless);
            }
            let unchanged = self.asm.pointer(path.base);
            self.asm.jump(merged, &[unchanged]);
            self.asm.switch_to(needed);
            let (thaw, _) = self.push_choice_point(&path, at, index + 1)?;
            let thaw = self.asm.pointer(thaw);
            self.asm.jump(merged, &[thaw]);
            self.asm.switch_to(merged);
            (Pointer::new(base[0]), path.frozen)
        } else {
            let (thaw, frozen) = self.push_choice_point(&path, at, index + 1)?;
            (thaw, Some(frozen))
        };
        self.enter_alternative(path.clone().rebased(base, frozen), at, index)?;
        let Some(skipped) = skipped else { return Ok(()) };
        self.asm.switch_to(skipped);
        self.alternatives(path, at, index + 1)
    }

    fn enter_alternative(&mut self, path: Path, at: Spot, index: usize) -> Emitted {
        let alternative = self.all_alternatives(at)[index];
        if !alternative.is_committed() {
            self.take(index);
        }
        self.run(path, Spot::start(alternative.body))
    }

    /// Returns the new base, which is the `THAW` frame below the choice point, and the frame that it points to.
    fn push_choice_point(&mut self, path: &Path, at: Spot, next: usize) -> Result<(Pointer, Value), Stop> {
        let piece = self.piece_at(path, Point::Retry(at, next))?;
        let layout = self.pieces.layout(piece);
        let choice = self.write_slots(path, &layout).minus(1 + ChoicePoint::STATE_WORDS);
        let (header, heap) = (Frame::new(piece, ChoicePoint::STATE_WORDS + layout.len()), self.asm.pointer(path.heap));
        self.asm.open_choice_point(self.pieces.mode, choice, header, heap);
        let frozen = path.frozen.unwrap_or_else(|| self.asm.real_frame(path.base));
        self.chooses = true;
        self.spent += 4;
        Ok((self.asm.push_thaw_frame(choice, frozen), frozen))
    }

    fn take(&mut self, index: usize) {
        let index = self.asm.constant(index as u64);
        self.asm.take(self.pieces.mode, index);
    }
}

impl Assembler<'_> {
    pub fn leave_if_outside_gate(&mut self, mode: Mode, runtime: Block) {
        let length = self.get(register!(gate_length));
        let is_outside = if mode.steered {
            let (depth, start) = (self.get(register!(depth)), self.get(register!(gate_start)));
            let offset = self.cursor.ins().isub(depth, start);
            self.compare(IntCC::UnsignedGreaterThanOrEqual, offset, length)
        } else {
            // Without a strategy, the gate is wide open unless a trial has closed it.
            self.compare_to(IntCC::Equal, length, 0)
        };
        self.leave_if(is_outside, runtime, &[]);
    }

    /// Writes the header and the state of a choice point, and makes it the newest.
    pub fn open_choice_point(&mut self, mode: Mode, choice: Pointer, header: Frame, heap: Value) {
        self.store_word(header.0, choice);
        let depth = if mode.steered { self.get(register!(depth)) } else { self.constant(0) };
        let (previous, trail) = (self.get(register!(choice)), self.get(register!(trail)));
        self.store(previous, choice.plus(ChoicePoint::PREVIOUS));
        self.store(heap, choice.plus(ChoicePoint::HEAP));
        self.store(trail, choice.plus(ChoicePoint::TRAIL));
        self.store(depth, choice.plus(ChoicePoint::DEPTH));
        let address = self.pointer(choice);
        self.set(register!(choice), address);
        self.set(register!(young), heap);
    }

    pub fn push_thaw_frame(&mut self, choice: Pointer, frozen: Value) -> Pointer {
        let thaw = choice.minus(ChoicePoint::THAW_WORDS);
        self.store_word(THAW.0, thaw);
        self.store(frozen, thaw.plus(1));
        thaw
    }

    pub fn pop_choice_point(&mut self, choice: Pointer) {
        let previous = self.load(choice.plus(ChoicePoint::PREVIOUS));
        self.set(register!(choice), previous);
        let young = self.heap_of(Pointer::new(previous));
        self.set(register!(young), young);
    }

    /// Records that an alternative is taken.
    pub fn take(&mut self, mode: Mode, index: Value) {
        let depth = mode.steered.then(|| self.get(register!(depth)));
        self.take_at(depth, mode, index);
    }

    /// The same, with the depth of the choice if the code is steered.
    pub fn take_at(&mut self, depth: Option<Value>, mode: Mode, index: Value) {
        if mode.counts_choices {
            self.bump(register!(choices), 1);
        }
        if let Some(depth) = depth {
            let path = self.get(register!(path));
            let (entry, deeper) = (self.cursor.ins().iadd(path, depth), self.add(depth, 8));
            self.store(index, Pointer::new(entry));
            self.set(register!(depth), deeper);
        }
    }
}
