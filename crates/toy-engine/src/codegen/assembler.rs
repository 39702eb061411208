//! A thin layer over Cranelift's instruction builder, in the machine's terms.

use crate::abi::PieceId;
use crate::memory::{Word, layout};
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, Function, InstBuilder, MemFlagsData, SigRef,
    Signature, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashSet;

/// Whether jumps to known pieces are relative, and patched when their target is compiled. Elsewhere they go through
/// the table.
const PATCHES_JUMPS: bool = cfg!(target_arch = "x86_64");

/// The offset of a field of the registers.
macro_rules! register {
    ($field:ident) => {
        std::mem::offset_of!($crate::abi::Registers, $field) as i32
    };
}
pub(super) use register;

/// The signature of a function of `parameters` words that gives one.
pub fn signature(parameters: usize, convention: CallConv) -> Signature {
    Signature { params: vec![AbiParam::new(I64); parameters], returns: vec![AbiParam::new(I64)], call_conv: convention }
}

/// The signature of a piece.
pub fn piece_signature(arguments: usize) -> Signature {
    signature(2 + arguments, CallConv::Tail)
}

/// A pointer as a value and a constant, so that moving it costs no instruction until it is passed on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub base: Value,
    pub bytes: i32,
}

impl Pointer {
    pub fn new(base: Value) -> Pointer {
        Pointer { base, bytes: 0 }
    }

    /// The first word of the node or cell that a value with this tag points to.
    pub fn untagged(value: Value, tag: u64) -> Pointer {
        Pointer { base: value, bytes: -(tag as i32) }
    }

    pub fn plus(self, words: usize) -> Pointer {
        Pointer { bytes: self.bytes + 8 * words as i32, ..self }
    }

    pub fn minus(self, words: usize) -> Pointer {
        Pointer { bytes: self.bytes - 8 * words as i32, ..self }
    }
}

pub struct Assembler<'f> {
    pub cursor: FuncCursor<'f>,
    /// The function's parameters.
    pub parameters: Vec<Value>,
    /// The pinned register, where it is read just once.
    registers: Option<Value>,
    signatures: Vec<(usize, SigRef)>,
    branch_targets: FxHashSet<Block>,
}

impl<'f> Assembler<'f> {
    pub fn new(function: &'f mut Function) -> Self {
        let count = function.signature.params.len();
        let mut assembler = Assembler {
            cursor: FuncCursor::new(function),
            parameters: Vec::new(),
            registers: None,
            signatures: Vec::new(),
            branch_targets: FxHashSet::default(),
        };
        let (entry, parameters) = assembler.block_with(count);
        assembler.switch_to(entry);
        assembler.parameters = parameters;
        assembler
    }

    /// Cranelift copies the pinned register at each read, so a piece, which needs it often, starts with one copy for all.
    pub fn for_piece(mut self) -> Self {
        self.registers = Some(self.cursor.ins().get_pinned_reg(I64));
        self
    }

    pub fn block(&mut self) -> Block {
        self.cursor.func.dfg.make_block()
    }

    pub fn block_with(&mut self, parameters: usize) -> (Block, Vec<Value>) {
        let block = self.block();
        (block, (0..parameters).map(|_| self.cursor.func.dfg.append_block_param(block, I64)).collect())
    }

    pub fn switch_to(&mut self, block: Block) {
        if !self.cursor.func.layout.is_block_inserted(block) {
            self.cursor.func.layout.append_block(block);
        }
        self.cursor.goto_bottom(block);
    }

    /// Writes a block that is rarely run, and comes back to the current place.
    pub fn begin_cold(&mut self, block: Block) -> Option<Block> {
        let current = self.cursor.current_block();
        self.switch_to(block);
        self.cursor.func.layout.set_cold(block);
        current
    }

    /// Goes on in `next`, which is rarely run if the current block is.
    fn fall_into(&mut self, next: Block) {
        if self.current().is_some_and(|block| self.cursor.func.layout.is_cold(block)) {
            self.begin_cold(next);
        }
        self.switch_to(next);
    }

    pub fn resume(&mut self, at: Option<Block>) {
        if let Some(block) = at {
            self.switch_to(block);
        }
    }

    pub fn jump(&mut self, to: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().map(|&value| value.into()).collect();
        self.cursor.ins().jump(to, &arguments);
    }

    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.branch_targets.extend([then, otherwise]);
        self.cursor.ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Whether a conditional branch leads to the block.
    pub fn is_reached(&self, block: Block) -> bool {
        self.branch_targets.contains(&block)
    }

    pub fn current(&self) -> Option<Block> {
        self.cursor.current_block()
    }

