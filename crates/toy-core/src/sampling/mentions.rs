//! How often each block of a function may lead back into its recursive group.

use super::{Caller, Group, Reach};
use crate::{Atom, BlockId, End, FnId, Function, Sharing, Step, Tag, Var};
use rustc_hash::FxHashSet;
use toy_syntax::deep;

/// All counts stop here.
const MANY: u8 = 2;

/// The most recursive calls on any one way through a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub all: u8,
    /// Those that are not lent.
    pub direct: u8,
    /// The direct calls of the function itself.
    pub own: u8,
    /// Whether it calls something outside the group that can grow without bound.
    pub is_open: bool,
}

impl Count {
    fn merge(self, other: Count, by: impl Fn(u8, u8) -> u8) -> Count {
        let [all, direct, own] =
            [(self.all, other.all), (self.direct, other.direct), (self.own, other.own)].map(|(a, b)| by(a, b));
        Count { all, direct, own, is_open: self.is_open || other.is_open }
    }

    fn and(self, other: Count) -> Count {
        self.merge(other, |a, b| (a + b).min(MANY))
    }

    fn or(self, other: Count) -> Count {
        self.merge(other, u8::max)
    }
}

pub(super) struct Mentions<'a> {
    pub caller: Caller<'a>,
    /// The delayed calls that are marked, or given to a function that may choose to do without them.
    pub lent: FxHashSet<Var>,
    /// The variables that are given to a function that chooses.
    pub offered: FxHashSet<Var>,
    /// Whether a choice may decide if a call of this function is made.
    pub may_decline: bool,
    /// Whether it makes a partial application of a function of the group.
    pub makes_closure: bool,
    blocks: Vec<Count>,
}

impl<'a> Mentions<'a> {
    pub fn of(group: &'a Group, id: FnId) -> Self {
        let caller = Caller::new(group, id);
        let (mut lent, mut offered, mut may_decline) = (FxHashSet::default(), FxHashSet::default(), false);
        caller.function.walk(Function::BODY, &mut |block| {
            let marked = block.steps.iter().filter(|step| matches!(step, Step::Delay(_, Sharing::Marked, _)));
            lent.extend(marked.map(Step::var));
            for end in block.ends() {
                may_decline |= matches!(end, End::Choice(_));
                if let End::Call(callee, arguments) = end
                    && group.summary(*callee).chooses
                {
                    offered.extend(arguments.iter().filter_map(|argument| argument.var()));
                    let least = group.summary(*callee).least;
                    let optional = arguments.iter().enumerate().filter(|&(index, _)| !least.needs(index));
                    lent.extend(optional.filter_map(|(_, argument)| argument.var()));
                }
            }
        });
        let blocks = vec![Count::default(); caller.function.blocks.len()];
        let mut mentions = Mentions { caller, lent, offered, may_decline, makes_closure: false, blocks };
        mentions.count(Function::BODY);
        mentions
    }

    pub fn whole(&self) -> Count {
        self.block(Function::BODY)
    }

    pub fn block(&self, id: BlockId) -> Count {
        self.blocks[id.0 as usize]
    }

    fn count(&mut self, id: BlockId) {
        let block = &self.caller.function[id];
        block.each_block(|inner| deep(|| self.count(inner)));
        let mut total = block.steps.iter().fold(self.end(&block.end), |total, step| total.and(self.step(step)));
        let mut tags: Vec<Tag> = Vec::new();
        block.each_atom(|atom| tags.extend(if let Atom::Tag(tag) = atom { Some(tag) } else { None }));
        for step in &block.steps {
            match step {
                Step::Build(_, tag, _) => tags.push(*tag),
                Step::Delay(var, _, body) => self.may_decline |= self.lent.contains(var) && self.block(*body).all > 0,
                _ => {}
            }
        }
        for callee in tags.into_iter().filter_map(|tag| self.caller.applied(tag)) {
            total.is_open |= self.caller.group.summary(callee).reach == Reach::Open;
            if self.caller.group.has(callee) {
                total.all = MANY;
                self.makes_closure = true;
            }
        }
        self.blocks[id.0 as usize] = total;
    }

    pub fn step(&self, step: &Step) -> Count {
        match step {
            Step::Delay(var, sharing, body) if self.lent.contains(var) => {
                let inside = self.block(*body);
                let repeats = if *sharing == Sharing::Marked { MANY } else { 1 };
                Count { all: (inside.all * repeats).min(MANY), direct: 0, own: 0, ..inside }
            }
            Step::Delay(_, _, body) => self.block(*body),
            Step::Eval(_, end) => self.end(end),
            Step::Build(..) | Step::Fresh(_) => Count::default(),
        }
    }

    pub fn end(&self, end: &End) -> Count {
        let mut most = Count::default();
        match end {
            End::Call(callee, arguments) if self.caller.recurses(*callee, arguments) => {
                most = Count { all: 1, direct: 1, own: u8::from(*callee == self.caller.id), is_open: false };
            }
            End::Call(callee, arguments) => {
                let Caller { group, function, .. } = self.caller;
                let is_computed = |count: &Atom| count.var().is_some_and(|var| var.0 as usize >= function.arity);
                let is_counted = group.is_repeater(*callee) && arguments.first().is_some_and(is_computed);
                most.is_open = is_counted || group.summary(*callee).reach == Reach::Open;
            }
            _ => end.each_block(|branch| most = most.or(self.block(branch))),
        }
        most
    }
}
