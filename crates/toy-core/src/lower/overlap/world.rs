//! What must be so if patterns match and conditions hold. A condition that can hold in several ways gives a *world* for
//! each, and one that cannot hold gives none.

use super::ranges::{Bound, Subject, leave_room};
use super::repeatable::Use;
use super::terms::{Node, Term, Terms};
use super::unfolding::{Roots, Values};
use crate::orders::{ALL, LESS, MORE, Orders, SAME, tested_by};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::{Arithmetic, CharacterOperation, ConId, Hint, Primitive};
use toy_syntax::{Literal, deep};

/// How often the conditions of one rule may split a world in two.
const MAX_SPLITS: usize = 8;
/// Further ones on the same subject are left out.
const MAX_BOUNDS: usize = 16;

#[derive(Clone, Default)]
pub struct World {
    values: Values,
    bounds: FxHashMap<Subject, Vec<Bound>>,
    /// The classes that characters are in.
    classes: Vec<(Term, CharacterOperation)>,
    /// The pairs that the earlier rule has found to be equal.
    equal: FxHashSet<[Term; 2]>,
    /// What the earlier rule has done.
    done: FxHashSet<Work>,
}

/// An evaluation that a pattern or a condition needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Work {
    Root(Term),
    Whole(Term),
    /// The parts of two values, until any clash shows.
    Equality([Term; 2]),
    /// The same, up to the first difference. It is an error to come to a function.
    Order([Term; 2]),
}

