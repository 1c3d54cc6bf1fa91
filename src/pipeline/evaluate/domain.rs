//! The values of a small type. A list of them may have too many, and never too few.

use pcfc_backend::Outcome;
use pcfc_core::stack::grow;
use pcfc_core::{
    Base, Cast, CastMode, Datum, Int, Label, Literal, Place, Prim, Role, Span, Term, TermKind, Type,
    TypeKind, Var, Variant,
};

use super::Trial;

pub const MAX_CASES: usize = 1 << 12;
/// Tuples and variants inside each other. A recursive type is deeper than any bound.
const MAX_DEPTH: usize = 4;

/// A quick test that runs nothing.
pub fn may_be_finite(ty: &Type) -> bool {
    is_finite_within(MAX_DEPTH, ty)
}

fn is_finite_within(depth: usize, ty: &Type) -> bool {
    let all = |parts: &[Type]| parts.iter().all(|part| depth > 0 && is_finite_within(depth - 1, part));
    match ty.unrefined().kind() {
        TypeKind::Bool | TypeKind::Unit | TypeKind::Base(Base::Char) => true,
        TypeKind::Int | TypeKind::Nat => Bounds::of(ty).is_closed(),
        TypeKind::Tuple(parts) => all(parts),
        TypeKind::Variant(variant, types) => {
            is_plain(variant) && variant.constructors().all(|it| all(&it.fields_at(types)))
        }
        TypeKind::Base(Base::String)
        | TypeKind::Var(_)
        | TypeKind::Arrow(..)
        | TypeKind::Meet(..)
        | TypeKind::Refine(..)
        | TypeKind::Alias(..)
        | TypeKind::Inferred(_) => false,
    }
}

fn is_plain(variant: &Variant) -> bool {
    !variant.is_exn()
        && variant.constructors().all(|it| it.record().is_none_or(|record| !record.is_dependent))
}

/// For a type that [`may_be_finite`], and mentions only top-level variables.
pub fn values(ty: &Type, trial: &mut Trial) -> Option<Vec<Term>> {
    let term = |kind| Term::new(kind, Span::NOWHERE);
    let plain = ty.unrefined();
    let mut all: Vec<_> = match plain.kind() {
        TypeKind::Bool => [false, true].map(Term::bool).into(),
        TypeKind::Unit => vec![term(TermKind::Literal(Literal::Unit))],
        TypeKind::Base(Base::Char) => {
            (0..=u8::MAX).map(|code| term(TermKind::Literal(Literal::Char(code)))).collect()
        }
        TypeKind::Int | TypeKind::Nat => Bounds::of(ty).range(trial)?,
        TypeKind::Tuple(parts) => {
            products(parts, trial)?.into_iter().map(|parts| term(TermKind::Tuple(parts))).collect()
        }
        TypeKind::Variant(variant, types) => {
            let mut all = vec![];
            for constructor in variant.constructors() {
                let fields =
                    products(&constructor.fields_at(types), trial).filter(|_| all.len() <= MAX_CASES)?;
                all.extend(
                    fields
                        .into_iter()
                        .map(|fields| term(TermKind::Construct(constructor.clone(), types.clone(), fields))),
                );
            }
            all
        }
        TypeKind::Base(Base::String)
        | TypeKind::Var(_)
        | TypeKind::Arrow(..)
        | TypeKind::Meet(..)
        | TypeKind::Refine(..)
        | TypeKind::Alias(..)
        | TypeKind::Inferred(_) => return None,
    };
    if let TypeKind::Refine(..) = ty.expanded().kind() {
        let place = Place { file: "".into(), line: 0, column: 0, span: None };
        let cast = Cast {
            from: plain,
            to: ty.clone(),
            mode: CastMode::Checked,
            label: Label::new(place, Role::Input, None).into(),
        };
        all.retain(|value| {
            !matches!(trial.outcome(&value.clone().cast(cast.clone())), Some(Outcome::Blame(_)))
        });
    }
    Some(all)
}

fn products(types: &[Type], trial: &mut Trial) -> Option<Vec<Vec<Term>>> {
    types.iter().try_fold(vec![vec![]], |rows, ty| {
        let column = values(ty, trial).filter(|column| column.len() * rows.len() <= MAX_CASES)?;
        Some(
            rows.iter()
                .flat_map(|row| column.iter().map(|value| [&row[..], std::slice::from_ref(value)].concat()))
                .collect(),
        )
    })
}

/// Closed terms that every integer of a type is at least, and at most.
#[derive(Default)]
struct Bounds {
    lower: Vec<Term>,
    upper: Vec<Term>,
}

impl Bounds {
    fn of(ty: &Type) -> Self {
        let (mut bounds, mut ty) = (Self::default(), ty.expanded());
        while let TypeKind::Refine(var, base, predicate) = ty.kind().clone() {
            bounds.read(&var, &predicate);
            ty = base.expanded();
        }
        bounds.lower.extend(matches!(ty.kind(), TypeKind::Nat).then(|| Term::int(0)));
        bounds
    }

    fn read(&mut self, var: &Var, test: &Term) {
        let (low, high) = match test.outer_essence().kind() {
            TermKind::If(first, second, no)
                if matches!(no.kind(), TermKind::Literal(Literal::Bool(false))) =>
            {
                return grow(|| [first, second].into_iter().for_each(|part| self.read(var, part)));
            }
            TermKind::Prim(Prim::Less | Prim::LessOrEqual, sides) => (&sides[0], &sides[1]),
            TermKind::Prim(Prim::Greater | Prim::GreaterOrEqual, sides) => (&sides[1], &sides[0]),
            _ => return,
        };
        for (bounds, bound, subject) in [(&mut self.lower, low, high), (&mut self.upper, high, low)] {
            let is_subject = matches!(subject.outer_essence().kind(), TermKind::Var(it) if it == var);
            bounds.extend((is_subject && !bound.free_vars().contains(var)).then(|| bound.clone()));
        }
    }

    fn is_closed(&self) -> bool {
        !self.lower.is_empty() && !self.upper.is_empty()
    }

    fn range(&self, trial: &mut Trial) -> Option<Vec<Term>> {
        let mut number =
            |term: &Term| if let Datum::Int(number) = trial.value(term)? { Some(number) } else { None };
        let low = self.lower.iter().filter_map(&mut number).max()?;
        let high = self.upper.iter().filter_map(&mut number).min()?;
        let width = usize::try_from(high - &low).ok().filter(|&width| width <= MAX_CASES)?;
        Some((0..=width).map(|offset| Term::int(&low + Int::from(offset))).collect())
    }
}
