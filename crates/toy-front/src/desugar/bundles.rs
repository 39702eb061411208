//! Keeps deeply nested lambdas from all capturing the same many variables.
//!
//! Each step of a `do` block is a lambda inside the one before. If the last uses the results of all, each would take
//! all the earlier ones as arguments, and the code would be quadratic in size. So a lambda that needs many variables
//! takes them in a *bundle*: nested pairs, with the variable that is bound furthest in at the front. The lambdas around
//! it capture only the part of the bundle that exists so far, and add their own variables to it:
//!
//! ```text
//! \A -> \B -> \C -> \D -> e        one A = two A                   where e uses A, B and C
//!                                  two A B = three (B, A)
//!                                  three BA C = four (C, BA)
//!                                  four (C, (B, A)) D = e
//! ```
//!
//! A bundle holds only what its lambda needs, so it keeps nothing else alive. Its parts are reached by matching, which
//! neither evaluates nor shares them. The generators of a comprehension nest in the same way, and are treated alike.

use super::{Desugarer, parameters};
use crate::{Expr, Pattern, PatternKind, VarId};
use rustc_hash::FxHashMap;
use toy_syntax::{Span, deep};

/// A lambda or generator takes up to this many variables one by one.
const MAX_LOOSE: usize = 16;

/// What a lifted function takes from around it. The three lists correspond.
#[derive(Default)]
pub(super) struct Captured {
    pub parameters: Vec<Pattern>,
    /// What the function calls each parameter as a whole.
    pub names: Vec<VarId>,
    pub arguments: Vec<Expr>,
}

#[derive(Default)]
pub(super) struct Bundles {
    /// How many lambdas and generators are around the current expression.
    depth: usize,
    /// How many are around the binding of each variable that may go into a bundle. A free variable may not, because
    /// its mentions decide where it is bound.
    depths: FxHashMap<VarId, usize>,
    /// The variables that stand for pairs, each with its halves. A pair is as deep as its first half.
    pairs: FxHashMap<VarId, [VarId; 2]>,
}

impl Bundles {
    pub fn bind<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern>) {
        for variable in patterns.into_iter().flat_map(Pattern::variables) {
            self.depths.insert(variable, self.depth);
        }
    }

    pub fn enter_function(&mut self, patterns: &[Pattern]) {
        self.depth += 1;
        self.bind(patterns);
    }

    pub fn leave_function(&mut self) {
        self.depth -= 1;
    }
}

impl Desugarer<'_> {
    /// Captures all that the current scope has mentioned. Afterwards its mentions are those of the arguments.
    pub(super) fn capture(&mut self, span: Span) -> Captured {
        let mut names: Vec<VarId> = self.used.keys().copied().collect();
        let can_be_bundled = |variable: &VarId| self.bundles.depths.contains_key(variable);
        let mut bundled = Vec::new();
        if names.iter().copied().filter(can_be_bundled).count() > MAX_LOOSE {
            (bundled, names) = names.into_iter().partition(can_be_bundled);
        }
        let mut parameters = parameters(&names, span);
        if let Some((bundle, pattern)) = self.bundle(bundled, span) {
            names.push(bundle);
            parameters.push(Pattern { kind: PatternKind::As(bundle, pattern.into()), span });
        }
        let arguments = names.iter().map(|&variable| self.argument(variable, span)).collect();
        Captured { parameters, names, arguments }
    }

    /// A variable that stands for all of these, and the pattern that takes it apart.
    fn bundle(&mut self, mut variables: Vec<VarId>, span: Span) -> Option<(VarId, Pattern)> {
        variables.sort_by_key(|variable| self.bundles.depths[variable]);
        self.forget(variables.iter().copied());
        let (&outermost, others) = variables.split_first()?;
        let (mut rest, mut pattern) = (outermost, Pattern::variable(outermost, span));
        for &first in others {
            let pair = self.fresh();
            self.bundles.depths.insert(pair, self.bundles.depths[&first]);
            self.bundles.pairs.insert(pair, [first, rest]);
            pattern = Pattern::constructor(self.program.tuple(2), vec![Pattern::variable(first, span), pattern], span);
            rest = pair;
        }
        Some((rest, pattern))
    }

    /// A pair is built here if the function around this place cannot be given it.
    fn argument(&mut self, variable: VarId, span: Span) -> Expr {
        match self.bundles.pairs.get(&variable) {
            Some(&halves) if self.bundles.depths[&variable] == self.bundles.depth => {
                self.used.remove(&variable);
                let halves = halves.map(|half| deep(|| self.argument(half, span)));
                Expr::constructor(self.program.tuple(2), halves.into(), span)
            }
            _ => {
                self.used.entry(variable).or_insert(1);
                Expr::variable(variable, span)
            }
        }
    }
}
