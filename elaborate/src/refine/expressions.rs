//! Expressions: the dispatch, annotations, and the split of an intersection into a strong pair.

use pcfc_core::stack::grow;
use pcfc_core::{Prim, Role, Span, Term, TermKind, Type, TypeKind};

use super::{Mode, Refiner, Typed};
use crate::error::Limit;
use crate::limits::{MAX_COPIED_EXPRESSIONS, MAX_COPIES};
use crate::tree::{Annotation, Expr, ExprKind};

/// How to type something against each part of a type.
pub struct Split<'s, 'a, 'c> {
    pub role: &'s Role,
    pub at: Span,
    /// The whole conjunct that a part stands for.
    pub conjunct: &'s dyn Fn(&Type) -> Type,
    pub each: &'s mut dyn FnMut(&mut Refiner<'a, 'c>, &Type) -> Term,
}

impl<'a, 'c> Refiner<'a, 'c> {
    pub(super) fn expr(&mut self, expr: &Expr, mode: Mode) -> Typed {
        if self.cx.failed {
            return Typed::missing(expr.span);
        }
        self.cx.copied += usize::from(self.copies > 1);
        grow(|| match mode {
            Mode::Check(want, role) if is_worth_splitting(expr, want) => {
                let each = &mut |this: &mut Self, part: &Type| this.rule(expr, Mode::Check(part, role)).term;
                let term = self.split(want, &mut Split { role, at: expr.span, conjunct: &Type::clone, each });
                Typed { term, ty: want.clone() }
            }
            _ => self.rule(expr, mode),
        })
    }

    fn rule(&mut self, expr: &Expr, mode: Mode) -> Typed {
        let at = expr.span;
        let typed = match expr.kind() {
            ExprKind::Literal(literal) => {
                Typed { term: Term::new(TermKind::Literal(literal.clone()), at), ty: literal.ty() }
            }
            ExprKind::Var(..) | ExprKind::App(..) => return self.call(expr, mode),
            ExprKind::Fun(function) => return self.function(function, mode, at),
            ExprKind::Let(group, body) => return self.let_in(group, body, mode, at),
            ExprKind::If(test, yes, no) => return self.conditional(test, yes, no, mode, at),
            ExprKind::And(left, right) => self.connective(left, right, false, at),
            ExprKind::Or(left, right) => self.connective(left, right, true, at),
            ExprKind::Prim(Prim::Append, operands) => return self.append(operands, mode, at),
            ExprKind::Prim(prim, operands) => self.primitive(*prim, operands, at),
            ExprKind::Tuple(parts) => return self.tuple(parts, mode, at),
            ExprKind::List { element, items, tail } => {
                return self.list(*element, items, tail.as_ref(), mode, at);
            }
            ExprKind::Construct(constructor, types, fields) => {
                return self.construction(constructor, types, fields, mode, at);
            }
            ExprKind::Field(subject, record, index) => return self.field(subject, record, *index, mode, at),
            ExprKind::Match(matching) => return self.matching(matching, mode, at),
            ExprKind::Absurd(reason, role, essence) => {
                let ty =
                    if let Mode::Check(want, _) = mode { want.clone() } else { self.unwritten(*essence) };
                let reason = self.synth(reason);
                let term = Term::new(reason.term.kind().clone(), at);
                self.cx.ascriptions.carry_over(&reason.term, &term);
                let reason = Typed { term, ..reason };
                return Typed { term: self.unreachable(reason, &ty, role.clone()), ty };
            }
            ExprKind::Annotated(subject, annotation, role) => {
                return self.annotated(subject, annotation, role, mode);
            }
            ExprKind::Error => Typed::missing(at),
        };
        self.switch(typed, mode)
    }

    /// `unreachable{T} (M : S => {_ : S | false})`
    pub(super) fn unreachable(&mut self, Typed { term, ty }: Typed, want: &Type, role: Role) -> Term {
        let at = term.span();
        let cast = self.cast(ty.clone(), Type::empty(ty), role, at);
        Term::new(TermKind::Unreachable(want.clone(), term.cast(cast)), at)
    }

