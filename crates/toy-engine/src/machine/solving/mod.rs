//! Where the machine meets the constraint solvers.
//!
//! Their store is outside the heap. A variable of a solver is a cell that [holds its number](super::constraints), and
//! the machine binds the cell when the solver fixes the variable.
//!
//! Backtracking knows nothing of the store. One word holds the store's *version*, and is trailed like a cell when the
//! store first changes after a choice point. Whatever next looks at the store finds that word lower than it left it,
//! and rolls the store back.

mod carrying;
mod labeling;
mod optimum;
mod requests;
mod variables;

pub(super) use carrying::Carried;
pub(super) use optimum::Optimisation;

use super::{Machine, Next, Transition};
use crate::Stop;
use crate::abi::ChoicePoint;
use crate::memory::{Address, Region, Word};
use toy_solver::{Failure, Misuse, Outcome, Pace, Store, Unknown, real};
use toy_syntax::{Diagnostic, Span};

/// How many steps of a solver take the time of a call.
const STEPS_PER_CALL: usize = 2;
/// A request that makes the store grow by this much looks at the budget.
const UNCHECKED_BYTES: usize = 1 << 18;

/// The cell of each variable of one solver, or `NIL` if the program cannot name it.
#[derive(Default)]
pub(super) struct Cells {
    pub all: Vec<Word>,
    /// The first so many are old, so a minor collection skips them.
    pub old: usize,
}

impl Cells {
    #[inline]
    fn truncate(&mut self, count: usize) {
        self.all.truncate(count);
        self.old = self.old.min(count);
    }
}

pub(super) struct Solvers {
    pub store: Store,
    /// For finite domains, and for reals.
    pub cells: [Cells; 2],
    /// Holds the version.
    region: Region,
    /// Where the version was put on the trail, for each epoch. The collector may have moved or dropped any of those.
    entries: Vec<Address>,
    /// The size of the store when the budget was last looked at.
    checked_bytes: usize,
    /// The latest request, which errors point to.
    site: Option<(&'static str, Span)>,
}

fn place_of(unknown: Unknown) -> (usize, usize) {
    match unknown {
        Unknown::Finite(var) => (0, var.index()),
        Unknown::Real(var) => (1, var.index()),
    }
}

impl Solvers {
    fn new() -> Result<Box<Solvers>, Stop> {
        let (store, cells) = Default::default();
        Ok(Box::new(Solvers {
            store,
            cells,
            region: Region::new(1)?,
            entries: Vec::new(),
            checked_bytes: 0,
            site: None,
        }))
    }

    #[inline(always)]
    fn version_cell(&self) -> Word {
        Word::cell(self.region.start())
    }

    /// Undoes what backtracking has abandoned. Until then, some of the cells may have been freed.
    #[inline]
    pub fn catch_up(&mut self) {
        let version = self.region.start().read().as_index();
        if version < self.store.version() {
            self.store.roll_back(version);
            self.entries.truncate(version);
            self.cells[0].truncate(self.store.finite.variable_count());
            self.cells[1].truncate(self.store.real.variable_count());
        }
    }

    pub fn clear(&mut self) {
        self.region.start().write(Word::index(0));
        (self.store, self.cells, self.entries, self.checked_bytes) = Default::default();
    }

    /// Its vectors grow by doubling, and keep their room.
    pub fn bytes(&self) -> usize {
        let cells: usize = self.cells.iter().map(|cells| size_of_val(&cells.all[..])).sum();
        (self.store.bytes() + cells + size_of_val(&self.entries[..])) / 2 * 3
    }

    /// Resolved, since a cell that the collector moved while it was bound leads to a copy once that is undone.
    #[inline]
    pub fn cell_of(&self, unknown: Unknown) -> Word {
        let (solver, index) = place_of(unknown);
        self.cells[solver].all.get(index).copied().unwrap_or(Word::NIL).resolved()
    }
}

fn misused(name: &str, misuse: Misuse) -> (String, Option<&'static str>) {
    let (fault, hint) = match misuse {
        Misuse::OpenList => ("needs a whole list, but its end is a free variable", None),
        Misuse::UnequalLengths => ("needs lists of the same length", None),
        Misuse::NotKnown => ("needs a known value, but was given a free variable", None),
        Misuse::NotARelation => ("needs one of the relations #=, #\\=, #<, #<=, #> and #>=", None),
        Misuse::WrongType => ("was given a value of the wrong type", None),
        Misuse::NoSuchTask => ("has a precedence for a task that is not there", Some("tasks count from 1")),
        Misuse::EndlessDomain => {
            ("needs a finite domain for each variable", Some("give them bounds first, as in `domain Xs 0 9`"))
        }
        Misuse::Unbounded => ("has no result: the expression is unbounded", None),
        Misuse::NotLinear => ("has no result: the expression is tied to a constraint that is not linear yet", None),
    };
    (format!("`{name}` {fault}"), hint)
}

impl Machine {
    #[inline(always)]
    fn solvers(&mut self) -> &mut Solvers {
        self.solvers.as_mut().expect("the store is opened first")
    }

