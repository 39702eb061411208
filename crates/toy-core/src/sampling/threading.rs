//! Gives a function the parameter for its place, and its alternatives their growth.
//!
//! Each call passes on the place of its caller, moved by a constant. Nesting rises into a repeated piece and at a fork
//! of recursion, where at most one call keeps it: the *spine*. So the statements of a block are one deeper than the
//! block, while fifteen levels of operator priority, or the turns of a loop, count as nothing.

use super::costs::Costs;
use super::mentions::{Count, Mentions};
use super::{Group, Growth, Lent, Place, Reach, is_drawn};
use crate::ir::Builder;
use crate::{Atom, BlockId, End, FnId, Function, Module, Op, Sharing, Step, Var};
use rustc_hash::FxHashMap;
use toy_syntax::{Span, deep};

/// How a block lies within its function.
#[derive(Clone, Copy)]
struct Context {
    /// How many marked pieces it is in.
    nesting: u32,
    level: u32,
    has_spine: bool,
    /// In the number of copies that a repeater is given: what is copied.
    counted: Option<Lent>,
    /// Inside a `collect`, where no place is announced.
    is_gathered: bool,
}

struct Threader<'a> {
    mentions: &'a Mentions<'a>,
    costs: &'a Costs<'a>,
    /// `Linear` or `Branching`.
    recursion: Reach,
    function: Function,
    place: Atom,
    /// The block of each delayed call.
    delays: FxHashMap<Var, BlockId>,
    /// For each number of copies, what is copied.
    counts: FxHashMap<Var, Atom>,
}

pub(super) fn thread(group: &Group, id: FnId, mentions: &Mentions, costs: &Costs, recursion: Reach) -> Function {
    let mut function = group.module[id].clone();
    let (mut delays, mut counts) = (FxHashMap::default(), FxHashMap::default());
    for block in &function.blocks {
        for step in &block.steps {
            if let Step::Delay(var, _, body) = step {
                delays.insert(*var, *body);
            }
        }
        for end in block.ends() {
            if let End::Call(callee, arguments) = end
                && let [Atom::Var(count), copied] = arguments[..]
                && group.is_repeater(*callee)
            {
                counts.insert(count, copied);
            }
        }
    }
    let parameter = (group.summary(id).chooses && id != Module::GOAL).then(|| function.add_variable());
    let place = parameter.map_or(Atom::Int(0), Atom::Var);
    let mut threader = Threader { mentions, costs, recursion, function, place, delays, counts };
    threader
        .block(Function::BODY, Context { nesting: 0, level: 0, has_spine: true, counted: None, is_gathered: false });
    if let Some(parameter) = parameter {
        threader.function.make_parameter(parameter);
    }
    threader.function
}

/// Makes applications call a function with the old parameters, which passes a fixed place.
pub(super) fn wrap_for_applications(module: &mut Module, id: FnId, place: Place) {
    let mut code = Builder::new(module[id].name.clone(), module[id].arity - 1);
    let mut arguments: Vec<Atom> = code.function().parameters().map(Atom::Var).collect();
    arguments.push(code.eval(moved(Atom::Int(0), place, false)));
    let wrapper = Function { sources: module[id].sources.clone(), ..code.finish(End::Call(id, arguments)) };
    let wrapper = module.add_function(wrapper);
    let callees = module.tags.iter_mut().filter_map(|tag| tag.partial.as_mut()).flat_map(|it| &mut it.callees);
    callees.filter(|callee| **callee == id).for_each(|callee| *callee = wrapper);
}

fn moved(from: Atom, by: Place, keeps_lent: bool) -> End {
    End::Primitive(Op::Move { by, keeps_lent }, vec![from], Span::default())
}

/// The only part that calls the function itself or, if none does, the only one that recurses.
fn spine_among(parts: &[Count]) -> Option<usize> {
    let weight = |part: &Count| if parts.iter().any(|it| it.own > 0) { part.own } else { part.direct };
    let mut candidates = (0..).zip(parts).filter(|(_, part)| weight(part) > 0).take(2).map(|(index, _)| index);
    candidates.next().filter(|_| candidates.next().is_none())
}

