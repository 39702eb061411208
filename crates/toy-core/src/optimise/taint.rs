//! What evaluating a value may do, besides giving a head normal form or looping.

use crate::FnId;
use std::ops::{BitOr, BitOrAssign};

/// A set of the bits below.
pub(super) type Effects = u32;

pub(super) const NONE: Effects = 0;
/// It may choose, or its outcome may depend on how a free variable has been bound.
pub(super) const CHOICE: Effects = 1;
pub(super) const FAILURE: Effects = 2;
pub(super) const ERROR: Effects = 4;
/// The value may be a free variable. Finding that out is harmless; looking into it is not.
pub(super) const FREE: Effects = 8;
/// The variable may be a marked call.
pub(super) const MARKED: Effects = 16;
/// The value may be zero. One that comes only from other literals is safe to divide by.
pub(super) const ZERO: Effects = 32;
/// It may evaluate a cell that is not lasting, and that backtracking therefore resets.
pub(super) const TRANSIENT: Effects = 64;
/// It may look into a free variable.
pub(super) const NARROWS: Effects = 128;
/// It may run a comparison that can tell a call from its value.
pub(super) const OBSERVES: Effects = 256;
/// The value may have fields.
pub(super) const NODE: Effects = 512;
/// Inside a `collect`, it may evaluate a loud call from outside, for which the `collect` would be given up.
pub(super) const OUTSIDE: Effects = 1024;
/// The value may be a partial application.
pub(super) const FUNCTION: Effects = 2048;
/// It may come to what is a choice to nothing but `/=`: rules that exclude each other only for these arguments, or a
/// binding that only names a value. The functions share out these bits.
pub(super) const GUARDED: Effects = Effects::MAX << FIRST_GUARDED_BIT;
const FIRST_GUARDED_BIT: u32 = 12;

pub(super) fn guarded_in(function: FnId) -> Effects {
    1 << (FIRST_GUARDED_BIT + function.0 % GUARDED.count_ones())
}

/// What a program can see happen, so that it must keep its order.
pub(super) const LOUD: Effects = CHOICE | FAILURE | ERROR;
/// What running a step passes on to the block that it is in.
pub(super) const DONE_BY_RUNNING: Effects = LOUD | TRANSIENT | NARROWS | OBSERVES | OUTSIDE | GUARDED;

/// The effects of a value, by where in it they lie.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Taint {
    pub root: Effects,
    /// Along its recursive fields, such as the tails of a list.
    pub spine: Effects,
    /// In everything else, such as the elements.
    pub inside: Effects,
}

impl Taint {
    pub fn everywhere(effects: Effects) -> Self {
        Taint { root: effects, spine: effects, inside: effects }
    }

    pub fn at_root(root: Effects) -> Self {
        Taint { root, ..Taint::default() }
    }

    pub fn below(self) -> Effects {
        self.spine | self.inside
    }

    pub fn all(self) -> Effects {
        self.root | self.below()
    }

    /// Whether evaluating the root can only give a value or loop.
    pub fn is_silent(self) -> bool {
        self.root & (LOUD | MARKED) == 0
    }

    pub fn may_choose(self) -> bool {
        self.root & CHOICE != 0
    }

    pub fn may_raise_error(self) -> bool {
        self.root & ERROR != 0
    }

    /// Whether failing is the most that evaluating the root can be seen to do.
    pub fn only_fails(self) -> bool {
        self.root & (CHOICE | ERROR | MARKED | OBSERVES) == 0
    }

    /// Whether evaluating all its parts can only give values or loop.
    pub fn is_silent_below(self) -> bool {
        self.below() & (LOUD | FREE | MARKED | TRANSIENT | OBSERVES | GUARDED) == 0
    }

    /// Whether the root is sure to be a number, a character or a constant.
    pub fn is_atom(self) -> bool {
        self.root & (NODE | FREE | FUNCTION) == 0
    }

    pub fn may_observe(self) -> bool {
        self.root & OBSERVES != 0
    }

    pub fn may_be_free(self) -> bool {
        self.root & FREE != 0
    }

    pub fn may_be_marked(self) -> bool {
        self.root & MARKED != 0
    }

    /// Whether the root is the same in every branch of the search.
    pub fn has_fixed_root(self) -> bool {
        self.root & (CHOICE | FREE | MARKED) == 0
    }

    pub fn is_deterministic(self) -> bool {
        self.all() & (CHOICE | FREE) == 0
    }

    /// Whether evaluating any part can only give one value, fail or loop, and nothing can tell later if it was evaluated.
    pub fn is_plain(self) -> bool {
        self.all() & (CHOICE | FREE | ERROR | OBSERVES | TRANSIENT | OUTSIDE) == 0
    }

    /// Whether the value, and every cell that is evaluated for any part of it, is the same in every branch.
    pub fn is_lasting(self) -> bool {
        self.all() & (CHOICE | FREE | TRANSIENT) == 0
    }

    /// What evaluating this value adds to the effects of the code that does so, beside its own.
    pub fn transience(self) -> Effects {
        if self.is_lasting() { NONE } else { TRANSIENT }
    }

    pub fn may_fail(self) -> bool {
        self.all() & FAILURE != 0
    }

    /// This, without the effects in `mask` that another bound on the same value rules out.
    pub fn within(self, bound: Taint, mask: Effects) -> Taint {
        let allowed = bound | Taint::everywhere(!mask);
        Taint {
            root: self.root & allowed.root,
            spine: self.spine & allowed.spine,
            inside: self.inside & allowed.inside,
        }
    }

    /// Includes `more`, and says whether that changed anything.
    pub fn raise(&mut self, more: Taint) -> bool {
        let before = *self;
        *self |= more;
        *self != before
    }
}

impl BitOr for Taint {
    type Output = Taint;
    fn bitor(self, other: Taint) -> Taint {
        Taint { root: self.root | other.root, spine: self.spine | other.spine, inside: self.inside | other.inside }
    }
}

impl BitOrAssign for Taint {
    fn bitor_assign(&mut self, other: Taint) {
        *self = *self | other;
    }
}
