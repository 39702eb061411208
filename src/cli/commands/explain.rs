//! `toy explain`.

use super::inquiry::{self, Ending, Finding, Inquiry, Report};
use super::task;
use crate::cli::arguments::ExplainOptions;
use crate::cli::process::{job, output, terminal};
use crate::cli::{Outcome, Status};
use crate::{ErrorKind, Query};
use std::io::{self, IsTerminal};
use toy_explain::{Detail, Failures, Printer, Tree};

pub fn inquiry(options: &ExplainOptions) -> Inquiry {
    let detail = Detail { depth: options.depth.map(|depth| depth as usize) };
    Inquiry { answer: options.answer, library: options.library, detail }
}

pub fn main(options: &ExplainOptions) -> Outcome {
    explain(&task::query(&options.task, |_| None)?, inquiry(options))
}

pub fn explain(query: &Query, inquiry: Inquiry) -> Outcome {
    let Report { finding, compiled } = inquiry.run(query)?;
    let mut printer = inquiry::printer(&compiled, inquiry.detail);
    let (answer, calls) = match finding {
        Finding::Answer(answer, calls) => (answer, calls),
        Finding::None { ending, failures, is_whole } => {
            return show_failures(ending, &failures, is_whole, &mut printer);
        }
    };
    let job = job::current();
    output::flush(&job).map_err(|output::Dropped| job::stopped())?;
    if io::stderr().is_terminal() && !compiled.goal.is_action {
        terminal::say(&format!("% answer {}: {}", inquiry.answer, toy_syntax::abbreviate(&answer.to_string())));
    }
    let tree = Tree::new(calls, &printer);
    if tree.is_empty() {
        terminal::say(match inquiry.library {
            true => "note: no rule is behind this answer, only data and primitives",
            false => "note: no rule of the program is behind this answer; --library shows the library's",
        });
    }
    let take =
        |line: &str| if job.check().is_some() { Err(output::Dropped) } else { output::write(line.as_bytes(), &job) };
    tree.write(&mut printer, take).map_err(|output::Dropped| job::stopped())?;
    mention_cut_terms(&mut printer).map(|()| Status::Success)
}

pub fn show_failures(ending: Ending, failures: &Failures, is_whole: bool, printer: &mut Printer) -> Outcome {
    let verdict = match ending {
        Ending::Exhausted { answers, cut_at } => {
            let within = if cut_at.is_some() { " within the limit" } else { "" };
            match answers {
                0 => format!("There is no answer{within}."),
                1 => format!("There is only 1 answer{within}."),
                _ => format!("There are only {answers} answers{within}."),
            }
        }
        Ending::Stopped(_) => "The search did not finish.".to_owned(),
    };
    let mut text = format!("% {verdict}");
    text += if is_whole { "\n" } else { " What follows is from its beginning only.\n" };
    if let Ending::Stopped(_) = ending {
        text += &failures.running(printer);
    }
    // A run-time error is the reason itself.
    if !matches!(&ending, Ending::Stopped(error) if matches!(error.kind(), ErrorKind::Runtime | ErrorKind::Exited)) {
        text += if failures.is_empty() { "" } else { "% Branches failed here, the most telling first:\n" };
        text += &failures.places(printer);
    }
    output::print(&text)?;
    mention_cut_terms(printer)?;
    match ending {
        Ending::Exhausted { cut_at, .. } => {
            if let Some(limit) = cut_at {
                output::flush(&job::current()).map_err(|output::Dropped| job::stopped())?;
                terminal::say_cut_off(limit);
            }
            Ok(Status::NoAnswer)
        }
        Ending::Stopped(error) => error.exit_status().map(Status::Chosen).ok_or(error),
    }
}

fn mention_cut_terms(printer: &mut Printer) -> Result<(), crate::Error> {
    let note = "% Long terms are cut at `…`; --depth N shows up to 10 N parts of each.\n";
    output::print(if printer.take_has_cut_terms() { note } else { "" })
}
