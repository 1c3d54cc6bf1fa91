//! Records. A record is a variant with one constructor, whose fields have names and may depend on each other.

use serde::{Deserialize, Serialize};

use crate::name::unqualified;
use crate::ops::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{
    Arm, Binding, Constructor, ConstructorDef, Diagnostic, Group, Name, Pattern, Span, Term, TermKind, Type,
    TypeKind, Var, Variant,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// Each with the place of its declaration.
    pub labels: Vec<(Name, Span)>,
    /// The declared types, as those of a dependent function: `(a : S) -> (b : T) -> unit`.
    pub telescope: Type,
    /// Whether the type of a field mentions an earlier one.
    pub is_dependent: bool,
}

impl Record {
    /// Each field's variable, which the later types may mention, and its declared type.
    pub fn fields(&self) -> impl Iterator<Item = (&Var, &Type)> {
        links(&self.telescope)
    }
}

fn links(mut telescope: &Type) -> impl Iterator<Item = (&Var, &Type)> {
    std::iter::from_fn(move || {
        let TypeKind::Arrow(Some(var), ty, rest) = telescope.kind() else { return None };
        telescope = rest;
        Some((var, ty))
    })
}

impl ConstructorDef {
    /// The constructor of a record. Its `fields` are the declared types without what mentions another field.
    /// A value prints with the modules that qualify `name`.
    pub fn record(name: Name, declared: Vec<(Var, Type, Span)>, span: Span) -> Self {
        let vars: Vec<_> = declared.iter().map(|(var, ..)| var.clone()).collect();
        let fields: Vec<_> = declared.iter().map(|(_, ty, _)| independent(ty, &vars)).collect();
        let is_dependent = declared.iter().zip(&fields).any(|((_, ty, _), field)| !ty.same_node(field));
        let labels = declared.iter().map(|(var, _, span)| (var.name().clone(), *span)).collect();
        let link = |rest, (var, ty, _)| Type::new(TypeKind::Arrow(Some(var), ty, rest));
        let telescope = declared.into_iter().rfold(Type::unit(), link);
        Self { name, fields, span, record: Some(Record { labels, telescope, is_dependent }) }
    }

    /// The types that its declaration holds. They are closed but for the variant's parameters.
    pub fn declared_types(&self) -> &[Type] {
        self.record.as_ref().map_or(&self.fields, |record| std::slice::from_ref(&record.telescope))
    }

    pub fn rewritten(&self, rewrite: &mut impl Rewrite) -> Self {
        let record = |record: &Record| Record { telescope: rewrite.ty(&record.telescope), ..record.clone() };
        let record = self.record.as_ref().map(record);
        Self { fields: rewrite.types(&self.fields), record, ..self.clone() }
    }
}

/// `ty` without the refinements that mention one of `vars`. Unlike [`Type::forget`] it asks for no variance, since
/// the variants of the declaration are not defined yet.
pub fn independent(ty: &Type, vars: &[Var]) -> Type {
    let mentions = |free: &[Var]| free.iter().any(|var| vars.contains(var));
    if !mentions(&ty.free_vars()) {
        return ty.clone();
    }
    let part = |part: &Type| grow(|| independent(part, vars));
    Type::new(match ty.kind() {
        TypeKind::Refine(_, base, predicate) if mentions(predicate.free_vars()) => return part(base),
        TypeKind::Refine(var, base, predicate) => {
            TypeKind::Refine(var.clone(), part(base), predicate.clone())
        }
        TypeKind::Arrow(var, domain, codomain) => TypeKind::Arrow(var.clone(), part(domain), part(codomain)),
        TypeKind::Meet(left, right) => TypeKind::Meet(part(left), part(right)),
        TypeKind::Tuple(parts) => TypeKind::Tuple(parts.iter().map(part).collect()),
        TypeKind::Variant(variant, parts) => {
            TypeKind::Variant(variant.clone(), parts.iter().map(part).collect())
        }
        TypeKind::Alias(..) | TypeKind::Inferred(_) => return part(&ty.expanded()),
        _ => return ty.clone(),
    })
}

