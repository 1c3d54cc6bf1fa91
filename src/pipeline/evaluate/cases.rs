//! A term whose variables have few values is run on them all.

use std::ops::Range;

use pcfc_core::check::check_observing;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_binding;
use pcfc_core::{Binding, CastId, CastMode, Group, Item, Program, Span, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::{self, MAX_CASES};
use super::{Graph, Trial, kept_casts, walk_evaluated};

/// How many terms of one item are run.
const MAX_TERMS: usize = 16;
const MAX_VARIABLES: usize = 12;

pub fn passed_casts(
    program: &Program,
    first_own: usize,
    graph: &Graph,
    open: &FxHashSet<CastId>,
) -> FxHashSet<CastId> {
    let is_open = |&index: &usize| kept_casts(&program.items[index]).iter().any(|cast| open.contains(cast));
    let indices: Vec<_> = (first_own..program.items.len()).filter(is_open).collect();
    if indices.is_empty() {
        return FxHashSet::default();
    }
    let (typing, mut passed) = (Typing::of(program), open.clone());
    let mut met = FxHashSet::default();
    for index in indices {
        let mut finder = Finder { typing: &typing, open, parameters: vec![], casts: vec![], terms: vec![] };
        program.items[index].bindings().iter().for_each(|binding| walk_binding(&mut finder, binding));
        // A value is computed by the start of a run, so it cannot vouch for itself there.
        let needs =
            graph.slice([index]).into_iter().filter(|&need| need != index || is_inert(&program.items[index]));
        let mut trial = (!finder.terms.is_empty())
            .then(|| Trial::of(needs.map(|need| program.items[need].clone()).collect()));
        let mut has_passed = vec![false; finder.casts.len()];
        for term in finder.candidates() {
            if has_passed[term.casts.clone()].contains(&false)
                && trial.as_mut().and_then(|trial| term.passes(trial)).is_some()
            {
                has_passed[term.casts.clone()].fill(true);
            }
        }
        for (cast, has_passed) in finder.casts.iter().zip(has_passed) {
            _ = if has_passed { met.insert(*cast) } else { passed.remove(cast) };
        }
    }
    &passed & &met
}

fn is_inert(item: &Item) -> bool {
    item.bindings().iter().all(|binding| binding.value.is_function())
}

/// What the checker has seen. A node or a variable may stand in several places, and this holds of all.
#[derive(Default)]
struct Typing {
    top_level: FxHashSet<Var>,
    /// Whether the term at an address has a first-order type.
    is_data: FxHashMap<*const TermKind, bool>,
    essences: FxHashMap<Var, Option<Type>>,
}

impl Typing {
    fn of(program: &Program) -> Self {
        let mut typing =
            Self { top_level: program.bindings().map(|it| it.var.clone()).collect(), ..Self::default() };
        check_observing(program, &mut |term, ty| {
            *typing.is_data.entry(term.kind()).or_insert(true) &= ty.is_first_order();
            if let TermKind::Var(var) = term.kind()
                && !typing.top_level.contains(var)
            {
                let essence = ty.essence();
                let known = typing.essences.entry(var.clone()).or_insert_with(|| Some(essence.clone()));
                *known = known.take().filter(|known| known.same_as(&essence));
            }
        });
        typing
    }
}

/// A term that gives no function, so that its casts have all run when it has.
struct FiniteTerm {
    term: Term,
    /// Its local variables, with types that mention none.
    variables: Vec<(Var, Type)>,
    /// Which of the item's open casts it holds.
    casts: Range<usize>,
}

impl FiniteTerm {
    //  M[x1 ↦ V1, …, xn ↦ Vn] gives a value with no choice,   for all V1 : T1, …, Vn : Tn
    //  ---------------------------------------------------------------------------------- [P-Cases]
    //  x1 : T1, …, xn : Tn  ⊢  no cast in M can fail
    fn passes(&self, trial: &mut Trial) -> Option<()> {
        let at = Span::NOWHERE;
        let (name, mut function) = (Var::fresh("claim"), self.term.clone());
        let mut calls = vec![Term::var(name.clone(), at)];
        for (var, ty) in self.variables.iter().rev() {
            function = Term::new(TermKind::Fun(var.clone(), ty.clone(), function), at);
        }
        for (_, ty) in &self.variables {
            let values =
                domain::values(ty, trial).filter(|values| values.len() * calls.len() <= MAX_CASES)?;
            calls = calls
                .iter()
                .flat_map(|call| values.iter().map(|value| call.clone().app(value.clone(), at)))
                .collect();
        }
        let bind = |rest, (var, value)| {
            Term::new(TermKind::Let(Group::Single(Binding::plain(var, None, value).into()), rest), at)
        };
        let statements = calls.into_iter().map(|call| (Var::fresh("_"), call));
        trial.value(&std::iter::once((name, function)).chain(statements).rfold(Term::int(0), bind)).map(drop)
    }
}

struct Finder<'a> {
    typing: &'a Typing,
    open: &'a FxHashSet<CastId>,
    parameters: Vec<(Var, Type)>,
    /// Each occurrence, in the order of the walk.
    casts: Vec<CastId>,
    /// Inner ones first.
    terms: Vec<FiniteTerm>,
}

