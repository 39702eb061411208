//! A limit on the steps of an analysis. Automata can be exponentially larger than their rules, so each has a way out.

pub struct Budget(usize);

/// The analysis was given up.
pub struct Spent;

impl Budget {
    pub fn new(steps: usize) -> Self {
        Budget(steps)
    }

    /// Runs one of many jobs, which may use no more than `most` steps, so that it does not starve the others.
    pub fn share<T>(&mut self, most: usize, job: impl FnOnce(&mut Budget) -> T) -> T {
        let given = most.min(self.0);
        let mut share = Budget(given);
        let result = job(&mut share);
        self.0 -= given - share.0;
        result
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        self.0 = self.0.saturating_sub(steps);
        if self.0 == 0 { Err(Spent) } else { Ok(()) }
    }
}
