//! Where the machine meets the journal of traced code.
//!
//! As for the solvers, backtracking knows nothing of it. For each level of `collect` one word holds the number of
//! events in that level's log, and is trailed like a cell. Traced code leaves every failure to the runtime, which looks
//! at the values before they are undone.

use super::{Guide, Machine, Next, Transition};
use crate::abi::PieceId;
use crate::codegen::Code;
use crate::memory::{Numbers, Region, Word, layout};
use crate::piece::Piece;
use crate::{Compiled, Stop};
use toy_core::Module;
use toy_core::tracing::Note;
use toy_explain::{Calls, Failures, Heap, Journal, Root, Watch};
use toy_syntax::Span;

/// The budget is looked at after this many notes.
const UNCHECKED_NOTES: usize = 1 << 10;
/// How many of the newest barriers are searched for a `fails`.
const BARRIERS_SEARCHED: usize = 16;

pub(super) struct Recorder {
    pub journal: Journal<Word>,
    counts: Region,
    notes: usize,
    /// The next failure is not the program's, or has been noted.
    is_excused: bool,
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
        let (journal, _) = self.journal_at(level).expect("traced code has a journal");
        let mut next = Next::Return(Word::UNIT);
        match note {
            Note::Site { is_marked } => {
                journal.note_site(first.as_int(), span, is_marked, in_library);
                return Ok(next);
            }
            Note::Enter(point) => {
                let cells = std::iter::successors(Some(first), |cell| cell.is_node().then(|| cell.field(1)));
                let arguments = cells.take_while(|cell| cell.is_node()).map(|cell| cell.field(0));
                next = Next::Return(Word::int(journal.enter(level, point, arguments)));
            }
            Note::Attempt => journal.attempt(first.as_int()),
            Note::Apply => journal.apply(first.as_int(), span),
            Note::Exit => {
                journal.exit(first.as_int(), second);
                next = Next::Return(second);
            }
            Note::Constant => next = Next::Force(journal.constant(first.as_int(), second)),
        }
        self.count_events(level)?;
        Ok(next)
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

    /// Once the search has ended, by itself if it `is_exhausted`.
    pub fn failures(&mut self, is_exhausted: bool) -> Option<Failures> {
        let recorder = self.recorder.as_mut()?;
        if is_exhausted {
            recorder.clear()
        } else {
            recorder.catch_up()
        }
        let level = self.nesting.levels.current();
        self.journal_at(level).map(|(journal, view)| journal.failures(level, &view))
    }
}
