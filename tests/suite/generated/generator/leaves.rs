//! The smallest expressions: variables, constants, and a little work on them.

use super::{Code, Feature, Generator, Type};

/// Around the boundaries of the machine's small integers, and of 64 bits.
const LARGE: [&str; 5] = ["4611686018427387903", "(-4611686018427387904)", "9223372036854775807", "3037000500", "(-1)"];

impl Generator<'_> {
    pub(super) fn leaf(&mut self, wanted: &Type) -> Code {
        // Effects belong in the leaves too, or they would seldom lie inside data.
        if self.uses(Feature::Errors, 5) {
            return Code::text("(error \"leaf\")");
        }
        if self.uses(Feature::Failure, 2) {
            return Code::text("undefined");
        }
        if self.uses(Feature::Choices, 3) {
            return self.choice(wanted);
        }
        if self.has(Feature::FreeVariables) && self.uses(Feature::Differ, 8) {
            return Code::form("(except #)", [self.expression(wanted, 0)]);
        }
        let mut variables = self.scope.variables.clone();
        if *wanted != Type::Int || !self.has(Feature::Measures) {
            variables.retain(|variable| variable.its_type == *wanted);
        }
        let leaf = if !variables.is_empty() && self.chance(80) {
            // Sharing shows only where a variable is used again, so one of them is preferred.
            let variable = if self.chance(50) { variables[0].clone() } else { self.one_of(&variables) };
            if variable.its_type == *wanted { variable.code } else { self.measure(variable.code, &variable.its_type) }
        } else {
            self.constant(wanted)
        };
        // Arithmetic on a free variable is an error, which would end the search.
        if *wanted != Type::Int || self.has(Feature::FreeVariables) && self.chance(90) {
            return leaf;
        }
        // An addition is cheap enough to be computed ahead of need, and a recursion is not.
        if self.uses(Feature::Work, 12) {
            let form = self.one_of(&["(steps (min 20 #))", "(sum [1 .. min 20 #])", "(length [1 .. 20] + #)"]);
            Code::form(form, [leaf.of_type(wanted)])
        } else if self.chance(40) {
            Code::form("(# + 1)", [leaf.of_type(wanted)])
        } else {
            leaf
        }
    }

    /// An integer that depends on `value`.
    pub(super) fn measure(&mut self, value: Code, its_type: &Type) -> Code {
        match its_type {
            Type::Real => Code::form("(round #)", [value]),
            Type::Char => Code::form("(ord #)", [value]),
            Type::Bool => Code::form("(if # then 1 else 0)", [value]),
            Type::Nat => Code::form("(height #)", [value]),
            Type::List(element) if **element == Type::Int && self.chance(75) => Code::form("(sum #)", [value]),
            Type::List(_) => Code::form("(length #)", [value]),
            Type::Pair(first, _) if self.chance(50) => self.measure(Code::form("(fst #)", [value]), first),
            Type::Pair(_, second) => self.measure(Code::form("(snd #)", [value]), second),
            Type::Function(parameter, result) => {
                // With the variables in scope, the argument could be a measure of this function again.
                let scope = std::mem::take(&mut self.scope);
                let argument = self.expression(parameter, 0);
                self.scope = scope;
                self.measure(Code::form("(# #)", [value, argument]), result)
            }
            _ => value,
        }
    }

    /// Two values of the same shape, with some leaves in common.
    pub(super) fn similar(&mut self, wanted: &Type) -> [Code; 2] {
        let (form, first, second) = match wanted {
            Type::Pair(first, second) => ("(#, #)", first, second),
            Type::List(element) if **element != Type::Char => ("[#, #]", element, element),
            _ => {
                let leaf = self.expression(wanted, 0);
                // A part without a value shows whether the comparison got to it.
                for (feature, text) in [(Feature::Errors, "(error \"part\")"), (Feature::Failure, "undefined")] {
                    if self.has(feature) && self.chance(20) {
                        return [leaf, Code::text(text).of_type(wanted)];
                    }
                }
                return [leaf.clone(), if self.chance(30) { leaf } else { self.expression(wanted, 0) }];
            }
        };
        let ([a, b], [c, d]) = (self.similar(first), self.similar(second));
        [Code::form(form, [a, c]).of_type(wanted), Code::form(form, [b, d]).of_type(wanted)]
    }

    /// A choice between two small values.
    pub(super) fn choice(&mut self, wanted: &Type) -> Code {
        let choice = match wanted {
            Type::Int => Code::text(self.one_of(&["(0 | 1)", "(2 | 1)", "(1 | 0 | 2)"])),
            Type::Bool => Code::text("(true | false)"),
            _ => Code::form("(# | #)", [self.constant(wanted).of_type(wanted), self.constant(wanted).of_type(wanted)]),
        };
        choice.of_type(wanted)
    }

    /// A small value, whose parts are leaves again.
    pub(super) fn constant(&mut self, wanted: &Type) -> Code {
        let literals: &[&str] = match wanted {
            Type::Int if self.has(Feature::Coins) && self.chance(40) => &["coin"],
            Type::Int if self.has(Feature::LargeNumbers) && self.chance(40) => &LARGE,
            Type::Int => &["0", "1", "2"],
            Type::Real => &["0.5", "2", "0.0", "(-1.25)", "1", "3.0"],
            Type::Char => &["'a'", "'b'"],
            Type::Bool => &["true", "false"],
            Type::Nat => &["z", "(s z)", "(s (s z))"],
            Type::List(element) if **element == Type::Char => &["\"\"", "\"a\"", "\"ab\"", "\"ba\"", "\"abc\""],
            Type::List(element) => {
                return match self.rng.u32(..5) {
                    0 => Code::text("[]"),
                    1 | 2 => Code::form("[#]", [self.expression(element, 0)]),
                    _ => Code::form("[#, #]", [self.expression(element, 0), self.expression(element, 0)]),
                };
            }
            Type::Pair(first, second) => {
                return Code::form("(#, #)", [self.expression(first, 0), self.expression(second, 0)]);
            }
            Type::Function(parameter, result) => return self.small_function(parameter, result),
            Type::Condition | Type::Variable(_) => unreachable!("no value has type {wanted:?}"),
        };
        Code::text(self.one_of(literals))
    }

    fn small_function(&mut self, parameter: &Type, result: &Type) -> Code {
        if self.can_define_function() && self.chance(70) {
            let wanted = Type::Function(parameter.clone().into(), result.clone().into());
            let function = self.define_function(&wanted);
            return self.application(function, &wanted, 0);
        }
        if *parameter == Type::Int && *result == Type::Int && self.chance(50) {
            return Code::form("(plus #)", [self.expression(result, 0)]);
        }
        if self.has(Feature::Lambdas) {
            let lambda = Code::form("(\\# -> #)", [self.bind(parameter), self.expression(result, 0)]);
            self.scope.variables.pop();
            return lambda;
        }
        Code::form("(const #)", [self.expression(result, 0)])
    }
}
