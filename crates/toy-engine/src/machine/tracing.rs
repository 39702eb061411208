//! Where the machine meets the journal of traced code.
//!
//! As for the solvers, backtracking knows nothing of it. For each level of `collect` one word holds the number of
//! events in that level's log, and is trailed like a cell. Traced code leaves every failure to the runtime, which looks
//! at the values before they are undone.

use super::constraints::unknown_of;
use super::{Guide, Machine, Next, Transition};
use crate::abi::PieceId;
use crate::codegen::Code;
use crate::memory::{Numbers, Region, Word, layout};
use crate::piece::Piece;
use crate::{Compiled, Stop};
use toy_core::Module;
use toy_core::tracing::Note;
use toy_explain::{Calls, Failures, Heap, Journal, Root, Running, Watch};
use toy_front::solving::Request;
use toy_solver::{Argument, Form, Reply, Unknown};
use toy_syntax::{Literal, Span};

/// The budget is looked at after this many notes.
const UNCHECKED_NOTES: usize = 1 << 10;
/// How many of the newest barriers are searched for a `fails`.
const BARRIERS_SEARCHED: usize = 16;
/// How many parts of a condition's values are searched for variables with domains, and how many of those are noted.
const PARTS_SEARCHED: usize = 64;
const MOST_DOMAINS: usize = 6;
/// A domain with more intervals than this is left out.
const MOST_INTERVALS: usize = 8;

pub(super) struct Recorder {
    pub journal: Journal<Word>,
    counts: Region,
    notes: usize,
    /// The next failure is not the program's, or has been noted.
    is_excused: bool,
    /// Where an error arose, if the machine has gone on since.
    stopped_in: Option<Running>,
}

impl Recorder {
    pub fn new(compiled: &Compiled, watch: Watch) -> Result<Option<Box<Recorder>>, Stop> {
        let Some(tracing) = &compiled.module.tracing else { return Ok(None) };
        let journal = Journal::new(&compiled.program, tracing, watch);
        Ok(Some(Box::new(Recorder {
            journal,
            counts: Region::new(layout::MAX_LEVEL + 1)?,
            notes: 0,
            is_excused: false,
            stopped_in: None,
        })))
    }

    fn count_cell(&self, level: usize) -> Word {
        Word::cell(self.counts.start().plus(level))
    }

    /// Undoes what backtracking has abandoned. Until then, some of the words may have been freed.
    fn catch_up_at(&mut self, level: usize) {
        self.journal.roll_back(level, self.count_cell(level).address().read().as_index());
    }

    pub fn catch_up(&mut self) {
        (0..self.journal.levels()).rev().for_each(|level| self.catch_up_at(level));
    }

    pub fn clear(&mut self) {
        (0..self.journal.levels()).for_each(|level| self.count_cell(level).address().write(Word::index(0)));
        self.journal.clear();
        self.is_excused = false;
    }
}

struct View<'a> {
    module: &'a Module,
    numbers: &'a Numbers,
    code: &'a Code,
}

impl View<'_> {
    fn marked_call(&self, cell: Word, parts: &mut Vec<Word>) -> Option<Root> {
        let Piece::Delayed { unit, body, captured } = self.code.piece(cell.cell_header().piece()) else { return None };
        let (index, variables) = self.module.tracing.as_ref()?.marked_blocks.get(&(unit.function, *body))?;
        let field = |variable| captured.iter().position(|it| it == variable).map(|index| cell.field(index));
        parts.extend(variables.iter().map(field).collect::<Option<Vec<Word>>>()?);
        Some(Root::Marked(*index))
    }
}

impl Heap for View<'_> {
    type Word = Word;

    fn resolved(&self, value: Word) -> Word {
        value.resolved()
    }

    fn open(&self, value: Word, parts: &mut Vec<Word>) -> Root {
        if value.is_variable() {
            Root::Variable(None)
        } else if value.is_cell() {
            self.marked_call(value, parts).unwrap_or(Root::Unevaluated)
        } else if let Some(tag) = value.head().as_tag() {
            parts.extend(value.fields());
            Root::Compound(self.module[tag].symbol)
        } else {
            self.numbers.literal(value).map_or(Root::Unevaluated, Root::Literal)
        }
    }
}

