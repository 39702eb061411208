//! The variables of one rule: which are in scope, which are free, and which look like mistakes.

use super::{Resolver, Value};
use crate::VarId;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// Comparing names in pairs is quadratic, and a rule with more variables was not typed by a person.
const MOST_VARIABLES_TO_LINT: usize = 200;

struct Occurrences {
    first: Span,
    uses: usize,
}

#[derive(Default)]
pub(super) struct Locals<'a> {
    visible: FxHashMap<&'a str, VarId>,
    /// What each binding hid, to be restored when its scope ends.
    hidden: Vec<(&'a str, Option<VarId>)>,
    bound: IndexMap<VarId, Occurrences>,
    free: IndexMap<VarId, Occurrences>,
    free_by_name: FxHashMap<&'a str, VarId>,
    missing: FxHashSet<&'a str>,
}

impl<'a> Locals<'a> {
    pub fn depth(&self) -> usize {
        self.hidden.len()
    }

    pub fn leave(&mut self, depth: usize) {
        for (name, hidden) in self.hidden.drain(depth..).rev() {
            match hidden {
                Some(variable) => self.visible.insert(name, variable),
                None => self.visible.remove(name),
            };
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    /// Whether this is the first time in the rule that `name` was not found.
    pub fn first_miss(&mut self, name: &'a str) -> bool {
        self.missing.insert(name)
    }
}

impl Resolver<'_> {
    /// Binds a variable of a pattern. The error is the variable that this same left side already bound.
    pub(super) fn bind(&mut self, span: Span, left_side_start: VarId) -> Result<VarId, VarId> {
        let name = self.text(span);
        if name.starts_with('_') {
            return Ok(self.program.add_variable(span));
        }
        if let Some(&earlier) = self.locals.visible.get(name).filter(|&&earlier| earlier >= left_side_start) {
            self.locals.bound[&earlier].uses += 1;
            return Err(earlier);
        }
        let variable = self.program.add_variable(span);
        self.locals.hidden.push((name, self.locals.visible.insert(name, variable)));
        self.locals.bound.insert(variable, Occurrences { first: span, uses: 0 });
        Ok(variable)
    }

    pub(super) fn mention(&mut self, span: Span) -> VarId {
        let name = self.text(span);
        if let Some(&variable) = self.locals.visible.get(name) {
            self.locals.bound[&variable].uses += 1;
            return variable;
        }
        let known = self.locals.free_by_name.get(name).copied().filter(|_| !name.starts_with('_'));
        let variable = known.unwrap_or_else(|| self.program.add_variable(span));
        self.locals.free_by_name.insert(name, variable);
        let occurrences = self.locals.free.entry(variable).or_insert(Occurrences { first: span, uses: 0 });
        occurrences.first = occurrences.first.min(span);
        occurrences.uses += 1;
        variable
    }

    /// Ends a rule or goal, and returns its free variables with their first places, in order.
    pub(super) fn finish_variables(&mut self, is_rule: bool) -> Vec<(Span, VarId)> {
        let locals = std::mem::take(&mut self.locals);
        if locals.bound.len() + locals.free.len() <= MOST_VARIABLES_TO_LINT {
            let unused = locals.bound.values().filter(|bound| bound.uses == 0);
            let warnings: Vec<_> = (unused.filter_map(|unused| self.capitalised_constructor(unused.first)))
                .chain(locals.free.values().filter_map(|free| self.suspicious_free(free, &locals, is_rule)))
                .collect();
            self.diagnostics.extend(warnings);
        }
        let mut free: Vec<_> = locals.free.iter().map(|(&variable, found)| (found.first, variable)).collect();
        free.sort();
        free
    }

    fn capitalised_constructor(&self, span: Span) -> Option<Diagnostic> {
        let name = self.text(span);
        let lower = super::suggestions::with_initial(name, char::to_lowercase);
        let is_constructor = matches!(self.program.scope.values.get(lower.as_str()), Some(Value::Constructor(_)));
        (is_constructor && name.len() > 1 && !matches!(name, "Left" | "Right")).then(|| {
            Diagnostic::warning(span, format!("`{}` is a variable, so it stands for any value", abbreviate(name)))
                .hint(format!("constructors start in lower case: `{}`", abbreviate(&lower)))
        })
    }

    fn suspicious_free(&self, free: &Occurrences, locals: &Locals, is_rule: bool) -> Option<Diagnostic> {
        let name = self.text(free.first);
        if name.starts_with('_') {
            return None;
        }
        if let Some(warning) = self.capitalised_constructor(free.first) {
            return Some(warning);
        }
        let warning = Diagnostic::warning(free.first, format!("`{}` is a free variable here", abbreviate(name)));
        if let Some(same) = locals.bound.values().find(|bound| self.text(bound.first) == name) {
            return Some(
                warning
                    .also(same.first, "this one is not in scope there")
                    .hint("a binding sees only the bindings before it, and not itself"),
            );
        }
        if free.uses > 1 || !is_rule || name.len() > 60 {
            return None;
        }
        let distance = |other: &Occurrences| strsim::osa_distance(&abbreviate(self.text(other.first)), name);
        let meant = |bound: &&Occurrences| match bound.uses {
            0 => distance(bound) <= 2,
            _ => name.len() > 3 && distance(bound) <= 1 || self.text(bound.first).eq_ignore_ascii_case(name),
        };
        let meant = locals.bound.values().filter(meant).min_by_key(|bound| distance(bound))?;
        Some(
            warning
                .label("it occurs only once")
                .also(meant.first, "did you mean this one?")
                .hint("start a name with `_` where any value will do"),
        )
    }
}
