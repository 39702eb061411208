//! The constraints that the simplex cannot take until more is known of their variables.

use super::linear::Var;
use toy_front::Arithmetic;

#[derive(Clone)]
pub(super) enum Wait {
    NotZero(Var),
    Operation { operation: Arithmetic, operands: Vec<Var>, result: Var },
}

#[derive(Clone)]
pub(super) struct Waiting {
    pub wait: Wait,
    pub is_resolved: bool,
}

impl Waiting {
    pub fn variables(&self) -> Vec<Var> {
        match &self.wait {
            Wait::NotZero(var) => vec![*var],
            Wait::Operation { operands, result, .. } => operands.iter().chain([result]).copied().collect(),
        }
    }
}
