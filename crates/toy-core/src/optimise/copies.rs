//! Copies of a function for different kinds of caller.
//!
//! An analysis gives a function one summary for all its calls. So that one choosing use of `++` does not spoil what is
//! known of all the others, it sends each call to the copy for its kind of arguments.

use crate::{FnId, Function, Module};
use rustc_hash::FxHashMap;

/// Kinds are ordered: the copy for a higher one is right for a lower one too. The original is for kind 0.
pub(super) type Kind = u8;

pub(super) struct Copies {
    /// How much more code may be copied.
    allowance: usize,
    made: FxHashMap<(FnId, Kind), FnId>,
    origins: FxHashMap<FnId, (FnId, Kind)>,
}

impl Copies {
    pub fn none() -> Copies {
        Copies { allowance: 0, made: FxHashMap::default(), origins: FxHashMap::default() }
    }

    pub fn for_module(module: &Module) -> Copies {
        let size: usize = module.reachable().into_iter().map(|id| module[id].size(Function::BODY)).sum();
        Copies { allowance: 2000 + size, ..Copies::none() }
    }

    pub fn original(&self, id: FnId) -> FnId {
        self.origins.get(&id).map_or(id, |origin| origin.0)
    }

    /// What a call that now goes to `callee` should go to. It never moves to a lower kind, so an analysis ends.
    pub fn for_kind(&mut self, module: &mut Module, callee: FnId, kind: Kind) -> FnId {
        let (original, present) = self.origins.get(&callee).copied().unwrap_or((callee, 0));
        if kind <= present || self.allowance == 0 {
            return callee;
        }
        if let Some(&copy) = self.made.get(&(original, kind)) {
            return copy;
        }
        self.allowance = self.allowance.saturating_sub(module[original].size(Function::BODY));
        let copy = module.add_function(module[original].clone());
        self.made.insert((original, kind), copy);
        self.origins.insert(copy, (original, kind));
        copy
    }
}
