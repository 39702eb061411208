//! Types during inference: a union-find forest in which each part remembers where it came from.

use super::scheme::{Class, Node, Part, Scheme, SchemeBuilder};
use crate::DataId;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Span, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Type(u32);

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Unknown(Class),
    /// A variable of a signature, which stands for a type that the caller picks.
    Rigid(Class),
    Apply(DataId, Box<[Type]>),
    Same(Type),
}

/// The numeric variables of a function's scheme, in order, each with the type that stands for it at one place.
pub(super) type NumericVariables = Vec<(Node, Type)>;

/// The innermost parts that did not unify.
pub(super) struct Clash {
    pub expected: Type,
    pub found: Type,
    pub infinite: bool,
}

#[derive(Default)]
pub(super) struct Unifier {
    shapes: Vec<Shape>,
    origins: Vec<Span>,
}

impl Unifier {
    fn add(&mut self, shape: Shape, origin: Span) -> Type {
        self.shapes.push(shape);
        self.origins.push(origin);
        Type(self.shapes.len() as u32 - 1)
    }

    pub fn variable(&mut self) -> Type {
        self.add(Shape::Unknown(Class::Any), Span::default())
    }

    pub fn number(&mut self, origin: Span) -> Type {
        self.add(Shape::Unknown(Class::Number), origin)
    }

    pub fn apply(&mut self, data: DataId, arguments: &[Type], origin: Span) -> Type {
        self.add(Shape::Apply(data, arguments.into()), origin)
    }

    pub fn find(&mut self, start: Type) -> Type {
        let mut root = start;
        while let Shape::Same(next) = self.shapes[root.0 as usize] {
            root = next;
        }
        let mut on_path = start;
        while let Shape::Same(next) = &mut self.shapes[on_path.0 as usize] {
            on_path = std::mem::replace(next, root);
        }
        root
    }

    pub fn shape(&mut self, of: Type) -> &Shape {
        let root = self.find(of);
        &self.shapes[root.0 as usize]
    }

    pub fn origin(&mut self, of: Type) -> Span {
        let root = self.find(of);
        self.origins[root.0 as usize]
    }

    pub fn head(&mut self, of: Type) -> Option<DataId> {
        if let Shape::Apply(data, _) = self.shape(of) { Some(*data) } else { None }
    }

    /// `None` unless it is a variable.
    pub fn class(&mut self, of: Type) -> Option<Class> {
        if let Shape::Unknown(class) | Shape::Rigid(class) = self.shape(of) { Some(*class) } else { None }
    }

    pub fn is_any_number(&mut self, of: Type) -> bool {
        self.class(of) == Some(Class::Number)
    }

    pub fn note_ordered(&mut self, of: Type) {
        let root = self.find(of);
        if let Shape::Unknown(class @ Class::Any) = &mut self.shapes[root.0 as usize] {
            *class = Class::Ordered;
        }
    }

    pub fn takes_number(&mut self, function: Type) -> bool {
        self.split_function(function, Span::default()).is_some_and(|(first, _)| self.is_any_number(first))
    }

    /// The parameter and result of a type that is, or can be made, a function.
    pub fn split_function(&mut self, of: Type, origin: Span) -> Option<(Type, Type)> {
        if let Shape::Apply(DataId::FUNCTION, sides) = self.shape(of) {
            return Some((sides[0], sides[1]));
        }
        let sides = [self.variable(), self.variable()];
        let function = self.apply(DataId::FUNCTION, &sides, origin);
        self.unify(of, function).ok().map(|()| (sides[0], sides[1]))
    }

    /// A fresh copy. `place` maps each part's origin to the one that errors should cite.
    pub fn instantiate(&mut self, scheme: &Scheme, place: impl Fn(Span) -> Span) -> Type {
        self.copy(scheme, place, Shape::Unknown)
    }

    pub fn instantiate_rigid(&mut self, signature: &Scheme) -> Type {
        self.copy(signature, |origin| origin, Shape::Rigid)
    }

    fn copy(&mut self, scheme: &Scheme, place: impl Fn(Span) -> Span, variable: fn(Class) -> Shape) -> Type {
        let base = self.shapes.len() as u32;
        for (part, origin) in &scheme.parts {
            let shape = match part {
                Part::Variable(class) => variable(*class),
                Part::Apply(data, arguments) => Shape::Apply(*data, arguments.iter().map(|n| Type(base + n)).collect()),
            };
            self.add(shape, place(*origin));
        }
        Type(base + scheme.root)
    }

    /// What stands for each numeric variable in `instance`, a copy of `scheme`, whose parts are in the same order.
    pub fn numeric_variables(scheme: &Scheme, instance: Type) -> NumericVariables {
        let base = instance.0 - scheme.root;
        scheme.numeric_variables().map(|node| (node, Type(base + node))).collect()
    }

