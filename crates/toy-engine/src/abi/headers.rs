//! The headers of cells and frames, each of which names the piece that goes with it.

use super::PieceId;
use crate::memory::Word;
use crate::memory::layout::{CELL, CELL_PIECE_MASK, MAX_FIELDS, MAX_LEVEL};

/// The header of a cell: its piece, its number of fields, and how many `collect`s deep it was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellHeader(u64);

impl CellHeader {
    const SIZE_SHIFT: u64 = 27;
    const LEVEL_SHIFT: u64 = 43;
    pub const LEVEL_MASK: u64 = (MAX_LEVEL as u64) << Self::LEVEL_SHIFT;
    /// The one bit in which `NEW` and `FREE` differ.
    pub const EXPOSED: u64 = Self::NEW.0 ^ Self::FREE.0;

    /// A free variable that no [normal](Word::is_normal) node leads to, so the occurs check can skip those.
    pub const NEW: CellHeader = CellHeader::new(PieceId::NEW, 0);
    pub const FREE: CellHeader = CellHeader::new(PieceId::FREE, 0);
    /// A free variable whose one field says what constrains it.
    pub const CONSTRAINED: CellHeader = CellHeader::new(PieceId::CONSTRAINED, 1);
    /// A shared call that is being evaluated. Having no fields lets its arguments be collected meanwhile.
    pub const RUNNING: CellHeader = CellHeader::new(PieceId::RUNNING, 0);
    /// The same for a lasting call, which stays like this if it fails.
    pub const ENTERED: CellHeader = CellHeader::new(PieceId::ENTERED, 0);
    /// An entered call that has been found to have failed.
    pub const FAILED: CellHeader = CellHeader::new(PieceId::FAILED, 0);

    pub const fn new(piece: PieceId, size: usize) -> CellHeader {
        CellHeader(1 << 63 | (size as u64) << Self::SIZE_SHIFT | (piece.0 as u64) << 3 | CELL)
    }

    /// During a collection, stands for entry `index` of the collector's table of trailed cells.
    pub fn trailed(index: usize) -> CellHeader {
        CellHeader(CellHeader::new(PieceId::TRAILED, 0).0 | (index as u64) << Self::SIZE_SHIFT)
    }

    #[inline(always)]
    pub fn trailed_index(self) -> Option<usize> {
        (self.piece() == PieceId::TRAILED).then_some((self.0 << 1 >> (Self::SIZE_SHIFT + 1)) as usize)
    }

    #[inline(always)]
    pub const fn word(self) -> Word {
        Word(self.0)
    }

    #[inline(always)]
    pub fn piece(self) -> PieceId {
        PieceId(((self.0 & CELL_PIECE_MASK) >> 3) as u32)
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        (self.0 >> Self::SIZE_SHIFT) as usize & MAX_FIELDS
    }

    #[inline(always)]
    pub fn is_variable(self) -> bool {
        self.piece().0 <= PieceId::CONSTRAINED.0
    }

    /// Set only once the cell has left the nursery.
    pub fn level(self) -> usize {
        (self.0 >> Self::LEVEL_SHIFT) as usize & MAX_LEVEL
    }

    /// The level is the highest field, so a header is at this level or a deeper one if it is at least this word.
    pub fn least_at_level(level: usize) -> Word {
        Word(1 << 63 | (level as u64) << Self::LEVEL_SHIFT)
    }

    pub fn at_level(self, level: usize) -> CellHeader {
        CellHeader(self.0 | (level as u64) << Self::LEVEL_SHIFT)
    }
}

/// The header of a frame on the stack: the piece that it returns to, and how many words follow. It passes for an
/// integer, so the collector scans the stack without knowing about frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame(pub Word);

impl Frame {
    pub const fn new(piece: PieceId, size: usize) -> Frame {
        Frame(Word((size as u64) << 32 | (piece.0 as u64) << 3))
    }

    #[inline(always)]
    pub fn piece(self) -> PieceId {
        PieceId(self.0.0 as u32 >> 3)
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        (self.0.0 >> 32) as usize
    }
}

impl Word {
    /// This word as the header of a cell, if it is one.
    #[inline(always)]
    pub fn as_cell_header(self) -> Option<CellHeader> {
        self.is_cell_header().then_some(CellHeader(self.0))
    }

    /// The header of the cell that a resolved value points to.
    #[inline(always)]
    pub fn cell_header(self) -> CellHeader {
        CellHeader(self.address().read().0)
    }

    /// Of a resolved value.
    #[inline(always)]
    pub fn is_variable(self) -> bool {
        self.is_cell() && self.cell_header().is_variable()
    }

    /// Of a resolved free variable.
    #[inline(always)]
    pub fn is_constrained(self) -> bool {
        self.cell_header().piece() == PieceId::CONSTRAINED
    }

    /// Of a resolved free variable.
    #[inline(always)]
    pub fn is_new(self) -> bool {
        self.cell_header().piece() == PieceId::NEW
    }

    /// Of a resolved free variable, to which a normal node may lead from now on. That is never undone.
    #[inline(always)]
    pub fn expose(self) {
        if self.is_new() {
            self.address().write(Word(self.cell_header().0 | CellHeader::EXPOSED));
        }
    }

    /// Of a resolved value.
    #[inline(always)]
    pub fn is_call(self) -> bool {
        self.is_cell() && !self.cell_header().is_variable()
    }
}
