//! Runs commands in turn, so that a busy machine slows them all alike, and takes the median of each.

use crate::Fallible;
use std::fmt;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

#[derive(Clone)]
pub struct Measurement {
    /// User and system time of the whole process, in seconds.
    pub cpu: f64,
    pub wall: f64,
    /// That of the quickest run. A shared host does not always give a machine all its cores at once.
    pub least_wall: f64,
    pub peak_megabytes: f64,
    pub output: Vec<u8>,
}

/// The status with which `toy` ends at a limit, such as `--timeout`, or a run-time error.
const STOPPED: i32 = 3;

/// The error of a run that `toy` stopped. It has said why on standard error.
#[derive(Debug)]
struct CutOff {
    seconds: f64,
}

impl fmt::Display for CutOff {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "cut off after {:.0} s", self.seconds)
    }
}

impl std::error::Error for CutOff {}

/// Makes a row of the table out of a run that was cut off, so that the other programs are still measured.
pub fn unless_cut_off<T>(name: &str, measured: Fallible<T>) -> Fallible<Option<T>> {
    match measured {
        Err(error) if error.is::<CutOff>() => {
            println!("| {name} | {error} |");
            Ok(None)
        }
        other => other.map(Some),
    }
}

fn run_once(command: &mut Command) -> Fallible<Measurement> {
    let (started, mut output) = (Instant::now(), Vec::new());
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    child.stdout.take().ok_or("no pipe")?.read_to_end(&mut output)?;
    let finished = child.wait4()?;
    if command.get_program() == env!("CARGO_BIN_EXE_toy") && finished.status.code() == Some(STOPPED) {
        return Err(CutOff { seconds: started.elapsed().as_secs_f64() }.into());
    }
    if !finished.status.success() {
        return Err(format!("{command:?} ended with {}", finished.status).into());
    }
    let usage = finished.rusage;
    let (cpu, wall) = ((usage.utime + usage.stime).as_secs_f64(), started.elapsed().as_secs_f64());
    Ok(Measurement { cpu, wall, least_wall: wall, peak_megabytes: usage.maxrss as f64 / 1e6, output })
}

pub fn interleaved(commands: &mut [Command], runs: u16) -> Fallible<Vec<Measurement>> {
    let mut all = vec![Vec::new(); commands.len()];
    for _ in 0..runs {
        for (command, measurements) in commands.iter_mut().zip(&mut all) {
            measurements.push(run_once(command)?);
        }
    }
    let summary = |runs: Vec<Measurement>| {
        let median = |of: fn(&Measurement) -> f64| median(runs.iter().map(of).collect());
        let (cpu, wall, peak_megabytes) = (median(|it| it.cpu), median(|it| it.wall), median(|it| it.peak_megabytes));
        let least_wall = runs.iter().map(|it| it.wall).fold(f64::INFINITY, f64::min);
        Measurement { cpu, wall, least_wall, peak_megabytes, ..runs[0].clone() }
    };
    Ok(all.into_iter().map(summary).collect())
}

/// Like `interleaved`, and checks that all print the same lines, in any order.
pub fn agreeing(name: &str, commands: &mut [Command], runs: u16) -> Fallible<Vec<Measurement>> {
    let all = interleaved(commands, runs)?;
    let lines = |measurement: &Measurement| {
        let mut lines: Vec<String> = String::from_utf8_lossy(&measurement.output).lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    match all.iter().position(|other| lines(other) != lines(&all[0])) {
        Some(at) => {
            Err(format!("{name}: {:?} prints {:?}, not {:?}", commands[at], lines(&all[at]), lines(&all[0])).into())
        }
        None => Ok(all),
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub fn print_header(columns: &[&str]) {
    println!("| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}
