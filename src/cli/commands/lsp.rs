//! `toy lsp`.

use crate::cli::{Outcome, Status};
use crate::system::files::Disk;
use std::io;

pub fn main() -> Outcome {
    // The protocol asks for 1 unless there was a shutdown. An editor that has gone away cannot be told more.
    let was_shut_down = toy_lsp::serve(io::stdin(), io::stdout().lock(), &Disk { give_up: &|| false }).unwrap_or(false);
    Ok(if was_shut_down { Status::Success } else { Status::Chosen(1) })
}
