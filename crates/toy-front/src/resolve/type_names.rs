//! Data declarations, aliases and written types.

use super::Resolver;
use super::declarations::Declared;
use super::suggestions::Cure;
use crate::scope::{TypeName, Value};
use crate::survey::Meaning;
use crate::types::{MAX_TYPE_SIZE, Node, SchemeBuilder};
use crate::{DataId, Scheme};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use toy_syntax::ast::{Alternative, Declaration, Type, TypeKind};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

/// A written type while it is being read.
#[derive(Default)]
struct Written<'a> {
    builder: SchemeBuilder,
    /// Each with its first place.
    variables: FxHashMap<&'a str, (Node, Span)>,
    /// In a declaration, only the parameters may occur.
    closed: bool,
    faulty: bool,
}

impl<'a> Resolver<'a> {
    pub(super) fn declare_types(&mut self, declarations: &[Declaration]) -> Declared<'a> {
        let mut types = Declared::default();
        let mut constructors = Declared::default();
        let mut data_types = Vec::new();
        let mut aliases = Vec::new();
        for declaration in declarations {
            match declaration {
                Declaration::Data { name, parameters, alternatives } if self.declare_once(*name, &mut types) => {
                    let text = self.text(*name);
                    self.note_type_declaration(*name);
                    let data = self.program.add_type(text, parameters.len());
                    self.scope_mut().types.insert(text.into(), TypeName::Data(data));
                    data_types.push((data, *name, parameters, alternatives));
                }
                Declaration::Alias { name, parameters, body } if self.declare_once(*name, &mut types) => {
                    self.note_type_declaration(*name);
                    aliases.push((*name, &parameters[..], body));
                }
                _ => {}
            }
        }
        self.declare_aliases(&aliases);
        for (data, name, parameters, alternatives) in data_types {
            let own: Vec<_> = alternatives.iter().filter(|it| self.declare_once(it.name, &mut constructors)).collect();
            let schemes: Vec<_> = own.iter().map(|it| self.constructor_scheme(data, name, parameters, it)).collect();
            self.program.add_constructors(data, own.iter().map(|it| self.sources.slice(it.name)).zip(schemes));
            for (&constructor, written) in self.program[data].constructors.clone().iter().zip(own) {
                if let Some(survey) = &mut self.program.survey {
                    survey.constructors.insert(constructor, written.name);
                }
                self.note(written.name, Meaning::Constructor(constructor));
                let name = self.program[constructor].name.clone();
                self.scope_mut().values.insert(name, Value::Constructor(constructor));
            }
        }
        constructors
    }

    fn note_type_declaration(&mut self, name: Span) {
        if let Some(survey) = &mut self.program.survey {
            survey.types.insert(self.sources.slice(name).into(), name);
        }
        self.note(name, Meaning::Type(Some(name)));
    }

    fn declare_once(&mut self, span: Span, declared: &mut Declared<'a>) -> bool {
        let first = *declared.entry(self.text(span)).or_insert(span);
        if first != span {
            let message = format!("`{}` is declared twice", abbreviate(self.text(span)));
            self.report(Diagnostic::error(span, message).also(first, "the first declaration"));
        }
        first == span
    }

    /// Expands each alias after those that it mentions.
    fn declare_aliases(&mut self, aliases: &[(Span, &[Span], &Type)]) {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: FxHashMap<&str, NodeIndex> =
            aliases.iter().map(|it| (self.text(it.0), graph.add_node(()))).collect();
        for (index, alias) in aliases.iter().enumerate() {
            let mut pending = vec![alias.2];
            while let Some(written) = pending.pop() {
                match &written.kind {
                    TypeKind::Named(name, arguments) => {
                        graph.extend_with_edges(nodes.get(self.text(*name)).map(|&used| (NodeIndex::new(index), used)));
                        pending.extend(arguments);
                    }
                    TypeKind::List(element) => pending.push(element),
                    TypeKind::Tuple(parts) | TypeKind::Function(parts) => pending.extend(parts),
                    TypeKind::Variable => {}
                }
            }
        }
        for group in petgraph::algo::kosaraju_scc(&graph) {
            let (span, parameters, body) = aliases[group[0].index()];
            let name = self.text(span);
            if group.len() > 1 || graph.contains_edge(group[0], group[0]) {
                let error = Diagnostic::error(span, format!("the alias `{}` refers to itself", abbreviate(name)));
                self.report(error.hint("a recursive type is declared with `data`"));
                self.broken.extend(group.iter().map(|node| self.sources.slice(aliases[node.index()].0)));
                continue;
            }
            let (mut written, _) = self.with_parameters(parameters);
            let root = self.written_type(body, &mut written);
            let alias = TypeName::Alias(parameters.len(), Arc::new(written.builder.finish(root)));
            self.scope_mut().types.insert(name.into(), alias);
        }
    }

    fn with_parameters(&mut self, parameters: &[Span]) -> (Written<'a>, Vec<Node>) {
        let mut written = Written { closed: true, ..Written::default() };
        let mut declared = Declared::default();
        let mut nodes = Vec::new();
        for &parameter in parameters {
            self.declare_once(parameter, &mut declared);
            nodes.push(written.builder.variable(parameter));
            written.variables.insert(self.text(parameter), (nodes[nodes.len() - 1], parameter));
            self.note(parameter, Meaning::TypeVariable(parameter));
        }
        (written, nodes)
    }

    fn constructor_scheme(&mut self, data: DataId, name: Span, parameters: &[Span], of: &Alternative) -> Scheme {
        let (mut written, parameters) = self.with_parameters(parameters);
        let result = written.builder.apply(data, parameters, name);
        let fields: Vec<Node> = of.fields.iter().map(|field| self.written_type(field, &mut written)).collect();
        let root = written.builder.function(&fields, result, of.name);
        written.builder.finish(root)
    }

    /// `None` if the type has an error.
    pub(super) fn signature(&mut self, declared: &Type) -> Option<Scheme> {
        let mut written = Written::default();
        let root = self.written_type(declared, &mut written);
        (!written.faulty).then(|| written.builder.finish(root))
    }

    fn written_type(&mut self, of: &Type, written: &mut Written<'a>) -> Node {
        let mut all = |resolver: &mut Self, parts: &[Type]| -> Vec<Node> {
            deep(|| parts.iter().map(|part| resolver.written_type(part, written)).collect())
        };
        match &of.kind {
            TypeKind::Variable => self.type_variable(of.span, written),
            TypeKind::List(element) => {
                let element = all(self, std::slice::from_ref(element));
                written.builder.apply(DataId::LIST, element, of.span)
            }
            TypeKind::Tuple(parts) => {
                let tuple = self.program.tuple(parts.len());
                let parts = all(self, parts);
                written.builder.apply(self.program[tuple].data, parts, of.span)
            }
            TypeKind::Function(parts) => {
                let parts = all(self, parts);
                written.builder.function(&parts[..parts.len() - 1], parts[parts.len() - 1], of.span)
            }
            TypeKind::Named(name, arguments) => {
                let arguments = all(self, arguments);
                self.named_type(*name, arguments, of.span, written).unwrap_or_else(|error| {
                    self.diagnostics.extend(error);
                    written.faulty = true;
                    written.builder.variable(Span { end: of.span.start, ..of.span })
                })
            }
        }
    }

    fn type_variable(&mut self, span: Span, written: &mut Written<'a>) -> Node {
        let name = self.text(span);
        if let Some(&(known, first)) = written.variables.get(name).filter(|_| !name.starts_with('_')) {
            self.note(span, Meaning::TypeVariable(first));
            return known;
        }
        self.note(span, Meaning::TypeVariable(span));
        let lower = name.to_lowercase();
        let meant_type = self.program.scope.types.contains_key(lower.as_str()) && name.len() > 1;
        let cure =
            meant_type.then(|| Cure::Write(format!("types start in lower case: `{}`", abbreviate(&lower)), lower));
        if written.closed {
            let message = format!("the type variable `{}` is not a parameter of this type", abbreviate(name));
            self.report(self.cured(Diagnostic::error(span, message), cure));
        } else if matches!(name, "Int" | "Bool" | "Char" | "String" | "Real") {
            self.report(self.cured(Diagnostic::warning(span, format!("`{name}` is a type variable here")), cure));
        }
        let node = written.builder.variable(span);
        written.variables.insert(name, (node, span));
        node
    }

    fn named_type(
        &mut self,
        name: Span,
        arguments: Vec<Node>,
        span: Span,
        written: &mut Written,
    ) -> Result<Node, Option<Diagnostic>> {
        let text = self.text(name);
        if let Some(survey) = self.program.survey.as_ref().filter(|_| self.program.scope.types.contains_key(text)) {
            self.note(name, Meaning::Type(survey.types.get(text).copied()));
        }
        let takes = |count: usize| {
            let wanted = if count == 1 { "1 argument".to_owned() } else { format!("{count} arguments") };
            let error = Diagnostic::error(span, format!("the type `{}` takes {wanted}", abbreviate(text)));
            if count == arguments.len() { Ok(()) } else { Err(error.label(format!("it has {} here", arguments.len()))) }
        };
        match self.program.scope.types.get(text) {
            _ if self.broken.contains(text) => Err(None),
            Some(&TypeName::Data(data)) => {
                takes(self.program[data].arity)?;
                Ok(written.builder.apply(data, arguments, span))
            }
            Some(TypeName::Alias(parameters, body)) => {
                takes(*parameters)?;
                if written.builder.size() > MAX_TYPE_SIZE {
                    return Err((!written.faulty).then(|| Diagnostic::error(span, "this type is too large")));
                }
                Ok(written.builder.expand(body, &arguments, span))
            }
            None if text == "num" && !written.closed => {
                takes(1)?;
                let error = || Diagnostic::error(span, "`num` takes a type variable, as in `num A`");
                written.builder.numeric(arguments[0]).ok_or_else(|| Some(error()))
            }
            None => Err(Some(self.unknown_type(name))),
        }
    }
}
