//! Which parts of the language a program may use.
//!
//! Optimisations rest on facts about the data: an `==` on data that may fail turns several of them off for all that
//! reaches it. A program that used every feature would never reach them, so each draws a subset of its own. This is
//! *swarm testing* (Groce and others, ISSTA 2012).

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    /// `|` and `//` at any place.
    Choices,
    /// Choices as the arguments of functions, where they are shared.
    ChosenArguments,
    /// A choice in place of many an integer literal.
    Coins,
    /// `rt` and `rRt`.
    Annotations,
    /// `where`, `let` and `ct`.
    Bindings,
    Lambdas,
    /// Functions as arguments and inside data.
    HigherOrder,
    /// Functions that return functions, and so over-application.
    Currying,
    /// Endless lists, and the library's recursive functions.
    Library,
    /// Rules whose patterns overlap, or leave cases out.
    Overlap,
    /// Rules with conditions.
    Conditions,
    Failure,
    Errors,
    /// `nf` and `strict'`.
    Forcing,
    FreeVariables,
    /// `==` as a condition.
    Unify,
    /// `/=` as a condition.
    Differ,
    /// `==` and `/=` as functions, on any type.
    Equality,
    Collect,
    /// `once` and `fails`.
    Commit,
    Comprehensions,
    Reals,
    Text,
    /// Integers around the limits of a machine word.
    LargeNumbers,
    /// Functions without signatures, so that numeric ones serve both kinds of number.
    Inference,
    /// Integers that are computed from variables of other types, which are then both looked into and passed on.
    Measures,
    /// Deterministic recursion that the optimiser cannot fold away, and that fills a nursery under stress.
    Work,
    /// Work that fills a nursery of the usual size.
    HeavyWork,
    /// Functions of no arguments that are computed once, some of which mention themselves or fail in parts.
    Constants,
    /// Rules whose conditions exclude each other.
    Guards,
    /// Functions that the optimiser fuses, applies further, or tests.
    Pipelines,
    LocalFunctions,
    Cases,
    /// `<` and its relatives on values with parts.
    Ordering,
    /// Bindings that mention themselves or later ones.
    Cycles,
}

use Feature::*;

/// Each feature, with the percentage of programs that have it.
const POPULARITY: [(Feature, u32); 35] = [
    (Choices, 28),
    (ChosenArguments, 30),
    (Coins, 8),
    (Annotations, 12),
    (Bindings, 40),
    (Lambdas, 35),
    (HigherOrder, 20),
    (Currying, 30),
    (Library, 35),
    (Overlap, 15),
    (Conditions, 30),
    (Failure, 15),
    (Errors, 12),
    (Forcing, 25),
    (FreeVariables, 18),
    (Unify, 25),
    (Differ, 12),
    (Equality, 15),
    (Collect, 35),
    (Commit, 12),
    (Comprehensions, 18),
    (Reals, 15),
    (Text, 12),
    (LargeNumbers, 10),
    (Inference, 30),
    (Measures, 70),
    (Work, 70),
    (HeavyWork, 3),
    (Constants, 20),
    (Guards, 20),
    (Pipelines, 30),
    (LocalFunctions, 20),
    (Cases, 25),
    (Ordering, 20),
    (Cycles, 20),
];

/// The first of each pair has the most to get wrong when the second is there too, so it often brings that along.
const COMPANIONS: [(Feature, Feature); 7] = [
    (Collect, Conditions),
    (Currying, ChosenArguments),
    (Unify, Errors),
    (Equality, Failure),
    (FreeVariables, Differ),
    (Reals, Inference),
    (Constants, Collect),
];

#[derive(Clone, Copy)]
pub struct Features(u64);

impl Features {
    /// What the calculi support as well as the engine.
    pub const GROUND: Features = Features(0)
        .with(&[Choices, Coins, Annotations, Bindings, Lambdas, HigherOrder, Currying])
        .with(&[Library, Overlap, Conditions, Failure, Forcing, LocalFunctions, Cases, Ordering]);

    pub fn drawn(rng: &mut Rng) -> Features {
        let mut features = Features(0);
        for (feature, percentage) in POPULARITY {
            if rng.u32(..100) < percentage {
                features = features.with(&[feature]);
            }
        }
        for (feature, companion) in COMPANIONS {
            if features.has(feature) && rng.bool() {
                features = features.with(&[companion]);
            }
        }
        features
    }

    /// About half of these.
    pub fn some(self, rng: &mut Rng) -> Features {
        Features(self.0 & rng.u64(..))
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 & bits(&[feature]) != 0
    }

    pub const fn with(self, more: &[Feature]) -> Features {
        Features(self.0 | bits(more))
    }

    pub const fn without(self, fewer: &[Feature]) -> Features {
        Features(self.0 & !bits(fewer))
    }
}

const fn bits(features: &[Feature]) -> u64 {
    match features {
        [] => 0,
        [first, rest @ ..] => 1 << *first as u32 | bits(rest),
    }
}
