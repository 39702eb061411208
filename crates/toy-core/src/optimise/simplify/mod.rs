//! One pass that copies a function while it inlines, folds what is known, and moves a call with one use to that use.
//!
//! A shared call never moves into a marked one, which would repeat it, and no arm or alternative is ever dropped
//! unless it cannot be reached, since even one that fails counts as a choice.

mod callees;
mod calls;
mod comparisons;
mod in_context;

pub(super) use callees::{Callees, Shape, Source};

use crate::ir::Builder;
use crate::{
    Alternative, Arm, Atom, BlockId, Constant, End, Facts, FnId, Function, Op, Operands, Sharing, Step, Tag, Var,
};
use comparisons::Comparison;
use in_context::meets_context;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;
use toy_front::{Computed, compare_numbers};
use toy_syntax::{Literal, Span, deep};

/// How much code one pass may inline into a function, however large that is.
const INLINING_ALLOWANCE: usize = 400;
const MAX_FOLDED_BITS: u64 = 256;

/// The new function, and whether another pass might find more. A `consumer` is inlined where it is given a new node.
pub(super) fn simplify(callees: &mut dyn Callees, source: &Rc<Source>, consumer: Option<FnId>) -> (Function, bool) {
    Simplifier { consumer, ..Simplifier::new(callees, source, None) }.run(source)
}

/// Simplifies a function that ends in a call, with `callee` inlined there whatever its size.
pub(super) fn unfold(callees: &mut dyn Callees, wrapper: &Rc<Source>, callee: Rc<Source>) -> Function {
    Simplifier::new(callees, wrapper, Some(callee)).run(wrapper).0
}

/// What a variable of the old code stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Atom(Atom),
    /// A delayed call that waits to be written where it is used.
    Waiting(Var, Sharing, BlockId),
}

/// One copy of a function's code.
struct Scope<'s> {
    source: &'s Source,
    meanings: FxHashMap<Var, Meaning>,
}

/// What is known of a variable of the new code.
#[derive(Clone)]
enum Fact {
    Evaluated,
    SharedCall,
    Node(Tag, Rc<[Atom]>),
    Same(Atom),
}

struct Simplifier<'d> {
    callees: &'d mut dyn Callees,
    code: Builder,
    facts: FxHashMap<Var, Fact>,
    /// What each fact replaced, to be restored on leaving the branch where it was learnt.
    learnt: Vec<(Var, Option<Fact>)>,
    /// The arithmetic that has been done on the way here, with its results.
    computed: IndexMap<(Op, Vec<Atom>), Atom, FxBuildHasher>,
    /// What each variable that holds a comparison's outcome has tested, and what is known to hold here.
    tests: FxHashMap<Var, Comparison>,
    compared: Vec<Comparison>,
    forced_callee: Option<Rc<Source>>,
    consumer: Option<FnId>,
    allowance: usize,
    progressed: bool,
}

impl<'d> Simplifier<'d> {
    fn new(callees: &'d mut dyn Callees, source: &Source, forced_callee: Option<Rc<Source>>) -> Self {
        let mut code = Builder::new(source.function.name.clone(), source.function.arity);
        code.function_mut().sources.clone_from(&source.function.sources);
        let natural = &source.function.facts.natural;
        code.function_mut().facts = Facts { natural: natural.clone(), ..source.function.facts.of_whole() };
        Simplifier {
            callees,
            code,
            facts: FxHashMap::default(),
            learnt: Vec::new(),
            computed: IndexMap::default(),
            tests: FxHashMap::default(),
            compared: natural.iter().map(|&parameter| Comparison::natural(Atom::Var(parameter))).collect(),
            forced_callee,
            consumer: None,
            allowance: INLINING_ALLOWANCE,
            progressed: false,
        }
    }

    fn run(mut self, source: &Source) -> (Function, bool) {
        let end = self.body(source, source.function.parameters().map(Atom::Var).collect());
        (self.code.finish(end), self.progressed)
    }

    fn body(&mut self, source: &Source, arguments: Vec<Atom>) -> End {
        self.code.function_mut().facts.keep_shared_with(&source.function.facts);
        let meanings = source.function.parameters().zip(arguments.into_iter().map(Meaning::Atom)).collect();
        self.block(&mut Scope { source, meanings }, Function::BODY)
    }

    fn learn(&mut self, var: Var, fact: Fact) {
        self.learnt.push((var, self.facts.insert(var, fact)));
    }

