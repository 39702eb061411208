//! Evaluates a term as far as the known values allow.
//!
//! It never does less than the program would. So if it comes to a value, the program gets there with no choice or error,
//! and evaluates nothing on the way that is not known.

use super::terms::{Head, Node, Scope, Term, Terms};
use rustc_hash::FxHashMap;
use toy_front::{Arithmetic, Computed, ConId, FunId, Hint, Pattern, PatternKind, Primitive, compare_literals};
use toy_syntax::{Literal, deep};

const MAX_FOLDED_BITS: u64 = 64;

/// What terms are known to be equal to, which is a step nearer to their values.
pub type Values = FxHashMap<Term, Term>;

/// What the roots of two values say of their equality.
pub enum Roots {
    Differ,
    /// They are equal if these pairs of fields are.
    Agree(Vec<(Term, Term)>),
    Unknown,
}

impl<'p> Terms<'p> {
    /// A literal, data or a partial application, or else a term that is *stuck*.
    pub fn evaluate(&mut self, term: Term, values: &mut Values) -> Term {
        let Some(next) = self.step().and_then(|()| values.get(&term).copied().or_else(|| self.reduce(term, values)))
        else {
            return term;
        };
        let value = deep(|| self.evaluate(next, values));
        values.insert(term, value);
        value
    }

    pub fn as_data(&self, term: Term) -> Option<(ConId, &[Term])> {
        match self.node(term) {
            Node::Apply(Head::Constructor(id), fields) if fields.len() == self.program[*id].arity => {
                Some((*id, fields))
            }
            _ => None,
        }
    }

    pub fn as_literal(&self, term: Term) -> Option<&Literal> {
        if let Node::Literal(literal) = self.node(term) { Some(literal) } else { None }
    }

    pub fn is_value(&self, term: Term) -> bool {
        self.as_data(term).is_some() || self.as_literal(term).is_some()
    }

    /// The function, hint and arguments of a call that has just as many as it takes.
    pub fn as_call(&self, term: Term) -> Option<(FunId, &'p Hint, Vec<Term>)> {
        match self.node(term) {
            Node::Apply(Head::Function(id, hint), arguments) if arguments.len() == self.program[*id].arity => {
                Some((*id, *hint, arguments.clone()))
            }
            _ => None,
        }
    }

    pub fn as_arithmetic(&self, term: Term) -> Option<(Arithmetic, Vec<Term>)> {
        let (id, _, operands) = self.as_call(term)?;
        if let Primitive::Arithmetic(operation) = self.program[id].primitive()? {
            Some((operation, operands))
        } else {
            None
        }
    }

    /// Of two evaluated terms.
    pub fn compare_roots(&self, left: Term, right: Term) -> Roots {
        if let Some(((one, fields), (other, other_fields))) = self.as_data(left).zip(self.as_data(right)) {
            let pairs = fields.iter().copied().zip(other_fields.iter().copied());
            return if one == other { Roots::Agree(pairs.collect()) } else { Roots::Differ };
        }
        match self.as_literal(left).zip(self.as_literal(right)).and_then(|(one, other)| compare_literals(one, other)) {
            Some(order) if order.is_eq() => Roots::Agree(Vec::new()),
            Some(_) => Roots::Differ,
            None => Roots::Unknown,
        }
    }

    /// One step.
    fn reduce(&mut self, term: Term, values: &mut Values) -> Option<Term> {
        match self.node(term).clone() {
            Node::Text(text) => {
                let Some(first) = text.chars().next() else { return Some(self.data(ConId::NIL, Vec::new())) };
                let fields = [Node::Literal(Literal::Char(first)), Node::Text(&text[first.len_utf8()..])];
                let fields = fields.map(|field| self.add(field));
                Some(self.data(ConId::CONS, fields.into()))
            }
            Node::Apply(Head::Unknown(function), arguments) => {
                let value = deep(|| self.evaluate(function, values));
                (value != function).then(|| self.applied(value, &arguments))
            }
            Node::Apply(Head::Function(id, hint), arguments) => {
                let (taken, rest) = arguments.split_at_checked(self.program[id].arity)?;
                let result = match self.program[id].primitive() {
                    Some(primitive) => deep(|| self.fold(primitive, taken, values)),
                    // The rules do not say at which type such a function shows its argument.
                    None if *hint != Hint::None => None,
                    None => deep(|| self.unfold(id, taken, values)),
                }?;
                Some(self.applied(result, rest))
            }
            _ => None,
        }
    }

