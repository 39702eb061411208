//! Where each variable is on one way through a piece, and how frames are written from that.

use super::assembler::{Assembler, Pointer};
use super::emitter::Emitter;
use super::pieces::{Key, too_large};
use crate::Stop;
use crate::abi::{Frame, PieceId};
use crate::memory::{Word, layout};
use crate::piece::{Dispatch, Layout, Piece, Point, Spot};
use cranelift_codegen::ir::{InstBuilder, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use toy_core::{Atom, End, Var};

/// The cell that a shared call overwrites, as a variable of its code.
pub const OWN_CELL: Var = Var(u32::MAX);
/// A `Case` with more arms is looked up by the runtime, and each arm is compiled when it is first taken.
pub const MAX_INLINE_ARMS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    Nothing,
    /// It is not a pointer to a cell.
    Plain,
    Int,
}

impl Known {
    /// What is known of a value that is one of two.
    pub fn or(self, other: Known) -> Known {
        match (self, other) {
            (Known::Int, Known::Int) => Known::Int,
            (Known::Nothing, _) | (_, Known::Nothing) => Known::Nothing,
            _ => Known::Plain,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Constant(Word),
    Value(Value, Known),
    /// Not loaded yet: in the current frame, or a field.
    Memory(Pointer),
    /// A node or cell that was just allocated. Adding its tag is cheaper than keeping it in a register.
    Allocated(Pointer, Known),
    /// `true` or `false`, as a condition.
    Flag(Value),
    /// A real that is known to fit in a word, as a double.
    Real(Value),
}

impl Place {
    pub fn known(self) -> Known {
        match self {
            Place::Constant(word) if word.is_int() => Known::Int,
            Place::Constant(_) | Place::Flag(_) | Place::Real(_) => Known::Plain,
            Place::Value(_, known) | Place::Allocated(_, known) => known,
            Place::Memory(_) => Known::Nothing,
        }
    }
}

impl Assembler<'_> {
    pub fn value_of(&mut self, place: Place) -> Value {
        match place {
            Place::Constant(word) => self.word(word),
            Place::Value(value, _) => value,
            Place::Memory(pointer) => self.load(pointer),
            Place::Allocated(pointer, _) => self.pointer(pointer),
            Place::Flag(flag) => {
                let (yes, no) = (self.word(Word::TRUE), self.word(Word::FALSE));
                self.cursor.ins().select(flag, yes, no)
            }
            Place::Real(real) => self.pack_real(real),
        }
    }
}

/// The state on one way through a piece. Each branch gets a copy.
#[derive(Clone)]
pub struct Path {
    pub places: FxHashMap<Var, Place>,
    /// The variables that the current frame still holds, from its base down.
    pub slots: Layout,
    /// Just above the current frame: the header of the frame that the result goes to.
    pub base: Pointer,
    /// What that points to, if it is known to be a `THAW` frame.
    pub frozen: Option<Value>,
    pub heap: Pointer,
    /// Variables that may hold a free variable, and are known not to hold one that has been bound since.
    pub resolved: Vec<Var>,
    /// The cells that narrowing has made here since the last choice point, and that nothing can have bound yet.
    pub unbound: Vec<Place>,
    pub last_order: Option<Order>,
}

/// Two values that have been put in order.
#[derive(Clone, Copy)]
pub struct Order {
    pub operands: [Atom; 2],
    /// Two integers that are in the same order.
    pub stand_ins: [Value; 2],
}

impl Path {
    /// Starts with a frame of these variables, the lowest at `lowest`.
    pub fn new(slots: Layout, lowest: Pointer, heap: Value) -> Path {
        let base = lowest.plus(slots.len());
        let places = slots.iter().enumerate().map(|(slot, &var)| (var, Place::Memory(base.minus(slot + 1)))).collect();
        Path {
            places,
            slots,
            base,
            frozen: None,
            heap: Pointer::new(heap),
            resolved: Vec::new(),
            unbound: Vec::new(),
            last_order: None,
        }
    }

