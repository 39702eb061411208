//! Removes sugar from checked rules. Lambdas, comprehensions, cases and pattern bindings become functions of their own.

mod bindings;
mod bundles;
mod cases;
mod comprehensions;
mod decisions;
mod patterns;
mod scopes;

use crate::rule::{Definitions, Sugar};
use crate::types::Facts;
use crate::{Annotation, Definition, Expr, ExprKind, FunId, Function, Hint, Origin, Pattern, Program, Rule, VarId};
use bundles::Bundles;
use rustc_hash::FxHashMap;
use scopes::{Claim, Mentions};
use toy_syntax::{Span, deep, is_operator};

pub(crate) fn define(program: &mut Program, definitions: Definitions, facts: &Facts) {
    let mut desugarer = Desugarer {
        program,
        facts,
        annotation: None,
        annotated: FxHashMap::default(),
        used: Mentions::new(),
        unclaimed: FxHashMap::default(),
        namesakes: FxHashMap::default(),
        bundles: Bundles::default(),
    };
    for (function, rules) in definitions {
        desugarer.function(function, rules);
    }
}

struct Desugarer<'a> {
    program: &'a mut Program,
    facts: &'a Facts,
    /// The strongest annotation around the current expression, which a lifted function must take along.
    annotation: Option<Annotation>,
    /// That annotation for each local function that is written inside one.
    annotated: FxHashMap<FunId, Annotation>,
    /// The variables that the current scope has mentioned so far, and does not bind.
    used: Mentions,
    /// The free variables that are still the whole rule's, and how often it mentions each.
    unclaimed: FxHashMap<VarId, usize>,
    namesakes: FxHashMap<String, usize>,
    bundles: Bundles,
}

