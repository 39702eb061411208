//! The constraints that a collected value carries out of its `collect`.
//!
//! Nothing that is posted inside mentions a variable from outside. So for each result, what the store has gained since
//! the start is copied, and it is posted again when the `collect` ends.

use super::variables::CELL_WORDS;
use crate::Stop;
use crate::machine::Machine;
use crate::memory::Word;
use toy_solver::{Excerpt, Extent, Unknown};

pub(in crate::machine) struct Carried {
    start: Extent,
    excerpts: Vec<Excerpt>,
    /// A list of the free variables that the excerpts are about, newest first.
    pub variables: Word,
    variable_count: usize,
    /// With those of the `collect`s around it.
    pub bytes: usize,
}

impl Carried {
    /// What [`Machine::unload`] allocates.
    pub fn words(&self) -> usize {
        CELL_WORDS * self.variable_count
    }
}

impl Machine {
    pub(in crate::machine) fn start_carrying(&mut self) -> Carried {
        let start = self.solvers.as_mut().map_or_else(Extent::default, |solvers| {
            solvers.catch_up();
            solvers.store.extent()
        });
        let bytes = self.nesting.capsules.last().map_or(0, |around| around.carried.bytes);
        Carried { start, bytes, ..Carried::default() }
    }

    /// Whether a result of the outermost `collect` would carry anything, although none of its variables is in a solver.
    pub(in crate::machine) fn has_something_to_carry(&mut self) -> bool {
        self.solvers.as_mut().is_some_and(|solvers| {
            solvers.catch_up();
            solvers.store.excerpt(self.nesting.capsules[0].carried.start, &[]).is_some()
        })
    }

    /// `copies` are the variables of a result that are in a solver, each with its copy.
    pub(in crate::machine) fn carry(&mut self, capsule: usize, copies: &[(Unknown, Word)]) {
        let (Some(solvers), carried) = (&mut self.solvers, &mut self.nesting.capsules[capsule].carried) else { return };
        solvers.catch_up();
        let wanted: Vec<Unknown> = copies.iter().map(|copy| copy.0).collect();
        let Some(excerpt) = solvers.store.excerpt(carried.start, &wanted) else { return };
        carried.bytes += excerpt.bytes();
        carried.excerpts.push(excerpt);
        carried.variable_count += copies.len();
        for &(_, copy) in copies {
            carried.variables = Word::node(self.registers.allocate_object(Word::CONS, &[copy, carried.variables]));
        }
        if self.check_budget(0).is_err() {
            self.collect_soon();
        }
    }

    /// Says whether the constraints may still hold.
    pub(in crate::machine) fn unload(&mut self, carried: Carried) -> Result<bool, Stop> {
        let links = std::iter::successors(Some(carried.variables), |link| link.is_node().then(|| link.field(1)));
        let mut variables: Vec<Word> = links.filter(|link| link.is_node()).map(|link| link.field(0)).collect();
        for excerpt in carried.excerpts {
            let Ok(unknowns) = self.open_store()?.store.adopt(excerpt) else { return Ok(false) };
            for (unknown, variable) in unknowns.into_iter().zip(std::iter::from_fn(|| variables.pop())) {
                let cell = self.new_cell_for(unknown);
                self.overwrite(variable, cell)?;
            }
            if self.solve(|_, _| Ok(()))?.is_none() {
                return Ok(false);
            }
            self.check_store_growth()?;
        }
        Ok(true)
    }
}

impl Default for Carried {
    fn default() -> Carried {
        Carried { start: Extent::default(), excerpts: Vec::new(), variables: Word::NIL, variable_count: 0, bytes: 0 }
    }
}