    /// Writes a block of its own, and forgets what was learnt in it.
    fn branch(&mut self, body: impl FnOnce(&mut Self) -> End) -> BlockId {
        let block = self.code.block();
        let known = self.learnt.len();
        let (computed, compared) = (self.computed.len(), self.compared.len());
        let outer = self.code.enter(block);
        let end = body(self);
        self.code.end(end, outer);
        self.computed.truncate(computed);
        self.compared.truncate(compared);
        for (var, earlier) in self.learnt.drain(known..).rev() {
            match earlier {
                Some(fact) => self.facts.insert(var, fact),
                None => self.facts.remove(&var),
            };
        }
        block
    }

    fn resolve(&self, mut atom: Atom) -> Atom {
        while let Some(Fact::Same(same)) = atom.var().and_then(|var| self.facts.get(&var)) {
            atom = *same;
        }
        atom
    }

    fn node(&self, atom: Atom) -> Option<(Tag, Vec<Atom>)> {
        let (tag, fields): (Tag, &[Atom]) = match self.resolve(atom) {
            Atom::Tag(tag) => (tag, &[]),
            Atom::Var(var) if let Some(Fact::Node(tag, fields)) = self.facts.get(&var) => (*tag, fields),
            Atom::Constant(id) if let Constant::Node(tag, fields) = &self.callees.module()[id] => (*tag, fields),
            _ => return None,
        };
        Some((tag, fields.iter().map(|&field| self.resolve(field)).collect()))
    }

    fn atom(&mut self, scope: &mut Scope, atom: Atom) -> Atom {
        match atom.var().map_or(Meaning::Atom(atom), |var| scope.meanings[&var]) {
            Meaning::Atom(atom) => self.resolve(atom),
            Meaning::Waiting(var, sharing, body) => deep(|| self.delay(scope, var, sharing, body)),
        }
    }

