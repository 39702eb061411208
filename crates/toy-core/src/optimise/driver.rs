//! Drives the simplifier over a module, callees first, and decides what to inline and what to specialise.

use super::contexts::{Context, consumed_parameter, walks};
use super::guards::has_guards;
use super::simplify::{Callees, Shape, Source, simplify, unfold};
use crate::ir::Builder;
use crate::{Atom, End, Facts, FnId, Function, Module};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const MAX_INLINED_SIZE: usize = 24;
const MAX_SPECIALISED_SIZE: usize = 300;
/// Each round can uncover work for the next: an inlined call makes an argument's one use visible, and so on.
const MAX_ROUNDS: usize = 8;
/// How many functions may be fused into one.
const MAX_FUSED: usize = 8;
const MAX_PARAMETERS: usize = 12;

/// How much code specialisation may still copy.
pub(super) struct Budget {
    remaining: usize,
}

impl Budget {
    pub fn for_module(module: &Module) -> Self {
        let size: usize = module.functions.iter().map(|function| function.size(Function::BODY)).sum();
        Budget { remaining: 3000 + 2 * size }
    }
}

struct Driver<'a> {
    module: &'a mut Module,
    budget: &'a mut Budget,
    /// The functions that have been started, with the code of those that are finished and worth inlining.
    inlinable: FxHashMap<FnId, Option<Rc<Source>>>,
    finished: FxHashMap<FnId, Rc<Source>>,
    /// Those that were asked for before they were finished.
    met_again: FxHashSet<FnId>,
    /// The copies made in this pass. An earlier one is of no use, as its facts hold only for the callers that it had.
    specialised: FxHashMap<(FnId, Vec<Shape>), FnId>,
    in_context: FxHashMap<(FnId, Context, usize), FnId>,
    /// The functions that are being specialised just now.
    unfolding: Vec<FnId>,
    /// What each fused function was made of.
    fused_from: FxHashMap<FnId, Vec<FnId>>,
    /// The consumer that each fused function still has to inline where it meets a node.
    consumers: FxHashMap<FnId, FnId>,
}

pub(super) fn simplify_module(module: &mut Module, budget: &mut Budget) {
    let mut groups = module.recursive_groups();
    // The first of a group gets the others inlined, and a loop that starts by taking a list apart can be fused.
    for group in &mut groups {
        group.sort_by_key(|&id| consumed_parameter(module, &module[id]).is_none());
    }
    let mut driver = Driver {
        module,
        budget,
        inlinable: FxHashMap::default(),
        finished: FxHashMap::default(),
        met_again: FxHashSet::default(),
        specialised: FxHashMap::default(),
        in_context: FxHashMap::default(),
        unfolding: Vec::new(),
        fused_from: FxHashMap::default(),
        consumers: FxHashMap::default(),
    };
    for id in groups.concat() {
        driver.inlinable(id);
    }
    // Some of the copies that specialisation made have not been simplified yet.
    for id in driver.module.reachable() {
        driver.inlinable(id);
    }
}

