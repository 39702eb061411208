//! Errors for names that mean nothing, with a guess at what was meant.

use super::{Resolver, TypeName, Value};
use toy_syntax::{Diagnostic, Span, abbreviate, is_operator};

/// Errors past this many are not shown, so searching for near names would only take time.
const MOST_SUGGESTIONS: usize = 30;

/// What other languages call things, and what Toy does.
const FOREIGN: &[(&str, &str)] = &[
    ("&&", "\"and\" is written `/\\`, or as conditions separated by commas"),
    ("&", "\"and\" is written `/\\`, or as conditions separated by commas"),
    ("?", "choice is written `|` or `//`"),
    ("--", "a comment starts with `%`, not `--`"),
    ("!=", "\"not equal\" is written `/=`"),
    ("<>", "\"not equal\" is written `/=`"),
    ("\\=", "\"not equal\" is written `/=`"),
    ("=\\=", "\"not equal\" is written `/=`"),
    ("=:=", "an equation is written `==`"),
    ("=<", "\"at most\" is written `<=`"),
    ("=>", "\"at least\" is written `>=`"),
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

fn foreign(name: &str) -> Option<String> {
    let name = if name.starts_with("--") { "--" } else { name };
    let renamed = RENAMED.iter().find(|entry| entry.0 == name).map(|entry| format!("it is called `{}`", entry.1));
    renamed.or_else(|| FOREIGN.iter().find(|entry| entry.0 == name).map(|entry| entry.1.to_owned()))
}

impl Resolver<'_> {
    pub(super) fn near_name<'n>(&self, name: &str, known: impl Iterator<Item = &'n str>) -> Option<String> {
        if self.diagnostics.len() > MOST_SUGGESTIONS || name.len() > 100 {
            return None;
        }
        let lower = name.to_lowercase();
        let (_, nearest) = known
            .filter(|other| other.len().abs_diff(name.len()) <= 3 && *other != name)
            .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= (name.chars().count() / 3).min(3))
            .min()?;
        Some(format!("did you mean `{nearest}`?"))
    }

    pub(super) fn unknown_value(&self, span: Span, in_pattern: bool) -> Diagnostic {
        let name = self.text(span);
        let shown = abbreviate(name);
        let values = &self.program.scope.values;
        let upper = abbreviate(&with_initial(name, char::to_uppercase));
        let as_variable = || Some(format!("variables start in upper case: `{upper}`"));
        if is_operator(name) {
            let unspaced = name.strip_suffix('-').filter(|first| values.contains_key(*first) || *first == "=");
            let hint = foreign(name).or(unspaced.map(|first| format!("put a space between `{first}` and `-`")));
            let solver = match name {
                "#==" | "#/==" => Some("a bridge needs both solvers: include \"cflpfd.toy\" and \"cflpr.toy\""),
                _ if name.starts_with('#') && !values.contains_key("#=") => {
                    Some("for finite domains, add `include \"cflpfd.toy\"` or pass `--solver fd`")
                }
                _ => None,
            };
            return Diagnostic::error(span, format!("there is no operator `{shown}`"))
                .maybe_hint(hint)
                .maybe_hint(solver);
        }
        if in_pattern {
            let constructors = values.iter().filter(|entry| matches!(entry.1, Value::Constructor(_)));
            let error = Diagnostic::error(span, format!("there is no constructor `{shown}`"));
            let as_constant = format!("a constant needs a declaration, such as `data thing = {shown} | …`");
            return match self.near_name(name, constructors.map(|entry| &**entry.0)) {
                Some(near) if name.len() > 4 => error.hint(near),
                None if name.len() <= 2 => error.maybe_hint(as_variable()).hint(as_constant),
                near => error
                    .maybe_hint(near)
                    .hint(as_constant)
                    .hint(format!("a variable, which matches any value, starts in upper case: `{upper}`")),
            };
        }
        let hint = (self.as_type(name))
            .or_else(|| foreign(name))
            .or_else(|| crate::library::needed_for(name).map(|file| format!("add `include \"{file}\"`")))
            .or_else(|| self.near_name(name, values.keys().map(|name| &**name).chain(self.locals.names())))
            .or_else(|| (name == "main").then(|| "define `main`, or give an expression with -e".to_owned()))
            .or_else(|| as_variable().filter(|_| name.len() <= 2));
        Diagnostic::error(span, format!("there is no function or constructor `{shown}`")).maybe_hint(hint)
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
        let hint = match name {
            "integer" => Some("it is called `int`".to_owned()),
            "float" | "double" => Some("it is called `real`".to_owned()),
            "boolean" => Some("it is called `bool`".to_owned()),
            "list" => Some("a list type is written `[A]`".to_owned()),
            _ if name.len() == 1 => Some(format!("type variables start in upper case: `{}`", name.to_uppercase())),
            _ => foreign(name).or_else(|| self.near_name(name, self.program.scope.types.keys().map(|name| &**name))),
        };
        Diagnostic::error(span, format!("there is no type `{}`", abbreviate(name))).maybe_hint(hint)
    }
}
