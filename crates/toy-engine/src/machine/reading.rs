//! Reads answers out of the heap.

use super::Machine;
use super::constraints::{Constraint, unknown_of};
use super::solving::Solvers;
use crate::abi::CellHeader;
use crate::memory::{Numbers, Word};
use crate::{Answer, Compiled, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use toy_core::Module;
use toy_front::TypeId;
use toy_front::term::{Position, Reader, Shape, Term, TermId, Terms, Unreadable, Values, Writer, letter_name};
use toy_solver::{Names, Unknown};

/// Stands for each argument of a head that a constraint rules out with any arguments. No value looks like this.
const ANY: Word = CellHeader::FREE.word();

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
        arguments.clear();
        if value == ANY {
            return Shape::Variable(self.number(ANY));
        }
        let value = value.resolved();
        if let Some(tag) = value.head().as_tag() {
            arguments.extend(value.fields());
            arguments.resize(value.head().header_size(), ANY);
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

    fn name_all_in(&mut self, heap: &Heap, terms: &Terms, root: TermId) {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            match &terms[id] {
                Term::Variable(number) => self.name(*number, (heap.variables[*number as usize] == ANY).then_some("_")),
                Term::List(elements, tail) => pending.extend(elements.clone().chain(*tail).rev()),
                Term::Compound(_, arguments) => pending.extend(arguments.clone().rev()),
                Term::Literal(_) | Term::String(_) => {}
            }
        }
    }

    fn rank_of(&self, heap: &Heap, value: Word) -> Option<usize> {
        self.rank.get(heap.numbering.get(&value)?).copied()
    }

    /// What to write that the variable of this rank differs from: other variables in their own order, and then terms
    /// in the order in which they were ruled out. A constraint between two variables is written with the earlier.
    fn ruled_out(&self, heap: &Heap, variable: Word, rank: usize) -> Vec<Word> {
        let is_written = |constraint: &Constraint| {
            constraint.is_mutual()
                && self.rank_of(heap, constraint.other().resolved()).is_some_and(|its_rank| its_rank < rank)
        };
        let unwritten = Constraint::all_of(variable).filter(|constraint| !is_written(constraint));
        let mut others: Vec<Word> = unwritten.map(|constraint| constraint.other().resolved()).collect();
        others.reverse();
        others.sort_by_key(|&other| self.rank_of(heap, other).unwrap_or(usize::MAX));
        others
    }
}

/// Names the variables of the solvers, as those of the heap that they stand for if there are any.
struct SolverNames<'a, 'h> {
    solvers: &'a Solvers,
    heap: &'a mut Heap<'h>,
    naming: &'a mut Naming,
    /// How many names the answer had without the solvers' constraints.
    visible: usize,
    named: Vec<Unknown>,
}

impl<'a, 'h> SolverNames<'a, 'h> {
    fn new(solvers: &'a Solvers, heap: &'a mut Heap<'h>, naming: &'a mut Naming) -> Self {
        let variables = naming.order.iter().map(|&number| heap.variables[number as usize]);
        let named = variables.filter(|&variable| variable != ANY).filter_map(unknown_of).collect();
        SolverNames { solvers, visible: naming.order.len(), heap, naming, named }
    }

    /// One without a cell goes by a number, which no free variable is.
    fn key(&self, unknown: Unknown) -> Word {
        let cell = self.solvers.cell_of(unknown);
        match unknown {
            _ if cell.is_cell() && unknown_of(cell) == Some(unknown) => cell,
            Unknown::Finite(var) => Word::int(var.0.into()),
            Unknown::Real(var) => Word::int(!i64::from(var.0)),
        }
    }
}

impl Names for SolverNames<'_, '_> {
    fn is_visible(&self, unknown: Unknown) -> bool {
        self.naming.rank_of(self.heap, self.key(unknown)).is_some_and(|rank| rank < self.visible)
    }

    fn name(&mut self, unknown: Unknown) -> String {
        let number = self.heap.number(self.key(unknown));
        if !self.naming.rank.contains_key(&number) {
            self.naming.name(number, None);
            self.named.push(unknown);
        }
        self.naming.names[number as usize].clone()
    }

    fn named(&self) -> Vec<Unknown> {
        self.named.clone()
    }
}

