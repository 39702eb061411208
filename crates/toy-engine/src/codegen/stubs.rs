//! The code that every program shares: the boundary with Rust, failure and updates.

use super::assembler::{Assembler, Pointer, piece_signature, register, signature};
use super::comparing::side_found;
use super::jit::{Jit, Kind, TRIMS_FRAMES};
use super::pieces::fixed_exit;
use super::{Exit, Mode, outcomes, picking, thawing};
use crate::Stop;
use crate::abi::{ChoicePoint, PieceId, Quick, QuickStep, QuickSteps, REGISTER_ARGUMENTS};
use crate::memory::{Word, layout};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, BlockCall, ExceptionTableData, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use std::sync::OnceLock;

/// How many cells `FOLLOW` passes before it lets the runtime shorten the way.
const FOLLOWED: usize = 3;

fn argument_register(index: usize) -> i32 {
    register!(arguments) + 8 * index as i32
}

/// The stubs as code that can be copied anywhere, with where each starts in it.
pub struct Stubs {
    pub code: Vec<u8>,
    pub trampoline: u64,
    pub exits: [u64; 4],
    pub pieces: Vec<(PieceId, u64)>,
}

impl Stubs {
    /// Compiling them takes longer than most goals at the prompt, and the result is always the same.
    pub fn get(mode: Mode, quick: QuickSteps) -> Result<&'static Stubs, Stop> {
        static COMPILED: [[OnceLock<Stubs>; 3]; 2] = [const { [const { OnceLock::new() }; 3] }; 2];
        let slot = &COMPILED[usize::from(mode.traced)][usize::from(mode.steered) + usize::from(mode.metered)];
        slot.get().map_or_else(|| Stubs::compile(mode, quick).map(|stubs| slot.get_or_init(|| stubs)), Ok)
    }

    fn compile(mode: Mode, quick: QuickSteps) -> Result<Stubs, Stop> {
        let mut jit = Jit::new()?;
        let ((trampoline, exits), base, host) = (boundary(&mut jit)?, jit.base(), jit.host_convention());
        type Writer<'a> = &'a dyn Fn(&mut Assembler);
        let for_all: [(&[PieceId], Writer); 13] = [
            (&[PieceId::NEW, PieceId::FREE, PieceId::CONSTRAINED], &return_variable),
            (&[PieceId::FAIL], &|asm| if mode.traced { leave_failure(asm) } else { fail(asm) }),
            (&[PieceId::FOLLOW], &follow),
            (&[PieceId::REPLACE], &replace),
            (&[PieceId::THAW], &thawing::thaw),
            (&[PieceId::THAW_COPY], &thawing::copy),
            (&[PieceId::THAW_UPDATE], &thawing::update),
            (&[PieceId::UPDATE], &update),
            (&[PieceId::UPDATE_LASTING], &|asm| update_lasting(asm, mode.metered)),
            (&[PieceId::QUICK_STEP], &|asm| take_quick_step(asm, quick.compare, host)),
            (&[PieceId::COMPUTE], &|asm| take_quick_step(asm, quick.compute, host)),
            (&[PieceId::COMPARE_LEFT], &|asm| side_found(asm, true)),
            (&[PieceId::COMPARE_RIGHT], &|asm| side_found(asm, false)),
        ];
        // Where the runtime does these, it takes fuel for them.
        let unmetered: [(&[PieceId], Writer); 4] = [
            (&[PieceId::EQUAL_CHOSEN], &outcomes::chosen),
            (&[PieceId::NORMALISE, PieceId::NORMALISE_FIELD], &|asm| take_quick_step(asm, quick.normalise, host)),
            (&[PieceId::PICK], &|asm| picking::pick(asm, mode)),
            (&[PieceId::NEXT_INDEX], &|asm| picking::next_index(asm, mode)),
        ];
        let mut pieces: Vec<(PieceId, u64)> = Vec::new();
        for (ids, write) in for_all.into_iter().chain(unmetered.into_iter().filter(|_| !mode.metered)) {
            write(&mut jit.begin(piece_signature(REGISTER_ARGUMENTS)).for_piece());
            let earlier = |piece| pieces.iter().find(|known| known.0 == piece).map(|known| base + known.1);
            let address = jit.finish(Kind::Piece, None, |piece| {
                (earlier(piece).unwrap_or(exits[fixed_exit(piece) as usize]), true)
            })?;
            pieces.extend(ids.iter().map(|&id| (id, address - base)));
        }
        Ok(Stubs { code: jit.code(), trampoline: trampoline - base, exits: exits.map(|exit| exit - base), pieces })
    }
}

