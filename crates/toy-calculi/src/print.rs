//! Expressions, rules and derivations as text or LaTeX. A marked call is written `f^rt`, and a twin `_f`.

use crate::relations::crwl::Proof;
use crate::term::{Callee, Function, Head, Term, Variable};
use crate::translate::Rule;
use crate::{Calculus, Derivation, Reading, System, answers, latex};
use indexmap::IndexSet;
use toy_front::term::{Position, letter_name};
use toy_front::{ConId, Goal, Origin, VarId};
use toy_syntax::{Literal, deep, is_operator, write_quoted};

const LETTERS: [char; 6] = ['X', 'Y', 'Z', 'U', 'V', 'W'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    /// With the redex highlighted.
    Terminal,
    Latex,
}

pub struct Printer<'a> {
    system: &'a System<'a>,
    style: Style,
    /// Whether variables have the names that they were written with, as in rules, or get letters, as in derivations.
    source_names: bool,
    /// The variables of the current rule that the compiler made.
    unnamed: IndexSet<Variable>,
    redex: Option<&'a [usize]>,
    path: Vec<usize>,
    text: String,
    /// Output stops soon after this many bytes.
    limit: usize,
}

impl<'a> Printer<'a> {
    pub fn new(system: &'a System<'a>, style: Style) -> Self {
        Printer {
            system,
            style,
            source_names: false,
            unnamed: IndexSet::new(),
            redex: None,
            path: Vec::new(),
            text: String::new(),
            limit: 1 << 24,
        }
    }

    pub fn term(&mut self, term: &Term) -> String {
        self.write(term, Position::Free);
        std::mem::take(&mut self.text)
    }

    /// At most about `characters` long.
    pub(crate) fn brief(mut self, term: &Term, characters: usize) -> String {
        self.limit = 4 * characters;
        let text = self.term(term);
        if text.chars().count() <= characters {
            text
        } else {
            text.chars().take(characters - 1).chain(['…']).collect()
        }
    }

    /// An answer of the goal, exactly as `toy run` prints it.
    pub fn value(&mut self, value: &Term, goal: &Goal) -> String {
        let text = answers::written(self.system.program, value, goal).filter(|_| self.style != Style::Latex);
        text.unwrap_or_else(|| self.term(value))
    }

    /// The start, then `(Rule) expression` for each step; for a proof, a statement for each rule, above its premises.
    pub fn derivation(&self, derivation: &Derivation, calculus: Calculus, goal: &Goal) -> String {
        let show = |term: &Term, redex: Option<&[usize]>| {
            Printer { redex, ..Printer::new(self.system, self.style) }.term(term)
        };
        let mut lines: Vec<(&str, String)> = Vec::new();
        match derivation {
            Derivation::Steps(start, steps) => {
                let terms = std::iter::once(("", start)).chain(steps.iter().map(|step| (step.rule, &step.result)));
                lines.extend(terms.enumerate().map(|(index, (rule, term))| match steps.get(index) {
                    Some(next) => (rule, show(term, Some(&next.redex))),
                    None => (rule, Printer::new(self.system, self.style).value(term, goal)),
                }));
            }
            Derivation::Proof(proof) => {
                lines.push(("", show(&proof.expression, None)));
                let mut pending: Vec<(&Proof, usize)> = vec![(proof, 0)];
                while let Some((proof, depth)) = pending.pop() {
                    let (indent, arrow) =
                        if self.style == Style::Latex { ("\\quad ", " \\rightarrowtriangle ") } else { ("  ", " ~> ") };
                    let padding = if self.style == Style::Latex { 0 } else { 3 - proof.rule.len() };
                    let indent = " ".repeat(padding) + &indent.repeat(depth.min(40));
                    lines.push((
                        proof.rule,
                        format!("{indent}{}{arrow}{}", show(&proof.expression, None), show(&proof.value, None)),
                    ));
                    // That a value approximates itself needs no showing.
                    pending.extend(
                        proof.premises.iter().rev().filter(|it| !it.expression.is_value).map(|it| (it, depth + 1)),
                    );
                }
            }
        }
        if self.style == Style::Latex {
            return latex_array(&lines, calculus);
        }
        lines
            .iter()
            .map(|(rule, text)| if rule.is_empty() { format!("{text}\n") } else { format!("({rule}) {text}\n") })
            .collect()
    }

