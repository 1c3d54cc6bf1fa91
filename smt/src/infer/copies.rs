//! Gives each use of a function a copy of its own, so that each use can get its own refinements.
//!
//! A copy is specialised to the types of its use, since nothing can be said about a value of a type variable. It may
//! also take ghosts: integers that the type of a higher-order parameter has to mention, and could not otherwise.

use pcfc_core::ops::rewrite::{rebuild_term, rebuild_type};
use pcfc_core::ops::visit::walk_term;
use pcfc_core::ops::{Rewrite, Substitution, Visit};
use pcfc_core::stack::grow;
use pcfc_core::{Arm, Binding, Group, Item, Program, Term, TermKind, Type, TypeKind, TypeVar, Var, Variant};
use rustc_hash::{FxHashMap, FxHashSet};

use super::observe::component;
use super::typed::{Typed, bindings, instance, is_integer, is_scalar, mention, nest, regroup, variable};

use crate::prove::gate::Origins;

/// The most ghosts that carry values from the place of a use.
const CONTEXT_GHOSTS: usize = 4;
/// The most subterms that copies may add. Past it, uses share the original.
const GROWTH: usize = 2_000;

/// Copies `functions` and what they call, unless no copy would differ from a function's only version.
pub(super) fn copy_per_use(typed: &Typed, functions: Vec<Var>) -> Option<(Program, Origins)> {
    let mut copier = Copier {
        typed,
        wanted: with_callees(typed, functions),
        gains: false,
        families: vec![],
        family_of: FxHashMap::default(),
        within: vec![],
        types: Substitution::default(),
        integers: vec![],
        locals: vec![],
        in_pair: false,
        room: GROWTH,
        origins: Origins::default(),
    };
    let (imported, own) = typed.program.items.split_at(typed.first_own);
    let enrol = |item: &Item| match item {
        Item::Let(group) if !group.bindings().iter().any(|binding| typed.is_exported(&binding.var)) => {
            copier.enrol(group)
        }
        _ => None,
    };
    let families: Vec<_> = own.iter().map(enrol).collect();
    // A function's uses are all known once everything after it is done.
    let mut items = vec![];
    for (item, family) in own.iter().zip(families).rev() {
        match item {
            Item::Let(group) => items.extend(copier.versions(group, family).into_iter().rev().map(Item::Let)),
            _ => items.push(item.clone()),
        }
    }
    let items = imported.iter().cloned().chain(items.into_iter().rev()).collect();
    copier.gains.then(|| (Program { items, main: typed.program.main.clone() }, copier.origins))
}

fn with_callees(typed: &Typed, mut pending: Vec<Var>) -> FxHashSet<Var> {
    let all = bindings(&typed.program.items[typed.first_own..]);
    let values: FxHashMap<_, _> = all.iter().map(|binding| (&binding.var, &binding.value)).collect();
    let mut wanted = FxHashSet::default();
    while let Some(var) = pending.pop() {
        if let Some(value) = values.get(&var).filter(|_| wanted.insert(var.clone())) {
            pending.extend(Contents::of([*value]).variables);
        }
    }
    wanted
}

/// A group of functions, and the copies of it that its uses have asked for.
struct Family {
    group: Group,
    size: usize,
    /// How many local integers its definition can see.
    visible: usize,
    copies: Vec<Copy>,
    original_is_used: bool,
}

#[derive(Clone)]
struct Copy {
    /// One for each binding of the group.
    members: Vec<Member>,
    specialised: Vec<(TypeVar, Type)>,
}

#[derive(Clone)]
struct Member {
    original: Binding,
    var: Var,
    /// Ghosts for the integers that the use's arguments capture. Recursive calls pass them on.
    captured: Vec<Var>,
    /// Ghosts for the integers that come with or after a higher-order parameter. Each call passes its own.
    later: Vec<(Slot, Var)>,
}

/// Where an integer stands among the parameters.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot {
    position: usize,
    /// Its place in a pair, if it is not the whole parameter.
    part: Option<usize>,
}

impl Slot {
    fn all(position: usize, ty: &Type) -> Vec<Self> {
        match ty.outer_essence().kind() {
            TypeKind::Int => vec![Self { position, part: None }],
            TypeKind::Tuple(parts) if parts.len() == 2 => {
                let integers = (0..2).filter(|&part| is_integer(&parts[part]));
                integers.map(|part| Self { position, part: Some(part) }).collect()
            }
            _ => vec![],
        }
    }

