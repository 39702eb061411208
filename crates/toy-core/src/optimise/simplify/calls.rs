//! Calls and applications: inlined, sent to a copy for their known arguments, or left as they are.

use super::Simplifier;
use super::comparisons::needs_natural;
use super::{Shape, Source};
use crate::{Atom, End, FnId, Function, Tag, Var};
use std::rc::Rc;
use toy_syntax::{Span, deep};

const MAX_SHAPE_DEPTH: usize = 3;
const MAX_UNROLLED_SIZE: usize = 16;
const MAX_UNROLLED_LENGTH: usize = 8;

impl Simplifier<'_> {
    pub(super) fn call(&mut self, callee: FnId, arguments: Vec<Atom>) -> End {
        let forced = self.forced_callee.take().or_else(|| self.consumer_of_node(callee, &arguments));
        if let Some(source) = forced.or_else(|| self.affordable(callee)) {
            self.progressed = true;
            return deep(|| self.body(&source, arguments));
        }
        let (mut shapes, mut parts) = self.shapes(callee, &arguments, true);
        if !self.callees.takes_literals(callee, &shapes) {
            (shapes, parts) = self.shapes(callee, &arguments, false);
        }
        if shapes.iter().any(|shape| *shape != Shape::Unknown)
            && let Some(copy) = self.callees.specialised(callee, shapes)
        {
            self.progressed = true;
            return End::Call(copy, parts);
        }
        End::Call(callee, arguments)
    }

    fn affordable(&mut self, callee: FnId) -> Option<Rc<Source>> {
        let source = self.callees.inlinable(callee)?;
        self.allowance = self.allowance.checked_sub(source.function.size(Function::BODY))?;
        Some(source)
    }

    /// A function to inline because it walks a known node: the consumer that this function was fused with, or any small
    /// one on a short list that is written out.
    fn consumer_of_node(&mut self, callee: FnId, arguments: &[Atom]) -> Option<Rc<Source>> {
        arguments.iter().find(|&&argument| self.node(argument).is_some())?;
        let (source, index) = self.callees.walker(callee)?;
        let size = source.function.size(Function::BODY);
        let is_wanted = match self.consumer == Some(callee) {
            true => self.node(arguments[index]).is_some() && !matches!(arguments[index], Atom::Constant(_)),
            false => size <= MAX_UNROLLED_SIZE && self.is_short_list(arguments[index]) && self.is_in_loop(),
        };
        self.allowance = self.allowance.checked_sub(size).filter(|_| is_wanted)?;
        Some(source)
    }

    fn is_short_list(&self, list: Atom) -> bool {
        let tails = std::iter::successors(self.node(list), |(_, fields)| self.node(*fields.last()?));
        !matches!(list, Atom::Constant(_)) && tails.take(MAX_UNROLLED_LENGTH + 1).any(|(tag, _)| tag == Tag::NIL)
    }

    /// Code that runs once is not worth making longer.
    fn is_in_loop(&self) -> bool {
        self.code.function().arity > 0
    }

    /// The shapes of arguments, and their unknown parts.
    fn shapes(&self, callee: FnId, arguments: &[Atom], with_literals: bool) -> (Vec<Shape>, Vec<Atom>) {
        let mut parts = Vec::new();
        let shape = |(parameter, &argument)| {
            if self.is_natural(argument) && needs_natural(&self.callees.module()[callee], Var(parameter)) {
                parts.push(argument);
                return Shape::Natural;
            }
            self.shape(argument, MAX_SHAPE_DEPTH, with_literals, &mut parts)
        };
        let shapes = (0..).zip(arguments).map(shape).collect();
        (shapes, parts)
    }

    fn shape(&self, argument: Atom, depth: usize, with_literals: bool, unknown_parts: &mut Vec<Atom>) -> Shape {
        match self.node(argument) {
            Some((tag, fields)) if depth > 0 && fields.len() <= 8 && self.callees.module()[tag].partial.is_some() => {
                Shape::Partial(
                    tag,
                    fields.iter().map(|&field| self.shape(field, depth - 1, with_literals, unknown_parts)).collect(),
                )
            }
            None if with_literals
                && depth < MAX_SHAPE_DEPTH
                && self.callees.module().as_literal(argument).is_some() =>
            {
                Shape::Literal(argument)
            }
            _ => {
                unknown_parts.push(argument);
                Shape::Unknown
            }
        }
    }

    pub(super) fn apply(&mut self, twin: bool, function: Atom, arguments: Vec<Atom>, span: Span) -> End {
        let Some((tag, fields)) = self.node(function) else { return End::Apply { twin, function, arguments, span } };
        self.progressed = true;
        let Some(partial) = self.callees.module()[tag].partial else { return End::Fail };
        let (taken, rest) = arguments.split_at(partial.missing.min(arguments.len()));
        let all = [&fields, taken].concat();
        if taken.len() < partial.missing {
            return End::Return(self.build(Tag(tag.0 + taken.len() as u32), all));
        }
        let call = self.call(partial.callees[usize::from(twin)], all);
        if rest.is_empty() {
            return call;
        }
        let function = self.eval(call);
        self.apply(twin, function, rest.to_vec(), span)
    }
}
