//! Fast paths for reals, which stay in registers as doubles. Each goes to a `slow` block unless its result fits in a word.

use super::assembler::Assembler;
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use crate::abi::Computation;
use crate::memory::{MODEST_INTEGER, Word, layout};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, MemFlagsData, Signature, Value};
use toy_core::{Atom, Operands};
use toy_front::Arithmetic::{self, *};

pub fn works_on_reals(operation: Arithmetic) -> bool {
    matches!(operation, Add | Subtract | Multiply | Min | Max | Negate | Abs | Power)
        || matches!(operation, Round | Trunc | Floor | Ceiling)
        || operation.is_comparison()
        || operation.gives_real() && operation != ToReal
}

pub fn is_real(place: Place) -> bool {
    matches!(place, Place::Real(_)) || matches!(place, Place::Constant(word) if word.as_real().is_some())
}

/// What generated code calls for the operations that the processor has no instruction for.
extern "C" fn real_function(computation: Word, a: f64, b: f64) -> f64 {
    match Computation::from_word(computation) {
        Computation::Arithmetic(operation) => operation.on_reals(a, b).unwrap_or(f64::NAN),
        Computation::ShowInteger => f64::NAN,
    }
}

impl Emitter<'_> {
    /// `None`, with no code written, if an operand is known to be of the wrong kind.
    pub fn on_reals(
        &mut self,
        path: &mut Path,
        (operation, on): (Arithmetic, Operands),
        operands: &[Atom],
        slow: Block,
    ) -> Option<Place> {
        let places: Vec<Place> = operands.iter().map(|&operand| self.place(path, operand)).collect();
        let reals = match operation {
            Power => vec![self.reals(path, &operands[..1], slow)?[0], self.asm.number_as_real(places[1], slow)],
            Divide | Sqrt if on != Operands::Reals => {
                places.iter().map(|&place| self.asm.number_as_real(place, slow)).collect()
            }
            _ => self.reals(path, operands, slow)?,
        };
        let (a, b) = (reals[0], reals[reals.len() - 1]);
        let result = match operation {
            Round | Trunc | Floor | Ceiling => return Some(self.asm.rounded(operation, a, slow)),
            Power if operands[1] == Atom::Int(2) => self.asm.cursor.ins().fmul(a, a),
            Power | RealPower | Log | Elementary(_) => self.call_real_function(operation, a, b),
            _ => return Some(self.asm.real_instruction(operation, a, b, slow)),
        };
        Some(self.asm.fitting(result, slow))
    }

    /// Checks that the operands are reals, which the path then knows. An integer literal counts, but only beside a real.
    pub fn reals(&mut self, path: &mut Path, operands: &[Atom], slow: Block) -> Option<Vec<Value>> {
        let places: Vec<Place> = operands.iter().map(|&operand| self.place(path, operand)).collect();
        let is_usable = |&place: &Place| match place {
            Place::Constant(word) => exact_real(word).is_some(),
            _ => place.known() != Known::Int,
        };
        if !places.iter().all(is_usable) || places.iter().all(|place| place.known() == Known::Int) {
            return None;
        }
        let mut reals = Vec::new();
        for &operand in operands {
            let place = self.place(path, operand);
            let real = self.asm.real_in(place, slow);
            if let (Atom::Var(var), false) = (operand, matches!(place, Place::Constant(_))) {
                path.places.insert(var, Place::Real(real));
            }
            reals.push(real);
        }
        Some(reals)
    }

    fn call_real_function(&mut self, operation: Arithmetic, a: Value, b: Value) -> Value {
        let signature = Signature {
            params: [I64, F64, F64].map(AbiParam::new).into(),
            returns: vec![AbiParam::new(F64)],
            call_conv: self.pieces.host,
        };
        let asm = &mut self.asm;
        let (code, computation) =
            (asm.constant(real_function as *const () as u64), asm.word(Computation::Arithmetic(operation).word()));
        let signature = asm.cursor.func.import_signature(signature);
        let call = asm.cursor.ins().call_indirect(signature, code, &[computation, a, b]);
        asm.cursor.func.dfg.first_result(call)
    }
}

fn exact_real(word: Word) -> Option<f64> {
    if word.is_int() { word.as_modest_real() } else { word.as_real() }
}

