//! Which calls `rt` and `rRt` reach: those written inside them, and for `rRt` also those of the functions it leads to.

use crate::rule::Definitions;
use crate::{Annotation, Binding, BindingKind, Expr, ExprKind, FunId, Program, Rule};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use toy_syntax::{Span, deep};

struct Marker<'a> {
    program: &'a Program,
    marks: BTreeMap<Span, Annotation>,
    /// The strongest annotation that each function's rules are under.
    regimes: FxHashMap<FunId, Option<Annotation>>,
    pending: Vec<FunId>,
}

impl Program {
    pub(crate) fn survey_marks(&mut self, definitions: &Definitions) {
        let Some(mut survey) = self.survey.take() else { return };
        let rules: FxHashMap<FunId, &[Rule]> = definitions.iter().map(|(id, rules)| (*id, &rules[..])).collect();
        let regimes = rules.keys().map(|&id| (id, None)).collect();
        let mut marker =
            Marker { program: self, marks: BTreeMap::new(), regimes, pending: rules.keys().copied().collect() };
        while let Some(id) = marker.pending.pop() {
            rules[&id].iter().for_each(|rule| marker.rule(rule, marker.regimes[&id]));
        }
        // Syntax such as `if` and `do` stands for calls that have no name in the text.
        survey.marks = marker.marks.into_iter().filter(|(span, _)| survey.mentions.contains_key(span)).collect();
        self.survey = Some(survey);
    }
}

impl Marker<'_> {
    fn put_under(&mut self, function: FunId, regime: Option<Annotation>) {
        if let Some(known) = self.regimes.get_mut(&function).filter(|known| **known < regime) {
            *known = regime;
            self.pending.push(function);
        }
    }

    fn rule(&mut self, rule: &Rule, regime: Option<Annotation>) {
        self.bindings(&rule.bindings, regime);
        rule.conditions.iter().chain([&rule.body]).for_each(|expr| self.expression(expr, regime));
    }

    fn bindings(&mut self, bindings: &[Binding], regime: Option<Annotation>) {
        for binding in bindings {
            match binding.kind {
                BindingKind::Function(local) => self.put_under(local, regime),
                _ => self.expression(&binding.value, regime),
            }
        }
    }

    fn expression(&mut self, expr: &Expr, regime: Option<Annotation>) {
        let (head, arguments) = expr.spine();
        let is_call = match head.kind {
            ExprKind::Function(id, _) => {
                self.put_under(id, regime.filter(|&it| it == Annotation::RRt));
                arguments.len() >= self.program[id].arity
            }
            ExprKind::Variable(_) => !arguments.is_empty(),
            _ => false,
        };
        if let (true, Some(annotation)) = (is_call, regime) {
            let known = self.marks.entry(head.span).or_insert(annotation);
            *known = annotation.max(*known);
        }
        let mut parts: Vec<&Expr> = arguments.iter().collect();
        match &head.kind {
            ExprKind::Annotated(annotation, inner) => deep(|| self.expression(inner, regime.max(Some(*annotation)))),
            ExprKind::List(elements, tail) => parts.extend(elements.iter().chain(tail.as_deref())),
            ExprKind::Let(bindings, body) => {
                deep(|| self.bindings(bindings, regime));
                parts.push(body);
            }
            ExprKind::Sugar(sugar) => parts.extend(sugar.parts()),
            _ => {}
        }
        parts.into_iter().for_each(|part| deep(|| self.expression(part, regime)));
    }
}
