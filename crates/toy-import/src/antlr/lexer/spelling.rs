//! How a lexer rule has to be written for its texts to be read as that rule.

use crate::expr::Expr;
use crate::grammar::Reserved;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Spelling {
    /// Blanks that keep the token apart from its neighbours.
    pub before: &'static str,
    pub after: &'static str,
    /// Rules to use instead of the one that was written, from [`super::equations::solve`].
    pub rebuilt: Option<Vec<Expr>>,
    pub reserved: Reserved,
    /// Earlier rules take all its texts.
    pub is_shadowed: bool,
    pub can_be_empty: bool,
    /// It recurses or is too large, so some of its texts may be read otherwise.
    pub is_approximate: bool,
    /// See [`Expr::KeepingSpaces`].
    pub keeps_spaces: bool,
}

impl Spelling {
    pub fn changes_the_rule(&self) -> bool {
        let has_blanks = !self.before.is_empty() || !self.after.is_empty();
        has_blanks || self.keeps_spaces || self.rebuilt.is_some() || self.reserved != Reserved::default()
    }
}
