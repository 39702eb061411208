//! `==`, as a constraint and as a function.
//!
//! When two nodes have the same head, all that is already evaluated of them is compared first, so a clash is found
//! whatever lies unevaluated beside it. The pairs that remain, the *frontier*, are then evaluated from left to right.

use super::constraints::Constraint;
use super::frames::{CompareLeft, CompareRight, EqualChosen, Pairs, Purpose, Relation, Replace, UnifyRest};
use super::walks::Known;
use super::{Branching, Guide, Machine, Next, Transition};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::Word;

impl Machine {
    #[inline(always)]
    pub(super) fn resume_comparison(&mut self, piece: PieceId, value: Word, guide: &mut dyn Guide) -> Transition {
        let (relation, pairs) = if piece == PieceId::COMPARE_LEFT {
            let CompareLeft { relation, right, rest } = self.pop();
            (relation, Pairs { left: value, right, rest })
        } else {
            let CompareRight { relation, left, rest } = self.pop();
            (relation, Pairs { left, right: value, rest })
        };
        match relation {
            Relation::Differ => self.differ(pairs, guide),
            _ => self.compare(relation, pairs, guide),
        }
    }

    pub(super) fn unify_rest(&mut self, guide: &mut dyn Guide) -> Transition {
        let UnifyRest { rest } = self.pop();
        match Pairs::first_of(rest) {
            Some(pairs) => self.compare(Relation::Unify, pairs, guide),
            None => Ok(Next::Return(Word::TRUE)),
        }
    }

    pub(super) fn equal_chosen(&mut self, index: usize, guide: &mut dyn Guide) -> Transition {
        let EqualChosen { pairs } = self.pop();
        if index == 0 {
            return self.compare(Relation::Unify, pairs, guide);
        }
        self.push(Replace { value: Word::FALSE });
        // Splitting a variable against a term with calls gives cases that overlap, and `false` should come once.
        let Pairs { left, right, rest } = pairs;
        let (variable, term) = if left.resolved().is_cell() { (left, right) } else { (right, left) };
        if !rest.is_node() && self.has_calls(term)? {
            return self.start_trial(Purpose::Constrain, Pairs::one(variable, term));
        }
        self.differ(pairs, guide)
    }

    /// `==` as a function has come to a free variable: the remaining pairs are all equal, or some differ.
    fn choose_outcome(&mut self, relation: Relation, pairs: Pairs, guide: &mut dyn Guide) -> Transition {
        self.push(EqualChosen { pairs });
        // With nothing left to evaluate, the outcome that is of no use could do nothing but fail.
        if relation != Relation::Equal && self.may_skip_alternatives() && self.have_no_calls(pairs)? {
            return self.take(u64::from(relation == Relation::ExpectUnequal), guide);
        }
        self.choose(Branching::among(2, PieceId::EQUAL_CHOSEN), guide)
    }

