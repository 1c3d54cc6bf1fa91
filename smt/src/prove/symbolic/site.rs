//! What a visit finds: each cast of the item, with the condition under which it cannot fail.

use pcfc_core::{Cast, Name, Span, Term, Type, Var};

use super::Executor;
use super::cast::Purpose;
use super::effort::Mode;
use super::env::{Entry, Env};
use super::ty::{Form, Ty};
use super::value::{Value, Wrapper};
use crate::logic::Expr;
use crate::prove::Partiality;
use crate::prove::uses::Situation;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// For the sites in order, whether to leave out the condition. Every visit of an item finds the same sites.
    pub settled: Vec<bool>,
}

#[derive(Debug, Default)]
pub struct Walk {
    pub sites: Vec<Site>,
    pub preconditions: Vec<Precondition>,
    /// Whether more effort would have shown more.
    pub cut_short: bool,
}

/// A cast at one place. It may have several: one for each copy, and for each argument that it waits for.
#[derive(Debug)]
pub struct Site {
    pub cast: Cast,
    pub subject: Term,
    pub definition: Option<Var>,
    pub condition: Option<Condition>,
}

/// The cast cannot fail if the facts imply the goal.
#[derive(Debug)]
pub struct Condition {
    pub facts: Vec<Expr>,
    pub goal: Expr,
    /// The scalar variables that the cast mentions, and whether each is a character.
    pub variables: Vec<(Name, Expr, bool)>,
    /// The leading parameters of the top-level function.
    pub parameters: Vec<Option<Expr>>,
    pub doubtful_calls: Vec<DoubtfulCall>,
    /// A function in the question that was not unfolded, since it is not seen to end.
    pub opaque: Option<Partiality>,
    /// Whether the goal is harder than the cast, because the executor did not follow all of it.
    pub gave_up: bool,
}

/// A call that a predicate makes, and that may not return.
#[derive(Debug)]
pub struct DoubtfulCall {
    /// The formula which says that it does.
    pub returns: Expr,
    pub callee: Option<Name>,
    pub partial: Option<Partiality>,
}

/// What a function's body may assume of its parameters, under one conjunct.
#[derive(Debug)]
pub struct Precondition {
    pub function: Name,
    pub at: Span,
    pub contracts: Vec<Type>,
    pub facts: Vec<Expr>,
}

/// The state of a visit.
#[derive(Default)]
pub(super) struct Progress {
    request: Request,
    /// The length of the trace before the item.
    first_local: usize,
    sites: Vec<Site>,
    pub preconditions: Vec<Precondition>,
    pub definition: Option<Var>,
    pub parameters: Vec<Value>,
    /// The recursive functions that were not unfolded, by their essences.
    pub opaque: Vec<(Expr, Partiality)>,
    pub doubtful_calls: Vec<DoubtfulCall>,
    pub gave_up: bool,
}

impl Progress {
    pub fn new(request: Request, first_local: usize) -> Self {
        Self { request, first_local, ..Self::default() }
    }

    pub fn finish(self, cut_short: bool) -> Walk {
        Walk { sites: self.sites, preconditions: self.preconditions, cut_short }
    }
}

impl Executor<'_> {
    pub(super) fn visit_cast(&mut self, subject: &Term, cast: &Cast, value: &Value, env: &Env) {
        self.site(subject, cast, &[], env, |this| {
            this.convert(value.clone(), &Ty::new(&cast.from, env), &Ty::new(&cast.to, env), Purpose::Prove);
        });
    }

    /// A cast that is called on the spot needs to hold for these arguments only. An argument may never return,
    /// so the checks before it are proved without what it shows. The answer is the function and the arguments.
    pub(super) fn visit_applied_cast(
        &mut self,
        subject: &Term,
        cast: &Cast,
        terms: &[&Term],
        env: &Env,
    ) -> (Value, Vec<Value>) {
        let function = self.cast_subject(subject, cast, env);
        let Form::Arrow(to) = Ty::new(&cast.to, env).form() else {
            self.visit_cast(subject, cast, &function, env);
            let function = self.run_cast(function, cast, env);
            return (function, terms.iter().map(|term| self.eval(term, env)).collect());
        };
        let wrapper = Wrapper { function: function.clone(), from: Ty::new(&cast.from, env), to, cast: None };
        let mut arguments = vec![];
        for (index, term) in terms.iter().enumerate() {
            arguments.push(self.eval(term, env));
            let purpose = match terms.get(index + 1) {
                None => Purpose::Prove,
                Some(next) if next.is_atom() => continue,
                Some(_) => Purpose::ProveSoFar,
            };
            self.site(subject, cast, &terms[..=index], env, |this| {
                _ = this.call_wrapped(&wrapper, &arguments, purpose)
            });
        }
        (self.run_cast(function, cast, env), arguments)
    }

    fn site(
        &mut self,
        subject: &Term,
        cast: &Cast,
        arguments: &[&Term],
        env: &Env,
        prove: impl FnOnce(&mut Self),
    ) {
        if !self.mode.visiting || self.descent.is_some() || cast.only_forgets() {
            return;
        }
        if !self.revisits.is_empty() {
            return self.revisit_cast(cast.label.id, prove);
        }
        let situation = Situation { subject, cast, arguments };
        let settled = self.walk.request.settled.get(self.walk.sites.len()) == Some(&true);
        let condition = (!settled).then(|| self.condition(&situation, env, prove));
        let definition = self.walk.definition.clone();
        self.walk.sites.push(Site { cast: cast.clone(), subject: subject.clone(), definition, condition });
    }

    /// What must hold for `prove` to pass all its checks.
    pub(super) fn goal_of(&mut self, prove: impl FnOnce(&mut Self)) -> Expr {
        let mode = Mode { visiting: false, demanding: true, ..self.mode };
        self.in_mode(mode, |this| this.apart(prove)).1.succeeds
    }

    fn condition(&mut self, situation: &Situation, env: &Env, prove: impl FnOnce(&mut Self)) -> Condition {
        const MAX_VARIABLES: usize = 12;
        self.fuel.refill(self.effort);
        (self.walk.gave_up, self.walk.doubtful_calls) = (false, vec![]);
        let goal = self.goal_of(prove);
        self.fuel.refill(self.effort);

        let (mut facts, mut variables) = (vec![], vec![]);
        let scalar = |value: &Value| value.is_scalar().then(|| value.essence().clone());
        if goal.as_bool() != Some(true) {
            let complete;
            (facts, complete) = self.trace.relevant(&goal, self.walk.first_local, self.effort.facts);
            self.fuel.allows(complete);
            let value_of = |var: Var| match self.entry(&var, env)? {
                Entry::Value(value) => Some((var.name().clone(), scalar(value)?, value.is_char())),
                _ => None,
            };
            variables.extend(situation.variables().into_iter().filter_map(value_of).take(MAX_VARIABLES));
        }
        Condition {
            opaque: self.opaque_in([&goal].into_iter().chain(&facts)),
            facts,
            goal,
            variables,
            parameters: self.walk.parameters.iter().take(MAX_VARIABLES).map(scalar).collect(),
            doubtful_calls: std::mem::take(&mut self.walk.doubtful_calls),
            gave_up: self.walk.gave_up,
        }
    }
}
