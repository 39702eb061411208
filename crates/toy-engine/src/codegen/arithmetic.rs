//! Fast paths for arithmetic and comparison. Each goes to a `slow` block unless its operands and result fit in words.

use super::assembler::Assembler;
use super::emitter::Emitter;
use super::frames::{Known, Path, Place};
use super::ordering::condition_of;
use super::reals::{is_real, works_on_reals};
use crate::Stop;
use crate::memory::{Word, layout};
use crate::piece::{Point, Spot};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use toy_core::{Atom, Op, Operands, Tag};
use toy_front::Arithmetic::{self, *};
use toy_syntax::Span;

const MAX_INLINE_EXPONENT: i64 = 5;

pub fn works_on_ints(operation: Arithmetic) -> bool {
    matches!(operation, Add | Subtract | Multiply | Div | Mod | Min | Max | Negate | Abs)
        || matches!(operation, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight)
        || operation.is_comparison()
}

pub fn has_fast_path(op: Op) -> bool {
    match op {
        Op::Arithmetic { operation, .. } => {
            works_on_ints(operation)
                || works_on_reals(operation)
                || matches!(operation, Ord | Chr | ToReal | Character(_))
        }
        Op::Equal { .. } | Op::Unify { .. } | Op::Differ { .. } => true,
        _ => false,
    }
}

