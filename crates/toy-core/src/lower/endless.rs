//! Sees from the rules alone that a list never ends, as `iterate F X` and a `map` or `filter` of it do not.
//!
//! A call is assumed to be endless while its own rules are looked at, so recursion proves itself.

use rustc_hash::FxHashSet;
use toy_front::{ConId, Expr, ExprKind, FunId, Pattern, PatternKind, Program, VarId};

/// How many expressions one question may look at. It also bounds the recursion.
const MAX_WORK: usize = 200;

pub(super) fn is_endless(program: &Program, list: &Expr) -> bool {
    Prover { program, assumed: FxHashSet::default(), work: 0 }.expression(list, &FxHashSet::default())
}

struct Prover<'p> {
    program: &'p Program,
    /// Functions, with which of their arguments are endless.
    assumed: FxHashSet<(FunId, Vec<bool>)>,
    work: usize,
}

impl Prover<'_> {
    /// `endless` has the variables that are known to be.
    fn expression(&mut self, expr: &Expr, endless: &FxHashSet<VarId>) -> bool {
        self.work += 1;
        let (head, arguments) = expr.spine();
        match (&head.kind, arguments) {
            _ if self.work > MAX_WORK => false,
            (ExprKind::Variable(variable), []) => endless.contains(variable),
            (ExprKind::List(_, Some(rest)) | ExprKind::Annotated(_, rest) | ExprKind::Let(_, rest), []) => {
                self.expression(rest, endless)
            }
            (ExprKind::Constructor(ConId::CONS), [_, rest]) => self.expression(rest, endless),
            (ExprKind::Function(id, _), _) if arguments.len() == self.program[*id].arity => {
                let arguments = arguments.iter().map(|argument| self.expression(argument, endless)).collect();
                self.call(*id, arguments)
            }
            _ => false,
        }
    }

    fn call(&mut self, id: FunId, arguments: Vec<bool>) -> bool {
        let key = (id, arguments);
        if !self.assumed.insert(key.clone()) {
            return true;
        }
        let rules = self.program[id].rules();
        let holds = !rules.is_empty()
            && rules.iter().all(|rule| {
                let mut endless = FxHashSet::default();
                let mut on_endless = rule.patterns.iter().zip(&key.1).filter(|(_, is_endless)| **is_endless);
                !on_endless.all(|(pattern, _)| matches_endless(pattern, &mut endless))
                    || self.expression(&rule.body, &endless)
            });
        self.assumed.remove(&key);
        holds
    }
}

/// Whether a pattern can match an endless list. Adds the variables that are then endless too.
fn matches_endless(mut pattern: &Pattern, endless: &mut FxHashSet<VarId>) -> bool {
    loop {
        match &pattern.kind {
            PatternKind::Variable(variable) => {
                endless.insert(*variable);
                return true;
            }
            PatternKind::As(variable, inner) => {
                endless.insert(*variable);
                pattern = inner;
            }
            PatternKind::Constructor(ConId::CONS, parts) if parts.len() == 2 => pattern = &parts[1],
            _ => return false,
        }
    }
}
