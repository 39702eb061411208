//! A compiled goal: its functions, and the tags and constants that they mention.

use crate::ir::Builder;
use crate::tracing::Tracing;
use crate::{Alternative, Arm, Atom, End, FnId, Function, Var, Written};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::{Index, Range};
use std::sync::Arc;
use toy_front::term::Symbol;
use toy_front::{ConId, Program, Scheme};
use toy_syntax::{Literal, Span};

/// What a node is: a constructor, or a function or constructor with some of its arguments.
///
/// The first tags are the program's constructors, in order. The tags of one symbol's partial applications follow
/// each other, so giving `n` more arguments adds `n` to the tag.
///
/// One function may have several *variants*, such as `show` at each type. Their tags lead to different code, but they
/// are the same value: they match the same patterns and are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(pub u32);

impl Tag {
    pub const TRUE: Tag = Tag::of(ConId::TRUE);
    pub const FALSE: Tag = Tag::of(ConId::FALSE);
    pub const NIL: Tag = Tag::of(ConId::NIL);
    pub const CONS: Tag = Tag::of(ConId::CONS);
    pub const UNIT: Tag = Tag::of(ConId::UNIT);

    pub const fn of(constructor: ConId) -> Tag {
        Tag(constructor.0)
    }
}

#[derive(Clone, Debug)]
pub struct TagInfo {
    pub symbol: Symbol,
    pub size: usize,
    /// The tags of all the constructors of its type; none for a partial application.
    pub siblings: Range<u32>,
    /// Which fields have the constructor's own type.
    pub recursive: Vec<bool>,
    pub partial: Option<Partial>,
}

#[derive(Clone, Copy, Debug)]
pub struct Partial {
    pub missing: usize,
    /// What an ordinary application calls, and what one inside `rRt` or a twin calls.
    pub callees: [FnId; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(pub u32);

/// Data that needs no evaluation. A node mentions only earlier constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// A real, or an integer of more than 63 bits.
    Number(Literal),
    /// Never empty.
    String(Arc<str>),
    Node(Tag, Box<[Atom]>),
}

/// What the optimiser has shown that the code generator may do. With none, code runs exactly as written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Permissions {
    /// No comparison can tell a call from its value.
    pub hides_laziness: bool,
    /// Alternatives whose conditions already fail may be skipped, and integer functions may use the native stack.
    pub shortcuts: bool,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub functions: Vec<Function>,
    pub tags: Vec<TagInfo>,
    pub constants: IndexSet<Constant, FxBuildHasher>,
    /// The partial applications that occur in constants.
    pub(crate) constant_partials: IndexSet<Tag, FxBuildHasher>,
    pub shown_types: Vec<Option<Arc<Scheme>>>,
    pub permissions: Permissions,
    /// The first alternative of each choice among rules whose conditions plainly exclude each other.
    pub(crate) exclusive: FxHashSet<Written>,
    /// The first alternative of each choice that has common tests in front of it, and the places that name those offers.
    pub(crate) offers: FxHashMap<Written, Vec<Span>>,
    /// Whether an integer literal may stand where a real is meant.
    pub(crate) mixes_numbers: bool,
    pub has_recursive_bindings: bool,
    /// Whether arithmetic on a free variable is a constraint.
    pub solves_reals: bool,
    /// Whether the search draws at random.
    pub is_sampled: bool,
    /// Whether a sampled module has a recursion that forks and chooses.
    pub may_explode: bool,
    /// Whether any call was marked when it was lowered.
    pub(crate) has_marks: bool,
    /// What the notes of a traced module refer to.
    pub tracing: Option<Tracing>,
}

impl Module {
    /// The function of the goal, whose parameters are its variables.
    pub const GOAL: FnId = FnId(0);

    /// Whether two tags are the same, or variants of each other.
    pub fn same_head(&self, one: Tag, other: Tag) -> bool {
        one == other || self[one].symbol == self[other].symbol && self[one].size == self[other].size
    }