    /// Goes on below a choice point, with every live variable loaded.
    pub fn rebased(mut self, base: Pointer, frozen: Option<Value>) -> Path {
        self.places.retain(|_, place| !matches!(place, Place::Memory(_)));
        Path { base, frozen, slots: Layout::from([]), unbound: Vec::new(), ..self }
    }

    /// Any free variable may have been bound.
    pub fn forget_variables(&mut self) {
        self.resolved.clear();
        self.unbound.clear();
    }

    /// Gives a variable a value that its slot in the frame, if it has one, does not hold.
    pub fn rebind(&mut self, atom: Atom, place: Place) {
        let Atom::Var(var) = atom else { return };
        if self.slots.contains(&var) {
            self.slots = self.slots.iter().map(|&held| if held == var { Var(u32::MAX - 1) } else { held }).collect();
        }
        self.places.insert(var, place);
    }
}

impl Emitter<'_> {
    pub fn place(&self, path: &Path, atom: Atom) -> Place {
        atom.var().map_or_else(|| Place::Constant(self.pieces.constant(atom)), |var| path.places[&var])
    }

    /// The place of an atom, loaded if it was in memory.
    pub fn loaded(&mut self, path: &mut Path, atom: Atom) -> Place {
        match (self.place(path, atom), atom) {
            (Place::Memory(pointer), Atom::Var(var)) => {
                let place = Place::Value(self.asm.load(pointer), Known::Nothing);
                path.places.insert(var, place);
                place
            }
            (place, _) => place,
        }
    }

    /// Like `loaded`, for an evaluated atom. If it was a free variable that has been bound since, this is the value.
    pub fn resolved(&mut self, path: &mut Path, atom: Atom) -> Place {
        let place = self.loaded(path, atom);
        let Atom::Var(var) = atom else { return place };
        if place.known() != Known::Nothing
            || !self.may_be_free(atom)
            || path.resolved.contains(&var)
            || path.unbound.contains(&place)
        {
            return place;
        }
        let value = self.asm.value_of(place);
        let place = Place::Value(self.asm.resolve(value), Known::Nothing);
        path.rebind(atom, place);
        path.resolved.push(var);
        place
    }

