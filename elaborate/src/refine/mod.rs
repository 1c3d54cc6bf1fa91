//! The second pass over a declaration: it types the resolved tree bidirectionally, and builds the core.
//!
//! `Γ ⊢ e ⇐ T ⇝ M` checks an expression against a type, and `Γ ⊢ e ⇒ T ⇝ M` finds a type for it. Wherever the two
//! meet, [`Refiner::coerce`] casts. A function is typed once for each conjunct, and gives fresh core each time.

mod alternatives;
mod bindings;
mod branches;
mod calls;
mod data;
mod expressions;
mod functions;
mod instantiate;
mod operators;
mod records;
#[cfg(test)]
mod tests;
mod types;
mod widen;

use std::sync::Arc;

use pcfc_core::check::Ascription;
use pcfc_core::{
    Cast, CastMode, Group, Label, Literal, Name, Role, Span, Term, TermKind, Type, TypeKind, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;
use crate::error::{Limit, Problem};
use crate::essence::Essence;
use crate::tree::{self, Annotation, Expr, Local};
use crate::validate::{Origins, Validator};
use crate::{Global, Typing};

pub struct Refiner<'a, 'c> {
    pub cx: &'a mut Context<'c>,
    /// The latest copy of each local.
    known: FxHashMap<Var, Arc<Global>>,
    origins: Origins,
    /// The halves of a pair have one essence, so what one conjunct has to name, all do.
    named: FxHashSet<Named>,
    has_pairs: bool,
    conjunct: Option<Name>,
    /// How many copies the conjuncts around make of the expression at hand.
    copies: usize,
    /// How many arguments around it are typed more than once, to find the type arguments of their call.
    retyped: usize,
    in_type: bool,
}

/// Something that gets a `let`, or an arm, of its own.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Named {
    /// An argument that a type mentions.
    Argument(Span),
    /// A parameter that is cast to its own annotation.
    Parameter(Var),
    /// The call so far, before this argument.
    Call(Span),
    /// Each alternative of this pattern.
    Alternatives(Span),
}

#[derive(Clone)]
struct Typed {
    term: Term,
    ty: Type,
}

#[derive(Clone, Copy)]
enum Mode<'m> {
    /// `e ⇐ T`, and why.
    Check(&'m Type, &'m Role),
    /// `e ⇒ T`. The hint is a type that the result will be cast to. It tells what a function will be given.
    Synth(Option<&'m Type>),
}

impl<'m> Mode<'m> {
    fn hint(self) -> Option<&'m Type> {
        match self {
            Self::Check(want, _) => Some(want),
            Self::Synth(hint) => hint,
        }
    }
}

impl Typed {
    /// What stands for an expression of a declaration that has failed.
    fn missing(at: Span) -> Self {
        Self { term: Term::new(TermKind::Literal(Literal::Unit), at), ty: Type::unit() }
    }
}

impl<'a, 'c> Refiner<'a, 'c> {
    pub fn new(cx: &'a mut Context<'c>) -> Self {
        Self {
            cx,
            known: FxHashMap::default(),
            origins: Origins::default(),
            named: FxHashSet::default(),
            has_pairs: false,
            conjunct: None,
            copies: 1,
            retyped: 0,
            in_type: false,
        }
    }

    /// The core of top-level definitions.
    pub fn top_level(&mut self, groups: &[tree::Group], at: Span) -> Vec<Group> {
        let core: Vec<_> = self.settled(|this| groups.iter().flat_map(|group| this.group(group)).collect());
        let mut validator = Validator::new(&self.origins, Some(&self.cx.ascriptions));
        let outcome = validator.top_level(groups, &core, at);
        self.report_difference(outcome);
        core
    }

    /// A declaration that has failed has no core to compare.
    fn report_difference(&mut self, outcome: Result<(), Span>) {
        if let Err(at) = outcome
            && !self.cx.failed
        {
            self.cx.report(at, Problem::Unfaithful);
        }
    }

    /// Repeats `pass` until every conjunct has named the same sites.
    pub fn settled<T>(&mut self, mut pass: impl FnMut(&mut Self) -> T) -> T {
        let (typings, copied) = (self.cx.index.typings.len(), self.cx.copied);
        loop {
            let named = self.named.len();
            let result = pass(self);
            if !self.has_pairs || self.named.len() == named || self.cx.failed {
                return result;
            }
            self.cx.index.typings.truncate(typings);
            self.cx.copied = copied;
        }
    }

    fn check(&mut self, expr: &Expr, want: &Type, role: &Role) -> Term {
        self.expr(expr, Mode::Check(want, role)).term
    }

