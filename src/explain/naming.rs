//! Terms and types in the user's own names, as they stand at one cast.
//!
//! The elaborator names an argument after the callee's parameter, and such a temporary is shown as the argument. A name
//! that a later one hides gets a prime.

use std::cell::RefCell;
use std::sync::LazyLock;

use pcfc_core::name::Id;
use pcfc_core::notation::Style;
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_term, rebuild_type};
use pcfc_core::{AliasDef, Arm, Item, Name, Pattern, Span, Term, TermKind, Type, TypeKind, Var, Variant};
use pcfc_elaborate::library;
use rustc_hash::FxHashMap;

use super::surroundings::{Namespace, Note, Surroundings};
use super::terms::{is_nameless, is_small, variable};

/// How many temporaries one text may have in it.
const MAX_INLINED: usize = 32;

/// A definition that a later one of the same name hides.
#[derive(Clone)]
pub struct Hidden {
    id: Id,
    name: Name,
    pub shown_as: Name,
    /// Where it is defined, if that is known.
    pub at: Span,
}

impl Hidden {
    pub fn sentence(&self) -> String {
        format!("`{}` is an earlier `{}`, which a later one hides here", self.shown_as, self.name)
    }
}

pub struct Naming<'n> {
    around: &'n Surroundings<'n>,
    temporaries: FxHashMap<Var, &'n Term>,
    /// The local variables of each name that the user gave, outermost first.
    locals: FxHashMap<Name, Vec<(Var, Span)>>,
    hidden: RefCell<Vec<Hidden>>,
}

impl<'n> Naming<'n> {
    pub fn new(around: &'n Surroundings<'n>) -> Self {
        Self::after(around, around.notes.len())
    }

    /// For a place further out, which only the first `depth` notes lead to.
    pub fn after(around: &'n Surroundings<'n>, depth: usize) -> Self {
        let (mut temporaries, mut locals) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (position, note) in around.notes.iter().enumerate() {
            let bindings = if let Note::Definitions(group) = note { group.bindings() } else { &[] };
            match bindings {
                [only] if !only.is_named() => _ = temporaries.insert(only.var.clone(), &only.value),
                _ if position >= depth => {}
                _ => {
                    for (index, var) in
                        note.bound().into_iter().enumerate().filter(|(_, it)| !is_nameless(it))
                    {
                        let at = bindings.get(index).map_or(Span::NOWHERE, |binding| binding.span);
                        locals.entry(var.name().clone()).or_default().push((var, at));
                    }
                }
            }
        }
        Self { around, temporaries, locals, hidden: RefCell::default() }
    }

    /// The hidden names that have been shown so far.
    pub fn hidden(&self) -> Vec<Hidden> {
        self.hidden.borrow().clone()
    }

    pub fn is_temporary(&self, var: &Var) -> bool {
        self.temporaries.contains_key(var)
    }

    /// The same term, with the arguments in place of their temporaries.
    pub fn inlined(&self, term: &Term) -> Term {
        if is_small(term) { self.rewriter(Purpose::Reasoning).term(term) } else { term.clone() }
    }

    pub fn term(&self, term: &Term) -> String {
        let shown = is_small(term).then(|| self.rewriter(Purpose::Message).term(term));
        shown.filter(is_small).map_or("...".into(), |term| term.to_text(Style::Surface))
    }

    pub fn ty(&self, ty: &Type) -> String {
        self.rewriter(Purpose::Message).ty(ty).to_string()
    }

    pub fn pattern(&self, pattern: &Pattern) -> String {
        let arm = Arm { pattern: pattern.clone(), guard: None, body: Term::bool(true) };
        let matching = Term::new(TermKind::Match(Term::bool(true), vec![arm]), Span::NOWHERE);
        match self.rewriter(Purpose::Message).term(&matching).kind() {
            TermKind::Match(_, arms) => arms[0].pattern.to_string(),
            _ => pattern.to_string(),
        }
    }

    /// What a run calls `name` at the cast: the innermost variable of that name, which may be a temporary.
    pub fn innermost(&self, name: &Name) -> String {
        let var = self.around.notes.iter().rev().flat_map(|note| note.bound()).find(|var| var.name() == name);
        let value = var.and_then(|var| self.temporaries.get(&var));
        value.map_or(name.to_string(), |value| self.term(value))
    }

    /// As code for a fix. A hidden variable has no spelling, and with its prime the fix fails its trial.
    pub fn code(&self, ty: &Type) -> String {
        self.unqualified(&self.rewriter(Purpose::Code).ty(ty).to_string())
    }

    pub fn term_code(&self, term: &Term) -> String {
        self.unqualified(&self.rewriter(Purpose::Code).term(term).to_text(Style::Surface))
    }

    /// Inside a module its own members have no path.
    pub fn unqualified(&self, code: &str) -> String {
        let name = match self.around.survey.program.items.get(self.around.item) {
            Some(Item::Alias(alias)) => Some(&alias.name),
            Some(Item::Variants(variants)) => variants.first().map(|it| &it.name),
            Some(Item::Let(group)) => group.bindings().first().map(|it| it.var.name()),
            None => None,
        };
        name.map_or(code.into(), |member| beside(member, code))
    }

