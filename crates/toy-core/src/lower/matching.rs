//! Compiles the rules of a function to a definitional tree, in Toy's order.
//!
//! The algorithm is that of Loogen, López-Fraguas and Rodríguez-Artalejo's demand driven strategy. Among the rules
//! still in play:
//!
//! 1. If all have a constructor at some position, evaluate the leftmost such position and branch on it.
//! 2. If none demands anything, try them from top to bottom.
//! 3. Otherwise choose among groups with the same first demanded position; rules that demand nothing come last.
//!
//! ```text
//! insert X Ys       = [X | Ys]                 choice
//! insert X [Y | Ys] = [Y | insert X Ys]          case #2 of [Y | Ys] -> second rule
//!                                                first rule
//! ```

use super::overlap::{Exclusion, exclusion_among};
use super::{Aliases, Lowerer, Regime, Want, force};
use crate::ir::Commitment;
use crate::{Alternative, Arm, Atom, BlockId, End, Op, Step};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use toy_front::term::Symbol;
use toy_front::{ConId, Expr, ExprKind, Hint, Pattern, PatternKind, Rule, VarId};
use toy_syntax::Literal;

/// Patterns with the same root share an arm.
#[derive(PartialEq, Eq, Hash)]
enum Root {
    Literal(Literal),
    /// With its number of arguments.
    Symbol(Symbol, usize),
}

/// A rule part of the way through matching.
struct Row<'p> {
    rule: &'p Rule,
    /// The positions that it still demands, from left to right.
    demands: Vec<(Atom, &'p Pattern)>,
    bound: Vec<(VarId, Atom)>,
    /// The positions that have been matched, outermost first.
    matched: Vec<Matched>,
    /// The labels of the choices around it that may commit, outermost first.
    commits: Vec<u32>,
    /// How many of its conditions come before those commit.
    guard_length: usize,
}

struct Matched {
    position: Atom,
    value: Atom,
    key: Atom,
    fields: Vec<Atom>,
    aliases: Vec<VarId>,
}

impl<'p> Row<'p> {
    /// Puts the patterns of `positions` among the demands, at `at`.
    fn expect(&mut self, at: usize, positions: &[Atom], patterns: &'p [Pattern]) {
        let mut demands = Vec::new();
        for (&position, pattern) in positions.iter().zip(patterns) {
            let (aliases, inner) = without_aliases(pattern);
            match inner.kind {
                PatternKind::Variable(variable) => {
                    self.bound.extend(aliases.into_iter().chain([variable]).map(|name| (name, position)));
                }
                _ => demands.push((position, pattern)),
            }
        }
        self.demands.splice(at..at, demands);
    }
}

fn without_aliases(mut pattern: &Pattern) -> (Vec<VarId>, &Pattern) {
    let mut aliases = Vec::new();
    while let PatternKind::As(alias, inner) = &pattern.kind {
        aliases.push(*alias);
        pattern = inner;
    }
    (aliases, pattern)
}

fn demanded_by_all(rows: &[Row]) -> Option<Atom> {
    let mut counts: FxHashMap<Atom, usize> = FxHashMap::default();
    for &(position, _) in rows[1..].iter().flat_map(|row| &row.demands) {
        *counts.entry(position).or_default() += 1;
    }
    rows[0].demands.iter().map(|demand| demand.0).find(|at| counts.get(at).copied().unwrap_or(0) == rows.len() - 1)
}

/// The code of a tree, and the most rules in it that can apply to one call.
type Tree = (End, u32);

