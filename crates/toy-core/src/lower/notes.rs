//! The notes that traced code makes. Each method leaves the code as it is unless the module is traced.
//!
//! Notes add no function and no choice, and evaluate nothing. So a traced module has the same functions, alternatives
//! and search tree as a plain one.

use super::{Lowerer, Regime, Want, force};
use crate::tracing::{Excerpt, Note, Point};
use crate::{Atom, BlockId, End, Op, Sharing, Tag};
use toy_front::{Expr, ExprKind, FunId, Primitive, Rule};
use toy_syntax::Span;

/// A longer expression is shown without its values. Nested ones would make finding their variables quadratic.
const MAX_EXCERPT_BYTES: u32 = 400;

impl<'p> Lowerer<'p> {
    pub(super) fn is_traced(&self) -> bool {
        self.module.tracing.is_some()
    }

    fn note(&mut self, note: Note, span: Span) {
        if let Some(record) = self.record {
            self.code.eval(End::Primitive(Op::Note(note), vec![record], span));
        }
    }

    /// Just before a call or an application.
    pub(super) fn note_site(&mut self, span: Span, regime: Regime) {
        self.note(Note::Site { is_marked: regime != Regime::CallTime }, span);
    }

    pub(super) fn note_attempt(&mut self) {
        self.note(Note::Attempt, Span::default());
    }

    pub(super) fn note_rule(&mut self, rule: &Rule) {
        self.note(Note::Apply, rule.whole);
    }

    pub(super) fn with_result_noted(&mut self, end: End) -> End {
        let Some(record) = self.record else { return end };
        End::Primitive(Op::Note(Note::Exit), vec![record, self.code.eval(end)], Span::default())
    }

    /// Writes code that has a record of its own.
    fn inside(&mut self, point: Point, arguments: &[Atom], write: impl FnOnce(&mut Self) -> End) -> End {
        let Some(tracing) = &mut self.module.tracing else { return write(self) };
        let enter = Op::Note(Note::Enter(tracing.points.len() as u32));
        tracing.points.push(point);
        let list =
            arguments.iter().rfold(Atom::Tag(Tag::NIL), |tail, &head| self.code.build(Tag::CONS, vec![head, tail]));
        let record = self.code.eval(End::Primitive(enter, vec![list], Span::default()));
        let outer = self.record.replace(record);
        let end = write(self);
        self.record = outer;
        end
    }

    /// The rules of a function, each of which notes its own result.
    pub(super) fn called(&mut self, function: FunId, arguments: &[Atom], regime: Regime, want: Want) -> End {
        let rules = self.program[function].rules();
        let is_constant = arguments.is_empty() && self.constants.contains(&self.current);
        self.inside(Point::Call { function, must_hold: want == Want::Truth }, arguments, |lowerer| {
            let (Some(record), true) = (lowerer.record, is_constant) else {
                return lowerer.rules(rules, arguments, regime, want);
            };
            let value = lowerer.delay(Sharing::Shared, |lowerer| lowerer.rules(rules, arguments, regime, want));
            lowerer.with_result_noted(End::Primitive(Op::Note(Note::Constant), vec![record, value], Span::default()))
        })
    }

    /// Code that is no call of a function with rules, but may fail by itself.
    fn tested(&mut self, point: Point, span: Span, arguments: &[Atom], write: impl FnOnce(&mut Self) -> End) -> End {
        self.note_site(span, Regime::CallTime);
        self.inside(point, arguments, |lowerer| {
            let end = write(lowerer);
            lowerer.with_result_noted(end)
        })
    }

    pub(super) fn as_condition(&mut self, test: &'p Expr, write: impl FnOnce(&mut Self) -> End) -> End {
        if !self.is_traced() {
            return write(self);
        }
        let (excerpt, values) = self.excerpt(test);
        self.tested(Point::Condition(excerpt), test.span, &values, write)
    }

    pub(super) fn condition(&mut self, rule: &Rule, condition: &'p Expr, regime: Regime) -> End {
        let write = |lowerer: &mut Self| lowerer.tail(condition, regime, Want::Truth);
        if self.is_traced() && rule.patterns.iter().any(|pattern| pattern.span.contains(condition.span)) {
            return self.tested(Point::Pattern(condition.span), condition.span, &[], write);
        }
        self.as_condition(condition, write)
    }

