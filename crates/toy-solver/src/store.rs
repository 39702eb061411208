//! Both solvers and their bridges, with one history.

use crate::bridges::{self, Bridge, Bridges};
use crate::fd::{self, Network, PlanId};
use crate::real::{self, Simplex};
use crate::{Argument, Misuse, Outcome, Pace, Unknown};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use toy_front::solving::{Extreme, Request};
use toy_syntax::Literal;

#[derive(Clone)]
pub enum Reply {
    Truth(bool),
    Number(Literal),
    Variable(Unknown),
    List(Vec<Reply>),
    /// The caller is to make the choices of a plan, perhaps only to find the best value of a cost.
    Label {
        plan: PlanId,
        optimum: Option<(Extreme, fd::Var)>,
    },
    /// It holds if the caller unifies these.
    Unify([Unknown; 2]),
}

/// How much there is in a store.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    finite_variables: usize,
    finite_constraints: usize,
    real: real::Extent,
    bridges: usize,
}

/// A copy of what has been added to a store since some [`Extent`], where none of that mentions an older variable.
pub struct Excerpt {
    finite: fd::Excerpt,
    real: real::Excerpt,
    bridges: Vec<Bridge>,
    /// What the variables that were asked for are called here.
    wanted: Vec<Unknown>,
}

impl Excerpt {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.finite.bytes() + self.real.bytes()
    }
}

#[derive(Default)]
pub struct Store {
    pub finite: Network,
    pub real: Simplex,
    pub(crate) bridges: Bridges,
    /// The state at the start of each epoch.
    epochs: Vec<(fd::Mark, real::Mark, usize)>,
}

impl Store {
    /// The number of epochs that have begun.
    #[inline]
    pub fn version(&self) -> usize {
        self.epochs.len()
    }

    #[inline]
    pub fn begin_epoch(&mut self) {
        self.epochs.push((self.finite.mark(), self.real.mark(), self.bridges.all.len()));
    }

    /// Undoes the epochs after this version. The one before them goes on.
    #[inline]
    pub fn roll_back(&mut self, version: usize) {
        if let Some(&(finite, real, bridges)) = self.epochs.get(version) {
            self.epochs.truncate(version);
            self.finite.undo(finite);
            self.real.undo(real);
            self.bridges.truncate(bridges);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.epochs[..]) + self.finite.bytes() + self.real.bytes() + 200 * self.bridges.all.len()
    }

    /// Posts a constraint or asks a question, and [settles](Self::settle). A relation with a variable in it gets the
    /// result `wanted`, unless that turns out not to depend on the variable.
    pub fn request(&mut self, request: Request, arguments: &[Argument], wanted: bool, pace: Pace) -> Outcome<Reply> {
        let reply = match (request, arguments) {
            (Request::Optimum(extreme), [cost, whole @ ..]) => {
                self.real.optimum(extreme, cost, whole.first().map(Argument::list).transpose()?, pace)?
            }
            (Request::Bridge { is_equal }, [whole, real]) => self.bridge(whole, real, is_equal, wanted)?,
            _ => self.finite.request(request, arguments, wanted)?,
        };
        self.settle(pace)?;
        if let Reply::Label { plan, .. } = reply {
            self.finite.check_finite(plan)?;
        }
        Ok(reply)
    }

    fn bridge(&mut self, whole: &Argument, real: &Argument, says_equal: bool, wanted: bool) -> Outcome<Reply> {
        let is_equal = says_equal == wanted;
        match (whole, real) {
            (&Argument::Variable(Unknown::Finite(whole)), &Argument::Variable(Unknown::Real(real))) => {
                let bridge = Bridge { whole, real, is_equal };
                self.finite.note_use(whole);
                match self.bridges.equated_by(bridge) {
                    Some(both) => return Ok(Reply::Unify(both)),
                    None => self.bridges.add(bridge),
                }
            }
            (&Argument::Variable(Unknown::Finite(var)), Argument::Number(number)) => {
                bridges::to_finite(&mut self.finite, var, &real::exact(number)?, is_equal)?;
            }
            (Argument::Number(number), &Argument::Variable(Unknown::Real(var))) => {
                bridges::to_real(&mut self.real, var, real::exact(number)?, is_equal)?;
            }
            (Argument::Number(a), Argument::Number(b)) => {
                return Ok(Reply::Truth((a.by_value() == b.by_value()) == says_equal));
            }
            _ => return Err(Misuse::WrongType.into()),
        }
        Ok(Reply::Truth(wanted))
    }

