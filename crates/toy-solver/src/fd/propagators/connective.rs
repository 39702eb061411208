//! A connective between two truth values, and its result. Each of the three keeps the values that are in a row of the
//! truth table which is still possible.

use super::{Domains, Event, Progress, Propagator, Speller, Var, visit_all};
use crate::{Failure, Outcome};
use toy_front::solving::{Connective, Operator};

#[derive(Clone)]
pub struct Connected {
    pub connective: Connective,
    /// The left side, the right side and the result.
    pub truths: [Var; 3],
}

impl Connected {
    pub fn apply(connective: Connective, left: bool, right: bool) -> bool {
        match connective {
            Connective::Or => left || right,
            Connective::Implies => !left || right,
            Connective::Equivalent => left == right,
        }
    }
}

impl Propagator for Connected {
    fn each_variable(&mut self, visit: &mut dyn FnMut(&mut Var, Event)) {
        visit_all(&mut self.truths, Event::Fixed, visit);
    }

    fn propagate(&self, domains: &mut Domains) -> Outcome<Progress> {
        let bounds = self.truths.map(|var| domains.bounds(var));
        let (mut supported, mut rows) = ([(1, 0); 3], 0);
        for left in bounds[0].0..=bounds[0].1 {
            for right in bounds[1].0..=bounds[1].1 {
                let result = Connected::apply(self.connective, left == 1, right == 1).into();
                if bounds[2].0 <= result && result <= bounds[2].1 {
                    rows += 1;
                    for (range, value) in supported.iter_mut().zip([left, right, result]) {
                        *range = (value.min(range.0), value.max(range.1));
                    }
                }
            }
        }
        if rows == 0 {
            return Err(Failure::Inconsistent);
        }
        let mut combinations = 1;
        for (var, (min, max)) in self.truths.into_iter().zip(supported) {
            domains.restrict(var, min, max)?;
            combinations *= max - min + 1;
        }
        Progress::entailed_if(rows == combinations)
    }

    fn spell(&self, speller: &mut Speller) -> String {
        let [left, right, result] = self.truths.map(|var| speller.truth(var));
        let text = format!("{left} {} {right}", Operator::Connect(self.connective).name());
        if speller.value(self.truths[2]) == Some(1) { text } else { format!("({text}) #<=> {result}") }
    }
}
