//! What the top-level names of a program mean, and the priorities of its operators.

use crate::{ConId, DataId, FunId, Scheme};
use dashu_int::IBig;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use toy_syntax::Literal;
use toy_syntax::ast::Associativity;

#[derive(Clone, Debug)]
pub struct Fixity {
    pub priority: IBig,
    pub associativity: Associativity,
    pub declared: bool,
}

impl Fixity {
    fn undeclared() -> Self {
        Fixity { priority: 11.into(), associativity: Associativity::Left, declared: false }
    }

    pub(crate) fn new(priority: &Literal, associativity: Associativity) -> Self {
        let priority = match priority {
            Literal::Big(priority) => (**priority).clone(),
            Literal::Int(priority) => (*priority).into(),
            _ => unreachable!("the parser takes only integers as priorities"),
        };
        Fixity { priority, associativity, declared: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Function(FunId),
    Constructor(ConId),
}

#[derive(Clone, Debug)]
pub(crate) enum TypeName {
    Data(DataId),
    /// The first variables of the scheme are the parameters.
    Alias(usize, Arc<Scheme>),
}

/// The top-level names that are visible.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub values: FxHashMap<Arc<str>, Value>,
    pub types: FxHashMap<Arc<str>, TypeName>,
    pub fixities: FxHashMap<Arc<str>, Fixity>,
}

impl Scope {
    pub fn built_in() -> Self {
        let values = [("true", ConId::TRUE), ("false", ConId::FALSE), (":", ConId::CONS), ("unit", ConId::UNIT)];
        let types = [
            ("bool", DataId::BOOL),
            ("unit", DataId::UNIT),
            ("int", DataId::INT),
            ("real", DataId::REAL),
            ("char", DataId::CHAR),
        ];
        Scope {
            values: values.into_iter().map(|(name, id)| (name.into(), Value::Constructor(id))).collect(),
            types: types.into_iter().map(|(name, id)| (name.into(), TypeName::Data(id))).collect(),
            fixities: FxHashMap::default(),
        }
    }

    pub fn function(&self, name: &str) -> Option<FunId> {
        if let Some(&Value::Function(id)) = self.values.get(name) { Some(id) } else { None }
    }

    pub fn fixity(&self, operator: &str) -> Fixity {
        self.fixities.get(operator).cloned().unwrap_or_else(Fixity::undeclared)
    }
}
