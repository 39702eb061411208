//! The commands of the prompt, and how they are written.

use crate::cli::arguments::Solver;
use toy_front::GoalKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Load,
    Compile,
    Reload,
    Edit,
    Save,
    Type,
    Doc,
    Browse,
    Search,
    Choice,
    /// Turns it on, or off.
    Solver(Solver, bool),
    /// One of Toy's that has nothing to do here.
    Ignored,
    Explain,
    Debug,
    Tree,
    Trace,
    Compare,
    Cd,
    Pwd,
    Help,
    Quit,
}

pub struct Entry {
    /// The full name, then the short forms.
    pub names: &'static [&'static str],
    pub command: Command,
    pub argument: &'static str,
    does: &'static str,
}

const fn entry(names: &'static [&'static str], command: Command, argument: &'static str, does: &'static str) -> Entry {
    Entry { names, command, argument, does }
}

pub const ALL: [Entry; 25] = [
    entry(&["run", "r"], Command::Load, "FILE", "check a program and make it the current one"),
    entry(&["load", "l"], Command::Load, "FILE", "the same as /run"),
    entry(&["compile", "c"], Command::Compile, "FILE", "check a program, and keep the current one"),
    entry(&["reload"], Command::Reload, "", "load the last file again"),
    entry(&["edit"], Command::Edit, "[FILE]", "open the last file in $VISUAL or $EDITOR, then load it"),
    entry(&["save"], Command::Save, "FILE", "write the program, with what was declared here, to a new file"),
    entry(&["type", "t"], Command::Type, "EXPR", "show the type of an expression"),
    entry(&["doc"], Command::Doc, "NAME", "show the type and the comment of a name"),
    entry(&["browse"], Command::Browse, "[FILE]", "list what the program declares; /browse library lists the library"),
    entry(&["explain"], Command::Explain, "[GOAL]", "show the calls behind the last answer, or why there was none"),
    entry(&["debug"], Command::Debug, "[GOAL]", "find the rule behind a wrong answer"),
    entry(&["tree"], Command::Tree, "[GOAL] [-o FILE]", "show the search tree, or draw it in a file"),
    entry(&["search"], Command::Search, "dfs|fair|random [SEED]", "set the strategy"),
    entry(&["choice"], Command::Choice, "call-time|run-time", "set the regime of choice"),
    entry(&["cflpfd"], Command::Solver(Solver::Fd, true), "", "use the solver for finite domains"),
    entry(&["nocflpfd"], Command::Solver(Solver::Fd, false), "", "stop using it"),
    entry(&["cflpr"], Command::Solver(Solver::Real, true), "", "use the solver for reals"),
    entry(&["nocflpr"], Command::Solver(Solver::Real, false), "", "stop using it"),
    entry(&["prop", "noprop"], Command::Ignored, "", "do nothing; Toy's scripts may have them"),
    entry(&["trace"], Command::Trace, "EXPR [--to VALUE]", "show a derivation"),
    entry(&["compare"], Command::Compare, "EXPR", "show which values each regime reaches"),
    entry(&["cd"], Command::Cd, "DIR", "change the working directory"),
    entry(&["pwd"], Command::Pwd, "", "show the working directory"),
    entry(&["help", "h", "?"], Command::Help, "", "show this"),
    entry(&["quit", "q", "exit", "e"], Command::Quit, "", "leave"),
];

pub fn help() -> String {
    let line = |entry: &Entry| {
        let names: Vec<String> = entry.names.iter().map(|name| format!("/{name}")).collect();
        format!("  {:32}{}\n", format!("{} {}", names.join(", "), entry.argument), entry.does)
    };
    let lines: String = ALL.iter().map(line).collect();
    format!(
        "A line of type bool, or several separated by commas, is a goal. Any other line, or one that starts with `>`,\n\
         is an expression. After an answer, Enter, y or ; gives the next, a gives all, d debugs it, and the rest stop.\n\
         Rules, `data` and `include` are added to the program. Consecutive rules add up; a later one replaces them.\n\n\
         {lines}\nToy's form, /run(file), works too.\n"
    )
}

/// The line of a goal or expression, without its `>`.
pub fn goal_text(line: &str) -> Option<(&str, GoalKind)> {
    match line.trim_start() {
        command if command.starts_with('/') && !command.starts_with("/*") => None,
        line => Some(line.strip_prefix('>').map_or((line, GoalKind::ByType), |rest| (rest, GoalKind::Expression))),
    }
}

