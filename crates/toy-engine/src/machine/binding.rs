//! Binding free variables, and the constraints that wake when that happens.

use super::constraints::{self, Constraint};
use super::frames::{Differ, Replace};
use super::{Guide, Machine, Next, Transition};
use crate::Stop;
use crate::memory::Word;

impl Machine {
    /// Whether a binding takes more than overwriting the cell.
    #[inline(always)]
    pub(super) fn needs_care(&self, variable: Word) -> bool {
        variable.is_constrained() || self.is_outside(variable) || self.is_on_trial()
    }

    /// Every variable in a node has been exposed by the walk that looked for this one.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Word, term: Word) -> Result<(), Stop> {
        if term.is_cell() {
            term.expose();
        }
        self.overwrite(variable, term)
    }

    /// Binds a free variable to an evaluated term that does not contain it, then returns `result`.
    #[inline(always)]
    pub(super) fn bind_and_return(
        &mut self,
        variable: Word,
        term: Word,
        result: Word,
        guide: &mut dyn Guide,
    ) -> Transition {
        // A variable that was saved at a choice may since have been moved by the collector. If another branch had
        // bound it then, its cell now only leads to a copy.
        let variable = variable.resolved();
        if !self.needs_care(variable) {
            self.bind(variable, term)?;
            return Ok(Next::Return(result));
        }
        if self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        if constraints::is_in_solver(variable) {
            return self.compare_in_solver([variable, term], true, result, guide);
        }
        if self.is_outside(variable) {
            return if self.known_to_differ(variable, term) {
                Ok(Next::Fail)
            } else {
                self.split_outside(variable, term, guide)
            };
        }
        self.push(Replace { value: result });
        for constraint in Constraint::all_of(variable) {
            let other = constraint.other().resolved();
            if constraint.is_mutual() {
                self.overwrite(constraint.token().resolved(), Word::TRUE)?;
            }
            if other == term {
                return Ok(Next::Fail);
            }
            // The newest is pushed first, so they are checked again in the order in which they were made.
            if other.is_cell() || term.is_cell() || self.same_atom(other.head(), term.head()) {
                self.reserve_stack()?;
                self.push(Differ { left: term, right: other });
            }
        }
        self.bind(variable, term)?;
        Ok(Next::Return(result))
    }

    /// Whether a stored constraint already says that a variable is not this variable, or has another head than this term.
    pub(super) fn known_to_differ(&self, variable: Word, term: Word) -> bool {
        Constraint::all_of(variable).any(|constraint| self.same_atom(constraint.other().resolved(), term.head()))
    }

    /// Stores `variable /= term`, for a resolved variable and an evaluated term.
    pub(super) fn constrain(&mut self, variable: Word, term: Word) -> Result<(), Stop> {
        self.reserve_trail()?;
        // Nothing inside a `collect` binds a variable from outside, so that need not be watched.
        constraints::store(&self.registers, variable, term, term.is_cell() && !self.is_outside(term));
        Ok(())
    }
}
