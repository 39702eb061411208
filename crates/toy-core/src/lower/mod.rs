//! From rules to Core, for just the functions that the goal reaches.
//!
//! `rt` and `rRt` end here: each expression is translated under a [`Regime`], which decides whether its calls are
//! marked and whether they call twins.

mod choices;
mod common_tests;
mod endless;
mod expressions;
mod finite;
mod matching;
mod notes;
pub(crate) mod overlap;
mod primitives;
mod solving;
mod variables;

use crate::ir::{Builder, Commitment};
use crate::{
    Alternative, Atom, BlockId, End, FnId, Function, Module, Options, Partial, Permissions, Sharing, Step, Tag,
    TagInfo, Written,
};
use common_tests::CommonTests;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use toy_front::term::Symbol;
use toy_front::{Annotation, ConId, FunId, Goal, Hint, Origin, Program};
use toy_syntax::Span;
use variables::Variables;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Regime {
    CallTime,
    /// Inside `rt`.
    Marked,
    /// Inside `rRt` or a twin.
    Twin,
}

impl Regime {
    fn under(self, annotation: Annotation) -> Regime {
        self.max(if annotation == Annotation::Rt { Regime::Marked } else { Regime::Twin })
    }

    fn is_twin(self) -> bool {
        self == Regime::Twin
    }
}

/// What the context wants of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Want {
    Value,
    /// `true` or failure, which lets `==` and `/=` be constraints and predicates end in tail calls.
    Truth,
}

/// One translation of a source function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Instance {
    symbol: Symbol,
    twin: bool,
    want: Want,
    hint: Hint,
}

struct Lowerer<'p> {
    program: &'p Program,
    options: Options,
    module: Module,
    instances: IndexMap<Instance, FnId, FxBuildHasher>,
    /// The first tag of each symbol's partial applications.
    families: IndexMap<Instance, Tag, FxBuildHasher>,
    outlined: Vec<expressions::Outlined<'p>>,
    applies_twins: bool,
    /// Whether any call other than a selection is marked.
    has_marks: bool,
    aliases: Aliases,
    /// The function being written.
    current: FnId,
    code: Builder,
    variables: Variables,
    depth: usize,
    alternatives: usize,
    /// How many choices have been given a label to commit by.
    labels: u32,
    /// In traced code, the number of the record that is being written for.
    record: Option<Atom>,
    /// The functions that traced code computes once.
    constants: FxHashSet<FnId>,
    common_tests: CommonTests,
    repeatable: overlap::Repeatable,
}

/// What the code has besides the rules as they are written.
#[derive(Clone, Copy)]
pub(crate) enum Extras<'a> {
    None,
    /// The functions have the same numbers as in the module without extras, of which `constants` speaks.
    Notes {
        constants: &'a FxHashSet<FnId>,
    },
    CommonTests {
        refused: &'a FxHashSet<Span>,
    },
}

/// What `X` stands for in a pattern such as `X@[0 | _]`, which looks below the root.
#[derive(Clone, Copy, PartialEq)]
enum Aliases {
    /// The node that was matched. `is_used` says whether there is any such pattern.
    AsGiven { is_used: bool },
    /// A new node of the parts as they were matched, since a marked call in the old one may give another value.
    Rebuilt,
}

pub(crate) fn lower(program: &Program, goal: &Goal, options: Options, extras: Extras) -> Module {
    let mut lowerer = lower_with(program, goal, options, extras, Aliases::AsGiven { is_used: false });
    if !lowerer.has_marks {
        share_selections(&mut lowerer.module);
    } else if lowerer.aliases == (Aliases::AsGiven { is_used: true }) {
        lowerer = lower_with(program, goal, options, extras, Aliases::Rebuilt);
    }
    Module { has_marks: lowerer.has_marks, ..lowerer.module }
}

