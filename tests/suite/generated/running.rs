//! Runs a goal on the engine in some mode, within limits of time and memory.

use super::campaign::{Problem, Verdict, ensure};
use super::workers;
use std::cell::OnceCell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use toy_engine::{Cancel, Compiled, Search, Settings, Stop, Strategy, Stress};
use toy_explain::{Detail, Printer, Tree};
use toy_front::{Effect, Found, Goal, GoalKind, NoFiles, Program, Typing};

/// A case with more answers is not worth its time.
const MAX_ANSWERS: usize = 200;
/// Narrowing can go on for ever, so a goal with free variables needs a bound.
pub const MAX_CHOICES: usize = 10;

struct Allowance {
    time: Duration,
    bytes: usize,
}

/// For a goal that may be endless: the bound on choices does not reach inside `collect`, `once` and `fails`.
const TRIAL: Allowance = Allowance { time: Duration::from_millis(500), bytes: 16 << 20 };
/// For a goal that is known to end. It is so much more that neither stress nor a busy machine can use it up.
const AMPLE: Allowance = Allowance { time: Duration::from_secs(30), bytes: 512 << 20 };
/// How long a cancelled run may take to stop.
const GRACE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
pub struct Mode {
    pub optimise: bool,
    pub traced: bool,
    pub settings: Settings,
    pub max_answers: usize,
}

impl Mode {
    /// What `toy run` does without options.
    pub fn usual() -> Mode {
        let settings = Settings { jobs: 1, reads_answers: true, ..Settings::default() };
        Mode { optimise: true, traced: false, settings, max_answers: MAX_ANSWERS }
    }

    pub fn unoptimised(self) -> Mode {
        Mode { optimise: false, ..self }
    }

    pub fn traced(self) -> Mode {
        Mode { traced: true, ..self }
    }

    pub fn keeping_paths(self) -> Mode {
        Mode { settings: Settings { keeps_paths: true, ..self.settings }, ..self }
    }

    pub fn bounded(self, max_choices: usize) -> Mode {
        Mode { settings: Settings { max_choices: Some(max_choices), ..self.settings }, ..self }
    }

    pub fn stressed(self, stress: Stress) -> Mode {
        Mode { settings: Settings { stress: Some(stress), ..self.settings }, ..self }
    }

    pub fn with_strategy(self, strategy: Strategy) -> Mode {
        Mode { settings: Settings { strategy, ..self.settings }, ..self }
    }

    pub fn with_jobs(self, jobs: usize) -> Mode {
        Mode { settings: Settings { jobs, ..self.settings }, ..self }
    }

    /// The command line that does the same, if the program is in `case.toy`.
    fn command(self, goal: &str, kind: GoalKind) -> String {
        let mut command = match self.settings.stress {
            None => String::new(),
            Some(Stress::Always) => "TOY_GC_STRESS=1 ".into(),
            Some(Stress::Seeded(seed)) => format!("TOY_GC_SEED={seed} "),
        };
        let option = if kind == GoalKind::Conditions { "-g" } else { "-e" };
        command += &format!("toy run case.toy {option} '{}' -n {}", goal.replace('\'', "'\\''"), self.max_answers);
        if self.traced {
            command = command.replace("toy run", "toy explain").replace(" -n ", " --answer ");
        }
        if !self.optimise {
            command += " --no-optimise";
        }
        match self.settings.strategy {
            Strategy::DepthFirst => {}
            Strategy::Fair => command += " --search fair",
            Strategy::Random { seed } => command += &format!(" --search random --seed {seed}"),
        }
        if let Some(bound) = self.settings.max_choices {
            command += &format!(" --max-choices {bound}");
        }
        if self.settings.jobs > 1 {
            command += &format!(" --jobs {}", self.settings.jobs);
        }
        if let Some(shard) = self.settings.shard {
            command += &format!(" --shard {}/{}", shard.index + 1, shard.count);
        }
        command
    }
}

