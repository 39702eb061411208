//! Seeded properties of the grammar importer: it survives any input, and keeps the language of what it accepts.

use crate::support::for_all;
use proptest::prelude::*;
use proptest::sample::Index;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toy_import::{Files, Found, Imported};
use toy_lang::{Program, Query, Shape};

const COMBINED: &str = r#"/** A little language. */
grammar Main ;
options { caseInsensitive = false ; }
tokens { INDENT , DEDENT }
@header { import x . y ; }
file : ( line | block ) * EOF ; // the start
line returns [ int n ] @init { n = 0 ; } : name = ID '=' sum ( ';' | EOF ) # Set | 'print' ~ ( ';' | ID ) + . ;
block : INDENT line + ? DEDENT | { deep ( ) } ? '{' line ( ',' line ) * '}' ;
sum : < assoc = right > sum '^' sum | '(' sum ')' | NUMBER | STRING | COMMENT ID ;
NUMBER : DIGIT + ( '.' DIGIT * ) ? ;
ID options { caseInsensitive = true ; } : ( [a-z_\p{Greek}] | DIGIT ) + ;
STRING : '"' ( '\\"' | ~ ["\r\n] ) * '"' | '<<' . * ? '>>' ;
COMMENT : '#' ~ '\n' * ;
NESTED : '(*' ( NESTED | . ) * ? '*)' -> channel ( HIDDEN ) ;
fragment DIGIT : '0' .. '9' | '\u{1D7CE}' ;
BLANK : [ \t\n] + -> skip ;
"#;

const PARSER: &str = r#"parser grammar Main ;
options { tokenVocab = Tags ; }
page : ( TEXT | element ) + EOF ;
element : '<' NAME ( NAME '=' VALUE ) * ( '/>' | '>' page ? '<' '/' NAME '>' ) ;
"#;

const LEXER: &str = r#"lexer grammar Tags ;
import Letters ;
OPEN : '<' -> pushMode ( TAG ) ;
TEXT : ~ [<&] + ;
mode TAG ;
CLOSE : '>' -> popMode ;
EMPTY : '/>' -> popMode ;
SLASH : '/' ;
IS : '=' ;
NAME : LETTER + ;
NUMBER : [0-9] + -> type ( VALUE ) ;
QUOTE : '"' -> more , pushMode ( QUOTED ) ;
BLANK : ' ' -> skip ;
mode QUOTED ;
VALUE : '"' -> popMode ;
OTHER : . -> more ;
"#;

const IMPORTED: &str = "lexer grammar Letters ;\nfragment LETTER : [a-z] | [A-Z] ;\n";

const ABNF: &str = r#"; A message.

   message = 1*3 header CRLF [ body ] ; the start
   header = name ":" * WSP ( 1# word / %s"None" / <a date> ) CRLF
   name = ALPHA * ( ALPHA / DIGIT / "-" )
   word = 2* %x21-7E / %d34.34 / %b1000001 / 0 <nothing>
   word =/ "(" * word ")"
   body = * ( %x00-10FFFF / %i"end" ) 2 name
"#;

const EXTRAS: &str = "( ) [ ] { } < > ; : | / ~ . .. * + ? -> = =/ ' \" \\ # % %x '' [] [z-a] '\\u{110000}' '\\uD800' \
                      [\\uD800-\\uDFFF] [\\p{No] /* */ // \n \r \0 é \u{202e} EOF mode fragment skip more popMode \
                      import main if rt 0 99999999999 5*2";

struct InMemory(Vec<(&'static str, String)>);

impl Files for InMemory {
    fn read(&self, path: &Path) -> Result<Option<Found>, String> {
        let file = self.0.iter().find(|(name, _)| Path::new(name) == path);
        Ok(file.map(|(name, text)| Found { identity: name.into(), text: text.clone() }))
    }
}

/// Imports the first of the files.
fn import(files: Vec<(&'static str, String)>) -> Imported {
    toy_import::import(&[PathBuf::from(files[0].0)], None, &InMemory(files))
}

fn load(toy: &str) -> Result<Program, TestCaseError> {
    let program = Program::from_source(toy).map_err(|error| TestCaseError::fail(format!("{error}\n{toy}")))?;
    prop_assert!(program.warnings().is_empty(), "{}\n{}", program.warnings()[0], toy);
    Ok(program)
}

fn strings(query: &Query, most: usize) -> Vec<String> {
    let text = |answer: toy_lang::Answer| match answer.value().unwrap().shape() {
        Shape::String(text) => text.to_owned(),
        Shape::List(items) if items.is_empty() => String::new(),
        other => panic!("{other:?} is no string"),
    };
    query.answers().unwrap().take(most).map(Result::unwrap).map(text).collect()
}

fn mutated(source: &str, edits: &[(u8, Index, Index)]) -> String {
    let (mut words, extras) = (Vec::from_iter(source.split(' ')), Vec::from_iter(EXTRAS.split(' ')));
    for (kind, place, other) in edits {
        let at = place.index(words.len());
        // A word of the same sort leaves a grammar that often still imports.
        let sort = |word: &str| {
            word.chars().next().map(|c| if c.is_alphabetic() { c.is_uppercase() as u32 } else { c as u32 })
        };
        let similar = Vec::from_iter(words.iter().copied().filter(|word| sort(word) == sort(words[at])));
        match kind {
            0 => words[at] = "",
            1 => words.insert(at, *other.get(&extras)),
            2 => words.insert(at, *other.get(&words)),
            3 => words.truncate(at + 1),
            _ => words[at] = *other.get(&similar),
        }
    }
    words.join(" ")
}

#[test]
fn a_mutant_of_a_grammar_is_refused_with_a_place_or_loads_without_warnings() {
    let split = vec![("Main.g4", PARSER), ("Tags.g4", LEXER), ("Letters.g4", IMPORTED)];
    let grammars = [vec![("Main.g4", COMBINED)], split, vec![("main.abnf", ABNF)]];
    let edits = prop::collection::vec((0..10u8, any::<Index>(), any::<Index>()), 0..4);
    let inputs = (any::<Index>(), any::<Index>(), edits).prop_map(|(grammar, file, edits)| {
        let mut files = Vec::from_iter(grammar.get(&grammars).iter().map(|&(name, text)| (name, text.to_owned())));
        let (_, text) = file.get_mut(&mut files);
        *text = mutated(text, &edits);
        files
    });
    let accepted = Cell::new(0);
    let cases = for_all(600, inputs, |files| {
        let imported = import(files);
        prop_assert_eq!(imported.toy.is_none(), imported.diagnostics.iter().any(|it| it.is_error()));
        for diagnostic in &imported.diagnostics {
            let rendered = diagnostic.render(&imported.sources, false);
            prop_assert!(diagnostic.span().is_some(), "{}", rendered);
        }
        if let Some(toy) = imported.toy {
            load(&toy)?;
            accepted.set(accepted.get() + 1);
        }
        Ok(())
    });
    let accepted = accepted.get();
    assert!(accepted * 5 > cases && accepted * 5 < cases * 4, "{accepted} of {cases} mutants were accepted");
}

/// A regular expression over a few characters, which can be written in both notations.
#[derive(Clone, Debug)]
enum Pattern {
    Text(String),
    Range(char, char),
    Both(Box<Pattern>, Box<Pattern>),
    Either(Box<Pattern>, Box<Pattern>),
    Repeat(Box<Pattern>, usize, Option<usize>),
}

fn patterns(
    text: impl Strategy<Value = String> + 'static,
    counts: &'static [(usize, Option<usize>)],
) -> BoxedStrategy<Pattern> {
    let range = prop::sample::select(&[('a', 'b'), ('b', 'c'), ('a', 'c')][..]).prop_map(|(a, z)| Pattern::Range(a, z));
    let grown = prop_oneof![2 => text.prop_map(Pattern::Text), 1 => range].prop_recursive(3, 8, 2, move |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Pattern::Both(a, b)),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Pattern::Either(a, b)),
            (inner, prop::sample::select(counts)).prop_map(|(it, (least, most))| Pattern::Repeat(it, least, most)),
        ]
    });
    grown.boxed()
}

fn words(letters: &'static [char], lengths: std::ops::Range<usize>) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(letters), lengths).prop_map(String::from_iter)
}

fn joined(starts: &[String], ends: &[String]) -> Vec<String> {
    starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}"))).take(TOO_MANY).collect()
}

const TOO_MANY: usize = 3000;

impl Pattern {
    fn abnf(&self) -> String {
        match self {
            Pattern::Text(text) => format!("\"{text}\""),
            Pattern::Range(first, last) => format!("%d{}-{}", *first as u32, *last as u32),
            Pattern::Both(a, b) => format!("({} {})", a.abnf(), b.abnf()),
            Pattern::Either(a, b) => format!("({} / {})", a.abnf(), b.abnf()),
            Pattern::Repeat(inner, least, most) => format!("({least}*{}{})", most.unwrap(), inner.abnf()),
        }
    }

    fn antlr(&self) -> String {
        match self {
            Pattern::Text(text) => format!("'{text}'"),
            Pattern::Range(first, last) => format!("[{first}-{last}]"),
            Pattern::Both(a, b) => format!("({} {})", a.antlr(), b.antlr()),
            Pattern::Either(a, b) => format!("({} | {})", a.antlr(), b.antlr()),
            Pattern::Repeat(inner, 0, Some(_)) => format!("({}?)", inner.antlr()),
            Pattern::Repeat(inner, 0, None) => format!("({}*)", inner.antlr()),
            Pattern::Repeat(inner, _, _) => format!("({}+)", inner.antlr()),
        }
    }

    /// The text of each derivation, up to `TOO_MANY`. The pattern must be finite.
    fn derivations(&self, ignores_case: bool) -> Vec<String> {
        match self {
            Pattern::Text(text) => text.chars().fold(vec![String::new()], |starts, c| {
                let cases = BTreeSet::from([c, if ignores_case { c.to_ascii_uppercase() } else { c }]);
                joined(&starts, &Vec::from_iter(cases.into_iter().map(String::from)))
            }),
            Pattern::Range(first, last) => (*first..=*last).map(String::from).collect(),
            Pattern::Both(a, b) => joined(&a.derivations(ignores_case), &b.derivations(ignores_case)),
            Pattern::Either(a, b) => [a.derivations(ignores_case), b.derivations(ignores_case)].concat(),
            Pattern::Repeat(inner, least, most) => {
                let piece = inner.derivations(ignores_case);
                let powers = std::iter::successors(Some(vec![String::new()]), |power| Some(joined(power, &piece)));
                powers.take(most.unwrap() + 1).skip(*least).flatten().collect()
            }
        }
    }

    /// The places in a text where a match from one of `starts` can end.
    fn ends(&self, text: &str, starts: &BTreeSet<usize>) -> BTreeSet<usize> {
        let step = |length, fits: &dyn Fn(&str) -> bool| {
            starts.iter().filter(|&&at| fits(&text[at..])).map(|at| at + length).collect()
        };
        match self {
            Pattern::Text(piece) => step(piece.len(), &|rest| rest.starts_with(piece)),
            Pattern::Range(first, last) => step(1, &|rest| rest.starts_with(|c| (*first..=*last).contains(&c))),
            Pattern::Both(a, b) => b.ends(text, &a.ends(text, starts)),
            Pattern::Either(a, b) => &a.ends(text, starts) | &b.ends(text, starts),
            Pattern::Repeat(inner, least, most) => {
                let mut ends = inner.ends(text, starts);
                while most.is_none()
                    && let further = inner.ends(text, &ends)
                    && !further.is_subset(&ends)
                {
                    ends.extend(further);
                }
                if *least == 0 { &ends | starts } else { ends }
            }
        }
    }

    fn matches(&self, text: &str) -> bool {
        self.ends(text, &BTreeSet::from([0])).contains(&text.len())
    }
}

/// Each text must be there, and only once if it has one derivation.
fn assert_language(toy: &str, derivations: &[String]) -> Result<(), TestCaseError> {
    let found = strings(&load(toy)?.evaluate("main").unwrap(), 2 * TOO_MANY);
    prop_assert_eq!(BTreeSet::from_iter(&found), BTreeSet::from_iter(derivations), "{}", toy);
    prop_assert!(found.len() <= derivations.len(), "{} answers from\n{}", found.len(), toy);
    Ok(())
}

#[test]
fn a_finite_abnf_grammar_has_exactly_its_language() {
    let pattern =
        || patterns(words(&['a', 'b', '!', '\\'], 0..3), &[(0, Some(0)), (0, Some(1)), (1, Some(2)), (2, Some(2))]);
    for_all(100, (pattern(), pattern()), |(first, second)| {
        let grammar = format!("top = 1*2one\none = {}\nONE =/ {}\n", first.abnf(), second.abnf());
        let model = Pattern::Repeat(Pattern::Either(first.into(), second.into()).into(), 1, Some(2));
        let derivations = model.derivations(true);
        prop_assume!(derivations.len() < TOO_MANY);
        assert_language(&import(vec![("main.abnf", grammar)]).toy.unwrap(), &derivations)
    });
}

/// A grammar whose one token comes after other rules, which take the texts that they match too.
fn import_last_token(rivals: &[Pattern], token: &Pattern) -> Imported {
    let rules = rivals.iter().enumerate().map(|(number, rival)| format!("R{number} : {} ;\n", rival.antlr()));
    let grammar = format!("grammar Main;\ntop : T ;\n{}T : {} ;\n", String::from_iter(rules), token.antlr());
    import(vec![("Main.g4", grammar)])
}

#[test]
fn a_finite_token_has_exactly_the_texts_that_no_earlier_rule_matches() {
    let text = || words(&['a', 'b', 'c'], 1..3);
    let rivals = prop::collection::vec(patterns(text(), &[(0, Some(1)), (0, None), (1, None)]), 0..3);
    for_all(100, (rivals, patterns(text(), &[(0, Some(1))])), |(rivals, token)| {
        let mut won = token.derivations(false);
        prop_assume!(won.len() < TOO_MANY);
        won.retain(|text| !text.is_empty() && !rivals.iter().any(|rival| rival.matches(text)));
        let imported = import_last_token(&rivals, &token);
        if won.is_empty() && !token.matches("") {
            prop_assert!(imported.diagnostics[0].message.starts_with("`T` always loses"));
        }
        if won.is_empty() { Ok(()) } else { assert_language(&imported.toy.unwrap(), &won) }
    });
}

#[test]
fn every_sample_of_a_token_is_read_as_that_token() {
    let pattern = || patterns(words(&['a', 'b', 'c'], 1..3), &[(0, Some(1)), (0, None), (1, None)]);
    for_all(100, (prop::collection::vec(pattern(), 1..4), pattern()), |(rivals, piece)| {
        let token = Pattern::Both(Pattern::Range('a', 'c').into(), Pattern::Repeat(piece.into(), 0, None).into());
        let imported = import_last_token(&rivals, &token);
        prop_assume!(imported.diagnostics.is_empty());
        let toy = imported.toy.unwrap();
        let samples =
            strings(&load(&toy)?.evaluate("main").unwrap().strategy(toy_lang::Strategy::Random { seed: 1 }), 40);
        prop_assert_eq!(samples.len(), 40);
        for text in &samples {
            prop_assert!(
                token.matches(text) && !rivals.iter().any(|rival| rival.matches(text)),
                "{} from\n{}",
                text,
                toy
            );
        }
        Ok(())
    });
}

/// Each of these would overflow the stack or take exponential time, if it were followed as it is written.
#[test]
fn grammars_that_are_deep_or_double_at_each_rule_are_imported() {
    let rules = |count: usize, rule: &dyn Fn(usize) -> String| String::from_iter((0..count).map(rule));
    let antlr = |text: String| ("Main.g4", format!("grammar Main;\n{text}"));
    let grammars = [
        ("main.abnf", rules(5_000, &|n| format!("r{n} = r{}\n", n + 1)) + "r5000 = \"x\"\n"),
        ("main.abnf", format!("r = {}\"x\"{}\n", "*(\"y\" / \"z\" ".repeat(100), ")".repeat(100))),
        antlr(format!(
            "s : F ; F : F0 ; {} fragment F5000 : 'x' ;",
            rules(5_000, &|n| format!("fragment F{n} : F{} ;", n + 1))
        )),
        antlr(format!("s : F0 ; {} F60 : [xy] ;", rules(60, &|n| format!("F{n} : F{0} F{0} ;", n + 1)))),
        antlr(format!("s : {} ;", "('y' | 'z' ".repeat(100) + &")*".repeat(100))),
    ];
    for grammar in grammars {
        load(&import(vec![grammar]).toy.unwrap()).unwrap();
    }
    let imported = import(vec![antlr(format!("s : A ; A : [ab]* 'a' {} ;", "[ab] ".repeat(40)))]);
    assert_eq!(imported.diagnostics[0].message, "the lexer is too intricate to analyse");
    load(&imported.toy.unwrap()).unwrap();
}
