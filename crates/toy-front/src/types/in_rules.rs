//! The types of variables, for a survey.

use super::scheme::TypeWriter;
use super::unifier::Type;
use super::{Checker, Family, Node, Scheme};
use crate::{DataId, Program, VarId};
use toy_syntax::Span;

const MAX_SHOWN: usize = 400;

/// A variable's type together with its function's, so that their letters agree.
#[derive(Clone, Debug)]
pub(crate) struct TypeInRule {
    both: Scheme,
    function: Node,
    variable: Node,
}

impl TypeInRule {
    pub fn show(&self, program: &Program) -> String {
        let mut writer = TypeWriter::new(&self.both, program, MAX_SHOWN);
        writer.show(self.function);
        writer.show(self.variable)
    }
}

impl Checker<'_, '_> {
    /// After a fault, they are as far as checking came.
    pub(super) fn types_of_variables(&mut self, group: &[Family], own_types: &[Type]) -> Vec<(VarId, TypeInRule)> {
        let mut variables: Vec<(Span, VarId, Type)> =
            self.variables.iter().map(|(&id, &its_type)| (self.program.variable_span(id), id, its_type)).collect();
        variables.sort_by_key(|&(span, ..)| span);
        let mut found = Vec::new();
        for (family, &own) in group.iter().zip(own_types) {
            for rule in &family[0].1 {
                let inside = &variables[variables.partition_point(|&(span, ..)| span < rule.whole.before())..];
                for &(_, id, its_type) in inside.iter().take_while(|(span, ..)| rule.whole.contains(*span)) {
                    let pair = self.types.apply(DataId::UNIT, &[own, its_type], Span::default());
                    let (both, nodes) = self.types.generalise_with_nodes(pair);
                    let [function, variable] = [own, its_type].map(|it| nodes[&self.types.find(it)]);
                    found.push((id, TypeInRule { both, function, variable }));
                }
            }
        }
        found
    }
}
