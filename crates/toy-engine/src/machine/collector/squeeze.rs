//! Merges update frames that lie on top of each other.
//!
//! A delayed call that ends by forcing another leaves its frame, so a filter that seldom passes piles them up. All those
//! calls get the same value. So each but the newest is made to point to the newest, and its frame is removed.

use crate::Stop;
use crate::abi::{Frame, PieceId};
use crate::machine::Machine;
use crate::memory::{Address, Word};

/// The words of an update frame: its header, and the cell.
const UPDATE_WORDS: usize = 2;

impl Machine {
    /// Looks only at what the stack has grown by since the last collection, which is where a pile would be.
    pub(in crate::machine) fn merge_update_frames(&mut self, top_of_frames: Address) -> Result<(), Stop> {
        let older = self.memory.stack.end().minus(self.memory.stack_words_collected);
        let end = older.min(self.newest_choice().thaw_frame());
        // The frames that stay move towards the top, and then all together back down.
        let (mut from, mut to) = (top_of_frames, top_of_frames);
        let mut newest = None;
        while from < end {
            let frame = Frame(from.read());
            let is_update = matches!(frame.piece(), PieceId::UPDATE | PieceId::UPDATE_LASTING);
            match newest {
                Some(newest) if is_update && self.redirect(frame, from.plus(1).read(), newest)? => {
                    from = from.plus(UPDATE_WORDS);
                    continue;
                }
                _ => newest = is_update.then(|| from.plus(1).read()),
            }
            if to != from {
                to.copy_from(from, 1 + frame.size());
            }
            from = from.plus(1 + frame.size());
            to = to.plus(1 + frame.size());
        }
        let gap = from.words_from(to);
        if gap > 0 {
            let stack = self.registers.stack.get();
            for word in stack.until(to).rev() {
                word.plus(gap).write(word.read());
            }
            self.registers.stack.set(stack.plus(gap));
        }
        Ok(())
    }

    /// Says whether it was done.
    fn redirect(&mut self, frame: Frame, cell: Word, newest: Word) -> Result<bool, Stop> {
        if frame.piece() == PieceId::UPDATE || self.is_young(cell) {
            self.overwrite(cell, newest)?;
        } else if self.configuration.mode.metered {
            // Its entry on the trail could no longer be taken back.
            return Ok(false);
        } else {
            self.remember(cell);
            cell.address().write(newest);
        }
        Ok(true)
    }
}
