//! Loops that keep their numbers unboxed.
//!
//! When a function ends by calling itself with arguments that are known to be small integers or reals, its body is
//! written once more for just that case. There the numbers stay in registers and need no tests.

use super::assembler::Pointer;
use super::emitter::{Emitted, Emitter};
use super::frames::{Known, Path, Place};
use crate::abi::PieceId;
use crate::piece::{Layout, Spot};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder};
use toy_core::{Atom, Function, Var};

const MAX_VERSIONS: usize = 2;
const MAX_SIZE: usize = 80;
const MAX_PARAMETERS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Any,
    Int,
    Real,
}

#[derive(Clone)]
pub struct UnboxedLoop {
    kinds: Vec<Kind>,
    /// Takes the base of the frame, the heap pointer, and all the arguments.
    start: Block,
}

fn kind_of(place: Place) -> Kind {
    match place {
        Place::Real(_) => Kind::Real,
        Place::Constant(word) if word.as_real().is_some() => Kind::Real,
        _ if place.known() == Known::Int => Kind::Int,
        _ => Kind::Any,
    }
}

impl Emitter<'_> {
    /// Goes round again in a version of the function that suits the arguments, unless there is none worth having.
    pub fn repeat_unboxed(&mut self, path: &Path, arguments: &[Atom]) -> bool {
        let places: Vec<Place> = arguments.iter().map(|&argument| self.place(path, argument)).collect();
        let kinds: Vec<Kind> = places.iter().copied().map(kind_of).collect();
        let Some(version) = self.version_for(kinds) else { return false };
        let mut values = vec![self.asm.pointer(path.base), self.asm.pointer(path.heap)];
        values.extend(places.into_iter().zip(version.kinds).map(|(place, kind)| match (place, kind) {
            (Place::Real(real), Kind::Real) => real,
            (Place::Constant(word), Kind::Real) if let Some(real) = word.as_real() => {
                self.asm.cursor.ins().f64const(real)
            }
            _ => self.asm.value_of(place),
        }));
        self.asm.jump(version.start, &values);
        true
    }

    fn version_for(&mut self, kinds: Vec<Kind>) -> Option<UnboxedLoop> {
        let suits = |version: &&UnboxedLoop| {
            version.kinds.iter().zip(&kinds).all(|(&own, &given)| own == given || own == Kind::Any)
        };
        if let Some(version) = self.unboxed_loops.iter().find(suits) {
            return Some(version.clone());
        }
        let is_small = kinds.len() <= MAX_PARAMETERS && self.plan.function.size(Function::BODY) <= MAX_SIZE;
        if !is_small || self.unboxed_loops.len() == MAX_VERSIONS || kinds.iter().all(|&kind| kind == Kind::Any) {
            return None;
        }
        let (start, _) = self.asm.block_with(2);
        for &kind in &kinds {
            self.asm.cursor.func.dfg.append_block_param(start, if kind == Kind::Real { F64 } else { I64 });
        }
        self.unboxed_loops.push(UnboxedLoop { kinds, start });
        self.unboxed_loops.last().cloned()
    }

    /// Writes the versions that have been asked for, and those that they ask for in turn.
    pub fn write_unboxed_loops(&mut self, own: PieceId) -> Emitted {
        let mut written = 0;
        while let Some(UnboxedLoop { kinds, start }) = self.unboxed_loops.get(written).cloned() {
            let values = self.asm.cursor.func.dfg.block_params(start).to_vec();
            let mut path = Path::new(Layout::from([]), Pointer::new(values[0]), values[1]);
            path.places.extend((0..).map(Var).zip(kinds.iter().zip(&values[2..]).map(|(kind, &value)| match kind {
                Kind::Any => Place::Value(value, Known::Nothing),
                Kind::Int => Place::Value(value, Known::Int),
                Kind::Real => Place::Real(value),
            })));
            self.asm.switch_to(start);
            let full = self.asm.block();
            self.asm.check_limits(self.plan.has_choice.then_some(values[0]), Some(values[1]), full);
            self.check_fuel(full);
            self.cold(full, |emitter| {
                let parameters: Vec<Atom> = emitter.plan.function.parameters().map(Atom::Var).collect();
                let end = Spot { block: Function::BODY, index: emitter.plan.function[Function::BODY].steps.len() };
                let state = emitter.call_state(&path, end, &parameters)?;
                emitter.name_callee(own);
                emitter.asm.go_to(PieceId::LEAVE_TO_CALL, &state);
                Ok(())
            })?;
            self.take_fuel();
            self.spent = 0;
            written += 1;
            self.run(path, Spot::start(Function::BODY))?;
        }
        Ok(())
    }
}
