//! The places where branches failed, each with a count and one example.

use crate::calls::{Call, Calls};
use crate::text::Printer;
use crate::values::Values;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::cmp::Reverse;
use std::fmt::Write;
use toy_core::tracing::Point;
use toy_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    NoRule,
    False,
    NoValue,
    /// A call of the library has given all its values, as `anyOf` does in the end.
    NoMore,
}

/// The most telling is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rank {
    /// A value was needed, and there is none.
    Missing,
    False,
    /// Inside `collect`, `fails` or a comparison.
    Expected,
    /// In the conditions of a rule, where another rule applied.
    Passed,
    /// What became of the values that it gave tells more.
    Spent,
}

/// Failures that agree in this are counted together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub cause: Cause,
    pub point: u32,
    /// The rule or the site that tells the failures of one point apart.
    pub place: Option<Span>,
}

pub(crate) struct Failure {
    pub key: Key,
    pub rank: Rank,
    pub count: u64,
    /// How many records the branch had. The one that got furthest has usually the most to tell.
    pub progress: usize,
    /// The comparison that did not hold if there is one, what failed, and its callers. It is absent if the search
    /// has a better one already.
    pub example: Option<Box<Calls>>,
}

#[derive(Default)]
pub(crate) struct Tally(IndexMap<(Key, Rank), Failure, FxBuildHasher>);

impl Tally {
    pub fn lacks_example_as_good_as(&self, failure: &Failure) -> bool {
        self.0
            .get(&(failure.key, failure.rank))
            .is_none_or(|known| known.example.is_none() || known.progress < failure.progress)
    }

    pub fn add(&mut self, mut failure: Failure) {
        let Some(known) = self.0.get_mut(&(failure.key, failure.rank)) else {
            self.0.insert((failure.key, failure.rank), failure);
            return;
        };
        failure.count += known.count;
        if failure.example.is_some() && (known.example.is_none() || failure.progress > known.progress) {
            *known = failure;
        } else {
            known.count = failure.count;
        }
    }

    pub fn add_all(&mut self, others: Tally) {
        for failure in others.0.into_values() {
            self.add(failure);
        }
    }

    pub fn add_passed(&mut self, others: Tally) {
        for failure in others.0.into_values() {
            self.add(Failure { rank: failure.rank.max(Rank::Passed), ..failure });
        }
    }

    /// Each place once, at its best rank.
    pub fn ranked(self) -> Vec<Failure> {
        let mut all: Vec<Failure> = self.0.into_values().filter(|failure| failure.example.is_some()).collect();
        all.sort_by_key(|failure| (failure.rank, Reverse(failure.progress)));
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|failure| seen.insert(failure.key));
        all
    }
}

/// The innermost of the calls that have begun and not ended.
pub struct Running {
    /// The innermost first.
    pub(crate) calls: Calls,
    pub(crate) has_more: bool,
}

impl Running {
    pub fn bytes(&self) -> usize {
        self.calls.bytes()
    }
}

/// What a search has to show for itself if it has no answer.
pub struct Failures {
    pub(crate) places: Vec<Failure>,
    pub(crate) running: Running,
}

impl Failures {
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The calls that had begun and not ended.
    pub fn running(&self, printer: &mut Printer) -> String {
        let mut text = String::new();
        for (index, call) in self.running.calls.all.iter().enumerate() {
            let lead = if index == 0 { "it stopped in" } else { "  needed by" };
            let own = printer.function(call).filter(|_| printer.is_own(call));
            let place = printer.place(own.map_or(call.site, |it| call.rule.unwrap_or(printer.program[it].span)));
            let _ = writeln!(text, "{lead} {}  % {place}", printer.call(call, &self.running.calls.values));
        }
        text + if self.running.has_more { "  and so on\n" } else { "" }
    }

