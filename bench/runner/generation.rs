//! Random JSON from one grammar, by Toy and by Grammarinator.

use crate::measure::{interleaved, print_header};
use crate::{Bench, Fallible, peers};
use std::process::Command;

/// Enough for each to run about as long, so that starting up matters as little to both.
const DOCUMENTS: [usize; 2] = [1_000_000, 10_000];

pub fn compare(bench: &Bench) -> Fallible<()> {
    let mut process = Command::new("grammarinator-process");
    process.arg(bench.root.join("bench/Json.g4")).arg("-o").arg(&bench.scratch);
    peers::succeed(&mut process, "pip install grammarinator")?;
    let [own_count, peer_count] = DOCUMENTS.map(|count| count.to_string());
    let mut peer = Command::new("grammarinator-generate");
    peer.args([
        "JsonGenerator.JsonGenerator",
        "-r",
        "document",
        "-d",
        "60",
        "-j",
        "1",
        "--random-seed",
        "1",
        "--stdout",
    ]);
    peer.args(["-n", &peer_count, "--sys-path"]).arg(&bench.scratch);
    let options = ["--search", "random", "--seed", "1", "--format", "raw", "-n", &own_count];
    let toy = bench.toy_run(&bench.root.join("examples/json.toy"), &options);

    let all = interleaved(&mut [toy, peer], bench.arguments.runs)?;
    let speeds: Vec<f64> = all.iter().map(|measurement| measurement.output.len() as f64 / measurement.cpu).collect();
    print_header(&["generator", "bytes per document", "kB per second", "ratio"]);
    for (index, name) in ["Toy", "Grammarinator"].into_iter().enumerate() {
        let size = all[index].output.len() as f64 / DOCUMENTS[index] as f64;
        println!("| {name} | {size:.1} | {:.0} | {:.0} |", speeds[index] / 1e3, speeds[index] / speeds[1]);
    }
    Ok(())
}