    /// Goes to `target` if the condition holds, and otherwise on in a new block.
    pub fn leave_if(&mut self, condition: Value, target: Block, arguments: &[Value]) {
        let (next, arguments): (_, Vec<BlockArg>) =
            (self.block(), arguments.iter().map(|&value| value.into()).collect());
        self.branch_targets.insert(target);
        self.cursor.ins().brif(condition, target, &arguments, next, &[]);
        self.fall_into(next);
    }

    pub fn leave_unless(&mut self, condition: Value, target: Block) {
        let next = self.block();
        self.branch(condition, next, target);
        self.fall_into(next);
    }

    pub fn constant(&mut self, bits: u64) -> Value {
        self.cursor.ins().iconst(I64, bits as i64)
    }

    pub fn word(&mut self, word: Word) -> Value {
        self.constant(word.0)
    }

    pub fn add(&mut self, value: Value, constant: i64) -> Value {
        if constant == 0 { value } else { self.cursor.ins().iadd_imm_s(value, constant) }
    }

    pub fn mask(&mut self, value: Value, bits: u64) -> Value {
        self.cursor.ins().band_imm_s(value, bits as i64)
    }

    pub fn compare(&mut self, condition: IntCC, left: Value, right: Value) -> Value {
        self.cursor.ins().icmp(condition, left, right)
    }

    pub fn compare_to(&mut self, condition: IntCC, value: Value, bits: u64) -> Value {
        self.cursor.ins().icmp_imm_s(condition, value, bits as i64)
    }

    /// Of the low three bits.
    pub fn has_tag(&mut self, value: Value, tag: u64) -> Value {
        self.compare_tag(IntCC::Equal, value, tag)
    }

    pub fn lacks_tag(&mut self, value: Value, tag: u64) -> Value {
        self.compare_tag(IntCC::NotEqual, value, tag)
    }

    fn compare_tag(&mut self, condition: IntCC, value: Value, tag: u64) -> Value {
        let untagged = self.add(value, -(tag as i64));
        let rest = self.mask(untagged, layout::TAG_MASK);
        self.compare_to(condition, rest, 0)
    }

    /// Whether it points to a node or a cell.
    pub fn is_pointer(&mut self, value: Value) -> Value {
        let kind = self.mask(value, layout::POINTER_MASK);
        self.compare_to(IntCC::Equal, kind, layout::NODE)
    }

    pub fn is_int(&mut self, value: Value) -> Value {
        let low = self.mask(value, 1);
        self.compare_to(IntCC::Equal, low, 0)
    }

    /// Of the first word of a cell, which has a cell's tag unless it `may_be_value`.
    pub fn is_cell_header(&mut self, content: Value, may_be_value: bool) -> Value {
        if !may_be_value {
            return self.compare_to(IntCC::SignedLessThan, content, 0);
        }
        let rotated = self.cursor.ins().rotl_imm_u(content, 1);
        let sign_and_tag = self.mask(rotated, layout::TAG_MASK << 1 | 1);
        self.compare_to(IntCC::Equal, sign_and_tag, layout::CELL << 1 | 1)
    }

    pub fn is_not_int(&mut self, value: Value) -> Value {
        let low = self.mask(value, 1);
        self.compare_to(IntCC::NotEqual, low, 0)
    }

    pub fn pointer(&mut self, pointer: Pointer) -> Value {
        self.add(pointer.base, pointer.bytes.into())
    }

    pub fn load(&mut self, from: Pointer) -> Value {
        self.cursor.ins().load(I64, MemFlagsData::trusted(), from.base, from.bytes)
    }

    pub fn load_low_half(&mut self, from: Pointer) -> Value {
        let bytes = from.bytes + if cfg!(target_endian = "big") { 4 } else { 0 };
        self.cursor.ins().uload32(MemFlagsData::trusted(), from.base, bytes)
    }

    pub fn size_of_node(&mut self, node: Value) -> Value {
        let bytes = if cfg!(target_endian = "big") { 2 } else { 4 } - layout::NODE as i32;
        self.cursor.ins().uload16(I64, MemFlagsData::trusted(), node, bytes)
    }

    pub fn store(&mut self, value: Value, to: Pointer) {
        self.cursor.ins().store(MemFlagsData::trusted(), value, to.base, to.bytes);
    }

    pub fn store_word(&mut self, word: Word, to: Pointer) {
        let value = self.word(word);
        self.store(value, to);
    }

    /// A node or a cell, as its header says. The heap pointer moves past it.
    pub fn allocate(&mut self, heap: &mut Pointer, header: Word, fields: &[Value]) -> Value {
        let object = std::mem::replace(heap, heap.plus(1 + fields.len()));
        self.store_word(header, object);
        for (index, &field) in fields.iter().enumerate() {
            self.store(field, object.plus(1 + index));
        }
        let tag = if header.is_cell() { layout::CELL } else { layout::NODE };
        self.pointer(Pointer { bytes: object.bytes + tag as i32, ..object })
    }