impl Threader<'_> {
    fn block(&mut self, id: BlockId, context: Context) {
        let mut old = std::mem::take(&mut self.function[id]);
        let parts = old.steps.iter().map(|step| self.mentions.step(step)).chain([self.mentions.end(&old.end)]);
        let spine = spine_among(&parts.collect::<Vec<_>>()).filter(|_| context.has_spine);
        let of_part = |index| Context { has_spine: spine == Some(index), ..context };
        let (mut steps, last) = (Vec::new(), old.steps.len());
        for (index, mut step) in old.steps.into_iter().enumerate() {
            match &mut step {
                Step::Delay(var, sharing, body) => {
                    let inside = self.in_delay(*var, *sharing, of_part(index));
                    deep(|| self.block(*body, inside));
                }
                Step::Eval(_, end) => self.end(end, of_part(index), &mut steps),
                Step::Build(..) | Step::Fresh(_) => {}
            }
            steps.push(step);
        }
        self.end(&mut old.end, of_part(last), &mut steps);
        (self.function[id].steps, self.function[id].end) = (steps, old.end);
    }

    fn in_delay(&self, var: Var, sharing: Sharing, around: Context) -> Context {
        let is_marked = sharing == Sharing::Marked;
        // All the calls in one `rt` are marked, but the operands of its `++` are not pieces of their own.
        let is_operand = is_marked && around.nesting > 0 && !self.mentions.offered.contains(&var);
        let is_copied = self.counts.values().any(|&copied| copied == Atom::Var(var));
        let is_piece = self.mentions.lent.contains(&var) && (is_copied || !is_operand);
        Context {
            nesting: around.nesting + u32::from(is_piece && is_marked),
            level: around.level + if is_piece { Place::ARGUMENT_LEVELS } else { 0 },
            has_spine: around.has_spine,
            counted: self.counts.get(&var).map(|&copied| self.lent_by(copied)),
            is_gathered: around.is_gathered || sharing == Sharing::Gathered,
        }
    }

    /// Adds to `before` the steps that it needs.
    fn end(&mut self, end: &mut End, context: Context, before: &mut Vec<Step>) {
        let from = if context.is_gathered { Atom::Int(0) } else { self.place };
        let mut eval = |function: &mut Function, end| {
            let var = function.add_variable();
            before.push(Step::Eval(var, end));
            Atom::Var(var)
        };
        if is_drawn(end) && !context.is_gathered {
            // As a call beside a loop's next turn is its piece, so is a choice.
            let is_piece = matches!(end, End::Choice(_)) && self.loops() && self.mentions.end(end).all == 0;
            let by = Place::new(context.nesting.max(is_piece.into()), context.level, Lent::Nothing, false);
            let here = eval(&mut self.function, moved(from, by, true));
            eval(&mut self.function, End::Primitive(Op::Announce, vec![here], Span::default()));
        }
        match end {
            End::Call(callee, arguments) if self.mentions.caller.group.summary(*callee).chooses => {
                let (by, keeps_lent) = self.move_to(*callee, arguments, context);
                arguments.push(eval(&mut self.function, moved(from, by, keeps_lent)));
            }
            End::Choice(alternatives) => {
                for alternative in alternatives {
                    alternative.growth = self.growth(alternative.body, alternative.growth, context);
                    deep(|| self.block(alternative.body, Context { level: context.level + 1, ..context }));
                }
            }
            _ => end.each_block(|arm| deep(|| self.block(arm, context))),
        }
    }

    fn loops(&self) -> bool {
        let whole = self.mentions.whole();
        whole.own > 0 || whole.all > 0 && self.recursion == Reach::Linear
    }

    fn growth(&self, body: BlockId, written: Growth, context: Context) -> Growth {
        let (count, cost) = (self.mentions.block(body), self.costs.blocks[body.0 as usize]);
        let reach = match count {
            Count { all: 1.., .. } => self.recursion,
            Count { is_open: true, .. } => Reach::Open,
            _ => Reach::Bounded,
        };
        let is_lap = reach == Reach::Linear || context.has_spine && count.own == 1;
        Growth { height: cost.height, borrowed: cost.borrowed(), reach, is_lap, ..written }
    }

    /// What an argument leads to, if it is a delayed call.
    fn lent_by(&self, argument: Atom) -> Lent {
        match argument.var().and_then(|var| self.delays.get(&var)).map(|&body| self.mentions.block(body)) {
            Some(Count { all: 1.., .. }) if self.recursion == Reach::Linear => Lent::Linear,
            Some(Count { all: 1.., .. }) => Lent::Branching,
            Some(Count { is_open: true, .. }) => Lent::Open,
            _ => Lent::Nothing,
        }
    }

    /// The move from this function's place to a callee's, and whether what was lent to the one is lent to the other.
    fn move_to(&self, callee: FnId, arguments: &[Atom], context: Context) -> (Place, bool) {
        let caller = &self.mentions.caller;
        let passes_on = arguments.iter().any(|argument| argument.var().is_some());
        if caller.group.has(callee) {
            let is_lap = match self.recursion {
                _ if !caller.recurses(callee, arguments) => true,
                Reach::Linear => true,
                _ => context.has_spine && callee == caller.id,
            };
            let by = Place::new(context.nesting.max((!context.has_spine).into()), context.level, Lent::Nothing, false);
            return (if is_lap { Place::default() } else { by }, passes_on);
        }
        let is_lent = |argument: &&Atom| argument.var().is_some_and(|var| self.mentions.lent.contains(&var));
        let lent = arguments.iter().filter(is_lent).map(|&argument| self.lent_by(argument)).max().unwrap_or_default();
        let is_count = context.counted.is_some() && &*caller.group.module[callee].name == "between";
        let lent = context.counted.filter(|_| is_count).unwrap_or(lent);
        // What a loop calls beside its next turn is its piece.
        let nesting = context.nesting.max((self.loops() && lent < Lent::Linear).into());
        (Place::new(nesting, context.level, lent, is_count), passes_on && lent == Lent::Nothing)
    }
}
