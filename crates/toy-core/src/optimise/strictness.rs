//! Evaluates a shared call where it is made, if what follows is sure to demand it before anything else can be seen.
//!
//! ```text
//! tak X Y Z = if X <= Y then Z else tak (tak (X - 1) Y Z) (tak (Y - 1) Z X) (tak (Z - 1) X Y)
//! ```
//!
//! Assuming at first that recursive calls never return, `tak` demands `X`, `Y` and `Z`, all silent. Under that, the
//! outer call demands its third argument, which demands `Z`, so the assumption holds and no call is left delayed.

use super::demand::{Demand, Entry, Then};
use super::effects::Analysis;
use crate::{Atom, BlockId, End, FnId, Function, Module, Sharing, Step, Var};
use rustc_hash::FxHashMap;
use toy_syntax::deep;

const MAX_ITERATIONS: usize = 12;

/// Says whether anything changed.
pub(super) fn evaluate_early(module: &mut Module, analysis: &Analysis) -> bool {
    let mut summaries = FxHashMap::default();
    let mut changed = false;
    for group in module.recursive_groups() {
        summaries.extend(group.iter().map(|&id| (id, Demand::none(Then::Loops))));
        let recursive = group.len() > 1 || module[group[0]].callees().contains(&group[0]);
        let mut plans = Vec::new();
        for iteration in 0..=MAX_ITERATIONS {
            if iteration == MAX_ITERATIONS {
                summaries.extend(group.iter().map(|&id| (id, Demand::none(Then::Stops))));
            }
            plans.clear();
            let mut stable = true;
            for &id in &group {
                let mut finder = Finder { module, analysis, summaries: &summaries, id, edits: Vec::new() };
                let demand = finder.block(Function::BODY);
                plans.push((id, finder.edits));
                if iteration < MAX_ITERATIONS {
                    stable &= summaries.insert(id, demand.clone()) == Some(demand);
                }
            }
            if stable || !recursive {
                break;
            }
        }
        for (id, edits) in plans {
            changed |= !edits.is_empty();
            for edit in edits {
                edit.apply(&mut module.functions[id.0 as usize]);
            }
        }
    }
    changed
}

/// A change at one step, or at the end, of a block. Within a block they come last step first.
struct Edit {
    block: BlockId,
    index: usize,
    force_first: Vec<Var>,
    evaluate_delay: bool,
}

impl Edit {
    fn apply(self, function: &mut Function) {
        let mut steps = Vec::new();
        for forced in self.force_first {
            steps.push(Step::Eval(function.add_variable(), End::Force(forced)));
        }
        if self.evaluate_delay
            && let Step::Delay(var, _, body) = function[self.block].steps.remove(self.index)
        {
            let body = std::mem::take(&mut function[body]);
            steps.extend(body.steps);
            steps.push(Step::Eval(var, body.end));
        }
        function[self.block].steps.splice(self.index..self.index, steps);
    }
}

struct Finder<'a> {
    module: &'a Module,
    analysis: &'a Analysis,
    summaries: &'a FxHashMap<FnId, Demand>,
    id: FnId,
    edits: Vec<Edit>,
}

impl Finder<'_> {
    fn force(&self, atom: Atom) -> Demand {
        let Atom::Var(var) = atom else { return Demand::none(Then::Returns) };
        let taint = self.analysis.variable(self.id, var);
        if taint.may_be_marked() {
            return Demand::none(Then::Stops);
        }
        Demand { entries: vec![Entry { after: 0, loud: !taint.is_silent(), var }], then: Then::Returns }
    }

    fn block(&mut self, id: BlockId) -> Demand {
        let block = &self.module[self.id][id];
        let mut demand = self.end(&block.end, id, block.steps.len());
        for (index, step) in block.steps.iter().enumerate().rev() {
            let entry = demand.find(step.var());
            match step {
                Step::Delay(var, sharing, body) => {
                    let inner = deep(|| self.block(*body));
                    demand = match entry.filter(|entry| *sharing == Sharing::Shared && self.may_move(entry, &demand)) {
                        Some(entry) => {
                            let force_first: Vec<Var> = demand.loud().take(entry.after).collect();
                            let first = force_first.iter().fold(Demand::none(Then::Returns), |first, &forced| {
                                first.followed_by(&self.force(Atom::Var(forced)))
                            });
                            self.edits.push(Edit { block: id, index, force_first, evaluate_delay: true });
                            demand.entries.retain(|entry| entry.var != *var);
                            first.followed_by(&inner).followed_by(&demand)
                        }
                        None => {
                            demand.forget(*var);
                            demand
                        }
                    };
                }
                Step::Eval(var, end) => {
                    demand.forget(*var);
                    demand = self.end(end, id, index).followed_by(&demand);
                }
                Step::Build(var, ..) | Step::Fresh(var) => demand.forget(*var),
            }
        }
        demand
    }

    /// Loud code moves before the silent code that it would have followed, so it must not be able to tell.
    fn may_move(&self, entry: &Entry, demand: &Demand) -> bool {
        let mut moved = demand.loud().take(entry.after).chain([entry.var]);
        moved.all(|var| !self.analysis.variable(self.id, var).may_observe())
    }

    fn end(&mut self, end: &End, block: BlockId, index: usize) -> Demand {
        match end {
            End::Return(_) => Demand::none(Then::Returns),
            End::Force(var) => self.force(Atom::Var(*var)),
            End::Call(callee, arguments) => {
                let summary = &self.summaries[callee];
                let each = summary.entries.iter().map(|entry| self.force(arguments[entry.var.0 as usize]));
                each.fold(Demand::none(Then::Returns), |all, next| all.followed_by(&next))
                    .followed_by(&Demand::none(summary.then))
            }
            End::Apply { function, arguments, .. } => {
                Demand::silent_if(self.analysis.application_is_silent(self.id, *function, arguments.len()))
            }
            End::Primitive(op, operands, _) => {
                Demand::silent_if(self.analysis.primitive(self.module, self.id, *op, operands).is_silent())
            }
            End::Case(subject, arms) => {
                let each = arms.iter().map(|arm| {
                    let mut demand = deep(|| self.block(arm.body));
                    for &field in &arm.fields {
                        demand.forget(field);
                    }
                    demand
                });
                let merged = each.fold(Demand::none(Then::Loops), Demand::or);
                Demand::silent_if(self.analysis.case_is_silent(self.module, self.id, *subject, arms))
                    .followed_by(&merged)
            }
            End::Choice(alternatives) => {
                let each = alternatives.iter().map(|alternative| deep(|| self.block(alternative.body)));
                let common = each.map(|it| Demand { then: Then::Stops, ..it }).reduce(Demand::or);
                self.before_choice(common.unwrap_or(Demand::none(Then::Stops)), block, index)
            }
            End::Fail => Demand::none(Then::Stops),
        }
    }

    /// What every alternative starts by evaluating, to the same value, is evaluated once before the choice. If that
    /// fails, only a choice with no answer below it is lost. An error must stay, for a search may never get that deep.
    fn before_choice(&mut self, mut common: Demand, block: BlockId, index: usize) -> Demand {
        let fixed = |var| {
            let taint = self.analysis.variable(self.id, var);
            taint.has_fixed_root() && !taint.may_observe() && !taint.may_raise_error()
        };
        common.cut(common.loud().take_while(|&var| fixed(var)).count());
        common.entries.retain(|entry| fixed(entry.var));
        if !common.entries.is_empty() {
            let force_first = common.entries.iter().map(|entry| entry.var).collect();
            self.edits.push(Edit { block, index, force_first, evaluate_delay: false });
        }
        common
    }
}
