//! `case` against a model that tries the alternatives one after the other.

use super::campaign::{Campaign, Case, Verdict, ensure};
use super::running::{Mode, Posed};
use fastrand::Rng;
use std::fmt;

const DATA: &str = "data t = a | b int | c t t";

/// A pattern, or without `Any` a value. As a value, `Any` is a part that has none.
#[derive(Clone, PartialEq)]
enum Term {
    Any,
    A,
    B(Box<Term>),
    C(Box<Term>, Box<Term>),
    Number(u32),
}

impl Term {
    fn drawn(rng: &mut Rng, depth: usize, holes: u32) -> Term {
        let inner = |rng: &mut Rng| Box::new(Term::drawn(rng, depth - 1, holes));
        match rng.u32(..if depth == 0 { 2 } else { 5 }) {
            _ if rng.u32(..100) < holes => Term::Any,
            0 => Term::A,
            1 => Term::B(Box::new(if rng.u32(..100) < holes { Term::Any } else { Term::Number(rng.u32(..3)) })),
            _ => Term::C(inner(rng), inner(rng)),
        }
    }

    /// From left to right. `None` if that comes to a part without a value.
    fn matches(&self, value: &Term) -> Option<bool> {
        match (self, value) {
            (Term::Any, _) => Some(true),
            (_, Term::Any) => None,
            (Term::B(pattern), Term::B(value)) => pattern.matches(value),
            (Term::C(p, q), Term::C(v, w)) => Some(p.matches(v)? && q.matches(w)?),
            _ => Some(self == value),
        }
    }

    fn clashes(&self, value: &Term) -> bool {
        match (self, value) {
            (Term::C(p, q), Term::C(v, w)) => p.clashes(v) || q.clashes(w),
            _ => self.matches(value) == Some(false),
        }
    }

    fn written(&self, hole: &str) -> String {
        match self {
            Term::Any => hole.to_owned(),
            Term::A => "a".to_owned(),
            Term::B(inner) => format!("(b {})", inner.written(hole)),
            Term::C(left, right) => format!("(c {} {})", left.written(hole), right.written(hole)),
            Term::Number(number) => number.to_string(),
        }
    }
}

#[derive(Clone)]
struct Alternatives {
    /// Each pattern, with what its condition gives if it has one.
    arms: Vec<(Term, Option<bool>)>,
    values: Vec<Term>,
}

impl Alternatives {
    fn source(&self) -> String {
        let mut source = format!("{DATA}\nf X = case X of\n");
        for (number, (pattern, condition)) in self.arms.iter().enumerate() {
            let condition = condition.map_or(String::new(), |holds| format!(" <== last [{holds}]"));
            source += &format!("  {} -> id {number}{condition}\n", pattern.written("_"));
        }
        source
    }

    /// If it `looks_ahead`, an alternative is ruled out by a clash anywhere, as it may be by an earlier one's test.
    fn taken_for(&self, value: &Term, looks_ahead: bool) -> Option<usize> {
        for (number, (pattern, condition)) in self.arms.iter().enumerate() {
            if !(looks_ahead && pattern.clashes(value)) && pattern.matches(value)? && *condition != Some(false) {
                return Some(number);
            }
        }
        None
    }
}

impl Case for Alternatives {
    fn simpler(&self) -> Vec<Alternatives> {
        let without = |at| Alternatives { arms: [&self.arms[..at], &self.arms[at + 1..]].concat(), ..self.clone() };
        (0..self.arms.len()).filter(|_| self.arms.len() > 1).map(without).collect()
    }
}

impl fmt::Display for Alternatives {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}% values: {:?}", self.source(), Vec::from_iter(self.values.iter().map(|it| it.written("_"))))
    }
}

fn check(holes: u32, call: fn(String) -> String) {
    let generate = |rng: &mut Rng| {
        let arms = (0..rng.usize(1..7)).map(|_| (Term::drawn(rng, 2, 35), (rng.u32(..4) == 0).then(|| rng.bool())));
        Alternatives { arms: arms.collect(), values: (0..12).map(|_| Term::drawn(rng, 2, holes)).collect() }
    };
    let property = |case: &Alternatives, rng: &mut Rng| -> Verdict {
        let calls = case.values.iter().map(|value| format!("allValues ({})", call(value.written("undefined"))));
        let posed = Posed::expression(&case.source(), &format!("[{}]", Vec::from_iter(calls).join(", ")))?;
        let run = posed.run(Mode { optimise: rng.bool(), ..Mode::usual() })?;
        let found: Vec<Vec<usize>> =
            run.answers.first().and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
        let is_right = |(value, taken): (&Term, &Vec<usize>)| {
            [false, true].into_iter().any(|looks_ahead| *taken == Vec::from_iter(case.taken_for(value, looks_ahead)))
        };
        let holds =
            run.answers.len() == 1 && found.len() == case.values.len() && case.values.iter().zip(&found).all(is_right);
        ensure(holds, "`case` takes another alternative", || run.to_string())
    };
    Campaign { default_cases: 100, generate: &generate, property: &property }.check();
}

#[test]
fn the_first_alternative_is_taken_and_needs_no_more_than_its_turn() {
    check(15, |value| format!("f {value}"));
}

#[test]
fn a_free_variable_meets_each_value_once() {
    check(0, |value| format!("let tested _ = N <== N == f X, X == {value} in tested 0"));
}
