//! Tries a few steps ahead, on values that happen to be evaluated already, with no effect if it has to give up.
//!
//! That computes a cheap call such as `N - 1` where it is made, instead of delaying it, and it shows whether the
//! conditions of an alternative are sure to fail.

use super::arithmetic::has_fast_path;
use super::assembler::Pointer;
use super::emitter::{Arrival, Emitter};
use super::frames::{Known, Path, Place};
use crate::Stop;
use crate::memory::Word;
use crate::piece::{Point, Spot};
use cranelift_codegen::ir::Block;
use toy_core::{Atom, BlockId, End, Op, Sharing, Step};

const MAX_SPECULATED_SIZE: usize = 14;
/// For an argument of a loop's next round, which would otherwise grow into a chain of calls.
const MAX_ACCUMULATED_SIZE: usize = 40;
/// An attempt has no check of the heap, so its nodes must be small.
const MAX_SPECULATED_FIELDS: usize = 16;
/// How many steps into an alternative its conditions are followed.
const MAX_GUARD_STEPS: usize = 20;

/// Where an attempt goes when it ends.
#[derive(Clone, Copy)]
struct Outcomes {
    root: BlockId,
    /// Not for a guard, of which reaching a value tells nothing.
    wants_value: bool,
    failed: Block,
    unknown: Block,
}

