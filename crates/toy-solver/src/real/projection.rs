//! Writes what the constraints say of an answer's variables, as Toy expressions.
//!
//! A copy of the tableau is pivoted until those variables are its parameters, as far as they can be. That removes the
//! variables that only stand for parts of expressions. Then each row of a shown variable is an equation, and each bound
//! an inequality.

use super::linear::{Linear, Var, nearest};
use super::simplex::Simplex;
use super::tableau::{Bound, Side, Tableau};
use super::waiting::{Wait, Waiting};
use crate::{Names, Unknown};
use dashu_int::ops::Abs;
use dashu_ratio::RBig;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(crate) struct Projection {
    /// The tightest that are stated of each variable, the lower first.
    pub bounds: FxHashMap<Var, Vec<String>>,
    pub constraints: Vec<String>,
}

struct Speller<'a> {
    tableau: Tableau,
    names: &'a mut dyn Names,
}

impl Speller<'_> {
    fn name(&mut self, var: Var) -> String {
        self.names.name(Unknown::Real(var))
    }

    fn sum(&mut self, linear: &Linear) -> String {
        let mut text = String::new();
        let constant = (!linear.constant.is_zero() || linear.terms.is_empty()).then_some((None, &linear.constant));
        for (var, weight) in linear.terms.iter().map(|(var, weight)| (Some(*var), weight)).chain(constant) {
            text += match (text.is_empty(), *weight < RBig::ZERO) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = weight.clone().abs();
            text += &match var {
                Some(var) if size.is_one() => self.name(var),
                Some(var) => format!("{} * {}", nearest(&size), self.name(var)),
                None => nearest(&size).to_string(),
            };
        }
        text
    }

    /// An expression against 0. Its negative terms go to the right.
    fn relation(&mut self, linear: &Linear, operator: &str) -> String {
        let (positive, negative) = linear.terms.iter().cloned().partition(|term| term.1 > RBig::ZERO);
        let right = Linear { terms: negative, constant: linear.constant.clone() }.times(&RBig::NEG_ONE);
        format!("{} {operator} {}", self.sum(&Linear { terms: positive, constant: RBig::ZERO }), self.sum(&right))
    }

    fn solved(&self, var: Var) -> Linear {
        self.tableau.solved(&Linear::of(var))
    }

    /// A variable of the answer stands for itself.
    fn operand(&mut self, var: Var, is_inner: bool) -> String {
        let is_own = self.names.is_visible(Unknown::Real(var));
        let text = if is_own { self.name(var) } else { self.sum(&self.solved(var)) };
        if is_inner && text.contains([' ', '-']) { format!("({text})") } else { text }
    }

    fn waiting(&mut self, wait: &Wait) -> String {
        match wait {
            &Wait::NotZero(var) => self.relation(&normalised(self.solved(var)).0, "/="),
            Wait::Operation { operation, operands, result } => {
                let operands: Vec<String> = operands.iter().map(|&var| self.operand(var, true)).collect();
                let (name, result) = (operation.name(), self.operand(*result, false));
                match name.starts_with(char::is_alphabetic) {
                    true => format!("{name} {} == {result}", operands.join(" ")),
                    false => format!("{} == {result}", operands.join(&format!(" {name} "))),
                }
            }
        }
    }
}

/// With a first weight that is positive, and 1 if it is the only one. Also what it was multiplied by.
fn normalised(linear: Linear) -> (Linear, RBig) {
    let factor = match &linear.terms[..] {
        [(_, weight)] => RBig::ONE / weight,
        [(_, weight), ..] if *weight < RBig::ZERO => RBig::NEG_ONE,
        _ => RBig::ONE,
    };
    (linear.times(&factor), factor)
}

fn operator(side: Side, bound: &Bound) -> &'static str {
    [[">=", ">"], ["<=", "<"]][side as usize][usize::from(bound.is_strict)]
}

/// The parameters that can be reached from some variables, through rows that have bounds or disequalities.
fn tied_to(tableau: &Tableau, mut pending: Vec<Var>, excluded: &FxHashSet<Var>) -> FxHashSet<Var> {
    let mut seen = FxHashSet::default();
    while let Some(var) = pending.pop() {
        if seen.insert(var) {
            let matters = |user: &Var| excluded.contains(user) || tableau[*user].bounds.iter().any(Option::is_some);
            match &tableau[var].row {
                Some(row) => pending.extend(row.variables()),
                None => pending.extend(tableau.users_of(var).into_iter().map(|user| user.0).filter(matters)),
            }
        }
    }
    seen
}

