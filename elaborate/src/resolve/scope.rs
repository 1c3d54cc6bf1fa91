//! What a name means: a local, a member of a module, or something at the top level.

use std::sync::Arc;

use pcfc_core::name::{split_path, unqualified};
use pcfc_core::{Constructor, Name, Prim, Span, TypeVar, Var};
use pcfc_frontend::Feature;
use pcfc_frontend::ast::Ident;
use rustc_hash::FxHashMap;

use super::Resolver;
use super::patterns::Rebuilt;
use crate::Global;
use crate::error::{Hint, ModuleProblem, Namespace, Problem, RecordProblem};
use crate::essence::{Essence, Head, Shape};
use crate::scope::{Definition, Intrinsic, Meaning, Members, Structure};
use crate::suggest::{ERRORS_WITH_SUGGESTIONS, closest};
use crate::tree::{Local, Pattern};

#[derive(Clone)]
pub struct Variable {
    pub local: Local,
    pub type_params: Vec<TypeVar>,
    pub essence: Essence,
    /// In a function's header, the parameter and the pattern of which it is a part.
    pub part_of: Option<(Local, Arc<Pattern>)>,
    /// For the `n` of `None as n`, how to build it anew at the type of each use.
    pub rebuilt: Option<Rebuilt>,
    /// For data inside its own `let rec`, the function that builds it.
    pub thunk: Option<Box<Local>>,
}

impl Variable {
    pub fn plain(local: Local, essence: Essence) -> Self {
        Self { local, type_params: vec![], essence, part_of: None, rebuilt: None, thunk: None }
    }
}

pub enum Value {
    Local(Variable),
    Global(Arc<Global>),
    Prelude(Prim),
    Intrinsic(Intrinsic),
    /// It is unbound or its definition is broken, which has been reported.
    Missing,
}

#[derive(Default)]
pub struct Locals {
    /// Each with its position in `order`.
    by_name: FxHashMap<Name, Vec<(usize, Variable)>>,
    /// From the outermost to the innermost.
    order: Vec<Name>,
    /// The modules that are opened locally, each with the number of locals that it may shadow.
    opened: Vec<(usize, Arc<Members>)>,
}

pub fn local(name: &Name, span: Span) -> Local {
    Local { var: Var::fresh(name.clone()), span }
}

impl Resolver<'_, '_> {
    pub(super) fn bind(&mut self, variable: Variable) {
        let name = Name::from(unqualified(variable.local.var.name()));
        if &*name != "_" {
            self.locals.by_name.entry(name.clone()).or_default().push((self.locals.order.len(), variable));
            self.locals.order.push(name);
        }
    }

