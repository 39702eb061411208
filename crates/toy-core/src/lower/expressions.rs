//! Translates expressions: to an atom where they are passed, to an end where they are demanded.

use super::primitives::Operand;
use super::{Lowerer, Regime, Want, force};
use crate::ir::Builder;
use crate::{Arm, Atom, Constant, End, FnId, Function, Op, Sharing, Step, Tag};
use indexmap::IndexMap;
use std::sync::Arc;
use toy_front::term::Symbol;
use toy_front::{Binding, BindingKind, Expr, ExprKind, FunId, Hint, Origin, Primitive, Rule, VarId};
use toy_syntax::{Span, deep};

/// Calls nested deeper move to a function of their own, which keeps every later pass linear.
const MAX_DEPTH: usize = 24;

/// An expression that is still to be translated as a function of its own.
pub(super) struct Outlined<'p> {
    id: FnId,
    name: Arc<str>,
    parameters: Vec<VarId>,
    /// Whether the number of a record follows them.
    has_record: bool,
    expr: &'p Expr,
    regime: Regime,
    want: Want,
}

impl<'p> Lowerer<'p> {
    /// The expression, unevaluated.
    pub(super) fn atom(&mut self, expr: &'p Expr, regime: Regime) -> Atom {
        if let Some(data) = self.common_tests.take_stand_in(expr).or_else(|| deep(|| self.data(expr, regime))) {
            return data;
        }
        if regime == Regime::CallTime {
            return self.delay(Sharing::Shared, |lowerer| lowerer.tail(expr, regime, Want::Value));
        }
        let head = &expr.spine().0.kind;
        let body = self.block(|lowerer| lowerer.tail(expr, regime, Want::Value));
        if !matches!(head, ExprKind::Function(id, _) if self.program[*id].origin == Origin::Selector) {
            self.has_marks = true;
            self.describe_marked(expr, body);
        }
        Atom::Var(self.code.step(|var| Step::Delay(var, Sharing::Marked, body)))
    }

    pub(super) fn atoms(&mut self, all: &'p [Expr], regime: Regime) -> Vec<Atom> {
        all.iter().map(|expr| self.atom(expr, regime)).collect()
    }

    /// `None` if the expression is a call.
    fn data(&mut self, expr: &'p Expr, regime: Regime) -> Option<Atom> {
        let (head, arguments) = expr.spine();
        let (symbol, hint) = match &head.kind {
            ExprKind::Constructor(constructor) => (Symbol::Constructor(*constructor), &Hint::None),
            ExprKind::Function(id, hint) if arguments.len() < self.program[*id].arity => (Symbol::Function(*id), hint),
            _ if !arguments.is_empty() => return None,
            ExprKind::Variable(variable) => return Some(self.variables[variable]),
            ExprKind::Literal(literal) => return Some(self.module.literal(literal)),
            ExprKind::String(text) if text.is_empty() => return Some(Atom::Tag(Tag::NIL)),
            ExprKind::String(text) => return Some(self.module.constant(Constant::String(text.clone()))),
            ExprKind::Annotated(annotation, inner) => return Some(self.atom(inner, regime.under(*annotation))),
            ExprKind::List(elements, tail) => {
                let tail = tail.as_ref().map_or(Atom::Tag(Tag::NIL), |tail| self.atom(tail, regime));
                return Some(elements.iter().rfold(tail, |tail, element| {
                    let fields = vec![self.atom(element, regime), tail];
                    self.module.node(&mut self.code, Tag::CONS, fields)
                }));
            }
            _ => return None,
        };
        let tag = self.tag(symbol, arguments.len(), hint, regime);
        let fields = self.atoms(arguments, regime);
        if let Symbol::Function(id) = symbol
            && self.program[id].origin == Origin::Local
        {
            self.note_closure(id, &fields);
        }
        Some(self.module.node(&mut self.code, tag, fields))
    }

    pub(super) fn value(&mut self, expr: &'p Expr, regime: Regime) -> Atom {
        let end = self.tail(expr, regime, Want::Value);
        self.code.eval(end)
    }

    /// Code that gives the head normal form of the expression.
    pub(super) fn tail(&mut self, expr: &'p Expr, regime: Regime, want: Want) -> End {
        if let Some(test) = self.common_tests.take_stand_in(expr) {
            return self.wanted(force(test), want);
        }
        if self.depth >= MAX_DEPTH && matches!(expr.kind, ExprKind::Apply(..) | ExprKind::Let(..)) {
            return self.outline(expr, regime, want);
        }
        self.depth += 1;
        let end = deep(|| self.tail_here(expr, regime, want));
        self.depth -= 1;
        end
    }

