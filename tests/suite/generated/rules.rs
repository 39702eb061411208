//! A generated case that is a list of rules and a goal.

use super::campaign::Case;
use fastrand::Rng;
use std::fmt;

#[derive(Clone)]
pub struct Rules {
    pub rules: Vec<String>,
    pub goal: String,
}

impl Case for Rules {
    fn simpler(&self) -> Vec<Rules> {
        let without =
            |index| Rules { rules: [&self.rules[..index], &self.rules[index + 1..]].concat(), ..self.clone() };
        (0..self.rules.len()).filter(|_| self.rules.len() > 1).map(without).collect()
    }
}

impl fmt::Display for Rules {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}\n% goal: {}", self.rules.join("\n"), self.goal)
    }
}

pub fn one_of<'a>(rng: &mut Rng, all: &[&'a str]) -> &'a str {
    all[rng.usize(..all.len())]
}
