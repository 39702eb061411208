//! Calls that the conditions of several rules test, written once in front of the choice among those rules.
//!
//! ```text
//! keep P [X | Xs] = [X | keep P Xs] <== P X           let T = P X in    [X | keep P Xs] <== T
//! keep P [X | Xs] = keep P Xs       <== not (P X)                     | keep P Xs       <== not T
//! ```
//!
//! The optimiser can then see that the rules exclude each other. This is only an offer: where the choice does not turn
//! into a test, the optimiser refuses it, and the program is lowered again without it.

use super::{Lowerer, Regime, Want};
use crate::{Atom, Sharing};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use toy_front::{BindingKind, ConId, Expr, ExprKind, FunId, Hint, Primitive, Program, Rule, VarId};
use toy_syntax::{Literal, Span};

/// A rule whose patterns have all matched, and what its variables stand for.
pub(super) type Matching<'a, 'p> = (&'p Rule, &'a [(VarId, Atom)]);

#[derive(Default)]
pub(super) struct CommonTests {
    /// The rules at which no offer is made. With `None`, none is made anywhere.
    refused: Option<FxHashSet<Span>>,
    /// The variable that stands for each use, by the address of its expression, until that use has been written.
    stand_ins: FxHashMap<*const Expr, Atom>,
}

impl CommonTests {
    pub fn except(refused: Option<&FxHashSet<Span>>) -> Self {
        CommonTests { refused: refused.cloned(), stand_ins: FxHashMap::default() }
    }

    pub fn take_stand_in(&mut self, expr: &Expr) -> Option<Atom> {
        self.stand_ins.remove(&std::ptr::from_ref(expr))
    }

    /// A use that has moved to a function of its own cannot see the variable.
    pub fn leave_function(&mut self) {
        self.stand_ins.clear();
    }
}

/// One node of an expression. Two expressions mean the same if their nodes are the same, in the order of the text.
#[derive(PartialEq, Eq, Hash)]
enum Node<'p> {
    Variable(Atom),
    Literal(&'p Literal),
    String(&'p str),
    Function(FunId, &'p Hint),
    Constructor(ConId),
    Apply(usize),
    List(usize, bool),
}

impl<'p> Lowerer<'p> {
    /// Writes the calls that several of these rules test. If there are any, gives the place that names the offer.
    pub(super) fn offer_common_tests(&mut self, rules: &[Matching<'_, 'p>], regime: Regime) -> Option<Span> {
        let offer = rules.first()?.0.span;
        if regime != Regime::CallTime || self.common_tests.refused.as_ref()?.contains(&offer) {
            return None;
        }
        let mut common = uses_of_each_test(self.program, rules);
        common.retain(|uses| uses.len() > 1);
        for uses in &common {
            let (rule, call) = uses[0];
            let test = self.delay(Sharing::Shared, |lowerer| {
                lowerer.variables.extend(rules[rule].1.iter().copied());
                lowerer.tail(call, regime, Want::Value)
            });
            self.code.function_mut().facts.common_tests.extend(test.var().map(|var| (var, offer)));
            self.common_tests.stand_ins.extend(uses.iter().map(|&(_, call)| (std::ptr::from_ref(call), test)));
        }
        (!common.is_empty()).then_some(offer)
    }
}

/// Each use is the index of a rule and the call in it. A rule that repeats a call makes it twice, so only the first counts.
fn uses_of_each_test<'p>(program: &Program, rules: &[Matching<'_, 'p>]) -> Vec<Vec<(usize, &'p Expr)>> {
    let mut found = IndexMap::<Vec<Node>, Vec<(usize, &Expr)>, FxBuildHasher>::default();
    for (index, &(rule, bound)) in rules.iter().enumerate() {
        let bound: FxHashMap<VarId, Atom> = bound.iter().copied().collect();
        for call in calls_tested_by(program, rule) {
            let Some(nodes) = nodes(call, &bound) else { continue };
            let uses = found.entry(nodes).or_default();
            if uses.last().is_none_or(|&(earlier, _)| earlier != index) {
                uses.push((index, call));
            }
        }
    }
    found.into_values().collect()
}

/// In its conditions or in an `if` with no `else`, as they are written there or by the names that its `where` gives them.
fn calls_tested_by<'p>(program: &Program, rule: &'p Rule) -> Vec<&'p Expr> {
    let guard = match rule.body.spine() {
        (Expr { kind: ExprKind::Function(id, _), .. }, [guard, _]) if *id == program.known.if_then => Some(guard),
        _ => None,
    };
    let plain = rule.bindings.iter().filter(|binding| binding.kind == BindingKind::Plain);
    let named: FxHashMap<VarId, &Expr> = plain.map(|binding| (binding.variable(), &binding.value)).collect();
    let tested = rule.conditions.iter().chain(guard).flat_map(|condition| tested_by(program, condition));
    let meant = tested.map(|expr| match &expr.kind {
        ExprKind::Variable(variable) => named.get(variable).copied().unwrap_or(expr),
        _ => expr,
    });
    meant.filter(|expr| is_call(program, expr)).collect()
}

/// What a condition denies, or the sides that it compares, or else all of it.
fn tested_by<'p>(program: &Program, mut condition: &'p Expr) -> &'p [Expr] {
    loop {
        match condition.spine() {
            (Expr { kind: ExprKind::Function(id, _), .. }, [denied]) if *id == program.known.not => condition = denied,
            (Expr { kind: ExprKind::Function(id, _), .. }, sides) if compares(program, *id) => return sides,
            _ => return std::slice::from_ref(condition),
        }
    }
}

fn compares(program: &Program, id: FunId) -> bool {
    match program[id].primitive() {
        Some(Primitive::Equal | Primitive::NotEqual) => true,
        Some(Primitive::Arithmetic(operation)) => operation.is_comparison(),
        _ => false,
    }
}

/// Whether it starts by running rules. The optimiser needs no help with arithmetic on variables.
fn is_call(program: &Program, expr: &Expr) -> bool {
    let (head, arguments) = expr.spine();
    match head.kind {
        ExprKind::Variable(_) => !arguments.is_empty(),
        ExprKind::Function(id, _) if arguments.len() < program[id].arity => false,
        ExprKind::Function(id, _) if program[id].primitive().is_some() => {
            arguments.iter().any(|argument| toy_syntax::deep(|| is_call(program, argument)))
        }
        ExprKind::Function(..) => true,
        _ => false,
    }
}

/// `None` if it has a mark, a binding, or a variable that no pattern has bound.
fn nodes<'p>(expr: &'p Expr, bound: &FxHashMap<VarId, Atom>) -> Option<Vec<Node<'p>>> {
    let mut nodes = Vec::new();
    expr.walk(&mut |part| {
        nodes.push(match &part.kind {
            ExprKind::Variable(variable) => bound.get(variable).copied().map(Node::Variable),
            ExprKind::Literal(literal) => Some(Node::Literal(literal)),
            ExprKind::String(text) => Some(Node::String(text)),
            ExprKind::Function(id, hint) => Some(Node::Function(*id, hint)),
            ExprKind::Constructor(constructor) => Some(Node::Constructor(*constructor)),
            ExprKind::Apply(_, arguments) => Some(Node::Apply(arguments.len())),
            ExprKind::List(elements, tail) => Some(Node::List(elements.len(), tail.is_some())),
            ExprKind::Annotated(..) | ExprKind::Let(..) | ExprKind::Sugar(_) => None,
        });
    });
    nodes.into_iter().collect()
}
