//! What a replay keeps track of, and the details of a blame that follow from it.

use pcfc_core::notation::Style;
use pcfc_core::{Datum, Literal, Span, Term, TermKind, Var};
use rustc_hash::FxHashSet;

use super::explain::Refusal;
use super::guards::Guard;
use super::value::{Counted, Env, Kind, Value};
use super::{Halt, Lane, LaneEvaluator};
use crate::eval::ir::{Coercion, Expr, ExprId, Shape};
use crate::eval::observe::Store;
use crate::eval::{Details, FalseTest, Position};

/// Every call, and every step of a cast into data. Each has the number of the one that it was made in.
pub struct History<'a> {
    calls: Vec<(u32, ExprId)>,
    steps: Vec<(u32, (Shape, u32))>,
    /// Whether the user wrote the code at a place.
    is_own: &'a dyn Fn(Span) -> bool,
}

/// The innermost call that is under way, and the innermost step. They count from 1, and 0 is none.
#[derive(Clone, Copy, Default)]
pub struct Bearings {
    call: u32,
    step: u32,
}

impl Bearings {
    pub fn outside_data(self) -> Self {
        Self { step: 0, ..self }
    }
}

impl<'a> History<'a> {
    pub fn new(is_own: &'a dyn Fn(Span) -> bool) -> Self {
        Self { calls: vec![], steps: vec![], is_own }
    }
}

/// From the entry with this number outwards.
fn chain<T>(entries: &[(u32, T)], number: u32) -> impl Iterator<Item = &T> {
    let entry = |number: u32| entries.get(number.checked_sub(1)? as usize);
    std::iter::successors(entry(number), move |(outer, _)| entry(*outer)).map(|(_, it)| it)
}

/// How a false expression leads to the next.
enum Descent {
    /// To a side of `&&`.
    Conjunct(Lane),
    /// To the body of a function.
    Call(Lane),
    /// To a branch, an arm, or what a cast or a `let` surrounds.
    Result(Lane),
}

impl LaneEvaluator<'_, '_> {
    pub(super) fn note_call(&mut self, call: ExprId) {
        if let Some(History { calls, .. }) = &mut self.history {
            calls.push((self.bearings.call, call));
            self.bearings.call = calls.len() as u32;
        }
    }

    pub(super) fn in_field(&mut self, outer: Bearings, shape: Shape, field: usize) -> Bearings {
        let Some(History { steps, .. }) = &mut self.history else { return outer };
        steps.push((outer.step, (shape, field as u32)));
        Bearings { step: steps.len() as u32, ..outer }
    }

    pub(super) fn nested_at<T>(
        &mut self,
        bearings: Bearings,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let outer = std::mem::replace(&mut self.bearings, bearings);
        let result = self.nested(work);
        self.bearings = outer;
        result
    }

    pub(super) fn details(&mut self, history: &History, refusal: &Refusal) -> Details {
        let (mut details, mut cells, mut seen) = (Details::default(), 0, FxHashSet::default());
        let steps: Vec<_> = chain(&history.steps, refusal.bearings.step).collect();
        for &(shape, field) in steps.into_iter().rev() {
            match &self.ir[shape] {
                Some(constructor) => {
                    Position::enter(&mut details.place, &mut cells, constructor, field as usize)
                }
                None => details.place.push(Position::Part(field as usize)),
            }
        }
        let calls = chain(&history.calls, refusal.bearings.call).filter_map(|call| self.ir.term(*call));
        details.calls =
            calls.filter(|call| (history.is_own)(call.span()) && seen.insert(call.span())).cloned().collect();
        let [conjunct, inner] = self.false_tests(history, refusal);
        details.conjunct =
            conjunct.and_then(|lane| self.false_test(&lane, &self.ir[refusal.check].spellings));
        details.inner_test = inner.and_then(|lane| self.false_test(&lane, &[]));
        details
    }

    /// Follows a false predicate inwards. It gives the last conjunct before any call, and the last test after one.
    fn false_tests(
        &mut self,
        history: &History,
        Refusal { check, value, env, .. }: &Refusal,
    ) -> [Option<Lane>; 2] {
        let mut next = self.ir.coercions.iter().find_map(|coercion| match coercion {
            Coercion::Refine { local, predicate, check: own, .. } if own == check => {
                let env = env.clone().with(*local, value.clone());
                Some(Descent::Result(Lane { expr: *predicate, env, guard: Guard::ALWAYS }))
            }
            _ => None,
        });
        let ([mut conjunct, mut inner], mut is_in_call) = ([None, None], false);
        while let Some(descent) = next {
            let is_conjunct = matches!(descent, Descent::Conjunct(_));
            is_in_call |= matches!(descent, Descent::Call(_));
            let (Descent::Conjunct(lane) | Descent::Call(lane) | Descent::Result(lane)) = descent;
            next = self.descend(&lane);
            let term = self.ir.term(lane.expr).filter(|term| !matches!(term.kind(), TermKind::Literal(_)));
            let is_test = is_conjunct || matches!(next, None | Some(Descent::Call(_)));
            match term {
                Some(_) if !is_in_call && is_conjunct => conjunct = Some(lane),
                Some(term) if is_in_call && is_test && (history.is_own)(term.span()) => inner = Some(lane),
                Some(_) | None => {}
            }
        }
        [conjunct, inner]
    }

