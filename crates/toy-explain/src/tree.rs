//! The calls behind an answer, each under the call whose rule wrote it.

use crate::calls::{Call, Calls, Serial};
use crate::text::Printer;
use crate::values::Values;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use toy_syntax::Span;

/// Unless a depth is asked for, as many levels are shown as fit these.
const USUAL_LINES: usize = 100;
const USUAL_LEVELS: usize = 25;

/// An index of a call; one past the last is the goal.
pub type Node = usize;

pub struct Tree {
    pub(crate) calls: Vec<Call>,
    pub(crate) values: Values,
    /// In the order of the text.
    pub(crate) children: Vec<Vec<Node>>,
    /// For a call that took the value of an earlier one, that call.
    pub(crate) originals: FxHashMap<Node, Node>,
    unexplained: usize,
}

/// Finds the call whose rule wrote a lambda. The machine knows only which call applied it.
struct Writers<'a> {
    calls: &'a [Call],
    parents: Vec<Node>,
    /// The nearest call from a node upwards whose rule has a site in it.
    above: FxHashMap<(Node, Span), Option<Node>>,
    latest_by_rule: FxHashMap<Span, Node>,
    rule_of_site: FxHashMap<Span, Option<Span>>,
}

impl Writers<'_> {
    fn writer(&mut self, site: Span, applier: Node, printer: &Printer) -> Node {
        let goal = self.calls.len();
        let mut passed = Vec::new();
        let mut node = applier;
        let found = loop {
            if node == goal {
                break printer.is_in_goal(site).then_some(goal);
            } else if self.calls[node].rule.is_some_and(|rule| rule.contains(site)) {
                break Some(node);
            } else if let Some(&known) = self.above.get(&(node, site)) {
                break known;
            }
            passed.push(node);
            node = self.parents[node];
        };
        self.above.extend(passed.into_iter().map(|node| ((node, site), found)));
        // A lambda that was returned is put down to the latest use of its rule.
        found.unwrap_or_else(|| {
            let rules = self.latest_by_rule.keys().copied();
            let rule = self.rule_of_site.entry(site).or_insert_with(|| rules.filter(|it| it.contains(site)).max());
            rule.map_or(applier, |rule| self.latest_by_rule[&rule])
        })
    }
}

impl Tree {
    pub fn new(Calls { all: calls, values, unexplained }: Calls, printer: &Printer) -> Tree {
        let goal = calls.len();
        let (parents, above, latest_by_rule, rule_of_site) = Default::default();
        let mut writers = Writers { calls: &calls, parents, above, latest_by_rule, rule_of_site };
        let mut latest: FxHashMap<Serial, Node> = FxHashMap::default();
        let mut children = vec![Vec::new(); goal + 1];
        let mut originals = FxHashMap::default();
        for (node, call) in calls.iter().enumerate() {
            let applier = call.parent.and_then(|serial| latest.get(&serial).copied()).unwrap_or(goal);
            let parent = writers.writer(call.site, applier, printer);
            writers.parents.push(parent);
            writers.latest_by_rule.extend(call.rule.map(|rule| (rule, node)));
            children[parent].push(node);
            originals.extend(call.repeats.and_then(|serial| Some((node, *latest.get(&serial)?))));
            latest.insert(call.serial, node);
        }
        for siblings in &mut children {
            siblings.sort_by_key(|&node| (calls[node].site.start, Reverse(calls[node].site.end)));
        }
        Tree { calls, values, children, originals, unexplained }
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
                take(&format!("% The calls behind {count} late values of a `collect` or `allValues` were not kept.\n"))
            }
        }
    }
}
