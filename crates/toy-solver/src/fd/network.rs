//! The constraints, what each waits for, and the loop that runs them until no domain changes.

use super::domains::{self, Domains, Event, INF, SUP, Var};
use super::labeling::Plan;
use super::propagators::{Constraint, Progress};
use crate::{Outcome, Pace};
use std::collections::VecDeque;

/// How often, in one propagation, a bound of an endless domain may move and wake constraints. `X #< Y, Y #< X` would
/// otherwise never end.
const MAX_CREEPS: u32 = 24;
/// The work between two reports to the caller.
const SLICE: usize = 1 << 14;

pub(super) type Id = u32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Waiting,
    Queued,
    /// It defines a variable that a longer sum has taken the place of, and runs only when a variable gets fixed.
    Dozing,
    Entailed,
}

#[derive(Default)]
pub(super) struct Variable {
    /// The constraints to wake at each kind of event but `None`.
    pub watchers: [Vec<Id>; 3],
    /// Once it has the value `v`, each of these variables loses `v + offset`. That is too little work to queue.
    pub differences: Vec<(Var, i64)>,
    /// Its `all_different` constraints, whose other members lose its value in the same way.
    pub groups: Vec<Id>,
    /// The sum that it was made to stand for.
    pub definition: Option<Id>,
    /// Whether it has been an argument, and whether more than once.
    pub uses: u8,
    /// Whether 0 and 1 stand for `false` and `true`.
    pub is_truth: bool,
    /// The propagation in which it last crept, and how often.
    creeps: (u64, u32),
}

