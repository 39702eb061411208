//! The primitives of the constraint solvers.

/// One of the six relations between integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    Or,
    Implies,
    Equivalent,
}

/// What a *formula* is made of. One that is written out goes to the solver whole, in postfix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Compare(Comparison),
    Connect(Connective),
}

const OPERATORS: [(&str, Operator); 14] = [
    ("#+", Operator::Add),
    ("#-", Operator::Subtract),
    ("#*", Operator::Multiply),
    ("#/", Operator::Quotient),
    ("#&", Operator::Remainder),
    ("#=", Operator::Compare(Comparison::Equal)),
    ("#\\=", Operator::Compare(Comparison::Unequal)),
    ("#<", Operator::Compare(Comparison::Less)),
    ("#<=", Operator::Compare(Comparison::AtMost)),
    ("#>", Operator::Compare(Comparison::Greater)),
    ("#>=", Operator::Compare(Comparison::AtLeast)),
    ("#\\/", Operator::Connect(Connective::Or)),
    ("#=>", Operator::Connect(Connective::Implies)),
    ("#<=>", Operator::Connect(Connective::Equivalent)),
];

impl Operator {
    fn index(self) -> usize {
        OPERATORS.iter().position(|entry| entry.1 == self).expect("every operator is in the table")
    }

    pub fn name(self) -> &'static str {
        OPERATORS[self.index()].0
    }

    /// What stands for it in a formula, where no operand is a character.
    pub fn code(self) -> char {
        char::from(self.index() as u8)
    }

    pub fn with_code(code: char) -> Option<Operator> {
        OPERATORS.get(code as usize).map(|entry| entry.1)
    }

    pub fn gives_truth(self) -> bool {
        matches!(self, Operator::Compare(_) | Operator::Connect(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extreme {
    Least,
    Greatest,
}

/// What is asked of a solver, with arguments in normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    /// The one that has this operator at its root.
    Formula(Operator),
    Domain,
    Belongs,
    Sum,
    ScalarProduct,
    Count,
    Exactly,
    Element,
    AllDifferent,
    Circuit,
    Assignment,
    CircuitAndInverse,
    Serialized,
    Cumulative,
    Labeling,
    Indomain,
    Subset,
    SetComplement,
    InSet,
    Intersect,
    IsVariable,
    /// The ends of a domain's intervals, in one list.
    Ends,
    Bound(Extreme),
    Size,
    Degree,
    Neighbors,
    Closure,
    Statistic,
    /// Over the reals, perhaps with a list of variables that must be whole.
    Optimum(Extreme),
    Bridge {
        is_equal: bool,
    },
}

const REQUESTS: [(&str, Request, usize); 37] = [
    ("domain", Request::Domain, 3),
    ("belongs", Request::Belongs, 2),
    ("sum", Request::Sum, 3),
    ("scalar_product", Request::ScalarProduct, 4),
    ("count", Request::Count, 4),
    ("exactly", Request::Exactly, 3),
    ("element", Request::Element, 3),
    ("all_different", Request::AllDifferent, 1),
    ("all_different'", Request::AllDifferent, 2),
    ("circuit", Request::Circuit, 1),
    ("assignment", Request::Assignment, 2),
    ("circuit'", Request::CircuitAndInverse, 2),
    ("serialized", Request::Serialized, 2),
    ("serialized'", Request::Serialized, 3),
    ("cumulative", Request::Cumulative, 4),
    ("cumulative'", Request::Cumulative, 5),
    ("labeling", Request::Labeling, 2),
    ("indomain", Request::Indomain, 1),
    ("subset", Request::Subset, 2),
    ("setcomplement", Request::SetComplement, 2),
    ("inset", Request::InSet, 2),
    ("intersect", Request::Intersect, 2),
    ("fd_var", Request::IsVariable, 1),
    ("endsOfDomain", Request::Ends, 1),
    ("fd_min", Request::Bound(Extreme::Least), 1),
    ("fd_max", Request::Bound(Extreme::Greatest), 1),
    ("fd_size", Request::Size, 1),
    ("fd_degree", Request::Degree, 1),
    ("fd_neighbors", Request::Neighbors, 1),
    ("fd_closure", Request::Closure, 1),
    ("fd_statistics'", Request::Statistic, 1),
    ("minimize", Request::Optimum(Extreme::Least), 1),
    ("maximize", Request::Optimum(Extreme::Greatest), 1),
    ("bb_minimize", Request::Optimum(Extreme::Least), 2),
    ("bb_maximize", Request::Optimum(Extreme::Greatest), 2),
    ("#==", Request::Bridge { is_equal: true }, 2),
    ("#/==", Request::Bridge { is_equal: false }, 2),
];

impl Request {
    /// With its arity.
    pub(crate) fn named(name: &str) -> Option<(Request, usize)> {
        let formula = OPERATORS.iter().find(|entry| entry.0 == name).map(|entry| (Request::Formula(entry.1), 2));
        formula.or_else(|| REQUESTS.iter().find(|entry| entry.0 == name).map(|entry| (entry.1, entry.2)))
    }

    pub fn name(self) -> &'static str {
        match self {
            Request::Formula(operator) => operator.name(),
            _ => REQUESTS.iter().find(|entry| entry.1 == self).expect("every request is in the table").0,
        }
    }

    /// Whether it may also give `false`, with the opposite constraint.
    pub fn is_relation(self) -> bool {
        use Request::*;
        match self {
            Formula(operator) => operator.gives_truth(),
            _ => {
                matches!(self, Domain | Belongs | Sum | ScalarProduct | Subset | SetComplement | InSet | Bridge { .. })
            }
        }
    }

    /// Whether it only reads the store.
    pub fn is_reflection(self) -> bool {
        use Request::*;
        matches!(self, IsVariable | Ends | Bound(_) | Size | Degree | Neighbors | Closure | Statistic)
    }
}
