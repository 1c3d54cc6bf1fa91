//! The code around each cast: what it has bound and tested on the way there.

use std::rc::Rc;

use pcfc_core::name::Id;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{
    Arm, Binding, Cast, CastId, Group, Half, Item, Name, Pattern, Program, Role, Span, Term, TermKind, Type,
    TypeKind, Var, coverage,
};
use pcfc_smt::Obligation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::variables;

/// One step on the way into an item.
pub enum Note {
    /// Of a function, or of a type.
    Parameter(Var, Type),
    /// The body of a named definition starts here, after its parameters.
    Body(Header),
    Definitions(Group),
    Test(Term, bool),
    Arm(Taken),
}

/// A named definition, under one of its conjuncts.
#[derive(Clone)]
pub struct Header {
    pub binding: Binding,
    pub parameters: Vec<(Var, Type)>,
    /// The way to the conjunct, through the pairs of the value and the intersections of its type.
    pub halves: Vec<Half>,
}

/// An arm whose pattern has matched.
#[derive(Clone)]
pub struct Taken {
    pub subject: Term,
    pub arms: Rc<[Arm]>,
    pub index: usize,
    /// Whether its guard is still being evaluated.
    pub in_guard: bool,
}

impl Header {
    /// Under the conjunct that `halves` lead to. Where they end before a pair does, so do the parameters.
    pub fn of(binding: &Binding, halves: &[Half]) -> Self {
        let (mut term, mut turns, mut parameters) = (&binding.value, halves.iter(), vec![]);
        loop {
            term = match term.kind() {
                TermKind::Fun(var, ty, body) => {
                    parameters.push((var.clone(), ty.clone()));
                    body
                }
                TermKind::Pair(left, right) if let Some(half) = turns.next() => half.of(left, right),
                _ => return Self { binding: binding.clone(), parameters, halves: halves.to_vec() },
            }
        }
    }

    pub fn name(&self) -> &Name {
        self.binding.var.name()
    }
}

impl Note {
    /// The variables that it brings into scope.
    pub fn bound(&self) -> Vec<Var> {
        match self {
            Self::Parameter(var, _) => vec![var.clone()],
            Self::Definitions(group) => group.bindings().iter().map(|it| it.var.clone()).collect(),
            Self::Arm(taken) => taken.arms[taken.index].pattern.vars(),
            Self::Body(_) | Self::Test(..) => vec![],
        }
    }

    /// The one value that it names, unless that is a function.
    pub fn value(&self) -> Option<&Binding> {
        let Self::Definitions(Group::Single(binding)) = self else { return None };
        (!binding.value.outer_essence().is_function()).then_some(binding)
    }
}

/// One cast, and the way to it.
pub struct Surroundings<'s> {
    pub survey: &'s Survey<'s>,
    pub subject: Term,
    pub cast: Cast,
    /// What it is applied to on the spot.
    pub arguments: Vec<Term>,
    /// If it says that a branch is never taken, the type of that branch.
    pub branch: Option<Type>,
    /// Outermost first.
    pub notes: Vec<&'s Note>,
    /// The position of its item in the program.
    pub item: usize,
}

impl<'s> Surroundings<'s> {
    /// The named definitions around the cast, innermost first.
    pub fn headers(&self) -> impl Iterator<Item = &'s Header> {
        self.notes
            .iter()
            .rev()
            .filter_map(|note| if let Note::Body(header) = note { Some(header) } else { None })
    }

    /// The values that the cast is about.
    pub fn operands(&self) -> &[Term] {
        if self.arguments.is_empty() { std::slice::from_ref(&self.subject) } else { &self.arguments }
    }

    /// The variables whose values decide the cast, each once.
    pub fn mentioned(&self) -> Vec<Var> {
        let mut seen = FxHashSet::default();
        let all = self.operands().iter().flat_map(variables).chain(self.cast.to.free_vars());
        all.filter(|var| seen.insert(var.clone())).collect()
    }

    /// The local or top-level `let` of a variable.
    pub fn binding(&self, var: &Var) -> Option<&'s Binding> {
        let local = self.notes.iter().rev().find_map(|note| match note {
            Note::Definitions(group) => group.bindings().iter().find(|it| it.var == *var),
            Note::Parameter(..) | Note::Body(_) | Note::Test(..) | Note::Arm(_) => None,
        });
        local.or_else(|| self.survey.bindings.get(var).copied())
    }

    /// The arm that the elaborator added, if the cast is that of a missing arm.
    pub fn missing_arm(&self) -> Option<&'s Taken> {
        match self.notes.last() {
            Some(Note::Arm(taken)) if self.cast.label.role == Role::MissingArm => Some(taken),
            _ => None,
        }
    }

    /// For the cast of a missing arm, a value that the other arms do not cover.
    pub fn uncovered(&self) -> Option<Pattern> {
        self.missing_arm()?.uncovered(&[])
    }
}

