//! Copies of values, as far as they were evaluated. Sharing and cycles are kept, so a copy is no larger than the heap.

use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::Range;
use toy_front::term::Symbol;
use toy_syntax::Literal;

/// What a value is, apart from its parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Literal(Literal),
    Compound(Symbol),
    /// With its index among the goal's variables, if it is one.
    Variable(Option<usize>),
    /// This entry of the module's marked calls. Its parts are the values of its variables.
    Marked(u32),
    Unevaluated,
    /// It was left out of the copy.
    Cut,
}

/// Where values are copied from.
pub trait Heap {
    type Word: Copy + Eq + Hash;

    /// The same word for all the ways to one value.
    fn resolved(&self, value: Self::Word) -> Self::Word;

    /// Of a resolved value. Its parts are added to `parts`.
    fn open(&self, value: Self::Word, parts: &mut Vec<Self::Word>) -> Root;
}

pub type ValueId = u32;

#[derive(Clone, Debug, Default)]
pub struct Values {
    nodes: Vec<(Root, Range<u32>)>,
    parts: Vec<ValueId>,
}

impl Values {
    pub fn root(&self, value: ValueId) -> &Root {
        &self.nodes[value as usize].0
    }

    pub fn parts(&self, value: ValueId) -> &[ValueId] {
        let range = &self.nodes[value as usize].1;
        &self.parts[range.start as usize..range.end as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.parts[..])
    }

    /// Returns what to add to the ids of the other values.
    pub fn append(&mut self, other: &Values) -> ValueId {
        let (nodes, parts) = (self.nodes.len() as u32, self.parts.len() as u32);
        self.nodes.extend(other.nodes.iter().map(|(root, its)| (root.clone(), its.start + parts..its.end + parts)));
        self.parts.extend(other.parts.iter().map(|part| part + nodes));
        nodes
    }

    /// Puts in for the unevaluated parts of values what another copy of them has there. Each pair is a value here and
    /// the same one there. A part that is shared gets its value everywhere.
    pub fn complete(&mut self, mut pairs: Vec<(ValueId, ValueId)>, other: &Values) {
        let (mut seen, mut offset) = (FxHashSet::default(), None);
        while let Some((own, theirs)) = pairs.pop() {
            match (self.root(own), other.root(theirs)) {
                (_, Root::Unevaluated | Root::Cut) => {}
                (Root::Unevaluated, _) => {
                    let offset = *offset.get_or_insert_with(|| self.append(other));
                    self.nodes[own as usize] = self.nodes[(theirs + offset) as usize].clone();
                }
                (root, its_root) if root == its_root && seen.insert(theirs) => {
                    pairs.extend(self.parts(own).iter().copied().zip(other.parts(theirs).iter().copied()));
                }
                _ => {}
            }
        }
    }

    /// For each value, whether it or any part of it has such a root.
    pub fn holding(&self, is_wanted: impl Fn(&Root) -> bool) -> Vec<bool> {
        let mut holds: Vec<bool> = self.nodes.iter().map(|(root, _)| is_wanted(root)).collect();
        let mut pending: Vec<usize> = (0..holds.len()).filter(|&value| holds[value]).collect();
        if pending.is_empty() {
            return holds;
        }
        let mut wholes = vec![Vec::new(); holds.len()];
        for whole in 0..holds.len() {
            for &part in self.parts(whole as ValueId) {
                wholes[part as usize].push(whole);
            }
        }
        while let Some(part) = pending.pop() {
            pending.extend(wholes[part].iter().filter(|&&whole| !std::mem::replace(&mut holds[whole], true)));
        }
        holds
    }

    /// A number for each value, the same for those that look alike. A value on a cycle may differ from its like.
    pub fn classes(&self) -> Vec<ValueId> {
        let mut classes: Vec<ValueId> = (0..self.nodes.len() as u32).collect();
        let mut known = FxHashMap::default();
        let mut is_entered = vec![false; self.nodes.len()];
        let mut pending: Vec<(ValueId, bool)> = classes.iter().map(|&value| (value, false)).collect();
        while let Some((value, has_parts_done)) = pending.pop() {
            if has_parts_done {
                let parts: Vec<ValueId> = self.parts(value).iter().map(|&part| classes[part as usize]).collect();
                classes[value as usize] = *known.entry((self.root(value), parts)).or_insert(value);
            } else if !is_entered[value as usize] && *self.root(value) != Root::Variable(None) {
                is_entered[value as usize] = true;
                pending.push((value, true));
                pending.extend(self.parts(value).iter().map(|&part| (part, false)));
            }
        }
        classes
    }
}

pub struct Copier<'h, H: Heap> {
    heap: &'h H,
    /// The most nodes to add for one value.
    limit: usize,
    goal_variables: Vec<H::Word>,
    copies: FxHashMap<H::Word, ValueId>,
    /// Values that have a node, which is still empty.
    unopened: VecDeque<(H::Word, ValueId)>,
}

impl<'h, H: Heap> Copier<'h, H> {
    pub fn new(heap: &'h H, goal_variables: &[H::Word], limit: usize) -> Self {
        let goal_variables = goal_variables.iter().map(|&variable| heap.resolved(variable)).collect();
        Copier { heap, limit, goal_variables, copies: FxHashMap::default(), unopened: VecDeque::new() }
    }

    pub fn copy(&mut self, value: H::Word, into: &mut Values) -> ValueId {
        let copy = self.node_for(value, into);
        let mut parts = Vec::new();
        let mut opened = 0;
        while let Some((value, id)) = self.unopened.pop_front() {
            opened += 1;
            if opened > self.limit {
                self.copies.remove(&value);
                continue;
            }
            let root = match self.heap.open(value, &mut parts) {
                Root::Variable(_) => Root::Variable(self.goal_variables.iter().position(|&it| it == value)),
                root => root,
            };
            let start = into.parts.len() as u32;
            for part in parts.drain(..) {
                let part = self.node_for(part, into);
                into.parts.push(part);
            }
            into.nodes[id as usize] = (root, start..into.parts.len() as u32);
        }
        copy
    }

    fn node_for(&mut self, value: H::Word, into: &mut Values) -> ValueId {
        let value = self.heap.resolved(value);
        *self.copies.entry(value).or_insert_with(|| {
            let id = into.nodes.len() as ValueId;
            into.nodes.push((Root::Cut, 0..0));
            self.unopened.push_back((value, id));
            id
        })
    }
}
