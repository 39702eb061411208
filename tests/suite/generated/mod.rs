//! Tests on generated programs: the engine against the calculi, against itself in every mode, and against what the
//! language promises.
//!
//! Each case follows from the seed and its number alone. These variables steer a run:
//!
//! | variable | meaning |
//! |---|---|
//! | `TOY_TEST_SEED` | the seed |
//! | `TOY_TEST_CASES` | how many cases each test takes |
//! | `TOY_TEST_FIRST` | the number of the first case |
//! | `TOY_TEST_SHRINKS` | how many failures each process shrinks; the others are printed as they are |
//! | `TOY_TEST_JOBS` | how many processes share the cases of `every_mode_agrees` |

mod batches;
mod calculi;
mod campaign;
mod cases;
mod disequality;
mod explaining;
mod gathering;
mod generator;
mod guards;
mod lazy_data;
mod modes;
mod naming;
mod narrowing;
mod overlap;
mod rules;
mod running;
mod solvers;
mod threads;
mod workers;
