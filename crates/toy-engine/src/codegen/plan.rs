//! What the emitter must know of a function's shape: what comes after each block, and which variables are live.

use super::arithmetic::works_on_ints;
use crate::piece::Spot;
use toy_core::{Atom, BlockId, End, Function, Op, Operands, Step, Var};
use toy_front::Arithmetic;
use toy_syntax::deep;

#[derive(Clone, Default)]
struct BlockPlan {
    /// Steps are numbered in the order of the text. This has the number of each, of the end, and one past it all.
    numbers: Vec<u32>,
    /// The `Eval` that takes the block's result; `None` if it is the result of the function or of a delayed call.
    receiver: Option<Spot>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum NumericUse {
    None,
    IntOrReal,
    Int,
}

pub struct Plan {
    pub function: Function,
    pub has_choice: bool,
    blocks: Vec<BlockPlan>,
    /// The numbers of the steps that use each variable, in order.
    uses: Vec<Vec<u32>>,
    numeric_uses: Vec<NumericUse>,
}

fn numeric_use(end: &End) -> NumericUse {
    match end {
        End::Primitive(Op::Arithmetic { operation: Arithmetic::Div | Arithmetic::Mod | Arithmetic::Chr, .. }, ..) => {
            NumericUse::Int
        }
        End::Primitive(Op::Arithmetic { operation, on: Operands::Integers, .. }, ..) if works_on_ints(*operation) => {
            NumericUse::IntOrReal
        }
        End::Primitive(Op::Equal { .. } | Op::Unify { .. } | Op::Differ { .. }, operands, _)
            if operands.iter().any(|it| matches!(it, Atom::Int(_))) =>
        {
            NumericUse::IntOrReal
        }
        End::Case(_, arms) if matches!(arms[0].key, Atom::Int(_)) => NumericUse::IntOrReal,
        _ => NumericUse::None,
    }
}

impl Plan {
    pub fn new(function: Function) -> Plan {
        let blocks = vec![BlockPlan::default(); function.blocks.len()];
        let mut numeric_uses = vec![NumericUse::None; function.variables as usize];
        for end in function.blocks.iter().flat_map(|block| block.ends()) {
            let usage = numeric_use(end);
            end.each_atom(|atom| {
                if let Atom::Var(Var(var)) = atom {
                    numeric_uses[var as usize] = usage.max(numeric_uses[var as usize]);
                }
            });
        }
        let has_choice = function.blocks.iter().flat_map(|block| block.ends()).any(|end| matches!(end, End::Choice(_)));
        let mut plan = Plan {
            uses: vec![Vec::new(); function.variables as usize],
            has_choice,
            numeric_uses,
            blocks,
            function: Function::default(),
        };
        plan.number(&function, Function::BODY, None, &mut 0);
        Plan { function, ..plan }
    }

    fn number(&mut self, function: &Function, id: BlockId, receiver: Option<Spot>, next: &mut u32) {
        let block = &function[id];
        let mut numbers = Vec::with_capacity(block.steps.len() + 2);
        for index in 0..=block.steps.len() {
            let number = *next;
            numbers.push(number);
            *next += 1;
            let mut used = |atom: Atom| {
                if let Atom::Var(var) = atom {
                    self.uses[var.0 as usize].push(number);
                }
            };
            match block.steps.get(index) {
                Some(step) => {
                    step.each_atom(&mut used);
                    let receiver = matches!(step, Step::Eval(..)).then_some(Spot { block: id, index });
                    step.each_block(|inner| deep(|| self.number(function, inner, receiver, next)));
                }
                None => {
                    block.end.each_atom(&mut used);
                    block.end.each_block(|inner| deep(|| self.number(function, inner, receiver, next)));
                }
            }
        }
        numbers.push(*next);
        self.blocks[id.0 as usize] = BlockPlan { numbers, receiver };
    }

    /// What the `Eval` at a spot computes, or the end of the block.
    pub fn end_at(&self, at: Spot) -> &End {
        self.function[at.block].end_at(at.index)
    }

    /// The `Eval` that takes the result of what is computed at a spot.
    pub fn receiver(&self, at: Spot) -> Option<Spot> {
        if at.index < self.function[at.block].steps.len() { Some(at) } else { self.receiver_of(at.block) }
    }

    pub fn receiver_of(&self, block: BlockId) -> Option<Spot> {
        self.blocks[block.0 as usize].receiver
    }

    pub fn bound_at(&self, at: Spot) -> Var {
        self.function[at.block].steps[at.index].var()
    }

    /// The variable that is bound at a spot, unless that is the end of its block.
    pub fn own_result(&self, at: Spot) -> Option<Var> {
        self.function[at.block].steps.get(at.index).map(Step::var)
    }

    pub fn is_used(&self, var: Var) -> bool {
        !self.uses[var.0 as usize].is_empty()
    }

    /// A guess, which decides only which case is the fast one.
    pub fn is_used_as_int(&self, var: Var, has_reals: bool) -> bool {
        self.numeric_uses[var.0 as usize] >= if has_reals { NumericUse::Int } else { NumericUse::IntOrReal }
    }

    /// How many steps the function has.
    pub fn length(&self) -> usize {
        self.blocks[0].numbers.last().map_or(0, |&end| end as usize)
    }

    pub fn number_of(&self, at: Spot) -> u32 {
        self.blocks[at.block.0 as usize].numbers[at.index]
    }

    /// Whether a variable is used from step number `from` to the end of `block`, or by what follows the block.
    pub fn is_live(&self, var: Var, mut from: u32, mut block: BlockId) -> bool {
        let uses = &self.uses[var.0 as usize];
        loop {
            let BlockPlan { numbers, receiver } = &self.blocks[block.0 as usize];
            let Some(&next_use) = uses.get(uses.partition_point(|&at| at < from)) else { return false };
            match receiver {
                _ if next_use < numbers[numbers.len() - 1] => return true,
                None => return false,
                Some(receiver) => (from, block) = (self.number_of(receiver.next()), receiver.block),
            }
        }
    }
}
