//! The classes and cases of characters, by Unicode.

use crate::Computed;
use toy_syntax::Literal;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CharacterOperation {
    IsDigit,
    IsLetter,
    IsUpper,
    IsLower,
    IsSpace,
    ToUpper,
    ToLower,
}

use CharacterOperation::*;

impl CharacterOperation {
    pub(crate) const ALL: [(&str, CharacterOperation); 7] = [
        ("isDigit", IsDigit),
        ("isLetter", IsLetter),
        ("isUpper", IsUpper),
        ("isLower", IsLower),
        ("isSpace", IsSpace),
        ("toUpper", ToUpper),
        ("toLower", ToLower),
    ];

    /// Whether no character is in both classes.
    pub fn excludes(self, other: CharacterOperation) -> bool {
        let overlap = matches!((self, other), (IsLetter, IsUpper | IsLower) | (IsUpper | IsLower, IsLetter));
        self != other && !overlap && self.is_class() && other.is_class()
    }

    fn is_class(self) -> bool {
        !matches!(self, ToUpper | ToLower)
    }

    pub fn apply(self, c: char) -> Computed {
        let character = |changed: Option<char>| Computed::Literal(Literal::Char(changed.unwrap_or(c)));
        Computed::Bool(match self {
            IsDigit => c.general_category() == GeneralCategory::DecimalNumber,
            IsLetter => c.is_alphabetic(),
            IsUpper => c.is_uppercase(),
            IsLower => c.is_lowercase(),
            IsSpace => c.is_whitespace(),
            // The capital of `ß` is two characters, so it stays. A small letter has at most an accent after it.
            ToUpper => return character(c.to_uppercase().next().filter(|_| c.to_uppercase().len() == 1)),
            ToLower => return character(c.to_lowercase().next()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_that_exclude_each_other_share_no_character() {
        for c in '\0'..=char::MAX {
            let all = CharacterOperation::ALL.map(|(_, class)| class);
            let classes: Vec<_> = all.into_iter().filter(|class| class.apply(c) == Computed::Bool(true)).collect();
            assert!(classes.iter().all(|one| classes.iter().all(|&other| !one.excludes(other))), "{c:?}");
        }
    }
}
