//! Builds and starts the programs in other languages.

use crate::{Bench, Fallible};
use std::path::Path;
use std::process::Command;

/// Runs a command to its end. If its program is missing, the error says how to get it.
pub fn succeed(command: &mut Command, installation: &str) -> Fallible<()> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output =
        command.output().map_err(|cause| format!("cannot run {program} ({cause}); install it with: {installation}"))?;
    match output.status.success() {
        true => Ok(()),
        false => {
            Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()))
                .into())
        }
    }
}

/// The program with GHC's default nursery, and with one of 64 MB.
pub fn ghc(bench: &Bench, name: &str, source: &Path) -> Fallible<[Command; 2]> {
    let (binary, mut build) = (bench.scratch.join(name), Command::new("ghc"));
    build.args(["-O2", "-rtsopts", "-v0", "-outputdir"]).arg(binary.with_extension("objects"));
    succeed(build.arg(source).arg("-o").arg(&binary), "apt-get install ghc")?;
    let mut large = Command::new(&binary);
    large.args(["+RTS", "-A64m"]);
    Ok([Command::new(binary), large])
}

pub fn gnu_prolog(bench: &Bench, name: &str, source: &Path) -> Fallible<Command> {
    let (binary, starter) = (bench.scratch.join(name), bench.scratch.join("start.pl"));
    std::fs::write(&starter, ":- initialization((main, halt)).\n")?;
    let mut build = Command::new("gplc");
    build.args(["--fast-math", "--no-top-level", "-o"]).args([&binary, source, &starter]);
    succeed(&mut build, "apt-get install gprolog")?;
    Ok(Command::new(binary))
}

pub fn swi_prolog(source: &Path) -> Fallible<Command> {
    succeed(Command::new("swipl").arg("--version"), "apt-get install swi-prolog-nox, or pass --no-swi")?;
    let mut command = Command::new("swipl");
    command.args(["-O", "-g", "main", "-t", "halt"]).arg(source);
    Ok(command)
}