impl Callees for Driver<'_> {
    fn module(&self) -> &Module {
        self.module
    }

    fn module_mut(&mut self) -> &mut Module {
        self.module
    }

    fn inlinable(&mut self, id: FnId) -> Option<Rc<Source>> {
        if let Some(known) = self.inlinable.get(&id) {
            if !self.finished.contains_key(&id) {
                self.met_again.insert(id);
            }
            return known.clone();
        }
        self.inlinable.insert(id, None);
        let mut source = Source::new(self.module, self.module[id].clone());
        for _ in 0..MAX_ROUNDS {
            let consumer = self.consumers.remove(&id);
            let (function, progressed) = toy_syntax::deep(|| simplify(self, &source, consumer));
            source = Source::new(self.module, function);
            if !progressed {
                break;
            }
        }
        let mut function = source.function.clone();
        function.facts.breaks_loop |= self.met_again.contains(&id);
        let worthwhile = function.size(Function::BODY) <= MAX_INLINED_SIZE && !must_stay_a_call(self.module, &function);
        self.module.functions[id.0 as usize] = function;
        self.finished.insert(id, source.clone());
        self.inlinable.insert(id, worthwhile.then_some(source));
        self.inlinable[&id].clone()
    }

    fn takes_literals(&self, id: FnId, shapes: &[Shape]) -> bool {
        !self.unfolding.contains(&id) || self.specialised.contains_key(&(id, shapes.to_vec()))
    }

    fn specialised(&mut self, id: FnId, shapes: Vec<Shape>) -> Option<FnId> {
        let key = (id, shapes);
        if let Some(&known) = self.specialised.get(&key) {
            return Some(known);
        }
        self.pay_for(id)?;
        let mut code = Builder::new(format!("{}'", self.module[id].name).into(), key.1.iter().map(unknown_parts).sum());
        let mut parameters = code.function().parameters();
        let arguments: Vec<Atom> = key.1.iter().map(|shape| rebuild(shape, &mut parameters, &mut code)).collect();
        let natural = arguments.iter().zip(&key.1).filter(|(_, shape)| **shape == Shape::Natural);
        let natural = natural.filter_map(|(argument, _)| argument.var()).collect();
        let mut wrapper = self.wrapper(code, id, arguments);
        wrapper.facts.natural = natural;
        let copy = self.module.add_function(wrapper.clone());
        self.specialised.insert(key, copy);
        self.unfolding.push(id);
        self.unfold(copy, wrapper, id);
        self.unfolding.pop();
        Some(copy)
    }

    fn consumed_argument(&mut self, id: FnId) -> Option<usize> {
        self.inlinable(id);
        let source = self.finished.get(&id).filter(|source| source.function.facts.is_analysed)?;
        let parameter = consumed_parameter(self.module, &source.function)?.0 as usize;
        (source.occurrences[parameter].count == 1).then_some(parameter)
    }

    fn walker(&mut self, id: FnId) -> Option<(Rc<Source>, usize)> {
        let index = self.consumed_argument(id)?;
        Some((self.finished[&id].clone(), index)).filter(|(source, _)| walks(&source.function, id, index))
    }

    fn gains_from(&mut self, id: FnId, context: &Context) -> bool {
        self.inlinable(id);
        if matches!(*context, Context::Consumer(consumer, _) if self.walker(consumer).is_none()) {
            return false;
        }
        let function = &self.module[id];
        if function.arity == 0 || function.size(Function::BODY) > MAX_SPECIALISED_SIZE {
            return false;
        }
        if let &Context::Consumer(consumer, _) = context {
            // A function that is fused with itself might be again at each round.
            let (ours, theirs) = (self.parts_of(id), self.parts_of(consumer));
            let repeats = ours.iter().any(|part| theirs.contains(part)) || ours.len() + theirs.len() > MAX_FUSED;
            if repeats || !may_fuse(&self.module[consumer], function) {
                return false;
            }
        }
        context.gains_in(self.module, function, Function::BODY)
    }

    fn in_context(&mut self, id: FnId, context: &Context, count: usize) -> Option<FnId> {
        let key = (id, context.clone(), count);
        if let Some(&known) = self.in_context.get(&key) {
            return Some(known);
        }
        if !self.gains_from(id, context) || self.module[id].arity + count > MAX_PARAMETERS {
            return None;
        }
        self.pay_for(id)?;
        let (name, arity) = (self.module[id].name.clone(), self.module[id].arity);
        let name = match *context {
            Context::Consumer(consumer, _) => format!("{}.{name}", self.module[consumer].name),
            Context::Applied { .. } => format!("{name}$"),
            Context::Tested { .. } => format!("{name}?"),
        };
        let code = Builder::new(name.into(), arity + count);
        let parameters: Vec<Atom> = code.function().parameters().map(Atom::Var).collect();
        let wrapper = self.wrapper(code, id, parameters[..arity].to_vec());
        // While it is being written, the copy may be found, and must already mean what it will.
        let mut stand_in = wrapper.clone();
        stand_in.facts = Facts::default();
        context.move_into(&mut stand_in, Function::BODY, &parameters[arity..]);
        let copy = self.module.add_function(stand_in);
        self.in_context.insert(key, copy);
        self.unfold(copy, wrapper, id);
        let mut function = std::mem::take(&mut self.module.functions[copy.0 as usize]);
        context.move_into(&mut function, Function::BODY, &parameters[arity..]);
        match *context {
            Context::Consumer(consumer, _) => {
                function.facts.keep_shared_with(&self.module[consumer].facts);
                self.fused_from.insert(copy, [self.parts_of(id), self.parts_of(consumer)].concat());
                self.consumers.insert(copy, consumer);
                function.sources.splice(..0, self.module[consumer].sources.iter().copied());
            }
            // Nothing is known of the further arguments.
            Context::Applied { .. } => {
                function.facts.keep_shared_with(&Facts { all_shared: !self.module.has_marks, ..Facts::default() })
            }
            Context::Tested { .. } => {}
        }
        self.module.functions[copy.0 as usize] = function;
        self.inlinable(copy);
        Some(copy)
    }
}

