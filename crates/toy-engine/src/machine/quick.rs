//! The easy steps of `==` and `/=`, which generated code calls without coming back to the runtime's loop.
//!
//! They do exactly what [`comparison`](super::comparison) would, for small terms and plain variables. At anything else
//! they give the current pair to the runtime, which starts on it again. Whatever they have bound by then, it would have
//! bound first too. They see only the registers, allocate little, and recurse only to a fixed depth.

use super::constraints::{self, Constraint, is_in_solver};
use super::frames::{CompareLeft, CompareRight, Pairs, Relation, Saved, Stored};
use crate::abi::{CellHeader, Quick, Registers};
use crate::memory::{Address, Word};

/// How many words of nodes one comparison may look at, and how many a binding may.
const MAX_COMPARED: isize = 8192;
const MAX_SETTLED: isize = 192;
const MAX_WOKEN: usize = 32;
const MAX_DEPTH: usize = 64;

/// What generated code calls.
pub extern "C" fn step(registers: &Registers, left: Word, right: Word, rest: Word, relation: Word) -> Word {
    let pairs = Pairs { left, right, rest };
    match Relation::from_word(relation) {
        Relation::Unify => Comparison::<true>::run(registers, Relation::Unify, pairs),
        Relation::Differ => differ(registers, pairs),
        relation => Comparison::<false>::run(registers, relation, pairs),
    }
}

/// Only ever of the last pair.
fn differ(registers: &Registers, pairs: Pairs) -> Word {
    let (left, right) = (pairs.left.resolved(), pairs.right.resolved());
    if registers.is_past_limits() || left.is_call() || right.is_call() {
        return give_up(registers, Relation::Differ, pairs);
    }
    if left != right && (left.is_cell() || right.is_cell()) {
        return constrain(registers, left, right)
            .map_or_else(|_| give_up(registers, Relation::Differ, pairs), |()| Word::TRUE);
    }
    let mut comparison = Comparison::<false>::new(registers, Word::NIL);
    match comparison.pair(left, right, 0) {
        Err(Stuck::Clash) => Word::TRUE,
        Ok(()) if !comparison.has_frontier => Quick::FAIL,
        _ => give_up(registers, Relation::Differ, pairs),
    }
}

/// Whether a constraint against this needs no more than storing. Against a truth value, the variable takes the other.
#[inline(always)]
fn is_simple(registers: &Registers, atom: Word) -> bool {
    !atom.is_pointer() && registers.is_exact(atom) && atom != Word::TRUE && atom != Word::FALSE
}

/// Of two different head normal forms, one of them a variable.
fn constrain(registers: &Registers, left: Word, right: Word) -> Result<(), Stuck> {
    let (variable, term) = if left.is_cell() { (left, right) } else { (right, left) };
    let suits = if term.is_cell() { registers.may_change(term) } else { is_simple(registers, term) };
    if !suits || !registers.may_change(variable) || is_in_solver(variable) || is_in_solver(term) {
        return Err(Stuck::Hard);
    }
    if term.is_cell() {
        term.expose();
    }
    constraints::store(registers, variable, term, term.is_cell());
    Ok(())
}

/// Binds a variable that has a few constraints to an atom. Those with other variables pass to them.
#[inline(never)]
fn bind_constrained(registers: &Registers, variable: Word, atom: Word) -> Result<(), Stuck> {
    if !is_simple(registers, atom) || !registers.may_change(variable) || is_in_solver(variable) {
        return Err(Stuck::Hard);
    }
    let mut woken = [Word::NIL; MAX_WOKEN];
    let mut count = 0;
    for constraint in Constraint::all_of(variable) {
        let other = constraint.other().resolved();
        if other == atom {
            return Err(Stuck::Clash);
        } else if other.is_cell() && count < MAX_WOKEN && registers.may_change(other) && !is_in_solver(other) {
            woken[count] = other;
            count += 1;
        } else if other.is_cell() || !registers.is_exact(other.head()) {
            return Err(Stuck::Hard);
        }
    }
    for constraint in Constraint::all_of(variable).filter(|constraint| constraint.is_mutual()) {
        registers.overwrite(constraint.token().resolved(), Word::TRUE);
    }
    registers.overwrite(variable, atom);
    for other in woken[..count].iter().rev() {
        constraints::store(registers, other.resolved(), atom, false);
    }
    Ok(())
}

#[inline(always)]
fn push<S: Saved>(registers: &Registers, saved: S) {
    saved.write(registers.push_header(S::PIECE, S::WORDS));
}

