//! The blank after a token that would otherwise be read together with the next.
//!
//! Beside a token `'not in'`, one space does not part `not` from `in`. And where only tabs or line ends are skipped,
//! tokens have nothing between them. This finds the pairs that need more, and `antlr::neighbours` finds their places.

use super::contest::Contest;
use super::spelling::Spelling;
use super::{Fate, Lexer};
use crate::antlr::budget::Budget;
use std::collections::BTreeSet;

/// The least conspicuous first.
const BLANKS: [&str; 6] = [" ", "\t", "\n", "\r\n", "\r", "\x0c"];

/// Pairs are kept, so they cost memory as well as time.
const STEPS_FOR_A_PAIR: usize = 20;

pub struct Parting {
    pub lexeme: usize,
    pub blank: &'static str,
    /// The tokens before which it is needed.
    pub followers: BTreeSet<usize>,
}

/// As many as the budget allows.
pub fn find(lexer: &Lexer, contests: &[Contest], spellings: &[Spelling], budget: &mut Budget) -> Vec<Parting> {
    let mut partings = Vec::new();
    for (mode, contest) in lexer.modes.iter().zip(contests) {
        for (member, &number) in mode.lexemes.iter().enumerate() {
            let lexeme = &lexer.lexemes[number];
            let Some(next) = lexeme.next_mode().filter(|&next| !lexer.modes[next].is_inside_a_token) else { continue };
            let gap = if contests[next].skips(" ") { " " } else { "" };
            let ends = contest.ends(member, spellings[number].rebuilt.is_some());
            let is_parted = !spellings[number].after.is_empty() || !gap.is_empty() && contest.stops_at(&ends, gap);
            if lexeme.fate != Fate::Token || is_parted {
                continue;
            }
            let parts = |blank: &&str| contests[next].skips(blank) && contest.stops_at(&ends, &format!("{blank}{gap}"));
            let Some(blank) = BLANKS.into_iter().find(parts) else { continue };
            let candidates = &lexer.modes[next].lexemes;
            let Ok(joins) = contest.joiners(member, &ends, gap, &contests[next], budget) else { return partings };
            let joiners = candidates.iter().zip(joins).filter(|(_, joins)| *joins).map(|(&it, _)| &lexer.lexemes[it]);
            let followers = BTreeSet::from_iter(joiners.filter(|it| it.fate == Fate::Token).map(|it| it.token));
            if budget.spend(STEPS_FOR_A_PAIR * followers.len()).is_err() {
                return partings;
            }
            if !followers.is_empty() {
                partings.push(Parting { lexeme: number, blank, followers });
            }
        }
    }
    partings
}
