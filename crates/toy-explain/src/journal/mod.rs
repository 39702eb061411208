//! The records of the branch that is running, and a tally of the branches that have failed.
//!
//! Every change to the records is an *event*, and the machine says after backtracking how many events still stand. Each
//! level of `collect` has a log of its own, since a call from outside that is evaluated inside one outlasts the branch
//! that needed it.

mod blame;
mod negation;
mod reading;

use crate::calls::{Calls, Serial};
use crate::failures::{Failure, Tally};
use negation::Undone;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use toy_core::tracing::{Point, Tracing};
use toy_front::{FunId, Origin, Program};
use toy_syntax::Span;

/// What a journal is to keep.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watch {
    pub library: bool,
    pub detail: crate::Detail,
    /// The search is cancelled after this many records.
    pub max_records: Option<u64>,
}

/// A record's level, and its place in that log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Id {
    level: u32,
    index: u32,
}

impl Id {
    fn from_number(number: i64) -> Id {
        Id { level: (number >> 32) as u32, index: number as u32 }
    }

    fn number(self) -> i64 {
        i64::from(self.level) << 32 | i64::from(self.index)
    }
}

#[derive(Clone, Copy)]
struct PointInfo {
    is_shown: bool,
    /// Whether its text is among what is explained.
    is_own: bool,
    /// Whether it is the call of a lambda, or its making, among what is explained.
    is_lambda: bool,
    must_hold: bool,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Call,
    Condition,
    Comparison,
    Collect,
    Negation,
    Closure,
}

#[derive(Clone, Copy)]
struct Site {
    parent: Id,
    span: Span,
    is_marked: bool,
}

struct Record {
    serial: Serial,
    point: u32,
    /// The record in whose code it is written, and the nearest of those that is shown.
    parent: Option<Id>,
    owner: Option<Id>,
    /// The nearest of those that is shown or is of a lambda.
    scope: Option<Id>,
    /// Itself or, if the library wrote it, the record through which the program entered the library.
    entrance: Id,
    site: Span,
    is_marked: bool,
    /// The record that was running when it was entered, and the nearest of those that is still choosing a rule.
    outer: Option<u32>,
    chooser: Option<u32>,
    /// The nearest `fails` that is running, which may be itself.
    negation: Option<u32>,
    /// Backtracking has come back into it after it gave a value, or into the library code that it is a part of.
    is_retried: bool,
    /// Indices of words.
    arguments: Range<u32>,
    result: Option<u32>,
    rule: Option<Span>,
    repeats: Option<u32>,
    attempt: Option<Box<Attempt>>,
}

/// What a variable of a condition could be before that was tried.
struct Domain {
    record: u32,
    /// The index of the variable's word.
    word: u32,
    text: String,
}

/// A choice among rules. Backtracking inside it undoes none of this.
#[derive(Default)]
struct Attempt {
    has_matched: bool,
    has_applied: bool,
    mismatch: Option<Failure>,
    /// The failures of conditions, which count for little if a rule applies after all.
    pending: Tally,
}

enum Event {
    Entered,
    Attempted(u32),
    Applied(u32),
    Exited(u32),
    Constant(u32),
    Gathered(Box<Calls>),
}

struct Log<W> {
    events: Vec<Event>,
    records: Vec<Record>,
    words: Vec<W>,
    /// So many words are known to be old, and a minor collection skips them.
    old_words: usize,
    running: Option<u32>,
    /// For the point of a constant, its first record and the index of its value.
    constants: FxHashMap<u32, (u32, u32)>,
    /// The calls behind the values that the `collect` of this level has found.
    gathered: Calls,
    /// Both in the order of their records.
    negations: Vec<Undone>,
    domains: Vec<Domain>,
}

impl<W> Log<W> {
    fn new() -> Self {
        let (events, records, words, constants, gathered, negations, domains) = Default::default();
        Log { events, records, words, old_words: 0, running: None, constants, gathered, negations, domains }
    }

    fn truncate_words(&mut self, count: usize) {
        self.words.truncate(count);
        self.old_words = self.old_words.min(count);
    }

    fn add_word(&mut self, word: W) -> u32 {
        self.words.push(word);
        self.words.len() as u32 - 1
    }

    /// The nearest record from this one outwards that is choosing a rule.
    fn chooser_from(&self, index: u32) -> Option<u32> {
        let record = &self.records[index as usize];
        if record.attempt.is_some() && record.rule.is_none() { Some(index) } else { record.chooser }
    }
}

/// `W` is the machine's word for a value.
pub struct Journal<W> {
    watch: Watch,
    points: Vec<PointInfo>,
    logs: Vec<Log<W>>,
    next_site: Option<(Site, bool)>,
    serials: Serial,
    tally: Tally,
    /// The test that is trying its outcome `false`, having tried `true` on free variables.
    denied: Option<Serial>,
    /// What the events, attempts and negations hold.
    held_bytes: usize,
    /// All that has been copied for negations, held or not.
    copied_bytes: u64,
}

