//! Conditions that only give a name to a value, which need no free variable.
//!
//! ```text
//! fib N = A + B <== A == fib (N - 1), …       A is the `Name` of the call
//! sort Xs = … <== split Xs == (Low, High)     a `case` on the pair, and a `Name` of each field
//! ```
//!
//! Nothing has seen such a variable before, so binding it cannot fail and wakes nothing. Without it the function may
//! turn out to make no choice, and then every other optimisation applies to it. Only `/=` can tell the difference, since
//! it gives up a trial at any binding. So the variables stay in a function that a trial may reach.

use super::effects::{Analysis, Stage};
use super::taint::{NONE, guarded_in};
use crate::{Arm, Atom, Block, BlockId, End, FnId, Function, Module, Op, Step, Tag, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Span, deep};

pub(super) fn name_values(module: &mut Module) {
    let with_sites = |id: FnId| Some((id, Finder::sites(module, &module[id]))).filter(|(_, sites)| !sites.is_empty());
    let mut found: Vec<(FnId, Vec<Site>)> = module.reachable().into_iter().filter_map(with_sites).collect();
    while !found.is_empty() {
        let mut named = module.clone();
        for (id, sites) in &found {
            rewrite(&mut named.functions[id.0 as usize], sites);
        }
        let on_trial = Analysis::of(&mut named, Stage::Naming).seen_guards;
        let count = found.len();
        found.retain(|&(id, _)| guarded_in(id) & on_trial == NONE);
        if found.len() == count {
            *module = named;
            return;
        }
    }
}

/// A `Unify` with a new variable, or a new node of such, on one side.
struct Site {
    block: BlockId,
    index: usize,
    value: Atom,
    /// The node's own variable and tag.
    node: Option<(Var, Tag)>,
    names: Vec<Var>,
    span: Span,
}

/// Steps are numbered in the order of the text.
type Number = usize;

struct Finder<'f> {
    module: &'f Module,
    function: &'f Function,
    next: Number,
    /// The steps that use each variable, in order.
    uses: FxHashMap<Var, Vec<Number>>,
    /// The delayed block, or the body, in which each free variable is made.
    made_in: FxHashMap<Var, BlockId>,
    nodes: FxHashMap<Var, (Number, Tag, &'f [Atom])>,
    /// One past the last step inside each block.
    ends: FxHashMap<BlockId, Number>,
    equations: Vec<Equation>,
}

struct Equation {
    block: BlockId,
    index: usize,
    number: Number,
    /// As for `Finder::made_in`.
    within: BlockId,
    sides: [Atom; 2],
    span: Span,
}

impl<'f> Finder<'f> {
    /// In the order of the text.
    fn sites(module: &'f Module, function: &'f Function) -> Vec<Site> {
        if !function.has_end(|end| matches!(end, End::Primitive(Op::Unify { .. }, ..))) {
            return Vec::new();
        }
        let mut finder = Finder {
            module,
            function,
            next: 0,
            uses: FxHashMap::default(),
            made_in: FxHashMap::default(),
            nodes: FxHashMap::default(),
            ends: FxHashMap::default(),
            equations: Vec::new(),
        };
        finder.block(Function::BODY, Function::BODY);
        let site = |equation: &Equation| {
            let [left, right] = equation.sides;
            finder.site(equation, left, right).or_else(|| finder.site(equation, right, left))
        };
        finder.equations.iter().filter_map(site).collect()
    }

    fn block(&mut self, id: BlockId, within: BlockId) {
        let block = &self.function[id];
        for index in 0..=block.steps.len() {
            let number = self.next;
            self.next += 1;
            match block.steps.get(index) {
                Some(Step::Fresh(var)) => _ = self.made_in.insert(*var, within),
                Some(Step::Build(var, tag, fields)) => {
                    fields.iter().for_each(|&field| self.note_use(field, number));
                    self.nodes.insert(*var, (number, *tag, fields));
                }
                Some(Step::Delay(_, _, body)) => deep(|| self.block(*body, *body)),
                Some(Step::Eval(..)) | None => {
                    let end = block.end_at(index);
                    end.each_atom(|atom| self.note_use(atom, number));
                    end.each_block(|inner| deep(|| self.block(inner, within)));
                    if let End::Primitive(Op::Unify { .. }, sides, span) = end {
                        let (sides, span) = ([sides[0], sides[1]], *span);
                        self.equations.push(Equation { block: id, index, number, within, sides, span });
                    }
                }
            }
        }
        self.ends.insert(id, self.next);
    }

    fn note_use(&mut self, atom: Atom, number: Number) {
        if let Atom::Var(var) = atom {
            self.uses.entry(var).or_default().push(number);
        }
    }

    fn site(&self, equation: &Equation, pattern: Atom, value: Atom) -> Option<Site> {
        let &Equation { block, index, number, span, .. } = equation;
        let pattern = pattern.var()?;
        let Some(&(built_at, tag, fields)) = self.nodes.get(&pattern) else {
            let site = Site { block, index, value, node: None, names: vec![pattern], span };
            return self.is_named_by(equation, pattern, number).then_some(site);
        };
        let names: Vec<Var> = fields.iter().map(|field| field.var()).collect::<Option<_>>()?;
        let suits = self.module[tag].partial.is_none()
            && self.uses[&pattern] == [number]
            && names.iter().all(|&name| self.is_named_by(equation, name, built_at));
        suits.then_some(Site { block, index, value, node: Some((pattern, tag)), names, span })
    }

    /// Whether a variable is free, is new at each run of the equation, and has only one use that does not follow that.
    fn is_named_by(&self, equation: &Equation, var: Var, first_use: Number) -> bool {
        let follows = |number| (equation.number + 1..self.ends[&equation.block]).contains(number);
        let uses = &self.uses[&var];
        self.made_in.get(&var) == Some(&equation.within) && uses[0] == first_use && uses[1..].iter().all(follows)
    }
}

fn rewrite(function: &mut Function, sites: &[Site]) {
    // A site moves the steps after it, so the later ones go first.
    for site in sites.iter().rev() {
        let block = &mut function[site.block];
        let mut rest = Block { steps: block.steps.split_off(site.index), end: std::mem::take(&mut block.end) };
        *rest.end_at_mut(0) = End::Return(Atom::TRUE);
        let naming = |name, value| Step::Eval(name, End::Primitive(Op::Name, vec![value], site.span));
        let Some((_, tag)) = site.node else {
            block.steps.push(naming(site.names[0], site.value));
            block.steps.append(&mut rest.steps);
            block.end = rest.end;
            continue;
        };
        let (mut fields, mut steps) = (Vec::new(), Vec::new());
        for &name in &site.names {
            let (field, value) = (function.add_variable(), function.add_variable());
            fields.push(field);
            steps.extend([Step::Eval(value, End::Force(field)), naming(name, Atom::Var(value))]);
        }
        steps.append(&mut rest.steps);
        let body = function.add_block(Block { steps, end: rest.end });
        function[site.block].end = End::Case(site.value, vec![Arm { key: Atom::Tag(tag), fields, body }]);
    }
    let nodes = sites.iter().filter_map(|site| site.node).map(|(var, _)| var);
    let gone: FxHashSet<Var> = sites.iter().flat_map(|site| site.names.iter().copied()).chain(nodes).collect();
    for block in &mut function.blocks {
        block.steps.retain(|step| matches!(step, Step::Eval(..)) || !gone.contains(&step.var()));
    }
}
