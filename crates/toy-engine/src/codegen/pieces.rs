//! The pieces of one program, made as compiled code comes to mention them.

use super::constants::Constants;
use super::plan::Plan;
use super::{Exit, Mode};
use crate::abi::{PieceId, Registers, Relation};
use crate::memory::{Numbers, Word, layout};
use crate::piece::{Layout, Piece, Point, Selector, Unit};
use crate::{Compiled, Stop};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;
use toy_core::{Atom, BlockId, Constant, End, FnId, Function, Op, Operands, Tag};
use toy_front::Arithmetic;
use toy_syntax::{Literal, Span};

/// The appliers of a tag: one for each number of arguments, in each regime.
pub const APPLIERS_PER_TAG: usize = 2 * End::MAX_APPLIED;

/// What makes two requests for a piece the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Resume(Unit, Point),
    Delayed(Unit, BlockId),
    Primitive(Op, Span),
    Application(usize, bool, Span),
    Native(FnId),
    Constant(FnId),
}

pub struct Pieces {
    pub compiled: Arc<Compiled>,
    pub mode: Mode,
    /// How a Rust function is called.
    pub host: CallConv,
    /// Whether any number in the program can be a real.
    pub has_reals: bool,
    /// Whether the program can tell if a `collect` was started again for an outside call. See `Registers::keeps_choices`.
    pub restarts_show: bool,
    /// Whether the program has a `collect`, so that a cell may be from outside one.
    pub gathers: bool,
    /// Sorted.
    pub constant_functions: Vec<FnId>,
    pub selectors: Vec<Option<Selector>>,
    tags_with_variants: Vec<bool>,
    constants: Constants,
    list: Vec<Piece>,
    table: Vec<u64>,
    /// For each piece, the code that takes a frozen frame of it.
    thawed_table: Vec<u64>,
    exits: [u64; 4],
    known: FxHashMap<Key, PieceId>,
    plans: FxHashMap<FnId, Rc<Plan>>,
    first_applier: u32,
    pub natives: super::native::Natives,
}

pub fn too_large(what: &str) -> Stop {
    Stop::because(format!(
        "{what} more than {} variables or fields at once, which is the limit",
        layout::MAX_FIELDS - 8
    ))
}

impl Pieces {
    pub fn new(
        compiled: Arc<Compiled>,
        mode: Mode,
        numbers: &mut Numbers,
        exits: [u64; 4],
        host: CallConv,
    ) -> Result<Pieces, Stop> {
        let module = &compiled.module;
        let sizes =
            module.tags.iter().map(|tag| tag.size).chain(module.functions.iter().map(|function| function.arity));
        if sizes.max() > Some(layout::MAX_FIELDS - 8) {
            return Err(too_large("a function or constructor has"));
        }
        let makes_real = |end: &End| match end {
            End::Primitive(Op::Arithmetic { operation, on, .. }, ..) => {
                *on == Operands::Reals || matches!(operation, Arithmetic::Divide | Arithmetic::ToReal)
            }
            _ => false,
        };
        let all_ends = || module.functions.iter().flat_map(|function| &function.blocks).flat_map(|block| block.ends());
        let gathers = all_ends().any(|end| matches!(end, End::Primitive(Op::Gather, ..)));
        let mut pieces = Pieces {
            restarts_show: gathers && (mode.steered || !module.permissions.hides_laziness),
            host,
            gathers,
            constant_functions: (0..module.functions.len() as u32)
                .map(FnId)
                .filter(|&id| module[id].facts.is_constant)
                .collect(),
            selectors: vec![None; PieceId::FIXED_COUNT as usize],
            tags_with_variants: module.tags_with_variants(),
            has_reals: module.constants.iter().any(|constant| matches!(constant, Constant::Number(Literal::Real(_))))
                || all_ends().any(makes_real),
            constants: Constants::new(module, numbers)?,
            first_applier: PieceId::FIXED_COUNT + module.functions.len() as u32,
            compiled: compiled.clone(),
            mode,
            list: (0..PieceId::FIXED_COUNT).map(|id| fixed_piece(PieceId(id))).collect(),
            table: (0..PieceId::FIXED_COUNT).map(|id| exits[fixed_exit(PieceId(id)) as usize]).collect(),
            thawed_table: Vec::new(),
            exits,
            known: FxHashMap::default(),
            plans: FxHashMap::default(),
            natives: Default::default(),
        };
        for id in 0..module.functions.len() as u32 {
            pieces.add(Piece::Function(FnId(id)))?;
        }
        for (tag, variant) in
            (0..module.tags.len() as u32).flat_map(|tag| (0..APPLIERS_PER_TAG).map(move |it| (tag, it)))
        {
            pieces.add(Piece::Applier { tag: Tag(tag), count: variant / 2 + 1, twin: variant % 2 == 1 })?;
        }
        Ok(pieces)
    }

    pub fn add(&mut self, piece: Piece) -> Result<PieceId, Stop> {
        if self.list.len() == layout::MAX_PIECES {
            return Err(Stop::because("the program is too large to compile"));
        }
        let exit = match piece {
            Piece::Delayed { .. } => Exit::Force,
            Piece::Resume { point: Point::Retry(..), .. } => Exit::Retry,
            Piece::Resume { .. } | Piece::Dispatch(_) => Exit::Return,
            _ => Exit::Call,
        };
        self.table.push(self.exits[exit as usize]);
        self.thawed_table.push(self.address(PieceId::THAW_COPY));
        self.list.push(piece);
        self.selectors.push(None);
        Ok(PieceId(self.list.len() as u32 - 1))
    }

