//! `toy values`.

use super::calculi::{translate, verdict};
use crate::cli::Outcome;
use crate::cli::arguments::{Method, Subject};
use crate::cli::process::output;
use std::collections::BTreeSet;
use toy_calculi::{Printer, Style};

pub fn main(subject: &Subject, method: &Method) -> Outcome {
    let (posed, limits) = subject.pose()?;
    let (system, start) = translate(&posed, method.calculus().reading(), method.calculus())?;
    let values = system.values(&start, method.calculus(), method.exploration(), limits.clone());
    let mut printer = Printer::new(&system, Style::Plain);
    let lines: BTreeSet<String> = values.values.iter().map(|it| printer.value(it, &posed.goal)).collect();
    output::print(&lines.iter().map(|line| format!("{line}\n")).collect::<String>())?;
    verdict(&[values], &limits)
}
