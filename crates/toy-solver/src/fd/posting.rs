//! What each request of the finite-domain library posts.

use super::domains::{INF, Interval, SUP, Var, merged};
use super::network::Network;
use super::propagators::*;
use super::sums::{Claim, Sum, in_range};
use crate::{Argument, Misuse, Outcome, Reply, Unknown, ensure};
use dashu_int::IBig;
use rustc_hash::FxHashSet;
use toy_front::solving::{Comparison, Connective, Operator, Request};

fn as_bound(number: &IBig) -> i64 {
    i64::try_from(number).unwrap_or(if *number < IBig::ZERO { INF } else { SUP }).clamp(INF, SUP)
}

fn same_length(lists: &[&[Var]]) -> Outcome {
    if lists.iter().all(|list| list.len() == lists[0].len()) { Ok(()) } else { Err(Misuse::UnequalLengths.into()) }
}

impl Network {
    /// A relation that is not known gets the result `wanted`.
    pub(crate) fn request(&mut self, request: Request, arguments: &[Argument], wanted: bool) -> Outcome<Reply> {
        match (request, arguments) {
            (Request::Formula(_), _) => return self.formula(arguments, wanted),
            (Request::Domain, [items, least, most]) => {
                return self.domain(items.list()?, &least.known()?, &most.known()?, wanted);
            }
            (Request::Belongs, [item, values]) => return self.belongs(item, values.list()?, wanted),
            (Request::InSet, [item, other]) => return self.in_set(item, other, wanted),
            (Request::Sum, [items, relation, total]) => {
                return self.weighted(items.list()?.iter().map(|item| Ok((IBig::ONE, item))), relation, total, wanted);
            }
            (Request::ScalarProduct, [weights, items, relation, total]) => {
                let (weights, items) = (weights.list()?, items.list()?);
                if weights.len() != items.len() {
                    return Err(Misuse::UnequalLengths.into());
                }
                let terms = weights.iter().zip(items).map(|(weight, item)| Ok((weight.known()?, item)));
                return self.weighted(terms, relation, total, wanted);
            }
            (Request::Subset | Request::SetComplement, [part, whole]) => {
                return self.subset(part, whole, request == Request::Subset, wanted);
            }
            (Request::Intersect, [left, right]) => return self.intersect(left, right),
            (Request::Labeling, [options, items]) => return self.plan(options.list()?, items.list()?),
            (Request::Indomain, item) => return self.plan(&[], item),
            _ if request.is_reflection() => return self.reflect(request, &arguments[0]),
            _ => self.global(request, arguments)?,
        }
        Ok(Reply::Truth(true))
    }

    fn global(&mut self, request: Request, arguments: &[Argument]) -> Outcome {
        match (request, arguments) {
            (Request::Count, [value, items, relation, limit]) => {
                value.known()?;
                let (comparison, items) = (relation.comparison()?, self.variables_for(items)?);
                let (value, limit) = (self.variable_for(value)?, self.sum_of(limit)?);
                let total = match limit.terms[..] {
                    [(_, var)] if comparison == Comparison::Equal => var,
                    _ => self.add_variable(),
                };
                self.note_use(total);
                self.post(Count { value, items, total });
                self.compare(Sum::of(total), comparison, limit).and_then(|claim| self.impose(claim))?;
            }
            (Request::Exactly, [value, items, total]) => {
                let (value, items) = (self.variable_for(value)?, self.variables_for(items)?);
                let total = self.variable_for(total)?;
                self.post(Count { value, items, total });
            }
            (Request::Element, [position, items, result]) => {
                let (position, items) = (self.variable_for(position)?, self.variables_for(items)?);
                let result = self.variable_for(result)?;
                self.post(Element { position, items, result });
            }
            (Request::AllDifferent, [items, ..]) => self.all_different(items.list()?)?,
            (Request::Circuit, [successors]) => {
                let successors = self.variables_for(successors)?;
                self.permutation(&successors)?;
                self.post(Circuit { successors });
            }
            (Request::Assignment | Request::CircuitAndInverse, [forward, backward]) => {
                let (forward, backward) = (self.variables_for(forward)?, self.variables_for(backward)?);
                same_length(&[&forward, &backward])?;
                self.permutation(&forward)?;
                self.permutation(&backward)?;
                if request == Request::CircuitAndInverse {
                    self.post(Circuit { successors: forward.clone() });
                }
                self.post(Assignment { forward, backward });
            }
            (Request::Serialized, [starts, durations, options @ ..]) => {
                let (starts, durations) = (self.variables_for(starts)?, self.variables_for(durations)?);
                same_length(&[&starts, &durations])?;
                self.precedences(&starts, options)?;
                durations.iter().try_for_each(|&var| self.domains.at_least(var, 0))?;
                self.post(Serialized { starts, durations });
            }
            (Request::Cumulative, [starts, durations, demands, capacity, options @ ..]) => {
                let (starts, durations) = (self.variables_for(starts)?, self.variables_for(durations)?);
                let (demands, capacity) = (self.variables_for(demands)?, self.variable_for(capacity)?);
                same_length(&[&starts, &durations, &demands])?;
                self.precedences(&starts, options)?;
                durations.iter().chain(&demands).try_for_each(|&var| self.domains.at_least(var, 0))?;
                self.post(Cumulative { starts, durations, demands, capacity });
            }
            _ => return Err(Misuse::WrongType.into()),
        }
        Ok(())
    }