    pub fn values(&mut self, path: &Path, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.asm.value_of(self.place(path, atom))).collect()
    }

    /// The variables that the code from `point` on needs.
    pub fn live(&self, path: &Path, point: Point) -> Vec<Var> {
        let plan = &self.plan;
        let (from, block) = match point {
            Point::At(at) | Point::OnReals(at) | Point::Narrow(at) => (plan.number_of(at), at.block),
            Point::After(at) => (plan.number_of(at.next()), at.block),
            Point::Dispatch(at) | Point::Branch(at, _) => (plan.number_of(at) + 1, at.block),
            Point::Retry(at, index) => match plan.end_at(at) {
                End::Choice(alternatives) => (plan.number_of(Spot::start(alternatives[index].body)), at.block),
                _ => (plan.number_of(at), at.block),
            },
        };
        let mut live: Vec<Var> =
            path.places.keys().copied().filter(|&var| var == OWN_CELL || plan.is_live(var, from, block)).collect();
        live.sort();
        live
    }

    /// The piece at `point`. The first to ask for it lays its frame out, leaving variables in the slots they have.
    pub fn piece_at(&mut self, path: &Path, point: Point) -> Result<PieceId, Stop> {
        let key = Key::Resume(self.unit, point);
        if let Some(known) = self.pieces.find(key) {
            return Ok(known);
        }
        let live = self.live(path, point);
        if live.len() > layout::MAX_FIELDS - 8 {
            return Err(too_large("a rule uses"));
        }
        let stays = |slot: usize| path.slots.get(slot).copied().filter(|var| live.binary_search(var).is_ok());
        let mut staying: Vec<Var> = (0..live.len()).filter_map(stays).collect();
        staying.sort();
        let mut moving = live.iter().copied().filter(|var| staying.binary_search(var).is_err());
        let layout: Layout = (0..live.len()).filter_map(|slot| stays(slot).or_else(|| moving.next())).collect();
        let piece = match point {
            Point::Dispatch(spot) => Piece::Dispatch(Rc::new(self.dispatch(spot, layout))),
            _ => Piece::Resume { unit: self.unit, point, layout },
        };
        self.pieces.intern(key, |_| piece)
    }

    fn dispatch(&self, spot: Spot, layout: Layout) -> Dispatch {
        let (keys, alternatives): (Vec<Word>, _) = match self.plan.end_at(spot) {
            End::Case(_, arms) => (arms.iter().map(|arm| self.pieces.constant(arm.key)).collect(), Vec::new()),
            End::Choice(alternatives) => (Vec::new(), alternatives.clone()),
            _ => unreachable!("only cases and choices dispatch"),
        };
        let index = keys.iter().copied().zip(0..).filter(|_| keys.len() > 16).collect();
        let has_loose_key = keys.iter().any(|&key| self.pieces.is_loose_key(key));
        let branches = vec![Default::default(); keys.len() + alternatives.len()];
        Dispatch { unit: self.unit, spot, layout, keys, index, has_loose_key, alternatives, branches }
    }

    /// Stores the variables of a frame, and returns the address of the lowest. All are read before any is written.
    pub fn write_slots(&mut self, path: &Path, layout: &[Var]) -> Pointer {
        let moving = layout.iter().enumerate().filter(|&(slot, var)| path.slots.get(slot) != Some(var));
        let in_frame = |place| matches!(place, Place::Memory(pointer) if pointer.base == path.base.base);
        let mut read =
            |place| if in_frame(place) { Place::Value(self.asm.value_of(place), Known::Nothing) } else { place };
        let moving: Vec<(usize, Place)> = moving.map(|(slot, var)| (slot, read(path.places[var]))).collect();
        self.spent += moving.len() / 4;
        for (slot, place) in moving {
            let value = self.asm.value_of(place);
            self.asm.store(value, path.base.minus(slot + 1));
        }
        self.grows_stack = true;
        path.base.minus(layout.len())
    }

    /// Pushes the frame of `point`, and returns its piece and the new top of the stack. The path's own frame is gone.
    pub fn push_frame(&mut self, path: &Path, point: Point) -> Result<(PieceId, Pointer), Stop> {
        let piece = self.piece_at(path, point)?;
        let layout = self.pieces.layout(piece);
        let top = self.write_slots(path, &layout).minus(1);
        self.asm.store_word(Frame::new(piece, layout.len()).0, top);
        Ok((piece, top))
    }

    /// Leaves this piece for the one at `point`.
    pub fn continue_at(&mut self, path: &Path, point: Point, value: Place) -> Result<(), Stop> {
        let value = self.asm.value_of(value);
        let (piece, top) = self.push_frame(path, point)?;
        let arguments = [self.asm.pointer(top), self.asm.pointer(path.heap), value];
        self.asm.go_to(piece, &arguments);
        Ok(())
    }

    /// Pushes whatever must take the result of a call at this spot, and returns the top of the stack.
    pub fn push_receiver(&mut self, path: &Path, at: Spot) -> Result<Pointer, Stop> {
        Ok(match (self.plan.receiver(at), self.unit.ending) {
            (Some(receiver), _) => self.push_frame(path, Point::After(receiver))?.1,
            (None, crate::piece::Ending::Return) => path.base,
            (None, crate::piece::Ending::Update(frame)) => self.push_update(path, frame),
        })
    }

    pub fn push_update(&mut self, path: &Path, frame: PieceId) -> Pointer {
        let top = self.write_slots(path, &[OWN_CELL]).minus(1);
        self.asm.store_word(Frame::new(frame, 1).0, top);
        top
    }
}