impl Finder<'_> {
    /// The outermost terms have the most tests around their casts, and the innermost have the fewest other casts.
    fn candidates(&self) -> Vec<&FiniteTerm> {
        let within = |inner: &FiniteTerm, outer: &FiniteTerm| {
            outer.casts.start <= inner.casts.start && inner.casts.end <= outer.casts.end
        };
        let (mut outermost, mut innermost) = (Vec::<&FiniteTerm>::new(), vec![]);
        for term in &self.terms {
            let before = outermost.len();
            while outermost.pop_if(|inner| within(inner, term)).is_some() {}
            innermost.extend((outermost.len() == before).then_some(term));
            outermost.push(term);
        }
        innermost.retain(|inner| !outermost.iter().any(|outer| std::ptr::eq(*outer, *inner)));
        outermost.into_iter().chain(innermost).take(MAX_TERMS).collect()
    }

    fn variables_of(&self, term: &Term) -> Option<Vec<(Var, Type)>> {
        let is_local = |var: &Var| !self.typing.top_level.contains(var);
        let typed = |var: &Var| {
            let ty = match self.parameters.iter().rfind(|(parameter, _)| parameter == var) {
                Some((_, ty)) if !ty.free_vars().iter().any(is_local) => ty.clone(),
                Some((_, ty)) => ty.essence(),
                None => self.typing.essences.get(var)?.clone()?,
            };
            domain::may_be_finite(&ty).then(|| (var.clone(), ty))
        };
        let variables: Vec<_> =
            term.free_vars().iter().filter(|var| is_local(var)).map(typed).collect::<Option<_>>()?;
        (variables.len() <= MAX_VARIABLES).then_some(variables)
    }
}

impl Visit for Finder<'_> {
    fn term(&mut self, term: &Term) {
        let (first, outer) = (self.casts.len(), self.parameters.len());
        match term.kind() {
            TermKind::Fun(var, ty, _) => self.parameters.push((var.clone(), ty.clone())),
            TermKind::Cast(_, cast)
                if cast.mode == CastMode::Checked && self.open.contains(&cast.label.id) =>
            {
                self.casts.push(cast.label.id)
            }
            _ => {}
        }
        walk_evaluated(self, term);
        self.parameters.truncate(outer);
        let casts = first..self.casts.len();
        if !casts.is_empty()
            && self.typing.is_data.get(&std::ptr::from_ref(term.kind())) == Some(&true)
            && let Some(variables) = self.variables_of(term)
        {
            self.terms.push(FiniteTerm { term: term.clone(), variables, casts });
        }
    }

    fn ty(&mut self, _: &Type) {}
}
