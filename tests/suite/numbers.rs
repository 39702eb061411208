//! Arithmetic across the boundaries of the machine's representations, against another library of large integers.

use crate::support::{for_all, lines, values};
use num_bigint::BigInt;
use proptest::prelude::*;
use std::ops::RangeInclusive;
use toy_lang::Program;

/// `opaque` keeps the optimiser from folding, and `sumOf` and `productOf` recurse so as to be compiled natively.
const SOURCE: &str = "
opaque X = last [X, X]
sumOf A B N = if N == 0 then A else B + sumOf A B (N - 1)
productOf A B N = if N == 0 then A else B * productOf A B (N - 1)";

fn near_a_boundary() -> impl Strategy<Value = BigInt> {
    let power = prop::sample::select(vec![0u32, 1, 31, 32, 53, 61, 62, 63, 64, 126, 127, 128, 200]);
    let near = (power, -3..=3, any::<bool>())
        .prop_map(|(power, offset, negative)| (BigInt::from(2).pow(power) + offset) * if negative { -1 } else { 1 });
    prop_oneof![4 => near, 1 => any::<i64>().prop_map(BigInt::from), 1 => (-20..20).prop_map(BigInt::from)]
}

/// With both operands unknown to the compiler, one, and neither; each with the optimiser and without.
fn check(program: &Program, body: &str, [a, b]: [String; 2], expected: &str) -> Result<(), TestCaseError> {
    let [hidden_a, hidden_b] = [&a, &b].map(|operand| format!("opaque ({operand})"));
    for (a, b) in [(&hidden_a, &hidden_b), (&hidden_a, &b), (&a, &b)] {
        for optimise in [true, false] {
            let query = program.evaluate(&format!("{body} where {{ A = {a}; B = {b} }}")).unwrap().optimise(optimise);
            prop_assert_eq!(lines(&query), [expected]);
        }
    }
    Ok(())
}

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if *b == BigInt::ZERO { a.magnitude().clone().into() } else { gcd(b, &(a % b)) }
}

#[test]
fn integers_are_exact() {
    let program = Program::from_source(SOURCE).unwrap();
    for_all(60, (near_a_boundary(), near_a_boundary()), |(a, b)| {
        let operands = [a.to_string(), b.to_string()];
        let numbers = [
            &a + &b,
            &a - &b,
            &a * &b,
            -&a,
            a.magnitude().clone().into(),
            (&a).min(&b).clone(),
            &a + 2 * &b,
            &a * &b * &b,
            &a & &b,
            &a | &b,
            &a ^ &b,
            &a >> 3,
            &a >> 130,
            a.pow(3),
            gcd(&a, &b),
            3 * &a + 1,
        ];
        let mut body = "[A + B, A - B, A * B, - A, abs A, min A B, sumOf A B 2, productOf A B 2".to_owned();
        body += ", bitAnd A B, bitOr A B, bitXor A B, shiftRight A 3, shiftRight A 130, A ^ 3, gcd A B";
        body += ", div (0 + A * 1) 1 + 1 * (A - 0) + (A + 0) + gcd A 1";
        let mut expected = format!("[{}", numbers.map(|it| it.to_string()).join(", "));
        if b != BigInt::ZERO {
            body += ", div A B, mod A B, lcm A B";
            expected += &format!(", {}, {}, {}", &a / &b, &a % &b, (&a * &b / gcd(&a, &b)).magnitude());
        }
        let body = format!("({body}], A < B, A >= B, A == B, A + B - B == A, show A)");
        check(&program, &body, operands, &format!("({expected}], {}, {}, {}, true, \"{a}\")", a < b, a >= b, a == b))
    });
}

#[test]
fn rounding_and_real_functions_are_those_of_doubles() {
    let program = Program::from_source(SOURCE).unwrap();
    let halves = (-7..7).prop_map(|halves| f64::from(halves) / 2.0);
    let edges = prop::sample::select(vec![0.5f64.next_down(), 4503599627370495.5, 4503599627370497.0, 1e19, 1e-50]);
    let real =
        (prop_oneof![halves, edges, -9.0..9.0f64], any::<bool>()).prop_map(|(x, flip)| if flip { -x } else { x });
    for_all(40, (real, 1..6i32), |(a, n)| {
        let [round, trunc, floor, ceiling] = [a.round(), a.trunc(), a.floor(), a.ceil()].map(|whole| whole as i128);
        let body = format!(
            "([round A, trunc A, floor A, ceiling A], A ^ 2 == {:e}, A ^ (B + 2) == {:e}, sin A == {:e}, B / 7 == {:e})",
            a * a,
            a.powf(f64::from(n + 2)),
            a.sin(),
            f64::from(n) / 7.0
        );
        let expected = format!("([{round}, {trunc}, {floor}, {ceiling}], true, true, true, true)");
        check(&program, &body, [format!("{a:e}"), n.to_string()], &expected)
    });
}

