//! Writes a choice whose guards exclude each other as a chain of tests.

use super::{Guards, Part};
use crate::{Alternative, Arm, Atom, Block, BlockId, End, Function, Op, Step, Tag};
use rustc_hash::FxHashMap;
use toy_syntax::Span;

impl Guards {
    /// Code that means what the choice did. The steps of each guard move out of its alternative, in front of a test.
    pub fn into_tests(self, function: &mut Function, alternatives: &[Alternative]) -> End {
        let mut otherwise = alternatives[alternatives.len() - 1].body;
        for (guard, alternative) in self.each.iter().zip(alternatives).rev().skip(1) {
            let mut stages: Vec<Stage> = vec![Stage::default()];
            for part in &guard.parts {
                if matches!(part, Part::ForcesLate(..)) {
                    stages.push(Stage::default());
                }
                let Stage { steps, tests } = stages.last_mut().expect("there is a first stage");
                take_part(function, part, steps, tests);
            }
            let first_late = guard.parts.iter().position(|part| matches!(part, Part::ForcesLate(..)));
            remove_steps(function, &guard.parts[..first_late.unwrap_or(guard.parts.len())]);
            let Stage { mut steps, tests } = stages.remove(0);
            let end = match (&tests.concat()[..], stages.is_empty()) {
                (&[(value, true)], true) => branch(value, alternative.body, otherwise),
                (&[(value, false)], true) => branch(value, otherwise, alternative.body),
                _ => {
                    let (passes, later) = (function.add_variable(), later_stages_pass(function, stages));
                    let end = all_pass(function, tests, later);
                    steps.extend(end.steps);
                    steps.push(Step::Eval(passes, end.end));
                    branch(Atom::Var(passes), alternative.body, otherwise)
                }
            };
            otherwise = function.add_block(Block { steps, end });
        }
        End::Case(Atom::TRUE, vec![Arm { key: Atom::TRUE, fields: Vec::new(), body: otherwise }])
    }
}

/// A test passes if any of its truth values is the one beside it.
type Test = Vec<(Atom, bool)>;

/// Steps, and then tests on them. The next stage runs only if those pass.
#[derive(Default)]
struct Stage {
    steps: Vec<Step>,
    tests: Vec<Test>,
}

fn take_part(function: &mut Function, part: &Part, steps: &mut Vec<Step>, tests: &mut Vec<Test>) {
    let mut equal = |function: &mut Function, atomic, operands, span| {
        let var = function.add_variable();
        steps.push(Step::Eval(var, End::Primitive(Op::Equal { atomic, wanted: None }, operands, span)));
        Atom::Var(var)
    };
    match *part {
        Part::Computes(block, index) | Part::ForcesLate(block, index) => {
            let mut step = function[block].steps[index].clone();
            if let Step::Eval(_, End::Primitive(Op::Equal { wanted, .. } | Op::Arithmetic { wanted, .. }, ..)) =
                &mut step
            {
                *wanted = None;
            }
            steps.push(step);
        }
        Part::ForcesThrough(block, index, var) => {
            let unused = function.add_variable();
            if let Step::Eval(value, _) = &mut function[block].steps[index] {
                steps.push(Step::Eval(std::mem::replace(value, unused), End::Force(var)));
            }
        }
        Part::Compares(block, index) => {
            let End::Primitive(op @ (Op::Unify { atomic } | Op::Differ { atomic }), operands, span) =
                std::mem::replace(function[block].end_at_mut(index), End::Return(Atom::TRUE))
            else {
                unreachable!("it was read as a comparison")
            };
            tests.push(vec![(equal(function, atomic, operands, span), matches!(op, Op::Unify { .. }))]);
        }
        Part::Branches(block) => {
            let End::Case(subject, arms) = function[block].end.clone() else { unreachable!("it was read as a case") };
            let keys: Vec<Atom> =
                arms.iter().filter(|arm| !function[arm.body].only_fails()).map(|arm| arm.key).collect();
            if let [only] = keys[..] {
                function[block].end = End::Case(only, arms);
            }
            let test = keys.into_iter().map(|key| match key {
                Atom::Tag(_) => (subject, key == Atom::TRUE),
                _ => (equal(function, true, vec![subject, key], Span::default()), true),
            });
            tests.push(test.collect());
        }
        Part::Matches(block, ref constructors) => {
            let End::Case(subject, arms) = function[block].end.clone() else { unreachable!("it was read as a case") };
            let arm = |&(tag, size): &(Tag, usize)| {
                let passes = arms.iter().any(|arm| arm.key == Atom::Tag(tag) && !function[arm.body].only_fails());
                let fields = (0..size).map(|_| function.add_variable()).collect();
                Arm { key: Atom::Tag(tag), fields, body: function.add_block(giving(passes)) }
            };
            let test = End::Case(subject, constructors.iter().map(arm).collect());
            let passes = function.add_variable();
            steps.push(Step::Eval(passes, test));
            tests.push(vec![(Atom::Var(passes), true)]);
        }
    }
}

fn remove_steps(function: &mut Function, parts: &[Part]) {
    for part in parts.iter().rev() {
        if let Part::Computes(block, index) = *part {
            function[block].steps.remove(index);
        }
    }
}

fn branch(test: Atom, then: BlockId, otherwise: BlockId) -> End {
    let arms = [(Atom::TRUE, then), (Atom::FALSE, otherwise)];
    End::Case(test, arms.map(|(key, body)| Arm { key, fields: Vec::new(), body }).into())
}

/// What these stages bind cannot be seen from the alternative. So it keeps its steps, and these get new variables.
fn later_stages_pass(function: &mut Function, mut stages: Vec<Stage>) -> Block {
    let mut renamed = FxHashMap::default();
    for Stage { steps, tests } in &mut stages {
        for step in steps {
            let Step::Eval(var, end) = step else { unreachable!("a guard only evaluates") };
            let operands = match end {
                End::Primitive(_, operands, _) => &mut operands[..],
                End::Case(subject, _) => std::slice::from_mut(subject),
                _ => &mut [],
            };
            operands.iter_mut().for_each(|operand| *operand = *renamed.get(operand).unwrap_or(operand));
            let old = std::mem::replace(var, function.add_variable());
            renamed.insert(Atom::Var(old), Atom::Var(*var));
        }
        tests.iter_mut().flatten().for_each(|(value, _)| *value = *renamed.get(value).unwrap_or(value));
    }
    stages.into_iter().rfold(giving(true), |later, Stage { steps, tests }| {
        let mut block = all_pass(function, tests, later);
        block.steps.splice(..0, steps);
        block
    })
}

fn giving(value: bool) -> Block {
    Block { steps: Vec::new(), end: End::Return(Atom::boolean(value)) }
}

/// Only the last test can have several ways to pass, for a guard ends at a `Case` with several arms.
fn all_pass(function: &mut Function, tests: Vec<Test>, mut rest: Block) -> Block {
    for test in tests.into_iter().rev() {
        let mut failed = giving(false);
        for (value, wanted) in test {
            let passes = function.add_block(std::mem::replace(&mut rest, giving(true)));
            let fails = function.add_block(failed);
            let end = if wanted { branch(value, passes, fails) } else { branch(value, fails, passes) };
            failed = Block { steps: Vec::new(), end };
        }
        rest = failed;
    }
    rest
}
