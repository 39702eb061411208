//! `case`, as one function for each of its [tests](super::decisions).
//!
//! ```text
//! case M of                      one M
//!   just 0 -> a                  one (just N) = two N
//!   _      -> b                  one nothing = b
//!                                two N = if N == 0 then a else b
//! ```
//!
//! The rules of such a function exclude each other, so known data meets no choice, and a free variable is narrowed as by
//! any other rules. What several tests lead to is a function too.

use super::decisions::{Branch, Decisions, Node, NodeId};
use super::patterns::Extras;
use super::{Desugarer, mentions, parameters};
use crate::rule::Arm;
use crate::{Binding, ConId, Expr, ExprKind, Origin, Pattern, PatternKind, Rule, VarId};
use std::collections::BTreeSet;
use toy_syntax::Span;

/// A desugared expression, and the variables that it needs.
#[derive(Clone)]
struct Code {
    expr: Expr,
    needs: BTreeSet<VarId>,
}

/// Code, and at how many more places it will be written.
struct Piece {
    code: Option<Code>,
    uses: usize,
}

impl Piece {
    fn take(&mut self) -> Code {
        self.uses -= 1;
        if self.uses == 0 { self.code.take() } else { self.code.clone() }.expect("its uses were counted")
    }
}

impl Desugarer<'_> {
    pub(super) fn case(&mut self, mut subject: Expr, arms: Vec<Arm>, span: Span) -> Expr {
        self.expression(&mut subject);
        let (patterns, mut right_sides): (Vec<_>, Vec<_>) = arms.into_iter().map(|arm| self.arm(arm)).unzip();
        let whole = self.fresh();
        let rows: Vec<_> = patterns.iter().zip(&right_sides).map(|(it, (test, _))| (it, test.is_some())).collect();
        let Decisions { nodes, places, .. } = Decisions::new(self.program, whole, &rows);
        let (node_uses, arm_uses) = count_uses(&nodes, patterns.len());

        let place_of = |variable: VarId| places.get(&variable).copied().unwrap_or(variable);
        for code in right_sides.iter_mut().flat_map(|(test, body)| test.iter_mut().chain([body])) {
            code.needs = code.needs.iter().copied().map(place_of).collect();
            code.expr.walk_mut(&mut |part| {
                if let ExprKind::Variable(variable) = &mut part.kind {
                    *variable = place_of(*variable);
                }
            });
        }
        let mut right_sides: Vec<_> = (right_sides.into_iter().zip(arm_uses))
            .map(|((test, body), uses)| (test.map(|test| self.piece(test, uses)), self.piece(body, uses)))
            .collect();

        let mut pieces: Vec<Piece> = Vec::new();
        for (node, uses) in nodes.iter().zip(node_uses) {
            let code = match node {
                Node::Take { arm, otherwise } => match &mut right_sides[*arm] {
                    (None, body) => body.take(),
                    (Some(test), body) => self.either(test.take(), body.take(), otherwise.map(|it| pieces[it].take())),
                },
                Node::Test { place, branches, others, otherwise } => match (others, *otherwise) {
                    (None, Some(otherwise)) => self.test_in_turn(*place, branches, otherwise, &mut pieces, span),
                    _ => {
                        let mut rules: Vec<_> = branches.iter().map(|it| (shell(it), pieces[it.then].take())).collect();
                        for (&other, next) in others.iter().flatten().zip(otherwise.iter().cycle()) {
                            let fields = self.wildcards(self.program[other].arity, span);
                            rules.push((Pattern::constructor(other, fields, span), pieces[*next].take()));
                        }
                        self.test_by_rules(*place, rules, span)
                    }
                },
            };
            pieces.push(self.piece(code, uses));
        }
        let mut start = pieces.last_mut().expect("a case has an alternative").take().expr;
        match (nodes.last(), &mut start.kind) {
            // The place that a test looks at is its last argument.
            (Some(Node::Test { .. }), ExprKind::Apply(_, arguments)) => {
                arguments.pop();
                arguments.push(subject);
                start
            }
            _ => Expr { kind: ExprKind::Let(vec![self.evaluated_once(whole, subject)], start.into()), span },
        }
    }

    /// Its linear pattern, all its conditions as one, and its result.
    fn arm(&mut self, Arm { mut pattern, conditions, body }: Arm) -> (Pattern, (Option<Code>, Code)) {
        let mut extras = Extras::default();
        self.simplify(&mut pattern, false, &mut extras);
        self.bundles.bind([&pattern]);
        let if_then_else = self.program.known.if_then_else;
        let test = extras.tests.into_iter().chain(conditions).rev().reduce(|rest, first| {
            let span = first.span;
            Expr::call(if_then_else, vec![first, rest, Expr::constructor(ConId::FALSE, Vec::new(), span)], span)
        });
        let mut code = |mut expr: Expr| {
            if !extras.bindings.is_empty() {
                expr = Expr { span: expr.span, kind: ExprKind::Let(extras.bindings.clone(), expr.into()) };
            }
            let ((), needs) = self.scope(|desugarer| desugarer.expression(&mut expr));
            Code { expr, needs: needs.into_iter().collect() }
        };
        let right_side = (test.map(&mut code), code(body));
        self.forget(pattern.variables());
        (pattern, right_side)
    }

    /// Code that is written more than once becomes a function, unless it is smaller than a call.
    fn piece(&mut self, mut code: Code, uses: usize) -> Piece {
        let is_small =
            matches!(code.expr.kind, ExprKind::Variable(_) | ExprKind::Literal(_) | ExprKind::Constructor(_));
        if uses > 1 && !is_small {
            let (span, needs) = (code.expr.span, Vec::from_iter(code.needs.iter().copied()));
            // With no argument it would be a constant, and outlive the rule.
            let function = self.declare("case", span, needs.len().max(1), Origin::Local);
            let unit = Expr::constructor(ConId::UNIT, Vec::new(), span);
            let (patterns, arguments) = match needs.is_empty() {
                true => (self.wildcards(1, span), vec![unit]),
                false => (parameters(&needs, span), mentions(&needs, span)),
            };
            self.lift(function, &patterns, vec![Rule::plain(Vec::new(), code.expr)]);
            code.expr = Expr::call(function, arguments, span);
        }
        Piece { code: Some(code), uses }
    }

    fn either(&self, test: Code, then: Code, otherwise: Option<Code>) -> Code {
        let (known, span) = (self.program.known, test.expr.span);
        let function = if otherwise.is_some() { known.if_then_else } else { known.if_then };
        let (parts, needs): (Vec<_>, Vec<_>) =
            [test, then].into_iter().chain(otherwise).map(|it| (it.expr, it.needs)).unzip();
        Code { expr: Expr::call(function, parts, span), needs: needs.into_iter().flatten().collect() }
    }

    /// A marked call would otherwise be evaluated at each test.
    fn evaluated_once(&self, variable: VarId, value: Expr) -> Binding {
        let span = value.span;
        Binding::new(variable, Expr::call(self.program.known.hnf, vec![value], span))
    }

    /// A call of a new function, whose rules have one pattern each for what is at `place`.
    fn branching(&mut self, place: VarId, rules: Vec<Rule>, mut needs: BTreeSet<VarId>, span: Span) -> Code {
        needs.remove(&place);
        let mut passed = Vec::from_iter(needs.iter().copied());
        let function = self.declare("case", span, passed.len() + 1, Origin::Branch);
        self.lift(function, &parameters(&passed, span), rules);
        passed.push(place);
        needs.insert(place);
        Code { expr: Expr::call(function, mentions(&passed, span), span), needs }
    }

    fn test_by_rules(&mut self, place: VarId, branches: Vec<(Pattern, Code)>, span: Span) -> Code {
        let (mut rules, mut needs) = (Vec::new(), BTreeSet::new());
        for (mut pattern, mut then) in branches {
            for field in pattern.variables() {
                then.needs.remove(&field);
            }
            // From here on, the place is the value that was matched.
            if then.needs.contains(&place) {
                pattern = Pattern { span: pattern.span, kind: PatternKind::As(place, pattern.into()) };
            }
            needs.append(&mut then.needs);
            rules.push(Rule::plain(vec![pattern], then.expr));
        }
        self.branching(place, rules, needs, span)
    }

    /// For literals and functions, of which no rules can list the others.
    fn test_in_turn(
        &mut self,
        place: VarId,
        branches: &[Branch],
        otherwise: NodeId,
        pieces: &mut [Piece],
        span: Span,
    ) -> Code {
        let known = self.program.known;
        let of_place = |expr: Expr| Code { expr, needs: [place].into() };
        let mut rest = pieces[otherwise].take();
        for branch in branches.iter().rev() {
            let (then, at) = (pieces[branch.then].take(), branch.pattern.span);
            rest = if branch.fields.is_empty() {
                let sides = [Expr::variable(place, at), self.as_expression(branch.pattern, &mut Extras::default())];
                let test = match branch.pattern.kind {
                    PatternKind::Literal(_) => Expr::on_atoms(known.equal, sides, at),
                    _ => Expr::call(known.equal, sides.into(), at),
                };
                self.either(of_place(test), then, Some(rest))
            } else {
                let matched = Code { expr: Expr::constructor(ConId::TRUE, Vec::new(), at), needs: BTreeSet::new() };
                let matches = self.test_by_rules(place, vec![(shell(branch), matched)], span).expr;
                // The value is found first, so that `fails` hides none of its choices.
                let differs = Expr::call(known.constant, vec![Expr::call(known.fails, vec![matches], at)], at);
                let differs = Expr::call(known.strict, vec![differs, Expr::variable(place, at)], at);
                let then = self.test_by_rules(place, vec![(shell(branch), then)], span);
                self.either(of_place(differs), rest, Some(then))
            };
        }
        let given = self.fresh();
        let bindings = vec![self.evaluated_once(place, Expr::variable(given, span))];
        let rule = Rule { bindings, ..Rule::plain(parameters(&[given], span), rest.expr) };
        self.branching(place, vec![rule], rest.needs, span)
    }
}

