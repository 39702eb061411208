//! Errors for names that mean nothing, with a guess at what was meant.

use super::Resolver;
use crate::scope::{TypeName, Value};
use toy_syntax::{Diagnostic, Span, abbreviate, is_operator};

/// Errors past this many are not shown, so searching for near names would only take time.
const MOST_SUGGESTIONS: usize = 30;

/// The operators of other languages, Toy's, and the hint.
const RESPELLED: &[(&str, &str, &str)] = &[
    ("--", "%", "a comment starts with `%`, not `--`"),
    ("!=", "/=", "\"not equal\" is written `/=`"),
    ("<>", "/=", "\"not equal\" is written `/=`"),
    ("\\=", "/=", "\"not equal\" is written `/=`"),
    ("=\\=", "/=", "\"not equal\" is written `/=`"),
    ("=:=", "==", "an equation is written `==`"),
    ("=<", "<=", "\"at most\" is written `<=`"),
    ("=>", ">=", "\"at least\" is written `>=`"),
];

/// What other languages call things, and what Toy does.
const FOREIGN: &[(&str, &str)] = &[
    ("&&", "\"and\" is written `/\\`, or as conditions separated by commas"),
    ("&", "\"and\" is written `/\\`, or as conditions separated by commas"),
    ("?", "choice is written `|` or `//`"),
    ("is", "there is no `is`; write `X == expression`"),
    ("otherwise", "every rule that matches applies; use `if`, or a `case` whose last pattern is `_`"),
    ("case", CASE),
    ("of", CASE),
    ("findall", "`allValues e` is the list of the values of `e`"),
    ("read", "`readInt` and `readReal` read a number, and give a `maybe`"),
    ("readMaybe", "`readInt` and `readReal` read a number, and give a `maybe`"),
    ("mapM_", "it is `forEach Xs Action`, with the list first"),
    ("sequence_", "write `forEach Actions id`"),
    ("when", "write `if condition then Action else done`"),
    ("unless", "write `if condition then done else Action`"),
    ("interact", "read all the input with `getContents`"),
    ("hPutStrLn", "`putErrLn` writes to standard error"),
    ("exitFailure", "write `exitWith 1`"),
    ("exitSuccess", "write `exitWith 0`"),
    ("compare", "`<` and `==` work on any type"),
    ("comparing", "`sortOn F` sorts by a key"),
    ("isAlphaNum", "combine `isLetter` and `isDigit`"),
    ("digitToInt", "write `ord C - ord '0'`"),
    ("$!", "`strict' F X` evaluates `X` first"),
    ("seq", "`strict' F X` evaluates `X` first"),
    ("deriving", "there is no `deriving`; every value can be compared and shown"),
];

const CASE: &str = "write `case e of` and then, indented, one `pattern -> result` on each line";

/// The same thing under another name.
const RENAMED: &[(&str, &str)] = &[
    ("elem", "member"),
    ("notElem", "notMember"),
    ("replicate", "copy"),
    ("failed", "undefined"),
    ("fail", "undefined"),
    ("fromIntegral", "toReal"),
    ("fromInteger", "toReal"),
    ("truncate", "trunc"),
    ("negate", "uminus"),
    ("quot", "div"),
    ("rem", "mod"),
    ("logBase", "log"),
    ("delete", "del"),
    ("pure", "return"),
    ("forM_", "forEach"),
    ("for_", "forEach"),
    ("intercalate", "joinWith"),
    ("isAlpha", "isLetter"),
    ("fromEnum", "ord"),
    ("toEnum", "chr"),
    (".&.", "bitAnd"),
    (".|.", "bitOr"),
    ("all_distinct", "all_different"),
    ("xor", "bitXor"),
    ("shiftL", "shiftLeft"),
    ("shiftR", "shiftRight"),
];

pub(super) fn with_initial<I: Iterator<Item = char>>(name: &str, change: fn(char) -> I) -> String {
    let mut characters = name.chars();
    characters.next().into_iter().flat_map(change).chain(characters).collect()
}

