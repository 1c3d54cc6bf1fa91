//! The fields of records. One that a later type mentions is named, as an argument of a dependent call is.

use pcfc_core::{Binding, Constructor, Role, Span, Term, TermKind, Type, TypeKind};

use super::bindings::single;
use super::calls::Argument;
use super::{Refiner, Typed};
use crate::tree::Expr;

impl Refiner<'_, '_> {
    //  Γ ⊢ e ⇒ S t ⇝ M,  'a t = {…; l : T; …}
    //  ------------------------------------------------------------ [Synth-Field]
    //  Γ ⊢ e.l ⇒ T['a ↦ S] with the other fields forgotten ⇝ M.l
    pub(super) fn field(&mut self, subject: &Expr, record: &Constructor, index: usize, at: Span) -> Typed {
        let Typed { term, ty } = self.synth(subject);
        match ty.fields_of(record).and_then(|fields| fields.into_iter().nth(index)) {
            Some(ty) => Typed { term: Term::field(term, record, index, at), ty },
            None => Typed::missing(at),
        }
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
        // Those before a named field are named too, so that they are evaluated first.
        let named = fields.iter().rposition(|(var, _)| mentioned.contains(var)).map_or(0, |last| last + 1);
        let (mut names, mut terms) = (vec![], vec![]);
        for argument in arguments {
            let TypeKind::Arrow(Some(label), ty, rest) = telescope.kind() else { break };
            let (var, span) = (label.renewed(), argument.expr.span);
            let mut term = self.pass(argument, ty, &Role::Field(label.name().clone()));
            if terms.len() < named {
                let declared = (!ty.is_first_order()).then(|| ty.clone());
                names.push(single(Binding::plain(var.clone(), declared, term)));
                term = Term::var(var, span);
            }
            telescope = if terms.len() < named { rest.substitute(label, &term) } else { rest.clone() };
            terms.push(term);
        }
        let built = Term::new(TermKind::Construct(record.clone(), types.to_vec(), terms), at);
        names.into_iter().rfold(built, |body, name| Term::new(TermKind::Let(name, body), at))
    }
}
