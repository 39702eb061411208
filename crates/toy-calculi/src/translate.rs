//! From a checked program to the paper's rewrite rules: Definition 1 (`rt`) and Definition 2 (`rRt`).
//!
//! Conditions become `if … then`, and a binding becomes `let`, or is substituted where passing it as an argument
//! would copy it.

use crate::term::{Callee, Function, Head, Term, Variable};
use indexmap::{IndexMap, IndexSet};
use toy_front::{
    Annotation, Binding, BindingKind, ConId, Expr, ExprKind, FunId, Goal, Origin, Pattern, PatternKind, Primitive,
    Program,
};
use toy_syntax::{Diagnostic, Literal, Span, deep};

/// What to make of annotations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    AsWritten,
    /// As written, with the goal under `rRt`.
    RunTime,
    Erased,
    /// Erased, and bindings are substituted, as ordinary rewriting knows no sharing.
    ByName,
    /// `rt` is erased, and `rRt e` stays, with `e` read by name.
    Crwl,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Regime {
    CallTime,
    Rt,
    RRt,
}

/// A rule as written, and as one right side.
#[derive(Debug)]
pub struct Rule {
    pub patterns: Vec<Term>,
    pub free: Vec<Variable>,
    pub body: Term,
    pub conditions: Vec<Term>,
    pub bindings: Vec<(Variable, Term)>,
    pub right: Term,
}

/// The rules that a goal can reach.
pub struct System<'p> {
    pub program: &'p Program,
    pub reading: Reading,
    /// Primitives have no rules.
    pub(crate) functions: IndexMap<Function, Vec<Rule>>,
    /// The first thing met that the calculi do not cover.
    refusal: Option<Diagnostic>,
    /// Where the user's own code first leads to each function, and to the one that is being translated.
    reached_from: IndexMap<Function, Span>,
    current_origin: Option<Span>,
    /// The first free variable met.
    pub free_variable: Option<Span>,
    /// The names of the first free variables.
    pub(crate) goal_variables: Vec<String>,
    /// Whether `rt` was erased from a program that has it.
    pub erased_rt: bool,
    /// Whether a function that has been copied for some type is replaced by its original.
    hides_copies: bool,
    partials: IndexSet<FunId>,
    applies_twins: bool,
    translated: usize,
    next_variable: Variable,
}

impl<'p> System<'p> {
    pub fn new(program: &'p Program, reading: Reading) -> Self {
        System {
            program,
            reading,
            functions: IndexMap::new(),
            refusal: None,
            reached_from: IndexMap::new(),
            current_origin: None,
            free_variable: None,
            goal_variables: Vec::new(),
            erased_rt: false,
            hides_copies: false,
            partials: IndexSet::new(),
            applies_twins: false,
            translated: 0,
            next_variable: program.variable_count() as Variable,
        }
    }

    /// A system to show and not to run, which has each function once.
    pub(crate) fn without_copies(program: &'p Program) -> Self {
        System { hides_copies: true, ..System::new(program, Reading::AsWritten) }
    }

    /// The goal as a rule, with all that it reaches added to the system.
    pub(crate) fn goal_rule(&mut self, goal: &Goal) -> Rule {
        let regime = if self.reading == Reading::RunTime { Regime::RRt } else { Regime::CallTime };
        let rule = self.rule(&self.program[goal.function].rules()[0], regime);
        self.translate_reached();
        rule
    }

