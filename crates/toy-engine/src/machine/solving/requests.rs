//! The solvers' primitives, and arithmetic on free variables.

use super::variables::{CELL_WORDS, Solver};
use crate::Stop;
use crate::abi::PieceId;
use crate::machine::frames::OutcomeChosen;
use crate::machine::{Branching, Guide, Machine, Next, Transition};
use crate::memory::Word;
use crate::piece::Piece;
use toy_core::Op;
use toy_front::solving::{Operator, Request};
use toy_front::term::Symbol;
use toy_front::{Arithmetic, Primitive, Program};
use toy_solver::real::Simplex;
use toy_solver::{Argument, Reply, Unknown};
use toy_syntax::Span;

/// No argument of a request is nested deeper.
const MAX_DEPTH: usize = 8;

fn items_of(list: Word) -> impl Iterator<Item = Word> {
    let link = |word: Word| Some(word.resolved()).filter(|link| link.head() == Word::CONS);
    std::iter::successors(link(list), move |before| link(before.field(1)))
}

impl Machine {
    /// Whether the solver for reals takes over some arithmetic.
    pub(in crate::machine) fn is_for_reals(&self, operation: Arithmetic, operands: [Word; 2]) -> bool {
        let operands = &operands.map(Word::resolved)[..operation.arity()];
        let suits =
            |operand: &Word| operand.is_cell() || self.numbers.literal(*operand).is_some() && !operand.is_symbol();
        operands.iter().any(|operand| operand.is_cell()) && operands.iter().all(suits) && Simplex::solves(operation)
    }

    pub(in crate::machine) fn arithmetic_in_solver(
        &mut self,
        operation: Arithmetic,
        operands: [Word; 2],
        guide: &mut dyn Guide,
    ) -> Transition {
        let cons = |tail, &operand| self.allocate_node(Word::CONS, &[operand, tail]);
        let arguments = operands[..operation.arity()].iter().rfold(Word::NIL, cons);
        self.request(arguments, operation.is_comparison(), guide)
    }

    /// For the primitive that is being called. One that `is_open` may give `true` or `false`.
    pub(in crate::machine) fn request(&mut self, arguments: Word, is_open: bool, guide: &mut dyn Guide) -> Transition {
        let has_variables = (is_open || self.is_on_trial()) && self.has_variables(arguments)?;
        if has_variables && self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        if has_variables && is_open {
            self.push(OutcomeChosen { primitive: self.callee(), arguments });
            // The outcome that is of no use could do nothing but fail.
            if let Piece::Primitive(Op::Solve { wanted, .. } | Op::Arithmetic { wanted, .. }, _) =
                *self.code.piece(self.callee())
                && let Some(wanted) = wanted
                && self.may_skip_alternatives()
            {
                return self.take(u64::from(!wanted), guide);
            }
            return self.choose(Branching::among(2, PieceId::OUTCOME_CHOSEN), guide);
        }
        self.post(self.callee(), arguments, (!is_open).then_some(true), guide)
    }

