//! Finds the call whose rule made a lambda. The machine knows only which call applied it.
//!
//! The journal notes each making of a lambda with what it captures, and an application starts with those same values:
//!
//! ```text
//! scale K = \X -> mul K X        scale 2 makes (lambda 2)
//!                                scale 3 makes (lambda 3)
//!                                lambda 2 5 is applied, so it is that of scale 2
//! ```
//!
//! Lambdas that agree in all that are the same function. Among those, one that was passed down to its applier is
//! preferred, and then the latest that has not been applied, which is the order in which actions go on.

use crate::calls::{Call, Node};
use crate::values::{ValueId, Values};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::FunId;

/// How many calls above an applier are searched for the maker.
const MOST_STEPS: usize = 32;

/// The calls that have made one lambda with the same values.
#[derive(Default)]
struct Makers {
    latest: Node,
    unapplied: Vec<Node>,
    applied: FxHashSet<Node>,
    /// Each maker leads to itself, and an applier to the maker that was found above it.
    above: FxHashMap<Node, Node>,
}

/// What is known of one lambda of the text.
#[derive(Default)]
struct Lambda {
    captured: usize,
    latest: Node,
    by_values: FxHashMap<Vec<ValueId>, Makers>,
}

#[derive(Default)]
pub struct Lambdas {
    /// Once there is a lambda. A `collect` has copies of its own, so values go by their looks.
    classes: Vec<ValueId>,
    all: FxHashMap<FunId, Lambda>,
}

impl Lambdas {
    fn looks(&self, values: &[ValueId]) -> Vec<ValueId> {
        values.iter().map(|&value| self.classes[value as usize]).collect()
    }

    pub fn add(&mut self, lambda: FunId, making: &Call, maker: Node, values: &Values) {
        if self.classes.is_empty() {
            self.classes = values.classes();
        }
        let captured = self.looks(&making.arguments);
        let lambda = self.all.entry(lambda).or_default();
        (lambda.captured, lambda.latest) = (captured.len(), maker);
        let makers = lambda.by_values.entry(captured).or_default();
        makers.latest = maker;
        makers.unapplied.push(maker);
        makers.above.insert(maker, maker);
    }

    /// `parents` has the parent of each call so far.
    pub fn maker(&mut self, lambda: FunId, application: &Call, applier: Node, parents: &[Node]) -> Option<Node> {
        let captured = self.looks(&application.arguments[..self.all.get(&lambda)?.captured]);
        let lambda = self.all.get_mut(&lambda)?;
        let Some(makers) = lambda.by_values.get_mut(&captured) else { return Some(lambda.latest) };
        let upwards = std::iter::successors(Some(applier), |&node| parents.get(node).copied());
        if let Some(maker) = upwards.take(MOST_STEPS).find_map(|node| makers.above.get(&node).copied()) {
            makers.above.insert(applier, maker);
            makers.applied.insert(maker);
            return Some(maker);
        }
        while makers.unapplied.pop_if(|maker| makers.applied.contains(maker)).is_some() {}
        makers.latest = makers.unapplied.pop().unwrap_or(makers.latest);
        Some(makers.latest)
    }
}