    pub(super) fn variables_for(&mut self, list: &Argument) -> Outcome<Box<[Var]>> {
        list.list()?.iter().map(|item| self.variable_for(item)).collect()
    }

    fn confine(&mut self, var: Var, intervals: &[Interval], is_inside: bool) -> Outcome<Reply> {
        self.note_use(var);
        if is_inside {
            self.domains.keep(var, intervals)?;
        } else {
            intervals.iter().try_for_each(|&(first, last)| self.domains.remove_all(var, first, last))?;
        }
        Ok(Reply::Truth(is_inside))
    }

    /// `false` says that each is outside, so with some known numbers inside and some not there is no result.
    fn domain(&mut self, items: &[Argument], least: &IBig, most: &IBig, mut wanted: bool) -> Outcome<Reply> {
        let is_inside = |value: IBig| {
            (value >= *least || *least == IBig::from(INF)) && (value <= *most || *most == IBig::from(SUP))
        };
        if items.iter().all(|item| matches!(item, Argument::Number(_))) {
            wanted = items.first().map_or(Ok(true), |first| first.known().map(is_inside))?;
        }
        let range = [(as_bound(least), as_bound(most))];
        for item in items {
            match *item {
                Argument::Variable(Unknown::Finite(var)) => {
                    self.confine(var, if least <= most { &range } else { &[] }, wanted)?;
                }
                _ => ensure(is_inside(item.known()?) == wanted)?,
            }
        }
        Ok(Reply::Truth(wanted))
    }

    fn belongs(&mut self, item: &Argument, values: &[Argument], wanted: bool) -> Outcome<Reply> {
        let values: Vec<IBig> = values.iter().map(Argument::known).collect::<Outcome<_>>()?;
        let &Argument::Variable(Unknown::Finite(var)) = item else {
            return Ok(Reply::Truth(values.contains(&item.known()?)));
        };
        let matters = |value: &&IBig| in_range(value).is_ok() || wanted && !self.is_finite(var);
        let points = values.iter().filter(matters).map(|value| in_range(value).map(|value| (value, value)));
        let intervals = merged(points.collect::<Outcome<_>>()?);
        self.confine(var, &intervals, wanted)
    }

    fn in_set(&mut self, item: &Argument, other: &Argument, wanted: bool) -> Outcome<Reply> {
        let (var, other) = (self.variable_for(item)?, self.variable_for(other)?);
        if let Some(value) = self.value(var) {
            return Ok(Reply::Truth(self.domains.contains(other, value)));
        }
        let intervals: Vec<Interval> = self.domains.intervals(other).collect();
        self.confine(var, &intervals, wanted)
    }

    fn intersect(&mut self, left: &Argument, right: &Argument) -> Outcome<Reply> {
        let common = self.add_variable();
        for side in [left, right] {
            let side = self.variable_for(side)?;
            self.domains.keep_within(common, side, 0)?;
        }
        Ok(Reply::Variable(Unknown::Finite(common)))
    }

    fn subset(&mut self, part: &Argument, whole: &Argument, is_subset: bool, wanted: bool) -> Outcome<Reply> {
        match self.compare(self.sum_of(part)?, Comparison::Unequal, self.sum_of(whole)?)? {
            Claim::Known(differ) => return Ok(Reply::Truth(differ != is_subset)),
            differ if is_subset != wanted => self.impose(differ)?,
            _ => {
                let (part, whole) = (self.variable_for(part)?, self.variable_for(whole)?);
                self.post(Subset { part, whole });
            }
        }
        Ok(Reply::Truth(wanted))
    }