    /// What a call with these arguments passes there, if a ghost can stand for it.
    fn argument(self, arguments: &[&Term]) -> Option<Term> {
        let whole = arguments.get(self.position).filter(|argument| argument.is_atom())?.essence();
        Some(self.part.map_or_else(|| whole.clone(), |part| component(&whole, part, 2)))
    }
}

impl Member {
    fn ghosts(&self) -> Vec<Var> {
        self.captured.iter().chain(self.later.iter().map(|(_, ghost)| ghost)).cloned().collect()
    }
}

struct Copier<'a> {
    typed: &'a Typed<'a>,
    wanted: FxHashSet<Var>,
    /// Whether some copy can say more than its original.
    gains: bool,
    families: Vec<Family>,
    family_of: FxHashMap<Var, usize>,
    /// The copies whose bodies enclose the current term, each with the index of the member that does.
    within: Vec<(Copy, usize)>,
    /// The specialisations of those copies.
    types: Substitution,
    /// The local variables in scope that are integers, and those that have parts.
    integers: Vec<Var>,
    locals: Vec<Var>,
    in_pair: bool,
    room: usize,
    origins: Origins,
}

impl Rewrite for Copier<'_> {
    fn term(&mut self, term: &Term) -> Term {
        grow(|| match term.kind() {
            TermKind::Var(_) | TermKind::Instance(..) | TermKind::App(..) => {
                let (head, arguments) = term.spine();
                let head = match variable(head) {
                    Some(var) => self.use_of(var, head, &arguments),
                    None => self.term(head),
                };
                arguments
                    .iter()
                    .fold(head, |function, argument| function.app(self.term(argument), term.span()))
            }
            TermKind::Fun(var, ty, body) => {
                let ty = self.ty(ty);
                let body = self.under(&[(var.clone(), ty.clone())], body);
                Term::new(TermKind::Fun(var.clone(), ty, body), term.span())
            }
            TermKind::Let(group, body) => {
                let family = self.enrol(group);
                let typed = |binding: &Binding| {
                    Some((binding.var.clone(), self.types.ty(self.typed.type_of(&binding.value)?)))
                };
                let bound: Vec<_> = group.bindings().iter().filter_map(typed).collect();
                let body = self.under(&bound, body);
                nest(self.versions(group, family).into_iter(), body)
            }
            TermKind::Match(subject, arms) => {
                let ty = self.typed.type_of(subject).map(|ty| self.types.ty(ty));
                let subject = self.term(subject);
                let arms = arms.iter().map(|arm| {
                    let bound = ty.as_ref().and_then(|ty| arm.pattern.bindings(ty)).unwrap_or_default();
                    let guard = arm.guard.as_ref().map(|guard| self.under(&bound, guard));
                    Arm { pattern: arm.pattern.clone(), guard, body: self.under(&bound, &arm.body) }
                });
                Term::new(TermKind::Match(subject, arms.collect()), term.span())
            }
            // The halves of a pair must keep the same essence, so they use the originals.
            TermKind::Pair(..) => {
                let outer = std::mem::replace(&mut self.in_pair, true);
                let pair = rebuild_term(self, term);
                self.in_pair = outer;
                pair
            }
            _ => rebuild_term(self, term),
        })
    }

    fn ty(&mut self, ty: &Type) -> Type {
        self.types.ty(ty)
    }
}

