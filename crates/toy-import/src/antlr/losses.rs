//! Tells the user what of a grammar could not be kept.

use super::assemble::Assembled;
use super::lexer::spelling::Spelling;
use super::lexer::{Fate, Lexer};
use crate::session::Session;
use toy_syntax::{Diagnostic, Span};

/// Why the parser does not get a token, from the furthest from getting it to the nearest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Undefined,
    OnlyDeclared,
    Fragment,
    Hidden,
    Shadowed,
    WrongMode,
    /// A `~` or `.` that no token fits.
    NoneLeft,
}

impl Cause {
    /// For each token of the lexer, why it would be missing at a place.
    pub fn of_tokens(lexer: &Lexer, spellings: &[Spelling]) -> Vec<Cause> {
        let mut causes = vec![Cause::Hidden; lexer.tokens.len()];
        for (lexeme, spelling) in lexer.lexemes.iter().zip(spellings).filter(|(it, _)| it.fate == Fate::Token) {
            let cause = if spelling.is_shadowed { Cause::Shadowed } else { Cause::WrongMode };
            causes[lexeme.token] = causes[lexeme.token].max(cause);
        }
        causes
    }

    /// For a name that is no token of the lexer.
    pub fn of_name(name: &str, grammar: &Assembled) -> Cause {
        match name {
            _ if grammar.declared.contains(name) => Cause::OnlyDeclared,
            _ if grammar.lexer.contains_key(name) => Cause::Fragment,
            _ => Cause::Undefined,
        }
    }

    fn fact_and_hint(self) -> (&'static str, &'static str) {
        match self {
            Cause::Undefined => ("has no rule", "define it in the lexer"),
            Cause::OnlyDeclared => ("has no rule", "if code of the lexer makes it, give it a rule with its text"),
            Cause::Fragment => ("is a fragment or gets another type", "the parser sees only the types of whole tokens"),
            Cause::Hidden => ("never reaches the parser", "its rule skips it, or sends it to another channel"),
            Cause::Shadowed => ("always loses to another rule", "of two rules for a text, the lexer takes the earlier"),
            Cause::NoneLeft => ("matches no token here", "hidden tokens, and those of other modes, do not count"),
            Cause::WrongMode => ("is not in the lexer's mode here", "modes are followed through commands, not code"),
        }
    }

    /// For a token without which there is nothing to generate.
    pub fn error(self, place: Span, name: &str) -> Diagnostic {
        let (fact, hint) = self.fact_and_hint();
        Diagnostic::error(place, format!("`{name}` {fact}, so there is nothing to generate")).hint(hint)
    }
}

/// One warning for each cause. `was_kept` says whether the places were kept all the same.
pub fn warn_of_tokens(places: &[(Span, Cause)], was_kept: impl Fn(Cause) -> bool, session: &mut Session) {
    use Cause::{Fragment, Hidden, NoneLeft, OnlyDeclared, Shadowed, Undefined, WrongMode};
    for cause in [Undefined, OnlyDeclared, Fragment, Hidden, Shadowed, WrongMode, NoneLeft] {
        let (fact, hint) = cause.fact_and_hint();
        let outcome = match cause {
            _ if !was_kept(cause) => "so what needs it is left out",
            OnlyDeclared | Fragment => "so the empty text stands in for it",
            _ => "but is kept, or there would be nothing to generate",
        };
        let places = Vec::from_iter(places.iter().filter(|place| place.1 == cause).map(|place| place.0));
        session.warn_of_all(&places, |name| format!("{name} {fact}, {outcome}"), hint);
    }
}

pub fn warn_of_code(grammar: &Assembled, session: &mut Session) {
    let code = Vec::from_iter(grammar.parser.values().chain(grammar.lexer.values()).flat_map(|rule| &rule.code));
    if let Some(&&first) = code.iter().min() {
        let label = if code.len() > 1 { format!("this and {} more", code.len() - 1) } else { String::new() };
        let warning = Diagnostic::warning(first, "actions and predicates are dropped").label(label);
        session.diagnostics.push(warning.hint("where one decides what is valid, add a condition to the function"));
    }
}
