//! Where in a sample a choice is made.

/// Packed so that generated code moves from one place to the next with a mask and an addition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place(pub u64);

/// What the arguments of the choosing function lead to. `star` cannot tell whether its piece is a letter or a
/// statement, so its caller says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lent {
    #[default]
    Nothing,
    Open,
    Linear,
    Branching,
}

const LENT: u64 = 0b11;
const COUNT: u64 = 0b100;
const STRAY: u64 = 0b1000;
const NESTING_SHIFT: u32 = 4;
const LEVEL_SHIFT: u32 = 32;

impl Place {
    /// The bits that say something of one call's arguments, and not of where it is.
    pub const ABOUT_ARGUMENTS: u64 = LENT | COUNT;

    /// The level of an argument is this much more than that of the call, so that it is below the callee's choices.
    pub(crate) const ARGUMENT_LEVELS: u32 = 8;

    pub(crate) fn new(nesting: u32, level: u32, lent: Lent, is_count: bool) -> Place {
        let count = if is_count { COUNT } else { 0 };
        Place(u64::from(level) << LEVEL_SHIFT | u64::from(nesting) << NESTING_SHIFT | count | lent as u64)
    }

    /// A partial application has no room for a place, so its function starts from a fixed one.
    pub(crate) fn of_application(is_recursive: bool) -> Place {
        Place(Place::new(1, 4 * Place::ARGUMENT_LEVELS, Lent::Nothing, false).0 | if is_recursive { STRAY } else { 0 })
    }

    /// How many repetitions and forks of recursion are around it. The turns of one loop are equally nested.
    pub fn nesting(self) -> u32 {
        self.0 as u32 >> NESTING_SHIFT
    }

    /// Like the indentation of a line: the choices that belong to one are those after it with a greater level.
    pub fn level(self) -> u32 {
        (self.0 >> LEVEL_SHIFT) as u32
    }

    pub fn lent(self) -> Lent {
        [Lent::Nothing, Lent::Open, Lent::Linear, Lent::Branching][(self.0 & LENT) as usize]
    }

    /// Whether it chooses a number of copies.
    pub fn is_count(self) -> bool {
        self.0 & COUNT != 0
    }

    /// Whether it is in a recursion through partial applications, so that its nesting is too low.
    pub fn is_stray(self) -> bool {
        self.0 & STRAY != 0
    }
}