#[inline(always)]
fn give_up(registers: &Registers, relation: Relation, Pairs { left, right, rest }: Pairs) -> Word {
    push(registers, CompareRight { relation, left, rest });
    registers.arguments[0].set(right);
    Quick::HARD
}

enum Stuck {
    Clash,
    Hard,
    /// The pair is inside a node, and needs a step of its own: it has a call in its term, or constraints to wake.
    Waits,
}

/// One step: the evaluated parts of one pair. `BINDS` tells `==` as a constraint from `==` as a function.
struct Comparison<'r, const BINDS: bool> {
    registers: &'r Registers,
    /// The pairs that remain, followed by those of earlier steps. Its first two sides count only if it `has_frontier`.
    frontier: Pairs,
    has_frontier: bool,
    /// The last link that this step has added to the list.
    last_link: Address,
    words_left: isize,
}

impl<'r, const BINDS: bool> Comparison<'r, BINDS> {
    #[inline(always)]
    fn new(registers: &'r Registers, rest: Word) -> Self {
        let frontier = Pairs { left: Word::NIL, right: Word::NIL, rest };
        Comparison { registers, frontier, has_frontier: false, last_link: Address::NULL, words_left: MAX_COMPARED }
    }

    #[inline(always)]
    fn run(registers: &'r Registers, relation: Relation, mut pairs: Pairs) -> Word {
        loop {
            if registers.is_past_limits() {
                return give_up(registers, relation, pairs);
            }
            let (left, right, rest) = (pairs.left.resolved(), pairs.right.resolved(), pairs.rest);
            if left.is_call() {
                push(registers, CompareLeft { relation, right, rest });
                return left;
            }
            if right.is_call() {
                push(registers, CompareRight { relation, left, rest });
                return right;
            }
            let mut step = Self::new(registers, rest);
            let outcome = match left.is_cell() || right.is_cell() {
                false if left.is_node() && right.is_node() => step.nodes(left, right, 0),
                false if left == right => Ok(()),
                false => Err(step.mismatch(left.head(), right.head())),
                true if left == right => Ok(()),
                true if BINDS => step.bind::<true>(left, right),
                true => Err(Stuck::Hard),
            };
            pairs = match outcome {
                Ok(()) if step.has_frontier => step.frontier,
                Ok(()) if let Some(next) = Pairs::first_of(rest) => next,
                Ok(()) => return Word::TRUE,
                Err(Stuck::Clash) => return if BINDS { Quick::FAIL } else { Word::FALSE },
                Err(Stuck::Hard | Stuck::Waits) => return give_up(registers, relation, pairs),
            };
        }
    }

    /// Of two resolved values.
    #[inline(always)]
    fn pair(&mut self, left: Word, right: Word, depth: usize) -> Result<(), Stuck> {
        if left.is_node() && right.is_node() { self.inner_nodes(left, right, depth) } else { self.leaves(left, right) }
    }

    #[inline(never)]
    fn inner_nodes(&mut self, left: Word, right: Word, depth: usize) -> Result<(), Stuck> {
        if depth == MAX_DEPTH { Err(Stuck::Hard) } else { self.nodes(left, right, depth + 1) }
    }

    /// It recurses into every field but the last, so a list is a loop.
    #[inline(always)]
    fn nodes(&mut self, mut left: Word, mut right: Word, depth: usize) -> Result<(), Stuck> {
        loop {
            let head = left.head();
            if head != right.head() {
                return Err(self.mismatch(head, right.head()));
            }
            if left == right && left.is_normal() {
                return Ok(());
            }
            self.words_left -= head.header_size() as isize;
            if self.words_left < 0 {
                return Err(Stuck::Hard);
            }
            let last = head.header_size() - 1;
            for index in 0..last {
                let (a, b) = (left.field(index).resolved(), right.field(index).resolved());
                if a != b || a.is_pointer() {
                    self.pair(a, b, depth)?;
                }
            }
            (left, right) = (left.field(last).resolved(), right.field(last).resolved());
            if !left.is_node() || !right.is_node() {
                return self.leaves(left, right);
            }
        }
    }

    /// Of two resolved values that are not both nodes.
    #[inline(always)]
    fn leaves(&mut self, left: Word, right: Word) -> Result<(), Stuck> {
        match left.is_cell() || right.is_cell() {
            true => self.bind_or_defer(left, right),
            false if left == right => Ok(()),
            false => Err(self.mismatch(left.head(), right.head())),
        }
    }

