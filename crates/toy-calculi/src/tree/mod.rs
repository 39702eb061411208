//! The search tree of an expression: where the native engine chooses, and how each branch ends.

mod dot;
mod svg;
mod text;

use crate::budget::Budget;
use crate::search::oracle::{Halt, Oracle, ROOT};
use crate::term::Head;
use crate::{Limits, Printer, Style, System, Term};
use std::collections::VecDeque;
use toy_front::Goal;

/// How long one branch may run without choosing.
const FUEL: usize = 50_000;
const LABEL_LENGTH: usize = 32;
const EDGE_LENGTH: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Goal,
    SharedChoice,
    MarkedChoice,
    Narrowing,
    Value,
    Failure,
    CutOff,
}

/// How a kind of node is drawn. Outlines differ as well as colours, so that the picture survives printing in grey.
struct Look {
    meaning: &'static str,
    fill: &'static str,
    stroke: &'static str,
    dashed: bool,
    rounded: bool,
}

impl Kind {
    fn look(self) -> Look {
        let (meaning, fill, stroke, dashed, rounded) = match self {
            Kind::Goal => ("goal", "#ffffff", "#24292f", false, false),
            Kind::SharedChoice => ("shared call chooses", "#dbeafe", "#1d4ed8", false, true),
            Kind::MarkedChoice => ("marked call chooses", "#ffedd5", "#c2410c", true, true),
            Kind::Narrowing => ("free variable is bound", "#f3e8ff", "#7e22ce", true, true),
            Kind::Value => ("value", "#dcfce7", "#15803d", false, false),
            Kind::Failure => ("failure", "#fee2e2", "#b91c1c", false, false),
            Kind::CutOff => ("cut off", "#f3f4f6", "#6b7280", true, false),
        };
        Look { meaning, fill, stroke, dashed, rounded }
    }
}

struct Node {
    kind: Kind,
    text: String,
    /// On the edge that leads here.
    edge: String,
    children: Vec<usize>,
}

/// A node comes after its parent, and the first is the goal.
pub struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    /// Grows the tree level by level, to about `max_nodes`.
    pub fn grow(system: &System, start: &Term, goal: &Goal, max_nodes: usize, limits: Limits) -> Tree {
        let brief = |term: &Term, length| Printer::new(system, Style::Plain).brief(term, length);
        let mut tree = Tree { nodes: Vec::new() };
        let mut budget = Budget::new(limits);
        tree.add(None, Kind::Goal, brief(start, 2 * LABEL_LENGTH), String::new());
        let mut queue = VecDeque::from([(tree.add(Some(0), Kind::CutOff, "…".into(), String::new()), Vec::new())]);
        while let Some((id, decisions)) = queue.pop_front() {
            let mut oracle = Oracle::new(system, &mut budget, &decisions, FUEL);
            oracle.shares_head_normal_forms = true;
            let labelled = oracle.label_new_calls(start, ROOT);
            let (kind, text) = match oracle.value(&labelled, None) {
                Ok(value) if value.size > LABEL_LENGTH => (Kind::Value, brief(&value, 2 * LABEL_LENGTH)),
                Ok(value) => (Kind::Value, Printer::new(system, Style::Plain).value(&value, goal)),
                Err(Halt::Failed(call)) => {
                    (Kind::Failure, format!("✗ {}", brief(&oracle.with_updated_arguments(&call), LABEL_LENGTH)))
                }
                Err(Halt::OutOfFuel) => (Kind::CutOff, "… still running".into()),
                Err(Halt::Choice { .. } | Halt::Narrowing { .. }) if tree.nodes.len() + 2 > max_nodes => continue,
                Err(Halt::Choice { call, alternatives, afresh }) => {
                    let call = oracle.with_updated_arguments(&call);
                    let edge = |decision: usize| match &alternatives[decision][..] {
                        &[rule]
                            if system.matching_rules(&call).any(|matching| matching == rule)
                                && let Ok(right) = system.rewrite(&call, rule, call.fresh.max(start.fresh)) =>
                        {
                            brief(&right, EDGE_LENGTH)
                        }
                        rules => rule_numbers(rules),
                    };
                    queue.extend(tree.branch(id, &decisions, alternatives.len(), edge, max_nodes));
                    (if afresh { Kind::MarkedChoice } else { Kind::SharedChoice }, brief(&call, LABEL_LENGTH))
                }
                Err(Halt::Narrowing { call, ways }) => {
                    let edge = |decision: usize| match (ways[decision].outcome, &ways[decision].bindings[..]) {
                        (Some(false), _) | (_, []) => "false".to_owned(),
                        (_, [(variable, value), ..]) => {
                            format!(
                                "{} -> {}",
                                brief(&Term::leaf(Head::Free(*variable)), EDGE_LENGTH),
                                brief(value, EDGE_LENGTH)
                            )
                        }
                    };
                    queue.extend(tree.branch(id, &decisions, ways.len(), edge, max_nodes));
                    (Kind::Narrowing, brief(&oracle.with_updated_arguments(&call), LABEL_LENGTH))
                }
            };
            tree.nodes[id].kind = kind;
            tree.nodes[id].text = text;
        }
        tree
    }

    /// Gives a choice as many of its `count` children as there is room for, and returns them with their decisions.
    fn branch(
        &mut self,
        id: usize,
        decisions: &[usize],
        count: usize,
        edge: impl Fn(usize) -> String,
        max_nodes: usize,
    ) -> Vec<(usize, Vec<usize>)> {
        let room = max_nodes - self.nodes.len();
        let shown = if count > room { room - 1 } else { count };
        let child = |decision| {
            (self.add(Some(id), Kind::CutOff, "…".into(), edge(decision)), [decisions, &[decision]].concat())
        };
        let children = (0..shown).map(child).collect();
        if shown < count {
            self.add(Some(id), Kind::CutOff, "…".into(), format!("{} more", count - shown));
        }
        children
    }

    fn add(&mut self, parent: Option<usize>, kind: Kind, text: String, edge: String) -> usize {
        let id = self.nodes.len();
        self.nodes.push(Node { kind, text, edge, children: Vec::new() });
        if let Some(parent) = parent {
            self.nodes[parent].children.push(id);
        }
        id
    }

    pub fn is_cut_off(&self) -> bool {
        self.nodes.iter().any(|node| node.kind == Kind::CutOff)
    }
}

fn rule_numbers(rules: &[usize]) -> String {
    let numbers: Vec<String> = rules.iter().take(4).map(|rule| (rule + 1).to_string()).collect();
    format!(
        "rule{} {}{}",
        if rules.len() > 1 { "s" } else { "" },
        numbers.join(", "),
        if rules.len() > 4 { ", …" } else { "" }
    )
}
