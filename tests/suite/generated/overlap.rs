//! Rules that may or may not overlap, in ways that take some reasoning to tell: patterns against conditions, predicates
//! that unfold, bounds on differences, classes of characters and named values.

use super::campaign::{Campaign, Verdict, ensure};
use super::rules::{Rules, one_of};
use super::running::{Mode, Posed};
use fastrand::Rng;
use toy_engine::Stress;

const HELPERS: &str = "\
data shape = dot | line int | box int int
isLine dot = false
isLine (line _) = true
isLine (box _ _) = false
width dot = 0
width (line N) = N
width (box N _) = N
digits N = if N < 2 then 1 else 1 + digits (div N 2)
risky N = div 2 N == 1
coin = 0 | 1
both N = if N > 0 then false else true
both N = if N > 0 then true else false
isSmall N = N == 0
isSmall N = N == 1
isBit 0 = true
isBit 1 = true
unknown = _
front N = [coin] <== N >= 0
keywords = [\"a\", \"ab\"]
hidden X = last [X]
differ A B :- A /= B
";

/// A type of argument. `_` in a test stands for one argument, and `~` for the other.
struct Domain {
    values: &'static [&'static str],
    /// Beside those that every type has.
    odd_values: &'static [&'static str],
    patterns: &'static [&'static str],
    tests: &'static [&'static str],
}

#[rustfmt::skip]
const DOMAINS: [Domain; 5] = [
    Domain {
        values: &["0", "1", "2", "3", "(-1)"],
        odd_values: &[],
        patterns: &["0", "1", "2"],
        tests: &[
            "_ == 0", "_ /= 0", "_ /= 1", "_ < 2", "_ > 1", "_ >= 1", "_ + 1 > 2", "_ < ~", "_ > ~", "_ == ~", "_ > ~ + 1",
            "_ - ~ == 2", "~ - _ >= 2", "abs (_ - ~) <= 1", "abs _ > 1", "even _", "odd _", "mod _ 2 == 1", "member _ [0, 1]",
            "notMember _ [0, 1, 2]", "digits _ == D_, D_ > 1", "D_ == digits _, D_ <= 1", "digits _ < digits ~", "risky _",
            "coin == _", "coin == 0", "coin == 1", "(_, ~) < (1, 1)", "(_, ~) /= (1, 1)", "(_, ~) == (1, 1)",
            "both _", "isSmall _", "isSmall _ == true", "all both [_]", "isBit _", "fails (isBit _)", "fails (isSmall _)",
            "unknown == 1", "unknown == 2", "front _ /= [0, 1]", "front _ <= [0, 1]", "front _ >= [0, 1]",
        ],
    },
    Domain {
        values: &["0.0", "(-0.0)", "0.5", "1.0", "1.5"],
        odd_values: &["1e17"],
        patterns: &["0", "1", "0.5"],
        tests: &[
            "_ == 0", "_ /= 0", "_ < 1", "_ > 0", "_ > 0.5", "_ <= 0.5", "_ + 1 > _", "_ + 1 <= ~", "_ < ~", "_ - ~ >= 0",
            "abs (_ - ~) < 1", "~ - _ >= 1",
        ],
    },
    Domain {
        values: &["\"\"", "\"a\"", "\"ab\"", "\"b\""],
        odd_values: &["[head [], hidden 'b']", "[error \"e\", 'b']", "['a' | error \"e\"]", "[('a' | 'b')]"],
        patterns: &["\"\"", "\"a\"", "\"ab\"", "[_ | _]", "['b' | _]"],
        tests: &[
            "_ == \"a\"", "_ /= \"a\"", "_ /= \"ab\"", "_ /= []", "null _", "member _ keywords", "notMember _ keywords",
            "notMember _ [\"a\", \"ab\", \"\"]", "_ == ~", "_ /= ~", "_ < ~", "_ > ~", "_ == [C_ | R_], C_ == 'a'",
            "_ == [C_ | R_], C_ /= 'a'", "length _ > 1", "length _ <= 1", "head _ == 'b'",
        ],
    },
    Domain {
        values: &["dot", "(line 0)", "(line 1)", "(box 0 1)"],
        odd_values: &["(line (head []))", "(box (error \"e\") (hidden 2))", "(line coin)", "(box (head []) (hidden 2))"],
        patterns: &["dot", "(line _)", "(line 0)", "(box _ 1)"],
        tests: &[
            "isLine _", "_ == dot", "_ /= dot", "_ /= line 0", "_ == line 0", "_ == line N_, N_ > 0", "_ == line N_, N_ < 1",
            "width _ > 0", "width _ == 0", "width _ - width ~ > 0", "_ /= ~", "_ <= ~", "_ /= box 0 1",
            "fails (_ /= ~)", "fails (_ == ~)", "fails (isLine _)",
        ],
    },
    Domain {
        values: &["'a'", "'B'", "'1'", "' '"],
        odd_values: &[],
        patterns: &["'a'", "'1'", "' '"],
        tests: &[
            "isDigit _", "isLetter _", "isUpper _", "isLower _", "isSpace _", "_ == '1'", "_ /= 'a'", "_ < 'a'", "_ > 'Z'",
            "ord _ > 57", "member _ \"a1\"", "notMember _ \"a1 \"", "toUpper _ == 'A'",
        ],
    },
];

#[test]
fn committing_to_a_rule_keeps_the_answers() {
    Campaign { default_cases: 700, generate: &generate_use, property: &answers_agree }.check();
}