    /// Of two heads that are different words.
    #[inline(always)]
    fn mismatch(&self, a: Word, b: Word) -> Stuck {
        if self.registers.is_exact(a) && self.registers.is_exact(b) { Stuck::Clash } else { Stuck::Hard }
    }

    #[inline(always)]
    fn bind_or_defer(&mut self, left: Word, right: Word) -> Result<(), Stuck> {
        if BINDS && !self.has_frontier {
            let (variable, atom) = if left.is_cell() { (left, right) } else { (right, left) };
            if !atom.is_pointer() && self.registers.may_bind(variable) {
                self.registers.overwrite(variable, atom);
                return Ok(());
            }
        }
        if !left.is_call() && !right.is_call() {
            if left == right {
                return Ok(());
            }
            if BINDS && !self.has_frontier {
                match self.bind::<false>(left, right) {
                    Err(Stuck::Waits) => {}
                    outcome => return outcome,
                }
            }
        }
        self.defer(left, right);
        Ok(())
    }

    #[inline(always)]
    fn defer(&mut self, left: Word, right: Word) {
        if !std::mem::replace(&mut self.has_frontier, true) {
            self.frontier = Pairs { left, right, ..self.frontier };
            return;
        }
        let link = self.registers.allocate(1 + Pairs::WORDS);
        let rest = match std::mem::replace(&mut self.last_link, link) {
            Address::NULL => std::mem::replace(&mut self.frontier.rest, Word::node(link)),
            previous => {
                let earlier = Pairs::read(previous.plus(1));
                Pairs { rest: Word::node(link), ..earlier }.write(previous.plus(1));
                earlier.rest
            }
        };
        link.write(Quick::PAIRS);
        Pairs { left, right, rest }.write(link.plus(1));
    }

    /// Of two different head normal forms, one of them a variable. With `STAND_INS` the other may have calls in it.
    #[inline(always)]
    fn bind<const STAND_INS: bool>(&mut self, left: Word, right: Word) -> Result<(), Stuck> {
        let left_first = !right.is_cell() || left.is_cell() && left.address() > right.address();
        let (variable, mut term) = if left_first { (left, right) } else { (right, left) };
        let registers = self.registers;
        if !registers.may_bind(variable) || term.is_cell() && !registers.may_bind(term) {
            return match variable.is_constrained() {
                true if STAND_INS => bind_constrained(registers, variable, term),
                // Inside a node it waits its turn, as in the runtime. That also bounds what one step allocates.
                true if !term.is_cell() => Err(Stuck::Waits),
                _ => Err(Stuck::Hard),
            };
        }
        if term.is_cell() {
            term.expose();
        } else if !term.is_ground() {
            let mut words_left = MAX_SETTLED;
            if self.words_left < 0 {
                return Err(Stuck::Hard);
            }
            let settled = self.settle::<STAND_INS>(term, variable, &mut words_left);
            self.words_left -= MAX_SETTLED - words_left;
            term = settled?;
        }
        registers.overwrite(variable, term);
        Ok(())
    }

    /// A normal node for a variable to be bound to: this one if it will do, or a copy without the cells that have values.
    fn settle<const STAND_INS: bool>(
        &mut self,
        node: Word,
        variable: Word,
        words_left: &mut isize,
    ) -> Result<Word, Stuck> {
        if node.is_normal() && variable.is_new() {
            return Ok(node);
        }
        let size = node.size();
        *words_left -= 1 + size as isize;
        if *words_left < 0 {
            return Err(Stuck::Hard);
        }
        let mut settled = node;
        let mut is_ground = true;
        for index in 0..size {
            let field = node.field(index);
            if !field.is_pointer() {
                continue;
            }
            let mut part = field.resolved();
            if part.is_node() && !part.is_ground() {
                part = self.settle::<STAND_INS>(part, variable, words_left)?;
            } else if part == variable {
                return Err(Stuck::Clash);
            } else if part.is_variable() {
                part.expose();
            } else if part.is_cell() && STAND_INS {
                let stand_in = self.registers.allocate(1);
                stand_in.write(CellHeader::FREE.word());
                self.defer(Word::cell(stand_in), part);
                part = Word::cell(stand_in);
            } else if part.is_cell() {
                return Err(Stuck::Waits);
            }
            is_ground &= part.is_ground();
            if part != field {
                if settled == node {
                    settled = Word::node(self.registers.allocate(1 + size));
                    settled.address().copy_from(node.address(), 1 + size);
                }
                settled.address().plus(1 + index).write(part);
            }
        }
        settled.address().write(if is_ground { node.head().grounded() } else { node.head().normal() });
        Ok(settled)
    }
}
