//! Shows that at most one of the rules in a choice can get past its patterns and first conditions.
//!
//! ```text
//! run "push" X = …                                  once this has matched, the `notMember` is known to be false
//! run Op X = … <== notMember Op ["push", "pop"]
//! ```
//!
//! For each earlier and later rule, it [supposes](world) that both pass, and looks for a contradiction. The earlier rule is
//! taken to have made no choice, so the arguments and [repeatable] calls that it has evaluated have one value. Of the
//! later rule's conditions, only those count that need nothing else.

mod ranges;
mod repeatable;
mod terms;
mod unfolding;
mod world;

pub(super) use repeatable::Repeatable;

use repeatable::Use;
use terms::{Term, Terms};
use toy_front::{ConId, ExprKind, Primitive, Program, Rule};
use world::{Role, Supposer, World};

const MAX_CONDITIONS: usize = 8;

/// How the rules of a choice exclude each other.
pub(super) struct Exclusion {
    /// For each rule of each alternative, how many of its conditions are part of its *guard*, which the proof rests on.
    pub guard_lengths: Vec<Vec<usize>>,
    /// Whether a later rule may evaluate something that an earlier one has not, before it fails.
    pub skips_work: bool,
}

/// A rule as terms.
struct Guard {
    /// Each argument with its pattern.
    patterns: Vec<(Term, Term)>,
    conditions: Vec<Term>,
}

/// `None` if the rules of two alternatives may both apply, for all that can be shown.
pub(super) fn exclusion_among<'p>(
    program: &'p Program,
    repeatable: &'p mut Repeatable,
    alternatives: &[Vec<&'p Rule>],
) -> Option<Exclusion> {
    let mut terms = Terms::new(program, repeatable);
    let mut guards: Vec<Vec<Guard>> = Vec::new();
    let mut found = Exclusion { guard_lengths: Vec::new(), skips_work: false };
    for rules in alternatives {
        let (mut own_guards, mut own_lengths) = (Vec::new(), Vec::new());
        for rule in rules {
            let (later, mut later_length) = (Guard::of(&mut terms, rule)?, 0);
            for (earlier, earlier_length) in guards.iter().flatten().zip(found.guard_lengths.iter_mut().flatten()) {
                let proof = shortest_proof(&mut terms, earlier, &later)?;
                *earlier_length = proof.earlier_length.max(*earlier_length);
                later_length = proof.later_length.max(later_length);
                found.skips_work |= proof.skips_work;
            }
            own_guards.push(later);
            own_lengths.push(later_length);
        }
        guards.push(own_guards);
        found.guard_lengths.push(own_lengths);
    }
    Some(found)
}

impl Guard {
    fn of<'p>(terms: &mut Terms<'p>, rule: &'p Rule) -> Option<Guard> {
        terms.refuel()?;
        let mut scope = terms.scope_of_free_variables(rule);
        let mut patterns = Vec::new();
        for (index, pattern) in rule.patterns.iter().enumerate() {
            let argument = terms.argument(index);
            patterns.push((argument, terms.of_pattern(pattern, argument, &mut scope)?));
        }
        let mut written = &rule.conditions[..];
        if ends_in_tail_call(terms.program, rule) {
            written = &written[..written.len() - 1];
        }
        terms.bind(&rule.bindings, &mut scope);
        let conditions = written.iter().take(MAX_CONDITIONS).map_while(|it| terms.of_expression(it, &mut scope));
        Some(Guard { patterns, conditions: conditions.collect() })
    }
}

/// The last condition of a predicate is its result. If that is a call, nothing may come after it.
fn ends_in_tail_call(program: &Program, rule: &Rule) -> bool {
    let (ExprKind::Constructor(ConId::TRUE), Some(last)) = (&rule.body.kind, rule.conditions.last()) else {
        return false;
    };
    let (ExprKind::Function(id, _), sides) = (&last.spine().0.kind, last.spine().1) else { return true };
    match program[*id].primitive() {
        Some(Primitive::Equal) => sides.iter().any(|side| matches!(side.kind, ExprKind::Constructor(ConId::TRUE))),
        Some(_) => false,
        None => *id != program.known.not,
    }
}

struct Proof {
    earlier_length: usize,
    later_length: usize,
    skips_work: bool,
}

/// Short guards ask less of the program, since they must make no choice.
fn shortest_proof(terms: &mut Terms, earlier: &Guard, later: &Guard) -> Option<Proof> {
    if starts_with_negation(terms, earlier, later) {
        return Some(Proof { earlier_length: 1, later_length: 1, skips_work: false });
    }
    let mut prove = |earlier_length, later_length| prove(terms, (earlier, earlier_length), (later, later_length));
    let whole = prove(earlier.conditions.len(), later.conditions.len())?;
    let proof = (0..whole.earlier_length).find_map(|length| prove(length, whole.later_length)).unwrap_or(whole);
    Some((0..proof.later_length).find_map(|length| prove(proof.earlier_length, length)).unwrap_or(proof))
}

/// Whether one rule starts with a condition, and the other with `fails` of it. Nothing else may be evaluated first, since
/// that can decide whether a comparison fails or finds a clash.
fn starts_with_negation(terms: &mut Terms, earlier: &Guard, later: &Guard) -> bool {
    let (Some(&one), Some(&other)) = (earlier.conditions.first(), later.conditions.first()) else { return false };
    let mut negates = |negation: Term, condition: Term| {
        let call = terms.as_call(negation).filter(|call| terms.program[call.0].primitive() == Some(Primitive::Fails));
        call.is_some_and(|(_, _, operands)| operands == [condition]) && terms.is_repeatable(condition, Use::Negation)
    };
    earlier.patterns == later.patterns && (negates(one, other) || negates(other, one))
}

fn prove(
    terms: &mut Terms,
    (earlier, earlier_length): (&Guard, usize),
    (later, later_length): (&Guard, usize),
) -> Option<Proof> {
    terms.refuel()?;
    let mut skips_work = false;
    let mut worlds = vec![World::default()];
    // What the later rule says of the arguments may settle a condition of the earlier one, so that is looked at again.
    let steps = [
        (&earlier.patterns[..], &earlier.conditions[..earlier_length], Role::Earlier),
        (&later.patterns[..], &later.conditions[..later_length], Role::Later),
        (&[][..], &earlier.conditions[..earlier_length], Role::Earlier),
    ];
    for (patterns, conditions, role) in steps {
        let mut supposer = Supposer::new(terms, role);
        worlds.retain_mut(|world| supposer.all_match(world, patterns));
        for &condition in conditions {
            worlds = worlds.into_iter().flat_map(|world| supposer.worlds_where(world, condition, true)).collect();
        }
        skips_work |= supposer.skips_work;
    }
    (worlds.is_empty() && terms.step().is_some()).then_some(Proof { earlier_length, later_length, skips_work })
}
