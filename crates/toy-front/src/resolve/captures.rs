//! Lifts local functions to the top level. The variables that one needs from around it become its first arguments.
//!
//! ```text
//! scaled F Xs = go Xs                           scaled F Xs = (go F) Xs
//!   where go [] = []                            go F [] = []
//!         go [Y | Ys] = [F * Y | go Ys]         go F [Y | Ys] = [F * Y | (go F) Ys]
//! ```
//!
//! That comes before types are checked, so that a local function gets a scheme, and copies for `real`, as any other does.

use super::Resolver;
use crate::rule::Definitions;
use crate::{Expr, ExprKind, FunId, Pattern, Rule, VarId};
use indexmap::{IndexMap, IndexSet};
use std::collections::BTreeMap;
use toy_syntax::{Diagnostic, Span, abbreviate};

#[derive(Clone, Copy)]
struct Capture {
    /// How many rules are around the one that the variable belongs to.
    depth: usize,
    mention: Span,
}

#[derive(Default)]
struct LocalFunction {
    /// How many rules are around its own.
    depth: usize,
    rules: Vec<Rule>,
    captured: BTreeMap<VarId, Capture>,
    /// The local functions that mention or define it, and so must have what it captures.
    users: IndexSet<FunId>,
    is_used: bool,
    in_pattern: Option<Span>,
}

/// The local functions of one outermost rule.
#[derive(Default)]
pub(super) struct Nested {
    functions: IndexMap<FunId, LocalFunction>,
    /// Those that are around the present place.
    open: Vec<FunId>,
}

impl Nested {
    pub fn declare(&mut self, function: FunId, depth: usize) {
        let users = self.open.last().copied().into_iter().collect();
        self.functions.insert(function, LocalFunction { depth, users, ..LocalFunction::default() });
    }

    pub fn enter(&mut self, function: FunId) {
        self.open.push(function);
    }

    pub fn leave(&mut self, rule: Rule) {
        let function = self.open.pop().expect("a function was entered");
        self.functions[&function].rules.push(rule);
    }

    pub fn note_use(&mut self, function: FunId, in_pattern: Option<Span>) {
        let used = &mut self.functions[&function];
        used.users.extend(self.open.last());
        used.is_used = true;
        used.in_pattern = used.in_pattern.or(in_pattern);
    }

    pub fn note_mention(&mut self, variable: VarId, depth: usize, mention: Span) {
        if let Some(&user) = self.open.last() {
            self.capture(user, variable, Capture { depth, mention });
        }
    }

    fn capture(&mut self, function: FunId, variable: VarId, capture: Capture) -> bool {
        let function = &mut self.functions[&function];
        let is_new = capture.depth < function.depth && !function.captured.contains_key(&variable);
        if is_new {
            function.captured.insert(variable, capture);
        }
        is_new
    }

    fn pass_captures_to_users(&mut self) {
        let each =
            self.functions.iter().flat_map(|(&id, it)| it.captured.iter().map(move |(&var, &how)| (id, var, how)));
        let mut pending: Vec<_> = each.collect();
        while let Some((function, variable, capture)) = pending.pop() {
            for index in 0..self.functions[&function].users.len() {
                let user = self.functions[&function].users[index];
                if self.capture(user, variable, capture) {
                    pending.push((user, variable, capture));
                }
            }
        }
    }

    fn add_arguments(&self, rule: &mut Rule) {
        rule.walk_mut(&mut |expr| {
            if let ExprKind::Function(id, _) = expr.kind
                && let Some(function) = self.functions.get(&id)
            {
                let arguments = function.captured.iter().map(|(&variable, it)| Expr::variable(variable, it.mention));
                *expr = Expr::call(id, arguments.collect(), expr.span);
            }
        });
    }
}

impl Resolver<'_> {
    pub(super) fn lift_nested(&mut self, outermost: &mut Rule) -> Definitions {
        let mut nested = std::mem::take(&mut self.nested);
        if nested.functions.is_empty() {
            return Vec::new();
        }
        nested.pass_captures_to_users();
        nested.add_arguments(outermost);
        let mut definitions = Vec::new();
        for index in 0..nested.functions.len() {
            let mut rules = std::mem::take(&mut nested.functions[index].rules);
            let (&id, function) = nested.functions.get_index(index).expect("the index is in range");
            self.check_uses(id, function);
            for rule in &mut rules {
                nested.add_arguments(rule);
                let parameters =
                    function.captured.iter().map(|(&variable, it)| Pattern::variable(variable, it.mention));
                rule.patterns.splice(..0, parameters);
            }
            let lifted = self.program.function_mut(id);
            lifted.captured = function.captured.len();
            lifted.arity += lifted.captured;
            definitions.push((id, rules));
        }
        definitions
    }

    fn check_uses(&mut self, id: FunId, function: &LocalFunction) {
        let span = self.program[id].span;
        let name = abbreviate(self.text(span));
        if let (Some(pattern), Some(capture)) = (function.in_pattern, function.captured.values().next()) {
            let error = Diagnostic::error(pattern, format!("`{name}` cannot stand in a pattern"))
                .also(capture.mention, "it uses this variable from around it");
            self.report(error.hint("pass the variable as an argument"));
        }
        if !function.is_used && self.program.scope.function(self.text(span)).is_some() {
            let warning = Diagnostic::warning(span, format!("this defines a local `{name}`, which is never used"));
            self.report(warning.hint("to match a call, put the whole left side in parentheses"));
        }
    }
}
