//! A limit on the steps of an analysis. Automata can be exponentially larger than their rules, so each has a way out.

pub struct Budget(usize);

/// The analysis was given up.
pub struct Spent;

impl Budget {
    pub fn new(steps: usize) -> Self {
        Budget(steps)
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        self.0 = self.0.saturating_sub(steps);
        if self.0 == 0 { Err(Spent) } else { Ok(()) }
    }
}