impl Constructor {
    pub fn record(&self) -> Option<&Record> {
        self.def().record.as_ref()
    }

    /// The `M.N.` that its values are printed with.
    pub fn modules(&self) -> &str {
        let name = &self.def().name;
        &name[..name.len() - unqualified(name).len()]
    }

    /// The earlier fields that the one at `index` cannot do without, because a function in it takes something whose
    /// type mentions them. Any other field has the type that mentions none.
    pub fn needs(&self, index: usize) -> Vec<usize> {
        let Some(record) = self.record().filter(|record| record.is_dependent) else { return vec![] };
        let declared =
            record.fields().nth(index).filter(|(_, ty)| !ty.subsumed_by(&self.def().fields[index]));
        let free = declared.map_or(vec![], |(_, ty)| ty.free_vars());
        record.fields().zip(0..index).filter(|((var, _), _)| free.contains(var)).map(|(_, at)| at).collect()
    }

    /// The type of the field at `index`, where `earlier` gives a term for each field that it [needs](Self::needs).
    pub fn field_type(
        &self,
        types: &[Type],
        index: usize,
        earlier: impl Fn(usize) -> Option<Term>,
    ) -> Option<Type> {
        let (needs, params) = (self.needs(index), Substitution::of(&self.variant.params, types, [], &[]));
        let Some(record) = self.record().filter(|_| !needs.is_empty()) else {
            return Some({ params }.ty(self.def().fields.get(index)?));
        };
        let fields: Vec<_> = record.fields().collect();
        let mut all =
            needs.into_iter().try_fold(params, |all, at| Some(all.with_term(fields[at].0, &earlier(at)?)))?;
        Some(all.ty(fields[index].1))
    }

    /// The declared types of its fields. Those of a dependent record come with the variables that later ones mention.
    pub fn declared_at(&self, types: &[Type]) -> Vec<(Option<Var>, Type)> {
        match self.telescope_at(types) {
            Some(telescope) => links(&telescope).map(|(var, ty)| (Some(var.clone()), ty.clone())).collect(),
            None => self.fields_at(types).into_iter().map(|ty| (None, ty)).collect(),
        }
    }

    /// Its application to `fields`, each of which `check` turns into a term of its declared type.
    pub fn checked(
        &self,
        types: &[Type],
        fields: Vec<Term>,
        at: Span,
        check: impl Fn(Term, &Type) -> Term,
    ) -> Term {
        let mut names = vec![];
        let checked = |(field, (var, ty)): (Term, (Option<Var>, Type))| {
            let field = check(field, &ty);
            let Some(var) = var else { return field };
            names.push(Group::Single(Box::new(Binding::plain(var.clone(), Some(ty), field))));
            Term::var(var, at)
        };
        let fields = fields.into_iter().zip(self.declared_at(types)).map(checked).collect();
        let types = if *self == Self::cons() { vec![] } else { types.to_vec() };
        let built = Term::new(TermKind::Construct(self.clone(), types, fields), at);
        names.into_iter().rfold(built, |body, name| Term::new(TermKind::Let(name, body), at))
    }

    /// The constructor of the record in `C of {a : S; b : T}`.
    pub fn inline_record(&self) -> Option<Self> {
        match self.def().fields.first()?.kind() {
            TypeKind::Variant(variant, _) if variant.is_inline_record() => variant.as_record(),
            _ => None,
        }
    }

    /// The telescope of a dependent record, when the variant's parameters are `types`.
    pub fn telescope_at(&self, types: &[Type]) -> Option<Type> {
        let record = self.record().filter(|record| record.is_dependent)?;
        Some(Substitution::of(&self.variant.params, types, [], &[]).ty(&record.telescope))
    }
}

/// A cast of a record rebuilds each field at the type that mentions no other, and the result is taken to have its
/// declared type again. For this field that would be false.
#[derive(Clone, Debug)]
pub struct UncastableField {
    label: Name,
    pub at: Span,
    cause: Uncastable,
}

