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
    // Cells. Those of free variables must come first, in this order.
    NEW,
    FREE,
    CONSTRAINED,
    RUNNING,
    ENTERED,
    FAILED,
    TRAILED,
    /// `ct` of its one field.
    CT,

    // Called by generated code.
    FAIL,
    /// Forces a value, through any number of cells.
    FOLLOW,
    /// These three do the easy steps of a comparison. They are compiled when they are first called.
    UNIFY,
    EQUAL,
    UNEQUAL,
    /// Calls the runtime for one step of a comparison.
    QUICK_STEP,
    /// Calls the runtime for a primitive that gives its result at once.
    COMPUTE,
    /// A choice among the numbers below its argument.
    PICK,
    /// These two are given a frozen frame: one that has no code to run where it lies, and an update.
    THAW_COPY,
    THAW_UPDATE,
    /// These four leave for the runtime, with each kind of exit.
    LEAVE,
    LEAVE_TO_FORCE,
    LEAVE_TO_CALL,
    LEAVE_TO_RETRY,
    ENTER_OLD,

    // Frames. `machine::frames` says what those of a fixed size hold.
    /// Holds the frame to copy out from under a choice point.
    THAW,
    /// Holds the goal's variables.
    ANSWER,
    /// Holds a node or its header, how many of its fields are done, and the fields.
    NORMALISE_FIELD,
    UPDATE,
    UPDATE_LASTING,
    REPLACE,
    NARROW,
    COMPARE_LEFT,
    COMPARE_RIGHT,
    UNIFY_REST,
    EQUAL_CHOSEN,
    PAIR_CHOSEN,
    SHELL_CHOSEN,
    DIFFER,
    ALL_DIFFER,
    ORDER,
    NORMALISE,
    CT_SHELL,
    ONCE_FOUND,
    FAILS_FOUND,
    TRIAL_PASSED,
    GATHER_FOUND,
    GATHER_RETRY,
    GATHER_SPLIT,
    OUTSIDE_FOUND,
    ODDS_CHOSEN,
    CONSTANT_FOUND,
    BATCH_DONE,
    NEXT_BATCH,
    FAIL_ONCE,
    OUTCOME_CHOSEN,
    SPLIT_CHOSEN,
    BEST_FOUND,

    // Choice points, which must come last.
    EXHAUSTED,
    /// Its alternatives went to another thread.
    GIVEN_AWAY,
    NEXT_INDEX,
    ONCE_FAILED,
    FAILS_FAILED,
    TRIAL_FAILED,
    GATHER_DONE,
    OUTSIDE_FAILED,
    BATCH_OTHERS,
    BEST_FAILED,
}
