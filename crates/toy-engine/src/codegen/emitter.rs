//! Turns the blocks of one piece into Cranelift's IR.
//!
//! The common case is written inline: a value that is already evaluated, integers that fit in a word. Anything else
//! pushes a frame for the rest of the function and leaves. That rest is a piece of its own, compiled only if it is
//! ever reached, so the inline path never merges with a slow one and keeps all that it knows.

use super::assembler::{Assembler, Pointer, register};
use super::frames::{Known, OWN_CELL, Path, Place};
use super::loops::UnboxedLoop;
use super::pieces::{APPLIERS_PER_TAG, Key, Pieces, too_large};
use super::plan::Plan;
use crate::Stop;
use crate::abi::{CellHeader, PieceId, REGISTER_ARGUMENTS};
use crate::memory::{Word, layout};
use crate::piece::{Ending, Layout, Piece, Point, Selector, Spot, Unit};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::rc::Rc;
use toy_core::{Atom, BlockId, End, FnId, Function, Sharing, Step, Tag, Var};
use toy_syntax::{Span, deep};

/// About how many steps one piece takes on. It bounds both the time to compile it and what it can allocate.
const BUDGET: usize = 160;
/// Each place where a piece can leave starts another that repeats the steps after it, which adds up in a long function.
const LONG_FUNCTION_BUDGET: usize = 24;

pub type Emitted = Result<(), Stop>;

/// The ways by which a result reaches one `Eval`.
pub struct Join {
    pub at: Spot,
    pub arrivals: Vec<Arrival>,
}

/// One way to a join, which ends in an empty block.
pub struct Arrival {
    pub block: Block,
    pub path: Path,
    pub result: Place,
}

pub struct Emitter<'a> {
    pub asm: Assembler<'a>,
    pub pieces: &'a mut Pieces,
    pub plan: Rc<Plan>,
    pub unit: Unit,
    pub spent: usize,
    pub joins: Vec<Join>,
    /// Where a function goes when it calls itself last.
    pub own_loop: Option<Block>,
    pub unboxed_loops: Vec<UnboxedLoop>,
    /// The arithmetic with which this piece starts, if small integers have already been ruled out there.
    pub real_start: Option<Spot>,
    /// Whether this piece starts after arithmetic that the solver for reals may have done.
    pub follows_solver: bool,
    pub allocates: bool,
    pub grows_stack: bool,
    pub chooses: bool,
    failure: Option<Block>,
}

impl<'a> Emitter<'a> {
    pub fn new(asm: Assembler<'a>, pieces: &'a mut Pieces, plan: Rc<Plan>, unit: Unit) -> Self {
        Emitter {
            asm,
            pieces,
            plan,
            unit,
            spent: 0,
            joins: Vec::new(),
            own_loop: None,
            unboxed_loops: Vec::new(),
            real_start: None,
            follows_solver: false,
            allocates: false,
            grows_stack: false,
            chooses: false,
            failure: None,
        }
    }

    /// Writes a rarely run block, and comes back.
    pub fn cold(&mut self, block: Block, write: impl FnOnce(&mut Self) -> Emitted) -> Emitted {
        let current = self.asm.begin_cold(block);
        write(self)?;
        self.asm.resume(current);
        Ok(())
    }

    /// The block that backtracks.
    pub fn failure(&mut self) -> Block {
        *self.failure.get_or_insert_with(|| {
            let (block, current) = (self.asm.block(), self.asm.current());
            self.asm.switch_to(block);
            self.asm.go_to(PieceId::FAIL, &[]);
            self.asm.resume(current);
            block
        })
    }

    /// Writes the code from a spot on, until every way through it has left the piece or reached a join.
    pub fn run(&mut self, mut path: Path, mut at: Spot) -> Emitted {
        let plan = self.plan.clone();
        let budget = if plan.length() > 4 * BUDGET { LONG_FUNCTION_BUDGET } else { BUDGET };
        loop {
            let step = plan.function[at.block].steps.get(at.index);
            let only_leaves = step.is_none() && matches!(plan.end_at(at), End::Return(_) | End::Fail);
            if self.spent > budget && !only_leaves {
                return self.continue_at(&path, Point::At(at), Place::Constant(Word::NIL));
            }
            self.spent += 1;
            let place = match step {
                Some(Step::Build(_, tag, fields)) => self.allocate(&mut path, Word::tag(*tag, fields.len()), fields),
                Some(Step::Fresh(var)) => {
                    path.resolved.push(*var);
                    self.allocate(&mut path, CellHeader::NEW.word(), &[])
                }
                Some(Step::Delay(_, sharing, body)) => self.delay(&mut path, at, *sharing, *body)?,
                _ => match plan.end_at(at) {
                    End::Case(..) | End::Choice(_) => return deep(|| self.branching(path, at)),
                    end => match self.compute(&mut path, at, end)? {
                        Some(result) if step.is_some() => result,
                        Some(result) => return self.deliver(path, at.block, result),
                        None => return Ok(()),
                    },
                },
            };
            path.places.insert(plan.bound_at(at), place);
            at = at.next();
        }
    }

