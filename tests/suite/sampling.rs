//! Sizes and shrinking, through the API, on grammars of many shapes.

use crate::support::{in_repository, setting};
use std::collections::HashSet;
use toy_lang::{Answer, Cancel, ErrorKind, Program, Query, Shape, Strategy};

fn sampler(expression: &str, seed: u64) -> Query {
    let program = Program::from_file(in_repository("tests/cases/shapes.toy")).unwrap();
    program.evaluate(expression).unwrap().strategy(Strategy::Random { seed })
}

fn text(answer: &Answer) -> String {
    match answer.value().unwrap().shape() {
        Shape::String(text) => text.to_owned(),
        _ => answer.to_string(),
    }
}

fn numbers(answer: &Answer) -> Vec<u32> {
    text(answer).split(['[', ',', ' ', ']']).filter_map(|it| it.parse().ok()).collect()
}

fn seeds() -> std::ops::Range<u64> {
    0..setting("TOY_TEST_CASES").unwrap_or(3).into()
}

#[test]
fn sizes_are_met_and_spread_over_their_range() {
    let shapes = "flat table leftwards sums triples blocks chain counted mapped roses program";
    for expression in shapes.split(' ') {
        let query = sampler(expression, 1).size(100..=499);
        let texts: Vec<String> = query.answers().unwrap().take(120).map(|it| text(&it.unwrap())).collect();
        let mut quarters = [0; 4];
        texts.iter().for_each(|text| quarters[(text.len() - 100) / 100] += 1);
        assert!(quarters.iter().all(|&count| count >= 10), "{expression}: {quarters:?}");
        assert!(HashSet::<&String>::from_iter(&texts).len() > 110, "{expression}");
    }
}

#[test]
fn failures_shrink_to_the_smallest_sample() {
    type Case = (&'static str, fn(&Answer) -> bool, &'static str);
    let cases: [Case; 11] = [
        ("flat", |it| text(it).contains('Q'), "Q"),
        ("table", |it| text(it).contains(",k"), "a,k\n"),
        ("leftwards", |it| text(it).contains("3+7"), "3+7"),
        ("sums", |it| text(it).contains("((7"), "((7))"),
        ("program", |it| text(it).contains("else"), "if(0){}else{}"),
        ("roses", |it| text(it).contains("[rose 7"), "rose 0 [rose 7 []]"),
        ("numbers", |it| numbers(it).iter().sum::<u32>() >= 1500, "[501, 999]"),
        ("batch", |it| !numbers(it).is_sorted(), "[1, 0]"),
        ("listOf (rt (between (-1000) 1000))", |it| text(it).contains(','), "[0, 0]"),
        ("plus (rt (sepBy1 \",\" (rt name) ++ \";\"))", |it| text(it).contains('q'), "q;"),
        // Every candidate keeps the condition.
        ("evenSum", |it| numbers(it).iter().any(|number| number % 2 == 1), "[1, 1]"),
    ];
    for (expression, fails, smallest) in cases {
        for seed in seeds() {
            let query = sampler(expression, seed).size(30..=300);
            let sample = query.answers().unwrap().map(Result::unwrap).find(fails).unwrap();
            let mut asked = HashSet::new();
            let shrunk = query.shrink(&sample, |candidate| {
                assert!(asked.insert(text(candidate)), "{candidate} is asked twice");
                fails(candidate)
            });
            assert_eq!(text(&shrunk.unwrap()), smallest, "{expression}, seed {seed}");
        }
    }
}

#[test]
fn a_long_sample_shrinks_in_few_tests() {
    let query = sampler(r#"plus (rt (sepBy1 "," (rt name) ++ ";"))"#, 1).size(20_000..=30_000);
    let (sample, mut tests) = (query.answers().unwrap().next().unwrap().unwrap(), 0);
    let shrunk = query.shrink(&sample, |candidate| {
        tests += 1;
        text(candidate).contains("qq")
    });
    assert!(text(&shrunk.unwrap()) == "qq;" && tests < 500, "{tests}");
}

#[test]
fn a_cancelled_shrinking_gives_the_best_so_far() {
    let cancel = Cancel::new();
    let query = sampler("flat", 1).size(200..=300).cancel_with(&cancel);
    let sample = query.answers().unwrap().next().unwrap().unwrap();
    let mut best = String::new();
    let shrunk = query.shrink(&sample, |candidate| {
        let fails = text(candidate).len() > 50;
        if fails {
            best = text(candidate);
            cancel.cancel();
        }
        fails
    });
    assert_eq!(text(&shrunk.unwrap()), best);
}

#[test]
fn only_a_querys_own_samples_are_shrunk_or_sized() {
    let query = sampler("flat", 1);
    let in_order = query.clone().strategy(Strategy::DepthFirst);
    for other in [&sampler("flat", 1), &in_order] {
        let stranger = other.answers().unwrap().next().unwrap().unwrap();
        assert_eq!(query.shrink(&stranger, |_| true).unwrap_err().kind(), ErrorKind::Usage);
    }
    assert_eq!(in_order.size(1..=2).answers().unwrap_err().kind(), ErrorKind::Usage);
}