impl Driver<'_> {
    fn pay_for(&mut self, id: FnId) -> Option<()> {
        let size = self.module[id].size(Function::BODY);
        self.budget.remaining = self.budget.remaining.checked_sub(size).filter(|_| size <= MAX_SPECIALISED_SIZE)?;
        Some(())
    }

    fn wrapper(&self, code: Builder, id: FnId, arguments: Vec<Atom>) -> Function {
        let mut wrapper = code.finish(End::Call(id, arguments));
        wrapper.facts = self.module[id].facts.of_whole();
        wrapper.sources.clone_from(&self.module[id].sources);
        wrapper.facts.is_constant = wrapper.arity == 0 && self.module[id].arity == 0;
        wrapper
    }

    fn unfold(&mut self, copy: FnId, wrapper: Function, id: FnId) {
        self.inlinable.insert(copy, None);
        let original = Source::new(self.module, self.module[id].clone());
        let wrapper = Source::new(self.module, wrapper);
        self.module.functions[copy.0 as usize] = unfold(self, &wrapper, original);
        self.inlinable.remove(&copy);
    }

    fn parts_of(&self, id: FnId) -> Vec<FnId> {
        self.fused_from.get(&id).cloned().unwrap_or_else(|| vec![id])
    }
}

fn must_stay_a_call(module: &Module, function: &Function) -> bool {
    // Known arguments would fold some of the guards away, and the rest could not be seen to exclude each other.
    let awaits_merging = !function.facts.is_analysed && has_guards(module, function);
    function.facts.breaks_loop || function.facts.is_constant && super::does_work(function) || awaits_merging
}

fn unknown_parts(shape: &Shape) -> usize {
    match shape {
        Shape::Unknown | Shape::Natural => 1,
        Shape::Literal(_) => 0,
        Shape::Partial(_, parts) => parts.iter().map(unknown_parts).sum(),
    }
}

fn rebuild(shape: &Shape, parameters: &mut impl Iterator<Item = crate::Var>, code: &mut Builder) -> Atom {
    match shape {
        Shape::Unknown | Shape::Natural => Atom::Var(parameters.next().expect("each unknown part has a parameter")),
        Shape::Literal(atom) => *atom,
        Shape::Partial(tag, parts) => {
            let fields = parts.iter().map(|part| rebuild(part, parameters, code)).collect();
            code.build(*tag, fields)
        }
    }
}

/// Fusion moves the producer's work to where the consumer needs it, and below a choice each branch would do that. It
/// does so anyway for a list that is not lasting.
fn may_fuse(consumer: &Function, producer: &Function) -> bool {
    consumer.facts.never_chooses && producer.facts.never_chooses || producer.facts.is_transient
}