impl Copier<'_> {
    fn under(&mut self, bound: &[(Var, Type)], body: &Term) -> Term {
        let outer = (self.integers.len(), self.locals.len());
        for (var, ty) in bound {
            if !is_scalar(ty) {
                self.locals.push(var.clone());
            } else if is_integer(ty) && &**var.name() != "_" {
                self.integers.push(var.clone());
            }
        }
        let body = self.term(body);
        self.integers.truncate(outer.0);
        self.locals.truncate(outer.1);
        body
    }

    /// Starts to collect the uses of a group, if it may be copied.
    fn enrol(&mut self, group: &Group) -> Option<usize> {
        let eligible = |binding: &Binding| {
            matches!(binding.value.kind(), TermKind::Fun(..))
                && binding.ghosts.is_empty()
                && !self.typed.is_in_predicate(&binding.var)
                && self.wanted.contains(&binding.var)
        };
        if self.in_pair || !group.bindings().iter().all(eligible) {
            return None;
        }
        let contents = Contents::of(group.bindings().iter().map(|binding| &binding.value));
        // A recursive call inside a pair could not be led to the copy.
        if contents.has_pair {
            return None;
        }
        let index = self.families.len();
        self.family_of.extend(group.bindings().iter().map(|binding| (binding.var.clone(), index)));
        let (group, visible) = (group.clone(), self.integers.len());
        self.families.push(Family {
            group,
            size: contents.size,
            visible,
            copies: vec![],
            original_is_used: false,
        });
        Some(index)
    }

    /// What stands in the place of `group`: itself if something uses it or nothing copies it, then its copies.
    fn versions(&mut self, group: &Group, family: Option<usize>) -> Vec<Group> {
        let (copies, used) = family.map_or((vec![], true), |index| {
            let family = &mut self.families[index];
            (std::mem::take(&mut family.copies), family.original_is_used)
        });
        for binding in group.bindings() {
            self.family_of.remove(&binding.var);
        }
        let mut versions = vec![];
        if used || copies.is_empty() {
            versions
                .push(regroup(group, group.bindings().iter().map(|binding| self.binding(binding)).collect()));
        }
        for copy in &copies {
            versions.push(regroup(
                group,
                (0..copy.members.len()).map(|index| self.member(copy, index)).collect(),
            ));
        }
        versions
    }

    fn member(&mut self, copy: &Copy, index: usize) -> Binding {
        let member = &copy.members[index];
        let specialise = |types: Substitution, (var, ty): &(_, Type)| types.with_type(var, ty);
        let inner = copy.specialised.iter().fold(self.types.clone(), specialise);
        let outer = std::mem::replace(&mut self.types, inner);
        self.within.push((copy.clone(), index));
        let ghosts = member.ghosts();
        let bound: Vec<_> = ghosts.iter().map(|ghost| (ghost.clone(), Type::int())).collect();
        let general = member.original.type_params.iter().filter(|param| !copy.specialises(param));
        let binding = Binding {
            var: member.var.clone(),
            type_params: general.cloned().collect(),
            ghosts,
            ty: member.original.ty.as_ref().map(|ty| self.ty(ty)),
            value: self.under(&bound, &member.original.value),
            span: member.original.span,
            is_hidden: member.original.is_hidden,
        };
        self.within.pop();
        self.types = outer;
        binding
    }

    fn use_of(&mut self, var: &Var, head: &Term, arguments: &[&Term]) -> Term {
        let types = match head.kind() {
            TermKind::Instance(_, types, _) => self.types(types),
            _ => vec![],
        };
        for (copy, caller) in self.within.iter().rev() {
            if let Some(callee) = copy.members.iter().find(|member| member.original.var == *var) {
                let caller = &copy.members[*caller];
                let own = |slot| caller.later.iter().find(|(own, _)| *own == slot).map(|(_, g)| mention(g));
                let later = callee.later.iter().map(|&(slot, _)| {
                    slot.argument(arguments).or_else(|| own(slot)).unwrap_or_else(|| Term::int(0))
                });
                return copy.call(
                    callee,
                    types,
                    caller.captured.iter().map(mention).chain(later).collect(),
                    head,
                );
            }
        }
        let Some(&index) = self.family_of.get(var) else { return rebuild_term(self, head) };
        let family = &self.families[index];
        let cost = if family.copies.is_empty() { 0 } else { family.size };
        let position = family.group.bindings().iter().position(|binding| binding.var == *var);
        let (Some(position), Some(room), false) = (position, self.room.checked_sub(cost), self.in_pair)
        else {
            self.families[index].original_is_used = true;
            return rebuild_term(self, head);
        };
        self.room = room;
        let (copy, captured) = self.plan(&self.families[index], position, &types, arguments);
        let callee = &copy.members[position];
        self.gains |= cost > 0 || !copy.specialised.is_empty() || !callee.ghosts().is_empty();
        let later = callee.later.iter().filter_map(|(slot, _)| slot.argument(arguments));
        let call = copy.call(callee, types, captured.iter().map(mention).chain(later).collect(), head);
        self.origins
            .extend(copy.members.iter().map(|member| (member.var.clone(), member.original.var.clone())));
        self.families[index].copies.push(copy);
        call
    }

    /// A copy for one use of the binding at `position`, and the variables that the use passes as ghosts.
    fn plan(
        &self,
        family: &Family,
        position: usize,
        types: &[Type],
        arguments: &[&Term],
    ) -> (Copy, Vec<Var>) {
        let used = &family.group.bindings()[position];
        let is_shared =
            |var: &TypeVar| family.group.bindings().iter().all(|other| other.type_params.contains(var));
        let specialised: Vec<_> = used
            .type_params
            .iter()
            .zip(types)
            .filter(|(var, _)| is_shared(var))
            .filter_map(|(var, ty)| Some((var.clone(), portable(ty)?)))
            .collect();
        let mut specialise =
            specialised.iter().fold(self.types.clone(), |all, (var, ty)| all.with_type(var, ty));
        let mut domains = |binding: &Binding| -> Vec<_> {
            binding.value.parameters().into_iter().map(|(var, ty)| (var.clone(), specialise.ty(ty))).collect()
        };
        let captured = self.captured(family, &domains(used), arguments);
        let members = family.group.bindings().iter().enumerate().map(|(index, binding)| {
            let later =
                domains(binding).into_iter().enumerate().skip_while(|(_, (_, ty))| ty.is_first_order());
            let later = later.flat_map(|(at, (var, ty))| {
                Slot::all(at, &ty).into_iter().map(move |slot| (slot, ghost_of(&var)))
            });
            let later = later.filter(|(slot, _)| index != position || slot.argument(arguments).is_some());
            Member {
                original: binding.clone(),
                var: binding.var.renewed(),
                captured: captured.iter().map(ghost_of).collect(),
                later: later.collect(),
            }
        });
        (Copy { members: members.collect(), specialised }, captured)
    }

    /// The integers that the types of a use's structured arguments may depend on, the likeliest first.
    fn captured(&self, family: &Family, domains: &[(Var, Type)], arguments: &[&Term]) -> Vec<Var> {
        let unseen = self.integers.get(family.visible..).unwrap_or_default();
        let structured = domains.iter().enumerate().filter(|(_, (_, ty))| !is_scalar(ty));
        let (mut likely, mut opaque) = (vec![], false);
        for (position, _) in structured {
            let free = arguments.get(position).map(|argument| argument.free_vars());
            likely.extend(free.into_iter().flatten().filter(|var| unseen.contains(var)));
            opaque |= free.is_none_or(|free| free.iter().any(|var| self.locals.contains(var)));
        }
        if opaque {
            let passed_on =
                self.within.last().map_or(&[][..], |(copy, index)| &copy.members[*index].captured);
            likely.extend(passed_on.iter().filter(|ghost| unseen.contains(ghost)));
            likely.extend(unseen.iter().rev().take(2 * CONTEXT_GHOSTS));
        }
        // Without recursion, a parameter says as much as a ghost for its argument would.
        let is_passed = |argument: &&&Term| matches!(family.group, Group::Single(_)) && argument.is_atom();
        let passed = arguments.iter().take(domains.len()).filter(is_passed);
        let mut seen: FxHashSet<_> = passed.filter_map(|it| variable(it.outer_essence())).collect();
        likely.into_iter().filter(|var| seen.insert(*var)).take(CONTEXT_GHOSTS).cloned().collect()
    }
}

