//! Native code through Cranelift. A piece is compiled the first time control reaches it.
//!
//! Every piece has one shape: it takes the stack pointer, the heap pointer and up to four arguments, and ends in a
//! tail call. So the native stack stays flat, and all roots are on the machine's stack whenever the runtime runs.

mod arithmetic;
mod assembler;
mod branching;
mod cells;
mod characters;
mod choosing;
mod committing;
mod comparing;
mod constants;
mod emitter;
mod entries;
mod forcing;
mod frameless;
mod frames;
mod jit;
mod loops;
mod native;
mod ordering;
mod outcomes;
mod outputs;
mod picking;
mod pieces;
mod plan;
mod primitives;
mod reach;
mod reals;
mod speculation;
mod stubs;
mod thawing;
mod unifying;

use crate::abi::{Frame, PieceId, QuickSteps, REGISTER_ARGUMENTS, Registers, Relation};
use crate::memory::Numbers;
use crate::piece::{Dispatch, Piece, Point, Selector, Unit};
use crate::{Compiled, Stop};
use pieces::Pieces;
use std::sync::Arc;
use std::time::{Duration, Instant};
use toy_core::{BlockId, End, FnId, Tag, Var};

/// The native stack that is left to the runtime, and the most that integer functions may use.
const NATIVE_RESERVE: usize = 128 << 10;
const NATIVE_ALLOWANCE: usize = 64 << 20;
/// The frame of a piece is rarely larger than this, which any thread has room for.
const SMALL_FRAME_BYTES: usize = 16 << 10;

/// What the code does besides running the program. Plain depth-first search needs none of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// Record the path of choices, and ask the strategy about those outside its gate.
    pub steered: bool,
    /// Every call takes fuel, so that even a loop that allocates nothing pauses now and then.
    pub metered: bool,
    pub counts_choices: bool,
    /// Leave failures to the runtime, with nothing undone.
    pub traced: bool,
}

/// Why generated code came back. Its state is in the registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Return,
    Force,
    Call,
    /// It has backtracked to a choice point that it cannot resume or, if it is traced, has failed.
    Retry,
}

impl Exit {
    const ALL: [Exit; 4] = [Exit::Return, Exit::Force, Exit::Call, Exit::Retry];
}

pub struct Code {
    pieces: Pieces,
    jit: jit::Jit,
    registers: Arc<Registers>,
    /// The code that switches from Rust's calling convention.
    trampoline: u64,
    /// How much of the native stack integer functions may use.
    native_allowance: usize,
    compile_time: Duration,
}

impl Code {
    pub fn new(
        compiled: Arc<Compiled>,
        mode: Mode,
        quick: QuickSteps,
        native_stack: usize,
        numbers: &mut Numbers,
        registers: Arc<Registers>,
    ) -> Result<Code, Stop> {
        let started = Instant::now();
        let mut jit = jit::Jit::new()?;
        let stubs = stubs::Stubs::get(mode, quick)?;
        let base = jit.base();
        jit.start_with(&stubs.code)?;
        let mut pieces =
            Pieces::new(compiled, mode, numbers, stubs.exits.map(|exit| base + exit), jit.host_convention())?;
        for &(id, offset) in &stubs.pieces {
            pieces.set_code(id, base + offset);
        }
        pieces.thaw_with_stubs();
        let trampoline = base + stubs.trampoline;
        pieces.publish_tables(&registers);
        registers.first_variant.set(pieces.first_variant().map_or(u64::MAX, |tag| tag.0.into()));
        let native_allowance = native_stack.min(NATIVE_ALLOWANCE);
        Ok(Code { pieces, jit, registers, trampoline, native_allowance, compile_time: started.elapsed() })
    }

    pub fn compile_time(&self) -> Duration {
        self.compile_time
    }

    #[inline(always)]
    pub fn piece(&self, id: PieceId) -> &Piece {
        self.pieces.get(id)
    }

    pub fn piece_count(&self) -> usize {
        self.selectors().len()
    }

    /// For each piece.
    pub fn selectors(&self) -> &[Option<Selector>] {
        &self.pieces.selectors
    }

    /// The function of each entry in the table of constants, in order.
    pub fn constant_functions(&self) -> &[FnId] {
        &self.pieces.constant_functions
    }

    /// Which word of a frame holds the cell that its call will overwrite, if it has one.
    pub fn place_of_own_cell(&self, frame: Frame) -> Option<usize> {
        if matches!(frame.piece(), PieceId::UPDATE | PieceId::UPDATE_LASTING) {
            return Some(1);
        }
        let slot = self.pieces.layout(frame.piece()).iter().position(|&var| var == frames::OWN_CELL)?;
        Some(frame.size() - slot)
    }

    /// Whether this piece resumes the choice point of a committed choice.
    pub fn is_committed(&self, id: PieceId) -> bool {
        let Piece::Resume { unit, point: Point::Retry(at, _), .. } = *self.piece(id) else { return false };
        let functions = &self.pieces.compiled.module.functions;
        let end = functions.get(unit.function.0 as usize).map(|function| function[at.block].end_at(at.index));
        matches!(end, Some(End::Choice(alternatives)) if alternatives[0].is_committed())
    }

