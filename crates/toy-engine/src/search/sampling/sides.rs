//! Which alternatives of a choice make a sample end, and which make it grow.

use crate::machine::Branching;
use toy_core::Alternative;
use toy_core::sampling::{Growth, Lent, Reach};

/// The alternatives of one choice that have the best rank.
#[derive(Clone, Copy)]
pub struct Side {
    rank: fn(Growth) -> u64,
    best: u64,
    /// It is all the others instead.
    is_complement: bool,
}

/// An alternative of weight 0 is never preferred.
fn candidates<'a>(branching: &Branching<'a>) -> impl Iterator<Item = &'a Alternative> + use<'a> {
    branching.alternatives.iter().filter(|alternative| alternative.weight > 0)
}

fn lent(branching: &Branching) -> Lent {
    branching.place.map_or(Lent::Nothing, |place| place.lent())
}

/// Whether the choice is in a recursion that can explode.
pub fn may_explode(branching: &Branching) -> bool {
    lent(branching) == Lent::Branching || candidates(branching).any(|it| it.growth.reach == Reach::Branching)
}

impl Side {
    /// `None` if all the alternatives are alike.
    fn highest(branching: &Branching, rank: fn(Growth) -> u64) -> Option<Side> {
        let ranks = || candidates(branching).map(|alternative| rank(alternative.growth));
        ranks().max().filter(|&best| ranks().any(|other| other < best)).map(|best| Side {
            rank,
            best,
            is_complement: false,
        })
    }

    /// Those that finish soonest of all.
    pub fn least(branching: &Branching) -> Option<Side> {
        Side::highest(branching, |it| !(u64::from(it.height) << 16 | u64::from(it.borrowed) << 8 | it.reach as u64))
    }

    /// Those that leave a recursion soonest. They may still be long, as a name or a number is.
    pub fn closing(branching: &Branching) -> Option<Side> {
        match lent(branching) {
            Lent::Branching => Side::highest(branching, |it| !(u64::from(it.height) << 8 | u64::from(it.borrowed))),
            _ => Side::highest(branching, |it| !u64::from(it.height)),
        }
    }

    pub fn growing(branching: &Branching) -> Option<Side> {
        let side = |rank| Side::highest(branching, rank);
        let recursing = side(|it| u64::from(it.reach >= Reach::Linear));
        let borrowing = || side(|it| it.borrowed.into()).filter(|_| lent(branching) != Lent::Nothing);
        let looping = || side(|it| it.is_lap.into());
        // Where all recurse, those that do not finish soonest.
        let deeper = || Side::closing(branching).map(Side::others);
        recursing.or_else(looping).or_else(deeper).or_else(borrowing).or_else(|| side(|it| it.reach as u64))
    }

    pub fn others(self) -> Side {
        Side { is_complement: true, ..self }
    }

    pub fn has(self, alternative: &Alternative) -> bool {
        alternative.weight > 0 && ((self.rank)(alternative.growth) == self.best) != self.is_complement
    }

    /// Whether taking this side is only ever another turn of a loop.
    pub fn loops(self, branching: &Branching) -> bool {
        lent(branching) == Lent::Linear || branching.alternatives.iter().all(|it| it.growth.is_lap || !self.has(it))
    }
}