    fn tail_here(&mut self, expr: &'p Expr, regime: Regime, want: Want) -> End {
        let (head, arguments) = expr.spine();
        let (function, rest) = match &head.kind {
            ExprKind::Function(id, hint) if arguments.len() >= self.program[*id].arity => {
                let (taken, rest) = arguments.split_at(self.program[*id].arity);
                if rest.is_empty() {
                    return self.call(*id, hint, expr, taken, regime, want);
                }
                (self.call(*id, hint, expr, taken, regime, Want::Value), rest)
            }
            ExprKind::Annotated(annotation, inner) if arguments.is_empty() => {
                return self.tail(inner, regime.under(*annotation), want);
            }
            ExprKind::Let(bindings, body) if arguments.is_empty() => {
                self.bindings(bindings, regime);
                return self.tail(body, regime, want);
            }
            ExprKind::Variable(variable) => (force(self.variables[variable]), arguments),
            _ => match self.data(expr, regime) {
                Some(data) => (End::Return(data), &[][..]),
                None => (self.tail(head, regime, Want::Value), arguments),
            },
        };
        let arguments = self.atoms(rest, regime);
        let end = self.apply(function, &arguments, regime, head.span);
        self.wanted(end, want)
    }

    pub(super) fn apply(&mut self, function: End, arguments: &[Atom], regime: Regime, span: Span) -> End {
        // With one argument at a time, no application makes more than one call, so each call gets its site.
        let at_once = if self.is_traced() { 1 } else { End::MAX_APPLIED };
        arguments.chunks(at_once).fold(function, |function, arguments| {
            self.applies_twins |= regime.is_twin();
            let function = self.code.eval(function);
            self.note_site(span, regime);
            End::Apply { twin: regime.is_twin(), function, arguments: arguments.to_vec(), span }
        })
    }

    /// Makes code that gives any value give what is wanted.
    pub(super) fn wanted(&mut self, end: End, want: Want) -> End {
        match (want, end) {
            (Want::Truth, End::Return(Atom::FALSE)) => End::Fail,
            (Want::Value, end) | (_, end @ End::Return(Atom::TRUE)) => end,
            (Want::Truth, end) => {
                let value = self.code.eval(end);
                End::Case(value, vec![self.arm(Atom::TRUE, |_| End::Return(Atom::TRUE))])
            }
        }
    }

    pub(super) fn arm(&mut self, key: Atom, body: impl FnOnce(&mut Self) -> End) -> Arm {
        Arm { key, fields: Vec::new(), body: self.block(body) }
    }

    /// A call with all its arguments. The library's control functions use each at most once, so they become branches.
    fn call(
        &mut self,
        id: FunId,
        hint: &Hint,
        whole: &'p Expr,
        arguments: &'p [Expr],
        regime: Regime,
        want: Want,
    ) -> End {
        let known = self.program.known;
        if let Some(primitive) = self.program[id].primitive() {
            let operands: Vec<Operand> = arguments.iter().map(Operand::Written).collect();
            let span = whole.spine().0.span;
            let write = |lowerer: &mut Self| lowerer.primitive(primitive, hint, &operands, regime, want, span);
            return if primitive == Primitive::Collect { self.as_collect(whole, write) } else { write(self) };
        }
        if self.program[id].origin == Origin::Branch {
            return self.in_place(id, whole.span, arguments, regime, want);
        }
        if id == known.if_then && self.is_traced() {
            let holds = self.as_condition(&arguments[0], |lowerer| {
                let test = lowerer.tail(&arguments[0], regime, Want::Value);
                lowerer.wanted(test, Want::Truth)
            });
            self.code.eval(holds);
            return self.tail(&arguments[1], regime, want);
        }
        if id == known.if_then || id == known.if_then_else {
            let test = self.value(&arguments[0], regime);
            let branches = [Atom::TRUE, Atom::FALSE].into_iter().zip(&arguments[1..]);
            return End::Case(test, branches.map(|(key, it)| self.arm(key, |l| l.tail(it, regime, want))).collect());
        }
        if id == known.and_then || id == known.or_else {
            let test = self.value(&arguments[0], regime);
            let decisive = id == known.or_else;
            let decided = self.arm(Atom::boolean(decisive), |l| l.wanted(End::Return(Atom::boolean(decisive)), want));
            let open = self.arm(Atom::boolean(!decisive), |lowerer| lowerer.tail(&arguments[1], regime, want));
            return End::Case(test, vec![decided, open]);
        }
        if let Some(members) = self.members_of_choice(id, arguments) {
            let alternative = |(weight, member)| {
                let body = self.block(|it| it.tail(member, regime, want));
                let mut alternative = self.alternative(body, weight);
                alternative.growth.is_weighted = self.program.original(id) == known.weighted;
                alternative
            };
            return End::Choice(members.into_iter().map(alternative).collect());
        }
        if let Some(drawn) = self.draw_from_known_list(id, whole.span, arguments, regime) {
            return self.wanted(drawn, want);
        }
        // Testing the result is all that a version for conditions could do, and the optimiser does that better.
        let passed_on = if self.program[id].rules().iter().all(only_passes_on) { Want::Value } else { want };
        let call = End::Call(self.function(id, regime.is_twin(), passed_on), self.atoms(arguments, regime));
        self.note_site(whole.span, regime);
        if passed_on == want { call } else { self.wanted(call, want) }
    }