    fn weighted<'a>(
        &mut self,
        terms: impl Iterator<Item = Outcome<(IBig, &'a Argument<'a>)>>,
        relation: &Argument,
        total: &Argument,
        wanted: bool,
    ) -> Outcome<Reply> {
        let mut sum = Sum::default();
        for term in terms {
            let (weight, item) = term?;
            sum = sum.plus(self.sum_of(item)?.times(&weight));
        }
        let claim = self.compare(sum, relation.comparison()?, self.sum_of(total)?)?;
        self.decide(claim, wanted)
    }

    fn all_different(&mut self, items: &[Argument]) -> Outcome {
        let (mut members, mut beyond) = (Vec::new(), FxHashSet::default());
        for item in items {
            match item.known() {
                // No variable takes such a value.
                Ok(number) if in_range(&number).is_err() => ensure(beyond.insert(number))?,
                _ => members.push(self.variable_for(item)?),
            }
        }
        let group = AllDifferent::new(members.into(), &mut self.domains)?;
        self.post(group);
        Ok(())
    }

    fn permutation(&mut self, members: &[Var]) -> Outcome {
        members.iter().try_for_each(|&var| self.domains.restrict(var, 1, members.len() as i64))?;
        let group = AllDifferent::new(members.into(), &mut self.domains)?;
        self.post(group);
        Ok(())
    }

    /// The other options are hints.
    fn precedences(&mut self, starts: &[Var], options: &[Argument]) -> Outcome {
        let start = |position: &Argument| {
            let index = usize::try_from(position.known()? - 1).ok().filter(|&index| index < starts.len());
            Outcome::Ok(Argument::Variable(Unknown::Finite(starts[index.ok_or(Misuse::NoSuchTask)?])))
        };
        let at_most = Argument::Operator(Operator::Compare(Comparison::AtMost));
        for option in options.first().map_or(Ok(&[][..]), Argument::list)? {
            let ("precedences", [all]) = option.named()? else { continue };
            for precedence in all.list()? {
                let (_, [triple]) = precedence.named()? else { return Err(Misuse::WrongType.into()) };
                let (_, [first, second, gap]) = triple.named()? else { return Err(Misuse::WrongType.into()) };
                let (first, second) = (start(first)?, start(second)?);
                let mut formula = vec![second.clone(), first.clone(), at_most.clone()];
                if let (_, [gap]) = gap.named()? {
                    formula.extend([first, gap.clone(), Argument::Operator(Operator::Add), second, at_most.clone()]);
                    formula.push(Argument::Operator(Operator::Connect(Connective::Or)));
                }
                ensure(matches!(self.formula(&formula, true)?, Reply::Truth(true)))?;
            }
        }
        Ok(())
    }

    /// `==` on a variable and a number, a truth value or another variable, which it goes by from then on.
    pub(crate) fn bind(&mut self, var: Var, other: &Argument) -> Outcome {
        self.note_use(var);
        match *other {
            Argument::Truth(value) => self.treat_as_truth(var).and_then(|()| self.domains.fix(var, value.into())),
            Argument::Variable(Unknown::Finite(other)) => {
                let [own, its] = [var, other].map(|it| &self.variables[it.index()]);
                ensure(!own.differences.contains(&(other, 0)) && own.groups.iter().all(|id| !its.groups.contains(id)))?;
                self.share_type(var, other)?;
                self.post(Offset { left: var, right: other, offset: 0, is_alias: true });
                Ok(())
            }
            _ => self.domains.fix(var, as_bound(&other.known().or(Err(crate::Failure::Inconsistent))?)),
        }
    }

    /// `/=` on a variable and anything.
    pub(crate) fn differ(&mut self, var: Var, other: &Argument) -> Outcome {
        self.note_use(var);
        match *other {
            Argument::Truth(value) => self.bind(var, &Argument::Truth(!value)),
            Argument::Variable(Unknown::Finite(other)) => {
                ensure(var != other)?;
                self.share_type(var, other)?;
                self.post(Different { left: var, right: other, offset: 0 });
                Ok(())
            }
            _ => other.known().map_or(Ok(()), |number| self.domains.remove(var, as_bound(&number))),
        }
    }

    fn share_type(&mut self, var: Var, other: Var) -> Outcome {
        self.note_use(other);
        if self.is_truth(var) || self.is_truth(other) {
            self.treat_as_truth(var)?;
            self.treat_as_truth(other)?;
        }
        Ok(())
    }
}