/// A string that refuses to grow past a limit.
struct Bounded {
    text: String,
    limit: usize,
}

impl fmt::Write for Bounded {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        if self.text.len() + more.len() > self.limit {
            return Err(fmt::Error);
        }
        self.text.push_str(more);
        Ok(())
    }
}

fn text_of(writer: Writer, root: TermId, limit: usize) -> Result<String, Stop> {
    // Most texts are short, and then need not grow.
    let mut out = Bounded { text: String::with_capacity(64), limit };
    writer.write(&mut out, root, Position::Free).map_err(|fmt::Error| Stop::OutOfMemory)?;
    Ok(out.text)
}

impl Machine {
    /// The answer that `run` has just announced.
    pub fn answer(&mut self) -> Result<Answer, Stop> {
        let mut answer = Answer::default();
        let budget = self.spare_bytes();
        let Compiled { goal, program, module } = &*self.compiled;
        if goal.is_action {
            return Ok(answer);
        }
        if self.goal_types.is_empty() {
            self.goal_types = self.types.signature(program[goal.function].scheme.as_deref(), goal.variables.len());
        }
        let types = &self.goal_types;
        let mut reader = Reader { program, types: &mut self.types, budget };
        let mut heap = Heap::new(module, &self.numbers);
        let mut naming = Naming::default();

        // A variable that is still free keeps the name of the first goal variable that leads to it.
        let mut variable_types = Vec::new();
        let mut bound = Vec::new();
        for (index, name) in goal.variables.iter().enumerate() {
            let value = self.registers.stack.get().plus(1 + index).read().resolved();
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
        if !heap.variables.is_empty() {
            for root in answer.value.into_iter().chain(answer.bindings.iter().map(|binding| binding.1)) {
                naming.name_all_in(&heap, &answer.terms, root);
            }
            read_constraints(&mut reader, &mut heap, &mut naming, &variable_types, &mut answer)?;
        }
        if let Some(solvers) = &mut self.solvers {
            solvers.catch_up();
            let mut store = std::mem::take(&mut solvers.store);
            answer.residue = store.residue(&mut SolverNames::new(solvers, &mut heap, &mut naming));
            solvers.store = store;
        }
        answer.variables = naming.names;
        Ok(answer)
    }

    /// A normal form in source syntax; `None` if it has a free variable.
    pub(super) fn show(&mut self, value: Word, shown_type: usize) -> Result<Option<String>, Stop> {
        let budget = self.spare_bytes();
        let Compiled { program, module, .. } = &*self.compiled;
        let find_type = || self.types.signature(module.shown_types[shown_type].as_deref(), 1)[0];
        let its_type = *self.shown_types.entry(shown_type).or_insert_with(find_type);
        let mut heap = Heap::new(module, &self.numbers);
        let mut terms = Terms::default();
        let root = Reader { program, types: &mut self.types, budget }.read(&mut heap, value, its_type, &mut terms)?;
        if !heap.variables.is_empty() {
            return Ok(None);
        }
        text_of(Writer { program, terms: &terms, variables: &[] }, root, self.room_for_text()).map(Some)
    }
}

/// Adds the constraints on the variables that have been named, and on those that the constraints mention in turn.
fn read_constraints(
    reader: &mut Reader,
    heap: &mut Heap,
    naming: &mut Naming,
    variable_types: &[TypeId],
    answer: &mut Answer,
) -> Result<(), Stop> {
    let mut rank = 0;
    while let Some(&number) = naming.order.get(rank) {
        let variable = heap.variables[number as usize];
        let its_type = variable_types.get(rank).copied().unwrap_or(TypeId::UNKNOWN);
        let others = if variable == ANY { Vec::new() } else { naming.ruled_out(heap, variable, rank) };
        let mut written = FxHashSet::default();
        for other in others {
            let other = reader.read(heap, other, its_type, &mut answer.terms)?;
            naming.name_all_in(heap, &answer.terms, other);
            let writer = Writer { program: reader.program, terms: &answer.terms, variables: &naming.names };
            let text = text_of(writer, other, reader.budget)?;
            reader.budget -= text.len();
            if written.insert(text) {
                answer.constraints.push((reader.read(heap, variable, its_type, &mut answer.terms)?, other));
            }
        }
        rank += 1;
    }
    Ok(())
}
