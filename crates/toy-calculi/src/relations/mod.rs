//! The one-step relations, and the CRWL proof calculus. Nothing here has a strategy.

pub mod bottom;
pub mod crwl;
pub mod let_rewriting;
pub mod narr;
pub mod rewriting;

use crate::equations::Stuck;
use crate::term::{Path, Term};
use crate::{Calculus, System};

/// `C[e] → C[e']`
#[derive(Clone, Debug)]
pub struct Step {
    /// The rule that takes `e` to `e'`.
    pub rule: &'static str,
    /// Which of a function's rules it uses.
    pub program_rule: Option<usize>,
    /// Where the hole of `C` is.
    pub redex: Path,
    pub result: Term,
}

/// The steps from one term, as they are found.
pub struct Steps<'a> {
    pub(crate) system: &'a System<'a>,
    pub(crate) from: &'a Term,
    pub found: Vec<Step>,
    /// Primitives that matched but have no result.
    pub(crate) stuck: Vec<Stuck>,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(system: &'a System<'a>, from: &'a Term) -> Self {
        Steps { system, from, found: Vec::new(), stuck: Vec::new() }
    }

    /// Every step that a calculus allows. CRWL has proofs instead.
    pub fn all(system: &'a System<'a>, calculus: Calculus, from: &'a Term) -> Self {
        let mut steps = Steps::new(system, from);
        let around = from.expression_path();
        let inside = |hole: &[usize]| [&around, hole].concat();
        if from.has_free {
            from.expression().walk(&mut |hole, _| narr::steps_at(&mut steps, &inside(hole)));
        }
        from.expression().walk(&mut |hole, _| match calculus {
            Calculus::Bottom => bottom::steps_at(&mut steps, &inside(hole)),
            Calculus::Let | Calculus::Engine => let_rewriting::steps_at(&mut steps, &inside(hole), calculus),
            Calculus::Rewriting => rewriting::rw(&mut steps, &inside(hole)),
            Calculus::Crwl => {}
        });
        steps
    }

    pub(crate) fn at(&self, hole: &[usize]) -> &'a Term {
        self.from.at(hole)
    }

    /// Puts what a rule gives back in its context.
    fn add(&mut self, rule: &'static str, hole: &[usize], part: Term) {
        self.found.push(Step { rule, program_rule: None, redex: hole.to_vec(), result: self.from.replace(hole, part) });
    }

    /// `f(p)θ → rθ` for each program rule `f(p) → r` that matches.
    fn add_program_rules(&mut self, rule: &'static str, hole: &[usize]) {
        for index in self.system.matching_rules(self.at(hole)) {
            match self.system.rewrite(self.at(hole), index, self.from.fresh) {
                Ok(right) => {
                    let result = self.from.replace(hole, right);
                    self.found.push(Step { rule, program_rule: Some(index), redex: hole.to_vec(), result });
                }
                Err(stuck) => self.stuck.push(stuck),
            }
        }
    }
}