    pub fn restarts_show(&self) -> bool {
        self.pieces.restarts_show
    }

    pub fn function_piece(&self, function: FnId) -> PieceId {
        self.pieces.function(function)
    }

    /// The code of a delayed block, which compiled code may not have mentioned yet.
    pub fn delayed_piece(&mut self, unit: Unit, body: BlockId, captured: &[Var]) -> Result<PieceId, Stop> {
        let piece = self.pieces.delayed(unit, body, captured.into())?;
        self.pieces.publish_tables(&self.registers);
        Ok(piece)
    }

    pub fn applier_piece(&self, tag: Tag, count: usize, twin: bool) -> PieceId {
        self.pieces.applier(tag, count, twin)
    }

    /// How many of the argument registers hold values when a piece is called.
    pub fn register_arguments(&self, id: PieceId) -> usize {
        match *self.piece(id) {
            Piece::Function(function) => self.pieces.compiled.module[function].arity.min(REGISTER_ARGUMENTS),
            Piece::Applier { count, .. } | Piece::Application { count, .. } => 1 + count,
            Piece::Comparison(relation) => 3 + usize::from(relation == Relation::Equal),
            Piece::Primitive(..) => 2,
            Piece::Constant(_) => 0,
            _ => 1,
        }
    }

    /// How many more are on the stack.
    pub fn stack_arguments(&self, id: PieceId) -> usize {
        match *self.piece(id) {
            Piece::Function(function) => self.pieces.compiled.module[function].arity.saturating_sub(REGISTER_ARGUMENTS),
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn branch_piece(&mut self, dispatch: &Dispatch, branch: usize) -> Result<PieceId, Stop> {
        if let Some(known) = dispatch.branches[branch].get() {
            return Ok(known);
        }
        let point = Point::Branch(dispatch.spot, branch);
        let piece = self.pieces.add(Piece::Resume { unit: dispatch.unit, point, layout: dispatch.layout.clone() })?;
        self.pieces.publish_tables(&self.registers);
        dispatch.branches[branch].set(Some(piece));
        Ok(piece)
    }

    /// Tells integer functions how much of this thread's stack they may use.
    pub fn measure_native_stack(&self) {
        let marker = 0u8;
        let here = std::ptr::from_ref(&marker).addr();
        let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(NATIVE_RESERVE).min(self.native_allowance);
        self.registers.native_limit.set((here - room) as u64);
    }

    /// Runs a piece on the state in the registers.
    #[inline(always)]
    pub fn run(&mut self, id: PieceId, numbers: &mut Numbers) -> Result<Exit, Stop> {
        if !self.pieces.is_compiled(id) {
            self.compile(id, entries::compile)?;
        }
        let is_small = self.jit.largest_frame() <= SMALL_FRAME_BYTES;
        Ok(self.registers.numbers.lend(numbers, || if is_small { self.enter(id) } else { self.enter_with_room(id) }))
    }

    /// Lets the frozen frames of a piece run where they lie, if it is one that can.
    pub fn compile_thawed(&mut self, id: PieceId) -> Result<(), Stop> {
        self.compile(id, entries::compile_thawed)
    }

    /// A piece with thousands of live variables spills them on the native stack, which may have to be a new one.
    #[cold]
    fn enter_with_room(&self, id: PieceId) -> Exit {
        let needed = self.jit.largest_frame() + NATIVE_RESERVE;
        if stacker::remaining_stack().is_some_and(|remaining| remaining > needed) {
            return self.enter(id);
        }
        // The limit of the integer functions is of the old stack, so they must give up.
        self.registers.native_limit.set(u64::MAX);
        stacker::grow(needed, || self.enter(id))
    }

    #[inline(always)]
    fn enter(&self, id: PieceId) -> Exit {
        let trampoline = std::ptr::with_exposed_provenance::<()>(self.trampoline as usize);
        // SAFETY: `stubs::boundary` compiled the trampoline with this signature and the host's calling convention,
        // and it was copied to memory that lives as long as `self`. The code that it enters keeps the invariant of
        // `memory`, touches the registers only as atomics may be touched, and calls only the `extern "C"` functions
        // of `QuickSteps`, which get a shared reference to the registers and cannot unwind.
        let exit = unsafe {
            let enter = std::mem::transmute::<*const (), extern "C" fn(*const Registers, u64) -> usize>(trampoline);
            enter(Arc::as_ptr(&self.registers), self.pieces.address(id))
        };
        Exit::ALL[exit]
    }

    #[cold]
    fn compile(
        &mut self,
        id: PieceId,
        how: fn(&mut jit::Jit, &mut Pieces, PieceId) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let started = Instant::now();
        let outcome = toy_syntax::deep(|| how(&mut self.jit, &mut self.pieces, id));
        self.pieces.publish_tables(&self.registers);
        self.compile_time += started.elapsed();
        outcome
    }
}
