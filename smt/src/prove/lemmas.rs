//! Takes out the calls of lemmas that nobody could tell from not running.
//!
//! A lemma is a function whose result is a refined `unit`. A call of it gives `()` and does nothing else if the lemma,
//! and every function that it is given, is total, prints nothing and keeps no cast. An argument that is not like
//! that is still evaluated. What is left runs as the program does, but its coercions can no longer be proved.

use pcfc_core::check::check_observing;
use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{
    Binding, Group, Item, Literal, Name, Prim, Program, Span, Term, TermKind, Type, TypeKind, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::symbolic::as_statement;

use super::after_imports;
use super::symbolic::{Executor, variable_of};
use crate::solver::Solver;

/// A call of a lemma that has to run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunningLemma {
    pub lemma: Name,
    pub at: Span,
    /// Whether the obstacle is in a function that it is given, and not in the lemma.
    pub in_argument: bool,
    pub obstacle: Obstacle,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    KeepsCast,
    Prints,
    /// It uses this parameter, which may be any function.
    UnknownFunction(Name),
    MayNotEnd,
}

/// The program to run when coercions are trusted, and the calls of lemmas that stay in it.
pub fn erase_lemmas(program: &Program) -> (Program, Vec<RunningLemma>) {
    if !refines_unit(program) {
        return (program.clone(), vec![]);
    }
    let mut solver = Solver::default();
    let mut planner = Planner::new(program, &mut solver);
    program.items.iter().for_each(|item| walk_item(&mut planner, item));
    let mut erase = Erase { plans: &planner.plans, next: 0 };
    let items = program.items.iter().map(|item| match item {
        Item::Let(group) => Item::Let(rebuild_group(&mut erase, group, |_| ()).0),
        other => other.clone(),
    });
    (Program { items: items.collect(), ..program.clone() }, planner.running)
}

/// The first statement that binds one of these variables, and whose running somebody could tell.
pub(super) fn noticeable_statement(
    program: &Program,
    variables: &[Var],
    solver: &mut Solver,
) -> Option<Span> {
    struct FindValues<'a>(&'a [Var], Vec<Term>);
    impl Visit for FindValues<'_> {
        fn term(&mut self, term: &Term) {
            if let TermKind::Let(Group::Single(binding), _) = term.kind()
                && self.0.contains(&binding.var)
            {
                self.1.push(binding.value.clone());
            }
            walk_term(self, term);
        }
    }
    let mut values = FindValues(variables, vec![]);
    program.items.iter().filter(|_| !variables.is_empty()).for_each(|item| walk_item(&mut values, item));
    let mut planner = (!values.1.is_empty()).then(|| Planner::new(program, solver))?;
    values.1.iter().find(|value| planner.obstacle(value).is_some()).map(Term::span)
}

fn refines_unit(program: &Program) -> bool {
    struct FindRefinedUnit(bool);
    impl Visit for FindRefinedUnit {
        fn ty(&mut self, ty: &Type) {
            self.0 |= matches!(ty.kind(), TypeKind::Refine(..)) && is_refined_unit(ty);
            walk_type(self, ty);
        }
    }
    let mut search = FindRefinedUnit(false);
    program.items.iter().for_each(|item| walk_item(&mut search, item));
    search.0
}

fn is_refined_unit(ty: &Type) -> bool {
    matches!(ty.outer_essence().kind(), TypeKind::Unit) && !matches!(ty.expanded().kind(), TypeKind::Unit)
}

/// A call through the casts and projections between its arguments.
struct Call<'t> {
    head: &'t Term,
    arguments: Vec<&'t Term>,
    keeps_cast: bool,
}

impl<'t> Call<'t> {
    fn of(term: &'t Term) -> Self {
        let mut call = Self { head: term, arguments: vec![], keeps_cast: false };
        loop {
            call.head = match call.head.kind() {
                TermKind::App(function, argument) => {
                    call.arguments.push(argument);
                    function
                }
                TermKind::Cast(function, cast) => {
                    call.keeps_cast |= cast.is_kept();
                    function
                }
                TermKind::Proj(_, pair) => pair,
                _ => break call.arguments.reverse(),
            };
        }
        call
    }
}

/// For a call that goes, which of its arguments stay. For a `let` around such a call, or of a proof, whether its
/// value does.
type Plan = Option<Vec<bool>>;

