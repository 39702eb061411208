//! Patterns, which bring their variables into scope.

use super::{Code, Generator, Type};

impl Generator<'_> {
    /// It may match only some values.
    pub(super) fn pattern(&mut self, its_type: &Type, depth: usize) -> Code {
        if depth == 0 || self.chance(50) {
            return self.bind(its_type);
        }
        if let Type::Function(parameter, result) = its_type
            && **parameter == Type::Int
            && **result == Type::Int
        {
            return Code::form("(plus #)", [self.pattern(&Type::Int, depth - 1)]);
        }
        let pattern = match its_type {
            Type::Int => Code::text(self.one_of(&["0", "1", "2"])),
            Type::Char => Code::text(self.one_of(&["'a'", "'b'"])),
            _ if constructors(its_type) == 0 => return self.bind(its_type),
            _ => {
                let index = self.rng.usize(..constructors(its_type));
                self.constructor_pattern(its_type, index, depth - 1)
            }
        };
        if self.chance(20) { Code::form("#@#", [self.bind(its_type), pattern]) } else { pattern }
    }

    /// The type's constructor number `index`, with patterns of the given depth in it.
    pub(super) fn constructor_pattern(&mut self, its_type: &Type, index: usize, depth: usize) -> Code {
        match (its_type, index) {
            (Type::Bool, 0) => Code::text("false"),
            (Type::Bool, _) => Code::text("true"),
            (Type::Nat, 0) => Code::text("z"),
            (Type::Nat, _) => Code::form("(s #)", [self.pattern(its_type, depth)]),
            (Type::List(_), 0) => Code::text("[]"),
            (Type::List(element), _) => {
                Code::form("[# | #]", [self.pattern(element, depth), self.pattern(its_type, depth)])
            }
            (Type::Pair(first, second), _) => {
                Code::form("(#, #)", [self.pattern(first, depth), self.pattern(second, depth)])
            }
            _ => unreachable!("{its_type} has no constructors"),
        }
    }
}

/// How many a type has.
pub fn constructors(its_type: &Type) -> usize {
    match its_type {
        Type::Bool | Type::Nat | Type::List(_) => 2,
        Type::Pair(..) => 1,
        _ => 0,
    }
}
