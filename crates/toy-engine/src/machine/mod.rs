//! The abstract machine. Generated code runs the program, and comes back here for everything that is rare or long.
//!
//! The runtime is a loop over four transitions ([`Next`]), and keeps all its pending work in frames on the machine's
//! own stack. So nothing recurses natively, and a choice point can return to any computation again.
//!
//! | transition | does |
//! |---|---|
//! | `Return` | gives a head normal form to the top frame |
//! | `Force` | evaluates a value; a shared call is then overwritten, a marked one is not |
//! | `Call` | enters a piece, with arguments in the registers |
//! | `Fail` | undoes the trail to the newest choice point, and resumes it |

mod actions;
mod arithmetic;
mod barriers;
mod batches;
mod binding;
mod budget;
mod cells;
mod choice;
mod collector;
mod comparison;
mod computing;
mod constants;
mod constraints;
mod culprit;
mod cycles;
mod disequality;
mod focus;
mod frames;
mod gather;
mod heap;
mod meter;
mod normalise;
mod ordering;
mod outermost;
mod outside;
mod parcel;
mod primitives;
mod quick;
mod reading;
mod solving;
mod stack;
mod stress;
mod tracing;
mod trial;
mod walks;

pub use actions::Host;
pub use budget::Budget;
pub use choice::{Branching, Guide, Order, Work};
pub use culprit::Culprits;
pub use focus::Expression;
pub use meter::StepLimit;
pub use parcel::Parcel;
pub use stress::Stress;

use crate::abi::{ChoicePoint, PieceId, QuickSteps, Register, Registers};
use crate::codegen::{Code, Exit, Mode};
use crate::memory::{Numbers, Word};
use crate::piece::Piece;
use crate::{Cancel, Compiled, Stop};
use barriers::Changes;
use frames::{CtShell, Differ, GatherRetry, NextBatch, Normalise, OddsChosen, Pairs, Replace};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use toy_core::Module;
use toy_front::{TypeId, TypeTable};
use toy_syntax::Span;

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub choices: u64,
    pub collections: u64,
    pub peak_bytes: usize,
    pub compile_time: Duration,
}

impl std::iter::Sum for Stats {
    fn sum<I: Iterator<Item = Stats>>(all: I) -> Stats {
        all.fold(Stats::default(), |sum, one| Stats {
            choices: sum.choices + one.choices,
            collections: sum.collections + one.collections,
            peak_bytes: sum.peak_bytes + one.peak_bytes,
            compile_time: sum.compile_time.max(one.compile_time),
        })
    }
}

#[derive(Clone, Copy, Debug)]
enum Next {
    Return(Word),
    Force(Word),
    /// The piece is in the register `callee`.
    Call,
    Fail,
    /// These two stop the loop, which goes on with `Fail` when it is run again.
    Answer,
    Exhausted,
}

/// Every payload is one word, so that a step is returned in two processor registers.
type Transition = Result<Next, Box<Stop>>;

/// Why [`Machine::run`] returned. After `Answer` or `Paused`, running again goes on with the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Answer,
    Exhausted,
    /// Another thread asked for a pause or, on a metered machine, a tick of work has been done.
    Paused,
    /// A step went past the [`StepLimit`], or needs a shared `collect` to start again, and cannot be continued.
    /// The branch must be abandoned.
    Overran,
}

#[derive(Clone, Debug)]
pub struct Configuration {
    pub mode: Mode,
    pub budget: Budget,
    /// Work is handed over only at the end of a shorter one, so not all of a longer one is kept.
    pub longest_path: usize,
    pub stress: Option<Stress>,
    pub watch: toy_explain::Watch,
}

pub struct Machine {
    compiled: Arc<Compiled>,
    registers: Arc<Registers>,
    configuration: Configuration,
    code: Code,
    memory: heap::Memory,
    numbers: Numbers,
    constants: constants::Constants,
    /// The recursive binding that was last evaluated.
    last_binding: Option<Span>,
    nesting: barriers::Nesting,
    /// Once the program has used one.
    solvers: Option<Box<solving::Solvers>>,
    /// If the code is traced.
    recorder: Option<Box<tracing::Recorder>>,
    /// The alternatives taken, as far as `registers.depth`.
    path: Vec<u64>,
    /// The depths at which the strategy wants plain depth-first order, and need not be asked.
    gate: Range<usize>,
    given_away: Option<choice::GivenAway>,
    /// How many `collect`s have started outside any other.
    outermost_collects: u64,
    meter: meter::Meter,
    next: Next,
    /// The value of the current answer.
    answer: Word,
    scratch: walks::Scratch,
    types: TypeTable,
    /// The types of the goal's variables and value, once an answer has needed them.
    goal_types: Vec<TypeId>,
    /// The same for each use of `show`.
    shown_types: FxHashMap<usize, TypeId>,
    host: Option<Box<dyn Host>>,
    cancel: Cancel,
    culprits: Culprits,
    stats: Stats,
}

