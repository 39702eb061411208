//! The rules of the output for a lexer.
//!
//! A lexer rule has two uses. As a token it has blanks around it, and only the texts that it wins. As a part of another
//! lexer rule it is just what its author wrote. So each gets two places, of which it mostly needs only the first.

use super::Lexer;
use super::analysis::Spellings;
use super::lazy::Taming;
use super::spelling::Spelling;
use crate::expr::Expr;
use crate::grammar::{Reserved, Role, Rule};
use crate::graph::Graph;
use indexmap::{IndexMap, IndexSet};

/// A token that is a literal this short is written out in the lexer rules that use it.
const LONGEST_COPY: usize = 20;

pub struct Functions {
    /// They refer to each other by their places in the whole grammar.
    pub rules: Vec<Rule>,
    pub reserved: Vec<Reserved>,
    /// For each lexeme, a number that it shares with those that generate the same.
    pub likeness: Vec<usize>,
    first: usize,
}

impl Functions {
    /// `first` is the place that these rules will have in the grammar.
    pub fn new(lexer: &Lexer, spellings: &Spellings, first: usize) -> Self {
        let as_written = Spelling::default();
        let mut of_rule = vec![&as_written; lexer.bodies.len()];
        for (lexeme, spelling) in lexer.lexemes.iter().zip(&spellings.of_lexeme) {
            of_rule[lexeme.rule] = spelling;
        }
        let graph = Graph::new(&lexer.bodies);
        let needs_taming = graph.reached_from((0..of_rule.len()).filter(|&rule| of_rule[rule].is_approximate));
        let taming = std::cell::LazyCell::new(|| Taming::new(&graph));
        let part_place = |rule: usize| first + 2 * rule + usize::from(of_rule[rule].changes_the_rule());

        let (mut rules, mut helpers, mut reserved) = (Vec::new(), Vec::new(), IndexSet::new());
        for (number, (source, spelling)) in lexer.rules.iter().zip(&of_rule).enumerate() {
            let written = &lexer.bodies[number];
            let written = if needs_taming[number] { taming.apply(written) } else { written.clone() };
            let written = written.replace_refs(&mut |used| match &lexer.bodies[used] {
                literal @ Expr::Text(text) if text.len() <= LONGEST_COPY && of_rule[used].changes_the_rule() => {
                    literal.clone()
                }
                _ => Expr::Ref(part_place(used)),
            });
            let is_shared = spelling.changes_the_rule() && graph.is_used(number) && !written.parts().is_empty();
            let mut body = if is_shared { Expr::Ref(part_place(number)) } else { written.clone() };
            if let Some(rebuilt) = &spelling.rebuilt {
                // A state that leads back to the start must not get the blanks again.
                let is_entered_again = rebuilt.iter().any(|it| it.refs().any(|state| state == 0));
                let inlined = usize::from(!is_entered_again);
                let base = first + 2 * of_rule.len() + helpers.len();
                let mut placed =
                    rebuilt.iter().map(|it| it.replace_refs(&mut |state| Expr::Ref(base + state - inlined)));
                body = if is_entered_again { Expr::Ref(base) } else { placed.next().expect("there is a start") };
                helpers.extend(placed.map(|body| Rule::added(format!("{}_Rest", source.name), body)));
            }
            if spelling.reserved != Reserved::default() {
                body = Expr::Unreserved(Box::new(body), reserved.insert_full(spelling.reserved.clone()).0);
            }
            if spelling.keeps_spaces {
                body = Expr::KeepingSpaces(Box::new(body));
            }
            let body = Expr::sequence([Expr::text(spelling.before), body, Expr::text(spelling.after)]);
            rules.push(Rule { body, ..source.clone() });
            rules.push(Rule::added(format!("{}_Text", source.name), written));
        }
        rules.append(&mut helpers);
        Functions { rules, reserved: reserved.into_iter().collect(), likeness: likeness(lexer, spellings), first }
    }

    /// The place of a lexer rule as a token.
    pub fn place(&self, rule: usize) -> usize {
        self.first + 2 * rule
    }

    /// A use of a lexer rule as a token. One that has no name of its own is written out.
    pub fn call(&self, rule: usize, is_written_out: bool) -> Expr {
        let function = &self.rules[2 * rule];
        if is_written_out || function.role == Role::Added { function.body.clone() } else { Expr::Ref(self.place(rule)) }
    }
}

/// Modes repeat each other's tokens, as in `INNER_ID : ID -> type(ID)`.
fn likeness(lexer: &Lexer, spellings: &Spellings) -> Vec<usize> {
    let mut kinds = IndexMap::new();
    let kind = |(lexeme, spelling): (&super::Lexeme, _)| {
        let renamed = |body: &&Expr| if let Expr::Ref(rule) = body { Some(&lexer.bodies[*rule]) } else { None };
        let body = std::iter::successors(Some(&lexer.bodies[lexeme.rule]), renamed).take(8).last();
        let next = kinds.len();
        *kinds.entry((body, spelling)).or_insert(next)
    };
    lexer.lexemes.iter().zip(&spellings.of_lexeme).map(kind).collect()
}