    /// The expression to start from, or why the calculi cannot take it.
    pub fn start(&mut self, goal: &Goal) -> Result<Term, Box<Diagnostic>> {
        let named = self.program[goal.function].rules()[0].patterns.first();
        self.free_variable = self.free_variable.or(named.map(|variable| variable.span));
        self.goal_variables.extend(goal.variables.iter().cloned());
        let mut rule = self.goal_rule(goal);
        if let Some(variable) = self.free_variable {
            if self.program.solves_reals {
                self.refuse(variable, "the constraint solvers");
            }
            for twin in [false, true] {
                self.reach(Function::source(self.program.known.and_then, twin));
            }
            self.translate_reached();
        }
        if let Some(refusal) = self.refusal.take() {
            return Err(refusal.into());
        }
        let named =
            rule.patterns.iter().filter_map(|it| if let Head::Variable(name) = it.head { Some(name) } else { None });
        rule.free.splice(..0, named);
        let expression = rule.instance(Default::default(), &mut 0);
        if !self.narrows() {
            return Ok(expression);
        }
        let variables = (0..).take(goal.variables.len()).map(|variable| Term::leaf(Head::Free(variable)));
        Ok(Term::new(Head::Answer(goal.variables.len()), [expression].into_iter().chain(variables).collect()))
    }

    pub(crate) fn narrows(&self) -> bool {
        self.free_variable.is_some()
    }

    pub(crate) fn add_own_functions(&mut self) {
        for (id, _) in self.program.own_functions() {
            self.reach(Function::source(id, false));
        }
        self.translate_reached();
    }

    fn in_own_code(&self, span: Span) -> Span {
        self.current_origin.filter(|_| self.program.in_library(span)).unwrap_or(span)
    }

    fn refuse(&mut self, span: Span, what: &str) {
        let refusal = Diagnostic::error(self.in_own_code(span), format!("the calculi do not cover {what}"));
        self.refusal.get_or_insert(refusal.hint("`toy explain` shows the calls behind an answer of any program"));
    }

    fn reach(&mut self, function: Function) {
        self.functions.entry(function).or_default();
    }

    fn translate_reached(&mut self) {
        loop {
            while let Some((&function, _)) = self.functions.get_index(self.translated) {
                self.translated += 1;
                self.current_origin = self.reached_from.get(&function).copied();
                if let Callee::Source(id) = function.callee {
                    let regime = if function.twin { Regime::RRt } else { Regime::CallTime };
                    self.functions[&function] =
                        self.program[id].rules().iter().map(|rule| self.rule(rule, regime)).collect();
                }
            }
            // An application in a twin calls the twin of whatever it is given.
            if self.applies_twins {
                for id in self.partials.clone() {
                    self.mention(id, true, self.program[id].span);
                }
            }
            if self.translated == self.functions.len() {
                return;
            }
        }
    }

    fn mention(&mut self, id: FunId, twin: bool, span: Span) -> Function {
        use Primitive::*;
        let id = if self.hides_copies { self.program.original(id) } else { id };
        let known = self.program.known;
        match self.program[id].primitive() {
            Some(AllValues | Collect | CollectN | Once | Fails | Show | AreFinal | PieceCount | Piece | Effect(_)) => {
                // The library uses them for actions, and `print` is a `show` in the user's own code.
                let name = &self.program[id].name;
                let is_written = !self.program.in_library(span) && self.program.sources.slice(span) != "print";
                self.refuse(span, &if is_written { format!("`{name}`") } else { "input and output".to_owned() });
            }
            Some(Solve(_) | Best(_)) => self.refuse(span, "the constraint solvers"),
            Some(Equal | NotEqual) => {
                for helper in [known.and, known.not, known.equal] {
                    self.reach(Function::source(helper, twin));
                }
            }
            Some(Arithmetic(toy_front::Arithmetic::Min | toy_front::Arithmetic::Max)) => {
                for helper in [known.if_then_else, known.at_most] {
                    self.reach(Function::source(helper, twin));
                }
            }
            Some(Strict) => self.applies_twins |= twin,
            _ => {}
        }
        let (function, origin) = (Function::source(id, twin), self.in_own_code(span));
        self.reached_from.entry(function).or_insert(origin);
        self.reach(function);
        function
    }

