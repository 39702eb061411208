//! The engine against itself: nothing but speed may depend on the optimiser, the collector or the strategy.

use super::programs::Features;
use super::{MAX_ANSWERS, OUT_OF_MEMORY, for_programs, pose, run, settings};
use proptest::prelude::*;
use toy_engine::{Settings, Shard, Strategy, Stress};

/// Narrowing can go on for ever, so each case is first run with a bound.
const MAX_CHOICES: usize = 12;

fn bounded() -> Settings {
    Settings { max_choices: Some(MAX_CHOICES), ..settings() }
}

fn sorted(mut answers: Vec<String>) -> Vec<String> {
    answers.sort();
    answers
}

#[test]
fn the_optimiser_and_the_collector_keep_the_answers_and_their_order() {
    for_programs(300, Features::ALL, |generated| {
        let posed = pose(&generated.source, &generated.goal);
        let reference = run(&posed, false, bounded(), MAX_ANSWERS);
        // The bound does not reach inside `collect`, `once` and `fails`.
        if reference.answers.last().is_some_and(|last| last == OUT_OF_MEMORY) {
            return Ok(false);
        }
        prop_assert_eq!(&run(&posed, true, bounded(), MAX_ANSWERS).answers, &reference.answers);
        let unbounded = if reference.has_cut { bounded() } else { settings() };
        for (optimise, stress) in [(true, None), (true, Some(Stress::Always)), (false, Some(Stress::Always))] {
            let found = run(&posed, optimise, Settings { stress, ..unbounded }, MAX_ANSWERS);
            prop_assert_eq!(&found.answers, &reference.answers, "optimise: {}, stress: {:?}", optimise, stress);
        }
        Ok(true)
    });
}

#[test]
fn every_strategy_agrees_with_depth_first_search() {
    for_programs(120, Features::ALL, |generated| {
        let posed = pose(&generated.source, &generated.goal);
        let reference = run(&posed, true, bounded(), MAX_ANSWERS);
        if reference.has_error || reference.answers.len() == MAX_ANSWERS {
            return Ok(false);
        }
        let base = if reference.has_cut { bounded() } else { settings() };
        let with = |settings| run(&posed, true, settings, MAX_ANSWERS).answers;
        prop_assert_eq!(&with(Settings { jobs: 3, ..base }), &reference.answers);
        let (all, fair) = (sorted(reference.answers), Settings { strategy: Strategy::Fair, ..base });
        let fair_answers = with(fair);
        prop_assert_eq!(&sorted(fair_answers.clone()), &all);
        let shallow = with(Settings { max_choices: Some(2), ..base });
        prop_assert_eq!(sorted(fair_answers[..shallow.len()].to_vec()), sorted(shallow), "fewer choices come first");
        let shard = |index| Some(Shard { index, count: 3 });
        let parts = [base, fair, Settings { jobs: 2, ..base }].into_iter().zip(0..);
        prop_assert_eq!(
            &sorted(parts.flat_map(|(it, index)| with(Settings { shard: shard(index), ..it })).collect()),
            &all
        );
        if !reference.has_cut {
            let samples = run(&posed, true, Settings { strategy: Strategy::Random { seed: 1 }, ..base }, 10);
            prop_assert!(
                samples.answers.iter().all(|sample| all.contains(sample)),
                "{:?} is not within {:?}",
                samples,
                all
            );
            prop_assert_eq!(all.is_empty(), samples.answers.is_empty());
        }
        Ok(true)
    });
}
