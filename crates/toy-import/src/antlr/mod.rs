//! From ANTLR 4 files to a [`Grammar`].
//!
//! | step | where |
//! |---|---|
//! | read the files, and put their rules together | `parser`, `bodies`, `assemble` |
//! | check and resolve the names | `symbols`, `lexer` |
//! | find the texts that each lexer rule wins, and the blanks that keep it apart | `lexer::analysis`, `lexer::spacing` |
//! | find the lexer rules that can make the token at each place in the parser | `ways`, `modes`, `tokens` |
//! | find the places where two tokens need more between them | `lexer::parting`, `neighbours` |

mod assemble;
mod bodies;
mod budget;
mod ends;
mod lexer;
mod literals;
mod losses;
mod modes;
mod neighbours;
mod parser;
mod scanner;
mod settings;
mod symbols;
mod syntax;
mod tokens;
mod ways;

pub use parser::starts_like_a_grammar;

use crate::expr::{Count, Expr};
use crate::grammar::{Grammar, Role, Rule, Spacing};
use crate::graph::Graph;
use crate::session::{Failed, Session};
use crate::start;
use assemble::Assembled;
use lexer::analysis::{self, Spellings};
use lexer::functions::Functions;
use lexer::{Fate, Lexer};
use losses::Cause;
use modes::Flow;
use rustc_hash::FxHashSet;
use symbols::{Parser, Symbol, Wanted};
use toy_syntax::{Diagnostic, FileId, Sources, Span, abbreviate};
use ways::Ways;

/// How closely the lexer is followed. Code in a grammar can make tokens that its rules alone never would, so where the
/// strict reading leaves nothing to generate, the next one is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Strict,
    WithoutModes,
    Lenient,
}

struct Translation {
    source: Assembled,
    lexer: Lexer,
    parser: Parser,
    spellings: Spellings,
    functions: Functions,
    /// In the numbering of the result, where the parser rules come first.
    start: usize,
    /// For each symbol, whether its rule is reached from the start.
    is_reached: Vec<bool>,
    partings_by_place: Vec<Vec<usize>>,
    /// Whether the grammar has no parser rules of its own.
    is_only_a_lexer: bool,
}

pub fn translate(files: &[FileId], start: Option<&str>, session: &mut Session) -> Result<Grammar, Failed> {
    let mut source = assemble::assemble(files, session)?;
    symbols::check(&source, session)?;
    let is_only_a_lexer = source.parser.is_empty();
    if is_only_a_lexer {
        if source.lexer.is_empty() {
            return Err(session.fail(Diagnostic::error(source.name.span, "this grammar has no rules")));
        }
        source.parser.insert("tokens".to_owned(), any_tokens(source.name.span));
    }
    let translation = Translation::new(source, is_only_a_lexer, start, session)?;
    losses::warn_of_code(&translation.source, session);
    translation.finish(session)
}

/// The parser of a grammar that is only a lexer.
fn any_tokens(span: Span) -> syntax::Rule {
    let mut rule = syntax::Rule::new(syntax::Name { text: "tokens".to_owned(), span });
    rule.mentions.push(syntax::Mention { span, target: syntax::Target::AnyBut(Vec::new()) });
    syntax::Rule { body: Expr::Ref(0).repeat(Count::PLUS), ..rule }
}

