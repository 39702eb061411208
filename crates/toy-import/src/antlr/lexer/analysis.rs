//! Works out which texts of a lexer rule are really read as that rule.
//!
//! A rule loses the texts that an earlier one matches, those that a lazy loop would cut short, and those that would run
//! on into the next token. Where the loss is a list of keywords, the rule stays as its author wrote it and gets a
//! condition. Otherwise it is rebuilt from an automaton, since a condition might turn down nearly every text.

use super::alphabet::Alphabet;
use super::contest::Contest;
use super::dfa::{Dfa, Runner, START, State};
use super::nfa::{Builder, Entry, Nfa};
use super::parting::{self, Parting};
use super::spelling::Spelling;
use super::words::{self, Words};
use super::{Fate, Lexer, equations, spacing};
use crate::antlr::budget::{Budget, Spent};
use crate::charset::CharSet;
use crate::expr::Expr;
use crate::grammar::Reserved;
use crate::graph::Graph;

/// For the whole lexer, and then again for all rebuilding.
const STEPS: usize = 60_000_000;
const STEPS_FOR_ONE_RULE: usize = 6_000_000;

/// The runners that a rule is rebuilt from: itself as the lexer reads it, and with its lazy loops greedy.
const AS_READ: usize = 0;
const AS_WRITTEN: usize = 1;

pub struct Spellings {
    pub of_lexeme: Vec<Spelling>,
    pub partings: Vec<Parting>,
    /// See [`spacing::settle_lines`].
    pub has_lines: bool,
}

struct Analysis<'a> {
    nfa: &'a Nfa,
    alphabet: &'a Alphabet,
    entries: &'a [Entry],
    lexer: &'a Lexer,
    words: Vec<Option<Words>>,
    sets: Vec<Option<CharSet>>,
    budget: Budget,
}

/// Rules that nest, such as blocks of code with strings and comments inside, are mostly to blame for an automaton that
/// grows too large. So the second try does without them.
pub fn analyse(lexer: &Lexer) -> Result<Spellings, Spent> {
    analyse_with(lexer, true).or_else(|Spent| analyse_with(lexer, false))
}

fn analyse_with(lexer: &Lexer, has_nesting_rules: bool) -> Result<Spellings, Spent> {
    let budget = &mut Budget::new(STEPS);
    let mut builder = Builder::new(&lexer.bodies);
    let entries = lexer.lexemes.iter().map(|lexeme| {
        let entry = builder.add_rule(lexeme.rule, budget)?;
        Ok(if entry.is_complete || has_nesting_rules { entry } else { builder.without_texts(entry) })
    });
    let entries = &entries.collect::<Result<Vec<_>, _>>()?;
    let (nfa, alphabet) = (&builder.nfa, &Alphabet::new(&builder.nfa.sets, budget)?);
    let graph = Graph::new(&lexer.bodies);
    let (words, sets) = (words::of_rules(&graph), graph.sets());
    let mut analysis = Analysis { nfa, alphabet, entries, lexer, words, sets, budget: Budget::new(STEPS) };

    let (mut of_lexeme, mut contests) = (vec![Spelling::default(); entries.len()], Vec::new());
    for mode in &lexer.modes {
        let members = Vec::from_iter(mode.lexemes.iter().map(|&lexeme| (lexeme, &lexer.lexemes[lexeme])));
        let contest = Contest::new(members, entries, (nfa, alphabet), budget)?;
        for (member, &lexeme) in mode.lexemes.iter().enumerate() {
            of_lexeme[lexeme] = analysis.spell(&contest, member, lexeme);
        }
        contests.push(contest);
    }
    for mode in 0..contests.len() {
        spacing::add(lexer, mode, &contests, &mut of_lexeme);
    }
    let has_lines = spacing::settle_lines(lexer, &contests, &mut of_lexeme);
    let partings = parting::find(lexer, &contests, &of_lexeme, &mut Budget::new(STEPS));
    Ok(Spellings { of_lexeme, partings, has_lines })
}

/// For a lexer that is too large to analyse: the rules as they are written.
pub fn assume(lexer: &Lexer) -> Spellings {
    let mut of_lexeme = vec![Spelling { is_approximate: true, ..Spelling::default() }; lexer.lexemes.len()];
    spacing::guess(lexer, &mut of_lexeme);
    Spellings { of_lexeme, partings: Vec::new(), has_lines: false }
}

