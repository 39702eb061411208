//! Notes which kind of number each literal is, and at which kinds each function of `num A` is used.

use super::Checker;
use super::unifier::Type;
use crate::{DataId, FunId};
use rustc_hash::FxHashMap;
use toy_syntax::Span;

/// A variable of a function's type, by its place in the scheme.
pub(crate) type TypeVariable = super::Node;

/// A numeric type that is not always `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberType {
    Real,
    /// Whatever this variable of the function around it stands for.
    Variable(TypeVariable),
}

/// The notes of one layer. What is missing from them is `int`.
#[derive(Debug, Default)]
pub(crate) struct NumberTypes {
    pub literals: FxHashMap<Span, NumberType>,
    /// For each use of a function, the types of its numeric variables there, in order.
    pub uses: FxHashMap<(Span, FunId), Vec<(TypeVariable, NumberType)>>,
}

impl NumberTypes {
    pub fn has_reals(&self) -> bool {
        let of_uses = self.uses.values().flatten().map(|(_, its_type)| its_type);
        self.literals.values().chain(of_uses).any(|&its_type| its_type == NumberType::Real)
    }
}

/// The numeric variables of a function's scheme, in order, each with the type that stands for it at one place.
pub(super) type NumericVariables = Vec<(TypeVariable, Type)>;

/// The places in the rules of one function whose kind of number is known only when its whole group is checked.
#[derive(Default)]
pub(super) struct NumberSites {
    pub literals: Vec<(Span, Type)>,
    pub uses: Vec<(Span, FunId, NumericVariables)>,
    /// Uses of the group's own members, which have no scheme yet.
    pub recursive_uses: Vec<(Span, FunId)>,
}

impl Checker<'_, '_> {
    /// `members` has the variables of every function of the group, as they are inside the group.
    pub(super) fn record_numbers(
        &mut self,
        owner: FunId,
        sites: &NumberSites,
        members: &FxHashMap<FunId, NumericVariables>,
    ) {
        let own: FxHashMap<Type, TypeVariable> =
            members[&owner].iter().map(|&(variable, its_type)| (self.types.find(its_type), variable)).collect();
        let mut number_type = |of: Type| match self.types.head(of) {
            Some(DataId::REAL) => Some(NumberType::Real),
            _ => own.get(&self.types.find(of)).map(|&variable| NumberType::Variable(variable)),
        };
        for &(span, literal) in &sites.literals {
            if let Some(its_type) = number_type(literal) {
                self.facts.numbers.literals.insert(span, its_type);
            }
        }
        let plain = sites.uses.iter().map(|(span, function, variables)| (*span, *function, variables));
        let recursive = sites.recursive_uses.iter().map(|(span, function)| (*span, *function, &members[function]));
        for (span, function, variables) in plain.chain(recursive) {
            let types: Vec<_> =
                variables.iter().filter_map(|&(variable, at)| Some((variable, number_type(at)?))).collect();
            if !types.is_empty() {
                self.facts.numbers.uses.insert((span, function), types);
            }
        }
    }
}
