//! The types of generated expressions.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    Real,
    Char,
    Bool,
    Nat,
    List(Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Function(Box<Type>, Box<Type>),
    /// A `bool` among the conditions of a rule, where `==` and `/=` are constraints.
    Condition,
    /// Only in templates, where it stands for any type but `Condition`.
    Variable(char),
}

use Type::*;

/// What the variables of a template stand for.
pub type Substitution = BTreeMap<char, Type>;

impl Type {
    pub fn list(element: Type) -> Type {
        List(element.into())
    }

    pub fn pair(first: Type, second: Type) -> Type {
        Pair(first.into(), second.into())
    }

    pub fn function(parameters: &[Type], result: Type) -> Type {
        match parameters {
            [] => result,
            [first, rest @ ..] => Function(first.clone().into(), Type::function(rest, result).into()),
        }
    }

    /// The types of all the arguments that a value can be given, and of what it is then.
    pub fn uncurried(&self) -> (Vec<Type>, Type) {
        let mut parameters = Vec::new();
        let mut rest = self;
        while let Function(parameter, result) = rest {
            parameters.push(Type::clone(parameter));
            rest = result;
        }
        (parameters, rest.clone())
    }

    /// The types of the arguments that turn a value of this type into one of type `wanted`, if any do.
    pub fn arguments_to_give(&self, wanted: &Type) -> Option<Vec<Type>> {
        match self {
            _ if self == wanted => Some(Vec::new()),
            Function(parameter, result) => {
                let mut arguments = result.arguments_to_give(wanted)?;
                arguments.insert(0, Type::clone(parameter));
                Some(arguments)
            }
            _ => None,
        }
    }

    pub fn contains_function(&self) -> bool {
        match self {
            Function(..) => true,
            List(element) => element.contains_function(),
            Pair(first, second) => first.contains_function() || second.contains_function(),
            _ => false,
        }
    }

    /// Whether this type of a template can be `wanted`, which settles its variables.
    pub fn matches(&self, wanted: &Type, settled: &mut Substitution) -> bool {
        match (self, wanted) {
            (Variable(_), Condition) => false,
            (Variable(name), _) => settled.entry(*name).or_insert_with(|| wanted.clone()) == wanted,
            (List(own), List(other)) => own.matches(other, settled),
            (Pair(a, b), Pair(c, d)) | (Function(a, b), Function(c, d)) => {
                a.matches(c, settled) && b.matches(d, settled)
            }
            _ => self == wanted,
        }
    }

    pub fn substitute(&self, value_of: &mut impl FnMut(char) -> Type) -> Type {
        match self {
            Variable(name) => value_of(*name),
            List(element) => Type::list(element.substitute(value_of)),
            Pair(first, second) => Type::pair(first.substitute(value_of), second.substitute(value_of)),
            Function(from, to) => Function(from.substitute(value_of).into(), to.substitute(value_of).into()),
            _ => self.clone(),
        }
    }

    /// What shrinking puts in place of an expression of this type.
    pub fn simplest_value(&self) -> String {
        match self {
            Int => "0".into(),
            Real => "0.5".into(),
            Char => "'a'".into(),
            Bool | Condition => "true".into(),
            Nat => "z".into(),
            List(_) => "[]".into(),
            Pair(first, second) => format!("({}, {})", first.simplest_value(), second.simplest_value()),
            Function(_, result) => format!("(const {})", result.simplest_value()),
            Variable(_) => unreachable!("an expression has a settled type"),
        }
    }

    /// Reads Toy's syntax for types.
    pub fn parse(text: &str) -> Type {
        let text = text.trim();
        if let Some((parameter, result)) = split_outside_brackets(text, "->") {
            return Type::function(&[Type::parse(parameter)], Type::parse(result));
        }
        if let Some((first, second)) = split_outside_brackets(text, ",") {
            return Type::pair(Type::parse(first), Type::parse(second));
        }
        match text {
            "int" => Int,
            "real" => Real,
            "char" => Char,
            "bool" => Bool,
            "nat" => Nat,
            "condition" => Condition,
            _ if text.starts_with('[') => Type::list(Type::parse(&text[1..text.len() - 1])),
            _ if text.starts_with('(') => Type::parse(&text[1..text.len() - 1]),
            _ => Variable(text.parse().expect("a type variable is one letter")),
        }
    }
}

fn split_outside_brackets<'t>(text: &'t str, separator: &str) -> Option<(&'t str, &'t str)> {
    let mut open = 0;
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' => open += 1,
            ')' | ']' => open -= 1,
            _ if open == 0 && text[at..].starts_with(separator) => {
                return Some((&text[..at], &text[at + separator.len()..]));
            }
            _ => {}
        }
    }
    None
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Int => write!(out, "int"),
            Real => write!(out, "real"),
            Char => write!(out, "char"),
            Bool | Condition => write!(out, "bool"),
            Nat => write!(out, "nat"),
            List(element) => write!(out, "[{element}]"),
            Pair(first, second) => write!(out, "({first}, {second})"),
            Function(parameter, result) => write!(out, "({parameter} -> {result})"),
            Variable(name) => write!(out, "{name}"),
        }
    }
}