/// As it follows the variable's name in an answer.
fn domain_of(variable: Word, store: &mut toy_solver::Store) -> Option<String> {
    let unknown =
        unknown_of(variable).filter(|it| matches!(*it, Unknown::Finite(var) if !store.finite.is_truth(var)))?;
    let reply = store.request(Request::Ends, &[Argument::Variable(unknown)], true, &mut |_, _| Ok(()));
    let Ok(Reply::List(ends)) = reply else { return None };
    let interval = |ends: &[Reply]| match *ends {
        [Reply::Number(Literal::Int(first)), Reply::Number(Literal::Int(last))] => Some((first, last)),
        _ => None,
    };
    let intervals: Vec<_> = ends.chunks(2).map(interval).collect::<Option<_>>()?;
    (intervals.len() <= MOST_INTERVALS).then(|| Form::Domain(String::new(), intervals).to_string())
}

impl Machine {
    /// The journal, up to date at this level, and the values that it speaks of.
    fn journal_at(&mut self, level: usize) -> Option<(&mut Journal<Word>, View<'_>)> {
        let recorder = self.recorder.as_mut()?;
        recorder.catch_up_at(level);
        Some((&mut recorder.journal, View { module: &self.compiled.module, numbers: &self.numbers, code: &self.code }))
    }

    /// Lets backtracking undo the events that have just been added.
    fn count_events(&mut self, level: usize) -> Result<(), Stop> {
        let Some(recorder) = &mut self.recorder else { return Ok(()) };
        let (cell, count) = (recorder.count_cell(level), Word::index(recorder.journal.events(level)));
        recorder.notes += 1;
        let is_due = recorder.notes % UNCHECKED_NOTES == 0;
        if recorder.journal.is_full() {
            self.cancel.cancel();
        }
        self.reserve_trail()?;
        self.registers.push_trail(cell);
        cell.address().write(count);
        if is_due && self.check_growth(0).is_err() {
            self.collect_soon();
        }
        Ok(())
    }

    pub(super) fn note(&mut self, note: Note, [first, second]: [Word; 2], span: Span) -> Transition {
        let level = self.nesting.levels.current();
        let in_library = matches!(note, Note::Site { .. }) && self.compiled.program.in_library(span);
        let cells = std::iter::successors(Some(first), |cell| cell.is_node().then(|| cell.field(1)));
        let arguments = cells.take_while(|cell| cell.is_node()).map(|cell| cell.field(0));
        let domains = match note {
            Note::Enter(point) => self.domains_before(point, arguments.clone()),
            _ => Vec::new(),
        };
        let (journal, view) = self.journal_at(level).expect("traced code has a journal");
        let mut next = Next::Return(Word::UNIT);
        match note {
            Note::Site { is_marked } => {
                journal.note_site(first.as_int(), span, is_marked, in_library);
                return Ok(next);
            }
            Note::Enter(point) => {
                let record = journal.enter(level, point, arguments);
                for (variable, text) in domains {
                    journal.note_domain(record, variable, text);
                }
                next = Next::Return(Word::int(record));
            }
            Note::Attempt => journal.attempt(first.as_int()),
            Note::Apply => journal.apply(first.as_int(), span),
            Note::Exit => {
                journal.exit(first.as_int(), second);
                next = Next::Return(second);
            }
            Note::Constant => next = Next::Force(journal.constant(first.as_int(), second)),
            Note::Refute => journal.refute(first.as_int(), &view),
        }
        self.count_events(level)?;
        Ok(next)
    }

    /// If the point is a condition, the first finite-domain variables in its arguments, each with its domain as text.
    fn domains_before(&mut self, point: u32, arguments: impl Iterator<Item = Word>) -> Vec<(Word, String)> {
        let mut domains: Vec<(Word, String)> = Vec::new();
        let is_condition = self.recorder.as_ref().is_some_and(|recorder| recorder.journal.is_condition(point));
        let Some(solvers) = self.solvers.as_mut().filter(|_| is_condition) else { return domains };
        solvers.catch_up();
        let mut pending: Vec<Word> = arguments.collect();
        pending.reverse();
        for _ in 0..PARTS_SEARCHED {
            let Some(part) = pending.pop().map(Word::resolved).filter(|_| domains.len() < MOST_DOMAINS) else { break };
            if part.is_node() {
                pending.extend(part.fields().rev());
            } else if part.is_variable() && domains.iter().all(|known| known.0 != part) {
                domains.extend(domain_of(part, &mut solvers.store).map(|text| (part, text)));
            }
        }
        domains
    }

