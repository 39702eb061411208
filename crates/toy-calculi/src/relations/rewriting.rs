//! Ordinary term rewriting, which is run-time choice everywhere.

use super::Steps;

/// (Rw) `C[f(p)θ] → C[rθ]`, if `f(p) → r` is a rule, for any substitution `θ`
pub fn rw(steps: &mut Steps, hole: &[usize]) {
    steps.add_program_rules("Rw", hole);
}