#[test]
fn reals_are_doubles() {
    let program = Program::from_source(SOURCE).unwrap();
    let real = || {
        (-9.0..9.0f64, prop::sample::select(vec![0.0, 1.0, 1e-19, 1e19, 1e-38, 1e38, 1e100]))
            .prop_map(|(x, scale)| x * scale)
    };
    for_all(40, (real(), real()), |(a, b)| {
        let results = [a + b, a - b, a * b, b + (b + a), a.abs().sqrt(), a / (b.abs() + 1.0)]
            .map(|it| format!("{it:e}"))
            .join(", ");
        let wholes = [a.round(), a.floor(), a.ceil(), a.trunc()].map(|it| format!("{:.0}", it + 0.0)).join(", ");
        let body = format!("[A + B, A - B, A * B, sumOf A B 2, sqrt (abs A), A / (abs B + 1)] == [{results}], A < B");
        let body = format!("({body}, [round A, floor A, ceiling A, trunc A])");
        check(&program, &body, [format!("{a:e}"), format!("{b:e}")], &format!("(true, {}, [{wholes}])", a < b))
    });
}

/// A real as a whole number of the smallest subnormal reals. It is not negative.
fn in_units(real: f64) -> BigInt {
    let exponent = real.to_bits() >> 52;
    let fraction = BigInt::from(real.to_bits() % (1 << 52));
    if exponent == 0 { fraction } else { (fraction + (1u64 << 52)) << (exponent - 1) }
}

/// The value of an expression, and twice the midpoints between it and the reals on either side, in units.
fn rounding_interval(program: &Program, expression: &str) -> (f64, RangeInclusive<BigInt>) {
    let real: f64 = values(program, expression)[0].parse().unwrap();
    let [below, above] = [real.next_down().max(0.0), real.next_up()].map(|other| in_units(real) + in_units(other));
    (real, below..=above)
}

#[test]
fn quotients_and_roots_of_integers_are_rounded_once() {
    let program = Program::from_source(SOURCE).unwrap();
    let positive = |shifts: Vec<u32>| {
        let number = (near_a_boundary(), prop::sample::select(shifts), 1..3);
        number.prop_map(|(number, shift, more)| (BigInt::from(number.magnitude().clone()) << shift) + more)
    };
    for_all(200, (positive(vec![0, 1, 800]), positive(vec![0, 1, 800, 1020, 1074, 1130])), |(a, b)| {
        let (quotient, interval) = rounding_interval(&program, &format!("opaque {a} / {b}"));
        let scaled = interval.start() * &b..=interval.end() * &b;
        prop_assert!(scaled.contains(&(&a << 1075)), "{quotient}");
        let (root, interval) = rounding_interval(&program, &format!("sqrt (opaque {b} :: int)"));
        let squared = interval.start().pow(2)..=interval.end().pow(2);
        prop_assert!(squared.contains(&(&b << (2 * 1075))), "{root}");
        Ok(())
    });
}

#[test]
fn a_function_of_any_number_computes_as_one_written_for_reals() {
    let source = "
anyKind X = [(X * 0 + 2) ^ 53 + 1 - 2 ^ 53, min X 3 ^ (-1), sum [1 .. X] ^ (-2), product (map (+ 1) [X, 7]) ^ 20]
ofReals X = [(X * 0.0 + 2.0) ^ 53 + 1.0 - 2.0 ^ 53, min X 3.0 ^ (-1), total [1.0 .. X] ^ (-2), ((X + 1.0) * 8.0) ^ 20]
total Xs = foldl (+) 0.0 Xs";
    let program = Program::from_source(&format!("{SOURCE}{source}")).unwrap();
    for_all(20, 1.0..50.0f64, |x| {
        let expected = values(&program, &format!("ofReals {x:e}")).remove(0);
        check(&program, "anyKind A", [format!("{x:e}"), "0".into()], &expected)
    });
}
