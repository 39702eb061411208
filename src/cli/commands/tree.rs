//! `toy tree`.

use super::calculi::translate;
use crate::cli::arguments::TreeFormat;
use crate::cli::process::{job, output, terminal};
use crate::cli::{Outcome, Status, save, usage};
use crate::program::Posed;
use std::path::Path;
use toy_calculi::{Calculus, Limits, Reading, Tree};

pub fn draw(
    posed: &Posed,
    output: Option<&Path>,
    format: Option<TreeFormat>,
    max_nodes: u32,
    limits: Limits,
) -> Outcome {
    let (system, start) = translate(posed, Reading::AsWritten, Calculus::Engine)?;
    let tree = Tree::grow(&system, &start, &posed.goal, max_nodes as usize, limits);
    if job::is_stopped() {
        return Err(job::stopped());
    }
    let named_dot = output.and_then(|path| path.extension()).is_some_and(|it| it == "dot" || it == "gv");
    let text = match format.unwrap_or(if named_dot { TreeFormat::Dot } else { TreeFormat::Svg }) {
        TreeFormat::Dot => tree.to_dot(),
        TreeFormat::Svg => tree.to_svg(),
        TreeFormat::Text => tree.to_text(),
    };
    match output {
        None => output::print(&text)?,
        Some(path) if path.extension().is_some_and(|ending| ending == "toy") => {
            return Err(usage(format!("{} looks like a program; name the picture .svg or .dot", path.display())));
        }
        Some(path) => crate::cli::unless_stopped(save(path, &text))?,
    }
    if tree.is_cut_off() {
        terminal::say("note: the tree is cut off where it shows `…`; --max-nodes shows more");
    }
    Ok(Status::Success)
}
