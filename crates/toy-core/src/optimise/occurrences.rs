//! How each variable of a function is used, and the removal of what is never used.

use crate::{Atom, BlockId, End, Function, Sharing, Step, Var};
use toy_syntax::deep;

#[derive(Clone, Copy, Default)]
pub(super) struct Occurrences {
    pub count: u32,
    /// How many calls that may run more than once enclose the deepest use, and how many the binding.
    deepest_use: u32,
    binding_depth: u32,
}

impl Occurrences {
    /// Whether the one use runs at most once each time the variable is bound.
    pub fn is_linear(self) -> bool {
        self.count == 1 && self.deepest_use == self.binding_depth
    }
}

/// Removes allocations that nothing uses, and counts the uses of what remains.
pub(super) fn sweep(function: &mut Function) -> Vec<Occurrences> {
    let mut found = vec![Occurrences::default(); function.variables as usize];
    sweep_block(function, Function::BODY, 0, &mut found);
    found
}

/// Goes backwards, so that all the uses of a variable are counted before its binding is met.
fn sweep_block(function: &mut Function, id: BlockId, depth: u32, found: &mut [Occurrences]) {
    let mut block = std::mem::take(&mut function[id]);
    sweep_end(function, &block.end, depth, found);
    let mut kept = Vec::with_capacity(block.steps.len());
    for step in block.steps.into_iter().rev() {
        let occurrences = &mut found[step.var().0 as usize];
        occurrences.binding_depth = depth;
        match &step {
            Step::Eval(_, end) => sweep_end(function, end, depth, found),
            _ if occurrences.count == 0 => continue,
            Step::Delay(_, sharing, body) => {
                deep(|| sweep_block(function, *body, depth + u32::from(*sharing != Sharing::Shared), found));
            }
            _ => step.each_atom(|atom| note(atom, depth, found)),
        }
        kept.push(step);
    }
    kept.reverse();
    block.steps = kept;
    function[id] = block;
}

fn sweep_end(function: &mut Function, end: &End, depth: u32, found: &mut [Occurrences]) {
    end.each_atom(|atom| note(atom, depth, found));
    end.each_block(|branch| deep(|| sweep_block(function, branch, depth, found)));
}

fn note(atom: Atom, depth: u32, found: &mut [Occurrences]) {
    if let Atom::Var(Var(index)) = atom {
        let occurrences = &mut found[index as usize];
        occurrences.count += 1;
        occurrences.deepest_use = occurrences.deepest_use.max(depth);
    }
}
