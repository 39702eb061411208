//! The native engine and the calculi share only the front end, so each is an oracle for the other.

use super::campaign::{Campaign, Problem, Verdict, ensure};
use super::generator::{Feature, Features, Generated, Generator, Size};
use super::running::{Mode, Posed};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};
use toy_calculi::Calculus::{self, Bottom, Crwl, Engine, Let, Rewriting};
use toy_calculi::Exploration::{self, Demanded, Exhaustive};
use toy_calculi::{Limits, Printer, Style, System, Traced};

type Values = BTreeSet<String>;

/// Each size has a length of text above which a program is drawn again, because the calculi are slow.
const USUAL: (Size, usize) = (Size::USUAL, 400);
const TINY: (Size, usize) = (Size::TINY, 135);

fn for_programs(
    cases: u32,
    features: Features,
    (size, max_length): (Size, usize),
    property: impl Fn(&Generated) -> Verdict + Sync,
) {
    let generate = |rng: &mut Rng| loop {
        let generated = Generator::new(rng, features, size).copied_call();
        if generated.to_string().len() <= max_length {
            return generated;
        }
    };
    Campaign { default_cases: cases, generate: &generate, property: &|generated, _| property(generated) }.check();
}

fn posed(generated: &Generated) -> Verdict<Posed> {
    Posed::expression(&generated.source(), &generated.goal())
}

fn limits() -> Limits {
    Limits { max_steps: 20_000, ..Limits::default() }
}

/// Undecided if the search was cut off.
fn values(posed: &Posed, calculus: Calculus, exploration: Exploration) -> Verdict<Values> {
    let mut system = System::new(&posed.program, calculus.reading());
    let start = system.start(&posed.goal).unwrap();
    let found = system.values(&start, calculus, exploration, limits());
    if !found.complete {
        return Err(Problem::Undecided);
    }
    Ok(found.values.iter().map(|value| Printer::new(&system, Style::Plain).value(value, &posed.goal)).collect())
}

fn native(posed: &Posed) -> Verdict<Values> {
    let mode = Mode::usual();
    let answers = posed.try_run(mode)?.answers;
    if answers.len() == mode.max_answers { Err(Problem::Undecided) } else { Ok(answers.into_iter().collect()) }
}

fn same(kind: &'static str, first: &Values, second: &Values) -> Verdict {
    ensure(first == second, kind, || format!("{first:?}\n{second:?}"))
}

#[test]
fn the_engine_equals_its_calculus_within_figure_2_which_equals_figure_1() {
    let (telling, parting) = (AtomicU32::new(0), AtomicU32::new(0));
    for_programs(300, Features::GROUND, USUAL, |generated| {
        let posed = posed(generated)?;
        let engine = values(&posed, Engine, Demanded)?;
        same("the engine differs from its calculus", &native(&posed)?, &engine)?;
        let figure_2 = values(&posed, Let, Demanded)?;
        ensure(engine.is_subset(&figure_2), "Figure 2 lacks a value", || format!("{engine:?}\n{figure_2:?}"))?;
        same("Figure 2 differs from Figure 1", &figure_2, &values(&posed, Bottom, Demanded)?)?;
        let erased = |text: String| text.replace("(rt ", "(").replace("(rRt ", "(");
        let unannotated = native(&Posed::expression(&erased(generated.source()), &erased(generated.goal()))?)?;
        telling.fetch_add(u32::from(unannotated != engine), Ordering::Relaxed);
        parting.fetch_add(u32::from(figure_2 != engine), Ordering::Relaxed);
        Ok(())
    });
    let (telling, parting) = (telling.into_inner(), parting.into_inner());
    eprintln!("annotations mattered in {telling} cases, and Figure 2 had more values in {parting}");
    assert!(telling >= 20 && parting >= 1, "the generated programs do not exercise annotations");
}

#[test]
fn demanded_search_equals_exhaustive_search() {
    for_programs(60, Features::GROUND.without(&[Feature::Library]), TINY, |generated| {
        let posed = posed(generated)?;
        let mut verdict = Ok(());
        for calculus in [Engine, Let, Bottom, Rewriting, Crwl] {
            match (values(&posed, calculus, Exhaustive), values(&posed, calculus, Demanded)) {
                (Ok(all), Ok(demanded)) => {
                    ensure(all == demanded, "the searches differ", || format!("{calculus:?}\n{all:?}\n{demanded:?}"))?;
                }
                _ => verdict = Err(Problem::Undecided),
            }
        }
        verdict
    });
}

#[test]
fn without_annotations_all_equal_crwl() {
    for_programs(150, Features::GROUND.without(&[Feature::Annotations]), USUAL, |generated| {
        let posed = posed(generated)?;
        let crwl = values(&posed, Crwl, Demanded)?;
        same("the engine differs from CRWL", &native(&posed)?, &crwl)?;
        for calculus in [Engine, Let, Bottom] {
            let found = values(&posed, calculus, Demanded)?;
            ensure(found == crwl, "a calculus differs from CRWL", || format!("{calculus:?}\n{found:?}\n{crwl:?}"))?;
        }
        Ok(())
    });
}

#[test]
fn r_rt_equals_ordinary_rewriting_on_rules_alone() {
    let rules_alone =
        Features::GROUND.without(&[Feature::Bindings, Feature::Lambdas, Feature::LocalFunctions, Feature::Cases]);
    for_programs(150, rules_alone, USUAL, |generated| {
        let rewriting = values(&posed(generated)?, Rewriting, Demanded)?;
        let under_r_rt = Posed::expression(&generated.source(), &format!("rRt {}", generated.goal()))?;
        same("the engine differs from rewriting", &native(&under_r_rt)?, &rewriting)?;
        same("CRWL differs from rewriting", &values(&under_r_rt, Crwl, Demanded)?, &rewriting)
    });
}

#[test]
fn every_step_of_a_derivation_is_allowed() {
    for_programs(100, Features::GROUND, USUAL, |generated| {
        let Posed { program, goal, .. } = posed(generated)?;
        for calculus in [Engine, Let, Bottom, Rewriting, Crwl] {
            let mut system = System::new(&program, calculus.reading());
            let start = system.start(&goal).unwrap();
            let found = system.values(&start, calculus, Demanded, limits()).values;
            for target in found.first().into_iter().chain(found.last()) {
                let derivation = match system.trace(&start, Some(target), &|_| true, calculus, Demanded, limits()) {
                    Traced::Found(derivation) => derivation,
                    Traced::Unknown => return Err(Problem::Undecided),
                    Traced::Unreachable => {
                        return Err(Problem::Failure { kind: "no derivation", details: format!("{calculus:?}") });
                    }
                };
                let text = Printer::new(&system, Style::Plain).derivation(&derivation, calculus, &goal);
                let details = || format!("{calculus:?}\n{text}");
                ensure(derivation.is_valid(&system, calculus), "a step is not allowed", details)?;
                ensure(derivation.value().fingerprint() == target.fingerprint(), "another value is derived", details)?;
            }
        }
        Ok(())
    });
}
