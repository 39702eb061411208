//! How each kind of piece starts: where its variables are, and the one check on the limits.

use super::assembler::{Pointer, piece_signature, register};
use super::emitter::Emitter;
use super::frames::{Known, OWN_CELL, Path, Place};
use super::jit::{Jit, Kind};
use super::pieces::Pieces;
use super::{comparing, native};
use crate::Stop;
use crate::abi::{CellHeader, PieceId, REGISTER_ARGUMENTS};
use crate::memory::{Word, layout};
use crate::piece::{Ending, Layout, Piece, Point, Spot, Unit};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use toy_core::{BlockId, End, Function, Var};

pub fn compile(jit: &mut Jit, pieces: &mut Pieces, id: PieceId) -> Result<(), Stop> {
    let piece = pieces.get(id).clone();
    let plain = |function| Unit { function, ending: Ending::Return };
    let unit = match piece {
        Piece::Function(function) => plain(function),
        Piece::Applier { tag, count, twin } => {
            let applier = pieces.compiled.module.applier(&pieces.compiled.program, tag, count, twin);
            plain(pieces.add_function(id, applier))
        }
        Piece::Delayed { unit, .. } | Piece::Resume { unit, .. } => unit,
        Piece::Comparison(relation) => {
            // The loop is short of registers, so it keeps no copy of the pinned one.
            comparing::compare(&mut jit.begin(piece_signature(REGISTER_ARGUMENTS)), pieces, relation);
            return install(jit, pieces, id);
        }
        _ => unreachable!("the runtime's pieces have no code"),
    };
    let native = if let Piece::Function(function) = piece { native::prepare(jit, pieces, function)? } else { None };
    let plan = pieces.plan(unit.function);
    let is_called = matches!(piece, Piece::Function(_) | Piece::Applier { .. });
    let arguments = if is_called { plan.function.arity.min(REGISTER_ARGUMENTS) } else { 1 };
    let mut emitter = Emitter::new(jit.begin(piece_signature(arguments)).for_piece(), pieces, plan, unit);
    match piece {
        Piece::Delayed { body, captured, .. } => emitter.delayed(body, &captured)?,
        Piece::Resume { point, layout, .. } => emitter.resumption(point, layout, false)?,
        _ => emitter.function(id, native)?,
    }
    install(jit, pieces, id)
}

/// The code for a frozen frame of a piece, which is given that frame after the usual arguments.
pub fn compile_thawed(jit: &mut Jit, pieces: &mut Pieces, id: PieceId) -> Result<(), Stop> {
    if let Piece::Resume { unit, point: point @ Point::After(_), layout } = pieces.get(id).clone()
        && !pieces.has_thawed_code(id)
    {
        let plan = pieces.plan(unit.function);
        Emitter::new(jit.begin(piece_signature(2)).for_piece(), pieces, plan, unit).resumption(point, layout, true)?;
        let address = jit.finish(Kind::Piece, None, |piece| (pieces.address(piece), pieces.is_final(piece)))?;
        pieces.set_thawed_code(id, address);
    }
    Ok(())
}

fn install(jit: &mut Jit, pieces: &mut Pieces, id: PieceId) -> Result<(), Stop> {
    let address = jit.finish(Kind::Piece, Some(id), |piece| (pieces.address(piece), pieces.is_final(piece)))?;
    pieces.set_code(id, address);
    Ok(())
}

