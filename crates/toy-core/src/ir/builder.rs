//! Writes functions.

use super::{Atom, Block, BlockId, End, Facts, Function, Step, Var};
use crate::Tag;
use std::sync::Arc;

/// Writes a function from the top down. Steps go to the current block.
pub(crate) struct Builder {
    function: Function,
    current: BlockId,
}

impl Builder {
    pub fn new(name: Arc<str>, arity: usize) -> Self {
        let function = Function {
            name,
            sources: Vec::new(),
            arity,
            variables: arity as u32,
            blocks: vec![Block::default()],
            facts: Facts::default(),
        };
        Builder { function, current: Function::BODY }
    }

    pub fn var(&mut self) -> Var {
        self.function.add_variable()
    }

    pub fn vars(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| self.var()).collect()
    }

    pub fn step(&mut self, make: impl FnOnce(Var) -> Step) -> Var {
        let var = self.var();
        self.push(make(var));
        var
    }

    pub fn push(&mut self, step: Step) {
        self.function[self.current].steps.push(step);
    }

    pub fn build(&mut self, tag: Tag, fields: Vec<Atom>) -> Atom {
        if fields.is_empty() { Atom::Tag(tag) } else { Atom::Var(self.step(|var| Step::Build(var, tag, fields))) }
    }

    pub fn eval(&mut self, end: End) -> Atom {
        match end {
            End::Return(atom) => atom,
            _ => Atom::Var(self.step(|var| Step::Eval(var, end))),
        }
    }

    /// A new block, which fails until it is given an end.
    pub fn block(&mut self) -> BlockId {
        self.function.add_block(Block::default())
    }

    /// Goes on in `block`, and returns where it was.
    pub fn enter(&mut self, block: BlockId) -> BlockId {
        std::mem::replace(&mut self.current, block)
    }

    /// Ends the current block, and goes on in `next`.
    pub fn end(&mut self, end: End, next: BlockId) {
        let block = &mut self.function[self.current];
        block.end = end;
        // Evaluating something only to return it is a tail call.
        if let (End::Return(Atom::Var(result)), Some(Step::Eval(last, end))) = (&block.end, block.steps.last_mut())
            && result == last
        {
            block.end = std::mem::take(end);
            block.steps.pop();
        }
        self.current = next;
    }

    pub fn function(&self) -> &Function {
        &self.function
    }

    pub fn function_mut(&mut self) -> &mut Function {
        &mut self.function
    }

    pub fn finish(mut self, end: End) -> Function {
        self.end(end, Function::BODY);
        self.function
    }
}
