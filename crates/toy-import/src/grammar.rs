//! A grammar over characters: what both notations are translated to.

use crate::expr::Expr;
use crate::graph::Graph;
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Grammar {
    /// The comments at the top of the files, such as a licence.
    pub heading: Vec<String>,
    pub rules: Vec<Rule>,
    pub start: usize,
    pub reserved: Vec<Reserved>,
    pub spacing: Spacing,
}

#[derive(Clone)]
pub struct Rule {
    /// As the grammar spells it. Several rules may have the same.
    pub name: String,
    pub role: Role,
    pub comment: Vec<String>,
    pub body: Expr,
}

/// Where names clash, the earlier role keeps its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Rule,
    Token,
    Fragment,
    /// Not the author's, and so written only if it is used.
    Added,
}

/// Texts that a token cannot have, because the lexer would read them as another.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Reserved {
    pub exact: BTreeSet<String>,
    /// In lower case.
    pub any_case: BTreeSet<String>,
}

/// Where the space that tokens start with has to be taken away again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    Nowhere,
    AtTheStart,
    AtEachLine,
}

impl Rule {
    pub fn added(name: String, body: Expr) -> Rule {
        Rule { name, role: Role::Added, comment: Vec::new(), body }
    }
}

impl Grammar {
    pub fn graph(&self) -> Graph<'_> {
        Graph::new(self.rules.iter().map(|rule| &rule.body))
    }

    /// Drops every alternative that has no text. A rule that is left with none becomes `Expr::NEVER`.
    pub fn prune(&mut self) {
        let depths = self.graph().depths();
        for rule in &mut self.rules {
            rule.body = rule.body.replace_refs(&mut |used| depths[used].map_or(Expr::NEVER, |_| Expr::Ref(used)));
        }
    }

    /// After pruning, whether the start has any text.
    pub fn has_text(&self) -> bool {
        self.rules[self.start].body != Expr::NEVER
    }

    /// After pruning, whether the start has a text other than the empty one.
    pub fn has_characters(&self) -> bool {
        self.graph().reaches(|rule| self.rules[rule].body.walk().any(Expr::is_characters))[self.start]
    }
}
