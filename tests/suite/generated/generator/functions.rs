//! Functions and their rules.

use super::patterns::constructors;
use super::{Code, Feature, Generator, Named, Scope, Type};

/// The function whose rules are being written.
struct Heading {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    /// How deeply the bodies of its rules nest.
    depth: usize,
}

/// How the rules of a function share out its arguments.
#[derive(Clone, Copy)]
enum Style {
    OneRule,
    /// A rule for each constructor of the first argument.
    Cases,
    /// Any patterns.
    Overlapping,
    /// Rules that differ in their conditions, of which several may hold, or none.
    Guarded,
    /// Two rules, of which exactly one holds.
    Exclusive,
}

impl Generator<'_> {
    pub(super) fn can_define_function(&self) -> bool {
        self.functions_started < self.size.functions
    }

    /// Defines a function that gives `wanted` when it is applied to some arguments, or to none.
    pub(super) fn define_function(&mut self, wanted: &Type) -> Named {
        let name = format!("f{}", self.functions_started);
        self.functions_started += 1;
        let count = if matches!(wanted, Type::Function(..)) {
            &[0, 1, 1, 1, 1, 2][..]
        } else {
            &[0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 5]
        };
        let given: Vec<Type> = (0..self.one_of(count)).map(|_| self.any_type()).collect();
        let its_type = Type::function(&given, wanted.clone());

        // Rules that take fewer arguments than the type allows return a function.
        let (mut parameters, last_result) = its_type.uncurried();
        let mut left_over = Vec::new();
        if self.has(Feature::Currying) && parameters.len() > given.len() + 1 && self.chance(80) {
            left_over = parameters.split_off(self.rng.usize(given.len() + 1..parameters.len()));
        } else if self.has(Feature::Currying) && parameters.len() > 1 && self.chance(15) {
            left_over = parameters.split_off(self.rng.usize(1..parameters.len()));
        }
        let result = Type::function(&left_over, last_result);
        let heading = Heading { name, parameters, result, depth: self.one_of(&[1, 1, self.size.depth]) };

        let mut definition = Vec::new();
        if !self.has(Feature::Inference) {
            let types: Vec<String> = heading.parameters.iter().chain([&heading.result]).map(Type::to_string).collect();
            definition.push(Code::text(format!("{} :: {}\n", heading.name, types.join(" -> "))).optional());
        }
        let callers_scope = std::mem::take(&mut self.scope);
        definition.extend(self.rules(&heading).into_iter().map(Code::optional));
        self.scope = callers_scope;

        let function = Named { code: Code::text(heading.name), its_type };
        self.definitions.push(Code::sequence(definition).optional());
        self.finished_functions.push(function.clone());
        function
    }

    fn rules(&mut self, heading: &Heading) -> Vec<Code> {
        let cases = heading.parameters.first().map_or(0, constructors);
        let mut styles = vec![(4, Style::OneRule)];
        if cases > 0 {
            styles.push((4, Style::Cases));
        }
        if self.has(Feature::Overlap) {
            styles.push((6, Style::Overlapping));
        }
        if self.has(Feature::Conditions) {
            styles.extend([(6, Style::Guarded), (8, Style::Exclusive)]);
        }
        match self.weighted(&styles) {
            Style::OneRule => vec![self.general_rule(heading, 20)],
            Style::Cases => (0..cases).map(|index| self.rule_for_case(heading, index)).collect(),
            Style::Overlapping => self.overlapping_rules(heading),
            Style::Guarded => (0..self.one_of(&[2, 2, 3])).map(|_| self.general_rule(heading, 85)).collect(),
            Style::Exclusive => self.exclusive_rules(heading),
        }
    }

    /// Its patterns are variables, and it has a condition with the given percentage.
    fn general_rule(&mut self, heading: &Heading, guarded: u32) -> Code {
        let left = self.left_side(heading, |generator, first| generator.bind(first), 0);
        self.complete_rule(heading, left, guarded)
    }

    fn rule_for_case(&mut self, heading: &Heading, index: usize) -> Code {
        let left = self.left_side(heading, |generator, first| generator.constructor_pattern(first, index, 0), 0);
        self.complete_rule(heading, left, 10)
    }

    fn overlapping_rules(&mut self, heading: &Heading) -> Vec<Code> {
        let mut rules = Vec::new();
        for _ in 0..self.one_of(&[1, 1, 2]) {
            let left = self.left_side(heading, |generator, first| generator.pattern(first, 2), 2);
            rules.push(self.complete_rule(heading, left, 30));
        }
        // Most have a rule that always applies, or too many goals would have no answer.
        if self.chance(80) {
            let general = self.general_rule(heading, 0);
            rules.insert(self.rng.usize(..=rules.len()), general);
        }
        rules
    }

    fn exclusive_rules(&mut self, heading: &Heading) -> Vec<Code> {
        let left = self.left_side(heading, |generator, first| generator.bind(first), 0);
        let mut tests = vec![(Type::Int, ["<", ">="]), (Type::Int, [">", "<="]), (Type::Int, ["==", "/="])];
        if self.has(Feature::Unify) && self.has(Feature::Differ) {
            tests.push((self.any_type(), ["==", "/="]));
        }
        let (compared, operators) = self.one_of(&tests);
        let (first, second) = (self.expression(&compared, 0), self.expression(&compared, 0));
        let mut rules = Vec::new();
        for operator in operators {
            let body = self.expression(&heading.result, heading.depth);
            let parts = [left.clone(), body, first.clone(), Code::text(operator), second.clone()];
            rules.push(Code::form("# = # <== # # #\n", parts));
        }
        rules
    }

    /// Starts a rule with a scope of its own. The patterns after the first have the given depth.
    fn left_side(&mut self, heading: &Heading, first: impl Fn(&mut Self, &Type) -> Code, depth: usize) -> Code {
        self.scope = Scope::default();
        let mut parts = vec![Code::text(&heading.name)];
        if let Some((first_type, others)) = heading.parameters.split_first() {
            let pattern = first(self, first_type);
            self.allow_recursion(heading, &pattern);
            parts.push(Code::form(" #", [pattern]));
            for other in others {
                parts.push(Code::form(" #", [self.pattern(other, depth)]));
            }
        }
        Code::sequence(parts)
    }

    /// Inside a constructor, a variable of the pattern's own type is smaller than the argument.
    fn allow_recursion(&mut self, heading: &Heading, first_pattern: &Code) {
        let is_constructor = first_pattern.to_string().starts_with(['(', '[']);
        let smaller = self.scope.variables.iter().find(|variable| variable.its_type == heading.parameters[0]);
        if is_constructor && let Some(smaller) = smaller {
            self.scope.recursion = Some(Named {
                code: Code::form("(# #)", [Code::text(&heading.name), smaller.code.clone()]),
                its_type: Type::function(&heading.parameters[1..], heading.result.clone()),
            });
        }
    }

    fn complete_rule(&mut self, heading: &Heading, left: Code, guarded: u32) -> Code {
        let first_free = self.scope.variables.len();
        self.free_variables();
        let free = self.scope.variables[first_free..].to_vec();

        let mut binding = Code::text("");
        if self.has(Feature::Bindings) && self.chance(25) {
            let its_type = self.any_type();
            let value = self.expression(&its_type, heading.depth - 1);
            binding = Code::form(" where # = #", [self.bind(&its_type), value]).optional();
        }
        let mut conditions = Vec::new();
        for variable in free {
            conditions.extend(self.constraint_on(variable));
        }
        if self.has(Feature::Conditions) && self.chance(guarded) {
            let depth = self.one_of(&[1, 1, heading.depth]);
            conditions.push(self.expression(&Type::Condition, depth));
        }
        let mut guard = Vec::new();
        for (index, condition) in conditions.into_iter().enumerate() {
            guard.push(if index == 0 { Code::form(" <== #", [condition]) } else { Code::form(", #", [condition]) });
        }
        let body = self.expression(&heading.result, heading.depth);
        Code::form("# = ###\n", [left, body, Code::sequence(guard).optional(), binding])
    }

    /// A free variable is most telling when something is known of it: a stored `/=` wakes when it is bound later.
    fn constraint_on(&mut self, variable: Named) -> Option<Code> {
        let form = if self.has(Feature::Differ) && self.chance(60) {
            "# /= #"
        } else if self.has(Feature::Unify) && self.chance(50) {
            "# == #"
        } else {
            return None;
        };
        let depth = self.one_of(&[0, 0, 1]);
        let other = self.expression(&variable.its_type, depth);
        Some(Code::form(form, [variable.code, other]).of_type(&Type::Condition))
    }
}
