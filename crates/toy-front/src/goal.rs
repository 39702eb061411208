//! A goal is checked as one more function of the program, whose parameters are the goal's variables.

use crate::specialise::specialise;
use crate::{ConId, DataId, Expr, FunId, Origin, Program, desugar, resolve, types};
use std::sync::Arc;
use toy_syntax::{Diagnostic, MAX_SOURCE_BYTES, parse_goal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalKind {
    /// One expression, whose values are wanted.
    Expression,
    /// Conditions to solve.
    Conditions,
    /// Conditions if there are several or the one has type `bool`, as at the prompt.
    ByType,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub function: FunId,
    /// The named variables, in order of first occurrence.
    pub variables: Vec<String>,
    pub has_value: bool,
    /// Whether the value is an action, to be run and not shown.
    pub is_action: bool,
}

impl Program {
    /// Adds a goal; `None` if any of the diagnostics is an error.
    pub fn add_goal(&mut self, text: &str, kind: GoalKind) -> (Option<Goal>, Vec<Diagnostic>) {
        if text.len() > MAX_SOURCE_BYTES {
            let message = format!("the goal is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
            return (None, vec![Diagnostic::unlocated(message)]);
        }
        let file = self.sources.add("<goal>", text.to_owned());
        let goal = match parse_goal(&self.sources, file) {
            Ok(goal) => goal,
            Err(error) => return (None, vec![*error]),
        };
        if let (GoalKind::Expression, [_, second, ..]) = (kind, &goal.parts[..]) {
            let error = Diagnostic::error(second.span, "expected one expression, found several")
                .hint("conditions separated by commas are a goal; a tuple needs parentheses");
            return (None, vec![error]);
        }
        let mut has_value = kind != GoalKind::Conditions && goal.parts.len() == 1;
        let mut diagnostics = toy_syntax::foreign_escapes(&self.sources, file);
        let first = self.functions.len();
        let (rule, nested) = resolve::goal(self, &goal, has_value, &mut diagnostics);
        let variables: Vec<String> = rule.patterns.iter().map(|named| self.sources.slice(named.span).into()).collect();
        let function = self.add_function("goal", rule.span, variables.len(), Origin::Goal);
        let mut definitions = vec![(function, vec![rule])];
        definitions.extend(nested);
        self.take_what_is_mentioned(&definitions, &mut diagnostics);
        let facts = types::check_layer(self, &definitions, &mut diagnostics);
        if diagnostics.iter().any(Diagnostic::is_error) {
            return (None, diagnostics);
        }
        let result = self[function].scheme.as_ref().and_then(|scheme| scheme.result_head(variables.len()));
        if has_value && kind == GoalKind::ByType && result == Some(DataId::BOOL) {
            let rule = &mut definitions[0].1[0];
            let truth = Expr::constructor(ConId::TRUE, Vec::new(), rule.span);
            rule.conditions.push(std::mem::replace(&mut rule.body, truth));
            has_value = false;
        }
        desugar::define(self, definitions, &facts);
        diagnostics.extend(crate::traps::find(self, first));
        self.number_types.push(Arc::new(facts.numbers));
        let is_action = result.is_some_and(|data| self.is_action(data));
        if is_action {
            self.take_from_library(vec![self.known.run_action], &mut diagnostics);
        }
        specialise(self, function);
        (Some(Goal { function, variables, has_value, is_action }), diagnostics)
    }

    /// The type of a goal's value, in source syntax.
    pub fn type_of(&self, goal: &Goal) -> Option<String> {
        self[goal.function].scheme.as_ref().map(|scheme| scheme.show_result(self, goal.variables.len()))
    }
}
