//! `once` where there is no choice to go back to, as in every step of an action.
//!
//! If its argument fails the search is over, so it needs no barrier. A barrier is a choice point, and would keep alive
//! whatever the argument starts from, such as the head of a long list that it walks.

use super::frames::OnceFound;
use super::{Machine, Next, Transition};
use crate::abi::THAW;
use crate::memory::{Address, Word};

impl Machine {
    /// A strategy that steers must not see the choices inside `once`, and only a barrier hides them.
    pub(super) fn has_nothing_to_go_back_to(&self) -> bool {
        self.newest_choice().previous().is_none() && !self.configuration.mode.steered
    }

    pub(super) fn outermost_once(&mut self, value: Word) -> Transition {
        self.push(OnceFound {});
        Ok(Next::Force(value))
    }

    /// Removes the choice points that the argument has left, which are all but the first.
    pub(super) fn outermost_once_found(&mut self, value: Word) -> Transition {
        self.pop::<OnceFound>();
        let left_open = self.newest_choice().and_older().take_while(|choice| choice.previous().is_some());
        if let Some(oldest) = left_open.last() {
            // They froze the frame of `once`, so that was a copy, and a `THAW` frame leads on to the frame after it.
            let thaw = self.registers.stack.get();
            debug_assert_eq!(thaw.read(), THAW.0);
            let continuation = Address::from(thaw.plus(1).read().0);
            self.registers.choice.set(oldest.0);
            self.pop_choice();
            self.registers.stack.set(continuation);
        }
        Ok(Next::Return(value))
    }
}