    /// Gets the store ready to change, in such a way that backtracking undoes that.
    #[inline]
    fn open_store(&mut self) -> Result<&mut Solvers, Stop> {
        if self.solvers.is_none() {
            self.solvers = Some(Solvers::new()?);
        }
        let since_choice = self.newest_choice().get(ChoicePoint::TRAIL)..self.registers.trail.get();
        let solvers = self.solvers();
        solvers.catch_up();
        let cell = solvers.version_cell();
        if !solvers.entries.last().is_some_and(|entry| since_choice.contains(entry) && entry.read() == cell) {
            let version = solvers.store.version() + 1;
            self.overwrite(cell, Word::index(version))?;
            self.solvers().entries.push(since_choice.end);
            self.solvers().store.begin_epoch();
        }
        Ok(self.solvers())
    }

    pub(super) fn has_used_store_since(&self, choice: ChoicePoint) -> bool {
        let mut entries = choice.get(ChoicePoint::TRAIL).until(self.registers.trail.get()).step_by(2);
        self.solvers.as_ref().is_some_and(|solvers| entries.any(|entry| entry.read() == solvers.version_cell()))
    }

    /// Changes the open store, settles it, and binds the variables that are now fixed. `None` if there is no solution.
    #[inline]
    fn solve<T>(&mut self, change: impl FnOnce(&mut Store, Pace) -> Outcome<T>) -> Result<Option<T>, Stop> {
        let mut solvers = self.solvers.take().expect("the store is opened first");
        let mut stop = None;
        let mut pace = |steps: usize, bytes: usize| {
            let went_on =
                self.work_without_pause((steps / STEPS_PER_CALL) as u64).and(self.check_budget(bytes / 2 * 3));
            went_on.map_err(|reason| stop = Some(reason)).or(Err(Failure::Stopped))
        };
        let store = &mut solvers.store;
        let outcome = change(store, &mut pace).and_then(|result| store.settle(&mut pace).map(|()| result));
        let bound = if outcome.is_ok() { self.bind_fixed(&mut solvers) } else { Ok(()) };
        self.solvers = Some(solvers);
        bound?;
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(Failure::Inconsistent) => Ok(None),
            Err(failure) => Err(stop.unwrap_or_else(|| self.solver_error(failure))),
        }
    }

    /// Returns `result`, unless a change leaves no solution.
    fn solve_and_return(&mut self, result: Word, change: impl FnOnce(&mut Store) -> Outcome) -> Transition {
        let outcome = self.solve(|store, _| change(store))?;
        self.check_store_growth()?;
        Ok(outcome.map_or(Next::Fail, |()| Next::Return(result)))
    }

    /// The collector looks at the budget, but the store may grow while the heap does not.
    #[inline]
    fn check_store_growth(&mut self) -> Result<(), Stop> {
        let solvers = self.solvers();
        let bytes = solvers.bytes();
        if bytes < solvers.checked_bytes + UNCHECKED_BYTES {
            return Ok(());
        }
        solvers.checked_bytes = bytes;
        self.check_budget(0)
    }

    #[inline]
    fn bind_fixed(&mut self, solvers: &mut Solvers) -> Result<(), Stop> {
        let finite = solvers.store.finite.fixed().iter().map(|&var| Unknown::Finite(var));
        for unknown in finite.chain(solvers.store.real.fixed().iter().map(|&var| Unknown::Real(var))) {
            let cell = solvers.cell_of(unknown);
            // `==` may have bound it already.
            if cell.is_cell() {
                let value = self.value_in(&solvers.store, unknown).expect("it is fixed");
                self.overwrite(cell, value)?;
            }
        }
        solvers.store.forget_fixed();
        Ok(())
    }

    #[inline]
    fn value_in(&mut self, store: &Store, unknown: Unknown) -> Option<Word> {
        match unknown {
            Unknown::Finite(var) if store.finite.is_truth(var) => {
                store.finite.value(var).map(|it| Word::boolean(it == 1))
            }
            Unknown::Finite(var) => store.finite.value(var).map(Word::int),
            Unknown::Real(var) => store.real.value(var).map(|value| self.numbers.word(real::nearest(value))),
        }
    }

    #[cold]
    fn solver_error(&mut self, failure: Failure) -> Stop {
        let (message, hint) = match failure {
            Failure::Misuse(misuse) => misused(self.solvers().site.map_or("", |site| site.0), misuse),
            _ => (
                "a finite-domain variable would have to go beyond `inf` or `sup`, which are -2^60 and 2^60".into(),
                None,
            ),
        };
        self.error_at_request(message, hint)
    }

    fn error_at_request(&mut self, message: impl Into<String>, hint: Option<&str>) -> Stop {
        match self.solvers().site {
            Some((_, span)) => Diagnostic::error(span, message).maybe_hint(hint).into(),
            None => Diagnostic::unlocated(message).maybe_hint(hint).into(),
        }
    }
}