impl Machine {
    pub fn new(compiled: Arc<Compiled>, configuration: Configuration, cancel: Cancel) -> Result<Machine, Stop> {
        let registers = Arc::new(Registers::default());
        cancel.watch(&registers);
        let mut numbers = Numbers::default();
        let native_stack = configuration.budget.native_stack();
        let code = Code::new(
            compiled.clone(),
            configuration.mode,
            QuickSteps {
                compare: quick::step,
                normalise: normalise::step,
                compute: computing::step_for(configuration.mode),
            },
            native_stack,
            &mut numbers,
            registers.clone(),
        )?;
        let memory = heap::Memory::new(&configuration)?;
        registers.stack_limit.set(memory.stack.end().minus(heap::MIN_STACK));
        let constants = constants::Constants::new(&code)?;
        let mut machine = Machine {
            recorder: tracing::Recorder::new(&compiled, configuration.watch)?,
            constants,
            memory,
            compiled,
            registers,
            configuration,
            code,
            numbers,
            last_binding: None,
            nesting: barriers::Nesting::default(),
            solvers: None,
            path: Vec::new(),
            gate: 0..usize::MAX,
            given_away: None,
            outermost_collects: 0,
            meter: meter::Meter::new(),
            next: Next::Fail,
            answer: Word::NIL,
            scratch: walks::Scratch::default(),
            types: TypeTable::default(),
            goal_types: Vec::new(),
            shown_types: FxHashMap::default(),
            host: None,
            cancel,
            culprits: Culprits::default(),
            stats: Stats::default(),
        };
        machine.allow_copies();
        machine.restart()?;
        Ok(machine)
    }

    pub fn set_host(&mut self, host: Box<dyn Host>) {
        self.host = Some(host);
    }

    pub fn registers(&self) -> &Arc<Registers> {
        &self.registers
    }

    pub fn stats(&self) -> Stats {
        let peak_bytes = self.stats.peak_bytes.max(self.bytes_in_use());
        Stats {
            choices: self.registers.choices.get(),
            compile_time: self.code.compile_time(),
            peak_bytes,
            ..self.stats
        }
    }

    fn module(&self) -> &Module {
        &self.compiled.module
    }

    /// Forgets everything but the compiled code.
    fn clear(&mut self) {
        if let Some(barrier) = self.outermost_barrier() {
            self.meter.hide_choices(self.registers.choices.get() - barrier.choices);
        }
        self.nesting = barriers::Nesting::default();
        self.last_binding = None;
        self.solvers.iter_mut().for_each(|solvers| solvers.clear());
        self.recorder.iter_mut().for_each(|recorder| recorder.clear());
        self.registers.depth.set(0);
        self.registers.place.set(Word::NIL);
        self.clear_memory();
        self.restart_meter();
        self.push_first_choice();
        self.refresh_gate();
    }

    /// Forgets everything but the compiled code, and gets ready to solve the goal from its start.
    pub fn restart(&mut self) -> Result<(), Stop> {
        self.clear();
        let count = self.compiled.goal.variables.len();
        if count > crate::memory::layout::MAX_FIELDS {
            return Err(Stop::because("the goal has more than 65535 variables, which is the limit"));
        }
        let variables: Vec<Word> = (0..count).map(|_| self.fresh_variable()).collect();
        self.registers.push_header(PieceId::ANSWER, count).write_all(&variables);
        self.push(Normalise {});
        for (index, &variable) in variables.iter().enumerate() {
            match self.registers.arguments.get(index) {
                Some(register) => register.set(variable),
                None => self.push_word(variable),
            }
        }
        self.next = self.call(self.code.function_piece(Module::GOAL));
        Ok(())
    }

    /// Gives up the current branch; running again goes on with the next.
    pub fn abandon_branch(&mut self) {
        if self.outermost_barrier().is_some() {
            self.cut(0, Changes::Undo);
        }
        // At once, since the branch may have used up the memory that any further step needs.
        self.backtrack();
        self.freeze();
        self.scratch.frontier.clear();
        self.scratch.shrink();
        self.shrink_stack_and_trail();
        self.refresh_limits();
        self.next = self.excused_failure();
    }

