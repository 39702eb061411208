//! Rules with conditions on the same arguments, which the optimiser turns into tests if they exclude each other.

use super::campaign::{Campaign, Verdict, ensure};
use super::rules::{Rules, one_of};
use super::running::{Mode, Posed};
use fastrand::Rng;

const ORDERS: [&str; 6] = ["==", "/=", "<", "<=", ">", ">="];
const OPPOSITES: [&str; 6] = ["/=", "==", ">=", ">", "<=", "<"];

/// The terms that conditions compare, and arguments that they suit.
struct Domain {
    terms: &'static [&'static str],
    patterns: &'static [&'static str],
    arguments: &'static [&'static str],
    orders: usize,
}

const DOMAINS: [Domain; 4] = [
    Domain {
        terms: &["X", "X", "X", "Y", "0", "1", "2", "mod X 2", "X + 1", "X * Y", "div 6 X"],
        patterns: &["X@0", "X@1"],
        arguments: &["0", "1", "2", "3", "(-1)", "(length \"ab\")"],
        orders: 6,
    },
    Domain {
        terms: &["X", "X", "Y", "0", "0.5", "1", "abs X"],
        patterns: &["X@0", "X@1"],
        arguments: &["0.0", "(-0.0)", "0.5", "0.75", "1.0"],
        orders: 6,
    },
    Domain {
        terms: &["X", "X", "Y", "\"\"", "\"a\"", "\"ab\""],
        patterns: &["X@[]"],
        arguments: &["\"\"", "\"a\"", "(reverse \"ba\")", "[undefined, 'b']"],
        orders: 2,
    },
    Domain { terms: &["X", "Y", "true", "false"], patterns: &["X@true"], arguments: &["true", "false"], orders: 2 },
];

#[test]
fn merging_conditions_keeps_the_answers() {
    Campaign { default_cases: 400, generate: &generate, property: &answers_agree }.check();
}

#[test]
fn tests_that_follow_from_earlier_ones_may_go() {
    Campaign { default_cases: 400, generate: &generate_loop, property: &answers_agree }.check();
}

#[test]
fn conditions_on_different_arguments_keep_the_answers() {
    Campaign { default_cases: 400, generate: &generate_table, property: &answers_agree }.check();
}

#[test]
fn looking_past_output_arguments_keeps_the_answers() {
    Campaign { default_cases: 400, generate: &generate_relation, property: &answers_agree }.check();
}

#[test]
fn testing_a_common_call_once_keeps_the_answers() {
    Campaign { default_cases: 600, generate: &generate_common_tests, property: &answers_agree }.check();
}

#[test]
fn matches_that_exclude_each_other_keep_the_answers() {
    Campaign { default_cases: 600, generate: &generate_matches, property: &answers_agree }.check();
}

/// Predicates that are total, partial, erroneous or many-valued, or compare lists whose parts may be any of those.
const PREDICATES: &str = "\
small X = X < 2
one 1 = true
one 0 = false
risky X = div 2 X == 1
either X = small X | X == 2
same X Y = [X, Y] == [Y, 1]
apart X Y = [X, Y] /= [Y, 1]
even' X = true <== small X, X == 0
even' X = not (even' (X - 1)) <== not (small X)
even' X = false <== small X, X /= 0
named X = Y <== Y == X
unnamed X = [named X, named X] /= [7, 1]
size X = length [1 .. X]
pair X = [(0 | 1), X]
half X = if mod X 2 == 0 then just (div 4 X) else nothing
word X = take X \"ab\"
";