impl Taken {
    /// A value that neither an earlier arm nor one of `others` is sure to take.
    pub fn uncovered(&self, others: &[Pattern]) -> Option<Pattern> {
        let certain = self.arms[..self.index].iter().filter(|arm| arm.guard.is_none());
        coverage::uncovered(certain.map(|arm| &arm.pattern).chain(others))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Type,
}

/// A top-level definition of a name.
#[derive(Clone, Copy)]
pub struct Definition {
    pub id: Id,
    pub at: Span,
    pub item: usize,
}

/// The ways to all the casts of a program. They share their beginnings.
pub struct Survey<'p> {
    pub program: &'p Program,
    bindings: FxHashMap<Var, &'p Binding>,
    definitions: FxHashMap<(Namespace, Name), Vec<Definition>>,
    walk: Walk,
}

impl<'p> Survey<'p> {
    pub fn of(program: &'p Program) -> Self {
        let (mut walk, mut definitions) = (Walk::default(), FxHashMap::<_, Vec<_>>::default());
        for (index, item) in program.items.iter().enumerate() {
            let mut define = |namespace, name: &Name, id, at| {
                definitions.entry((namespace, name.clone())).or_default().push(Definition {
                    id,
                    at,
                    item: index,
                })
            };
            walk.item = index;
            match item {
                Item::Alias(alias) => define(Namespace::Type, &alias.name, alias.id, alias.span),
                Item::Variants(all) => {
                    all.iter().for_each(|it| define(Namespace::Type, &it.name, it.id, it.span))
                }
                Item::Let(group) => {
                    for binding in group.bindings() {
                        define(Namespace::Value, binding.var.name(), binding.var.id(), binding.span);
                        walk.binding(binding);
                    }
                    continue;
                }
            }
            walk_item(&mut walk, item);
        }
        let bindings = program.bindings().map(|binding| (binding.var.clone(), binding)).collect();
        Self { program, bindings, definitions, walk }
    }

    /// In the order of the program.
    pub fn definitions(&self, namespace: Namespace, name: &Name) -> &[Definition] {
        self.definitions.get(&(namespace, name.clone())).map_or(&[], Vec::as_slice)
    }

    /// A cast that a later pass has added has nothing around it.
    pub fn around(&self, Obligation { subject, cast, .. }: &Obligation) -> Surroundings<'_> {
        let elsewhere = Site::of(subject, cast, None, 0);
        let Site { subject, cast, arguments, branch, innermost, item } =
            self.walk.sites.get(&cast.label.id).cloned().unwrap_or(elsewhere);
        let way = std::iter::successors(innermost, |&index| self.walk.notes[index].1);
        let mut notes: Vec<_> = way.map(|index| &self.walk.notes[index].0).collect();
        notes.reverse();
        Surroundings { survey: self, subject, cast, arguments, branch, notes, item }
    }
}

#[derive(Clone)]
struct Site {
    subject: Term,
    cast: Cast,
    arguments: Vec<Term>,
    branch: Option<Type>,
    innermost: Option<usize>,
    item: usize,
}

impl Site {
    fn of(subject: &Term, cast: &Cast, innermost: Option<usize>, item: usize) -> Self {
        Self {
            subject: subject.clone(),
            cast: cast.clone(),
            arguments: vec![],
            branch: None,
            innermost,
            item,
        }
    }
}