/// Splits what follows the slash into a name and the rest.
pub fn split(line: &str) -> (&str, &str) {
    line.split_at(line.find(|c: char| !c.is_alphanumeric() && c != '?' && c != '_').unwrap_or(line.len()))
}

pub fn find(name: &str) -> Option<&'static Entry> {
    ALL.iter().find(|entry| entry.names.contains(&name))
}

/// The command and its argument, from `run file` or `run(file)`.
pub fn parse(line: &str) -> Result<(Command, &str), String> {
    let (name, rest) = split(line);
    let entry = find(name).ok_or_else(|| match name {
        "gra" | "nogra" => "Tcl/Tk graphics are not supported yet".to_owned(),
        "ddt" => "the declarative debugger is /debug".to_owned(),
        _ => format!("there is no command `/{}`; /help lists them", toy_syntax::abbreviate(name)),
    })?;
    let rest = rest.trim_end();
    let rest = rest.strip_suffix('.').filter(|rest| rest.is_empty() || rest.ends_with(')')).unwrap_or(rest);
    let argument = without_parentheses(rest).unwrap_or(rest).trim();
    match (entry.argument, argument) {
        ("", "") => Ok((entry.command, "")),
        ("", _) => Err(format!("/{name} takes no argument")),
        ("FILE" | "DIR" | "NAME" | "EXPR" | "EXPR [--to VALUE]", "") => {
            Err(format!("usage: /{name} {}", entry.argument))
        }
        ("FILE" | "[FILE]" | "DIR", _) => Ok((entry.command, argument.trim_matches(['"', '\'']))),
        _ => Ok((entry.command, argument)),
    }
}

/// A hint for a command of GHCi's or Prolog's, which `is_defined` may say is a name of the program.
pub fn foreign(line: &str, is_defined: impl Fn(&str) -> bool) -> Option<String> {
    let line = line.trim();
    let name = match line.strip_prefix(':') {
        Some(command) => Some(split(command).0).filter(|name| !name.is_empty())?,
        None => Some(line.trim_end_matches('.'))
            .filter(|&it| ["help", "quit", "exit", "halt"].contains(&it) && !is_defined(it))?,
    };
    let ours = match name {
        "r" => "reload",
        "e" => "edit",
        "i" | "info" => "doc",
        "halt" => "quit",
        _ => find(name).map_or("help", |entry| entry.names[0]),
    };
    Some(format!("commands start with a slash here: try /{ours}"))
}

/// Takes an option and the word after it, if it `has_value`, from among those that end an argument.
pub fn take_option(argument: &mut String, option: &str, has_value: bool) -> Option<String> {
    let padded = format!(" {argument} ");
    let (before, after) = padded.rsplit_once(&format!(" {option} "))?;
    let (value, rest) = if has_value { after.trim_start().split_once(' ')? } else { ("", after) };
    let is_among_last = rest.trim().is_empty() || rest.trim_start().starts_with("--");
    is_among_last.then(|| {
        *argument = format!("{before} {rest}").trim().to_owned();
        value.to_owned()
    })
}

/// What is inside Toy's parentheses, unless they are an expression's own, as in `(f X) Y`, `(+)` and `(1, 2)`.
fn without_parentheses(text: &str) -> Option<&str> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let mut depth = 0;
    let is_one_argument = inner.chars().all(|c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth > 0 || depth == 0 && c != ','
    });
    let is_operator = toy_syntax::is_operator(inner) && !inner.starts_with(['.', '/', '\\', '-']);
    (is_one_argument && !is_operator).then_some(inner)
}

#[cfg(test)]
mod tests {
    use super::{Command, parse};

    #[test]
    fn reads_toys_form_and_the_plain_one() {
        for line in ["run(logic)", "run logic", "r logic ", "load( logic ).", "run \"logic\""] {
            assert_eq!(parse(line), Ok((Command::Load, "logic")));
        }
        for expression in ["(f X) (g Y)", "(+)", "(1, 2)"] {
            assert_eq!(parse(&format!("type{expression}")), Ok((Command::Type, expression)));
        }
        assert_eq!(parse("cd(..)"), Ok((Command::Cd, "..")));
        assert_eq!(parse("run"), Err("usage: /run FILE".into()));
    }
}