/// Makes a plan for each application and each `let`, inner ones first. The halves of a pair must keep one essence,
/// so they share their plans.
struct Planner<'s> {
    program: &'s Program,
    /// The executor starts only when termination is all that is left to ask.
    solver: Option<&'s mut Solver>,
    executor: Option<Executor<'s>>,
    /// The type of each use of a variable, by its address. Copies of a function share nodes and binders, so what is
    /// looked up by either must hold of them all.
    uses: FxHashMap<*const TermKind, Option<Type>>,
    functions: FxHashSet<Var>,
    definitions: FxHashMap<Var, Vec<Group>>,
    lemmas: FxHashMap<Var, Option<Obstacle>>,
    plans: Vec<Plan>,
    next: usize,
    running: Vec<RunningLemma>,
}

impl<'s> Planner<'s> {
    fn new(program: &'s Program, solver: &'s mut Solver) -> Self {
        let (mut uses, mut functions, mut groups) = (FxHashMap::default(), FxHashSet::default(), vec![]);
        check_observing(program, &mut |term, ty| {
            if let Some(var) = variable_of(term) {
                let known: &mut Option<Type> =
                    uses.entry(std::ptr::from_ref(term.kind())).or_insert_with(|| Some(ty.clone()));
                *known = known.take().filter(|known| known.same_essence(ty));
                // A value of a type variable may be a function, but not one that the code in its scope could call.
                functions.extend((!ty.is_first_order()).then(|| var.clone()));
            } else if let TermKind::Let(group, _) = term.kind() {
                groups.push(group.clone());
            }
        });
        let top_level =
            program.items.iter().filter_map(|it| if let Item::Let(group) = it { Some(group) } else { None });
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        for group in groups.iter().chain(top_level) {
            for binding in group.bindings() {
                definitions.entry(binding.var.clone()).or_default().push(group.clone());
            }
        }
        let (lemmas, plans, running) = Default::default();
        Self {
            program,
            solver: Some(solver),
            executor: None,
            uses,
            functions,
            definitions,
            lemmas,
            plans,
            next: 0,
            running,
        }
    }

    /// Why evaluating the term, or calling what it gives, may be noticed.
    fn obstacle(&mut self, term: &Term) -> Option<Obstacle> {
        let (mut terms, mut effects, mut done) = (vec![term.clone()], Effects::default(), 0);
        while let Some(term) = terms.get(done).cloned() {
            done += 1;
            effects.term(&term);
            for var in term.essence().free_vars().iter().filter(|var| self.functions.contains(var)) {
                let Some(groups) = self.definitions.get(var) else {
                    return Some(Obstacle::UnknownFunction(var.name().clone()));
                };
                if effects.seen.insert(var.clone()) {
                    let defined = |group: &Group| {
                        Term::new(TermKind::Let(group.clone(), unit(Span::NOWHERE)), Span::NOWHERE)
                    };
                    terms.extend(groups.iter().map(defined));
                }
            }
        }
        effects.found.or_else(|| {
            if let Some(solver) = self.solver.take() {
                self.executor = Some(after_imports(solver, &self.program.items));
            }
            let is_total = self
                .executor
                .as_mut()
                .is_some_and(|executor| terms.iter().all(|term| executor.is_total(term)));
            (!is_total).then_some(Obstacle::MayNotEnd)
        })
    }

    /// The domains of a lemma, if the call is of one and gives it all its arguments.
    fn domains(&self, call: &Call) -> Option<Vec<Type>> {
        let (mut domains, mut ty) = (vec![], self.uses.get(&std::ptr::from_ref(call.head.kind()))?.clone()?);
        for _ in &call.arguments {
            let TypeKind::Arrow(_, domain, codomain) = ty.outer_essence().kind().clone() else { return None };
            domains.push(domain);
            ty = codomain;
        }
        is_refined_unit(&ty).then_some(domains)
    }

    /// Whether it gives a refined `unit` in some branch, as a proof by cases does.
    fn is_proof(&self, term: &Term) -> bool {
        let any = |terms: &[&Term]| terms.iter().any(|term| pcfc_core::stack::grow(|| self.is_proof(term)));
        match term.kind() {
            TermKind::App(..) => self.domains(&Call::of(term)).is_some(),
            TermKind::Cast(_, cast) => is_refined_unit(&cast.to),
            TermKind::Let(_, rest) => any(&[rest]),
            TermKind::If(_, yes, no) => any(&[yes, no]),
            TermKind::Match(_, arms) => any(&Vec::from_iter(arms.iter().map(|arm| &arm.body))),
            _ => false,
        }
    }

