//! Which rule of a mode gets each text: the one that matches most, and among those the first.

use super::alphabet::Alphabet;
use super::dfa::{Dfa, Runner, START};
use super::nfa::{Entry, Nfa};
use super::{Fate, Lexeme};
use crate::antlr::budget::{Budget, Spent};
use std::collections::BTreeSet;

pub struct Contest<'a> {
    dfa: Dfa,
    alphabet: &'a Alphabet,
    /// The lexemes of the mode by priority, with what becomes of each. The other tables are in the same order.
    members: Vec<(usize, &'a Lexeme)>,
    /// The states in which each wins, the nearest first.
    won: Vec<Vec<usize>>,
    /// The lexemes that take texts from each.
    rivals: Vec<BTreeSet<usize>>,
}

impl<'a> Contest<'a> {
    pub fn new(
        members: Vec<(usize, &'a Lexeme)>,
        entries: &[Entry],
        (nfa, alphabet): (&Nfa, &'a Alphabet),
        budget: &mut Budget,
    ) -> Result<Self, Spent> {
        let runners = members.iter().map(|&(lexeme, _)| Runner::of(entries[lexeme]));
        let dfa = Dfa::new(nfa, alphabet, &Vec::from_iter(runners), budget)?;
        let (mut won, mut rivals) = (vec![Vec::new(); members.len()], vec![BTreeSet::new(); members.len()]);
        for (number, state) in dfa.states.iter().enumerate() {
            let mut winner = None;
            for &member in &state.accepting {
                match winner {
                    Some(rival) if number != START => drop(rivals[member].insert(rival)),
                    _ => won[member].push(number),
                }
                // A predicate may leave the text to a later rule.
                if winner.is_none() && !members[member].1.is_conditional {
                    winner = Some(members[member].0);
                }
            }
        }
        Ok(Contest { dfa, alphabet, members, won, rivals })
    }

    pub fn rivals(&self, member: usize) -> &BTreeSet<usize> {
        &self.rivals[member]
    }

    pub fn wins_empty_text(&self, member: usize) -> bool {
        self.won[member].first() == Some(&START)
    }

    pub fn wins_characters(&self, member: usize) -> bool {
        self.won[member].iter().any(|&state| state != START)
    }

    pub fn matches(&self, member: usize, text: &str) -> bool {
        self.after(START, text).is_some_and(|state| self.dfa.states[state].accepting.contains(&member))
    }

    fn after(&self, state: usize, text: &str) -> Option<usize> {
        self.dfa.run(state, text.chars().map(|c| self.alphabet.class_of(c)))
    }

    /// The lexeme that a text is sure to be, or failing that the one that it may be.
    pub fn winner(&self, text: &str) -> Option<&Lexeme> {
        let accepting = &self.dfa.states[self.after(START, text)?].accepting;
        let mut candidates = accepting.iter().map(|&member| self.members[member].1);
        candidates.clone().find(|lexeme| !lexeme.is_conditional).or(candidates.next())
    }

    pub fn skips(&self, text: &str) -> bool {
        self.winner(text).is_some_and(|lexeme| lexeme.fate == Fate::Hidden && lexeme.moves.is_empty())
    }

    /// Whether a lexeme is still read as itself with this blank before it, judged by its shortest text.
    pub fn can_follow(&self, blank: &str, member: usize) -> bool {
        let Some(&goal) = self.won[member].iter().find(|&&state| state != START) else { return true };
        let (mut state, mut longest) = (self.after(START, blank), None);
        for class in self.dfa.way_to(goal) {
            state = state.and_then(|state| self.dfa.next(state, class));
            let certain = |&it: &usize| it == member || !self.members[it].1.is_conditional;
            longest =
                state.and_then(|state| self.dfa.states[state].accepting.iter().copied().find(certain)).or(longest);
        }
        longest.is_none_or(|winner| winner == member)
    }

    /// Whether a lexeme would take in the text `over` if that came after it, and stops at the end of its line.
    pub fn runs_to_line_end(&self, member: usize, over: &str) -> bool {
        let goes_on = |state: usize, text| {
            self.after(state, text).is_some_and(|next| self.dfa.states[next].accepting.contains(&member))
        };
        self.won[member].iter().any(|&state| goes_on(state, over) && !goes_on(state, "\n"))
    }

    /// Whether a letter after this lexeme would be read as a part of some longer one.
    pub fn joins_a_letter(&self, member: usize) -> bool {
        let mut onward = self.won[member].iter().filter_map(|&state| self.after(state, "x"));
        onward.any(|state| !self.dfa.states[state].accepting.is_empty())
    }

    /// Whether a space before a word is just more of the same token.
    pub fn takes_a_space_as_text(&self) -> bool {
        self.winner(" x").zip(self.winner("x")).is_some_and(|(spaced, bare)| spaced.rule == bare.rule)
    }

    /// Whether the lexer sometimes reads on over a space after this lexeme, in the hope of a longer match.
    pub fn looks_past(&self, member: usize) -> bool {
        let mut onward = self.won[member].iter().filter_map(|&state| self.after(state, " "));
        onward.any(|state| !self.dfa.states[state].accepting.contains(&member))
    }
}
