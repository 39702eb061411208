//! The order of values, maps, bits and the reading of numbers, against Rust's own.

use crate::support::{self, for_all};
use proptest::collection::vec;
use proptest::prelude::*;
use std::collections::BTreeMap;
use toy_lang::Program;

/// `isBalanced` checks the sizes too.
const SOURCE: &str = "
include \"map.toy\"
isBalanced emptyMap = true
isBalanced (mapNode Size _ _ A B) = andL [Size == L + R + 1, (L + R <= 1) \\/ (max L R <= 3 * min L R), isBalanced A, isBalanced B]
  where { L = mapSize A; R = mapSize B }
step Map (Key, Value) = case Value of
  0 -> mapDelete Key Map
  1 -> mapInsert Key 1 Map
  _ -> mapInsertWith (-) Key Value Map
";

/// Rust writes these values as Toy does, but for `Option`.
fn written(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").replace("None", "nothing").replace("Some", "just ")
}

#[test]
fn values_are_in_the_order_that_rust_derives() {
    let program = Program::from_source("").unwrap();
    let value = (proptest::option::of(any::<bool>()), vec("[abé]{0,2}", 0..3), -1..2i64);
    for_all(40, vec(value, 2..12), |values| {
        let mut sorted = values.clone();
        sorted.sort();
        let (a, b) = (&values[0], &values[1]);
        let goal = format!(
            "(sort All == {}, [A < B, A <= B, A > B, A >= B, min A B == A, max A B == A]) where All@[A, B | _] = {}",
            written(sorted),
            written(&values)
        );
        prop_assert_eq!(
            support::values(&program, &goal),
            [written((true, [a < b, a <= b, a > b, a >= b, a <= b, a >= b]))]
        );
        Ok(())
    });
}

#[test]
fn a_map_has_what_was_put_in_and_stays_balanced() {
    let program = Program::from_source(SOURCE).unwrap();
    for_all(30, (vec((0..60i64, 0..3i64), 0..200), any::<bool>()), |(mut steps, is_sorted)| {
        if is_sorted {
            steps.sort();
        }
        let mut model = BTreeMap::new();
        for &(key, value) in &steps {
            match (value, model.get(&key)) {
                (0, _) => model.remove(&key),
                (2, Some(old)) => model.insert(key, value - old),
                _ => model.insert(key, value),
            };
        }
        let goal = format!(
            "(mapToList M, mapSize M, [K || K <- [0 .. 60], mapMember K M], andL (map isBalanced All)) \
             where {{ All = scanl step emptyMap {steps:?}; M = last All }}"
        );
        let expected = (Vec::from_iter(&model), model.len(), Vec::from_iter(model.keys()), true);
        prop_assert_eq!(support::values(&program, &goal), [written(expected)]);
        Ok(())
    });
}

#[test]
fn bits_are_those_of_twos_complement() {
    let program = Program::from_source("").unwrap();
    let number = || (any::<i64>(), 0..64u32, 0..4u32).prop_map(|(bits, down, up)| i128::from(bits >> down) << up);
    for_all(20, vec((number(), number(), 0..60u32), 20), |rows| {
        let goal = format!(
            "[[bitAnd A B, bitOr A B, bitXor A B, shiftLeft A N, shiftRight A N, shiftRight B (2 * N)] || (A, B, N) <- {rows:?}]"
        );
        let expected = rows.iter().map(|&(a, b, n)| [a & b, a | b, a ^ b, a << n, a >> n, b >> (2 * n)]);
        prop_assert_eq!(support::values(&program, &goal), [written(Vec::from_iter(expected))]);
        Ok(())
    });
}

#[test]
fn a_real_is_read_as_the_nearest_double() {
    let program = Program::from_source("").unwrap();
    for_all(20, vec(" ?[+-]?[0-9]{0,22}[.]?[0-9]{0,3}([eE][+-]?[0-3]?[0-9]{0,2})? ?", 20), |texts| {
        let expected = texts.iter().map(|text| text.trim().parse::<f64>().ok().filter(|real| real.is_finite()));
        let goal = format!("map readReal {texts:?} == {}", written(Vec::from_iter(expected)));
        prop_assert_eq!(support::values(&program, &goal), ["true"]);
        Ok(())
    });
}