    fn plan_call(&mut self, term: &Term) -> Plan {
        let call = Call::of(term);
        let (lemma, domains) = (variable_of(call.head)?, self.domains(&call)?);
        if !self.lemmas.contains_key(lemma) {
            let obstacle = self.obstacle(call.head);
            self.lemmas.insert(lemma.clone(), obstacle);
        }
        let own = self.lemmas[lemma].clone().or(call.keeps_cast.then_some(Obstacle::KeepsCast));
        let obstacles: Vec<_> =
            call.arguments.iter().filter(|_| own.is_none()).map(|argument| self.obstacle(argument)).collect();
        let passed = obstacles
            .iter()
            .zip(&domains)
            .find_map(|(it, domain)| it.clone().filter(|_| !domain.is_first_order()));
        let in_argument = own.is_none();
        let Some(obstacle) = own.or(passed) else {
            return Some(obstacles.iter().map(Option::is_some).collect());
        };
        let running = RunningLemma { lemma: lemma.name().clone(), at: term.span(), in_argument, obstacle };
        // A lemma's calls of itself run only because it does.
        let is_recursive =
            self.definitions.get(lemma).into_iter().flatten().any(|group| is_within(running.at, group));
        if !is_recursive && !self.running.contains(&running) {
            self.running.push(running);
        }
        None
    }
}

fn is_within(at: Span, group: &Group) -> bool {
    let mut values = group.bindings().iter().map(|binding| binding.value.span());
    values.any(|value| value.file == at.file && value.range().contains(&at.range().start))
}

impl Visit for Planner<'_> {
    fn term(&mut self, term: &Term) {
        if let TermKind::Pair(left, right) = term.kind() {
            let first = self.next;
            return [left, right].into_iter().for_each(|half| {
                self.next = first;
                pcfc_core::stack::grow(|| self.term(half));
            });
        }
        walk_term(self, term);
        let plan = match term.kind() {
            TermKind::App(..) => self.plan_call(term),
            TermKind::Let(Group::Single(binding), body)
                if matches!(body.kind(), TermKind::App(..) | TermKind::Let(..))
                    && self.plans[self.next - 1].is_some()
                    || as_statement(term).is_some() && self.is_proof(&binding.value) =>
            {
                Some(vec![self.obstacle(&binding.value).is_some()])
            }
            TermKind::Let(..) => None,
            _ => return,
        };
        match self.plans.get_mut(self.next) {
            None => self.plans.push(plan),
            Some(shared) => {
                *shared =
                    shared.take().zip(plan).map(|(a, b)| a.iter().zip(b).map(|(a, b)| *a || b).collect());
            }
        }
        self.next += 1;
    }

    fn ty(&mut self, _: &Type) {}
}

/// Looks for a print or a kept cast.
#[derive(Default)]
struct Effects {
    found: Option<Obstacle>,
    seen: FxHashSet<Var>,
}

impl Visit for Effects {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Prim(Prim::Print, _) => self.found = Some(Obstacle::Prints),
            TermKind::Cast(_, cast) if cast.is_kept() => self.found = Some(Obstacle::KeepsCast),
            _ => walk_term(self, term),
        }
    }

    fn ty(&mut self, _: &Type) {}
}

fn unit(at: Span) -> Term {
    Term::new(TermKind::Literal(Literal::Unit), at)
}

/// Carries the plans out, in the order in which they were made.
struct Erase<'p> {
    plans: &'p [Plan],
    next: usize,
}

impl Rewrite for Erase<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let at = term.span();
        if let TermKind::Pair(left, right) = term.kind() {
            let first = self.next;
            let [left, right] = [left, right].map(|half| {
                self.next = first;
                pcfc_core::stack::grow(|| self.term(half))
            });
            return Term::new(TermKind::Pair(left, right), at);
        }
        let term = rebuild_term(self, term);
        self.next += usize::from(matches!(term.kind(), TermKind::App(..) | TermKind::Let(..)));
        let plan = || self.plans[self.next - 1].as_deref();
        match term.kind() {
            TermKind::App(..) if let Some(stays) = plan() => {
                let staying = Call::of(&term).arguments.into_iter().zip(stays).filter(|(_, stays)| **stays);
                staying.rfold(unit(at), |rest, (argument, _)| {
                    let statement = Binding::plain(Var::fresh("_"), None, argument.clone());
                    Term::new(TermKind::Let(Group::Single(statement.into()), rest), at)
                })
            }
            TermKind::Let(Group::Single(binding), body)
                if plan() == Some(&[false]) && !body.free_vars().contains(&binding.var) =>
            {
                body.clone()
            }
            _ => term,
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}