impl<'p> Lowerer<'p> {
    pub(super) fn rules(&mut self, rules: &'p [Rule], parameters: &[Atom], regime: Regime, want: Want) -> End {
        let row = |rule: &'p Rule| {
            let mut row = Row {
                rule,
                demands: Vec::new(),
                bound: Vec::new(),
                matched: Vec::new(),
                commits: Vec::new(),
                guard_length: 0,
            };
            row.expect(0, parameters, &rule.patterns);
            row
        };
        self.tree(rules.iter().map(row).collect(), regime, want).0
    }

    fn tree(&mut self, mut rows: Vec<Row<'p>>, regime: Regime, want: Want) -> Tree {
        if let Some(position) = demanded_by_all(&rows) {
            return self.branch(position, rows, regime, want);
        }
        if rows.len() == 1 {
            return (self.right_side(rows.remove(0), regime, want), 1);
        }
        self.note_attempt();
        let mut groups = IndexMap::<Atom, Vec<Row>, FxBuildHasher>::default();
        let mut undemanding = Vec::new();
        for row in rows {
            match row.demands.first() {
                Some(&(position, _)) => groups.entry(position).or_default().push(row),
                None => undemanding.push(row),
            }
        }
        let matching: Vec<_> = undemanding.iter().map(|row| (row.rule, &row.bound[..])).collect();
        let offers = self.offer_common_tests(&matching, regime);
        let mut groups: Vec<Vec<Row>> =
            groups.into_values().chain(undemanding.into_iter().map(|row| vec![row])).collect();
        let rules: Vec<Vec<&Rule>> = groups.iter().map(|group| group.iter().map(|row| row.rule).collect()).collect();
        let exclusion = exclusion_among(self.program, &mut self.repeatable, &rules);
        let commitment = exclusion.as_ref().map_or(Commitment::None, |it| self.plan_commits(it, &mut groups));
        let mut alternatives = Vec::new();
        for group in groups {
            let (body, weight) = self.subtree(group, regime, want);
            alternatives.push(Alternative { commitment, ..self.alternative(body, weight) });
        }
        self.module.exclusive.extend(exclusion.map(|_| alternatives[0].written));
        if !offers.is_empty() {
            self.module.offers.insert(alternatives[0].written, offers);
        }
        let total = alternatives.iter().map(|alternative| alternative.weight).sum();
        (End::Choice(alternatives), total)
    }

    /// Has each rule mark the end of its guard, in code that the optimiser may get as it is.
    fn plan_commits(&mut self, exclusion: &Exclusion, groups: &mut [Vec<Row<'p>>]) -> Commitment {
        if self.options.sampling || self.is_traced() {
            return Commitment::None;
        }
        self.labels += 1;
        for (row, &length) in groups.iter_mut().flatten().zip(exclusion.guard_lengths.iter().flatten()) {
            row.commits.push(self.labels);
            row.guard_length = row.guard_length.max(length);
        }
        Commitment::Possible { label: self.labels, skips_work: exclusion.skips_work }
    }

    fn subtree(&mut self, rows: Vec<Row<'p>>, regime: Regime, want: Want) -> (BlockId, u32) {
        let mut applicable = 0;
        let body = self.block(|lowerer| {
            let (end, count) = lowerer.tree(rows, regime, want);
            applicable = count;
            end
        });
        (body, applicable)
    }

    fn branch(&mut self, position: Atom, rows: Vec<Row<'p>>, regime: Regime, want: Want) -> Tree {
        let value = self.code.eval(force(position));
        let mut arms = IndexMap::<Root, (Atom, Vec<Atom>, Vec<Row>), FxBuildHasher>::default();
        for mut row in rows {
            let at = row.demands.iter().position(|demand| demand.0 == position).expect("every row demands it");
            let (aliases, pattern) = without_aliases(row.demands.remove(at).1);
            let parts = pattern.children();
            let (key, fields, rows) = arms.entry(self.root(pattern)).or_insert_with(|| {
                (self.key(pattern), parts.iter().map(|_| Atom::Var(self.code.var())).collect(), Vec::new())
            });
            row.matched.push(Matched { position, value, key: *key, fields: fields.clone(), aliases });
            row.expect(at, fields, parts);
            rows.push(row);
        }
        let mut most = 0;
        let arms = arms.into_values().map(|(key, fields, rows)| {
            let (body, applicable) = self.subtree(rows, regime, want);
            most = most.max(applicable);
            Arm { key, fields: fields.into_iter().filter_map(Atom::var).collect(), body }
        });
        (End::Case(value, arms.collect()), most)
    }

    fn root(&self, pattern: &Pattern) -> Root {
        match &pattern.kind {
            PatternKind::Literal(literal) => Root::Literal(literal.by_value()),
            PatternKind::Constructor(constructor, parts) => {
                Root::Symbol(Symbol::Constructor(*constructor), parts.len())
            }
            PatternKind::Partial(id, parts) => Root::Symbol(Symbol::Function(self.program.original(*id)), parts.len()),
            _ => unreachable!("variables demand nothing, and sugar is gone"),
        }
    }

    /// What a free variable is bound to, so it must have the pattern's type.
    fn key(&mut self, pattern: &Pattern) -> Atom {
        let (symbol, parts) = match &pattern.kind {
            PatternKind::Literal(literal) => return self.module.literal(literal),
            PatternKind::Constructor(constructor, parts) => (Symbol::Constructor(*constructor), parts),
            PatternKind::Partial(function, parts) => (Symbol::Function(*function), parts),
            _ => unreachable!("variables demand nothing, and sugar is gone"),
        };
        Atom::Tag(self.tag(symbol, parts.len(), &Hint::None, Regime::CallTime))
    }

    /// Goes from the innermost positions outwards, so that a node is rebuilt from parts that already are.
    fn bind_aliases(&mut self, matched: Vec<Matched>) {
        let Some(first_alias) = matched.iter().position(|it| !it.aliases.is_empty()) else { return };
        let mut values = FxHashMap::default();
        for Matched { position, mut value, key, fields, aliases } in matched.into_iter().skip(first_alias).rev() {
            let looks_inside = fields.iter().any(|field| values.contains_key(field));
            match (&mut self.aliases, key) {
                (Aliases::Rebuilt, Atom::Tag(tag)) if looks_inside => {
                    value =
                        self.code.build(tag, fields.iter().map(|field| *values.get(field).unwrap_or(field)).collect());
                }
                (Aliases::AsGiven { is_used }, _) => *is_used |= looks_inside && !aliases.is_empty(),
                (Aliases::Rebuilt, _) => {}
            }
            values.insert(position, value);
            self.variables.extend(aliases.into_iter().map(|alias| (alias, value)));
        }
    }

    fn right_side(&mut self, row: Row<'p>, regime: Regime, want: Want) -> End {
        let Row { rule, bound, matched, commits, guard_length, .. } = row;
        self.variables.extend(bound);
        self.bind_aliases(matched);
        for &free in &rule.free {
            self.variables.insert(free, Atom::Var(self.code.step(Step::Fresh)));
        }
        self.bindings(&rule.bindings, regime);
        let (guard, rest) = rule.conditions.split_at(guard_length);
        self.conditions(rule, guard, regime);
        for label in commits.into_iter().rev() {
            self.code.eval(End::Primitive(Op::Commit(label), Vec::new(), rule.span));
        }
        let (conditions, body, want) = match (&rule.body.kind, rest) {
            // The last condition of a predicate is its result, which makes it a tail call.
            (ExprKind::Constructor(ConId::TRUE), [earlier @ .., last]) if !self.is_traced() => {
                (earlier, last, Want::Truth)
            }
            (_, conditions) => (conditions, &rule.body, want),
        };
        self.conditions(rule, conditions, regime);
        self.note_rule(rule);
        let result = self.tail(body, regime, want);
        self.with_result_noted(result)
    }

    fn conditions(&mut self, rule: &Rule, conditions: &'p [Expr], regime: Regime) {
        for condition in conditions {
            let solved = self.condition(rule, condition, regime);
            self.code.eval(solved);
        }
    }
}
