//! Random JSON documents of about 1 kB, by Toy and by Grammarinator.

use crate::measure::{interleaved, print_header};
use crate::{Bench, Fallible, peers};
use std::path::Path;
use std::process::Command;

/// Enough for each to run about as long, so that starting up matters as little to both.
const OWN_DOCUMENTS: usize = 10_000;
const PEER_DOCUMENTS: usize = 200;

pub fn compare(bench: &Bench) -> Fallible<()> {
    let grammar = bench.root.join("bench/Json.g4");
    let mut process = Command::new("grammarinator-process");
    peers::succeed(process.arg(&grammar).arg("-o").arg(&bench.scratch), "pip install grammarinator")?;
    let mut peer = Command::new("grammarinator-generate");
    peer.args("JsonGenerator.JsonGenerator -r large -d 60 -j 1 --random-seed 1 --stdout".split(' '));
    peer.args(["-n", &PEER_DOCUMENTS.to_string(), "--sys-path"]).arg(&bench.scratch);

    let imported = bench.scratch.join("imported.toy");
    let import =
        Command::new(env!("CARGO_BIN_EXE_toy")).arg("import").arg(&grammar).args(["--start", "large"]).output()?;
    std::fs::write(&imported, import.stdout)?;
    let sampled = |file: &Path, options: &[&str]| {
        let mut toy = bench.toy_run(file, options);
        toy.args(["--search", "random", "--seed", "1", "--format", "raw", "-n", &OWN_DOCUMENTS.to_string()]);
        toy
    };
    let rows = [
        ("Grammarinator", peer, PEER_DOCUMENTS),
        ("Toy, the same rule imported", sampled(&imported, &[]), OWN_DOCUMENTS),
        ("Toy, imported, `--size`", sampled(&imported, &["-e", "document", "--size", "500..1500"]), OWN_DOCUMENTS),
        (
            "Toy, `json.toy`, `--size`",
            sampled(&bench.root.join("examples/json.toy"), &["--size", "500..1500"]),
            OWN_DOCUMENTS,
        ),
    ];
    let (labels, mut commands): (Vec<_>, Vec<_>) =
        rows.into_iter().map(|(name, run, count)| ((name, count), run)).unzip();

    let all = interleaved(&mut commands, bench.arguments.runs)?;
    let speed = |index: usize| all[index].output.len() as f64 / all[index].cpu;
    print_header(&["generator", "bytes per document", "kB per second", "ratio"]);
    for (index, (name, count)) in labels.into_iter().enumerate() {
        let size = all[index].output.len() / count;
        println!("| {name} | {size} | {:.0} | {:.0} |", speed(index) / 1e3, speed(index) / speed(0));
    }
    Ok(())
}
