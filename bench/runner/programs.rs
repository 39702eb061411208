//! The programs of `bench/` against their peers.

use crate::measure::{agreeing, geometric_mean, print_header};
use crate::{Bench, Fallible, peers};

pub fn functional(bench: &Bench) -> Fallible<()> {
    print_header(&["program", "Toy s", "GHC s", "ratio", "Toy MB", "GHC MB"]);
    let mut ratios = Vec::new();
    for (name, source) in bench.programs("hs")? {
        let [default, large] = peers::ghc(bench, &name, &source.with_extension("hs"))?;
        let all = agreeing(&name, &mut [bench.toy_run(&source, &[]), default, large], bench.arguments.runs)?;
        let (toy, ghc) = (&all[0], all[1].cpu.min(all[2].cpu));
        let (ratio, least_memory) = (toy.cpu / ghc, all[1].peak_megabytes.min(all[2].peak_megabytes));
        println!("| {name} | {:.2} | {ghc:.2} | {ratio:.2} | {:.0} | {least_memory:.0} |", toy.cpu, toy.peak_megabytes);
        ratios.push(ratio);
    }
    println!("| **geometric mean** | | | **{:.2}** | | |", geometric_mean(&ratios));
    Ok(())
}

pub fn search(bench: &Bench) -> Fallible<()> {
    print_header(&["program", "Toy s", "GNU Prolog s", "ratio", "SWI-Prolog s", "Toy MB", "GNU Prolog MB"]);
    let mut ratios = Vec::new();
    for (name, source) in bench.programs("pl")? {
        let peer = source.with_extension("pl");
        let mut commands = vec![bench.toy_run(&source, &[]), peers::gnu_prolog(bench, &name, &peer)?];
        if !bench.arguments.no_swi {
            commands.push(peers::swi_prolog(&peer)?);
        }
        let all = agreeing(&name, &mut commands, bench.arguments.runs)?;
        let (toy, gnu, swi) = (&all[0], &all[1], all.get(2).map_or(String::new(), |swi| format!("{:.2}", swi.cpu)));
        let (ratio, memory) = (toy.cpu / gnu.cpu, format!("{:.0} | {:.0}", toy.peak_megabytes, gnu.peak_megabytes));
        println!("| {name} | {:.2} | {:.2} | {ratio:.2} | {swi} | {memory} |", toy.cpu, gnu.cpu);
        ratios.push(ratio);
    }
    println!("| **geometric mean** | | | **{:.2}** | | | |", geometric_mean(&ratios));
    Ok(())
}
