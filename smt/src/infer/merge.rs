//! Joins the copies of a function again: as a strong pair with a conjunct for each type that they need, or as one
//! function if one type serves all its uses. Only copies of different essences stay apart.

use std::cell::LazyCell;

use pcfc_core::check::top_level_types;
use pcfc_core::ops::rewrite::{rebuild_binding, rebuild_term};
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Half, Item, Program, Span, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::slices::variables;
use super::typed::{instance, mention, nest, regroup, variable};
use crate::prove::gate::Origins;

/// The `exported` functions take no conjunct and no ghost, and nor does an imported one.
pub(super) fn merge(
    program: &Program,
    first_own: usize,
    origins: &Origins,
    exported: &FxHashSet<Var>,
) -> Program {
    let (imported, own) = program.items.split_at(first_own);
    let types = LazyCell::new(|| top_level_types(program));
    let type_of = |var: &Var| types.get(var).cloned();
    let foreign = imported.iter().flat_map(variables).collect();
    let outside = Outside { exported, foreign, type_of: &type_of };
    let mut merging = Merging { origins, outside: &outside, routes: FxHashMap::default() };
    let mut items = imported.to_vec();
    for run in own.chunk_by(|a, b| matches!((a, b), (Item::Let(_), Item::Let(_)))) {
        let group = |item: &Item| if let Item::Let(group) = item { Some(group.clone()) } else { None };
        match run.iter().map(group).collect::<Option<Vec<_>>>() {
            Some(groups) => items.extend(merging.groups(&groups).into_iter().map(Item::Let)),
            None => items.extend_from_slice(run),
        }
    }
    Program { items, main: program.main.clone() }
}

/// Where a copy has gone.
#[derive(Clone)]
struct Route {
    function: Var,
    ghosts: usize,
    halves: Vec<Half>,
}

impl Route {
    fn follow(&self, mention: &Term) -> Term {
        let (types, mut ghosts) = match mention.kind() {
            TermKind::Instance(_, types, ghosts) => (types.clone(), ghosts.clone()),
            _ => (vec![], vec![]),
        };
        ghosts.resize(self.ghosts, Term::int(0));
        let project = |pair, half: &Half| Term::new(TermKind::Proj(*half, pair), mention.span());
        self.halves.iter().fold(instance(&self.function, types, ghosts, mention), project)
    }
}

/// The definitions that other code relies on.
struct Outside<'a> {
    exported: &'a FxHashSet<Var>,
    foreign: FxHashSet<&'a Var>,
    type_of: &'a dyn Fn(&Var) -> Option<Type>,
}

struct Merging<'a> {
    origins: &'a Origins,
    outside: &'a Outside<'a>,
    routes: FxHashMap<Var, Route>,
}

impl Rewrite for Merging<'_> {
    fn term(&mut self, mut term: &Term) -> Term {
        if let Some(route) = variable(term).and_then(|var| self.routes.get(var)) {
            return route.follow(term);
        }
        let mut groups = vec![];
        while let TermKind::Let(group, body) = term.kind() {
            groups.push(group.clone());
            term = body;
        }
        if groups.is_empty() {
            return rebuild_term(self, term);
        }
        grow(|| nest(self.groups(&groups).into_iter(), self.term(term)))
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}