    fn rewriter(&self, purpose: Purpose) -> Rewriter<'_> {
        Rewriter { naming: self, purpose, inlined: 0, primed: FxHashMap::default() }
    }

    /// Where a definition stands, if its name means another at the cast.
    fn place_if_hidden(&self, namespace: Namespace, name: &Name, id: Id) -> Option<Span> {
        let locals =
            self.locals.get(name).filter(|_| namespace == Namespace::Value).map_or(&[][..], Vec::as_slice);
        if let Some(index) = locals.iter().rposition(|(var, _)| var.id() == id) {
            return (index + 1 < locals.len()).then_some(locals[index].1);
        }
        let all = self.around.survey.definitions(namespace, name);
        let own = all.iter().find(|definition| definition.id == id)?;
        let mut later = all.iter().filter(|it| own.item < it.item && it.item < self.around.item);
        let is_hidden =
            !locals.is_empty() || later.any(|it| it.at != own.at && library::source(it.at.file).is_none());
        is_hidden.then_some(own.at)
    }

    fn primed(&self, namespace: Namespace, name: &Name, id: Id, at: Span) -> Name {
        let mut hidden = self.hidden.borrow_mut();
        if let Some(known) = hidden.iter().find(|it| it.id == id) {
            return known.shown_as.clone();
        }
        let mut shown_as: Name = format!("{name}'").into();
        while self.locals.contains_key(&shown_as)
            || !self.around.survey.definitions(namespace, &shown_as).is_empty()
            || hidden.iter().any(|it| it.shown_as == shown_as)
        {
            shown_as = format!("{shown_as}'").into();
        }
        hidden.push(Hidden { id, name: name.clone(), shown_as: shown_as.clone(), at });
        shown_as
    }
}

/// `code` as it is written next to the definition of `member`, inside the modules of its path.
pub fn beside(member: &str, code: &str) -> String {
    let mut path = &member[..member.len() - pcfc_core::name::unqualified(member).len()];
    let mut code = code.to_owned();
    while !path.is_empty() {
        let starts_name = |at: usize| !code[..at].ends_with(|it: char| it.is_alphanumeric() || it == '_');
        let places: Vec<_> =
            code.match_indices(path).map(|(at, _)| at).filter(|&at| starts_name(at)).collect();
        places.into_iter().rev().for_each(|at| code.replace_range(at..at + path.len(), ""));
        path = &path[..path[..path.len() - 1].rfind('.').map_or(0, |dot| dot + 1)];
    }
    code
}

/// `_`, the type that is left to inference. It is only ever printed.
pub fn hole() -> Type {
    static HOLE: LazyLock<Variant> =
        LazyLock::new(|| Variant::declare(Id::fresh(), "_".into(), vec![], Span::NOWHERE));
    Type::new(TypeKind::Variant(HOLE.clone(), vec![]))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Only temporaries go.
    Reasoning,
    /// What is hidden gets a prime.
    Message,
    /// The same, but a hidden type is spelt out, or left to inference.
    Code,
}

struct Rewriter<'r> {
    naming: &'r Naming<'r>,
    purpose: Purpose,
    inlined: usize,
    primed: FxHashMap<Var, Var>,
}

impl Rewrite for Rewriter<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let term = if self.purpose == Purpose::Reasoning { term } else { term.outer_essence() };
        let var = variable(term).filter(|_| matches!(term.kind(), TermKind::Var(_) | TermKind::Instance(..)));
        match var.and_then(|var| self.naming.temporaries.get(var)) {
            Some(value) if self.inlined < MAX_INLINED && is_small(value) => {
                self.inlined += 1;
                self.term(value)
            }
            Some(_) if self.purpose == Purpose::Message => Term::var(Var::fresh("..."), term.span()),
            _ => rebuild_term(self, term),
        }
    }

    fn var(&mut self, var: &Var) -> Var {
        let (naming, namespace) = (self.naming, Namespace::Value);
        match naming
            .place_if_hidden(namespace, var.name(), var.id())
            .filter(|_| self.purpose != Purpose::Reasoning)
        {
            Some(at) => {
                let primed = || Var::fresh(naming.primed(namespace, var.name(), var.id(), at));
                self.primed.entry(var.clone()).or_insert_with(primed).clone()
            }
            None => var.clone(),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        let (name, id, types, terms) = match ty.kind() {
            TypeKind::Alias(alias, types, terms) => (&alias.name, alias.id, types, &terms[..]),
            TypeKind::Variant(variant, types) => (&variant.name, variant.id, types, &[][..]),
            _ => return rebuild_type(self, ty),
        };
        match (self.naming.place_if_hidden(Namespace::Type, name, id), self.purpose, ty.kind()) {
            (None, ..) | (_, Purpose::Reasoning, _) => rebuild_type(self, ty),
            (Some(_), Purpose::Code, TypeKind::Alias(..)) => self.ty(&ty.expanded()),
            (Some(_), Purpose::Code, _) => hole(),
            (Some(at), Purpose::Message, _) => {
                let name = self.naming.primed(Namespace::Type, name, id, at);
                let (type_params, params, body) = (vec![], vec![], ty.clone());
                let alias = AliasDef { id, name, type_params, params, body, span: at, is_abstract: false };
                Type::new(TypeKind::Alias(alias.into(), self.types(types), self.terms(terms)))
            }
        }
    }
}
