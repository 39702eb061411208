//! The types of the parts of a value, worked out as it is read. Equal types get equal ids, so lookups are cached.

use super::scheme::{Node, Part, Scheme};
use crate::term::Symbol;
use crate::{DataId, Program};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

impl TypeId {
    /// Stands for a type variable, and fits every value.
    pub const UNKNOWN: TypeId = TypeId(u32::MAX);
}

/// The type of a value, the symbol at its head, and how many arguments that has.
type Application = (TypeId, Symbol, usize);

#[derive(Default)]
pub struct TypeTable {
    types: IndexSet<(DataId, Box<[TypeId]>), FxBuildHasher>,
    arguments: FxHashMap<Application, Option<Rc<[TypeId]>>>,
}

impl TypeTable {
    /// The types of the first `count` parameters of a function, then that of its result.
    pub fn signature(&mut self, scheme: Option<&Scheme>, count: usize) -> Vec<TypeId> {
        let Some(scheme) = scheme else { return vec![TypeId::UNKNOWN; count + 1] };
        let (parameters, result) = scheme.split(count);
        let all = self.intern(scheme, &FxHashMap::default());
        parameters.into_iter().chain([result]).map(|node| all[node as usize]).collect()
    }

    pub fn head(&self, of: TypeId) -> Option<DataId> {
        self.types.get_index(of.0 as usize).map(|entry| entry.0)
    }

    /// The type of the elements, if `of` is a list type.
    pub fn element(&self, of: TypeId) -> TypeId {
        match self.types.get_index(of.0 as usize) {
            Some((DataId::LIST, element)) => element[0],
            _ => TypeId::UNKNOWN,
        }
    }

    /// The types of `count` arguments of `symbol` in a value of type `whole`; `None` if no such value has that type.
    pub fn arguments(
        &mut self,
        program: &Program,
        whole: TypeId,
        symbol: Symbol,
        count: usize,
    ) -> Option<Rc<[TypeId]>> {
        if let Some(known) = self.arguments.get(&(whole, symbol, count)) {
            return known.clone();
        }
        let scheme = match symbol {
            Symbol::Constructor(constructor) => Some(&program[constructor].scheme),
            Symbol::Function(function) => program[function].scheme.as_ref(),
        };
        let found = match scheme.map(|scheme| (scheme, scheme.split(count))) {
            Some((scheme, (parameters, result))) if parameters.len() == count => {
                self.matching(scheme, result, whole).map(|variables| {
                    let all = self.intern(scheme, &variables);
                    parameters.iter().map(|&node| all[node as usize]).collect()
                })
            }
            _ => Some(vec![TypeId::UNKNOWN; count].into()),
        };
        self.arguments.insert((whole, symbol, count), found.clone());
        found
    }

    fn matching(&self, scheme: &Scheme, pattern: Node, subject: TypeId) -> Option<FxHashMap<Node, TypeId>> {
        let mut matched = FxHashMap::default();
        let mut pending = vec![(pattern, subject)];
        while let Some((node, subject)) = pending.pop() {
            let Some((data, arguments)) = self.types.get_index(subject.0 as usize) else { continue };
            match (matched.insert(node, subject), scheme.part(node)) {
                (None, Part::Apply(wanted, _)) if wanted != data => return None,
                (None, Part::Apply(_, parts)) => pending.extend(parts.iter().copied().zip(arguments.iter().copied())),
                _ => {}
            }
        }
        Some(matched)
    }

    fn intern(&mut self, scheme: &Scheme, variables: &FxHashMap<Node, TypeId>) -> Vec<TypeId> {
        let mut all: Vec<TypeId> = Vec::with_capacity(scheme.parts.len());
        for (node, (part, _)) in (0..).zip(&scheme.parts) {
            all.push(match part {
                Part::Variable(_) => variables.get(&node).copied().unwrap_or(TypeId::UNKNOWN),
                Part::Apply(data, parts) => {
                    let arguments = parts.iter().map(|&part| all[part as usize]).collect();
                    TypeId(self.types.insert_full((*data, arguments)).0 as u32)
                }
            });
        }
        all
    }
}
