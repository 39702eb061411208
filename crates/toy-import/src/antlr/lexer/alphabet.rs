//! Divides the characters into classes that no rule tells apart, so that an automaton has few edges.

use crate::antlr::budget::{Budget, Spent};
use crate::charset::CharSet;
use indexmap::{IndexMap, IndexSet};

pub struct Alphabet {
    pub classes: Vec<CharSet>,
    /// For each of the sets, the classes that it is made of.
    pub classes_in: Vec<Vec<usize>>,
    /// The codes are cut into stretches wherever a range of some set starts or ends.
    starts: Vec<u32>,
    class_of_stretch: Vec<usize>,
}

impl Alphabet {
    pub fn new(sets: &IndexSet<CharSet>, budget: &mut Budget) -> Result<Self, Spent> {
        let ranges = sets.iter().flat_map(CharSet::ranges);
        let mut starts = Vec::from_iter(ranges.flat_map(|&(first, last)| [first, last + 1]).chain([0]));
        starts.sort_unstable();
        starts.dedup();

        let mut sets_of_stretch = vec![Vec::new(); starts.len()];
        for (number, set) in sets.iter().enumerate() {
            for &(first, last) in set.ranges() {
                let covered = starts.partition_point(|&it| it < first)..starts.partition_point(|&it| it <= last);
                budget.spend(covered.len())?;
                for stretch in covered {
                    sets_of_stretch[stretch].push(number);
                }
            }
        }

        let mut by_sets = IndexMap::<Vec<usize>, Vec<(u32, u32)>>::new();
        let mut class_of_stretch = Vec::new();
        for (stretch, members) in sets_of_stretch.into_iter().enumerate() {
            let entry = by_sets.entry(members);
            class_of_stretch.push(entry.index());
            entry.or_default().push((starts[stretch], starts.get(stretch + 1).map_or(u32::MAX, |next| next - 1)));
        }
        let mut classes_in = vec![Vec::new(); sets.len()];
        for (class, members) in by_sets.keys().enumerate() {
            for &set in members {
                classes_in[set].push(class);
            }
        }
        Ok(Alphabet { classes: by_sets.into_values().map(CharSet::of).collect(), classes_in, starts, class_of_stretch })
    }

    pub fn class_of(&self, c: char) -> usize {
        self.class_of_stretch[self.starts.partition_point(|&start| start <= c as u32) - 1]
    }
}
