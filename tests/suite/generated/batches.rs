//! A `collect` that needs many choices from outside makes them in batches, which must not show.

use super::campaign::{Campaign, Case, Verdict, ensure};
use super::running::{Mode, Posed};
use fastrand::Rng;
use std::fmt;
use toy_engine::Stress;

/// Most have one value, so that the whole tree is small, but nearly all leave a choice open.
const ELEMENTS: [&str; 12] = [
    "(1 | undefined)",
    "(undefined | 2 | undefined)",
    "(3 | no 0)",
    "(4 | no 0)",
    "atMost 5",
    "atMost (length [1 .. 6])",
    "length \"abc\"",
    "(0 | 7)",
    "(8 | 0)",
    "(if V == 1 then 9)",
    "length (allValues (anyOf Others))",
    "no (1 | 0)",
];
const GATHERED: [&str; 6] = [
    "allValues (anyOf Xs)",
    "collect (sum (takeWhile (> 0) Xs) | 0)",
    "collectN 7 (anyOf (reverse Xs))",
    "allValues (allValues (anyOf Xs + (0 | 1)))",
    "allValues (anyOf Xs | if W == 1 then 0)",
    "allValues (once (sum Xs) | last Xs)",
];
const FUNCTIONS: &str = "no N = if N > 0 then N\natMost N = N <== N < 9\natMost N = 9 <== N > 8\n";

#[derive(Clone)]
struct Goal {
    elements: Vec<&'static str>,
    gathered: &'static str,
}

impl Case for Goal {
    fn simpler(&self) -> Vec<Goal> {
        let without =
            |index| Goal { elements: [&self.elements[..index], &self.elements[index + 1..]].concat(), ..self.clone() };
        (0..self.elements.len()).map(without).collect()
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let others = "map (\\N -> N | no 0) [1 .. 7]";
        write!(out, "let {{Others = {others}; Xs = map id [{}]}} in {}", self.elements.join(", "), self.gathered)
    }
}

#[test]
fn batches_of_outside_choices_keep_the_answers() {
    Campaign { default_cases: 150, generate: &generate, property: &answers_agree }.check();
}

fn generate(rng: &mut Rng) -> Goal {
    let elements = (0..rng.usize(4..30)).map(|_| {
        let among = if rng.u32(..3) == 0 { ELEMENTS.len() } else { 7 };
        ELEMENTS[rng.usize(..among)]
    });
    Goal { elements: elements.collect(), gathered: GATHERED[rng.usize(..GATHERED.len())] }
}

/// Without the optimiser, a `collect` starts again for each choice.
fn answers_agree(goal: &Goal, rng: &mut Rng) -> Verdict {
    let posed = Posed::expression(FUNCTIONS, &goal.to_string())?;
    let mode = if rng.bool() { Mode::usual().stressed(Stress::Seeded(rng.u64(..1000))) } else { Mode::usual() };
    let (expected, found) = (posed.run(Mode::usual().unoptimised())?, posed.run(mode)?);
    ensure(expected.answers == found.answers, "batches change the answers", || format!("{expected}\n{found}"))
}
