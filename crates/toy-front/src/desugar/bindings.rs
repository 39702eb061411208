//! Makes each binding bind one variable, and see only itself and those before it.
//!
//! Bindings that need each other become one that needs itself, and gives them all:
//!
//! ```text
//! A = [1 | B]              All = let { A = first All; B = second All } in ([1 | B], [2 | A])
//! B = [2 | A]              A = first All
//!                          B = second All
//! ```

use super::{Desugarer, mentions, parameters};
use crate::{
    Annotation, Binding, BindingKind, Definition, Expr, ExprKind, FunId, Origin, Pattern, PatternKind, Rule, VarId,
};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::Span;

impl Desugarer<'_> {
    /// Desugars bindings whose scope has been desugared already.
    pub(super) fn bindings(&mut self, bindings: &mut Vec<Binding>) {
        let mut bound = Vec::new();
        let mut mentioned = FxHashSet::default();
        let mut looks_ahead = false;
        for mut binding in std::mem::take(bindings) {
            let ((), needed) = self.scope(|desugarer| desugarer.expression(&mut binding.value));
            mentioned.extend(needed);
            let variables = binding.pattern.variables();
            looks_ahead |= variables.iter().any(|variable| mentioned.contains(variable));
            bound.extend(variables);
            match (binding.kind, &binding.pattern.kind) {
                (BindingKind::Function(function), _) => self.annotated.extend(self.annotation.map(|it| (function, it))),
                (_, PatternKind::Variable(_)) => bindings.push(binding),
                _ => self.pattern_binding(binding, bindings),
            }
        }
        self.forget(bound);
        if looks_ahead {
            for group in recursive_groups(std::mem::take(bindings)) {
                self.group(group, bindings);
            }
        }
    }

    fn group(&mut self, mut group: Vec<Binding>, bindings: &mut Vec<Binding>) {
        if group.len() == 1 {
            return bindings.append(&mut group);
        }
        let span = group[0].pattern.span;
        let whole = self.fresh();
        let selections = self.selections(whole, &group.iter().map(Binding::variable).collect::<Vec<_>>(), span);
        // A value is shared even if it is a marked call.
        let values = group.into_iter().map(|binding| Expr::call(self.program.known.hnf, vec![binding.value], span));
        let values: Vec<Expr> = values.collect();
        let tuple = Expr::constructor(self.program.tuple(values.len()), values, span);
        let value = Expr { kind: ExprKind::Let(selections.clone(), tuple.into()), span };
        bindings.push(Binding { kind: BindingKind::Recursive, ..Binding::new(whole, value) });
        bindings.extend(selections);
    }

    /// `p = e` matches once and lazily, into a tuple of the variables of `p`.
    fn pattern_binding(&mut self, Binding { pattern, value, .. }: Binding, bindings: &mut Vec<Binding>) {
        let span = pattern.span;
        let variables = pattern.variables();
        let tuple = self.program.tuple(variables.len());
        let is_that_tuple = matches!(&pattern.kind, PatternKind::Constructor(constructor, parts)
            if *constructor == tuple && parts.iter().all(|part| matches!(part.kind, PatternKind::Variable(_))));
        let matcher = if is_that_tuple {
            self.program.known.hnf
        } else {
            let rule = Rule::plain(vec![pattern], Expr::constructor(tuple, mentions(&variables, span), span));
            self.helper("match", rule, span, Origin::Local)
        };
        let whole = self.fresh();
        bindings.push(Binding::new(whole, Expr::call(matcher, vec![value], span)));
        bindings.extend(self.selections(whole, &variables, span));
    }

    /// Binds the parts of a tuple. Each is a marked selection, so it is shared exactly if the part that it names is.
    fn selections(&mut self, whole: VarId, variables: &[VarId], span: Span) -> Vec<Binding> {
        let tuple = self.program.tuple(variables.len());
        let select = |&variable: &VarId| {
            let pattern = Pattern::constructor(tuple, parameters(variables, span), span);
            let rule = Rule::plain(vec![pattern], Expr::variable(variable, span));
            let selector = self.helper("select", rule, span, Origin::Selector);
            Binding::new(variable, Expr::call(selector, mentions(&[whole], span), span).annotated(Annotation::Rt, span))
        };
        variables.iter().map(select).collect()
    }

    fn helper(&mut self, what: &str, mut rule: Rule, span: Span, origin: Origin) -> FunId {
        self.left_side(&mut rule);
        let function = self.declare(what, span, 1, origin);
        self.program.function_mut(function).definition = Definition::Rules([rule].into());
        function
    }
}

/// The bindings that need each other, each group after those that it needs. One that needs itself is marked so.
fn recursive_groups(mut bindings: Vec<Binding>) -> Vec<Vec<Binding>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<VarId, NodeIndex> = bindings.iter().map(|it| (it.variable(), graph.add_node(()))).collect();
    for binding in &mut bindings {
        let own = nodes[&binding.variable()];
        binding.value.walk(&mut |part| {
            if let ExprKind::Variable(variable) = part.kind
                && let Some(&needed) = nodes.get(&variable)
            {
                graph.add_edge(own, needed, ());
            }
        });
        if graph.contains_edge(own, own) {
            binding.kind = BindingKind::Recursive;
        }
    }
    let mut bindings: Vec<Option<Binding>> = bindings.into_iter().map(Some).collect();
    let members = |mut group: Vec<NodeIndex>| {
        group.sort();
        group.iter().filter_map(|node| bindings[node.index()].take()).collect()
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}