    pub fn run(&mut self, guide: &mut dyn Guide) -> Result<Event, Stop> {
        self.code.measure_native_stack();
        self.check_cancelled()?;
        let mut next = std::mem::replace(&mut self.next, Next::Fail);
        loop {
            if self.limit_reached() {
                self.next = next;
                if self.at_limit()? {
                    return Ok(Event::Paused);
                }
                next = std::mem::replace(&mut self.next, Next::Fail);
            }
            next = match self.step(next, guide) {
                Ok(Next::Answer) => return Ok(Event::Answer),
                Ok(Next::Exhausted) => return Ok(Event::Exhausted),
                Ok(next) => next,
                // If nobody else cancelled the step, the machine did.
                Err(stop) if matches!(*stop, Stop::Cancelled) => {
                    return self.check_cancelled().map(|()| Event::Overran);
                }
                Err(stop) => return Err(*stop),
            };
        }
    }

    #[inline(always)]
    fn callee(&self) -> PieceId {
        PieceId(self.registers.callee.get() as u32)
    }

    fn call(&self, piece: PieceId) -> Next {
        self.registers.callee.set(piece.0.into());
        Next::Call
    }

    fn check_cancelled(&self) -> Result<(), Stop> {
        if self.cancel.is_cancelled() { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// Makes room, and says whether to pause.
    #[cold]
    fn at_limit(&mut self) -> Result<bool, Stop> {
        let interrupted = self.registers.attention.swap(false, Ordering::SeqCst);
        self.check_cancelled()?;
        if self.is_due_to_collect() && !matches!(self.next, Next::Fail) {
            self.merge_update_frames(self.top_of_frames())?;
        }
        let top = self.top_of_frames();
        // Should there be no room, running again backtracks.
        let next = std::mem::replace(&mut self.next, Next::Fail);
        self.next = self.make_room_for(next).inspect_err(|_| self.note_culprits(top, next))?;
        if self.memory.was_fully_collected {
            self.forget_unreachable_constants();
        }
        let has_ticked = self.is_out_of_fuel();
        if has_ticked {
            self.refuel();
        }
        Ok(interrupted || has_ticked)
    }

    fn make_room_for(&mut self, next: Next) -> Result<Next, Stop> {
        Ok(match next {
            Next::Return(value) => Next::Return(self.make_room_keeping(value)?),
            Next::Force(value) => Next::Force(self.make_room_keeping(value)?),
            Next::Call => {
                let count = self.code.register_arguments(self.callee());
                let mut arguments = self.registers.arguments.each_ref().map(Register::get);
                self.make_room(&mut arguments[..count])?;
                for (register, argument) in self.registers.arguments.iter().zip(arguments) {
                    register.set(argument);
                }
                Next::Call
            }
            other => self.make_room(&mut []).map(|()| other)?,
        })
    }

    fn make_room_keeping(&mut self, value: Word) -> Result<Word, Stop> {
        let mut roots = [value];
        self.make_room(&mut roots)?;
        Ok(roots[0])
    }

    #[inline(always)]
    fn step(&mut self, next: Next, guide: &mut dyn Guide) -> Transition {
        match next {
            Next::Return(value) => {
                let piece = self.top_frame().piece();
                if (self.registers.copies_left.get() as i64) < 0 {
                    self.spare_copies_of(piece)?;
                }
                match self.code.piece(piece) {
                    Piece::Fixed => self.resume(piece, value, guide),
                    Piece::Dispatch(dispatch) => self.dispatch(piece, &dispatch.clone(), value, guide),
                    _ => self.enter(piece, value),
                }
            }
            Next::Force(value) => self.force(value),
            Next::Call => match *self.code.piece(self.callee()) {
                Piece::Primitive(op, span) => self.primitive(op, span, guide),
                Piece::Application { count, twin, span } => self.apply_through_cell(count, twin, span),
                Piece::Constant(index) => self.compute_constant(index),
                Piece::Fixed => self.enter_old(self.registers.arguments[0].get()),
                _ => self.enter(self.callee(), self.registers.arguments[0].get()),
            },
            Next::Fail if self.recorder.is_some() => self.fail_on_record(guide),
            Next::Fail => {
                let piece = self.backtrack();
                if piece.0 < PieceId::FIXED_COUNT { self.retry(piece, guide) } else { self.enter(piece, Word::NIL) }
            }
            Next::Answer | Next::Exhausted => Ok(next),
        }
    }

    /// Runs generated code until it needs the runtime.
    #[inline(always)]
    fn enter(&mut self, piece: PieceId, first_argument: Word) -> Transition {
        self.registers.arguments[0].set(first_argument);
        let exit = self.code.run(piece, &mut self.numbers)?;
        let value = self.registers.arguments[0].get();
        Ok(match exit {
            Exit::Return => Next::Return(value),
            Exit::Force => Next::Force(value),
            Exit::Call => Next::Call,
            Exit::Retry if self.recorder.is_some() => {
                self.note_failure();
                self.backtrack();
                self.freeze();
                self.excused_failure()
            }
            Exit::Retry => {
                self.registers.depth.set(self.newest_choice().get(ChoicePoint::DEPTH).into());
                self.freeze();
                Next::Fail
            }
        })
    }

    /// Returns to a frame of the runtime's own.
    #[inline(always)]
    fn resume(&mut self, piece: PieceId, value: Word, guide: &mut dyn Guide) -> Transition {
        match piece {
            PieceId::UPDATE => self.update(value),
            PieceId::UPDATE_LASTING => self.update_lasting(value),
            PieceId::ANSWER => {
                self.answer = value;
                Ok(Next::Answer)
            }
            PieceId::REPLACE => Ok(Next::Return(self.pop::<Replace>().value.resolved())),
            PieceId::NARROW => self.narrow_to(value.as_index(), guide),
            PieceId::COMPARE_LEFT | PieceId::COMPARE_RIGHT => self.resume_comparison(piece, value, guide),
            PieceId::UNIFY_REST => self.unify_rest(guide),
            PieceId::EQUAL_CHOSEN => self.equal_chosen(value.as_index(), guide),
            PieceId::PAIR_CHOSEN => self.pair_chosen(value.as_index(), guide),
            PieceId::SHELL_CHOSEN => self.shell_chosen(value.as_index(), guide),
            PieceId::DIFFER => {
                let Differ { left, right } = self.pop();
                self.differ(Pairs::one(left, right), guide)
            }
            PieceId::ALL_DIFFER => self.next_of_all_differ(guide),
            PieceId::ORDER => self.resume_ordering(value),
            PieceId::NORMALISE | PieceId::NORMALISE_FIELD => self.normalise(value),
            PieceId::CT_SHELL => {
                self.pop::<CtShell>();
                Ok(Next::Return(self.ct_shell(value)))
            }
            PieceId::ODDS_CHOSEN => {
                self.pop::<OddsChosen>();
                Ok(Next::Return(Word::boolean(value.as_int() == 0)))
            }
            PieceId::ONCE_FOUND if self.outermost_barrier().is_none() => self.outermost_once_found(value),
            PieceId::ONCE_FOUND => self.cut_and(Changes::Keep, Next::Return(value)),
            PieceId::FAILS_FOUND => self.cut_and(Changes::Undo, Next::Return(Word::FALSE)),
            PieceId::TRIAL_PASSED => self.trial_passed(value, guide),
            PieceId::GATHER_FOUND => self.gather_found(value),
            PieceId::GATHER_RETRY => {
                let GatherRetry { gathering } = self.pop();
                self.gather_again(gathering)
            }
            PieceId::BATCH_DONE => self.batch_done(value),
            PieceId::NEXT_BATCH => {
                let NextBatch { gathering, size } = self.pop();
                self.start_batch(gathering, size)
            }
            PieceId::FAIL_ONCE => Ok(self.fail_once(value)),
            PieceId::GATHER_SPLIT => self.split_chosen(value.as_index(), guide),
            PieceId::CONSTANT_FOUND => self.constant_found(value),
            PieceId::OUTSIDE_FOUND => self.outside_found(value),
            PieceId::OUTCOME_CHOSEN => self.outcome_chosen(value.as_index(), guide),
            PieceId::SPLIT_CHOSEN => self.split_of_domain_chosen(value.as_index(), guide),
            PieceId::BEST_FOUND => self.best_found(),
            _ => unreachable!("{piece:?} is not a frame"),
        }
    }

    /// Resumes a choice point of the runtime's own.
    #[inline(always)]
    fn retry(&mut self, piece: PieceId, guide: &mut dyn Guide) -> Transition {
        match piece {
            PieceId::NEXT_INDEX => self.next_index(guide),
            PieceId::EXHAUSTED | PieceId::GIVEN_AWAY => {
                self.freeze();
                Ok(Next::Exhausted)
            }
            PieceId::ONCE_FAILED => self.cut_and(Changes::Undo, Next::Fail),
            PieceId::FAILS_FAILED => self.cut_and(Changes::Undo, Next::Return(Word::TRUE)),
            PieceId::TRIAL_FAILED => self.trial_failed(guide),
            PieceId::GATHER_DONE => {
                self.freeze();
                if self.is_at_focus() { Ok(Next::Exhausted) } else { self.finish_gathering() }
            }
            PieceId::BATCH_OTHERS => self.other_values_of_batch(),
            PieceId::OUTSIDE_FAILED => self.outside_failed(),
            PieceId::BEST_FAILED => self.best_failed(guide),
            _ => unreachable!("{piece:?} is not a choice point"),
        }
    }
}
