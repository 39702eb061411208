//! Differential tests on generated programs: the engine against the calculi, the optimiser against none, and each
//! strategy against depth-first search.

mod calculi;
mod engine;
mod programs;

use crate::support::for_all;
use programs::{Features, Generated};
use proptest::prelude::*;
use std::cell::Cell;
use std::sync::Arc;
use toy_engine::{Cancel, Compiled, Search, Settings, Stop};
use toy_front::{Effect, Found, Goal, GoalKind, NoFiles, Program, Typing};

/// A case with more answers is not worth its time.
const MAX_ANSWERS: usize = 400;
const OUT_OF_MEMORY: &str = "out of memory";

/// `Ok(false)` means that the case was too large to decide.
type Verdict = Result<bool, TestCaseError>;

/// Checks a property of generated programs, and that it decided most of them.
fn for_programs(cases: u32, features: Features, property: impl Fn(&Generated) -> Verdict) {
    let decided = Cell::new(0);
    let tapes = prop::collection::vec(any::<u8>(), features.tape_length / 4..features.tape_length);
    let cases = for_all(cases, tapes.prop_map(move |tape| programs::generate(&tape, features)), |generated| {
        decided.set(decided.get() + u32::from(property(&generated)?));
        Ok(())
    });
    eprintln!("{} of {cases} cases were decided", decided.get());
    assert!(decided.get() * 2 > cases, "only {} of {cases} cases were decided", decided.get());
}

fn pose(source: &str, expression: &str) -> (Program, Goal) {
    let found = Found { identity: Default::default(), text: source.into() };
    let (mut program, mut diagnostics) = Program::load("generated".as_ref(), found, &NoFiles, Typing::Typed);
    if !diagnostics.iter().any(|it| it.is_error()) {
        match program.add_goal(expression, GoalKind::Expression) {
            (Some(goal), _) => return (program, goal),
            (None, errors) => diagnostics = errors,
        }
    }
    panic!("{}", diagnostics.iter().map(|it| it.render(&program.sources, false)).collect::<Vec<_>>().join("\n"));
}

struct NoWorld;

impl toy_engine::Host for NoWorld {
    fn perform(&mut self, _: Effect, _: &[String], _: usize) -> Result<String, String> {
        Err("generated programs have no actions".into())
    }
}

fn settings() -> Settings {
    Settings { jobs: 1, reads_answers: true, max_bytes: 1 << 26, ..Settings::default() }
}

#[derive(Debug, PartialEq)]
struct Run {
    /// A run-time error is the last.
    answers: Vec<String>,
    has_cut: bool,
    has_error: bool,
}

fn run((program, goal): &(Program, Goal), optimise: bool, settings: Settings, limit: usize) -> Run {
    let sampling = matches!(settings.strategy, toy_engine::Strategy::Random { .. });
    let module = toy_core::compile(program, goal, toy_core::Options { optimise, sampling, run_time_choice: false });
    let compiled = Arc::new(Compiled { program: program.clone(), goal: goal.clone(), module });
    let mut search = Search::new(compiled, settings, Cancel::default(), Box::new(NoWorld)).unwrap();
    let mut has_error = false;
    let describe = |answer: Result<toy_engine::Answer, Stop>| {
        let mut text = String::new();
        has_error |= answer.is_err();
        match answer {
            Ok(answer) => answer.write(&mut text, program, &goal.variables).unwrap(),
            Err(Stop::Error(error)) if error.span().is_some() => text = format!("error: {}", error.message),
            Err(Stop::OutOfMemory) => text = OUT_OF_MEMORY.into(),
            Err(stop) => panic!("{stop:?}"),
        }
        text
    };
    let answers = search.by_ref().take(limit).map(describe).collect();
    Run { answers, has_cut: search.has_cut(), has_error }
}
