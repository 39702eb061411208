//! What a piece of code is sure to evaluate before anything else can be seen.
//!
//! Code is *silent* if it can only give a value or loop, and otherwise *loud*. Silent work may be reordered freely, but
//! choices, failures and errors keep their order. So a [`Demand`] lists the loud variables in the order in which they
//! are evaluated, and for each silent one how many loud ones come first.

use crate::Var;

/// Longer lists gain nothing, and would make long blocks quadratic.
const MAX_DEMANDED: usize = 24;

/// What the code does after the evaluations that are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Then {
    /// It loops, so it may be said to demand anything.
    Loops,
    Returns,
    /// It may do something that can be seen, or nothing more is known.
    Stops,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Demand {
    /// Sorted, which is an order in which they may be evaluated.
    pub entries: Vec<Entry>,
    pub then: Then,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    /// How many loud variables are evaluated before this one.
    pub after: usize,
    pub loud: bool,
    pub var: Var,
}

impl Demand {
    pub fn none(then: Then) -> Self {
        Demand { entries: Vec::new(), then }
    }

    pub fn silent_if(silent: bool) -> Self {
        Self::none(if silent { Then::Returns } else { Then::Stops })
    }

    pub fn loud(&self) -> impl Iterator<Item = Var> {
        self.entries.iter().filter(|entry| entry.loud).map(|entry| entry.var)
    }

    pub fn find(&self, var: Var) -> Option<Entry> {
        self.entries.iter().find(|entry| entry.var == var).copied()
    }

    pub fn followed_by(mut self, next: &Demand) -> Demand {
        if self.then != Then::Returns {
            return self;
        }
        for entry in &next.entries {
            if self.entries.len() >= MAX_DEMANDED {
                return Demand { then: Then::Stops, ..self };
            }
            if self.find(entry.var).is_none() {
                self.entries.push(Entry { after: self.loud().count(), ..*entry });
            }
        }
        self.entries.sort();
        Demand { then: next.then, ..self }
    }

    /// Keeps only what comes before loud variable number `count`.
    pub fn cut(&mut self, count: usize) {
        self.entries.retain(|entry| entry.after + usize::from(entry.loud) <= count);
        self.then = Then::Stops;
    }

    /// Leaves the scope of `var`.
    pub fn forget(&mut self, var: Var) {
        match self.find(var) {
            Some(Entry { loud: true, after, .. }) => self.cut(after),
            _ => self.entries.retain(|entry| entry.var != var),
        }
    }

    /// After how many loud variables `var` is evaluated, if it is. Code that loops may claim it as its last.
    fn place_of(&self, var: Var) -> Option<usize> {
        match self.find(var) {
            Some(entry) => Some(entry.after),
            None if self.then == Then::Loops => Some(self.loud().count()),
            None => None,
        }
    }

    /// What holds whichever of two branches runs: the variables that both evaluate, each at the later of its two
    /// places, as far as the branches agree on the order of the loud ones. With the loud ones in capitals:
    ///
    /// ```text
    /// one branch    x A y B z
    /// the other     A x C y z
    /// both          A x          y and z come after B or C, where the branches part
    /// ```
    pub fn or(self, other: Demand) -> Demand {
        let mut merged = Demand::none(self.then.max(other.then));
        for entry in self.entries.iter().chain(&other.entries) {
            if let (Some(one), Some(another)) = (self.place_of(entry.var), other.place_of(entry.var)) {
                merged.entries.push(Entry { after: one.max(another), ..*entry });
            }
        }
        merged.entries.sort();
        merged.entries.dedup();

        let agreed = self.loud().zip(other.loud()).take_while(|(one, another)| one == another).count();
        let ends_there = |branch: &Demand| branch.loud().count() == agreed;
        // A branch that loops from there on contradicts nothing that the other goes on to do.
        let loops_there = |branch: &Demand| ends_there(branch) && branch.then == Then::Loops;
        let compatible = ends_there(&self) && ends_there(&other) || loops_there(&self) || loops_there(&other);
        if !compatible {
            merged.cut(agreed);
        }
        merged
    }
}
