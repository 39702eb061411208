//! A copy of what a search has left open, which outlives the search.

use super::linear::{Linear, Var};
use super::simplex::Simplex;
use super::tableau::Variable;
use super::waiting::Wait;

#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub variables: usize,
    waiting: usize,
}

/// Its variables have the numbers that they had, from `first` on.
#[derive(Default)]
pub(crate) struct Excerpt {
    first: u32,
    variables: Vec<Variable>,
    waiting: Vec<Wait>,
}

impl Excerpt {
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.variables[..])
            + self.variables.iter().flat_map(|it| &it.row).map(|it| it.bytes()).sum::<usize>()
    }
}

impl Simplex {
    pub(crate) fn extent(&self) -> Extent {
        Extent { variables: self.variable_count(), waiting: self.waiting.len() }
    }

    /// Linear constraints are known to have a solution, so unless they are needed, only others are a reason to copy.
    pub(crate) fn excerpt(&self, since: Extent, is_needed: bool) -> Excerpt {
        let open = self.waiting[since.waiting..].iter().filter(|waiting| !waiting.is_resolved);
        let waiting: Vec<Wait> = open.map(|waiting| waiting.wait.clone()).collect();
        if !is_needed && waiting.iter().all(|wait| matches!(wait, Wait::NotZero(_))) {
            return Excerpt::default();
        }
        Excerpt {
            first: since.variables as u32,
            variables: self.tableau.variables[since.variables..].to_vec(),
            waiting,
        }
    }

    /// Its variables become the next ones, in their order.
    pub(crate) fn adopt(&mut self, excerpt: Excerpt) {
        let next = self.variable_count() as u32;
        let moved = |var: Var| Var(var.0 - excerpt.first + next);
        for variable in &excerpt.variables {
            let var = self.tableau.add(variable.clone());
            self.tableau.change(var).alias = variable.alias.map(moved);
        }
        for (index, variable) in (next..).zip(&excerpt.variables) {
            if let Some(row) = &variable.row {
                let terms = row.terms.iter().map(|(var, weight)| (moved(*var), weight.clone())).collect();
                self.tableau.set_row(Var(index), Linear { terms, constant: row.constant.clone() });
            }
        }
        for wait in excerpt.waiting {
            self.wait(match wait {
                Wait::NotZero(var) => Wait::NotZero(moved(var)),
                Wait::Operation { operation, operands, result } => Wait::Operation {
                    operation,
                    operands: operands.into_iter().map(moved).collect(),
                    result: moved(result),
                },
            });
        }
    }
}
