//! Recursive functions on small integers, compiled a second time with native calls and no frames of the machine's.
//!
//! Such a function only computes, so it can give up at any point: on overflow, on failure, or when the native stack
//! runs low. The call then starts again in the general code, and the native version is not tried any more.

use super::arithmetic::works_on_ints;
use super::assembler::{Assembler, Pointer, register, signature};
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use super::jit::{Jit, Kind};
use super::pieces::{Key, Pieces};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::{Word, layout};
use crate::piece::Piece;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use toy_core::{Atom, BlockId, End, FnId, Function, Module, Op, Operands, Step, Var};

const MAX_FUNCTIONS: usize = 16;
const MAX_SIZE: usize = 200;
const MAX_PARAMETERS: usize = 6;
/// The result of a native function that gave up. No value looks like this.
const GAVE_UP: u64 = layout::CELL;

#[derive(Default)]
pub struct Natives {
    /// For each function that was asked about, those that it reaches, if it is worth compiling natively.
    groups: FxHashMap<FnId, Option<Vec<FnId>>>,
    /// Generated code sets a switch when its function gives up. Boxing keeps each in place.
    switches: FxHashMap<FnId, Box<Cell<u64>>>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    code: PieceId,
    switch: u64,
}

fn only_computes(module: &Module, function: &Function) -> bool {
    // Values are compared as words here, which will not do for a function that has variants.
    let is_word = |atom| match atom {
        Atom::Constant(_) => false,
        Atom::Tag(tag) => module[tag].partial.is_none(),
        Atom::Var(_) | Atom::Int(_) | Atom::Char(_) => true,
    };
    let computes = |end: &End| match end {
        End::Primitive(Op::Arithmetic { operation, on, .. }, ..) => {
            works_on_ints(*operation) && matches!(on, Operands::Integers | Operands::Any)
        }
        End::Primitive(op, ..) => matches!(op, Op::Equal { .. } | Op::Unify { .. } | Op::Differ { .. }),
        End::Case(_, arms) => arms.len() <= 8 && arms.iter().all(|arm| arm.fields.is_empty() && is_word(arm.key)),
        End::Apply { .. } | End::Choice(_) => false,
        End::Return(_) | End::Force(_) | End::Call(..) | End::Fail => true,
    };
    let mut fits =
        !function.facts.is_constant && function.arity <= MAX_PARAMETERS && function.size(Function::BODY) <= MAX_SIZE;
    if fits {
        function.walk(Function::BODY, &mut |block| {
            fits &= block.steps.iter().all(|step| matches!(step, Step::Eval(..))) && block.ends().all(computes);
            block.each_atom(|atom| fits &= is_word(atom));
        });
    }
    fits
}

/// The functions that `root` reaches, if all only compute and it makes a call that returns to it. Loops gain nothing.
fn native_group(module: &Module, root: FnId) -> Option<Vec<FnId>> {
    let mut group = vec![root];
    let mut next = 0;
    while let Some(&id) = group.get(next) {
        if group.len() > MAX_FUNCTIONS || !only_computes(module, &module[id]) {
            return None;
        }
        for callee in module[id].callees() {
            if !group.contains(&callee) {
                group.push(callee);
            }
        }
        next += 1;
    }
    let mut waits = false;
    module[root].walk(Function::BODY, &mut |block| {
        waits |= block.steps.iter().any(|step| matches!(step, Step::Eval(_, End::Call(..) | End::Case(..))));
    });
    (waits && group.iter().any(|&id| module[id].callees().contains(&root))).then_some(group)
}

impl Pieces {
    fn native_group(&mut self, id: FnId) -> Option<&[FnId]> {
        let module = &self.compiled.module;
        let allowed = module.permissions.shortcuts && !self.mode.metered;
        self.natives.groups.entry(id).or_insert_with(|| native_group(module, id).filter(|_| allowed)).as_deref()
    }
}

/// Compiles the native version of a function, if it should have one.
pub fn prepare(jit: &mut Jit, pieces: &mut Pieces, root: FnId) -> Result<Option<Entry>, Stop> {
    let Some(group) = pieces.native_group(root).map(<[FnId]>::to_vec) else { return Ok(None) };
    let mut codes = FxHashMap::default();
    for &id in &group {
        codes.insert(id, pieces.intern(Key::Native(id), |_| Piece::Function(id))?);
    }
    for id in group {
        if !pieces.is_compiled(codes[&id]) {
            let function = &pieces.compiled.module[id];
            let mut asm = jit.begin(signature(function.arity, CallConv::Tail));
            let (top, give_up) = (asm.block_with(function.arity), asm.block());
            Native { asm, pieces, codes: &codes, id, top: top.0, give_up }.function(&top.1);
            let address =
                jit.finish(Kind::Function, Some(codes[&id]), |piece| (pieces.address(piece), pieces.is_final(piece)))?;
            pieces.set_code(codes[&id], address);
        }
    }
    let switch = pieces.natives.switches.entry(root).or_default().as_ptr().expose_provenance() as u64;
    Ok(Some(Entry { code: codes[&root], switch }))
}

