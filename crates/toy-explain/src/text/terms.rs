//! Values as text: cut to a size, and then written as answers are.

use super::Printer;
use crate::values::{Root, ValueId, Values};
use toy_front::term::{self, Position, Reader, Shape, Symbol, Terms, Writer};
use toy_front::{ConId, Origin, TypeId};
use toy_syntax::{Literal, deep, prefix_form};

const CUT: &str = "…";
const CONS: Symbol = Symbol::Constructor(ConId::CONS);
const NIL: Symbol = Symbol::Constructor(ConId::NIL);
/// So many characters of a string count as one part.
const CHARACTERS_PER_PART: usize = 2;

/// A small tree. What no answer could hold is in it as a variable, whose name is its text.
#[derive(Default)]
struct Sketch {
    nodes: Vec<(Root, Vec<usize>)>,
    texts: Vec<String>,
    /// How many more parts it may have.
    room: usize,
}

impl Sketch {
    fn add(&mut self, root: Root, parts: Vec<usize>) -> usize {
        self.nodes.push((root, parts));
        self.nodes.len() - 1
    }

    fn text(&mut self, text: impl Into<String>) -> usize {
        self.texts.push(text.into());
        self.add(Root::Variable(Some(self.texts.len() - 1)), Vec::new())
    }
}

impl term::Values for Sketch {
    type Value = usize;

    fn open(&mut self, value: usize, arguments: &mut Vec<usize>) -> Shape {
        arguments.clone_from(&self.nodes[value].1);
        match &self.nodes[value].0 {
            Root::Literal(literal) => Shape::Literal(literal.clone()),
            Root::Compound(symbol) => Shape::Compound(*symbol),
            Root::Variable(Some(text)) => Shape::Variable(*text as u32),
            _ => unreachable!("all else is text"),
        }
    }
}

fn is_cons(value: ValueId, values: &Values) -> bool {
    *values.root(value) == Root::Compound(CONS) && values.parts(value).len() == 2
}

impl<'a> Printer<'a> {
    pub(super) fn term(
        &mut self,
        value: ValueId,
        of: TypeId,
        position: Position<'a>,
        values: &Values,
        parts: usize,
    ) -> String {
        let mut sketch = Sketch { room: parts, ..Sketch::default() };
        let root = self.sketch(value, position != Position::Free, values, &mut sketch);
        let mut text = String::new();
        // The type only tells `""` from `[]` and `1.0` from `1`, so one that does not fit is done without.
        for of in [of, TypeId::UNKNOWN] {
            let mut terms = Terms::default();
            let mut reader = Reader { program: self.program, types: &mut self.types, budget: usize::MAX };
            if let Ok(root) = reader.read(&mut sketch, root, of, &mut terms) {
                let _ = Writer { program: self.program, terms: &terms, variables: &sketch.texts }
                    .write(&mut text, root, position);
                return text;
            }
        }
        CUT.to_owned()
    }

    fn cut(&mut self, sketch: &mut Sketch) -> usize {
        self.has_cut_terms = true;
        sketch.text(CUT)
    }

    fn sketch(&mut self, value: ValueId, is_argument: bool, values: &Values, sketch: &mut Sketch) -> usize {
        let parts = values.parts(value);
        if self.is_action(values.root(value)) {
            return sketch.text("<io>");
        }
        if sketch.room == 0 && !parts.is_empty() {
            return self.cut(sketch);
        }
        if is_cons(value, values) {
            return deep(|| self.list(value, values, sketch));
        }
        sketch.room = sketch.room.saturating_sub(1);
        // Texts inside texts get less and less room, so their size stays bounded.
        let inner_room = sketch.room / (2 * parts.len()).max(1);
        match *values.root(value) {
            Root::Cut => self.cut(sketch),
            Root::Unevaluated => sketch.text("_"),
            Root::Variable(Some(index)) => sketch.text(&self.goal.variables[index]),
            Root::Variable(None) => sketch.text(self.name_of_variable(value)),
            Root::Marked(index) => {
                let text = self.excerpt(&self.tracing.marked_calls[index as usize], parts, values, inner_room, true);
                sketch.text(if is_argument && text.contains(' ') { format!("({text})") } else { text })
            }
            Root::Compound(Symbol::Function(id)) if self.program[id].origin == Origin::Local => {
                let lambda = self.source(self.program[id].span);
                let lambda = lambda.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(&lambda);
                sketch.text(format!("({lambda}{})", self.bindings(id, parts, values, inner_room)))
            }
            Root::Compound(Symbol::Function(id)) if self.program[id].origin == Origin::Nested => {
                let (captured, given) = parts.split_at(self.program[id].captured.min(parts.len()));
                let mut text = prefix_form(self.name(id));
                for &argument in given {
                    text += " ";
                    text += &self.term(argument, TypeId::UNKNOWN, Position::Argument, values, inner_room);
                }
                text += &self.bindings(id, captured, values, inner_room);
                let is_enclosed = !captured.is_empty() || is_argument && !given.is_empty();
                sketch.text(if is_enclosed { format!("({text})") } else { text })
            }
            Root::Literal(ref large @ Literal::Big(_)) if large.bits() as usize / 20 > self.detail.term_parts() => {
                self.has_cut_terms = true;
                sketch.text(format!("<a number of {} bits>", large.bits()))
            }
            ref root => {
                let is_tuple = matches!(*root, Root::Compound(Symbol::Constructor(id)) if self.program.is_tuple(self.program[id].data));
                let parts = deep(|| parts.iter().map(|&part| self.sketch(part, !is_tuple, values, sketch)).collect());
                sketch.add(root.clone(), parts)
            }
        }
    }

    /// One that is too long gets `…` as its last element.
    fn list(&mut self, mut rest: ValueId, values: &Values, sketch: &mut Sketch) -> usize {
        let mut elements = Vec::new();
        let mut is_text = true;
        while is_cons(rest, values) && sketch.room > 0 {
            let (element, room) = (values.parts(rest)[0], sketch.room);
            is_text &= matches!(values.root(element), Root::Literal(Literal::Char(_)));
            // A list that is its own element must use up room too.
            sketch.room -= usize::from(is_cons(element, values));
            elements.push(self.sketch(element, false, values, sketch));
            if is_text && elements.len() % CHARACTERS_PER_PART != 0 {
                sketch.room = room;
            }
            rest = values.parts(rest)[1];
        }
        let end = if is_cons(rest, values) || *values.root(rest) == Root::Cut {
            self.has_cut_terms = true;
            elements.push(if is_text {
                sketch.add(Root::Literal(Literal::Char('…')), Vec::new())
            } else {
                sketch.text(CUT)
            });
            sketch.add(Root::Compound(NIL), Vec::new())
        } else {
            let room = sketch.room;
            let end = self.sketch(rest, false, values, sketch);
            sketch.room = room;
            end
        };
        elements.into_iter().rfold(end, |tail, element| sketch.add(Root::Compound(CONS), vec![element, tail]))
    }
}
