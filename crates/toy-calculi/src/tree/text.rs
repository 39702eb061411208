//! The tree as indented lines, for a terminal.

use super::{Kind, Tree};

impl Tree {
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        let mut pending = vec![(0, 0)];
        while let Some((id, level)) = pending.pop() {
            let node = &self.nodes[id];
            let edge = if node.edge.is_empty() { String::new() } else { format!("{}: ", node.edge) };
            let remark = match node.kind {
                Kind::Goal | Kind::Failure | Kind::CutOff => String::new(),
                kind => format!("  % {}", kind.look().meaning),
            };
            text += &format!("{}{edge}{}{remark}\n", "  ".repeat(level), node.text);
            pending.extend(node.children.iter().rev().map(|&child| (child, level + 1)));
        }
        text
    }
}