#[derive(Default)]
struct Walk {
    /// Each with the position of the one before it.
    notes: Vec<(Note, Option<usize>)>,
    innermost: Option<usize>,
    item: usize,
    sites: FxHashMap<CastId, Site>,
}

impl Walk {
    fn under(&mut self, note: Note, inside: impl FnOnce(&mut Self)) {
        let outer = self.innermost.replace(self.notes.len());
        self.notes.push((note, outer));
        grow(|| inside(self));
        self.innermost = outer;
    }

    /// The first copy of a cast is the one that was written.
    fn record(&mut self, term: &Term, complete: impl FnOnce(&mut Site)) {
        if let TermKind::Cast(subject, cast) = term.kind() {
            self.sites.entry(cast.label.id).or_insert_with(|| {
                let mut site = Site::of(subject, cast, self.innermost, self.item);
                complete(&mut site);
                site
            });
        }
    }

    fn binding(&mut self, binding: &Binding) {
        binding.ty.iter().for_each(|ty| self.ty(ty));
        match binding.is_named() {
            true => self.header(binding, &binding.value, &[]),
            false => self.term(&binding.value),
        }
    }

    fn header(&mut self, binding: &Binding, term: &Term, halves: &[Half]) {
        match term.kind() {
            TermKind::Fun(var, ty, body) => {
                self.ty(ty);
                self.under(Note::Parameter(var.clone(), ty.clone()), |it| it.header(binding, body, halves));
            }
            TermKind::Pair(left, right) if left.is_function() => {
                for half in [Half::Left, Half::Right] {
                    grow(|| self.header(binding, half.of(left, right), &[halves, &[half]].concat()));
                }
            }
            _ => self.under(Note::Body(Header::of(binding, halves)), |it| it.term(term)),
        }
    }

    fn arms(&mut self, subject: &Term, arms: Rc<[Arm]>) {
        for (index, arm) in arms.iter().enumerate() {
            for (part, in_guard) in arm.guard.iter().map(|guard| (guard, true)).chain([(&arm.body, false)]) {
                let taken = Taken { subject: subject.clone(), arms: arms.clone(), index, in_guard };
                self.under(Note::Arm(taken), |it| it.term(part));
            }
        }
    }
}

impl Visit for Walk {
    fn term(&mut self, term: &Term) {
        grow(|| match term.kind() {
            TermKind::Fun(var, ty, body) => {
                self.ty(ty);
                self.under(Note::Parameter(var.clone(), ty.clone()), |it| it.term(body));
            }
            TermKind::Let(group, body) => {
                if let Group::Single(binding) = group {
                    self.binding(binding);
                }
                self.under(Note::Definitions(group.clone()), |it| {
                    if let Group::Recursive(bindings) = group {
                        bindings.iter().for_each(|binding| it.binding(binding));
                    }
                    it.term(body);
                });
            }
            TermKind::If(test, yes, no) => {
                self.term(test);
                for (branch, outcome) in [(yes, true), (no, false)] {
                    self.under(Note::Test(test.clone(), outcome), |it| it.term(branch));
                }
            }
            TermKind::Match(subject, arms) => {
                self.term(subject);
                self.arms(subject, arms[..].into());
            }
            TermKind::App(..) => {
                let (head, arguments) = term.spine();
                self.record(head, |site| site.arguments = arguments.iter().copied().cloned().collect());
                [head].into_iter().chain(arguments).for_each(|part| self.term(part));
            }
            TermKind::Unreachable(ty, evidence) => {
                self.record(evidence, |site| site.branch = Some(ty.clone()));
                walk_term(self, term);
            }
            _ => {
                self.record(term, |_| ());
                walk_term(self, term);
            }
        })
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Refine(var, base, predicate) => {
                grow(|| self.ty(base));
                self.under(Note::Parameter(var.clone(), base.clone()), |it| it.term(predicate));
            }
            TypeKind::Arrow(Some(var), domain, codomain) => {
                grow(|| self.ty(domain));
                self.under(Note::Parameter(var.clone(), domain.clone()), |it| it.ty(codomain));
            }
            _ => walk_type(self, ty),
        }
    }
}