    /// Definitions 1 and 2: the goal or else the program's own rules, then the twins and local functions they need.
    pub fn desugared(program: &toy_front::Program, goal: Option<&Goal>) -> String {
        let mut system = System::without_copies(program);
        let goal_rule = goal.map(|goal| system.goal_rule(goal));
        if goal.is_none() {
            system.add_own_functions();
        }
        let mut printer = Printer { source_names: true, ..Printer::new(&system, Style::Plain) };
        if let Some(rule) = &goal_rule {
            printer.right_side(rule);
        }
        for (&function, rules) in &system.functions {
            let shown = match function.callee {
                Callee::Source(id) if !function.twin => {
                    !program.in_library(program[id].span) && (goal.is_none() || program[id].origin != Origin::Declared)
                }
                _ => true,
            };
            for (index, rule) in rules.iter().enumerate().filter(|_| shown) {
                printer.text += if index == 0 && !printer.text.is_empty() { "\n" } else { "" };
                printer.limit = printer.text.len() + (1 << 24);
                printer.application(function, false, &rule.patterns, Position::Free, false);
                printer.text += " = ";
                printer.right_side(rule);
            }
        }
        printer.text
    }

    fn right_side(&mut self, rule: &Rule) {
        self.write(&rule.body, Position::Free);
        for (index, condition) in rule.conditions.iter().enumerate() {
            self.text += if index == 0 { " <== " } else { ", " };
            self.write(condition, Position::Free);
        }
        for (index, (variable, value)) in rule.bindings.iter().enumerate() {
            self.text += if index == 0 { "\n  where " } else { "\n        " };
            self.variable(*variable);
            self.text += " = ";
            self.write(value, Position::Free);
        }
        self.text += "\n";
        self.unnamed.clear();
    }

    fn put(&mut self, plain: &str, latex: &str) {
        self.text += if self.style == Style::Latex { latex } else { plain };
    }

    fn name(&mut self, name: &str, font: &str) {
        match self.style {
            Style::Latex => self.text += &latex::in_font(name, font),
            Style::Plain | Style::Terminal => self.text += name,
        }
    }

    fn keyword(&mut self, before: bool, word: &str) {
        self.put(if before { " " } else { "" }, if before { "~" } else { "" });
        self.name(word, "textbf");
    }

    fn space(&mut self) {
        self.put(" ", "~");
    }

    fn variable(&mut self, variable: Variable) {
        let program = self.system.program;
        let written = self.source_names && (variable as usize) < program.variable_count();
        let name = match if written { program.variable_name(VarId(variable)) } else { "" } {
            "" if self.source_names => format!("V'{}", self.unnamed.insert_full(variable).0 + 1),
            "" if variable < 6 => LETTERS[variable as usize].into(),
            "" => format!("{}{}", LETTERS[variable as usize % 6], variable / 6),
            name => name.to_owned(),
        };
        let is_taken = self.system.goal_variables.contains(&name) && !self.source_names;
        self.name(&if is_taken { name + "'" } else { name }, "textit");
    }

    fn free_variable(&mut self, variable: usize) {
        let named = &self.system.goal_variables;
        let name = named.get(variable).cloned().unwrap_or_else(|| format!("_{}", letter_name(variable - named.len())));
        self.name(&name, "textit");
    }

    /// The expression, then the goal's variables that are bound, then the disequalities.
    fn answer(&mut self, answer: &Term) {
        self.child(0, answer.expression(), Position::Free);
        let (variables, constraints) = answer.answer_parts();
        let bound = variables.iter().enumerate().filter(|(index, value)| value.as_free() != Some(*index as Variable));
        let parts: Vec<_> =
            bound.map(|(index, it)| (Some(index), it)).chain(constraints.iter().map(|it| (None, it))).collect();
        for (count, &(variable, part)) in parts.iter().enumerate() {
            self.put(if count == 0 { "  {" } else { ", " }, if count == 0 { "\\quad \\{" } else { ", " });
            if let Some(variable) = variable {
                self.free_variable(variable);
                self.put(" -> ", " \\mapsto ");
            }
            self.child(1, part, Position::Free);
        }
        if !parts.is_empty() {
            self.put("}", "\\}");
        }
    }

