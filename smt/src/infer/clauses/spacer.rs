//! Asks Z3's Horn solver, Spacer, for lemmas that meet some demands. They are guesses like any other.

use std::sync::Arc;

use pcfc_core::Int;
use pcfc_core::stack::grow;
use rustc_hash::FxHashSet;
use z3::ast::{Ast, Bool, Dynamic, forall_const};
use z3::{DeclKind, SatResult};

use super::flatten::FlatRule;
use super::lemma::{Atom, Lemma};
use super::linear::Linear;
use super::oracle::instance;
use super::system::Call;
use crate::logic::Expr;
use crate::solver::{Session, Translation};

/// The most lemmas that one disjunction of a solution may become.
const SPREAD: usize = 64;

/// The lemmas that are known of each call in a rule.
type Known = Vec<Arc<[Lemma]>>;

pub struct Problem {
    pub rules: Vec<(Arc<FlatRule>, Known)>,
    /// Each unknown, applied to constants.
    pub unknowns: Vec<Call>,
    /// Whether lemmas are also generalised across each other (Krishnan, Chen, Shoham and Gurfinkel, 2020).
    pub global_guidance: bool,
    pub budget: u32,
}

pub enum Outcome {
    Solved(Vec<(usize, Vec<Lemma>)>),
    Unsolvable,
    Undecided,
}

impl Problem {
    pub fn solve(&self) -> Option<Outcome> {
        let solver = z3::Solver::new_for_logic("HORN")?;
        let mut params = Session::limits(self.budget);
        params.set_symbol("engine", "spacer");
        params.set_bool("spacer.global", self.global_guidance);
        // An unknown that these remove comes back with a quantifier in its solution.
        for transformation in ["xform.inline_linear", "xform.inline_eager", "xform.slice"] {
            params.set_bool(transformation, false);
        }
        solver.set_params(&params);
        let mut translation = Translation::default();
        for (rule, known) in &self.rules {
            for body in &rule.bodies {
                solver.assert(clause(rule, body, known, &mut translation)?);
            }
        }
        match solver.check() {
            SatResult::Unsat => Some(Outcome::Unsolvable),
            SatResult::Unknown => Some(Outcome::Undecided),
            SatResult::Sat => {
                let model = solver.get_model()?;
                let solution = self.unknowns.iter().map(|call| {
                    let arguments =
                        call.expr.parts().iter().map(|part| translation.any(part)).collect::<Option<_>>()?;
                    let formula = model.eval(&translation.any(&call.expr)?, false)?;
                    Some((call.unknown, Reader { arguments }.what_it_can(&formula)))
                });
                solution.collect::<Option<_>>().map(Outcome::Solved)
            }
        }
    }
}

fn clause(
    rule: &FlatRule,
    body: &[Expr],
    known: &[Arc<[Lemma]>],
    translation: &mut Translation,
) -> Option<Bool> {
    let mut premises: Vec<_> = body.iter().map(|fact| translation.bool(fact)).collect::<Option<_>>()?;
    for (call, lemmas) in rule.calls.iter().zip(known).filter(|(call, _)| body.contains(&call.expr)) {
        premises.push(instance(translation, &call.expr, lemmas)?);
    }
    let mut head = translation.bool(&rule.goal)?;
    let mut relations: FxHashSet<_> = rule.calls.iter().map(|call| &call.expr).collect();
    if rule.is_demand {
        premises.push(std::mem::replace(&mut head, Bool::from_bool(false)).not());
    } else {
        relations.insert(&rule.goal);
    }
    let constants = Expr::nodes(body.iter().chain([&rule.goal])).filter(|node| node.as_constant().is_some());
    let variables = constants.filter(|node| !relations.contains(node)).map(|node| translation.any(node));
    let variables: Vec<_> = variables.collect::<Option<_>>()?;
    let bound: Vec<&dyn Ast> = variables.iter().map(|variable| variable as _).collect();
    Some(forall_const(&bound, &[], &Bool::and(&premises).implies(head)))
}

/// Reads Z3's formulas over some arguments.
struct Reader {
    arguments: Vec<Dynamic>,
}

impl Reader {
    /// The conjuncts that lemmas can express.
    fn what_it_can(&self, formula: &Dynamic) -> Vec<Lemma> {
        match operator(formula) {
            Some(DeclKind::And) => {
                formula.children().iter().flat_map(|part| grow(|| self.what_it_can(part))).collect()
            }
            _ => self.lemmas(formula, true).unwrap_or_default(),
        }
    }