impl Assembler<'_> {
    fn real_in(&mut self, place: Place, slow: Block) -> Value {
        match place {
            Place::Real(real) => real,
            Place::Constant(word) if let Some(real) = exact_real(word) => self.cursor.ins().f64const(real),
            _ => {
                let word = self.value_of(place);
                let is_other = self.lacks_tag(word, layout::REAL);
                self.leave_if(is_other, slow, &[]);
                let packed = self.cursor.ins().ushr_imm_u(word, 3);
                let rotated = self.unless_zero(packed, layout::REAL_BIAS as i64);
                let bits = self.cursor.ins().rotr_imm_u(rotated, 1);
                self.cursor.ins().bitcast(F64, MemFlagsData::new(), bits)
            }
        }
    }

    /// Of a real, or of an integer that is one exactly.
    fn number_as_real(&mut self, place: Place, slow: Block) -> Value {
        if matches!(place, Place::Real(_) | Place::Constant(_)) {
            return self.real_in(place, slow);
        }
        let word = self.value_of(place);
        if place.known() == Known::Int {
            return self.integer_as_real(word, slow);
        }
        let (other, done) = (self.block(), self.block());
        let result = self.cursor.func.dfg.append_block_param(done, F64);
        let is_other = self.is_not_int(word);
        self.leave_if(is_other, other, &[]);
        let converted = self.integer_as_real(word, slow);
        self.jump(done, &[converted]);
        self.switch_to(other);
        let real = self.real_in(place, slow);
        self.jump(done, &[real]);
        self.switch_to(done);
        result
    }

    fn integer_as_real(&mut self, word: Value, slow: Block) -> Value {
        let integer = self.cursor.ins().sshr_imm_u(word, 1);
        let from_least = self.add(integer, MODEST_INTEGER as i64);
        let is_large = self.compare_to(IntCC::UnsignedGreaterThan, from_least, 2 * MODEST_INTEGER);
        self.leave_if(is_large, slow, &[]);
        self.cursor.ins().fcvt_from_sint(F64, integer)
    }

    /// Adds a bias to the rotated bits of a real, unless they are those of a zero.
    fn unless_zero(&mut self, bits: Value, bias: i64) -> Value {
        let (is_zero, biased) = (self.compare_to(IntCC::UnsignedLessThanOrEqual, bits, 1), self.add(bits, bias));
        self.cursor.ins().select(is_zero, bits, biased)
    }

    pub fn pack_real(&mut self, real: Value) -> Value {
        let bits = self.cursor.ins().bitcast(I64, MemFlagsData::new(), real);
        let rotated = self.cursor.ins().rotl_imm_u(bits, 1);
        let packed = self.unless_zero(rotated, -(layout::REAL_BIAS as i64));
        let shifted = self.cursor.ins().ishl_imm_u(packed, 3);
        self.add(shifted, layout::REAL as i64)
    }

    /// Truncates, and then looks at the fraction that was cut off. Not every processor has an instruction that rounds.
    fn rounded(&mut self, operation: Arithmetic, real: Value, slow: Block) -> Place {
        let (size, limit) = (self.cursor.ins().fabs(real), self.cursor.ins().f64const(MODEST_INTEGER as f64));
        let is_modest = self.cursor.ins().fcmp(FloatCC::LessThan, size, limit);
        self.leave_unless(is_modest, slow);
        let mut whole = self.cursor.ins().fcvt_to_sint_sat(I64, real);
        let truncated = self.cursor.ins().fcvt_from_sint(F64, whole);
        let fraction = self.cursor.ins().fsub(real, truncated);
        let corrections: &[(FloatCC, f64, i64)] = match operation {
            Floor => &[(FloatCC::LessThan, 0.0, -1)],
            Ceiling => &[(FloatCC::GreaterThan, 0.0, 1)],
            Round => &[(FloatCC::LessThanOrEqual, -0.5, -1), (FloatCC::GreaterThanOrEqual, 0.5, 1)],
            _ => &[],
        };
        for &(condition, bound, step) in corrections {
            let bound = self.cursor.ins().f64const(bound);
            let (is_beyond, corrected) = (self.cursor.ins().fcmp(condition, fraction, bound), self.add(whole, step));
            whole = self.cursor.ins().select(is_beyond, corrected, whole);
        }
        Place::Value(self.cursor.ins().ishl_imm_u(whole, 1), Known::Int)
    }

    fn real_instruction(&mut self, operation: Arithmetic, a: Value, b: Value, slow: Block) -> Place {
        let ins = self.cursor.ins();
        let result = match operation {
            Less => return Place::Flag(ins.fcmp(FloatCC::LessThan, a, b)),
            AtMost => return Place::Flag(ins.fcmp(FloatCC::LessThanOrEqual, a, b)),
            Greater => return Place::Flag(ins.fcmp(FloatCC::GreaterThan, a, b)),
            AtLeast => return Place::Flag(ins.fcmp(FloatCC::GreaterThanOrEqual, a, b)),
            Negate => return Place::Real(ins.fneg(a)),
            Abs => return Place::Real(ins.fabs(a)),
            Min | Max => {
                let in_order = ins.fcmp(FloatCC::LessThanOrEqual, a, b);
                let (first, second) = if operation == Min { (a, b) } else { (b, a) };
                return Place::Real(self.cursor.ins().select(in_order, first, second));
            }
            Add => ins.fadd(a, b),
            Subtract => ins.fsub(a, b),
            Multiply => ins.fmul(a, b),
            Divide => ins.fdiv(a, b),
            Sqrt => ins.sqrt(a),
            _ => unreachable!("`{}` is no instruction", operation.name()),
        };
        self.fitting(result, slow)
    }

    /// Checks that a result fits in a word, which also rules out that it is infinite or undefined.
    fn fitting(&mut self, result: Value, slow: Block) -> Place {
        // Half of the exponents that fit can be told by one mask, and they are the common ones.
        let (fits, extreme) = (self.block(), self.block());
        let bits = self.cursor.ins().bitcast(I64, MemFlagsData::new(), result);
        let from_least = self.add(bits, -(960 << 52));
        let is_far = self.mask(from_least, 0x780 << 52);
        let is_far = self.compare_to(IntCC::NotEqual, is_far, 0);
        self.branch(is_far, extreme, fits);
        self.begin_cold(extreme);
        let rotated = self.cursor.ins().rotl_imm_u(bits, 1);
        let is_zero = self.compare_to(IntCC::UnsignedLessThanOrEqual, rotated, 1);
        let exponent = self.cursor.ins().ushr_imm_u(rotated, 53);
        let offset = self.add(exponent, -((layout::REAL_BIAS >> 53) as i64) - 1);
        let in_range = self.compare_to(IntCC::UnsignedLessThan, offset, 255);
        let either = self.cursor.ins().bor(is_zero, in_range);
        self.branch(either, fits, slow);
        self.switch_to(fits);
        Place::Real(result)
    }
}
