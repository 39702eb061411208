//! Writes a choice whose guards exclude each other as a chain of tests.

use super::{Guards, Part};
use crate::{Alternative, Arm, Atom, Block, BlockId, End, Function, Op, Step};
use toy_syntax::Span;

impl Guards {
    /// Code that means what the choice did. The steps of each guard move out of its alternative, in front of a test.
    pub fn into_tests(self, function: &mut Function, alternatives: &[Alternative]) -> End {
        let mut otherwise = alternatives[alternatives.len() - 1].body;
        for (guard, alternative) in self.each.iter().zip(alternatives).rev().skip(1) {
            let mut steps = Vec::new();
            let mut tests = Vec::new();
            for part in &guard.parts {
                take_part(function, part, &mut steps, &mut tests);
            }
            remove_steps(function, &guard.parts);
            let end = match tests.concat()[..] {
                [(value, true)] => branch(value, alternative.body, otherwise),
                [(value, false)] => branch(value, otherwise, alternative.body),
                _ => {
                    let passes = function.add_variable();
                    steps.push(Step::Eval(passes, all_pass(function, tests)));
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

fn take_part(function: &mut Function, part: &Part, steps: &mut Vec<Step>, tests: &mut Vec<Test>) {
    let mut equal = |function: &mut Function, atomic, operands, span| {
        let var = function.add_variable();
        steps.push(Step::Eval(var, End::Primitive(Op::Equal { atomic, wanted: None }, operands, span)));
        Atom::Var(var)
    };
    match *part {
        Part::Computes(block, index) => {
            let mut step = function[block].steps[index].clone();
            if let Step::Eval(_, End::Primitive(Op::Equal { wanted, .. }, ..)) = &mut step {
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
            let End::Primitive(op, operands, span) =
                std::mem::replace(function[block].end_at_mut(index), End::Return(Atom::TRUE))
            else {
                unreachable!("it was read as a comparison")
            };
            tests.push(vec![(equal(function, op == Op::Differ { atomic: true }, operands, span), op == Op::Unify)]);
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

/// Only the last test can have several ways to pass, for a guard ends at a `Case` with several arms.
fn all_pass(function: &mut Function, tests: Vec<Test>) -> End {
    let mut block = |end| function.add_block(Block { steps: Vec::new(), end });
    let mut rest = End::Return(Atom::TRUE);
    for test in tests.into_iter().rev() {
        let mut failed = End::Return(Atom::FALSE);
        for (value, wanted) in test {
            let (passes, fails) = (block(std::mem::replace(&mut rest, End::Return(Atom::TRUE))), block(failed));
            failed = if wanted { branch(value, passes, fails) } else { branch(value, fails, passes) };
        }
        rest = failed;
    }
    rest
}