    fn register(&mut self, offset: i32) -> Pointer {
        Pointer { base: self.registers.unwrap_or_else(|| self.cursor.ins().get_pinned_reg(I64)), bytes: offset }
    }

    pub fn get(&mut self, register: i32) -> Value {
        let register = self.register(register);
        self.load(register)
    }

    pub fn set(&mut self, register: i32, value: Value) {
        let register = self.register(register);
        self.store(value, register);
    }

    /// Adds a constant to a register.
    pub fn bump(&mut self, register: i32, amount: i64) {
        let before = self.get(register);
        let after = self.add(before, amount);
        self.set(register, after);
    }

    pub fn signature(&mut self, parameters: usize) -> SigRef {
        if let Some(&(_, known)) = self.signatures.iter().find(|known| known.0 == parameters) {
            return known;
        }
        self.signatures.push((parameters, self.cursor.func.import_signature(signature(parameters, CallConv::Tail))));
        self.signatures[self.signatures.len() - 1].1
    }

    fn import(&mut self, piece: PieceId, parameters: usize) -> FuncRef {
        let name =
            ExternalName::User(self.cursor.func.declare_imported_user_function(UserExternalName::new(0, piece.0)));
        let signature = self.signature(parameters);
        self.cursor.func.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
    }

    /// The code at a byte offset in the table.
    fn code_at(&mut self, offset: Value) -> Value {
        let table = self.get(register!(table));
        let entry = self.cursor.ins().iadd(table, offset);
        self.load(Pointer::new(entry))
    }

    fn code_of(&mut self, piece: PieceId) -> Value {
        let offset = self.constant(8 * u64::from(piece.0));
        self.code_at(offset)
    }

    pub fn go_to_entry(&mut self, offset: Value, arguments: &[Value]) {
        let (code, signature) = (self.code_at(offset), self.signature(arguments.len()));
        self.cursor.ins().return_call_indirect(signature, code, arguments);
    }

    pub fn go_to(&mut self, piece: PieceId, arguments: &[Value]) {
        if PATCHES_JUMPS {
            let target = self.import(piece, arguments.len());
            self.cursor.ins().return_call(target, arguments);
        } else {
            let (code, signature) = (self.code_of(piece), self.signature(arguments.len()));
            self.cursor.ins().return_call_indirect(signature, code, arguments);
        }
    }

    /// For the stubs, which are compiled before the piece has a place. If it has no code yet, the runtime compiles it.
    pub fn go_through_table(&mut self, piece: PieceId, arguments: &[Value]) {
        let (number, offset) = (self.constant(piece.0.into()), self.constant(8 * u64::from(piece.0)));
        self.set(register!(callee), number);
        self.go_to_entry(offset, arguments);
    }

    /// A call on the native stack.
    pub fn call(&mut self, piece: PieceId, arguments: &[Value]) -> Value {
        let call = if PATCHES_JUMPS {
            let target = self.import(piece, arguments.len());
            self.cursor.ins().call(target, arguments)
        } else {
            let (code, signature) = (self.code_of(piece), self.signature(arguments.len()));
            self.cursor.ins().call_indirect(signature, code, arguments)
        };
        self.cursor.func.dfg.first_result(call)
    }

    /// Gives a value to the frame at `stack`.
    pub fn return_to(&mut self, stack: Pointer, heap: Value, value: Value) {
        let (offset, stack) = (self.load_low_half(stack), self.pointer(stack));
        self.go_to_entry(offset, &[stack, heap, value]);
    }

    /// The frame that the continuation at `at` starts with, looking through a `THAW` frame.
    pub fn real_frame(&mut self, at: Pointer) -> Value {
        let (header, target, own) = (self.load_low_half(at), self.load(at.plus(1)), self.pointer(at));
        let is_thaw = self.compare_to(IntCC::Equal, header, 8 * u64::from(PieceId::THAW.0));
        self.cursor.ins().select(is_thaw, target, own)
    }

    /// Goes to `full` if a pointer that is given has passed its limit.
    pub fn check_limits(&mut self, stack: Option<Value>, heap: Option<Value>, full: Block) {
        let checks = [
            (heap, register!(heap_limit), IntCC::UnsignedGreaterThan),
            (stack, register!(stack_limit), IntCC::UnsignedLessThan),
        ];
        for (pointer, limit, passed) in checks {
            if let Some(pointer) = pointer {
                let limit = self.get(limit);
                let reached = self.compare(passed, pointer, limit);
                self.leave_if(reached, full, &[]);
            }
        }
    }

    /// The heap pointer that backtracking to a choice point restores.
    pub fn heap_of(&mut self, choice: Pointer) -> Value {
        let (saved, floor) = (self.load(choice.plus(crate::abi::ChoicePoint::HEAP)), self.get(register!(floor)));
        self.cursor.ins().umax(saved, floor)
    }
}