impl Copy {
    fn specialises(&self, param: &TypeVar) -> bool {
        self.specialised.iter().any(|(var, _)| var == param)
    }

    fn call(&self, callee: &Member, types: Vec<Type>, ghosts: Vec<Term>, like: &Term) -> Term {
        let general =
            callee.original.type_params.iter().zip(types).filter(|(param, _)| !self.specialises(param));
        instance(&callee.var, general.map(|(_, ty)| ty).collect(), ghosts, like)
    }
}

fn ghost_of(var: &Var) -> Var {
    match &**var.name() {
        "_" => Var::fresh("n'"),
        name => Var::fresh(format!("{}'", name.trim_end_matches('\''))),
    }
}

/// The same type in words that are in scope everywhere, if there are such.
fn portable(ty: &Type) -> Option<Type> {
    struct Expand;
    impl Rewrite for Expand {
        fn ty(&mut self, ty: &Type) -> Type {
            rebuild_type(self, &ty.expanded())
        }
    }
    let declared = |kind: &TypeKind| match kind {
        TypeKind::Variant(variant, _) => !variant.is_list() && *variant != Variant::option(),
        TypeKind::Meet(..) => true,
        _ => false,
    };
    let expanded = (!ty.holds(&declared)).then(|| Expand.ty(ty))?;
    expanded.free_vars().is_empty().then(|| Type::new(TypeKind::Inferred(expanded)))
}

#[derive(Default)]
struct Contents {
    size: usize,
    has_pair: bool,
    variables: Vec<Var>,
}

impl Contents {
    fn of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Self {
        let mut contents = Self::default();
        terms.into_iter().for_each(|term| contents.term(term));
        contents
    }
}

impl Visit for Contents {
    fn term(&mut self, term: &Term) {
        self.size += 1;
        self.variables.extend(variable(term).cloned());
        self.has_pair |= matches!(term.kind(), TermKind::Pair(..));
        walk_term(self, term);
    }

    fn ty(&mut self, _: &Type) {}
}
