//! Which function to name when memory runs out.

use super::{Machine, Next};
use crate::abi::PieceId;
use crate::memory::Address;
use crate::piece::Piece;
use indexmap::IndexMap;
use toy_core::FnId;

/// So many of the newest frames are looked at.
const FRAMES: usize = 4096;
/// With fewer than this, the memory went to data and not to recursion.
const DEEP: usize = 1024;

/// The functions that were at work, the likeliest cause first.
#[derive(Clone, Debug, Default)]
pub struct Culprits {
    pub functions: Vec<FnId>,
    /// Whether their calls were waiting for each other, a great many deep.
    pub is_recursion: bool,
}

impl Machine {
    fn function_of(&self, piece: PieceId) -> Option<FnId> {
        match self.code.piece(piece) {
            Piece::Function(function) => Some(*function),
            Piece::Delayed { unit, .. } | Piece::Resume { unit, .. } => Some(unit.function),
            Piece::Dispatch(dispatch) => Some(dispatch.unit.function),
            _ => None,
        }
    }

    /// `top` is the newest frame, and `next` what was about to be done.
    #[cold]
    pub(super) fn note_culprits(&mut self, top: Address, next: Next) {
        let pieces: Vec<PieceId> = self.frames_from(top).take(FRAMES).map(|(_, frame)| frame.piece()).collect();
        let callee = matches!(next, Next::Call).then(|| self.callee());
        let mut counts: IndexMap<FnId, usize> = IndexMap::new();
        for function in callee.iter().chain(&pieces).filter_map(|&piece| self.function_of(piece)) {
            *counts.entry(function).or_default() += 1;
        }
        let is_recursion = pieces.len() >= DEEP;
        counts.sort_by(|_, one, _, other| other.cmp(one));
        counts.retain(|_, count| !is_recursion || *count > DEEP / 64);
        self.culprits = Culprits { functions: counts.into_keys().collect(), is_recursion };
    }

    pub fn culprits(&self) -> &Culprits {
        &self.culprits
    }
}