    /// What `inside` binds goes out of scope after it.
    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let bound = self.locals.order.len();
        let result = inside(self);
        for name in self.locals.order.drain(bound..) {
            self.locals.by_name.get_mut(&name).and_then(Vec::pop);
        }
        result
    }

    /// Opens a module for `inside`.
    pub(super) fn with_open<T>(&mut self, members: Arc<Members>, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.cx.scope.layers.open(members.clone());
        self.locals.opened.push((self.locals.order.len(), members));
        let result = inside(self);
        self.locals.opened.pop();
        self.cx.scope.layers.close();
        result
    }

    pub(super) fn local_names(&self) -> Vec<Name> {
        self.locals.order.iter().filter(|name| self.local_variable(name).is_some()).cloned().collect()
    }

    /// The tables that a plain name is looked up in, from the innermost to the outermost.
    fn layers(&self) -> impl Iterator<Item = &Members> {
        self.cx.scope.layers.iter()
    }

    /// A local, unless a module that was opened after it has a value of that name.
    pub(super) fn local_variable(&self, name: &Name) -> Option<Variable> {
        let (position, variable) = self.locals.by_name.get(name)?.last()?;
        let mut later = self.locals.opened.iter().filter(|(shadowed, _)| position < shadowed);
        later.all(|(_, members)| members.get::<Definition>(name).is_none()).then(|| variable.clone())
    }

    pub(super) fn value(&mut self, name: &Name, at: Span) -> Value {
        if let Some(variable) = self.local_variable(name) {
            self.refer(Namespace::Value, at, variable.local.span);
            return Value::Local(variable);
        }
        match self.named_member(name, at) {
            Some(Definition::Global(global)) => Value::Global(global),
            Some(Definition::Intrinsic(intrinsic)) => Value::Intrinsic(intrinsic),
            Some(Definition::Prim(prim)) => Value::Prelude(prim),
            Some(Definition::Enclosing) => {
                self.cx.report(at, ModuleProblem::Captures(name.clone()).into());
                Value::Missing
            }
            None => Value::Missing,
        }
    }

    /// As in OCaml, an expected variant that has a constructor of this name overrules a later one.
    pub(super) fn constructor(&mut self, ident: &Ident, expected: Essence) -> Option<Constructor> {
        if &*ident.name == "::" {
            return Some(Constructor::cons());
        }
        let wanted = match self.cx.essences.shape(expected) {
            Shape::Known(Head::Variant(variant), _) if !self.cx.essences.sees_inside(&variant) => {
                self.cx.report(ident.span, RecordProblem::Abstract(variant).into());
                return None;
            }
            Shape::Known(Head::Variant(variant), _) if !variant.is_array() && !variant.is_exn() => {
                variant.constructors().find(|it| unqualified(&it.def().name) == &*ident.name)
            }
            Shape::Known(..) | Shape::Unknown(_) | Shape::General(_) => None,
        };
        let is_broken =
            || matches!(self.layers().find_map(|layer| layer.get::<Constructor>(&ident.name)), Some(None));
        match wanted.filter(|_| !is_broken()) {
            Some(constructor) => {
                self.refer(Namespace::Constructor, ident.span, constructor.span());
                Some(constructor)
            }
            None => self.named_member(&ident.name, ident.span),
        }
    }

    /// What a name that is no local means. It may be qualified. If it has no meaning, the declaration fails.
    pub fn named_member<M: Meaning>(&mut self, path: &Name, at: Span) -> Option<M> {
        self.index_member(M::NAMESPACE, path, at);
        let (modules, name) = split_path(path);
        let mut owner = None;
        for module in modules {
            let inner: Structure = self.member_of(owner.as_ref(), module, at)?;
            let path = owner.map_or(module.into(), |(path, _)| format!("{path}.{module}").into());
            owner = Some((path, inner));
        }
        self.member_of(owner.as_ref(), name, at)
    }

    /// `owner` is a module with the path that led to it. Without one, the name is looked up in the scope.
    fn member_of<M: Meaning>(
        &mut self,
        owner: Option<&(Name, Structure)>,
        name: &str,
        at: Span,
    ) -> Option<M> {
        let found = match owner {
            Some((_, owner)) => owner.members.get(name),
            None => self.layers().find_map(|layer| layer.get(name)),
        };
        match (found, owner) {
            (Some(Some(meaning)), _) => return Some(meaning),
            (Some(None), _) => self.cx.failed = true,
            (None, Some((path, owner))) => self.not_a_member(M::NAMESPACE, path, owner, name, at),
            (None, None) => self.unbound(M::NAMESPACE, &name.into(), at),
        }
        None
    }

    fn not_a_member(&mut self, namespace: Namespace, path: &Name, owner: &Structure, name: &str, at: Span) {
        if owner.members.incomplete {
            self.cx.failed = true;
            return;
        }
        let qualified = |name: &str| Name::from(format!("{path}.{name}"));
        if let Some(feature) = Feature::of_name(&qualified(name)) {
            return self.cx.report(at, Problem::Unsupported(feature));
        }
        let similar = self.similar(namespace, name, owner.members.names());
        let hidden = owner.members.whole.as_ref().and_then(|whole| whole.place_of(namespace, name));
        let hint = hidden.map(Hint::Hidden).or(similar.map(|name| Hint::Similar(qualified(&name))));
        self.cx.report(at, Problem::Unbound(namespace, qualified(name), hint));
    }

    pub(super) fn unbound(&mut self, namespace: Namespace, name: &Name, at: Span) {
        // An earlier error may have left unknown the type that has this label.
        let is_echo = namespace == Namespace::Label && self.cx.failed;
        if is_echo || (namespace != Namespace::TypeVariable && self.layers().any(|layer| layer.incomplete)) {
            self.cx.failed = true;
            return;
        }
        let open =
            self.defining.iter().rfind(|(ident, _)| namespace == Namespace::Value && ident.name == *name);
        let feature = Feature::of_name(name).filter(|_| namespace != Namespace::TypeVariable);
        let hint = match (open, feature) {
            (Some((ident, true)), _) => Some(Hint::InOwnType(ident.span)),
            (Some((ident, false)), _) => Some(Hint::NeedsRec(ident.span)),
            (None, Some(feature)) => return self.cx.report(at, Problem::Unsupported(feature)),
            (None, None) => {
                let locals = self.locals.order.iter().rev().map(|name| (Namespace::Value, name.clone()));
                let truths = ["true", "false"].map(|name| (Namespace::Constructor, name.into()));
                let names = locals.chain(self.layers().flat_map(Members::names)).chain(truths);
                self.similar(namespace, name, names)
                    .map(Hint::Similar)
                    .or_else(|| self.in_some_module(namespace, name))
            }
        };
        self.cx.report(at, Problem::Unbound(namespace, name.clone(), hint));
    }

    /// The first module in scope that has the name.
    fn in_some_module(&self, namespace: Namespace, name: &str) -> Option<Hint> {
        let modules =
            self.layers().flat_map(|layer| layer.names()).filter(|(it, _)| *it == Namespace::Module);
        let has_it = |(_, module): &(_, Name)| {
            let members = self.cx.scope.layers.get::<Structure>(module).flatten().map(|it| it.members);
            members.is_some_and(|members| members.names().any(|it| it.0 == namespace && *it.1 == *name))
        };
        let (_, module) = modules.filter(|_| self.cx.errors.len() < ERRORS_WITH_SUGGESTIONS).find(has_it)?;
        Some(Hint::Qualified(format!("{module}.{name}").into()))
    }

    fn similar(
        &self,
        namespace: Namespace,
        name: &str,
        names: impl Iterator<Item = (Namespace, Name)>,
    ) -> Option<Name> {
        if self.cx.errors.len() >= ERRORS_WITH_SUGGESTIONS {
            return None;
        }
        let is_word = |name: &str| name.starts_with(|first: char| first.is_alphabetic() || first == '_');
        let names: Vec<_> = names
            .filter(|(own, other)| *own == namespace && is_word(other) == is_word(name))
            .map(|(_, name)| name)
            .collect();
        closest(name, &names)
    }
}
