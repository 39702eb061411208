//! A value that is printed reads back as the same value, and has no parentheses to spare.

use crate::support::{for_all, values};
use proptest::prelude::*;
use toy_lang::Program;

const SOURCE: &str = "
infixl 20 :<:, :<<:
infixr 20 :>:, :>>:
infix 20 :=:
infixr 30 :*:
data value = leaf | i int | r real | c char | t string | l [value] | p (value, value) | f (value -> value) | two value value
  | value :<: value | value :<<: value | value :>: value | value :>>: value | value :=: value | value :*: value";

/// Fully parenthesised.
fn value() -> impl Strategy<Value = String> {
    let escaped = |c: char| format!("\\u{{{:x}}}", c as u32);
    let character = || prop_oneof![any::<char>(), prop::sample::select(vec!['"', '\'', '\\', '\n', '\x1b', '\0', 'a'])];
    let leaf = prop_oneof![
        3 => Just("leaf".to_owned()),
        1 => any::<i128>().prop_map(|n| format!("(i ({n}))")),
        1 => any::<f64>().prop_filter("finite", |x| x.is_finite()).prop_map(|x| format!("(r ({x:e}))")),
        1 => character().prop_map(move |c| format!("(c '{}')", escaped(c))),
        1 => prop::collection::vec(character(), 0..4).prop_map(move |cs| format!("(t \"{}\")", String::from_iter(cs.into_iter().map(escaped)))),
    ];
    leaf.prop_recursive(4, 16, 2, |inner| {
        let operator = prop::sample::select(vec![":<:", ":<<:", ":>:", ":>>:", ":=:", ":*:"]);
        prop_oneof![
            6 => (inner.clone(), operator.clone(), inner.clone()).prop_map(|(a, op, b)| format!("({a} {op} {b})")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("(two (p ({a}, {b})) (f (two {a})))")),
            1 => (inner.clone(), operator).prop_map(|(a, op)| format!("(f (({op}) {a}))")),
            1 => prop::collection::vec(inner, 0..3).prop_map(|all| format!("(l [{}])", all.join(", "))),
        ]
    })
}

#[test]
fn a_printed_value_reads_back() {
    let program = Program::from_source(SOURCE).unwrap();
    for_all(200, value(), |original| {
        let printed = values(&program, &original).remove(0);
        prop_assert_eq!(values(&program, &format!("({printed}) == {original}")), ["true"], "{}", printed);
        prop_assert_eq!(values(&program, &printed), [printed.as_str()]);
        Ok(())
    });
}

#[test]
fn operators_get_only_the_parentheses_that_they_need() {
    let program = Program::from_source(SOURCE).unwrap();
    for written in [
        "leaf :<: leaf :<: (leaf :<: leaf)",
        "(leaf :>: leaf) :>: leaf :>: leaf",
        "leaf :<: leaf :>: leaf",
        "leaf :>: leaf :>>: leaf",
        "leaf :<: leaf :>: (leaf :<: leaf) :>: leaf",
        "(leaf :=: leaf) :=: i (-1) :*: leaf",
    ] {
        assert_eq!(values(&program, written), [written]);
    }
}
