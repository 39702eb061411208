//! The numbers of pieces, and the pieces that every program has.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PieceId(pub u32);

/// Numbers the pieces that every program has.
macro_rules! fixed_pieces {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Fixed { $($name,)* Count }

        impl PieceId {
            $($(#[$doc])* pub const $name: PieceId = PieceId(Fixed::$name as u32);)*
            pub const FIXED_COUNT: u32 = Fixed::Count as u32;
        }
    };
}

fixed_pieces! {
    // Cells.
    FREE,
    CONSTRAINED,
    ENTERED,
    TRAILED,
    /// `ct` of its one field.
    CT,

    // Called by generated code.
    FAIL,
    /// Forces a value, through any number of cells.
    FOLLOW,
    /// Binds a plain free variable to a value with nothing inside, and leaves any other `Unify` to the runtime.
    UNIFY,
    /// These four leave for the runtime, with each kind of exit.
    LEAVE,
    LEAVE_TO_FORCE,
    LEAVE_TO_CALL,
    LEAVE_TO_RETRY,
    ENTER_OLD,

    // Frames, with what they hold.
    /// The frame to copy out from under a choice point.
    THAW,
    /// The cell to overwrite.
    UPDATE,
    /// The cell to overwrite for good.
    UPDATE_LASTING,
    /// The goal's variables.
    ANSWER,
    /// A value to return instead.
    REPLACE,
    /// The piece of the `Dispatch` below, and the variable.
    NARROW,
    /// The mode, the right side, and the pairs still to compare.
    COMPARE_LEFT,
    /// The mode, the evaluated left side, and the pairs.
    COMPARE_RIGHT,
    /// The mode and the pairs.
    COMPARE_REST,
    /// Two sides and the pairs; is given the outcome of `==` to try.
    EQUAL_CHOSEN,
    /// Two sides and the pairs; is given whether to go past the sides.
    DIFFER_PAIRS,
    /// Two nodes; is given the field to try.
    DIFFER_FIELD,
    /// A variable and a node with calls left in it; is given the constructor to try.
    DIFFER_SHELL,
    /// Two sides that must differ.
    DIFFER,
    NORMALISE,
    /// A node, how many of its fields are done, and those fields.
    NORMALISE_FIELD,
    CT_SHELL,
    ONCE_FOUND,
    FAILS_FOUND,
    GATHER_FOUND,
    /// The operands of a `Gather` to start again.
    GATHER_RETRY,
    /// The variable and the head that a `collect` wanted for it; is given the constructor to try.
    GATHER_SPLIT,
    OUTSIDE_FOUND,
    /// Is given the index of `true` or `false`.
    ODDS_CHOSEN,

    // Choice points.
    EXHAUSTED,
    /// The state of an `Order`.
    NEXT_INDEX,
    /// Its alternatives went to another thread.
    GIVEN_AWAY,
    ONCE_FAILED,
    FAILS_FAILED,
    GATHER_DONE,
    OUTSIDE_FAILED,
}
