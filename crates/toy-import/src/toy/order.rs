//! Orders alternatives so that taking the first one everywhere comes to an end.
//!
//! Depth-first search takes that one first, and shrinking moves towards it. With `e : e '+' e | N` as it stands, the
//! search would never give an answer. Rules that end already keep their author's order.

use crate::expr::Expr;
use crate::grammar::Grammar;
use crate::graph::depth;

pub fn put_endings_first(grammar: &mut Grammar) {
    let graph = grammar.graph();
    let depths = graph.depths();
    let ends = graph.solve(false, |rule, known| first_choices_end(graph.bodies[rule], known));
    for rule in &mut grammar.rules {
        rule.body = reordered(&rule.body, &ends, &depths);
    }
}

fn first_choices_end(expr: &Expr, ends: &[bool]) -> bool {
    match expr {
        Expr::Ref(rule) => ends[*rule],
        Expr::Choice(parts) => parts.first().is_some_and(|first| first_choices_end(first, ends)),
        Expr::Repeat(_, count) if count.least == 0 => true,
        _ => expr.parts().iter().all(|part| first_choices_end(part, ends)),
    }
}

/// The shallowest alternative leads only to shallower rules, so moving it to the front makes a rule end.
fn reordered(expr: &Expr, ends: &[bool], depths: &[Option<usize>]) -> Expr {
    let mut result = expr.map_parts(|part| reordered(part, ends, depths));
    if !first_choices_end(&result, ends)
        && let Expr::Choice(parts) = &mut result
        && let Some(shallowest) = (0..parts.len()).min_by_key(|&place| depth(&parts[place], depths))
    {
        parts[..=shallowest].rotate_right(1);
    }
    result
}
