//! `toy import`.

use crate::cli::arguments::ImportOptions;
use crate::cli::process::{job, output, terminal};
use crate::cli::{Outcome, Status, unless_stopped, usage};
use crate::system::files::{Disk, cause};
use crate::system::saving::NewFile;
use crate::{Diagnostic, Error, ErrorKind};
use std::io::{self, Write};
use std::path::Path;

pub fn main(options: &ImportOptions) -> Outcome {
    let imported = toy_import::import(&options.grammars, options.start.as_deref(), &Disk { give_up: &job::is_stopped });
    let Some(program) = imported.toy else {
        return unless_stopped(Err(Error::new(ErrorKind::Compile, imported.diagnostics, &imported.sources)));
    };
    terminal::show(&Diagnostic::all(imported.diagnostics, &imported.sources));
    match &options.output {
        Some(path) => save(path, &program)?,
        None => output::print(&program)?,
    }
    Ok(Status::Success)
}

/// An earlier import may have been refined since, so it is never overwritten.
fn save(path: &Path, program: &str) -> Result<(), Error> {
    let failure = |error: io::Error| match error.kind() {
        io::ErrorKind::AlreadyExists => usage(format!("{} exists; remove it, or name another file", path.display())),
        _ => usage(format!("cannot write {}: {}", path.display(), cause(&error))),
    };
    let mut new = NewFile::create(path).map_err(failure)?;
    new.file.write_all(program.as_bytes()).map_err(failure)?;
    new.keep();
    Ok(())
}
