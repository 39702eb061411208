//! A value with marked choices in it that is tested and then used again, so that what is used is not what was tested.
//!
//! Each function is read once for each way in which one argument may hold marks. That gives a [`Summary`], and recursion
//! is settled by reading everything again until no summary changes.

mod marks;
mod reading;

use super::choosing::Choosers;
use crate::{ExprKind, FunId, Origin, Program};
use marks::Marks;
use reading::Reading;
use rustc_hash::{FxHashMap, FxHashSet};
use toy_syntax::{Diagnostic, Span, abbreviate, deep};

const MOST_ROUNDS: usize = 6;

/// The one argument that has marks, if any has.
type Given = Option<(usize, Marks)>;

#[derive(Clone, Copy, Default, PartialEq)]
struct Summary {
    /// The marks that the result has from that argument or, if there is none, from the function itself.
    result: Marks,
    /// Whether one of those marked calls may be evaluated.
    evaluates: bool,
    trap: Option<Trap>,
}

#[derive(Clone, Copy, PartialEq)]
struct Trap {
    /// The argument or binding that has the marks.
    value: Span,
    /// The function that tests it and uses it again, unless that is this one.
    by: Option<FunId>,
}

struct Analysis<'a, 'p> {
    program: &'p Program,
    choosers: &'a mut Choosers<'p>,
    summaries: FxHashMap<(FunId, Given), Summary>,
    read_this_round: FxHashSet<(FunId, Given)>,
    has_changed: bool,
}

impl Analysis<'_, '_> {
    fn summary(&mut self, function: FunId, given: Given) -> Summary {
        let key = (function, given);
        let before = self.summaries.get(&key).copied().unwrap_or_default();
        if !self.read_this_round.insert(key) {
            return before;
        }
        let mut summary = before;
        for rule in self.program[function].rules() {
            let found = deep(|| Reading::of(rule, function, given, self));
            summary.result = summary.result.or(found.result);
            summary.evaluates |= found.evaluates;
            summary.trap = summary.trap.or(found.trap);
        }
        self.has_changed |= summary != before;
        self.summaries.insert(key, summary);
        summary
    }
}

/// `own` are all the program's functions, and `new` those to warn of.
pub fn tested_and_used_again<'p>(
    program: &'p Program,
    own: &[FunId],
    new: &[FunId],
    choosers: &mut Choosers<'p>,
    warnings: &mut Vec<Diagnostic>,
) {
    let mut has_marks = false;
    for rule in own.iter().flat_map(|&id| program[id].rules()) {
        rule.walk(&mut |expr| {
            if let ExprKind::Annotated(_, inner) = &expr.kind {
                has_marks |=
                    super::as_call(program, inner).is_none_or(|(id, _)| program[id].origin != Origin::Selector);
            }
        });
    }
    let (summaries, read_this_round) = Default::default();
    let mut analysis = Analysis { program, choosers, summaries, read_this_round, has_changed: has_marks };
    for _ in 0..MOST_ROUNDS {
        if std::mem::take(&mut analysis.has_changed) {
            analysis.read_this_round.clear();
            for &function in new {
                analysis.summary(function, None);
            }
        }
    }
    for Trap { value, by } in new.iter().filter_map(|&id| analysis.summaries.get(&(id, None))?.trap) {
        let by = by.filter(|&id| program[id].origin == Origin::Declared);
        let who = by.map_or("it is tested and then used again".to_owned(), |id| {
            format!("`{}` tests it and then uses it again", abbreviate(&program[id].name))
        });
        let warning = Diagnostic::warning(value, format!("this has marked choices in it, and {who}"));
        let hint = "put `ct` around it, so that what is used is what was tested";
        warnings
            .push(warning.label("each use chooses anew").hint(hint).replacing(super::annotated("ct", program, value)));
    }
}