/// `/=` drops the other rules of a choice that is shown to be exclusive, even where they would have made a choice.
#[test]
fn a_disequality_loses_no_value_of_such_rules() {
    Campaign { default_cases: 500, generate: &generate_disequality, property: &is_true }.check();
}

/// The rules draw on a few tests, so that they often assert and deny the same.
fn rules_on(rng: &mut Rng, domain: &Domain) -> Vec<String> {
    let mut tests = Vec::new();
    for _ in 0..rng.usize(2..=4) {
        let (one, other) = if rng.u32(..4) == 0 { ("Y", "X") } else { ("X", "Y") };
        tests.push(one_of(rng, domain.tests).replace('_', one).replace('~', other));
    }
    let mut rules = vec![HELPERS.to_owned()];
    for number in 0..rng.usize(2..=3) {
        let [first, second] = [("X", 3), ("Y", 6)].map(|(name, odds)| match rng.u32(..odds) {
            0 => format!("{name}@{}", one_of(rng, domain.patterns)),
            _ => name.to_owned(),
        });
        let least = usize::from(first == "X" && second == "Y");
        let conditions: Vec<String> = (0..rng.usize(least..=2)).map(|_| condition_from(rng, &tests)).collect();
        let conditions = if conditions.is_empty() { String::new() } else { format!("<== {}", conditions.join(", ")) };
        let body = if rng.u32(..10) == 0 { "head []".to_owned() } else { number.to_string() };
        rules.push(format!("f {first} {second} = {body} {conditions}"));
    }
    rules
}

fn condition_from(rng: &mut Rng, tests: &[String]) -> String {
    let [one, other] = [(); 2].map(|()| &tests[rng.usize(..tests.len())]);
    let names_value =
        |test: &str| test.contains("X, D") || test.contains("Y, D") || test.contains("], C") || test.contains(", N");
    match rng.u32(..8) {
        _ if names_value(one) || names_value(other) => one.clone(),
        0..3 => format!("not ({one})"),
        3 => format!("({one}) \\/ ({other})"),
        4 => format!("not (({one}) /\\ ({other}))"),
        _ => one.clone(),
    }
}

fn argument_from(rng: &mut Rng, domain: &Domain, may_be_error: bool) -> String {
    let [one, other] = [(); 2].map(|()| one_of(rng, domain.values));
    let odd: Vec<&str> = domain.odd_values.iter().copied().filter(|it| may_be_error || !it.contains("error")).collect();
    match rng.u32(..14) {
        0 => "(head [])".to_owned(),
        1 if may_be_error => "(error \"e\")".to_owned(),
        2 => format!("({one} | {other})"),
        3 => format!("(rt ({one} | {other}))"),
        4 | 5 if !odd.is_empty() => format!("(hidden {})", one_of(rng, &odd)),
        6 => one.to_owned(),
        _ => format!("(hidden {one})"),
    }
}

fn generate_use(rng: &mut Rng) -> Rules {
    let domain = &DOMAINS[rng.usize(..=DOMAINS.len()).saturating_sub(1)];
    let rules = rules_on(rng, domain);
    let [first, second] = [(); 2].map(|()| argument_from(rng, domain, true));
    let all = format!("[{}]", domain.values.join(", "));
    let goal = match rng.u32(..12) {
        0..3 => format!("[allValues (f X Y) || X <- {all}, Y <- {all}]"),
        3 | 4 => format!("f (hidden (anyOf {all})) {second} | 7"),
        5 => format!("(\\X Y -> allValues (f X Y)) {first} {second}"),
        6 => format!("let V = f {first} {second} in (allValues V, (0 | 1), V)"),
        7 => format!("differ [f {first} {second}, hidden 1] [1, 2]"),
        8 => format!("rRt (f {first} {second})"),
        _ => format!("f {first} {second}"),
    };
    Rules { rules, goal }
}

fn answers_agree(case: &Rules, _: &mut Rng) -> Verdict {
    let posed = Posed::expression(&case.rules.join("\n"), &case.goal)?;
    let expected = posed.run(Mode::usual().unoptimised())?;
    for mode in [Mode::usual(), Mode::usual().stressed(Stress::Always), Mode::usual().with_jobs(2)] {
        let found = posed.run(mode)?;
        let agree = expected.answers == found.answers && expected.has_error == found.has_error;
        ensure(agree, "committing changes the answers", || format!("{expected}\n{found}"))?;
    }
    Ok(())
}

fn generate_disequality(rng: &mut Rng) -> Rules {
    let domain = &DOMAINS[rng.usize(..=DOMAINS.len()).saturating_sub(1)];
    let mut rules = rules_on(rng, domain);
    rules[1..].iter_mut().for_each(|rule| *rule = rule.replace("risky", "odd"));
    let calls: Vec<String> = (0..6)
        .map(|_| {
            let call = format!("f {} {}", argument_from(rng, domain, false), argument_from(rng, domain, false));
            format!("[fails (differ [{call}, hidden 1] [V, 1]) == all (== V) (allValues ({call})) || V <- [0, 1]]")
        })
        .collect();
    Rules { rules, goal: format!("andL (concat [{}])", calls.join(", ")) }
}

fn is_true(case: &Rules, _: &mut Rng) -> Verdict {
    let run = Posed::expression(&case.rules.join("\n"), &case.goal)?.run(Mode::usual().unoptimised())?;
    ensure(run.answers == ["true"], "a disequality misses a value", || run.to_string())
}
