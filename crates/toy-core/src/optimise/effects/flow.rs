//! Passes taints along calls, fields and applications until none changes.

use super::{Analysis, Stage, effects_of_applying};
use crate::optimise::closures::Closures;
use crate::optimise::commits::may_commit;
use crate::optimise::copies::{Copies, Kind};
use crate::optimise::operations::Setting;
use crate::optimise::taint::{
    CHOICE, DONE_BY_RUNNING, ERROR, Effects, FAILURE, FREE, FUNCTION, GUARDED, LOUD, MARKED, NODE, NONE, OUTSIDE,
    TRANSIENT, Taint, ZERO, guarded_in,
};
use crate::optimise::worklist::Worklist;
use crate::{Alternative, Arm, Atom, BlockId, End, FnId, Function, Module, Op, Sharing, Step, Tag, Var};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::BitOr;
use toy_syntax::deep;

fn kind_of(arguments: Taint) -> Kind {
    if arguments.all() & (CHOICE | FREE | MARKED | TRANSIENT) != 0 {
        2
    } else {
        (arguments.all() & (FAILURE | ERROR) != 0).into()
    }
}

/// All that is ever put in one field of a constructor. It keeps the keys of a table apart from its values.
#[derive(Default)]
struct Field {
    taint: Taint,
    readers: IndexSet<FnId, FxBuildHasher>,
}

pub(super) struct Flow<'m> {
    module: &'m mut Module,
    stage: Stage,
    analysis: Analysis,
    copies: Copies,
    worklist: Worklist,
    fields: FxHashMap<(Tag, usize), Field>,
    /// For each class of functions, the functions that apply one.
    appliers: Vec<IndexSet<FnId, FxBuildHasher>>,
}

