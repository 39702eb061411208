//! `toy desugar`.

use super::calculi::pose;
use crate::cli::arguments::Source;
use crate::cli::process::output;
use crate::cli::{Outcome, Status};
use toy_calculi::Printer;
use toy_front::GoalKind;

pub fn main(source: &Source, expression: Option<&str>) -> Outcome {
    let program = source.load()?;
    let posed = expression.map(|expression| pose(&program, expression, GoalKind::Expression)).transpose()?;
    let checked = posed.as_ref().map_or(&*program.checked, |posed| &posed.program);
    output::print(&Printer::desugared(checked, posed.as_ref().map(|posed| &posed.goal))).map(|()| Status::Success)
}
