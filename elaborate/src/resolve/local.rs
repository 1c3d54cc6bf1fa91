//! `let open m in e`, `let module M = m in e` and `let exception E in e`.
//!
//! What these define is hoisted to the top level. That changes nothing, as long as it mentions no local variable and
//! computes nothing.

use std::sync::Arc;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::{Span, Term, TermKind, Type};
use pcfc_frontend::ast::{self, DeclarationKind, Ident};

use super::{Expected, Resolver};
use crate::context::Context;
use crate::declarations::Declarations;
use crate::error::ModuleProblem;
use crate::scope::{Definition, Members, Structure};
use crate::tree::ExprKind;

impl Resolver<'_, '_> {
    pub(super) fn local_declaration(
        &mut self,
        declaration: &ast::Declaration,
        body: &ast::Expr,
        expected: &Expected,
    ) -> ExprKind {
        let members = match &declaration.kind {
            DeclarationKind::Open(module) if let ast::ModuleKind::Path(path) = module.kind() => {
                self.opened(path)
            }
            DeclarationKind::Open(module) => self.hoisted(|cx| cx.include(module)),
            _ => self.hoisted(|cx| {
                _ = Declarations::of_structure(cx, None).all(std::slice::from_ref(declaration))
            }),
        };
        self.with_open(members, |this| this.expr(body, expected).into_kind())
    }

    pub(super) fn opened(&mut self, path: &Ident) -> Arc<Members> {
        self.named_member(&path.name, path.span)
            .map_or_else(Members::unknown, |Structure { members, .. }| members)
    }

    /// What `define` defines.
    fn hoisted(&mut self, define: impl FnOnce(&mut Context)) -> Arc<Members> {
        let (mut layers, mut locals) = (self.cx.scope.layers.clone(), Members::default());
        for name in self.local_names() {
            locals.define(&name, Some(Definition::Enclosing));
        }
        layers.open(locals.into());
        let start = self.cx.items.len();
        let ((), members) = self.cx.apart(|cx| cx.collecting(layers, define));
        let mut call = FirstCall(None);
        self.cx.items[start..].iter().for_each(|item| walk_item(&mut call, item));
        if let Some(at) = call.0 {
            self.cx.report(at, ModuleProblem::Computes.into());
        }
        members.into()
    }
}

/// Finds a call that no function delays.
struct FirstCall(Option<Span>);

impl Visit for FirstCall {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Fun(..) => {}
            TermKind::App(..) | TermKind::Unreachable(..) => self.0 = self.0.or(Some(term.span())),
            TermKind::Prim(..) if !term.is_atom() => self.0 = self.0.or(Some(term.span())),
            _ => walk_term(self, term),
        }
    }

    fn ty(&mut self, _: &Type) {}
}