    fn fold(&mut self, primitive: Primitive, operands: &[Term], values: &mut Values) -> Option<Term> {
        let operation = match primitive {
            Primitive::Arithmetic(operation) => operation,
            Primitive::Equal | Primitive::NotEqual => {
                let are_equal = self.are_equal(operands[0], operands[1], values)?;
                return Some(self.boolean(are_equal == (primitive == Primitive::Equal)));
            }
            _ => return None,
        };
        let mut literals = Vec::new();
        for &operand in operands {
            let value = self.evaluate(operand, values);
            literals.push(self.as_literal(value)?.clone());
        }
        // A number that is known to equal 0 may be the real -0.0, which only a comparison is sure not to tell.
        let may_have_reals = self.program.mixes_numbers || literals.iter().any(|it| matches!(it, Literal::Real(_)));
        if may_have_reals && !operation.is_comparison() || operation.result_bits(&literals) > MAX_FOLDED_BITS {
            return None;
        }
        Some(match operation.apply(&literals).ok()? {
            Computed::Bool(value) => self.boolean(value),
            Computed::Literal(literal) => self.add(Node::Literal(literal)),
        })
    }

    /// From left to right, as far as the first difference.
    fn are_equal(&mut self, left: Term, right: Term, values: &mut Values) -> Option<bool> {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            self.step()?;
            let (left, right) = (self.evaluate(left, values), self.evaluate(right, values));
            match self.compare_roots(left, right) {
                Roots::Agree(fields) => pending.extend(fields.into_iter().rev()),
                Roots::Differ => return Some(false),
                Roots::Unknown => return None,
            }
        }
        Some(true)
    }

    /// The body of the one rule that matches, if it has no conditions.
    fn unfold(&mut self, function: FunId, arguments: &[Term], values: &mut Values) -> Option<Term> {
        let mut matching = None;
        for rule in self.program[function].rules() {
            let mut scope = Scope::default();
            if self.all_match(&rule.patterns, arguments, &mut scope, values)?
                && matching.replace((rule, scope)).is_some()
            {
                return None;
            }
        }
        let (rule, mut scope) = matching.filter(|(rule, _)| rule.conditions.is_empty())?;
        self.bind(&rule.bindings, &mut scope);
        self.of_expression(&rule.body, &mut scope)
    }

    /// It goes on after a mismatch, since the program may look at the others first.
    fn all_match(
        &mut self,
        patterns: &[Pattern],
        terms: &[Term],
        scope: &mut Scope,
        values: &mut Values,
    ) -> Option<bool> {
        let mut all = true;
        for (pattern, &term) in patterns.iter().zip(terms) {
            all &= deep(|| self.matches(pattern, term, scope, values))?;
        }
        Some(all)
    }

    fn matches(&mut self, pattern: &Pattern, term: Term, scope: &mut Scope, values: &mut Values) -> Option<bool> {
        self.step()?;
        match &pattern.kind {
            PatternKind::Variable(variable) => {
                scope.insert(*variable, term);
                Some(true)
            }
            PatternKind::As(variable, inner) => {
                scope.insert(*variable, term);
                deep(|| self.matches(inner, term, scope, values))
            }
            PatternKind::Literal(literal) => {
                let value = self.evaluate(term, values);
                Some(compare_literals(self.as_literal(value)?, literal)?.is_eq())
            }
            PatternKind::Constructor(wanted, parts) => {
                let value = self.evaluate(term, values);
                let (found, fields) = self.as_data(value).map(|(found, fields)| (found, fields.to_vec()))?;
                Some(found == *wanted && self.all_match(parts, &fields, scope, values)?)
            }
            _ => None,
        }
    }
}
