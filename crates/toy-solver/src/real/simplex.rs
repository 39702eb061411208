//! Keeps the linear constraints satisfied, by the simplex of Dutertre and de Moura (2006).
//!
//! It looks for a point that lies *strictly* inside every bound. While there is one, no inequality hides an equation,
//! so a variable is fixed only if its row says so, and a disequality can fail only by that. When there is none, the row
//! that shows it either has no solution at all, or can hold only with each of its bounds met exactly. Those bounds
//! become equations, and the search goes on (Bromberger and Weidenbach, 2016).

use super::linear::{Linear, Var};
use super::tableau::{self, Bound, Side, Tableau, Value, Variable};
use super::waiting::Waiting;
use crate::{Failure, Outcome, Pace, ensure};
use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// After so many pivots, only Bland's rule is used, which cannot go round in circles.
const FREE_PIVOTS: usize = 1000;
/// A parameter that more rows have is not moved without a pivot.
const FEW_USERS: usize = 6;

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    tableau: tableau::Mark,
    waiting: u32,
    resolved: u32,
}

/// The solver for reals.
#[derive(Default)]
pub struct Simplex {
    pub(super) tableau: Tableau,
    pub(super) waiting: Vec<Waiting>,
    /// The waiting constraints of each variable.
    pub(super) watchers: FxHashMap<Var, Vec<usize>>,
    /// Those that no longer wait, in the order in which they stopped.
    pub(super) resolved: Vec<usize>,
    /// How many of the fixed variables have been looked at.
    pub(super) examined: usize,
}

impl Simplex {
    #[inline]
    pub(crate) fn mark(&mut self) -> Mark {
        Mark { tableau: self.tableau.mark(), waiting: self.waiting.len() as u32, resolved: self.resolved.len() as u32 }
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: Mark) {
        if self.tableau.variables.is_empty() {
            return;
        }
        for index in self.resolved.drain(mark.resolved as usize..) {
            self.waiting[index].is_resolved = false;
        }
        for waiting in self.waiting.drain(mark.waiting as usize..) {
            for var in waiting.variables() {
                self.watchers.get_mut(&var).and_then(Vec::pop);
            }
        }
        self.tableau.undo(mark.tableau);
        self.examined = 0;
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tableau.bytes() + 256 * self.waiting.len()
    }

    pub fn variable_count(&self) -> usize {
        self.tableau.variables.len()
    }

    pub fn add_variable(&mut self) -> Var {
        self.tableau.add(Variable::default())
    }

    pub fn value(&self, var: Var) -> Option<&RBig> {
        self.tableau[var].row.as_ref()?.known()
    }

    pub(crate) fn unaliased(&self, var: Var) -> Var {
        std::iter::successors(Some(var), |&var| self.tableau[var].alias).last().unwrap_or(var)
    }

    /// The variables that have been fixed since they were last forgotten.
    #[inline]
    pub fn fixed(&self) -> &[Var] {
        &self.tableau.fixed
    }

    #[inline]
    pub(crate) fn forget_fixed(&mut self) {
        self.tableau.fixed.clear();
        self.examined = 0;
    }

    /// Says that an expression is 0.
    pub(crate) fn equate(&mut self, linear: &Linear) -> Outcome {
        let tableau = &mut self.tableau;
        let solved = tableau.solved(linear);
        let is_bounded = |var: Var| tableau[var].bounds.iter().any(Option::is_some);
        let cheapest = solved.terms.iter().rev().min_by_key(|term| (tableau.user_count(term.0), is_bounded(term.0)));
        let Some((parameter, weight)) = cheapest else { return ensure(solved.constant.is_zero()) };
        let row = solved.without(*parameter).times(&(RBig::NEG_ONE / weight));
        let start = Value { real: row.constant.clone(), tiny: RBig::ZERO };
        let value = row.terms.iter().fold(start, |sum, (var, weight)| sum.plus(&tableau[*var].value, weight));
        tableau.shift(*parameter, value);
        tableau.eliminate(*parameter, row);
        Ok(())
    }

    /// Says that an expression is on the inner side of 0.
    pub(super) fn bound(&mut self, linear: &Linear, side: Side, is_strict: bool) -> Outcome {
        let (var, side, at) = match &linear.terms[..] {
            [(var, weight)] => (*var, side.times(weight), -&linear.constant / weight),
            _ => (self.tableau.define(self.tableau.solved(linear)), side, RBig::ZERO),
        };
        let bound = Bound::new(side, at, is_strict);
        let Variable { bounds, .. } = &self.tableau[var];
        if bounds[side as usize].as_ref().is_some_and(|before| !bound.is_tighter(before, side)) {
            return Ok(());
        }
        if let Some(other) = &bounds[side.opposite() as usize]
            && side.is_beyond(&other.inside, &bound.inside)
        {
            ensure(other.inside.real == bound.inside.real && !other.is_strict && !is_strict)?;
            return self.equate(linear);
        }
        if let Some(value) = self.value(var) {
            return ensure(admits(&bound, side, value));
        }
        let inside = bound.inside.clone();
        self.tableau.change(var).bounds[side as usize] = Some(Rc::new(bound));
        if self.tableau[var].row.is_some() {
            self.tableau.suspect(var);
        } else if side.is_beyond(&self.tableau[var].value, &inside) {
            self.tableau.shift(var, inside);
        }
        Ok(())
    }

