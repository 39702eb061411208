//! Sets of characters.

const LAST: u32 = char::MAX as u32;
const BEFORE_SURROGATES: u32 = 0xD7FF;
const AFTER_SURROGATES: u32 = 0xE000;

/// Sorted ranges of codes, both ends included, with gaps between them. No surrogate is ever a member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CharSet(Vec<(u32, u32)>);

impl CharSet {
    /// The ranges may overlap, and whatever in them is no character is left out.
    pub fn of(ranges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let around_surrogates = |(first, last): (u32, u32)| {
            [(first, last.min(BEFORE_SURROGATES)), (first.max(AFTER_SURROGATES), last.min(LAST))]
        };
        let mut sorted = Vec::from_iter(ranges.into_iter().flat_map(around_surrogates).filter(|it| it.0 <= it.1));
        sorted.sort_unstable();
        let mut merged: Vec<(u32, u32)> = Vec::new();
        for (first, last) in sorted {
            match merged.last_mut() {
                Some(previous) if first <= previous.1 + 1 => previous.1 = previous.1.max(last),
                _ => merged.push((first, last)),
            }
        }
        CharSet(merged)
    }

    pub fn of_chars(chars: impl IntoIterator<Item = char>) -> Self {
        CharSet::of(chars.into_iter().map(|c| (c as u32, c as u32)))
    }

    pub fn all() -> Self {
        CharSet::of([(0, LAST)])
    }

    pub fn printable_ascii() -> Self {
        CharSet::of([(0x20, 0x7E)])
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a CharSet>) -> Self {
        CharSet::of(sets.into_iter().flat_map(|set| set.0.iter().copied()))
    }

    pub fn complement(&self) -> Self {
        let mut gaps = Vec::new();
        let mut next = 0;
        for &(first, last) in &self.0 {
            if first > next {
                gaps.push((next, first - 1));
            }
            next = last + 1;
        }
        gaps.push((next, LAST));
        CharSet::of(gaps)
    }

    pub fn without(&self, other: &CharSet) -> Self {
        CharSet::union([&self.complement(), other]).complement()
    }

    pub fn within(&self, other: &CharSet) -> Self {
        self.without(&other.complement())
    }

    /// Whether this is "any character but a few", as inside a string or a comment.
    pub fn is_most_of_ascii(&self) -> bool {
        self.within(&CharSet::printable_ascii()).len() >= 80
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.0.iter().flat_map(|&(first, last)| (first..=last).filter_map(char::from_u32))
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|(first, last)| (last - first + 1) as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