    /// The result, if control goes on in this piece.
    fn compute(&mut self, path: &mut Path, at: Spot, end: &End) -> Result<Option<Place>, Stop> {
        match end {
            End::Return(atom) => return Ok(Some(self.place(path, *atom))),
            End::Force(var) => return self.force(path, at, *var).map(Some),
            End::Primitive(op, operands, span) => return self.primitive(path, at, *op, operands, *span),
            End::Call(callee, _) if self.is_constant(*callee) => return self.constant(path, at, *callee).map(Some),
            End::Call(callee, arguments) => self.call(path, at, *callee, arguments)?,
            End::Apply { twin, function, arguments, span } => {
                self.apply(path, at, *twin, *function, arguments, *span)?
            }
            _ => {
                let failure = self.failure();
                self.asm.jump(failure, &[]);
            }
        }
        Ok(None)
    }

    /// Passes on the result of a block.
    fn deliver(&mut self, path: Path, block: BlockId, result: Place) -> Emitted {
        if let Some(receiver) = self.plan.receiver_of(block) {
            let arrival = self.asm.block();
            self.asm.jump(arrival, &[]);
            let join =
                self.joins.iter_mut().rfind(|join| join.at == receiver).expect("a join is open for each receiver");
            join.arrivals.push(Arrival { block: arrival, path, result });
            return Ok(());
        }
        let (value, heap) = (self.asm.value_of(result), self.asm.pointer(path.heap));
        if let Ending::Update(frame) = self.unit.ending {
            let cell = self.asm.value_of(path.places[&OWN_CELL]);
            let [old, stub, write] = std::array::from_fn(|_| self.asm.block());
            let is_old = self.asm.is_old(cell, heap);
            self.asm.branch(is_old, if frame == PieceId::UPDATE { old } else { stub }, write);
            // In a search, a call that is not lasting is old as often as not.
            if frame == PieceId::UPDATE {
                self.asm.switch_to(old);
                self.asm.trail(cell, register!(trail_limit), stub);
                self.asm.jump(write, &[]);
            }
            self.asm.begin_cold(stub);
            let top = self.push_update(&path, frame);
            let top = self.asm.pointer(top);
            self.asm.go_to(frame, &[top, heap, value]);
            self.asm.switch_to(write);
            self.asm.store(value, Pointer::untagged(cell, layout::CELL));
            if frame == PieceId::UPDATE_LASTING {
                self.asm.set(register!(lasting_top), heap);
            }
        }
        match path.frozen {
            Some(frozen) => self.asm.return_to_frozen(path.base, heap, value, frozen),
            None => self.asm.return_to(path.base, heap, value),
        }
        Ok(())
    }

    pub fn allocate(&mut self, path: &mut Path, header: Word, fields: &[Atom]) -> Place {
        let object = path.heap;
        self.asm.store_word(header, object);
        for (index, &field) in fields.iter().enumerate() {
            let value = self.asm.value_of(self.place(path, field));
            self.asm.store(value, object.plus(1 + index));
        }
        path.heap = object.plus(1 + fields.len());
        self.allocates = true;
        self.spent += fields.len() / 4;
        let (tag, known) = if header.is_cell() { (layout::CELL, Known::Nothing) } else { (layout::NODE, Known::Plain) };
        Place::Allocated(Pointer { bytes: object.bytes + tag as i32, ..object }, known)
    }

    fn delay(&mut self, path: &mut Path, at: Spot, sharing: Sharing, body: BlockId) -> Result<Place, Stop> {
        let function = &self.plan.clone().function;
        let ending = match sharing {
            Sharing::Marked | Sharing::Gathered => Ending::Return,
            _ if function.facts.lasting.contains(&self.plan.bound_at(at)) => Ending::Update(PieceId::UPDATE_LASTING),
            _ => Ending::Update(PieceId::UPDATE),
        };
        // All the delayed calls of one function share a copy of its code, whose parameters are the cell's fields.
        let (unit, block, captured, fields): (_, _, Layout, Vec<Atom>) = match &function[body] {
            toy_core::Block { steps, end: End::Call(callee, arguments) }
                if steps.is_empty() && !self.is_native(*callee) && !self.is_constant(*callee) =>
            {
                let parameters = (0..arguments.len() as u32).map(Var).collect();
                (Unit { function: *callee, ending }, Function::BODY, parameters, arguments.clone())
            }
            _ => {
                let captured = function.free_variables(body);
                (Unit { ending, ..self.unit }, body, captured[..].into(), captured.into_iter().map(Atom::Var).collect())
            }
        };
        if fields.len() > layout::MAX_FIELDS - 8 {
            return Err(too_large("a call uses"));
        }
        let piece = self.pieces.delayed(unit, block, captured)?;
        if ending == Ending::Update(PieceId::UPDATE_LASTING) && block == body {
            self.pieces.selectors[piece.0 as usize] = self.selector(body);
        }
        let header = CellHeader::new(piece, fields.len()).word();
        let may_speculate = match sharing {
            Sharing::Shared => true,
            // Each evaluation takes fuel, so whether there is one must not be left to chance.
            Sharing::Marked => !self.pieces.mode.metered,
            Sharing::Gathered => false,
            Sharing::Recursive(_) => {
                // The cell is one of its own fields.
                let own = Pointer { bytes: path.heap.bytes + layout::CELL as i32, ..path.heap };
                path.places.insert(self.plan.bound_at(at), Place::Allocated(own, Known::Nothing));
                false
            }
        };
        match may_speculate && self.is_worth_speculating(path, at, sharing, body, &fields) {
            true => self.speculate(path, at, body, header, &fields),
            false => Ok(self.allocate(path, header, &fields)),
        }
    }