    /// A failure that is the strategy's or the runtime's, and says nothing of the program.
    pub(super) fn excused_failure(&mut self) -> Next {
        if let Some(recorder) = &mut self.recorder {
            recorder.is_excused = true;
        }
        Next::Fail
    }

    #[cold]
    pub(super) fn note_failure(&mut self) {
        if self.recorder.as_mut().is_none_or(|recorder| std::mem::take(&mut recorder.is_excused)) {
            return;
        }
        let mut barriers = self.nesting.barriers.iter().rev().take(BARRIERS_SEARCHED);
        let is_negated = barriers.any(|barrier| barrier.choice.frame().piece() == PieceId::FAILS_FAILED);
        let is_expected = is_negated || self.is_gathering() || self.is_on_trial();
        let level = self.nesting.levels.current();
        if let Some((journal, view)) = self.journal_at(level) {
            journal.fail(level, is_expected, &view);
        }
    }

    #[cold]
    pub(super) fn fail_on_record(&mut self, guide: &mut dyn Guide) -> Transition {
        self.note_failure();
        let piece = self.backtrack();
        if piece.0 >= PieceId::FIXED_COUNT {
            return self.enter(piece, Word::NIL);
        }
        let next = self.retry(piece, guide)?;
        // The second alternative of these two choices is the outcome `false`.
        if piece == PieceId::NEXT_INDEX
            && matches!(next, Next::Return(index) if index == Word::int(1))
            && matches!(self.top_frame().piece(), PieceId::OUTCOME_CHOSEN | PieceId::EQUAL_CHOSEN)
        {
            let level = self.nesting.levels.current();
            if let Some((journal, _)) = self.journal_at(level) {
                journal.deny(level);
            }
        }
        Ok(if matches!(next, Next::Fail) { self.excused_failure() } else { next })
    }

    pub(super) fn note_gathering_starts(&mut self) {
        let level = self.nesting.levels.current();
        if let Some((journal, _)) = self.journal_at(level) {
            journal.start_gathering(level);
        }
    }

    pub(super) fn note_gathered(&mut self) {
        let level = self.nesting.levels.current();
        if let Some((journal, view)) = self.journal_at(level) {
            journal.keep_gathered(level, &view);
        }
    }

    /// Once the `collect` of this level has been left.
    pub(super) fn note_gathering_ended(&mut self, inside: usize) -> Result<(), Stop> {
        let level = self.nesting.levels.current();
        if let Some((journal, _)) = self.journal_at(level) {
            journal.finish_gathering(inside, level);
        }
        self.count_events(level)
    }

    /// The calls behind the answer that `run` has just announced.
    pub fn calls_behind_answer(&mut self) -> Option<Calls> {
        self.journal_at(0).map(|(journal, view)| journal.calls(0, &view))
    }

    /// The calls that have begun and not ended, if the code is traced.
    pub fn running(&mut self) -> Option<Running> {
        self.recorder.as_mut()?.catch_up();
        let level = self.nesting.levels.current();
        self.journal_at(level).map(|(journal, view)| journal.running(level, &view))
    }

    /// For a strategy that ends with an error which it had held back.
    pub fn note_stopped_in(&mut self, running: Running) {
        if let Some(recorder) = &mut self.recorder {
            recorder.stopped_in = Some(running);
        }
    }

    /// Once the search has ended, by itself if it `is_exhausted`.
    pub fn failures(&mut self, is_exhausted: bool) -> Option<Failures> {
        let recorder = self.recorder.as_mut()?;
        if is_exhausted {
            recorder.clear();
        }
        let running = recorder.stopped_in.take().or_else(|| self.running())?;
        Some(self.recorder.as_mut()?.journal.failures(running))
    }
}
