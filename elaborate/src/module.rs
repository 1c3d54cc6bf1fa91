//! A file, one declaration after another. One with an error still defines its names, so that later ones are checked.

use std::sync::Arc;

use pcfc_core::{Constructor, Item, Source, Span, Var};
use pcfc_frontend::ast::{self, DeclarationKind, Ident};

use crate::context::Context;
use crate::definitions::define_types;
use crate::error::{Error, Hint, Problem};
use crate::refine::Refiner;
use crate::resolve::{Resolver, Signature, Signatures};
use crate::scope::{Scope, TypeName};
use crate::tree::{Binding, Group};
use crate::{Global, Imports, Module};

struct File<'a> {
    cx: Context<'a>,
    signatures: Signatures,
    items: Vec<Item>,
    main: Option<Var>,
}

/// Elaborates a `.pcf` file, which may have had syntax errors.
pub fn elaborate(source: &Source, tree: &ast::File, imports: &Imports) -> Module {
    elaborate_in(Scope::starting_with(&imports.earlier), source, tree, imports)
}

pub(crate) fn elaborate_in(scope: Scope, source: &Source, tree: &ast::File, imports: &Imports) -> Module {
    let cx = Context::new(source, scope);
    let mut file = File { cx, signatures: Signatures::new(), items: vec![], main: None };
    for (index, declaration) in tree.declarations.iter().enumerate() {
        file.cx.failed = false;
        match &declaration.kind {
            DeclarationKind::Types(definitions) => file.items.extend(define_types(&mut file.cx, definitions)),
            DeclarationKind::Val(name, ty) => file.signature(name, ty),
            DeclarationKind::Let(group) => {
                let groups = Resolver::new(&mut file.cx).top_level(group, &mut file.signatures);
                file.define(
                    &groups,
                    group.bindings.first().map_or(declaration.span, |first| first.pattern.span),
                );
            }
            DeclarationKind::Expr(expr) => file.expression(expr, index + 1 == tree.declarations.len()),
            DeclarationKind::Import(path) => match imports.files.get(&path.name) {
                Some(interface) => file.cx.scope.import(interface),
                None => file.cx.scope.lose_track(),
            },
            DeclarationKind::Broken(names) => file.broken(names, declaration.span),
            DeclarationKind::Exception(_)
            | DeclarationKind::ExceptionAlias(..)
            | DeclarationKind::Module(..)
            | DeclarationKind::ModuleType(..)
            | DeclarationKind::Open(_)
            | DeclarationKind::Include(_) => {
                file.cx.report(declaration.span, Problem::Unsupported(pcfc_frontend::Feature::Unfinished))
            }
            DeclarationKind::Version(_) | DeclarationKind::Label(_) => {}
        }
    }
    file.finish()
}

impl File<'_> {
    fn signature(&mut self, name: &Ident, ty: &ast::Type) {
        let (annotation, essence) = Resolver::new(&mut self.cx).annotation(ty);
        self.cx.has_overflowed(ty.span);
        let signature = Signature { name: name.clone(), annotation, essence, failed: self.cx.failed };
        if let Some(earlier) = self.signatures.insert(name.name.clone(), signature) {
            self.unused(earlier.name);
        }
    }

    fn unused(&mut self, Ident { name, span }: Ident) {
        self.cx.report(span, Problem::UnusedSignature(name));
    }

    fn expression(&mut self, expr: &ast::Expr, is_last: bool) {
        let group = Resolver::new(&mut self.cx).top_level_expression(expr);
        self.define(&[group], expr.span);
        if let Some(Item::Let(group)) = self.items.last().filter(|_| is_last && !self.cx.failed) {
            self.main = group.bindings().first().map(|binding| binding.var.clone());
        }
    }

    fn define(&mut self, groups: &[Group], at: Span) {
        let bindings =
            groups.iter().flat_map(Group::bindings).filter(|binding| binding.local.span != Span::NOWHERE);
        if self.cx.has_overflowed(at) {
            return bindings.for_each(|binding| self.cx.scope.define_value(binding.local.var.name(), None));
        }
        let mut refiner = Refiner::new(&mut self.cx);
        let core: Vec<_> = match refiner.cx.failed {
            true => vec![],
            false => {
                refiner.settled(|refiner| groups.iter().flat_map(|group| refiner.group(group)).collect())
            }
        };
        let known: Vec<_> = bindings.map(|binding| (binding, refiner.known(&binding.local.var))).collect();
        for (binding, known) in known {
            let global = known.filter(|_| !self.cx.failed).unwrap_or_else(|| self.essential(binding));
            if &**global.var.name() == "main" {
                self.main = Some(global.var.clone());
            }
            self.cx.scope.define_value(binding.local.var.name(), Some(global));
        }
        if !self.cx.failed {
            self.items.extend(core.into_iter().map(Item::Let));
        }
    }

    /// What is known of a definition that has an error.
    fn essential(&mut self, Binding { local, type_params, essence, .. }: &Binding) -> Arc<Global> {
        let ty = self.cx.essences.as_type(*essence);
        Arc::new(Global {
            var: local.var.clone(),
            type_params: type_params.clone(),
            ty,
            arity: 0,
            span: local.span,
        })
    }

    fn broken(&mut self, names: &[Ident], at: Span) {
        let text = self.cx.source.slice(at);
        for Ident { name, .. } in names {
            if name.starts_with(char::is_uppercase) {
                self.cx.scope.define::<Constructor>(name, None);
            } else if text.starts_with("type") {
                self.cx.scope.define::<TypeName>(name, None);
            } else {
                self.signatures.remove(name);
                self.cx.scope.define_value(name, None);
            }
        }
        if text.starts_with("import") {
            self.cx.scope.lose_track();
        }
    }

    fn finish(mut self) -> Module {
        for signature in std::mem::take(&mut self.signatures).into_values() {
            self.unused(signature.name);
        }
        let Context { scope, index, mut errors, warnings, .. } = self.cx;
        for Error { at, problem } in &mut errors {
            if let Problem::Unbound(namespace, name, hint @ (None | Some(Hint::Similar(_)))) = problem
                && let Some(later) = scope.own().place_of(*namespace, name).filter(|it| it.file == at.file)
            {
                *hint = Some(Hint::DefinedLater(later));
            }
        }
        errors.sort_by_key(|error| error.at.start);
        Module {
            items: self.items,
            main: self.main,
            interface: scope.into_interface(),
            errors: errors.iter().map(Error::diagnostic).collect(),
            warnings: warnings.iter().map(Error::diagnostic).collect(),
            index,
        }
    }
}
