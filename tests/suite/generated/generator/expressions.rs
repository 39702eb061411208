//! Expressions of a given type.

use super::templates::{Part, Template};
use super::types::Substitution;
use super::{Code, Feature, Generator, Named, Type};

#[derive(Clone, Copy)]
enum Form {
    Leaf,
    Combination,
    Template,
    NewFunction,
    OldFunction,
    Variable,
    Recursion,
}

/// Those that give `wanted` when they are applied to some arguments, or to none.
fn giving<'n>(wanted: &Type, all: impl IntoIterator<Item = &'n Named>) -> Vec<Named> {
    all.into_iter().filter(|named| named.its_type.arguments_to_give(wanted).is_some()).cloned().collect()
}

impl Generator<'_> {
    pub fn expression(&mut self, wanted: &Type, depth: usize) -> Code {
        let mut plain = self.unannotated(wanted, depth).of_type(wanted);
        if matches!(wanted, Type::Function(..)) && self.uses(Feature::Currying, 8) {
            plain = self.hidden(plain, wanted);
        }
        if matches!(wanted, Type::List(_) | Type::Pair(..)) && depth > 0 && self.uses(Feature::Measures, 14) {
            plain = self.inspected(plain, wanted);
        }
        if self.has(Feature::Annotations) && *wanted != Type::Condition && self.chance(25) {
            let form = self.one_of(&["(rt #)", "(rt #)", "(rRt #)"]);
            return Code::form(form, [plain]).of_type(wanted);
        }
        plain
    }

    /// The same value, where the optimiser cannot see it. A call of a known function, or a match on a known
    /// constructor, would be gone before the program runs.
    pub(super) fn hidden(&mut self, value: Code, its_type: &Type) -> Code {
        Code::form(self.one_of(&["(last [#])", "([#] !! 0)"]), [value]).of_type(its_type)
    }

    /// Looks into a value before passing it on, so that the result holds calls which have been evaluated.
    fn inspected(&mut self, value: Code, its_type: &Type) -> Code {
        let value = if self.chance(60) { self.hidden(value, its_type) } else { value };
        if self.chance(30) {
            return Code::form("(nf #)", [value]).of_type(its_type);
        }
        let binder = self.bind(its_type);
        let variable = self.scope.variables.pop().expect("it was just bound").code;
        let measure = self.measure(variable.clone(), its_type);
        let parts = [binder, value, measure, variable, Code::text(its_type.simplest_value())];
        Code::form("(let # = # in if # >= 0 then # else #)", parts).of_type(its_type)
    }

    /// A value made of several leaves, which tend to be the same few variables.
    fn combination(&mut self, wanted: &Type) -> Code {
        match wanted {
            Type::Int | Type::Real => Code::form("(# + #)", [self.expression(wanted, 0), self.expression(wanted, 0)]),
            _ => self.constant(wanted),
        }
    }

    fn unannotated(&mut self, wanted: &Type, depth: usize) -> Code {
        if *wanted == Type::Condition {
            return self.instance_of_template(wanted, depth.max(1));
        }
        if depth == 0 {
            return self.leaf(wanted);
        }
        let functions = giving(wanted, &self.finished_functions);
        let variables = giving(wanted, &self.scope.variables);
        let recursion = giving(wanted, &self.scope.recursion);
        let is_function = matches!(wanted, Type::Function(..));
        let weight_if = |possible: bool, weight: u32| if possible { weight } else { 0 };
        let form = self.weighted(&[
            (1, Form::Leaf),
            (weight_if(!self.scope.variables.is_empty(), if depth == 1 { 12 } else { 4 }), Form::Combination),
            (12, Form::Template),
            (weight_if(self.can_define_function(), if is_function { 40 } else { 4 }), Form::NewFunction),
            (weight_if(!functions.is_empty(), 2), Form::OldFunction),
            (weight_if(!variables.is_empty(), 3), Form::Variable),
            (weight_if(!recursion.is_empty(), 8), Form::Recursion),
        ]);
        let callee = match form {
            Form::Leaf => return self.leaf(wanted),
            Form::Combination => return self.combination(wanted),
            Form::Template => return self.instance_of_template(wanted, depth),
            Form::NewFunction => self.define_function(wanted),
            Form::OldFunction => self.one_of(&functions),
            Form::Variable => self.one_of(&variables),
            // A second recursive call in one rule would take exponential time.
            Form::Recursion => self.scope.recursion.take().expect("it gives the wanted type"),
        };
        self.application(callee, wanted, depth)
    }

    /// The callee gets as many arguments as the wanted type leaves room for, however many its rules take.
    pub(super) fn application(&mut self, callee: Named, wanted: &Type, depth: usize) -> Code {
        let arguments = callee.its_type.arguments_to_give(wanted).expect("the callee was chosen for its type");
        if arguments.is_empty() {
            return callee.code;
        }
        // A choice that a partial application holds is shared among all the calls that complete it.
        let is_partial = matches!(wanted, Type::Function(..));
        let percentage_chosen = if is_partial { 30 } else { 8 };
        let mut parts = vec![callee.code];
        for argument in &arguments {
            parts.push(Code::text(" "));
            let is_chosen = !argument.contains_function() && self.uses(Feature::ChosenArguments, percentage_chosen);
            parts.push(if is_chosen {
                self.choice(argument)
            } else {
                self.expression(argument, depth.saturating_sub(1))
            });
        }
        Code::form("(#)", [Code::sequence(parts)])
    }

    fn instance_of_template(&mut self, wanted: &Type, depth: usize) -> Code {
        let mut fitting = self.templates.clone();
        fitting.retain(|(_, template)| template.result.matches(wanted, &mut Substitution::new()));
        let template = self.weighted(&fitting);
        self.fill(template, wanted, depth)
    }

    fn fill(&mut self, template: &Template, wanted: &Type, depth: usize) -> Code {
        let mut settled = Substitution::new();
        template.result.matches(wanted, &mut settled);
        let mut settle = |generator: &mut Self, its_type: &Type| {
            its_type.substitute(&mut |name| settled.entry(name).or_insert_with(|| generator.any_type()).clone())
        };
        // The binders are made first, because the head of a comprehension is written before them.
        let outer = self.scope.variables.len();
        let mut binders = Vec::new();
        for part in &template.parts {
            if let Part::Binder(its_type) = part {
                let its_type = settle(self, its_type);
                binders.push(self.bind(&its_type));
            }
        }
        let bound = self.scope.variables.split_off(outer);

        let mut parts = Vec::new();
        let mut similar = None;
        for part in &template.parts {
            parts.push(match part {
                Part::Text(text) => Code::text(*text),
                Part::Binder(_) => binders.remove(0),
                Part::FirstOfSimilar(its_type) => {
                    let its_type = settle(self, its_type);
                    let [first, second] = self.similar(&its_type);
                    similar = Some(second);
                    first
                }
                Part::SecondOfSimilar => similar.take().expect("`{>}` follows `{<t}`"),
                Part::Hole { its_type, sees_binders } => {
                    let its_type = settle(self, its_type);
                    if *sees_binders {
                        self.scope.variables.extend(bound.iter().cloned());
                    }
                    let filling = self.expression(&its_type, depth - 1);
                    self.scope.variables.truncate(outer);
                    filling
                }
            });
        }
        Code::form("(#)", [Code::sequence(parts)])
    }
}