    fn synth(&mut self, expr: &Expr) -> Typed {
        self.expr(expr, Mode::Synth(None))
    }

    //  Γ ⊢ e ⇒ S ⇝ M
    //  ------------------------- [Check-Switch]
    //  Γ ⊢ e ⇐ T ⇝ (M : S => T)
    fn switch(&mut self, typed: Typed, mode: Mode) -> Typed {
        match mode {
            Mode::Check(want, role) => Typed { term: self.coerce(typed, want, role), ty: want.clone() },
            Mode::Synth(_) => typed,
        }
    }

    /// The one place that decides whether to cast. A literal and a predicate forget without one.
    fn coerce(&mut self, Typed { term, ty }: Typed, want: &Type, role: &Role) -> Term {
        let may_forget = self.in_type || matches!(term.kind(), TermKind::Literal(_));
        if if may_forget { ty.subsumed_by(want) } else { ty.same_as(want) } {
            return term;
        }
        let cast = self.cast(ty, want.clone(), role.clone(), term.span());
        term.cast(cast)
    }

    fn cast(&self, from: Type, to: Type, role: Role, at: Span) -> Cast {
        let label = Label::new(self.cx.source_at(at).place(at), role, self.conjunct.clone());
        Cast { from, to, mode: CastMode::Checked, label: Arc::new(label) }
    }

    /// The type of an essence that nobody wrote a type for.
    fn unwritten(&mut self, essence: Essence) -> Type {
        let ty = self.cx.essences.as_type(essence);
        self.inferred(ty)
    }

    /// Leaves `ty` for inference to refine.
    fn inferred(&self, ty: Type) -> Type {
        match self.in_type || matches!(ty.kind(), TypeKind::Var(_) | TypeKind::Inferred(_)) {
            true => ty,
            false => Type::new(TypeKind::Inferred(ty)),
        }
    }

    fn copy_of(&mut self, local: &Local) -> Var {
        let var = local.var.renewed();
        self.origins.locals.insert(var.clone(), local.var.clone());
        var
    }

    /// Notes that the term must have the type which is written for it.
    fn ascribe_term(&mut self, term: &Term, annotation: Option<&Annotation>, ty: &Type) {
        if let Some(ascription) = self.ascription(annotation, ty) {
            self.cx.ascriptions.add_to_term(term, ascription);
        }
    }

    fn ascribe_variable(&mut self, var: &Var, annotation: Option<&Annotation>, ty: &Type) {
        if let Some(ascription) = self.ascription(annotation, ty) {
            self.cx.ascriptions.add_to_variable(var, ascription);
        }
    }

    fn ascription(&self, annotation: Option<&Annotation>, ty: &Type) -> Option<Ascription> {
        let contract = annotation.filter(|it| !self.in_type && it.kind().is_contract())?;
        Some(Ascription { ty: ty.clone(), at: contract.span })
    }

    /// Makes a new copy of `local`, which the uses that follow refer to.
    fn bind(&mut self, local: &Local, ty: &Type) -> Var {
        let var = self.copy_of(local);
        self.note_typing(local.span, ty);
        self.restore(local, &var, ty);
        var
    }

    /// As [`Self::bind`], for a local that is bound already.
    fn bind_again(&mut self, local: &Local, ty: &Type) -> Var {
        let var = self.bind(local, ty);
        self.origins.repeats.insert(var.clone());
        var
    }

    /// Lets the uses that follow refer to this copy of `local`.
    fn restore(&mut self, local: &Local, var: &Var, ty: &Type) {
        let known = Global {
            var: var.clone(),
            type_params: vec![],
            ty: ty.clone(),
            essence: None,
            arity: 0,
            span: local.span,
        };
        self.known.insert(local.var.clone(), Arc::new(known));
    }

    fn assume(&mut self, local: &Local, known: Global) {
        self.note_typing(local.span, &known.ty);
        self.known.insert(local.var.clone(), Arc::new(known));
    }

    pub fn known(&self, local: &Var) -> Option<Arc<Global>> {
        self.known.get(local).cloned()
    }

    fn note_typing(&mut self, span: Span, ty: &Type) {
        if span != Span::NOWHERE {
            self.cx.index.typings.push(Typing { span, conjunct: self.conjunct.clone(), ty: ty.clone() });
        }
    }

    /// Reports a limit, unless the declaration has failed already.
    fn exceed(&mut self, limit: Limit, at: Span) {
        if !self.cx.failed {
            self.cx.report(at, Problem::Limit(limit));
        }
    }
}
