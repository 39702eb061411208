//! The right side of a rule. The constructors simplify, so a part without any text takes its alternative with it.

use crate::charset::CharSet;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Text(String),
    /// Text whose ASCII letters may be in either case. It is kept in lower case, and has such a letter.
    AnyCase(String),
    /// One of two or more characters.
    Set(CharSet),
    /// The number of a rule. Straight from a parser, it is the number of a mention in the rule that has it.
    Ref(usize),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    Repeat(Box<Expr>, Count),
    /// The texts of an expression, except those in the list of reserved words that has this number.
    Unreserved(Box<Expr>, usize),
    /// A token whose own lines may start with a space, which must outlast `Spacing::AtEachLine`.
    KeepingSpaces(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub least: u32,
    pub most: Option<u32>,
    /// Whether a lexer leaves the loop as soon as it can, as in `.*?`.
    pub is_lazy: bool,
}

impl Count {
    pub const OPTIONAL: Count = Count { least: 0, most: Some(1), is_lazy: false };
    pub const STAR: Count = Count { least: 0, most: None, is_lazy: false };
    pub const PLUS: Count = Count { least: 1, most: None, is_lazy: false };
}

impl Expr {
    /// Has one text, of no characters.
    pub const EMPTY: Expr = Expr::Text(String::new());
    /// Has no text at all.
    pub const NEVER: Expr = Expr::Choice(Vec::new());

    pub fn text(text: &str) -> Expr {
        Expr::Text(text.to_owned())
    }

    pub fn any_case(text: &str) -> Expr {
        let has_letter = text.contains(|c: char| c.is_ascii_alphabetic());
        if has_letter { Expr::AnyCase(text.to_ascii_lowercase()) } else { Expr::text(text) }
    }

    pub fn set(set: CharSet) -> Expr {
        match set.len() {
            0 => Expr::NEVER,
            1 => Expr::Text(set.chars().collect()),
            _ => Expr::Set(set),
        }
    }

    pub fn sequence(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut joined = Vec::new();
        for part in parts {
            let pieces = if let Expr::Sequence(pieces) = part { pieces } else { vec![part] };
            for piece in pieces {
                match (joined.last_mut(), piece) {
                    (_, piece) if piece == Expr::EMPTY => {}
                    (Some(Expr::Text(before)), Expr::Text(text)) => before.push_str(&text),
                    (_, piece) => joined.push(piece),
                }
            }
        }
        match joined.len() {
            _ if joined.contains(&Expr::NEVER) => Expr::NEVER,
            0 => Expr::EMPTY,
            1 => joined.remove(0),
            _ => Expr::Sequence(joined),
        }
    }

    pub fn choice(alternatives: impl IntoIterator<Item = Expr>) -> Expr {
        let mut all = Vec::new();
        for alternative in alternatives {
            match alternative {
                Expr::Choice(inner) => all.extend(inner),
                _ => all.push(alternative),
            }
        }
        if all.len() == 1 { all.remove(0) } else { Expr::Choice(all) }
    }

    pub fn repeat(self, count: Count) -> Expr {
        if self == Expr::EMPTY || count.most == Some(0) || self == Expr::NEVER && count.least == 0 {
            Expr::EMPTY
        } else if self == Expr::NEVER || (count.least, count.most) == (1, Some(1)) {
            self
        } else {
            Expr::Repeat(Box::new(self), count)
        }
    }

    /// Whether this is itself one or more characters.
    pub fn is_characters(&self) -> bool {
        matches!(self, Expr::Text(_) | Expr::AnyCase(_) | Expr::Set(_)) && *self != Expr::EMPTY
    }

    /// The expressions directly inside this one.
    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Sequence(parts) | Expr::Choice(parts) => parts,
            Expr::Repeat(inner, _) | Expr::Unreserved(inner, _) | Expr::KeepingSpaces(inner) => {
                std::slice::from_ref(inner)
            }
            Expr::Text(_) | Expr::AnyCase(_) | Expr::Set(_) | Expr::Ref(_) => &[],
        }
    }

    /// The same form, with each of its parts changed.
    pub fn map_parts(&self, mut change: impl FnMut(&Expr) -> Expr) -> Expr {
        match self {
            Expr::Sequence(parts) => Expr::sequence(parts.iter().map(change)),
            Expr::Choice(parts) => Expr::choice(parts.iter().map(change)),
            Expr::Repeat(inner, count) => change(inner).repeat(*count),
            Expr::KeepingSpaces(inner) => match change(inner) {
                inner if inner == Expr::NEVER => inner,
                inner => Expr::KeepingSpaces(Box::new(inner)),
            },
            Expr::Unreserved(inner, list) => match change(inner) {
                inner if inner == Expr::NEVER => inner,
                inner => Expr::Unreserved(Box::new(inner), *list),
            },
            Expr::Text(_) | Expr::AnyCase(_) | Expr::Set(_) | Expr::Ref(_) => self.clone(),
        }
    }

    pub fn replace_refs(&self, replacement: &mut dyn FnMut(usize) -> Expr) -> Expr {
        match self {
            Expr::Ref(number) => replacement(*number),
            _ => self.map_parts(|part| part.replace_refs(replacement)),
        }
    }

    /// This expression and all that are inside it, from the left.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.parts().iter().rev())))
    }

    pub fn refs(&self) -> impl Iterator<Item = usize> {
        self.walk().filter_map(|expr| if let Expr::Ref(number) = expr { Some(*number) } else { None })
    }

    /// The characters, if every text of this is one character. `of_rule` has the same for each rule.
    pub fn as_set(&self, of_rule: &[Option<CharSet>]) -> Option<CharSet> {
        match self {
            Expr::Set(set) => Some(set.clone()),
            Expr::Text(text) if text.chars().count() == 1 => Some(CharSet::of_chars(text.chars())),
            Expr::AnyCase(text) if text.len() == 1 => {
                Some(CharSet::of_chars(text.chars().chain(text.to_uppercase().chars())))
            }
            Expr::Ref(rule) => of_rule.get(*rule)?.clone(),
            Expr::Choice(parts) => {
                let sets: Option<Vec<CharSet>> = parts.iter().map(|part| part.as_set(of_rule)).collect();
                Some(CharSet::union(&sets?))
            }
            _ => None,
        }
    }
}
