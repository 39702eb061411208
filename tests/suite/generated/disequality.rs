//! `/=` against what the language promises. Comparing modes cannot find what is wrong in all of them alike.

use super::campaign::{Campaign, Verdict, ensure};
use super::lazy_data::{Extras, SOURCE, Sides};
use super::running::{Mode, Posed, Run};
use fastrand::Rng;
use toy_engine::{Strategy, Stress};

fn any_mode(rng: &mut Rng) -> Mode {
    let mode = Mode { optimise: rng.bool(), ..Mode::usual() };
    match rng.u32(..6) {
        0 => mode.stressed(Stress::Always),
        1 => mode.stressed(Stress::Seeded(rng.u64(..1000))),
        2 => mode.with_strategy(Strategy::Fair),
        _ => mode,
    }
}

fn solve(goal: &str, mode: Mode) -> Verdict<Run> {
    Posed::conditions(SOURCE, goal)?.run(mode)
}

fn succeeds_once_if(expected: bool, run: &Run) -> Verdict {
    let count = usize::from(expected);
    let holds = run.is_complete() && run.answers.len() == count;
    ensure(holds, "`/=` succeeds the wrong number of times", || format!("{run}\nexpected: {count}"))
}

fn check(extras: Extras, property: fn(&Sides, &mut Rng) -> Verdict) {
    Campaign { default_cases: 200, generate: &|rng| Sides::drawn(rng, extras), property: &property }.check();
}

#[test]
fn deterministic_data_differs_at_most_once() {
    check(Extras::Undefined, |Sides { left, right }, rng| {
        let run = solve(&format!("{left} /= {right}"), any_mode(rng))?;
        succeeds_once_if(left.differs_from(right), &run)?;
        // As a function it works from left to right, and so stops at a part without a value.
        if left.is_total() && right.is_total() {
            let run = Posed::expression(SOURCE, &format!("{left} /= {right}"))?.run(any_mode(rng))?;
            let expected = left.differs_from(right).to_string();
            let holds = run.answers == [expected.as_str()];
            ensure(holds, "`/=` has the wrong value", || format!("{run}\nexpected: {expected}"))?;
        }
        Ok(())
    });
}

#[test]
fn a_stored_constraint_that_wakes_holds_at_most_once() {
    check(Extras::Undefined, |Sides { left, right }, rng| {
        // `A` is evaluated first, since against a term with calls in it `X` would be split, and nothing stored.
        let run = solve(&format!("A == {left}, X /= A, X == {right}"), any_mode(rng))?;
        succeeds_once_if(left.is_total() && right.is_total() && left.differs_from(right), &run)
    });
}

#[test]
fn a_constraint_may_come_before_or_after_the_binding() {
    check(Extras::UndefinedChoicesAndVariables, |Sides { left, right }, rng| {
        let mode = Mode { max_answers: 1, ..any_mode(rng) };
        let before = solve(&format!("X /= {left}, X == {right}"), mode)?;
        let after = solve(&format!("X == {right}, X /= {left}"), mode)?;
        let holds = before.is_exhausted == after.is_exhausted && before.answers.len() == after.answers.len();
        ensure(holds, "the order of `/=` and `==` matters", || format!("{before}\n{after}"))
    });
}
