//! `collect` against itself. When it needs a shared call from outside, it may be given up and started again, and that
//! must leave no trace.

use super::campaign::{Campaign, Problem, Verdict, ensure};
use super::generator::{Code, Feature, Features, Generated, Generator, Size};
use super::running::{MAX_CHOICES, Mode, Posed};
use fastrand::Rng;
use toy_engine::Stress;

/// The goal calls `lazily`, and its counterpart calls `eagerly` there.
const STARTS: &str = "lazily _ Result = Result\neagerly X Result = strict' (const Result) X\n";

#[test]
fn collect_is_the_same_if_an_outside_call_is_evaluated_first() {
    Campaign { default_cases: 300, generate: &generate, property: &evaluating_first_changes_nothing }.check();
}

/// `let X = outside in lazily X (collect (before | eagerly X after))`.
///
/// The `collect` is sure to need `X`, and `before` does not mention it, because `==`, `once` and `fails` may tell a
/// call from its value. Nor does `outside` mention the free variables, which it could bind before they are split.
fn generate(rng: &mut Rng) -> Generated {
    // An error would end the search, and a marked call is not shared.
    let mut features = Features::drawn(rng).without(&[Feature::Annotations, Feature::Errors]);
    if rng.bool() {
        // Arithmetic on a free variable is an error too.
        features = features.with(&[Feature::FreeVariables, Feature::Differ]).without(&[Feature::Measures]);
    }
    let mut generator = Generator::new(rng, features, Size { depth: 2, functions: 3 });
    let outside_type = generator.any_type();
    let mut outside = generator.call_or_expression(&outside_type, 1);
    if generator.one_of(&[true, true, false]) {
        outside = Code::form("(# | #)", [outside, generator.expression(&outside_type, 0)]).of_type(&outside_type);
    }
    generator.free_variables();
    let result = generator.any_type();
    let before = match generator.one_of(&[0, 1]) {
        0 => generator.expression(&result, 0),
        depth => generator.call_or_expression(&result, depth),
    };
    let binder = generator.bind(&outside_type);
    let shared = Code::variable(&binder.to_string());
    let after = generator.call_or_expression(&result, 1);
    let gather = Code::text(generator.one_of(&["collect", "allValues"]));
    let parts = [binder, outside, shared.clone(), gather, before, shared, after];
    generator.finish(Code::form("let # = # in lazily # (# (# | eagerly # #))", parts))
}

fn evaluating_first_changes_nothing(generated: &Generated, rng: &mut Rng) -> Verdict {
    let (source, goal) = (generated.source() + STARTS, generated.goal());
    let mode = Mode { optimise: rng.bool(), ..Mode::usual().bounded(MAX_CHOICES) };
    let eager = Posed::expression(&source, &goal.replace("lazily", "eagerly"))?.try_run(mode)?;
    // If the call has no value, `allValues` is `[]` only when it finds that out itself.
    if !eager.is_complete() || eager.answers.is_empty() {
        return Err(Problem::Undecided);
    }
    let mode = if rng.bool() { mode.stressed(Stress::Seeded(rng.u64(..1000))) } else { mode };
    let lazy = Posed::expression(&source, &goal)?.run(mode)?;
    if lazy.has_cut {
        return Err(Problem::Undecided);
    }
    // The cases of the call and those of the free variables come in the order in which they are needed.
    ensure(lazy.sorted() == eager.sorted(), "`collect` depends on when a call is evaluated", || {
        format!("{STARTS}{eager}\n{lazy}")
    })
}
