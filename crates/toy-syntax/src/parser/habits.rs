//! Hints for syntax errors that come from habits in Haskell, Curry and Prolog.

use super::Parser;
use crate::Diagnostic;
use crate::lexer::TokenKind;

// The hints whose cure is a small edit.
const DASHES: &str = "a comment starts with `%`, not `--`";
const FULL_STOP: &str = "no full stop ends a rule or a goal; remove it";
const OR: &str = "\"or\" is written `\\/`; `||` belongs to list comprehensions";
const ARROW: &str = "an alternative is written `pattern -> result`";
const EQUALS: &str = "`=` defines; to compare or to solve an equation, write `==`";

impl Parser<'_> {
    pub(super) fn with_habit(&self, error: Diagnostic, expected: &str) -> Diagnostic {
        let (hint, found) = (self.habit(expected), self.token.span);
        let error = error.maybe_hint(hint);
        match hint {
            Some(DASHES) if self.slice(found).starts_with("--") => error.fix(found, "%"),
            Some(FULL_STOP) => error.fix(self.previous, ""),
            // `\/` binds tighter than a comparison, so beside one it is not enough to swap them.
            Some(OR) if !self.is_among_comparisons() => error.fix(found, "\\/"),
            Some(ARROW) => error.fix(found, "->"),
            Some(EQUALS) => error.fix(found, "=="),
            _ => error,
        }
    }

    fn is_among_comparisons(&self) -> bool {
        let rest_of_line = self.text[self.token.span.end as usize..].lines().next().unwrap_or_default();
        let right_side = self.text_so_far().split_once('=').map_or(self.text_so_far(), |(_, right)| right);
        [right_side, rest_of_line].iter().any(|text| text.contains(['<', '>', '=', ':']))
    }

    /// A hint for having found the current token where `expected` belongs.
    fn habit(&self, expected: &str) -> Option<&'static str> {
        let ended = matches!(self.peek(), TokenKind::End);
        let found = if ended { "" } else { self.slice(self.token.span) };
        let previous = self.slice(self.previous);
        let line_start = self.text[..self.previous.start as usize].rfind('\n').map_or(0, |at| at + 1);
        let line = &self.text[line_start..if ended { self.previous.end } else { self.token.span.end } as usize];
        let has_word = |word| line.split_whitespace().any(|other| other == word);
        let capitalised = !ended && matches!(self.token.kind, TokenKind::Variable);
        Some(match (expected, found) {
            _ if found.starts_with("--") && found != "-->" || has_word("--") => DASHES,
            ("a declaration", "{" | "#" | "//") => "a comment starts with `%`, or stands between `/*` and `*/`",
            ("an expression", "") if previous == "." => FULL_STOP,
            ("`=`", _) if line.starts_with("import ") || line.starts_with("module ") => {
                "Toy has no modules; the library is always in scope, and `include \"file.toy\"` reads a file"
            }
            ("`=`", _) if has_word("free") => "a variable that is not in the left side is free without a declaration",
            ("`=`", "") if line.contains("==") => "a rule is written with one `=`; `==` compares",
            ("`=`", "") => "a rule is written `f X = result`, and a fact `p a :- true`",
            ("a type variable or `=`", _) if !ended => "type variables start in upper case, as in `data tree A`",
            ("the name of a type" | "the name of a constructor", _) if capitalised => {
                "types and constructors start in lower case; upper case is for variables"
            }
            (_, "||") => OR,
            ("`]`", "<-") => "a list comprehension has two bars: `[X * X || X <- Xs]`",
            ("`]`", "|") => "directly inside `[ ]`, a choice needs parentheses: `[(a | b)]`",
            ("`]`", "..") => "a range starts with one element or two: `[A .. C]`, `[A, B .. C]`",
            ("`->`", "=" | "=>") => ARROW,
            (_, "=>") => "there are no type classes; `num A` is a type variable that stands for `int` or `real`",
            (_, "->") if has_word("case") && !has_word("of") => "this is written `case e of pattern -> result`",
            (_, "->" | "{") if has_word("case") && !line.contains("(case") && !line.contains("= case") => {
                "as an argument, a `case` needs parentheses"
            }
            ("the end of the declaration" | "the end of the goal" | "`)`", _) if self.is_among_arms(line_start) => {
                "the alternatives of a `case` line up under the first, or stand in `{ …; … }`"
            }
            ("`{`", _) if previous == "do" => "`do` needs braces: `do { X <- getLine; putStrLn X }`",
            (_, "=") if has_word("|") && line.trim_start().starts_with('|') => {
                "there are no guards; write one rule for each case, as in `f X = result <== condition`"
            }
            (_, "=") if !line[..line.len() - 1].contains('=') && line.starts_with([' ', '\t']) => {
                "an indented line continues the declaration above it; start a new rule in the same column as the last"
            }
            (_, "=") => EQUALS,
            ("the end of the declaration", ":-" | ",") => "conditions follow the result: `f X = result <== a, b`",
            ("the end of the declaration" | "`)`", _) if capitalised && self.text_so_far().contains("::") => {
                "types start in lower case, as in `maybe int`; upper case is for type variables"
            }
            (_, "if" | "let" | "\\") if !expected.starts_with("a ") => "as an argument, this needs parentheses",
            _ => return None,
        })
    }

    /// Whether a line has an arrow, and comes after an `of` in the same declaration.
    fn is_among_arms(&self, line_start: usize) -> bool {
        let is_indented = |line: &&str| line.starts_with([' ', '\t']);
        let before = &self.text[..self.token.span.start as usize];
        let count = 1 + before.lines().rev().take_while(is_indented).count();
        self.text[line_start..].lines().take(2).any(|line| line.contains("->"))
            && before.lines().rev().take(count + 1).any(|line| line.split_whitespace().any(|word| word == "of"))
    }

    fn text_so_far(&self) -> &str {
        &self.text[self.item_start as usize..self.token.span.start as usize]
    }
}