    /// Lemmas that all hold just when the formula has this value.
    fn lemmas(&self, formula: &Dynamic, value: bool) -> Option<Vec<Lemma>> {
        let (operator, parts) = (operator(formula)?, formula.children());
        let read = |part: &Dynamic, value| grow(|| self.lemmas(part, value));
        let branches = |test, (yes, if_yes), (no, if_no)| {
            Some(
                [
                    either(read(test, false)?, read(yes, if_yes)?)?,
                    either(read(test, true)?, read(no, if_no)?)?,
                ]
                .concat(),
            )
        };
        match (operator, parts.as_slice()) {
            (DeclKind::Not, [part]) => read(part, !value),
            (DeclKind::True | DeclKind::False | DeclKind::And | DeclKind::Or, _) => {
                let parts: Vec<_> = parts.iter().map(|part| read(part, value)).collect::<Option<_>>()?;
                match matches!(operator, DeclKind::True | DeclKind::And) == value {
                    true => Some(parts.concat()),
                    false => parts.into_iter().try_fold(vec![Lemma::default()], either),
                }
            }
            (DeclKind::Ite, [test, yes, no]) => branches(test, (yes, value), (no, value)),
            (DeclKind::Eq, [left, right]) if left.as_bool().is_some() => {
                branches(left, (right, value), (right, !value))
            }
            _ => {
                let atom = self.atom(formula, operator, &parts)?;
                Some(Lemma::any([if value { atom } else { atom.negated() }]).into_iter().collect())
            }
        }
    }

    fn atom(&self, formula: &Dynamic, relation: DeclKind, parts: &[Dynamic]) -> Option<Atom> {
        let [left, right] = parts else { return Some(Atom::Flag(self.position(formula)?, true)) };
        for (remainder, other) in [(left, right), (right, left)] {
            if relation == DeclKind::Eq && operator(remainder) == Some(DeclKind::Mod) {
                let [dividend, modulus] = [0, 1].map(|index| self.sum(&remainder.nth_child(index)?));
                let (modulus, other) = (modulus?.as_number()?.clone(), self.sum(other)?);
                let in_range = (Int::ZERO..modulus.clone()).contains(other.as_number()?);
                return in_range.then_some(Atom::multiple(&dividend?.minus(&other), &modulus.max(Int::ONE)));
            }
        }
        let difference = self.sum(left)?.minus(&self.sum(right)?);
        match relation {
            DeclKind::Eq => Some(Atom::zero(&difference)),
            DeclKind::Ge => Some(Atom::bound(&difference)),
            DeclKind::Lt => Some(Atom::bound(&difference).negated()),
            DeclKind::Le => Some(Atom::bound(&difference.negated())),
            DeclKind::Gt => Some(Atom::bound(&difference.negated()).negated()),
            _ => None,
        }
    }

    fn sum(&self, term: &Dynamic) -> Option<Linear> {
        let operator = operator(term)?;
        let parts: Vec<_> =
            term.children().iter().map(|part| grow(|| self.sum(part))).collect::<Option<_>>()?;
        match (operator, parts.as_slice()) {
            (DeclKind::Anum, _) => term.as_int()?.as_i64().map(Linear::number),
            (DeclKind::Add, _) => Some(parts.iter().fold(Linear::default(), |sum, part| sum.plus(part))),
            (DeclKind::Mul, _) => {
                parts.iter().try_fold(Linear::number(1), |product, part| product.product(part))
            }
            (DeclKind::Sub, [left, right]) => Some(left.minus(right)),
            (DeclKind::Uminus, [part]) => Some(part.negated()),
            _ => self.position(term).map(Linear::variable),
        }
    }

    fn position(&self, term: &Dynamic) -> Option<usize> {
        self.arguments.iter().position(|argument| argument == term)
    }
}

/// A quantifier has none.
fn operator(formula: &Dynamic) -> Option<DeclKind> {
    formula.safe_decl().ok().map(|declaration| declaration.kind())
}

fn either(left: Vec<Lemma>, right: Vec<Lemma>) -> Option<Vec<Lemma>> {
    let pairs =
        left.iter().flat_map(|a| right.iter().filter_map(|b| Lemma::any(a.0.iter().chain(&b.0).cloned())));
    (left.len() * right.len() <= SPREAD).then(|| pairs.collect())
}
