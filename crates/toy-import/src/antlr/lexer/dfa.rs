//! Runs several rules side by side on all texts at once, as ANTLR's lexer would on each.
//!
//! This is the subset construction, except that a state keeps its threads in order of priority. That gives lazy loops
//! their meaning: once a thread of a rule accepts, the later threads of that rule die if they have been through a lazy
//! loop. In `'/*' .*? '*/'`, after `/*a*/`:
//!
//! ```text
//! thread 1: left the loop, read `*/`     accepts
//! thread 2: read `a*/` in the loop       dies, so no longer comment starts with this text
//! ```

use super::alphabet::Alphabet;
use super::nfa::{Entry, Nfa, Node};
use crate::antlr::budget::{Budget, Spent};
use crate::charset::CharSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The state before any character. No edge leads back to it.
pub const START: usize = 0;

/// A rule that takes part.
#[derive(Clone, Copy)]
pub struct Runner {
    pub node: usize,
    /// If not, its lazy loops are taken for greedy ones.
    pub can_be_lazy: bool,
}

pub struct State {
    /// The runners that match the text so far, in order.
    pub accepting: Vec<usize>,
    /// Whether the first runner may still match this text or a longer one.
    pub has_first_runner: bool,
    /// The next state, for each class of the alphabet.
    pub edges: Vec<Option<u32>>,
    /// The state before this one on a shortest way here, and the class that is read there.
    came_from: (usize, usize),
}

pub struct Dfa {
    pub states: Vec<State>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    runner: u32,
    node: u32,
    was_lazy: bool,
}

impl Runner {
    pub fn of(entry: Entry) -> Self {
        Runner { node: entry.node, can_be_lazy: entry.has_lazy_loop }
    }
}

impl Dfa {
    pub fn new(nfa: &Nfa, alphabet: &Alphabet, runners: &[Runner], budget: &mut Budget) -> Result<Dfa, Spent> {
        let first = (0..).zip(runners).map(|(runner, it)| Thread { runner, node: it.node as u32, was_lazy: false });
        let mut threads = follow_forks(nfa, runners, &Vec::from_iter(first), budget)?;
        // The threads of every state but the first, in the order that they were found.
        let mut found = IndexSet::<Vec<Thread>, FxBuildHasher>::default();
        let (mut states, mut came_from) = (Vec::new(), vec![(START, 0)]);
        loop {
            budget.spend(alphabet.classes.len())?;
            let (mut accepting, mut moved) = (Vec::new(), vec![Vec::new(); alphabet.classes.len()]);
            let has_first_runner = threads.first().is_some_and(|thread| thread.runner == 0);
            for thread in threads {
                let Node::Step { set, next } = nfa.nodes[thread.node as usize] else {
                    accepting.push(thread.runner as usize);
                    continue;
                };
                budget.spend(alphabet.classes_in[set].len())?;
                for &class in &alphabet.classes_in[set] {
                    moved[class].push(Thread { node: next as u32, ..thread });
                }
            }
            accepting.dedup();

            let mut edges = vec![None; moved.len()];
            let mut targets = FxHashMap::default();
            for (class, movers) in moved.iter().enumerate().filter(|(_, movers)| !movers.is_empty()) {
                if !targets.contains_key(movers) {
                    let (index, is_new) = found.insert_full(follow_forks(nfa, runners, movers, budget)?);
                    came_from.extend(is_new.then_some((states.len(), class)));
                    targets.insert(movers, index as u32 + 1);
                }
                edges[class] = Some(targets[movers]);
            }
            states.push(State { accepting, has_first_runner, edges, came_from: came_from[states.len()] });
            match found.get_index(states.len() - 1) {
                Some(next) => threads = next.clone(),
                None => return Ok(Dfa { states }),
            }
        }
    }

    pub fn next(&self, state: usize, class: usize) -> Option<usize> {
        self.states[state].edges[class].map(|next| next as usize)
    }

    pub fn run(&self, from: usize, classes: impl IntoIterator<Item = usize>) -> Option<usize> {
        classes.into_iter().try_fold(from, |state, class| self.next(state, class))
    }

    /// These states, and all that they lead to.
    pub fn reached_from(&self, states: impl IntoIterator<Item = usize>) -> FxHashSet<usize> {
        let mut reached = FxHashSet::from_iter(states);
        let mut pending = Vec::from_iter(reached.iter().copied());
        while let Some(state) = pending.pop() {
            let onward = self.states[state].edges.iter().flatten().map(|&next| next as usize);
            pending.extend(onward.filter(|&next| reached.insert(next)));
        }
        reached
    }

    /// For each state, whether it is or leads to one of those wanted.
    pub fn leading_to(&self, is_wanted: impl Fn(&State) -> bool) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.states.len()];
        for (number, state) in self.states.iter().enumerate() {
            for &next in state.edges.iter().flatten() {
                if sources[next as usize].last() != Some(&number) {
                    sources[next as usize].push(number);
                }
            }
        }
        let mut leads = vec![false; self.states.len()];
        let mut pending = Vec::from_iter((0..leads.len()).filter(|&state| is_wanted(&self.states[state])));
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut leads[state], true) {
                pending.extend(&sources[state]);
            }
        }
        leads
    }

    /// Whether nearly any character can come next, as inside a string or a comment.
    pub fn takes_most_of_ascii(&self, state: usize, alphabet: &Alphabet) -> bool {
        let goes_on = |&c: &char| self.next(state, alphabet.class_of(c)).is_some();
        CharSet::of_chars((' '..='~').filter(goes_on)).is_most_of_ascii()
    }

    /// The classes of a shortest text that leads to a state.
    pub fn way_to(&self, mut state: usize) -> Vec<usize> {
        let mut classes = Vec::new();
        while state != START {
            let (before, class) = self.states[state].came_from;
            classes.push(class);
            state = before;
        }
        classes.reverse();
        classes
    }
}

/// Takes threads through all forks, until each reads a character or accepts.
fn follow_forks(nfa: &Nfa, runners: &[Runner], threads: &[Thread], budget: &mut Budget) -> Result<Vec<Thread>, Spent> {
    let (mut settled, mut seen, mut has_accepted) = (Vec::new(), FxHashSet::default(), None);
    let mut pending = Vec::from_iter(threads.iter().rev().copied());
    while let Some(thread) = pending.pop() {
        budget.spend(2)?;
        if thread.was_lazy && has_accepted == Some(thread.runner) || !seen.insert(thread) {
            continue;
        }
        match &nfa.nodes[thread.node as usize] {
            Node::Fork { branches, is_lazy } => {
                let was_lazy = thread.was_lazy || *is_lazy && runners[thread.runner as usize].can_be_lazy;
                pending.extend(branches.iter().rev().map(|&node| Thread { node: node as u32, was_lazy, ..thread }));
            }
            Node::Step { .. } => settled.push(thread),
            Node::Accept => {
                has_accepted = Some(thread.runner);
                settled.push(thread);
            }
        }
    }
    // Without lazy loops the order means nothing, and would only tell equal states apart.
    for own in settled.chunk_by_mut(|a, b| a.runner == b.runner) {
        if !runners[own[0].runner as usize].can_be_lazy {
            own.sort_unstable_by_key(|thread| thread.node);
        }
    }
    Ok(settled)
}