impl Emitter<'_> {
    /// Writes `body`, then in front of it the checks that it turned out to need. Only a call can start a loop, so a
    /// piece that is called always checks.
    fn checked(
        &mut self,
        [stack, heap]: [Value; 2],
        is_called: bool,
        body: impl FnOnce(&mut Self) -> Result<(), Stop>,
        leave: impl FnOnce(&mut Self),
    ) -> Result<(), Stop> {
        let [checks, start, full]: [Block; 3] = std::array::from_fn(|_| self.asm.block());
        self.asm.jump(checks, &[]);
        self.asm.switch_to(checks);
        self.asm.switch_to(start);
        body(self)?;
        self.asm.switch_to(checks);
        let checks_heap = is_called || self.allocates;
        let checks_stack = self.grows_stack && (is_called || self.chooses);
        self.asm.check_limits(checks_stack.then_some(stack), checks_heap.then_some(heap), full);
        if is_called {
            self.check_fuel(full);
        }
        self.asm.jump(start, &[]);
        if checks_heap || checks_stack {
            self.asm.begin_cold(full);
            leave(self);
        }
        Ok(())
    }

    pub fn check_fuel(&mut self, empty: Block) {
        if self.pieces.mode.metered {
            let fuel = self.asm.get(register!(fuel));
            let is_empty = self.asm.compare_to(IntCC::SignedLessThan, fuel, 0);
            self.asm.leave_if(is_empty, empty, &[]);
        }
    }

    /// This comes after all that may leave and start the piece again, so that a call is counted once.
    pub fn take_fuel(&mut self) {
        if self.pieces.mode.metered {
            self.asm.bump(register!(fuel), -1);
        }
    }

    fn function(&mut self, own: PieceId, native: Option<native::Entry>) -> Result<(), Stop> {
        let incoming = self.asm.parameters.clone();
        let (top, state) = self.asm.block_with(incoming.len());
        self.asm.jump(top, &incoming);
        self.asm.switch_to(top);
        self.own_loop = Some(top);
        let body = |emitter: &mut Self| {
            emitter.take_fuel();
            let on_stack: Layout = emitter.plan.function.parameters().skip(REGISTER_ARGUMENTS).collect();
            let mut path = Path::new(on_stack, Pointer::new(state[0]), state[1]);
            path.places.extend((0..).map(Var).zip(state[2..].iter().map(|&value| Place::Value(value, Known::Nothing))));
            if let Some(native) = native {
                emitter.try_native(&path, native);
            }
            emitter.run(path, Spot::start(Function::BODY))?;
            emitter.write_unboxed_loops(own)
        };
        self.checked([state[0], state[1]], true, body, |emitter| {
            emitter.name_callee(own);
            emitter.asm.go_to(PieceId::LEAVE_TO_CALL, &state);
        })
    }

    fn delayed(&mut self, block: BlockId, captured: &[Var]) -> Result<(), Stop> {
        let state @ [stack, heap, cell] = [0, 1, 2].map(|at| self.asm.parameters[at]);
        let body = |emitter: &mut Self| {
            let mut path = Path::new(Layout::from([]), Pointer::new(stack), heap);
            let object = Pointer::untagged(cell, layout::CELL);
            path.places
                .extend(captured.iter().enumerate().map(|(index, &var)| (var, Place::Memory(object.plus(1 + index)))));
            if let Ending::Update(frame) = emitter.unit.ending {
                emitter.enter_shared(state, frame == PieceId::UPDATE_LASTING);
                path.places.insert(OWN_CELL, Place::Value(cell, Known::Nothing));
            }
            // Any other block runs at most once for the call that made it, and may have been computed ahead instead.
            if block == Function::BODY || emitter.unit.ending == Ending::Return {
                emitter.take_fuel();
            }
            emitter.start(block, |emitter| emitter.run(path, Spot::start(block)))
        };
        self.checked([stack, heap], true, body, |emitter| emitter.asm.go_to(PieceId::LEAVE_TO_FORCE, &state))
    }

    /// Marks a cell as entered. An old one may have to be trailed first, and may be from outside a `collect`.
    fn enter_shared(&mut self, state @ [_, heap, cell]: [Value; 3], is_lasting: bool) {
        let trails = !is_lasting || self.pieces.mode.metered;
        let entered = if is_lasting { CellHeader::ENTERED } else { CellHeader::RUNNING }.word();
        let object = Pointer::untagged(cell, layout::CELL);
        if !trails && !self.pieces.gathers {
            return self.asm.store_word(entered, object);
        }
        let [old, inside, refused, done]: [Block; 4] = std::array::from_fn(|_| self.asm.block());
        let is_old = self.asm.is_old(cell, heap);
        self.asm.leave_if(is_old, old, &[]);
        self.asm.store_word(entered, object);
        self.asm.jump(done, &[]);

        self.asm.begin_cold(old);
        let header = self.asm.load(object);
        if self.pieces.gathers {
            let is_marked = self.asm.is_marked_inside(header);
            self.asm.leave_if(is_marked, inside, &[]);
            let lies_inside = self.asm.lies_inside(cell, heap);
            self.asm.leave_if(lies_inside, inside, &[]);
            let permit = self.asm.get(register!(permit));
            let is_other = self.asm.compare(IntCC::NotEqual, permit, cell);
            self.asm.leave_if(is_other, refused, &[]);
        }
        self.asm.jump(inside, &[]);
        self.asm.begin_cold(inside);
        if trails {
            self.asm.trail(cell, register!(trail_limit), refused);
        }
        // A lasting call that fails stays like this, and must keep its level.
        let level = self.asm.mask(header, CellHeader::LEVEL_MASK);
        let entered = self.asm.add(level, entered.0 as i64);
        self.asm.store(entered, object);
        self.asm.jump(done, &[]);

        self.asm.begin_cold(refused);
        self.name_callee(PieceId::ENTER_OLD);
        self.asm.go_to(PieceId::ENTER_OLD, &state);
        self.asm.switch_to(done);
    }

    /// Starts with the variables in a frozen frame, which stays as it is.
    fn path_from_frozen(&mut self, layout: &Layout) -> Path {
        let [thaw, heap, _, frozen] = [0, 1, 2, 3].map(|at| self.asm.parameters[at]);
        let path = Path::new(layout.clone(), Pointer::new(frozen).plus(1), heap);
        let next = self.asm.pass_frozen(Pointer::new(thaw), path.base);
        Path { base: Pointer::new(thaw), frozen: Some(next), slots: Layout::from([]), ..path }
    }

    fn resumption(&mut self, point: Point, layout: Layout, is_frozen: bool) -> Result<(), Stop> {
        let state @ [stack, heap, value] = [0, 1, 2].map(|at| self.asm.parameters[at]);
        let (frame, given) = (Pointer::new(stack), Place::Value(value, Known::Nothing));
        let body = |emitter: &mut Self| {
            let mut path = if is_frozen {
                emitter.path_from_frozen(&layout)
            } else {
                Path::new(layout.clone(), frame.plus(1), heap)
            };
            match point {
                Point::At(at) => emitter.start(at.block, |emitter| emitter.run(path, at)),
                Point::OnReals(at) => {
                    emitter.real_start = Some(at);
                    emitter.start(at.block, |emitter| emitter.run(path, at))
                }
                Point::After(at) => {
                    emitter.follows_solver = emitter.pieces.compiled.module.solves_reals
                        && matches!(emitter.plan.end_at(at), End::Primitive(toy_core::Op::Arithmetic { .. }, ..));
                    path.places.insert(emitter.plan.bound_at(at), given);
                    emitter.start(at.block, |emitter| emitter.run(path, at.next()))
                }
                Point::Branch(at, index) => match emitter.plan.clone().end_at(at) {
                    End::Case(subject, arms) => emitter.start(arms[index].body, |emitter| {
                        let subject_place = Place::Value(value, Known::Plain);
                        path.rebind(*subject, subject_place);
                        emitter.arm(path, subject_place, &arms[index])
                    }),
                    End::Choice(all) => emitter.start(all[index].body, |it| it.run(path, Spot::start(all[index].body))),
                    _ => unreachable!("only cases and choices have branches"),
                },
                Point::Narrow(at) => emitter.narrow(path, at),
                Point::Retry(at, index) => emitter.retry(frame, layout, heap, at, index),
                Point::Dispatch(_) => unreachable!("the runtime dispatches"),
            }
        };
        let leave = if matches!(point, Point::Retry(..)) { PieceId::LEAVE_TO_RETRY } else { PieceId::LEAVE };
        self.checked([stack, heap], false, body, |emitter| emitter.asm.go_to(leave, &state))
    }

    /// Tells the runtime which piece a call that reaches it was meant for.
    pub fn name_callee(&mut self, piece: PieceId) {
        let number = self.asm.word(Word(piece.0.into()));
        self.asm.set(register!(callee), number);
    }
}
