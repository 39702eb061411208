//! Reads answers out of the heap.

use super::Machine;
use super::binding::Constraint;
use crate::memory::{Numbers, Word};
use crate::{Answer, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_core::Module;
use toy_front::TypeId;
use toy_front::term::{Position, Reader, Shape, Term, TermId, Terms, Unreadable, Values, Writer, letter_name};

/// Normal forms in the heap, with their variables numbered as they are met.
struct Heap<'a> {
    module: &'a Module,
    numbers: &'a Numbers,
    variables: Vec<Word>,
    numbering: FxHashMap<Word, u32>,
}

impl<'a> Heap<'a> {
    fn new(module: &'a Module, numbers: &'a Numbers) -> Self {
        Heap { module, numbers, variables: Vec::new(), numbering: FxHashMap::default() }
    }

    fn number(&mut self, variable: Word) -> u32 {
        *self.numbering.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            self.variables.len() as u32 - 1
        })
    }
}

impl Values for Heap<'_> {
    type Value = Word;

    #[inline]
    fn open(&mut self, value: Word, arguments: &mut Vec<Word>) -> Shape {
        let value = value.resolved();
        arguments.clear();
        if let Some(tag) = value.head().as_tag() {
            arguments.extend(value.fields());
            return Shape::Compound(self.module[tag].symbol);
        }
        self.numbers.literal(value).map_or_else(|| Shape::Variable(self.number(value)), Shape::Literal)
    }
}

impl From<Unreadable> for Stop {
    fn from(cause: Unreadable) -> Stop {
        match cause {
            Unreadable::TooLarge => Stop::OutOfMemory,
            Unreadable::IllTyped => Stop::because("`==` took apart partial applications that hide different types"),
        }
    }
}

/// The variables of an answer in the order in which they are first written, and their names.
#[derive(Default)]
struct Naming {
    order: Vec<u32>,
    rank: FxHashMap<u32, usize>,
    names: Vec<String>,
    anonymous: usize,
}

impl Naming {
    fn name(&mut self, number: u32, name: Option<&str>) {
        if self.rank.contains_key(&number) {
            return;
        }
        self.rank.insert(number, self.order.len());
        self.order.push(number);
        self.names.resize(self.names.len().max(number as usize + 1), String::new());
        self.names[number as usize] = name.map_or_else(|| format!("_{}", letter_name(self.anonymous)), str::to_owned);
        self.anonymous += usize::from(name.is_none());
    }

    fn name_all_in(&mut self, terms: &Terms, root: TermId) {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            match &terms[id] {
                Term::Variable(number) => self.name(*number, None),
                Term::List(elements, tail) => pending.extend(elements.clone().chain(*tail).rev()),
                Term::Compound(_, arguments) => pending.extend(arguments.clone().rev()),
                Term::Literal(_) | Term::String(_) => {}
            }
        }
    }
}

impl Machine {
    /// The answer that `run` has just announced.
    pub fn answer(&mut self) -> Result<Answer, Stop> {
        let (goal, program) = (&self.compiled.goal, &self.compiled.program);
        if self.goal_types.is_empty() {
            self.goal_types = self.types.signature(program[goal.function].scheme.as_deref(), goal.variables.len());
        }
        let (types, frame) = (&self.goal_types, self.registers.stack.get());
        let mut reader = Reader { program, types: &mut self.types, budget: self.configuration.max_bytes };
        let mut heap = Heap::new(&self.compiled.module, &self.numbers);
        let (mut answer, mut naming, mut bound) = (Answer::default(), Naming::default(), Vec::new());
        if goal.is_action {
            return Ok(answer);
        }
        // A variable that is still free keeps the name of the first goal variable that leads to it.
        let mut variable_types = Vec::new();
        for (index, name) in goal.variables.iter().enumerate() {
            let value = frame.plus(1 + index).read().resolved();
            if value.is_cell() && !heap.numbering.contains_key(&value) {
                naming.name(heap.number(value), Some(name));
                variable_types.push(types[index]);
            } else {
                bound.push((index, value));
            }
        }
        if goal.has_value {
            answer.value = Some(reader.read(&mut heap, self.answer, types[goal.variables.len()], &mut answer.terms)?);
        }
        for (index, value) in bound {
            answer.bindings.push((index, reader.read(&mut heap, value, types[index], &mut answer.terms)?));
        }
        if heap.variables.is_empty() {
            return Ok(answer);
        }
        let shown = answer.value.into_iter().chain(answer.bindings.iter().map(|binding| binding.1));
        shown.for_each(|root| naming.name_all_in(&answer.terms, root));

        let mut rank = 0;
        while let Some(&number) = naming.order.get(rank) {
            let variable = heap.variables[number as usize];
            let its_type = variable_types.get(rank).copied().unwrap_or(TypeId::UNKNOWN);
            let mut others: Vec<Word> = Constraint::all_of(variable).map(|it| it.other().resolved()).collect();
            let earlier = |other: &Word| {
                heap.numbering.get(other).and_then(|it| naming.rank.get(it)).is_some_and(|&it| it < rank)
            };
            others.retain(|other| {
                !earlier(other) || !Constraint::all_of(*other).any(|it| it.other().resolved() == variable)
            });
            // Other variables come in their own order, and then terms in the order in which they were ruled out.
            others.reverse();
            others.sort_by_key(|other| {
                heap.numbering.get(other).and_then(|it| naming.rank.get(it)).copied().unwrap_or(usize::MAX)
            });
            let mut written = FxHashSet::default();
            for other in others {
                let other = reader.read(&mut heap, other, its_type, &mut answer.terms)?;
                naming.name_all_in(&answer.terms, other);
                let mut text = String::new();
                let _ = Writer { program, terms: &answer.terms, variables: &naming.names }.write(
                    &mut text,
                    other,
                    Position::Free,
                );
                if written.insert(text) {
                    answer.constraints.push((reader.read(&mut heap, variable, its_type, &mut answer.terms)?, other));
                }
            }
            rank += 1;
        }
        answer.variables = naming.names;
        Ok(answer)
    }

    /// A normal form in source syntax; `None` if it has a free variable.
    pub(super) fn show(&mut self, value: Word, shown_type: usize) -> Result<Option<String>, Stop> {
        let (program, module) = (&self.compiled.program, &self.compiled.module);
        let its_type = self.types.signature(module.shown_types[shown_type].as_deref(), 1)[0];
        let (mut heap, mut terms, mut text) = (Heap::new(module, &self.numbers), Terms::default(), String::new());
        let mut reader = Reader { program, types: &mut self.types, budget: self.configuration.max_bytes };
        let root = reader.read(&mut heap, value, its_type, &mut terms)?;
        let writer = Writer { program, terms: &terms, variables: &[] };
        Ok((heap.variables.is_empty() && writer.write(&mut text, root, Position::Free).is_ok()).then_some(text))
    }
}
