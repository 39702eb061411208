//! Declarative debugging, after Shapiro, and Caballero and Rodríguez-Artalejo's debugger for Toy.
//!
//! If a call has a wrong result although all the calls that its rule wrote are right, the rule is faulty. Each question
//! is about the call that splits the calls still in doubt most evenly. What is known is the list of replies, and all else
//! is worked out from that, so undoing one is only dropping it.
//!
//! A reply speaks only for what the question shows. A lambda is shown by its text, so the calls in it are in doubt under
//! the call that applies it. An action is not shown at all, so a call that gives one is never asked about.

use crate::calls::{Call, Node};
use crate::text::Printer;
use crate::tree::Tree;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::{ExprKind, FunId};
use toy_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Right,
    Wrong,
    /// The rules of this function are right.
    Trusted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Ask(Node),
    Faulty(Node),
    /// All else is right, so one of these used the faulty rule, but some of them give actions. Each has another rule.
    Among(Vec<Node>),
    /// This call is wrong and all else is right, yet its function is trusted.
    Conflict(Node),
    /// Every call that the goal makes is right.
    NoFault,
}

pub struct Debugger<'t> {
    tree: &'t Tree,
    /// The same for the calls that make the same question.
    questions: Vec<usize>,
    functions: Vec<Option<FunId>>,
    gives_action: Vec<bool>,
    /// The call that the goal is, if it is one.
    whole: Option<Node>,
    replies: Vec<(Node, Reply)>,
}

impl<'t> Debugger<'t> {
    pub fn new(tree: &'t Tree, printer: &Printer) -> Self {
        let classes = tree.values.classes();
        let functions: Vec<Option<FunId>> = tree.calls.iter().map(|call| printer.function(call)).collect();
        let mut known = FxHashMap::default();
        let question = |(node, call): (Node, &Call)| {
            let values: Vec<u32> = call.arguments.iter().chain(&call.result).map(|&it| classes[it as usize]).collect();
            *known.entry((functions[node], values)).or_insert(node)
        };
        let questions = tree.calls.iter().enumerate().map(question).collect();
        let whole = call_of_goal(tree, printer);
        let actions = tree.values.holding(|root| printer.is_action(root));
        let gives_action = tree.calls.iter().map(|call| call.result.is_some_and(|it| actions[it as usize])).collect();
        Debugger { tree, questions, functions, gives_action, whole, replies: Vec::new() }
    }

    /// The call that is taken to be wrong without asking.
    pub fn premise(&self) -> Option<Node> {
        self.whole
    }

    pub fn reply(&mut self, node: Node, reply: Reply) {
        self.replies.push((node, reply));
    }

    /// `false` if there is no reply to take back.
    pub fn undo(&mut self) -> bool {
        self.replies.pop().is_some()
    }

    pub fn next(&self) -> Verdict {
        let replied = |wanted| self.replies.iter().filter(move |it| it.1 == wanted).map(|it| it.0);
        let right: FxHashSet<usize> = replied(Reply::Right).map(|node| self.questions[node]).collect();
        let wrong: FxHashSet<usize> =
            replied(Reply::Wrong).chain(self.whole).map(|node| self.questions[node]).collect();
        let trusted: FxHashSet<Option<FunId>> = replied(Reply::Trusted).map(|node| self.functions[node]).collect();
        let mut suspect = replied(Reply::Wrong).next_back().or(self.whole).unwrap_or(self.tree.goal());
        // A constant has its calls under its first use. It may be among those itself, and must not be followed again.
        let mut followed = FxHashSet::default();
        loop {
            if let Some(&original) = self.tree.originals.get(&suspect) {
                suspect = original;
            }
            followed.insert(suspect);
            let is_new = |node: &Node| self.tree.originals.get(node).is_none_or(|it| !followed.contains(it));
            let doubts = self.below(suspect, |node| is_new(&node) && !right.contains(&self.questions[node]));
            let is_wrong = |node: Node| !self.gives_action[node] && wrong.contains(&self.questions[node]);
            if let Some(&(again, _)) = doubts.iter().rfind(|&&(node, _)| is_wrong(node)) {
                suspect = again;
                continue;
            }
            // One reply settles all the calls that make the same question, so only the first counts.
            let mut counted = FxHashSet::default();
            let is_doubted = |node: Node| !trusted.contains(&self.functions[node]);
            let is_open = |&(node, _): &(Node, _)| {
                is_doubted(node) && !self.gives_action[node] && counted.insert(self.questions[node])
            };
            if let Some(node) = halving(&doubts, &Vec::from_iter(doubts.iter().map(is_open))) {
                return Verdict::Ask(node);
            }
            let wrong_call = Some(suspect).filter(|&node| node != self.tree.goal());
            let mut rules = FxHashSet::default();
            let left = wrong_call.into_iter().chain(doubts.iter().map(|doubt| doubt.0));
            let left: Vec<Node> =
                left.filter(|&node| is_doubted(node) && rules.insert(self.tree.calls[node].rule)).collect();
            return match left[..] {
                [] => wrong_call.map_or(Verdict::NoFault, Verdict::Conflict),
                [only] if only == suspect => Verdict::Faulty(suspect),
                _ => Verdict::Among(left),
            };
        }
    }

    /// Depth first, each with the index of its parent among them.
    fn below(&self, top: Node, is_in_doubt: impl Fn(Node) -> bool) -> Vec<(Node, Option<usize>)> {
        let children = |node: Node| self.tree.premises[node].iter().rev().copied().filter(|&child| is_in_doubt(child));
        let mut pending: Vec<_> = children(top).map(|child| (child, None)).collect();
        let mut found = Vec::new();
        while let Some((node, parent)) = pending.pop() {
            pending.extend(children(node).map(|child| (child, Some(found.len()))));
            found.push((node, parent));
        }
        found
    }

    pub fn question(&self, node: Node, printer: &mut Printer) -> String {
        let call = &self.tree.calls[node];
        printer.equation(call, &self.tree.values) + &printer.surroundings(call, &self.tree.values)
    }

    /// The name of the function that was called, and the rule that it used.
    pub fn rule<'p>(&self, node: Node, printer: &Printer<'p>) -> (&'p str, Span) {
        let call = &self.tree.calls[node];
        (self.functions[node].map_or("", |function| printer.name(function)), call.rule.unwrap_or(call.site))
    }
}

/// The call that the goal is, if it is nothing more than that.
fn call_of_goal(tree: &Tree, printer: &Printer) -> Option<Node> {
    let goal = printer.goal_rule();
    let (written, only) = match (&goal.conditions[..], &tree.premises[tree.goal()][..]) {
        ([], &[only]) => (&goal.body, only),
        ([condition], &[only]) => (condition, only),
        _ => return None,
    };
    let ExprKind::Function(head, _) = written.spine().0.kind else { return None };
    (printer.function(&tree.calls[only]) == Some(printer.program.original(head))).then_some(only)
}

/// The call to ask about whose part of the doubts is nearest to half. The rule that wrote them is one more doubt.
fn halving(doubts: &[(Node, Option<usize>)], is_open: &[bool]) -> Option<Node> {
    let mut weights: Vec<usize> = is_open.iter().map(|&is_open| usize::from(is_open)).collect();
    let total = 1 + weights.iter().sum::<usize>();
    for (index, &(_, parent)) in doubts.iter().enumerate().rev() {
        if let Some(parent) = parent {
            weights[parent] += weights[index];
        }
    }
    let open = (0..doubts.len()).filter(|&index| is_open[index]);
    open.min_by_key(|&index| total.abs_diff(2 * weights[index])).map(|index| doubts[index].0)
}
