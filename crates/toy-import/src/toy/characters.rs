//! How a character is drawn from a set. Every member can be, but printable ASCII is by far the likeliest.

use super::layout::{Doc, Joint, quoted};
use crate::charset::CharSet;
use crate::expr::Expr;

const ODDS_OF_PRINTABLE: u32 = 500;
const ODDS_BEYOND_ASCII: u32 = 10;
const ODDS_OF_CONTROL: u32 = 1;

/// The members of a set this small were each written on purpose, and have even odds.
const SMALL: usize = 12;

pub const IN_RANGES: &str = "\
% A character from any one of the ranges.
inRanges :: [(char, char)] -> string
inRanges Ranges = uncurry charRange (anyOf Ranges)";

/// The parts of a set that have different odds.
pub fn tiers(set: &CharSet) -> Vec<(u32, CharSet)> {
    if set.len() <= SMALL {
        return vec![(1, set.clone())];
    }
    let tiers = [
        (ODDS_OF_PRINTABLE, CharSet::printable_ascii()),
        (ODDS_BEYOND_ASCII, CharSet::of([(0xA0, u32::MAX)])),
        (ODDS_OF_CONTROL, CharSet::of([(0, 0x1F), (0x7F, 0x9F)])),
    ];
    tiers.into_iter().map(|(odds, tier)| (odds, set.within(&tier))).filter(|(_, part)| !part.is_empty()).collect()
}

/// Whether an alternative that needs a character of this set should be seldom taken.
pub fn is_rare(set: &CharSet) -> bool {
    set.len() > SMALL && set.within(&CharSet::printable_ascii()).is_empty()
}

pub fn seldom(usual: Doc, rare: Doc) -> Doc {
    weighted([(ODDS_OF_PRINTABLE / ODDS_BEYOND_ASCII, usual), (1, rare)])
}

/// Sets `needs_ranges` if the result calls `inRanges`.
pub fn draw(set: &CharSet, needs_ranges: &mut bool) -> Doc {
    let mut options = Vec::from_iter(tiers(set).iter().map(|(odds, tier)| (*odds, draw_evenly(tier, needs_ranges))));
    if options.len() == 1 { options.remove(0).1 } else { weighted(options) }
}

fn draw_evenly(set: &CharSet, needs_ranges: &mut bool) -> Doc {
    let character = |code| Doc::atom(quoted('\'', char::from_u32(code)));
    match *set.ranges() {
        _ if set.len() == 1 => Doc::string(set.chars()),
        [(first, last)] if set.len() > 3 => Doc::call("charRange", [character(first), character(last)]),
        _ if set.len() <= SMALL || set.without(&CharSet::printable_ascii()).is_empty() => {
            Doc::call("oneOf", [Doc::string(set.chars())])
        }
        _ => {
            *needs_ranges = true;
            let pair = |&(first, last): &(u32, u32)| {
                Doc::atom(format!("({}, {})", quoted('\'', char::from_u32(first)), quoted('\'', char::from_u32(last))))
            };
            Doc::call("inRanges", [Doc::list(set.ranges().iter().map(pair))])
        }
    }
}

fn weighted(options: impl IntoIterator<Item = (u32, Doc)>) -> Doc {
    let pair = |(odds, option)| Doc::between(format!("({odds}, "), option, ")");
    Doc::chain(Joint::Apply, [Doc::atom("weighted"), Doc::list(options.into_iter().map(pair))])
}

/// Makes one set of the alternatives that are sets or single characters, so that how the author happened to split it
/// does not decide the odds. Single characters alone stay as they are.
pub fn merged(alternatives: &[Expr]) -> Vec<Expr> {
    let sets = Vec::from_iter(alternatives.iter().map(|it| it.as_set(&[])));
    let first = sets.iter().position(Option::is_some);
    if !alternatives.iter().any(|it| matches!(it, Expr::Set(_))) {
        return alternatives.to_vec();
    }
    let mut result = Vec::new();
    for (place, alternative) in alternatives.iter().enumerate() {
        if Some(place) == first {
            result.push(Expr::set(CharSet::union(sets.iter().flatten())));
        } else if sets[place].is_none() {
            result.push(alternative.clone());
        }
    }
    result
}
