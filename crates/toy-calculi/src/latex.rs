//! Text as LaTeX, in ASCII and with no package, so that any engine and font encoding accepts it.

/// Each accent's command, the letters that have it, and the same letters without it.
const ACCENTS: [(&str, &str, &str); 12] = [
    ("`", "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ("'", "áéíóúýćĺńŕśźÁÉÍÓÚÝĆĹŃŔŚŹ", "aeiouyclnrszAEIOUYCLNRSZ"),
    ("^", "âêîôûĉĝĥĵŝŵŷÂÊÎÔÛĈĜĤĴŜŴŶ", "aeioucghjswyAEIOUCGHJSWY"),
    ("\"", "äëïöüÿÄËÏÖÜŸ", "aeiouyAEIOUY"),
    ("~", "ãñõĩũÃÑÕĨŨ", "anoiuANOIU"),
    ("=", "āēīōūĀĒĪŌŪ", "aeiouAEIOU"),
    ("c", "çşţÇŞŢ", "cstCST"),
    ("r", "åůÅŮ", "auAU"),
    ("u", "ăğŭĂĞŬ", "aguAGU"),
    ("v", "čďěňřšťžČĎĚŇŘŠŤŽ", "cdenrstzCDENRSTZ"),
    ("H", "őűŐŰ", "ouOU"),
    (".", "ċėġżĊĖĠİŻ", "cegzCEGIZ"),
];

/// Characters, and the commands of text mode for them.
const LETTERS: (&str, &str) = ("ßæÆœŒøØłŁı¡¿", "ss ae AE oe OE o O l L i textexclamdown textquestiondown");

/// Characters, and the commands of math mode for them.
const SYMBOLS: (&str, &str) = (
    "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ→←×÷±¬≤≥≠∞⊥",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon \
     varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega \
     rightarrow leftarrow times div pm neg leq geq neq infty bot",
);

/// The Greek letters that TeX has no commands for, and the Latin ones that look the same.
const LOOKALIKES: (&str, &str) = ("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX");

/// `text` in a font, which is a command such as `textit`.
pub fn in_font(text: &str, font: &str) -> String {
    let escaped: String = text.chars().map(|c| character(c, font)).collect();
    format!("\\{font}{{{escaped}}}")
}

fn character(c: char, font: &str) -> String {
    match c {
        ' ' => "\\ ".to_owned(),
        '_' | '#' | '$' | '%' | '&' if font != "texttt" => format!("\\{c}"),
        '_' | '#' | '$' | '%' | '&' | '\\' | '^' | '~' | '{' | '}' => format!("\\char{}{{}}", c as u32),
        // After `!` or `?` it would make a ligature.
        '`' => "{}`".to_owned(),
        _ if c.is_ascii() => c.into(),
        // What the basic fonts lack is written as Toy's escape for it.
        _ => beyond_ascii(c).unwrap_or_else(|| in_font(&c.escape_unicode().to_string(), "texttt")),
    }
}

fn beyond_ascii(c: char) -> Option<String> {
    let place_in = |characters: &str| characters.chars().position(|other| other == c);
    let command = |(characters, commands): (&str, &'static str)| commands.split(' ').nth(place_in(characters)?);
    let counterpart = |characters: &str, others: &str| others.chars().nth(place_in(characters)?);
    for (accent, accented, plain) in ACCENTS {
        if let Some(letter) = counterpart(accented, plain) {
            let text = format!("\\{accent}{{{letter}}}");
            // The typewriter font has other signs in the places of these two accents.
            return Some(if matches!(accent, "H" | ".") { format!("\\textrm{{{text}}}") } else { text });
        }
    }
    if let Some(letter) = command(LETTERS) {
        return Some(format!("\\textrm{{\\{letter}}}"));
    }
    if let Some(symbol) = command(SYMBOLS) {
        return Some(format!("\\ensuremath{{\\{symbol}}}"));
    }
    counterpart(LOOKALIKES.0, LOOKALIKES.1).map(String::from)
}

#[cfg(test)]
mod tests {
    use super::{ACCENTS, LETTERS, LOOKALIKES, SYMBOLS};

    #[test]
    fn the_two_sides_of_each_table_line_up() {
        for (from, to) in ACCENTS.map(|(_, accented, plain)| (accented, plain)).into_iter().chain([LOOKALIKES]) {
            assert_eq!(from.chars().count(), to.len(), "{from}");
        }
        for (characters, commands) in [LETTERS, SYMBOLS] {
            assert_eq!(characters.chars().count(), commands.split(' ').count(), "{characters}");
        }
    }
}