impl Emitter<'_> {
    pub fn with_fast_path(
        &mut self,
        path: &mut Path,
        at: Spot,
        op: Op,
        operands: &[Atom],
        span: Span,
    ) -> Result<Option<Place>, Stop> {
        if !has_fast_path(op) || self.is_likely_for_solver(op, operands) {
            return self.call_runtime(path, at, op, operands, span).map(|()| None);
        }
        for &operand in operands {
            self.resolved(path, operand);
        }
        let (before, slow) = (path.clone(), self.asm.block());
        let failure = if matches!(op, Op::Unify { .. } | Op::Differ { .. }) { self.failure() } else { slow };
        let Some(result) = self.fast_primitive(path, at, op, operands, slow, failure) else {
            return self.call_runtime(path, at, op, operands, span).map(|()| None);
        };
        // Code with no type of its own may still be running on reals.
        let tries_reals = matches!(op, Op::Arithmetic { operation, on, .. } if works_on_reals(operation) && on != Operands::Any)
            && self.pieces.has_reals
            && !self.expects_reals(&before, at, op, operands);
        if self.asm.is_reached(slow) {
            self.cold(slow, |emitter| match tries_reals {
                true => emitter.continue_at(&before, Point::OnReals(at), Place::Constant(Word::NIL)),
                false => emitter.call_runtime(&before, at, op, operands, span),
            })?;
            self.spent += 1;
        }
        Ok(Some(result))
    }

    /// After one constraint for the solver, the next are likely to be too, and their fast paths would be compiled in vain.
    fn is_likely_for_solver(&self, op: Op, operands: &[Atom]) -> bool {
        self.follows_solver && matches!(op, Op::Arithmetic { .. }) && operands.iter().any(|&it| self.may_be_free(it))
    }

    fn expects_reals(&self, path: &Path, at: Spot, op: Op, operands: &[Atom]) -> bool {
        let hinted = matches!(op, Op::Arithmetic { operation, on, .. } if on == Operands::Reals || operation.gives_real() && operation != ToReal);
        hinted || self.real_start == Some(at) || operands.iter().any(|&operand| is_real(self.place(path, operand)))
    }

    /// `None`, with no code written, if no fast path suits these operands.
    pub fn fast_primitive(
        &mut self,
        path: &mut Path,
        at: Spot,
        op: Op,
        operands: &[Atom],
        slow: Block,
        failure: Block,
    ) -> Option<Place> {
        let places: Vec<Place> = operands.iter().map(|&operand| self.resolved(path, operand)).collect();
        if let Op::Arithmetic { operation, on: Operands::Any, .. } = op
            && places.iter().all(|&place| place.known() != Known::Int && !is_real(place))
        {
            return Some(self.order_any(path, operation, [operands[0], operands[1]], slow));
        }
        if places.iter().any(|place| {
            matches!(place, Place::Allocated(..))
                || matches!(place, Place::Constant(word) if word.is_node() || word.as_boxed().is_some() || self.pieces.has_variants(*word))
        }) {
            return None;
        }
        let on_reals = self.expects_reals(path, at, op, operands);
        let Op::Arithmetic { operation, on, .. } = op else {
            let equal = if on_reals && has_fast_path(op) {
                let reals = self.reals(path, operands, slow)?;
                self.asm.cursor.ins().fcmp(FloatCC::Equal, reals[0], reals[1])
            } else if has_fast_path(op) {
                self.same_word(path, operands, &places, slow)
            } else {
                return None;
            };
            match op {
                Op::Unify { .. } => self.asm.leave_unless(equal, failure),
                Op::Differ { .. } => self.asm.leave_if(equal, failure, &[]),
                _ => return Some(Place::Flag(equal)),
            }
            return Some(Place::Constant(Word::TRUE));
        };
        match operation {
            Ord => Some(self.asm.character_code(places[0], slow)),
            Character(operation) => Some(self.asm.ascii_operation(operation, places[0], slow)),
            _ if on == Operands::Characters && operation.is_comparison() => {
                let codes = [0, 1].map(|side| self.asm.character_code(places[side], slow));
                Some(self.asm.integer_operation(operation, &codes, slow))
            }
            _ if on_reals && works_on_reals(operation) => self.on_reals(path, (operation, on), operands, slow),
            Power if let Atom::Int(exponent @ 1..=MAX_INLINE_EXPONENT) = operands[1] => {
                let base = self.ints(path, &operands[..1], &places[..1], slow)[0];
                Some((1..exponent).fold(base, |power, _| self.asm.integer_operation(Multiply, &[power, base], slow)))
            }
            _ if !on_reals && (works_on_ints(operation) || matches!(operation, Chr | ToReal)) => {
                let ints = self.ints(path, operands, &places, slow);
                Some(self.asm.integer_operation(operation, &ints, slow))
            }
            _ => None,
        }
    }

    /// Checks that all the operands are small integers, which the path then knows.
    fn ints(&mut self, path: &mut Path, operands: &[Atom], places: &[Place], slow: Block) -> Vec<Place> {
        let mut unchecked = None;
        let mut checked = |(operand, &place): (&Atom, &Place)| {
            if place.known() == Known::Int {
                return place;
            }
            let value = self.asm.value_of(place);
            unchecked = Some(unchecked.map_or(value, |other| self.asm.cursor.ins().bor(value, other)));
            path.places.extend(operand.var().map(|var| (var, Place::Value(value, Known::Int))));
            Place::Value(value, Known::Int)
        };
        let ints = operands.iter().zip(places).map(&mut checked).collect();
        if let Some(unchecked) = unchecked {
            let is_other = self.asm.is_not_int(unchecked);
            self.asm.leave_if(is_other, slow, &[]);
        }
        ints
    }

    /// Compares two values that are equal exactly if their words are.
    fn same_word(&mut self, path: &mut Path, operands: &[Atom], places: &[Place], slow: Block) -> Value {
        let is_symbol = |place: &Place| {
            matches!(place, Place::Flag(_)) || matches!(place, Place::Constant(word) if word.is_symbol())
        };
        let [left, right] = [0, 1].map(|side| self.asm.value_of(places[side]));
        if places.iter().any(|place| place.known() == Known::Int) {
            self.ints(path, operands, places, slow);
        } else if let Some(symbol) = places.iter().position(is_symbol) {
            if places[1 - symbol].known() == Known::Nothing {
                let is_plain = self.asm.lacks_tag([right, left][symbol], layout::CELL);
                self.asm.leave_unless(is_plain, slow);
            }
        } else {
            let (comparable, symbols, either) =
                (self.asm.block(), self.asm.block(), self.asm.cursor.ins().bor(left, right));
            let is_other = self.asm.is_not_int(either);
            self.asm.branch(is_other, symbols, comparable);
            self.asm.switch_to(symbols);
            for side in [left, right] {
                let kind = self.asm.mask(side, layout::SYMBOL_MASK);
                let is_other = self.asm.compare_to(IntCC::NotEqual, kind, layout::TAG);
                self.asm.leave_if(is_other, slow, &[]);
            }
            if let Some(first) = self.pieces.first_variant() {
                self.asm.leave_if_tag_from(first, left, slow);
            }
            self.asm.jump(comparable, &[]);
            self.asm.switch_to(comparable);
        }
        self.asm.compare(IntCC::Equal, left, right)
    }
}

