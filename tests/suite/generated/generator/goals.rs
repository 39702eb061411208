//! Goals.

use super::{Code, Feature, Generated, Generator, Type};

impl Generator<'_> {
    /// A goal that is a tuple of a few parts, which may share calls with each other and among the branches of a search.
    pub fn search(mut self) -> Generated {
        self.free_variables();
        let mut bindings = Vec::new();
        let mut parts = Vec::new();
        // Small goals are quick, and less in them can keep an optimisation from happening.
        if self.uses(Feature::Currying, 25) {
            parts.push(self.unknown_call());
        } else if self.chance(25) {
            parts.push(self.main_part(self.size.depth));
        } else {
            for _ in 0..self.one_of(&[1, 1, 2]) {
                let its_type = self.shown_type();
                let value = self.call_or_expression(&its_type, self.size.depth);
                bindings.push(Code::form("let # = # in ", [self.bind(&its_type), value]).optional());
            }
            if self.chance(60) {
                parts.push(self.main_part(1));
            }
        }
        for variable in self.scope.variables.clone().into_iter().rev() {
            if parts.is_empty() || self.chance(60) {
                parts.push(self.perhaps_gathered(variable.code, &variable.its_type));
            }
        }
        // An answer is evaluated from left to right, so the order decides which work comes before which choice.
        self.rng.shuffle(&mut parts);
        if self.chance(60) {
            let position = if self.chance(60) { 0 } else { self.rng.usize(..=parts.len()) };
            parts.insert(position, self.branches());
        }
        let mut body = vec![parts.remove(0)];
        for part in parts {
            body.push(Code::form(", #", [part]).optional());
        }
        self.finish(Code::form("#(#)", [Code::sequence(bindings), Code::sequence(body)]))
    }

    fn main_part(&mut self, depth: usize) -> Code {
        let its_type = self.shown_type();
        let mut part = self.expression(&its_type, depth);
        if self.chance(20) {
            part = Code::form("(# | #)", [self.expression(&its_type, 0), part]).of_type(&its_type);
        }
        self.perhaps_gathered(part, &its_type)
    }

    /// Gives several arguments at once to a function that is only known at run time, and may take any number.
    fn unknown_call(&mut self) -> Code {
        let result = self.shown_type();
        let parameters: Vec<Type> = (0..self.one_of(&[2, 2, 2, 3])).map(|_| self.any_type()).collect();
        let its_type = Type::function(&parameters, result.clone());
        let function = self.call_or_expression(&its_type, 1);
        let mut parts = vec![self.hidden(function, &its_type)];
        for parameter in &parameters {
            parts.push(Code::form(" #", [self.expression(parameter, 0)]));
        }
        Code::form("(#)", [Code::sequence(parts)]).of_type(&result)
    }

    fn perhaps_gathered(&mut self, part: Code, its_type: &Type) -> Code {
        if !self.uses(Feature::Collect, 20) {
            return part;
        }
        let form = self.one_of(&["(head (allValues #))", "(last (collect #))", "(anyOf (collect #))"]);
        Code::form(form, [part.of_type(its_type)]).of_type(its_type)
    }

    fn branches(&mut self) -> Code {
        if self.chance(75) {
            return self.choice(&Type::Int);
        }
        let its_type = self.any_type();
        Code::form("(# | #)", [self.expression(&its_type, 0), self.expression(&its_type, 1)]).of_type(&its_type)
    }

    /// A goal that mostly copies the result of a call, which is where the kinds of choice differ.
    pub fn copied_call(mut self) -> Generated {
        let its_type = self.shown_type();
        let function = self.define_function(&its_type);
        let call = self.application(function, &its_type, self.size.depth).of_type(&its_type);
        let mut forms = vec!["#", "(dup #)", "(dup #)"];
        if self.has(Feature::Annotations) {
            forms.extend(["(dup (rt #))", "(dup (rRt #))"]);
        }
        let form = self.one_of(&forms);
        self.finish(Code::form(form, [call]))
    }

    /// A call that is given free variables, some of them twice or inside other calls.
    pub fn narrowed_call(mut self) -> Generated {
        let its_type = self.shown_type();
        let function = self.define_function(&its_type);
        let mut parts = vec![function.code];
        for argument in function.its_type.arguments_to_give(&its_type).expect("it was defined for this type") {
            let is_free = !argument.contains_function() && self.chance(75);
            let code = if is_free { self.free_variable(argument) } else { self.expression(&argument, 2) };
            parts.push(Code::form(" #", [code]));
        }
        self.finish(Code::form("(#)", [Code::sequence(parts)]))
    }

    pub fn call_or_expression(&mut self, wanted: &Type, depth: usize) -> Code {
        if self.can_define_function() && self.chance(60) {
            let function = self.define_function(wanted);
            return self.application(function, wanted, depth).of_type(wanted);
        }
        self.expression(wanted, depth)
    }

    /// Lambdas from a twin are other functions than the same lambdas outside, so no function is shown.
    pub fn shown_type(&mut self) -> Type {
        let (_, result) = self.any_type().uncurried();
        let single = if result.contains_function() { Type::Int } else { result };
        match self.rng.u32(..if single == Type::Int { 3 } else { 8 }) {
            0 => Type::list(single),
            1 => Type::pair(single, Type::Int),
            _ => single,
        }
    }
}