impl Work {
    fn terms(&self) -> &[Term] {
        match self {
            Work::Root(term) | Work::Whole(term) => std::slice::from_ref(term),
            Work::Equality(sides) | Work::Order(sides) => sides,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Earlier,
    Later,
}

pub struct Supposer<'a, 'p> {
    terms: &'a mut Terms<'p>,
    role: Role,
    splits_left: usize,
    /// Whether the later rule needs work that the earlier one has not done.
    pub skips_work: bool,
}

impl<'a, 'p> Supposer<'a, 'p> {
    pub fn new(terms: &'a mut Terms<'p>, role: Role) -> Self {
        Supposer { terms, role, splits_left: MAX_SPLITS, skips_work: false }
    }

    /// Whether these positions can match their patterns. It goes on after a mismatch, since the program may look at the
    /// others first.
    pub fn all_match(&mut self, world: &mut World, patterns: &[(Term, Term)]) -> bool {
        let mut all = true;
        for &(position, pattern) in patterns {
            all &= deep(|| self.matches(world, position, pattern));
        }
        all
    }

    fn matches(&mut self, world: &mut World, position: Term, pattern: Term) -> bool {
        if !self.terms.is_value(pattern) {
            return true;
        }
        let (value, data) = (self.terms.evaluate(position, &mut world.values), self.terms.as_data(pattern));
        let (constructor, parts) = data.map_or((None, Vec::new()), |(id, parts)| (Some(id), parts.to_vec()));
        let fields: Vec<Term> = (0..parts.len()).map(|index| self.terms.add(Node::Field(position, index))).collect();
        match self.terms.compare_roots(value, pattern) {
            Roots::Differ => return false,
            // An equation may have given these parts other names.
            Roots::Agree(pairs) => {
                let named = fields.iter().zip(pairs).filter(|&(&field, (known, _))| field != known);
                world.values.extend(named.map(|(&field, (known, _))| (field, known)));
            }
            // A pattern looks at each position once, so even one that may choose has the value that it matched.
            Roots::Unknown => {
                self.needs(world, &[Work::Root(value)], Use::Value);
                world.values.insert(value, constructor.map_or(pattern, |id| self.terms.data(id, fields.clone())));
            }
        }
        self.all_match(world, &fields.into_iter().zip(parts).collect::<Vec<_>>())
    }

    /// Those in which a condition has this outcome.
    pub fn worlds_where(&mut self, mut world: World, condition: Term, outcome: bool) -> Vec<World> {
        if self.terms.step().is_none() {
            return vec![world];
        }
        let value = self.terms.evaluate(condition, &mut world.values);
        let known = self.terms.program.known;
        let is_possible = match (self.terms.as_data(value).map(|data| data.0), self.terms.as_call(value)) {
            (Some(found), _) => (found == ConId::TRUE) == outcome,
            (_, Some((id, _, operands))) if id == known.not => {
                return deep(|| self.worlds_where(world, operands[0], !outcome));
            }
            (_, Some((id, _, sides))) if id == known.and_then && self.may_take_apart(false, outcome) => {
                return deep(|| self.worlds_of_connective(world, value, &sides, false, outcome));
            }
            (_, Some((id, _, sides))) if id == known.or_else && self.may_take_apart(true, outcome) => {
                return deep(|| self.worlds_of_connective(world, value, &sides, true, outcome));
            }
            (_, Some((id, hint, sides))) if let Some(orders) = orders_tested_by(self.terms.program[id].primitive()) => {
                let orders = if outcome { orders } else { ALL & !orders };
                if let Some((test, outcome)) = self.as_test(&mut world, &sides, orders) {
                    return deep(|| self.worlds_where(world, test, outcome));
                }
                self.compares(&mut world, [sides[0], sides[1]], orders, *hint != Hint::None)
            }
            _ => self.has_outcome(&mut world, value, outcome),
        };
        if is_possible { vec![world] } else { Vec::new() }
    }

    /// `X == true` and its like, as the term that they test and its outcome.
    fn as_test(&mut self, world: &mut World, sides: &[Term], orders: Orders) -> Option<(Term, bool)> {
        let holds_if_equal = [(SAME, true), (LESS | MORE, false)].into_iter().find(|known| known.0 == orders)?.1;
        [(sides[0], sides[1]), (sides[1], sides[0])].into_iter().find_map(|(test, other)| {
            let other = self.terms.evaluate(other, &mut world.values);
            let truth = [true, false].into_iter().find(|&truth| self.terms.boolean(truth) == other)?;
            Some((test, truth == holds_if_equal))
        })
    }

    /// A connective that has its decisive value may have it from either side.
    fn may_take_apart(&self, decisive: bool, outcome: bool) -> bool {
        self.splits_left > 0 || outcome != decisive
    }

    /// `/\` or `\/`, which is decided if its first side has the value `decisive`.
    fn worlds_of_connective(
        &mut self,
        world: World,
        whole: Term,
        sides: &[Term],
        decisive: bool,
        outcome: bool,
    ) -> Vec<World> {
        let mut worlds = Vec::new();
        if outcome == decisive {
            self.splits_left -= 1;
            worlds = self.worlds_where(world.clone(), sides[0], decisive);
        }
        for undecided in self.worlds_where(world, sides[0], !decisive) {
            worlds.extend(self.worlds_where(undecided, sides[1], outcome));
        }
        if self.role == Role::Earlier && self.terms.is_repeatable(whole, Use::Test) {
            let outcome = self.terms.boolean(outcome);
            worlds.iter_mut().for_each(|world| _ = world.values.insert(whole, outcome));
        }
        worlds
    }

    /// Of a stuck term.
    fn has_outcome(&mut self, world: &mut World, test: Term, outcome: bool) -> bool {
        let work = self.work_for(world, test);
        if !self.needs(world, &work, Use::Test) {
            return true;
        }
        if outcome && let Some((Arithmetic::Character(class), operands)) = self.terms.as_arithmetic(test) {
            let character = self.terms.evaluate(operands[0], &mut world.values);
            if world.classes.iter().any(|&(other, its_class)| other == character && class.excludes(its_class)) {
                return false;
            }
            world.classes.push((character, class));
        }
        world.values.insert(test, self.terms.boolean(outcome));
        true
    }

    fn compares(&mut self, world: &mut World, sides: [Term; 2], orders: Orders, is_atomic: bool) -> bool {
        let sides @ [left, right] = sides.map(|side| self.terms.evaluate(side, &mut world.values));
        if orders == SAME {
            match self.terms.compare_roots(left, right) {
                Roots::Differ => return false,
                Roots::Agree(fields) if self.terms.step().is_some() => {
                    let mut all = true;
                    for (left, right) in fields {
                        all &= deep(|| self.compares(world, [left, right], SAME, false));
                    }
                    return all;
                }
                Roots::Agree(_) | Roots::Unknown => {}
            }
            for [name, value] in [sides, [right, left]] {
                if matches!(self.terms.node(name), Node::Free(_)) && !world.done.contains(&Work::Whole(name)) {
                    self.names(world, name, value, is_atomic);
                    return true;
                }
            }
        }
        let mut work = [self.work_for(world, left), self.work_for(world, right)].concat();
        let pair = [left.min(right), left.max(right)];
        if !is_atomic && !sides.iter().any(|&side| self.has_no_parts(side)) {
            work.push(if orders == SAME || orders == LESS | MORE { Work::Equality(pair) } else { Work::Order(pair) });
        }
        if !self.needs(world, &work, Use::Value) {
            return orders & SAME != 0 || !world.equal.contains(&pair);
        }
        if orders == SAME && self.role == Role::Earlier {
            world.equal.insert(pair);
        }
        if let Some((subject, bound)) = self.terms.as_bound(sides, orders, &mut world.values)
            && let bounds = world.bounds.entry(subject).or_default()
            && bounds.len() < MAX_BOUNDS
        {
            bounds.push(bound);
            if !leave_room(bounds) {
                return false;
            }
        }
        for [unknown, value] in [sides, [right, left]] {
            if orders == SAME && !self.terms.is_value(unknown) && self.terms.is_value(value) {
                world.values.insert(unknown, value);
                self.mark_as_whole(world, value);
            }
        }
        true
    }

    /// An equation with a new free variable only gives a name to the other side, which it evaluates fully.
    fn names(&mut self, world: &mut World, name: Term, value: Term, is_atomic: bool) {
        let mut work = self.work_for(world, value);
        if !is_atomic {
            work.push(Work::Whole(value));
        }
        if self.needs(world, &work, Use::Value) && name != value {
            world.values.insert(name, value);
        }
    }

    /// The free variables in one side of an equation that has held stand for parts of the other, which are evaluated.
    fn mark_as_whole(&mut self, world: &mut World, value: Term) {
        let mut pending = vec![value];
        while let Some(part) = self.terms.step().and(pending.pop()) {
            if matches!(self.terms.node(part), Node::Free(_)) && self.role == Role::Earlier {
                world.done.extend([Work::Root(part), Work::Whole(part)]);
            }
            pending.extend(self.terms.as_data(part).into_iter().flat_map(|(_, fields)| fields));
        }
    }

    fn has_no_parts(&self, term: Term) -> bool {
        self.terms.as_literal(term).is_some() || self.terms.as_data(term).is_some_and(|(_, fields)| fields.is_empty())
    }

    /// What getting the root of an evaluated term takes. Arithmetic that cannot be refused takes only its operands.
    fn work_for(&mut self, world: &mut World, term: Term) -> Vec<Work> {
        let (mut work, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.terms.as_arithmetic(term) {
                Some((operation, operands))
                    if self.is_harmless(operation, &operands) && self.terms.step().is_some() =>
                {
                    pending.extend(operands.into_iter().map(|operand| self.terms.evaluate(operand, &mut world.values)));
                }
                _ if self.terms.is_value(term) => {}
                _ => work.push(Work::Root(term)),
            }
        }
        work
    }

    fn is_harmless(&self, operation: Arithmetic, operands: &[Term]) -> bool {
        use Arithmetic::*;
        match operation {
            Add | Subtract | Multiply | Negate | Abs | Ord | Character(_) => true,
            Div | Mod => self.terms.as_literal(operands[1]).is_some_and(|divisor| *divisor != Literal::Int(0)),
            _ => false,
        }
    }

    /// Notes the work of a pattern or condition, and says whether the earlier rule has settled how it comes out.
    fn needs(&mut self, world: &mut World, work: &[Work], usage: Use) -> bool {
        if self.role == Role::Earlier {
            let is_repeatable = work.iter().flat_map(Work::terms).all(|&term| self.terms.is_repeatable(term, usage));
            world.done.extend(work.iter().filter(|_| is_repeatable));
            return is_repeatable;
        }
        let is_done = work.iter().all(|work| match *work {
            Work::Equality(sides) => world.done.contains(work) || world.done.contains(&Work::Order(sides)),
            _ => world.done.contains(work),
        });
        self.skips_work |= !is_done;
        is_done
    }
}

fn orders_tested_by(primitive: Option<Primitive>) -> Option<Orders> {
    match primitive? {
        Primitive::Equal => Some(SAME),
        Primitive::NotEqual => Some(LESS | MORE),
        Primitive::Arithmetic(operation) => tested_by(operation),
        _ => None,
    }
}
