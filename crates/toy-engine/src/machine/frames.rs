//! What the runtime's own frames and choice points hold.
//!
//! The collector scans the stack word by word, so whatever is not a value is stored as an integer.

use crate::abi::PieceId;
pub(super) use crate::abi::Relation;
use crate::memory::{Address, Word};

/// Something that is kept on the stack.
pub(super) trait Stored: Copy {
    const WORDS: usize;
    fn read(from: Address) -> Self;
    fn write(self, to: Address);
}

/// All that a frame or choice point holds, and the piece that resumes it.
pub(super) trait Saved: Stored {
    const PIECE: PieceId;
}

macro_rules! one_word {
    ($($type:ty: |$word:ident| $read:expr, |$value:ident| $write:expr;)*) => {$(
        impl Stored for $type {
            const WORDS: usize = 1;

            #[inline(always)]
            fn read(from: Address) -> Self {
                let $word = from.read();
                $read
            }

            #[inline(always)]
            fn write(self, to: Address) {
                let $value = self;
                to.write($write);
            }
        }
    )*};
}

one_word! {
    Word: |word| word, |word| word;
    usize: |word| word.as_index(), |count| Word::index(count);
    u64: |word| word.as_int() as u64, |count| Word::int(count as i64);
    bool: |word| word == Word::TRUE, |flag| Word::boolean(flag);
    PieceId: |word| PieceId(word.as_int() as u32), |piece| Word::int(piece.0.into());
    Relation: |word| Relation::from_word(word), |relation| relation.word();
    Purpose: |word| [Purpose::DifferLeft, Purpose::DifferRight, Purpose::Bind, Purpose::Constrain][word.as_index()], |it| Word::int(it as i64);
}

/// Declares structs whose fields are stored in order, each with its piece if it has one.
macro_rules! stored {
    ($($(#[$doc:meta])* $name:ident $(= $piece:ident)? { $($(#[$field_doc:meta])* $field:ident: $type:ty),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(super) struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        #[allow(unused_variables, unused_mut, unused_assignments)]
        impl Stored for $name {
            const WORDS: usize = 0 $(+ <$type>::WORDS)*;

            #[inline(always)]
            fn read(mut from: Address) -> Self {
                $(let $field = <$type>::read(from); from = from.plus(<$type>::WORDS);)*
                $name { $($field),* }
            }

            #[inline(always)]
            fn write(self, mut to: Address) {
                $(self.$field.write(to); to = to.plus(<$type>::WORDS);)*
            }
        }

        $(impl Saved for $name {
            const PIECE: PieceId = PieceId::$piece;
        })?
    )*};
}

/// What is evaluated on trial.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The root of one side of a pair that may differ.
    DifferLeft,
    DifferRight,
    /// All of the right side, to bind the left side to it.
    Bind,
    /// All of the right side, to constrain the left side to differ from it.
    Constrain,
}

stored! {
    /// Two sides, and a list of further pairs.
    Pairs { left: Word, right: Word, rest: Word }
    /// The operands of `collect` and its relatives, and whether it has a table of constants of its own, and how
    /// often it has started again for the choice of an outside call.
    Gathering { of: Word, limit: usize, has_own_constants: bool, restarts: usize }

    // Frames. Each is given a head normal form or, if its name ends in `Chosen`, the index of an alternative.

    Update = UPDATE { cell: Word }
    UpdateLasting = UPDATE_LASTING { cell: Word }
    /// Returns another value than it is given.
    Replace = REPLACE { value: Word }
    /// Is given the index of the key to bind the variable to.
    Narrow = NARROW { dispatch: PieceId, variable: Word }
    /// Is given the left side. `Quick` has the layout of these two for generated code.
    CompareLeft = COMPARE_LEFT { relation: Relation, right: Word, rest: Word }
    /// Is given the right side.
    CompareRight = COMPARE_RIGHT { relation: Relation, left: Word, rest: Word }
    /// Goes on once the constraints that a binding woke are checked.
    UnifyRest = UNIFY_REST { rest: Word }
    /// Between `true` and `false`.
    EqualChosen = EQUAL_CHOSEN { pairs: Pairs }
    /// Among the first `single` pairs, and all the others together.
    PairChosen = PAIR_CHOSEN { pairs: Pairs, single: usize }
    /// Among the heads of a variable that must differ from a term with calls in it.
    ShellChosen = SHELL_CHOSEN { variable: Word, term: Word }
    /// A constraint to check.
    Differ = DIFFER { left: Word, right: Word }
    /// A list of pairs, each of which must differ.
    AllDiffer = ALL_DIFFER { list: Word }
    /// Is given one side of the first pair. `first` and `second` are what `min` and `max` give one of.
    Ordering = ORDER { primitive: PieceId, first: Word, second: Word, wants_left: bool, pairs: Pairs }
    Normalise = NORMALISE {}
    CtShell = CT_SHELL {}
    OnceFound = ONCE_FOUND {}
    FailsFound = FAILS_FOUND {}
    TrialPassed = TRIAL_PASSED {}
    GatherFound = GATHER_FOUND { limit: usize }
    /// Starts a `collect` again.
    GatherRetry = GATHER_RETRY { gathering: Gathering }
    /// Is given 0 to bind the variable to the head that a `collect` wanted, and more for the other cases.
    GatherSplit = GATHER_SPLIT { variable: Word, head: Word }
    BatchDone = BATCH_DONE { gathering: Gathering }
    NextBatch = NEXT_BATCH { gathering: Gathering, size: usize }
    /// Fails the first time that it is returned to, when the flag is still a free variable.
    FailOnce = FAIL_ONCE { flag: Word }
    ConstantFound = CONSTANT_FOUND { index: usize }
    OutsideFound = OUTSIDE_FOUND { call: Word }
    /// Between `true` and `false`.
    OddsChosen = ODDS_CHOSEN {}
    /// Between `true` and `false`, for a relation of a solver.
    OutcomeChosen = OUTCOME_CHOSEN { primitive: PieceId, arguments: Word }
    /// Among the parts of a domain, after so many `choices` of one labeling.
    SplitChosen = SPLIT_CHOSEN { plan: usize, var: usize, is_enumerated: bool, from: usize, choices: usize }
    BestFound = BEST_FOUND {}

    // Choice points.

    Exhausted = EXHAUSTED {}
    /// The alternatives `next..end`, shuffled by `seed` unless that is 0, apart from `first`, which has been taken.
    NextIndex = NEXT_INDEX { next: u64, end: u64, first: u64, seed: u64 }
    OnceFailed = ONCE_FAILED {}
    FailsFailed = FAILS_FAILED {}
    TrialFailed = TRIAL_FAILED { purpose: Purpose, pairs: Pairs }
    GatherDone = GATHER_DONE { gathering: Gathering }
    BatchOthers = BATCH_OTHERS { gathering: Gathering, size: usize }
    OutsideFailed = OUTSIDE_FAILED {}
    BestFailed = BEST_FAILED { goal: Word }
}

impl Pairs {
    #[inline(always)]
    pub fn one(left: Word, right: Word) -> Pairs {
        Pairs { left, right, rest: Word::NIL }
    }

    /// The first link of a list; `None` if it is empty.
    #[inline(always)]
    pub fn first_of(list: Word) -> Option<Pairs> {
        list.is_node().then(|| Pairs::read(list.address().plus(1)))
    }
}
