//! Calls that need their own values. Only a constant or a recursive binding can lead back to itself.

use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::{Frame, PieceId};
use crate::memory::{Address, Word};
use crate::piece::{Piece, Point};
use indexmap::IndexSet;
use toy_syntax::{Diagnostic, Span};

impl Machine {
    #[inline(always)]
    pub(super) fn may_have_cycles(&self) -> bool {
        self.constants.are_in_use || self.module().has_recursive_bindings
    }

    /// Whether a lasting call that has been entered is still running. If not, it has failed.
    pub(super) fn is_being_evaluated(&self, cell: Word) -> bool {
        // It evaluates no other kind of call, and makes no choice.
        let may_be_inside = |frame: Frame| match frame.piece() {
            PieceId::UPDATE
            | PieceId::NEXT_INDEX
            | PieceId::ONCE_FAILED
            | PieceId::FAILS_FAILED
            | PieceId::GATHER_DONE => false,
            piece => !matches!(self.code.piece(piece), Piece::Resume { point: Point::Retry(..), .. }),
        };
        let mut frames = self.frames_from(self.registers.stack.get()).take_while(|&(_, frame)| may_be_inside(frame));
        frames.any(|frame| self.overwrites(frame, cell))
    }

    fn overwrites(&self, (at, frame): (Address, Frame), cell: Word) -> bool {
        self.code.place_of_own_cell(frame).is_some_and(|word| at.plus(word).read() == cell)
    }

    #[cold]
    pub(super) fn needs_itself(&mut self, cell: Word) -> Transition {
        // Without a frame to tell, the cycle is that of any recursive binding or constant.
        let may_be_constant = || self.constants.are_in_use && self.constants.are_recursive(self.module());
        let error = match (self.binding_on_cycle(cell), self.last_binding) {
            (Some(binding), _) => Diagnostic::error(binding, "this binding needs its own value"),
            (None, Some(binding)) if !may_be_constant() => {
                Diagnostic::error(binding, "a part of a recursive value needs its own value")
                    .label("this is the last recursive binding that was evaluated")
            }
            // In a constant it is an endless loop, which a strategy that can set a branch aside should see as one.
            _ if self.configuration.mode.metered => {
                self.spin();
                return Ok(Next::Force(cell));
            }
            (None, Some(binding)) => Diagnostic::error(binding, "a part of a constant or binding needs its own value")
                .label("this is the last recursive binding that was evaluated"),
            (None, None) => Diagnostic::unlocated("a part of a constant depends on its own value"),
        };
        Err(Stop::from(error).into())
    }

    /// The recursive binding that has code waiting between the start of a call and the present.
    fn binding_on_cycle(&self, cell: Word) -> Option<Span> {
        let mut pieces = IndexSet::new();
        for frame in self.frames_from(self.registers.stack.get()) {
            pieces.insert(frame.1.piece());
            if self.overwrites(frame, cell) {
                break;
            }
        }
        pieces.into_iter().rev().find_map(|piece| match *self.code.piece(piece) {
            Piece::Resume { unit, point, .. } => {
                self.module().functions.get(unit.function.0 as usize)?.recursive_binding_around(point.spot().block)
            }
            _ => None,
        })
    }
}
