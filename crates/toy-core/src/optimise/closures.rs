//! Which partial applications each application may be given.
//!
//! Variables that may hold the same value are put in one class, as a type checker without polymorphism would do
//! (Steensgaard, "Points-to analysis in almost linear time"). A class of functions has one class for its arguments and
//! one for its results. That is coarse, but keeps apart what a program uses apart, such as its actions and its parsers.

use crate::graph::Reach;
use crate::{Atom, BlockId, Constant, End, FnId, Function, Module, Op, Operands, Step, Tag, Var};
use rustc_hash::FxHashMap;
use toy_front::Arithmetic;
use toy_front::term::Symbol;
use toy_syntax::deep;

pub(super) type Class = usize;

#[derive(Default)]
pub(super) struct Closures {
    /// For each function, and each variable that it applies, the class that takes the first argument.
    applied: FxHashMap<(FnId, Var), Class>,
    pub classes: Vec<ClassInfo>,
}

#[derive(Clone, Default)]
pub(super) struct ClassInfo {
    /// The functions that one more argument calls.
    pub callees: Vec<FnId>,
    /// Whether one more argument may only give a larger partial application.
    pub may_stay_partial: bool,
    /// The class of the results, if they may be applied in turn.
    pub result: Class,
}

impl Closures {
    /// The class that has nothing in it.
    const EMPTY: Class = 0;
    /// The class of an atom that is not a variable, which has every partial application.
    const ANY: Class = 1;

    pub fn of(module: &Module, reach: &Reach) -> Closures {
        let mut unifier = Unifier { module, nodes: Vec::new(), named: FxHashMap::default(), applied: Vec::new() };
        let tags = (0..module.tags.len() as u32).map(Tag);
        let escapes = |tag: &Tag| module[*tag].partial.is_some_and(|it| reach.escaping.contains(&it.callees[0]));
        let partials: Vec<Tag> = tags.filter(escapes).collect();
        if !partials.is_empty() {
            unifier.constants();
            partials.iter().for_each(|&tag| unifier.partial(tag));
            for &id in &reach.functions {
                let result = unifier.named(Name::Result(id));
                unifier.block(id, Function::BODY, result);
            }
        }
        unifier.finish(&partials)
    }

    /// The class that takes each of `count` arguments in turn.
    pub fn chain(&self, function: FnId, applied: Atom, count: usize) -> Vec<Class> {
        let first =
            applied.var().map_or(Self::ANY, |var| self.applied.get(&(function, var)).copied().unwrap_or(Self::EMPTY));
        std::iter::successors(Some(first), |&class| Some(self.classes[class].result)).take(count).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Variable(FnId, Var),
    Result(FnId),
    Partial(Tag),
    /// By symbol, since the variants of a function match the same patterns.
    Field(Symbol, usize),
}

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    /// The nodes of the argument and the result, once it is known to be a function.
    parts: Option<[usize; 2]>,
}

struct Unifier<'m> {
    module: &'m Module,
    nodes: Vec<Node>,
    named: FxHashMap<Name, usize>,
    applied: Vec<(FnId, Var)>,
}

