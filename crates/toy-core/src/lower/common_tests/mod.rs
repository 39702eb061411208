//! Calls that the conditions of several rules test, written once in front of the choice among those rules.
//!
//! ```text
//! keep P [X | Xs] = [X | keep P Xs] <== P X           let T = P X in    [X | keep P Xs] <== T
//! keep P [X | Xs] = keep P Xs       <== not (P X)                     | keep P Xs       <== not T
//! ```
//!
//! The optimiser can then see that the rules exclude each other. This is only an offer: unless it helps to turn the choice
//! into a test, the optimiser refuses it, and the program is lowered again without it.

mod finding;

use super::{Lowerer, Regime, Want};
use crate::ir::CommonTest;
use crate::{Atom, Sharing};
use finding::{Matching, Use, find_common_tests};
use rustc_hash::{FxHashMap, FxHashSet};
use toy_front::Expr;
use toy_syntax::Span;

#[derive(Default)]
pub(super) struct CommonTests {
    /// The calls for which no offer is made. With `None`, none is made anywhere.
    refused: Option<FxHashSet<Span>>,
    /// The variable that stands for each use, by the address of its expression, until that use has been written.
    stand_ins: FxHashMap<*const Expr, Atom>,
}

impl CommonTests {
    pub fn except(refused: Option<&FxHashSet<Span>>) -> Self {
        CommonTests { refused: refused.cloned(), stand_ins: FxHashMap::default() }
    }

    pub fn take_stand_in(&mut self, expr: &Expr) -> Option<Atom> {
        self.stand_ins.remove(&std::ptr::from_ref(expr))
    }

    /// A use that has moved to a function of its own cannot see the variable.
    pub fn leave_function(&mut self) {
        self.stand_ins.clear();
    }
}

impl<'p> Lowerer<'p> {
    /// Writes the calls that several of these rules test. Gives the first place of each, which names its offer.
    pub(super) fn offer_common_tests(&mut self, rules: &[Matching<'_, 'p>], regime: Regime) -> Vec<Span> {
        let (Some(refused), Regime::CallTime) = (&self.common_tests.refused, regime) else { return Vec::new() };
        let mut common = find_common_tests(self.program, rules);
        common.retain(|uses| !refused.contains(&uses[0].call.span));
        for uses in &common {
            let Use { rule, call, .. } = uses[0];
            let test = self.delay(Sharing::Shared, |lowerer| {
                lowerer.variables.extend(rules[rule].1.iter().copied());
                lowerer.tail(call, regime, Want::Value)
            });
            let offer = CommonTest { offer: call.span, decides: false };
            self.code.function_mut().facts.common_tests.extend(test.var().map(|var| (var, offer)));
            self.common_tests.stand_ins.extend(uses.iter().map(|it| (std::ptr::from_ref(it.call), test)));
        }
        common.iter().map(|uses| uses[0].call.span).collect()
    }
}
