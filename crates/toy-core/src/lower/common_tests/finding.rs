//! Finds the calls that several rules test in different ways, and that may be made once for them all.

use crate::Atom;
use crate::lower::choices::is_choice;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use toy_front::{Arithmetic, BindingKind, ConId, Expr, ExprKind, FunId, Hint, Primitive, Program, Rule, VarId};
use toy_syntax::{Literal, deep};

/// A rule whose patterns have all matched, and what its variables stand for.
pub type Matching<'a, 'p> = (&'p Rule, &'a [(VarId, Atom)]);

pub struct Use<'p> {
    /// The index of the rule.
    pub rule: usize,
    pub call: &'p Expr,
    /// The whole condition that the call is a part of.
    condition: Vec<Node<'p>>,
}

/// One node of an expression. Two expressions mean the same if their nodes are the same, and none is `Other`.
#[derive(PartialEq, Eq, Hash)]
enum Node<'p> {
    Variable(Atom),
    Literal(&'p Literal),
    String(&'p str),
    Function(FunId, &'p Hint),
    Constructor(ConId),
    Apply(usize),
    List(usize, bool),
    /// A mark, a binding, a variable that no pattern has bound, or a place that an error may name.
    Other,
}

/// The uses of each such call.
pub fn find_common_tests<'p>(program: &Program, rules: &[Matching<'_, 'p>]) -> Vec<Vec<Use<'p>>> {
    let mut found = IndexMap::<Vec<Node>, Vec<Use>, FxBuildHasher>::default();
    for (index, &(rule, bound)) in rules.iter().enumerate() {
        let bound: FxHashMap<VarId, Atom> = bound.iter().copied().collect();
        for (condition, call) in calls_tested_by(program, rule) {
            let meaning = nodes(program, call, &bound);
            if meaning.contains(&Node::Other) {
                continue;
            }
            // A rule that repeats a call makes it twice, so only the first counts.
            let uses = found.entry(meaning).or_default();
            if uses.last().is_none_or(|earlier| earlier.rule != index) {
                uses.push(Use { rule: index, call, condition: nodes(program, condition, &bound) });
            }
        }
    }
    // The same condition twice excludes nothing, and may be a predicate's tail call.
    let may_exclude = |uses: &Vec<Use>| uses.iter().any(|other| other.condition != uses[0].condition);
    found.into_values().filter(|uses| may_exclude(uses) && !may_end_in_disequality(program, uses[0].call)).collect()
}

/// Each with its condition, which may be an `if` with no `else`, and may have it by a name from the rule's `where`.
fn calls_tested_by<'p>(program: &Program, rule: &'p Rule) -> Vec<(&'p Expr, &'p Expr)> {
    let guard = match rule.body.spine() {
        (Expr { kind: ExprKind::Function(id, _), .. }, [guard, _]) if *id == program.known.if_then => Some(guard),
        _ => None,
    };
    let plain = rule.bindings.iter().filter(|binding| binding.kind == BindingKind::Plain);
    let named: FxHashMap<VarId, &Expr> = plain.map(|binding| (binding.variable(), &binding.value)).collect();
    let meant = |expr: &'p Expr| match &expr.kind {
        ExprKind::Variable(variable) => named.get(variable).copied().unwrap_or(expr),
        _ => expr,
    };
    let mut calls = Vec::new();
    for condition in rule.conditions.iter().chain(guard) {
        let tested = tested_by(program, condition).iter().map(meant);
        calls.extend(tested.filter(|expr| is_call(program, expr)).map(|call| (condition, call)));
    }
    calls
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

/// Whether it runs rules. The optimiser needs no help with arithmetic on variables.
fn is_call(program: &Program, expr: &Expr) -> bool {
    let (head, arguments) = expr.spine();
    match head.kind {
        ExprKind::Variable(_) => !arguments.is_empty(),
        ExprKind::Function(id, _) if arguments.len() < program[id].arity => false,
        ExprKind::Function(id, _) if program[id].primitive().is_some() => {
            arguments.iter().any(|argument| deep(|| is_call(program, argument)))
        }
        ExprKind::Function(..) => true,
        _ => false,
    }
}

/// In the order of the text.
fn nodes<'p>(program: &Program, expr: &'p Expr, bound: &FxHashMap<VarId, Atom>) -> Vec<Node<'p>> {
    let mut nodes = Vec::new();
    expr.walk(&mut |part| {
        nodes.push(match &part.kind {
            ExprKind::Variable(variable) => bound.get(variable).copied().map_or(Node::Other, Node::Variable),
            ExprKind::Literal(literal) => Node::Literal(literal),
            ExprKind::String(text) => Node::String(text),
            ExprKind::Function(id, hint) => Node::Function(*id, hint),
            ExprKind::Constructor(constructor) => Node::Constructor(*constructor),
            ExprKind::Apply(head, arguments) if may_be_blamed(program, head, arguments) => Node::Other,
            ExprKind::Apply(_, arguments) => Node::Apply(arguments.len()),
            ExprKind::List(elements, tail) => Node::List(elements.len(), tail.is_some()),
            ExprKind::Annotated(..) | ExprKind::Let(..) | ExprKind::Sugar(_) => Node::Other,
        });
    });
    nodes
}

/// Whether a run-time error may point at this very call, and so must be told from the same one in another rule.
fn may_be_blamed(program: &Program, head: &Expr, arguments: &[Expr]) -> bool {
    use Arithmetic::{Abs, Add, Div, Mod, Multiply, Negate, Ord, Subtract};
    let ExprKind::Function(id, _) = head.kind else { return false };
    match (program[id].primitive(), arguments) {
        (None | Some(Primitive::Arithmetic(Add | Subtract | Multiply | Negate | Abs | Ord)), _) => false,
        (Some(Primitive::Arithmetic(Div | Mod)), [_, Expr { kind: ExprKind::Literal(divisor), .. }]) => {
            *divisor == Literal::Int(0)
        }
        _ => !compares(program, id),
    }
}

/// Whether the result of a call may be that of a `/=` on values with parts. As a condition, that may give more answers
/// than the function to `bool`, even where nothing else can tell that a part is overlapping rules or binds a variable.
fn may_end_in_disequality(program: &Program, call: &Expr) -> bool {
    let known = &program.known;
    let branches = [known.if_then, known.if_then_else, known.and_then, known.or_else];
    let has_no_parts = |side: &Expr| match &side.kind {
        ExprKind::List(elements, None) => elements.is_empty(),
        kind => matches!(kind, ExprKind::Constructor(_) | ExprKind::Literal(_)),
    };
    let (mut pending, mut seen) = (vec![call], FxHashSet::default());
    while let Some(result) = pending.pop() {
        let (head, arguments) = result.spine();
        match &head.kind {
            ExprKind::Let(_, inner) | ExprKind::Annotated(_, inner) => pending.push(inner),
            ExprKind::Function(id, _) if branches.contains(id) => pending.extend(arguments.iter().skip(1)),
            ExprKind::Function(id, _) if is_choice(program[*id].rules()) => pending.extend(arguments),
            ExprKind::Function(id, hint) => match program[*id].primitive() {
                Some(Primitive::NotEqual) if *hint == Hint::None && !arguments.iter().any(has_no_parts) => return true,
                Some(Primitive::Equal) => pending.extend(arguments),
                None if seen.insert(*id) => pending.extend(program[*id].rules().iter().map(|rule| &rule.body)),
                _ => {}
            },
            _ => {}
        }
    }
    false
}