    /// The most telling first.
    pub fn places(&self, printer: &mut Printer) -> String {
        let telling = self.places.iter().filter(|failure| failure.rank < Rank::Passed).count();
        let wanted = if telling == 0 || printer.detail.depth.is_some() { self.places.len() } else { telling };
        let shown = wanted.min(printer.detail.places());
        let mut text: String = self.places[..shown].iter().map(|failure| failure.describe(printer)).collect();
        if shown < wanted {
            text += &format!("% Branches failed in {} more places; --depth {wanted} shows them.\n", wanted - shown);
        }
        text
    }
}

impl Failure {
    fn describe(&self, printer: &mut Printer) -> String {
        let Some(example) = &self.example else { return String::new() };
        let (values, mut calls) = (&example.values, example.all.iter().peekable());
        printer.start_afresh();
        let comparison = calls.next_if(|call| matches!(printer.point(call), Point::Comparison(_)));
        let failed = calls.next().expect("an example has what failed");
        let times = match self.count {
            1 => "once".to_owned(),
            2 => "twice".to_owned(),
            count => format!("{count} times"),
        };
        let remark = match self.rank {
            Rank::Missing | Rank::False | Rank::Spent => "",
            Rank::Expected => ", inside a search such as `collect`",
            Rank::Passed => ", where another rule applied",
        };
        let place = self.place(failed, printer);
        printer.name_variables_of(failed, values);
        let mut headline = self.headline(failed, comparison, values, printer);
        for (index, (variable, domain)) in example.domains.iter().enumerate() {
            let lead = if index == 0 { ", with" } else { "," };
            let _ = write!(headline, "{lead} {}{domain}", printer.value(*variable, values));
        }
        // It is propagation that fails, so the domains alone may seem to allow it.
        headline += if example.domains.is_empty() { "" } else { " and the constraints so far" };
        let mut text = format!("{headline}  % {}, {times}{remark}\n", printer.place(place));
        let mut callee = failed;
        if printer.function(failed).is_none_or(|function| !printer.has_name(function))
            && let Some(around) = calls.next()
        {
            let _ = writeln!(text, "  in {}", printer.call(around, values));
            callee = around;
        }
        for caller in calls {
            let _ = writeln!(text, "  called by {}  % {}", printer.call(caller, values), printer.place(callee.site));
            callee = caller;
        }
        text + if printer.is_in_goal(callee.site) && !printer.is_in_goal(place) { "  called by the goal\n" } else { "" }
    }

    fn headline(&self, failed: &Call, comparison: Option<&Call>, values: &Values, printer: &mut Printer) -> String {
        let call = printer.call(failed, values);
        let compared = comparison.map(|it| printer.call(it, values)).filter(|text| *text != call);
        let with = |words: &str| compared.as_ref().map_or(String::new(), |text| format!(", {words} {text}"));
        match (printer.point(failed), self.key.cause) {
            (Point::Pattern(_) | Point::Condition(_), Cause::NoMore) => format!("{call} holds in no further way"),
            (_, Cause::NoMore) => format!("{call} has no further value"),
            (Point::Pattern(_), _) => format!("the pattern {call} does not match{}", with("for it needs")),
            (Point::Condition(excerpt), _) => match printer.source(excerpt.span) {
                written if written == call => format!("the condition {written} is false{}", with("which is")),
                written => format!("the condition {written} is false: {call}{}", with("which is")),
            },
            (&Point::Call { function, .. }, Cause::NoRule) if !printer.has_name(function) => {
                let subject = failed.arguments.last().map(|&it| printer.value(it, values)).unwrap_or_default();
                format!("no pattern matches {subject} in {}", printer.source(printer.program[function].span))
            }
            (_, Cause::NoRule) => format!("no rule matches {call}"),
            (_, Cause::False) => format!("{call} is false{}", with("for it needs")),
            (_, Cause::NoValue) => format!("{call} has no value"),
        }
    }

    fn place(&self, failed: &Call, printer: &Printer) -> Span {
        match (self.key.place, printer.point(failed)) {
            (Some(place), _) => place,
            (None, &Point::Call { function, .. }) => {
                let function = &printer.program[function];
                function.rules().first().map_or(function.span, |rule| rule.span)
            }
            (None, _) => failed.site,
        }
    }
}