/// The root of a branch's pattern, with the places of its parts.
fn shell(branch: &Branch) -> Pattern {
    let span = branch.pattern.span;
    let kind = match branch.pattern.kind {
        PatternKind::Constructor(constructor, _) => {
            PatternKind::Constructor(constructor, parameters(&branch.fields, span))
        }
        PatternKind::Partial(function, _) => PatternKind::Partial(function, parameters(&branch.fields, span)),
        ref literal => literal.clone(),
    };
    Pattern { kind, span }
}

/// At how many places each node is written, and each alternative.
fn count_uses(nodes: &[Node], arms: usize) -> (Vec<usize>, Vec<usize>) {
    let (mut of_nodes, mut of_arms) = (vec![0; nodes.len()], vec![0; arms]);
    of_nodes[nodes.len() - 1] = 1;
    for node in nodes {
        let (otherwise, times) = match node {
            Node::Take { arm, otherwise } => {
                of_arms[*arm] += 1;
                (otherwise, 1)
            }
            Node::Test { branches, others, otherwise, .. } => {
                branches.iter().for_each(|branch| of_nodes[branch.then] += 1);
                (otherwise, others.as_ref().map_or(1, Vec::len))
            }
        };
        if let Some(next) = *otherwise {
            of_nodes[next] += times;
        }
    }
    (of_nodes, of_arms)
}
