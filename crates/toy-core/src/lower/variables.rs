//! What the variables of a rule stand for, at the place that is being written.

use crate::Atom;
use rustc_hash::FxHashMap;
use std::ops::Index;
use toy_front::VarId;

#[derive(Default)]
pub(super) struct Variables {
    pub visible: FxHashMap<VarId, Atom>,
    /// What each binding hid, to be restored when its block ends.
    hidden: Vec<(VarId, Option<Atom>)>,
}

impl Variables {
    pub fn insert(&mut self, variable: VarId, atom: Atom) {
        self.hidden.push((variable, self.visible.insert(variable, atom)));
    }

    pub fn extend(&mut self, all: impl IntoIterator<Item = (VarId, Atom)>) {
        all.into_iter().for_each(|(variable, atom)| self.insert(variable, atom));
    }

    pub fn depth(&self) -> usize {
        self.hidden.len()
    }

    pub fn leave(&mut self, depth: usize) {
        for (variable, hidden) in self.hidden.drain(depth..).rev() {
            match hidden {
                Some(atom) => self.visible.insert(variable, atom),
                None => self.visible.remove(&variable),
            };
        }
    }
}

impl Index<&VarId> for Variables {
    type Output = Atom;

    fn index(&self, variable: &VarId) -> &Atom {
        &self.visible[variable]
    }
}