    pub(in crate::machine) fn outcome_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let OutcomeChosen { primitive, arguments } = self.pop();
        self.post(primitive, arguments, Some(index == 0), guide)
    }

    fn has_variables(&mut self, term: Word) -> Result<bool, Stop> {
        let (mut pending, mut steps) = (vec![term], 0);
        while let Some(part) = pending.pop().map(Word::resolved) {
            if part.is_cell() {
                return Ok(true);
            }
            pending.extend(part.fields().rev().filter(|field| !field.is_ground()));
            self.count_step(&mut steps, pending.len())?;
        }
        Ok(false)
    }

    /// A relation fails unless it has the result `wanted`.
    fn post(&mut self, primitive: PieceId, mut list: Word, wanted: Option<bool>, guide: &mut dyn Guide) -> Transition {
        let &Piece::Primitive(op, span) = self.code.piece(primitive) else {
            unreachable!("only primitives are posted")
        };
        let request = if let Op::Solve { request, .. } = op { Some(request) } else { None };
        self.note_request(op, span)?;
        let obstacle = match request {
            Some(request) if request.is_reflection() => None,
            Some(Request::Bridge { .. }) => match self.join(&mut list.field(0), &mut list, Solver::Finite)? {
                None => self.join(&mut list.field(1), &mut list, Solver::Real)?,
                obstacle => obstacle,
            },
            None | Some(Request::Optimum(_)) => self.join(&mut list, &mut Word::default(), Solver::Real)?,
            Some(_) => self.join(&mut list, &mut Word::default(), Solver::Finite)?,
        };
        if let Some(obstacle) = obstacle {
            return self.overcome(obstacle, guide);
        }
        let compiled = self.compiled.clone();
        let arguments: Vec<_> = items_of(list).map(|link| self.argument(&compiled.program, link.field(0), 0)).collect();
        let store = &self.solvers().store;
        let older = [store.finite.variable_count(), store.real.variable_count()];
        let reply = self.solve(|store, pace| match op {
            Op::Solve { request, .. } => store.request(request, &arguments, wanted != Some(false), pace),
            Op::Arithmetic { operation, .. } => store.real.operate(operation, &arguments, wanted != Some(false)),
            _ => unreachable!("{op:?} is not posted"),
        })?;
        self.check_store_growth()?;
        let is_question = request.is_some_and(Request::is_reflection);
        match reply {
            None => Ok(Next::Fail),
            Some(Reply::Truth(truth)) if wanted == Some(!truth) && !is_question => Ok(Next::Fail),
            Some(Reply::Label { plan, optimum: None }) => self.start_labeling(plan, guide),
            Some(Reply::Label { plan, optimum: Some(optimum) }) => self.label_for_optimum(plan, optimum, span, guide),
            Some(Reply::Unify(both)) => self.unify_unknowns(both, Word::boolean(wanted != Some(false))),
            Some(Reply::List(items)) => {
                self.reserve_heap((3 + CELL_WORDS) * items.len(), &mut [])?;
                let items: Vec<Word> = items.into_iter().filter_map(|item| self.word_for(item, older)).collect();
                Ok(Next::Return(
                    items.into_iter().rfold(Word::NIL, |tail, it| self.allocate_node(Word::CONS, &[it, tail])),
                ))
            }
            Some(reply) => Ok(self.word_for(reply, older).map_or(Next::Fail, Next::Return)),
        }
    }

    /// Only a variable that is not among the `older` ones of its solver may get a cell.
    fn word_for(&mut self, reply: Reply, older: [usize; 2]) -> Option<Word> {
        let unknown: Unknown = match reply {
            Reply::Truth(truth) => return Some(Word::boolean(truth)),
            Reply::Number(number) => {
                self.collect_soon_if_numbers_pile_up();
                return Some(self.numbers.word(number));
            }
            Reply::Variable(unknown) => unknown,
            _ => return None,
        };
        let solvers = self.solvers.take()?;
        let (value, cell) = (self.value_in(&solvers.store, unknown), solvers.cell_of(unknown));
        self.solvers = Some(solvers);
        let (solver, index) = super::place_of(unknown);
        let named = value.or(cell.is_cell().then_some(cell));
        named.or_else(|| (index >= older[solver]).then(|| self.new_cell_for(unknown)))
    }

    /// Of a normal form.
    fn argument<'p>(&self, program: &'p Program, value: Word, depth: usize) -> Argument<'p> {
        let value = value.resolved();
        if let Some(operator) = value.as_character().and_then(Operator::with_code) {
            return Argument::Operator(operator);
        }
        let is_leaf = value == Word::TRUE || value == Word::FALSE || depth == MAX_DEPTH;
        let Some(tag) = value.head().as_tag().filter(|_| !is_leaf) else { return self.leaf(value) };
        let part = |part| self.argument(program, part, depth + 1);
        if value == Word::NIL || value.head() == Word::CONS {
            let end = items_of(value).last().map_or(value, |link| link.field(1).resolved());
            let items = || items_of(value).map(|link| part(link.field(0))).collect();
            return if end == Word::NIL { Argument::List(items()) } else { Argument::OpenList };
        }
        match self.module()[tag].symbol {
            Symbol::Function(id) => match program[id].primitive() {
                Some(Primitive::Solve(Request::Formula(operator))) if !value.is_node() => Argument::Operator(operator),
                _ => Argument::Named("", Vec::new()),
            },
            symbol => Argument::Named(symbol.name(program), value.fields().map(part).collect()),
        }
    }

    pub(super) fn note_request(&mut self, op: Op, span: Span) -> Result<(), Stop> {
        self.open_store()?.site = Some((name_of(op), span));
        Ok(())
    }
}

fn name_of(op: Op) -> &'static str {
    match op {
        Op::Solve { request, .. } => request.name(),
        Op::Arithmetic { operation, .. } => operation.name(),
        Op::Best(extreme) => Primitive::name_of_best(extreme),
        _ => unreachable!("{op:?} is not posted"),
    }
}
