//! Ranks the alternatives of each choice by how soon they can stop recursing, so that sampling can finish a sample
//! of a grammar that explodes under even choice.

use crate::{BlockId, End, FnId, Function, Module, Step};
use rustc_hash::FxHashMap;
use toy_syntax::deep;

const ENDLESS: u32 = u32::MAX;

/// For the functions of one recursive group, the least depth of calls within the group that finishes them.
struct Heights(FxHashMap<FnId, u32>);

pub(crate) fn rank_alternatives(module: &mut Module) {
    for group in module.recursive_groups() {
        let mut heights = Heights(group.iter().map(|&id| (id, ENDLESS)).collect());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &group {
                let height = heights.block(&module[id], Function::BODY).saturating_add(1);
                changed |= heights.0.insert(id, height) != Some(height);
            }
        }
        for id in group {
            let mut function = module[id].clone();
            for block in &mut function.blocks {
                let evaluated = block
                    .steps
                    .iter_mut()
                    .filter_map(|step| if let Step::Eval(_, end) = step { Some(end) } else { None });
                for end in evaluated.chain([&mut block.end]) {
                    if let End::Choice(alternatives) = end {
                        alternatives.iter_mut().for_each(|it| it.growth = heights.block(&module[id], it.body));
                    }
                }
            }
            module.functions[id.0 as usize] = function;
        }
    }
}

impl Heights {
    fn block(&self, function: &Function, id: BlockId) -> u32 {
        let block = &function[id];
        let delayed =
            block.steps.iter().filter_map(|step| if let Step::Delay(_, _, body) = step { Some(*body) } else { None });
        let delayed = delayed.map(|body| deep(|| self.block(function, body)));
        block.ends().map(|end| self.end(function, end)).chain(delayed).max().unwrap_or(0)
    }

    fn end(&self, function: &Function, end: &End) -> u32 {
        if let End::Call(callee, _) = end {
            return self.0.get(callee).copied().unwrap_or(0);
        }
        let mut least = None;
        end.each_block(|branch| {
            if !function[branch].only_fails() {
                least = Some(deep(|| self.block(function, branch)).min(least.unwrap_or(ENDLESS)));
            }
        });
        least.unwrap_or(0)
    }
}
