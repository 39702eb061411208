//! Drives the simplifier over a module, callees first, and decides what to inline and what to specialise.

use super::occurrences::{Occurrences, sweep};
use super::simplify::simplify;
use crate::ir::Builder;
use crate::{Atom, End, FnId, Function, Module, Tag};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MAX_INLINED_SIZE: usize = 24;
const MAX_SPECIALISED_SIZE: usize = 300;
/// Each round can uncover work for the next: an inlined call makes an argument's one use visible, and so on.
const MAX_ROUNDS: usize = 5;

/// A function as the simplifier reads it.
pub(super) struct Source {
    pub function: Function,
    pub occurrences: Vec<Occurrences>,
}

impl Source {
    fn new(mut function: Function) -> Rc<Self> {
        Rc::new(Source { occurrences: sweep(&mut function), function })
    }
}

/// What is known of an argument: nothing, or that it is a partial application with arguments of these shapes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Unknown,
    Partial(Tag, Vec<Shape>),
}

/// How much code specialisation may still copy, and the copies made.
pub(super) struct Budget {
    remaining: usize,
    specialised: FxHashMap<(FnId, Vec<Shape>), FnId>,
}

impl Budget {
    pub fn for_module(module: &Module) -> Self {
        let size: usize = module.functions.iter().map(|function| function.size(Function::BODY)).sum();
        Budget { remaining: 3000 + 2 * size, specialised: FxHashMap::default() }
    }
}

pub(super) struct Driver<'a> {
    pub module: &'a mut Module,
    budget: &'a mut Budget,
    /// The functions that have been started, with the code of those that are finished and worth inlining.
    inlinable: FxHashMap<FnId, Option<Rc<Source>>>,
}

pub(super) fn simplify_module(module: &mut Module, budget: &mut Budget) {
    let mut driver = Driver { module, budget, inlinable: FxHashMap::default() };
    for id in driver.module.recursive_groups().concat() {
        driver.inlinable(id);
    }
    // Some of the copies that specialisation made have not been simplified yet.
    for id in driver.module.reachable() {
        driver.inlinable(id);
    }
}

impl Driver<'_> {
    /// Simplifies a function if that is still to do, and returns it if calls of it should be replaced by its body.
    pub fn inlinable(&mut self, id: FnId) -> Option<Rc<Source>> {
        if let Some(known) = self.inlinable.get(&id) {
            return known.clone();
        }
        self.inlinable.insert(id, None);
        let mut source = Source::new(self.module[id].clone());
        for _ in 0..MAX_ROUNDS {
            let (function, progressed) = toy_syntax::deep(|| simplify(self, &source));
            source = Source::new(function);
            if !progressed {
                break;
            }
        }
        let function = &source.function;
        self.module.functions[id.0 as usize] = function.clone();
        let worthwhile = function.size(Function::BODY) <= MAX_INLINED_SIZE && !function.callees().contains(&id);
        self.inlinable.insert(id, worthwhile.then_some(source));
        self.inlinable[&id].clone()
    }

    /// A copy of `id` for arguments of these shapes, whose parameters are their unknown parts.
    pub fn specialised(&mut self, id: FnId, shapes: Vec<Shape>) -> Option<FnId> {
        let key = (id, shapes);
        if let Some(&known) = self.budget.specialised.get(&key) {
            return Some(known);
        }
        let size = self.module[id].size(Function::BODY);
        self.budget.remaining = self.budget.remaining.checked_sub(size).filter(|_| size <= MAX_SPECIALISED_SIZE)?;
        let mut code = Builder::new(format!("{}'", self.module[id].name).into(), key.1.iter().map(unknown_parts).sum());
        let mut parameters = code.function().parameters();
        let arguments = key.1.iter().map(|shape| rebuild(shape, &mut parameters, &mut code)).collect();
        let wrapper = code.finish(End::Call(id, arguments));
        let copy = self.module.add_function(wrapper.clone());
        self.budget.specialised.insert(key, copy);
        self.inlinable.insert(copy, None);
        let original = Source::new(self.module[id].clone());
        self.module.functions[copy.0 as usize] = super::simplify::unfold(self, &Source::new(wrapper), original);
        self.inlinable.remove(&copy);
        Some(copy)
    }
}

fn unknown_parts(shape: &Shape) -> usize {
    match shape {
        Shape::Unknown => 1,
        Shape::Partial(_, parts) => parts.iter().map(unknown_parts).sum(),
    }
}

fn rebuild(shape: &Shape, parameters: &mut impl Iterator<Item = crate::Var>, code: &mut Builder) -> Atom {
    match shape {
        Shape::Unknown => Atom::Var(parameters.next().expect("each unknown part has a parameter")),
        Shape::Partial(tag, parts) => {
            let fields = parts.iter().map(|part| rebuild(part, parameters, code)).collect();
            code.build(*tag, fields)
        }
    }
}
