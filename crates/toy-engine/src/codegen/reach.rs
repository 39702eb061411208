//! Which functions the code that is still in use can call.

use super::Code;
use crate::abi::PieceId;
use crate::piece::{Piece, Point, Spot, Unit};
use rustc_hash::FxHashSet;
use toy_core::{End, FnId, Function, Tag};

impl Code {
    /// From these pieces, and from partial applications with these tags. The `computed` constants do not run again.
    pub fn functions_reached(
        &mut self,
        pieces: &[PieceId],
        tags: &[Tag],
        computed: &FxHashSet<FnId>,
    ) -> FxHashSet<FnId> {
        let compiled = self.pieces.compiled.clone();
        let module = &compiled.module;
        let mut pending = module.callees_of_values(tags);
        for &piece in pieces {
            match self.piece(piece).clone() {
                Piece::Function(id) => pending.extend(module.mentioned_from(&module[id], Function::BODY, 0)),
                Piece::Constant(index) => pending.push(self.constant_functions()[index]),
                Piece::Delayed { unit, body, .. } => {
                    pending.extend(module.mentioned_from(&self.pieces.plan(unit.function).function, body, 0));
                }
                Piece::Resume { unit, point, .. } => self.mentioned_after(unit, point, &mut pending),
                Piece::Dispatch(dispatch) => {
                    self.mentioned_after(dispatch.unit, Point::At(dispatch.spot), &mut pending)
                }
                Piece::Fixed
                | Piece::Comparison(_)
                | Piece::Applier { .. }
                | Piece::Primitive(..)
                | Piece::Application { .. } => {}
            }
        }
        let mut reached = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if reached.insert(id) && !computed.contains(&id) {
                pending.extend(module.mentioned_from(&module[id], Function::BODY, 0));
            }
        }
        reached
    }

    fn mentioned_after(&mut self, unit: Unit, point: Point, found: &mut Vec<FnId>) {
        let plan = self.pieces.plan(unit.function);
        let module = &self.pieces.compiled.module;
        let mut from = |at: Spot| found.extend(module.mentioned_from(&plan.function, at.block, at.index));
        let mut receiver = match point {
            Point::After(at) => Some(at),
            Point::Retry(at, next) if let End::Choice(alternatives) = plan.end_at(at) => {
                alternatives[next..].iter().for_each(|alternative| from(Spot::start(alternative.body)));
                plan.receiver(at)
            }
            Point::At(at)
            | Point::OnReals(at)
            | Point::Narrow(at)
            | Point::Dispatch(at)
            | Point::Branch(at, _)
            | Point::Retry(at, _) => {
                from(at);
                plan.receiver_of(at.block)
            }
        };
        while let Some(at) = receiver {
            from(at.next());
            receiver = plan.receiver_of(at.block);
        }
    }
}
