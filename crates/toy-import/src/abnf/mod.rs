//! From ABNF files to a [`Grammar`]: gathers the definitions of each name, and resolves the names.

mod parser;

use crate::expr::Expr;
use crate::grammar::{Grammar, Role, Rule, Spacing};
use crate::graph::Graph;
use crate::session::{Failed, Session, did_you_mean};
use crate::start;
use indexmap::IndexMap;
use parser::Definition;
use toy_syntax::{Diagnostic, FileId, Sources, Span, abbreviate};

/// The definitions of each name, by the name in lower case. The author's come first, and then the core rules.
struct Rules {
    by_name: IndexMap<String, Vec<Definition>>,
    own: usize,
}

pub fn translate(files: &[FileId], start: Option<&str>, session: &mut Session) -> Result<Grammar, Failed> {
    let mut heading = Vec::new();
    let mut rules = Rules { by_name: IndexMap::new(), own: 0 };
    for &file in files {
        let parsed = parser::parse(file, &session.sources).map_err(|error| session.fail(error))?;
        heading.extend(parsed.heading);
        for definition in parsed.definitions {
            rules.add(definition, session);
        }
    }
    rules.add_core(session);
    rules.check_names(session)?;

    let names = Vec::from_iter(rules.by_name.values().map(|definitions| definitions[0].name));
    let with_empty_prose = rules.resolve(&Expr::EMPTY, &session.sources);
    let graph = Graph::new(with_empty_prose.iter().map(|rule| &rule.body));
    let start = match start {
        Some(name) => rules.by_name.get_index_of(&name.to_ascii_lowercase()).ok_or_else(|| {
            session.fail(start::unknown(name, with_empty_prose.iter().map(|rule| rule.name.as_str())))
        })?,
        None => {
            let own = |used| if used < rules.own { Expr::Ref(used) } else { Expr::EMPTY };
            let bodies = with_empty_prose[..rules.own].iter().map(|rule| rule.body.replace_refs(&mut { own }));
            start::guess(&Graph::new(&Vec::from_iter(bodies)), |_| false)
        }
    };
    start::check_endings(&graph, start, &names, session)?;
    let prose = rules.prose(&graph.reached_from([start]), &session.sources);

    let without_prose = rules.resolve(&Expr::NEVER, &session.sources);
    let mut grammar = Grammar { heading, rules: without_prose, start, reserved: Vec::new(), spacing: Spacing::Nowhere };
    grammar.prune();
    let mut outcome = "what needs it is left out";
    if !grammar.has_characters() {
        grammar.rules = with_empty_prose;
        grammar.prune();
        outcome = "the empty text stands in for it";
    }
    let hint = "replace it with ABNF, or add a file that defines its rule";
    session.warn_of_all(&prose, |text| format!("{text} is prose, so {outcome}"), hint);
    if grammar.has_text() { Ok(grammar) } else { Err(session.fail(start::has_no_text(names[start]))) }
}

impl Rules {
    fn add(&mut self, new: Definition, session: &mut Session) {
        let sources = &session.sources;
        let definitions = self.by_name.entry(sources.slice(new.name).to_ascii_lowercase()).or_default();
        let base = if new.is_addition { None } else { definitions.iter_mut().find(|it| !it.is_addition) };
        let spelled = |it: &Definition| Vec::from_iter(it.mentions.iter().map(|&it| sources.slice(it).to_lowercase()));
        // RFCs point to each other's rules in prose, and repeat their own in an appendix.
        match base {
            None => definitions.push(new),
            Some(old) if new.is_prose(sources) || old.body == new.body && spelled(old) == spelled(&new) => {}
            Some(old) if old.is_prose(sources) => *old = new,
            Some(old) => {
                let name = abbreviate(sources.slice(new.name));
                let error = Diagnostic::error(new.name, format!("the rule `{name}` is defined twice"))
                    .also(old.name, "first here")
                    .hint("`=/` adds alternatives to a rule, and the case of a name does not matter");
                session.fail(error);
            }
        }
    }

    fn add_core(&mut self, session: &mut Session) {
        self.own = self.by_name.len();
        let file = session.sources.add("<core rules>", include_str!("core.abnf").to_owned());
        let sources = &session.sources;
        for core in parser::parse(file, sources).expect("the core rules are ABNF").definitions {
            let definitions = self.by_name.entry(sources.slice(core.name).to_ascii_lowercase()).or_default();
            definitions.retain(|it| !it.is_prose(sources));
            if definitions.iter().all(|it| it.is_addition) {
                definitions.insert(0, core);
            }
        }
    }

    /// A name may stand in angle brackets, and is then no prose, except in the rule of that name.
    fn find(&self, mention: &str, user: usize) -> Option<usize> {
        let found = self.by_name.get_index_of(&mention.trim_matches(['<', '>']).to_ascii_lowercase());
        found.filter(|&rule| rule != user || !mention.starts_with('<'))
    }

    fn check_names(&self, session: &mut Session) -> Result<(), Failed> {
        let mut reported = Vec::new();
        for (rule, definitions) in self.by_name.values().enumerate() {
            for &mention in definitions.iter().flat_map(|it| &it.mentions) {
                let name = session.sources.slice(mention);
                let is_missing = !name.starts_with('<') && self.find(name, rule).is_none();
                if is_missing && session.wants_errors() && !reported.contains(&name.to_lowercase()) {
                    reported.push(name.to_lowercase());
                    let hint = did_you_mean(name, self.by_name.keys().map(String::as_str))
                        .unwrap_or_else(|| "if another file defines it, import the two together".to_owned());
                    let error = Diagnostic::error(mention, format!("there is no rule `{}`", abbreviate(name)));
                    session.fail(error.hint(hint));
                }
            }
        }
        session.stop_after_errors()
    }

    fn resolve(&self, prose: &Expr, sources: &Sources) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (rule, definitions) in self.by_name.values().enumerate() {
            let bodies = definitions.iter().map(|definition| {
                definition.body.replace_refs(&mut |mention| {
                    let found = self.find(sources.slice(definition.mentions[mention]), rule);
                    found.map_or_else(|| prose.clone(), Expr::Ref)
                })
            });
            rules.push(Rule {
                name: sources.slice(definitions[0].name).to_owned(),
                role: if rule < self.own { Role::Rule } else { Role::Added },
                comment: definitions.iter().flat_map(|it| it.comment.iter().cloned()).collect(),
                body: Expr::choice(bodies),
            });
        }
        rules
    }

    /// The prose that the reached rules depend on, which `0<this>` is not.
    fn prose(&self, reached: &[bool], sources: &Sources) -> Vec<Span> {
        let mut places = Vec::new();
        for (rule, definitions) in self.by_name.values().enumerate().filter(|(rule, _)| reached[*rule]) {
            let mentions = definitions.iter().flat_map(|it| it.body.refs().map(|mention| it.mentions[mention]));
            places.extend(mentions.filter(|&mention| self.find(sources.slice(mention), rule).is_none()));
        }
        places
    }
}
