//! Chooses the start rule, and checks that rules can end.

use crate::graph::Graph;
use crate::session::{Failed, Session, did_you_mean};
use toy_syntax::{Diagnostic, Span, abbreviate};

/// Each costs a walk over the grammar.
const MOST_CANDIDATES: usize = 200;

/// The rule that looks most like the whole language. There must be a rule.
///
/// Authors end that rule with `EOF`, or put it first, or leave it as the one that nothing else uses. Any of these can
/// also be a leftover, so a candidate must reach more than half as many rules as the one that reaches most.
pub fn guess(graph: &Graph, ends_the_input: impl Fn(usize) -> bool) -> usize {
    let roots = graph.roots();
    let with_end = roots.iter().copied().filter(|&rule| ends_the_input(rule));
    let reach = |rule: usize| (rule, graph.reached_from([rule]).into_iter().filter(|&it| it).count());
    let mut favourites = Vec::from_iter(with_end.take(MOST_CANDIDATES).map(reach));
    let others = Vec::from_iter(roots.iter().copied().take(MOST_CANDIDATES).map(reach));
    favourites.extend(others.iter().filter(|(rule, _)| *rule == 0));
    let widest = others.iter().rev().max_by_key(|(_, reached)| reached).expect("some rule is a root");
    let favourite = favourites.iter().find(|(_, reached)| reached * 2 > widest.1);
    // A first rule that is nearly everything is the start even so, as `URI` is beside `URI-reference`.
    let first = Some(reach(0)).filter(|(_, reached)| reached * 5 > widest.1 * 4);
    favourite.or(first.as_ref()).unwrap_or(widest).0
}

pub fn unknown<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> Diagnostic {
    Diagnostic::unlocated(format!("the grammar has no rule `{}` to start from", abbreviate(name)))
        .maybe_hint(did_you_mean(name, names))
}

/// Reports the rules that the start reaches and whose every alternative recurses. `names` has the place of each rule.
pub fn check_endings(graph: &Graph, start: usize, names: &[Span], session: &mut Session) -> Result<(), Failed> {
    let (depths, reached) = (graph.depths(), graph.reached_from([start]));
    let endless = (0..names.len()).filter(|&rule| reached[rule] && depths[rule].is_none() && graph.is_recursive(rule));
    let endless = Vec::from_iter(endless.map(|rule| names[rule]));
    let hint = "a rule needs an alternative that does not lead back to it";
    if let (None, Some(&first)) = (depths[start], endless.first()) {
        let name = abbreviate(session.sources.slice(first));
        let mut error = Diagnostic::error(first, format!("`{name}` never ends, so there is nothing to generate"));
        if first != names[start] {
            error = error.also(names[start], "the start rule cannot do without it");
        }
        return Err(session.fail(error.hint(hint)));
    }
    session.warn_of_all(&endless, |name| format!("{name} never ends, so what needs it is left out"), hint);
    Ok(())
}

pub fn has_no_text(name: Span) -> Diagnostic {
    Diagnostic::error(name, "no text matches this rule, so there is nothing to generate")
}