    /// A primitive whose operands have been evaluated, and which `finish` makes give what is wanted.
    pub(super) fn as_comparison(&mut self, primitive: Primitive, end: End, finish: fn(&mut Self, End) -> End) -> End {
        let (true, End::Primitive(_, operands, span)) = (self.is_traced(), &end) else { return finish(self, end) };
        self.tested(Point::Comparison(primitive), *span, &operands.clone(), |lowerer| finish(lowerer, end))
    }

    pub(super) fn as_collect(&mut self, call: &'p Expr, write: impl FnOnce(&mut Self) -> End) -> End {
        if !self.is_traced() {
            return write(self);
        }
        let (excerpt, values) = self.excerpt(call);
        self.tested(Point::Collect(excerpt), call.span, &values, write)
    }

    /// `fails` undoes its search, so the journal is told in time if that finds a value.
    pub(super) fn negation(&mut self, tried: &'p Expr, regime: Regime, span: Span) -> End {
        if !self.is_traced() || self.program.in_library(span) {
            return End::Primitive(Op::Fails, vec![self.atom(tried, regime)], span);
        }
        let (excerpt, values) = self.excerpt(tried);
        self.tested(Point::Negation(excerpt), tried.span, &values, |lowerer| {
            lowerer.note_attempt();
            let tried = lowerer.atom(tried, regime);
            let watched = lowerer.delay(Sharing::Shared, |lowerer| {
                let value = lowerer.code.eval(force(tried));
                lowerer.note(Note::Refute, span);
                End::Return(value)
            });
            End::Primitive(Op::Fails, vec![watched], span)
        })
    }

    /// A lambda's value cannot hold the record that made it, for `==` and `show` would see that.
    pub(super) fn note_closure(&mut self, lambda: FunId, captured: &[Atom]) {
        if self.is_traced() {
            let span = self.program[lambda].span;
            let noted = self.tested(Point::Closure(lambda), span, captured, |_| End::Return(Atom::TRUE));
            self.code.eval(noted);
        }
    }

    /// Lets a marked call be shown where it is an argument, since it never gives way to its value.
    pub(super) fn describe_marked(&mut self, call: &'p Expr, block: BlockId) {
        if !self.is_traced() {
            return;
        }
        let (mut excerpt, values) = self.excerpt(call);
        let mentions = excerpt.variables.iter().zip(values).filter_map(|(&span, value)| Some((span, value.var()?)));
        let (spans, variables) = mentions.unzip();
        excerpt.variables = spans;
        let tracing = self.module.tracing.get_or_insert_default();
        tracing.marked_blocks.insert((self.current, block), (tracing.marked_calls.len() as u32, variables));
        tracing.marked_calls.push(excerpt);
    }

    /// With what each of its variables stands for.
    fn excerpt(&self, expr: &'p Expr) -> (Excerpt, Vec<Atom>) {
        let mut excerpt = Excerpt { span: expr.span, variables: Vec::new(), calls: Vec::new() };
        let mut values = Vec::new();
        if expr.span.end - expr.span.start > MAX_EXCERPT_BYTES {
            return (excerpt, values);
        }
        // Desugaring adds mentions that nobody wrote.
        let is_written = |part: &Expr, name: &str| {
            !name.is_empty() && expr.span.contains(part.span) && self.program.sources.slice(part.span) == name
        };
        expr.walk(&mut |part| {
            let (head, arguments) = part.spine();
            match (&part.kind, &head.kind) {
                (ExprKind::Variable(variable), _) if is_written(part, self.program.variable_name(*variable)) => {
                    if let Some(&value) = self.variables.visible.get(variable) {
                        excerpt.variables.push(part.span);
                        values.push(value);
                    }
                }
                (_, &ExprKind::Function(id, _))
                    if arguments.len() >= self.program[id].arity && is_written(head, &self.program[id].name) =>
                {
                    excerpt.calls.push(head.span);
                }
                _ => {}
            }
        });
        (excerpt, values)
    }
}
