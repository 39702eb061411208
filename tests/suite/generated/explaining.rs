//! Traced code against plain code: explaining an answer must not change it, and nothing but the answer may change the
//! explanation.

use super::campaign::{Campaign, Verdict, ensure};
use super::generator::{Features, Generated, Generator, Size};
use super::running::{MAX_CHOICES, Mode, Posed};
use fastrand::Rng;
use toy_engine::{Strategy, Stress};

const ANSWERS: usize = 12;

fn generate(rng: &mut Rng) -> Generated {
    let features = Features::drawn(rng);
    Generator::new(rng, features, Size::USUAL).search()
}

fn property(generated: &Generated, rng: &mut Rng) -> Verdict {
    let posed = Posed::expression(&generated.source(), &generated.goal())?;
    let mut mode = Mode { max_answers: ANSWERS, ..Mode::usual().bounded(MAX_CHOICES).keeping_paths() };
    mode.settings.watch.library = rng.bool();
    let traced = posed.try_run(mode.traced())?;
    let plain = posed.run(mode)?;
    let same = (&traced.answers, &traced.paths) == (&plain.answers, &plain.paths);
    ensure(same, "tracing changes the search", || format!("{plain}\n{:?}\n{traced}\n{:?}", plain.paths, traced.paths))?;

    let stressed = posed.run(mode.traced().stressed(Stress::Seeded(rng.u64(..1000))))?;
    let details = || format!("{stressed}\n{}\n{}", traced.explanations.join("\n"), stressed.explanations.join("\n"));
    ensure(stressed.explanations == traced.explanations, "the collector changes an explanation", details)?;

    let strategy = if rng.bool() { Strategy::Fair } else { Strategy::Random { seed: rng.u64(..1000) } };
    let mode = Mode { max_answers: 3, ..mode.with_strategy(strategy) };
    let found = posed.try_run(mode)?;
    for (answer, path) in found.answers.iter().zip(&found.paths) {
        let replayed = posed.run_below(Mode { max_answers: 1, ..mode.traced() }, Some(path))?;
        ensure(replayed.answers == [answer.clone()], "a path leads elsewhere", || {
            format!("{found}\n{path:?}\n{replayed}")
        })?;
    }
    Ok(())
}

#[test]
fn an_explanation_is_of_the_answer_that_run_gives() {
    Campaign { default_cases: 200, generate: &generate, property: &property }.check();
}
