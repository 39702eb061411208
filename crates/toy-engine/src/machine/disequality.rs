//! `/=` as a constraint.

use super::comparison::Mode;
use super::{Branching, Guide, Machine, Next, Order, Transition};
use crate::abi::PieceId;
use crate::memory::Word;
use toy_core::Tag;
use toy_front::term::Symbol;

const HOLDS: Transition = Ok(Next::Return(Word::TRUE));

impl Machine {
    pub(super) fn resume_disequality(&mut self, piece: PieceId, value: Word, guide: &mut dyn Guide) -> Transition {
        let [left, right] = match piece {
            PieceId::DIFFER => self.pop(),
            PieceId::DIFFER_FIELD => self.pop::<2>().map(|node| node.field(value.as_index())),
            PieceId::DIFFER_PAIRS => match self.pop() {
                [left, right, _] if value.as_int() == 0 => [left, right],
                [_, _, rest] => return self.differ_in_some_pair([0, 1, 2].map(|field| rest.field(field)), guide),
            },
            _ => {
                let [variable, term] = self.pop();
                let mut heads = self.other_heads(term.head());
                heads.push(term.head());
                let shell = self.fresh_shell(heads[value.as_index()]);
                self.push(PieceId::DIFFER, &[shell, term]);
                return self.bind_and_return(variable, shell, Word::TRUE, guide);
            }
        };
        self.compare(Mode::Differ, [left, right, Word::NIL], guide)
    }

    /// One alternative for the two sides, and one for each further pair.
    pub(super) fn differ_in_some_pair(&mut self, pairs: [Word; 3], guide: &mut dyn Guide) -> Transition {
        self.push(PieceId::DIFFER_PAIRS, &pairs);
        self.choose(Branching::among(if pairs[2].is_node() { 2 } else { 1 }, PieceId::DIFFER_PAIRS), guide)
    }

    /// Of two resolved head normal forms.
    pub(super) fn differ(&mut self, left: Word, right: Word, guide: &mut dyn Guide) -> Transition {
        if left.is_cell() || right.is_cell() {
            let left_first = !right.is_cell() || left.is_cell() && self.level_of(left) >= self.level_of(right);
            let (variable, term) = if left_first { (left, right) } else { (right, left) };
            return self.variable_differs(variable, term, guide);
        }
        if !self.same_atom(left.head(), right.head()) {
            return HOLDS;
        }
        self.push(PieceId::DIFFER_FIELD, &[left, right]);
        if self.configuration.mode.steered {
            return self.choose(Branching::among(left.size(), PieceId::DIFFER_FIELD), guide);
        }
        // With no path to record, fields that are plainly equal need no choice point.
        let may_differ = |&field: &usize| left.field(field) != right.field(field) || left.field(field).is_pointer();
        let mut candidates = (0..left.size()).filter(may_differ);
        let Some(first) = candidates.next() else { return Ok(Next::Fail) };
        let last = candidates.next_back().unwrap_or(first);
        self.choose_in_order(Order::Range(first as u64..last as u64 + 1), 0, guide)
    }

    fn variable_differs(&mut self, variable: Word, term: Word, guide: &mut dyn Guide) -> Transition {
        if variable == term {
            return Ok(Next::Fail);
        }
        if term == Word::TRUE || term == Word::FALSE {
            return self.bind_and_return(variable, Word::boolean(term == Word::FALSE), Word::TRUE, guide);
        }
        let survey = self.survey(term, variable)?;
        if survey.has_variable {
            return HOLDS;
        }
        if survey.calls > 0 {
            self.push(PieceId::DIFFER_SHELL, &[variable, term]);
            return self
                .choose(Branching::among(self.other_heads(term.head()).len() + 1, PieceId::DIFFER_SHELL), guide);
        }
        if self.is_outside(variable) {
            return if self.known_to_differ(variable, term) {
                HOLDS
            } else {
                self.split_outside(variable, term, guide)
            };
        }
        self.constrain(variable, term)?;
        HOLDS
    }

    /// The other constructors of the same type, in order. Partial applications have none.
    pub(super) fn other_heads(&self, head: Word) -> Vec<Word> {
        let program = &self.compiled.program;
        let info = head.as_tag().map(|tag| &self.module()[tag]).filter(|info| info.partial.is_none());
        let Some(Symbol::Constructor(own)) = info.map(|info| info.symbol) else { return Vec::new() };
        let others = program[program[own].data].constructors.iter().filter(|&&other| other != own);
        others.map(|&other| Word::tag(Tag::of(other), program[other].arity)).collect()
    }
}
