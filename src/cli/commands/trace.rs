//! `toy trace`.

use super::calculi::{out_of_steps, translate};
use crate::cli::arguments::{Method, TraceFormat};
use crate::cli::process::{output, terminal};
use crate::cli::{Outcome, Status, usage};
use crate::program::Posed;
use crate::{Error, ErrorKind};
use toy_calculi::{Limits, Printer, Reading, Style, Term, Traced};
use toy_front::GoalKind;

/// `regime` is how the calculi that know marks read the goal.
pub fn trace(
    mut posed: Posed,
    to: Option<&str>,
    method: &Method,
    regime: Reading,
    format: TraceFormat,
    limits: Limits,
) -> Outcome {
    // An answer with bindings or constraints is no expression, so it is compared as text.
    let whole = to.filter(|text| text.trim_end().ends_with('}') || !posed.goal.has_value);
    let target = to.filter(|_| whole.is_none()).map(|text| match posed.program.add_goal(text, GoalKind::Expression) {
        (Some(goal), _) => Ok(goal),
        (None, found) => Err(Error::new(ErrorKind::Compile, found, &posed.program.sources)),
    });
    let target = target.transpose()?;
    let calculus = method.calculus();
    let (mut system, start) = translate(
        &posed,
        if calculus.reading() == Reading::AsWritten { regime } else { calculus.reading() },
        calculus,
    )?;
    let target = target.map(|goal| system.start(&goal).ok().filter(|target| target.is_value && !target.has_free));
    let target =
        target.map(|it| it.ok_or_else(|| usage("--to takes a value, with no calls or variables in it"))).transpose()?;
    let squeezed = |text: &str| text.replace(' ', "");
    let is_wanted = |answer: &Term| {
        whole.is_none_or(|text| {
            squeezed(text) == squeezed(&Printer::new(&system, Style::Plain).value(answer, &posed.goal))
        })
    };
    match system.trace(&start, target.as_ref(), &is_wanted, calculus, method.exploration(), limits.clone()) {
        Traced::Found(derivation) => {
            let plain = if terminal::wants_colour(&std::io::stdout()) { Style::Terminal } else { Style::Plain };
            let printer = Printer::new(&system, if format == TraceFormat::Latex { Style::Latex } else { plain });
            output::print(&printer.derivation(&derivation, calculus, &posed.goal)).map(|()| Status::Success)
        }
        Traced::Unreachable => {
            terminal::say(
                &to.map_or("no: the expression has no value".into(), |to| format!("no: {to} is unreachable")),
            );
            Ok(Status::NoAnswer)
        }
        Traced::Unknown => Err(out_of_steps("no derivation was found", &limits)),
    }
}
