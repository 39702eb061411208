//! `toy compare`: which values each regime of choice reaches.

use super::calculi::{translate, verdict};
use crate::cli::Outcome;
use crate::cli::process::{job, output};
use crate::program::Posed;
use crate::{Error, ErrorKind, Query};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use toy_calculi::{Calculus, Exploration, Limits, Printer, Reading, Style, System, Term, Traced, Values};

const REGIMES: [(&str, Reading, Calculus); 4] = [
    ("erased", Reading::Erased, Calculus::Engine),
    ("as written", Reading::AsWritten, Calculus::Engine),
    ("paper", Reading::AsWritten, Calculus::Let),
    ("run-time", Reading::RunTime, Calculus::Engine),
];
const ROWS_OF_AN_INCOMPLETE_SET: usize = 20;
/// The parts of `--max-steps` that go to listing a set that cannot be finished, and to deciding one cell.
const LISTING_SHARE: usize = 50;
const CELL_SHARE: usize = 250;
/// A search that goes past any of these in the engine is far beyond the calculi.
const MAX_ANSWERS: usize = 200_000;
const MAX_CHOICES: usize = 2_000;
const MAX_MEMORY: usize = 32 << 20;
const MAX_TIME: Duration = Duration::from_millis(250);

struct Column<'p> {
    system: System<'p>,
    start: Term,
    calculus: Calculus,
    found: BTreeMap<String, Term>,
    is_complete: bool,
}

/// Under `rRt`, which has the most values.
fn is_beyond_the_calculi(query: Query) -> bool {
    let query = query.run_time_choice(true).max_choices(MAX_CHOICES).max_memory(MAX_MEMORY).timeout(MAX_TIME);
    let mut query = query.cancel_with(&job::current().cancel);
    query.settings.reads_answers = false;
    let Ok(mut answers) = query.answers() else { return false };
    for _ in 0..MAX_ANSWERS {
        match answers.next() {
            Some(Ok(_)) if !answers.stats().cut_off => {}
            // The calculi go on past a run-time error, so it says nothing of what is left.
            Some(Err(error)) => return error.kind() != ErrorKind::Runtime,
            _ => return answers.stats().cut_off,
        }
    }
    true
}

impl Column<'_> {
    /// Asks for the value, unless the listing has settled it.
    fn cell(&self, text: &str, value: &Term, posed: &Posed, limits: &Limits) -> &'static str {
        if self.found.contains_key(text) {
            return "yes";
        }
        if self.is_complete {
            return "-";
        }
        let is_wanted = |answer: &Term| Printer::new(&self.system, Style::Plain).value(answer, &posed.goal) == text;
        let limits = Limits { max_steps: limits.max_steps / CELL_SHARE, ..limits.clone() };
        match self.system.trace(&self.start, Some(value), &is_wanted, self.calculus, Exploration::Demanded, limits) {
            Traced::Found(_) => "yes",
            Traced::Unreachable => "-",
            Traced::Unknown => "?",
        }
    }
}

pub fn compare(posed: Posed, limits: &Limits) -> Outcome {
    let query = Query::new(posed);
    let posed = &*query.posed.clone();
    let systems = REGIMES.iter().map(|&(_, reading, calculus)| translate(posed, reading, calculus));
    let systems = systems.collect::<Result<Vec<_>, Error>>()?;
    let share = if is_beyond_the_calculi(query) { LISTING_SHARE } else { 1 };
    let listing = Limits { max_steps: limits.max_steps / share, ..limits.clone() };
    let mut columns = Vec::new();
    let mut sets: Vec<Values> = Vec::new();
    for ((system, start), (_, _, calculus)) in systems.into_iter().zip(REGIMES) {
        let values = system.values(&start, calculus, Exploration::Demanded, listing.clone());
        let mut printer = Printer::new(&system, Style::Plain);
        let found = values.values.iter().map(|value| (printer.value(value, &posed.goal), value.clone())).collect();
        columns.push(Column { system, start, calculus, found, is_complete: values.complete });
        sets.push(values);
    }
    output::print(&table(&columns, posed, limits))?;
    if share > 1 && !sets.iter().all(|set| set.complete) && !job::is_stopped() {
        let message = "the set of values is incomplete: it is endless, or too large to list; --max-steps looks further";
        return Err(Error::plain(ErrorKind::Runtime, message));
    }
    verdict(&sets, limits)
}

fn table(columns: &[Column], posed: &Posed, limits: &Limits) -> String {
    let mut seen = BTreeSet::new();
    let mut rows: Vec<(&String, &Term)> =
        columns.iter().flat_map(|it| &it.found).filter(|it| seen.insert(it.0)).collect();
    let is_cut = rows.len() > ROWS_OF_AN_INCOMPLETE_SET && !columns.iter().all(|column| column.is_complete);
    rows.sort_by_key(|&(text, value)| (is_cut.then_some((value.size, text.len())), text));
    rows.truncate(if is_cut { ROWS_OF_AN_INCOMPLETE_SET } else { usize::MAX });

    let width = rows.iter().map(|row| row.0.chars().count()).fold("value".len(), usize::max).min(60);
    let row = |first: &str, cells: Vec<String>| {
        let cells: String =
            REGIMES.iter().zip(cells).map(|(regime, cell)| format!("  {cell:0$}", regime.0.len())).collect();
        format!("{}\n", format!("{first:width$}{cells}").trim_end())
    };
    let mut table = row("value", REGIMES.iter().map(|regime| regime.0.into()).collect());
    let mut totals: Vec<usize> = columns.iter().map(|column| column.found.len()).collect();
    for (text, value) in rows {
        let cells: Vec<String> = columns.iter().map(|column| column.cell(text, value, posed, limits).into()).collect();
        for (index, column) in columns.iter().enumerate() {
            totals[index] += usize::from(cells[index] == "yes" && !column.found.contains_key(text));
        }
        table += &row(text, cells);
    }
    if is_cut {
        table += &row("…", Vec::new());
    }
    let total = |(column, count): (&Column, usize)| format!("{count}{}", if column.is_complete { "" } else { "+" });
    table + &row("total", columns.iter().zip(totals).map(total).collect())
}