impl Emitter<'_> {
    pub fn is_native(&mut self, id: FnId) -> bool {
        self.pieces.native_group(id).is_some()
    }

    /// Returns the native version's result, if the arguments are small integers and it does not give up.
    pub fn try_native(&mut self, path: &Path, entry: Entry) {
        let (general, switch) = (self.asm.block(), Pointer::new(self.asm.constant(entry.switch)));
        let parameters: Vec<Atom> = self.plan.function.parameters().map(Atom::Var).collect();
        let (arguments, off) = (self.values(path, &parameters), self.asm.load(switch));
        let any = arguments.iter().fold(off, |any, &argument| self.asm.cursor.ins().bor(any, argument));
        let unsuitable = self.asm.is_not_int(any);
        self.asm.leave_if(unsuitable, general, &[]);
        let (result, gave_up) = (self.asm.call(entry.code, &arguments), self.asm.block());
        let has_given_up = self.asm.compare_to(IntCC::Equal, result, GAVE_UP);
        self.asm.leave_if(has_given_up, gave_up, &[]);
        let heap = self.asm.pointer(path.heap);
        self.asm.return_to(path.base, heap, result);
        self.asm.begin_cold(gave_up);
        self.asm.store_word(Word(1), switch);
        self.asm.jump(general, &[]);
        self.asm.switch_to(general);
    }
}

struct Native<'a> {
    asm: Assembler<'a>,
    pieces: &'a Pieces,
    codes: &'a FxHashMap<FnId, PieceId>,
    id: FnId,
    top: Block,
    give_up: Block,
}

type Places = FxHashMap<Var, Place>;