fn lower_with<'p>(
    program: &'p Program,
    goal: &Goal,
    options: Options,
    extras: Extras,
    aliases: Aliases,
) -> Lowerer<'p> {
    let (traced, refused) = match extras {
        Extras::None => (None, None),
        Extras::Notes { constants } => (Some(constants), None),
        Extras::CommonTests { refused } => (None, Some(refused)),
    };
    let mut lowerer = Lowerer {
        program,
        options,
        module: Module {
            functions: vec![Function::default()],
            tags: (0..program.constructors.len() as u32).map(|id| constructor_tag(program, ConId(id))).collect(),
            constants: Default::default(),
            constant_partials: Default::default(),
            shown_types: Vec::new(),
            permissions: Permissions::default(),
            exclusive: Default::default(),
            offers: Default::default(),
            mixes_numbers: program.mixes_numbers,
            has_recursive_bindings: false,
            solves_reals: program.solves_reals,
            is_sampled: options.sampling,
            may_explode: false,
            has_marks: false,
            tracing: traced.map(|_| Default::default()),
        },
        instances: IndexMap::default(),
        families: IndexMap::default(),
        outlined: Vec::new(),
        applies_twins: false,
        has_marks: false,
        aliases,
        current: Module::GOAL,
        code: Builder::new("main".into(), goal.variables.len()),
        variables: Variables::default(),
        depth: 0,
        alternatives: 0,
        labels: 0,
        repeatable: Default::default(),
        record: None,
        constants: traced.cloned().unwrap_or_default(),
        common_tests: CommonTests::except(refused),
    };
    lowerer.entry(goal);
    lowerer.drain();
    lowerer
}

fn constructor_tag(program: &Program, id: ConId) -> TagInfo {
    let constructor = &program[id];
    let siblings = &program[constructor.data].constructors;
    TagInfo {
        symbol: Symbol::Constructor(id),
        size: constructor.arity,
        siblings: siblings[0].0..siblings[0].0 + siblings.len() as u32,
        recursive: constructor.scheme.parameter_heads().iter().map(|&head| head == Some(constructor.data)).collect(),
        partial: None,
    }
}

/// A selection is marked only in case the part that it selects is.
fn share_selections(module: &mut Module) {
    let blocks = module.functions.iter_mut().flat_map(|function| &mut function.blocks);
    for step in blocks.flat_map(|block| &mut block.steps) {
        if let Step::Delay(_, sharing @ Sharing::Marked, _) = step {
            *sharing = Sharing::Shared;
        }
    }
}

