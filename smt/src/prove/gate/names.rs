//! Takes out the `let`s that a proposal has added, where that leaves the order of evaluation as it is.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_binding, rebuild_term};
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Term, TermKind, Type, Var};
use rustc_hash::FxHashMap;

use crate::prove::symbolic::as_statement;

pub(super) struct Inlining<'a> {
    /// Whether the original has the variable, or the one that it is a copy of.
    pub is_original: &'a dyn Fn(&Var) -> bool,
    pub arities: FxHashMap<Var, usize>,
    /// The variables of the statements that were taken out. They are harmless only if nobody can tell that they run.
    pub statements: Vec<Var>,
}

impl Rewrite for Inlining<'_> {
    //  let x = M in E[x]   is   E[M],   if all that E evaluates before its hole is inert
    // A second use of `x` is left free, and matches nothing in the original.
    fn term(&mut self, term: &Term) -> Term {
        let term = rebuild_term(self, term);
        match term.kind() {
            TermKind::Let(Group::Single(name), body) if !(self.is_original)(&name.var) => {
                if as_statement(&term).is_some() && !body.free_vars().contains(&name.var) {
                    self.statements.push(name.var.clone());
                    return body.clone();
                }
                self.plug(body, name).unwrap_or_else(|| term.clone())
            }
            _ => term,
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        self.arities.insert(binding.var.clone(), binding.value.arity());
        rebuild_binding(self, binding)
    }
}

impl Inlining<'_> {
    fn plug(&self, term: &Term, name: &Binding) -> Option<Term> {
        let inside = |part: &Term| grow(|| self.plug(part, name));
        let kind = match term.kind() {
            TermKind::Var(var) => return (*var == name.var).then(|| name.value.clone()),
            TermKind::Cast(subject, cast) => TermKind::Cast(inside(subject)?, cast.clone()),
            TermKind::App(function, argument) => match inside(function) {
                Some(function) => TermKind::App(function, argument.clone()),
                None => {
                    TermKind::App(self.only_collects(function).then(|| function.clone())?, inside(argument)?)
                }
            },
            TermKind::Let(Group::Single(binding), body) => {
                let value = inside(&binding.value)?;
                TermKind::Let(Group::Single(Box::new(Binding { value, ..(**binding).clone() })), body.clone())
            }
            TermKind::Prim(prim, operands) => TermKind::Prim(*prim, self.plug_among(operands, name)?),
            TermKind::Tuple(parts) => TermKind::Tuple(self.plug_among(parts, name)?),
            TermKind::Construct(constructor, types, fields) => {
                TermKind::Construct(constructor.clone(), types.clone(), self.plug_among(fields, name)?)
            }
            _ => return None,
        };
        Some(Term::new(kind, term.span()))
    }

    /// Operands are evaluated from left to right.
    fn plug_among(&self, operands: &[Term], name: &Binding) -> Option<Vec<Term>> {
        let position = operands.iter().position(|it| !it.is_inert() || it.free_vars().contains(&name.var))?;
        let mut operands = operands.to_vec();
        operands[position] = grow(|| self.plug(&operands[position], name))?;
        Some(operands)
    }

    /// Whether it is a function with fewer inert arguments than it takes. A coercion on the way may not fail.
    fn only_collects(&self, mut function: &Term) -> bool {
        let mut given = 0;
        loop {
            function = match function.kind() {
                TermKind::App(head, argument) if without_coercions(argument).is_inert() => {
                    given += 1;
                    head
                }
                TermKind::Proj(_, head) => head,
                TermKind::Cast(head, cast) if super::simulation::is_added(cast) => head,
                TermKind::Var(var) | TermKind::Instance(var, ..) => {
                    return given < self.arities.get(var).map_or(1, |&arity| arity.max(1));
                }
                _ => return false,
            };
        }
    }
}

fn without_coercions(mut term: &Term) -> &Term {
    loop {
        term = match term.kind() {
            TermKind::Cast(subject, cast) if super::simulation::is_added(cast) => subject,
            TermKind::Proj(_, subject) => subject,
            _ => return term,
        };
    }
}