    /// In a twin, `_f(p) → rRtT(r)`.
    fn rule(&mut self, rule: &toy_front::Rule, regime: Regime) -> Rule {
        self.free_variable = self.free_variable.or(rule.free.first().map(|&free| self.program.variable_span(free)));
        let patterns = rule.patterns.iter().map(|pattern| self.pattern(pattern)).collect();
        let body = self.expression(&rule.body, regime);
        let conditions = self.expressions(&rule.conditions, regime);
        let bindings = self.bindings(&rule.bindings, regime);
        let guarded = conditions.iter().rfold(body.clone(), |then, condition| {
            let function = self.mention(self.program.known.if_then, regime == Regime::RRt, rule.span);
            Term::call(function, vec![condition.clone(), then])
        });
        let free = rule.free.iter().map(|variable| variable.0).collect();
        Rule { patterns, free, body, conditions, right: self.bind(&bindings, guarded, regime), bindings }
    }

    fn pattern(&mut self, pattern: &Pattern) -> Term {
        let head = match &pattern.kind {
            PatternKind::Variable(variable) => Head::Variable(variable.0),
            PatternKind::As(variable, _) => Head::Alias(variable.0),
            PatternKind::Literal(literal) => Head::Literal(literal.clone()),
            PatternKind::Constructor(constructor, _) => Head::Constructor(*constructor),
            PatternKind::Partial(id, _) => self.partial(Function::source(*id, false), *id),
            PatternKind::Repeat(_) | PatternKind::Successor(..) | PatternKind::Call(..) => {
                unreachable!("a checked program has no sugar")
            }
        };
        Term::new(head, deep(|| pattern.children().iter().map(|child| self.pattern(child)).collect()))
    }

    fn partial(&self, function: Function, id: FunId) -> Head {
        Head::Partial { function, original: self.program.original(id) }
    }

    fn is_by_name(&self, regime: Regime) -> bool {
        self.reading == Reading::ByName || self.reading == Reading::Crwl && regime == Regime::RRt
    }

    /// Inside an annotation or a twin, `Y = e` binds an unmarked `ct e`.
    fn bindings(&mut self, bindings: &[Binding], regime: Regime) -> Vec<(Variable, Term)> {
        let translate = |binding: &Binding| {
            if binding.kind == BindingKind::Recursive {
                self.refuse(binding.pattern.span, "recursive bindings");
            }
            let mut value = self.expression(&binding.value, regime);
            if regime != Regime::CallTime && !self.is_by_name(regime) {
                value = Term::call(self.mention(self.program.known.ct, false, binding.value.span), vec![value]);
            }
            (binding.variable().0, value)
        };
        bindings.iter().map(translate).collect()
    }

    fn bind(&self, bindings: &[(Variable, Term)], body: Term, regime: Regime) -> Term {
        bindings.iter().rfold(body, |body, (variable, value)| {
            let is_copied =
                value.is_marked_call() || matches!(value.head, Head::Variable(_)) || self.is_by_name(regime);
            if is_copied { body.substitute(*variable, value) } else { Term::let_in(*variable, value.clone(), body) }
        })
    }

    fn expressions(&mut self, all: &[Expr], regime: Regime) -> Vec<Term> {
        deep(|| all.iter().map(|expr| self.expression(expr, regime)).collect())
    }

