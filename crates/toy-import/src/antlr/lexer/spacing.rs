//! The blanks that keep tokens apart.
//!
//! The space goes before a token, not after it, because the mode that would skip it is then the token's own.

use super::contest::Contest;
use super::spelling::Spelling;
use super::{Fate, Lexeme, Lexer, Move};
use crate::charset::CharSet;
use crate::expr::Expr;
use crate::graph::Graph;

/// Fills in the blanks around the lexemes of a mode. There is a contest for each mode.
pub fn add(lexer: &Lexer, mode: usize, contests: &[Contest], spellings: &mut [Spelling]) {
    let contest = &contests[mode];
    let is_spaced = contest.skips(" ") && !lexer.modes[mode].is_inside_a_token;
    let blanks = Vec::from_iter([" ", "\t", "\n"].into_iter().filter(|blank| is_spaced && contest.skips(blank)));
    // Where tokens have no spaces between them, only what no punctuation ends is like a comment.
    let rest_of_line = if is_spaced { " x" } else { " x,;:=|()[]{}<>" };
    for (member, &number) in lexer.modes[mode].lexemes.iter().enumerate() {
        let (lexeme, spelling) = (&lexer.lexemes[number], &mut spellings[number]);
        let is_only_skipped = lexeme.fate == Fate::Hidden && lexeme.moves.is_empty();
        let is_a_mere_move = spelling.can_be_empty && !(contest.wins_characters(member) && lexeme.moves.is_empty());
        if !is_only_skipped && !is_a_mere_move {
            spelling.before = blanks.iter().copied().find(|blank| contest.can_follow(blank, member)).unwrap_or("");
        }
        spelling.after = match lexeme.moves[..] {
            _ if lexeme.fate != Fate::Token => "",
            [] if contest.skips("\n") && contest.runs_to_line_end(member, rest_of_line) => "\n",
            // In `pragma once`, the keyword needs the space, and the mode that it leads to takes that as text.
            [Move::Set(next) | Move::Push(next)]
                if is_spaced && contest.joins_a_letter(member) && contests[next].takes_a_space_as_text() =>
            {
                " "
            }
            _ => "",
        };
    }
}

/// Whether blanks are skipped but a line end is a token, so that a space may count as indentation.
pub fn has_lines(default_mode: &Contest) -> bool {
    default_mode.skips(" ") && default_mode.winner("\n").is_some_and(|lexeme| lexeme.fate == Fate::Token)
}

/// Without contests, a mode is taken to skip spaces if one of its hidden rules has one in it.
pub fn guess(lexer: &Lexer, spellings: &mut [Spelling]) {
    let space = CharSet::of_chars([' ']);
    let is_space =
        |expr: &Expr| expr.parts().is_empty() && expr.as_set(&[]).is_some_and(|it| it.within(&space) == space);
    let has_space = Graph::new(&lexer.bodies).reaches(|rule| lexer.bodies[rule].walk().any(is_space));
    let skips_space = |lexeme: &Lexeme| lexeme.fate == Fate::Hidden && has_space[lexeme.rule];
    for mode in lexer.modes.iter().filter(|mode| !mode.is_inside_a_token) {
        if mode.lexemes.iter().any(|&number| skips_space(&lexer.lexemes[number])) {
            for &number in mode.lexemes.iter().filter(|&&number| lexer.lexemes[number].fate != Fate::Hidden) {
                spellings[number].before = " ";
            }
        }
    }
}