impl Simplex {
    /// `bridged` are variables that other constraints will name.
    pub(crate) fn project(&self, names: &mut dyn Names, bridged: Vec<Var>) -> Projection {
        let waiting: Vec<_> = self.waiting.iter().filter(|waiting| !waiting.is_resolved).collect();
        let real = |unknown| if let Unknown::Real(var) = unknown { Some(var) } else { None };
        let bridged = bridged.into_iter().map(|var| self.unaliased(var));
        let shown: indexmap::IndexSet<Var> = names.named().into_iter().filter_map(real).chain(bridged).collect();
        let (excluded, operations): (Vec<_>, Vec<_>) =
            waiting.iter().partition(|it| matches!(it.wait, Wait::NotZero(_)));
        if shown.is_empty() && operations.is_empty() {
            return Projection::default();
        }
        let mut roots: Vec<Var> = shown.iter().copied().collect();
        roots.extend(operations.into_iter().flat_map(|it: &&Waiting| it.variables()));
        let mut speller = Speller { tableau: self.with_parameters(&roots), names };
        let tied = tied_to(&speller.tableau, roots, &excluded.iter().flat_map(|it| it.variables()).collect());

        let mut projection = Projection::default();
        for &var in &shown {
            if let Some(row) = speller.tableau[var].row.clone() {
                projection.constraints.push(format!("{} == {}", speller.name(var), speller.sum(&row)));
            }
        }
        for ((terms, side), bound) in self.tightest_bounds(&speller, &tied, &shown) {
            let (side, only) = (Side::BOTH[side], Some(terms[0].0).filter(|_| terms.len() == 1));
            let text = speller.relation(&Linear { terms, constant: -&bound.inside.real }, operator(side, &bound));
            match only {
                Some(var) if side == Side::Lower => projection.bounds.entry(var).or_default().insert(0, text),
                Some(var) => projection.bounds.entry(var).or_default().push(text),
                None => projection.constraints.push(text),
            }
        }
        let is_tied = |wait: &&Wait| if let Wait::NotZero(var) = wait { tied.contains(var) } else { true };
        projection.constraints.extend(waiting.iter().map(|it| &it.wait).filter(is_tied).map(|it| speller.waiting(it)));
        projection
    }

    /// A copy in which each of these is a parameter, unless those before it determine it.
    fn with_parameters(&self, wanted: &[Var]) -> Tableau {
        let (mut tableau, mut settled) = (self.tableau.snapshot(), FxHashSet::default());
        for &var in wanted {
            let other = tableau[var].row.as_ref().and_then(|row| row.variables().find(|it| !settled.contains(it)));
            if let Some(parameter) = other {
                tableau.pivot(var, parameter);
            }
            settled.insert(var);
        }
        tableau
    }

    /// For each expression and side. A shown variable's own bound is stated of it, and not of its row.
    fn tightest_bounds(
        &self,
        speller: &Speller,
        tied: &FxHashSet<Var>,
        shown: &indexmap::IndexSet<Var>,
    ) -> IndexMap<(Vec<(Var, RBig)>, usize), Bound> {
        let mut tightest = IndexMap::<_, Bound>::new();
        for var in (0..self.variable_count() as u32).map(Var).filter(|var| tied.contains(var)) {
            for (side, bound) in Side::BOTH.into_iter().zip(&self.tableau[var].bounds) {
                let Some(bound) = bound else { continue };
                let subject = if shown.contains(&var) { Linear::of(var) } else { speller.solved(var) };
                let (linear, factor) =
                    normalised(subject.plus(&Linear::number(bound.inside.real.clone()), &RBig::NEG_ONE));
                let side = side.times(&factor);
                let bound = Bound::new(side, -linear.constant, bound.is_strict);
                let before = tightest.entry((linear.terms, side as usize)).or_insert(bound.clone());
                if bound.is_tighter(before, side) {
                    *before = bound;
                }
            }
        }
        tightest
    }
}