impl Native<'_> {
    fn function(&mut self, parameters: &[Value]) {
        let incoming = self.asm.parameters.clone();
        self.asm.jump(self.top, &incoming);
        self.asm.switch_to(self.top);
        let places = parameter_places(parameters);
        self.block((self.id, Function::BODY), places, None, false);
        self.asm.begin_cold(self.give_up);
        let gave_up = self.asm.constant(GAVE_UP);
        self.asm.cursor.ins().return_(&[gave_up]);
    }

    fn place(&self, places: &Places, atom: Atom) -> Place {
        atom.var().map_or_else(|| Place::Constant(self.pieces.constant(atom)), |var| places[&var])
    }

    /// The only values here are small integers and symbols, and parameters are always integers.
    fn int(&mut self, places: &mut Places, atom: Atom) -> Place {
        let place = self.place(places, atom);
        if place.known() == Known::Int {
            return place;
        }
        let value = self.asm.value_of(place);
        let is_other = self.asm.is_not_int(value);
        self.asm.leave_if(is_other, self.give_up, &[]);
        places.extend(atom.var().map(|var| (var, Place::Value(value, Known::Int))));
        Place::Value(value, Known::Int)
    }

    /// The result goes to `join`, or is the function's. `checked` says that the stack has been checked on the way.
    fn block(&mut self, (id, block): (FnId, BlockId), mut places: Places, join: Option<Block>, mut checked: bool) {
        let block = &self.pieces.compiled.module[id][block];
        for step in &block.steps {
            let Step::Eval(var, end) = step else { continue };
            let result = if matches!(end, End::Case(..) | End::Fail) {
                let (merged, result) = self.asm.block_with(1);
                self.branch((id, end), &places, Some(merged), checked, None);
                self.asm.switch_to(merged);
                Place::Value(result[0], Known::Plain)
            } else {
                self.compute(end, &mut places, &mut checked)
            };
            places.insert(*var, result);
        }
        match (&block.end, join) {
            (End::Case(..) | End::Fail, _) => self.branch((id, &block.end), &places, join, checked, None),
            (End::Call(callee, arguments), None) => {
                let arguments = self.arguments(arguments, &mut places, &mut checked);
                if *callee == self.id {
                    self.asm.jump(self.top, &arguments)
                } else {
                    self.asm.go_to(self.codes[callee], &arguments)
                }
            }
            (end, _) => {
                let result = self.compute(end, &mut places, &mut checked);
                let result = self.asm.value_of(result);
                match join {
                    Some(join) => self.asm.jump(join, &[result]),
                    None => _ = self.asm.cursor.ins().return_(&[result]),
                }
            }
        }
    }

    /// Every call is behind a check of the stack, which is also how a cancellation is noticed.
    fn arguments(&mut self, atoms: &[Atom], places: &mut Places, checked: &mut bool) -> Vec<Value> {
        if !std::mem::replace(checked, true) {
            let (stack, limit) = (self.asm.cursor.ins().get_stack_pointer(I64), self.asm.get(register!(native_limit)));
            let is_low = self.asm.compare(IntCC::UnsignedLessThan, stack, limit);
            self.asm.leave_if(is_low, self.give_up, &[]);
        }
        let ints: Vec<Place> = atoms.iter().map(|&atom| self.int(places, atom)).collect();
        ints.into_iter().map(|int| self.asm.value_of(int)).collect()
    }

    /// Most calls of a recursion meet its base case, so the callee's first test is made here, without a call.
    fn call(&mut self, callee: FnId, arguments: &[Value]) -> Value {
        let function = &self.pieces.compiled.module[callee];
        let body = &function[Function::BODY];
        let tests_first =
            body.steps.iter().all(|step| matches!(step, Step::Eval(_, End::Force(_) | End::Primitive(..))));
        if !tests_first
            || !matches!(&body.end, End::Case(_, arms) if arms.iter().any(|arm| !makes_calls(function, arm.body)))
        {
            return self.asm.call(self.codes[&callee], arguments);
        }
        let mut places = parameter_places(arguments);
        for (step, end) in body.steps.iter().zip(body.ends()) {
            let result = self.compute(end, &mut places, &mut true);
            places.insert(step.var(), result);
        }
        let ((merged, result), call) = (self.asm.block_with(1), self.asm.block());
        self.branch((callee, &body.end), &places, Some(merged), true, Some(call));
        self.asm.switch_to(call);
        let returned = self.asm.call(self.codes[&callee], arguments);
        self.asm.jump(merged, &[returned]);
        self.asm.switch_to(merged);
        result[0]
    }

    fn compute(&mut self, end: &End, places: &mut Places, checked: &mut bool) -> Place {
        match end {
            End::Return(atom) => self.place(places, *atom),
            End::Force(var) => places[var],
            End::Call(callee, arguments) => {
                let arguments = self.arguments(arguments, places, checked);
                let result = self.call(*callee, &arguments);
                let is_int = gives_int(&self.pieces.compiled.module, *callee);
                let gave_up = if is_int {
                    self.asm.is_not_int(result)
                } else {
                    self.asm.compare_to(IntCC::Equal, result, GAVE_UP)
                };
                self.asm.leave_if(gave_up, self.give_up, &[]);
                Place::Value(result, if is_int { Known::Int } else { Known::Plain })
            }
            End::Primitive(Op::Arithmetic { operation, .. }, operands, _) => {
                let operands: Vec<Place> = operands.iter().map(|&operand| self.int(places, operand)).collect();
                self.asm.integer_operation(*operation, &operands, self.give_up)
            }
            End::Primitive(op, operands, _) => {
                let [left, right] = [0, 1].map(|side| self.asm.value_of(self.place(places, operands[side])));
                let equal = self.asm.compare(IntCC::Equal, left, right);
                match op {
                    Op::Unify { .. } => self.asm.leave_unless(equal, self.give_up),
                    Op::Differ { .. } => self.asm.leave_if(equal, self.give_up, &[]),
                    _ => return Place::Flag(equal),
                }
                Place::Constant(Word::TRUE)
            }
            _ => unreachable!("a native function only computes"),
        }
    }

    /// With `deferred`, the arms that make calls go there instead.
    fn branch(
        &mut self,
        (id, end): (FnId, &End),
        places: &Places,
        join: Option<Block>,
        checked: bool,
        deferred: Option<Block>,
    ) {
        if let End::Case(subject, arms) = end {
            let subject = self.place(places, *subject);
            for (index, arm) in arms.iter().enumerate() {
                let (key, other) = (self.pieces.constant(arm.key), self.asm.block());
                match (subject, key) {
                    (Place::Flag(_), Word::TRUE | Word::FALSE) if index == 1 => {}
                    (Place::Flag(flag), Word::TRUE) => self.asm.leave_unless(flag, other),
                    (Place::Flag(flag), Word::FALSE) => self.asm.leave_if(flag, other, &[]),
                    _ => {
                        let value = self.asm.value_of(subject);
                        let differs = self.asm.compare_to(IntCC::NotEqual, value, key.0);
                        self.asm.leave_if(differs, other, &[]);
                    }
                }
                match deferred {
                    Some(call) if makes_calls(&self.pieces.compiled.module[id], arm.body) => self.asm.jump(call, &[]),
                    _ => self.block((id, arm.body), places.clone(), join, checked),
                }
                self.asm.switch_to(other);
            }
        }
        self.asm.jump(self.give_up, &[]);
    }
}

fn parameter_places(values: &[Value]) -> Places {
    (0..).map(Var).zip(values.iter().map(|&value| Place::Value(value, Known::Int))).collect()
}

fn makes_calls(function: &Function, from: BlockId) -> bool {
    let mut calls = false;
    function.walk(from, &mut |block| calls |= block.ends().any(|end| matches!(end, End::Call(..))));
    calls
}

/// A guess, which only decides which check follows a call: a wrong one makes the caller give up.
fn gives_int(module: &Module, id: FnId) -> bool {
    let mut int = true;
    module[id].walk(Function::BODY, &mut |block| {
        int &= match &block.end {
            End::Return(atom) => matches!(atom, Atom::Int(_) | Atom::Var(_)),
            End::Primitive(op, ..) => matches!(op, Op::Arithmetic { operation, .. } if !operation.is_comparison()),
            _ => true,
        }
    });
    int
}
