//! The library functions that have no rules.

use crate::Arithmetic;
use crate::solving::{Extreme, Request};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Arithmetic(Arithmetic),
    Equal,
    NotEqual,
    Ct,
    NormalForm,
    /// `strict'`
    Strict,
    AllValues,
    Collect,
    CollectN,
    Once,
    Fails,
    Show,
    Error,
    Sampling,
    Pick,
    Odds,
    AreFinal,
    PieceCount,
    Piece,
    Effect(Effect),
    Solve(Request),
    /// `fdminimize` and `fdmaximize`
    Best(Extreme),
}

/// One step of input or output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    WriteOutput,
    WriteError,
    ReadCharacter,
    ReadLine,
    /// All that is left of the standard input.
    ReadRest,
    /// The next character of the standard input, which stays unread, or at the end none.
    Peek,
    /// The script's arguments, each followed by a NUL.
    ReadArguments,
    ReadFile,
    /// Keeps a part of the text for the next `FinishFile`.
    AddToFile,
    FinishFile,
    Exit,
}

impl Primitive {
    pub fn name_of_best(extreme: Extreme) -> &'static str {
        if extreme == Extreme::Least { "fdminimize" } else { "fdmaximize" }
    }

    /// The primitive that a signature without rules declares in the library, and its arity.
    pub(crate) fn named(name: &str) -> Option<(Primitive, usize)> {
        Some(match name {
            "==" => (Primitive::Equal, 2),
            "/=" => (Primitive::NotEqual, 2),
            "ct" => (Primitive::Ct, 1),
            "nf" => (Primitive::NormalForm, 1),
            "strict'" => (Primitive::Strict, 2),
            "allValues" => (Primitive::AllValues, 1),
            "collect" => (Primitive::Collect, 1),
            "collectN" => (Primitive::CollectN, 2),
            "once" => (Primitive::Once, 1),
            "fails" => (Primitive::Fails, 1),
            "show" => (Primitive::Show, 1),
            "error" => (Primitive::Error, 1),
            "sampling" => (Primitive::Sampling, 0),
            "pick" => (Primitive::Pick, 1),
            "odds" => (Primitive::Odds, 2),
            "areFinal" => (Primitive::AreFinal, 1),
            "pieceCount" => (Primitive::PieceCount, 1),
            "piece" => (Primitive::Piece, 2),
            "writeOutput" => (Primitive::Effect(Effect::WriteOutput), 1),
            "writeError" => (Primitive::Effect(Effect::WriteError), 1),
            "readRest" => (Primitive::Effect(Effect::ReadRest), 0),
            "peekInput" => (Primitive::Effect(Effect::Peek), 0),
            "readArguments" => (Primitive::Effect(Effect::ReadArguments), 0),
            "exit" => (Primitive::Effect(Effect::Exit), 1),
            "readCharacter" => (Primitive::Effect(Effect::ReadCharacter), 0),
            "readLine" => (Primitive::Effect(Effect::ReadLine), 0),
            "readWholeFile" => (Primitive::Effect(Effect::ReadFile), 1),
            "addToFile" => (Primitive::Effect(Effect::AddToFile), 1),
            "finishFile" => (Primitive::Effect(Effect::FinishFile), 2),
            "fdminimize" => (Primitive::Best(Extreme::Least), 2),
            "fdmaximize" => (Primitive::Best(Extreme::Greatest), 2),
            _ if let Some((request, arity)) = Request::named(name) => (Primitive::Solve(request), arity),
            _ => return Arithmetic::named(name).map(|operation| (Primitive::Arithmetic(operation), operation.arity())),
        })
    }
}