impl Translation {
    fn new(
        source: Assembled,
        is_only_a_lexer: bool,
        start: Option<&str>,
        session: &mut Session,
    ) -> Result<Self, Failed> {
        let lexer = Lexer::new(&source);
        if let Some(rule) = Graph::new(&lexer.bodies).left_recursive() {
            let name = &source.lexer[rule].name;
            let message = format!("the lexer rule `{}` is left-recursive", abbreviate(&name.text));
            let hint = "ANTLR allows that only in parser rules; write it with `*` or `+`";
            return Err(session.fail(Diagnostic::error(name.span, message).hint(hint)));
        }
        let mut parser = Parser::new(&source, &lexer);
        let spellings = analysis::analyse(&lexer).unwrap_or_else(|_| {
            let warning = Diagnostic::warning(source.name.span, "the lexer is too intricate to analyse");
            session
                .diagnostics
                .push(warning.hint("its rules are kept as written, so one token may be read as another"));
            analysis::assume(&lexer)
        });
        let functions = Functions::new(&lexer, &spellings, parser.bodies.len());

        let outline = parser.resolved(|_, _| Expr::EMPTY);
        let graph = Graph::new(&outline);
        let start = match start {
            None => start::guess(&graph, |rule| parser.bodies[rule].refs().any(|symbol| parser.is_end(symbol))),
            Some(name) if let Some(rule) = source.parser.get_index_of(name) => rule,
            Some(name) if let Some(rule) = source.lexer.get_index_of(name) => functions.place(rule),
            Some(name) => {
                let names = source.parser.keys().chain(source.lexer.keys()).map(String::as_str);
                return Err(session.fail(start::unknown(name, names)));
            }
        };
        let parser_start = (start < outline.len()).then_some(start);
        if parser_start.is_some() {
            start::check_endings(
                &graph,
                start,
                &Vec::from_iter(source.parser.values().map(|it| it.name.span)),
                session,
            )?;
        }
        let reached = graph.reached_from(parser_start);
        parser.drop_early_ends(&reached);
        let of_symbols = source.parser.values().zip(reached).flat_map(|(rule, it)| vec![it; rule.mentions.len()]);
        let partings_by_place = neighbours::partings_by_place(&parser, &lexer, &spellings.partings);
        Ok(Translation {
            is_reached: of_symbols.collect(),
            partings_by_place,
            is_only_a_lexer,
            source,
            lexer,
            parser,
            spellings,
            functions,
            start,
        })
    }

    fn finish(&self, session: &mut Session) -> Result<Grammar, Failed> {
        let (strict, lost) = self.read(Reading::Strict, session);
        if strict.has_characters() {
            losses::warn_of_tokens(&lost, |_| false, session);
            return Ok(strict);
        }
        for reading in [Reading::WithoutModes, Reading::Lenient] {
            let (grammar, mut lost_here) = self.read(reading, session);
            if grammar.has_characters() {
                lost_here.extend(&lost);
                let is_kept =
                    |cause| cause >= Cause::WrongMode || reading == Reading::Lenient && cause != Cause::Undefined;
                losses::warn_of_tokens(&lost_here, is_kept, session);
                return Ok(grammar);
            }
        }
        if strict.has_text() {
            losses::warn_of_tokens(&lost, |_| false, session);
            return Ok(strict);
        }
        let error = match lost.iter().find(|place| place.1 == Cause::Undefined).or(lost.first()) {
            Some(&(place, cause)) => cause.error(place, &abbreviate(session.sources.slice(place))),
            None => start::has_no_text(self.start_name()),
        };
        Err(session.fail(error))
    }

    fn start_name(&self) -> Span {
        let lexer_rule = (0..self.source.lexer.len()).find(|&rule| self.functions.place(rule) == self.start);
        lexer_rule.map_or_else(|| &self.source.parser[self.start], |rule| &self.source.lexer[rule]).name.span
    }

    /// The pruned grammar, and the places of the tokens that its lexer does not make.
    fn read(&self, reading: Reading, session: &mut Session) -> (Grammar, Vec<(Span, Cause)>) {
        let Translation { source, lexer, parser, functions, .. } = self;
        let spellings = &self.spellings.of_lexeme;
        let has_code = source.lexer.values().any(|rule| !rule.code.is_empty());
        let mut ways = Ways::new(lexer, spellings, has_code, reading == Reading::Lenient);
        let follows_modes = reading == Reading::Strict && lexer.modes.len() > 1 && self.start < parser.bodies.len();
        let flow =
            follows_modes.then(|| modes::follow(parser, self.start, &mut ways)).transpose().unwrap_or_else(|_| {
                let warning = Diagnostic::warning(source.name.span, "the modes are too intricate to follow");
                session.diagnostics.push(warning.hint("each token is taken from some mode that has it"));
                None
            });
        if let Some(flow) = flow.as_ref().filter(|_| self.is_only_a_lexer) {
            self.warn_of_other_modes(flow, session);
        }
        let sources = &session.sources;
        let causes = self.causes(sources);
        let stand_in = |symbol| match causes[symbol] {
            Some(Cause::OnlyDeclared | Cause::Fragment) if reading == Reading::Lenient => Expr::EMPTY,
            _ => Expr::NEVER,
        };
        let (partings, partings_by_place) = (&self.spellings.partings, &self.partings_by_place);
        let placer = tokens::Placer { parser, lexer, spellings, partings, partings_by_place, functions, sources };
        let placed = placer.place(&mut ways, flow.as_ref(), stand_in);

        let rule = |(rule, body): (&syntax::Rule, Expr)| Rule {
            name: rule.name.text.clone(),
            role: Role::Rule,
            comment: rule.comment.clone(),
            body,
        };
        let parser_rules = source.parser.values().zip(placed.bodies).map(rule);
        let rules = parser_rules.chain(functions.rules.iter().cloned()).chain(placed.helpers).collect();
        let (heading, reserved) = (source.heading.clone(), functions.reserved.clone());
        let mut grammar = Grammar { heading, rules, start: self.start, reserved, spacing: self.spacing() };
        grammar.prune();
        (grammar, self.losses(&placed.unmade, flow.as_ref(), sources))
    }

