//! Threads share the search inside a `collect`, which must not show. They do so only if it takes a while, so here each
//! result is slow to come.

use super::campaign::{Campaign, Problem, Verdict, ensure};
use super::generator::{Code, Features, Generated, Generator, Size};
use super::running::{MAX_CHOICES, Mode, Posed};
use fastrand::Rng;
use toy_engine::Stress;

/// `dawdle` makes no choice that shows, and lets a thread be interrupted.
const SLOWLY: &str = "slowly X = strict' dawdle (nf X)\n\
                      dawdle X = if fails (negative (between 1 rounds)) then X\n\
                      negative N = N <== N < 0\n";
/// About three milliseconds.
const ROUNDS: usize = 500_000;

#[test]
fn threads_keep_the_results_of_collect() {
    Campaign { default_cases: 100, generate: &generate, property: &results_agree }.check();
}

/// `let X = outside in (X, allValues (slowly (first, X, second)))`, with or without each `X`.
fn generate(rng: &mut Rng) -> Generated {
    let features = Features::drawn(rng);
    let mut generator = Generator::new(rng, features, Size { depth: 2, functions: 3 });
    let outside_type = generator.any_type();
    let outside = generator.call_or_expression(&outside_type, 1);
    let binder = generator.bind(&outside_type);
    let [before, inside] = [(); 2].map(|()| match generator.one_of(&[true, false]) {
        true => Code::variable(&binder.to_string()),
        false => Code::text("()"),
    });
    let [first, second] = [(); 2].map(|()| {
        let its_type = generator.any_type();
        let branches = [(); 2].map(|()| generator.call_or_expression(&its_type, 1));
        Code::form("(# | #)", branches).of_type(&its_type)
    });
    let parts = [binder, outside, before, first, inside, second];
    generator.finish(Code::form("let # = # in (#, allValues (slowly (#, #, #)))", parts))
}

fn results_agree(generated: &Generated, rng: &mut Rng) -> Verdict {
    let pose =
        |rounds| Posed::expression(&format!("{}{SLOWLY}rounds = {rounds}\n", generated.source()), &generated.goal());
    let mode = Mode { optimise: rng.u32(..4) > 0, max_answers: 3, ..Mode::usual().bounded(MAX_CHOICES) };
    let expected = pose(2)?.try_run(mode)?;
    // Each result takes its time.
    if expected.answers.concat().len() > 3000 {
        return Err(Problem::Undecided);
    }
    let mode = if rng.u32(..4) == 0 { mode.stressed(Stress::Seeded(rng.u64(..1000))) } else { mode };
    let found = pose(if mode.optimise { ROUNDS } else { ROUNDS / 10 })?.try_run(mode.with_jobs(rng.usize(2..=4)))?;
    ensure(expected.answers == found.answers, "threads change a `collect`", || format!("{SLOWLY}{expected}\n{found}"))
}