impl Unifier<'_> {
    fn fresh(&mut self) -> usize {
        self.nodes.push(Node { parent: self.nodes.len(), parts: None });
        self.nodes.len() - 1
    }

    fn named(&mut self, name: Name) -> usize {
        self.named.get(&name).copied().unwrap_or_else(|| {
            let node = self.fresh();
            self.named.insert(name, node);
            node
        })
    }

    fn root(&mut self, mut node: usize) -> usize {
        while self.nodes[node].parent != node {
            self.nodes[node].parent = self.nodes[self.nodes[node].parent].parent;
            node = self.nodes[node].parent;
        }
        node
    }

    fn unify(&mut self, one: usize, other: usize) {
        let mut pending = Vec::new();
        let mut next = Some((one, other));
        while let Some((one, other)) = next.take().or_else(|| pending.pop()) {
            let (one, other) = (self.root(one), self.root(other));
            let (kept, merged) = (one.min(other), one.max(other));
            self.nodes[merged].parent = kept;
            match (self.nodes[kept].parts, self.nodes[merged].parts) {
                _ if kept == merged => {}
                (Some(ours), Some(theirs)) => pending.extend(ours.into_iter().zip(theirs)),
                (ours, theirs) => self.nodes[kept].parts = ours.or(theirs),
            }
        }
    }

    fn same(&mut self, node: usize, name: Name) {
        let other = self.named(name);
        self.unify(node, other);
    }

    fn parts(&mut self, function: usize) -> [usize; 2] {
        let root = self.root(function);
        let parts = self.nodes[root].parts.unwrap_or_else(|| [self.fresh(), self.fresh()]);
        self.nodes[root].parts = Some(parts);
        parts
    }

    fn flows(&mut self, id: FnId, atom: Atom, into: usize) {
        let tag = match atom {
            Atom::Var(var) => return self.same(into, Name::Variable(id, var)),
            Atom::Tag(tag) => tag,
            Atom::Constant(constant) if let Constant::Node(tag, _) = self.module[constant] => tag,
            _ => return,
        };
        if self.module[tag].partial.is_some() {
            self.same(into, Name::Partial(tag));
        }
    }

    fn fields(&mut self, id: FnId, tag: Tag, fields: impl Iterator<Item = Atom>) {
        for (index, field) in fields.enumerate() {
            let node = self.named(Name::Field(self.module[tag].symbol, index));
            self.flows(id, field, node);
        }
    }

    fn constants(&mut self) {
        let module = self.module;
        for constant in &module.constants {
            if let Constant::Node(tag, fields) = constant {
                self.fields(Module::GOAL, *tag, fields.iter().copied());
            }
        }
    }

    fn partial(&mut self, tag: Tag) {
        let info = &self.module[tag];
        let partial = info.partial.expect("it is a partial application");
        let own = self.named(Name::Partial(tag));
        let [argument, result] = self.parts(own);
        self.same(argument, Name::Field(info.symbol, info.size));
        for callee in partial.callees {
            self.same(argument, Name::Variable(callee, Var(info.size as u32)));
            self.same(result, if partial.missing == 1 { Name::Result(callee) } else { Name::Partial(Tag(tag.0 + 1)) });
        }
    }

    fn block(&mut self, id: FnId, block: BlockId, result: usize) {
        let module = self.module;
        for step in &module[id][block].steps {
            let own = self.named(Name::Variable(id, step.var()));
            match step {
                Step::Build(_, tag, fields) => {
                    self.flows(id, Atom::Tag(*tag), own);
                    self.fields(id, *tag, fields.iter().copied());
                }
                Step::Delay(_, _, body) => deep(|| self.block(id, *body, own)),
                Step::Eval(_, end) => self.end(id, end, own),
                Step::Fresh(_) => {}
            }
        }
        self.end(id, &module[id][block].end, result);
    }

    fn end(&mut self, id: FnId, end: &End, result: usize) {
        match end {
            End::Return(atom) => self.flows(id, *atom, result),
            End::Force(var) => self.flows(id, Atom::Var(*var), result),
            End::Call(callee, arguments) => {
                for (parameter, &argument) in self.module[*callee].parameters().zip(arguments) {
                    let parameter = self.named(Name::Variable(*callee, parameter));
                    self.flows(id, argument, parameter);
                }
                self.same(result, Name::Result(*callee));
            }
            End::Apply { function, arguments, .. } => {
                self.applied.extend(function.var().map(|var| (id, var)));
                let mut node = self.fresh();
                self.flows(id, *function, node);
                for &argument in arguments {
                    let [parameter, next] = self.parts(node);
                    self.flows(id, argument, parameter);
                    node = next;
                }
                self.unify(node, result);
            }
            End::Primitive(op, operands, _) => {
                let shared = match op {
                    // A variable on one side may be bound to the other.
                    Op::Equal { .. } | Op::Unify { .. } | Op::Differ { .. } => self.fresh(),
                    Op::Ct | Op::Tie | Op::NormalForm | Op::Name | Op::Once => result,
                    Op::Arithmetic { operation: Arithmetic::Min | Arithmetic::Max, on: Operands::Any, .. } => result,
                    Op::Gather => self.named(Name::Field(self.module[Tag::CONS].symbol, 0)),
                    Op::Arithmetic { .. }
                    | Op::Fails
                    | Op::Solve { .. }
                    | Op::Best(_)
                    | Op::Note(_)
                    | Op::Show(_)
                    | Op::Error
                    | Op::Pick
                    | Op::Odds
                    | Op::Move { .. }
                    | Op::Announce
                    | Op::Commit(_)
                    | Op::Effect(_)
                    | Op::AreFinal
                    | Op::PieceCount
                    | Op::Piece => return,
                };
                operands.iter().for_each(|&operand| self.flows(id, operand, shared));
            }
            End::Case(subject, arms) => {
                let node = self.fresh();
                self.flows(id, *subject, node);
                for arm in arms {
                    self.flows(id, arm.key, node);
                    if let Atom::Tag(tag) = arm.key {
                        self.fields(id, tag, arm.fields.iter().copied().map(Atom::Var));
                    }
                    deep(|| self.block(id, arm.body, result));
                }
            }
            End::Choice(alternatives) => alternatives.iter().for_each(|it| deep(|| self.block(id, it.body, result))),
            End::Fail => {}
        }
    }

    /// Numbers the classes that have a partial application in them.
    fn finish(mut self, partials: &[Tag]) -> Closures {
        let mut closures = Closures { classes: vec![ClassInfo::default(); 2], applied: FxHashMap::default() };
        closures.classes[Closures::ANY].result = Closures::ANY;
        let mut numbers = FxHashMap::default();
        for &tag in partials {
            let root = self.root(self.named[&Name::Partial(tag)]);
            let class = *numbers.entry(root).or_insert(closures.classes.len());
            closures.classes.resize(closures.classes.len().max(class + 1), ClassInfo::default());
            let partial = self.module[tag].partial.expect("it is a partial application");
            for class in [class, Closures::ANY] {
                let info = &mut closures.classes[class];
                match partial.callees {
                    _ if partial.missing > 1 => info.may_stay_partial = true,
                    [plain, twin] if plain == twin => info.callees.push(plain),
                    both => info.callees.extend(both),
                }
            }
        }
        for (&root, &class) in &numbers {
            let result = self.parts(root)[1];
            closures.classes[class].result = numbers.get(&self.root(result)).copied().unwrap_or(Closures::EMPTY);
        }
        for (id, var) in std::mem::take(&mut self.applied) {
            let root = self.root(self.named[&Name::Variable(id, var)]);
            closures.applied.extend(numbers.get(&root).map(|&class| ((id, var), class)));
        }
        closures
    }
}
