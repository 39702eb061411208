//! What random search knows of an alternative.

/// What an alternative leads to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Growth {
    /// The least depth of recursion in which it can finish; 0 if it need not recurse.
    pub height: u32,
    /// How many of its function's parameters it needs then. That tells `Piece` from `[]` in `optional`.
    pub borrowed: u8,
    pub reach: Reach,
    /// It recurses once, in a way that reads as another turn of a loop.
    pub is_lap: bool,
    /// Its odds were written with `weighted`.
    pub is_weighted: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    #[default]
    Bounded,
    /// It calls something that can grow without bound, but does not lead back to itself.
    Open,
    /// It leads back to itself, among functions that make one recursive call at a time. That ends under any odds.
    Linear,
    /// It leads back to itself, among functions that may make several. That can explode.
    Branching,
}