impl Emitter<'_> {
    fn is_cheap(&self, body: BlockId, sharing: Sharing, most: usize) -> bool {
        // A marked call may be evaluated inside a `collect`, for which a constant's parts would then be outside.
        let may_read_constants = sharing == Sharing::Shared || !self.pieces.gathers;
        let cheap_step = |step: &Step| match step {
            Step::Eval(..) => true,
            Step::Build(_, _, fields) => fields.len() <= MAX_SPECULATED_FIELDS,
            Step::Delay(..) | Step::Fresh(_) => false,
        };
        let cheap_end = |end: &End| match end {
            End::Primitive(op, ..) => has_fast_path(*op),
            End::Return(_) | End::Force(_) | End::Case(..) | End::Fail => true,
            End::Call(callee, _) => may_read_constants && self.is_constant(*callee),
            _ => false,
        };
        let mut cheap = self.plan.function.size(body) <= most;
        if cheap {
            self.plan.function.walk(body, &mut |block| {
                cheap &= block.steps.iter().all(cheap_step) && block.ends().all(cheap_end);
            });
        }
        cheap
    }

    /// Whether a step is followed by a call of its own function.
    fn is_for_next_round(&self, at: Spot) -> bool {
        matches!(self.plan.function[at.block].end, End::Call(callee, _) if callee == self.unit.function)
    }

    pub fn is_worth_speculating(
        &self,
        path: &Path,
        at: Spot,
        sharing: Sharing,
        body: BlockId,
        fields: &[Atom],
    ) -> bool {
        let is_call = |&field: &Atom| matches!(self.place(path, field), Place::Allocated(_, Known::Nothing));
        self.plan.function.facts.unobserved.contains(&self.plan.bound_at(at))
            && self.is_cheap(
                body,
                sharing,
                if self.is_for_next_round(at) { MAX_ACCUMULATED_SIZE } else { MAX_SPECULATED_SIZE },
            )
            && !fields.iter().any(is_call)
    }

    /// The value of the block delayed at a spot if it can be had at once, and otherwise its cell.
    pub fn speculate(
        &mut self,
        path: &mut Path,
        at: Spot,
        body: BlockId,
        header: Word,
        fields: &[Atom],
    ) -> Result<Place, Stop> {
        let places: Vec<Place> = fields.iter().map(|&field| self.loaded(path, field)).collect();
        let delayed = self.asm.block();
        // Arithmetic on known numbers, or for a loop's next round, hardly ever gives up. So that case leaves the piece,
        // and the result stays known.
        let in_loop = self.own_loop.is_some() && self.is_for_next_round(at);
        let on_numbers = places.iter().all(|place| place.known() == Known::Int || matches!(place, Place::Real(_)));
        let straight = self.plan.function[body].ends().all(|end| matches!(end, End::Force(_) | End::Primitive(..)));
        let merged = (!straight || !on_numbers && !in_loop).then(|| self.asm.block_with(2));
        let outcomes = Outcomes { root: body, wants_value: true, failed: delayed, unknown: delayed };
        let mut values = Vec::new();
        let mut steps = 4 * MAX_ACCUMULATED_SIZE;
        self.attempt(path.clone(), Spot::start(body), outcomes, &mut steps, &mut values);
        let mut without_value = path.clone();
        if let (None, [arrival]) = (&merged, &values[..]) {
            self.cold(delayed, |emitter| {
                let cell = emitter.allocate(&mut without_value, header, fields);
                without_value.places.insert(emitter.plan.bound_at(at), cell);
                emitter.continue_at(&without_value, Point::At(at.next()), Place::Constant(Word::NIL))
            })?;
            self.asm.switch_to(arrival.block);
            self.keep_numbers(path, &arrival.path, body);
            path.heap = arrival.path.heap;
            return Ok(arrival.result);
        }
        let (merged, results) = merged.unwrap_or_else(|| self.asm.block_with(2));
        for arrival in values {
            self.asm.switch_to(arrival.block);
            let arguments = [self.asm.value_of(arrival.result), self.asm.pointer(arrival.path.heap)];
            self.asm.jump(merged, &arguments);
        }
        self.asm.switch_to(delayed);
        let cell = self.allocate(&mut without_value, header, fields);
        let arguments = [self.asm.value_of(cell), self.asm.pointer(without_value.heap)];
        self.asm.jump(merged, &arguments);
        self.asm.switch_to(merged);
        path.heap = Pointer::new(results[1]);
        Ok(Place::Value(results[0], Known::Nothing))
    }

    /// The variables that a block has found to be numbers stay known as that, so a loop can keep them unboxed.
    fn keep_numbers(&self, path: &mut Path, after: &Path, body: BlockId) {
        for step in self.plan.function[body].steps.iter().filter(|_| self.plan.function.facts.all_shared) {
            if let Step::Eval(value, End::Force(var)) = step
                && let Some(&place @ (Place::Real(_) | Place::Value(_, Known::Int))) = after.places.get(value)
                && path.places.contains_key(var)
            {
                path.places.insert(*var, place);
            }
        }
    }

    /// Whether an alternative starts with a test that may fail.
    pub fn can_fail_early(&self, body: BlockId) -> bool {
        let mut steps = MAX_GUARD_STEPS;
        self.pieces.compiled.module.permissions.shortcuts && self.reaches_test(body, &mut steps)
    }

    fn reaches_test(&self, id: BlockId, steps: &mut usize) -> bool {
        let (block, module) = (&self.plan.function[id], &self.pieces.compiled.module);
        for end in block.ends() {
            let Some(fewer) = steps.checked_sub(1) else { return false };
            *steps = fewer;
            match end {
                End::Force(_) | End::Return(_) => {}
                End::Primitive(Op::Unify { .. } | Op::Differ { .. }, ..) | End::Fail => return true,
                End::Primitive(op, ..) if has_fast_path(*op) => {}
                End::Case(_, arms) => {
                    let complete = matches!(arms[0].key, Atom::Tag(tag) if module[tag].siblings.len() == arms.len());
                    if !complete || arms.iter().any(|arm| self.reaches_test(arm.body, steps)) {
                        return true;
                    }
                }
                _ => return false,
            }
        }
        false
    }

    pub fn test_guard(&mut self, path: &Path, body: BlockId, failed: Block, unknown: Block) {
        let outcomes = Outcomes { root: body, wants_value: false, failed, unknown };
        let mut steps = MAX_GUARD_STEPS;
        self.attempt(path.clone(), Spot::start(body), outcomes, &mut steps, &mut Vec::new());
    }

    /// Each way that reaches a value ends in an empty block, which is added to `values`.
    fn attempt(
        &mut self,
        mut path: Path,
        mut at: Spot,
        outcomes: Outcomes,
        steps: &mut usize,
        values: &mut Vec<Arrival>,
    ) {
        let plan = self.plan.clone();
        while let Some(fewer) = steps.checked_sub(1) {
            *steps = fewer;
            let block = &plan.function[at.block];
            if let Some(step) = block.steps.get(at.index).filter(|step| !matches!(step, Step::Eval(..))) {
                if let (Step::Build(var, tag, fields), true) = (step, outcomes.wants_value) {
                    let node = self.allocate(&mut path, Word::tag(*tag, fields.len()), fields);
                    path.places.insert(*var, node);
                }
                at = at.next();
                continue;
            }
            let end = plan.end_at(at);
            let mut available = true;
            end.each_atom(|atom| available &= atom.var().is_none_or(|var| path.places.contains_key(&var)));
            // An `Eval` around the root is not part of the attempt.
            let receiver = plan.receiver(at).filter(|&receiver| plan.receiver_of(outcomes.root) != Some(receiver));
            let may_bind = !outcomes.wants_value && self.may_bind_before_test(at);
            let result = match end {
                End::Fail => return self.asm.jump(outcomes.failed, &[]),
                _ if !available => break,
                End::Return(atom) => self.place(&path, *atom),
                End::Force(_) if receiver.is_none() && !outcomes.wants_value => break,
                End::Force(var) => match self.loaded(&mut path, Atom::Var(*var)) {
                    place if place.known() != Known::Nothing => place,
                    place if receiver.is_none() && plan.function.facts.all_shared => place,
                    place => match self.asm.value_of(place) {
                        value if may_bind => self.value_or_variable(&path, value, outcomes.unknown),
                        value => self.peek(value, self.wants_int(at), outcomes.unknown),
                    },
                },
                End::Call(callee, _) if self.is_constant(*callee) && outcomes.wants_value => {
                    self.cached_constant(*callee, outcomes.unknown)
                }
                End::Primitive(op @ Op::Unify { .. }, sides, _) if may_bind => {
                    let passed = self.asm.block();
                    self.leave_if_only_binding(&mut path, sides, passed, outcomes.unknown);
                    let compared =
                        self.fast_primitive(&mut path.clone(), at, *op, sides, outcomes.unknown, outcomes.failed);
                    self.asm.jump(if compared.is_some() { passed } else { outcomes.unknown }, &[]);
                    self.asm.switch_to(passed);
                    Place::Constant(Word::TRUE)
                }
                End::Primitive(op, operands, _) => {
                    match self.fast_primitive(&mut path, at, *op, operands, outcomes.unknown, outcomes.failed) {
                        Some(result) => result,
                        None => break,
                    }
                }
                End::Case(subject, arms) if arms.len() <= MAX_GUARD_STEPS && !self.has_loose_key(arms) => {
                    let mut subject = self.resolved(&mut path, *subject);
                    if may_bind {
                        subject = self.as_if_narrowed(&mut path, subject, arms, outcomes.unknown);
                    }
                    let (targets, unusual) = self.test_arms(subject, arms, outcomes.failed);
                    if let Some(unusual) = unusual {
                        self.asm.switch_to(unusual);
                        self.asm.jump(outcomes.unknown, &[]);
                    }
                    for (arm, target) in arms.iter().zip(targets) {
                        let (Some(target), mut path) = (target, path.clone()) else { continue };
                        self.asm.switch_to(target);
                        self.bind_fields(&mut path, subject, arm);
                        self.attempt(path, Spot::start(arm.body), outcomes, steps, values);
                    }
                    return;
                }
                _ => break,
            };
            self.spent += 1;
            match receiver {
                Some(receiver) => {
                    path.places.insert(plan.bound_at(receiver), result);
                    at = receiver.next();
                }
                None if outcomes.wants_value => {
                    let block = self.asm.block();
                    values.push(Arrival { block, path, result });
                    return self.asm.jump(block, &[]);
                }
                None => break,
            }
        }
        self.asm.jump(outcomes.unknown, &[]);
    }
}