impl Lowerer<'_> {
    fn entry(&mut self, goal: &Goal) {
        let variables = self.code.function().parameters().map(Atom::Var).collect();
        let mut end = End::Call(self.function(goal.function, self.options.run_time_choice, Want::Value), variables);
        if goal.is_action {
            let action = self.delay(Sharing::Shared, |_| end);
            end = End::Call(self.function(self.program.known.run_action, false, Want::Value), vec![action]);
        }
        self.module.functions[0] = self.finish(end);
    }

    /// Translates instances until none asks for another.
    fn drain(&mut self) {
        let mut translated = 0;
        let mut twinned = 0;
        loop {
            if let Some(outlined) = self.outlined.pop() {
                self.translate_outlined(outlined);
            } else if let Some((instance, &id)) = self.instances.get_index(translated) {
                self.current = id;
                self.module.functions[id.0 as usize] = self.translate(&instance.clone());
                translated += 1;
            } else if let (true, Some((plain, &first))) = (self.applies_twins, self.families.get_index(twinned)) {
                let arity = plain.symbol.arity(self.program);
                let twin = self.instance(Instance { twin: true, ..plain.clone() });
                for info in &mut self.module.tags[first.0 as usize..][..arity] {
                    info.partial.as_mut().expect("a family has only partial applications").callees[1] = twin;
                }
                twinned += 1;
            } else {
                return;
            }
        }
    }

    fn translate(&mut self, instance: &Instance) -> Function {
        let name = instance.symbol.name(self.program);
        let name = format!(
            "{}{name}{}",
            if instance.twin { "_" } else { "" },
            if instance.want == Want::Truth { "?" } else { "" }
        );
        self.code = Builder::new(name.into(), instance.symbol.arity(self.program));
        self.variables.leave(0);
        self.record = None;
        let regime = if instance.twin { Regime::Twin } else { Regime::CallTime };
        let parameters: Vec<Atom> = self.code.function().parameters().map(Atom::Var).collect();
        let end = match instance.symbol {
            Symbol::Constructor(constructor) => End::Return(self.code.build(Tag::of(constructor), parameters)),
            Symbol::Function(id) => match self.program[id].primitive() {
                Some(primitive) => {
                    let operands: Vec<_> = parameters.into_iter().map(primitives::Operand::Given).collect();
                    self.primitive(primitive, &instance.hint, &operands, regime, Want::Value, self.program[id].span)
                }
                None => self.called(id, &parameters, regime, instance.want),
            },
        };
        let sources = if let Symbol::Function(id) = instance.symbol { vec![id] } else { Vec::new() };
        Function { sources, ..self.finish(end) }
    }

    fn finish(&mut self, end: End) -> Function {
        self.common_tests.leave_function();
        std::mem::replace(&mut self.code, Builder::new("".into(), 0)).finish(end)
    }

    fn instance(&mut self, instance: Instance) -> FnId {
        *self.instances.entry(instance).or_insert_with(|| self.module.add_function(Function::default()))
    }

    fn function(&mut self, id: FunId, twin: bool, want: Want) -> FnId {
        self.instance(Instance { symbol: Symbol::Function(id), twin, want, hint: Hint::None })
    }

    /// The tag of `symbol` applied to `count` arguments, fewer than it takes.
    fn partial_tag(&mut self, symbol: Symbol, count: usize, hint: &Hint, regime: Regime) -> Tag {
        // A partial application has no regime, but a lambda's text is part of the rule around it.
        let twin =
            regime.is_twin() && matches!(symbol, Symbol::Function(id) if self.program[id].origin == Origin::Local);
        let hint = if matches!(hint, Hint::Shows(_)) { hint.clone() } else { Hint::None };
        let instance = Instance { symbol, twin, want: Want::Value, hint };
        let first = self.families.get(&instance).copied().unwrap_or_else(|| {
            let first = Tag(self.module.tags.len() as u32);
            let arity = symbol.arity(self.program);
            let callees = [self.instance(instance.clone()); 2];
            self.module.tags.extend((0..arity).map(|size| TagInfo {
                symbol: original(symbol, self.program),
                size,
                siblings: 0..0,
                recursive: Vec::new(),
                partial: Some(Partial { missing: arity - size, callees }),
            }));
            *self.families.entry(instance).or_insert(first)
        });
        Tag(first.0 + count as u32)
    }

    /// The tag of a value that has `symbol` at its head and `count` arguments.
    fn tag(&mut self, symbol: Symbol, count: usize, hint: &Hint, regime: Regime) -> Tag {
        match symbol {
            Symbol::Constructor(constructor) if count == self.program[constructor].arity => Tag::of(constructor),
            _ => self.partial_tag(symbol, count, hint, regime),
        }
    }

    fn block(&mut self, body: impl FnOnce(&mut Self) -> End) -> BlockId {
        let block = self.code.block();
        let outer = self.code.enter(block);
        let depth = self.variables.depth();
        let end = toy_syntax::deep(|| body(self));
        self.variables.leave(depth);
        self.code.end(end, outer);
        block
    }

    fn alternative(&mut self, body: BlockId, weight: u32) -> Alternative {
        self.alternatives += 1;
        Alternative {
            body,
            weight,
            growth: Default::default(),
            commitment: Commitment::None,
            written: Written { function: self.current, serial: self.alternatives },
        }
    }

    fn delay(&mut self, sharing: Sharing, body: impl FnOnce(&mut Self) -> End) -> Atom {
        let body = self.block(body);
        Atom::Var(self.code.step(|var| Step::Delay(var, sharing, body)))
    }
}

/// Every copy of a function goes by the function's own symbol, so that nothing can tell them apart.
fn original(symbol: Symbol, program: &Program) -> Symbol {
    match symbol {
        Symbol::Function(id) => Symbol::Function(program.original(id)),
        Symbol::Constructor(_) => symbol,
    }
}

fn force(atom: Atom) -> End {
    atom.var().map_or(End::Return(atom), End::Force)
}
