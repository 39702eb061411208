//! The code of Core functions.
//!
//! A function is a tree of blocks kept in one vector. Each variable is bound once, and a block sees what is bound
//! before it on the way from the root; that of a recursive call sees the call too. Running a block gives a head normal form, which may be a free variable.

mod builder;
mod op;

pub(crate) use builder::Builder;
pub use op::{Op, Operands};

use crate::growth::Growth;
use crate::{ConstantId, Tag};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use toy_front::FunId;
use toy_syntax::{Span, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FnId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Fits in 63 bits.
    Int(i64),
    Char(char),
    /// A constructor or function with no arguments yet. As the key of an arm, any tag.
    Tag(Tag),
    Constant(ConstantId),
}

impl Atom {
    pub const TRUE: Atom = Atom::Tag(Tag::TRUE);
    pub const FALSE: Atom = Atom::Tag(Tag::FALSE);

    pub fn boolean(value: bool) -> Atom {
        if value { Atom::TRUE } else { Atom::FALSE }
    }

    pub fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    fn rename(&mut self, change: &mut impl FnMut(&mut Var)) {
        if let Atom::Var(var) = self {
            change(var);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sharing {
    /// Evaluated at most once per branch of the search, and replaced by its result.
    Shared,
    /// The same, and its block may mention its own variable. The span is that of the binding.
    Recursive(Span),
    /// Evaluated afresh at every demand.
    Marked,
    /// The argument of `Gather`: like a marked call, so that its choices are made inside.
    Gathered,
}

impl Sharing {
    pub fn is_shared(self) -> bool {
        matches!(self, Sharing::Shared | Sharing::Recursive(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Build(Var, Tag, Vec<Atom>),
    Delay(Var, Sharing, BlockId),
    Fresh(Var),
    /// Computes a head normal form now.
    Eval(Var, End),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum End {
    /// The atom is in head normal form already.
    Return(Atom),
    Force(Var),
    Call(FnId, Vec<Atom>),
    /// Gives up to [`End::MAX_APPLIED`] more arguments to an evaluated partial application.
    Apply {
        twin: bool,
        function: Atom,
        arguments: Vec<Atom>,
        span: Span,
    },
    Primitive(Op, Vec<Atom>, Span),
    /// Branches on an evaluated atom, and fails if no arm matches. A free variable takes each key in turn.
    Case(Atom, Vec<Arm>),
    Choice(Vec<Alternative>),
    #[default]
    Fail,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub key: Atom,
    pub fields: Vec<Var>,
    pub body: BlockId,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alternative {
    pub body: BlockId,
    /// Its odds in sampling: how many rules it stands for, or its share of a `weighted`.
    pub weight: u32,
    /// Set only for sampling.
    pub growth: Growth,
    pub written: Written,
    /// The same for all the alternatives of a choice.
    pub(crate) commitment: Commitment,
}

/// Whether a choice drops its other alternatives once one has passed its guard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Commitment {
    None,
    /// Its rules exclude each other, and each guard ends in a `Commit` with this label, which does nothing yet.
    Possible {
        label: u32,
        /// Whether a later rule may evaluate something that an earlier one has not, before it fails.
        skips_work: bool,
    },
    /// Every alternative but the last fails or comes to a `Commit`, with no choice on the way.
    Made,
}

impl Alternative {
    pub fn is_committed(&self) -> bool {
        self.commitment == Commitment::Made
    }
}

/// Where an alternative was when it was lowered, which all its copies remember.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Written {
    pub(crate) function: FnId,
    /// How many alternatives were lowered before it.
    pub serial: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: Arc<str>,
    /// The function that it was lowered from, or those that it is a version of.
    pub sources: Vec<FunId>,
    /// The parameters are the first variables.
    pub arity: usize,
    pub variables: u32,
    pub blocks: Vec<Block>,
    pub facts: Facts,
}

/// What the optimiser has shown of a function, for all its callers. With none, it runs exactly as written.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The delayed calls that nothing can tell from their values, so that they may be computed at any time.
    pub unobserved: FxHashSet<Var>,
    /// The delayed calls whose values are the same in every branch of the search, and are kept across them.
    pub lasting: FxHashSet<Var>,
    /// The variables whose values may be free variables. It only decides which case is the fast one.
    pub free: FxHashSet<Var>,
    /// The same for those whose values may have fields.
    pub nodes: FxHashSet<Var>,
    /// The variables that hold no choice, free variable or error, so that their parts may be evaluated in any order.
    pub plain: FxHashSet<Var>,
    /// The parameters that are always integers, and never negative.
    pub(crate) natural: FxHashSet<Var>,
    /// The delayed calls that several rules test. They stay where they are until their offers have been judged.
    pub(crate) common_tests: FxHashMap<Var, CommonTest>,
    /// No variable is a marked call, so each means one value.
    pub all_shared: bool,
    /// It has no arguments and the same value in every branch, and is computed once.
    pub is_constant: bool,
    /// Whether the others have been looked for yet.
    pub(crate) is_analysed: bool,
    /// Neither it nor anything that it is given can choose.
    pub(crate) never_chooses: bool,
    /// Its result is not lasting, so no work is lost if a part of that is computed after a choice rather than before.
    pub(crate) is_transient: bool,
    /// It leads back to itself, perhaps through a partial application, and inlining would never end.
    pub(crate) breaks_loop: bool,
    /// Its values hold no marked calls and no observed ones, so `ct` changes nothing.
    pub(crate) needs_no_ct: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CommonTest {
    pub offer: Span,
    /// Whether it is one of the tests that a choice has become.
    pub decides: bool,
}

impl Facts {
    /// Those that are not about single variables.
    pub(crate) fn of_whole(&self) -> Facts {
        let none = FxHashSet::default;
        Facts {
            unobserved: none(),
            lasting: none(),
            free: none(),
            nodes: none(),
            plain: none(),
            natural: none(),
            common_tests: FxHashMap::default(),
            ..*self
        }
    }

    /// For a function that takes in the code of another.
    pub(crate) fn keep_shared_with(&mut self, other: &Facts) {
        self.all_shared &= other.all_shared;
        self.never_chooses &= other.never_chooses;
        self.needs_no_ct &= other.needs_no_ct;
    }
}

impl Step {
    fn rename(&mut self, change: &mut impl FnMut(&mut Var)) {
        let (Step::Build(var, ..) | Step::Delay(var, ..) | Step::Fresh(var) | Step::Eval(var, _)) = self;
        change(var);
        match self {
            Step::Build(_, _, fields) => fields.iter_mut().for_each(|field| field.rename(change)),
            Step::Eval(_, end) => end.rename(change),
            Step::Delay(..) | Step::Fresh(_) => {}
        }
    }

    pub fn var(&self) -> Var {
        let (Step::Build(var, ..) | Step::Delay(var, ..) | Step::Fresh(var) | Step::Eval(var, _)) = self;
        *var
    }

    /// The atoms that the step itself uses, not those of blocks inside it.
    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        match self {
            Step::Build(_, _, fields) => fields.iter().for_each(|&field| visit(field)),
            Step::Eval(_, end) => end.each_atom(visit),
            Step::Delay(..) | Step::Fresh(_) => {}
        }
    }

    pub fn each_block(&self, mut visit: impl FnMut(BlockId)) {
        match self {
            Step::Delay(_, _, body) => visit(*body),
            Step::Eval(_, end) => end.each_block(visit),
            Step::Build(..) | Step::Fresh(_) => {}
        }
    }
}

impl End {
    pub const MAX_APPLIED: usize = 3;

    fn rename(&mut self, change: &mut impl FnMut(&mut Var)) {
        match self {
            End::Return(atom) => atom.rename(change),
            End::Force(var) => change(var),
            End::Call(_, atoms) | End::Primitive(_, atoms, _) => atoms.iter_mut().for_each(|it| it.rename(change)),
            End::Apply { function, arguments, .. } => {
                [function].into_iter().chain(arguments).for_each(|it| it.rename(change));
            }
            End::Case(subject, arms) => {
                subject.rename(change);
                arms.iter_mut().flat_map(|arm| &mut arm.fields).for_each(change);
            }
            End::Choice(_) | End::Fail => {}
        }
    }

    pub(crate) fn chooses(&self) -> bool {
        matches!(self, End::Choice(_) | End::Primitive(Op::Pick | Op::Odds | Op::Solve { .. }, ..))
    }

    pub(crate) fn calls(&self) -> bool {
        matches!(self, End::Call(..) | End::Apply { .. })
    }

    /// The atoms that the end itself uses, not those of blocks inside it.
    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        match self {
            End::Return(atom) | End::Case(atom, _) => visit(*atom),
            End::Force(var) => visit(Atom::Var(*var)),
            End::Call(_, atoms) | End::Primitive(_, atoms, _) => atoms.iter().copied().for_each(visit),
            End::Apply { function, arguments, .. } => {
                [*function].into_iter().chain(arguments.iter().copied()).for_each(visit)
            }
            End::Choice(_) | End::Fail => {}
        }
    }

    pub fn each_block(&self, visit: impl FnMut(BlockId)) {
        match self {
            End::Case(_, arms) => arms.iter().map(|arm| arm.body).for_each(visit),
            End::Choice(alternatives) => alternatives.iter().map(|alternative| alternative.body).for_each(visit),
            _ => {}
        }
    }
}

impl Block {
    /// What the block computes, in order: each `Eval`, then its end.
    pub fn ends(&self) -> impl Iterator<Item = &End> {
        let evaluated =
            self.steps.iter().filter_map(|step| if let Step::Eval(_, end) = step { Some(end) } else { None });
        evaluated.chain([&self.end])
    }

    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        self.steps.iter().for_each(|step| step.each_atom(&mut visit));
        self.end.each_atom(visit);
    }

    pub fn each_block(&self, mut visit: impl FnMut(BlockId)) {
        self.steps.iter().for_each(|step| step.each_block(&mut visit));
        self.end.each_block(visit);
    }

    /// What the `Eval` at an index computes, or one past the last step, the end.
    pub fn end_at(&self, index: usize) -> &End {
        if let Some(Step::Eval(_, end)) = self.steps.get(index) { end } else { &self.end }
    }

    pub(crate) fn end_at_mut(&mut self, index: usize) -> &mut End {
        if let Some(Step::Eval(_, end)) = self.steps.get_mut(index) { end } else { &mut self.end }
    }

    pub fn only_fails(&self) -> bool {
        self.steps.is_empty() && self.end == End::Fail
    }
}

impl Function {
    pub const BODY: BlockId = BlockId(0);

    pub fn parameters(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.arity as u32).map(Var)
    }

    /// Visits a block and all inside it. Passes leave dead blocks in the vector, so this is the way to see the code.
    pub fn walk<'f>(&'f self, from: BlockId, visit: &mut impl FnMut(&'f Block)) {
        visit(&self[from]);
        self[from].each_block(|inner| deep(|| self.walk(inner, visit)));
    }

    pub fn size(&self, from: BlockId) -> usize {
        let mut size = 0;
        self.walk(from, &mut |block| size += block.steps.len() + 1);
        size
    }

    pub(crate) fn has_end(&self, wanted: impl Fn(&End) -> bool) -> bool {
        let mut found = false;
        self.walk(Self::BODY, &mut |block| found |= block.ends().any(&wanted));
        found
    }

    /// The key and the field, if a block does nothing but take one field of one variable.
    pub fn selection(&self, block: BlockId) -> Option<(Atom, usize)> {
        let Block { steps, end: End::Case(subject, arms) } = &self[block] else { return None };
        let ([Step::Eval(whole, End::Force(_))], [arm]) = (&steps[..], &arms[..]) else { return None };
        let field = arm.fields.iter().position(|&field| self[arm.body].end == End::Force(field))?;
        (*subject == Atom::Var(*whole) && self[arm.body].steps.is_empty()).then_some((arm.key, field))
    }

    /// The block and the index of each `Eval` and each end, outer blocks first.
    pub(crate) fn ends_in_order(&self) -> Vec<(BlockId, usize)> {
        let mut found = Vec::new();
        let mut pending = vec![Self::BODY];
        while let Some(id) = pending.pop() {
            let steps = &self[id].steps;
            let evaluates = |index: &usize| matches!(steps.get(*index), None | Some(Step::Eval(..)));
            found.extend((0..=steps.len()).filter(evaluates).map(|index| (id, index)));
            self[id].each_block(|inner| pending.push(inner));
        }
        found
    }

    /// The variables of the delayed calls.
    pub(crate) fn delays(&self) -> impl Iterator<Item = Var> {
        self.blocks.iter().flat_map(|block| &block.steps).filter(|step| matches!(step, Step::Delay(..))).map(Step::var)
    }

    /// Whether a variable is the expression that is written in a `collect`.
    pub(crate) fn is_gathered(&self, var: Var) -> bool {
        let mut steps = self.blocks.iter().flat_map(|block| &block.steps);
        steps.any(|step| matches!(*step, Step::Delay(own, Sharing::Gathered, _) if own == var))
    }

    /// The recursive binding that a block is written in.
    pub fn recursive_binding_around(&self, block: BlockId) -> Option<Span> {
        let mut pending = vec![(Self::BODY, None)];
        while let Some((id, around)) = pending.pop() {
            if id == block {
                return around;
            }
            for step in &self[id].steps {
                let own = if let Step::Delay(_, Sharing::Recursive(span), _) = step { Some(*span) } else { around };
                step.each_block(|inner| pending.push((inner, own)));
            }
            self[id].end.each_block(|inner| pending.push((inner, around)));
        }
        None
    }

    pub(crate) fn add_variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    /// Makes a variable that nothing binds the last parameter, by swapping its number with another's.
    pub(crate) fn make_parameter(&mut self, var: Var) {
        let parameter = Var(self.arity as u32);
        self.arity += 1;
        let mut swap = |it: &mut Var| {
            if *it == var || *it == parameter {
                *it = if *it == var { parameter } else { var };
            }
        };
        for block in &mut self.blocks {
            block.steps.iter_mut().for_each(|step| step.rename(&mut swap));
            block.end.rename(&mut swap);
        }
    }

    pub(crate) fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// The functions that are called directly, with repeats.
    pub fn callees(&self) -> Vec<FnId> {
        let mut callees = Vec::new();
        self.walk(Self::BODY, &mut |block| {
            callees.extend(
                block.ends().filter_map(|end| if let End::Call(callee, _) = end { Some(*callee) } else { None }),
            );
        });
        callees
    }

    /// The variables that a block uses and does not bind, in order of first use.
    pub fn free_variables(&self, of: BlockId) -> Vec<Var> {
        let mut used = IndexSet::<_, FxBuildHasher>::default();
        let mut bound = FxHashSet::default();
        self.walk(of, &mut |block| {
            block.each_atom(|atom| used.extend(atom.var()));
            bound.extend(block.steps.iter().map(Step::var));
            for end in block.ends() {
                if let End::Case(_, arms) = end {
                    bound.extend(arms.iter().flat_map(|arm| &arm.fields));
                }
            }
        });
        used.into_iter().filter(|var| !bound.contains(var)).collect()
    }
}

impl Index<BlockId> for Function {
    type Output = Block;
    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0 as usize]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.0 as usize]
    }
}
