//! Turns an automaton back into rules. They derive each text in one way only, as the automaton reads it in one.
//!
//! Each state of the smallest equivalent automaton gives an equation. A loop from a state to itself becomes a star, and
//! the state is then put in wherever it is used, for as long as the result is short enough to read:
//!
//! ```text
//! 0 = '<' 1                     0 = '<' 1
//! 1 = [a-z] 1 | '>' 2    →      1 = [a-z]* '>'     →     0 = '<' [a-z]* '>'
//! 2 = ''
//! ```

use super::alphabet::Alphabet;
use super::dfa::{Dfa, START};
use crate::antlr::budget::{Budget, Spent};
use crate::charset::CharSet;
use crate::expr::{Count, Expr};
use indexmap::IndexSet;
use std::collections::BTreeMap;

const MOST_STATES: usize = 400;
/// In nodes: the largest equation that is put in at its one use, and the most that copying one may add.
const MOST_SIZE: usize = 60;
const MOST_GROWTH: usize = 16;

/// What is read on the way to each next state, or to the `END`.
type Equation = BTreeMap<usize, Expr>;
const END: usize = usize::MAX;

/// Rules for the texts that lead to the wanted states. The first is the start, and they refer to each other by place.
pub fn solve(dfa: &Dfa, alphabet: &Alphabet, wanted: &[bool], budget: &mut Budget) -> Result<Vec<Expr>, Spent> {
    let mut equations = minimal(dfa, alphabet, wanted, budget)?;
    loop {
        budget.spend(equations.values().flat_map(Equation::values).map(size).sum())?;
        let Some(state) = cheapest(&equations) else { break };
        let removed = without_loop(state, equations.remove(&state).expect("it was just found"));
        for equation in equations.values_mut() {
            let Some(way_in) = equation.remove(&state) else { continue };
            for (&next, way_out) in &removed {
                let way = joined(way_in.clone(), way_out.clone());
                let both = equation.remove(&next).into_iter().chain([way]);
                equation.insert(next, either(both.collect()));
            }
        }
    }
    let states = Vec::from_iter(equations.keys().copied());
    let rule = |(state, equation): (usize, Equation)| {
        let (repeated, exits) = split_loop(state, equation);
        let onward = |next| states.binary_search(&next).map_or(Expr::EMPTY, Expr::Ref);
        joined(repeated, either(exits.into_iter().map(|(next, way)| Expr::sequence([way, onward(next)])).collect()))
    };
    Ok(equations.into_iter().map(rule).collect())
}

/// Moore's algorithm: states stay in one block until their edges lead to different blocks.
fn minimal(
    dfa: &Dfa,
    alphabet: &Alphabet,
    wanted: &[bool],
    budget: &mut Budget,
) -> Result<BTreeMap<usize, Equation>, Spent> {
    // A missing edge leads to one more state. Those from which no wanted state is reached end up in its block.
    let dead = dfa.states.len();
    let next = |state: usize, class| if state == dead { dead } else { dfa.next(state, class).unwrap_or(dead) };
    let mut block_of = Vec::from_iter(wanted.iter().chain([&false]).map(|&it| usize::from(it)));
    let mut count = 0;
    loop {
        budget.spend(block_of.len() * alphabet.classes.len() / 4 + 1)?;
        let mut blocks = IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        let behaviour = |state: usize| {
            (block_of[state], Vec::from_iter((0..alphabet.classes.len()).map(|class| block_of[next(state, class)])))
        };
        block_of = Vec::from_iter((START..=dead).map(|state| blocks.insert_full(behaviour(state)).0));
        if blocks.len() > MOST_STATES {
            return Err(Spent);
        }
        if std::mem::replace(&mut count, blocks.len()) == count {
            break;
        }
    }
    let mut equations = BTreeMap::new();
    for state in (START..dead).filter(|&state| state == START || block_of[state] != block_of[dead]) {
        equations.entry(block_of[state]).or_insert_with(|| {
            let mut sets = BTreeMap::<usize, Vec<&CharSet>>::new();
            for (class, set) in alphabet.classes.iter().enumerate() {
                sets.entry(block_of[next(state, class)]).or_default().push(set);
            }
            sets.remove(&block_of[dead]);
            let ways = sets.into_iter().map(|(block, sets)| (block, Expr::set(CharSet::union(sets))));
            ways.chain(wanted[state].then_some((END, Expr::EMPTY))).collect()
        });
    }
    Ok(equations)
}

/// The state that adds least when it is put in at its uses.
fn cheapest(equations: &BTreeMap<usize, Equation>) -> Option<usize> {
    let mut ways_in = BTreeMap::<usize, Vec<usize>>::new();
    for (state, equation) in equations {
        for (next, way) in equation.iter().filter(|(next, _)| *next != state) {
            ways_in.entry(*next).or_default().push(size(way));
        }
    }
    let cost = |(&state, equation): (&usize, &Equation)| {
        let ways_in = ways_in.get(&state).filter(|_| state != START)?;
        let exits = equation.keys().filter(|&&next| next != state).count();
        let own: usize = equation.values().map(size).sum();
        let copied = ways_in.iter().sum::<usize>() + equation.get(&state).map_or(0, size);
        let growth = (ways_in.len() - 1) * own + exits.saturating_sub(1) * copied;
        (growth <= MOST_GROWTH && own <= MOST_SIZE).then_some((growth, std::cmp::Reverse(state)))
    };
    equations.iter().filter_map(cost).min().map(|(_, state)| state.0)
}

fn size(expr: &Expr) -> usize {
    expr.walk().count()
}

fn split_loop(state: usize, mut equation: Equation) -> (Expr, Equation) {
    (equation.remove(&state).map_or(Expr::EMPTY, |way| way.repeat(Count::STAR)), equation)
}

fn without_loop(state: usize, equation: Equation) -> Equation {
    let (repeated, exits) = split_loop(state, equation);
    exits.into_iter().map(|(next, way)| (next, joined(repeated.clone(), way))).collect()
}

/// A sequence, in which `x x*` is `x+`.
fn joined(first: Expr, second: Expr) -> Expr {
    let Expr::Sequence(parts) = Expr::sequence([first.clone(), second.clone()]) else {
        return Expr::sequence([first, second]);
    };
    let mut result: Vec<Expr> = Vec::new();
    for part in parts {
        match (result.last_mut(), part) {
            (Some(last), Expr::Repeat(inner, Count::STAR)) if *last == *inner => *last = inner.repeat(Count::PLUS),
            (_, part) => result.push(part),
        }
    }
    Expr::sequence(result)
}

/// A choice, in which `x | ''` is `x?`.
fn either(mut ways: Vec<Expr>) -> Expr {
    let count = ways.len();
    ways.retain(|way| *way != Expr::EMPTY);
    match (ways.len() < count, Expr::choice(ways)) {
        (true, Expr::Repeat(inner, Count::PLUS)) => inner.repeat(Count::STAR),
        (true, others) => others.repeat(Count::OPTIONAL),
        (false, all) => all,
    }
}
