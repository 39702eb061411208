//! Where in a value there may be marked calls that choose. It is followed through lists only, and may miss some.

/// Three bits for each level of lists: for the value itself, for its tails, and for the inside of other data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marks(u16);

const ROOT: u16 = 1;
const TAILS: u16 = 2;
const DATA: u16 = 4;
const LEVEL: u16 = 3;
const KEPT: u16 = (1 << (3 * LEVEL)) - 1;

impl Marks {
    pub const NONE: Marks = Marks(0);
    pub const AT_ROOT: Marks = Marks(ROOT);

    pub fn any(self) -> bool {
        self != Marks::NONE
    }

    pub fn at_root(self) -> bool {
        self.0 & ROOT != 0
    }

    pub fn or(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }

    pub fn evaluated(self) -> Marks {
        Marks(self.0 & !ROOT)
    }

    // What a node has from one of its parts.

    pub fn as_element(self) -> Marks {
        Marks(self.0 << LEVEL & KEPT)
    }

    pub fn as_tail(self) -> Marks {
        Marks(self.evaluated().0 | if self.at_root() { TAILS } else { 0 })
    }

    pub fn as_field(self) -> Marks {
        Marks(if self.any() { DATA } else { 0 })
    }

    // What the parts of a list have.

    pub fn element(self) -> Marks {
        Marks(self.0 >> LEVEL)
    }

    pub fn tail(self) -> Marks {
        Marks(self.evaluated().0 | if self.0 & TAILS != 0 { ROOT } else { 0 })
    }
}
