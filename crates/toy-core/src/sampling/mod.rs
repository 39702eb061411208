//! Shows random search the shape of a grammar, so that it can end, grow and shrink samples.
//!
//! The machine sees only a sequence of choices. Two additions to the code give that sequence its structure:
//!
//! - each alternative gets its [`Growth`], which says whether taking it leads to more;
//! - each function that may choose gets one more parameter, its [`Place`], which it announces before a choice.
//!
//! Both come before the optimiser and add no choice, so the samples do not depend on it.

mod costs;
mod mentions;
mod threading;

pub use crate::growth::{Growth, Reach};
pub use crate::place::{Lent, Place};

use crate::{Atom, End, FnId, Function, Module, Op, Sharing, Step, Tag, Var};
use costs::Costs;
use mentions::Mentions;
use rustc_hash::FxHashSet;

/// What is known of a function.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// The number of its recursive group, from 1.
    group: usize,
    /// It may come to a choice of the search, and so takes a place.
    chooses: bool,
    /// That of a call of it from outside its group: `Bounded` or `Open`.
    reach: Reach,
    least: costs::Cost,
}

/// The functions of one recursive group, and all that was found before them.
struct Group<'a> {
    module: &'a Module,
    summaries: &'a [Summary],
    number: usize,
}

impl Group<'_> {
    fn summary(&self, id: FnId) -> Summary {
        self.summaries[id.0 as usize]
    }

    /// Whether its first argument is a number of copies of its second.
    fn is_repeater(&self, id: FnId) -> bool {
        matches!(&*self.module[id].name, "times" | "copy")
    }

    fn has(&self, id: FnId) -> bool {
        self.summary(id).group == self.number
    }
}

pub(crate) fn prepare(module: &mut Module) {
    let mut summaries = vec![Summary::default(); module.functions.len()];
    let mentioned = |module: &Module, id: FnId| module.mentioned_from(&module[id], Function::BODY, 0);
    let escaping = module.reach().escaping;
    let mut threaded = Vec::new();
    let mut may_explode = false;
    let mut strays = FxHashSet::default();
    for (members, number) in module.groups_by(mentioned).into_iter().zip(1..) {
        members.iter().for_each(|id| summaries[id.0 as usize].group = number);
        find_choosers(module, &members, &mut summaries);
        costs::settle(module, &members, &mut summaries);

        let group = Group { module, summaries: &summaries, number };
        let all: Vec<Mentions> = members.iter().map(|&id| Mentions::of(&group, id)).collect();
        let recursion = if all.iter().any(|it| it.whole().all > 1) { Reach::Branching } else { Reach::Linear };
        let recurses = all.iter().any(|it| it.whole().all > 0);
        let is_open = all.iter().any(|it| it.whole().is_open || recurses && it.may_decline);
        for (&id, mentions) in members.iter().zip(&all) {
            threaded.push((id, threading::thread(&group, id, mentions, &Costs::of(&group, id), recursion)));
        }
        may_explode |= recursion == Reach::Branching && group.summary(members[0]).chooses;
        if all.iter().any(|it| it.makes_closure) {
            strays.extend(members.iter().copied());
        }
        for id in members {
            summaries[id.0 as usize].reach = if is_open { Reach::Open } else { Reach::Bounded };
        }
    }
    module.may_explode = may_explode;
    for (id, function) in threaded {
        module.functions[id.0 as usize] = function;
    }
    for id in escaping.into_iter().filter(|id| summaries[id.0 as usize].chooses) {
        threading::wrap_for_applications(module, id, Place::of_application(strays.contains(&id)));
    }
}

fn find_choosers(module: &Module, members: &[FnId], summaries: &mut [Summary]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in members {
            if !summaries[id.0 as usize].chooses && chooses(&module[id], summaries) {
                summaries[id.0 as usize].chooses = true;
                changed = true;
            }
        }
    }
}

/// The choices of a `collect` are not the search's, and a constant that has only those stays a constant.
fn chooses(function: &Function, summaries: &[Summary]) -> bool {
    let mut pending = vec![Function::BODY];
    while let Some(id) = pending.pop() {
        let block = &function[id];
        let leads_to_choice = |end: &End| match end {
            End::Call(callee, _) => summaries[callee.0 as usize].chooses,
            _ => is_drawn(end),
        };
        if block.ends().any(leads_to_choice) {
            return true;
        }
        let outside = block.steps.iter().filter(|step| !matches!(step, Step::Delay(_, Sharing::Gathered, _)));
        outside.for_each(|step| step.each_block(|inner| pending.push(inner)));
        block.end.each_block(|inner| pending.push(inner));
    }
    false
}

fn is_drawn(end: &End) -> bool {
    matches!(end, End::Choice(_) | End::Primitive(Op::Pick | Op::Odds, ..))
}

/// Tells which calls of one function are recursive.
struct Caller<'a> {
    group: &'a Group<'a>,
    id: FnId,
    function: &'a Function,
    /// The variables that patterns bind.
    fields: FxHashSet<Var>,
}

impl<'a> Caller<'a> {
    fn new(group: &'a Group, id: FnId) -> Self {
        let function = &group.module[id];
        let mut fields = FxHashSet::default();
        for end in function.blocks.iter().flat_map(|block| block.ends()) {
            if let End::Case(_, arms) = end {
                fields.extend(arms.iter().flat_map(|arm| &arm.fields));
            }
        }
        Caller { group, id, function, fields }
    }

    /// A function that calls itself on a part of its argument walks data, and cannot be made to go on.
    fn recurses(&self, callee: FnId, arguments: &[Atom]) -> bool {
        let is_part = |argument: &Atom| argument.var().is_some_and(|var| self.fields.contains(&var));
        self.group.has(callee) && !(callee == self.id && arguments.iter().any(is_part))
    }

    /// What applying a value with this tag calls.
    fn applied(&self, tag: Tag) -> Option<FnId> {
        self.group.module[tag].partial.map(|partial| partial.callees[0])
    }
}
