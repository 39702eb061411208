//! One file for each kind of constraint. A propagator keeps no state, removes only values that are in no solution, and
//! fails if its variables are fixed to values that are not one.

mod all_different;
mod assignment;
mod circuit;
mod connective;
mod count;
mod cumulative;
mod different;
mod element;
mod has_value;
mod linear;
mod offset;
mod product;
mod quotient;
mod reified;
mod remainder;
mod serialized;
mod speller;
mod subset;

pub(super) use {
    all_different::AllDifferent, assignment::Assignment, circuit::Circuit, connective::Connected, count::Count,
    cumulative::Cumulative, different::Different, element::Element, has_value::HasValue, linear::Linear,
    linear::Relation, offset::Offset, product::Product, quotient::Quotient, reified::Reified, remainder::Remainder,
    serialized::Serialized, speller::Speller, subset::Subset,
};

use super::domains::{Domains, Event, Var};
use crate::Outcome;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    /// It holds whatever values are left.
    Entailed,
    /// Running it again at once would change nothing.
    Stable,
    Unsettled,
}

impl Progress {
    fn entailed_if(is_entailed: bool) -> Outcome<Progress> {
        Ok(if is_entailed { Progress::Entailed } else { Progress::Unsettled })
    }
}

trait Propagator {
    /// Costly ones wait until the others have done what they can.
    const IS_COSTLY: bool = false;

    /// Visits each variable, with the least event at which to run again.
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event));

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress>;

    /// About how many steps one run takes.
    fn cost(&self) -> usize {
        1
    }

    /// Whether it can be seen to hold, for one that does not run at every change.
    fn is_settled(&self, _: &Domains) -> bool {
        false
    }

    /// As a Toy expression.
    fn spell(&self, speller: &mut Speller) -> String;
}

macro_rules! constraints {
    ($($kind:ident),*) => {
        #[derive(Clone)]
        pub(super) enum Constraint {
            $($kind($kind),)*
        }

        $(impl From<$kind> for Constraint {
            fn from(it: $kind) -> Constraint {
                Constraint::$kind(it)
            }
        })*

        impl Constraint {
            #[inline(always)]
            pub fn is_costly(&self) -> bool {
                match self { $(Constraint::$kind(_) => $kind::IS_COSTLY,)* }
            }

            pub fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
                match self { $(Constraint::$kind(it) => it.each_variable(visit),)* }
            }

            /// Adds its cost to `work`.
            #[inline(always)]
            pub fn propagate(&self, domains: &mut Domains, work: &mut usize) -> Outcome<Progress> {
                match self {
                    $(Constraint::$kind(it) => {
                        *work += it.cost();
                        it.propagate(domains)
                    })*
                }
            }

            pub fn is_settled(&self, domains: &Domains) -> bool {
                match self { $(Constraint::$kind(it) => it.is_settled(domains),)* }
            }

            pub fn spell(&self, speller: &mut Speller) -> String {
                match self { $(Constraint::$kind(it) => it.spell(speller),)* }
            }
        }
    };
}

constraints! {
    Linear, Different, Offset, Reified, HasValue, Connected, Product, Quotient, Remainder, Subset, AllDifferent, Element, Count,
    Circuit, Assignment, Serialized, Cumulative
}

impl Constraint {
    pub fn each_watched(&mut self, mut visit: impl FnMut(Var, Event)) {
        self.each_variable(&mut |var, event| {
            if event != Event::None {
                visit(*var, event);
            }
        });
    }

    pub fn variables(&mut self) -> Vec<Var> {
        let mut all = Vec::new();
        self.each_variable(&mut |var, _| all.push(*var));
        all
    }
}

fn visit_all<'v>(all: impl IntoIterator<Item = &'v mut Var>, event: Event, visit: &mut dyn FnMut(&mut Var, Event)) {
    all.into_iter().for_each(|var| visit(var, event));
}

fn floor_div(dividend: i128, divisor: i128) -> i128 {
    if divisor < 0 { (-dividend).div_euclid(-divisor) } else { dividend.div_euclid(divisor) }
}

fn ceil_div(dividend: i128, divisor: i128) -> i128 {
    -floor_div(-dividend, divisor)
}

/// The least and the greatest of some numbers. Of none, an empty range.
fn hull(numbers: impl IntoIterator<Item = i128>) -> (i128, i128) {
    numbers.into_iter().fold((i128::MAX, i128::MIN), |(least, most), it| (least.min(it), most.max(it)))
}

/// The ends of the negative and of the positive part of a range.
fn ends_without_zero((min, max): (i128, i128)) -> impl Iterator<Item = i128> + Clone {
    [(min, max.min(-1)), (min.max(1), max)].into_iter().filter(|part| part.0 <= part.1).flat_map(|it| [it.0, it.1])
}