    /// The one part of a false expression that makes it so. `a || b` has none.
    fn descend(&mut self, Lane { expr, env, guard }: &Lane) -> Option<Descent> {
        let (ir, guard) = (self.ir, *guard);
        let lane = |expr: ExprId, env: &Env| Lane { expr, env: env.clone(), guard };
        let is = |expr: ExprId, truth: bool| matches!(ir.term(expr).map(Term::kind), Some(TermKind::Literal(Literal::Bool(own))) if *own == truth);
        Some(match &ir[*expr] {
            Expr::If(test, yes, no) if is(*no, false) => {
                Descent::Conjunct(lane(if self.value_of(*test, env)?.is_true() { *yes } else { *test }, env))
            }
            Expr::If(_, yes, _) if is(*yes, true) => return None,
            Expr::If(test, yes, no) => {
                Descent::Result(lane(if self.value_of(*test, env)?.is_true() { *yes } else { *no }, env))
            }
            Expr::Let(local, value, body) => {
                Descent::Result(lane(*body, &env.clone().with(*local, self.value_of(*value, env)?)))
            }
            Expr::LetRec(group, body) => {
                Descent::Result(lane(*body, &self.with_group(*expr, &env.only(&group.captures), env.clone())))
            }
            Expr::Match(subject, arms) => {
                let subject = self.value_of(*subject, env)?;
                Descent::Result(arms.iter().find_map(|arm| {
                    let env = self
                        .matches(arm.pattern, &subject)
                        .then(|| self.bind(arm.pattern, &subject, env.clone()))?;
                    let holds = |test| self.value_of(test, &env).is_some_and(|it| it.is_true());
                    arm.guard.is_none_or(holds).then(|| lane(arm.body, &env))
                })?)
            }
            Expr::App(function, argument) => {
                let (function, argument) = (self.value_of(*function, env)?, self.value_of(*argument, env)?);
                self.meter.spend(1).ok()?;
                Descent::Call(self.body(closure_in(&function)?, argument, guard)?)
            }
            Expr::Cast(inner, _) | Expr::Proj(_, inner) => Descent::Result(lane(*inner, env)),
            Expr::Pair(pair) => Descent::Result(lane(pair.halves[0], env)),
            Expr::Int(_)
            | Expr::String(_)
            | Expr::Var(_)
            | Expr::Lambda(_)
            | Expr::Prim(..)
            | Expr::Construct(..)
            | Expr::Unreachable(..)
            | Expr::Instance(_) => return None,
        })
    }

    fn value_of(&mut self, expr: ExprId, env: &Env) -> Option<Value> {
        self.evaluate(expr, env.clone(), Guard::ALWAYS).ok().filter(|value| !value.is_dead())
    }

    fn false_test(&self, Lane { expr, env, .. }: &Lane, spellings: &[(Var, Term)]) -> Option<FalseTest> {
        let test = self.ir.term(*expr)?.essence();
        let text = |term: &Term| {
            spellings
                .iter()
                .fold(term.clone(), |term, (var, shown)| term.substitute(var, shown))
                .to_text(Style::Surface)
        };
        let (mut unseen, mut variables, mut pending) = (test.free_vars().to_vec(), vec![], vec![*expr]);
        while let Some(part) = pending.pop() {
            match (&self.ir[part], self.ir.term(part)) {
                (Expr::Var(variable), Some(term)) => {
                    let term = term.essence();
                    let is_new = unseen.extract_if(.., |var| term.free_vars().contains(var)).count() > 0;
                    let value =
                        self.lookup(*variable, env).filter(|_| is_new).map(|it| Counted.shown(self.ir, &it));
                    variables
                        .extend(value.filter(|it| *it != Datum::Function).map(|it| (text(&term).into(), it)));
                }
                (Expr::Lambda(lambda), _) => pending.push(lambda.body),
                (other, _) => pending.extend(other.children().into_iter().rev()),
            }
        }
        Some(FalseTest { text: text(&test), at: self.ir.term(*expr)?.span(), variables })
    }
}

/// The code under the casts, pairs and facets of a function. All have the same essence.
fn closure_in(mut function: &Value) -> Option<&Value> {
    loop {
        function = match function.kind()? {
            Kind::Closure { .. } => return Some(function),
            Kind::Delayed(layer) => &layer.function,
            Kind::CastPair(made) => &made.0,
            Kind::Pair(left, _) => left,
            Kind::Facets(facets) => &facets.first()?.1,
            Kind::Big(_) | Kind::String(_) | Kind::Data(..) => return None,
        };
    }
}
