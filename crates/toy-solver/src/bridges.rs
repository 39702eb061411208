//! `#==` and `#/==`, between a variable of each solver. They wait until one side is fixed.

use crate::real::{self, Simplex};
use crate::{Argument, Names, Outcome, Unknown, ensure, fd};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use toy_syntax::Literal;

#[derive(Clone, Copy)]
pub(crate) struct Bridge {
    pub whole: fd::Var,
    pub real: real::Var,
    pub is_equal: bool,
}

impl Bridge {
    fn sides(self) -> [Unknown; 2] {
        [Unknown::Finite(self.whole), Unknown::Real(self.real)]
    }

    pub fn is_open(self, finite: &fd::Network, real: &Simplex) -> bool {
        finite.value(self.whole).is_none() && real.value(self.real).is_none()
    }
}

/// Says of a real variable that it is, or is not, this number.
pub(crate) fn to_real(real: &mut Simplex, var: real::Var, value: RBig, is_equal: bool) -> Outcome {
    let difference = real::Linear::of(var).plus(&real::Linear::number(value), &RBig::NEG_ONE);
    if is_equal { real.equate(&difference) } else { real.exclude(&difference) }
}

/// The same for a finite-domain variable.
pub(crate) fn to_finite(finite: &mut fd::Network, var: fd::Var, value: &RBig, is_equal: bool) -> Outcome {
    if !value.is_int() {
        return ensure(!is_equal);
    }
    let number = Argument::Number(Literal::integer(value.numerator().clone()));
    if is_equal { finite.bind(var, &number) } else { finite.differ(var, &number) }
}

#[derive(Default)]
pub(crate) struct Bridges {
    pub all: Vec<Bridge>,
    by_side: FxHashMap<Unknown, Vec<usize>>,
}

impl Bridges {
    pub fn add(&mut self, bridge: Bridge) {
        for side in bridge.sides() {
            self.by_side.entry(side).or_default().push(self.all.len());
        }
        self.all.push(bridge);
    }

    #[inline]
    pub fn truncate(&mut self, count: usize) {
        while self.all.len() > count {
            for side in self.all.pop().into_iter().flat_map(Bridge::sides) {
                self.by_side.get_mut(&side).and_then(Vec::pop);
            }
        }
    }

    fn from(&self, side: Unknown) -> impl Iterator<Item = Bridge> {
        self.by_side.get(&side).into_iter().flatten().map(|&index| self.all[index])
    }

    /// Two variables that a new `#==` makes equal, since an earlier one shares its other side.
    pub fn equated_by(&self, bridge: Bridge) -> Option<[Unknown; 2]> {
        let [whole, real] = bridge.sides();
        let earlier = |side| self.from(side).find(|it| it.is_equal && bridge.is_equal).map(Bridge::sides);
        earlier(real).map(|it| [it[0], whole]).or_else(|| earlier(whole).map(|it| [it[1], real]))
    }

    /// One variable now goes by another, which gets its `#==`. If that has one too, gives their other ends.
    pub fn merge(&mut self, gone: Unknown, kept: Unknown) -> Option<[Unknown; 2]> {
        let [own, its] = [gone, kept].map(|side| self.from(side).find(|bridge| bridge.is_equal));
        let own = own?;
        match (its, kept) {
            (Some(its), Unknown::Finite(_)) => return Some([its.real, own.real].map(Unknown::Real)),
            (Some(its), Unknown::Real(_)) => return Some([its.whole, own.whole].map(Unknown::Finite)),
            (None, Unknown::Finite(whole)) => self.add(Bridge { whole, ..own }),
            (None, Unknown::Real(real)) => self.add(Bridge { real, ..own }),
        }
        None
    }

    /// Passes the value of a variable that has been fixed across its bridges.
    pub fn cross_from(&self, side: Unknown, finite: &mut fd::Network, real: &mut Simplex) -> Outcome {
        for bridge in self.from(side) {
            match (side, finite.value(bridge.whole), real.value(bridge.real)) {
                (Unknown::Finite(_), Some(value), _) => to_real(real, bridge.real, value.into(), bridge.is_equal)?,
                (_, _, Some(value)) => to_finite(finite, bridge.whole, value, bridge.is_equal)?,
                _ => {}
            }
        }
        Ok(())
    }

    pub fn open_reals(&self, finite: &fd::Network, real: &Simplex) -> Vec<real::Var> {
        self.all.iter().filter(|bridge| bridge.is_open(finite, real)).map(|bridge| bridge.real).collect()
    }

    pub fn spell(&self, finite: &fd::Network, real: &Simplex, names: &mut dyn Names) -> Vec<String> {
        let aliases = if self.all.is_empty() { FxHashMap::default() } else { finite.aliases() };
        let spell = |bridge: &Bridge| {
            let whole = names.name(Unknown::Finite(aliases.get(&bridge.whole).copied().unwrap_or(bridge.whole)));
            let real = names.name(Unknown::Real(real.unaliased(bridge.real)));
            format!("{whole} {} {real}", if bridge.is_equal { "#==" } else { "#/==" })
        };
        self.all.iter().filter(|bridge| bridge.is_open(finite, real)).map(spell).collect()
    }
}
