//! What the simplifier asks about the functions that it meets.

use crate::optimise::contexts::Context;
use crate::optimise::occurrences::{Occurrences, sweep};
use crate::{Atom, FnId, Function, Module, Tag};
use std::rc::Rc;

/// A function as the simplifier reads it.
pub struct Source {
    pub function: Function,
    pub occurrences: Vec<Occurrences>,
}

impl Source {
    pub fn new(module: &Module, mut function: Function) -> Rc<Self> {
        Rc::new(Source { occurrences: sweep(module, &mut function), function })
    }
}

/// What is known of an argument.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    Unknown,
    /// An integer that is not negative.
    Natural,
    /// Only inside a partial application.
    Literal(Atom),
    /// A partial application with arguments of these shapes.
    Partial(Tag, Vec<Shape>),
}

pub trait Callees {
    fn module(&self) -> &Module;

    fn module_mut(&mut self) -> &mut Module;

    /// Simplifies a function if that is still to do, and returns it if calls of it should be replaced by its body.
    fn inlinable(&mut self, id: FnId) -> Option<Rc<Source>>;

    /// Whether a copy for these literals may be made. One that changed at each recursive call would have no last copy.
    fn takes_literals(&self, id: FnId, shapes: &[Shape]) -> bool;

    /// A copy of `id` for arguments of these shapes, whose parameters are their unknown parts.
    fn specialised(&mut self, id: FnId, shapes: Vec<Shape>) -> Option<FnId>;

    /// The argument that a function starts by taking apart, and does not use otherwise.
    fn consumed_argument(&mut self, id: FnId) -> Option<usize>;

    /// A function that walks down one argument, with the index of that. Inlining it on known nodes comes to an end.
    fn walker(&mut self, id: FnId) -> Option<(Rc<Source>, usize)>;

    /// Whether there is, or should be, a copy of `id` for a context.
    fn gains_from(&mut self, id: FnId, context: &Context) -> bool;

    /// A copy of `id` that does to its result what the context would. It takes the `count` atoms of the context last.
    fn in_context(&mut self, id: FnId, context: &Context, count: usize) -> Option<FnId>;
}
