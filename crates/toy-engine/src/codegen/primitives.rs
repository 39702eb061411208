//! Which code each primitive gets, and the ways into the runtime for those that have none.

use super::assembler::Pointer;
use super::emitter::{Emitted, Emitter};
use super::frames::{Path, Place};
use crate::Stop;
use crate::abi::{CellHeader, Computation, Frame, PieceId, Quick, Relation};
use crate::memory::{Word, layout};
use crate::piece::Spot;
use cranelift_codegen::ir::Value;
use toy_core::{Atom, Op, Tag};
use toy_front::{DataId, TypeTable};
use toy_syntax::Span;

impl Emitter<'_> {
    /// The result, if control goes on in this piece.
    pub fn primitive(
        &mut self,
        path: &mut Path,
        at: Spot,
        op: Op,
        operands: &[Atom],
        span: Span,
    ) -> Result<Option<Place>, Stop> {
        Ok(match op {
            Op::Move { by, keeps_lent } => Some(self.move_place(path, operands[0], by, keeps_lent)),
            Op::Commit(_) => Some(self.commit(path, at)),
            Op::Announce => Some(self.announce(path, operands[0])),
            Op::NormalForm | Op::Name => Some(self.normal_form(path, at, op, operands[0])?),
            Op::Pick => self.pick(path, at, operands[0], span).map(|()| None)?,
            Op::Unify { .. } if operands.iter().any(|&operand| self.may_be_free(operand)) => {
                Some(self.compare_roots(path, at, op, operands, span)?)
            }
            Op::Unify { atomic: false } | Op::Equal { atomic: false, .. } | Op::Differ { atomic: false }
                if operands.iter().all(|&operand| self.may_be_node(operand)) =>
            {
                Some(self.compare_roots(path, at, op, operands, span)?)
            }
            _ => self.with_fast_path(path, at, op, operands, span)?,
        })
    }

    pub fn may_be_free(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.plan.function.facts.free.contains(&var))
    }

    fn may_be_node(&self, atom: Atom) -> bool {
        match atom {
            Atom::Var(var) => self.plan.function.facts.nodes.contains(&var),
            _ => self.pieces.constant(atom).is_node(),
        }
    }

    /// Anything but a node is one already, and so is a node whose header says so.
    fn normal_form(&mut self, path: &mut Path, at: Spot, op: Op, operand: Atom) -> Result<Place, Stop> {
        let place = self.resolved(path, operand);
        let (value, [done, unfinished]) = (self.asm.value_of(place), std::array::from_fn(|_| self.asm.block()));
        let is_other = self.asm.lacks_tag(value, layout::NODE);
        self.asm.leave_if(is_other, done, &[]);
        let header = self.asm.load(Pointer::untagged(value, layout::NODE));
        let is_normal = self.asm.mask(header, layout::NORMAL);
        self.asm.branch(is_normal, done, unfinished);
        self.cold(unfinished, |emitter| {
            let top = emitter.push_receiver(path, at)?;
            match op {
                Op::Name => emitter.bind_new_variable(at, value, top, path.heap),
                _ => emitter.normalise(value, top, path.heap),
            }
            Ok(())
        })?;
        self.asm.switch_to(done);
        Ok(place)
    }

    fn normalise(&mut self, node: Value, top: Pointer, heap: Pointer) {
        self.asm.store_word(Frame::new(PieceId::NORMALISE, 0).0, top.minus(1));
        let state = [self.asm.pointer(top.minus(1)), self.asm.pointer(heap), node];
        self.asm.go_to(PieceId::NORMALISE, &state);
    }

    fn bind_new_variable(&mut self, at: Spot, node: Value, mut top: Pointer, mut heap: Pointer) {
        let variable = self.asm.allocate(&mut heap, CellHeader::NEW.word(), &[]);
        self.allocates = true;
        // The value of a name that nothing uses must not be kept alive.
        if self.plan.own_result(at).is_none_or(|name| self.plan.is_used(name)) {
            top = top.minus(2);
            self.asm.store_word(Frame::new(PieceId::REPLACE, 1).0, top);
            self.asm.store(variable, top.plus(1));
        }
        let state = [self.asm.pointer(top), self.asm.pointer(heap), variable, node, self.asm.word(Word::NIL)];
        self.go_to_callee(PieceId::UNIFY, &state);
    }

    pub fn call_runtime(&mut self, path: &Path, at: Spot, op: Op, operands: &[Atom], span: Span) -> Emitted {
        let operands = [0, 1].map(|index| operands.get(index).copied().unwrap_or(Atom::Tag(Tag::NIL)));
        let mut state = self.call_state(path, at, &operands)?;
        let is_plain = |operand: &Atom| operand.var().is_none_or(|var| self.plan.function.facts.plain.contains(&var));
        let (piece, more) = match op {
            Op::Unify { .. } => (PieceId::UNIFY, vec![Word::NIL]),
            Op::Differ { .. } if operands.iter().all(is_plain) => (PieceId::UNEQUAL, vec![Quick::ANY_ORDER]),
            Op::Differ { .. } => (PieceId::UNEQUAL, vec![Word::NIL]),
            Op::Equal { atomic: false, wanted } => (PieceId::EQUAL, vec![Word::NIL, Relation::deciding(wanted).word()]),
            _ if let Some(computation) = self.as_computation(op) => {
                let otherwise = self.pieces.primitive(op, span)?;
                self.name_callee(otherwise);
                (PieceId::COMPUTE, vec![computation.word()])
            }
            _ => (self.pieces.primitive(op, span)?, Vec::new()),
        };
        state.extend(more.into_iter().map(|word| self.asm.word(word)));
        self.go_to_callee(piece, &state);
        Ok(())
    }

    fn as_computation(&self, op: Op) -> Option<Computation> {
        let module = &self.pieces.compiled.module;
        match op {
            Op::Arithmetic { operation, .. } if !module.solves_reals => Some(Computation::Arithmetic(operation)),
            Op::Show(shown) => {
                let mut types = TypeTable::default();
                let its_type = types.signature(module.shown_types[shown as usize].as_deref(), 1)[0];
                types.head(its_type).is_none_or(|head| head == DataId::INT).then_some(Computation::ShowInteger)
            }
            _ => None,
        }
    }
}
