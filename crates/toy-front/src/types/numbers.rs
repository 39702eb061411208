//! Notes which kind of number each literal is, and at which kinds each function of `num A` is used.

use super::unifier::{NumericVariables, Type};
use super::{Checker, Finished};
use crate::{Arithmetic, DataId, FunId, Origin, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};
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
    /// The variables of functions whose values go to `sqrt`. Where nothing fixes such a type it is `real`, so that
    /// `sqrt (2 ^ (-1))` has a value.
    rooted: FxHashSet<(FunId, TypeVariable)>,
}

impl NumberTypes {
    pub fn has_reals(&self) -> bool {
        let of_uses = self.uses.values().flatten().map(|(_, its_type)| its_type);
        self.literals.values().chain(of_uses).any(|&its_type| its_type == NumberType::Real)
    }
}

/// The places in the rules of one function whose kind of number is known only when its whole group is checked.
#[derive(Default)]
pub(super) struct NumberSites {
    pub literals: Vec<(Span, Type)>,
    pub uses: Vec<(Span, FunId, NumericVariables)>,
    /// Uses of the group's own functions, which have no scheme yet, with the variables that are new there.
    pub member_uses: Vec<(Span, FunId, FxHashMap<Type, Type>)>,
}

impl Checker<'_, '_> {
    /// `members` has the variables of every function of the group, as they are inside the group.
    pub(super) fn record_numbers(&mut self, group: &[Finished], members: &FxHashMap<FunId, NumericVariables>) {
        let mut rooted = FxHashSet::default();
        for (_, function, variables) in group.iter().flat_map(|it| &it.number_sites.uses) {
            for &(variable, its_type) in variables {
                if self.is_rooted(*function, variable) {
                    rooted.insert(self.types.find(its_type));
                }
            }
        }
        // A local function is finished before those that use it at a type of their own.
        for (_, _, copies) in group.iter().flat_map(|it| &it.number_sites.member_uses) {
            let inherited = copies.iter().filter(|(original, _)| rooted.contains(original));
            let inherited: Vec<Type> = inherited.map(|(_, &copy)| self.types.find(copy)).collect();
            rooted.extend(inherited);
        }
        for Finished { id, number_sites, .. } in group {
            self.record_sites(*id, number_sites, members, &rooted);
        }
    }

    fn is_rooted(&self, function: FunId, variable: TypeVariable) -> bool {
        let mut layers = self.program.number_types.iter().map(|layer| &**layer).chain([&self.facts.numbers]);
        self.program[function].primitive() == Some(Primitive::Arithmetic(Arithmetic::Sqrt))
            || layers.any(|layer| layer.rooted.contains(&(function, variable)))
    }

    fn record_sites(
        &mut self,
        owner: FunId,
        sites: &NumberSites,
        members: &FxHashMap<FunId, NumericVariables>,
        rooted: &FxHashSet<Type>,
    ) {
        let mut own = FxHashMap::default();
        // A goal has no caller to fix its variables.
        if self.program[owner].origin != Origin::Goal {
            for &(variable, its_type) in &members[&owner] {
                let its_type = self.types.find(its_type);
                own.insert(its_type, variable);
                if rooted.contains(&its_type) {
                    self.facts.numbers.rooted.insert((owner, variable));
                }
            }
        }
        let mut uses = sites.uses.clone();
        for (span, function, copies) in &sites.member_uses {
            let copies: FxHashMap<Type, Type> = copies.iter().map(|(&of, &copy)| (self.types.find(of), copy)).collect();
            let here = |&(variable, own): &(TypeVariable, Type)| (variable, copies.get(&own).copied().unwrap_or(own));
            uses.push((*span, *function, members[function].iter().map(here).collect()));
        }
        let mut number_type = |of: Type| match (self.types.head(of), self.types.find(of)) {
            (Some(DataId::REAL), _) => Some(NumberType::Real),
            (Some(_), _) => None,
            (None, unknown) if let Some(&variable) = own.get(&unknown) => Some(NumberType::Variable(variable)),
            (None, unknown) => rooted.contains(&unknown).then_some(NumberType::Real),
        };
        for &(span, literal) in &sites.literals {
            if let Some(its_type) = number_type(literal) {
                self.facts.numbers.literals.insert(span, its_type);
            }
        }
        for (span, function, variables) in uses {
            let types: Vec<_> =
                variables.iter().filter_map(|&(variable, at)| Some((variable, number_type(at)?))).collect();
            if !types.is_empty() {
                self.facts.numbers.uses.insert((span, function), types);
            }
        }
    }
}
