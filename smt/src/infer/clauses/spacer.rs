//! Asks Z3's Horn solver, Spacer, for lemmas that meet some demands. They are guesses like any other.

use std::rc::Rc;

use pcfc_core::Int;
use pcfc_core::stack::grow;
use rustc_hash::FxHashSet;

use super::flatten::FlatRule;
use super::lemma::{Atom, Lemma};
use super::linear::Linear;
use super::oracle::instance;
use super::system::Call;
use crate::Solver;
use crate::logic::{Expr, Kind, Op, Sort};
use crate::solver::{HornAnswer, HornClause};

/// The most lemmas that one disjunction of a solution may become.
const SPREAD: usize = 64;

/// The lemmas that are known of each call in a rule.
type Known = Vec<Rc<[Lemma]>>;

pub struct Problem {
    pub rules: Vec<(Rc<FlatRule>, Known)>,
    /// Each unknown, applied to constants.
    pub unknowns: Vec<Call>,
    pub global_guidance: bool,
    pub budget: u32,
}

pub enum Outcome {
    Solved(Vec<(usize, Vec<Lemma>)>),
    Unsolvable,
    Undecided,
}

impl Problem {
    pub fn solve(&self, solver: &mut Solver) -> Outcome {
        let bodies =
            self.rules.iter().flat_map(|(rule, known)| rule.bodies.iter().map(move |it| (rule, it, known)));
        let clauses: Vec<_> = bodies.map(|(rule, body, known)| clause(rule, body, known)).collect();
        let unknowns: Vec<_> = self.unknowns.iter().map(|call| call.expr.clone()).collect();
        let read = |(call, conjuncts): (&Call, Vec<Expr>)| {
            let reader = Reader { arguments: call.expr.parts() };
            (call.unknown, conjuncts.iter().filter_map(|it| reader.lemmas(it, true)).flatten().collect())
        };
        match solver.solve_horn(&clauses, &unknowns, self.global_guidance, self.budget) {
            HornAnswer::Solved(all) => Outcome::Solved(self.unknowns.iter().zip(all).map(read).collect()),
            HornAnswer::Unsolvable => Outcome::Unsolvable,
            HornAnswer::Unknown => Outcome::Undecided,
        }
    }
}

fn clause(rule: &FlatRule, body: &[Expr], known: &[Rc<[Lemma]>]) -> HornClause {
    let mut premises = body.to_vec();
    for (call, lemmas) in rule.calls.iter().zip(known).filter(|(call, _)| body.contains(&call.expr)) {
        premises.push(instance(&call.expr, lemmas));
    }
    let mut head = rule.goal.clone();
    let mut relations: FxHashSet<_> = rule.calls.iter().map(|call| &call.expr).collect();
    if rule.is_demand {
        premises.push(!&std::mem::replace(&mut head, Expr::bool(false)));
    } else {
        relations.insert(&rule.goal);
    }
    let formula = Expr::all(premises).implies(&head);
    let variables =
        Expr::nodes([&formula]).filter(|it| it.as_constant().is_some() && !relations.contains(it));
    HornClause { variables: variables.cloned().collect(), formula }
}

/// Reads formulas over some arguments.
struct Reader<'a> {
    arguments: &'a [Expr],
}

impl Reader<'_> {
    /// Lemmas that all hold just when the formula has this value.
    fn lemmas(&self, formula: &Expr, value: bool) -> Option<Vec<Lemma>> {
        let read = |part: &Expr, value| grow(|| self.lemmas(part, value));
        let branches = |test, (yes, if_yes), (no, if_no)| {
            let when_true = either(read(test, false)?, read(yes, if_yes)?)?;
            Some([when_true, either(read(test, true)?, read(no, if_no)?)?].concat())
        };
        match (formula.kind(), formula.parts()) {
            (Kind::Bool(truth), _) => Some(Vec::from_iter((*truth != value).then(Lemma::default))),
            (Kind::Op(Op::Not, _), [part]) => read(part, !value),
            (Kind::Op(op @ (Op::And | Op::Or), _), parts) => {
                let parts: Vec<_> = parts.iter().map(|part| read(part, value)).collect::<Option<_>>()?;
                match (*op == Op::And) == value {
                    true => Some(parts.concat()),
                    false => parts.into_iter().try_fold(vec![Lemma::default()], either),
                }
            }
            (Kind::Op(Op::IfThenElse, _), [test, yes, no]) => branches(test, (yes, value), (no, value)),
            (Kind::Op(Op::Equal, _), [left, right]) if left.sort() == Sort::Bool => {
                branches(left, (right, value), (right, !value))
            }
            _ => {
                let atom = self.atom(formula)?;
                Some(Lemma::any([if value { atom } else { atom.negated() }]).into_iter().collect())
            }
        }
    }

    fn atom(&self, formula: &Expr) -> Option<Atom> {
        match (formula.kind(), formula.parts()) {
            (Kind::Op(Op::LessOrEqual, _), [low, high]) => {
                Some(Atom::bound(&self.sum(high)?.minus(&self.sum(low)?)))
            }
            (Kind::Op(Op::Equal, _), [left, right]) => (self.congruence(left, right))
                .or_else(|| self.congruence(right, left))
                .or_else(|| Some(Atom::zero(&self.sum(left)?.minus(&self.sum(right)?)))),
            _ => Some(Atom::Flag(self.position(formula)?, true)),
        }
    }

    fn congruence(&self, remainder: &Expr, value: &Expr) -> Option<Atom> {
        let (Kind::Op(Op::Modulo, _), [dividend, modulus]) = (remainder.kind(), remainder.parts()) else {
            return None;
        };
        let (modulus, value) = (modulus.as_int()?, value.as_int()?);
        (&Int::ZERO..modulus).contains(&value).then_some(())?;
        Some(Atom::multiple(&self.sum(dividend)?.offset(-value), modulus))
    }

    fn sum(&self, term: &Expr) -> Option<Linear> {
        let sum = |part| grow(|| self.sum(part));
        match (term.kind(), term.parts()) {
            (Kind::Int(value), _) => Some(Linear::number(value.clone())),
            (Kind::Op(Op::Add, _), [left, right]) => Some(sum(left)?.plus(&sum(right)?)),
            (Kind::Op(Op::Subtract, _), [left, right]) => Some(sum(left)?.minus(&sum(right)?)),
            (Kind::Op(Op::Multiply, _), [left, right]) => sum(left)?.product(&sum(right)?),
            _ => self.position(term).map(Linear::variable),
        }
    }

    fn position(&self, term: &Expr) -> Option<usize> {
        self.arguments.iter().position(|argument| argument == term)
    }
}

fn either(left: Vec<Lemma>, right: Vec<Lemma>) -> Option<Vec<Lemma>> {
    let pairs =
        left.iter().flat_map(|a| right.iter().filter_map(|b| Lemma::any(a.0.iter().chain(&b.0).cloned())));
    (left.len() * right.len() <= SPREAD).then(|| pairs.collect())
}
