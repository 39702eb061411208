//! Damas-Milner inference, one group of mutually recursive functions at a time.
//!
//! Bindings are monomorphic and local functions have been lifted, so only whole groups are generalised and variables
//! need no levels. Expected types flow down into expressions, which puts an error at the smallest part that does not fit.

mod expressions;
mod mismatch;
mod numbers;
mod opaque;
mod scheme;
mod table;
mod unifier;

pub(crate) use numbers::{NumberType, NumberTypes, TypeVariable};
pub use scheme::Scheme;
pub(crate) use scheme::{MAX_TYPE_SIZE, Node, SchemeBuilder};
pub use table::{TypeId, TypeTable};

use crate::{DataId, FunId, Hint, Pattern, Primitive, Program, Rule, Typing, VarId};
use numbers::{NumberSites, NumericVariables};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use scheme::Class;
use std::sync::Arc;
use toy_syntax::{Diagnostic, Span};
use unifier::{Type, Unifier};

/// What types say about single places in the text, for later passes to act on.
#[derive(Default)]
pub(crate) struct Facts {
    pub numbers: NumberTypes,
    pub character_ranges: FxHashSet<Span>,
    pub hints: FxHashMap<(Span, FunId), Hint>,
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
        let schemes = checker.group(&group, found);
        for ((function, _), scheme) in group.into_iter().zip(schemes) {
            if !program[*function].has_whole_signature() {
                program.function_mut(*function).scheme = Some(scheme);
            }
        }
    }
    opaque::check(program, layer, &partial_patterns, found);
    facts
}

/// Callees come before their callers. A use of a function with a signature ties no group together.
fn groups<'r>(program: &Program, layer: &'r [(FunId, Vec<Rule>)]) -> Vec<Vec<&'r (FunId, Vec<Rule>)>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<FunId, NodeIndex> = layer.iter().map(|(id, _)| (*id, graph.add_node(()))).collect();
    for (caller, rules) in layer {
        let used: FxHashSet<FunId> = rules.iter().flat_map(Rule::functions).collect();
        let unsigned = used.iter().filter(|&&callee| !program[callee].has_whole_signature());
        graph.extend_with_edges(unsigned.filter_map(|callee| Some((nodes[caller], *nodes.get(callee)?))));
    }
    let members = |mut group: Vec<NodeIndex>| {
        group.sort();
        group.iter().map(|node| &layer[node.index()]).collect()
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}

type Checked = Result<(), Box<Diagnostic>>;

struct Checker<'a, 'r> {
    program: &'a Program,
    types: Unifier,
    /// The members of the group that have no signature, at their one type.
    members: FxHashMap<FunId, Type>,
    variables: FxHashMap<VarId, Type>,
    /// Places whose type matters, once it is known.
    number_sites: NumberSites,
    primitive_uses: Vec<(Span, FunId, Type)>,
    facts: &'a mut Facts,
    partial_patterns: &'a mut Vec<&'r Pattern>,
}

impl<'a, 'r> Checker<'a, 'r> {
    fn new(program: &'a Program, facts: &'a mut Facts, partial_patterns: &'a mut Vec<&'r Pattern>) -> Self {
        Checker {
            program,
            types: Unifier::default(),
            members: FxHashMap::default(),
            variables: FxHashMap::default(),
            number_sites: NumberSites::default(),
            primitive_uses: Vec::new(),
            facts,
            partial_patterns,
        }
    }

    fn group(&mut self, group: &[&'r (FunId, Vec<Rule>)], found: &mut Vec<Diagnostic>) -> Vec<Arc<Scheme>> {
        let own_types: Vec<Type> = group.iter().map(|(id, _)| self.own_type(*id, group.len() == 1)).collect();
        let reported = found.len();
        let mut number_sites = Vec::new();
        for ((id, rules), &own) in group.iter().zip(&own_types) {
            found.extend(rules.iter().filter_map(|rule| self.rule(*id, rule, own).err()).map(|error| *error));
            number_sites.push((*id, std::mem::take(&mut self.number_sites)));
        }
        if found.len() > reported {
            // A faulty function fits every use, so that its callers add no errors of their own.
            return group.iter().map(|_| Arc::new(Scheme::any())).collect();
        }
        self.record_hints();
        let mut schemes = Vec::new();
        let mut members = FxHashMap::default();
        for ((id, _), &own) in group.iter().zip(&own_types) {
            let (scheme, numeric_variables) = self.scheme_of_member(*id, own);
            schemes.push(scheme);
            members.insert(*id, numeric_variables);
        }
        self.record_numbers(&number_sites, &members);
        schemes
    }

    /// The type of a function in its own rules.
    fn own_type(&mut self, id: FunId, is_alone: bool) -> Type {
        let function = &self.program[id];
        let mut own = match &function.scheme {
            Some(signature) if function.has_whole_signature() => return self.types.instantiate_rigid(signature),
            Some(signature) if is_alone => self.types.instantiate_rigid(signature),
            // A member has one type in all its group, so the variables of two signatures may have to be the same.
            Some(signature) => self.types.instantiate(signature, |origin| origin),
            None => self.types.variable(),
        };
        for _ in 0..function.captured {
            let captured = self.types.variable();
            own = self.types.apply(DataId::FUNCTION, &[captured, own], function.span);
        }
        self.members.insert(id, own);
        own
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

    fn rule(&mut self, function: FunId, rule: &'r Rule, own: Type) -> Checked {
        self.variables.clear();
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
