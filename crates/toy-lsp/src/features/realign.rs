//! Keeps the lines of a block under its first, when a renaming moves that sideways.

use std::collections::BTreeMap;
use toy_syntax::{FileId, Fix, Sources, Span, hanging_blocks};

/// The edits that rename these places of one file, with those that mend its indentation. Both are in order.
pub fn edits(sources: &Sources, file: FileId, places: &[Span], new: &str) -> Vec<Fix> {
    let (text, starts) = (sources.text(file), sources.line_starts(file));
    let indent_of = |line: usize| {
        let rest = &text[starts[line] as usize..];
        let indent = rest.len() - rest.trim_start_matches(' ').len();
        (!rest[indent..].starts_with('\n')).then_some(indent)
    };
    // By line, from 0. An inner block comes later than the one around it, and overrides that.
    let mut shifts: BTreeMap<usize, isize> = BTreeMap::new();
    for first in hanging_blocks(sources, file) {
        let (number, line, offset) = sources.line_of(first);
        let count_before = |at: u32| places.partition_point(|place| place.start < at);
        let before = places[count_before(first.start - offset as u32)..count_before(first.start)].iter();
        let growth: isize =
            before.map(|&it| new.chars().count() as isize - sources.slice(it).chars().count() as isize).sum();
        let (shift, column) = (growth + shifts.get(&(number - 1)).unwrap_or(&0), line[..offset].chars().count());
        let inside = (number..starts.len()).filter_map(|line| Some((line, indent_of(line)?)));
        shifts.extend(inside.take_while(|&(_, indent)| indent >= column).map(|(line, _)| (line, shift)));
    }
    let shifted = shifts.into_iter().filter(|&(_, shift)| shift != 0).map(|(line, shift)| {
        let indent = indent_of(line).unwrap_or(0);
        let span = Span { file, start: starts[line], end: starts[line] + indent as u32 };
        Fix { span, text: " ".repeat(indent.saturating_add_signed(shift)) }
    });
    let mut all: Vec<Fix> = places.iter().map(|&span| Fix { span, text: new.to_owned() }).chain(shifted).collect();
    all.sort_by_key(|edit| edit.span);
    all
}
