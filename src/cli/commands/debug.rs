//! `toy debug`.

use super::inquiry::{self, Finding, Inquiry, Report};
use super::{explain, task};
use crate::cli::arguments::ExplainOptions;
use crate::cli::process::{job, output};
use crate::cli::{Outcome, Status};
use crate::system::input;
use crate::{Error, Query};
use std::io::{self, IsTerminal};
use toy_explain::{Debugger, Printer, Reply, Tree, Verdict};
use toy_syntax::Content;

const QUESTION: &str = "right? (y/n/t/u/q) ";
const REPLIES: &str = "\
% Say of each call whether that result is one that you intend; `_` is a part that was not needed. The replies are
% yes, no, trust (this function's rules are right), undo, more (of long terms) and quit, or their first letters.
";
const MAX_REPLY_BYTES: usize = 1 << 16;

/// Shows a question, and gives the reply; `None` if there are no more.
pub type Ask<'a> = &'a mut dyn FnMut(&str) -> Option<String>;

pub fn main(options: &ExplainOptions) -> Outcome {
    debug(&task::query(&options.task, |_| None)?, explain::inquiry(options), &mut from_standard_input)
}

pub fn from_standard_input(question: &str) -> Option<String> {
    output::print(question).ok()?;
    let reply = input::standard().line(Content::Source, MAX_REPLY_BYTES, &job::is_stopped).ok().flatten();
    // A terminal has shown the reply, and its newline.
    if reply.is_none() || !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        let shown = reply.as_deref().unwrap_or_default().trim().escape_debug();
        output::print(&format!("{shown}\n")).ok()?;
    }
    reply
}

pub fn debug(query: &Query, inquiry: Inquiry, ask: Ask) -> Outcome {
    let Report { finding, compiled } = inquiry.run(query)?;
    let mut printer = inquiry::printer(&compiled, inquiry.detail);
    let calls = match finding {
        Finding::Answer(_, calls) => calls,
        Finding::None { ending, failures, is_whole } => {
            return explain::show_failures(ending, &failures, is_whole, &mut printer);
        }
    };
    let tree = Tree::new(calls, &printer);
    let mut debugger = Debugger::new(&tree, &printer);
    if let Some(whole) = debugger.premise() {
        output::print(&format!("% Taken to be wrong: {}\n", debugger.question(whole, &mut printer)))?;
    }
    if matches!(debugger.next(), Verdict::Ask(_)) {
        output::print(REPLIES)?;
    }
    match interview(&mut debugger, &mut printer, ask)? {
        Verdict::Faulty(node) => {
            let (name, rule) = debugger.rule(node, &printer);
            let text: String = compiled.program.sources.slice(rule).lines().map(|line| format!("  {line}\n")).collect();
            let call = debugger.question(node, &mut printer);
            output::print(&format!("\n{call} is wrong, though the calls that its rule made are right:\n{text}"))?;
            output::print(&format!("The fault is in this rule of `{name}`, at {}\n", printer.place(rule)))?;
            Ok(Status::Success)
        }
        Verdict::Among(nodes) => {
            let mut text =
                "\nThe calls that can be judged are right. An action cannot be, so these rules remain:\n".to_owned();
            for node in nodes {
                let (name, rule) = debugger.rule(node, &printer);
                text += &format!("  the rule of `{name}` at {}\n", printer.place(rule));
            }
            output::print(&text).map(|()| Status::Success)
        }
        Verdict::Conflict(node) => {
            let (name, call) = (debugger.rule(node, &printer).0, debugger.question(node, &mut printer));
            let reason = format!("{call} is wrong, yet `{name}` is trusted and no other rule is left to blame");
            output::print(&format!("\nThe replies conflict: {reason}.\n")).map(|()| Status::NoAnswer)
        }
        Verdict::NoFault => {
            output::print("Every call that the goal makes is right. If the answer is wrong, the goal itself is.\n")?;
            Ok(Status::NoAnswer)
        }
        Verdict::Ask(_) if job::is_stopped() => Err(job::stopped()),
        Verdict::Ask(_) => output::print("No faulty rule was found yet.\n").map(|()| Status::NoAnswer),
    }
}

/// Ends with a question only if that was not answered.
fn interview(debugger: &mut Debugger, printer: &mut Printer, ask: Ask) -> Result<Verdict, Error> {
    loop {
        let verdict = debugger.next();
        let Verdict::Ask(node) = verdict else { return Ok(verdict) };
        output::print(&(debugger.question(node, printer) + "\n"))?;
        let Some(reply) = ask(QUESTION).filter(|_| !job::is_stopped()) else { return Ok(verdict) };
        match reply.trim().to_lowercase().as_str() {
            "y" | "yes" => debugger.reply(node, Reply::Right),
            "n" | "no" => debugger.reply(node, Reply::Wrong),
            "t" | "trust" => debugger.reply(node, Reply::Trusted),
            "u" | "undo" if debugger.undo() => {}
            "u" | "undo" => output::print("% There is no reply to undo.\n")?,
            "m" | "more" => {
                printer.detail.depth = Some(printer.detail.depth.unwrap_or(3).saturating_mul(4).min(1 << 16))
            }
            "q" | "quit" => return Ok(verdict),
            _ => output::print(REPLIES)?,
        }
    }
}
