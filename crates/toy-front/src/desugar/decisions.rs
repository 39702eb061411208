//! The tests that a `case` makes, as a graph in which no path looks at a part of the value twice.
//!
//! Among the alternatives that are still in play, the first decides what comes next: its leftmost part that has not been
//! tested, or else its conditions. An alternative that says nothing of a part stays in play in every branch of the test.
//! The same alternatives with the same parts left lead to one node, which keeps the graph small.
//!
//! ```text
//! [0 | _] -> a              whole is [ | ]:  head is 0:  a
//! _       -> b                               otherwise:  b
//!                           otherwise:       b
//! ```

use crate::term::Symbol;
use crate::{ConId, Pattern, PatternKind, Program, Typing, VarId};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use toy_syntax::{Literal, Span, deep};

/// An index into the nodes. A node comes after those that it leads to.
pub(super) type NodeId = usize;

/// Where there is no node to go on to, the `case` has no value.
pub(super) enum Node<'p> {
    /// This alternative matches. `otherwise` is for when its conditions are false.
    Take { arm: usize, otherwise: Option<NodeId> },
    /// `otherwise` is for any other root. `others` lists those, if they are constructors.
    Test { place: VarId, branches: Vec<Branch<'p>>, others: Option<Vec<ConId>>, otherwise: Option<NodeId> },
}

pub(super) struct Branch<'p> {
    /// The first pattern that has this root.
    pub pattern: &'p Pattern,
    pub fields: Vec<VarId>,
    pub then: NodeId,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Root {
    Literal(Literal),
    /// With its number of arguments.
    Symbol(Symbol, usize),
}

/// An alternative part of the way through matching.
#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    /// The places still to be tested, from left to right.
    demands: Vec<(VarId, &'p Pattern)>,
}

pub(super) struct Decisions<'p> {
    /// The last is where to start.
    pub nodes: Vec<Node<'p>>,
    /// The place that each variable of the patterns names. A place is a variable too, the same in all alternatives.
    pub places: FxHashMap<VarId, VarId>,
    fields: FxHashMap<(VarId, Root), Vec<VarId>>,
    /// Numbers the lists of rows: each is a row with the places that it demands, and the number of the rest.
    lists: IndexSet<(usize, Vec<VarId>, Option<usize>), FxBuildHasher>,
    known: FxHashMap<usize, NodeId>,
    has_conditions: Vec<bool>,
}

impl<'p> Decisions<'p> {
    /// Each alternative is a linear pattern, and whether it has conditions.
    pub fn new(program: &mut Program, whole: VarId, arms: &[(&'p Pattern, bool)]) -> Self {
        let (nodes, places, fields, lists, known) = Default::default();
        let mut decisions =
            Decisions { nodes, places, fields, lists, known, has_conditions: arms.iter().map(|it| it.1).collect() };
        let row = |(arm, &(pattern, _))| Row { arm, demands: decisions.demand(whole, pattern).into_iter().collect() };
        let rows = arms.iter().enumerate().map(row).collect();
        decisions.node(program, rows);
        decisions
    }

    /// Notes the names that a pattern gives to its place. `None` if that is all it does.
    fn demand(&mut self, place: VarId, mut pattern: &'p Pattern) -> Option<(VarId, &'p Pattern)> {
        while let PatternKind::As(name, _) | PatternKind::Variable(name) = pattern.kind {
            self.places.insert(name, place);
            pattern = pattern.children().first()?;
        }
        Some((place, pattern))
    }

    fn node(&mut self, program: &mut Program, mut rows: Vec<Row<'p>>) -> Option<NodeId> {
        if let Some(certain) = rows.iter().position(|row| row.demands.is_empty() && !self.has_conditions[row.arm]) {
            rows.truncate(certain + 1);
        }
        let key = rows.iter().rfold(None, |rest, row| {
            Some(self.lists.insert_full((row.arm, row.demands.iter().map(|it| it.0).collect(), rest)).0)
        })?;
        if let Some(&known) = self.known.get(&key) {
            return Some(known);
        }
        let node = match rows[0].demands.first() {
            Some(&(place, _)) => deep(|| self.test(program, place, rows)),
            None => Node::Take { arm: rows.remove(0).arm, otherwise: deep(|| self.node(program, rows)) },
        };
        self.nodes.push(node);
        self.known.insert(key, self.nodes.len() - 1);
        Some(self.nodes.len() - 1)
    }

    fn test(&mut self, program: &mut Program, place: VarId, rows: Vec<Row<'p>>) -> Node<'p> {
        let mut groups: IndexMap<Root, (&Pattern, Vec<Row>)> = IndexMap::new();
        let mut indifferent = Vec::new();
        for mut row in rows {
            let Some(at) = row.demands.iter().position(|demand| demand.0 == place) else {
                groups.values_mut().for_each(|(_, rows)| rows.push(row.clone()));
                indifferent.push(row);
                continue;
            };
            let pattern = row.demands[at].1;
            let new_fields = || pattern.children().iter().map(|_| program.add_variable(Span::default())).collect();
            let fields = self.fields.entry((place, root(pattern))).or_insert_with(new_fields).clone();
            let inner = fields.into_iter().zip(pattern.children()).filter_map(|(field, part)| self.demand(field, part));
            row.demands.splice(at..=at, inner.collect::<Vec<_>>());
            groups.entry(root(pattern)).or_insert_with(|| (pattern, indifferent.clone())).1.push(row);
        }
        let others = siblings(program, groups.get_index(0).expect("the first row has a group").0).map(|all| {
            let is_other =
                |&it: &ConId| !groups.contains_key(&Root::Symbol(Symbol::Constructor(it), program[it].arity));
            all.iter().copied().filter(is_other).collect::<Vec<_>>()
        });
        let mut branches = Vec::new();
        for (root, (pattern, rows)) in groups {
            let fields = self.fields[&(place, root)].clone();
            branches.extend(self.node(program, rows).map(|then| Branch { pattern, fields, then }));
        }
        let otherwise = if others.as_ref().is_some_and(Vec::is_empty) { None } else { self.node(program, indifferent) };
        Node::Test { place, branches, others, otherwise }
    }
}

/// All the constructors of a root's type, if it has any. Without types, a name that is not declared belongs to none.
fn siblings<'a>(program: &'a Program, root: &Root) -> Option<&'a [ConId]> {
    let &Root::Symbol(Symbol::Constructor(constructor), size) = root else { return None };
    let data = program[constructor].data;
    let all = &program[data].constructors;
    let is_declared = program.typing == Typing::Typed || all.len() > 1 || program.is_tuple(data);
    (size == program[constructor].arity && is_declared).then_some(all)
}

fn root(pattern: &Pattern) -> Root {
    match &pattern.kind {
        PatternKind::Literal(literal) => Root::Literal(literal.by_value()),
        PatternKind::Constructor(constructor, parts) => Root::Symbol(Symbol::Constructor(*constructor), parts.len()),
        PatternKind::Partial(function, parts) => Root::Symbol(Symbol::Function(*function), parts.len()),
        _ => unreachable!("variables demand nothing, and sugar is gone"),
    }
}
