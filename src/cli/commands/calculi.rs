//! What the commands that use the paper's calculi share.

use crate::cli::arguments::{CalculusName, Method, Source, Subject};
use crate::cli::process::{job, terminal};
use crate::cli::{Outcome, Status};
use crate::program::Posed;
use crate::{Error, ErrorKind, Program};
use toy_calculi::{Calculus, Exploration, Limits, Reading, System, Term, Values};
use toy_front::{GoalKind, Typing};

impl Source {
    pub fn load(&self) -> Result<Program, Error> {
        crate::cli::load(self.file.as_deref(), if self.untyped { Typing::Untyped } else { Typing::Typed }, &[])
    }
}

impl Subject {
    pub fn pose(&self) -> Result<(Posed, Limits), Error> {
        let limits = Limits { max_steps: self.max_steps, interrupted: job::current().interrupted.clone() };
        let (text, kind) =
            self.goal.as_ref().map_or((&self.expression, GoalKind::Expression), |it| (it, GoalKind::Conditions));
        Ok((pose(&self.source.load()?, text, kind)?, limits))
    }
}

impl Method {
    pub fn calculus(&self) -> Calculus {
        match self.calculus {
            CalculusName::Engine => Calculus::Engine,
            CalculusName::Let => Calculus::Let,
            CalculusName::Bottom => Calculus::Bottom,
            CalculusName::Rewriting => Calculus::Rewriting,
            CalculusName::Crwl => Calculus::Crwl,
        }
    }

    pub fn exploration(&self) -> Exploration {
        if self.exhaustive { Exploration::Exhaustive } else { Exploration::Demanded }
    }
}

pub fn pose(program: &Program, text: &str, kind: GoalKind) -> Result<Posed, Error> {
    program.pose(text, kind).inspect(|posed| terminal::show(&posed.warnings))
}

pub fn translate(posed: &Posed, reading: Reading, calculus: Calculus) -> Result<(System<'_>, Term), Error> {
    let mut system = System::new(&posed.program, reading);
    let refused = |why| Error::new(ErrorKind::Compile, vec![why], &posed.program.sources);
    let start = system.start(&posed.goal).map_err(|why| refused(*why))?;
    if let Some(variable) = system.free_variable.filter(|_| !calculus.narrows()) {
        let why = toy_syntax::Diagnostic::error(variable, "this calculus does not cover free variables");
        return Err(refused(why.hint("`engine`, `let` and `rewriting` do, and so does `toy explain`")));
    }
    if reading == Reading::Crwl && system.erased_rt {
        terminal::say("note: CRWL has no rule for `rt`, so it is ignored");
    }
    Ok((system, start))
}

pub fn out_of_steps(consequence: &str, limits: &Limits) -> Error {
    if limits.interrupted.load(std::sync::atomic::Ordering::Relaxed) {
        return Error::plain(ErrorKind::Cancelled, format!("{consequence}: the search was interrupted"));
    }
    let message = format!("{consequence}: the search stopped at its limit of {} steps (--max-steps)", limits.max_steps);
    Error::plain(ErrorKind::Runtime, message)
}

pub fn verdict(sets: &[Values], limits: &Limits) -> Outcome {
    if let Some(error) = sets.iter().find_map(|set| set.error.as_ref()) {
        terminal::say(&format!("note: a branch has no value because {error}"));
    }
    if !sets.iter().all(|set| set.complete) {
        return Err(out_of_steps("the set of values is incomplete", limits));
    }
    if sets.iter().all(|set| set.values.is_empty()) {
        terminal::say("no");
        return Ok(Status::NoAnswer);
    }
    Ok(Status::Success)
}
