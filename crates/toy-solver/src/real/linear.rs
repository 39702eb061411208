//! Exact numbers, and linear expressions over them.

use crate::{Misuse, Outcome};
use dashu_int::IBig;
use dashu_ratio::RBig;
use toy_syntax::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A double counts as the simplest fraction that rounds to it, so that 0.1 is a tenth.
pub(crate) fn exact(number: &Literal) -> Outcome<RBig> {
    match number.by_value() {
        Literal::Int(value) => Ok(value.into()),
        Literal::Big(value) => Ok(IBig::clone(&value).into()),
        Literal::Real(bits) => Ok(simplest_fraction(f64::from_bits(bits))),
        Literal::Char(_) => Err(Misuse::WrongType.into()),
    }
}

/// Of a double that is not whole, and so has finite neighbours.
fn simplest_fraction(value: f64) -> RBig {
    let exactly = |value: f64| RBig::try_from(value).expect("it is finite");
    let halfway = |neighbour| (exactly(value) + exactly(neighbour)) / RBig::from(2);
    RBig::simplest_in(halfway(value.next_down()), halfway(value.next_up()))
}

/// A whole number stays exact, since it may be of type `int`.
pub fn nearest(value: &RBig) -> Literal {
    let rounded = Some(value).filter(|value| !value.is_int()).map(|value| value.to_f64().value());
    rounded.filter(|rounded| rounded.is_finite()).map_or_else(|| Literal::integer(value.round()), Literal::real)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linear {
    /// In order of their variables. No weight is 0.
    pub terms: Vec<(Var, RBig)>,
    pub constant: RBig,
}

impl Linear {
    pub fn of(var: Var) -> Linear {
        Linear { terms: vec![(var, RBig::ONE)], constant: RBig::ZERO }
    }

    pub fn number(constant: RBig) -> Linear {
        Linear { terms: Vec::new(), constant }
    }

    pub fn known(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn weight_of(&self, var: Var) -> Option<&RBig> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok().map(|index| &self.terms[index].1)
    }

    pub fn times(&self, factor: &RBig) -> Linear {
        Linear::default().plus(self, factor)
    }

    /// This and `factor` times the other.
    pub fn plus(self, other: &Linear, factor: &RBig) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = self.terms.into_iter().peekable();
        for (var, weight) in &other.terms {
            terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *var)));
            let scaled = if factor.is_one() { weight.clone() } else { weight * factor };
            let sum = match own.next_if(|term| term.0 == *var) {
                Some((_, before)) => before + scaled,
                None => scaled,
            };
            if !sum.is_zero() {
                terms.push((*var, sum));
            }
        }
        terms.extend(own);
        terms.shrink_to_fit();
        Linear { terms, constant: self.constant + &other.constant * factor }
    }

    pub fn without(&self, var: Var) -> Linear {
        let terms = self.terms.iter().filter(|term| term.0 != var).cloned().collect();
        Linear { terms, constant: self.constant.clone() }
    }

    pub fn bytes(&self) -> usize {
        let digits =
            |it: &RBig| size_of_val(it.numerator().as_sign_words().1) + size_of_val(it.denominator().as_words());
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        size_of::<Self>() + size_of_val(&self.terms[..]) + numbers.map(digits).sum::<usize>()
    }
}
