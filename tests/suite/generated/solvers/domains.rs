//! Random models over small domains, against trying every assignment.

use super::models::{Term, VARIABLES, constraint, expression};
use super::{any_mode, conditions_in, fair, without_one};
use crate::generated::campaign::{Campaign, Case, Problem, Verdict, ensure};
use crate::generated::running::{Mode, Posed};
use fastrand::Rng;
use std::fmt;
use toy_engine::Strategy;

const ALL: &str = "[X0, X1, X2, X3]";
const LIBRARY: &str = "include \"cflpfd.toy\"\nsolved Xs = Xs <== labeling [] Xs\n";

/// Before the domains, before the labeling, or after it.
type Stage = u8;

#[derive(Clone)]
struct Model {
    domains: Vec<Vec<i64>>,
    constraints: Vec<(Stage, Term<bool>)>,
}

impl Model {
    fn drawn(rng: &mut Rng) -> Model {
        // A far value makes a domain take several words, or a map of gaps.
        let far = [None, None, None, Some(-70), Some(130), Some(5000)][rng.usize(..6)];
        let domain = |rng: &mut Rng| {
            let mut values: Vec<i64> =
                (rng.i64(-3..2)..5).chain(far).filter(|&it| it == 1 || rng.u8(..5) > 0).collect();
            values.sort_unstable();
            values
        };
        let domains = (0..VARIABLES).map(|_| domain(rng)).collect();
        Model {
            domains,
            constraints: (0..rng.usize(1..4)).map(|_| ([0, 1, 1, 1, 2][rng.usize(..5)], constraint(rng))).collect(),
        }
    }

    /// `search` comes in the place of the labeling.
    fn conditions(&self, search: &str) -> String {
        let stage = |stage| self.constraints.iter().filter(move |it| it.0 == stage).map(|it| it.1.text.clone());
        let domains = (0..).zip(&self.domains).map(|(index, values)| format!("belongs X{index} {values:?}"));
        Vec::from_iter(stage(0).chain(domains).chain(stage(1)).chain([search.to_owned()]).chain(stage(2))).join(", ")
    }

    /// In lexicographic order.
    fn solutions(&self) -> Vec<Vec<i64>> {
        let extended = |starts: Vec<Vec<i64>>, values: &Vec<i64>| {
            starts.iter().flat_map(|start| values.iter().map(|&value| [&start[..], &[value]].concat())).collect()
        };
        let mut all = self.domains.iter().fold(vec![Vec::new()], extended);
        all.retain(|values| self.constraints.iter().all(|it| it.1.at(values) == Some(true)));
        all
    }

    fn posed(&self, search: &str, goal: &str) -> Verdict<Posed> {
        Posed::expression(&format!("{LIBRARY}model = {ALL} <== {}", self.conditions(search)), goal)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{LIBRARY}model = {ALL} <== {}", self.conditions(&format!("labeling [] {ALL}")))
    }
}

impl Case for Model {
    fn simpler(&self) -> Vec<Model> {
        without_one(&self.constraints).map(|constraints| Model { constraints, ..self.clone() }).collect()
    }
}

fn written(solutions: &[Vec<i64>]) -> Vec<String> {
    solutions.iter().map(|values| format!("{values:?}")).collect()
}

fn sorted(mut all: Vec<String>) -> Vec<String> {
    all.sort();
    all
}

fn check(property: &(dyn Fn(&Model, &mut Rng) -> Verdict + Sync)) {
    Campaign { default_cases: 250, generate: &Model::drawn, property }.check();
}

