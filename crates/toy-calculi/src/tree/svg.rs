//! The tree as a picture. It grows to the right, since labels are wide, and its leaves read down in search order.

use super::{Kind, Tree};

const CHARACTER_WIDTH: f64 = 7.9;
const EDGE_CHARACTER_WIDTH: f64 = 6.7;
const BOX_HEIGHT: f64 = 24.0;
const ROW_HEIGHT: f64 = 32.0;
const PADDING: f64 = 9.0;
const MARGIN: f64 = 16.0;
/// The length of the line from a node to where its edges fork.
const STEM: f64 = 14.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn box_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH + 2.0 * PADDING
}

/// A labelled box whose left side has its middle at `(x, y)`.
fn labelled_box(kind: Kind, text: &str, (x, y): (f64, f64)) -> String {
    let look = kind.look();
    let width = box_width(text);
    let radius = if look.rounded { 12 } else { 2 };
    let dashes = if look.dashed { " stroke-dasharray=\"5 3\"" } else { "" };
    format!(
        "<g><title>{}</title><rect x=\"{x:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"{BOX_HEIGHT}\" rx=\"{radius}\" \
         fill=\"{}\" stroke=\"{}\" stroke-width=\"1.4\"{dashes}/>\
         <text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text></g>\n",
        look.meaning,
        y - BOX_HEIGHT / 2.0,
        look.fill,
        look.stroke,
        x + width / 2.0,
        y + 4.5,
        escaped(text),
    )
}

impl Tree {
    /// Where the left side of each node has its middle.
    fn places(&self) -> Vec<(f64, f64)> {
        let mut places = vec![(MARGIN, 0.0); self.nodes.len()];
        let mut pending = vec![0];
        let mut row = MARGIN + ROW_HEIGHT / 2.0;
        while let Some(id) = pending.pop() {
            let node = &self.nodes[id];
            let longest = node.children.iter().map(|&child| self.nodes[child].edge.chars().count()).max().unwrap_or(0);
            let x = places[id].0 + box_width(&node.text) + 2.0 * STEM + longest as f64 * EDGE_CHARACTER_WIDTH;
            for &child in &node.children {
                places[child].0 = x;
            }
            pending.extend(node.children.iter().rev());
            if node.children.is_empty() {
                places[id].1 = row;
                row += ROW_HEIGHT;
            }
        }
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if let Some((&first, &last)) = node.children.first().zip(node.children.last()) {
                places[id].1 = (places[first].1 + places[last].1) / 2.0;
            }
        }
        places
    }

    /// It needs no other file, font or script.
    pub fn to_svg(&self) -> String {
        let places = self.places();
        let mut body = String::new();
        let (mut width, mut height) = (0.0f64, 0.0f64);
        for (node, &(x, y)) in self.nodes.iter().zip(&places) {
            let right = x + box_width(&node.text);
            for &child in &node.children {
                let (to_x, to_y) = places[child];
                let fork = right + STEM;
                body += &format!(
                    "<path d=\"M{right:.1} {y:.1}H{fork:.1}V{to_y:.1}H{to_x:.1}\" fill=\"none\" stroke=\"#8c959f\"/>\n"
                );
                let label = escaped(&self.nodes[child].edge);
                body += &format!(
                    "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"11\" fill=\"#57606a\">{label}</text>\n",
                    fork + 5.0,
                    to_y - 4.0
                );
            }
            body += &labelled_box(node.kind, &node.text, (x, y));
            width = width.max(right);
            height = height.max(y + ROW_HEIGHT);
        }
        body += &format!("<path d=\"M{MARGIN} {height:.1}H{width:.1}\" stroke=\"#d0d7de\"/>\n");
        let (mut x, y) = (MARGIN, height + ROW_HEIGHT * 0.75);
        let legend =
            [Kind::SharedChoice, Kind::MarkedChoice, Kind::Narrowing, Kind::Value, Kind::Failure, Kind::CutOff];
        for kind in legend.into_iter().filter(|&kind| self.nodes.iter().any(|node| node.kind == kind)) {
            body += &labelled_box(kind, kind.look().meaning, (x, y));
            x += box_width(kind.look().meaning) + PADDING;
        }
        let (width, height) = ((width.max(x) + MARGIN).ceil(), (y + BOX_HEIGHT / 2.0 + MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\" fill=\"#24292f\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{body}</svg>\n"
        )
    }
}
