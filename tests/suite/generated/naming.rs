//! Rules whose conditions name values, as `V == f X` does, in the places that could tell if they bind no variable.

use super::campaign::{Campaign, Case, Verdict, ensure};
use super::running::{Mode, Posed};
use fastrand::Rng;
use std::fmt;
use toy_engine::Stress;

const FUNCTIONS: usize = 3;
const NAMES: [&str; 4] = ["P", "Q", "R", "S"];

/// Each `#` becomes a call.
const GOALS: [&str; 14] = [
    "#",
    "#",
    "let V = # in (a | b, V, V)",
    "(a | b, constant, constant)",
    "if [#, #] /= [#, c a] then A",
    "if [constant, #] /= [a, b] then constant",
    "if d # # == d A (c b) then A else B",
    "A <== A /= c a, A == c #",
    "(A, B) <== A /= B, d A B == d # (c #)",
    "allValues (#, #)",
    "let V = # in allValues (if V == # then V)",
    "(once #, fails #)",
    "let V = rt # in d V V",
    "rRt (d # #)",
];

#[derive(Clone)]
struct Naming {
    rules: Vec<String>,
    goal: String,
}

impl Naming {
    fn source(&self) -> String {
        format!("data t = a | b | c t | d t t\nconstant = f1 (d a b) (c a)\n{}", self.rules.join("\n"))
    }
}

impl Case for Naming {
    fn simpler(&self) -> Vec<Naming> {
        let without =
            |index| Naming { rules: [&self.rules[..index], &self.rules[index + 1..]].concat(), ..self.clone() };
        (0..self.rules.len()).map(without).collect()
    }
}

impl fmt::Display for Naming {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}\n% goal: {}", self.source(), self.goal)
    }
}

#[test]
fn naming_a_value_keeps_the_answers() {
    Campaign { default_cases: 500, generate: &generate, property: &answers_agree }.check();
}

/// It may call the functions from `first` on.
fn term(rng: &mut Rng, depth: u32, variables: &[&str], first: usize) -> String {
    let part = |rng: &mut Rng| term(rng, depth.saturating_sub(1), variables, first);
    match rng.u32(..if depth == 0 { 12 } else { 32 }) {
        0..=7 if !variables.is_empty() => rng.choice(variables).unwrap().to_string(),
        0..=11 => rng.choice(["a", "b", "(c a)", "(d a b)"]).unwrap().into(),
        12..=14 => format!("(c {})", part(rng)),
        15..=19 => format!("(d {} {})", part(rng), part(rng)),
        20 => format!("({} | {})", part(rng), part(rng)),
        21 => rng.choice(["_", "_", "undefined", "(error \"e\")"]).unwrap().into(),
        22 => format!("(rt (id {}))", part(rng)),
        _ if first == FUNCTIONS => format!("(last [{}])", part(rng)),
        _ => format!("(f{} {} {})", rng.usize(first..FUNCTIONS), part(rng), part(rng)),
    }
}

/// Most names are new, and some have been used already.
fn rule(rng: &mut Rng, function: usize, pattern: &str) -> String {
    let mut known: Vec<&str> = ["X", "Z", "Y"].into_iter().filter(|it| pattern.contains(it) || *it == "Y").collect();
    let mut conditions = Vec::new();
    for _ in 0..rng.usize(1..=3) {
        if rng.u32(..10) == 0 {
            known.push(rng.choice(NAMES).unwrap());
        }
        let value = term(rng, 2, &known, function + 1);
        let mut name = |rng: &mut Rng| {
            let unused = NAMES.into_iter().find(|name| !known.contains(name)).filter(|_| rng.u32(..10) > 0);
            known.push(unused.unwrap_or_else(|| rng.choice(NAMES).unwrap()));
            known[known.len() - 1]
        };
        conditions.push(match rng.u32(..10) {
            0..=3 => format!("{} == {value}", name(rng)),
            4 | 5 => format!("{value} == {}", name(rng)),
            6 => format!("({}, {}) == last [({value}, Y)]", name(rng), name(rng)),
            7 => format!("{value} == d {} {}", name(rng), name(rng)),
            8 => format!("c {} == last [c {value}]", name(rng)),
            _ => format!("{value} /= {}", term(rng, 1, &known, function + 1)),
        });
    }
    format!("f{function} {pattern} Y = {} <== {}", term(rng, 2, &known, function + 1), conditions.join(", "))
}

fn generate(rng: &mut Rng) -> Naming {
    let mut rules = Vec::new();
    for function in 0..FUNCTIONS {
        let patterns: &[&str] = match rng.u32(..6) {
            0 => &["X", "(d X Z)"],
            1 => &["a", "b", "(c X)", "(d X Z)"],
            _ => &["X"],
        };
        rules.extend(patterns.iter().map(|pattern| rule(rng, function, pattern)));
    }
    let variables: &[&str] = if rng.u32(..3) == 0 { &["A", "B"] } else { &[] };
    let mut goal = rng.choice(GOALS).unwrap().to_owned();
    while goal.contains('#') {
        let arguments = [(); 2].map(|()| term(rng, 1, variables, 1));
        goal = goal.replacen('#', &format!("(f{} {})", rng.usize(..FUNCTIONS), arguments.join(" ")), 1);
    }
    let arguments = if goal.contains(['A', 'B']) { "A B" } else { "a a" };
    rules.push(format!("goal A B = {goal}"));
    Naming { rules, goal: format!("goal {arguments}") }
}

fn answers_agree(case: &Naming, rng: &mut Rng) -> Verdict {
    let posed = Posed::expression(&case.source(), &case.goal)?;
    let mode = if rng.u32(..4) == 0 { Mode::usual().bounded(rng.usize(..5)) } else { Mode::usual() };
    let expected = posed.try_run(mode.unoptimised())?;
    let found = posed.run(if rng.bool() { mode } else { mode.stressed(Stress::Seeded(rng.u64(..1000))) })?;
    ensure(expected.answers == found.answers, "naming a value changes the answers", || format!("{expected}\n{found}"))
}
