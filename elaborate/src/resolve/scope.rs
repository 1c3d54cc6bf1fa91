//! What a name means: a local, a top-level definition, or a function of the prelude.

use std::sync::Arc;

use pcfc_core::{Constructor, Name, Prim, Span, TypeVar, Var};
use pcfc_frontend::Feature;
use pcfc_frontend::ast::Ident;
use rustc_hash::FxHashMap;

use super::Resolver;
use crate::Global;
use crate::error::{Hint, Namespace, Problem};
use crate::essence::{Essence, Head, Shape};
use crate::interface::TypeName;
use crate::suggest::closest;
use crate::tree::{Local, Pattern};

/// A suggestion looks at every name in scope, so only the first errors of a file get one.
const ERRORS_WITH_SUGGESTIONS: usize = 100;

#[derive(Clone)]
pub struct Variable {
    pub local: Local,
    pub type_params: Vec<TypeVar>,
    pub essence: Essence,
    /// In a function's header, the parameter and the pattern of which it is a part.
    pub part_of: Option<(Local, Arc<Pattern>)>,
}

impl Variable {
    pub fn plain(local: Local, essence: Essence) -> Self {
        Self { local, type_params: vec![], essence, part_of: None }
    }
}

pub enum Value {
    Local(Variable),
    Global(Arc<Global>),
    Prelude(Prim),
    /// It is unbound or its definition is broken, which has been reported.
    Missing,
}

#[derive(Default)]
pub struct Locals {
    by_name: FxHashMap<Name, Vec<Variable>>,
    /// From the outermost to the innermost.
    order: Vec<Name>,
}

pub fn local(name: &Name, span: Span) -> Local {
    Local { var: Var::fresh(name.clone()), span }
}

impl Resolver<'_, '_> {
    pub(super) fn bind(&mut self, variable: Variable) {
        let name = variable.local.var.name().clone();
        if &*name != "_" {
            self.locals.order.push(name.clone());
            self.locals.by_name.entry(name).or_default().push(variable);
        }
    }

    /// What `inside` binds goes out of scope after it.
    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.order.len();
        let result = inside(self);
        for name in self.locals.order.drain(outer..) {
            self.locals.by_name.get_mut(&name).and_then(Vec::pop);
        }
        result
    }

    pub(super) fn value(&mut self, name: &Name, at: Span) -> Value {
        if let Some(variable) = self.locals.by_name.get(name).and_then(|shadowed| shadowed.last()).cloned() {
            self.refer(at, variable.local.span);
            return Value::Local(variable);
        }
        match self.cx.scope.values.get(name).map(|export| export.meaning.clone()) {
            Some(Some(global)) => {
                self.refer(at, global.span);
                return Value::Global(global);
            }
            Some(None) => self.cx.failed = true,
            None => match Prim::PRELUDE.into_iter().find(|prim| prim.spelling() == &**name) {
                Some(prim) => return Value::Prelude(prim),
                None => self.unbound(Namespace::Value, name, at),
            },
        }
        Value::Missing
    }

    /// As in OCaml, an expected variant that has a constructor of this name overrules a later one.
    pub(super) fn constructor(&mut self, ident: &Ident, expected: Essence) -> Option<Constructor> {
        let wanted = match self.cx.essences.shape(expected) {
            Shape::Known(Head::Variant(variant), _) => Some(variant),
            _ => None,
        };
        let Some(export) = self.cx.scope.constructors.get(&ident.name) else {
            self.unbound(Namespace::Constructor, &ident.name, ident.span);
            return None;
        };
        let Some(latest) = export.meaning.clone() else {
            self.cx.failed = true;
            return None;
        };
        let shadowed = wanted.filter(|wanted| *wanted != latest.variant);
        let constructor = shadowed
            .and_then(|variant| variant.constructors().find(|other| other.def().name == ident.name))
            .unwrap_or(latest);
        self.refer(ident.span, constructor.def().span);
        Some(constructor)
    }

    pub(super) fn type_name(&mut self, ident: &Ident) -> Option<TypeName> {
        let Some(export) = self.cx.scope.types.get(&ident.name) else {
            self.unbound(Namespace::Type, &ident.name, ident.span);
            return None;
        };
        let meaning = export.meaning.clone();
        match &meaning {
            Some(meaning) => self.refer(ident.span, meaning.span()),
            None => self.cx.failed = true,
        }
        meaning
    }

    fn refer(&mut self, at: Span, definition: Span) {
        if definition != Span::NOWHERE {
            self.cx.index.references.push((at, definition));
        }
    }

    pub(super) fn unbound(&mut self, namespace: Namespace, name: &Name, at: Span) {
        if self.cx.scope.incomplete && namespace != Namespace::TypeVariable {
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
            (None, None) => self.similar(namespace, name).map(Hint::Similar),
        };
        self.cx.report(at, Problem::Unbound(namespace, name.clone(), hint));
    }

    fn similar(&self, namespace: Namespace, name: &Name) -> Option<Name> {
        if self.cx.errors.len() >= ERRORS_WITH_SUGGESTIONS {
            return None;
        }
        let scope = &self.cx.scope;
        match namespace {
            Namespace::Value => {
                let prelude = Prim::PRELUDE.map(|prim| Name::from(prim.spelling()));
                closest(name, self.locals.order.iter().rev().chain(scope.values.keys()).chain(&prelude))
            }
            Namespace::Type => closest(name, scope.types.keys()),
            Namespace::Constructor => {
                closest(name, scope.constructors.keys().chain(&["true", "false"].map(Name::from)))
            }
            Namespace::TypeVariable => None,
        }
    }
}
