//! The programs of `bench/` and its folders against their peers.

use crate::measure::{agreeing, geometric_mean, print_header, unless_cut_off};
use crate::{Bench, Fallible, Program, peers};

/// How a program did against its peer.
struct Score {
    program: Program,
    /// `None` if it was cut off.
    ratio: Option<f64>,
}

pub fn functional(bench: &Bench) -> Fallible<()> {
    print_header(&["program", "Toy s", "GHC s", "ratio", "Toy MB", "GHC MB"]);
    score_all(bench, bench.programs("hs")?, against_ghc)
}

pub fn search(bench: &Bench) -> Fallible<()> {
    let with_swi = !bench.arguments.no_swi;
    let columns = Vec::from_iter(
        ["program", "Toy s", "GNU Prolog s", "ratio", "Toy MB", "GNU Prolog MB"]
            .into_iter()
            .chain(with_swi.then_some("SWI-Prolog s")),
    );
    print_header(&columns);
    score_all(bench, bench.programs("pl")?, |bench, program| against_prolog(bench, program, with_swi))
}

/// The peers are written for GNU Prolog's own solver.
pub fn solver(bench: &Bench) -> Fallible<()> {
    print_header(&["program", "Toy s", "GNU Prolog s", "ratio", "Toy MB", "GNU Prolog MB"]);
    let programs = bench.programs_in(&[("bench/solver", false)], "pl")?;
    score_all(bench, programs, |bench, program| against_prolog(bench, program, false))
}

/// `compare` prints a program's row and gives its ratio.
fn score_all(
    bench: &Bench,
    programs: Vec<Program>,
    compare: impl Fn(&Bench, &Program) -> Fallible<f64>,
) -> Fallible<()> {
    let mut scores = Vec::new();
    for program in programs {
        let ratio = unless_cut_off(&program.name, compare(bench, &program))?;
        scores.push(Score { program, ratio });
    }
    println!();
    print_header(&["programs", "geometric mean", "worst", "cut off, and not in the mean"]);
    if scores.iter().any(|score| score.program.is_natural) {
        summarise("natural", scores.iter().filter(|score| score.program.is_natural));
    }
    summarise("all", scores.iter());
    Ok(())
}

fn summarise<'a>(title: &str, scores: impl Iterator<Item = &'a Score>) {
    let (mut ended, mut cut_off) = (Vec::new(), Vec::new());
    for Score { program, ratio } in scores {
        match ratio {
            Some(ratio) => ended.push((*ratio, program.name.as_str())),
            None => cut_off.push(program.name.as_str()),
        }
    }
    let cut_off = if cut_off.is_empty() { "none".to_owned() } else { cut_off.join(", ") };
    let Some((worst_ratio, worst)) = ended.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return println!("| {title} | | | {cut_off} |");
    };
    let ratios: Vec<f64> = ended.iter().map(|(ratio, _)| *ratio).collect();
    println!("| {title} | **{:.2}** | {worst}, {worst_ratio:.2} | {cut_off} |", geometric_mean(&ratios));
}

fn against_ghc(bench: &Bench, Program { name, source, .. }: &Program) -> Fallible<f64> {
    let [default, large] = peers::ghc(bench, name, &source.with_extension("hs"))?;
    let all = agreeing(name, &mut [bench.toy_run(source, &[]), default, large], bench.arguments.runs)?;
    let (toy, ghc) = (&all[0], all[1].cpu.min(all[2].cpu));
    let (ratio, least_memory) = (toy.cpu / ghc, all[1].peak_megabytes.min(all[2].peak_megabytes));
    println!("| {name} | {:.2} | {ghc:.2} | {ratio:.2} | {:.0} | {least_memory:.0} |", toy.cpu, toy.peak_megabytes);
    Ok(ratio)
}

fn against_prolog(bench: &Bench, Program { name, source, .. }: &Program, with_swi: bool) -> Fallible<f64> {
    let peer = source.with_extension("pl");
    let mut commands = vec![bench.toy_run(source, &[]), peers::gnu_prolog(bench, name, &peer)?];
    if with_swi {
        commands.push(peers::swi_prolog(&peer)?);
    }
    let all = agreeing(name, &mut commands, bench.arguments.runs)?;
    let (toy, gnu, swi) = (&all[0], &all[1], all.get(2).map_or(String::new(), |swi| format!(" {:.2} |", swi.cpu)));
    let (ratio, memory) = (toy.cpu / gnu.cpu, format!("{:.0} | {:.0}", toy.peak_megabytes, gnu.peak_megabytes));
    println!("| {name} | {:.2} | {:.2} | {ratio:.2} | {memory} |{swi}", toy.cpu, gnu.cpu);
    Ok(ratio)
}
