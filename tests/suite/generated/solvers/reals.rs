//! Random linear systems, against Fourier-Motzkin elimination.

use super::{any_mode, conditions_in, fair, without_one};
use crate::generated::campaign::{Campaign, Case, Verdict, ensure};
use crate::generated::running::{Mode, Posed};
use fastrand::Rng;
use std::fmt;

const VARIABLES: usize = 3;
const LIBRARY: &str = "include \"cflpr.toy\"\n";

/// The weights and then a constant, whose sum is compared with 0.
type Row = [i128; VARIABLES + 1];
/// A row that is at most 0, and whether it is less.
type Inequality = (Row, bool);

#[derive(Clone)]
struct System(Vec<(Row, &'static str)>);

fn negated(row: Row) -> Row {
    row.map(|weight| -weight)
}

fn eliminated(all: Vec<Inequality>, variable: usize) -> Vec<Inequality> {
    let with_sign = |sign: i128| all.iter().copied().filter(move |it| it.0[variable].signum() == sign);
    let combined = |(up, down): (Inequality, Inequality)| {
        (std::array::from_fn(|at| up.0[at] * -down.0[variable] + down.0[at] * up.0[variable]), up.1 || down.1)
    };
    let pairs = with_sign(1).flat_map(|up| with_sign(-1).map(move |down| (up, down)));
    let mut rest: Vec<Inequality> = with_sign(0).chain(pairs.map(combined)).collect();
    rest.sort_unstable();
    rest.dedup();
    rest
}

fn is_feasible(all: Vec<Inequality>) -> bool {
    (0..VARIABLES).fold(all, eliminated).iter().all(|(row, is_strict)| row[VARIABLES] + i128::from(*is_strict) <= 0)
}

impl System {
    /// Small numbers and opposite rows make bounds meet often.
    fn drawn(rng: &mut Rng) -> System {
        let mut rows: Vec<(Row, &str)> = Vec::new();
        for _ in 0..rng.usize(1..8) {
            let fresh = std::array::from_fn(|_| if rng.bool() { 0 } else { rng.i128(-2..3) });
            let row = match rows[..] {
                [.., (a, _), (b, _)] if rng.u8(..5) == 0 => std::array::from_fn(|at| -a[at] - b[at]),
                [.., (last, _)] if rng.u8(..8) == 0 => negated(last),
                _ => fresh,
            };
            rows.push((row, ["<=", "<=", "<=", "<=", "<=", ">=", "<", ">", "==", "/="][rng.usize(..10)]));
        }
        System(rows)
    }

    fn inequalities(&self) -> Vec<Inequality> {
        let each = |&(row, relation): &(Row, &str)| match relation {
            "<" | "<=" => vec![(row, relation == "<")],
            ">" | ">=" => vec![(negated(row), relation == ">")],
            "==" => vec![(row, false), (negated(row), false)],
            _ => Vec::new(),
        };
        self.0.iter().flat_map(each).collect()
    }

    /// A convex set is not covered by hyperplanes unless it lies in one.
    fn has_solution(&self) -> bool {
        let allows = |row: Row| is_feasible([self.inequalities(), vec![(row, true)]].concat());
        let mut excluded = self.0.iter().filter(|it| it.1 == "/=");
        is_feasible(self.inequalities()) && excluded.all(|it| allows(it.0) || allows(negated(it.0)))
    }

    /// The infimum and the supremum of the first variable.
    fn range(&self) -> (f64, f64) {
        let bounds = (1..VARIABLES).fold(self.inequalities(), eliminated);
        let on_side = |sign| {
            bounds.iter().filter(move |it| it.0[0].signum() == sign).map(|it| -it.0[VARIABLES] as f64 / it.0[0] as f64)
        };
        (on_side(-1).fold(f64::NEG_INFINITY, f64::max), on_side(1).fold(f64::INFINITY, f64::min))
    }

    fn at(&self, point: [i128; VARIABLES]) -> System {
        let is_at = |variable: usize| {
            let mut row = Row::default();
            (row[variable], row[VARIABLES]) = (1, -point[variable]);
            (row, "==")
        };
        System(self.0.iter().copied().chain((0..VARIABLES).map(is_at)).collect())
    }
}

impl fmt::Display for System {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "[X0, X1, X2, 0.5] == [X0, X1, X2, 0.5]")?;
        for (row, relation) in &self.0 {
            let terms = (0..VARIABLES).filter(|&at| row[at] != 0).map(|at| match row[at] {
                1 => format!("X{at}"),
                weight => format!("({weight}) * X{at}"),
            });
            let sum = Some(Vec::from_iter(terms).join(" + ")).filter(|it| !it.is_empty()).unwrap_or("0".into());
            write!(out, ", {sum} {relation} ({})", -row[VARIABLES])?;
        }
        Ok(())
    }
}