/// Rules that assert and deny the same calls, in each way of writing that.
fn generate_common_tests(rng: &mut Rng) -> Rules {
    let calls =
        ["small X", "small Y", "one X", "risky Y", "either X", "same X Y", "apart Y X", "even' X", "unnamed X", "P X"];
    let comparisons = [
        ("size X < 2", "size X >= 2"),
        ("size X == Y", "Y /= size X"),
        ("pair X == [0]", "pair X /= [0]"),
        ("Size < 2", "Size >= 2"),
        ("half X == just _", "half X == nothing"),
        ("half Y == just N", "half Y /= nothing"),
        ("word X == [_ | _]", "word X == []"),
        ("word X == [C | Cs]", "word X == \"a\""),
        ("word X == \"ab\"", "word X /= \"ab\""),
    ];
    let mut rules = vec![PREDICATES.to_owned()];
    let mut denied = Vec::new();
    for number in 0..rng.usize(1..=3) {
        let call = one_of(rng, &calls);
        let (mut holds, mut fails) = match rng.u32(..8) {
            0 => (format!("{call} == true"), format!("{call} == false")),
            1 => (format!("not (not ({call}))"), format!("{call} /= true")),
            2 | 6 | 7 => {
                let (holds, fails) = comparisons[rng.usize(..comparisons.len())];
                (holds.to_owned(), fails.to_owned())
            }
            3 => ("X < Y".to_owned(), "X >= Y".to_owned()),
            _ => (call.to_owned(), format!("not ({call})")),
        };
        if rng.bool() {
            std::mem::swap(&mut holds, &mut fails);
        }
        let mut conditions = [denied.clone(), vec![holds]].concat();
        if rng.u32(..6) == 0 {
            conditions.push(one_of(rng, &calls).to_owned());
            rng.shuffle(&mut conditions);
        }
        denied.push(if rng.u32(..10) == 0 { one_of(rng, &calls).to_owned() } else { fails });
        rules.push(rule_with(rng, number, conditions));
    }
    rules.push(rule_with(rng, 9, denied));
    let mut argument = || match rng.u32(..3) {
        0 => one_of(rng, &["(head [])", "(error \"e\")", "_", "(0 | 2)", "(rt (0 | 2))", "(rt (last [1]))"]),
        _ => one_of(rng, &["(last [0])", "(last [1])", "(last [2])", "(length \"abc\")", "1"]),
    };
    let arguments = format!("{} {}", argument(), argument());
    let call = format!("f {} {arguments}", one_of(rng, &["small", "one", "(same 1)", "(last [either, risky])"]));
    let goal = match rng.u32(..8) {
        0 => format!("allValues ({call})"),
        1 => format!("if [{call}, last [1]] /= [7, 7] then 0"),
        2 => format!("let V = {call} in (allValues V, V)"),
        3 => format!("rRt ({call})"),
        4 => format!("(f small (last [2]) 0, {call})"),
        _ => call,
    };
    Rules { rules, goal }
}

fn rule_with(rng: &mut Rng, result: usize, mut conditions: Vec<String>) -> String {
    let body = match conditions.pop_if(|_| rng.u32(..4) == 0) {
        Some(last) => format!("if {last} then {result}"),
        None => result.to_string(),
    };
    let conditions = if conditions.is_empty() { String::new() } else { format!("<== {}", conditions.join(", ")) };
    format!("f P X Y = {body} {conditions} where Size = size X")
}

/// Rules that match constructors in different arguments, beside rules that compare those arguments.
fn generate_matches(rng: &mut Rng) -> Rules {
    let mut rules = vec!["data shape = dot | line int | box int int\nisLine (line _) = true".to_owned()];
    for number in 0..rng.usize(2..=4) {
        let list = one_of(rng, &["X", "X", "X@[]", "X@[_ | _]", "X@['a']"]);
        let shape = one_of(rng, &["Y", "Y", "Y", "Y@dot", "Y@(line _)", "Y@(box _ 1)"]);
        let tests = [
            "X == []",
            "X /= []",
            "X == \"a\"",
            "X /= \"a\"",
            "X > []",
            "not (null X)",
            "X == [_ | _]",
            "Y == dot",
            "Y /= dot",
            "isLine Y",
            "Y == line 1",
            "Y < line 1",
            "not (null \"bc\")",
            "not (null \"d\")",
            "((0 | 1), X) /= (5, \"b\")",
            "true",
        ];
        let conditions: Vec<&str> = (0..rng.usize(1..=3)).map(|_| one_of(rng, &tests)).collect();
        rules.push(format!("f {list} {shape} = {number} <== {}", conditions.join(", ")));
    }
    let list = one_of(rng, &["[]", "\"a\"", "\"ab\"", "[last \"a\"]", "head []", "error \"e\"", "[error \"e\"]", "_"]);
    let shape = one_of(rng, &["dot", "line 1", "box 0 1", "head []", "error \"e\"", "dot | line 0"]);
    let all = "[allValues (f X Y) || X <- [[], \"a\", \"ab\"], Y <- [dot, line 0, line 1, box 0 1]]";
    Rules { rules, goal: if rng.bool() { all.to_owned() } else { format!("f (last [({list})]) (last [({shape})])") } }
}

