//! A whole checked program: its functions, constructors and types.

use crate::scope::{Scope, Value};
use crate::survey::Survey;
use crate::types::NumberTypes;
use crate::{Expr, Fixity, Primitive, Rule, Scheme, Typing};
use rustc_hash::FxHashMap;
use std::ops::Index;
use std::sync::Arc;
use toy_syntax::ast::Declaration;
use toy_syntax::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DataId(pub u32);

/// A variable of a rule, unique in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

impl ConId {
    pub const TRUE: ConId = ConId(0);
    pub const FALSE: ConId = ConId(1);
    pub const NIL: ConId = ConId(2);
    pub const CONS: ConId = ConId(3);
    pub const UNIT: ConId = ConId(4);

    pub fn boolean(value: bool) -> ConId {
        if value { ConId::TRUE } else { ConId::FALSE }
    }

    /// The constructors of a type are in order as they are declared, and `false` comes before `true`.
    #[inline]
    pub fn rank(self) -> i64 {
        if self == ConId::FALSE { -1 } else { self.0.into() }
    }
}

impl DataId {
    pub const BOOL: DataId = DataId(0);
    pub const LIST: DataId = DataId(1);
    pub const UNIT: DataId = DataId(2);
    pub const INT: DataId = DataId(3);
    pub const REAL: DataId = DataId(4);
    pub const CHAR: DataId = DataId(5);
    pub const FUNCTION: DataId = DataId(6);
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Arc<str>,
    pub span: Span,
    pub arity: usize,
    pub origin: Origin,
    pub definition: Definition,
    /// Absent for functions that the compiler lifted out, and in untyped programs.
    pub scheme: Option<Arc<Scheme>>,
    /// Set if this is another function at one particular type. Programs cannot tell the two apart.
    pub copy_of: Option<FunId>,
    /// How many of a local function's first arguments are variables from around it.
    pub captured: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Declared,
    Goal,
    /// A function of a `where` or `let`.
    Nested,
    /// A lambda, or a part of a comprehension or `case`. Its text stands inside a rule, so it has that rule's regime.
    Local,
    /// A part of a `case` that is called from one place only.
    Branch,
    /// Takes one variable out of the value of a pattern binding.
    Selector,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// Empty for a library function that nothing has needed.
    Rules(Arc<[Rule]>),
    Primitive(Primitive),
}

impl Function {
    /// A signature does not speak of the variables that a local function captures.
    pub(crate) fn has_whole_signature(&self) -> bool {
        self.scheme.is_some() && self.captured == 0
    }

    pub fn rules(&self) -> &[Rule] {
        match &self.definition {
            Definition::Rules(rules) => rules,
            Definition::Primitive(_) => &[],
        }
    }

