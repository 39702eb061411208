//! `/=` as a constraint.
//!
//! Like `==`, it first compares all that is evaluated, and a clash there settles it. Otherwise some pair of the
//! frontier must differ, and they are taken from left to right:
//!
//! - A pair with a call is evaluated [on trial](super::trial). If that works, no choice is needed: the pair clashes,
//!   or its own frontier takes its place, or it has no value and is passed over. So plain data differs at most once.
//! - Any other pair differs only in some branches of the search, so there is a choice between it and the rest. So there
//!   is if a free variable soon follows.
//!
//! ```text
//! [1 + 1, 0 | 5, f 3] /= [2, 5, 6]      1 + 1 is 2, so this is    [0 | 5, f 3] /= [5, 6]
//!                                       which is a choice of      0 | 5 /= 5   and   f 3 /= 6
//! ```

use super::constraints::is_in_solver;
use super::frames::{AllDiffer, Differ, PairChosen, Pairs, Purpose, Relation, ShellChosen};
use super::{Branching, Guide, Machine, Next, Transition};
use crate::abi::PieceId;
use crate::memory::Word;
use toy_core::Tag;
use toy_front::ConId;
use toy_front::term::Symbol;

const HOLDS: Transition = Ok(Next::Return(Word::TRUE));
/// Up to this many pairs are alternatives of one choice. Each is found by walking the list.
const MAX_SINGLE_PAIRS: usize = 16;

/// If so, the data is not plain, and that pair should have its answer even if a call before it never ends.
fn has_variable_ahead(rest: Word) -> bool {
    let mut ahead =
        std::iter::successors(Pairs::first_of(rest), |pairs| Pairs::first_of(pairs.rest)).take(MAX_SINGLE_PAIRS);
    ahead.any(|pairs| {
        let (left, right) = (pairs.left.resolved(), pairs.right.resolved());
        left != right && (left.is_variable() || right.is_variable())
    })
}

impl Machine {
    pub(super) fn differ(&mut self, mut pairs: Pairs, guide: &mut dyn Guide) -> Transition {
        loop {
            let is_last = !pairs.rest.is_node();
            if is_last {
                if let Some(call) = self.next_call(Relation::Differ, &mut pairs)? {
                    return Ok(Next::Force(call));
                }
            } else {
                pairs = Pairs { left: pairs.left.resolved(), right: pairs.right.resolved(), ..pairs };
                if (pairs.left.is_call() || pairs.right.is_call()) && has_variable_ahead(pairs.rest) {
                    return self.choose_pair(pairs, guide);
                }
                if pairs.left.is_call() {
                    return self.start_trial(Purpose::DifferLeft, pairs);
                }
                if pairs.right.is_call() {
                    return self.start_trial(Purpose::DifferRight, pairs);
                }
            }
            let Pairs { left, right, rest } = pairs;
            if !left.is_cell() && !right.is_cell() {
                if !self.find_frontier(left, right, false)? {
                    return HOLDS;
                }
            } else if left != right {
                return if is_last {
                    self.variable_differs(left, right, guide)
                } else {
                    self.choose_pair(pairs, guide)
                };
            }
            let Some(next) = self.frontier_then(rest)? else { return Ok(Next::Fail) };
            pairs = next;
        }
    }

    /// An alternative for the first pair, one for each that follows it with nothing to evaluate, and one for the rest.
    pub(super) fn choose_pair(&mut self, pairs: Pairs, guide: &mut dyn Guide) -> Transition {
        let mut single = 1;
        let mut rest = pairs.rest;
        while single < MAX_SINGLE_PAIRS
            && let Some(next) = Pairs::first_of(rest)
            && !next.left.resolved().is_call()
            && !next.right.resolved().is_call()
        {
            single += 1;
            rest = next.rest;
        }
        self.push(PairChosen { pairs, single });
        self.choose(Branching::among(single + usize::from(rest.is_node()), PieceId::PAIR_CHOSEN), guide)
    }

    pub(super) fn pair_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let PairChosen { mut pairs, single } = self.pop();
        for _ in 0..index {
            pairs = Pairs::first_of(pairs.rest).expect("there is a pair for each alternative");
        }
        self.differ(if index < single { Pairs::one(pairs.left, pairs.right) } else { pairs }, guide)
    }

    pub(super) fn next_of_all_differ(&mut self, guide: &mut dyn Guide) -> Transition {
        let AllDiffer { list } = self.pop();
        let Some(Pairs { left, right, rest }) = Pairs::first_of(list) else { return HOLDS };
        self.push(AllDiffer { list: rest });
        self.differ(Pairs::one(left, right), guide)
    }

    /// Of two different head normal forms, at least one of them a free variable.
    #[inline(always)]
    fn variable_differs(&mut self, left: Word, right: Word, guide: &mut dyn Guide) -> Transition {
        let left_first = !right.is_cell() || left.is_cell() && self.level_of(left) >= self.level_of(right);
        let (variable, term) = if left_first { (left, right) } else { (right, left) };
        if term == Word::TRUE || term == Word::FALSE {
            return self.bind_and_return(variable, Word::boolean(term == Word::FALSE), Word::TRUE, guide);
        }
        if is_in_solver(variable) || is_in_solver(term) {
            let sides = if is_in_solver(variable) { [variable, term] } else { [term, variable] };
            return self.compare_in_solver(sides, false, Word::TRUE, guide);
        }
        let survey = self.survey(term, variable)?;
        if survey.has_variable {
            return HOLDS;
        }
        if survey.calls > 0 {
            self.push(ShellChosen { variable, term });
            return self
                .choose(Branching::among(self.count_other_cases(term.head()) + 1, PieceId::SHELL_CHOSEN), guide);
        }
        if self.is_on_trial() {
            return self.abandon_trial(guide);
        }
        if !self.is_outside(variable) {
            self.constrain(variable, term)?;
        } else if !self.known_to_differ(variable, term) {
            return self.split_outside(variable, term, guide);
        }
        HOLDS
    }

    /// The variable has another head than the term or, last of all, the same head and a different argument.
    pub(super) fn shell_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let ShellChosen { variable, term } = self.pop();
        if index < self.count_other_cases(term.head()) {
            return self.take_other_case(variable, term.head(), index, guide);
        }
        let shell = self.fresh_shell(term.head());
        self.push(Differ { left: shell, right: term });
        self.bind_and_return(variable, shell, Word::TRUE, guide)
    }

    /// In how many ways a variable can have another head than this one: by being each other constructor of the type.
    /// Numbers, characters and functions are too many to list, so there the one way is a constraint.
    pub(super) fn count_other_cases(&self, head: Word) -> usize {
        self.other_constructors(head).map_or(1, Iterator::count)
    }

    pub(super) fn take_other_case(
        &mut self,
        variable: Word,
        head: Word,
        index: usize,
        guide: &mut dyn Guide,
    ) -> Transition {
        let Some(other) = self.other_constructors(head).and_then(|mut others| others.nth(index)) else {
            return self.differ(Pairs::one(variable, head), guide);
        };
        let shell = self.fresh_shell(Word::tag(Tag::of(other), self.compiled.program[other].arity));
        self.bind_and_return(variable, shell, Word::TRUE, guide)
    }

    /// `None` unless the head is a constructor with all its arguments.
    fn other_constructors(&self, head: Word) -> Option<impl Iterator<Item = ConId>> {
        let program = &self.compiled.program;
        let info = &self.module()[head.as_tag()?];
        let (Symbol::Constructor(own), None) = (info.symbol, info.partial) else { return None };
        Some(program[program[own].data].constructors.iter().copied().filter(move |&other| other != own))
    }
}
