//! The fields of records. One that a later type mentions is passed as an argument of a dependent call is.

use pcfc_core::{
    Arm, Binding, Constructor, Name, Pattern, Role, Span, Term, TermKind, Type, TypeKind, Var, independent,
};

use super::bindings::single;
use super::calls::Argument;
use super::{Mode, Named, Refiner, Typed};
use crate::tree::{Annotation, Expr, Local};

impl Refiner<'_, '_> {
    /// The declared types of a record's fields.
    pub fn fields(&mut self, fields: &[(Local, Annotation)]) -> Vec<(Var, Type, Span)> {
        let (mut vars, mut declared) = (vec![], Vec::<(Var, Type, Span)>::new());
        for (local, annotation) in fields {
            let typings = self.cx.index.typings.len();
            let mut ty = self.annotation(annotation);
            // Such a type is copied to where the field is taken. There the others have the types that mention none.
            if !ty.subsumed_by(&independent(&ty, &vars)) {
                let earlier = || fields.iter().map(|(local, _)| local).zip(&declared);
                for (local, (var, whole, _)) in earlier() {
                    let taken = Some(independent(whole, &vars)).filter(|it| whole.subsumed_by(it));
                    self.restore(local, var, taken.as_ref().unwrap_or(whole));
                }
                self.cx.index.typings.truncate(typings);
                ty = self.annotation(annotation);
                earlier().for_each(|(local, (var, whole, _))| self.restore(local, var, whole));
            }
            let var = self.bind(local, &ty);
            vars.push(var.clone());
            declared.push((var, ty, local.span));
        }
        declared
    }

    //  Γ ⊢ e ⇒ S t ⇝ M,  'a t = {…; l : T; …}
    //  ------------------------------------------------------------ [Synth-Field]
    //  Γ ⊢ e.l ⇒ T['a ↦ S] with the other fields forgotten ⇝ M.l
    pub(super) fn field(
        &mut self,
        subject: &Expr,
        record: &Constructor,
        index: usize,
        mode: Mode,
        at: Span,
    ) -> Typed {
        let Typed { mut term, ty } = self.synth(subject);
        if let Some(field) = ty.field_of(record, index, |_| None) {
            // The fields that `with` copies are not written.
            let written = |(label, _): &&(Name, _)| {
                self.cx.source.slice(at).ends_with(&**label) && at.file == self.cx.source.id()
            };
            if let Some((label, _)) = record.record().map(|record| &record.labels[index]).filter(written) {
                self.note_typing(Span { start: at.end - label.len() as u32, ..at }, &field);
            }
            return self.switch(Typed { term: Term::field(term, record, index, at), ty: field }, mode);
        }
        let mut names = vec![];
        if self.is_named(&term, subject.span) {
            let var = Var::fresh("record");
            names.push(single(Binding::plain(var.clone(), None, term)));
            term = Term::var(var, subject.span);
        }
        let field =
            self.needy_field(Typed { term, ty }, record, index, at).unwrap_or_else(|| Typed::missing(at));
        let field = self.switch(field, mode);
        self.close(names, field, mode, at)
    }

    //  Γ ⊢ e ⇒ t ⇝ M,  M is an atom,  t = {k : S; l : T},  k cannot be forgotten in T
    //  ---------------------------------------------------------------------------------- [Synth-Dependent-Field]
    //  Γ ⊢ e.l ⇒ T[k ↦ M.k] ⇝ match M with {k; l} -> (l : T => T[k ↦ M.k])
    fn needy_field(&mut self, subject: Typed, record: &Constructor, index: usize, at: Span) -> Option<Typed> {
        let (vars, needs): (Vec<_>, _) =
            (record.record()?.fields().map(|(var, _)| var.renewed()).collect(), record.needs(index));
        let inside = subject.ty.field_of(record, index, |other| Some(Term::var(vars[other].clone(), at)))?;
        let whole = subject.term.without_forgetting();
        let ty = subject
            .ty
            .field_of(record, index, |other| Some(Term::field(whole.clone(), record, other, at)))?;
        let role = Role::Field(vars[index].name().clone());
        let body = self.coerce(Typed { term: Term::var(vars[index].clone(), at), ty: inside }, &ty, &role);
        let part = |(other, var)| {
            if other == index || needs.contains(&other) { Pattern::var(var) } else { Pattern::Wildcard }
        };
        let pattern = Pattern::Construct(record.clone(), vars.into_iter().enumerate().map(part).collect());
        Some(Typed {
            term: Term::new(TermKind::Match(subject.term, vec![Arm { pattern, guard: None, body }]), at),
            ty,
        })
    }

    //  t = {a : S; b : T},  Γ ⊢ e1 ⇐ S ⇝ M,  Γ, a : S ⊢ e2 ⇐ T ⇝ N
    //  ------------------------------------------------------------- [Synth-Record]
    //  Γ ⊢ {a = e1; b = e2} ⇒ t ⇝ let a = M in {a = a; b = N}
    pub(super) fn dependent_record(
        &mut self,
        record: &Constructor,
        types: &[Type],
        mut telescope: Type,
        arguments: Vec<Argument>,
        at: Span,
    ) -> Term {
        let fields: Vec<_> = record.record().into_iter().flat_map(|record| record.fields()).collect();
        let mentioned: Vec<_> = fields.iter().flat_map(|(_, ty)| ty.free_vars()).collect();
        // Those before a mentioned field become atoms too, so that they are evaluated first.
        let atoms = fields.iter().rposition(|(var, _)| mentioned.contains(var)).map_or(0, |last| last + 1);
        let (mut names, mut terms) = (vec![], vec![]);
        for argument in arguments {
            let TypeKind::Arrow(Some(label), ty, rest) = telescope.kind() else { break };
            let span = argument.expr.span;
            let mut term = self.pass(argument, ty, &Role::Field(label.name().clone()));
            if terms.len() < atoms && self.is_named(&term, span) {
                let (var, declared) = (label.renewed(), (!ty.is_first_order()).then(|| ty.clone()));
                names.push(single(Binding::plain(var.clone(), declared, term)));
                term = Term::var(var, span);
            }
            telescope = telescope.applied_to(&term).unwrap_or_else(|| rest.clone());
            terms.push(term);
        }
        let built = Term::new(TermKind::Construct(record.clone(), types.to_vec(), terms), at);
        names.into_iter().rfold(built, |body, name| Term::new(TermKind::Let(name, body), at))
    }

    /// Whether a term that a type will mention needs a name, under this conjunct or another.
    fn is_named(&mut self, term: &Term, at: Span) -> bool {
        if !term.is_atom() {
            self.named.insert(Named::Argument(at));
        }
        self.named.contains(&Named::Argument(at))
    }
}