    pub fn primitive(&self) -> Option<Primitive> {
        match self.definition {
            Definition::Primitive(primitive) => Some(primitive),
            Definition::Rules(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Arc<str>,
    pub arity: usize,
    pub data: DataId,
    pub scheme: Arc<Scheme>,
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: Arc<str>,
    pub arity: usize,
    pub constructors: Arc<[ConId]>,
}

/// The library functions that syntax stands for, or that a later stage treats specially.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known {
    pub if_then: FunId,
    pub if_then_else: FunId,
    pub and_then: FunId,
    pub or_else: FunId,
    pub and: FunId,
    pub not: FunId,
    pub equal: FunId,
    pub at_least: FunId,
    pub at_most: FunId,
    pub plus: FunId,
    pub minus: FunId,
    pub negate: FunId,
    pub flip: FunId,
    /// `$`
    pub apply: FunId,
    pub hnf: FunId,
    pub constant: FunId,
    pub strict: FunId,
    pub fails: FunId,
    pub rt: FunId,
    pub r_rt: FunId,
    pub ct: FunId,
    pub all_values: FunId,
    pub any_of: FunId,
    /// Absent unless `generate.toy` is included.
    pub one_of: Option<FunId>,
    pub between: FunId,
    pub any_from: FunId,
    pub drawn_from_endless: FunId,
    pub drawn_from_finite: FunId,
    pub take: FunId,
    pub singleton: FunId,
    pub weighted: FunId,
    pub numbers: Ranges,
    pub characters: Ranges,
    pub bind: FunId,
    pub show: FunId,
    pub print: FunId,
    pub print_list: FunId,
    pub run_action: FunId,
}

/// What the four forms of a range call.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ranges {
    pub bounded: FunId,
    pub endless: FunId,
    pub stepped: FunId,
    pub stepped_endless: FunId,
}

impl Ranges {
    pub(crate) fn written_with(self, first: &[Expr], last: &Option<Expr>) -> FunId {
        match (first.len(), last) {
            (1, Some(_)) => self.bounded,
            (1, None) => self.endless,
            (_, Some(_)) => self.stepped,
            (_, None) => self.stepped_endless,
        }
    }
}

/// A library whose names are declared. The rules of a function are resolved only if something needs them.
#[derive(Debug)]
pub(crate) struct Shelf {
    pub declarations: Vec<Declaration>,
    /// With its private names.
    pub scope: Arc<Scope>,
    /// Which declarations are the rules of each function.
    pub rules: FxHashMap<FunId, Vec<usize>>,
}

/// Cloning shares the rules, so each goal extends a copy of its own and leaves nothing behind.
#[derive(Clone, Debug)]
pub struct Program {
    pub sources: Sources,
    pub functions: Vec<Function>,
    pub constructors: Vec<Constructor>,
    pub types: Vec<DataType>,
    pub known: Known,
    /// Whether an integer may stand where a real belongs, for lack of types or of room for more copies of functions.
    pub mixes_numbers: bool,
    /// Whether arithmetic accepts free variables.
    pub solves_reals: bool,
    /// One entry for each layer and goal.
    pub(crate) number_types: Vec<Arc<NumberTypes>>,
    pub(crate) variables: Vec<Span>,
    pub(crate) scope: Arc<Scope>,
    pub(crate) tuples: FxHashMap<usize, ConId>,
    pub(crate) shelves: Vec<Arc<Shelf>>,
    pub(crate) library_files: Vec<FileId>,
    pub(crate) typing: Typing,
    /// Present while a survey is being made.
    pub(crate) survey: Option<Box<Survey>>,
}

impl Program {
    /// A program with only the types that have syntax of their own, in the order of the constants above.
    pub(crate) fn built_in() -> Self {
        let mut program = Program {
            sources: Sources::default(),
            functions: Vec::new(),
            constructors: Vec::new(),
            types: Vec::new(),
            known: Known::default(),
            mixes_numbers: false,
            solves_reals: false,
            number_types: Vec::new(),
            variables: Vec::new(),
            scope: Arc::new(Scope::built_in()),
            tuples: FxHashMap::default(),
            shelves: Vec::new(),
            library_files: Vec::new(),
            typing: Typing::Typed,
            survey: None,
        };
        let boolean = program.add_type("bool", 0);
        program.add_constructors(boolean, ["true", "false"].map(|name| (name, Scheme::tuple(boolean, 0))));
        let list = program.add_type("[]", 1);
        program.add_constructors(list, [("[]", Scheme::nil()), (":", Scheme::cons())]);
        program.tuple(0);
        for (name, arity) in [("int", 0), ("real", 0), ("char", 0), ("->", 2)] {
            program.add_type(name, arity);
        }
        program
    }

    pub(crate) fn add_type(&mut self, name: &str, arity: usize) -> DataId {
        self.types.push(DataType { name: name.into(), arity, constructors: Arc::new([]) });
        DataId(self.types.len() as u32 - 1)
    }

