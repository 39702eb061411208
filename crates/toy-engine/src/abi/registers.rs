//! The state that generated code shares with the runtime. A pinned register points to it.

use super::{Frame, PieceId};
use crate::memory::{Address, LentNumbers, Word};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// How many arguments travel in processor registers. The rest go on the machine's stack.
pub const REGISTER_ARGUMENTS: usize = 4;

// A piece is often entered with more or fewer arguments than it was compiled for. That is harmless only while they
// all, with the stack and heap pointers, are in the six registers that Cranelift's tail convention has on x86-64.
const _: () = assert!(2 + REGISTER_ARGUMENTS <= 6);

/// One word. It is atomic only so that another thread may write a limit; relaxed access costs nothing.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Register<T>(AtomicU64, PhantomData<T>);

impl<T: From<u64> + Into<u64>> Register<T> {
    #[inline(always)]
    pub fn get(&self) -> T {
        self.0.load(Ordering::Relaxed).into()
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        self.0.store(value.into(), Ordering::Relaxed);
    }
}

#[derive(Debug, Default)]
#[repr(C)]
pub struct Registers {
    /// Generated code leaves when `heap` has passed this. Zero makes it leave at the next check.
    pub heap_limit: Register<Address>,
    pub stack_limit: Register<Address>,
    /// The address of the code of each piece.
    pub table: Register<u64>,
    /// The same for returning to a frame that is frozen.
    pub thawed_table: Register<u64>,
    /// Each copy of a frozen frame takes one. When this is negative, the runtime compiles the code that spares the copy.
    pub copies_left: Register<u64>,
    /// Cells from here to `heap` are newer than the newest choice point, the last collection and the floor.
    pub young: Register<Address>,
    /// Backtracking frees nothing below this.
    pub floor: Register<Address>,
    /// The heap at the latest update of a lasting call.
    pub lasting_top: Register<Address>,
    /// Not zero if the floor must rise to `lasting_top` at the next backtracking.
    pub floor_is_due: Register<u64>,
    /// Lasting cells that were updated when they were old, in a buffer that the runtime empties.
    pub updated: Register<Address>,
    pub updated_limit: Register<Address>,
    /// The table of constants.
    pub constants: Register<Address>,
    pub choice: Register<Address>,
    pub trail: Register<Address>,
    pub trail_limit: Register<Address>,
    /// Like `trail_limit`, for binding a variable. Zero on trial.
    pub binding_limit: Register<Address>,
    /// A cell belongs to the running `collect` if it lies between `inside` and `heap`, if its header is at least
    /// `inside_header`, or if it is the `permit`. Of any other only the runtime can tell.
    pub inside: Register<Address>,
    pub inside_header: Register<Word>,
    pub permit: Register<Word>,
    /// No tag below this number has variants.
    pub first_variant: Register<u64>,
    /// The trail below this mentions nothing that a minor collection moves.
    pub trail_clean: Register<Address>,
    /// The piece that was called, when the call leads to the runtime.
    pub callee: Register<u64>,
    pub heap: Register<Address>,
    pub stack: Register<Address>,
    pub arguments: [Register<Word>; REGISTER_ARGUMENTS],
    /// The alternatives taken on the way here, and their count times eight.
    pub path: Register<u64>,
    pub depth: Register<u64>,
    /// When sampling, the place of the next choice as an integer. Anything else if it has announced none.
    pub place: Register<Word>,
    /// Choices at depths in `gate_start..gate_start + gate_length` need not ask the runtime.
    pub gate_start: Register<u64>,
    pub gate_length: Register<u64>,
    /// How many alternatives have been taken.
    pub choices: Register<u64>,
    /// Not zero while a choice must leave its choice point, even if the other alternatives are sure to fail.
    pub keeps_choices: Register<u64>,
    pub constraints_made: Register<u64>,
    /// How many cells with a value have made normal forms copy a node, since all the heap was last collected.
    pub detours: Register<u64>,
    /// The table of large numbers, while generated code runs.
    pub numbers: LentNumbers,
    /// Metered code takes one at each call, and leaves when this is negative.
    pub fuel: Register<u64>,
    /// Integer functions give up when the native stack pointer is below this.
    pub native_limit: Register<u64>,
    /// Set with `heap_limit` by another thread that wants the machine to pause.
    pub attention: AtomicBool,
}