    pub fn find(&self, key: Key) -> Option<PieceId> {
        self.known.get(&key).copied()
    }

    pub fn intern(&mut self, key: Key, make: impl FnOnce(&Self) -> Piece) -> Result<PieceId, Stop> {
        if let Some(known) = self.find(key) {
            return Ok(known);
        }
        let id = self.add(make(self))?;
        self.known.insert(key, id);
        Ok(id)
    }

    #[inline(always)]
    pub fn get(&self, id: PieceId) -> &Piece {
        &self.list[id.0 as usize]
    }

    pub fn layout(&self, id: PieceId) -> Layout {
        match self.get(id) {
            Piece::Resume { layout, .. } | Piece::Delayed { captured: layout, .. } => layout.clone(),
            Piece::Dispatch(dispatch) => dispatch.layout.clone(),
            _ => Rc::new([]),
        }
    }

    pub fn function(&self, id: FnId) -> PieceId {
        PieceId(PieceId::FIXED_COUNT + id.0)
    }

    pub fn applier(&self, tag: Tag, count: usize, twin: bool) -> PieceId {
        PieceId(self.first_applier + (tag.0 as usize * APPLIERS_PER_TAG + 2 * (count - 1) + usize::from(twin)) as u32)
    }

    #[inline(always)]
    pub fn address(&self, id: PieceId) -> u64 {
        self.table[id.0 as usize]
    }

    /// The exits are written before any other code.
    #[inline(always)]
    pub fn is_compiled(&self, id: PieceId) -> bool {
        self.address(id) > self.exits[self.exits.len() - 1]
    }

    /// Whether a jump to the piece's present address will never need patching.
    pub fn is_final(&self, id: PieceId) -> bool {
        let in_runtime = matches!(
            self.get(id),
            Piece::Fixed | Piece::Constant(_) | Piece::Primitive(..) | Piece::Application { .. } | Piece::Dispatch(_)
        );
        in_runtime || self.is_compiled(id)
    }

    pub fn set_code(&mut self, id: PieceId, address: u64) {
        self.table[id.0 as usize] = address;
    }

    /// Once the stubs have their code.
    pub fn thaw_with_stubs(&mut self) {
        self.thawed_table = vec![self.address(PieceId::THAW_COPY); self.table.len()];
        self.set_thawed_code(PieceId::UPDATE, self.address(PieceId::THAW_UPDATE));
    }

    pub fn has_thawed_code(&self, id: PieceId) -> bool {
        self.thawed_table[id.0 as usize] != self.address(PieceId::THAW_COPY)
    }

    pub fn set_thawed_code(&mut self, id: PieceId, address: u64) {
        self.thawed_table[id.0 as usize] = address;
    }

    /// They move as pieces are added.
    pub fn publish_tables(&self, registers: &Registers) {
        registers.table.set(self.table.as_ptr().expose_provenance() as u64);
        registers.thawed_table.set(self.thawed_table.as_ptr().expose_provenance() as u64);
    }

    pub fn primitive(&mut self, op: Op, span: Span) -> Result<PieceId, Stop> {
        self.intern(Key::Primitive(op, span), |_| Piece::Primitive(op, span))
    }

    pub fn delayed(&mut self, unit: Unit, body: BlockId, captured: Layout) -> Result<PieceId, Stop> {
        self.intern(Key::Delayed(unit, body), |_| Piece::Delayed { unit, body, captured })
    }

    pub fn constant(&self, atom: Atom) -> Word {
        self.constants.word(atom, &self.compiled.module)
    }

    /// Of any head.
    pub fn has_variants(&self, head: Word) -> bool {
        head.as_tag().is_some_and(|tag| self.tags_with_variants[tag.0 as usize])
    }

    /// Whether a tag or small integer may match this key without being it. An integer meets a real only where a
    /// partial application hides its type.
    pub fn is_loose_key(&self, key: Word) -> bool {
        self.has_variants(key) || key.as_real().is_some()
    }

    /// The lowest tag that has variants.
    pub fn first_variant(&self) -> Option<Tag> {
        self.tags_with_variants.iter().position(|&has| has).map(|index| Tag(index as u32))
    }

    pub fn plan(&mut self, id: FnId) -> Rc<Plan> {
        self.plans.entry(id).or_insert_with(|| Rc::new(Plan::new(self.compiled.module[id].clone()))).clone()
    }

    /// Gives a number to a function that the module does not have.
    pub fn add_function(&mut self, piece: PieceId, function: Function) -> FnId {
        self.plans.insert(FnId(piece.0), Rc::new(Plan::new(function)));
        FnId(piece.0)
    }
}

fn fixed_piece(id: PieceId) -> Piece {
    match id {
        PieceId::UNIFY => Piece::Comparison(Relation::Unify),
        PieceId::EQUAL => Piece::Comparison(Relation::Equal),
        PieceId::UNEQUAL => Piece::Comparison(Relation::Differ),
        _ => Piece::Fixed,
    }
}

/// How a fixed piece that has no code is reached.
pub fn fixed_exit(id: PieceId) -> Exit {
    match id {
        PieceId::RUNNING | PieceId::ENTERED | PieceId::FAILED | PieceId::CT | PieceId::LEAVE_TO_FORCE => Exit::Force,
        PieceId::UNIFY | PieceId::EQUAL | PieceId::UNEQUAL | PieceId::ENTER_OLD | PieceId::LEAVE_TO_CALL => Exit::Call,
        _ if id == PieceId::LEAVE_TO_RETRY || id.0 >= PieceId::EXHAUSTED.0 => Exit::Retry,
        _ => Exit::Return,
    }
}