/// The way in, and a way out for each kind of exit.
fn boundary(jit: &mut Jit) -> Result<(u64, [u64; 4]), Stop> {
    let mut asm = jit.begin(signature(2, jit.host_convention()));
    // Cranelift leaves the pinned register alone, but the host expects it to be preserved.
    let (host_value, [registers, code]) = (asm.cursor.ins().get_pinned_reg(I64), [0, 1].map(|at| asm.parameters[at]));
    asm.cursor.ins().set_pinned_reg(registers);
    let sources = [register!(stack), register!(heap)].into_iter().chain((0..REGISTER_ARGUMENTS).map(argument_register));
    let arguments: Vec<_> = sources.map(|source| asm.get(source)).collect();
    let piece = asm.signature(arguments.len());
    let exit = if TRIMS_FRAMES {
        // Cranelift expects no register to survive a call that might throw.
        let (returned, exit) = asm.block_with(1);
        let dfg = &mut asm.cursor.func.dfg;
        let normally = BlockCall::new(returned, [BlockArg::TryCallRet(0)], &mut dfg.value_lists);
        let handlers = dfg.exception_tables.push(ExceptionTableData::new(piece, normally, []));
        asm.cursor.ins().try_call_indirect(code, &arguments, handlers);
        asm.switch_to(returned);
        exit[0]
    } else {
        let call = asm.cursor.ins().call_indirect(piece, code, &arguments);
        asm.cursor.func.dfg.first_result(call)
    };
    asm.cursor.ins().set_pinned_reg(host_value);
    asm.cursor.ins().return_(&[exit]);
    let trampoline = jit.finish(Kind::Function, None, |_| (0, true))?;

    let mut exits = [0; 4];
    for exit in Exit::ALL {
        let count = if exit == Exit::Call { REGISTER_ARGUMENTS } else { 1 };
        let mut asm = jit.begin(piece_signature(count));
        let targets = [register!(stack), register!(heap)].into_iter().chain((0..count).map(argument_register));
        targets.zip(asm.parameters.clone()).for_each(|(target, value)| asm.set(target, value));
        let number = asm.constant(exit as u64);
        asm.cursor.ins().return_(&[number]);
        exits[exit as usize] = jit.finish(Kind::Function, None, |_| (0, true))?;
    }
    Ok((trampoline, exits))
}

/// Goes to the runtime, as any choice point of its own does.
fn leave_failure(asm: &mut Assembler) {
    let (choice, heap, nothing) = (asm.get(register!(choice)), asm.get(register!(heap)), asm.word(Word::NIL));
    asm.go_to(PieceId::LEAVE_TO_RETRY, &[choice, heap, nothing]);
}

fn return_variable(asm: &mut Assembler) {
    asm.return_to(Pointer::new(asm.parameters[0]), asm.parameters[1], asm.parameters[2]);
}

/// Returns the value that its frame holds, in place of the one that it is given.
fn replace(asm: &mut Assembler) {
    let (frame, heap) = (Pointer::new(asm.parameters[0]), asm.parameters[1]);
    let held = asm.load(frame.plus(1));
    let value = asm.resolve(held);
    asm.return_to(frame.plus(2), heap, value);
}

/// The depth is left to whatever resumes the choice point.
fn fail(asm: &mut Assembler) {
    let choice = Pointer::new(asm.get(register!(choice)));
    let (top, mark) = (asm.get(register!(trail)), asm.load(choice.plus(ChoicePoint::TRAIL)));
    let ((undo, entry), done) = (asm.block_with(1), asm.block());
    let nothing_to_undo = asm.compare(IntCC::Equal, top, mark);
    asm.leave_if(nothing_to_undo, done, &[]);
    asm.jump(undo, &[top]);

    asm.switch_to(undo);
    let entry = asm.add(entry[0], -16);
    let (cell, content) = (asm.load(Pointer::new(entry)), asm.load(Pointer::new(entry).plus(1)));
    asm.store(content, Pointer::untagged(cell, layout::CELL));
    let more = asm.compare(IntCC::NotEqual, entry, mark);
    asm.leave_if(more, undo, &[entry]);
    asm.set(register!(trail), mark);
    let clean = asm.get(register!(trail_clean));
    let clean = asm.cursor.ins().umin(clean, mark);
    asm.set(register!(trail_clean), clean);
    asm.jump(done, &[]);

    asm.switch_to(done);
    let (is_due, raise, ready) = (asm.get(register!(floor_is_due)), asm.block(), asm.block());
    asm.branch(is_due, raise, ready);
    asm.begin_cold(raise);
    let (floor, top) = (asm.get(register!(floor)), asm.get(register!(lasting_top)));
    let (floor, no) = (asm.cursor.ins().umax(floor, top), asm.constant(0));
    asm.set(register!(floor), floor);
    asm.set(register!(floor_is_due), no);
    asm.jump(ready, &[]);
    asm.switch_to(ready);
    let (heap, nothing) = (asm.heap_of(choice), asm.word(Word::NIL));
    asm.set(register!(young), heap);
    asm.return_to(choice, heap, nothing);
}