    fn atoms(&mut self, scope: &mut Scope, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(scope, atom)).collect()
    }

    fn build(&mut self, tag: Tag, fields: Vec<Atom>) -> Atom {
        // A function that a recursion leads back to in this way must be found out before it is inlined.
        if let Some(partial) = self.callees.module()[tag].partial {
            self.callees.inlinable(partial.callees[0]);
        }
        let fact = Fact::Node(tag, fields[..].into());
        let built = self.callees.module_mut().node(&mut self.code, tag, fields);
        if let Atom::Var(var) = built {
            self.learn(var, fact);
        }
        built
    }

    fn delay(&mut self, scope: &mut Scope, old: Var, sharing: Sharing, body: BlockId) -> Atom {
        let is_unobserved = scope.source.function.facts.unobserved.contains(&old);
        if is_unobserved && self.is_already_value(scope, sharing, body) {
            self.progressed = true;
            return match self.block(scope, body) {
                End::Force(var) => Atom::Var(var),
                end => self.eval(end),
            };
        }
        let own = matches!(sharing, Sharing::Recursive(_)).then(|| self.code.var());
        scope.meanings.extend(own.map(|own| (old, Meaning::Atom(Atom::Var(own)))));
        let body = self.branch(|simplifier| simplifier.block(scope, body));
        let block = &self.code.function()[body];
        self.progressed |= is_unobserved && block.steps.is_empty() && matches!(block.end, End::Return(_));
        let var = own.unwrap_or_else(|| self.code.var());
        self.code.push(Step::Delay(var, sharing, body));
        if is_unobserved {
            self.code.function_mut().facts.unobserved.insert(var);
        }
        if scope.source.function.facts.lasting.contains(&old) {
            self.code.function_mut().facts.lasting.insert(var);
        }
        if let Some(&test) = scope.source.function.facts.common_tests.get(&old) {
            self.code.function_mut().facts.common_tests.insert(var, test);
        }
        if sharing.is_shared() {
            self.learn(var, Fact::SharedCall);
        }
        Atom::Var(var)
    }

    /// Whether a call does no more than allocate a little, or stand for another variable.
    fn is_already_value(&self, scope: &Scope, sharing: Sharing, body: BlockId) -> bool {
        let block = &scope.source.function[body];
        let module = self.callees.module();
        let makes_function =
            matches!(block.steps.last(), Some(Step::Build(_, tag, _)) if module[*tag].partial.is_some());
        let allocates = |step: &Step| match step {
            Step::Build(..) => true,
            Step::Delay(..) => makes_function && sharing == Sharing::Shared,
            Step::Fresh(_) | Step::Eval(..) => false,
        };
        let ends_at_once = match block.end {
            End::Return(_) => true,
            End::Force(var) => {
                scope.source.function.facts.all_shared && matches!(scope.meanings.get(&var), Some(Meaning::Atom(_)))
            }
            _ => false,
        };
        let small = block.steps.len() <= 3 && block.steps.iter().all(allocates);
        matches!(sharing, Sharing::Shared | Sharing::Marked) && small && ends_at_once
    }

    fn eval(&mut self, end: End) -> Atom {
        let forced = if let End::Force(var) = end { Some(var) } else { None };
        let evaluates = !matches!(end, End::Return(_));
        let primitive = if let End::Primitive(op, operands, _) = &end { Some((*op, operands.clone())) } else { None };
        let result = self.code.eval(end);
        if let (Some((op, operands)), Atom::Var(var)) = (primitive, result) {
            self.note_result(op, &operands, var);
            // A marked call in a part of an operand may give another value the next time.
            if matches!(op, Op::Arithmetic { on, .. } if on != Operands::Any || !self.callees.module().has_marks) {
                self.computed.insert((op, operands), result);
            }
        }
        if evaluates && let Atom::Var(var) = result {
            self.learn(var, Fact::Evaluated);
        }
        // A marked call is not its value: the next demand may give another.
        if let Some(var) = forced
            && matches!(self.facts.get(&var), Some(Fact::SharedCall))
        {
            self.learn(var, Fact::Same(result));
        }
        result
    }

    /// Writes the steps of a block at the current place, and returns its end.
    fn block(&mut self, scope: &mut Scope, id: BlockId) -> End {
        let source = scope.source;
        let block = &source.function[id];
        // An `Eval` whose result goes straight to a context waits for that, past any allocations.
        let mut waiting: Option<&End> = None;
        for (index, step) in block.steps.iter().enumerate() {
            let occurrences = source.occurrences[step.var().0 as usize];
            let meaning = match step {
                Step::Delay(var, sharing, body) if occurrences.moves_to_uses => Meaning::Waiting(*var, *sharing, *body),
                Step::Delay(var, sharing, body) => Meaning::Atom(deep(|| self.delay(scope, *var, *sharing, *body))),
                Step::Build(_, tag, fields) => {
                    let fields = self.atoms(scope, fields);
                    Meaning::Atom(self.build(*tag, fields))
                }
                Step::Fresh(_) => {
                    let var = self.code.step(Step::Fresh);
                    self.learn(var, Fact::Evaluated);
                    Meaning::Atom(Atom::Var(var))
                }
                Step::Eval(_, end)
                    if waiting.is_none() && occurrences.count == 1 && meets_context(&source.function, block, index) =>
                {
                    waiting = Some(end);
                    continue;
                }
                Step::Eval(_, end) => match deep(|| self.end_after(scope, waiting.take(), end)) {
                    End::Fail => return End::Fail,
                    end => Meaning::Atom(self.eval(end)),
                },
            };
            scope.meanings.insert(step.var(), meaning);
        }
        deep(|| self.end_after(scope, waiting, &block.end))
    }

    fn end(&mut self, scope: &mut Scope, end: &End) -> End {
        match end {
            End::Return(atom) => End::Return(self.atom(scope, *atom)),
            End::Force(var) => match scope.meanings[var] {
                Meaning::Waiting(_, _, body) => {
                    self.progressed = true;
                    self.block(scope, body)
                }
                Meaning::Atom(atom) => match self.resolve(atom) {
                    Atom::Var(var) if matches!(self.facts.get(&var), None | Some(Fact::SharedCall)) => {
                        if scope.source.function.facts.all_shared {
                            self.learn(var, Fact::SharedCall);
                        }
                        End::Force(var)
                    }
                    evaluated => End::Return(evaluated),
                },
            },
            End::Call(callee, arguments) => self.consume(scope, *callee, arguments).unwrap_or_else(|| {
                let arguments = self.atoms(scope, arguments);
                self.call(*callee, arguments)
            }),
            End::Apply { twin, function, arguments, span } => {
                let (function, arguments) = (self.atom(scope, *function), self.atoms(scope, arguments));
                self.apply(*twin, function, arguments, *span)
            }
            End::Primitive(Op::Ct, operands, _) if scope.source.function.facts.needs_no_ct => {
                End::Return(self.atom(scope, operands[0]))
            }
            End::Primitive(op, operands, span) => {
                let operands = self.atoms(scope, operands);
                self.primitive(*op, operands, *span)
            }
            End::Case(subject, arms) => {
                let subject = self.atom(scope, *subject);
                self.case(scope, subject, arms)
            }
            End::Choice(alternatives) => End::Choice(
                alternatives
                    .iter()
                    .map(|it| Alternative { body: self.branch(|s| s.block(scope, it.body)), ..*it })
                    .collect(),
            ),
            End::Fail => End::Fail,
        }
    }

    fn primitive(&mut self, op: Op, operands: Vec<Atom>, span: Span) -> End {
        if let Some(&result) = self.computed.get(&(op, operands.clone())) {
            return End::Return(self.resolve(result));
        }
        let holds = |holds| if holds { End::Return(Atom::TRUE) } else { End::Fail };
        if let Some(outcome) = Comparison::made_by(op, &operands).and_then(|comparison| self.outcome_of(comparison)) {
            let is_constraint = matches!(op, Op::Unify { .. } | Op::Differ { .. });
            return if is_constraint { holds(outcome) } else { End::Return(Atom::boolean(outcome)) };
        }
        let module = self.callees.module_mut();
        let literals: Option<Vec<Literal>> = operands.iter().map(|&operand| module.as_literal(operand)).collect();
        let equal = match (&operands[..], literals.as_deref()) {
            (_, Some([a, b])) => Some(compare_numbers(a, b).map_or(a == b, |order| order.is_eq())),
            ([Atom::Tag(a), Atom::Tag(b)], _) => Some(module.same_head(*a, *b)),
            _ => None,
        };
        match (op, literals, equal) {
            (Op::Arithmetic { operation, .. }, Some(literals), _)
                if operation.result_bits(&literals) <= MAX_FOLDED_BITS
                    && let Ok(result) = operation.apply(&literals) =>
            {
                End::Return(match result {
                    Computed::Literal(literal) => module.literal(&literal),
                    Computed::Bool(value) => Atom::boolean(value),
                })
            }
            (Op::Equal { .. }, _, Some(equal)) => End::Return(Atom::boolean(equal)),
            (Op::Unify { .. }, _, Some(equal)) => holds(equal),
            (Op::Differ { .. }, _, Some(equal)) => holds(!equal),
            _ => End::Primitive(op, operands, span),
        }
    }

    fn case(&mut self, scope: &mut Scope, subject: Atom, arms: &[Arm]) -> End {
        let known = self.node(subject).map(|(tag, fields)| (Atom::Tag(tag), fields));
        if let Some((key, fields)) =
            known.or_else(|| matches!(subject, Atom::Int(_) | Atom::Char(_)).then(|| (subject, Vec::new())))
        {
            self.progressed = true;
            let matches = |arm: &&Arm| match (arm.key, key) {
                (Atom::Tag(wanted), Atom::Tag(found)) => self.callees.module().same_head(wanted, found),
                (Atom::Constant(_), Atom::Int(found)) => {
                    self.callees.module().as_literal(arm.key).is_some_and(|it| it.by_value() == Literal::Int(found))
                }
                (wanted, found) => wanted == found,
            };
            let Some(arm) = arms.iter().find(matches) else { return End::Fail };
            scope.meanings.extend(arm.fields.iter().copied().zip(fields.into_iter().map(Meaning::Atom)));
            return self.block(scope, arm.body);
        }
        if let Some(only) = only_live_arm(&scope.source.function, arms) {
            // What follows the case moves into its one live arm, where the arm's facts hold.
            let mut copy =
                |arm: &Arm| Arm { key: arm.key, fields: self.code.vars(arm.fields.len()), body: self.code.block() };
            let copies: Vec<Arm> = arms.iter().map(&mut copy).collect();
            let copy = copies[only].clone();
            self.code.end(End::Case(subject, copies), copy.body);
            return self.arm(scope, subject, &arms[only], &copy.fields);
        }
        let copies = arms.iter().map(|arm| {
            let fields = self.code.vars(arm.fields.len());
            Arm { key: arm.key, body: self.branch(|simplifier| simplifier.arm(scope, subject, arm, &fields)), fields }
        });
        End::Case(subject, copies.collect())
    }

    fn arm(&mut self, scope: &mut Scope, subject: Atom, arm: &Arm, fields: &[Var]) -> End {
        let fields: Rc<[Atom]> = fields.iter().copied().map(Atom::Var).collect();
        scope.meanings.extend(arm.fields.iter().copied().zip(fields.iter().copied().map(Meaning::Atom)));
        if let Some(&tested) = subject.var().and_then(|var| self.tests.get(&var)) {
            self.compared.push(if arm.key == Atom::TRUE { tested } else { tested.negated() });
        }
        // A number is not its key, for the real 2.0 matches 2. Nor is a function, which may be a variant of it.
        match (subject, arm.key) {
            (_, Atom::Tag(tag)) if self.callees.module()[tag].partial.is_some() => {}
            (Atom::Var(var), Atom::Tag(tag)) if !fields.is_empty() => self.learn(var, Fact::Node(tag, fields)),
            (Atom::Var(var), Atom::Tag(_) | Atom::Char(_)) => self.learn(var, Fact::Same(arm.key)),
            _ => {}
        }
        self.block(scope, arm.body)
    }
}

/// The one arm that does not simply fail.
fn only_live_arm(function: &Function, arms: &[Arm]) -> Option<usize> {
    let mut live = (0..arms.len()).filter(|&index| !function[arms[index].body].only_fails());
    live.next().filter(|_| live.next().is_none())
}