    //  Γ ⊢ e ⇐ T ⇝ M
    //  -------------------- [Synth-Annotation]
    //  Γ ⊢ (e : T) ⇒ T ⇝ M
    pub(super) fn annotated(
        &mut self,
        subject: &Expr,
        annotation: &Annotation,
        role: &Role,
        mode: Mode,
    ) -> Typed {
        let ty = self.annotation(annotation);
        // A wanted type that says all that the annotation does can be pushed in itself.
        if let Mode::Check(want, outer) = mode
            && *role != Role::Intended
            && want.is_first_order()
            && want.subsumed_by(&ty)
        {
            // The argument of `%x` keeps that name, whatever function of the library takes it.
            let role = if matches!(role, Role::Argument(_)) { role } else { outer };
            let typed = self.expr(subject, Mode::Check(want, role));
            self.ascribe_term(&typed.term, Some(annotation), &ty);
            return typed;
        }
        let term = self.check(subject, &ty, role);
        self.ascribe_term(&term, Some(annotation), &ty);
        self.switch(Typed { term, ty }, mode)
    }

    //  Γ ⊢ e ⇐ T ⇝ M                                       Γ ⊢ e ⇐ S ⇝ M,  Γ ⊢ e ⇐ T ⇝ N
    //  ------------------------------------------------    ------------------------------ [Check-Refine, Check-Pair]
    //  Γ ⊢ e ⇐ {x : T | p} ⇝ (M : T => {x : T | p})         Γ ⊢ e ⇐ S /\ T ⇝ <| M, N |>
    pub(super) fn split(&mut self, want: &Type, split: &mut Split<'_, 'a, 'c>) -> Term {
        match want.expanded().kind() {
            TypeKind::Refine(..) => {
                let ty = without_refinements(want);
                let term = grow(|| self.split(&ty, split));
                self.coerce(Typed { term, ty }, want, split.role)
            }
            TypeKind::Meet(..) if !want.is_first_order() => {
                let (copies, conjunct) = (self.copies, self.conjunct.clone());
                self.copies = copies.saturating_mul(want.conjuncts().len());
                self.has_pairs = true;
                let pair = self.pair(want, split);
                (self.copies, self.conjunct) = (copies, conjunct);
                pair
            }
            _ => (split.each)(self, want),
        }
    }

    fn pair(&mut self, want: &Type, split: &mut Split<'_, 'a, 'c>) -> Term {
        if self.copies > MAX_COPIES {
            self.exceed(Limit::Copies, split.at);
        } else if self.cx.copied > MAX_COPIED_EXPRESSIONS {
            self.exceed(Limit::CopiedExpressions, split.at);
        }
        if self.cx.failed {
            return Typed::missing(split.at).term;
        }
        grow(|| match want.expanded().kind() {
            TypeKind::Meet(left, right) => {
                Term::new(TermKind::Pair(self.pair(left, split), self.pair(right, split)), split.at)
            }
            _ => {
                self.conjunct = Some((split.conjunct)(want).to_string().into());
                self.split(want, split)
            }
        })
    }
}

/// Whether `expr` gains from being typed against the parts of `want`. A function splits by itself.
fn is_worth_splitting(expr: &Expr, want: &Type) -> bool {
    let is_polymorphic = |head: &Expr| matches!(head.kind(), ExprKind::Var(_, types) if !types.is_empty());
    let is_pair = || matches!(want.expanded().kind(), TypeKind::Meet(..)) && !want.is_first_order();
    match expr.kind() {
        ExprKind::Tuple(_)
        | ExprKind::List { .. }
        | ExprKind::Construct(..)
        | ExprKind::Prim(Prim::Append, _) => true,
        ExprKind::App(head, _) => is_polymorphic(head) && is_pair(),
        _ => is_polymorphic(expr) && is_pair(),
    }
}

/// As [`Type::unrefined`], but an alias of what is left keeps its name.
pub fn without_refinements(ty: &Type) -> Type {
    let mut ty = ty.clone();
    while let TypeKind::Refine(_, base, _) = ty.expanded().kind() {
        ty = base.clone();
    }
    ty
}
