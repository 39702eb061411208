//! The lexer of a grammar: its rules with their names resolved, its tokens and its modes.

mod alphabet;
pub mod analysis;
mod contest;
mod dfa;
mod equations;
pub mod functions;
mod lazy;
mod nfa;
pub mod parting;
mod spacing;
pub mod spelling;
mod words;

use super::assemble::Assembled;
use super::syntax::{self, Command, Name, Target};
use super::{ends, literals};
use crate::expr::Expr;
use crate::grammar::{Role, Rule};
use crate::graph::Graph;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub const DEFAULT_MODE: &str = "DEFAULT_MODE";

pub struct Lexer {
    /// The author's rules, and then one for each literal of the parser that has none. Their bodies are apart.
    pub rules: Vec<Rule>,
    pub bodies: Vec<Expr>,
    pub lexemes: Vec<Lexeme>,
    /// The default mode is the first.
    pub modes: Vec<Mode>,
    /// The names of the tokens that some rule makes.
    pub tokens: IndexSet<String>,
    /// The token that each literal stands for in the parser.
    pub literals: FxHashMap<String, usize>,
}

/// A rule that is not a fragment, and so takes part in reading the input.
pub struct Lexeme {
    pub rule: usize,
    pub mode: usize,
    pub token: usize,
    pub fate: Fate,
    pub moves: Vec<Move>,
    /// Whether more than the text decides if it matches: a predicate, or the end of the input.
    pub is_conditional: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Token,
    Hidden,
    /// The text becomes the start of the next token.
    More,
}

#[derive(Clone, Copy)]
pub enum Move {
    Set(usize),
    Push(usize),
    Pop,
}

#[derive(Clone, Default)]
pub struct Mode {
    /// By priority.
    pub lexemes: Vec<usize>,
    /// Whether a command leads here, and whether `more` comes with it.
    pub is_entered: bool,
    pub is_inside_a_token: bool,
}

impl Lexeme {
    fn is_only_skipped(&self) -> bool {
        self.fate == Fate::Hidden && self.moves.is_empty()
    }

    /// The mode after it, unless that depends on the stack.
    fn next_mode(&self) -> Option<usize> {
        match self.moves.last() {
            None => Some(self.mode),
            Some(&(Move::Set(mode) | Move::Push(mode))) => Some(mode),
            Some(Move::Pop) => None,
        }
    }
}

impl Lexer {
    /// The names in the grammar must have been checked.
    pub fn new(grammar: &Assembled) -> Lexer {
        let mode_names =
            IndexSet::from_iter([DEFAULT_MODE].into_iter().chain(grammar.modes.iter().map(|it| &*it.text)));
        let (rules, bodies, lexemes, tokens, literals) = Default::default();
        let mut lexer =
            Lexer { rules, bodies, lexemes, modes: vec![Mode::default(); mode_names.len()], tokens, literals };
        let mut has_condition = Vec::new();
        // `EOF` counts as one more rule, until the alternatives that need it are dropped.
        let end = grammar.lexer.len();
        let resolve = |rule: &syntax::Rule| {
            rule.body.replace_refs(&mut |mention| match &rule.mentions[mention].target {
                Target::Name(name) => Expr::Ref(grammar.lexer.get_index_of(name).expect("names were checked")),
                _ => Expr::Ref(end),
            })
        };
        let written = Vec::from_iter(grammar.lexer.values().map(resolve).chain([Expr::EMPTY]));
        let endings = ends::of_rules(&written);
        for (rule, body) in grammar.lexer.values().zip(&written) {
            let body = ends::drop_early(body, true, &|used| endings[used]);
            has_condition.push(rule.has_predicate || body.refs().any(|used| used == end));
            lexer.bodies.push(body.replace_refs(&mut |used| if used == end { Expr::EMPTY } else { Expr::Ref(used) }));
            let role = if rule.is_fragment { Role::Fragment } else { Role::Token };
            lexer.rules.push(Rule {
                name: rule.name.text.clone(),
                role,
                comment: rule.comment.clone(),
                body: Expr::NEVER,
            });
        }
        let is_conditional = Graph::new(&lexer.bodies).reaches(|rule| has_condition[rule]);
        for (number, rule) in grammar.lexer.values().enumerate().filter(|(_, rule)| !rule.is_fragment) {
            lexer.add_lexeme(number, rule, is_conditional[number], &mode_names);
        }
        lexer.add_literals(grammar);
        lexer
    }

    fn add_lexeme(&mut self, number: usize, rule: &syntax::Rule, is_conditional: bool, modes: &IndexSet<&str>) {
        let find = |name: &str| modes.get_index_of(name).expect("names were checked");
        let (mut token, mut fate, mut moves) = (&rule.name, Fate::Token, Vec::new());
        for command in &rule.commands {
            match command {
                Command::Hide => fate = Fate::Hidden,
                Command::More => fate = Fate::More,
                Command::Type(name) => token = name,
                Command::Mode(Name { text, .. }) => moves.push(Move::Set(find(text))),
                Command::PushMode(Name { text, .. }) => moves.push(Move::Push(find(text))),
                Command::PopMode => moves.push(Move::Pop),
            }
        }
        for step in &moves {
            if let &(Move::Set(mode) | Move::Push(mode)) = step {
                self.modes[mode].is_entered = true;
                self.modes[mode].is_inside_a_token |= fate == Fate::More && mode != 0;
            }
        }
        let (token, _) = self.tokens.insert_full(token.text.clone());
        let mode = rule.mode.as_deref().map_or(0, find);
        self.modes[mode].lexemes.push(self.lexemes.len());
        self.lexemes.push(Lexeme { rule: number, mode, token, fate, moves, is_conditional });
    }

    /// A literal in the parser means the rule that is just that literal. Without one it makes a rule before all others.
    fn add_literals(&mut self, grammar: &Assembled) {
        let is_plain =
            |lexeme: &&Lexeme| lexeme.fate == Fate::Token && self.tokens[lexeme.token] == self.rules[lexeme.rule].name;
        let (plain, others): (Vec<&Lexeme>, Vec<&Lexeme>) = self.lexemes.iter().partition(is_plain);
        for lexeme in plain.into_iter().chain(others) {
            if let Some(text) = &grammar.lexer[lexeme.rule].literal {
                self.literals.entry(text.clone()).or_insert(lexeme.token);
            }
        }
        let mut added = Vec::new();
        for mention in grammar.parser.values().flat_map(|rule| &rule.mentions).flat_map(|it| it.with_exceptions()) {
            if let Target::Literal(text) = &mention.target
                && !self.literals.contains_key(text)
            {
                let (token, _) = self.tokens.insert_full(format!("'{text}'"));
                self.literals.insert(text.clone(), token);
                added.push(self.lexemes.len());
                let (rule, moves) = (self.rules.len(), Vec::new());
                self.lexemes.push(Lexeme { rule, mode: 0, token, fate: Fate::Token, moves, is_conditional: false });
                self.rules.push(Rule::added("literal".to_owned(), Expr::NEVER));
                self.bodies.push(literals::matching(text, grammar.ignores_case));
            }
        }
        self.modes[0].lexemes.splice(..0, added);
    }
}