impl Analysis<'_> {
    fn spell(&mut self, contest: &Contest, member: usize, number: usize) -> Spelling {
        let (lexeme, entry) = (&self.lexer.lexemes[number], self.entries[number]);
        let can_be_empty = contest.wins_empty_text(member);
        let mut spelling = Spelling { can_be_empty, is_approximate: !entry.is_complete, ..Spelling::default() };
        if !contest.wins_characters(member) {
            spelling.is_shadowed = entry.is_complete && !can_be_empty;
            return spelling;
        }
        if lexeme.is_only_skipped() && !entry.has_lazy_loop {
            return spelling;
        }
        // A short rule reads better with the lost texts taken out than with a condition.
        let is_short = self.words[lexeme.rule].is_some() || self.sets[lexeme.rule].is_some();
        let mut others = Vec::new();
        for &rival in contest.rivals(member) {
            let words = self.words[self.lexer.lexemes[rival].rule].as_ref();
            match words.filter(|_| !is_short && !self.entries[rival].has_lazy_loop).and_then(words::as_reserved) {
                Some(Reserved { exact, any_case }) => {
                    let lost = exact.into_iter().filter(|word| !word.is_empty() && contest.matches(member, word));
                    spelling.reserved.exact.extend(lost);
                    spelling.reserved.any_case.extend(any_case);
                }
                None => others.push(rival),
            }
        }
        // The lexer makes no token of no characters while it has anything else to read.
        let loses_empty_text = can_be_empty && lexeme.moves.is_empty();
        let may_lose = entry.has_lazy_loop || loses_empty_text || !others.is_empty() || contest.looks_past(member);
        let mut swallowers = Vec::new();
        if lexeme.fate == Fate::Token && lexeme.moves.is_empty() && contest.skips(" ") {
            // Without the budget for this there is none for rebuilding either, which then says so.
            swallowers = contest.swallowers(member, &mut self.budget).unwrap_or_default();
        }
        if entry.is_complete && (may_lose || !swallowers.is_empty()) {
            match self.rebuild(entry, &others, &swallowers, loses_empty_text) {
                Ok(rebuilt) => spelling.rebuilt = rebuilt,
                Err(Spent) => spelling.is_approximate = true,
            }
        }
        spelling
    }

    /// `None` if the rule loses nothing after all.
    fn rebuild(
        &mut self,
        entry: Entry,
        rivals: &[usize],
        swallowers: &[usize],
        loses_empty_text: bool,
    ) -> Result<Option<Vec<Expr>>, Spent> {
        let own = [entry.has_lazy_loop, false].map(|can_be_lazy| Runner { node: entry.node, can_be_lazy });
        let first_swallower = own.len() + rivals.len();
        let rivals = rivals.iter().chain(swallowers).map(|&rival| Runner::of(self.entries[rival]));
        let runners = Vec::from_iter(own.into_iter().chain(rivals));
        let dfa =
            self.budget.share(STEPS_FOR_ONE_RULE, |budget| Dfa::new(self.nfa, self.alphabet, &runners, budget))?;
        let wins =
            |state: &State| state.accepting.iter().filter(|&&it| it < first_swallower).eq(&[AS_READ, AS_WRITTEN]);
        let mut wanted = Vec::from_iter(dfa.states.iter().map(wins));
        wanted[START] = dfa.states[START].accepting.contains(&AS_READ) && !loses_empty_text;
        let runs_on =
            |state| self.is_left_open(&dfa, state) || !swallowers.is_empty() && self.is_swallowed(&dfa, state);
        let closed = Vec::from_iter((0..wanted.len()).map(|state| wanted[state] && !runs_on(state)));
        if closed.contains(&true) {
            wanted = closed;
        }
        if dfa.states.iter().zip(&wanted).all(|(state, &it)| it == state.accepting.contains(&AS_WRITTEN)) {
            return Ok(None);
        }
        self.budget.share(STEPS_FOR_ONE_RULE, |budget| equations::solve(&dfa, self.alphabet, &wanted, budget)).map(Some)
    }

    /// Whether a match and a space are another rule's match, or the start of one that takes nearly anything.
    fn is_swallowed(&self, dfa: &Dfa, state: usize) -> bool {
        dfa.next(state, self.alphabet.class_of(' ')).is_some_and(|next| {
            let accepting = &dfa.states[next].accepting;
            !accepting.contains(&AS_READ) && (!accepting.is_empty() || dfa.takes_most_of_ascii(next, self.alphabet))
        })
    }

    /// Whether a match is also the middle of a longer one that takes nearly anything. `"a\"` matches
    /// `'"' ('\\"' | ~'"')* '"'`, but would run on to the next quote in the input.
    fn is_left_open(&self, dfa: &Dfa, state: usize) -> bool {
        let is_inside =
            |next: usize| dfa.states[next].has_first_runner && !dfa.states[next].accepting.contains(&AS_READ);
        let goes_on = |&c: &char| dfa.next(state, self.alphabet.class_of(c)).is_some_and(is_inside);
        goes_on(&' ') && CharSet::of_chars((' '..='~').filter(goes_on)).is_most_of_ascii()
    }
}