fn describe(point: &Point, program: &Program, library: bool, lambdas: &FxHashSet<FunId>) -> PointInfo {
    let hidden = |kind, must_hold| PointInfo { is_shown: false, is_own: false, is_lambda: false, must_hold, kind };
    let is_own = |function: FunId| library || !program.in_library(program[function].span);
    match *point {
        Point::Call { function, must_hold } => {
            let is_own = is_own(function);
            let has_name = matches!(program[function].origin, Origin::Declared | Origin::Nested);
            let is_lambda = is_own && lambdas.contains(&function);
            PointInfo { is_shown: is_own && has_name, is_own, is_lambda, must_hold, kind: Kind::Call }
        }
        Point::Condition(_) | Point::Pattern(_) => hidden(Kind::Condition, true),
        Point::Comparison(_) => hidden(Kind::Comparison, true),
        Point::Collect(_) => hidden(Kind::Collect, false),
        Point::Negation(_) => hidden(Kind::Negation, false),
        Point::Closure(lambda) => PointInfo { is_lambda: is_own(lambda), ..hidden(Kind::Closure, false) },
    }
}

impl<W: Copy> Journal<W> {
    pub fn new(program: &Program, tracing: &Tracing, watch: Watch) -> Self {
        let lambda = |point: &Point| if let Point::Closure(lambda) = *point { Some(lambda) } else { None };
        let lambdas = tracing.points.iter().filter_map(lambda).collect();
        let points = tracing.points.iter().map(|point| describe(point, program, watch.library, &lambdas)).collect();
        let (logs, next_site, tally, denied) = Default::default();
        Journal { watch, points, logs, next_site, serials: 0, tally, denied, held_bytes: 0, copied_bytes: 0 }
    }

    pub fn levels(&self) -> usize {
        self.logs.len()
    }

    pub fn events(&self, level: usize) -> usize {
        self.logs.get(level).map_or(0, |log| log.events.len())
    }

    pub fn is_full(&self) -> bool {
        self.watch.max_records.is_some_and(|most| self.serials > most)
    }

    /// Its vectors grow by doubling.
    pub fn bytes(&self) -> usize {
        let of = |log: &Log<W>| {
            size_of_val(&log.events[..])
                + size_of_val(&log.records[..])
                + size_of_val(&log.words[..])
                + size_of_val(&log.negations[..])
                + size_of_val(&log.domains[..])
                + log.gathered.bytes()
        };
        2 * self.logs.iter().map(of).sum::<usize>() + self.held_bytes
    }

    /// For the collector: the words of each log, and how many of them are old.
    pub fn roots(&mut self) -> impl Iterator<Item = (&mut [W], &mut usize)> {
        self.logs.iter_mut().map(|log| (&mut log.words[..], &mut log.old_words))
    }

    fn log(&mut self, level: usize) -> &mut Log<W> {
        if self.logs.len() <= level {
            self.logs.resize_with(level + 1, Log::new);
        }
        &mut self.logs[level]
    }

    fn record(&self, id: Id) -> &Record {
        &self.logs[id.level as usize].records[id.index as usize]
    }

    fn info(&self, id: Id) -> PointInfo {
        self.points[self.record(id).point as usize]
    }

    pub fn note_site(&mut self, parent: i64, span: Span, is_marked: bool, in_library: bool) {
        let site = Site { parent: Id::from_number(parent), span, is_marked };
        self.next_site = Some((site, self.watch.library || !in_library));
    }

    /// Returns the number of the new record.
    pub fn enter(&mut self, level: usize, point: u32, arguments: impl Iterator<Item = W>) -> i64 {
        let info = self.points[point as usize];
        let id = Id { level: level as u32, index: self.log(level).records.len() as u32 };
        let (mut owner, mut entrance, mut span, mut is_marked) = (None, id, Span::default(), false);
        let mut scope = None;
        let site = self.next_site.take();
        if let Some((site, is_own)) = site {
            let parent = self.record(site.parent);
            let around = self.info(site.parent);
            owner = if around.is_shown { Some(site.parent) } else { parent.owner };
            scope = if around.is_shown || around.is_lambda { Some(site.parent) } else { parent.scope };
            entrance = if is_own || info.is_own { id } else { parent.entrance };
            span = if is_own { site.span } else { parent.site };
            is_marked = site.is_marked;
        }
        self.serials += 1;
        let log = &mut self.logs[level];
        if let (Kind::Condition, Some(outer)) = (info.kind, log.running)
            && let Some(attempt) = &mut log.records[outer as usize].attempt
        {
            attempt.has_matched = true;
        }
        let first = log.words.len() as u32;
        log.words.extend(arguments);
        let outer = log.running.map(|outer| &log.records[outer as usize]);
        let is_retried = outer.is_some_and(|outer| outer.is_retried && outer.entrance == entrance);
        let mut negation = outer.and_then(|outer| outer.negation);
        if info.kind == Kind::Negation {
            negation = Some(id.index);
            log.negations.push(Undone::new(id.index, log.events.len()));
        }
        log.records.push(Record {
            serial: self.serials,
            point,
            parent: site.map(|(site, _)| site.parent),
            owner,
            scope,
            entrance,
            site: span,
            is_marked,
            outer: log.running,
            chooser: log.running.and_then(|outer| log.chooser_from(outer)),
            negation,
            is_retried,
            arguments: first..log.words.len() as u32,
            result: None,
            rule: None,
            repeats: None,
            attempt: None,
        });
        log.running = Some(id.index);
        log.events.push(Event::Entered);
        id.number()
    }

