//! The terms that bind: `fun`, `mu`, `let`, and `;`, which is a `let` of nothing.

use super::names::Named;
use super::operators::is_operator;
use super::terms::{Follower, Level, Slot};
use super::{Printer, Style};
use crate::{Binding, Group, Term, TermKind, Type, Var};

pub(super) fn bound_by(group: &Group) -> Vec<Named<'_>> {
    group.bindings().iter().map(|binding| Named::from(&binding.var)).collect()
}

pub(super) fn parameters_of(binding: &Binding) -> Vec<Named<'_>> {
    binding.type_params.iter().map(Named::from).chain(binding.ghosts.iter().map(Named::from)).collect()
}

fn is_monomorphic(binding: &Binding) -> bool {
    binding.type_params.is_empty() && binding.ghosts.is_empty()
}

impl Printer<'_> {
    /// `fun (x : S) -> fun (y : T) -> M`
    pub(super) fn function(&mut self, kind: &TermKind, slot: Slot) {
        self.open_form(slot.follower == Follower::Semicolon, slot, |printer, follower| {
            let (mut next, mut bound, mut rest) = (Some(kind), vec![], None);
            printer.group(|printer| {
                while let Some(TermKind::Fun(var, ty, body)) = next {
                    if rest.replace(body).is_some() {
                        printer.out.line();
                    }
                    printer.text("fun ");
                    printer.parameter(var, ty);
                    printer.text(" ->");
                    printer.names.bind(&[var.into()]);
                    bound.push(var.into());
                    next = printer.look_into(body);
                }
            });
            if let Some(body) = rest {
                // A reader counts each `fun` as a level.
                printer.depth += bound.len() - 1;
                printer.hang(|printer| printer.term_in(body, Slot { level: Level::Sequence, follower }));
                printer.depth -= bound.len() - 1;
            }
            printer.names.unbind(&bound);
        });
    }

    /// In the surface language a written `'a` is shared by a whole declaration, so such a type is left out.
    fn is_written(&self, ty: &Type) -> bool {
        self.style != Style::Surface || ty.free_vars().is_empty()
    }

    fn parameter(&mut self, var: &Var, ty: &Type) {
        if self.is_written(ty) {
            self.enclosed("(", ")", |printer| printer.typed(var, ty))
        } else {
            self.binder(var)
        }
    }

    /// `x : T`
    pub(super) fn typed(&mut self, var: &Var, ty: &Type) {
        self.binder(var);
        self.text(" : ");
        self.indent(2, |printer| printer.ty(ty));
    }

    /// The one binding of a group that `mu` can express, and its type.
    fn as_fixpoint<'t>(&self, group: &'t Group) -> Option<(&'t Binding, &'t Type)> {
        match group {
            Group::Recursive(bindings) if self.style != Style::Surface => match &bindings[..] {
                // Only a `let` binds a qualified name, or an operator.
                [only]
                    if is_monomorphic(only)
                        && !only.var.name().contains('.')
                        && !is_operator(only.var.name()) =>
                {
                    Some((only, only.ty.as_ref()?))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// `let rec f : I = B in f` is `mu (f : I) -> B`.
    fn as_mu<'t>(&self, group: &'t Group, body: &Term) -> Option<(&'t Binding, &'t Type)> {
        self.as_fixpoint(group).filter(
            |(binding, _)| matches!(self.look_into(body), Some(TermKind::Var(var)) if *var == binding.var),
        )
    }

    fn mu(&mut self, (binding, ty): (&Binding, &Type), slot: Slot) {
        self.open_form(slot.follower == Follower::Semicolon, slot, |printer, follower| {
            printer.text("mu ");
            printer.enclosed("(", ")", |printer| {
                printer.binder(&binding.var);
                printer.annotation(ty);
            });
            printer.text(" ->");
            printer.within(&[Named::from(&binding.var)], |printer| {
                printer.hang(|printer| {
                    printer.term_in(&binding.value, Slot { level: Level::Sequence, follower })
                });
            });
        });
    }

    /// The `M` of `M; N`.
    fn as_statement<'t>(&self, group: &'t Group) -> Option<&'t Term> {
        let Group::Single(binding) = group else { return None };
        let is_anonymous = self.names.spelling(Named::from(&binding.var)) == "_";
        (is_anonymous && binding.ty.is_none() && is_monomorphic(binding)).then_some(&binding.value)
    }

    /// A chain of `let`s and `;`s.
    pub(super) fn let_in<'t>(&mut self, first: &'t Group, mut body: &'t Term, slot: Slot) {
        if let Some(fixpoint) = self.as_mu(first, body) {
            return self.mu(fixpoint, slot);
        }
        let mut groups = vec![first];
        while let Some(TermKind::Let(group, rest)) = self.look_into(body)
            && self.as_mu(group, rest).is_none()
        {
            groups.push(group);
            body = rest;
        }
        let is_misplaced = slot.level > Level::Sequence && self.as_statement(first).is_some();
        self.open_form(is_misplaced || slot.follower == Follower::Semicolon, slot, |printer, follower| {
            for group in &groups {
                if let Some(statement) = printer.as_statement(group) {
                    printer.term_in(statement, Slot::CLOSED);
                    printer.names.bind(&bound_by(group));
                    printer.text(";");
                } else {
                    printer.group(|printer| {
                        printer.definitions(group);
                        printer.out.line();
                        printer.text("in");
                    });
                }
                printer.out.newline();
            }
            printer.term_in(body, Slot { level: Level::Sequence, follower });
            groups.iter().rev().for_each(|group| printer.names.unbind(&bound_by(group)));
        });
    }

    /// `let ... and ...`. It leaves the names in scope.
    pub(super) fn definitions(&mut self, group: &Group) {
        let bound = bound_by(group);
        if let Some(fixpoint @ (binding, _)) = self.as_fixpoint(group) {
            self.text("let ");
            self.binder(&binding.var);
            self.text(" = ");
            self.descend(|printer| printer.mu(fixpoint, Slot::FREE));
        } else if let Group::Single(binding) = group {
            self.binding("let ", binding);
        } else {
            self.names.bind(&bound);
            for (index, binding) in group.bindings().iter().enumerate() {
                if index > 0 {
                    self.out.newline();
                }
                self.binding(if index == 0 { "let rec " } else { "and " }, binding);
            }
            return;
        }
        self.names.bind(&bound);
    }

    /// `f{'a; n} : T = M`
    fn binding(&mut self, keyword: &str, binding: &Binding) {
        let ty = binding.ty.as_ref().filter(|ty| self.is_written(ty));
        // Without parentheses, `let f = mu (f : T) -> B` would be read as `let rec`.
        let mimics_fixpoint = match self.look_into(&binding.value) {
            Some(TermKind::Let(group, body)) if ty.is_none() => {
                self.as_mu(group, body).is_some_and(|(inner, _)| {
                    self.names.spelling(Named::from(&inner.var))
                        == self.names.spelling(Named::from(&binding.var))
                })
            }
            _ => false,
        };
        self.within(&parameters_of(binding), |printer| {
            printer.group(|printer| {
                printer.text(keyword);
                printer.binder(&binding.var);
                if printer.style != Style::Surface {
                    printer.scheme(binding);
                }
                if let Some(ty) = ty {
                    printer.annotation(ty);
                }
                printer.text(" =");
                printer.hang(|it| it.parenthesized_if(mimics_fixpoint, |it| it.term(&binding.value)));
            });
        });
    }

    /// ` : T`
    pub(super) fn annotation(&mut self, ty: &Type) {
        self.text(" :");
        self.group(|printer| printer.indent(2, |printer| printer.hang(|printer| printer.ty(ty))));
    }

    /// `{'a, 'b; n}`
    pub(super) fn scheme(&mut self, binding: &Binding) {
        if is_monomorphic(binding) {
            return;
        }
        self.enclosed("{", "}", |printer| {
            printer.separated(&binding.type_params, ",", Self::type_variable);
            if !binding.ghosts.is_empty() {
                printer.text("; ");
                printer.separated(&binding.ghosts, ",", |printer, ghost| printer.binder(ghost));
            }
        });
    }
}
