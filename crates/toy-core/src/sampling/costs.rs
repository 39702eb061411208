//! The cheapest way through each block: how deep it must recurse, and which parameters it must use.
//!
//! The two depend on each other. `block = "{" ++ star (rt block) ++ "}"` can finish only because `star` can do without
//! its parameter.

use super::{Caller, Group, Summary};
use crate::{Atom, BlockId, End, FnId, Function, Module, Step, Tag};
use toy_syntax::deep;

const ENDLESS: u32 = u32::MAX;
/// Heights fall while needs rise, which is not sure to come to rest. Grammars take far fewer rounds.
const MAX_ROUNDS: usize = 200;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Cost {
    /// The depth of calls within the recursive group.
    pub height: u32,
    /// A bit for each of the first parameters.
    needs: u64,
}

impl Cost {
    fn and(self, other: Cost) -> Cost {
        Cost { height: self.height.max(other.height), needs: self.needs | other.needs }
    }

    pub fn needs(self, parameter: usize) -> bool {
        parameter >= u64::BITS as usize || self.needs >> parameter & 1 == 1
    }

    pub fn borrowed(self) -> u8 {
        self.needs.count_ones() as u8
    }
}

/// Finds the least cost of each function of a group.
pub(super) fn settle(module: &Module, members: &[FnId], summaries: &mut [Summary]) {
    members.iter().for_each(|id| summaries[id.0 as usize].least = Cost { height: ENDLESS, needs: 0 });
    for _ in 0..MAX_ROUNDS {
        let mut changed = false;
        for &id in members {
            let group = Group { module, summaries, number: summaries[id.0 as usize].group };
            let body = Costs::of(&group, id).blocks[Function::BODY.0 as usize];
            let least = Cost { height: body.height.saturating_add(1), ..body };
            changed |= std::mem::replace(&mut summaries[id.0 as usize].least, least) != least;
        }
        if !changed {
            return;
        }
    }
}

pub(super) struct Costs<'a> {
    caller: Caller<'a>,
    /// Of using each variable.
    variables: Vec<Cost>,
    pub blocks: Vec<Cost>,
}

impl<'a> Costs<'a> {
    pub fn of(group: &'a Group, id: FnId) -> Self {
        let function = &group.module[id];
        let mut variables = vec![Cost::default(); function.variables as usize];
        for (bit, parameter) in (0..u64::BITS).zip(&mut variables[..function.arity]) {
            parameter.needs = 1 << bit;
        }
        let blocks = vec![Cost::default(); function.blocks.len()];
        let mut costs = Costs { caller: Caller::new(group, id), variables, blocks };
        costs.block(Function::BODY);
        costs
    }

    fn block(&mut self, id: BlockId) -> Cost {
        let block = &self.caller.function[id];
        let mut total = Cost::default();
        for step in &block.steps {
            match step {
                Step::Build(var, tag, fields) => {
                    self.variables[var.0 as usize] = fields.iter().fold(self.tag(*tag), |it, &f| it.and(self.atom(f)));
                }
                Step::Delay(var, _, body) => self.variables[var.0 as usize] = deep(|| self.block(*body)),
                Step::Eval(_, end) => total = total.and(self.end(end)),
                Step::Fresh(_) => {}
            }
        }
        total = total.and(self.end(&block.end));
        self.blocks[id.0 as usize] = total;
        total
    }

    fn tag(&self, tag: Tag) -> Cost {
        let group = self.caller.group;
        let callee = self.caller.applied(tag).filter(|&callee| group.has(callee));
        Cost { height: callee.map_or(0, |callee| group.summary(callee).least.height), needs: 0 }
    }

    fn atom(&self, atom: Atom) -> Cost {
        match atom {
            Atom::Var(var) => self.variables[var.0 as usize],
            Atom::Tag(tag) => self.tag(tag),
            _ => Cost::default(),
        }
    }

    fn end(&mut self, end: &End) -> Cost {
        let mut branches = Vec::new();
        end.each_block(|branch| {
            if !self.caller.function[branch].only_fails() {
                branches.push(deep(|| self.block(branch)));
            }
        });
        match end {
            End::Call(callee, arguments) => {
                let least = self.caller.group.summary(*callee).least;
                let height = if self.caller.recurses(*callee, arguments) { least.height } else { 0 };
                let needed = arguments.iter().enumerate().filter(|&(index, _)| least.needs(index));
                needed.fold(Cost { height, needs: 0 }, |total, (_, &argument)| total.and(self.atom(argument)))
            }
            End::Choice(_) => branches.into_iter().min_by_key(|it| (it.height, it.borrowed())).unwrap_or_default(),
            // The data decides among arms, so any of them may be taken. But a recursion on data ends.
            End::Case(subject, _) => {
                let height = branches.iter().map(|arm| arm.height).min().unwrap_or(0);
                Cost { height, ..branches.into_iter().fold(Cost::default(), Cost::and) }.and(self.atom(*subject))
            }
            _ => {
                let mut total = Cost::default();
                end.each_atom(|atom| total = total.and(self.atom(atom)));
                total
            }
        }
    }
}
