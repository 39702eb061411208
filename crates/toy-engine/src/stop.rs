//! Why a search ended early.

use toy_syntax::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub enum Stop {
    /// A run-time error.
    Error(Box<Diagnostic>),
    OutOfMemory,
    Cancelled,
    /// An action has asked for this exit status.
    Exited(u8),
}

impl Stop {
    pub(crate) fn at(span: Span, message: impl Into<String>) -> Stop {
        Diagnostic::error(span, message).into()
    }

    pub(crate) fn because(message: impl Into<String>) -> Stop {
        Diagnostic::unlocated(message).into()
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(error.into())
    }
}
