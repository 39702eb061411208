//! The types of local functions.
//!
//! One is checked where it is first mentioned, with the variables that it captures at their own types. Each use then gets
//! a copy of its type with new variables, except for those that are *held*: by a captured variable, or by a function
//! whose rules are still being checked.

use super::Checker;
use super::scheme::Class;
use super::unifier::{Type, Unifier};
use crate::{DataId, FunId, Pattern, Rule};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

pub(super) struct Local<'r> {
    rules: &'r [Rule],
    state: State,
    /// The variables of its signature, with their places, if it captures anything. They may stand for types from around
    /// it, so they are not rigid.
    promised: Vec<(Type, Class, Span)>,
}

#[derive(Clone, Copy)]
enum State {
    Unchecked,
    Started(Type),
    Faulty,
}

impl<'r> Local<'r> {
    pub fn new(rules: &'r [Rule]) -> Self {
        Local { rules, state: State::Unchecked, promised: Vec::new() }
    }
}

impl Checker<'_, '_> {
    /// The type of one use of a local function. `None` if its signature says it all.
    pub(super) fn local_function(&mut self, id: FunId, span: Span) -> Option<Type> {
        if let State::Unchecked = self.locals[&id].state {
            deep(|| self.check_local(id));
        }
        let own = match self.locals[&id].state {
            _ if self.program[id].has_whole_signature() => return None,
            State::Started(own) => own,
            _ => return Some(self.types.variable()),
        };
        let mut copies = FxHashMap::default();
        let is_in_progress = self.members.contains_key(&id);
        let instance = if is_in_progress && self.program[id].scheme.is_none() {
            own
        } else {
            let others = self.members.values().copied().filter(|_| !is_in_progress).collect();
            let holders = [self.captured_types(id), others].concat();
            let held = self.types.parts_of_all(holders);
            self.types.renew(own, &held, &mut copies)
        };
        if is_in_progress {
            self.early_copies.extend(copies.iter().map(|(&original, &copy)| (id, span, [original, copy])));
        }
        self.number_sites.member_uses.push((span, id, copies));
        Some(instance)
    }

    fn captured_types(&mut self, id: FunId) -> Vec<Type> {
        let patterns = &self.locals[&id].rules[0].patterns[..self.program[id].captured];
        patterns.iter().flat_map(Pattern::variables).map(|variable| self.variable(variable)).collect()
    }

    fn check_local(&mut self, id: FunId) {
        let (function, rules) = (&self.program[id], self.locals[&id].rules);
        let mut promised = Vec::new();
        let written = match &function.scheme {
            Some(signature) if function.captured == 0 => self.types.instantiate_rigid(signature),
            Some(signature) => {
                let instance = self.types.instantiate(signature, |origin| origin);
                promised = Unifier::variables(signature, instance);
                instance
            }
            None => self.types.variable(),
        };
        let own = (self.captured_types(id).into_iter())
            .rfold(written, |rest, captured| self.types.apply(DataId::FUNCTION, &[captured, rest], function.span));
        self.locals.insert(id, Local { rules, state: State::Started(own), promised });
        self.members.extend((!function.has_whole_signature()).then_some((id, own)));
        if !self.rules(id, rules, own) {
            self.locals.insert(id, Local { state: State::Faulty, ..Local::new(rules) });
        }
        self.members.remove(&id);
        self.take_back_early_copies(id);
    }

    /// A signature lets a function be used at other types in its own rules, except for what turns out to be held.
    fn take_back_early_copies(&mut self, id: FunId) {
        let captured = self.captured_types(id);
        let held = self.types.parts_of_all(captured);
        for (_, span, [original, copy]) in Vec::from_iter(self.early_copies.extract_if(.., |early| early.0 == id)) {
            if held.contains(&self.types.find(original))
                && let Err(clash) = self.types.unify(copy, original)
            {
                let error = self.mismatch(copy, original, &clash, span);
                self.faults.push(*error);
            }
        }
    }

    /// At the end of a group, each variable of a signature must still be one, and no other.
    pub(super) fn check_local_signatures(&mut self) {
        for id in Vec::from_iter(self.finished.iter().map(|finished| finished.id)) {
            let mut seen = FxHashSet::default();
            let promised = self.locals.get(&id).map_or(Vec::new(), |local| local.promised.clone());
            let broken = promised.into_iter().find(|&(variable, class, _)| match self.types.class(variable) {
                Some(Class::Number) if class != Class::Number => true,
                found => found.is_none() || !seen.insert(self.types.find(variable)),
            });
            if let Some((variable, _, span)) = broken {
                let error = self.too_general(id, variable, span);
                self.faults.push(error);
            }
        }
    }

    fn too_general(&mut self, id: FunId, variable: Type, span: Span) -> Diagnostic {
        let needed = match self.types.class(variable) {
            Some(Class::Any | Class::Ordered) => "the same as another of its variables".to_owned(),
            _ => self.describe([variable])[0].clone(),
        };
        let message = format!("the signature of `{}` promises too much", abbreviate(&self.program[id].name));
        let error = Diagnostic::error(span, message).label(format!("this must be {needed}"));
        match self.types.origin(variable) {
            origin if origin == span || self.program.in_library(origin) => error,
            origin => error.also(origin, "because of this"),
        }
    }
}
