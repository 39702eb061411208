//! Damas-Milner inference, one group of mutually recursive functions at a time.
//!
//! Bindings are monomorphic, and [local functions](locals) find out what is general in them at each use, so variables
//! need no levels. Expected types flow down into expressions, which puts an error at the smallest part that does not fit.

mod expressions;
mod in_rules;
mod locals;
mod mismatch;
mod numbers;
mod opaque;
mod scheme;
mod table;
mod unifier;

pub(crate) use in_rules::TypeInRule;
pub(crate) use numbers::{NumberType, NumberTypes, TypeVariable};
pub use scheme::Scheme;
pub(crate) use scheme::{MAX_TYPE_SIZE, Node, SchemeBuilder};
pub use table::{TypeId, TypeTable};

use crate::{DataId, FunId, Hint, Origin, Pattern, Primitive, Program, Rule, Typing, VarId};
use locals::Local;
use numbers::NumberSites;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use scheme::Class;
use std::sync::Arc;
use toy_syntax::{Diagnostic, Span};
use unifier::{NumericVariables, Type, Unifier};

/// What types say about single places in the text, for later passes to act on.
#[derive(Default)]
pub(crate) struct Facts {
    pub numbers: NumberTypes,
    pub character_ranges: FxHashSet<Span>,
    pub hints: FxHashMap<(Span, FunId), Hint>,
    /// Only for a survey.
    variable_types: Vec<(VarId, TypeInRule)>,
}

/// Gives each function its scheme.
pub(crate) fn check_layer(program: &mut Program, layer: &[(FunId, Vec<Rule>)], found: &mut Vec<Diagnostic>) -> Facts {
    let mut facts = Facts::default();
    if program.typing == Typing::Untyped {
        return facts;
    }
    let mut partial_patterns = Vec::new();
    for group in groups(program, layer) {
        let mut checker = Checker::new(program, &mut facts, &mut partial_patterns);
        let reported = found.len();
        for (function, scheme) in checker.group(&group, found) {
            if !program[function].has_whole_signature() {
                if let Some(survey) = program.survey.as_mut().filter(|_| found.len() > reported) {
                    survey.untyped.insert(function);
                }
                program.function_mut(function).scheme = Some(scheme);
            }
        }
    }
    if let Some(survey) = &mut program.survey {
        survey.variable_types.extend(std::mem::take(&mut facts.variable_types));
    }
    opaque::check(program, layer, &partial_patterns, found);
    facts
}

/// A top-level function, and then the local functions in it.
type Family<'r> = &'r [(FunId, Vec<Rule>)];

/// Callees come before their callers. A use of a function with a signature ties no group together.
fn groups<'r>(program: &Program, layer: &'r [(FunId, Vec<Rule>)]) -> Vec<Vec<Family<'r>>> {
    let families: Vec<Family> = layer.chunk_by(|_, (next, _)| program[*next].origin == Origin::Nested).collect();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<FunId, NodeIndex> = families.iter().map(|family| (family[0].0, graph.add_node(()))).collect();
    for family in &families {
        let used: FxHashSet<FunId> = family.iter().flat_map(|(_, rules)| rules).flat_map(Rule::functions).collect();
        let unsigned = used.iter().filter(|&&callee| program[callee].scheme.is_none());
        graph.extend_with_edges(unsigned.filter_map(|callee| Some((nodes[&family[0].0], *nodes.get(callee)?))));
    }
    let members = |mut group: Vec<NodeIndex>| {
        group.sort();
        group.iter().map(|node| families[node.index()]).collect()
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}

type Checked = Result<(), Box<Diagnostic>>;

struct Checker<'a, 'r> {
    program: &'a Program,
    types: Unifier,
    /// The functions whose types are still being found, each at its one type: the members of the group that have no
    /// signature, and the local functions around the present place.
    members: FxHashMap<FunId, Type>,
    locals: FxHashMap<FunId, Local<'r>>,
    /// Parts of a local function's type, each with its copy at a use in the function's own rules.
    early_copies: Vec<(FunId, Span, [Type; 2])>,
    variables: FxHashMap<VarId, Type>,
    /// The functions whose rules have been checked.
    finished: Vec<Finished>,
    faults: Vec<Diagnostic>,
    /// Places whose type matters, once it is known.
    number_sites: NumberSites,
    primitive_uses: Vec<(Span, FunId, Type)>,
    facts: &'a mut Facts,
    partial_patterns: &'a mut Vec<&'r Pattern>,
}

struct Finished {
    id: FunId,
    own: Type,
    number_sites: NumberSites,
}

