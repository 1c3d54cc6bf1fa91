//! The path of one run: the branches that another input could have taken the other way.

use pcfc_core::{CastId, Int, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::symbolic::{Atom, Condition, Sign, Slot, Truth};

/// Later branches are not recorded. A solution that ignores them is only a worse guess.
const MAX_BRANCHES: usize = 200;

/// Where a branch is. One predicate is a different point in each cast that runs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BranchPoint {
    pub span: Span,
    pub cast: Option<CastId>,
    /// Tells apart the tests of one expression, such as the arms of a `match`.
    pub test: usize,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub site: BranchPoint,
    pub taken: bool,
    /// It held in this run.
    pub condition: Condition,
}

#[derive(Default)]
pub struct Path {
    branches: Vec<Branch>,
    known: FxHashSet<Condition>,
    bounds: FxHashMap<Slot, Bounds>,
    turns: FxHashSet<(BranchPoint, bool)>,
}

impl Path {
    /// Notes that the run branches on `truth`, unless the earlier branches plainly decide it.
    pub fn branch(&mut self, site: BranchPoint, truth: &Truth) {
        let Some(shadow) = &truth.shadow else { return };
        let new_turn = self.turns.insert((site, truth.value));
        if self.branches.len() >= MAX_BRANCHES * if new_turn { 2 } else { 1 } {
            return;
        }
        let condition = if truth.value { shadow.clone() } else { shadow.negated() };
        if self.narrows(&condition) && self.known.insert(condition.clone()) {
            self.branches.push(Branch { site, taken: truth.value, condition });
        }
    }

    pub fn into_branches(self) -> Vec<Branch> {
        self.branches
    }

    /// Whether `condition` may say more than the bounds on the slots do. It is added to them.
    fn narrows(&mut self, condition: &Condition) -> bool {
        if let [(coefficient, Atom::Slot(slot))] = &condition.sum.terms[..]
            && let Some(rising) = [Int::NEG_ONE, Int::ONE].iter().position(|unit| unit == coefficient)
        {
            let root = -(coefficient * &condition.sum.constant);
            return self.bounds.entry(*slot).or_default().narrow(root, condition.sign, rising == 1);
        }
        !condition.sum.slots().iter().all(|slot| self.bounds.get(slot).is_some_and(Bounds::is_point))
    }
}

#[derive(Default)]
struct Bounds {
    low: Option<Int>,
    high: Option<Int>,
}

impl Bounds {
    fn is_point(&self) -> bool {
        self.low.is_some() && self.low == self.high
    }

    /// Adds that `slot - root`, or if not `rising` its negation, has `sign`. The answer is whether that is news.
    fn narrow(&mut self, root: Int, sign: Sign, rising: bool) -> bool {
        match (sign, rising) {
            (Sign::Zero, _) => self.raise(root.clone()) | self.lower(root),
            (Sign::Positive, true) => self.raise(root + 1),
            (Sign::Positive, false) => self.lower(root - 1),
            (Sign::NotPositive, true) => self.lower(root),
            (Sign::NotPositive, false) => self.raise(root),
            (Sign::NotZero, _) if self.low.as_ref() == Some(&root) => self.raise(root + 1),
            (Sign::NotZero, _) if self.high.as_ref() == Some(&root) => self.lower(root - 1),
            (Sign::NotZero, _) => {
                self.low.as_ref().is_none_or(|low| *low < root)
                    && self.high.as_ref().is_none_or(|high| root < *high)
            }
        }
    }

    fn raise(&mut self, low: Int) -> bool {
        let tighter = self.low.as_ref().is_none_or(|old| *old < low);
        if tighter {
            self.low = Some(low);
        }
        tighter
    }

    fn lower(&mut self, high: Int) -> bool {
        let tighter = self.high.as_ref().is_none_or(|old| high < *old);
        if tighter {
            self.high = Some(high);
        }
        tighter
    }
}

#[cfg(test)]
mod tests {
    use super::super::symbolic::Number;
    use super::*;

    fn recorded(tests: &[Truth]) -> Vec<usize> {
        let mut path = Path::default();
        for (test, truth) in tests.iter().enumerate() {
            path.branch(BranchPoint { span: Span::NOWHERE, cast: None, test }, truth);
        }
        path.into_branches().iter().map(|branch| branch.site.test).collect()
    }

    #[test]
    fn decided_branches_are_left_out() {
        let (n, number) = (Number::input(0, 5.into()), Number::constant);
        let tests = [
            n.at_most(&number(2)),
            number(1).at_most(&n),
            n.equals(&number(0)),
            n.equals(&number(9)),
            n.equals(&number(9)),
            n.at_most(&number(5)),
            number(5).at_most(&n),
            n.multiply(&n).equals(&number(25)),
        ];
        assert_eq!(recorded(&tests), [0, 3, 5, 6]);
    }
}
