//! The variables of one rule and of the local rules in it: which are in scope, which are free, and which look like
//! mistakes.
//!
//! A name means the first of these that there is:
//!
//! 1. a variable that is in scope;
//! 2. a free variable of this rule or of one around it, which that rule mentions where 3 does not apply;
//! 3. a variable of the binding that it stands in, or of a later one;
//! 4. a new free variable of the innermost rule.
//!
//! The mention that 2 asks for may come later in the text. So a first reading leaves 2 out, and notes the free names of
//! each rule. If that could have made a difference, a second reading follows.

use super::Resolver;
use crate::scope::Value;
use crate::survey::Meaning;
use crate::{FunId, VarId};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// Comparing names in pairs is quadratic, and a rule with more variables was not typed by a person.
const MOST_VARIABLES_TO_LINT: usize = 200;

/// Names in nested scopes.
pub(super) struct Scopes<'a, T> {
    meanings: FxHashMap<&'a str, T>,
    /// What each name hid, to be restored when its scope ends.
    hidden: Vec<(&'a str, Option<T>)>,
}

impl<T> Default for Scopes<'_, T> {
    fn default() -> Self {
        Scopes { meanings: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<'a, T: Copy> Scopes<'a, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name).copied()
    }

    pub fn add(&mut self, name: &'a str, meaning: T) {
        self.hidden.push((name, self.meanings.insert(name, meaning)));
    }

    pub fn depth(&self) -> usize {
        self.hidden.len()
    }

    /// What has been added since the depth was this.
    pub fn since(&self, depth: usize) -> Vec<(&'a str, T)> {
        self.hidden[depth..].iter().map(|&(name, _)| (name, self.meanings[name])).collect()
    }

    pub fn leave(&mut self, depth: usize) {
        for (name, hidden) in self.hidden.drain(depth..).rev() {
            match hidden {
                Some(meaning) => self.meanings.insert(name, meaning),
                None => self.meanings.remove(name),
            };
        }
    }
}

struct Occurrences {
    first: Span,
    uses: usize,
    /// The rule that the variable belongs to, and how many others are around that.
    rule: Span,
    depth: usize,
}

/// A rule that is being resolved.
struct OpenRule<'a> {
    span: Span,
    free: Vec<VarId>,
    free_by_name: FxHashMap<&'a str, VarId>,
}

#[derive(Default)]
pub(super) struct Locals<'a> {
    pub visible: Scopes<'a, VarId>,
    /// The variables of the bindings that are not finished yet.
    pub upcoming: Scopes<'a, VarId>,
    pub functions: Scopes<'a, FunId>,
    open: Vec<OpenRule<'a>>,
    goal: Option<Span>,
    bound: IndexMap<VarId, Occurrences>,
    free: IndexMap<VarId, Occurrences>,
    /// The free names of each rule: those found so far, and those that the first reading found.
    free_names: FxHashSet<(Span, &'a str)>,
    free_at_first: FxHashSet<(Span, &'a str)>,
    /// The names that were taken for a binding's that is not finished, or for a local rule's own.
    guessed: FxHashSet<&'a str>,
    missing: FxHashSet<&'a str>,
}

impl<'a> Locals<'a> {
    pub fn enter_rule(&mut self, span: Span, is_goal: bool) {
        self.goal = self.goal.or(is_goal.then_some(span));
        self.open.push(OpenRule { span, free: Vec::new(), free_by_name: FxHashMap::default() });
    }

    /// Returns its free variables with their first places, in order.
    pub fn leave_rule(&mut self) -> Vec<(Span, VarId)> {
        let rule = self.open.pop().expect("a rule was entered");
        let mut free: Vec<_> = rule.free.into_iter().map(|variable| (self.free[&variable].first, variable)).collect();
        free.sort();
        free
    }

    /// How many rules are around the innermost.
    pub fn depth(&self) -> usize {
        self.open.len() - 1
    }

    /// `None` if the first reading was right.
    pub fn for_second_reading(&self) -> Option<Locals<'a>> {
        let may_differ = self.free_names.iter().any(|(_, name)| self.guessed.contains(name));
        may_differ.then(|| Locals { free_at_first: self.free_names.clone(), ..Locals::default() })
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.meanings.keys().chain(self.functions.meanings.keys()).copied()
    }

    /// How often a variable of a pattern has been mentioned.
    pub fn uses_of(&self, variable: VarId) -> usize {
        self.bound[&variable].uses
    }

    /// Whether this is the first time in the rule that `name` was not found.
    pub fn first_miss(&mut self, name: &'a str) -> bool {
        self.missing.insert(name)
    }
}