    /// Under `Regime::Rt` this is Definition 1's `desugar(rt(e))`, and under `Regime::RRt` Definition 2's `rRtT(e)`.
    fn expression(&mut self, expr: &Expr, regime: Regime) -> Term {
        let (head, arguments) = expr.spine();
        // The library's `if sampling then a else b` is `b`, since nothing is drawn at random here.
        if let [Expr { kind: ExprKind::Function(test, _), .. }, _, otherwise] = arguments
            && self.program[*test].primitive() == Some(Primitive::Sampling)
        {
            return self.expression(otherwise, regime);
        }
        let mut arguments = self.expressions(arguments, regime);
        let marked = regime != Regime::CallTime;
        let twin = regime == Regime::RRt;
        let cons = |tail, element| Term::new(Head::Constructor(ConId::CONS), vec![element, tail]);
        let nil = || Term::leaf(Head::Constructor(ConId::NIL));
        let function = match &head.kind {
            ExprKind::Variable(variable) => Term::variable(variable.0),
            ExprKind::Constructor(constructor) => return Term::new(Head::Constructor(*constructor), arguments),
            ExprKind::Function(id, _) if arguments.len() < self.program[*id].arity => {
                self.partials.insert(*id);
                let function = self.mention(*id, twin && self.program[*id].origin == Origin::Local, head.span);
                return Term::new(self.partial(function, *id), arguments);
            }
            ExprKind::Function(id, _) => {
                let taken = arguments.drain(..self.program[*id].arity).collect();
                Term::new(Head::Call { function: self.mention(*id, twin, head.span), marked }, taken)
            }
            ExprKind::Annotated(annotation, inner) => deep(|| self.annotated(*annotation, inner, regime)),
            ExprKind::Let(bindings, body) => deep(|| self.let_expression(bindings, body, regime)),
            ExprKind::Literal(literal) => Term::leaf(Head::Literal(literal.clone())),
            ExprKind::String(text) => {
                text.chars().map(|c| Term::leaf(Head::Literal(Literal::Char(c)))).rfold(nil(), cons)
            }
            ExprKind::List(elements, tail) => {
                let tail = tail.as_ref().map_or_else(nil, |tail| deep(|| self.expression(tail, regime)));
                self.expressions(elements, regime).into_iter().rfold(tail, cons)
            }
            ExprKind::Apply(..) | ExprKind::Sugar(_) => unreachable!("a checked program is flat and has no sugar"),
        };
        if arguments.is_empty() {
            return function;
        }
        self.applies_twins |= twin;
        arguments.insert(0, function);
        Term::new(Head::Call { function: Function { callee: Callee::Apply, twin }, marked }, arguments)
    }

    fn annotated(&mut self, annotation: Annotation, inner: &Expr, regime: Regime) -> Term {
        match (self.reading, annotation) {
            (Reading::AsWritten | Reading::RunTime, Annotation::Rt) => self.expression(inner, regime.max(Regime::Rt)),
            (Reading::AsWritten | Reading::RunTime, Annotation::RRt) => self.expression(inner, Regime::RRt),
            (Reading::Crwl, Annotation::RRt) if regime != Regime::RRt => {
                Term::call(Function { callee: Callee::RRt, twin: false }, vec![self.expression(inner, Regime::RRt)])
            }
            _ => {
                let is_selection = matches!(inner.spine().0.kind, ExprKind::Function(id, _) if self.program[id].origin == Origin::Selector);
                self.erased_rt |= annotation == Annotation::Rt && regime != Regime::RRt && !is_selection;
                self.expression(inner, regime)
            }
        }
    }

    /// A `let` is a call: shared in ordinary code, and marked inside an annotation.
    fn let_expression(&mut self, bindings: &[Binding], body: &Expr, regime: Regime) -> Term {
        let bindings = self.bindings(bindings, regime);
        let body = self.expression(body, regime);
        let right = self.bind(&bindings, body.clone(), regime);
        if self.is_by_name(regime) || regime == Regime::CallTime && !right.is_rt_c_term {
            return right;
        }
        if regime == Regime::CallTime {
            self.next_variable += 1;
            return Term::let_in(self.next_variable - 1, right, Term::variable(self.next_variable - 1));
        }
        let mut used = IndexSet::new();
        let mut bound = IndexSet::new();
        right.walk(&mut |_, part| {
            if let Head::Variable(variable) = part.head {
                used.insert(variable);
            } else if let Head::Let(variable) = part.head {
                bound.insert(variable);
            }
        });
        let patterns: Vec<Term> = used.difference(&bound).copied().map(Term::variable).collect();
        let lets = self.functions.keys().filter(|function| matches!(function.callee, Callee::Let(_))).count();
        let function = Function { callee: Callee::Let(lets as u32 + 1), twin: false };
        self.functions.insert(
            function,
            vec![Rule { patterns: patterns.clone(), free: Vec::new(), body, conditions: Vec::new(), bindings, right }],
        );
        Term::new(Head::Call { function, marked: true }, patterns)
    }
}