/// Rules that bind arguments before their tests, called with variables that are plain, the same, constrained or outside.
fn generate_relation(rng: &mut Rng) -> Rules {
    let rule = |rng: &mut Rng| {
        let outputs = [["_", "[]", "[X | Z]", "[Y, X]", "[_ | _]"], ["_", "[]", "[X | Z]", "[1 | _]", "Z"]];
        let [first, second] = outputs.map(|patterns| one_of(rng, &patterns));
        let number = one_of(rng, &["_", "X", "Y", "0", "W"]);
        let test = format!("X {} {}", one_of(rng, &ORDERS), one_of(rng, &["Y", "1", "W"]));
        format!("f X Y {number} {first} {second} = {} <== {test}", rng.u32(..9))
    };
    let mut rules: Vec<String> = (0..rng.usize(2..=3)).map(|_| rule(rng)).collect();
    // Applying it by way of a list keeps its arguments from being folded.
    rules.insert(0, "unknown = last [f]\nholds (A, N) :- A /= [1], N /= 1\ndiffer A B :- A /= B".to_owned());
    let [x, y] = [(); 2].map(|()| one_of(rng, &["0", "1", "2", "(last [1])"]));
    let number = one_of(rng, &["N", "N", "_", "1"]);
    let [first, second] =
        [(); 2].map(|()| one_of(rng, &["A", "B", "_", "[N | B]", "[1]", "[error \"e\"]", "([] | [0])"]));
    let call = format!("unknown {x} {y} {number} {first} {second}");
    let goal = match rng.u32(..8) {
        0 => format!("allValues ({call})"),
        1 => format!("if holds (A, N) then {call}"),
        2 => format!("differ [{call}, 1] [3, 2]"),
        3 => format!("let V = {call} in allValues V"),
        _ => call,
    };
    Rules { rules, goal }
}

/// The rows of a table of cases for two arguments, as for Ackermann's function. A row may skip an argument.
fn generate_table(rng: &mut Rng) -> Rules {
    let mut rules = Vec::new();
    for (first, second) in [("== 0", ""), ("> 0", "== 0"), ("> 0", "> 0"), ("< 0", "/= 1"), ("< 0", "== 1")] {
        let mut sides = [("X", first), ("Y", second)].map(|(name, test)| match test {
            _ if test.is_empty() || rng.u32(..12) == 0 => (name.to_owned(), None),
            "== 0" if rng.bool() => (format!("{name}@0"), None),
            _ => (name.to_owned(), Some(format!("{name} {test}"))),
        });
        let left = format!("f {} {}", sides[0].0, sides[1].0);
        rng.shuffle(&mut sides);
        let conditions: Vec<String> = sides.into_iter().filter_map(|side| side.1).chain(["true".to_owned()]).collect();
        let body = one_of(rng, &["X", "Y + 1", "7"]);
        if rules.is_empty() || rng.u32(..5) > 0 {
            rules.push(format!("{left} = ({}, {body}) <== {}", rules.len(), conditions.join(", ")));
        }
    }
    if rng.bool() {
        rng.shuffle(&mut rules);
    }
    let mut argument =
        || one_of(rng, &["(last [0])", "(last [1])", "(last [-1])", "(head [])", "(0 | 1)", "(error \"e\")"]);
    Rules { rules, goal: format!("f {} {}", argument(), argument()) }
}