/// Forces any value.
fn follow(asm: &mut Assembler) {
    let [stack, heap, start] = [0, 1, 2].map(|at| asm.parameters[at]);
    let ((has_value, value), (has_header, found)) = (asm.block_with(1), asm.block_with(2));
    let (mut cell, is_value) = (start, asm.lacks_tag(start, layout::CELL));
    asm.leave_if(is_value, has_value, &[start]);
    for _ in 0..FOLLOWED {
        let content = asm.load(Pointer::untagged(cell, layout::CELL));
        let is_value = asm.lacks_tag(content, layout::CELL);
        asm.leave_if(is_value, has_value, &[content]);
        let is_header = asm.is_cell_header(content, false);
        asm.leave_if(is_header, has_header, &[cell, content]);
        cell = content;
    }
    asm.go_to(PieceId::LEAVE_TO_FORCE, &[stack, heap, start]);
    asm.switch_to(has_value);
    asm.return_to(Pointer::new(stack), heap, value[0]);
    asm.switch_to(has_header);
    let offset = asm.mask(found[1], layout::CELL_PIECE_MASK);
    asm.go_to_entry(offset, &[stack, heap, found[0]]);
}

/// Calls one of the runtime's quick steps with the arguments of the piece, and goes where it says.
fn take_quick_step(asm: &mut Assembler, step: QuickStep, host: CallConv) {
    let [stack, heap] = [0, 1].map(|at| asm.parameters[at]);
    asm.set(register!(stack), stack);
    asm.set(register!(heap), heap);
    let (registers, code) = (asm.cursor.ins().get_pinned_reg(I64), asm.constant(step as usize as u64));
    let convention = asm.cursor.func.import_signature(signature(1 + REGISTER_ARGUMENTS, host));
    let arguments = [&[registers], &asm.parameters[2..]].concat();
    let call = asm.cursor.ins().call_indirect(convention, code, &arguments);
    let outcome = asm.cursor.func.dfg.first_result(call);
    let (stack, heap) = (asm.get(register!(stack)), asm.get(register!(heap)));

    let [decided, failed, hard, undone] = std::array::from_fn(|_| asm.block());
    let is_other = asm.lacks_tag(outcome, layout::CELL);
    asm.leave_if(is_other, decided, &[]);
    asm.enter(outcome, stack, heap);
    asm.switch_to(decided);
    for (special, target) in [(Quick::FAIL, failed), (Quick::HARD, hard), (Quick::UNDONE, undone)] {
        let is_special = asm.compare_to(IntCC::Equal, outcome, special.0);
        asm.leave_if(is_special, target, &[]);
    }
    asm.return_to(Pointer::new(stack), heap, outcome);
    asm.switch_to(failed);
    asm.go_to(PieceId::FAIL, &[]);
    for (block, exit) in [(hard, PieceId::LEAVE), (undone, PieceId::LEAVE_TO_CALL)] {
        asm.begin_cold(block);
        let [first, second] = [0, 1].map(|index| asm.get(argument_register(index)));
        asm.go_to(exit, &[stack, heap, first, second]);
    }
}

/// Overwrites the cell in the top frame. `if_old` does what an old one needs first, or goes to the runtime.
fn overwrite(asm: &mut Assembler, if_old: impl FnOnce(&mut Assembler, Value, Block)) {
    let [stack, heap, value] = [0, 1, 2].map(|at| asm.parameters[at]);
    let (cell, write, runtime) = (asm.load(Pointer::new(stack).plus(1)), asm.block(), asm.block());
    let is_old = asm.is_old(cell, heap);
    asm.leave_unless(is_old, write);
    if_old(asm, cell, runtime);
    asm.jump(write, &[]);
    asm.switch_to(write);
    asm.store(value, Pointer::untagged(cell, layout::CELL));
    asm.return_to(Pointer::new(stack).plus(2), heap, value);
    asm.begin_cold(runtime);
    asm.go_to(PieceId::LEAVE, &[stack, heap, value]);
}

fn update(asm: &mut Assembler) {
    overwrite(asm, |asm, cell, runtime| asm.trail(cell, register!(trail_limit), runtime));
}

/// In metered code, the runtime must take back the trail entry of an old cell.
fn update_lasting(asm: &mut Assembler, metered: bool) {
    asm.set(register!(lasting_top), asm.parameters[1]);
    overwrite(asm, |asm, cell, runtime| {
        let entry = asm.get(register!(updated));
        let limit = if metered { entry } else { asm.get(register!(updated_limit)) };
        let is_full = asm.compare(IntCC::UnsignedGreaterThanOrEqual, entry, limit);
        asm.leave_if(is_full, runtime, &[]);
        asm.store(cell, Pointer::new(entry));
        let next = asm.add(entry, 8);
        asm.set(register!(updated), next);
        asm.set(register!(floor_is_due), next);
    });
}
