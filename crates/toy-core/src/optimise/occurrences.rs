//! How each variable of a function is used, and the removal of what is never used.

use crate::{Atom, Block, BlockId, End, Function, Module, Sharing, Step, Var};
use toy_syntax::deep;

/// A call that is used in several arms is copied into each, if it is no larger and they are no more than this.
const MAX_COPIED_SIZE: usize = 12;
const MAX_COPIES: u32 = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Occurrences {
    pub count: u32,
    /// Whether it is a delayed call that can be written at its uses, since at most one of those runs, at most once.
    pub moves_to_uses: bool,
    /// Whether two uses may both run.
    overlaps: bool,
    /// When the sweep last met a use.
    last_met: u32,
    /// How many calls that may run more than once enclose the deepest use.
    deepest_use: u32,
    /// How many delayed calls of any kind do.
    laziest_use: u32,
}

/// Removes allocations that nothing uses, and counts the uses of what remains.
pub(super) fn sweep(module: &Module, function: &mut Function) -> Vec<Occurrences> {
    let found = vec![Occurrences::default(); function.variables as usize];
    let mut sweeper = Sweeper { module, function, found, clock: 0, last_choice: 0, finished_arms: Vec::new() };
    sweeper.block(Function::BODY, Place { depth: 0, delays: 0, copies: 1 });
    sweeper.found
}

#[derive(Clone, Copy)]
struct Place {
    /// How many calls that may run more than once are around it.
    depth: u32,
    /// How many delayed calls of any kind are.
    delays: u32,
    /// How many times the code here will be written.
    copies: u32,
}

struct Sweeper<'f> {
    module: &'f Module,
    function: &'f mut Function,
    found: Vec<Occurrences>,
    /// Counts the uses that have been met.
    clock: u32,
    /// When the sweep last came out of a choice, or of a call that may make one.
    last_choice: u32,
    /// For each `Case` around the present place, the times at which its other arms were swept.
    finished_arms: Vec<std::ops::Range<u32>>,
}

impl Sweeper<'_> {
    /// Goes backwards, so that all the uses of a variable are counted before its binding is met.
    fn block(&mut self, id: BlockId, place: Place) {
        let mut block = std::mem::take(&mut self.function[id]);
        self.end(&block.end, place);
        let mut kept = Vec::with_capacity(block.steps.len());
        for step in block.steps.into_iter().rev() {
            match step {
                Step::Eval(_, ref end) => self.end(end, place),
                _ if self.found[step.var().0 as usize].count == 0 => continue,
                Step::Delay(var, sharing, body) => self.delay(var, sharing, body, place),
                _ => step.each_atom(|atom| self.note(atom, place)),
            }
            kept.push(step);
        }
        kept.reverse();
        block.steps = kept;
        self.function[id] = block;
    }

    fn delay(&mut self, var: Var, sharing: Sharing, body: BlockId, place: Place) {
        let Occurrences { count, overlaps, deepest_use, laziest_use, last_met, .. } = self.found[var.0 as usize];
        let is_single = count <= place.copies && !overlaps;
        // Below a choice, each branch would compute the call again.
        let may_copy =
            || self.function.facts.never_chooses && count <= MAX_COPIES && self.function.size(body) <= MAX_COPIED_SIZE;
        let moves = match sharing {
            Sharing::Marked => is_single,
            Sharing::Recursive(_) => false,
            Sharing::Shared if self.function.facts.common_tests.contains_key(&var) => false,
            // The collector can do a selection, but not once it is a part of another call.
            Sharing::Shared if laziest_use > place.delays && self.is_selection(body) => false,
            Sharing::Shared if last_met < self.last_choice && self.should_stay_above_choices(var, body) => false,
            Sharing::Shared | Sharing::Gathered => deepest_use == place.depth && (is_single || !overlaps && may_copy()),
        };
        self.found[var.0 as usize].moves_to_uses = moves;
        let depth = place.depth + u32::from(!sharing.is_shared());
        deep(|| {
            self.block(
                body,
                Place { depth, delays: place.delays + 1, copies: if moves { count } else { place.copies } },
            )
        });
    }

    /// Above a choice, a lasting call is computed once for all the branches.
    fn should_stay_above_choices(&self, var: Var, body: BlockId) -> bool {
        let facts = &self.function.facts;
        !facts.never_chooses
            && (!facts.is_analysed || facts.lasting.contains(&var))
            && self.function[body].ends().any(End::calls)
    }

    fn is_selection(&self, body: BlockId) -> bool {
        match &self.function[body] {
            Block { steps, end: End::Call(callee, _) } if steps.is_empty() => {
                self.module[*callee].selection(Function::BODY).is_some()
            }
            _ => self.function.selection(body).is_some(),
        }
    }

    fn end(&mut self, end: &End, place: Place) {
        if let End::Case(_, arms) = end {
            let start = self.clock;
            for arm in arms {
                self.finished_arms.push(start..self.clock);
                deep(|| self.block(arm.body, place));
                self.finished_arms.pop();
            }
        } else {
            end.each_block(|branch| deep(|| self.block(branch, place)));
        }
        if end.chooses() || end.calls() {
            self.last_choice = self.clock;
        }
        end.each_atom(|atom| self.note(atom, place));
    }

    fn note(&mut self, atom: Atom, place: Place) {
        let Atom::Var(Var(index)) = atom else { return };
        let occurrences = &mut self.found[index as usize];
        let case = self.finished_arms.partition_point(|times| times.end <= occurrences.last_met);
        let excludes_last = self.finished_arms.get(case).is_some_and(|times| times.contains(&occurrences.last_met));
        occurrences.overlaps |= occurrences.count > 0 && !excludes_last;
        occurrences.count = occurrences.count.saturating_add(place.copies);
        occurrences.deepest_use = occurrences.deepest_use.max(place.depth);
        occurrences.laziest_use = occurrences.laziest_use.max(place.delays);
        occurrences.last_met = self.clock;
        self.clock += 1;
    }
}
