//! Pairs of similar values, each written with any of its parts left to be computed. What they are is known here
//! without running them.

use super::campaign::Case;
use super::generator::Type;
use fastrand::Rng;
use std::fmt;

pub const SOURCE: &str = "data nat = z | s nat\nafter N X = if N <= 0 then X else after (N - 1) X\n\
    guarded N X = X <== N == 0\nguarded N X = guarded (N - 1) X <== N > 0\n";

/// Ways to write the value `#`. The optimiser sees through some, and not through others.
const DISGUISES: [&str; 6] = [
    "(id #)",
    "(guarded 2 #)",
    "(after 2 #)",
    "(last [undefined, #])",
    "(fst (#, 0))",
    "(if length \"a\" == 1 then # else undefined)",
];

#[derive(Clone, Copy, PartialEq)]
enum Writing {
    Plain,
    Disguised(&'static str),
    /// `undefined` stands in its place.
    Undefined,
    /// `_` stands in its place.
    Free,
    /// It is both alternatives of a choice.
    Twice,
}

/// Which parts a value may have, besides those that are deterministic.
#[derive(Clone, Copy, PartialEq)]
pub enum Extras {
    Undefined,
    UndefinedChoicesAndVariables,
}

#[derive(Clone)]
pub struct Value {
    /// A literal, a constructor or a partial application, with a `#` for each field.
    head: &'static str,
    fields: Vec<Value>,
    writing: Writing,
}

impl Value {
    pub fn is_total(&self) -> bool {
        self.writing != Writing::Undefined && self.fields.iter().all(Value::is_total)
    }

    /// Whether the two clash at some place that can be evaluated in both. Neither may hold a free variable.
    pub fn differs_from(&self, other: &Value) -> bool {
        if self.writing == Writing::Undefined || other.writing == Writing::Undefined {
            return false;
        }
        self.head != other.head || self.fields.iter().zip(&other.fields).any(|(own, other)| own.differs_from(other))
    }

    /// Each way to write one more part plainly.
    fn plainer(&self) -> Vec<Value> {
        let mut versions = Vec::new();
        if self.writing != Writing::Plain {
            versions.push(Value { writing: Writing::Plain, ..self.clone() });
        }
        for (index, field) in self.fields.iter().enumerate() {
            for plainer in field.plainer() {
                let mut version = self.clone();
                version.fields[index] = plainer;
                versions.push(version);
            }
        }
        versions
    }

