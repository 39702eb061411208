//! The same work in other surroundings, which should cost next to nothing.

use crate::measure::{agreeing, print_header, unless_cut_off};
use crate::{Bench, Fallible, Program};

/// Those that update many calls or gain most from computing ahead, unless `--only` names others.
const PROGRAMS: [&str; 8] = ["collatz", "mandel", "nrev", "primes", "queens", "tree", "life", "spelling"];

/// The title of each column, and its goal. The first is what the others are measured against.
const CONTEXTS: [(&str, &str); 6] = [
    ("`main` s", "main"),
    ("`print main`", "print main"),
    ("`main \\| undefined`", "main | undefined"),
    ("`head (allValues main)`", "head (allValues main)"),
    ("after `==`", r#"if init "ab" == "a" then main"#),
    ("after `/=`", r#"if init "ab" /= "b" then main"#),
];

pub fn compare(bench: &Bench) -> Fallible<()> {
    print_header(&[&["program"], &CONTEXTS.map(|(title, _)| title)[..]].concat());
    for Program { name, source, .. } in bench.programs("hs")? {
        if bench.arguments.only.is_empty() && !PROGRAMS.contains(&name.as_str()) {
            continue;
        }
        let mut commands = CONTEXTS.map(|(_, goal)| bench.toy_run(&source, &["-e", goal]));
        let Some(all) = unless_cut_off(&name, agreeing(&name, &mut commands, bench.arguments.runs))? else { continue };
        let ratios: Vec<String> = all[1..].iter().map(|other| format!("{:.2}", other.cpu / all[0].cpu)).collect();
        println!("| {name} | {:.2} | {} |", all[0].cpu, ratios.join(" | "));
    }
    Ok(())
}