    /// CRWL has no marks or twins; here they only stand for ordinary rewriting inside `rRt`.
    fn decorated(&mut self, name: &str, twin: bool, marked: bool) {
        let shown = self.system.reading != Reading::Crwl;
        let font = if is_operator(name) {
            "texttt"
        } else if name == "if" {
            "textbf"
        } else {
            "textit"
        };
        self.name(&format!("{}{name}", if twin && shown { "_" } else { "" }), font);
        if marked && shown {
            self.put("^rt", "^{rt}");
        }
    }

    fn child(&mut self, index: usize, term: &Term, position: Position) {
        self.path.push(index);
        deep(|| self.write(term, position));
        self.path.pop();
    }

    fn write(&mut self, term: &Term, position: Position) {
        if self.text.len() > self.limit {
            return;
        }
        let is_redex = self.style != Style::Plain && self.redex == Some(&self.path);
        self.put(if is_redex { "\x1b[1;4;33m" } else { "" }, if is_redex { "\\underline{" } else { "" });
        match term.head {
            Head::Variable(variable) => self.variable(variable),
            Head::Free(variable) => self.free_variable(variable as usize),
            Head::Answer(_) => self.answer(term),
            Head::Differ => self.spine("/=", (false, false), &term.arguments, position),
            Head::Bottom => self.put("⊥", "\\bot"),
            Head::Alias(variable) => {
                self.variable(variable);
                self.text += "@";
                self.child(0, &term.arguments[0], Position::Argument);
            }
            Head::Literal(ref literal) => {
                self.enclosed(literal.is_negative() && position == Position::Argument, |printer| {
                    printer.name(
                        &literal.to_string(),
                        if matches!(literal, Literal::Char(_)) { "texttt" } else { "textrm" },
                    );
                })
            }
            Head::Let(variable) => self.enclosed(position != Position::Free, |printer| printer.let_in(variable, term)),
            Head::Constructor(constructor) => self.constructor(constructor, term, position),
            Head::Partial { function, .. } => self.application(function, false, &term.arguments, position, true),
            Head::Call { function, marked } => self.application(function, marked, &term.arguments, position, false),
        }
        self.put(if is_redex { "\x1b[0m" } else { "" }, if is_redex { "}" } else { "" });
    }

    fn enclosed(&mut self, parenthesised: bool, write: impl FnOnce(&mut Self)) {
        if parenthesised {
            self.text.push('(');
        }
        write(self);
        if parenthesised {
            self.text.push(')');
        }
    }

    fn let_in(&mut self, variable: Variable, term: &Term) {
        self.keyword(false, "let");
        self.space();
        self.variable(variable);
        self.text += " = ";
        self.enclosed(term.arguments[0].as_let().is_some(), |printer| {
            printer.child(0, &term.arguments[0], Position::Free)
        });
        self.keyword(true, "in");
        self.space();
        self.child(1, &term.arguments[1], Position::Free);
    }

    fn constructor(&mut self, constructor: ConId, term: &Term, position: Position) {
        let program = self.system.program;
        if is_cons(term) {
            return self.list(term);
        }
        if term.is_value && program.is_action(program[constructor].data) {
            return self.name("<io>", "texttt");
        }
        if !program.is_tuple(program[constructor].data) {
            return self.spine(&program[constructor].name, (false, false), &term.arguments, position);
        }
        self.enclosed(true, |printer| {
            for (index, part) in term.arguments.iter().enumerate() {
                printer.text += if index > 0 { ", " } else { "" };
                printer.child(index, part, Position::Free);
            }
        });
    }

    fn list(&mut self, term: &Term) {
        let cells: Vec<&Term> =
            std::iter::successors(Some(term), |cell| Some(&cell.arguments[1]).filter(|it| is_cons(it))).collect();
        let tail = &cells[cells.len() - 1].arguments[1];
        let is_whole = tail.head == Head::Constructor(ConId::NIL);
        let character =
            |cell: &&Term| if let Head::Literal(Literal::Char(c)) = cell.arguments[0].head { Some(c) } else { None };
        let mut quoted = String::new();
        if let (true, Some(text)) = (is_whole, cells.iter().map(character).collect::<Option<Vec<char>>>())
            && write_quoted(&mut quoted, '"', text).is_ok()
        {
            return self.name(&quoted, "texttt");
        }
        let depth = self.path.len();
        for (index, cell) in cells.iter().enumerate() {
            // A redex that starts inside the brackets needs brackets of its own.
            if index > 0 && self.style != Style::Plain && self.redex == Some(&self.path) || self.text.len() > self.limit
            {
                break;
            }
            self.text += if index == 0 { "[" } else { ", " };
            self.child(0, &cell.arguments[0], Position::Element);
            self.path.push(1);
        }
        let rest = cells.get(self.path.len() - depth).copied().unwrap_or(tail);
        if rest.head != Head::Constructor(ConId::NIL) {
            self.put(" | ", " \\mid ");
            self.write(rest, Position::Element);
        }
        self.path.truncate(depth);
        self.text += "]";
    }