    fn have_no_calls(&mut self, pairs: Pairs) -> Result<bool, Stop> {
        for Pairs { left, right, .. } in std::iter::successors(Some(pairs), |pairs| Pairs::first_of(pairs.rest)) {
            if self.has_calls(left)? || self.has_calls(right)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Resolves the first two sides. If one is a call, pushes the frame that goes on with its value, and returns it.
    #[inline(always)]
    pub(super) fn next_call(&mut self, relation: Relation, pairs: &mut Pairs) -> Result<Option<Word>, Stop> {
        pairs.left = self.resolve_and_shorten(pairs.left)?;
        if pairs.left.is_call() {
            self.push(CompareLeft { relation, right: pairs.right, rest: pairs.rest });
            return Ok(Some(pairs.left));
        }
        pairs.right = self.resolve_and_shorten(pairs.right)?;
        if pairs.right.is_call() {
            self.push(CompareRight { relation, left: pairs.left, rest: pairs.rest });
            return Ok(Some(pairs.right));
        }
        Ok(None)
    }

    /// For any relation but `Differ`.
    pub(super) fn compare(&mut self, relation: Relation, mut pairs: Pairs, guide: &mut dyn Guide) -> Transition {
        let unequal = if relation == Relation::Unify { Next::Fail } else { Next::Return(Word::FALSE) };
        loop {
            if let Some(call) = self.next_call(relation, &mut pairs)? {
                return Ok(Next::Force(call));
            }
            let Pairs { left, right, mut rest } = pairs;
            if !left.is_cell() && !right.is_cell() {
                if !self.find_frontier(left, right, relation == Relation::Unify)? {
                    return Ok(unequal);
                }
            } else if left != right {
                if relation != Relation::Unify {
                    return self.choose_outcome(relation, pairs, guide);
                }
                let binding =
                    if self.binds_first(left, right) { pairs } else { Pairs { left: right, right: left, rest } };
                if self.needs_care(binding.left) {
                    return self.bind_with_care(binding, guide);
                }
                let Some(binding) = self.without_calls(binding)? else { return Ok(Next::Fail) };
                self.bind(binding.left, binding.right)?;
                rest = binding.rest;
            }
            let Some(next) = self.frontier_then(rest)? else { return Ok(Next::Return(Word::TRUE)) };
            pairs = next;
        }
    }

    /// Which of two sides to bind: a variable, not one from outside a `collect`, and one without constraints.
    #[inline(always)]
    pub(super) fn binds_first(&self, left: Word, right: Word) -> bool {
        // The newer of two is less likely to need trailing. But where the direction decides the order of constraints,
        // it must not depend on addresses, which the collector changes.
        let unconstrained = |variable: Word| (!variable.is_constrained()).then_some(variable.address());
        let rank = |variable: Word| (self.level_of(variable), unconstrained(variable));
        !right.is_cell() || left.is_cell() && rank(left) > rank(right)
    }

    /// Binds the variable on the left. Its constraints should see as much of the term as they can, for against a
    /// stand-in they would have to guess where the difference lies.
    #[inline(always)]
    fn bind_with_care(&mut self, binding: Pairs, guide: &mut dyn Guide) -> Transition {
        let Pairs { left: variable, right: term, .. } = binding;
        if term.is_node() && variable.is_constrained() && !self.is_outside(variable) && self.may_wake(variable, term) {
            let survey = self.survey(term, variable)?;
            if survey.calls > 0 && !survey.has_variable {
                return self.start_trial(Purpose::Bind, binding);
            }
        }
        self.bind_before_evaluating(binding, guide)
    }

    /// Whether some constraint is not settled by the head of the node.
    fn may_wake(&self, variable: Word, node: Word) -> bool {
        let mut others = Constraint::all_of(variable).map(|constraint| constraint.other().resolved());
        others.any(|other| other.is_cell() || self.same_atom(other.head(), node.head()))
    }

    #[inline(always)]
    pub(super) fn bind_before_evaluating(&mut self, binding: Pairs, guide: &mut dyn Guide) -> Transition {
        let Some(binding) = self.without_calls(binding)? else { return Ok(Next::Fail) };
        let rest = self.prepend_frontier(0, binding.rest);
        if rest.is_node() {
            self.push(UnifyRest { rest });
        }
        self.bind_and_return(binding.left, binding.right, Word::TRUE, guide)
    }

    /// Readies the term on the right for the variable on the left. A variable never holds a call, so each is replaced
    /// by a new variable, its *stand-in*, and the two go to the frontier. `None` if the variable occurs in the term.
    #[inline(always)]
    fn without_calls(&mut self, binding: Pairs) -> Result<Option<Pairs>, Stop> {
        let Pairs { left: mut variable, right: mut term, mut rest } = binding;
        if !term.is_node() {
            return Ok(Some(binding));
        }
        let mut reserved = 0;
        loop {
            let survey = self.survey(term, variable)?;
            if survey.has_variable {
                return Ok(None);
            }
            if survey.calls == 0 {
                return Ok(Some(Pairs { left: variable, right: self.tidied(term, &survey), rest }));
            }
            let (words, collections) = (survey.words + 5 * survey.calls, self.stats.collections);
            if words > reserved {
                self.reserve_heap(words, &mut [&mut variable, &mut term, &mut rest])?;
                reserved = words;
            }
            // A collection may do some of the calls, which makes the term larger.
            if self.stats.collections == collections {
                break;
            }
        }
        let shell = self.copy(term, Known::Normal, Known::Normal, |machine, leaf| {
            if !leaf.is_call() {
                return leaf;
            }
            let stand_in = machine.fresh_variable();
            machine.scratch.frontier.extend([stand_in, leaf]);
            stand_in
        });
        Ok(Some(Pairs { left: variable, right: shell, rest }))
    }
}