    /// Finds a point inside the bounds again, and wakes what waits for the variables that are fixed on the way.
    #[inline]
    pub(crate) fn settle(&mut self, pace: Pace) -> Outcome {
        if self.tableau.variables.is_empty() { Ok(()) } else { self.restore(pace) }
    }

    fn restore(&mut self, pace: Pace) -> Outcome {
        let (mut steps, mut nudged) = (0, FxHashSet::default());
        loop {
            if let Some(&var) = self.tableau.fixed.get(self.examined) {
                self.examined += 1;
                self.examine_fixed(var)?;
            } else if let Some(var) = self.tableau.suspects.pop_first() {
                if let Some((side, bound)) = self.broken_bound(var)
                    && !self.nudge(var, side, &bound, &mut nudged)
                {
                    steps += 1;
                    self.pivot_to_bound(var, side, &bound, steps < FREE_PIVOTS)?;
                }
            } else {
                return Ok(());
            }
            self.report(pace)?;
        }
    }

    pub(super) fn report(&mut self, pace: Pace) -> Outcome {
        if self.tableau.work > 1 << 12 { pace(std::mem::take(&mut self.tableau.work), self.bytes()) } else { Ok(()) }
    }

    fn examine_fixed(&mut self, var: Var) -> Outcome {
        let Variable { bounds, value, .. } = &self.tableau[var];
        for (side, bound) in Side::BOTH.into_iter().zip(bounds) {
            ensure(bound.as_ref().is_none_or(|bound| admits(bound, side, &value.real)))?;
        }
        self.tableau.change(var).bounds = [None, None];
        self.watchers.get(&var).cloned().into_iter().flatten().try_for_each(|index| self.wake(index))
    }

    /// Whether a parameter is not yet at its bound on this side.
    pub(super) fn can_move(&self, parameter: Var, side: Side) -> bool {
        let Variable { bounds, value, .. } = &self.tableau[parameter];
        bounds[side as usize].as_ref().is_none_or(|bound| bound.inside != *value)
    }

    fn broken_bound(&self, basic: Var) -> Option<(Side, Rc<Bound>)> {
        let Variable { row, value, bounds, .. } = &self.tableau[basic];
        let broken =
            |side: Side| Some((side, bounds[side as usize].clone().filter(|it| side.is_beyond(value, &it.inside))?));
        row.as_ref().and_then(|_| Side::BOTH.into_iter().find_map(broken))
    }

    /// Brings a basic variable to its bound by moving one parameter, if one has the room. A chain of inequalities thus
    /// keeps its short rows, which pivots would fill. Each parameter moves once, so that this ends.
    fn nudge(&mut self, basic: Var, side: Side, bound: &Bound, nudged: &mut FxHashSet<Var>) -> bool {
        let tableau = &self.tableau;
        let gap = bound.inside.plus(&tableau[basic].value, &RBig::NEG_ONE);
        let moved = |(var, weight): &(Var, RBig)| {
            let (value, towards) =
                (tableau[*var].value.plus(&gap, &(RBig::ONE / weight)), side.opposite().times(weight));
            let has_room =
                tableau[*var].bounds[towards as usize].as_ref().is_none_or(|it| !towards.is_beyond(&value, &it.inside));
            has_room.then_some((*var, value))
        };
        let terms = tableau[basic].row.iter().flat_map(|row| &row.terms).rev();
        let candidates = terms.filter(|term| tableau.user_count(term.0) <= FEW_USERS && !nudged.contains(&term.0));
        let Some((parameter, value)) = candidates.filter_map(moved).min_by_key(|it| tableau.user_count(it.0)) else {
            return false;
        };
        self.tableau.shift(parameter, value);
        nudged.insert(parameter)
    }

    fn pivot_to_bound(&mut self, var: Var, side: Side, bound: &Bound, may_choose: bool) -> Outcome {
        let Variable { row: Some(row), value, .. } = &self.tableau[var] else { unreachable!("it is basic") };
        let helpful = |weight: &RBig| side.opposite().times(weight);
        let mut movable = row.terms.iter().filter(|term| self.can_move(term.0, helpful(&term.1))).map(|term| term.0);
        let is_bounded = |var: Var| self.tableau[var].bounds.iter().any(Option::is_some);
        let chosen = match may_choose {
            true => movable.min_by_key(|&it| (is_bounded(it), self.tableau.user_count(it))),
            false => movable.next(),
        };
        if let Some(parameter) = chosen {
            self.tableau.pivot(var, parameter);
            self.tableau.shift(var, bound.inside.clone());
            return Ok(());
        }
        let met =
            |(var, weight): &(Var, RBig)| Some((*var, self.tableau[*var].bounds[helpful(weight) as usize].clone()?));
        let met: Vec<(Var, Rc<Bound>)> = row.terms.iter().filter_map(met).collect();
        if value.real != bound.inside.real || bound.is_strict || met.iter().any(|it| it.1.is_strict) {
            return Err(Failure::Inconsistent);
        }
        for (parameter, bound) in met {
            self.equate(&Linear { constant: -&bound.inside.real, ..Linear::of(parameter) })?;
        }
        Ok(())
    }
}

fn admits(bound: &Bound, side: Side, value: &RBig) -> bool {
    if *value == bound.inside.real { !bound.is_strict } else { !side.is_beyond(value, &bound.inside.real) }
}