/// A hint, with what following it would change.
pub(super) enum Cure {
    Advice(String),
    /// In place of the name.
    Write(String, String),
    Include(String, &'static str),
}

fn called(name: &str) -> Cure {
    Cure::Write(format!("it is called `{name}`"), name.to_owned())
}

fn foreign(name: &str) -> Option<Cure> {
    let name = if name.starts_with("--") { "--" } else { name };
    let renamed = RENAMED.iter().find(|entry| entry.0 == name).map(|entry| called(entry.1));
    let respelled = RESPELLED.iter().find(|entry| entry.0 == name).map(|it| Cure::Write(it.2.into(), it.1.into()));
    renamed.or(respelled).or_else(|| FOREIGN.iter().find(|entry| entry.0 == name).map(|it| Cure::Advice(it.1.into())))
}

impl Resolver<'_> {
    pub(super) fn near_name<'n>(&self, name: &str, known: impl Iterator<Item = &'n str>) -> Option<Cure> {
        if self.diagnostics.len() > MOST_SUGGESTIONS || name.len() > 100 {
            return None;
        }
        let lower = name.to_lowercase();
        let (_, nearest) = known
            .filter(|other| other.len().abs_diff(name.len()) <= 3 && *other != name)
            .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= (name.chars().count() / 3).min(3))
            .min()?;
        Some(Cure::Write(format!("did you mean `{nearest}`?"), nearest.to_owned()))
    }

    /// Adds the hint, and the edit if there is one.
    pub(super) fn cured(&self, error: Diagnostic, cure: Option<Cure>) -> Diagnostic {
        match (cure, error.span()) {
            (Some(Cure::Advice(hint)), _) => error.hint(hint),
            (Some(Cure::Write(hint, text)), _) => error.hint(hint).replacing(Some(text)),
            (Some(Cure::Include(hint, file)), Some(span)) => {
                // After a script's first line, and the comment that says what the file is.
                let lines = self.sources.text(span.file).split_inclusive('\n');
                let heading = lines.take_while(|line| line.starts_with("#!") || line.starts_with('%')).map(str::len);
                let heading = Span { start: 0, end: heading.sum::<usize>() as u32, ..span };
                let is_apart = self.sources.text(span.file)[heading.end as usize..].starts_with('\n');
                let shebang =
                    self.sources.slice(heading).split_inclusive('\n').next().filter(|it| it.starts_with("#!"));
                let place =
                    if is_apart { heading } else { Span { end: shebang.map_or(0, str::len) as u32, ..heading } };
                // Left of the other declarations, it would take them in.
                let first = self.sources.text(span.file).lines().find(|line| !toy_syntax::is_blank(line));
                let indent: String = first.unwrap_or_default().chars().take_while(|c| c.is_whitespace()).collect();
                error.hint(hint).fix(place.after(), format!("{indent}include \"{file}\"\n"))
            }
            _ => error,
        }
    }

    pub(super) fn unknown_value(&self, span: Span, in_pattern: bool) -> Diagnostic {
        let name = self.text(span);
        let shown = abbreviate(name);
        let values = &self.program.scope.values;
        let upper = with_initial(name, char::to_uppercase);
        let as_variable =
            |how: &str| Some(Cure::Write(format!("{how} in upper case: `{}`", abbreviate(&upper)), upper.clone()));
        if is_operator(name) {
            let unspaced = name.strip_suffix('-').filter(|first| values.contains_key(*first) || *first == "=");
            let spaced = |first| Cure::Write(format!("put a space between `{first}` and `-`"), format!("{first} -"));
            let solver = match name {
                "#==" | "#/==" => {
                    Some(Cure::Advice("a bridge needs both solvers: include \"cflpfd.toy\" and \"cflpr.toy\"".into()))
                }
                _ if name.starts_with('#') && !values.contains_key("#=") => {
                    let hint = "for finite domains, add `include \"cflpfd.toy\"` or pass `--solver fd`";
                    Some(Cure::Include(hint.into(), crate::FINITE_DOMAINS))
                }
                _ => None,
            };
            let error = Diagnostic::error(span, format!("there is no operator `{shown}`"));
            return self.cured(self.cured(error, foreign(name).or(unspaced.map(spaced))), solver);
        }
        if in_pattern {
            let constructors = values.iter().filter(|entry| matches!(entry.1, Value::Constructor(_)));
            let error = Diagnostic::error(span, format!("there is no constructor `{shown}`"));
            let as_constant =
                Some(Cure::Advice(format!("a constant needs a declaration, such as `data thing = {shown} | …`")));
            let cures = match self.near_name(name, constructors.map(|entry| &**entry.0)) {
                Some(near) if name.len() > 4 => vec![Some(near)],
                None if name.len() <= 2 => vec![as_variable("variables start"), as_constant],
                near => vec![near, as_constant, as_variable("a variable, which matches any value, starts")],
            };
            return cures.into_iter().fold(error, |error, cure| self.cured(error, cure));
        }
        let cure = (self.as_type(name).map(Cure::Advice))
            .or_else(|| foreign(name))
            .or_else(|| crate::library::needed_for(name).map(|it| Cure::Include(format!("add `include \"{it}\"`"), it)))
            .or_else(|| self.near_name(name, values.keys().map(|name| &**name).chain(self.locals.names())))
            .or_else(|| (name == "main").then(|| Cure::Advice("define `main`, or give an expression with -e".into())))
            .or_else(|| as_variable("variables start").filter(|_| name.len() <= 2));
        self.cured(Diagnostic::error(span, format!("there is no function or constructor `{shown}`")), cure)
    }

    fn as_type(&self, name: &str) -> Option<String> {
        let constructors: Vec<String> = match self.program.scope.types.get(name)? {
            TypeName::Data(data) if !self.program.is_action(*data) => self.program[*data]
                .constructors
                .iter()
                .take(5)
                .map(|&it| format!("`{}`", abbreviate(&self.program[it].name)))
                .collect(),
            _ => Vec::new(),
        };
        let values = if constructors.is_empty() { "" } else { "; its values are made with " };
        Some(format!("`{}` is a type{values}{}", abbreviate(name), constructors.join(", ")))
    }

    pub(super) fn unknown_type(&self, span: Span) -> Diagnostic {
        let name = self.text(span);
        let cure = match name {
            "integer" => Some(called("int")),
            "float" | "double" => Some(called("real")),
            "boolean" => Some(called("bool")),
            "list" => Some(Cure::Advice("a list type is written `[A]`".to_owned())),
            _ if name.len() == 1 => {
                let upper = name.to_uppercase();
                Some(Cure::Write(format!("type variables start in upper case: `{upper}`"), upper))
            }
            _ => foreign(name).or_else(|| self.near_name(name, self.program.scope.types.keys().map(|name| &**name))),
        };
        self.cured(Diagnostic::error(span, format!("there is no type `{}`", abbreviate(name))), cure)
    }
}
