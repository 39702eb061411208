//! `case e of pattern -> e`.
//!
//! Neither word is reserved. They are keywords only where a pattern and an arrow follow the `of`, or a brace does, and
//! no expression that uses them as names can go on like that.

use super::expressions::Context;
use super::{Parsed, Parser};
use crate::ast::{Arm, ExprKind};
use crate::lexer::TokenKind;

impl Parser<'_> {
    fn at_name(&self, name: &str) -> bool {
        matches!(self.peek(), TokenKind::Name) && self.slice(self.token.span) == name
    }

    /// Moves past one token, or past a whole pair of brackets.
    fn skip_part(&mut self) {
        let mut depth = 0;
        loop {
            match self.token.kind {
                TokenKind::Fixed("(" | "[" | "{") => depth += 1,
                TokenKind::Fixed(")" | "]" | "}") => depth -= 1,
                TokenKind::End => return,
                _ => {}
            }
            self.bump();
            if depth <= 0 {
                return;
            }
        }
    }

    /// Where the `of` is, if a `case` starts here.
    pub(super) fn find_of(&self) -> Option<u32> {
        if self.in_left_side || !self.at_name("case") {
            return None;
        }
        let mut ahead = self.clone();
        let mut open = 0;
        loop {
            if matches!(ahead.peek(), TokenKind::End | TokenKind::Fixed(")" | "]" | "}" | ",")) {
                return None;
            }
            open += i32::from(ahead.at_name("case")) - i32::from(ahead.at_name("of"));
            if open == 0 {
                let of = ahead.bump().start;
                // With `=` it is a faulty alternative, which should be reported as one.
                return (ahead.at("{") || matches!(ahead.after_pattern(), Some("->" | "="))).then_some(of);
            }
            ahead.skip_part();
        }
    }

    /// Skips what could be a pattern, and returns the punctuation that follows.
    fn after_pattern(&mut self) -> Option<&'static str> {
        loop {
            match *self.peek() {
                TokenKind::End | TokenKind::Invalid(_) => return None,
                TokenKind::Fixed(fixed) if !matches!(fixed, "(" | "[" | "@" | "`") => return Some(fixed),
                _ => self.skip_part(),
            }
        }
    }

    /// In `f $ case e of p -> a`, the arrow is that of another `case`.
    fn starts_arm(&mut self) -> bool {
        let mut before = self.clone();
        if self.after_pattern() != Some("->") {
            return false;
        }
        while before.token.span.start < self.token.span.start && before.find_of().is_none() {
            before.skip_part();
        }
        before.token.span == self.token.span
    }

    pub(super) fn case(&mut self, of: u32, context: Context) -> Parsed<ExprKind> {
        self.bump();
        let outer = self.keyword_of.replace(of);
        let subject = self.expression()?;
        self.keyword_of = outer;
        if self.token.span.start != of {
            return Err(self.expected("`of`"));
        }
        self.bump();
        let arms = if self.at("{") { self.braced(|it| it.arm(Context::Plain))? } else { self.lined_up_arms(context)? };
        Ok(ExprKind::Case(subject.into(), arms))
    }

    fn lined_up_arms(&mut self, context: Context) -> Parsed<Vec<Arm>> {
        let (outer, column) = (self.margin, self.token.column);
        let mut arms = Vec::new();
        loop {
            self.open_item();
            self.margin = column;
            arms.push(self.arm(context)?);
            self.margin = outer;
            // A `;` may as well belong to a block around the `case`.
            let mut ahead = self.clone();
            if ahead.eat(";") && ahead.starts_arm() {
                self.bump();
            } else if self.token.column != column || !(self.at_atom() || self.at_operator("-")) {
                return Ok(arms);
            }
        }
    }

    fn arm(&mut self, context: Context) -> Parsed<Arm> {
        let pattern = self.expression()?;
        self.expect("->")?;
        Ok(Arm { pattern, body: self.chain(context)?, conditions: self.conditions()? })
    }
}