impl Assembler<'_> {
    /// Of a symbol. The tags of functions come after those of constructors, which therefore stay on the fast path.
    pub fn leave_if_tag_from(&mut self, first: Tag, symbol: Value, slow: Block) {
        let kind = self.mask(symbol, layout::KIND_MASK);
        let is_tag = self.compare_to(IntCC::Equal, kind, layout::TAG);
        let is_high = self.compare_to(IntCC::UnsignedGreaterThanOrEqual, symbol, Word::tag(first, 0).0);
        let both = self.cursor.ins().band(is_tag, is_high);
        self.leave_if(both, slow, &[]);
    }

    /// An integer is twice its value, so most operations need no shift.
    pub fn integer_operation(&mut self, operation: Arithmetic, operands: &[Place], slow: Block) -> Place {
        if let (Add | Multiply, &[first @ Place::Constant(_), second @ Place::Value(..)]) = (operation, operands) {
            return self.integer_operation(operation, &[second, first], slow);
        }
        let (a, last) = (self.value_of(operands[0]), operands[operands.len() - 1]);
        let constant = if let Place::Constant(word) = last { Some(word.as_int()) } else { None };
        let b = if operands.len() == 2 { self.value_of(last) } else { a };
        let checked = |asm: &mut Self, (result, overflowed): (Value, Value)| {
            asm.leave_if(overflowed, slow, &[]);
            result
        };
        let result = match operation {
            Less | AtMost | Greater | AtLeast => return Place::Flag(self.compare(condition_of(operation), a, b)),
            // The sum lies on the side of the constant unless it has wrapped round, which is quicker to test than a flag.
            Add | Subtract if let Some(constant) = constant.filter(|constant| constant.unsigned_abs() < 1 << 30) => {
                let step = if operation == Add { 2 * constant } else { -2 * constant };
                let sum = self.add(a, step);
                let wrapped =
                    self.compare(if step < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan }, sum, a);
                checked(self, (sum, wrapped))
            }
            Add => {
                let sum = self.cursor.ins().sadd_overflow(a, b);
                checked(self, sum)
            }
            Subtract => {
                let difference = self.cursor.ins().ssub_overflow(a, b);
                checked(self, difference)
            }
            Multiply => {
                let factor = match constant {
                    Some(factor) => self.constant(factor as u64),
                    None => self.cursor.ins().sshr_imm_u(b, 1),
                };
                let product = self.cursor.ins().smul_overflow(a, factor);
                checked(self, product)
            }
            Negate | Abs => {
                let zero = self.constant(0);
                let negated = self.cursor.ins().ssub_overflow(zero, a);
                let negated = checked(self, negated);
                if operation == Abs { self.cursor.ins().smax(a, negated) } else { negated }
            }
            Min => self.cursor.ins().smin(a, b),
            Max => self.cursor.ins().smax(a, b),
            BitAnd => self.cursor.ins().band(a, b),
            BitOr => self.cursor.ins().bor(a, b),
            BitXor => self.cursor.ins().bxor(a, b),
            ShiftLeft | ShiftRight => self.shift(operation, a, b, slow),
            Div | Mod => self.division(operation, a, b, constant, slow),
            ToReal => {
                let value = self.cursor.ins().sshr_imm_u(a, 1);
                return Place::Real(self.cursor.ins().fcvt_from_sint(F64, value));
            }
            _ => {
                // Surrogates and what lies beyond them are left to the runtime.
                let is_high = self.compare_to(IntCC::UnsignedGreaterThanOrEqual, a, Word::int(0xd800).0);
                self.leave_if(is_high, slow, &[]);
                let code = self.cursor.ins().ishl_imm_u(a, layout::KIND_BITS as i64 - 1);
                return Place::Value(self.add(code, layout::CHARACTER as i64), Known::Plain);
            }
        };
        Place::Value(result, Known::Int)
    }

    fn shift(&mut self, operation: Arithmetic, number: Value, places: Value, slow: Block) -> Value {
        let is_far = self.compare_to(IntCC::UnsignedGreaterThan, places, Word::int(63).0);
        self.leave_if(is_far, slow, &[]);
        let places = self.cursor.ins().ushr_imm_u(places, 1);
        if operation == ShiftRight {
            let shifted = self.cursor.ins().sshr(number, places);
            return self.mask(shifted, !1);
        }
        let shifted = self.cursor.ins().ishl(number, places);
        let back = self.cursor.ins().sshr(shifted, places);
        let overflowed = self.compare(IntCC::NotEqual, back, number);
        self.leave_if(overflowed, slow, &[]);
        shifted
    }

    fn division(&mut self, operation: Arithmetic, a: Value, b: Value, constant: Option<i64>, slow: Block) -> Value {
        if let Some(divisor @ 2..) = constant.filter(|divisor| divisor.count_ones() == 1) {
            return self.division_by_power_of_two(operation, a, divisor.ilog2().into());
        }
        let quotient = match constant {
            Some(divisor @ 2..) => self.quotient_by_constant(a, 2 * divisor as u64),
            _ => {
                // Dividing by 0 is an error, and by -1 may overflow.
                let shifted = self.add(b, 2);
                let is_awkward = self.compare_to(IntCC::UnsignedLessThanOrEqual, shifted, 2);
                self.leave_if(is_awkward, slow, &[]);
                if operation == Mod {
                    return self.cursor.ins().srem(a, b);
                }
                self.cursor.ins().sdiv(a, b)
            }
        };
        if operation == Div {
            return self.cursor.ins().ishl_imm_u(quotient, 1);
        }
        let multiple = self.cursor.ins().imul(quotient, b);
        self.cursor.ins().isub(a, multiple)
    }

    /// Division truncates, so a negative dividend, which is rare, is done as its opposite. That may take all 64 bits.
    fn division_by_power_of_two(&mut self, operation: Arithmetic, dividend: Value, exponent: i64) -> Value {
        let of_size = |asm: &mut Self, size: Value| {
            if operation == Mod {
                return asm.mask(size, (2 << exponent) - 1);
            }
            let shifted = asm.cursor.ins().ushr_imm_u(size, exponent);
            asm.mask(shifted, !1)
        };
        let ((done, result), negative) = (self.block_with(1), self.block());
        let is_negative = self.compare_to(IntCC::SignedLessThan, dividend, 0);
        self.leave_if(is_negative, negative, &[]);
        let plain = of_size(self, dividend);
        self.jump(done, &[plain]);
        self.begin_cold(negative);
        let size = self.cursor.ins().ineg(dividend);
        let opposite = of_size(self, size);
        let negated = self.cursor.ins().ineg(opposite);
        self.jump(done, &[negated]);
        self.switch_to(done);
        result[0]
    }

    /// Truncating division by a multiplication, after Granlund and Montgomery (1994), figure 5.1.
    fn quotient_by_constant(&mut self, dividend: Value, divisor: u64) -> Value {
        let bits = 64 - (divisor - 1).leading_zeros();
        let multiplier = self.constant(((1u128 << (63 + bits)) / u128::from(divisor) + 1) as u64);
        let high = self.cursor.ins().smulhi(dividend, multiplier);
        let scaled = self.cursor.ins().iadd(high, dividend);
        let (rounded_down, sign) =
            (self.cursor.ins().sshr_imm_u(scaled, i64::from(bits - 1)), self.cursor.ins().sshr_imm_u(dividend, 63));
        self.cursor.ins().isub(rounded_down, sign)
    }
}
