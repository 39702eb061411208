//! The ways for the lexer to make a token, given the modes that it is in.
//!
//! Mostly that is one lexeme of the current mode. But lexemes with `more` may come first and lead to the mode that has
//! the token, and so may hidden ones.

use super::lexer::spelling::Spelling;
use super::lexer::{Fate, Lexer, Move};
use super::symbols::Wanted;
use rustc_hash::FxHashMap;

/// Only the innermost modes are kept, so that there are not endlessly many stacks.
const MOST_MODES: usize = 6;
const MOST_STEPS: usize = 4;
const MOST_APPROACHES: usize = 50;

/// The current mode is the last. Without any it is the default one.
pub type Stack = Vec<usize>;

#[derive(Clone)]
pub struct Way {
    pub lexemes: Vec<usize>,
    pub stack: Stack,
}

pub struct Ways<'a> {
    lexer: &'a Lexer,
    spellings: &'a [Spelling],
    /// For each token, the lexemes that make it.
    makers: Vec<Vec<usize>>,
    /// For each stack, the ways to other stacks that make no token, the shortest first.
    approaches: FxHashMap<Stack, Vec<Way>>,
    /// Whether code of the lexer may change its mode.
    has_code: bool,
    /// The steps taken, for whoever has a budget to take out.
    pub steps: usize,
}

pub fn trimmed(mut stack: Stack) -> Stack {
    stack.drain(..stack.len().saturating_sub(MOST_MODES));
    stack
}

impl Way {
    fn mode(&self) -> usize {
        self.stack.last().copied().unwrap_or(0)
    }

    fn then(&self, lexeme: usize, lexer: &Lexer) -> Way {
        let mut stack = self.stack.clone();
        for &step in &lexer.lexemes[lexeme].moves {
            if let Move::Set(_) | Move::Pop = step {
                stack.pop();
            }
            if let Move::Set(mode) | Move::Push(mode) = step {
                stack.push(mode);
            }
        }
        Way { lexemes: [&self.lexemes[..], &[lexeme]].concat(), stack: trimmed(stack) }
    }
}

impl<'a> Ways<'a> {
    /// If `is_lenient`, rules that are hidden or never win make their tokens too, where no other rule does.
    pub fn new(lexer: &'a Lexer, spellings: &'a [Spelling], has_code: bool, is_lenient: bool) -> Self {
        let (mut makers, mut doubtful) = (vec![Vec::new(); lexer.tokens.len()], vec![Vec::new(); lexer.tokens.len()]);
        for (number, lexeme) in lexer.lexemes.iter().enumerate() {
            let is_sound = lexeme.fate == Fate::Token && !spellings[number].is_shadowed;
            let table = if is_sound { &mut makers } else { &mut doubtful };
            table[lexeme.token].push(number);
        }
        for (makers, doubtful) in makers.iter_mut().zip(doubtful) {
            if is_lenient && makers.is_empty() {
                *makers = doubtful;
            }
        }
        Ways { lexer, spellings, makers, approaches: FxHashMap::default(), has_code, steps: 0 }
    }

    pub fn from(&mut self, stack: &Stack, wanted: &Wanted) -> Vec<Way> {
        let lexer = self.lexer;
        let makers = self.makers_of(wanted);
        if !self.approaches.contains_key(stack) {
            let found = self.find_approaches(stack);
            self.steps += found.iter().map(|way| lexer.modes[way.mode()].lexemes.len()).sum::<usize>();
            self.approaches.insert(stack.clone(), found);
        }
        self.steps += (1 + makers.len()) * self.approaches[stack].len();
        let mut ways = Vec::new();
        for approach in &self.approaches[stack] {
            // Hidden text is only a last resort.
            let is_hidden = approach.lexemes.iter().any(|&lexeme| lexer.lexemes[lexeme].fate == Fate::Hidden);
            if ways.is_empty() || !is_hidden && matches!(wanted, Wanted::Token(_)) {
                let here = makers.iter().filter(|&&lexeme| lexer.lexemes[lexeme].mode == approach.mode());
                ways.extend(here.map(|&lexeme| approach.then(lexeme, lexer)));
            }
        }
        match wanted {
            Wanted::AnyBut(_) if ways.iter().any(|way| way.stack == *stack) => ways.retain(|way| way.stack == *stack),
            Wanted::Token(_) if ways.is_empty() && self.has_code => {
                // A mode that no command leads to must be one that the code enters and leaves.
                let is_apart = |mode: usize| mode != 0 && !lexer.modes[mode].is_entered;
                let apart = makers.iter().filter(|&&lexeme| is_apart(lexer.lexemes[lexeme].mode));
                ways.extend(apart.map(|&lexeme| Way { lexemes: vec![lexeme], stack: stack.clone() }));
            }
            _ => {}
        }
        ways
    }

    /// For a place whose mode is not known: the ways from the first mode that has any.
    pub fn in_some_mode(&mut self, wanted: &Wanted) -> Vec<Way> {
        let own_mode = self.makers_of(wanted).first().map(|&lexeme| self.lexer.lexemes[lexeme].mode);
        let mut tried = [0].into_iter().chain(own_mode).map(|mode| self.from(&vec![mode], wanted));
        tried.find(|ways| !ways.is_empty()).unwrap_or_default()
    }

    fn makers_of(&self, wanted: &Wanted) -> Vec<usize> {
        match wanted {
            Wanted::Token(token) => token.map_or(Vec::new(), |token| self.makers[token].clone()),
            Wanted::AnyBut(others) => {
                let allowed = (0..self.makers.len()).filter(|token| !others.contains(token));
                let is_seen = |&lexeme: &usize| self.lexer.lexemes[lexeme].fate == Fate::Token;
                allowed.flat_map(|token| self.makers[token].iter().copied()).filter(is_seen).collect()
            }
        }
    }

    fn find_approaches(&self, stack: &Stack) -> Vec<Way> {
        let mut found = vec![Way { lexemes: Vec::new(), stack: stack.clone() }];
        let mut done = 0;
        while let Some(way) = found.get(done).filter(|way| way.lexemes.len() < MOST_STEPS).cloned() {
            done += 1;
            let is_step = |&number: &usize| {
                let lexeme = &self.lexer.lexemes[number];
                lexeme.fate != Fate::Token && !lexeme.moves.is_empty() && !self.spellings[number].is_shadowed
            };
            let mut steps = Vec::from_iter(self.lexer.modes[way.mode()].lexemes.iter().copied().filter(is_step));
            steps.sort_by_key(|&lexeme| !self.spellings[lexeme].can_be_empty);
            for next in steps.into_iter().map(|lexeme| way.then(lexeme, self.lexer)) {
                let is_detour = |it: &Way| it.mode() == next.mode() && it.lexemes.len() < next.lexemes.len();
                if found.len() < MOST_APPROACHES && !found.iter().any(is_detour) {
                    found.push(next);
                }
            }
        }
        found
    }
}
