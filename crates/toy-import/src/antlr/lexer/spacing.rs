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
    let line_end = ["\n", "\r\n", "\r"].into_iter().find(|end| contest.skips(end));
    // Where tokens have no spaces between them, only what no punctuation ends is like a comment.
    let rest_of_line = if is_spaced { " x" } else { " x,;:=|()[]{}<>" };
    for (member, &number) in lexer.modes[mode].lexemes.iter().enumerate() {
        let (lexeme, spelling) = (&lexer.lexemes[number], &mut spellings[number]);

        let is_a_mere_move = spelling.can_be_empty && !(contest.wins_characters(member) && lexeme.moves.is_empty());
        if !lexeme.is_only_skipped() && !is_a_mere_move {
            spelling.before = blanks.iter().copied().find(|blank| contest.can_follow(blank, member)).unwrap_or("");
        }
        spelling.after = match lexeme.moves[..] {
            _ if lexeme.fate != Fate::Token => "",
            [] => line_end.filter(|end| contest.runs_to_line_end(member, rest_of_line, end)).unwrap_or(""),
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

/// Whether each line is to lose the space of its first token. That is so where blanks are skipped but a line end is a
/// token, since the space may count as indentation. The lexemes that have such spaces of their own are marked.
pub fn settle_lines(lexer: &Lexer, contests: &[Contest], spellings: &mut [Spelling]) -> bool {
    let has_lines = contests[0].skips(" ") && contests[0].winner("\n").is_some_and(|it| it.fate == Fate::Token);
    if !has_lines || lines_start_with_text(lexer, contests) {
        return false;
    }
    for (mode, contest) in lexer.modes.iter().zip(contests) {
        let is_indented = contest.winners_containing("\n ");
        for (member, &number) in mode.lexemes.iter().enumerate() {
            spellings[number].keeps_spaces = is_indented[member] && !lexer.lexemes[number].is_only_skipped();
        }
    }
    true
}

/// Whether one lexeme may end a line and the next start with a space of its own, which nothing tells from a blank.
fn lines_start_with_text(lexer: &Lexer, contests: &[Contest]) -> bool {
    let takes_space = Vec::from_iter(contests.iter().map(|it| !it.skips(" ") && it.may_start_with(" ")));
    lexer.modes.iter().zip(contests).any(|(mode, contest)| {
        let ends_line = contest.winners_ending_in('\n');
        mode.lexemes.iter().zip(ends_line).any(|(&number, ends_line)| {
            let lexeme = &lexer.lexemes[number];
            ends_line && !lexeme.is_only_skipped() && lexeme.next_mode().is_some_and(|next| takes_space[next])
        })
    })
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
