//! The calls behind an answer, each under the call whose rule wrote it.

use crate::calls::{Call, Calls, Node, Serial};
use crate::lambdas::Lambdas;
use crate::text::Printer;
use crate::values::Values;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use toy_core::tracing::Point;

/// Unless a depth is asked for, as many levels are shown as fit these.
const USUAL_LINES: usize = 100;
const USUAL_LEVELS: usize = 25;

pub struct Tree {
    pub(crate) calls: Vec<Call>,
    pub(crate) values: Values,
    /// In the order of the text.
    pub(crate) children: Vec<Vec<Node>>,
    /// The same, but with the calls of a lambda under the call that applied it, whose result rests on them.
    pub(crate) premises: Vec<Vec<Node>>,
    /// For a call that took the value of an earlier one, that call.
    pub(crate) originals: FxHashMap<Node, Node>,
    unexplained: usize,
}

/// The calls that what is written in a call, or in an application of a lambda, stands under.
#[derive(Clone, Copy)]
struct Scope {
    writer: Node,
    applier: Node,
}

impl Tree {
    pub fn new(Calls { all, values, unexplained, .. }: Calls, printer: &Printer) -> Tree {
        let goal = all.iter().filter(|call| printer.function(call).is_some_and(|it| printer.has_name(it))).count();
        let mut scopes: FxHashMap<Serial, Scope> = FxHashMap::default();
        let mut lambdas = Lambdas::default();
        let (mut children, mut premises) = (vec![Vec::new(); goal + 1], vec![Vec::new(); goal + 1]);
        let (mut calls, mut parents, mut originals) = (Vec::new(), Vec::new(), FxHashMap::default());
        for call in all {
            let around = call.parent.and_then(|serial| scopes.get(&serial).copied());
            let around = around.unwrap_or(Scope { writer: goal, applier: goal });
            match *printer.point(&call) {
                Point::Closure(lambda) => lambdas.add(lambda, &call, around.writer, &values),
                Point::Call { function, .. } if !printer.has_name(function) => {
                    let writer = lambdas.maker(function, &call, around.writer, &parents).unwrap_or(around.writer);
                    scopes.insert(call.serial, Scope { writer, ..around });
                }
                _ => {
                    let node = calls.len();
                    parents.push(around.writer);
                    children[around.writer].push(node);
                    premises[around.applier].push(node);
                    originals.extend(call.repeats.and_then(|serial| Some((node, scopes.get(&serial)?.writer))));
                    scopes.insert(call.serial, Scope { writer: node, applier: node });
                    calls.push(call);
                }
            }
        }
        for siblings in children.iter_mut().chain(&mut premises) {
            siblings.sort_by_key(|&node| (calls[node].site.start, Reverse(calls[node].site.end)));
        }
        Tree { calls, values, children, premises, originals, unexplained }
    }

    pub fn is_empty(&self) -> bool {
        self.calls.is_empty()
    }

    pub(crate) fn goal(&self) -> Node {
        self.calls.len()
    }

    /// How many calls each level has.
    fn widths(&self) -> Vec<usize> {
        let below = |level: &Vec<Node>| Some(level.iter().flat_map(|&node| &self.children[node]).copied().collect());
        let levels = std::iter::successors(Some(self.children[self.goal()].clone()), below);
        levels.map(|level| level.len()).take_while(|&width| width > 0).collect()
    }

    /// Gives each line to `take`, until that refuses one.
    pub fn write<E>(&self, printer: &mut Printer, mut take: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let widths = self.widths();
        let fits = |&levels: &usize| widths[..levels].iter().sum::<usize>() <= USUAL_LINES;
        let (levels, lines) = match printer.detail.depth {
            Some(depth) => (depth, usize::MAX),
            None => ((1..=widths.len().min(USUAL_LEVELS)).take_while(fits).last().unwrap_or(0).max(2), USUAL_LINES),
        };
        let mut pending: Vec<(Node, usize)> = self.children[self.goal()].iter().rev().map(|&node| (node, 0)).collect();
        let mut shown = 0;
        while let Some((node, level)) = pending.pop().filter(|_| shown < lines) {
            let call = &self.calls[node];
            let place = printer.place(call.rule.unwrap_or(call.site));
            take(&format!("{}{}  % {place}\n", "  ".repeat(level), printer.equation(call, &self.values)))?;
            shown += 1;
            if level + 1 < levels {
                pending.extend(self.children[node].iter().rev().map(|&child| (child, level + 1)));
            }
        }
        if shown < self.calls.len() {
            let (count, all) = (self.calls.len(), widths.len());
            take(&format!(
                "% The tree is cut to {shown} of its {count} calls; --depth N shows N of its {all} levels.\n"
            ))?;
        }
        match self.unexplained {
            0 => Ok(()),
            count => {
                take(&format!("% The calls behind {count} of the results inside `collect` or `fails` were not kept.\n"))
            }
        }
    }
}
