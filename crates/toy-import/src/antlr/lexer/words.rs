//! Lists the texts of rules that have only a few, as keywords do.

use crate::antlr::budget::Budget;
use crate::expr::Expr;
use crate::grammar::Reserved;
use crate::graph::Graph;

const MOST_WORDS: usize = 500;
const MOST_LETTERS: usize = 100;
const MOST_LETTERS_IN_ALL: usize = 5_000_000;
const MOST_IN_A_SET: usize = 4;

/// A letter that may be in either case counts as one, however it was written: `[aA]`, `'a' | 'A'`, or by the option.
#[derive(Clone, Copy, PartialEq)]
pub enum Letter {
    Exactly(char),
    AnyCase(char),
}

pub type Words = Vec<Vec<Letter>>;

/// For each rule its texts, unless there are too many.
pub fn of_rules(graph: &Graph) -> Vec<Option<Words>> {
    let mut budget = Budget::new(MOST_LETTERS_IN_ALL);
    graph.solve(None, |rule, known| {
        budget.spend(0).ok()?;
        let words = words(graph.bodies[rule], known)?;
        budget.spend(words.iter().map(|word| 1 + word.len()).sum()).ok()?;
        Some(words)
    })
}

fn words(expr: &Expr, of_rule: &[Option<Words>]) -> Option<Words> {
    let result = match expr {
        _ if let Some(set) = expr.as_set(&[]).filter(|set| set.len() <= MOST_IN_A_SET) => {
            match Vec::from_iter(set.chars())[..] {
                [upper, lower] if upper.to_ascii_lowercase() == lower => vec![vec![Letter::AnyCase(lower)]],
                ref others => others.iter().map(|&c| vec![Letter::Exactly(c)]).collect(),
            }
        }
        Expr::Text(text) => vec![text.chars().map(Letter::Exactly).collect()],
        Expr::AnyCase(text) => {
            let letter = |c: char| if c.is_ascii_alphabetic() { Letter::AnyCase(c) } else { Letter::Exactly(c) };
            vec![text.chars().map(letter).collect()]
        }
        Expr::Ref(rule) => of_rule[*rule].clone()?,
        Expr::Sequence(parts) => {
            parts.iter().try_fold(vec![Vec::new()], |starts, part| product(&starts, &words(part, of_rule)?))?
        }
        Expr::Choice(parts) => {
            parts.iter().try_fold(Vec::new(), |all, part| if_few([all, words(part, of_rule)?].concat()))?
        }
        Expr::Repeat(inner, count) if count.most == Some(1) => [vec![Vec::new()], words(inner, of_rule)?].concat(),
        _ => return None,
    };
    if_few(result)
}

fn if_few(words: Words) -> Option<Words> {
    (words.len() <= MOST_WORDS && words.iter().all(|word| word.len() <= MOST_LETTERS)).then_some(words)
}

fn product(starts: &Words, ends: &Words) -> Option<Words> {
    if starts.len() * ends.len() > MOST_WORDS {
        return None;
    }
    if_few(starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat())).collect())
}

/// The words as lists for a condition. `None` if one mixes letters of fixed and free case in too many ways.
pub fn as_reserved(words: &Words) -> Option<Reserved> {
    let mut reserved = Reserved::default();
    for word in words {
        let is_free = |letter: &Letter| matches!(letter, Letter::AnyCase(_));
        let is_fixed = |letter: &Letter| matches!(letter, Letter::Exactly(c) if c.is_alphabetic());
        let text = |word: &[Letter]| String::from_iter(word.iter().map(|(Letter::Exactly(c) | Letter::AnyCase(c))| c));
        if word.iter().any(is_free) && !word.iter().any(is_fixed) {
            reserved.any_case.insert(text(word));
            continue;
        }
        let spellings = word.iter().try_fold(vec![Vec::new()], |starts, &letter| match letter {
            Letter::Exactly(_) => product(&starts, &vec![vec![letter]]),
            Letter::AnyCase(c) => product(&starts, &vec![vec![letter], vec![Letter::Exactly(c.to_ascii_uppercase())]]),
        })?;
        reserved.exact.extend(spellings.iter().map(|spelling| text(spelling)));
    }
    Some(reserved)
}
