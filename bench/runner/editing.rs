//! How soon `toy lsp` answers after a change to a long file, which it then has to check anew.

use crate::measure::{interleaved, median, print_header};
use crate::{Bench, Fallible, compilation};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::Instant;

const LINES: usize = 2_000;
const URI: &str = "untitled:long";
const FEATURES: [&str; 8] = [
    "hover",
    "definition",
    "references",
    "rename",
    "completion",
    "documentSymbol",
    "codeAction",
    "semanticTokens/full",
];

struct Server {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Server {
    fn send(&mut self, message: Value) -> Fallible<()> {
        let body = message.to_string();
        Ok(self.input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?)
    }

    fn ask(&mut self, method: &str, params: Value) -> Fallible<()> {
        self.send(json!({ "id": 1, "method": method, "params": params }))?;
        loop {
            let mut header = String::new();
            self.output.read_line(&mut header)?;
            self.output.read_line(&mut String::new())?;
            let mut body = vec![0; header.trim().trim_start_matches("Content-Length: ").parse()?];
            self.output.read_exact(&mut body)?;
            match serde_json::from_slice::<Value>(&body)? {
                reply if reply["id"].is_null() => {}
                reply if reply["result"].is_null() => return Err(format!("{method} gave {reply}").into()),
                _ => return Ok(()),
            }
        }
    }
}

pub fn measure(bench: &Bench) -> Fallible<()> {
    let (text, file) = (compilation::program(LINES), bench.scratch.join("edited.toy"));
    std::fs::write(&file, &text)?;
    let mut check = Command::new(env!("CARGO_BIN_EXE_toy"));
    check.arg("check").arg(&file);
    let checking = interleaved(&mut [check], bench.arguments.runs)?[0].wall;

    let mut child =
        Command::new(env!("CARGO_BIN_EXE_toy")).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or("no pipes")?;
    let mut server = Server { input, output: BufReader::new(output) };
    server.ask("initialize", json!({ "capabilities": {} }))?;
    let document = json!({ "uri": URI, "languageId": "toy", "version": 0, "text": text });
    server.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }))?;

    // The name of a function in the middle of the file.
    let at = json!({ "line": LINES / 2 + 2, "character": 1 });
    let context = json!({ "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 });
    let range = json!({ "start": at, "end": at });
    let params = json!({ "textDocument": { "uri": URI }, "position": at, "range": range, "context": context, "newName": "made" });
    print_header(&["request after a change", "ms", "ratio to `toy check`"]);
    for feature in FEATURES {
        let mut times = Vec::new();
        for version in 1..=4 * bench.arguments.runs {
            let changes = json!([{ "text": format!("{text}% {version}") }]);
            let change = json!({ "textDocument": { "uri": URI, "version": version }, "contentChanges": changes });
            let started = Instant::now();
            server.send(json!({ "method": "textDocument/didChange", "params": change }))?;
            server.ask(&format!("textDocument/{feature}"), params.clone())?;
            times.push(started.elapsed().as_secs_f64());
        }
        let time = median(times);
        println!("| {feature} | {:.0} | {:.1} |", time * 1e3, time / checking);
    }
    drop(server);
    child.wait()?;
    Ok(())
}
