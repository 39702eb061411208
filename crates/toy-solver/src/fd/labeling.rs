//! Which variable to split next, and how. The caller makes the choices.

use super::domains::{Interval, Var};
use super::network::Network;
use crate::{Argument, Misuse, Outcome, Reply};
use toy_front::solving::Extreme;

#[derive(Clone, Copy, Default, PartialEq)]
enum Selection {
    #[default]
    Leftmost,
    FewestValues,
    FewestValuesThenMostConstraints,
    LeastBound,
    GreatestBound,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Branching {
    #[default]
    Step,
    Enumerate,
    Bisect,
}

/// One call of `labeling`.
#[derive(Default)]
pub(super) struct Plan {
    pub variables: Box<[Var]>,
    selection: Selection,
    branching: Branching,
    is_downward: bool,
    /// Is fixed to the number of choices.
    assumptions: Option<Var>,
}

#[derive(Clone, Copy)]
pub struct PlanId(pub usize);

/// A choice to make.
#[derive(Clone, Copy)]
pub struct Split {
    pub var: Var,
    /// Whether each value is an alternative. Otherwise there are two.
    pub is_enumerated: bool,
    pub alternatives: usize,
    /// All the variables of the plan before this one are fixed.
    pub first_open: usize,
}

impl Network {
    pub(crate) fn plan(&mut self, options: &[Argument], items: &[Argument]) -> Outcome<Reply> {
        let (mut plan, mut optimum) = (Plan::default(), None);
        for option in options {
            match option.named()? {
                ("leftmost", _) => plan.selection = Selection::Leftmost,
                ("ff", _) => plan.selection = Selection::FewestValues,
                ("ffc", _) => plan.selection = Selection::FewestValuesThenMostConstraints,
                ("mini", _) => plan.selection = Selection::LeastBound,
                ("maxi", _) => plan.selection = Selection::GreatestBound,
                ("step", _) => plan.branching = Branching::Step,
                ("enum", _) => plan.branching = Branching::Enumerate,
                ("bisect", _) => plan.branching = Branching::Bisect,
                (direction @ ("up" | "down"), _) => plan.is_downward = direction == "down",
                ("each", _) => optimum = None,
                ("toMinimize", [cost]) => optimum = Some((Extreme::Least, self.variable_for(cost)?)),
                ("toMaximize", [cost]) => optimum = Some((Extreme::Greatest, self.variable_for(cost)?)),
                ("assumptions", [count]) => plan.assumptions = Some(self.variable_for(count)?),
                _ => return Err(Misuse::WrongType.into()),
            }
        }
        let open = items.iter().filter(|item| item.known().is_err());
        plan.variables = open.map(|item| self.variable_for(item)).collect::<Outcome<_>>()?;
        self.mentions += plan.variables.len();
        self.plans.push(plan);
        Ok(Reply::Label { plan: PlanId(self.plans.len() - 1), optimum })
    }

    pub(crate) fn check_finite(&self, plan: PlanId) -> Outcome {
        let is_finite = self.plans[plan.0].variables.iter().all(|&var| self.is_finite(var));
        if is_finite { Ok(()) } else { Err(Misuse::EndlessDomain.into()) }
    }

    /// `None` when all are fixed. A sampler wants `even_odds` for all values, which steps do not give.
    #[inline]
    pub fn next_split(&self, plan: PlanId, from: usize, even_odds: bool) -> Option<Split> {
        let (plan, domains) = (&self.plans[plan.0], &self.domains);
        let first_open = from + plan.variables[from..].iter().position(|&var| !domains.is_fixed(var))?;
        let mut open = plan.variables[first_open..].iter().copied().filter(|&var| !domains.is_fixed(var));
        let var = match plan.selection {
            Selection::Leftmost => open.next(),
            Selection::FewestValues => self.with_fewest_values(open),
            Selection::FewestValuesThenMostConstraints => {
                let fewest = self.with_fewest_values(open.clone()).map(|var| domains.size(var));
                open.filter(|&var| Some(domains.size(var)) == fewest).min_by_key(|&var| usize::MAX - self.degree(var))
            }
            Selection::LeastBound => open.min_by_key(|&var| domains.min(var)),
            Selection::GreatestBound => open.min_by_key(|&var| -domains.max(var)),
        }?;
        let is_enumerated = plan.branching == Branching::Enumerate || even_odds && plan.branching == Branching::Step;
        let alternatives = if is_enumerated { domains.size(var) as usize } else { 2 };
        Some(Split { var, is_enumerated, alternatives, first_open })
    }

    fn with_fewest_values(&self, open: impl Iterator<Item = Var>) -> Option<Var> {
        let mut best = (i64::MAX, None);
        for var in open {
            let size = self.domains.size(var);
            if size < best.0 {
                best = (size, Some(var));
            }
            // None that is open has fewer.
            if size == 2 {
                break;
            }
        }
        best.1
    }

    /// Takes one alternative of a split, in the state in which that was made.
    #[inline]
    pub fn take(&mut self, plan: PlanId, var: Var, is_enumerated: bool, index: usize) -> Outcome {
        let Plan { branching, is_downward, .. } = self.plans[plan.0];
        let (min, max) = self.domains.bounds(var);
        if is_enumerated {
            let rank = if is_downward { self.domains.size(var) - 1 - index as i64 } else { index as i64 };
            return self.domains.fix(var, self.value_of_rank(var, rank));
        }
        let last_low = match branching {
            Branching::Bisect => (min + max).div_euclid(2),
            _ if is_downward => max - 1,
            _ => min,
        };
        match (index == 0) != is_downward {
            true => self.domains.at_most(var, last_low),
            false => self.domains.at_least(var, last_low + 1),
        }
    }

    fn value_of_rank(&self, var: Var, mut rank: i64) -> i64 {
        for (first, last) in self.domains.intervals(var) {
            if rank <= last - first {
                return first + rank;
            }
            rank -= last - first + 1;
        }
        unreachable!("there is a value for each alternative")
    }

    #[inline]
    pub fn counts_assumptions(&self, plan: PlanId) -> Option<Var> {
        self.plans[plan.0].assumptions
    }

    #[inline]
    pub fn restrict(&mut self, var: Var, (least, most): Interval) -> Outcome {
        self.domains.restrict(var, least, most)
    }
}