    /// Without a parser, nothing says when a mode is to be entered and left.
    fn warn_of_other_modes(&self, flow: &Flow, session: &mut Session) {
        let ways = flow.ways.iter().flat_map(|by_stack| by_stack.values().flatten());
        let made = FxHashSet::from_iter(ways.flat_map(|way| &way.lexemes).copied());
        let mut places = Vec::new();
        for (number, lexeme) in self.lexer.lexemes.iter().enumerate() {
            if lexeme.fate == Fate::Token && !self.spellings.of_lexeme[number].is_shadowed && !made.contains(&number) {
                places.push(self.source.lexer[lexeme.rule].name.span);
            }
        }
        let message = |name: &str| format!("{name} needs a change of mode, so it is left out of the row of tokens");
        session.warn_of_all(
            &places,
            message,
            "import the lexer together with its parser, or name a token with `--start`",
        );
    }

    /// For each symbol that is a token, why it would be missing.
    fn causes(&self, sources: &Sources) -> Vec<Option<Cause>> {
        let of_tokens = Cause::of_tokens(&self.lexer, &self.spellings.of_lexeme);
        let cause = |(symbol, span): &(Symbol, Span)| match symbol {
            Symbol::Tokens(Wanted::Token(Some(token))) => Some(of_tokens[*token]),
            Symbol::Tokens(Wanted::Token(None)) => Some(Cause::of_name(sources.slice(*span), &self.source)),
            Symbol::Tokens(Wanted::AnyBut(_)) => Some(Cause::NoneLeft),
            Symbol::Rule(_) | Symbol::EndOfInput => None,
        };
        self.parser.symbols.iter().map(cause).collect()
    }

    /// The places that the user should hear of. `unmade` are those that were reached and found no way.
    fn losses(&self, unmade: &[usize], flow: Option<&Flow>, sources: &Sources) -> Vec<(Span, Cause)> {
        let unmade = FxHashSet::from_iter(unmade.iter().copied());
        let symbols = self.parser.symbols.iter().map(|(_, span)| *span).enumerate();
        // That a token is missing from one mode is no news, if it is made in another.
        let was_reached = |symbol: usize| flow.is_some_and(|flow| !flow.ways[symbol].is_empty());
        let made = symbols.clone().filter(|(symbol, _)| was_reached(*symbol) && !unmade.contains(symbol));
        let made = FxHashSet::from_iter(made.map(|(_, span)| sources.slice(span)));
        let mut lost = Vec::new();
        for ((symbol, span), cause) in symbols.zip(self.causes(sources)).filter(|((it, _), _)| self.is_reached[*it]) {
            let Some(cause) = cause else { continue };
            if cause < Cause::WrongMode || unmade.contains(&symbol) && !made.contains(sources.slice(span)) {
                lost.push((span, cause));
            }
        }
        lost
    }

    fn spacing(&self) -> Spacing {
        let has_space = |&lexeme: &usize| self.spellings.of_lexeme[lexeme].before == " ";
        let is_start = |lexeme: &usize| self.functions.place(self.lexer.lexemes[*lexeme].rule) == self.start;
        let starts_with_space = match self.start < self.parser.bodies.len() {
            true => self.lexer.modes[0].lexemes.iter().any(has_space),
            false => (0..self.lexer.lexemes.len()).filter(is_start).any(|lexeme| has_space(&lexeme)),
        };
        match starts_with_space {
            false => Spacing::Nowhere,
            true if self.spellings.has_lines => Spacing::AtEachLine,
            true => Spacing::AtTheStart,
        }
    }
}