    /// The same for all its variables, each with its class and its place in the signature.
    pub fn variables(scheme: &Scheme, instance: Type) -> Vec<(Type, Class, Span)> {
        let parts = (instance.0 - scheme.root..).map(Type).zip(&scheme.parts);
        parts
            .filter_map(|(at, part)| if let Part::Variable(class) = part.0 { Some((at, class, part.1)) } else { None })
            .collect()
    }

    /// A copy of a type that shares the parts in `kept`, and has new variables for the others.
    pub fn renew(&mut self, of: Type, kept: &FxHashSet<Type>, copies: &mut FxHashMap<Type, Type>) -> Type {
        let of = self.find(of);
        if let Some(&known) = kept.get(&of).or(copies.get(&of)) {
            return known;
        }
        let shape = match self.shape(of).clone() {
            Shape::Apply(data, parts) => {
                Shape::Apply(data, deep(|| parts.iter().map(|&part| self.renew(part, kept, copies)).collect()))
            }
            _ => Shape::Unknown(self.class(of).unwrap_or(Class::Any)),
        };
        let copy = self.add(shape, self.origins[of.0 as usize]);
        copies.insert(of, copy);
        copy
    }

    pub fn generalise(&mut self, of: Type) -> Scheme {
        self.generalise_with_nodes(of).0
    }

    pub fn generalise_with_nodes(&mut self, of: Type) -> (Scheme, FxHashMap<Type, Node>) {
        let mut builder = SchemeBuilder::default();
        let mut nodes = FxHashMap::default();
        let root = self.flatten(of, &mut builder, &mut nodes);
        (builder.finish(root), nodes)
    }

    fn flatten(&mut self, of: Type, builder: &mut SchemeBuilder, nodes: &mut FxHashMap<Type, Node>) -> Node {
        let of = self.find(of);
        if let Some(&node) = nodes.get(&of) {
            return node;
        }
        let part = match self.shape(of).clone() {
            Shape::Apply(data, arguments) => {
                Part::Apply(data, deep(|| arguments.iter().map(|&it| self.flatten(it, builder, nodes)).collect()))
            }
            _ => Part::Variable(self.class(of).unwrap_or(Class::Any)),
        };
        *nodes.entry(of).or_insert(builder.push(part, self.origins[of.0 as usize]))
    }

    /// Every part of a type, once each.
    pub fn parts(&mut self, of: Type) -> FxHashSet<Type> {
        self.parts_of_all(vec![of])
    }

    pub fn parts_of_all(&mut self, mut pending: Vec<Type>) -> FxHashSet<Type> {
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            let part = self.find(part);
            if let (true, Shape::Apply(_, arguments)) = (seen.insert(part), &self.shapes[part.0 as usize]) {
                pending.extend(arguments);
            }
        }
        seen
    }

    pub fn unify(&mut self, expected: Type, found: Type) -> Result<(), Clash> {
        let (expected, found) = (self.find(expected), self.find(found));
        if expected == found {
            return Ok(());
        }
        let clash = |infinite| Clash { expected, found, infinite };
        match (&self.shapes[expected.0 as usize], &self.shapes[found.0 as usize]) {
            (Shape::Unknown(Class::Any | Class::Ordered), _) => self.bind(expected, found).map_err(clash),
            (_, Shape::Unknown(_)) => self.bind(found, expected).map_err(clash),
            (Shape::Unknown(_), _) => self.bind(expected, found).map_err(clash),
            (Shape::Apply(data, wanted), Shape::Apply(other, given)) if data == other => {
                let pairs: Vec<(Type, Type)> = wanted.iter().copied().zip(given.iter().copied()).collect();
                deep(|| pairs.into_iter().try_for_each(|(wanted, given)| self.unify(wanted, given)))?;
                // Merging keeps types with much sharing from being compared again and again.
                self.shapes[found.0 as usize] = Shape::Same(expected);
                Ok(())
            }
            _ => Err(clash(false)),
        }
    }

    /// The error says whether the type would have been infinite.
    fn bind(&mut self, unknown: Type, to: Type) -> Result<(), bool> {
        if self.is_any_number(unknown) {
            if !self.is_any_number(to) && !matches!(self.head(to), Some(DataId::INT | DataId::REAL)) {
                return Err(false);
            }
        } else if matches!(self.shape(to), Shape::Apply(_, parts) if !parts.is_empty())
            && self.parts(to).contains(&unknown)
        {
            return Err(true);
        }
        if self.class(unknown) == Some(Class::Ordered) {
            self.note_ordered(to);
        }
        self.shapes[unknown.0 as usize] = Shape::Same(to);
        Ok(())
    }
}
