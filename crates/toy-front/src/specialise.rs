//! Copies functions of `num A` for the uses at which `A` is `real`, so that their literals are reals there.
//!
//! ```text
//! cap X = min X 2                   cap  :: num A -> num A          as written, for A = int
//!                                   cap' X = min X 2.0              the copy for A = real
//! main = (cap 1, cap 3.5 ^ (-1))    main = (cap 1, cap' 3.5 ^ (-1))
//! ```
//!
//! The checker notes the type of each literal, and at each use of a function those of its numeric variables. Starting
//! at the goal, this pass fills in those notes and makes the copies that they ask for. What has no note is `int`.
//! Lambdas and the other parts of a rule have no variables of their own, and are copied with the rule around them.
//!
//! A copy has its original's name and type, and [`Program::original`] leads back to that.

use crate::types::{NumberType, NumberTypes, TypeVariable};
use crate::{Arithmetic, Definition, Expr, ExprKind, FunId, Hint, Origin, Pattern, PatternKind, Program, Rule};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use toy_syntax::{Literal, Span};

/// A function with `n` numeric variables can be asked for in `2 ^ n` ways. It always gets this many copies.
const CERTAIN_COPIES: usize = 16;
/// Further copies, of all functions together, may have this many parts. After that the original has to serve.
const SPARE_SIZE: usize = 50_000;

/// The numeric variables of a function that are `real`, in order.
type Reals = Vec<TypeVariable>;

pub(crate) fn specialise(program: &mut Program, goal: FunId) {
    if !program.number_types.iter().any(|layer| layer.has_reals()) {
        return;
    }
    let mut specialiser = Specialiser {
        layers: program.number_types.clone(),
        program,
        versions: FxHashMap::default(),
        copies: FxHashMap::default(),
        spare_size: SPARE_SIZE,
        pending: Vec::new(),
    };
    specialiser.version(goal, Reals::new());
    while let Some((function, reals)) = specialiser.pending.pop() {
        specialiser.rewrite(function, &reals);
    }
}

struct Specialiser<'a> {
    program: &'a mut Program,
    layers: Vec<Arc<NumberTypes>>,
    /// What serves for each function at each type that has been asked for.
    versions: FxHashMap<(FunId, Reals), FunId>,
    /// How many copies each function has.
    copies: FxHashMap<FunId, usize>,
    spare_size: usize,
    /// The versions whose rules are still to be rewritten.
    pending: Vec<(FunId, Reals)>,
}

impl Specialiser<'_> {
    /// With no reals this is the function itself, which is rewritten too, as it may use others at `real`.
    fn version(&mut self, function: FunId, reals: Reals) -> FunId {
        let key = (function, reals.clone());
        if let Some(&known) = self.versions.get(&key) {
            return known;
        }
        let version = if reals.is_empty() {
            self.pending.push((function, reals));
            function
        } else if self.may_copy(function) {
            let copy = self.program.add_copy(function);
            self.pending.push((copy, reals));
            copy
        } else {
            self.program.mixes_numbers = true;
            self.version(function, Reals::new())
        };
        self.versions.insert(key, version);
        version
    }

    fn may_copy(&mut self, function: FunId) -> bool {
        let copies = self.copies.entry(function).or_insert(0);
        *copies += 1;
        if *copies <= CERTAIN_COPIES {
            return true;
        }
        if self.spare_size > 0 {
            self.spare_size = self.spare_size.saturating_sub(size(self.program[function].rules()));
        }
        self.spare_size > 0
    }

    fn rewrite(&mut self, function: FunId, reals: &Reals) {
        let mut rules = self.program[function].rules().to_vec();
        for rule in &mut rules {
            for pattern in &mut rule.patterns {
                pattern.walk_mut(&mut |part| self.pattern(part, reals));
            }
            rule.walk_mut(&mut |part| self.expression(part, reals));
        }
        self.program.function_mut(function).definition = Definition::Rules(rules.into());
    }

    /// A pattern's type matters because a free variable is bound to the pattern.
    fn pattern(&mut self, pattern: &mut Pattern, reals: &Reals) {
        match &mut pattern.kind {
            PatternKind::Literal(literal) => self.literal(literal, pattern.span, reals),
            PatternKind::Partial(function, _) if self.program[*function].primitive().is_none() => {
                *function = self.callee(*function, pattern.span, reals);
            }
            _ => {}
        }
    }

    fn expression(&mut self, expr: &mut Expr, reals: &Reals) {
        match &mut expr.kind {
            ExprKind::Literal(literal) => self.literal(literal, expr.span, reals),
            ExprKind::Function(function, _) if self.program[*function].primitive().is_none() => {
                *function = self.callee(*function, expr.span, reals);
            }
            // A primitive's only numeric variable is the type of its first argument.
            ExprKind::Function(primitive, hint) if !self.reals_at(*primitive, expr.span, reals).is_empty() => {
                *hint = Hint::Real;
            }
            _ => {}
        }
    }

    /// An integer that is too large for a real stays as it is, and is an error where a real is computed from it.
    fn literal(&self, literal: &mut Literal, span: Span, reals: &Reals) {
        let its_type = self.layers.iter().find_map(|layer| layer.literals.get(&span));
        if its_type.is_some_and(|its_type| is_real(*its_type, reals))
            && let Some(real) = Arithmetic::to_real(literal)
        {
            *literal = real;
        }
    }

    /// The version of `function` that its use at `span` needs.
    fn callee(&mut self, function: FunId, span: Span, reals: &Reals) -> FunId {
        // Rules that have been rewritten name copies already.
        let original = self.program.original(function);
        let wanted = match self.program[original].origin {
            Origin::Local | Origin::Branch | Origin::Selector => reals.clone(),
            Origin::Declared | Origin::Nested | Origin::Goal => self.reals_at(original, span, reals),
        };
        // The copies of `print` differ in another way, and must stay.
        self.version(if original == self.program.known.print { function } else { original }, wanted)
    }

    /// The variables of `function` that are `real` where it is used at `span`.
    fn reals_at(&self, function: FunId, span: Span, reals: &Reals) -> Reals {
        let variables = self.layers.iter().filter_map(|layer| layer.uses.get(&(span, function))).flatten();
        variables.filter(|(_, its_type)| is_real(*its_type, reals)).map(|(variable, _)| *variable).collect()
    }
}

fn is_real(number: NumberType, reals: &Reals) -> bool {
    match number {
        NumberType::Real => true,
        NumberType::Variable(variable) => reals.binary_search(&variable).is_ok(),
    }
}

fn size(rules: &[Rule]) -> usize {
    let mut size = 0;
    for rule in rules {
        for pattern in &rule.patterns {
            pattern.walk(&mut |_| size += 1);
        }
        rule.walk(&mut |_| size += 1);
    }
    size
}
