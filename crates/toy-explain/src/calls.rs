//! Records that have been copied out of the machine, with their values.

use crate::values::{ValueId, Values};
use toy_syntax::Span;

/// Tells a record from all others of its search.
pub type Serial = u64;

/// An index of a call in a tree; one past the last is the goal.
pub type Node = usize;

#[derive(Clone, Debug)]
pub struct Call {
    pub serial: Serial,
    /// The nearest call that is shown or is of a lambda, of those that wrote it or its caller. `None` for the goal.
    pub parent: Option<Serial>,
    pub point: u32,
    /// Where it is written, or else the hidden call that led to it.
    pub site: Span,
    pub is_marked: bool,
    pub rule: Option<Span>,
    pub arguments: Vec<ValueId>,
    pub result: Option<ValueId>,
    /// The earlier call of the same constant, whose value it took.
    pub repeats: Option<Serial>,
}

/// A call comes after its parent. The calls inside a `collect` are there once for each value that it found. The making
/// and the applying of each lambda are among them.
#[derive(Clone, Debug, Default)]
pub struct Calls {
    pub(crate) all: Vec<Call>,
    pub(crate) values: Values,
    /// How many values of a `collect` or `fails` are there without their calls.
    pub(crate) unexplained: usize,
    /// In the example of a failure, the domains that variables had before the condition, as in ` in 1..3`.
    pub(crate) domains: Vec<(ValueId, String)>,
}

impl Calls {
    pub(crate) fn append(&mut self, other: &Calls) {
        let offset = self.values.append(&other.values);
        self.all.extend(other.all.iter().map(|call| Call {
            arguments: call.arguments.iter().map(|argument| argument + offset).collect(),
            result: call.result.map(|result| result + offset),
            ..*call
        }));
        self.unexplained += other.unexplained;
    }

    pub(crate) fn bytes(&self) -> usize {
        const ARGUMENTS: usize = 32;
        self.all.len() * (size_of::<Call>() + ARGUMENTS) + self.values.bytes()
    }
}