impl Flow<'_> {
    pub fn run(module: &mut Module, stage: Stage, copies: Copies) -> Analysis {
        let reach = module.reach();
        let closures = Closures::of(module, &reach);
        let classes = closures.classes.len();
        let gathers =
            reach.functions.iter().any(|&id| module[id].has_end(|end| matches!(end, End::Primitive(Op::Gather, ..))));
        let mut analysis = Analysis {
            constants: Vec::new(),
            first_partial: module.tags.iter().take_while(|tag| tag.partial.is_none()).count() as u32,
            variables: vec![Vec::new(); module.functions.len()],
            steps: Vec::new(),
            one_way: FxHashSet::default(),
            results: vec![Taint::default(); module.functions.len()],
            closures,
            applied: vec![Taint::default(); classes],
            returned: vec![Taint::default(); classes],
            setting: Setting { gathers, gathers_openly: false, constrains: false },
            has_observers: false,
            seen_guards: NONE,
        };
        analysis.add_constants(module);
        let appliers = vec![IndexSet::default(); classes];
        let mut flow = Flow {
            module,
            stage,
            analysis,
            copies,
            worklist: Worklist::default(),
            fields: FxHashMap::default(),
            appliers,
        };
        reach.functions.iter().for_each(|&id| flow.include(id));
        flow.analysis.variables[0][..flow.module[Module::GOAL].arity].fill(Taint::everywhere(FREE));
        while let Some(first) = flow.worklist.next() {
            flow.function(first);
            while let Some(id) = flow.worklist.next() {
                flow.function(id);
            }
            flow.connect_applications();
        }
        flow.analysis
    }

    fn include(&mut self, id: FnId) {
        let analysis = &mut self.analysis;
        analysis.variables.resize(self.module.functions.len(), Vec::new());
        analysis.steps.resize(self.module.functions.len(), Vec::new());
        analysis.results.resize(self.module.functions.len(), Taint::default());
        // A function without variables has one here all the same, to show that it has been included.
        analysis.variables[id.0 as usize] = vec![Taint::default(); self.module[id].variables as usize + 1];
        analysis.steps[id.0 as usize] = vec![NONE; self.module[id].variables as usize];
        self.worklist.add(id);
    }

    fn function(&mut self, id: FnId) {
        let mut redirected = Vec::new();
        let result = self.block(id, Function::BODY, &mut redirected);
        for (block, index, copy) in redirected {
            if let End::Call(callee, _) = self.module.functions[id.0 as usize][block].end_at_mut(index) {
                *callee = copy;
            }
        }
        if self.analysis.results[id.0 as usize].raise(result) {
            self.worklist.add_dependents(id);
        }
    }

    fn pass(&mut self, callee: FnId, parameter: usize, argument: Taint) {
        if self.analysis.variables[callee.0 as usize][parameter].raise(argument) {
            self.worklist.add(callee);
        }
    }

    fn connect_applications(&mut self) {
        for class in 0..self.appliers.len() {
            let (info, applied) = (self.analysis.closures.classes[class].clone(), self.analysis.applied[class]);
            // With too few arguments, the result is a partial application that holds them.
            let mut returned = if info.may_stay_partial {
                Taint { root: NODE | FUNCTION, spine: NONE, inside: applied.all() }
            } else {
                Taint::default()
            };
            for callee in info.callees {
                returned |= self.analysis.result(callee);
                for parameter in 0..self.module[callee].arity {
                    self.pass(callee, parameter, applied);
                }
            }
            if self.analysis.returned[class].raise(returned) {
                self.appliers[class].iter().for_each(|&applier| self.worklist.add(applier));
            }
        }
    }

    fn set(&mut self, function: FnId, var: Var, taint: Taint) {
        self.analysis.variables[function.0 as usize][var.0 as usize] = taint;
    }

    /// Calls that should go to a copy are added to `redirected`.
    fn block(&mut self, id: FnId, block: BlockId, redirected: &mut Vec<(BlockId, usize, FnId)>) -> Taint {
        let mut effects = NONE;
        let count = self.module[id][block].steps.len();
        for index in 0..count {
            let step = &self.module[id][block].steps[index];
            let var = step.var();
            let taint = match *step {
                Step::Fresh(_) => Taint::everywhere(FREE),
                Step::Delay(_, sharing, body) => {
                    let is_observed = self.stage == Stage::Later && !self.module[id].facts.unobserved.contains(&var);
                    let own =
                        if sharing.is_shared() { NONE } else { MARKED } | if is_observed { TRANSIENT } else { NONE };
                    if sharing == Sharing::Gathered {
                        self.module[id].free_variables(body).into_iter().for_each(|var| self.give_to_collect(id, var));
                    }
                    let taint = deep(|| self.block(id, body, redirected)) | Taint::at_root(own);
                    if let Sharing::Recursive(_) = sharing {
                        // Its block has read the taint that it had before.
                        self.pass(id, var.0 as usize, taint);
                        continue;
                    }
                    taint
                }
                Step::Build(_, tag, ref fields) => {
                    for (index, &field) in fields.iter().enumerate() {
                        let field = self.analysis.atom(id, field);
                        let record = self.fields.entry((tag, index)).or_default();
                        if record.taint.raise(field) {
                            record.readers.iter().for_each(|&reader| self.worklist.add(reader));
                        }
                    }
                    self.analysis.node(self.module, id, tag, fields)
                }
                Step::Eval(..) => {
                    let result = self.end(id, block, index, redirected);
                    effects |= result.root & DONE_BY_RUNNING;
                    self.analysis.steps[id.0 as usize][var.0 as usize] = result.root & DONE_BY_RUNNING;
                    Taint { root: result.root & (FREE | ZERO | NODE | FUNCTION), ..result }
                }
            };
            self.set(id, var, taint);
        }
        self.end(id, block, count, redirected) | Taint::at_root(effects)
    }

    fn end(&mut self, id: FnId, block: BlockId, index: usize, redirected: &mut Vec<(BlockId, usize, FnId)>) -> Taint {
        let result = match self.module[id][block].end_at(index).clone() {
            End::Return(atom) => self.analysis.atom(id, atom),
            End::Force(var) => {
                let forced = self.analysis.variable(id, var);
                forced | Taint::at_root(forced.transience())
            }
            End::Call(written, arguments) => {
                let callee = self.copies.for_kind(self.module, written, kind_of(self.analysis.atoms(id, &arguments)));
                if callee != written {
                    redirected.push((block, index, callee));
                }
                self.call(id, callee, &arguments)
            }
            End::Apply { function, arguments, .. } => self.apply(id, function, &arguments),
            End::Primitive(op, operands, _) => self.primitive(id, op, &operands),
            End::Case(subject, arms) => {
                let mut result = Taint::at_root(self.analysis.case_effects(self.module, id, subject, &arms));
                for arm in &arms {
                    self.bind_fields(id, subject, arm);
                    result |= deep(|| self.block(id, arm.body, redirected));
                }
                result
            }
            End::Choice(alternatives) => {
                let each = alternatives.iter().map(|alternative| deep(|| self.block(id, alternative.body, redirected)));
                let result = each.fold(Taint::default(), BitOr::bitor);
                result | Taint::at_root(self.choice(id, &alternatives))
            }
            End::Fail => Taint::at_root(FAILURE),
        };
        Taint { root: result.root & !MARKED, ..result }
    }

    /// What picking an alternative may do. The alternatives themselves have been analysed.
    fn choice(&mut self, id: FnId, alternatives: &[Alternative]) -> Effects {
        let Stage::MergingGuards { kept } = self.stage else {
            return if alternatives[0].is_committed() { NONE } else { CHOICE };
        };
        let (module, analysis) = (&*self.module, &mut self.analysis);
        let as_test = if analysis.is_no_choice(module, alternatives) { NONE } else { guarded_in(id) };
        let has_one_way = kept & as_test == 0
            && (may_commit(module, analysis, id, alternatives) || analysis.guards(module, id, alternatives).is_some());
        if has_one_way {
            analysis.one_way.insert((id, alternatives[0].body));
            as_test
        } else {
            analysis.one_way.remove(&(id, alternatives[0].body));
            CHOICE
        }
    }

    fn call(&mut self, id: FnId, callee: FnId, arguments: &[Atom]) -> Taint {
        if self.analysis.variables.get(callee.0 as usize).is_none_or(Vec::is_empty) {
            self.include(callee);
        }
        self.worklist.note_dependent(callee, id);
        for (parameter, &argument) in arguments.iter().enumerate() {
            self.pass(callee, parameter, self.analysis.atom(id, argument));
        }
        self.analysis.result(callee)
    }

    /// One argument at a time. Those that a partial application holds already may reach any parameter too.
    fn apply(&mut self, id: FnId, function: Atom, arguments: &[Atom]) -> Taint {
        let classes = self.analysis.closures.chain(self.copies.original(id), function, arguments.len());
        let mut value = self.analysis.atom(id, function);
        let mut effects = NONE;
        for (class, &argument) in classes.into_iter().zip(arguments) {
            self.appliers[class].insert(id);
            let passed = Taint::everywhere(value.below()) | self.analysis.atom(id, argument);
            self.analysis.applied[class] |= passed;
            effects |= effects_of_applying(value) | value.root & DONE_BY_RUNNING;
            value = self.analysis.returned[class];
        }
        value | Taint::at_root(effects)
    }

    /// The setting has changed.
    fn start_again(&mut self) {
        let included = (0..).zip(&self.analysis.variables).filter(|(_, variables)| !variables.is_empty());
        included.for_each(|(id, _)| self.worklist.add(FnId(id)));
    }

    /// Notes that a variable is used inside a `collect` that starts after it was made.
    fn give_to_collect(&mut self, id: FnId, var: Var) {
        let taint = self.analysis.variable(id, var);
        if taint.all() & (LOUD | GUARDED) != 0 {
            self.set(id, var, taint | Taint::everywhere(OUTSIDE));
        }
        if taint.all() & (FREE | MARKED) != 0 && !std::mem::replace(&mut self.analysis.setting.gathers_openly, true) {
            self.start_again();
        }
    }

    fn primitive(&mut self, id: FnId, op: Op, operands: &[Atom]) -> Taint {
        let all = self.analysis.atoms(id, operands);
        let is_for_reals = self.module.solves_reals && matches!(op, Op::Arithmetic { .. });
        let may_constrain = is_for_reals || matches!(op, Op::Equal { .. } | Op::Differ { .. } | Op::Solve { .. });
        let constrains = may_constrain && all.all() & FREE != 0;
        if constrains && !std::mem::replace(&mut self.analysis.setting.constrains, true) {
            self.start_again();
        }
        if let (Op::Gather, &[Atom::Var(gathered), ..]) = (op, operands)
            && !self.module[id].is_gathered(gathered)
        {
            self.give_to_collect(id, gathered);
        }
        let observes = self.analysis.observes(self.module, id, op, operands);
        let may_try = self.analysis.behaviour(self.module, id, op, operands).may_try(all, self.analysis.setting);
        if may_try || observes && all.all() & OUTSIDE != 0 {
            self.analysis.seen_guards |= all.below() & GUARDED;
        }
        self.analysis.has_observers |= observes;
        let hidden = if self.stage == Stage::Naming && op == Op::Name { guarded_in(id) } else { NONE };
        self.analysis.primitive(self.module, id, op, operands) | Taint::at_root(hidden)
    }

    fn bind_fields(&mut self, id: FnId, subject: Atom, arm: &Arm) {
        let whole = self.analysis.atom(id, subject);
        let free = Taint::everywhere(whole.root & FREE);
        for (index, &field) in arm.fields.iter().enumerate() {
            let recursive = matches!(arm.key, Atom::Tag(tag) if self.module[tag].recursive.get(index) == Some(&true));
            let part = if recursive { Taint { root: whole.spine, ..whole } } else { Taint::everywhere(whole.inside) };
            let part = match arm.key {
                Atom::Tag(tag) if self.module[tag].partial.is_none() => {
                    let record = self.fields.entry((tag, index)).or_default();
                    record.readers.insert(id);
                    part.within(record.taint, LOUD | GUARDED)
                }
                _ => part,
            };
            self.set(id, field, part | free);
        }
    }
}