    pub fn is_condition(&self, point: u32) -> bool {
        self.points[point as usize].kind == Kind::Condition
    }

    /// For a condition that has just been entered. A constraint that fails leaves its variables without domains.
    pub fn note_domain(&mut self, record: i64, variable: W, text: String) {
        let (log, record) = self.open(record);
        let word = log.add_word(variable);
        log.domains.push(Domain { record, word, text });
    }

    fn open(&mut self, number: i64) -> (&mut Log<W>, u32) {
        let id = Id::from_number(number);
        (&mut self.logs[id.level as usize], id.index)
    }

    pub fn attempt(&mut self, record: i64) {
        let (log, index) = self.open(record);
        if let slot @ None = &mut log.records[index as usize].attempt {
            *slot = Some(Box::default());
            log.events.push(Event::Attempted(index));
            self.held_bytes += size_of::<Attempt>();
        }
    }

    pub fn apply(&mut self, record: i64, rule: Span) {
        let (log, index) = self.open(record);
        log.events.push(Event::Applied(index));
        log.records[index as usize].rule = Some(rule);
        self.succeed(Id::from_number(record));
    }

    /// The failures of its attempt, past and to come, are no reason for anything.
    fn succeed(&mut self, id: Id) {
        if let Some(attempt) = &mut self.logs[id.level as usize].records[id.index as usize].attempt {
            let pending = std::mem::take(&mut attempt.pending);
            **attempt = Attempt { has_matched: true, has_applied: true, ..Attempt::default() };
            self.tally.add_passed(pending);
        }
    }

    pub fn exit(&mut self, record: i64, result: W) {
        let (log, index) = self.open(record);
        // The first call of a constant is left by its rule already.
        if log.records[index as usize].result.is_none() {
            log.records[index as usize].result = Some(log.add_word(result));
            log.running = log.records[index as usize].outer;
            log.events.push(Event::Exited(index));
        }
    }

    /// What a call of a constant is to evaluate: `value` if it is the first, and otherwise what that one had.
    pub fn constant(&mut self, record: i64, value: W) -> W {
        let (log, index) = self.open(record);
        let point = log.records[index as usize].point;
        if let Some(&(first, word)) = log.constants.get(&point) {
            log.records[index as usize].repeats = Some(first);
            log.records[index as usize].rule = log.records[first as usize].rule;
            return log.words[word as usize];
        }
        let word = log.add_word(value);
        log.constants.insert(point, (index, word));
        log.events.push(Event::Constant(point));
        value
    }

    pub fn start_gathering(&mut self, level: usize) {
        self.log(level).gathered = Calls::default();
    }

    /// Makes the calls inside a `collect` an event of the level outside it.
    pub fn finish_gathering(&mut self, level: usize, outside: usize) {
        let gathered = Box::new(std::mem::take(&mut self.log(level).gathered));
        self.held_bytes += gathered.bytes();
        self.log(outside).events.push(Event::Gathered(gathered));
    }

    /// Undoes all but the first `events` of a level.
    pub fn roll_back(&mut self, level: usize, events: usize) {
        while self.events(level) > events {
            let log = &mut self.logs[level];
            match log.events.pop().expect("there are more than that") {
                Event::Entered => {
                    let record = log.records.pop().expect("each has its event");
                    log.truncate_words(record.arguments.start as usize);
                    log.running = record.outer;
                    let index = log.records.len() as u32;
                    while log.domains.pop_if(|domain| domain.record == index).is_some() {}
                    if let Some(undone) = log.negations.pop_if(|undone| undone.record == index) {
                        self.held_bytes -= undone.bytes();
                    }
                }
                Event::Attempted(index) => self.end_attempt(Id { level: level as u32, index }),
                Event::Applied(index) => log.records[index as usize].rule = None,
                Event::Exited(index) => {
                    log.records[index as usize].result = None;
                    log.records[index as usize].is_retried = true;
                    log.truncate_words(log.words.len() - 1);
                    log.running = Some(index);
                }
                Event::Constant(point) => {
                    log.constants.remove(&point);
                    log.truncate_words(log.words.len() - 1);
                }
                Event::Gathered(calls) => self.held_bytes -= calls.bytes(),
            }
        }
    }

    /// Undoes everything but the tally.
    pub fn clear(&mut self) {
        self.next_site = None;
        for level in (0..self.logs.len()).rev() {
            self.roll_back(level, 0);
        }
    }
}