    fn application(
        &mut self,
        function: Function,
        marked: bool,
        arguments: &[Term],
        position: Position,
        is_partial: bool,
    ) {
        let program = self.system.program;
        let decoration = (function.twin && !is_partial, marked);
        let is_if = |id| id == program.known.if_then || id == program.known.if_then_else;
        match function.callee {
            Callee::Source(id) if is_if(id) && !is_partial && marked >= function.twin => {
                self.enclosed(position != Position::Free, |printer| printer.conditional(function, marked, arguments));
            }
            Callee::Source(id) => self.spine(&program[id].name, decoration, arguments, position),
            Callee::Let(number) => self.spine(&format!("let#{number}"), decoration, arguments, position),
            Callee::RRt => self.spine("rRt", decoration, arguments, position),
            Callee::Apply if marked => self.spine("apply", decoration, arguments, position),
            Callee::Apply => self.enclosed(position == Position::Argument, |printer| {
                printer.child(0, &arguments[0], Position::Argument);
                printer.arguments(arguments, 1);
            }),
        }
    }

    fn conditional(&mut self, function: Function, marked: bool, parts: &[Term]) {
        let if_then = Callee::Source(self.system.program.known.if_then);
        self.decorated("if", function.twin, marked);
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.keyword(true, if index == 1 { "then" } else { "else" });
            }
            self.space();
            // An inner `if` without an `else` would take this one's.
            let lacks_else = matches!(part.head, Head::Call { function, .. } if function.callee == if_then);
            let dangles = lacks_else && index == 1 && parts.len() == 3;
            self.enclosed(dangles, |printer| printer.child(index, part, Position::Free));
        }
    }

    fn spine(&mut self, name: &str, (twin, marked): (bool, bool), arguments: &[Term], position: Position) {
        if let (true, [left, right]) = (is_operator(name), arguments) {
            return self.enclosed(position.encloses(name, self.system.program), |printer| {
                printer.child(0, left, position.left_operand(name, printer.system.program));
                printer.space();
                printer.decorated(name, twin, marked);
                printer.space();
                printer.child(1, right, Position::RightOf(name));
            });
        }
        self.enclosed(position == Position::Argument && !arguments.is_empty(), |printer| {
            printer.enclosed(is_operator(name), |printer| printer.decorated(name, twin, marked));
            printer.arguments(arguments, 0);
        });
    }

    fn arguments(&mut self, arguments: &[Term], first: usize) {
        for (index, argument) in arguments.iter().enumerate().skip(first) {
            self.space();
            self.child(index, argument, Position::Argument);
        }
    }
}

fn is_cons(term: &Term) -> bool {
    term.head == Head::Constructor(ConId::CONS) && term.arguments.len() == 2
}

/// Needs the package `amssymb`, and `stmaryrd` for CRWL's arrow.
fn latex_array(lines: &[(&str, String)], calculus: Calculus) -> String {
    let arrow = match calculus {
        Calculus::Engine | Calculus::Let => "\\rightarrow_l",
        Calculus::Bottom => "\\rightarrowtail",
        Calculus::Rewriting => "\\rightarrow",
        Calculus::Crwl => "",
    };
    let row = |(rule, text): &(&str, String)| match *rule {
        "" => format!("  & {text} &"),
        _ => format!("  {arrow} & {text} & \\textbf{{({rule})}}"),
    };
    format!(
        "\\[\n\\begin{{array}}{{rll}}\n{}\n\\end{{array}}\n\\]\n",
        lines.iter().map(row).collect::<Vec<_>>().join(" \\\\\n")
    )
}
