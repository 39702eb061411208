//! How long a small program takes to answer, and how that grows with the source.

use crate::measure::{interleaved, print_header};
use crate::{Bench, Fallible};

/// Ten lines, all of which run. Each `#` is the number of the module, and `~` that of the one before.
const MODULE: &str = "\
data shape# = dot# | box# int shape#
build# N = if N == 0 then dot# else box# (N * # + 1) (build# (N - 1))
weigh# dot# = #
weigh# (box# X Rest) = mod (X + 3 * weigh# Rest) 1009
flatten# dot# = []
flatten# (box# X Rest) = [X | flatten# Rest]
score# Xs = sum (map (\\X -> X * X + #) (filter even Xs))
pick# X Y = if X < Y then Y - X else X - Y
run# N = pick# (weigh# S) (score# (flatten# S)) + run~ N
  where S = build# N
";

pub fn program(lines: usize) -> String {
    let count = lines / MODULE.lines().count();
    let module = |index: usize| MODULE.replace('#', &index.to_string()).replace('~', &(index - 1).to_string());
    format!("run0 N = N\n{}main = run{count} 5\n", (1..=count).map(module).collect::<String>())
}

pub fn measure(bench: &Bench) -> Fallible<()> {
    let mut names = vec!["examples/paper/numbers.toy".to_owned()];
    let mut commands = vec![bench.toy_run(&bench.root.join(&names[0]), &[])];
    for lines in [200, 2_000, 20_000] {
        let file = bench.scratch.join(format!("lines{lines}.toy"));
        std::fs::write(&file, program(lines))?;
        names.push(format!("{lines} lines, all run"));
        commands.push(bench.toy_run(&file, &[]));
    }
    print_header(&["program", "ms to answer"]);
    for (name, measurement) in names.iter().zip(interleaved(&mut commands, bench.arguments.runs)?) {
        println!("| {name} | {:.0} |", measurement.wall * 1e3);
    }
    Ok(())
}
