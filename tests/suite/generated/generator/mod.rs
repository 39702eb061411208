//! Makes well-typed programs at random.
//!
//! It starts from the goal, and defines a function when an expression wants to call one, so no code is dead. A
//! function calls only those that were finished before it, and itself on a smaller first argument, so ground goals end.

mod code;
mod expressions;
mod features;
mod functions;
mod goals;
mod leaves;
mod patterns;
mod templates;
mod types;

pub use code::Code;
pub use features::{Feature, Features};
pub use types::Type;

use super::campaign::Case;
use fastrand::Rng;
use std::fmt;
use templates::{HELPERS, TEMPLATES, Template};

/// How much more often a program uses its favourite features.
const FAVOUR: u32 = 4;

#[derive(Clone)]
pub struct Generated {
    functions: Code,
    goal: Code,
}

impl Generated {
    pub fn goal(&self) -> String {
        self.goal.to_string()
    }

    pub fn source(&self) -> String {
        let (functions, goal) = (self.functions.to_string(), self.goal());
        let mut source = "data nat = z | s nat\n".to_owned();
        for (name, definition) in HELPERS {
            if functions.contains(name) || goal.contains(name) {
                source += definition;
                source += "\n";
            }
        }
        source + &functions
    }
}

impl Case for Generated {
    fn simpler(&self) -> Vec<Generated> {
        let mut versions = Vec::new();
        for goal in self.goal.shorter().into_iter().filter(Code::is_closed) {
            versions.push(Generated { functions: self.functions.clone(), goal });
        }
        for functions in self.functions.shorter().into_iter().filter(Code::is_closed) {
            versions.push(Generated { functions, goal: self.goal.clone() });
        }
        versions
    }
}

impl fmt::Display for Generated {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}% goal: {}", self.source(), self.goal)
    }
}

#[derive(Clone, Copy)]
pub struct Size {
    /// How deeply expressions nest.
    pub depth: usize,
    /// The most functions in a program.
    pub functions: usize,
}

impl Size {
    pub const TINY: Size = Size { depth: 1, functions: 2 };
    pub const USUAL: Size = Size { depth: 2, functions: 3 };
}

/// A function or a variable.
#[derive(Clone)]
struct Named {
    code: Code,
    its_type: Type,
}

/// What an expression may mention, besides functions.
#[derive(Default)]
struct Scope {
    variables: Vec<Named>,
    /// The current function, applied to a smaller first argument.
    recursion: Option<Named>,
}

pub struct Generator<'r> {
    rng: &'r mut Rng,
    features: Features,
    /// Those of its features that it uses much more than the others.
    favourites: Features,
    size: Size,
    /// The templates of this program, with their weights in it.
    templates: Vec<(u32, &'static Template)>,
    /// The types that it mostly uses. They are few, so that a variable often fits where an expression is wanted.
    palette: Vec<Type>,
    scope: Scope,
    finished_functions: Vec<Named>,
    definitions: Vec<Code>,
    functions_started: usize,
    variables_named: usize,
}

impl<'r> Generator<'r> {
    pub fn new(rng: &'r mut Rng, features: Features, size: Size) -> Generator<'r> {
        let mut generator = Generator {
            favourites: features.some(rng),
            rng,
            features,
            size,
            templates: Vec::new(),
            palette: vec![Type::Int, Type::Int],
            scope: Scope::default(),
            finished_functions: Vec::new(),
            definitions: Vec::new(),
            functions_started: 0,
            variables_named: 0,
        };
        for template in TEMPLATES.iter() {
            if template.needs.iter().all(|&feature| features.has(feature)) {
                // Each program has weights of its own, so that a rare form sometimes meets itself, or another rare one.
                let mut favour = generator.one_of(&[1, 1, 1, 2, 5]);
                if template.needs.first().is_some_and(|&feature| generator.favourites.has(feature)) {
                    favour *= FAVOUR;
                }
                generator.templates.push((favour * template.weight, template));
            }
        }
        for _ in 0..generator.one_of(&[1, 1, 2, 3]) {
            let another = generator.new_type(2);
            generator.palette.push(another);
        }
        generator
    }

    /// The functions that have been defined, with this goal.
    pub fn finish(self, goal: Code) -> Generated {
        Generated { functions: Code::sequence(self.definitions), goal }
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    fn chance(&mut self, percentage: u32) -> bool {
        self.rng.u32(..100) < percentage
    }

    /// Whether to use a feature at a place where it could be used.
    fn uses(&mut self, feature: Feature, percentage: u32) -> bool {
        self.has(feature) && self.chance(if self.favourites.has(feature) { FAVOUR * percentage } else { percentage })
    }

    pub fn one_of<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    fn weighted<T: Clone>(&mut self, options: &[(u32, T)]) -> T {
        let mut ticket = self.rng.u32(..options.iter().map(|option| option.0).sum::<u32>());
        for (weight, option) in options {
            if ticket < *weight {
                return option.clone();
            }
            ticket -= weight;
        }
        unreachable!("the ticket is below the sum of the weights")
    }

    fn new_type(&mut self, depth: usize) -> Type {
        let mut options = vec![(5, Type::Int), (1, Type::Bool), (1, Type::Nat)];
        if self.has(Feature::Reals) {
            options.push((8, Type::Real));
        }
        if self.has(Feature::Text) {
            options.push((8, Type::list(Type::Char)));
        }
        if depth > 0 {
            let inner = if self.chance(30) { depth - 1 } else { 0 };
            let (first, second) = (self.new_type(inner), self.new_type(0));
            options.push((8, Type::list(first.clone())));
            options.push((8, Type::pair(first.clone(), second.clone())));
            if self.has(Feature::HigherOrder) {
                options.push((8, Type::function(&[second], first)));
            }
        }
        self.weighted(&options)
    }

    /// A type of the palette, or that of a variable which could then be used.
    pub fn any_type(&mut self) -> Type {
        let mut types = self.palette.clone();
        types.extend(self.scope.variables.iter().map(|variable| variable.its_type.clone()));
        self.one_of(&types)
    }

    /// Brings a new variable into scope, and returns the code that binds it.
    pub fn bind(&mut self, its_type: &Type) -> Code {
        self.variables_named += 1;
        let name = format!("X{}", self.variables_named);
        self.scope.variables.push(Named { code: Code::variable(&name), its_type: its_type.clone() });
        Code::binder(&name)
    }

    /// Brings a few free variables into scope, if the program may have them.
    pub fn free_variables(&mut self) {
        if !self.has(Feature::FreeVariables) {
            return;
        }
        for _ in 0..self.one_of(&[0, 1, 1, 2]) {
            let its_type = self.any_type();
            self.free_variable(its_type);
        }
    }

    pub fn free_variable(&mut self, its_type: Type) -> Code {
        self.variables_named += 1;
        let code = Code::text(format!("V{}", self.variables_named));
        self.scope.variables.push(Named { code: code.clone(), its_type });
        code
    }
}