    /// The rules of a part of a `case`, written where its one call is. They bind the variables of that place again.
    fn in_place(&mut self, part: FunId, span: Span, arguments: &'p [Expr], regime: Regime, want: Want) -> End {
        let arguments = self.atoms(arguments, regime);
        let depth = self.variables.depth();
        self.note_site(span, regime);
        let end = self.called(part, &arguments, if regime.is_twin() { regime } else { Regime::CallTime }, want);
        self.variables.leave(depth);
        end
    }

    pub(super) fn bindings(&mut self, bindings: &'p [Binding], regime: Regime) {
        for binding in bindings {
            let bound = match (binding.kind, regime) {
                (BindingKind::Recursive, _) => self.recursive(binding, regime),
                (_, Regime::CallTime) => self.atom(&binding.value, regime),
                _ => self.delay(Sharing::Shared, |lowerer| lowerer.bound_value(&binding.value, regime)),
            };
            self.variables.insert(binding.variable(), bound);
        }
    }

    /// Inside an annotation or a twin, a binding asks for sharing: it binds an unmarked `ct` of its value.
    fn bound_value(&mut self, value: &'p Expr, regime: Regime) -> End {
        match regime {
            Regime::CallTime => self.tail(value, regime, Want::Value),
            _ => {
                self.primitive(Primitive::Ct, &Hint::None, &[Operand::Written(value)], regime, Want::Value, value.span)
            }
        }
    }

    fn recursive(&mut self, binding: &'p Binding, regime: Regime) -> Atom {
        let (own, span) = (self.code.var(), binding.pattern.span);
        self.module.has_recursive_bindings = true;
        self.variables.insert(binding.variable(), Atom::Var(own));
        let body = self.block(|lowerer| {
            let value = lowerer.bound_value(&binding.value, regime);
            End::Primitive(Op::Tie, vec![lowerer.code.eval(value)], span)
        });
        self.code.push(Step::Delay(own, Sharing::Recursive(span), body));
        Atom::Var(own)
    }

    fn outline(&mut self, expr: &'p Expr, regime: Regime, want: Want) -> End {
        // Looking for the variables that the expression uses would be quadratic, so a few are passed regardless.
        let passed: IndexMap<_, Atom> = if self.variables.visible.len() <= 16 {
            self.variables.visible.iter().map(|(&variable, &atom)| (variable, atom)).collect()
        } else {
            let mut used = IndexMap::new();
            expr.walk(&mut |part| {
                if let ExprKind::Variable(variable) = part.kind
                    && let Some(&atom) = self.variables.visible.get(&variable)
                {
                    used.insert(variable, atom);
                }
            });
            used
        };
        let id = self.module.add_function(Function::default());
        let name = self.code.function().name.clone();
        let parameters = passed.keys().copied().collect();
        self.outlined.push(Outlined { id, name, parameters, has_record: self.record.is_some(), expr, regime, want });
        End::Call(id, passed.into_values().chain(self.record).collect())
    }

    pub(super) fn translate_outlined(&mut self, outlined: Outlined<'p>) {
        self.current = outlined.id;
        self.code = Builder::new(outlined.name, outlined.parameters.len() + usize::from(outlined.has_record));
        self.record = self.code.function().parameters().nth(outlined.parameters.len()).map(Atom::Var);
        self.variables.leave(0);
        self.variables.extend(outlined.parameters.into_iter().zip(self.code.function().parameters().map(Atom::Var)));
        let end = self.tail(outlined.expr, outlined.regime, outlined.want);
        self.module.functions[outlined.id.0 as usize] = self.finish(end);
    }
}

/// Whether a rule gives an argument, or what applying one gives.
fn only_passes_on(rule: &Rule) -> bool {
    rule.conditions.is_empty() && matches!(rule.body.spine().0.kind, ExprKind::Variable(_))
}