    /// The characters, if this is a list that can be written as a string.
    fn as_string(&self) -> Option<String> {
        match &self.fields[..] {
            [first, rest] if self.head == CONS && first.writing == Writing::Plain && rest.writing == Writing::Plain => {
                let character = first.head.strip_prefix('\'')?.strip_suffix('\'')?;
                let others = if rest.head == NIL { String::new() } else { rest.as_string()? };
                Some(format!("{character}{others}"))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut text = self.head.to_owned();
        for field in &self.fields {
            text = text.replacen('#', &field.to_string(), 1);
        }
        if let Some(characters) = self.as_string() {
            text = format!("\"{characters}\"");
        }
        match self.writing {
            Writing::Plain => write!(out, "{text}"),
            Writing::Disguised(disguise) => write!(out, "{}", disguise.replace('#', &text)),
            Writing::Undefined => write!(out, "undefined"),
            Writing::Free => write!(out, "_"),
            Writing::Twice => write!(out, "({text} | {text})"),
        }
    }
}

const NIL: &str = "[]";
const CONS: &str = "(# : #)";

/// The heads that a value of a type can have, with the types of their fields. The first does not recurse.
fn heads(its_type: &Type) -> Vec<(&'static str, Vec<Type>)> {
    let atoms = |literals: &[&'static str]| literals.iter().map(|&literal| (literal, Vec::new())).collect();
    match its_type {
        Type::Int => atoms(&["0", "1", "2", "9223372036854775808"]),
        Type::Real => atoms(&["0.5", "2.0"]),
        Type::Char => atoms(&["'a'", "'b'", "'c'"]),
        Type::Bool => atoms(&["false", "true"]),
        Type::Nat => vec![("z", vec![]), ("(s #)", vec![Type::Nat])],
        Type::List(element) => {
            let cons = (CONS, vec![Type::clone(element), its_type.clone()]);
            vec![(NIL, vec![]), cons.clone(), cons.clone(), cons]
        }
        Type::Pair(first, second) => vec![("(#, #)", vec![Type::clone(first), Type::clone(second)])],
        Type::Function(..) => vec![
            ("abs", vec![]),
            ("((+) #)", vec![Type::Int]),
            ("((*) #)", vec![Type::Int]),
            ("(if_then_else # #)", vec![Type::Bool, Type::Int]),
            ("(# . #)", vec![its_type.clone(), its_type.clone()]),
        ],
        Type::Condition | Type::Variable(_) => unreachable!("no value has type {its_type:?}"),
    }
}

#[derive(Clone)]
pub struct Sides {
    pub left: Value,
    pub right: Value,
}

impl Sides {
    pub fn drawn(rng: &mut Rng, extras: Extras) -> Sides {
        let its_type = any_type(rng, 2);
        let change = [0, 15, 30, 50][rng.usize(..4)];
        let (mut left, mut right) = similar_values(rng, &its_type, 4, change);
        for side in [&mut left, &mut right] {
            let lazy = [0, 25, 60][rng.usize(..3)];
            disguise(rng, side, lazy, extras);
        }
        Sides { left, right }
    }
}

fn any_type(rng: &mut Rng, depth: usize) -> Type {
    match rng.u32(..if depth == 0 { 7 } else { 14 }) {
        0 => Type::Int,
        2 => Type::Real,
        3 => Type::Bool,
        4 => Type::Nat,
        5 => Type::list(Type::Char),
        1 | 6 | 7 => Type::function(&[Type::Int], Type::Int),
        8 | 9 => Type::list(any_type(rng, depth - 1)),
        _ => Type::pair(any_type(rng, depth - 1), any_type(rng, depth - 1)),
    }
}

/// Two plain values. At each place, they are drawn separately with the percentage `change`.
fn similar_values(rng: &mut Rng, its_type: &Type, depth: usize, change: u32) -> (Value, Value) {
    if rng.u32(..100) < change {
        return (similar_values(rng, its_type, depth, 0).0, similar_values(rng, its_type, depth, 0).0);
    }
    let mut heads = heads(its_type);
    let (head, field_types) = heads.swap_remove(if depth == 0 { 0 } else { rng.usize(..heads.len()) });
    let mut left = Value { head, fields: Vec::new(), writing: Writing::Plain };
    let mut right = left.clone();
    for field_type in field_types {
        let (left_field, right_field) = similar_values(rng, &field_type, depth.saturating_sub(1), change);
        left.fields.push(left_field);
        right.fields.push(right_field);
    }
    (left, right)
}

/// Changes the writing of each part with the percentage `lazy`.
fn disguise(rng: &mut Rng, value: &mut Value, lazy: u32, extras: Extras) {
    if rng.u32(..100) < lazy {
        value.writing = match rng.u32(..12) {
            0 => Writing::Undefined,
            1 if extras == Extras::UndefinedChoicesAndVariables => Writing::Free,
            2 if extras == Extras::UndefinedChoicesAndVariables && value.fields.is_empty() => Writing::Twice,
            _ => Writing::Disguised(DISGUISES[rng.usize(..DISGUISES.len())]),
        };
    }
    for field in &mut value.fields {
        disguise(rng, field, lazy, extras);
    }
}

impl Case for Sides {
    fn simpler(&self) -> Vec<Sides> {
        let mut versions = Vec::new();
        if self.left.head == self.right.head {
            for (index, (left, right)) in self.left.fields.iter().zip(&self.right.fields).enumerate() {
                let fields = Sides { left: left.clone(), right: right.clone() };
                // A simpler field may have another type. The checker then refuses the version, which is harmless.
                for simpler in fields.simpler() {
                    let mut version = self.clone();
                    version.left.fields[index] = simpler.left;
                    version.right.fields[index] = simpler.right;
                    versions.push(version);
                }
                versions.insert(0, fields);
            }
        }
        for left in self.left.plainer() {
            versions.push(Sides { left, right: self.right.clone() });
        }
        for right in self.right.plainer() {
            versions.push(Sides { left: self.left.clone(), right });
        }
        versions
    }
}

impl fmt::Display for Sides {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{SOURCE}% sides: {} and {}", self.left, self.right)
    }
}
