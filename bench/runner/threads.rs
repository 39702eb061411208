//! Two jobs on long searches that branch, beside what the machine gives two separate processes.

use crate::measure::{interleaved, print_header, unless_cut_off};
use crate::{Bench, Fallible};
use std::process::Command;

/// Programs of `bench/`, with goals that take about a second or more.
const SEARCHES: [(&str, &str); 7] = [
    ("digits", "top (total 0 (copies 17 (rt digit)))"),
    ("permsort", "first (check (permute (down 22)))"),
    ("place", "fifth (place 13 13 [])"),
    ("zebra", "main"),
    ("natural/infer", "length (collect (typable 9))"),
    ("natural/planner", "length (collect (plan 13 start ([], [], [b, d, a, c]) [start]))"),
    ("natural/unsafe", "length (collect (queens 10))"),
];

pub fn compare(bench: &Bench) -> Fallible<()> {
    print_header(&["program", "one thread s", "2 jobs, times as fast", "2 processes, times as fast"]);
    for (path, goal) in SEARCHES {
        let (source, name) = (bench.root.join(format!("bench/{path}.toy")), path.trim_start_matches("natural/"));
        if !bench.wants(name) {
            continue;
        }
        let alone = || bench.toy_run(&source, &["-e", goal]);
        let mut commands = [alone(), bench.toy_run(&source, &["-e", goal, "--jobs", "2"]), twice_at_once(&alone())];
        let Some(all) = unless_cut_off(name, interleaved(&mut commands, bench.arguments.runs))? else { continue };
        if all[1].output != all[0].output {
            return Err(format!("{name}: two jobs print something else than one").into());
        }
        let [one, jobs, processes] = [0, 1, 2].map(|index| all[index].least_wall);
        println!("| {name} | {one:.2} | {:.2} | {:.2} |", one / jobs, 2.0 * one / processes);
    }
    Ok(())
}

fn twice_at_once(command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#""$@" & "$@" && wait $!"#, "sh"]).arg(command.get_program()).args(command.get_args());
    shell
}
