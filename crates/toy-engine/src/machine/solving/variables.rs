//! How a free variable joins a solver, and what `==` and `/=` then do with it.

use super::place_of;
use crate::Stop;
use crate::machine::constraints::{self, Constraint};
use crate::machine::frames::{CompareRight, Relation, Replace};
use crate::machine::{Guide, Machine, Next, Transition};
use crate::memory::Word;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use toy_solver::{Argument, Unknown};

/// A cell with one field.
pub(super) const CELL_WORDS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Solver {
    Finite,
    Real,
}

impl Solver {
    fn of(unknown: Unknown) -> Solver {
        if matches!(unknown, Unknown::Finite(_)) { Solver::Finite } else { Solver::Real }
    }
}

/// Why a constraint cannot be posted.
pub(super) enum Obstacle {
    /// It has a variable from outside a `collect`.
    Outside(Word),
    Inconsistent,
}

impl Machine {
    /// The variables of a normal form that are in no solver, with those that they must differ from.
    fn newcomers(&mut self, term: Word, solver: Solver) -> Result<Result<Vec<Word>, Obstacle>, Stop> {
        let (mut found, mut pending) = (IndexSet::<Word, FxBuildHasher>::default(), vec![term]);
        let mut steps = 0;
        while let Some(part) = pending.pop().map(Word::resolved) {
            self.count_step(&mut steps, pending.len())?;
            if !part.is_cell() {
                pending.extend(part.fields().rev().filter(|field| !field.is_ground()));
            } else if self.is_outside(part) {
                return Ok(Err(Obstacle::Outside(part)));
            } else if let Some(unknown) = constraints::unknown_of(part) {
                if Solver::of(unknown) != solver {
                    let hint = "use one variable for each solver, and tie them with the bridge `I #== R`";
                    return Err(self.error_at_request("a variable cannot be in both solvers", Some(hint)));
                }
            } else if found.insert(part) {
                let others = Constraint::all_of(part).map(|constraint| constraint.other().resolved());
                pending.extend(others.filter(|other| other.is_cell()));
            }
        }
        Ok(Ok(found.into_iter().collect()))
    }

    /// Puts the variables of a normal form into a solver, with their disequalities. It may collect.
    pub(super) fn join(&mut self, term: &mut Word, root: &mut Word, solver: Solver) -> Result<Option<Obstacle>, Stop> {
        let mut found = self.newcomers(*term, solver)?;
        if let Ok(count @ 1..) = found.as_ref().map(Vec::len) {
            let collections = self.stats.collections;
            self.reserve_heap(CELL_WORDS * count, &mut [term, root])?;
            if self.stats.collections != collections {
                found = self.newcomers(*term, solver)?;
            }
        }
        self.open_store()?;
        let newcomers = match found {
            Ok(newcomers) => newcomers,
            Err(obstacle) => return Ok(Some(obstacle)),
        };
        let mut stored = Vec::new();
        for variable in newcomers {
            let store = &mut self.solvers().store;
            let unknown = match solver {
                Solver::Finite => Unknown::Finite(store.finite.add_variable()),
                Solver::Real => Unknown::Real(store.real.add_variable()),
            };
            stored.extend(Constraint::all_of(variable).map(|it| (it.serial(), unknown, it.other())));
            let cell = self.new_cell_for(unknown);
            self.overwrite(variable, cell)?;
        }
        if stored.is_empty() {
            return Ok(None);
        }
        // A constraint between two variables is met from both.
        stored.sort_by_key(|constraint| constraint.0);
        stored.dedup_by_key(|constraint| constraint.0);
        let others: Vec<_> = stored.into_iter().map(|(_, unknown, other)| (unknown, self.leaf(other))).collect();
        let outcome =
            self.solve(|store, _| others.iter().try_for_each(|(unknown, other)| store.differ(*unknown, other)))?;
        Ok(outcome.is_none().then_some(Obstacle::Inconsistent))
    }

    /// Of a variable that was added since the store was last opened.
    pub(super) fn new_cell_for(&mut self, unknown: Unknown) -> Word {
        let cell = constraints::cell_for(&self.registers, unknown);
        let (solver, index) = place_of(unknown);
        let cells = &mut self.solvers().cells[solver];
        cells.all.resize(cells.all.len().max(index + 1), Word::NIL);
        cells.all[index] = cell;
        cell
    }

    /// A number, a truth value or a free variable.
    pub(super) fn leaf(&self, value: Word) -> Argument<'static> {
        match value.resolved() {
            Word::TRUE => Argument::Truth(true),
            Word::FALSE => Argument::Truth(false),
            variable if variable.is_cell() => {
                constraints::unknown_of(variable).map_or(Argument::Free, Argument::Variable)
            }
            other => self.numbers.literal(other).map_or(Argument::Named("", Vec::new()), Argument::Number),
        }
    }

    pub(super) fn overcome(&mut self, obstacle: Obstacle, guide: &mut dyn Guide) -> Transition {
        match obstacle {
            Obstacle::Outside(variable) => self.label_outside(variable, guide),
            Obstacle::Inconsistent => Ok(Next::Fail),
        }
    }

    /// Makes a solver's variable equal to a head normal form, or different from it, and returns `result`.
    pub(in crate::machine) fn compare_in_solver(
        &mut self,
        [variable, other]: [Word; 2],
        are_equal: bool,
        mut result: Word,
        guide: &mut dyn Guide,
    ) -> Transition {
        if self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        let unknown = constraints::unknown_of(variable).expect("it is in a solver");
        // `<` takes two free variables for numbers, whatever their type.
        if Solver::of(unknown) == Solver::Real && (other.is_node() || other.is_symbol()) {
            let message = "a free variable has been constrained as a number, but is a value of another type";
            return Err(self
                .error_at_request(message, Some("only numbers can be put in order while they are free"))
                .into());
        }
        if other.is_node() {
            return Ok(if are_equal { Next::Fail } else { Next::Return(result) });
        }
        let mut both = self.allocate_node(Word::CONS, &[variable, other]);
        if let Some(obstacle) = self.join(&mut both, &mut result, Solver::of(unknown))? {
            return self.overcome(obstacle, guide);
        }
        let (variable, other) = (both.field(0).resolved(), both.field(1).resolved());
        let argument = self.leaf(other);
        if !are_equal {
            return self.solve_and_return(result, |store| store.differ(unknown, &argument));
        }
        if variable.is_cell() && (other.is_cell() || matches!(unknown, Unknown::Real(_))) {
            self.overwrite(variable, other)?;
        }
        match self.solve(|store, _| store.bind(unknown, &argument))? {
            None => Ok(Next::Fail),
            Some(None) => self.check_store_growth().map(|()| Ok(Next::Return(result)))?,
            Some(Some(across_bridges)) => self.unify_unknowns(across_bridges, result),
        }
    }

    /// One that a collected value has carried out may have no cell, and then goes by the other.
    pub(super) fn unify_unknowns(&mut self, both: [Unknown; 2], result: Word) -> Transition {
        let (hidden, other) = match both.map(|unknown| self.solvers().cell_of(unknown)) {
            [Word::NIL, _] => (both[0], both[1]),
            [_, Word::NIL] => (both[1], both[0]),
            [left, right] => {
                self.push(Replace { value: result });
                self.push(CompareRight { relation: Relation::Unify, left, rest: Word::NIL });
                return Ok(Next::Return(right));
            }
        };
        self.solve_and_return(result, |store| store.bind(hidden, &Argument::Variable(other)).map(drop))
    }
}