impl Case for System {
    fn simpler(&self) -> Vec<System> {
        without_one(&self.0).map(System).collect()
    }
}

fn check(property: &(dyn Fn(&System, &mut Rng) -> Verdict + Sync)) {
    Campaign { default_cases: 300, generate: &System::drawn, property }.check();
}

/// What an answer binds a variable to.
fn value_in(answer: &str, name: &str) -> Option<f64> {
    conditions_in(answer.split("} {").next()?)
        .iter()
        .find_map(|it| it.strip_prefix(&format!("{name} == "))?.parse().ok())
}

#[test]
fn a_system_is_decided_and_what_it_fixes_is_bound() {
    check(&|system, rng| {
        let run =
            Posed::conditions(LIBRARY, &system.to_string())?.run(if rng.bool() { any_mode(rng) } else { fair(rng) })?;
        let is_decided = !run.has_error && run.answers.len() == usize::from(system.has_solution());
        ensure(is_decided, "a wrong decision", || run.to_string())?;
        let (least, most) = system.range();
        let is_right = run.answers.iter().all(|answer| value_in(answer, "X0") == (least == most).then_some(least));
        ensure(is_right, "a wrong binding", || format!("{run}\nX0 is from {least} to {most}"))
    });
}

#[test]
fn the_least_value_is_found() {
    check(&|system, rng| {
        let run = Posed::conditions(LIBRARY, &format!("{system}, Least == minimize X0"))?.run(any_mode(rng))?;
        let is_right = match (system.has_solution(), system.range().0) {
            (false, _) => run.answers.is_empty(),
            (true, f64::NEG_INFINITY) => run.has_error,
            (true, least) => run.answers.len() == 1 && value_in(&run.answers[0], "Least") == Some(least),
        };
        ensure(is_right, "a wrong least value", || format!("{run}\n{:?}", system.range()))
    });
}

fn grid() -> impl Iterator<Item = [i128; VARIABLES]> {
    (0..125).map(|index| [index / 25 - 2, index / 5 % 5 - 2, index % 5 - 2])
}

#[test]
fn the_best_whole_point_is_found() {
    check(&|system, rng| {
        let within = "X0 >= -2.5, X0 < 3, X1 >= -2, X1 <= 2, X2 > -3, X2 <= 2.5";
        let goal = format!("{system}, {within}, Most == bb_maximize (3 * X0 - 2 * X1 + X2) [X0, X1, X2]");
        let run = Posed::conditions(LIBRARY, &goal)?.run(any_mode(rng))?;
        let most = grid().filter(|&point| system.at(point).has_solution()).map(|[a, b, c]| 3 * a - 2 * b + c).max();
        let found: Vec<_> = run.answers.iter().map(|answer| value_in(answer, "Most")).collect();
        ensure(found == Vec::from_iter(most.map(|it| Some(it as f64))), "a wrong optimum", || {
            format!("{run}\n{most:?}")
        })
    });
}

#[test]
fn an_answer_and_a_collected_value_keep_their_meaning() {
    check(&|system, rng| {
        let expected: Vec<String> =
            grid().filter(|&it| system.at(it).has_solution()).map(|it| format!("{it:?}")).collect();
        let answers = Posed::conditions(LIBRARY, &system.to_string())?.run(Mode::usual())?;
        let read_back = answers
            .answers
            .first()
            .map_or("false".to_owned(), |it| [vec!["true".into()], conditions_in(it)].concat().join(", "));
        for (conditions, point) in [(read_back, "point"), (system.to_string(), "anyOf (allValues point)")] {
            let source = format!(
                "{LIBRARY}point = [X0, X1, X2] <== {conditions}\nonGrid P = P <== P == [near, near, near]\nnear = -2 | -1 | 0 | 1 | 2"
            );
            let run = Posed::expression(&source, &format!("map round (onGrid ({point}))"))?.run(any_mode(rng))?;
            ensure(run.answers == expected, "another meaning", || format!("{source}\n{run}\n{expected:?}"))?;
        }
        Ok(())
    });
}
