//! The tree in Graphviz's language.

use super::Tree;

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

impl Tree {
    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph search {\n  ordering=out;\n  node [shape=box, fontname=monospace];\n");
        dot += "  edge [fontname=monospace, fontsize=11, arrowhead=none];\n";
        for (id, node) in self.nodes.iter().enumerate() {
            let look = node.kind.look();
            let label = quoted(&node.text);
            let style = format!(
                "filled{}{}",
                if look.rounded { ",rounded" } else { "" },
                if look.dashed { ",dashed" } else { "" }
            );
            let colours = format!("fillcolor=\"{}\", color=\"{}\"", look.fill, look.stroke);
            dot += &format!("  n{id} [label={label}, tooltip=\"{}\", style=\"{style}\", {colours}];\n", look.meaning);
            dot.extend(
                node.children
                    .iter()
                    .map(|&child| format!("  n{id} -> n{child} [label={}];\n", quoted(&self.nodes[child].edge))),
            );
        }
        dot + "}\n"
    }
}