enum Change {
    State(Id, State),
    Used(Var),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Statistics {
    pub resumptions: u64,
    pub entailments: u64,
    pub prunings: u64,
    pub backtracks: u64,
    pub constraints: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    domains: domains::Mark,
    variables: u32,
    constraints: u32,
    plans: u32,
    changes: usize,
}

/// The solver for finite domains.
#[derive(Default)]
pub struct Network {
    pub(super) domains: Domains,
    pub(super) variables: Vec<Variable>,
    pub(super) constraints: Vec<Constraint>,
    pub(super) states: Vec<State>,
    pub(super) plans: Vec<Plan>,
    pub(super) statistics: Statistics,
    changes: Vec<Change>,
    /// The cheap constraints run first. Each entry has the state to go back to.
    queues: [VecDeque<(Id, State)>; 2],
    propagations: u64,
    /// How many mentions of variables the constraints and plans have.
    pub(super) mentions: usize,
    /// The variables that have been fixed, and how many of their values have been removed from other variables.
    fixed: Vec<Var>,
    spread: usize,
}

impl Network {
    #[inline]
    pub(crate) fn mark(&mut self) -> Mark {
        Mark {
            domains: self.domains.mark(),
            variables: self.variables.len() as u32,
            constraints: self.constraints.len() as u32,
            plans: self.plans.len() as u32,
            changes: self.changes.len(),
        }
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: Mark) {
        self.statistics.backtracks += 1;
        self.forget_fixed();
        while let Some((id, state)) = self.next_queued() {
            self.states[id as usize] = state;
        }
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Change::State(id, state) => self.states[id as usize] = state,
                Change::Used(var) => self.variables[var.index()].uses -= 1,
            }
        }
        while self.constraints.len() > mark.constraints as usize {
            self.remove_newest_constraint();
        }
        if self.plans.len() > mark.plans as usize {
            self.mentions -= self.plans.drain(mark.plans as usize..).map(|plan| plan.variables.len()).sum::<usize>();
        }
        self.variables.truncate(mark.variables as usize);
        self.domains.undo(mark.domains);
    }

    pub(crate) fn bytes(&self) -> usize {
        let own = size_of_val(&self.variables[..]) + size_of_val(&self.constraints[..]);
        own + size_of_val(&self.plans[..]) + size_of_val(&self.changes[..]) + 40 * self.mentions + self.domains.bytes()
    }

    /// The variables that have been fixed since they were last forgotten.
    #[inline]
    pub fn fixed(&self) -> &[Var] {
        &self.fixed
    }

    #[inline]
    pub(crate) fn forget_fixed(&mut self) {
        self.fixed.clear();
        self.spread = 0;
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// One that ranges over all integers.
    pub fn add_variable(&mut self) -> Var {
        self.add_between(INF, SUP)
    }

    pub(super) fn add_between(&mut self, min: i64, max: i64) -> Var {
        self.variables.push(Variable::default());
        self.domains.add(min, max)
    }

    #[inline]
    pub fn value(&self, var: Var) -> Option<i64> {
        self.domains.value(var)
    }

    #[inline]
    pub fn is_truth(&self, var: Var) -> bool {
        self.variables[var.index()].is_truth
    }

    pub fn is_finite(&self, var: Var) -> bool {
        self.domains.is_finite(var)
    }

    pub(super) fn post(&mut self, constraint: impl Into<Constraint>) -> Id {
        let (mut constraint, id) = (constraint.into(), self.constraints.len() as Id);
        constraint.each_watched(|var, event| {
            self.variables[var.index()].watchers[event as usize - 1].push(id);
            self.mentions += 1;
        });
        match &constraint {
            Constraint::Different(it) => {
                self.variables[it.left.index()].differences.push((it.right, -it.offset));
                self.variables[it.right.index()].differences.push((it.left, it.offset));
                self.mentions += 2;
            }
            Constraint::AllDifferent(group) => {
                group.members.iter().for_each(|var| self.variables[var.index()].groups.push(id));
                self.mentions += group.members.len();
            }
            _ => {}
        }
        self.constraints.push(constraint);
        self.states.push(State::Waiting);
        self.statistics.constraints += 1;
        self.schedule(id);
        id
    }

    fn remove_newest_constraint(&mut self) {
        let Some(mut constraint) = self.constraints.pop() else { return };
        self.states.pop();
        constraint.each_watched(|var, event| {
            self.variables[var.index()].watchers[event as usize - 1].pop();
            self.mentions -= 1;
        });
        match constraint {
            Constraint::Different(it) => {
                self.variables[it.left.index()].differences.pop();
                self.variables[it.right.index()].differences.pop();
                self.mentions -= 2;
            }
            Constraint::AllDifferent(group) => {
                for var in &group.members {
                    self.variables[var.index()].groups.pop();
                }
                self.mentions -= group.members.len();
            }
            _ => {}
        }
    }

    /// Of a constraint that is not queued.
    #[inline]
    pub(super) fn set_state(&mut self, id: Id, state: State) {
        self.changes.push(Change::State(id, std::mem::replace(&mut self.states[id as usize], state)));
    }

    /// Notes that a variable is an argument. If its definition dozes, its bounds now matter again.
    pub fn note_use(&mut self, var: Var) {
        let variable = &mut self.variables[var.index()];
        if variable.definition.is_none() {
            return;
        }
        if variable.uses < 2 {
            variable.uses += 1;
            self.changes.push(Change::Used(var));
        }
        let mut pending = vec![var];
        while let Some(var) = pending.pop() {
            if let Some(id) = self.variables[var.index()].definition
                && self.states[id as usize] == State::Dozing
            {
                self.set_state(id, State::Waiting);
                self.schedule(id);
                pending.extend(self.constraints[id as usize].variables());
            }
        }
    }

    #[inline(always)]
    fn schedule(&mut self, id: Id) {
        let before = std::mem::replace(&mut self.states[id as usize], State::Queued);
        self.queues[usize::from(self.constraints[id as usize].is_costly())].push_back((id, before));
    }

    #[inline(always)]
    fn next_queued(&mut self) -> Option<(Id, State)> {
        self.queues[0].pop_front().or_else(|| self.queues[1].pop_front())
    }

    /// Runs what has been posted or woken, until nothing changes.
    pub(crate) fn propagate(&mut self, pace: Pace) -> Outcome {
        self.propagations += 1;
        let mut work = 0;
        self.react_to_changes()?;
        while let Some((id, before)) = self.next_queued() {
            self.statistics.resumptions += 1;
            let progress = self.constraints[id as usize].propagate(&mut self.domains, &mut work);
            // While it counts as queued, its own changes do not wake it.
            if matches!(progress, Ok(Progress::Stable)) {
                self.wake_for_changes();
            }
            self.states[id as usize] = before;
            if progress? == Progress::Entailed {
                self.statistics.entailments += 1;
                self.set_state(id, State::Entailed);
            }
            self.react_to_changes()?;
            if work > SLICE {
                pace(std::mem::take(&mut work), self.bytes())?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn react_to_changes(&mut self) -> Outcome {
        self.wake_for_changes();
        while let Some(&var) = self.fixed.get(self.spread) {
            self.spread += 1;
            self.remove_value_from_others(var)?;
            self.wake_for_changes();
        }
        Ok(())
    }

    #[inline(always)]
    fn wake_for_changes(&mut self) {
        while let Some((var, event)) = self.domains.next_change() {
            self.statistics.prunings += 1;
            if event == Event::Fixed {
                self.fixed.push(var);
            } else if !self.domains.is_finite(var) && self.has_crept_too_often(var) {
                continue;
            }
            self.wake(var, event);
        }
    }

    #[inline(always)]
    fn wake(&mut self, var: Var, event: Event) {
        let Network { variables, states, queues, constraints, .. } = self;
        for watchers in &variables[var.index()].watchers[..event as usize] {
            for &id in watchers {
                let state = &mut states[id as usize];
                if *state == State::Waiting || *state == State::Dozing && event == Event::Fixed {
                    let queue = &mut queues[usize::from(constraints[id as usize].is_costly())];
                    queue.push_back((id, std::mem::replace(state, State::Queued)));
                }
            }
        }
    }

    #[inline(always)]
    fn remove_value_from_others(&mut self, var: Var) -> Outcome {
        let (variable, value) = (&self.variables[var.index()], self.domains.min(var));
        for &(other, offset) in &variable.differences {
            self.domains.remove(other, value + offset)?;
        }
        for &id in &variable.groups {
            if let Constraint::AllDifferent(group) = &self.constraints[id as usize] {
                group.remove_value_of(var, &mut self.domains)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn has_crept_too_often(&mut self, var: Var) -> bool {
        let creeps = &mut self.variables[var.index()].creeps;
        *creeps = (self.propagations, if creeps.0 == self.propagations { creeps.1 + 1 } else { 1 });
        creeps.1 > MAX_CREEPS
    }
}
