//! The engine against itself: nothing but speed may depend on the optimiser, the collector or the strategy.

use super::campaign::{Campaign, Verdict, ensure};
use super::generator::{Features, Generated, Generator, Size};
use super::running::{MAX_CHOICES, Mode, Posed, Run};
use super::workers;
use fastrand::Rng;
use toy_engine::{Shard, Strategy, Stress};

const TIGHT_BOUND: usize = 4;
const SAMPLES: usize = 6;

#[test]
fn every_mode_agrees() {
    let campaign = Campaign { default_cases: 700, generate: &generate, property: &modes_agree };
    workers::check(&campaign, "generated::modes::every_mode_agrees");
}

fn generate(rng: &mut Rng) -> Generated {
    let features = Features::drawn(rng);
    Generator::new(rng, features, Size::USUAL).search()
}

fn modes_agree(generated: &Generated, rng: &mut Rng) -> Verdict {
    let posed = Posed::expression(&generated.source(), &generated.goal())?;
    let reference = posed.try_run(Mode::usual().unoptimised().bounded(MAX_CHOICES))?;
    // A search without a bound runs other code, which records no path, so it is preferred.
    let base = if reference.has_cut { Mode::usual().bounded(MAX_CHOICES) } else { Mode::usual() };
    let trial = Trial { posed, reference, base };

    trial.same_answers(base, "the optimiser changes the answers")?;
    trial.same_answers(base.stressed(seeded(rng)), "the collector changes the answers")?;
    trial.tight_bound(rng)?;
    // The others are costly, so each program gets one of them.
    match rng.u32(..10) {
        0 | 1 => trial.collector(rng),
        2 | 3 => trial.threads(rng),
        4..=6 => trial.fair(rng),
        7 => trial.shards(rng),
        _ => trial.random(rng),
    }
}

fn seeded(rng: &mut Rng) -> Stress {
    Stress::Seeded(rng.u64(..1000))
}

fn agree(holds: bool, kind: &'static str, expected: &Run, found: &Run) -> Verdict {
    ensure(holds, kind, || format!("{expected}\n{found}"))
}

struct Trial {
    posed: Posed,
    /// Depth first, and without the optimiser.
    reference: Run,
    /// The plainest optimised mode that has the reference's answers.
    base: Mode,
}

impl Trial {
    fn same_answers(&self, mode: Mode, kind: &'static str) -> Verdict {
        let found = self.posed.run(mode)?;
        agree(found.answers == self.reference.answers, kind, &self.reference, &found)
    }

    fn perhaps_stressed(&self, rng: &mut Rng) -> Mode {
        if rng.bool() { self.base.stressed(seeded(rng)) } else { self.base }
    }

    /// Beyond an error or the last answer that the reference took, anything may lie.
    fn run_in_part(&self, mode: Mode) -> Verdict<Run> {
        if self.reference.is_exhausted { self.posed.run(mode) } else { self.posed.try_run(mode) }
    }

    /// A bound that cuts the tree shows how many choices lead to an answer, which replaying a path depends on. The most
    /// telling is the least that lets an answer through.
    fn tight_bound(&self, rng: &mut Rng) -> Verdict {
        let mode = self.perhaps_stressed(rng);
        let mut bound = if rng.u32(..4) == 0 { rng.usize(..=TIGHT_BOUND) } else { 0 };
        let mut found = self.run_in_part(mode.bounded(bound))?;
        while found.answers.is_empty() && !self.reference.answers.is_empty() && bound < TIGHT_BOUND {
            bound += 1;
            found = self.run_in_part(mode.bounded(bound))?;
        }
        let expected = self.run_in_part(Mode::usual().unoptimised().bounded(bound))?;
        agree(
            found.has_error == expected.has_error,
            "the number of choices before an error varies",
            &expected,
            &found,
        )?;
        agree(found.answers == expected.answers, "the number of choices before an answer varies", &expected, &found)?;
        if self.reference.is_exhausted {
            let is_part = found.answers.iter().all(|answer| self.reference.answers.contains(answer));
            let is_all = found.answers == self.reference.answers;
            agree(is_part && (found.has_cut || is_all), "a bound changes the answers", &self.reference, &found)?;
        }
        Ok(())
    }

