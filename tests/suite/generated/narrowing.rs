//! The engine's narrowing against the calculi's, which shares no code with it.

use super::campaign::{Campaign, Case, Problem, Verdict, ensure};
use super::generator::{Feature, Features, Generated, Generator, Size};
use super::running::{MAX_CHOICES, Mode, Posed};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering};
use toy_calculi::Calculus::{self, Engine, Let};
use toy_calculi::Exploration::Demanded;
use toy_calculi::{Limits, Printer, Style, System, Traced, Tree};

const MAX_LENGTH: usize = 500;

fn generate(rng: &mut Rng) -> Generated {
    let features = Features::GROUND.with(&[Feature::FreeVariables, Feature::Unify]);
    let features = if rng.bool() { features } else { features.without(&[Feature::Annotations, Feature::Library]) };
    loop {
        let generated = Generator::new(rng, features, Size::USUAL).narrowed_call();
        if generated.to_string().len() <= MAX_LENGTH {
            return generated;
        }
    }
}

fn limits() -> Limits {
    Limits { max_steps: 10_000, ..Limits::default() }
}

/// With a check of one derivation, and of the answers in the search tree, which another evaluator finds.
fn answers(posed: &Posed, calculus: Calculus) -> Verdict<BTreeSet<String>> {
    let mut system = System::new(&posed.program, calculus.reading());
    let start = system.start(&posed.goal).unwrap();
    let found = system.values(&start, calculus, Demanded, limits());
    if !found.complete || found.error.is_some() {
        return Err(Problem::Undecided);
    }
    let mut printer = Printer::new(&system, Style::Plain);
    if let Traced::Found(derivation) =
        system.trace(&start, found.values.last(), &|_| true, calculus, Demanded, limits())
    {
        ensure(derivation.is_valid(&system, calculus), "a step is not allowed", || {
            printer.derivation(&derivation, calculus, &posed.goal)
        })?;
    }
    let answers: BTreeSet<String> = found.values.iter().map(|value| printer.value(value, &posed.goal)).collect();
    let tree = Tree::grow(&system, &start, &posed.goal, 1000, limits()).to_text();
    if calculus == Engine && !tree.contains('…') {
        let is_drawn = |answer: &String| tree.contains(&format!("{answer}  % value"));
        ensure(answers.iter().all(is_drawn), "the tree lacks an answer", || format!("{answers:?}\n{tree}"))?;
    }
    Ok(answers)
}

/// Says whether an answer binds a variable.
fn agree(source: &str, goal: &str) -> Verdict<bool> {
    let posed = Posed::expression(source, goal)?;
    let run = posed.try_run(Mode::usual().bounded(MAX_CHOICES))?;
    if !run.is_complete() {
        return Err(Problem::Undecided);
    }
    let native: BTreeSet<String> = run.answers.iter().cloned().collect();
    let engine = answers(&posed, Engine)?;
    // The two may divide the same disequality into other cases.
    if native.iter().chain(&engine).any(|answer| answer.contains("/=")) && native != engine {
        return Err(Problem::Undecided);
    }
    ensure(native == engine, "the engine differs from its calculus", || format!("{run}\n{engine:?}"))?;
    let figure_2 = answers(&posed, Let)?;
    ensure(engine.is_subset(&figure_2), "Figure 2 lacks an answer", || format!("{engine:?}\n{figure_2:?}"))?;
    Ok(native.iter().any(|answer| answer.contains("->")))
}

#[test]
fn the_engine_narrows_as_its_calculus_does() {
    let property = |generated: &Generated, _: &mut Rng| agree(&generated.source(), &generated.goal()).map(drop);
    Campaign { default_cases: 150, generate: &generate, property: &property }.check();
}

/// First-order rules over one type, with overlapping patterns, equations and extra variables.
#[derive(Clone)]
struct Logic {
    rules: Vec<String>,
    goal: String,
}

const FUNCTIONS: usize = 3;

/// It may call the functions from `first` on.
fn term(rng: &mut Rng, depth: u32, variables: &[&str], first: usize) -> String {
    let part = |rng: &mut Rng| term(rng, depth.saturating_sub(1), variables, first);
    match rng.u32(..if depth == 0 { 5 } else { 11 }) {
        0..=3 => rng.choice(variables).unwrap().to_string(),
        4 => rng.choice(["a", "b"]).unwrap().into(),
        5 => format!("(c {})", part(rng)),
        6 => format!("(d {} {})", part(rng), part(rng)),
        _ if first == FUNCTIONS => rng.choice(["a", "b"]).unwrap().into(),
        7 => format!("(rt (f{} {} {}))", rng.usize(first..FUNCTIONS), part(rng), part(rng)),
        _ => format!("(f{} {} {})", rng.usize(first..FUNCTIONS), part(rng), part(rng)),
    }
}

fn logic(rng: &mut Rng) -> Logic {
    let mut rules = Vec::new();
    for function in 0..FUNCTIONS {
        for _ in 0..rng.usize(2..=3) {
            let patterns =
                [["X", "Y"], ["U", if rng.u32(..4) == 0 { "X" } else { "V" }]].map(|it| term(rng, 1, &it, FUNCTIONS));
            let mut known: Vec<&str> =
                ["X", "Y", "U", "V"].into_iter().filter(|it| patterns.concat().contains(it)).collect();
            known.push("Z");
            let side = |rng: &mut Rng| term(rng, 1, &known, function + 1);
            let condition =
                if rng.u32(..3) == 0 { format!(" <== {} == {}", side(rng), side(rng)) } else { String::new() };
            rules.push(format!("f{function} {} = {}{condition}", patterns.join(" "), side(rng)));
        }
    }
    let arguments = [(); 2].map(|()| term(rng, 1, &["A", "B", "C"], 1));
    Logic { rules, goal: format!("f0 {}", arguments.join(" ")) }
}

impl Logic {
    fn source(&self) -> String {
        format!("data t = a | b | c t | d t t\n{}", self.rules.join("\n"))
    }
}

impl Case for Logic {
    fn simpler(&self) -> Vec<Logic> {
        let without =
            |index| Logic { rules: [&self.rules[..index], &self.rules[index + 1..]].concat(), ..self.clone() };
        (0..self.rules.len()).map(without).collect()
    }
}

impl fmt::Display for Logic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}\n% goal: {}", self.source(), self.goal)
    }
}

#[test]
fn logic_programs_have_the_same_answers_in_the_engine_and_its_calculus() {
    let binding = AtomicU32::new(0);
    let property = |logic: &Logic, _: &mut Rng| {
        agree(&logic.source(), &logic.goal).map(|binds| _ = binding.fetch_add(binds.into(), Ordering::Relaxed))
    };
    Campaign { default_cases: 400, generate: &logic, property: &property }.check();
    assert!(binding.into_inner() >= 100, "the generated goals seldom bind a variable");
}
