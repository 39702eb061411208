//! Lazy loops in rules that no automaton can follow, such as comments that nest.
//!
//! The loop is kept from drawing the character that its terminator starts with. That loses some texts, and is safe.

use crate::charset::CharSet;
use crate::expr::Expr;
use crate::graph::Graph;

pub struct Taming {
    sets: Vec<Option<CharSet>>,
    firsts: Vec<CharSet>,
}

impl Taming {
    pub fn new(graph: &Graph) -> Self {
        let firsts = graph.solve(CharSet::default(), |rule, known| first_characters(graph.bodies[rule], known));
        Taming { sets: graph.sets(), firsts }
    }

    pub fn apply(&self, expr: &Expr) -> Expr {
        let expr = expr.map_parts(|part| self.apply(part));
        let Expr::Sequence(mut parts) = expr else { return expr };
        for place in 1..parts.len() {
            let terminator = first_characters(&parts[place], &self.firsts);
            if let Expr::Repeat(inner, count) = &parts[place - 1]
                && count.is_lazy
            {
                parts[place - 1] = self.avoiding(inner, &terminator).repeat(*count);
            }
        }
        Expr::sequence(parts)
    }

    fn avoiding(&self, inner: &Expr, terminator: &CharSet) -> Expr {
        let alternatives = if let Expr::Choice(parts) = inner { parts } else { std::slice::from_ref(inner) };
        // What starts a longer alternative, such as an escape or an inner comment, must not be left half done either.
        let longer = alternatives.iter().filter(|it| it.as_set(&self.sets).is_none());
        let openers = Vec::from_iter(longer.map(|it| first_characters(it, &self.firsts)));
        let avoided = CharSet::union(openers.iter().chain([terminator]));
        Expr::choice(alternatives.iter().map(|alternative| match alternative.as_set(&self.sets) {
            Some(set) if set.len() > avoided.len() => Expr::set(set.without(&avoided)),
            _ => alternative.clone(),
        }))
    }
}

fn first_characters(expr: &Expr, of_rule: &[CharSet]) -> CharSet {
    let is_optional = |part: &Expr| matches!(part, Expr::Repeat(_, count) if count.least == 0);
    let parts = match expr {
        Expr::Text(text) => return CharSet::of_chars(text.chars().take(1)),
        Expr::AnyCase(text) => {
            return CharSet::of_chars(text.chars().take(1).flat_map(|c| [c, c.to_ascii_uppercase()]));
        }
        Expr::Set(set) => return set.clone(),
        Expr::Ref(rule) => return of_rule[*rule].clone(),
        Expr::Sequence(parts) => &parts[..parts.len().min(parts.iter().take_while(|it| is_optional(it)).count() + 1)],
        _ => expr.parts(),
    };
    CharSet::union(&Vec::from_iter(parts.iter().map(|part| first_characters(part, of_rule))))
}
