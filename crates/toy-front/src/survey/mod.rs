//! What an editor wants to know of a program: what each name means, its type, and which calls are marked.
//!
//! It is gathered while the program is checked, and has all that could be found even if there are errors.

mod marks;

use crate::scope::Value;
use crate::types::TypeInRule;
use crate::{Annotation, ConId, Files, Found, FunId, Program, Typing, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use toy_syntax::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Variable(VarId),
    Function(FunId),
    Constructor(ConId),
    /// With its declaration, unless it is built in.
    Type(Option<Span>),
    /// With its first place.
    TypeVariable(Span),
}

impl Meaning {
    /// Of a value or of a type. Such a name means nothing outside its declaration.
    pub fn is_variable(self) -> bool {
        matches!(self, Meaning::Variable(_) | Meaning::TypeVariable(_))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Every name that means something, where it is defined too.
    pub mentions: BTreeMap<Span, Meaning>,
    /// The name or operator of each call that an annotation reaches, with the stronger annotation if both do.
    pub marks: BTreeMap<Span, Annotation>,
    /// The variables that no pattern binds.
    pub free: FxHashSet<VarId>,
    pub(crate) constructors: FxHashMap<ConId, Span>,
    pub(crate) types: FxHashMap<Arc<str>, Span>,
    pub(crate) variable_types: FxHashMap<VarId, TypeInRule>,
    /// The functions whose type is not known, because of an error.
    pub(crate) untyped: FxHashSet<FunId>,
}

impl Program {
    /// Like [`Program::load`].
    pub fn survey(path: &Path, main: Found, files: &dyn Files) -> (Program, Survey, Vec<Diagnostic>) {
        let empty = Program { survey: Some(Box::default()), ..Program::built_in() };
        let (mut program, diagnostics) = empty.filled(&[], path, main, files, Typing::Typed);
        let survey = *program.survey.take().expect("it was put there");
        (program, survey, diagnostics)
    }

    /// What a name means at the top level.
    pub fn meaning_of(&self, name: &str) -> Option<Meaning> {
        self.scope.values.get(name).map(|value| match *value {
            Value::Function(id) => Meaning::Function(id),
            Value::Constructor(id) => Meaning::Constructor(id),
        })
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.scope.types.keys().map(|name| &**name)
    }
}

impl Survey {
    /// The name where it is defined. `None` for what is built in.
    pub fn definition(&self, program: &Program, meaning: Meaning) -> Option<Span> {
        match meaning {
            Meaning::Variable(id) => Some(program.variable_span(id)),
            Meaning::Function(id) => Some(program[id].span),
            Meaning::Constructor(id) => self.constructors.get(&id).copied(),
            Meaning::Type(declaration) => declaration,
            Meaning::TypeVariable(first) => Some(first),
        }
    }

    /// In source syntax. That of a variable has the letters that its function's type has.
    pub fn type_of(&self, program: &Program, meaning: Meaning) -> Option<String> {
        match meaning {
            Meaning::Variable(id) => Some(self.variable_types.get(&id)?.show(program)),
            Meaning::Function(id) if !self.untyped.contains(&id) => {
                Some(program[id].scheme.as_ref()?.show_result(program, program[id].captured))
            }
            Meaning::Constructor(id) => Some(program[id].scheme.show(program)),
            _ => None,
        }
    }
}
