//! How a character is drawn from a set. Every member can be, but printable ASCII is by far the likeliest.

use super::helpers::{Fixed, Helpers};
use super::layout::{Doc, Joint, Page, quoted};
use crate::charset::CharSet;
use crate::expr::Expr;

const ODDS_OF_PRINTABLE: usize = 500;
const ODDS_BEYOND_ASCII: usize = 10;
const ODDS_OF_CONTROL: usize = 1;

/// The members of a set this small were each written on purpose, and have even odds.
const SMALL: usize = 12;
/// A run of this many characters is written as a range.
const RUN: u32 = 4;

/// The library's names for sets.
const NAMED: [(&str, &[(char, char)]); 4] = [
    ("letter", &[('A', 'Z'), ('a', 'z')]),
    ("lower", &[('a', 'z')]),
    ("upper", &[('A', 'Z')]),
    ("digit", &[('0', '9')]),
];

/// The parts of a set that have different odds, each with a name for a helper that draws from it.
fn tiers(set: &CharSet) -> Vec<(usize, &'static str, CharSet)> {
    let tiers = [
        (ODDS_OF_PRINTABLE, "printable", CharSet::printable_ascii()),
        (ODDS_BEYOND_ASCII, "beyondAscii", CharSet::of([(0xA0, u32::MAX)])),
        (ODDS_OF_CONTROL, "control", CharSet::of([(0, 0x1F), (0x7F, 0x9F)])),
    ];
    tiers.into_iter().map(|(odds, name, tier)| (odds, name, set.within(&tier))).filter(|it| !it.2.is_empty()).collect()
}

/// Whether a set is large, and has nothing that a keyboard has.
pub fn is_exotic(set: &CharSet) -> bool {
    set.len() > SMALL && set.within(&CharSet::printable_ascii()).is_empty()
}

pub fn draw(set: &CharSet, helpers: &mut Helpers) -> Doc {
    let tiers = tiers(set);
    if set.len() <= SMALL || tiers.len() == 1 {
        return draw_evenly(set, helpers);
    }
    Doc::weighted(tiers.into_iter().map(|(odds, name, tier)| {
        let is_short = odds == ODDS_OF_PRINTABLE || tier.ranges().len() == 1;
        (odds, if is_short { draw_evenly(&tier, helpers) } else { helpers.set(&tier, name) })
    }))
}

/// Writes the functions of the sets that have one. Writing one may add others.
pub fn write_sets(helpers: &mut Helpers, page: &mut Page) {
    let mut written = 0;
    while let Some((set, function)) = helpers.nth_set(written) {
        let mut entry = Page::default();
        entry.declaration(&format!("{function} ="), &draw(&set, helpers));
        page.entry(&entry, written == 0);
        written += 1;
    }
}

fn draw_evenly(set: &CharSet, helpers: &mut Helpers) -> Doc {
    let printable = CharSet::printable_ascii();
    if set.len() > SMALL && !set.without(&printable).is_empty() && set.ranges().len() > 1 {
        let pair = |&(first, last): &(u32, u32)| Doc::atom(format!("({}, {})", character(first), character(last)));
        return Doc::call(helpers.fixed(Fixed::InRanges), [Doc::list(set.ranges().iter().map(pair))]);
    }
    let missing = printable.without(set);
    if missing.len() <= SMALL && set.ranges().len() > 1 {
        return Doc::call(helpers.fixed(Fixed::PrintableBut), [Doc::string(missing.chars())]);
    }
    let (mut options, mut rest) = (Vec::new(), set.clone());
    for (name, ranges) in NAMED {
        let named = CharSet::of(ranges.iter().map(|&(first, last)| (first as u32, last as u32)));
        if named.without(&rest).is_empty() && (set.ranges().len() > 1 || named == rest) {
            options.push((named.len(), Doc::atom(name)));
            rest = rest.without(&named);
        }
    }
    let (runs, singles): (Vec<_>, Vec<_>) = rest.ranges().iter().partition(|(first, last)| last - first + 1 >= RUN);
    for (first, last) in runs {
        let range = Doc::call("charRange", [first, last].map(|code| Doc::atom(character(code))));
        options.push(((last - first + 1) as usize, range));
    }
    let singles = CharSet::of(singles);
    match singles.len() {
        0 => {}
        count @ (1 | 2) => options.push((count, Doc::chain(Joint::Choice, singles.chars().map(|c| Doc::string([c]))))),
        count => options.push((count, Doc::call("oneOf", [Doc::string(singles.chars())]))),
    }
    Doc::weighted(options)
}

fn character(code: u32) -> String {
    quoted('\'', char::from_u32(code))
}

/// Makes one set of the alternatives that are sets or single characters, so that how the author happened to split it
/// does not decide the odds. Single characters alone stay as they are.
pub fn merged(alternatives: &[Expr]) -> Vec<Expr> {
    if !alternatives.iter().any(|it| matches!(it, Expr::Set(_))) {
        return alternatives.to_vec();
    }
    let sets = Vec::from_iter(alternatives.iter().map(|it| it.as_set(&[])));
    let first = sets.iter().position(Option::is_some);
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
