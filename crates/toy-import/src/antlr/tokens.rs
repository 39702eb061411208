//! Puts the functions of the lexer in at the places where the parser wants a token.

use super::lexer::functions::Functions;
use super::lexer::parting::Parting;
use super::lexer::spelling::Spelling;
use super::lexer::{Fate, Lexer};
use super::modes::Flow;
use super::symbols::{Parser, Wanted};
use super::ways::{Way, Ways};
use crate::expr::{Count, Expr};
use crate::grammar::Rule;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::Sources;

/// A place with more alternatives than this, as `.` has, calls a rule that holds them.
const MOST_IN_PLACE: usize = 6;

pub struct Placer<'a> {
    pub parser: &'a Parser,
    pub lexer: &'a Lexer,
    pub spellings: &'a [Spelling],
    pub partings: &'a [Parting],
    /// For each symbol, the numbers of the partings that it needs.
    pub partings_by_place: &'a [Vec<usize>],
    pub functions: &'a Functions,
    pub sources: &'a Sources,
}

pub struct Placed {
    pub bodies: Vec<Expr>,
    /// They go after the functions of the lexer.
    pub helpers: Vec<Rule>,
    /// The symbols that were reached, and for which there is no way.
    pub unmade: Vec<usize>,
}

impl Placer<'_> {
    /// Without a flow, modes are ignored. `stand_in` gives the text for a symbol that no rule can make.
    pub fn place(&self, ways: &mut Ways, flow: Option<&Flow>, stand_in: impl Fn(usize) -> Expr) -> Placed {
        let mut is_followed = vec![false; self.parser.symbols.len()];
        for (rule, body) in self.parser.bodies.iter().enumerate() {
            for symbol in body.refs() {
                is_followed[symbol] = flow.is_some_and(|flow| flow.is_entered[rule]);
            }
        }
        let first_helper = self.parser.bodies.len() + self.functions.rules.len();
        let (mut helpers, mut unmade, mut anywhere) = (IndexSet::new(), Vec::new(), FxHashMap::default());
        let mut any_of = |ways: Vec<&Way>, wanted: &Wanted, is_literal: bool, partings: &[usize]| {
            let blanks =
                FxHashMap::from_iter(partings.iter().map(|&it| (self.partings[it].lexeme, self.partings[it].blank)));
            let choice = Expr::choice(ways.iter().map(|way| {
                let blank = way.lexemes.last().and_then(|last| blanks.get(last));
                Expr::sequence([self.generate(way, is_literal), Expr::text(blank.unwrap_or(&""))])
            }));
            let name = if let Wanted::Token(Some(token)) = wanted { &self.lexer.tokens[*token] } else { "token" };
            if ways.len() <= MOST_IN_PLACE {
                choice
            } else {
                Expr::Ref(first_helper + helpers.insert_full((name, choice)).0)
            }
        };
        let bodies = self.parser.resolved(|symbol, wanted| {
            let is_literal = self.sources.slice(self.parser.symbols[symbol].1).starts_with('\'');
            let partings = &self.partings_by_place[symbol];
            let found = match flow.filter(|_| is_followed[symbol]) {
                // What comes before it is left out already.
                Some(flow) if flow.ways[symbol].is_empty() => return Expr::NEVER,
                Some(flow) => any_of(self.in_common(flow.ways[symbol].values()), wanted, is_literal, partings),
                None => anywhere
                    .entry((wanted.clone(), is_literal, partings))
                    .or_insert_with(|| {
                        any_of(self.in_common([&ways.in_some_mode(wanted)]), wanted, is_literal, partings)
                    })
                    .clone(),
            };
            if found != Expr::NEVER {
                return found;
            }
            unmade.push(symbol);
            stand_in(symbol)
        });
        let helpers = helpers.into_iter().map(|(name, body)| Rule::added(format!("any_{name}"), body)).collect();
        Placed { bodies, helpers, unmade }
    }

    /// A rule has one function for all the modes that it is used in, so it takes the ways that suit them all, if any do.
    fn in_common<'w>(&self, by_stack: impl IntoIterator<Item = &'w Vec<Way>>) -> Vec<&'w Way> {
        let likeness = |way: &Way| Vec::from_iter(way.lexemes.iter().map(|&lexeme| self.functions.likeness[lexeme]));
        let by_stack = Vec::from_iter(by_stack.into_iter().filter(|ways| !ways.is_empty()));
        let kinds = Vec::from_iter(by_stack.iter().map(|ways| FxHashSet::from_iter(ways.iter().map(likeness))));
        let mut all = Vec::from_iter(by_stack.into_iter().flatten());
        all.sort_by_key(|way| &way.lexemes);
        let mut seen = FxHashSet::default();
        all.retain(|way| seen.insert(likeness(way)));
        let common =
            Vec::from_iter(all.iter().copied().filter(|way| kinds.iter().all(|it| it.contains(&likeness(way)))));
        if common.is_empty() { all } else { common }
    }

    fn generate(&self, way: &Way, is_literal: bool) -> Expr {
        let mut parts = Vec::new();
        for lexeme in way.lexemes.iter().map(|&lexeme| &self.lexer.lexemes[lexeme]) {
            if lexeme.mode != 0 {
                parts.push(self.filling(lexeme.mode));
            }
            let is_written_out = is_literal && self.lexer.bodies[lexeme.rule].parts().is_empty();
            parts.push(self.functions.call(lexeme.rule, is_written_out));
        }
        Expr::sequence(parts)
    }

    /// What a mode adds to a token by `more`, without leaving.
    fn filling(&self, mode: usize) -> Expr {
        let fillers = self.lexer.modes[mode].lexemes.iter().filter_map(|&number| {
            let lexeme = &self.lexer.lexemes[number];
            let fills = lexeme.fate == Fate::More && lexeme.moves.is_empty() && !self.spellings[number].is_shadowed;
            fills.then(|| self.functions.call(lexeme.rule, false))
        });
        Expr::choice(fillers).repeat(Count::STAR)
    }
}