    /// Whether at most one of these can get past its conditions, as long as they make no choice and bind no variable.
    pub fn is_exclusive(&self, alternatives: &[Alternative]) -> bool {
        alternatives.first().is_some_and(|first| self.exclusive.contains(&first.written))
    }

    /// For each tag, whether it has variants.
    pub fn tags_with_variants(&self) -> Vec<bool> {
        let mut counts: FxHashMap<(Symbol, usize), usize> = FxHashMap::default();
        for tag in &self.tags {
            *counts.entry((tag.symbol, tag.size)).or_default() += 1;
        }
        self.tags.iter().map(|tag| counts[&(tag.symbol, tag.size)] > 1).collect()
    }

    pub(crate) fn constant(&mut self, constant: Constant) -> Atom {
        Atom::Constant(ConstantId(self.constants.insert_full(constant).0 as u32))
    }

    pub(crate) fn literal(&mut self, literal: &Literal) -> Atom {
        match *literal {
            Literal::Int(value) if value << 1 >> 1 == value => Atom::Int(value),
            Literal::Char(c) => Atom::Char(c),
            _ => self.constant(Constant::Number(literal.clone())),
        }
    }

    pub fn as_literal(&self, atom: Atom) -> Option<Literal> {
        match atom {
            Atom::Int(value) => Some(Literal::Int(value)),
            Atom::Char(c) => Some(Literal::Char(c)),
            Atom::Constant(id) if let Constant::Number(number) = &self[id] => Some(number.clone()),
            _ => None,
        }
    }

    /// A node, which is a constant if its fields are.
    pub(crate) fn node(&mut self, code: &mut Builder, tag: Tag, fields: Vec<Atom>) -> Atom {
        if !fields.is_empty() && fields.iter().all(|field| field.var().is_none()) {
            let tags = fields.iter().filter_map(|field| if let Atom::Tag(tag) = field { Some(*tag) } else { None });
            self.constant_partials.extend(tags.chain([tag]).filter(|tag| self.tags[tag.0 as usize].partial.is_some()));
            return self.constant(Constant::Node(tag, fields.into()));
        }
        code.build(tag, fields)
    }

    pub(crate) fn add_function(&mut self, function: Function) -> FnId {
        self.functions.push(function);
        FnId(self.functions.len() as u32 - 1)
    }

    /// A function of a node with this tag and `count` arguments, which applies the first to the others.
    pub fn applier(&self, program: &Program, tag: Tag, count: usize, twin: bool) -> Function {
        let mut code = Builder::new("apply".into(), count + 1);
        let Some(Partial { missing, callees }) = self[tag].partial else { return code.finish(End::Fail) };
        let fields = code.vars(self[tag].size);
        let body = code.block();
        let mut all: Vec<Atom> =
            fields.iter().copied().chain(code.function().parameters().skip(1)).map(Atom::Var).collect();
        code.end(End::Case(Atom::Var(Var(0)), vec![Arm { key: Atom::Tag(tag), fields, body }]), body);
        if count < missing {
            let larger = code.build(Tag(tag.0 + count as u32), all);
            return code.finish(End::Return(larger));
        }
        let arguments = all.split_off(self[tag].size + missing);
        let call = End::Call(callees[usize::from(twin)], all);
        let (Symbol::Function(id), false) = (self[tag].symbol, arguments.is_empty()) else { return code.finish(call) };
        let function = code.eval(call);
        code.finish(End::Apply { twin, function, arguments, span: program[id].span })
    }
}

impl Index<FnId> for Module {
    type Output = Function;
    fn index(&self, id: FnId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl Index<Tag> for Module {
    type Output = TagInfo;
    fn index(&self, tag: Tag) -> &TagInfo {
        &self.tags[tag.0 as usize]
    }
}

impl Index<ConstantId> for Module {
    type Output = Constant;
    fn index(&self, id: ConstantId) -> &Constant {
        &self.constants[id.0 as usize]
    }
}