#[derive(Clone, Copy, Debug)]
enum Uncastable {
    /// The halves of the new pair would each choose among conjuncts that have lost their contracts.
    Overloaded,
    /// Its later calls would promise something of a function that the cast has wrapped.
    SpeaksOfWrapped,
    /// It calls a function that cannot be taken out of the record without a third field.
    Chained,
}

impl UncastableField {
    pub fn of(variant: &Variant) -> Option<Self> {
        let constructor = variant.as_record()?;
        let record = constructor.record().filter(|record| record.is_dependent)?;
        let fields: Vec<_> = record.fields().collect();
        let is_dependent = |free: &[Var]| fields.iter().any(|(var, _)| free.contains(var));
        let may_be_wrapped = |ty: &Type| {
            ty.is_paired()
                || !ty.is_first_order() && variant.params.iter().any(|param| ty.mentions(&param.var))
        };
        let is_overloaded = |kind: &TypeKind| {
            matches!(kind, TypeKind::Meet(left, right)
                if !left.is_comparable() && [left, right].iter().any(|half| is_dependent(&half.free_vars())))
        };
        let refines_wrapped = |kind: &TypeKind| matches!(kind, TypeKind::Refine(_, base, test) if may_be_wrapped(base) && is_dependent(test.free_vars()));
        fields.iter().zip(&record.labels).enumerate().find_map(|(index, ((_, ty), (label, at)))| {
            let needs = constructor.needs(index);
            let cause = if ty.holds(&is_overloaded) {
                Uncastable::Overloaded
            } else if !needs.is_empty()
                && (needs.iter().any(|&need| may_be_wrapped(fields[need].1)) || ty.holds(&refines_wrapped))
            {
                Uncastable::SpeaksOfWrapped
            } else if needs.iter().any(|&need| !constructor.needs(need).is_empty()) {
                Uncastable::Chained
            } else {
                return None;
            };
            Some(Self { label: label.clone(), at: *at, cause })
        })
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let Self { label, at, cause } = self;
        let (message, help) = match cause {
            Uncastable::Overloaded => (
                format!("the conjuncts of the field `{label}` cannot mention another field"),
                "make each conjunct a field of its own",
            ),
            Uncastable::SpeaksOfWrapped => (
                format!(
                    "the contract of the function `{label}` cannot call a polymorphic or overloaded function of the same record"
                ),
                "give that function one conjunct, and no type parameter of the record",
            ),
            Uncastable::Chained => (
                format!(
                    "the contract of the function `{label}` cannot call a function that itself needs another field"
                ),
                "let the contract call a top-level function, and pass it the fields",
            ),
        };
        Diagnostic::error(*at, message).label("a cast of the record could not keep this contract").help(help)
    }
}

impl Term {
    /// `record.label`, which is `match record with {label = x; _} -> x`.
    pub fn field(record: Self, constructor: &Constructor, index: usize, span: Span) -> Self {
        let var = Var::fresh(constructor.record().map_or("_", |record| &record.labels[index].0));
        let mut parts = vec![Pattern::Wildcard; constructor.def().fields.len()];
        parts[index] = Pattern::var(var.clone());
        let pattern = Pattern::Construct(constructor.clone(), parts);
        Self::new(
            TermKind::Match(record, vec![Arm { pattern, guard: None, body: Self::var(var, span) }]),
            span,
        )
    }
}

impl TermKind {
    /// The arguments of the [`Term::field`] that it is.
    pub fn as_field(&self) -> Option<(&Term, &Constructor, usize)> {
        let Self::Match(record, arms) = self else { return None };
        let [Arm { pattern: Pattern::Construct(constructor, parts), guard: None, body }] = &arms[..] else {
            return None;
        };
        let mut taken = parts.iter().enumerate().filter(|(_, part)| !matches!(part, Pattern::Wildcard));
        match (constructor.record().and(taken.next())?, taken.next(), body.kind()) {
            ((index, Pattern::Bind(inner, var)), None, Self::Var(result))
                if var == result && matches!(**inner, Pattern::Wildcard) =>
            {
                Some((record, constructor, index))
            }
            _ => None,
        }
    }
}
