//! The declarations of a file or a structure, one after another. One with an error still defines its names, so that
//! later ones are checked.

use std::sync::Arc;

use pcfc_core::{Constructor, Item, Span, Var};
use pcfc_frontend::ast::{self, DeclarationKind, Ident};

use crate::context::Context;
use crate::error::{ModuleProblem, Namespace, Problem};
use crate::lints::Lint;
use crate::modules::{ModuleType, Sealing};
use crate::refine::Refiner;
use crate::resolve::{Resolver, Signatures};
use crate::scope::{Records, Structure, TypeName};
use crate::suggest::{ERRORS_WITH_SUGGESTIONS, closest, resembles};
use crate::tree::{Binding, Group};
use crate::{Global, Imports};

pub struct Declarations<'d, 'c> {
    cx: &'d mut Context<'c>,
    /// The `val`s that wait for their `let`s.
    vals: Signatures,
    owner: Owner<'d>,
    main: Option<Var>,
}

enum Owner<'d> {
    File(&'d Imports),
    /// With the signature that it has to match.
    Structure(Option<&'d mut Sealing>),
}

impl<'d, 'c> Declarations<'d, 'c> {
    pub fn of_file(cx: &'d mut Context<'c>, imports: &'d Imports) -> Self {
        Self { cx, vals: Signatures::new(), owner: Owner::File(imports), main: None }
    }

    pub fn of_structure(cx: &'d mut Context<'c>, sealing: Option<&'d mut Sealing>) -> Self {
        Self { cx, vals: Signatures::new(), owner: Owner::Structure(sealing), main: None }
    }

    /// It gives their `main`, or the binding of the expression that ends them.
    pub fn all(mut self, declarations: &[ast::Declaration]) -> Option<Var> {
        let mut failed = self.cx.failed;
        for (index, declaration) in declarations.iter().enumerate() {
            self.cx.failed = false;
            self.declaration(declaration, index + 1 == declarations.len());
            failed |= self.cx.failed;
        }
        self.cx.failed = failed;
        for val in std::mem::take(&mut self.vals).into_values() {
            self.unused(val.name);
        }
        self.main
    }

    fn declaration(&mut self, ast::Declaration { kind, span }: &ast::Declaration, is_last: bool) {
        let (cx, at) = (&mut *self.cx, *span);
        let sealing =
            if let Owner::Structure(sealing) = &mut self.owner { sealing.as_deref_mut() } else { None };
        match kind {
            DeclarationKind::Types(definitions) => {
                let is_abstract = |name: &_| sealing.as_ref().is_some_and(|it| it.makes_abstract(name, at));
                cx.define_types(&Vec::from_iter(definitions), &is_abstract);
            }
            DeclarationKind::Exception(definition) => cx.define_exception(definition),
            DeclarationKind::ExceptionAlias(name, other) => self.exception_alias(name, other),
            DeclarationKind::Val(name, ty) => {
                if let Some(earlier) = self.vals.insert(name.name.clone(), Resolver::new(cx).val(name, ty)) {
                    self.unused(earlier.name);
                }
            }
            DeclarationKind::Let(group) => self.definitions(group, at),
            DeclarationKind::Expr(expr) => self.expression(expr, is_last),
            DeclarationKind::Module(name, module) => match sealing {
                Some(sealing) => sealing.define_module(cx, name, module, at),
                None => cx.define_module(name, module),
            },
            DeclarationKind::ModuleType(name, signature) => cx.define_module_type(name, signature),
            DeclarationKind::Open(module) => _ = cx.open(module),
            DeclarationKind::Include(module) => cx.include(module),
            DeclarationKind::Import(path) => self.import(path),
            DeclarationKind::Broken(names) => self.broken(names, at),
            DeclarationKind::Version(_) | DeclarationKind::Label(_) => {}
        }
    }

    fn unused(&mut self, Ident { name, span }: Ident) {
        let own = &self.cx.scope.own;
        let names =
            (self.cx.errors.len() < ERRORS_WITH_SUGGESTIONS).then(|| own.names()).into_iter().flatten();
        let later =
            names.filter(|(namespace, _)| *namespace == Namespace::Value).filter_map(|(namespace, name)| {
                Some(Ident {
                    span: own
                        .place_of(namespace, &name)
                        .filter(|at| at.file == span.file && at.start > span.start)?,
                    name,
                })
            });
        let later: Vec<_> = later.collect();
        let next = later.iter().min_by_key(|it| it.span.start).filter(|next| resembles(&name, &next.name));
        let near = closest(&name, later.iter().map(|it| &it.name))
            .and_then(|near| later.iter().find(|it| it.name == near));
        self.cx.report(span, Problem::UnusedSignature(name, next.or(near).cloned()));
    }

    fn definitions(&mut self, group: &ast::Group, at: Span) {
        let mut sealing =
            if let Owner::Structure(sealing) = &mut self.owner { sealing.as_deref_mut() } else { None };
        let lent = sealing.as_mut().map_or(vec![], |it| it.lend_vals(self.cx, group, at, &mut self.vals));
        let groups = Resolver::new(self.cx).top_level(group, &mut self.vals);
        let vars =
            self.cx.define_values(&groups, group.bindings.first().map_or(at, |first| first.pattern.span));
        self.main = vars.into_iter().rfind(|var| &**var.name() == "main").or(self.main.take());
        if let Some(sealing) = sealing {
            sealing.accept(self.cx, &lent, at);
        }
    }

    fn expression(&mut self, expr: &ast::Expr, is_last: bool) {
        let group = Resolver::new(self.cx).top_level_expression(expr);
        self.cx.define_values(&[group], expr.span);
        if let Some(Item::Let(group)) = self.cx.items.last().filter(|_| is_last && !self.cx.failed) {
            self.main = group.bindings().first().map(|binding| binding.var.clone());
        }
    }

    /// `exception E = M.F`
    fn exception_alias(&mut self, name: &Ident, other: &Ident) {
        let constructor = Resolver::new(self.cx).named_member::<Constructor>(&other.name, other.span);
        if constructor.as_ref().is_some_and(|it| !it.variant.is_exn()) {
            self.cx.report(other.span, ModuleProblem::NoException(other.name.clone()).into());
        }
        self.cx.scope.define(&name.name, constructor);
    }

    fn import(&mut self, path: &Ident) {
        match self.owner {
            Owner::File(imports) if let Some(interface) = imports.files.get(&path.name) => {
                let names = self.cx.scope.clashes_with(interface);
                self.cx
                    .warnings
                    .extend((!names.is_empty()).then_some(Lint::ImportedTwice { at: path.span, names }));
                return self.cx.scope.import(interface);
            }
            Owner::File(_) => {}
            Owner::Structure(_) => self.cx.report(path.span, ModuleProblem::NestedImport.into()),
        }
        self.cx.scope.lose_track();
    }

    fn broken(&mut self, names: &[Ident], at: Span) {
        let (text, scope) = (self.cx.source.slice(at), &mut self.cx.scope);
        for Ident { name, .. } in names {
            if text.starts_with("module") {
                scope.define::<Structure>(name, None);
                scope.define::<ModuleType>(name, None);
            } else if name.starts_with(char::is_uppercase) {
                scope.define::<Constructor>(name, None);
            } else if text.starts_with("type") {
                scope.define::<TypeName>(name, None);
                scope.define::<Records>(name, None);
            } else {
                self.vals.remove(name);
                scope.define_value(name, None);
            }
        }
        if ["import", "open", "include"].iter().any(|keyword| text.starts_with(keyword)) {
            scope.lose_track();
        }
    }
}

impl Context<'_> {
    /// Types top-level definitions, and puts them in scope. It gives the variables of those that have names.
    pub fn define_values(&mut self, groups: &[Group], at: Span) -> Vec<Var> {
        let bindings =
            groups.iter().flat_map(Group::bindings).filter(|binding| binding.local.span != Span::NOWHERE);
        if self.has_overflowed(at) {
            bindings.for_each(|binding| self.scope.define_value(binding.local.var.name(), None));
            return vec![];
        }
        let mut refiner = Refiner::new(self);
        let core: Vec<_> = match refiner.cx.failed {
            true => vec![],
            false => refiner.top_level(groups, at),
        };
        let known: Vec<_> = bindings.map(|binding| (binding, refiner.known(&binding.local.var))).collect();
        if !self.failed {
            self.items.extend(core.into_iter().map(Item::Let));
        }
        let define = |(binding, known): (&Binding, Option<Arc<Global>>)| {
            let global = self.global(binding, known.filter(|_| !self.failed).as_deref());
            let var = global.var.clone();
            self.scope.define_value(var.name(), Some(Arc::new(global)));
            var
        };
        known.into_iter().map(define).collect()
    }

    /// Of a definition that has an error, only the essence is known.
    fn global(
        &mut self,
        Binding { local, type_params, essence, .. }: &Binding,
        known: Option<&Global>,
    ) -> Global {
        let has_abstract = self.essences.has_abstract(*essence, local.span);
        let essence = (has_abstract || known.is_none()).then(|| self.essences.as_type(*essence));
        match known {
            Some(known) => Global { essence, ..known.clone() },
            None => {
                let (var, type_params, ty) =
                    (local.var.clone(), type_params.clone(), essence.unwrap_or_else(pcfc_core::Type::unit));
                Global { var, type_params, ty, essence: None, arity: 0, span: local.span }
            }
        }
    }
}