impl Registers {
    #[inline(always)]
    pub fn is_past_limits(&self) -> bool {
        self.heap.get() > self.heap_limit.get() || self.stack.get() < self.stack_limit.get()
    }

    #[inline(always)]
    pub fn is_young(&self, cell: Word) -> bool {
        (self.young.get()..self.heap.get()).contains(&cell.address())
    }

    /// Whether a head is equal only to itself. Numbers and the variants of a function may be equal to other words.
    #[inline(always)]
    pub fn is_exact(&self, head: Word) -> bool {
        head.is_int() || head.is_symbol() && head.as_tag().is_none_or(|tag| u64::from(tag.0) < self.first_variant.get())
    }

    /// Whether it is plain that a resolved variable may be overwritten without the runtime.
    #[inline(always)]
    pub fn may_change(&self, variable: Word) -> bool {
        let is_inside = variable.cell_header().word().0 >= self.inside_header.get().0
            || (self.inside.get()..self.heap.get()).contains(&variable.address());
        is_inside && self.trail.get() < self.binding_limit.get()
    }

    /// Whether it is plain that a resolved cell is a variable, and that binding it takes no more than overwriting it.
    #[inline(always)]
    pub fn may_bind(&self, variable: Word) -> bool {
        variable.cell_header().piece().0 <= PieceId::FREE.0 && self.may_change(variable)
    }

    /// The heap has slack beyond its limit for any one step.
    #[inline(always)]
    pub fn allocate(&self, words: usize) -> Address {
        let start = self.heap.get();
        self.heap.set(start.plus(words));
        start
    }

    #[inline(always)]
    pub fn allocate_object(&self, header: Word, fields: &[Word]) -> Address {
        let object = self.allocate(1 + fields.len());
        object.write(header);
        object.plus(1).write_all(fields);
        object
    }

    /// Pushes a frame, and returns the place for its words. The stack has slack beyond its limit for any one frame.
    #[inline(always)]
    pub fn push_header(&self, piece: PieceId, size: usize) -> Address {
        let frame = self.stack.get().minus(1 + size);
        frame.write(Frame::new(piece, size).0);
        self.stack.set(frame);
        frame.plus(1)
    }

    /// Trails the cell unless it is young. The caller has made sure of the room.
    #[inline(always)]
    pub fn overwrite(&self, cell: Word, content: Word) {
        if !self.is_young(cell) {
            self.push_trail(cell);
        }
        cell.address().write(content);
    }

    /// The caller has made sure of the room.
    #[inline(always)]
    pub fn push_trail(&self, cell: Word) {
        let entry = self.trail.get();
        entry.write_all(&[cell, cell.address().read()]);
        self.trail.set(entry.plus(2));
    }

    /// Makes the machine pause soon.
    pub fn interrupt(&self) {
        self.attention.store(true, Ordering::SeqCst);
        self.heap_limit.0.store(0, Ordering::SeqCst);
    }

    /// Like `interrupt`, and throws away the work of any integer function that is running.
    pub fn halt(&self) {
        self.interrupt();
        self.native_limit.0.store(u64::MAX, Ordering::SeqCst);
    }

    /// Sets the limits so that an interrupt at the same moment is not lost.
    pub fn set_heap_limit(&self, limit: Address) {
        self.heap_limit.0.store(limit.into(), Ordering::SeqCst);
        if self.attention.load(Ordering::SeqCst) {
            self.heap_limit.set(Address::NULL);
        }
    }
}
