//! Polymorphic types, stored flat with parts before wholes, so that sharing survives and no walk recurses.

use crate::{DataId, Program};
use rustc_hash::FxHashMap;
use toy_syntax::Span;

/// A few rules can describe a type of exponential size; past this many parts it is refused.
pub(crate) const MAX_TYPE_SIZE: usize = 1 << 20;
/// How many bytes of a type are shown.
const MAX_SHOWN: usize = 4000;

/// An index into the parts of one scheme.
pub(crate) type Node = u32;

/// What is known of a type variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Class {
    Any,
    /// Any type too, but its values are put in order, which is faster in a copy of the code for `real`.
    Ordered,
    Number,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Variable(Class),
    Apply(DataId, Box<[Node]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scheme {
    /// Each part, with the place in the text that it comes from.
    pub(super) parts: Vec<(Part, Span)>,
    pub(super) root: Node,
}

#[derive(Default)]
pub(crate) struct SchemeBuilder {
    parts: Vec<(Part, Span)>,
}

impl SchemeBuilder {
    pub(super) fn push(&mut self, part: Part, origin: Span) -> Node {
        self.parts.push((part, origin));
        self.parts.len() as Node - 1
    }

    pub fn size(&self) -> usize {
        self.parts.len()
    }

    pub fn variable(&mut self, origin: Span) -> Node {
        self.push(Part::Variable(Class::Any), origin)
    }

    /// `num t`; `None` if `t` cannot be a number.
    pub fn numeric(&mut self, node: Node) -> Option<Node> {
        match &mut self.parts[node as usize].0 {
            Part::Variable(class) => *class = Class::Number,
            Part::Apply(DataId::INT | DataId::REAL, _) => {}
            Part::Apply(..) => return None,
        }
        Some(node)
    }

    pub fn apply(&mut self, data: DataId, arguments: Vec<Node>, origin: Span) -> Node {
        self.push(Part::Apply(data, arguments.into()), origin)
    }

    pub fn function(&mut self, parameters: &[Node], result: Node, origin: Span) -> Node {
        parameters
            .iter()
            .rfold(result, |result, &parameter| self.apply(DataId::FUNCTION, vec![parameter, result], origin))
    }

    /// Copies an alias, with `arguments` for its first parts.
    pub fn expand(&mut self, alias: &Scheme, arguments: &[Node], origin: Span) -> Node {
        let mut copies = arguments.to_vec();
        for (part, _) in &alias.parts[arguments.len()..] {
            copies.push(match part {
                Part::Apply(data, inner) => {
                    self.apply(*data, inner.iter().map(|&n| copies[n as usize]).collect(), origin)
                }
                Part::Variable(_) => self.variable(origin),
            });
        }
        copies[alias.root as usize]
    }

    pub fn finish(self, root: Node) -> Scheme {
        Scheme { parts: self.parts, root }
    }
}

impl Scheme {
    fn build(make: impl FnOnce(&mut SchemeBuilder, Span) -> Node) -> Self {
        let mut builder = SchemeBuilder::default();
        let root = make(&mut builder, Span::default());
        builder.finish(root)
    }

    /// Whether this is the type of a function whose first argument is a list.
    pub(crate) fn takes_list(&self) -> bool {
        let Part::Apply(DataId::FUNCTION, sides) = self.part(self.root) else { return false };
        matches!(self.part(sides[0]), Part::Apply(DataId::LIST, _))
    }

    pub(crate) fn any() -> Self {
        Self::build(SchemeBuilder::variable)
    }

    /// `A -> B -> … -> data A B …`
    pub(crate) fn tuple(data: DataId, size: usize) -> Self {
        Self::build(|builder, origin| {
            let components: Vec<Node> = (0..size).map(|_| builder.variable(origin)).collect();
            let result = builder.apply(data, components.clone(), origin);
            builder.function(&components, result, origin)
        })
    }

    pub(crate) fn nil() -> Self {
        Self::build(|builder, origin| {
            let element = builder.variable(origin);
            builder.apply(DataId::LIST, vec![element], origin)
        })
    }

    pub(crate) fn cons() -> Self {
        Self::build(|builder, origin| {
            let element = builder.variable(origin);
            let list = builder.apply(DataId::LIST, vec![element], origin);
            builder.function(&[element, list], list, origin)
        })
    }

    /// Makes equal types compare equal, wherever they were inferred.
    pub(super) fn without_origins(mut self) -> Self {
        for (_, origin) in &mut self.parts {
            *origin = Span::default();
        }
        self
    }

    pub(super) fn part(&self, node: Node) -> &Part {
        &self.parts[node as usize].0
    }

    pub(super) fn numeric_variables(&self) -> impl Iterator<Item = Node> {
        (0..self.parts.len() as Node)
            .filter(|&node| matches!(self.part(node), Part::Variable(Class::Ordered | Class::Number)))
    }

    fn head(&self, node: Node) -> Option<DataId> {
        if let Part::Apply(data, _) = self.part(node) { Some(*data) } else { None }
    }

    /// The types of at most `count` parameters, and of what remains.
    pub(super) fn split(&self, count: usize) -> (Vec<Node>, Node) {
        let mut parameters = Vec::new();
        let mut rest = self.root;
        while let (true, Part::Apply(DataId::FUNCTION, sides)) = (parameters.len() < count, self.part(rest)) {
            parameters.push(sides[0]);
            rest = sides[1];
        }
        (parameters, rest)
    }

    pub(crate) fn arity(&self) -> usize {
        self.split(usize::MAX).0.len()
    }

    /// The outermost constructor of each parameter's type.
    pub fn parameter_heads(&self) -> Vec<Option<DataId>> {
        self.split(usize::MAX).0.into_iter().map(|parameter| self.head(parameter)).collect()
    }

    /// The same for the first alone, without allocating.
    pub(crate) fn first_parameter_head(&self) -> Option<DataId> {
        if let Part::Apply(DataId::FUNCTION, sides) = self.part(self.root) { self.head(sides[0]) } else { None }
    }

    pub(crate) fn result_head(&self, parameters: usize) -> Option<DataId> {
        self.head(self.split(parameters).1)
    }

    /// The type in source syntax.
    pub fn show(&self, program: &Program) -> String {
        self.show_result(program, 0)
    }

    pub(crate) fn show_result(&self, program: &Program, parameters: usize) -> String {
        TypeWriter::new(self, program, MAX_SHOWN).show(self.split(parameters).1)
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Context {
    Free,
    LeftOfArrow,
    Argument,
}

/// Shows parts of one scheme, naming its variables `A`, `B`, … as they appear.
pub(super) struct TypeWriter<'a> {
    scheme: &'a Scheme,
    program: &'a Program,
    pub names: FxHashMap<Node, String>,
    limit: usize,
    text: String,
}

impl<'a> TypeWriter<'a> {
    pub fn new(scheme: &'a Scheme, program: &'a Program, limit: usize) -> Self {
        TypeWriter { scheme, program, names: FxHashMap::default(), limit, text: String::new() }
    }

    pub fn show(&mut self, node: Node) -> String {
        self.write(node, Context::Free);
        let mut text = std::mem::take(&mut self.text);
        if text.len() > self.limit {
            text.truncate(text.floor_char_boundary(self.limit));
            text.push_str("...");
        }
        text
    }

    fn write(&mut self, node: Node, context: Context) {
        if self.text.len() > self.limit {
            return;
        }
        let part = self.scheme.part(node);
        let parenthesised = match part {
            Part::Variable(class) => *class == Class::Number && context == Context::Argument,
            Part::Apply(DataId::FUNCTION, _) => context >= Context::LeftOfArrow,
            Part::Apply(data, _) if *data == DataId::LIST || self.program.is_tuple(*data) => false,
            Part::Apply(_, arguments) => !arguments.is_empty() && context == Context::Argument,
        };
        if parenthesised {
            self.text.push('(');
        }
        toy_syntax::deep(|| self.write_part(node, part));
        if parenthesised {
            self.text.push(')');
        }
    }

    fn write_part(&mut self, node: Node, part: &Part) {
        match part {
            Part::Variable(class) => {
                if !self.names.contains_key(&node) {
                    let unused = |name: &String| !self.names.values().any(|used| used == name);
                    let name = (0..).map(crate::term::letter_name).find(unused).expect("the names never run out");
                    self.names.insert(node, name);
                }
                self.text += if *class == Class::Number { "num " } else { "" };
                self.text += &self.names[&node];
            }
            Part::Apply(DataId::UNIT, _) => self.text += "unit",
            Part::Apply(DataId::LIST, element) => self.write_all("[", element, "]"),
            Part::Apply(data, components) if self.program.is_tuple(*data) => self.write_all("(", components, ")"),
            Part::Apply(DataId::FUNCTION, sides) => {
                self.write(sides[0], Context::LeftOfArrow);
                self.text += " -> ";
                self.write(sides[1], Context::Free);
            }
            Part::Apply(data, arguments) => {
                self.text += &self.program[*data].name;
                for &argument in arguments {
                    self.text.push(' ');
                    self.write(argument, Context::Argument);
                }
            }
        }
    }

    fn write_all(&mut self, open: &str, nodes: &[Node], close: &str) {
        for (index, &node) in nodes.iter().enumerate() {
            self.text += if index == 0 { open } else { ", " };
            self.write(node, Context::Free);
        }
        self.text += close;
    }
}
