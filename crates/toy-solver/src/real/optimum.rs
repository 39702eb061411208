//! The least value of an expression, by the primal simplex, and by branch and bound where variables must be whole.

use super::arithmetic::linear_for;
use super::linear::{Linear, Var, nearest};
use super::simplex::{Mark, Simplex};
use super::tableau::{Side, Value};
use super::waiting::Wait;
use crate::{Argument, Failure, Misuse, Outcome, Pace, Reply, ensure};
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;
use toy_front::solving::Extreme;

/// What a branch says of a variable and a whole number: that it is that, or that it has this bound.
type Branch = (Var, RBig, Option<Side>);

impl Simplex {
    pub(crate) fn optimum(
        &mut self,
        extreme: Extreme,
        cost: &Argument,
        whole: Option<&[Argument]>,
        pace: Pace,
    ) -> Outcome<Reply> {
        let sign = if extreme == Extreme::Least { RBig::ONE } else { RBig::NEG_ONE };
        let cost = linear_for(cost)?.times(&sign);
        let mut integers = Vec::new();
        for item in whole.unwrap_or_default() {
            let item = linear_for(item)?;
            ensure(item.constant.is_int())?;
            integers.extend(item.variables());
        }
        if self.is_tied_to_waiting(cost.variables().chain(integers.iter().copied()).collect()) {
            return Err(Misuse::NotLinear.into());
        }
        let start = self.mark();
        let best = self.branch_and_bound(&cost, &integers, pace);
        self.undo(start);
        let (least, point) = best?.ok_or(Failure::Inconsistent)?;
        for (var, value) in integers.into_iter().zip(point) {
            self.equate(&Linear { constant: -value, ..Linear::of(var) })?;
        }
        Ok(Reply::Number(nearest(&(least * sign))))
    }

    fn is_tied_to_waiting(&self, mut pending: Vec<Var>) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(var) = pending.pop() {
            if self.value(var).is_some() || !seen.insert(var) {
                continue;
            }
            let mut own = self.watchers.get(&var).into_iter().flatten().map(|&index| &self.waiting[index]);
            if own.any(|waiting| !waiting.is_resolved && matches!(waiting.wait, Wait::Operation { .. })) {
                return true;
            }
            match &self.tableau[var].row {
                Some(row) => pending.extend(row.variables()),
                None => pending.extend(self.tableau.users_of(var).into_iter().map(|user| user.0)),
            }
        }
        false
    }

    /// The least cost, and the values of the integers there.
    fn branch_and_bound(&mut self, cost: &Linear, integers: &[Var], pace: Pace) -> Outcome<Option<(RBig, Vec<RBig>)>> {
        let cost = self.tableau.define(self.tableau.solved(cost));
        let mut best: Option<(RBig, Vec<RBig>)> = None;
        let mut open: Vec<(Mark, Branch)> = Vec::new();
        loop {
            let least = self.minimise(cost, pace)?;
            if best.as_ref().is_none_or(|best| least < best.0) {
                let value = |var: Var| self.tableau[var].value.real.clone();
                let unfixed = integers.iter().copied().filter(|&var| self.value(var).is_none_or(|it| !it.is_int()));
                let branches = match unfixed.min_by_key(|&var| value(var).is_int()).map(|var| (var, value(var))) {
                    None => {
                        best = Some((least, integers.iter().map(|&var| value(var)).collect()));
                        Vec::new()
                    }
                    // A strict bound or a disequality may rule out the whole number that it is next to.
                    Some((var, at)) if at.is_int() => vec![
                        (var, &at + RBig::ONE, Some(Side::Lower)),
                        (var, &at - RBig::ONE, Some(Side::Upper)),
                        (var, at, None),
                    ],
                    Some((var, at)) => {
                        vec![(var, at.ceil().into(), Some(Side::Lower)), (var, at.floor().into(), Some(Side::Upper))]
                    }
                };
                let here = self.mark();
                open.extend(branches.into_iter().map(|branch| (here, branch)));
            }
            loop {
                let Some((mark, branch)) = open.pop() else { return Ok(best) };
                self.undo(mark);
                pace(64, self.bytes() + size_of_val(&open[..]))?;
                match self.enter(branch, pace) {
                    Ok(()) => break,
                    Err(Failure::Inconsistent) => {}
                    Err(other) => return Err(other),
                }
            }
        }
    }

    fn enter(&mut self, (var, at, side): Branch, pace: Pace) -> Outcome {
        let difference = Linear { constant: -at, ..Linear::of(var) };
        match side {
            Some(side) => self.bound(&difference, side, false)?,
            None => self.equate(&difference)?,
        }
        self.settle(pace)
    }

    /// Moves the point to where a basic variable with no bounds is least. Bland's rule keeps it from cycling.
    fn minimise(&mut self, cost: Var, pace: Pace) -> Outcome<RBig> {
        loop {
            let row = self.tableau[cost].row.clone().expect("it has no bound at which to leave the basis");
            let mut downhill = row.terms.iter().map(|(var, weight)| (*var, Side::Lower.times(weight)));
            let Some((parameter, side)) = downhill.find(|&(var, side)| self.can_move(var, side)) else {
                self.tableau.suspects.clear();
                return Ok(self.tableau[cost].value.real.clone());
            };
            // Each variable that follows the parameter stops it at some distance.
            let followers = self.tableau.users_of(parameter).into_iter().chain([(parameter, RBig::ONE)]);
            let stop = |(var, weight): (Var, RBig)| {
                let bound = self.tableau[var].bounds[side.times(&weight) as usize].clone()?;
                let rate = if side == Side::Upper { RBig::ONE } else { RBig::NEG_ONE } / weight;
                let gap = bound.inside.plus(&self.tableau[var].value, &RBig::NEG_ONE);
                Some((Value::default().plus(&gap, &rate), var, bound))
            };
            let nearest = followers.filter_map(stop).min_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
            let (_, var, bound) = nearest.ok_or(Misuse::Unbounded)?;
            if var != parameter {
                self.tableau.pivot(var, parameter);
            }
            self.tableau.shift(var, bound.inside.clone());
            self.report(pace)?;
        }
    }
}