    pub(crate) fn add_constructors<'n>(&mut self, data: DataId, all: impl IntoIterator<Item = (&'n str, Scheme)>) {
        let first = self.constructors.len();
        self.constructors.extend(all.into_iter().map(|(name, scheme)| Constructor {
            name: name.into(),
            arity: scheme.arity(),
            data,
            scheme: Arc::new(scheme),
        }));
        self.types[data.0 as usize].constructors =
            (first..self.constructors.len()).map(|id| ConId(id as u32)).collect();
    }

    pub(crate) fn add_function(&mut self, name: &str, span: Span, arity: usize, origin: Origin) -> FunId {
        let definition = Definition::Rules(Arc::new([]));
        self.functions.push(Function {
            name: name.into(),
            span,
            arity,
            origin,
            definition,
            scheme: None,
            copy_of: None,
            captured: 0,
        });
        FunId(self.functions.len() as u32 - 1)
    }

    /// A copy with the same rules, for the caller to adapt to one type.
    pub(crate) fn add_copy(&mut self, of: FunId) -> FunId {
        self.functions.push(Function { copy_of: Some(self.original(of)), ..self[of].clone() });
        FunId(self.functions.len() as u32 - 1)
    }

    /// The function as it was written, which is what patterns, equality and answers go by.
    pub fn original(&self, id: FunId) -> FunId {
        self[id].copy_of.unwrap_or(id)
    }

    pub(crate) fn function_mut(&mut self, id: FunId) -> &mut Function {
        &mut self.functions[id.0 as usize]
    }

    /// A new variable, named by the text of `span`.
    pub(crate) fn add_variable(&mut self, span: Span) -> VarId {
        self.variables.push(span);
        VarId(self.variables.len() as u32 - 1)
    }

    pub(crate) fn tuple(&mut self, size: usize) -> ConId {
        if let Some(&known) = self.tuples.get(&size) {
            return known;
        }
        let name = format!("({})", ",".repeat(size.saturating_sub(1)));
        let data = self.add_type(&name, size);
        self.add_constructors(data, [(name.as_str(), Scheme::tuple(data, size))]);
        let constructor = self[data].constructors[0];
        self.tuples.insert(size, constructor);
        constructor
    }

    pub fn is_tuple(&self, data: DataId) -> bool {
        self[data].name.starts_with('(')
    }

    /// The name that a variable was written with; empty for one that the compiler made.
    pub fn variable_name(&self, variable: VarId) -> &str {
        self.sources.slice(self.variable_span(variable))
    }

    pub fn variable_span(&self, variable: VarId) -> Span {
        self.variables[variable.0 as usize]
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn in_library(&self, span: Span) -> bool {
        self.is_library_file(span.file)
    }

    pub fn is_library_file(&self, file: FileId) -> bool {
        self.library_files.contains(&file)
    }

    pub fn fixity(&self, operator: &str) -> Fixity {
        self.scope.fixity(operator)
    }

    /// The functions that the program itself declares, in order.
    pub fn own_functions(&self) -> impl Iterator<Item = (FunId, &Function)> {
        let own = |(_, function): &(FunId, &Function)| {
            function.origin == Origin::Declared && function.copy_of.is_none() && !self.in_library(function.span)
        };
        (0..).map(FunId).zip(&self.functions).filter(own)
    }

    /// Every function and constructor that a goal can name.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.scope.values.keys().map(|name| &**name)
    }

    /// What a goal would mean by a name.
    pub fn function_named(&self, name: &str) -> Option<FunId> {
        self.scope.function(name)
    }

    /// Of a function that has been checked, or of a constructor.
    pub fn scheme_of(&self, name: &str) -> Option<&Scheme> {
        match *self.scope.values.get(name)? {
            Value::Function(id) => self[id].scheme.as_deref(),
            Value::Constructor(id) => Some(&self[id].scheme),
        }
    }

    pub fn is_action(&self, data: DataId) -> bool {
        self[self.known.run_action].scheme.as_ref().and_then(|scheme| scheme.first_parameter_head()) == Some(data)
    }
}

impl Index<FunId> for Program {
    type Output = Function;
    fn index(&self, id: FunId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl Index<ConId> for Program {
    type Output = Constructor;
    fn index(&self, id: ConId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }
}

impl Index<DataId> for Program {
    type Output = DataType;
    fn index(&self, id: DataId) -> &DataType {
        &self.types[id.0 as usize]
    }
}
