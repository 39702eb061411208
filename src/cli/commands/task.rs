//! From the options that `run`, `explain` and `debug` share to a query.

use crate::cli::arguments::{Choice, Search, Task};
use crate::cli::process::{ceiling, job, terminal};
use crate::cli::usage;
use crate::{Error, Query, Strategy};
use toy_engine::Stress;
use toy_front::Typing;

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

fn stress() -> Option<Stress> {
    let seed = std::env::var("TOY_GC_SEED").ok().and_then(|seed| seed.parse().ok());
    if is_set("TOY_GC_STRESS") { Some(Stress::Always) } else { seed.map(Stress::Seeded) }
}

/// Picks a seed if random search has none, and reports it.
pub fn strategy(search: Search, seed: Option<u64>) -> Strategy {
    let picked = || {
        let seed = fastrand::u64(..1_000_000_000);
        terminal::say(&format!("seed: {seed}"));
        seed
    };
    match search {
        Search::Dfs => Strategy::DepthFirst,
        Search::Fair => Strategy::Fair,
        Search::Random => Strategy::Random { seed: seed.unwrap_or_else(picked) },
    }
}

/// `conflict` says what is wrong with the command's own options, given whether the goal is an action.
pub fn query(task: &Task, conflict: impl Fn(bool) -> Option<&'static str>) -> Result<Query, Error> {
    let program = crate::cli::load(task.file.as_deref(), Typing::Typed, &task.solvers)?;
    let query = match (&task.expression, &task.goal, &task.file) {
        (Some(expression), ..) => program.evaluate(expression)?,
        (_, Some(goal), _) => program.solve(goal)?,
        (.., Some(_)) if program.checked.names().any(|name| name == "main") => program.evaluate("main")?,
        (.., Some(file)) => {
            return Err(usage(format!("{} has no `main`; define it, or give -e or -g", file.display())));
        }
        _ => return Err(usage("there is nothing to run; give a file with a `main`, or -e or -g")),
    };
    terminal::show(query.warnings());
    if task.seed.is_some() && task.search != Search::Random {
        return Err(usage("--seed is for --search random; the other strategies use no chance"));
    }
    if task.size.is_some() && task.search != Search::Random {
        return Err(usage("--size is for --search random; the other strategies give every answer"));
    }
    if let Some(reason) = conflict(query.posed.goal.is_action) {
        return Err(usage(reason));
    }
    let mut query = query
        .strategy(strategy(task.search, task.seed))
        .run_time_choice(task.choice == Choice::RunTime)
        .jobs(task.jobs)
        .max_memory(task.max_memory.or_else(ceiling::limit).unwrap_or_else(crate::system::memory::default_limit))
        .cancel_with(&job::current().cancel)
        .optimise(!task.no_optimise && !is_set("TOY_NO_OPTIMISE"));
    if let Some(choices) = task.max_choices {
        query = query.max_choices(choices);
    }
    if let Some(sizes) = task.size.clone() {
        query = query.size(sizes);
    }
    if let Some((index, count)) = task.shard {
        query = query.shard(index, count);
    }
    query.arguments = task.arguments.iter().map(|argument| argument.to_string_lossy().into_owned()).collect();
    query.settings.stress = stress();
    if is_set("TOY_SHOW_CORE") {
        terminal::say(&query.core().to_string());
    }
    Ok(query)
}