#[test]
fn labeling_gives_every_solution_once_and_in_order() {
    check(&|model, rng| {
        let (selection, is_downward) =
            (["leftmost", "ff", "ffc", "mini", "maxi"][rng.usize(..9).saturating_sub(4)], rng.bool());
        let (choice, direction) = (["step", "enum", "bisect"][rng.usize(..3)], if is_downward { "down" } else { "up" });
        let posed = model.posed(&format!("labeling [{selection}, {choice}, {direction}] {ALL}"), "model")?;
        let mut expected = written(&model.solutions());
        if is_downward {
            expected.reverse();
        }
        let run = posed.run(any_mode(rng))?;
        let is_right =
            if selection == "leftmost" { run.answers == expected } else { run.sorted() == sorted(expected.clone()) };
        ensure(is_right, "wrong solutions", || format!("{selection} {choice} {direction}\n{run}\n{expected:?}"))?;
        let run = posed.run(fair(rng))?;
        ensure(run.sorted() == sorted(expected.clone()), "wrong solutions in fair search", || run.to_string())?;
        let run = posed.run(Mode { max_answers: 5, ..Mode::usual() }.with_strategy(Strategy::Random { seed: 1 }))?;
        let are_valid =
            run.answers.iter().all(|it| expected.contains(it)) && run.answers.is_empty() == expected.is_empty();
        ensure(are_valid, "wrong samples", || run.to_string())
    });
}

/// Propagation alone must have removed no solution, and the copy must have lost no constraint.
#[test]
fn a_collected_value_carries_its_constraints() {
    check(&|model, rng| {
        let run = model.posed("true", "solved (anyOf (allValues model))")?.run(any_mode(rng))?;
        let expected = written(&model.solutions());
        ensure(run.answers == expected, "wrong solutions", || format!("{run}\n{expected:?}"))
    });
}

#[test]
fn the_first_optimum_is_found() {
    check(&|model, rng| {
        let model =
            Model { constraints: model.constraints.iter().filter(|it| it.0 < 2).cloned().collect(), ..model.clone() };
        let (cost, (option, function, sign)) =
            (expression(rng, 2), [("toMinimize", "fdminimize", 1), ("toMaximize", "fdmaximize", -1)][rng.usize(..2)]);
        let search = match rng.bool() {
            true => format!("labeling [{option} {}] {ALL}", cost.text),
            false => format!("{function} (labeling [] {ALL}) {}", cost.text),
        };
        let costed = model.solutions().into_iter().filter_map(|values| Some((sign * cost.at(&values)?, values)));
        let expected = written(&Vec::from_iter(costed.min().map(|best| best.1)));
        let run = model.posed(&search, "model")?.run(if rng.bool() { any_mode(rng) } else { fair(rng) })?;
        ensure(run.answers == expected, "a wrong optimum", || format!("{search}\n{run}\n{expected:?}"))
    });
}

/// `X in 1..3 \/ 7` as a condition.
fn as_condition(text: &str) -> String {
    let Some((name, intervals)) = text.split_once(" in ") else { return text.to_owned() };
    let ends = intervals.split(" \\/ ").map(|it| it.split_once("..").unwrap_or((it, it)));
    let ends = Vec::from_iter(ends.map(|(first, last)| format!("({first}, {last})"))).join(", ");
    format!("within {name} [{ends}]")
}

#[test]
fn an_answer_means_the_same_when_it_is_read_back() {
    const WITHIN: &str = "within X Ends :- (Lo, Hi) == anyOf Ends, domain [X] Lo Hi\n";
    check(&|model, rng| {
        let answers = Posed::conditions(LIBRARY, &model.conditions("true"))?.run(any_mode(rng))?;
        let mut found = Vec::new();
        for answer in &answers.answers {
            let mut conditions: Vec<String> = conditions_in(answer).iter().map(|it| as_condition(it)).collect();
            // The domains of the other variables are looked at last, when those are known.
            conditions.sort_by_key(|it| it.starts_with("within") && !it.starts_with("within X"));
            let known = conditions.partition_point(|it| !it.starts_with("within") || it.starts_with("within X"));
            conditions.insert(known, format!("labeling [] {ALL}"));
            let source = format!("{LIBRARY}{WITHIN}again = {ALL} <== {}", conditions.join(", "));
            let run = Posed::expression(&source, "again")?.run(Mode { max_answers: 5000, ..Mode::usual() })?;
            found.extend(run.is_exhausted.then_some(run.answers).ok_or(Problem::Undecided)?);
        }
        let expected = sorted(written(&model.solutions()));
        ensure(sorted(found.clone()) == expected, "another meaning", || format!("{answers}\n{found:?}\n{expected:?}"))
    });
}
