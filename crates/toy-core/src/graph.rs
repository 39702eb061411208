//! Which functions reach which.

use crate::{Atom, Block, BlockId, Constant, End, FnId, Function, Module, Step, Tag};
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxBuildHasher;

/// What the goal can reach.
pub(crate) struct Reach {
    /// Callers before their callees, as far as possible.
    pub functions: IndexSet<FnId, FxBuildHasher>,
    /// The functions that an application may call.
    pub escaping: IndexSet<FnId, FxBuildHasher>,
}

impl Module {
    pub(crate) fn reach(&self) -> Reach {
        let mut reach = Reach { functions: IndexSet::from_iter([Module::GOAL]), escaping: IndexSet::default() };
        let mut next = 0;
        let mut seen_constants = false;
        while let Some(&id) = reach.functions.get_index(next) {
            next += 1;
            reach.functions.extend(self[id].callees());
            let mut tags = Vec::new();
            for atom in mentioned_values(&self[id], Function::BODY) {
                match atom {
                    Atom::Tag(tag) => tags.push(tag),
                    // Walking each long constant again in every pass would cost more than the precision is worth.
                    Atom::Constant(id) if matches!(self[id], Constant::Node(..)) && !seen_constants => {
                        tags.extend(&self.constant_partials);
                        seen_constants = true;
                    }
                    _ => {}
                }
            }
            for callee in self.callees_of(tags.into_iter()) {
                reach.escaping.insert(callee);
                reach.functions.insert(callee);
            }
        }
        reach
    }

    /// The functions that applying values with these tags may call, or applying any constant data.
    pub fn callees_of_values(&self, tags: &[Tag]) -> Vec<FnId> {
        self.callees_of(tags.iter().chain(&self.constant_partials).copied()).collect()
    }

    fn callees_of(&self, tags: impl Iterator<Item = Tag>) -> impl Iterator<Item = FnId> {
        tags.filter_map(|tag| self[tag].partial).flat_map(|partial| partial.callees)
    }

    /// The functions that a block may call from one of its steps on, and those that it makes values of.
    pub fn mentioned_from(&self, function: &Function, block: BlockId, index: usize) -> Vec<FnId> {
        let tags = mentioned_values(function, block).into_iter();
        let tags = tags.filter_map(|atom| if let Atom::Tag(tag) = atom { Some(tag) } else { None });
        let mut found: Vec<FnId> = self.callees_of(tags).collect();
        let rest = Block { steps: function[block].steps[index..].to_vec(), end: function[block].end.clone() };
        let mut note = |block: &Block| {
            found.extend(
                block.ends().filter_map(|end| if let End::Call(callee, _) = end { Some(*callee) } else { None }),
            );
        };
        note(&rest);
        rest.each_block(|inner| function.walk(inner, &mut note));
        found
    }

    /// Whether the code of a function may lead to another call of it.
    pub fn reaches_itself(&self, id: FnId) -> bool {
        let mut reached = IndexSet::<FnId, FxBuildHasher>::from_iter(self.mentioned_from(&self[id], Function::BODY, 0));
        let mut next = 0;
        while let Some(&other) = reached.get_index(next).filter(|&&other| other != id) {
            reached.extend(self.mentioned_from(&self[other], Function::BODY, 0));
            next += 1;
        }
        next < reached.len()
    }

    pub(crate) fn reachable(&self) -> Vec<FnId> {
        self.reach().functions.into_iter().collect()
    }

    /// The reachable functions in groups that call each other, callees first.
    pub(crate) fn recursive_groups(&self) -> Vec<Vec<FnId>> {
        self.groups_by(|module, id| module[id].callees())
    }

    /// The same, for another idea of which functions one leads to.
    pub(crate) fn groups_by(&self, leads_to: impl Fn(&Module, FnId) -> Vec<FnId>) -> Vec<Vec<FnId>> {
        let reachable = self.reach().functions;
        let mut graph = DiGraph::<FnId, ()>::new();
        let nodes: Vec<NodeIndex> = reachable.iter().map(|&id| graph.add_node(id)).collect();
        for (&caller, &node) in reachable.iter().zip(&nodes) {
            let callees: IndexSet<FnId, FxBuildHasher> = leads_to(self, caller).into_iter().collect();
            graph.extend_with_edges(callees.iter().filter_map(|it| Some((node, nodes[reachable.get_index_of(it)?]))));
        }
        let groups = petgraph::algo::kosaraju_scc(&graph);
        groups.into_iter().map(|group| group.into_iter().map(|node| graph[node]).collect()).collect()
    }
}

/// Tags and constants that the function can make. The keys of arms count, since narrowing makes them.
fn mentioned_values(function: &Function, from: BlockId) -> Vec<Atom> {
    let mut atoms = Vec::new();
    function.walk(from, &mut |block| {
        block.each_atom(|atom| {
            if matches!(atom, Atom::Tag(_) | Atom::Constant(_)) {
                atoms.push(atom);
            }
        });
        let built =
            block.steps.iter().filter_map(|step| if let Step::Build(_, tag, _) = step { Some(*tag) } else { None });
        atoms.extend(built.filter(|&tag| tag != Tag::CONS).map(Atom::Tag));
        for end in block.ends() {
            if let End::Case(_, arms) = end {
                atoms.extend(arms.iter().map(|arm| arm.key));
            }
        }
    });
    atoms
}
