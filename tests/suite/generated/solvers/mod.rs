//! The constraint solvers against brute force and against Fourier-Motzkin elimination.

mod domains;
mod models;
mod reals;

use super::running::Mode;
use fastrand::Rng;
use toy_engine::{Strategy, Stress};

/// Depth first, in one of the ways that must not change the answers or their order.
fn any_mode(rng: &mut Rng) -> Mode {
    let mode = Mode { optimise: rng.bool(), max_answers: 5000, ..Mode::usual() };
    match rng.u8(..5) {
        0 => mode.stressed(Stress::Always),
        1 => mode.stressed(Stress::Seeded(rng.u64(..1000))),
        2 => mode.with_jobs(2),
        _ => mode,
    }
}

fn fair(rng: &mut Rng) -> Mode {
    any_mode(rng).with_strategy(Strategy::Fair)
}

/// The bindings and constraints of an answer, as conditions. A domain stays as it is written.
fn conditions_in(answer: &str) -> Vec<String> {
    let text = answer.replace("} {", ", ").replace(['{', '}', '_'], "").replace("alldifferent", "all_different");
    let mut depth = 0;
    let is_between = |c: char| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth == 0 && c == ','
    };
    text.split(is_between).map(|it| it.trim().replace(" -> ", " == ")).filter(|it| it != "yes").collect()
}

/// The same things with one left out, in every way.
fn without_one<T: Clone>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..all.len()).map(|index| [&all[..index], &all[index + 1..]].concat())
}
