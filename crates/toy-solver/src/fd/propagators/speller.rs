//! The pieces from which a constraint writes itself as a Toy expression.

use super::{Domains, Relation, Var};

pub(in crate::fd) struct Speller<'a> {
    pub domains: &'a Domains,
    /// Whether a variable's 0 and 1 stand for `false` and `true`.
    pub is_truth: &'a dyn Fn(Var) -> bool,
    pub name: &'a mut dyn FnMut(Var) -> String,
}

impl Speller<'_> {
    pub fn value(&self, var: Var) -> Option<i64> {
        self.domains.value(var)
    }

    pub fn is_truth(&self, var: Var) -> bool {
        (self.is_truth)(var)
    }

    fn item(&mut self, var: Var) -> String {
        let value = self.value(var).map(|value| value.to_string());
        value.unwrap_or_else(|| (self.name)(var))
    }

    pub fn argument(&mut self, var: Var) -> String {
        let text = self.item(var);
        if text.starts_with('-') { format!("({text})") } else { text }
    }

    pub fn truth(&mut self, var: Var) -> String {
        self.value(var).map_or_else(|| self.item(var), |value| (value == 1).to_string())
    }

    pub fn list(&mut self, all: &[Var]) -> String {
        format!("[{}]", all.iter().map(|&var| self.item(var)).collect::<Vec<_>>().join(", "))
    }

    pub fn operation(&mut self, left: Var, operator: &str, right: Var, result: Var) -> String {
        format!("{} {operator} {} #= {}", self.argument(left), self.argument(right), self.item(result))
    }

    /// The terms with negative weights go to the right.
    pub fn comparison(&mut self, terms: &[(i64, Var)], relation: Relation, mut constant: i128) -> String {
        let mut sides = [Vec::new(), Vec::new()];
        for &(weight, var) in terms {
            match (self.value(var), weight.abs()) {
                (Some(value), _) => constant -= i128::from(weight) * i128::from(value),
                (None, 1) => sides[usize::from(weight < 0)].push(self.item(var)),
                (None, size) => sides[usize::from(weight < 0)].push(format!("{size} #* {}", self.item(var))),
            }
        }
        let has_both_sides = sides.iter().all(|side| !side.is_empty());
        let (operator, constant) = match (relation, constant) {
            (Relation::Equal, _) => ("#=", constant),
            (Relation::Unequal, _) => ("#\\=", constant),
            (Relation::AtMost, -1) if has_both_sides => ("#<", 0),
            (Relation::AtLeast, 1) if has_both_sides => ("#>", 0),
            (Relation::AtMost, _) => ("#<=", constant),
            (Relation::AtLeast, _) => ("#>=", constant),
        };
        let [mut left, mut right] = sides;
        if right.is_empty() && !left.is_empty() || constant > 0 && !left.is_empty() {
            right.push(constant.to_string());
        } else if constant != 0 || left.is_empty() {
            left.push((-constant).to_string());
        }
        if right.is_empty() {
            right.push("0".to_owned());
        }
        format!("{} {operator} {}", left.join(" #+ "), right.join(" #+ "))
    }
}