#[derive(Default)]
pub struct Run {
    command: String,
    /// A run-time error is the last.
    pub answers: Vec<String>,
    /// For each answer, if they were kept.
    pub paths: Vec<Vec<u64>>,
    /// The tree of calls behind each answer of traced code, and last its failures if it has no more.
    pub explanations: Vec<String>,
    /// Whether neither an error nor the limit on answers ended it.
    pub is_exhausted: bool,
    pub has_error: bool,
    pub has_cut: bool,
    pub has_collected: bool,
}

impl Run {
    pub fn sorted(&self) -> Vec<String> {
        let mut answers = self.answers.clone();
        answers.sort();
        answers
    }

    /// Whether these are all the answers of the goal.
    pub fn is_complete(&self) -> bool {
        self.is_exhausted && !self.has_cut
    }
}

impl fmt::Display for Run {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "$ {}\n{} answers: {}", self.command, self.answers.len(), self.answers.join("; "))
    }
}

/// A checked program with its goal.
pub struct Posed {
    pub program: Program,
    pub goal: Goal,
    goal_text: String,
    kind: GoalKind,
    /// By whether it is plain, optimised or traced, and then by whether it is for sampling or ignores choices.
    compiled: [[OnceCell<Arc<Compiled>>; 3]; 3],
}

impl Posed {
    pub fn expression(source: &str, goal: &str) -> Verdict<Posed> {
        Posed::new(source, goal, GoalKind::Expression)
    }

    pub fn conditions(source: &str, goal: &str) -> Verdict<Posed> {
        Posed::new(source, goal, GoalKind::Conditions)
    }

    fn new(source: &str, goal_text: &str, kind: GoalKind) -> Verdict<Posed> {
        let found = Found { identity: Default::default(), text: source.into() };
        let (mut program, mut diagnostics) = Program::load("case.toy".as_ref(), found, &NoFiles, Typing::Typed);
        if !diagnostics.iter().any(|it| it.is_error()) {
            match program.add_goal(goal_text, kind) {
                (Some(goal), _) => {
                    return Ok(Posed {
                        program,
                        goal,
                        goal_text: goal_text.into(),
                        kind,
                        compiled: Default::default(),
                    });
                }
                (None, errors) => diagnostics = errors,
            }
        }
        let errors = diagnostics.iter().filter(|it| it.is_error()).map(|it| it.render(&program.sources, false));
        Err(Problem::Failure { kind: "the program is refused", details: errors.collect() })
    }

    /// Runs a goal that may not end. If it takes long, the case is undecided.
    pub fn try_run(&self, mode: Mode) -> Verdict<Run> {
        self.run_within(mode, None, TRIAL)?.ok_or(Problem::Undecided)
    }

    /// Runs a goal that must end.
    pub fn run(&self, mode: Mode) -> Verdict<Run> {
        self.run_below(mode, None)
    }

    /// With a path, depth first from there.
    pub fn run_below(&self, mode: Mode, path: Option<&[u64]>) -> Verdict<Run> {
        let details = format!("$ {}", mode.command(&self.goal_text, self.kind));
        self.run_within(mode, path, AMPLE)?.ok_or(Problem::Failure { kind: "out of time or memory", details })
    }

    /// `None` if the allowance ran out.
    fn run_within(&self, mode: Mode, path: Option<&[u64]>, allowance: Allowance) -> Verdict<Option<Run>> {
        let command = mode.command(&self.goal_text, self.kind);
        workers::announce(&command);
        let mut run = Run { command, ..Run::default() };
        let ending = with_deadline(allowance.time, |cancel| {
            catch_unwind(AssertUnwindSafe(|| self.search(mode, path, allowance.bytes, cancel, &mut run)))
        });
        match ending {
            Ok(Ok(())) => {}
            Ok(Err(Stop::Cancelled | Stop::OutOfMemory)) => return Ok(None),
            Ok(Err(Stop::Error(error))) => {
                run.answers.push(format!("error: {}", error.message));
                // An error of the program has a place in it. One without is the engine's own.
                ensure(error.span().is_some(), "an internal error", || run.to_string())?;
            }
            Ok(Err(Stop::Exited(_))) => unreachable!("no generated program is an action"),
            Err(_) => return Err(Problem::Failure { kind: "a panic", details: run.to_string() }),
        }
        Ok(Some(run))
    }