impl<'a, 'r> Checker<'a, 'r> {
    fn new(program: &'a Program, facts: &'a mut Facts, partial_patterns: &'a mut Vec<&'r Pattern>) -> Self {
        Checker {
            program,
            types: Unifier::default(),
            members: FxHashMap::default(),
            locals: FxHashMap::default(),
            early_copies: Vec::new(),
            variables: FxHashMap::default(),
            finished: Vec::new(),
            faults: Vec::new(),
            number_sites: NumberSites::default(),
            primitive_uses: Vec::new(),
            facts,
            partial_patterns,
        }
    }

    fn group(&mut self, group: &[Family<'r>], found: &mut Vec<Diagnostic>) -> Vec<(FunId, Arc<Scheme>)> {
        let mut own_types = Vec::new();
        for family in group {
            own_types.push(match &self.program[family[0].0].scheme {
                Some(signature) => self.types.instantiate_rigid(signature),
                None => *self.members.entry(family[0].0).or_insert(self.types.variable()),
            });
            self.locals.extend(family[1..].iter().map(|(id, rules)| (*id, Local::new(rules))));
        }
        for (family, &own) in group.iter().zip(&own_types) {
            self.rules(family[0].0, &family[0].1, own);
        }
        if self.program.survey.is_some() {
            let found = self.types_of_variables(group, &own_types);
            self.facts.variable_types.extend(found);
        }
        if self.faults.is_empty() {
            self.check_local_signatures();
        }
        if !self.faults.is_empty() {
            found.append(&mut self.faults);
            // A faulty function fits every use, so that its callers add no errors of their own.
            return group.iter().copied().flatten().map(|(id, _)| (*id, Arc::new(Scheme::any()))).collect();
        }
        self.record_hints();
        let finished = std::mem::take(&mut self.finished);
        let mut schemes = Vec::new();
        let mut members = FxHashMap::default();
        for &Finished { id, own, .. } in &finished {
            let (scheme, numeric_variables) = self.scheme_of_member(id, own);
            schemes.push((id, scheme));
            members.insert(id, numeric_variables);
        }
        self.record_numbers(&finished, &members);
        schemes
    }

    fn scheme_of_member(&mut self, id: FunId, own: Type) -> (Arc<Scheme>, NumericVariables) {
        if let (Some(signature), true) = (&self.program[id].scheme, self.program[id].has_whole_signature()) {
            return (signature.clone(), Unifier::numeric_variables(signature, own));
        }
        let (scheme, nodes) = self.types.generalise_with_nodes(own);
        let numeric = nodes.into_iter().filter(|&(part, _)| self.types.class(part) >= Some(Class::Ordered));
        let mut variables: NumericVariables = numeric.map(|(part, node)| (node, part)).collect();
        variables.sort_by_key(|&(node, _)| node);
        (Arc::new(scheme), variables)
    }

    /// Says whether they have no fault.
    fn rules(&mut self, id: FunId, rules: &'r [Rule], own: Type) -> bool {
        let outer = std::mem::take(&mut self.number_sites);
        let faults: Vec<Diagnostic> =
            rules.iter().filter_map(|rule| self.rule(id, rule, own).err()).map(|it| *it).collect();
        self.finished.push(Finished { id, own, number_sites: std::mem::replace(&mut self.number_sites, outer) });
        let is_sound = faults.is_empty();
        self.faults.extend(faults);
        is_sound
    }

    fn rule(&mut self, function: FunId, rule: &'r Rule, own: Type) -> Checked {
        let (mut result, mut as_written) = (own, own);
        for (index, pattern) in rule.patterns.iter().enumerate() {
            let Some((parameter, rest)) = self.types.split_function(result, rule.span) else {
                return Err(self.too_many_patterns(function, pattern.span, as_written));
            };
            if index < self.program[function].captured {
                as_written = rest;
            }
            self.pattern(pattern, parameter)?;
            result = rest;
        }
        self.bindings(&rule.bindings)?;
        self.expression(&rule.body, result)?;
        rule.conditions.iter().try_for_each(|condition| self.condition(condition))
    }

    fn record_hints(&mut self) {
        for (span, function, instance) in std::mem::take(&mut self.primitive_uses) {
            let operand = self.types.split_function(instance, span).and_then(|(first, _)| self.types.head(first));
            let is_atomic = |data: DataId| {
                data != DataId::FUNCTION
                    && self.program[data].constructors.iter().all(|&it| self.program[it].arity == 0)
            };
            let hint = match self.program[function].primitive() {
                None | Some(Primitive::Show) => {
                    Hint::Shows(Arc::new(self.types.generalise(instance).without_origins()))
                }
                _ if operand == Some(DataId::REAL) => Hint::Real,
                Some(Primitive::Arithmetic(operation)) if !operation.orders() => continue,
                Some(Primitive::Arithmetic(_)) if operand == Some(DataId::CHAR) => Hint::Character,
                _ if operand.is_some_and(is_atomic) || self.types.takes_number(instance) => Hint::Atomic,
                _ => continue,
            };
            self.facts.hints.insert((span, function), hint);
        }
    }
}