/// A loop that counts down to a bound, which it may step over, with an accumulator whose step may be an error.
fn generate_loop(rng: &mut Rng) -> Rules {
    let bounds = ["0", "0", "1", "2", "(-1)", "Y"];
    let numbers = if rng.u32(..4) == 0 { ["0.0", "0.5", "1.5", "3.0", "(-1.0)"] } else { ["0", "1", "2", "5", "(-1)"] };
    let test = |rng: &mut Rng, orders: &[&str]| match (one_of(rng, orders), one_of(rng, &bounds)) {
        (order, bound) if rng.u32(..4) == 0 => format!("not ({bound} {order} X)"),
        (order, bound) => format!("X {order} {bound}"),
    };
    let (step, stop, inner) = (rng.u32(1..=2), test(rng, &["==", "<=", "<"]), test(rng, &ORDERS));
    let next = format!("f (X - {step}) Y (Sum + (if {inner} then 1 else div 10 (round X - 1)))");
    let goes_on = format!("X {} {}", one_of(rng, &[">", ">="]), one_of(rng, &bounds));
    let rules = match rng.u32(..3) {
        0 => vec![format!("f X Y Sum = if {stop} then Sum else if {goes_on} then {next}")],
        1 => vec![format!("f X Y Sum = Sum <== {stop}"), format!("f X Y Sum = {next} <== {goes_on}")],
        _ => {
            vec!["f 0 Y Sum = Sum".to_owned(), "f 1 Y Sum = 7".to_owned(), format!("f X Y Sum = {next} <== {goes_on}")]
        }
    };
    let (first, second) = (one_of(rng, &numbers), one_of(rng, &numbers));
    Rules { rules, goal: format!("f (last [{first}]) {second} 0 | f {second} {first} 0") }
}

/// Most rules deny the last condition of the one before, so that many sets exclude each other and others nearly do.
fn generate(rng: &mut Rng) -> Rules {
    let domain = &DOMAINS[rng.usize(..2 * DOMAINS.len()).saturating_sub(DOMAINS.len())];
    let mut rules = Vec::new();
    let mut denied = Vec::new();
    let is_predicate = rng.u32(..4) == 0;
    for number in 0..rng.usize(1..=4) {
        let (left, right, order) =
            (one_of(rng, &domain.terms[..3]), one_of(rng, domain.terms), rng.usize(..domain.orders));
        let mut conditions = denied.clone();
        conditions.push(format!("({left}) {} ({right})", ORDERS[order]));
        let opposite = if rng.u32(..5) == 0 { ORDERS[rng.usize(..domain.orders)] } else { OPPOSITES[order] };
        let other = if rng.u32(..5) == 0 { one_of(rng, domain.terms) } else { right };
        denied.push(format!("({left}) {opposite} ({other})"));
        let pattern = if rng.u32(..8) == 0 { one_of(rng, domain.patterns) } else { "X" };
        // The last condition of a rule for `true` is its result.
        let body = if is_predicate { (number % 2 == 0).to_string() } else { number.to_string() };
        rules.push(format!("f {pattern} Y = {body} <== {}", conditions.join(", ")));
    }
    rules.push(format!("f X Y = {} <== {}", if is_predicate { "true" } else { "9" }, denied.join(", ")));
    let all = format!("[{}]", domain.arguments.join(", "));
    let mut odd_one =
        || one_of(rng, &["undefined", "(error \"e\")", "_", "(anyOf All)", "(rt (anyOf All))", "(head All)"]);
    let (first, second) = (odd_one(), odd_one());
    let goal = match rng.u32(..6) {
        0 => format!("f {first} {second}"),
        1 => "if (f (head All) (last All), length All) /= (f (last All) (last All), 7) then 0".to_owned(),
        _ => "[allValues (f X Y) || X <- All, Y <- All]".to_owned(),
    };
    Rules { rules, goal: format!("let All = {all} in {goal}") }
}

fn answers_agree(case: &Rules, _: &mut Rng) -> Verdict {
    let posed = Posed::expression(&case.rules.join("\n"), &case.goal)?;
    let (expected, found) = (posed.run(Mode::usual().unoptimised())?, posed.run(Mode::usual())?);
    let agree = expected.answers == found.answers && expected.has_error == found.has_error;
    ensure(agree, "merging conditions changes the answers", || format!("{expected}\n{found}"))
}
