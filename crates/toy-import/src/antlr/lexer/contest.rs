//! Which rule of a mode gets each text: the one that matches most, and among those the first.

use super::Lexeme;
use super::alphabet::Alphabet;
use super::dfa::{Dfa, Runner, START};
use super::nfa::{Entry, Nfa};
use crate::antlr::budget::{Budget, Spent};
use rustc_hash::FxHashSet;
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
    /// For each state, whether it is or leads to a match that needs no predicate.
    leads_to_match: Vec<bool>,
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
        let leads_to_match = dfa.leading_to(|state| state.accepting.iter().any(|&it| !members[it].1.is_conditional));
        Ok(Contest { dfa, alphabet, members, won, rivals, leads_to_match })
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
        self.winner(text).is_some_and(Lexeme::is_only_skipped)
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
    pub fn runs_to_line_end(&self, member: usize, over: &str, line_end: &str) -> bool {
        let goes_on = |state: usize, text| {
            self.after(state, text).is_some_and(|next| self.dfa.states[next].accepting.contains(&member))
        };
        self.won[member].iter().any(|&state| goes_on(state, over) && !goes_on(state, &line_end[..1]))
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

    pub fn may_start_with(&self, text: &str) -> bool {
        self.after(START, text).is_some()
    }

    /// For each member, whether it wins a text with this part in it.
    pub fn winners_containing(&self, part: &str) -> Vec<bool> {
        let past_it = (0..self.dfa.states.len()).filter_map(|state| self.after(state, part));
        self.winners_in(&self.dfa.reached_from(past_it))
    }

    /// For each member, whether it wins a text that ends in this character.
    pub fn winners_ending_in(&self, last: char) -> Vec<bool> {
        let class = self.alphabet.class_of(last);
        self.winners_in(&(0..self.dfa.states.len()).filter_map(|state| self.dfa.next(state, class)).collect())
    }

    fn winners_in(&self, states: &FxHashSet<usize>) -> Vec<bool> {
        self.won.iter().map(|won| won.iter().any(|state| states.contains(state))).collect()
    }

    /// Whether the lexer is sure to have a match in this state.
    fn is_match(&self, state: usize) -> bool {
        self.dfa.states[state].accepting.iter().any(|&member| !self.members[member].1.is_conditional)
    }

    /// The state after a text, unless only a predicate could make a match from there.
    fn reading_on(&self, state: usize, text: &str) -> Option<usize> {
        self.after(state, text).filter(|&next| self.leads_to_match[next])
    }

    /// The other lexemes that take some texts of this one, but not all, together with a space and nearly anything after
    /// it. A comment does so to the operator `--`.
    pub fn swallowers(&self, member: usize, budget: &mut Budget) -> Result<Vec<usize>, Spent> {
        let swallowed = Vec::from_iter(self.won[member].iter().filter_map(|&state| self.swallowing(member, state)));
        if swallowed.is_empty() || swallowed.len() == self.won[member].len() {
            return Ok(Vec::new());
        }
        budget.spend(self.dfa.states.len())?;
        let reached = self.dfa.reached_from(swallowed);
        budget.spend(reached.len() * self.alphabet.classes.len())?;
        let winners = self.members.iter().zip(self.winners_in(&reached));
        let own = self.members[member].0;
        Ok(winners
            .filter(|((it, lexeme), wins)| *wins && *it != own && !lexeme.is_conditional)
            .map(|(it, _)| it.0)
            .collect())
    }

    /// The state after a space, if this lexeme is then the start of another, or the middle of a longer one.
    fn swallowing(&self, member: usize, state: usize) -> Option<usize> {
        self.reading_on(state, " ").filter(|&next| {
            !self.dfa.states[next].accepting.contains(&member)
                && (self.is_match(next) || self.dfa.takes_most_of_ascii(next, self.alphabet))
        })
    }

    /// The states in which the generated texts of a lexeme end. Rebuilding takes out those that would be swallowed, if
    /// there are others.
    pub fn ends(&self, member: usize, is_rebuilt: bool) -> Vec<usize> {
        let all = Vec::from_iter(self.won[member].iter().copied().filter(|&state| state != START));
        let safe = Vec::from_iter(all.iter().copied().filter(|&state| self.swallowing(member, state).is_none()));
        if is_rebuilt && !safe.is_empty() { safe } else { all }
    }

    /// Whether the lexer never reads on over these blanks from any of the states.
    pub fn stops_at(&self, ends: &[usize], blanks: &str) -> bool {
        ends.iter().all(|&state| {
            let mut on_the_way = (1..blanks.len()).filter_map(|length| self.after(state, &blanks[..length]));
            self.reading_on(state, blanks).is_none() && !on_the_way.any(|it| self.is_match(it))
        })
    }

    /// For each member of `next`, whether a lexeme, the gap and that member may be read as something longer.
    ///
    /// Two states walk side by side: one reads on from the lexeme, and the other reads its follower from the start.
    pub fn joiners(
        &self,
        member: usize,
        ends: &[usize],
        gap: &str,
        next: &Contest,
        budget: &mut Budget,
    ) -> Result<Vec<bool>, Spent> {
        let past_gap = ends.iter().filter_map(|&state| self.after(state, gap));
        let mut seen = FxHashSet::from_iter(past_gap.map(|state| (state, START)));
        let mut pending = Vec::from_iter(seen.iter().copied());
        // The states of the follower in which the longer match is made, and those after which it is still open.
        let (mut joined, mut open) = (Vec::new(), FxHashSet::default());
        while let Some((longer, follower)) = pending.pop() {
            budget.spend(self.alphabet.classes.len())?;
            // A lexeme that takes in only the gap is still itself.
            let is_itself = follower == START && self.dfa.states[longer].accepting.contains(&member);
            if self.is_match(longer) && !is_itself {
                joined.push(follower);
                continue;
            }
            if follower != START && self.reading_on(longer, gap).is_some() {
                open.insert(follower);
            }
            for class in 0..self.alphabet.classes.len() {
                let both = self.dfa.next(longer, class).zip(next.dfa.next(follower, class));
                pending.extend(both.filter(|&both| seen.insert(both)));
            }
        }
        let reached = next.dfa.reached_from(joined);
        budget.spend(next.dfa.states.len() + reached.len() * self.alphabet.classes.len())?;
        open.extend(reached);
        Ok(next.winners_in(&open))
    }
}