impl Resolver<'_> {
    /// Binds a variable of a pattern. The error is the variable that this same left side already bound.
    pub(super) fn bind(&mut self, span: Span, left_side_start: VarId) -> Result<VarId, VarId> {
        let bound @ (Ok(variable) | Err(variable)) = self.new_or_repeated(span, left_side_start);
        self.note(span, Meaning::Variable(variable));
        bound
    }

    fn new_or_repeated(&mut self, span: Span, left_side_start: VarId) -> Result<VarId, VarId> {
        let name = self.text(span);
        if name.starts_with('_') {
            return Ok(self.program.add_variable(span));
        }
        if let Some(earlier) = self.locals.visible.get(name).filter(|&earlier| earlier >= left_side_start) {
            self.locals.bound[&earlier].uses += 1;
            return Err(earlier);
        }
        let (variable, depth) = (self.program.add_variable(span), self.locals.depth());
        self.locals.visible.add(name, variable);
        self.locals
            .bound
            .insert(variable, Occurrences { first: span, uses: 0, rule: self.locals.open[depth].span, depth });
        Ok(variable)
    }

    pub(super) fn mention(&mut self, span: Span) -> VarId {
        let name = self.text(span);
        let variable = self.locals.visible.get(name).unwrap_or_else(|| self.out_of_scope(span));
        let locals = &mut self.locals;
        let occurrences = locals.bound.get_mut(&variable).unwrap_or_else(|| &mut locals.free[&variable]);
        occurrences.uses += 1;
        self.nested.note_mention(variable, occurrences.depth, span);
        self.note(span, Meaning::Variable(variable));
        variable
    }

    fn out_of_scope(&mut self, span: Span) -> VarId {
        let name = self.text(span);
        let locals = &mut self.locals;
        let owner = locals.open.iter().position(|rule| locals.free_at_first.contains(&(rule.span, name)));
        if let (None, Some(upcoming)) = (owner, locals.upcoming.get(name)) {
            locals.guessed.insert(name);
            return upcoming;
        }
        let depth = owner.unwrap_or(locals.depth());
        let rule = &mut locals.open[depth];
        if let Some(&known) = rule.free_by_name.get(name) {
            locals.free[&known].first = locals.free[&known].first.min(span);
            return known;
        }
        let variable = self.program.add_variable(span);
        rule.free.push(variable);
        if let Some(survey) = &mut self.program.survey {
            survey.free.insert(variable);
        }
        locals.free.insert(variable, Occurrences { first: span, uses: 0, rule: rule.span, depth });
        if !name.starts_with('_') {
            rule.free_by_name.insert(name, variable);
            locals.free_names.insert((rule.span, name));
            locals.guessed.extend((depth > 0).then_some(name));
        }
        variable
    }

    /// At the end of a rule or goal.
    pub(super) fn lint_variables(&mut self) {
        let locals = &self.locals;
        if locals.bound.len() + locals.free.len() <= MOST_VARIABLES_TO_LINT {
            let unused = locals.bound.values().filter(|bound| bound.uses == 0);
            let warnings: Vec<_> = (unused.filter_map(|unused| self.capitalised_constructor(unused.first)))
                .chain(locals.free.values().filter_map(|free| self.suspicious_free(free)))
                .collect();
            self.diagnostics.extend(warnings);
        }
    }

    fn capitalised_constructor(&self, span: Span) -> Option<Diagnostic> {
        let name = self.text(span);
        let lower = super::suggestions::with_initial(name, char::to_lowercase);
        let is_constructor = matches!(self.program.scope.values.get(lower.as_str()), Some(Value::Constructor(_)));
        (is_constructor && name.len() > 1 && !matches!(name, "Left" | "Right")).then(|| {
            Diagnostic::warning(span, format!("`{}` is a variable, so it stands for any value", abbreviate(name)))
                .hint(format!("constructors start in lower case: `{}`", abbreviate(&lower)))
                .fix(span, lower)
        })
    }

    fn suspicious_free(&self, free: &Occurrences) -> Option<Diagnostic> {
        let locals = &self.locals;
        let name = self.text(free.first);
        if name.starts_with('_') {
            return None;
        }
        if let Some(warning) = self.capitalised_constructor(free.first) {
            return Some(warning);
        }
        let warning = Diagnostic::warning(free.first, format!("`{}` is a free variable here", abbreviate(name)));
        if let Some(same) =
            locals.bound.values().find(|bound| bound.rule == free.rule && self.text(bound.first) == name)
        {
            return Some(
                warning
                    .also(same.first, "this one is not in scope there")
                    .hint("a variable of a `let`, lambda, comprehension or `case` is seen only inside it"),
            );
        }
        if free.uses > 1 || locals.goal == Some(free.rule) || name.len() > 60 {
            return None;
        }
        let distance = |other: &Occurrences| strsim::osa_distance(&abbreviate(self.text(other.first)), name);
        let meant = |bound: &&Occurrences| match bound.uses {
            0 => distance(bound) <= 2,
            _ => name.len() > 3 && distance(bound) <= 1 || self.text(bound.first).eq_ignore_ascii_case(name),
        };
        let is_near = |bound: &&Occurrences| bound.rule == free.rule || bound.depth < free.depth;
        let meant = locals.bound.values().filter(is_near).filter(meant).min_by_key(|bound| distance(bound))?;
        Some(
            warning
                .label("it occurs only once")
                .also(meant.first, "did you mean this one?")
                .hint("start a name with `_` where any value will do")
                .fix(free.first, self.text(meant.first))
                .fix(free.first, format!("_{name}")),
        )
    }
}