impl Desugarer<'_> {
    fn fresh(&mut self) -> VarId {
        self.program.add_variable(Span::default())
    }

    fn function(&mut self, function: FunId, mut rules: Vec<Rule>) {
        let Function { origin, span, ref name, .. } = self.program[function];
        if origin == Origin::Nested {
            let name = if is_operator(name) { "operator".into() } else { name.clone() };
            self.program.function_mut(function).name = self.name_for(&name, span).into();
        } else {
            self.namesakes.clear();
        }
        self.annotation = self.annotated.get(&function).copied();
        for rule in &mut rules {
            self.unclaimed = scopes::count_free(rule);
            self.bundles.bind(rule.patterns.iter().chain(rule.bindings.iter().map(|binding| &binding.pattern)));
            self.right_side(rule);
            rule.free.retain(|variable| self.unclaimed.contains_key(variable));
            self.left_side(rule);
            self.used.clear();
        }
        self.program.function_mut(function).definition = Definition::Rules(rules.into());
    }

    fn right_side(&mut self, rule: &mut Rule) {
        for expr in rule.conditions.iter_mut().chain([&mut rule.body]) {
            self.expression(expr);
            *expr = self.marked(expr.take());
        }
        self.bindings(&mut rule.bindings);
        // Inside an annotation, a binding asks for sharing.
        for binding in rule.bindings.iter_mut().filter(|_| self.annotation.is_some()) {
            let span = binding.value.span;
            binding.value = Expr::call(self.program.known.ct, vec![self.marked(binding.value.take())], span);
        }
    }

    /// For an expression that is moved out from under the current annotation.
    fn marked(&self, expr: Expr) -> Expr {
        let span = expr.span;
        if let Some(annotation) = self.annotation { expr.annotated(annotation, span) } else { expr }
    }

    fn expression(&mut self, expr: &mut Expr) {
        deep(|| self.expression_here(expr));
    }

    fn expression_here(&mut self, expr: &mut Expr) {
        let span = expr.span;
        match &mut expr.kind {
            ExprKind::Variable(variable) => *self.used.entry(*variable).or_insert(0) += 1,
            ExprKind::Function(function, hint) => {
                let found = self.facts.hints.get(&(span, *function)).cloned();
                if *function == self.program.known.print {
                    *function = self.print_at(found.unwrap_or_default(), span);
                } else if let Some(found) = found {
                    *hint = found;
                }
            }
            ExprKind::Apply(head, arguments) => {
                self.expression(head);
                let gathers = matches!(head.kind, ExprKind::Function(id, _) if id == self.program.known.all_values);
                for argument in arguments.iter_mut() {
                    if gathers {
                        *argument = self.gathered(argument.take());
                    } else {
                        self.expression(argument);
                    }
                }
                if matches!(head.kind, ExprKind::Apply(..)) {
                    *expr = head.take().applied(std::mem::take(arguments), span);
                }
            }
            ExprKind::List(elements, tail) => {
                for part in elements.iter_mut().chain(tail.as_deref_mut()) {
                    self.expression(part);
                }
            }
            ExprKind::Annotated(annotation, inner) => {
                let outer = self.annotation;
                self.annotation = outer.max(Some(*annotation));
                self.expression(inner);
                self.annotation = outer;
            }
            ExprKind::Let(bindings, body) => {
                self.bundles.bind(bindings.iter().map(|binding| &binding.pattern));
                self.expression(body);
                self.bindings(bindings);
            }
            ExprKind::Sugar(sugar) => {
                let sugar = std::mem::replace(&mut **sugar, Sugar::Error);
                *expr = self.sugar(sugar, span);
            }
            ExprKind::Literal(_) | ExprKind::String(_) | ExprKind::Constructor(_) => {}
        }
    }

    /// The argument of `allValues`.
    fn gathered(&mut self, mut argument: Expr) -> Expr {
        self.with_own_variables("gathered", |desugarer| {
            desugarer.expression(&mut argument);
            argument
        })
    }

    /// A copy of `print` whose `show` knows the type at this use, and is reported here if it goes wrong.
    fn print_at(&mut self, its_type: Hint, span: Span) -> FunId {
        let known = self.program.known;
        let is_streamed = matches!(&its_type, Hint::Shows(scheme) if scheme.takes_list());
        let mut rules = self.program[if is_streamed { known.print_list } else { known.print }].rules().to_vec();
        rules[0].walk_mut(&mut |part| {
            if matches!(part.kind, ExprKind::Function(function, _) if function == known.show) {
                *part = Expr { kind: ExprKind::Function(known.show, its_type.clone()), span };
            }
        });
        let copy = self.program.add_copy(known.print);
        self.program.function_mut(copy).definition = Definition::Rules(rules.into());
        copy
    }

    fn sugar(&mut self, sugar: Sugar, span: Span) -> Expr {
        let known = self.program.known;
        let mut plain = match sugar {
            Sugar::Lambda(patterns, body) => return self.lambda(patterns, body, span),
            Sugar::Comprehension(element, qualifiers) => {
                return self.with_own_variables("list", |desugarer| desugarer.comprehension(element, qualifiers, span));
            }
            Sugar::Range(first, last) => {
                let ranges = if self.facts.character_ranges.contains(&span) { known.characters } else { known.numbers };
                Expr::call(ranges.written_with(&first, &last), first.into_iter().chain(last).collect(), span)
            }
            Sugar::Case(subject, arms) => return self.case(subject, arms, span),
            Sugar::Typed(inner, _) => inner,
            Sugar::Error => unreachable!("a program with errors is not desugared"),
        };
        self.expression(&mut plain);
        plain
    }

    fn lambda(&mut self, patterns: Vec<Pattern>, mut body: Expr, span: Span) -> Expr {
        let ((free, captured), _) = self.scope(|desugarer| {
            desugarer.bundles.enter_function(&patterns);
            desugarer.expression(&mut body);
            desugarer.bundles.leave_function();
            desugarer.forget(patterns.iter().flat_map(Pattern::variables));
            (desugarer.claim(Claim::Anonymous), desugarer.capture(span))
        });
        let mut rule = Rule { free, ..Rule::plain(patterns, body) };
        self.left_side(&mut rule);
        let function = self.declare("lambda", span, captured.parameters.len() + rule.patterns.len(), Origin::Local);
        self.lift(function, &captured.parameters, vec![rule]);
        Expr::call(function, captured.arguments, span)
    }

    fn declare(&mut self, what: &str, span: Span, arity: usize, origin: Origin) -> FunId {
        let name = self.name_for(what, span);
        self.program.add_function(&name, span, arity, origin)
    }

    /// The name cannot be written in a program, and says where its text is.
    fn name_for(&mut self, what: &str, span: Span) -> String {
        let mut name = format!("{what}#{}", self.program.sources.line(span));
        let earlier = self.namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0);
        if *earlier > 0 {
            name += &format!(".{earlier}");
        }
        name
    }

    fn lift(&mut self, function: FunId, captured: &[Pattern], mut rules: Vec<Rule>) {
        for rule in &mut rules {
            rule.patterns.splice(..0, captured.iter().cloned());
            rule.body = self.marked(rule.body.take());
        }
        self.program.function_mut(function).definition = Definition::Rules(rules.into());
    }
}

fn parameters(variables: &[VarId], span: Span) -> Vec<Pattern> {
    variables.iter().map(|&variable| Pattern::variable(variable, span)).collect()
}

fn mentions(variables: &[VarId], span: Span) -> Vec<Expr> {
    variables.iter().map(|&variable| Expr::variable(variable, span)).collect()
}
