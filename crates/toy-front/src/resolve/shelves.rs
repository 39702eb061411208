//! Declares the names of a library at once, and resolves the rules of its functions one by one.

use super::Resolver;
use super::declarations::as_rule;
use crate::program::{Ranges, Shelf};
use crate::rule::Definitions;
use crate::scope::Scope;
use crate::{FunId, Known, Program};
use toy_syntax::ast::Declaration;
use toy_syntax::{Diagnostic, FileId};

impl Shelf {
    /// The names of the file `private` are not left in scope.
    pub fn new(
        program: &mut Program,
        declarations: Vec<Declaration>,
        private: Option<FileId>,
        found: &mut Vec<Diagnostic>,
    ) -> Shelf {
        let sources = program.sources.clone();
        let is_first = program.functions.is_empty();
        let mut resolver = Resolver::new(program, &sources, found);
        let (groups, declared) = resolver.declare(&declarations);
        let rules = groups.into_iter().map(|(id, rules)| (id, rules.iter().map(|rule| rule.2).collect())).collect();
        let scope = resolver.program.scope.clone();
        for (name, _) in declared.iter().filter(|(_, span)| Some(span.file) == private) {
            resolver.scope_mut().values.remove(*name);
        }
        if is_first {
            resolver.scope_mut().types.remove("outcome");
            program.known = known(&scope);
        }
        Shelf { declarations, scope, rules }
    }

    /// Adds the rules of a function, if it is on this shelf.
    pub fn resolve(&self, program: &mut Program, function: FunId, into: &mut Definitions, found: &mut Vec<Diagnostic>) {
        let Some(places) = self.rules.get(&function) else { return };
        let sources = program.sources.clone();
        let outer = std::mem::replace(&mut program.scope, self.scope.clone());
        let mut resolver = Resolver::new(program, &sources, found);
        let rules = places.iter().filter_map(|&place| as_rule(&self.declarations[place]));
        let rules: Vec<_> = rules.filter_map(|rule| Some((resolver.left_side(&rule.left)?, rule))).collect();
        resolver.define(function, rules, into);
        program.scope = outer;
    }
}

fn known(scope: &Scope) -> Known {
    let function = |name: &str| scope.function(name).unwrap_or_else(|| unreachable!("the library defines {name}"));
    let ranges = |names: [&str; 4]| {
        let [bounded, endless, stepped, stepped_endless] = names.map(function);
        Ranges { bounded, endless, stepped, stepped_endless }
    };
    Known {
        if_then: function("if_then"),
        if_then_else: function("if_then_else"),
        and_then: function("/\\"),
        or_else: function("\\/"),
        and: function("and"),
        not: function("not"),
        equal: function("=="),
        at_least: function(">="),
        at_most: function("<="),
        plus: function("+"),
        minus: function("-"),
        negate: function("uminus"),
        flip: function("flip"),
        apply: function("$"),
        hnf: function("hnf"),
        constant: function("const"),
        strict: function("strict'"),
        fails: function("fails"),
        rt: function("rt"),
        r_rt: function("rRt"),
        ct: function("ct"),
        all_values: function("allValues"),
        any_of: function("anyOf"),
        one_of: None,
        between: function("between"),
        any_from: function("anyFrom"),
        drawn_from_endless: function("drawnFromEndless"),
        drawn_from_finite: function("drawnFromFinite"),
        take: function("take"),
        singleton: function("singleton"),
        weighted: function("weighted"),
        numbers: ranges(["range", "rangeFrom", "steppedRange", "steppedRangeFrom"]),
        characters: ranges(["characterRange", "characterRangeFrom", "steppedCharacters", "steppedCharactersFrom"]),
        bind: function(">>="),
        show: function("show"),
        print: function("print"),
        print_list: function("printList"),
        run_action: function("runAction"),
    }
}
