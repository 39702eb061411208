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

mod binding;
mod cells;
mod choice;
mod collector;
mod comparison;
mod disequality;
mod gather;
mod heap;
mod normalise;
mod primitives;
mod reading;
mod stack;
mod stress;

pub use choice::{Branching, Guide, Order, Work};
pub use primitives::Host;
pub use stress::Stress;

use crate::abi::{CellHeader, Frame, PieceId, REGISTER_ARGUMENTS, Registers};
use crate::codegen::{Code, Exit, Mode};
use crate::memory::{Numbers, Word};
use crate::piece::Piece;
use crate::{Cancel, Compiled, Stop};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use toy_core::Module;
use toy_front::{TypeId, TypeTable};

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

/// Why [`Machine::run`] returned. After any but `Exhausted`, running again goes on with the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Answer,
    Exhausted,
    /// Another thread asked for a pause or, on a metered machine, `fills` has gone up.
    Paused,
}

#[derive(Clone, Copy, Debug)]
pub struct Configuration {
    pub mode: Mode,
    pub max_bytes: usize,
    pub address_space: usize,
    pub stress: Option<Stress>,
}

pub struct Machine {
    compiled: Arc<Compiled>,
    registers: Arc<Registers>,
    configuration: Configuration,
    code: Code,
    memory: heap::Memory,
    numbers: Numbers,
    nesting: gather::Nesting,
    /// The alternatives taken, as far as `registers.depth`.
    path: Vec<u64>,
    /// The depths at which the strategy wants plain depth-first order, and need not be asked.
    gate: Range<usize>,
    /// The machine pauses at the first choice that the runtime makes once `progress` is past this.
    pause_after: u64,
    next: Next,
    /// The value of the current answer.
    answer: Word,
    constraints_made: usize,
    filled_words: u64,
    scratch: comparison::Scratch,
    types: TypeTable,
    /// The types of the goal's variables and value, once an answer has needed them.
    goal_types: Vec<TypeId>,
    host: Option<Box<dyn Host>>,
    cancel: Cancel,
    stats: Stats,
}

impl Machine {
    pub fn new(compiled: Arc<Compiled>, configuration: Configuration, cancel: Cancel) -> Result<Machine, Stop> {
        let registers = Arc::new(Registers::default());
        cancel.watch(&registers);
        let mut numbers = Numbers::default();
        let code = Code::new(compiled.clone(), configuration.mode, &mut numbers, registers.clone())?;
        let mut machine = Machine {
            memory: heap::Memory::new(&configuration)?,
            compiled,
            registers,
            configuration,
            code,
            numbers,
            nesting: gather::Nesting::default(),
            path: Vec::new(),
            gate: 0..usize::MAX,
            pause_after: u64::MAX,
            next: Next::Fail,
            answer: Word::NIL,
            constraints_made: 0,
            filled_words: 0,
            scratch: comparison::Scratch::default(),
            types: TypeTable::default(),
            goal_types: Vec::new(),
            host: None,
            cancel,
            stats: Stats::default(),
        };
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

    /// Forgets everything but the compiled code, and gets ready to solve the goal from its start.
    pub fn restart(&mut self) -> Result<(), Stop> {
        self.nesting = gather::Nesting::default();
        self.registers.depth.set(0);
        self.clear_memory();
        self.push_first_choice();
        self.refresh_gate();
        let count = self.compiled.goal.variables.len();
        if count > crate::memory::layout::MAX_FIELDS {
            return Err(Stop::because("the goal has more than 65535 variables, which is the limit"));
        }
        let variables: Vec<Word> = (0..count).map(|_| self.fresh_variable()).collect();
        self.push(PieceId::ANSWER, &variables);
        self.push(PieceId::NORMALISE, &[]);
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
        self.leave_all_barriers();
        // At once, since the branch may have used up the memory that any further step needs.
        self.backtrack();
        self.freeze();
        self.next = Next::Fail;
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
            next = match self.step(next, guide).map_err(|stop| *stop)? {
                Next::Answer => return Ok(Event::Answer),
                Next::Exhausted => return Ok(Event::Exhausted),
                next => next,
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
        let (mut next, mut none) = (std::mem::replace(&mut self.next, Next::Fail), Word::NIL);
        let arguments = if let Next::Call = next { self.code.register_arguments(self.callee()) } else { 0 };
        let value = if let Next::Return(value) | Next::Force(value) = &mut next { value } else { &mut none };
        let mut roots = [*value; 1 + REGISTER_ARGUMENTS];
        (0..arguments).for_each(|index| roots[1 + index] = self.registers.arguments[index].get());
        let fills = self.fills();
        self.make_room(&mut roots)?;
        *value = roots[0];
        self.next = next;
        self.registers.arguments.iter().zip(&roots[1..]).for_each(|(register, &root)| register.set(root));
        Ok(interrupted || self.fills() > fills && self.configuration.mode.metered)
    }

    #[inline(always)]
    fn step(&mut self, next: Next, guide: &mut dyn Guide) -> Transition {
        match next {
            Next::Return(value) => {
                let piece = self.top_frame().piece();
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
                Piece::Fixed => self.enter_old(self.registers.arguments[0].get()),
                _ => self.enter(self.callee(), self.registers.arguments[0].get()),
            },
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
        let exit = self.code.run(piece)?;
        let value = self.registers.arguments[0].get();
        Ok(match exit {
            Exit::Return => Next::Return(value),
            Exit::Force => Next::Force(value),
            Exit::Call => Next::Call,
            Exit::Retry => {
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
            PieceId::REPLACE => Ok(Next::Return(self.pop::<1>()[0])),
            PieceId::NARROW => self.narrow_to(value.as_index(), guide),
            PieceId::COMPARE_LEFT | PieceId::COMPARE_RIGHT | PieceId::COMPARE_REST | PieceId::EQUAL_CHOSEN => {
                self.resume_comparison(piece, value, guide)
            }
            PieceId::DIFFER | PieceId::DIFFER_PAIRS | PieceId::DIFFER_FIELD | PieceId::DIFFER_SHELL => {
                self.resume_disequality(piece, value, guide)
            }
            PieceId::NORMALISE => {
                self.pop::<0>();
                self.normalise(value)
            }
            PieceId::NORMALISE_FIELD => self.normalise_next_field(value),
            PieceId::CT_SHELL => {
                self.pop::<0>();
                Ok(Next::Return(self.ct_shell(value)))
            }
            PieceId::ODDS_CHOSEN => {
                self.pop::<0>();
                Ok(Next::Return(Word::boolean(value.as_int() == 0)))
            }
            _ => self.resume_encapsulation(piece, value, guide),
        }
    }

    /// Resumes a choice point of the runtime's own.
    #[inline(always)]
    fn retry(&mut self, piece: PieceId, guide: &mut dyn Guide) -> Transition {
        match piece {
            PieceId::NEXT_INDEX => self.next_index(guide),
            PieceId::EXHAUSTED => {
                self.freeze();
                Ok(Next::Exhausted)
            }
            PieceId::GIVEN_AWAY => {
                self.pop_choice();
                Ok(Next::Fail)
            }
            _ => self.barrier_failed(piece),
        }
    }

    #[inline(always)]
    fn top_frame(&mut self) -> Frame {
        let frame = Frame(self.registers.stack.get().read());
        if frame.piece() == PieceId::THAW { self.thaw() } else { frame }
    }

    #[inline(always)]
    fn fresh_variable(&mut self) -> Word {
        self.allocate_cell(CellHeader::FREE, &[])
    }
}