    fn collector(&self, rng: &mut Rng) -> Verdict {
        // Collecting at every step of a long run would take too long.
        let stress = if self.reference.has_collected { seeded(rng) } else { Stress::Always };
        self.same_answers(self.base.stressed(stress), "the collector changes the answers")?;
        let stress = if rng.bool() { stress } else { seeded(rng) };
        self.same_answers(self.base.unoptimised().stressed(stress), "the collector changes the answers")
    }

    fn threads(&self, rng: &mut Rng) -> Verdict {
        self.same_answers(self.perhaps_stressed(rng).with_jobs(rng.usize(2..=3)), "threads change the answers")
    }

    fn fair(&self, rng: &mut Rng) -> Verdict {
        // In another order, other answers would come before the error or the limit.
        if !self.reference.is_exhausted {
            return Ok(());
        }
        let mode = self.perhaps_stressed(rng).with_strategy(Strategy::Fair);
        let fair = self.posed.run(mode)?;
        agree(fair.sorted() == self.reference.sorted(), "fair search changes the answers", &self.reference, &fair)?;
        // A branch that allocates much is set aside, and its answers may come late.
        if mode.settings.stress.is_none() && !self.reference.has_collected {
            let shallow = self.posed.run(self.base.bounded(rng.usize(1..=3)))?;
            let mut first: Vec<String> = fair.answers.iter().take(shallow.answers.len()).cloned().collect();
            first.sort();
            agree(first == shallow.sorted(), "fewer choices do not come first", &shallow, &fair)?;
        }
        Ok(())
    }

    fn shards(&self, rng: &mut Rng) -> Verdict {
        if !self.reference.is_exhausted {
            return Ok(());
        }
        let count = rng.u64(2..=3);
        let mut together = Vec::new();
        let mut details = self.reference.to_string();
        for index in 0..count {
            let mut mode = self.perhaps_stressed(rng);
            mode.settings.shard = Some(Shard { index, count });
            let part = self.posed.run(match rng.u32(..4) {
                0 => mode.with_strategy(Strategy::Fair),
                1 => mode.with_jobs(2),
                _ => mode,
            })?;
            details += &format!("\n{part}");
            together.extend(part.answers);
        }
        together.sort();
        ensure(together == self.reference.sorted(), "shards change the answers", || details)
    }

    fn random(&self, rng: &mut Rng) -> Verdict {
        let strategy = Strategy::Random { seed: rng.u64(..1000) };
        let mode = Mode { max_answers: SAMPLES, ..self.base.with_strategy(strategy) };
        // Where the reference has not been, anything may lie.
        if !self.reference.is_complete() {
            let mode = mode.bounded(MAX_CHOICES);
            return self.same_samples(mode, &self.posed.try_run(mode)?, rng);
        }
        let samples = self.posed.run(mode)?;
        self.are_answers(&samples)?;
        if rng.bool() {
            self.same_samples(mode, &samples, rng)
        } else {
            self.are_answers(&self.posed.run(mode.stressed(seeded(rng)))?)
        }
    }

    fn same_samples(&self, mode: Mode, samples: &Run, rng: &mut Rng) -> Verdict {
        let threaded = self.posed.run(mode.with_jobs(rng.usize(2..=3)))?;
        agree(threaded.answers == samples.answers, "threads change the samples", samples, &threaded)
    }

    fn are_answers(&self, samples: &Run) -> Verdict {
        let all = &self.reference.answers;
        let expected = if all.is_empty() { 0 } else { SAMPLES };
        let holds = samples.answers.len() == expected && samples.answers.iter().all(|sample| all.contains(sample));
        agree(holds, "random search changes the answers", &self.reference, samples)
    }
}
