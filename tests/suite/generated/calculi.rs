//! The native engine and the calculi share only the front end, so each is an oracle for the other.

use super::programs::{Features, Generated};
use super::{MAX_ANSWERS, for_programs, pose, run, settings};
use proptest::prelude::*;
use std::cell::Cell;
use std::collections::BTreeSet;
use toy_calculi::Calculus::{self, Bottom, Crwl, Engine, Let, Rewriting};
use toy_calculi::Exploration::{self, Demanded, Exhaustive};
use toy_calculi::{Limits, Printer, Style, System, Traced};
use toy_front::{Goal, Program};

type Posed = (Program, Goal);

fn limits() -> Limits {
    Limits { max_steps: 20_000, ..Limits::default() }
}

/// `None` if the search was cut off.
fn values((program, goal): &Posed, calculus: Calculus, exploration: Exploration) -> Option<BTreeSet<String>> {
    let mut system = System::new(program, calculus.reading());
    let start = system.start(goal).unwrap();
    let found = system.values(&start, calculus, exploration, limits());
    found
        .complete
        .then(|| found.values.iter().map(|value| Printer::new(&system, Style::Plain).value(value, goal)).collect())
}

fn native(posed: &Posed) -> Option<BTreeSet<String>> {
    let answers = run(posed, true, settings(), MAX_ANSWERS).answers;
    (answers.len() < MAX_ANSWERS).then(|| answers.into_iter().collect())
}

/// Leaves the case undecided if a search was cut off.
macro_rules! decided {
    ($search:expr) => {
        match $search {
            Some(set) => set,
            None => return Ok(false),
        }
    };
}

fn posed(generated: &Generated) -> Posed {
    pose(&generated.source, &generated.goal)
}

#[test]
fn the_engine_equals_its_calculus_within_figure_2_which_equals_figure_1() {
    let (telling, parting) = (Cell::new(0), Cell::new(0));
    for_programs(400, Features::GROUND, |generated| {
        let posed = posed(generated);
        let engine = decided!(values(&posed, Engine, Demanded));
        prop_assert_eq!(&decided!(native(&posed)), &engine);
        let figure_2 = decided!(values(&posed, Let, Demanded));
        prop_assert!(engine.is_subset(&figure_2), "{:?} is not within {:?}", engine, figure_2);
        prop_assert_eq!(&figure_2, &decided!(values(&posed, Bottom, Demanded)));
        let erased = |text: &str| text.replace("(rt ", "(").replace("(rRt ", "(");
        let unannotated = native(&pose(&erased(&generated.source), &erased(&generated.goal)));
        telling.set(telling.get() + u32::from(unannotated.is_some_and(|values| values != engine)));
        parting.set(parting.get() + u32::from(figure_2 != engine));
        Ok(true)
    });
    eprintln!("annotations mattered in {} cases, and Figure 2 had more values in {}", telling.get(), parting.get());
    assert!(telling.get() >= 20 && parting.get() >= 1, "the generated programs do not exercise annotations");
}

#[test]
fn demanded_search_equals_exhaustive_search() {
    for_programs(100, Features::TINY, |generated| {
        let (posed, mut compared) = (posed(generated), 0);
        for calculus in [Engine, Let, Bottom, Rewriting, Crwl] {
            if let Some((all, demanded)) = values(&posed, calculus, Exhaustive).zip(values(&posed, calculus, Demanded))
            {
                prop_assert_eq!(all, demanded, "in {:?}", calculus);
                compared += 1;
            }
        }
        Ok(compared == 5)
    });
}

#[test]
fn without_annotations_all_equal_crwl() {
    for_programs(150, Features { annotations: false, ..Features::GROUND }, |generated| {
        let posed = posed(generated);
        let crwl = decided!(values(&posed, Crwl, Demanded));
        prop_assert_eq!(&decided!(native(&posed)), &crwl);
        for calculus in [Engine, Let, Bottom] {
            prop_assert_eq!(&decided!(values(&posed, calculus, Demanded)), &crwl, "in {:?}", calculus);
        }
        Ok(true)
    });
}

#[test]
fn r_rt_equals_ordinary_rewriting_on_rules_alone() {
    for_programs(200, Features { bindings: false, ..Features::GROUND }, |generated| {
        let rewriting = decided!(values(&posed(generated), Rewriting, Demanded));
        let under_r_rt = pose(&generated.source, &format!("rRt {}", generated.goal));
        prop_assert_eq!(&decided!(native(&under_r_rt)), &rewriting);
        prop_assert_eq!(&decided!(values(&under_r_rt, Crwl, Demanded)), &rewriting);
        Ok(true)
    });
}

#[test]
fn every_step_of_a_derivation_is_allowed() {
    for_programs(100, Features::GROUND, |generated| {
        let (program, goal) = posed(generated);
        for calculus in [Engine, Let, Bottom, Rewriting, Crwl] {
            let mut system = System::new(&program, calculus.reading());
            let start = system.start(&goal).unwrap();
            let found = system.values(&start, calculus, Demanded, limits()).values;
            for target in found.first().into_iter().chain(found.last()) {
                match system.trace(&start, Some(target), calculus, Demanded, limits()) {
                    Traced::Found(derivation) => {
                        let text = Printer::new(&system, Style::Plain).derivation(&derivation, calculus, &goal);
                        prop_assert!(derivation.is_valid(&system, calculus), "{:?} does not allow\n{}", calculus, text);
                        prop_assert_eq!(derivation.value().fingerprint(), target.fingerprint());
                    }
                    Traced::Unreachable => prop_assert!(false, "{:?} has a value with no derivation", calculus),
                    Traced::Unknown => return Ok(false),
                }
            }
        }
        Ok(true)
    });
}
