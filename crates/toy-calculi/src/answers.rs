//! Answers, written as `toy run` writes them.

use crate::term::{Head, Term, Variable};
use indexmap::{IndexMap, IndexSet};
use toy_front::term::{Position, Reader, Shape, Symbol, Terms, Values, Writer, letter_name};
use toy_front::{Goal, Program, TypeId, TypeTable};

const MAX_BYTES: usize = 1 << 30;

struct AnswerWriter<'a> {
    program: &'a Program,
    types: TypeTable,
    /// The free variables, in the order in which they are first written.
    names: IndexMap<Variable, String>,
    anonymous: usize,
}

struct Numbered<'a>(&'a IndexMap<Variable, String>);

impl<'a> Values for Numbered<'a> {
    type Value = &'a Term;

    fn open(&mut self, value: &'a Term, arguments: &mut Vec<&'a Term>) -> Shape {
        *arguments = value.arguments.iter().collect();
        match value.head {
            Head::Literal(ref literal) => Shape::Literal(literal.clone()),
            Head::Constructor(constructor) => Shape::Compound(Symbol::Constructor(constructor)),
            Head::Partial { original, .. } => Shape::Compound(Symbol::Function(original)),
            Head::Free(variable) => Shape::Variable(self.0.get_index_of(&variable).expect("it has been named") as u32),
            _ => unreachable!("a value has only data"),
        }
    }
}

impl AnswerWriter<'_> {
    fn text(&mut self, value: &Term, of: TypeId, position: Position) -> Option<String> {
        value.walk(&mut |_, part| {
            if let Some(variable) = part.as_free().filter(|variable| !self.names.contains_key(variable)) {
                self.names.insert(variable, format!("_{}", letter_name(self.anonymous)));
                self.anonymous += 1;
            }
        });
        let (program, mut terms, mut text) = (self.program, Terms::default(), String::new());
        let mut reader = Reader { program, types: &mut self.types, budget: MAX_BYTES };
        let root = reader.read(&mut Numbered(&self.names), value, of, &mut terms).ok()?;
        let variables: Vec<String> = self.names.values().cloned().collect();
        Writer { program, terms: &terms, variables: &variables }.write(&mut text, root, position).ok().map(|()| text)
    }

    /// Those on the variables that have been written. One between two variables is written with the earlier.
    fn disequalities(&mut self, all: &[Term], types: &[TypeId]) -> Option<Vec<String>> {
        let mut written = IndexSet::new();
        let mut rank = 0;
        while let Some((&variable, name)) = self.names.get_index(rank) {
            let name = name.clone();
            let rank_of =
                |term: &Term| term.as_free().and_then(|it| self.names.get_index_of(&it)).unwrap_or(usize::MAX);
            let sides =
                all.iter().flat_map(|it| [(&it.arguments[0], &it.arguments[1]), (&it.arguments[1], &it.arguments[0])]);
            let mut others: Vec<&Term> = sides
                .filter(|(own, other)| own.as_free() == Some(variable) && rank_of(other) > rank)
                .map(|it| it.1)
                .collect();
            others.sort_by_key(|other| rank_of(other));
            for other in others {
                let its_type = types.get(rank).copied().unwrap_or(TypeId::UNKNOWN);
                written.insert(format!("{name} /= {}", self.text(other, its_type, Position::RightOf("/="))?));
            }
            rank += 1;
        }
        Some(written.into_iter().collect())
    }
}

/// `None` if it is too large, or does not have the goal's type.
pub(crate) fn written(program: &Program, answer: &Term, goal: &Goal) -> Option<String> {
    let (variables, constraints) = answer.answer_parts();
    let mut writer = AnswerWriter { program, types: TypeTable::default(), names: IndexMap::new(), anonymous: 0 };
    let types = writer.types.signature(program[goal.function].scheme.as_deref(), variables.len());
    // A variable that is still free keeps the name of the first goal variable that leads to it.
    let (mut bound, mut free_types) = (Vec::new(), Vec::new());
    for (index, value) in variables.iter().enumerate() {
        match value.as_free().filter(|variable| !writer.names.contains_key(variable)) {
            Some(variable) => {
                writer.names.insert(variable, goal.variables[index].clone());
                free_types.push(types[index]);
            }
            None => bound.push(index),
        }
    }
    let mut parts = Vec::new();
    if goal.has_value {
        parts.push(writer.text(answer.expression(), types[variables.len()], Position::Free)?);
    }
    let binding = |index: usize| {
        Some(format!("{} -> {}", goal.variables[index], writer.text(&variables[index], types[index], Position::Free)?))
    };
    let bindings = bound.into_iter().map(binding).collect::<Option<Vec<_>>>()?;
    let groups = [bindings, writer.disequalities(constraints, &free_types)?];
    parts.extend(groups.iter().filter(|group| !group.is_empty()).map(|group| format!("{{{}}}", group.join(", "))));
    Some(if parts.is_empty() { "yes".to_owned() } else { parts.join(" ") })
}