    fn search(
        &self,
        mode: Mode,
        path: Option<&[u64]>,
        max_bytes: usize,
        cancel: Cancel,
        run: &mut Run,
    ) -> Result<(), Stop> {
        let settings = Settings { max_bytes, ..mode.settings };
        let compiled = self.compiled_for(mode);
        let mut search = match path {
            None => Search::new(compiled.clone(), settings, cancel, Box::new(NoWorld)),
            Some(path) => Search::below(path.to_vec(), compiled.clone(), settings, cancel, Box::new(NoWorld)),
        }?;
        let printer = || {
            let tracing = compiled.module.tracing.as_ref().unwrap();
            Printer::new(&self.program, &self.goal, tracing, Detail::default())
        };
        let mut ending = Ok(());
        while run.answers.len() < mode.max_answers
            && let Some(answer) = search.next()
        {
            match answer {
                Ok(answer) => {
                    let mut text = String::new();
                    answer.write(&mut text, &self.program, &self.goal.variables).unwrap();
                    run.answers.push(text);
                    run.paths.push(answer.path);
                    if let Some(calls) = search.calls() {
                        let mut lines = Vec::new();
                        let Ok(()) = Tree::new(calls, &printer()).write(&mut printer(), |line| {
                            lines.push(line.to_owned());
                            Ok::<_, std::convert::Infallible>(())
                        });
                        run.explanations.push(lines.concat());
                    }
                }
                Err(stop) => ending = Err(stop),
            }
        }
        run.is_exhausted = ending.is_ok() && run.answers.len() < mode.max_answers;
        if let Some(failures) = search.failures(run.is_exhausted) {
            run.explanations.push(failures.running(&mut printer()) + &failures.places(&mut printer()));
        }
        run.has_error = ending.is_err();
        run.has_cut = search.has_cut();
        run.has_collected = search.stats().collections > 0;
        ending
    }

    fn compiled_for(&self, mode: Mode) -> Arc<Compiled> {
        let sampling = matches!(mode.settings.strategy, Strategy::Random { .. });
        let ignores_choices = mode.settings.ignores_choices();
        let compile = || {
            let Mode { optimise, traced, .. } = mode;
            let options = toy_core::Options { optimise, traced, sampling, ignores_choices, run_time_choice: false };
            let module = toy_core::compile(&self.program, &self.goal, options);
            Arc::new(Compiled { program: self.program.clone(), goal: self.goal.clone(), module })
        };
        self.compiled[if mode.traced { 2 } else { usize::from(mode.optimise) }]
            [usize::from(sampling) + 2 * usize::from(ignores_choices)]
        .get_or_init(compile)
        .clone()
    }
}

/// Cancels `work` when its time is up. If it ignores that, only ending the process can stop it.
fn with_deadline<T>(time: Duration, work: impl FnOnce(Cancel) -> T) -> T {
    let cancel = Cancel::default();
    let switch = cancel.clone();
    let (working, finished) = channel::<()>();
    std::thread::spawn(move || {
        if finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
            switch.cancel();
            if finished.recv_timeout(GRACE) == Err(RecvTimeoutError::Timeout) {
                eprintln!("a run did not stop when it was cancelled");
                std::process::abort();
            }
        }
    });
    let result = work(cancel);
    drop(working);
    result
}

struct NoWorld;

impl toy_engine::Host for NoWorld {
    fn perform(&mut self, _: Effect, _: &[String], _: usize) -> Result<String, String> {
        Err("generated programs have no actions".into())
    }
}