impl Merging<'_> {
    fn originals(&self, group: &Group) -> Vec<Var> {
        group
            .bindings()
            .iter()
            .map(|binding| self.origins.get(&binding.var).unwrap_or(&binding.var).clone())
            .collect()
    }

    /// The versions of a function stand next to each other.
    fn groups(&mut self, groups: &[Group]) -> Vec<Group> {
        let runs: Vec<_> = groups.chunk_by(|a, b| self.originals(a) == self.originals(b)).collect();
        runs.into_iter().flat_map(|versions| self.versions(versions)).collect()
    }

    fn versions(&mut self, versions: &[Group]) -> Vec<Group> {
        let mut alike: Vec<Vec<Group>> = vec![];
        for version in versions {
            version.bindings().iter().for_each(|binding| drop(self.routes.remove(&binding.var)));
            let rebuild = |binding: &Binding| {
                let found = || (versions.len() > 1).then(|| (self.outside.type_of)(&binding.var)).flatten();
                Binding { ty: binding.ty.clone().or_else(found), ..self.binding(binding) }
            };
            let version = regroup(version, version.bindings().iter().map(rebuild).collect());
            match alike
                .iter_mut()
                .find(|others| have_one_essence(&others[0], &version) && self.may_join(others, &version))
            {
                Some(others) => others.push(version),
                None => alike.push(vec![version]),
            }
        }
        let mut merged = vec![];
        for (index, versions) in alike.iter().enumerate() {
            let own = || versions[0].bindings().iter().map(|binding| binding.var.clone()).collect();
            let originals = self.originals(&versions[0]);
            let is_free = index == 0 && !originals.iter().any(|var| self.outside.foreign.contains(var));
            merged.push(self.join(versions, if is_free { originals } else { own() }));
        }
        merged
    }

    /// An exported function may only grow stronger.
    fn may_join(&self, others: &[Group], version: &Group) -> bool {
        let is_exported =
            others[0].bindings().iter().any(|binding| self.outside.exported.contains(&binding.var));
        let is_comparable = |other: &Group| {
            serves_for(other.bindings(), version.bindings())
                || serves_for(version.bindings(), other.bindings())
        };
        !is_exported
            || version.bindings().iter().all(|binding| binding.ghosts.is_empty())
                && others.iter().all(is_comparable)
    }

    /// One group, with these names, for versions of one essence.
    fn join(&mut self, versions: &[Group], names: Vec<Var>) -> Group {
        if let [only] = versions
            && only.bindings().iter().map(|binding| &binding.var).eq(&names)
        {
            return only.clone();
        }
        let most = |member: usize| {
            versions.iter().map(|version| &version.bindings()[member].ghosts).max_by_key(|all| all.len())
        };
        let ghosts: Vec<_> =
            (0..names.len()).map(|member| most(member).cloned().unwrap_or_default()).collect();
        let share =
            |version: &Group| version.bindings().iter().zip(&ghosts).map(with_ghosts).collect::<Vec<_>>();
        let shared: Vec<_> = versions.iter().map(share).collect();

        let mut conjuncts: Vec<&[Binding]> = vec![];
        for version in &shared {
            if !conjuncts.iter().any(|kept| serves_for(kept, version)) {
                conjuncts.retain(|kept| !serves_for(version, kept));
                conjuncts.push(version);
            }
        }
        let mut recursion =
            Merging { origins: &Origins::default(), outside: self.outside, routes: FxHashMap::default() };
        for version in &shared {
            let position = conjuncts.iter().position(|kept| serves_for(kept, version)).unwrap_or_default();
            let last = (position + 1 < conjuncts.len()).then_some(Half::Left);
            let halves: Vec<_> = std::iter::repeat_n(Half::Right, position).chain(last).collect();
            for (binding, name) in version.iter().zip(&names) {
                let route =
                    Route { function: name.clone(), ghosts: binding.ghosts.len(), halves: halves.clone() };
                recursion.routes.insert(binding.var.clone(), route);
            }
        }
        let pair_up = |(member, var): (usize, Var)| {
            let halves =
                conjuncts.iter().rev().map(|version| rebuild_binding(&mut recursion, &version[member]));
            halves.reduce(|right, left| pair(left, right)).map(|whole| Binding { var, ..whole })
        };
        let group = regroup(&versions[0], names.into_iter().enumerate().filter_map(pair_up).collect());
        self.routes.extend(recursion.routes);
        group
    }
}

fn have_one_essence(left: &Group, right: &Group) -> bool {
    let as_term = |group: &Group| Term::new(TermKind::Let(group.clone(), Term::int(0)), Span::NOWHERE);
    let mut members = left.bindings().iter().zip(right.bindings());
    members.all(|(a, b)| a.type_params == b.type_params) && as_term(left).same_essence(&as_term(right))
}

/// The binding with `ghosts` in the places of its own, which may be fewer.
fn with_ghosts((binding, ghosts): (&Binding, &Vec<Var>)) -> Binding {
    let mut renaming =
        Substitution::of(&[], &[], &binding.ghosts, &ghosts.iter().map(mention).collect::<Vec<_>>());
    let ty = binding.ty.as_ref().map(|ty| renaming.ty(ty));
    Binding { ghosts: ghosts.clone(), ty, value: renaming.term(&binding.value), ..binding.clone() }
}

fn serves_for(version: &[Binding], other: &[Binding]) -> bool {
    let types = |(a, b): (&Binding, &Binding)| a.ty.clone().zip(b.ty.clone());
    version.iter().zip(other).filter_map(types).all(|(have, want)| have.subsumed_by(&want))
}

fn pair(left: Binding, right: Binding) -> Binding {
    let ty = left.ty.zip(right.ty).map(|(left, right)| Type::meet(left, right));
    let span = left.value.span();
    Binding { ty, value: Term::new(TermKind::Pair(left.value, right.value), span), ..left }
}
