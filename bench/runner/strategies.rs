//! Fair and parallel search against depth-first search, by the clock.

use crate::measure::{agreeing, interleaved, print_header, unless_cut_off};
use crate::{Bench, Fallible, Program};

pub fn compare(bench: &Bench) -> Fallible<()> {
    print_header(&[
        "program",
        "depth first s",
        "fair, times as long",
        "2 jobs, times as fast",
        "2 jobs, times the CPU",
    ]);
    for Program { name, source, .. } in bench.programs("pl")? {
        let mut commands =
            [&[][..], &["--search", "fair"], &["--jobs", "2"]].map(|options| bench.toy_run(&source, options));
        let Some(all) = unless_cut_off(&name, agreeing(&name, &mut commands, bench.arguments.runs))? else { continue };
        println!(
            "| {name} | {:.2} | {:.1} | {:.2} | {:.2} |",
            all[0].wall,
            all[1].wall / all[0].wall,
            all[0].least_wall / all[2].least_wall,
            all[2].cpu / all[0].cpu
        );
    }
    let palindromes =
        bench.toy_run(&bench.root.join("examples/paper/star.toy"), &["--search", "fair", "-n", "1000000"]);
    let million = interleaved(&mut [palindromes], 1)?.remove(0);
    println!("\nA million palindromes by fair search: {:.1} s, {:.0} MB.", million.wall, million.peak_megabytes);
    Ok(())
}