    /// `==` on a variable and a value or a variable of the same solver, which it goes by from then on. If both have
    /// bridges, it gives their other ends for the caller to unify.
    pub fn bind(&mut self, unknown: Unknown, other: &Argument) -> Outcome<Option<[Unknown; 2]>> {
        match unknown {
            Unknown::Finite(var) => self.finite.bind(var, other)?,
            Unknown::Real(var) => self.real.bind(var, other)?,
        }
        Ok(if let &Argument::Variable(other) = other { self.bridges.merge(unknown, other) } else { None })
    }

    /// `/=`, likewise.
    pub fn differ(&mut self, unknown: Unknown, other: &Argument) -> Outcome {
        match unknown {
            Unknown::Finite(var) => self.finite.differ(var, other),
            Unknown::Real(var) => self.real.differ(var, other),
        }
    }

    /// Draws the consequences of all changes. Each solver then lists the variables that have been fixed.
    #[inline]
    pub fn settle(&mut self, pace: Pace) -> Outcome {
        let mut crossed = (0, 0);
        loop {
            self.finite.propagate(pace)?;
            self.real.settle(pace)?;
            let fixed = (self.finite.fixed().len(), self.real.fixed().len());
            if self.bridges.all.is_empty() || crossed == fixed {
                return Ok(());
            }
            let finite = self.finite.fixed()[crossed.0..].iter().map(|&var| Unknown::Finite(var));
            let real = self.real.fixed()[crossed.1..].iter().map(|&var| Unknown::Real(var));
            for side in finite.chain(real).collect::<Vec<_>>() {
                self.bridges.cross_from(side, &mut self.finite, &mut self.real)?;
            }
            crossed = fixed;
        }
    }

    #[inline]
    pub fn forget_fixed(&mut self) {
        self.finite.forget_fixed();
        self.real.forget_fixed();
    }

    pub fn extent(&self) -> Extent {
        Extent {
            finite_variables: self.finite.variable_count(),
            finite_constraints: self.finite.constraint_count(),
            real: self.real.extent(),
            bridges: self.bridges.all.len(),
        }
    }

    /// All that bears on the `wanted` variables or may have no solution. `None` if there is no such thing.
    pub fn excerpt(&mut self, since: Extent, wanted: &[Unknown]) -> Option<Excerpt> {
        let mut finite_variables = IndexSet::<fd::Var, FxBuildHasher>::default();
        let mut renamed = |var| fd::Var(finite_variables.insert_full(var).0 as u32);
        let mut needs_reals = false;
        let mut shifted = |var: real::Var| {
            needs_reals = true;
            real::Var(var.0 - since.real.variables as u32)
        };
        let rename = |&unknown: &Unknown| match unknown {
            Unknown::Finite(var) => Unknown::Finite(renamed(var)),
            Unknown::Real(var) => Unknown::Real(shifted(var)),
        };
        let wanted: Vec<Unknown> = wanted.iter().map(rename).collect();
        let open = self.bridges.all[since.bridges..].iter().filter(|it| it.is_open(&self.finite, &self.real));
        let bridges = open.map(|it| Bridge { whole: renamed(it.whole), real: shifted(it.real), ..*it }).collect();
        let finite = match self.finite.has_open_variables(since.finite_variables) {
            true => self.finite.excerpt(since.finite_constraints, &mut finite_variables),
            false => fd::Excerpt::default(),
        };
        let real = self.real.excerpt(since.real, needs_reals);
        (!finite.is_empty() || !real.is_empty()).then_some(Excerpt { finite, real, bridges, wanted })
    }

    /// Returns the new variables that stand for the wanted ones.
    pub fn adopt(&mut self, excerpt: Excerpt) -> Outcome<Vec<Unknown>> {
        let first = (self.finite.variable_count() as u32, self.real.extent().variables as u32);
        let (whole, real) = (|var: fd::Var| fd::Var(var.0 + first.0), |var: real::Var| real::Var(var.0 + first.1));
        self.finite.adopt(excerpt.finite)?;
        self.real.adopt(excerpt.real);
        for bridge in excerpt.bridges {
            self.bridges.add(Bridge { whole: whole(bridge.whole), real: real(bridge.real), ..bridge });
        }
        let shifted = |unknown| match unknown {
            Unknown::Finite(var) => Unknown::Finite(whole(var)),
            Unknown::Real(var) => Unknown::Real(real(var)),
        };
        Ok(excerpt.wanted.into_iter().map(shifted).collect())
    }
}
