//! Asks the solver for an input that takes a detour.

use pcfc_core::{Int, Literal, Prim};
use rustc_hash::FxHashMap;

use super::frontier::Detour;
use super::symbolic::{Atom, Condition, Sign, Slot, Sum};
use crate::Solver;
use crate::logic::{Expr, Sort};
use crate::solver::Answer;

/// In the solver's resource units. A harder question is better left to other inputs.
const QUERY_BUDGET: u32 = 30_000;

/// The numbers that the slots of the detour's input must take instead.
pub fn solve(detour: &Detour, solver: &mut Solver) -> Option<Vec<(Slot, Int)>> {
    let mut unknowns = Unknowns::default();
    let mut assertions: Vec<_> =
        detour.conditions().iter().map(|condition| unknowns.condition(condition)).collect();
    let mut slots: Vec<_> = unknowns.0.into_iter().collect();
    slots.sort_unstable_by_key(|(slot, _)| *slot);
    let parts = detour.input().parts();
    for (slot, unknown) in &slots {
        if let Some(count) = parts[*slot].shape.alternatives() {
            assertions.push(unknown.is_natural().and(&unknown.less_than(&Expr::int(count))));
        }
    }
    let (slots, wanted): (Vec<_>, Vec<_>) = slots.into_iter().unzip();
    let Answer::Satisfiable(values) = solver.check(&assertions, &wanted, QUERY_BUDGET) else { return None };
    let number =
        |(slot, value)| if let Some(Literal::Int(value)) = value { Some((slot, value)) } else { None };
    slots.into_iter().zip(values).map(number).collect()
}

#[derive(Default)]
struct Unknowns(FxHashMap<Slot, Expr>);

impl Unknowns {
    fn condition(&mut self, condition: &Condition) -> Expr {
        let (sum, zero) = (self.sum(&condition.sum), Expr::int(0));
        match condition.sign {
            Sign::Zero => sum.equals(&zero),
            Sign::NotZero => !&sum.equals(&zero),
            Sign::Positive => zero.less_than(&sum),
            Sign::NotPositive => sum.at_most(&zero),
        }
    }

    fn sum(&mut self, sum: &Sum) -> Expr {
        sum.terms.iter().fold(Expr::int(sum.constant.clone()), |total, (coefficient, atom)| {
            &total + &(&Expr::int(coefficient.clone()) * &self.atom(atom))
        })
    }

    fn atom(&mut self, atom: &Atom) -> Expr {
        match atom {
            Atom::Slot(slot) => {
                self.0.entry(*slot).or_insert_with(|| Expr::fresh("input", Sort::Int)).clone()
            }
            Atom::Nonlinear(prim, left, right) => {
                let (left, right) = (self.sum(left), self.sum(right));
                match prim {
                    Prim::Divide => left.divide(&right),
                    Prim::Modulo => left.modulo(&right),
                    _ => &left * &right,
                }
            }
        }
    }
}