    fn selector(&self, body: BlockId) -> Option<Selector> {
        let (key, field) = self.plan.function.selection(body).filter(|_| self.plan.function.facts.all_shared)?;
        Some(Selector { header: self.pieces.constant(key), field })
    }

    /// The stack and heap pointers and the register arguments of a call, with its frame and other arguments pushed.
    pub fn call_state(&mut self, path: &Path, at: Spot, arguments: &[Atom]) -> Result<Vec<Value>, Stop> {
        let (in_registers, on_stack) = arguments.split_at(arguments.len().min(REGISTER_ARGUMENTS));
        let stays = |slot: usize, atom: Atom| {
            self.plan.receiver(at).is_none()
                && self.unit.ending == Ending::Return
                && path.slots.get(slot).copied().map(Atom::Var) == Some(atom)
        };
        let moving: Vec<(usize, Atom)> =
            on_stack.iter().copied().enumerate().filter(|&(slot, atom)| !stays(slot, atom)).collect();
        let moving: Vec<(usize, Value)> =
            moving.into_iter().map(|(slot, atom)| (slot, self.values(path, &[atom])[0])).collect();
        let in_registers = self.values(path, in_registers);
        let top = self.push_receiver(path, at)?;
        moving.iter().for_each(|&(slot, value)| self.asm.store(value, top.minus(slot + 1)));
        self.spent += arguments.len() / 4;
        Ok([self.asm.pointer(top.minus(on_stack.len())), self.asm.pointer(path.heap)]
            .into_iter()
            .chain(in_registers)
            .collect())
    }

    fn call(&mut self, path: &Path, at: Spot, callee: FnId, arguments: &[Atom]) -> Emitted {
        let repeats = self.own_loop.is_some() && callee == self.unit.function && self.plan.receiver(at).is_none();
        if repeats && self.repeat_unboxed(path, arguments) {
            return Ok(());
        }
        let (state, piece) = (self.call_state(path, at, arguments)?, self.pieces.function(callee));
        match self.own_loop.filter(|_| callee == self.unit.function) {
            Some(top) => self.asm.jump(top, &state),
            None => self.go_to_callee(piece, &state),
        }
        Ok(())
    }

    pub fn go_to_callee(&mut self, piece: PieceId, state: &[Value]) {
        if !self.pieces.is_compiled(piece) {
            self.name_callee(piece);
        }
        self.asm.go_to(piece, state);
    }

    fn apply(&mut self, path: &Path, at: Spot, twin: bool, function: Atom, arguments: &[Atom], span: Span) -> Emitted {
        let count = arguments.len();
        let state = self.call_state(path, at, &[&[function], arguments].concat())?;
        let ((found, head), other) = (self.asm.block_with(1), self.asm.block());
        let kind = self.asm.mask(state[2], layout::KIND_MASK);
        let is_tag = self.asm.compare_to(IntCC::Equal, kind, layout::TAG);
        self.asm.leave_if(is_tag, found, &[state[2]]);
        let is_other = self.asm.lacks_tag(state[2], layout::NODE);
        self.asm.leave_if(is_other, other, &[]);
        let header = self.asm.load(Pointer::untagged(state[2], layout::NODE));
        self.asm.jump(found, &[header]);

        self.asm.switch_to(found);
        let low = self.asm.mask(head[0], u32::MAX.into());
        let tag = self.asm.cursor.ins().ushr_imm_u(low, layout::KIND_BITS as i64);
        let first = self.asm.cursor.ins().imul_imm_s(tag, APPLIERS_PER_TAG as i64);
        let piece = self.asm.add(first, self.pieces.applier(Tag(0), count, twin).0.into());
        self.asm.set(register!(callee), piece);
        let offset = self.asm.cursor.ins().ishl_imm_u(piece, 3);
        self.asm.go_to_entry(offset, &state);

        let piece =
            self.pieces.intern(Key::Application(count, twin, span), |_| Piece::Application { count, twin, span })?;
        self.asm.begin_cold(other);
        self.go_to_callee(piece, &state);
        Ok(())
    }
}
