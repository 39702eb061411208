//! The arguments of a request, as the program gave them.

use crate::{Misuse, Outcome, Unknown};
use dashu_int::IBig;
use toy_front::solving::{Comparison, Operator};
use toy_syntax::Literal;

#[derive(Clone, Debug)]
pub enum Argument<'a> {
    Number(Literal),
    Truth(bool),
    Variable(Unknown),
    /// A free variable that is in neither solver.
    Free,
    Operator(Operator),
    List(Vec<Argument<'a>>),
    OpenList,
    /// Any other constructor or function, and its arguments.
    Named(&'a str, Vec<Argument<'a>>),
}

impl<'a> Argument<'a> {
    /// The fault, where this is not what is wanted.
    pub(crate) fn misfit(&self) -> Misuse {
        if matches!(self, Argument::Variable(_) | Argument::Free) { Misuse::NotKnown } else { Misuse::WrongType }
    }

    pub(crate) fn list(&self) -> Outcome<&[Argument<'a>]> {
        match self {
            Argument::List(items) => Ok(items),
            Argument::OpenList | Argument::Variable(_) | Argument::Free => Err(Misuse::OpenList.into()),
            _ => Err(Misuse::WrongType.into()),
        }
    }

    pub(crate) fn known(&self) -> Outcome<IBig> {
        match self {
            Argument::Number(number) => match number.by_value() {
                Literal::Int(value) => Ok(value.into()),
                Literal::Big(value) => Ok(IBig::clone(&value)),
                _ => Err(Misuse::WrongType.into()),
            },
            _ => Err(self.misfit().into()),
        }
    }

    pub(crate) fn comparison(&self) -> Outcome<Comparison> {
        if let Argument::Operator(Operator::Compare(it)) = self { Ok(*it) } else { Err(Misuse::NotARelation.into()) }
    }

    pub(crate) fn named(&self) -> Outcome<(&'a str, &[Argument<'a>])> {
        if let Argument::Named(name, parts) = self { Ok((name, parts)) } else { Err(self.misfit().into()) }
    }
}
