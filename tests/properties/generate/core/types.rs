//! Random essences, and random types with a given essence.

use pcfc_core::{Item, Prim, Span, Term, Type, TypeKind, Var, Variant};

use super::{Generator, LIBRARY, variable};
use crate::dice::Form;

pub fn prim(prim: Prim, left: Term, right: Term) -> Term {
    Term::prim(prim, vec![left, right], Span::NOWHERE)
}

/// The integers split in two, in one of several ways.
fn side(split: usize, half: usize) -> Type {
    let compared = |operators: [Prim; 2], bound: i32| {
        Type::refined("v", Type::int(), |v| prim(operators[half], v, Term::int(bound)))
    };
    match split {
        0 => Type::refined("v", Type::int(), |v| {
            prim(Prim::Equal, prim(Prim::Modulo, v, Term::int(2)), Term::int(half))
        }),
        1 => compared([Prim::Less, Prim::GreaterOrEqual], 2),
        _ => compared([Prim::Equal, Prim::NotEqual], 0),
    }
}

impl Generator<'_> {
    pub fn essence(&mut self, depth: u32) -> Type {
        let _part = self.dice.part();
        let deep = depth.min(1);
        let forms: [Form<Self, u32, Type>; 5] = [
            (10, |_, _| Type::int()),
            (1, |_, _| Type::bool()),
            (6 * deep, |it, depth| Type::arrow(it.essence(depth - 1), it.essence(depth - 1))),
            (self.data * deep, |it, depth| {
                Type::new(TypeKind::Tuple(vec![it.essence(depth - 1), it.essence(depth - 1)]))
            }),
            (3 * self.data * deep, |it, depth| {
                let declared = LIBRARY.items.iter().flat_map(|item| match item {
                    Item::Variants(variants) => &variants[..],
                    _ => &[],
                });
                let variants: Vec<_> =
                    [Variant::list(), Variant::list()].into_iter().chain(declared.cloned()).collect();
                Type::new(TypeKind::Variant(it.dice.pick(&variants), vec![it.essence(depth - 1)]))
            }),
        ];
        self.dice.weighted(&forms)(self, depth)
    }

    /// A type with the same essence as `like`.
    pub fn contract(&mut self, like: &Type) -> Type {
        let _part = self.dice.part();
        let essence = like.essence();
        let base = match essence.kind() {
            TypeKind::Arrow(..) => self.function_type(&essence),
            _ if let Some([left, right]) = self.doubled(6, |it, _| it.contract(like)) => {
                Type::meet(left, right)
            }
            TypeKind::Int => return self.integers(),
            TypeKind::Tuple(parts) => {
                Type::new(TypeKind::Tuple(parts.iter().map(|part| self.contract(part)).collect()))
            }
            TypeKind::Variant(variant, types) => {
                Type::new(TypeKind::Variant(variant.clone(), vec![self.contract(&types[0])]))
            }
            _ => essence.clone(),
        };
        if self.doublings > 0 && self.dice.chance(self.strictness / 4) {
            self.with_any_predicate(base)
        } else {
            base
        }
    }

    /// An arrow, or an intersection of such. Its domains often cover the integers between them.
    pub fn function_type(&mut self, essence: &Type) -> Type {
        let TypeKind::Arrow(_, domain, codomain) = essence.kind() else {
            unreachable!("{essence} is no arrow")
        };
        let split =
            (matches!(domain.kind(), TypeKind::Int) && self.dice.chance(70)).then(|| self.dice.below(3));
        let conjunct = |it: &mut Self, half| match split {
            Some(split) => it.arrow_from(side(split, half), codomain),
            None => it.function_type(essence),
        };
        self.doubled(45, conjunct)
            .map_or_else(|| self.arrow(essence), |[left, right]| Type::meet(left, right))
    }

    pub fn arrow(&mut self, essence: &Type) -> Type {
        let TypeKind::Arrow(_, domain, codomain) = essence.kind() else {
            unreachable!("{essence} is no arrow")
        };
        let domain = self.contract(domain);
        self.arrow_from(domain, codomain)
    }

    fn arrow_from(&mut self, domain: Type, codomain: &Type) -> Type {
        let var = Var::fresh("p");
        let codomain = self.with(&var, &var, &domain, |it| it.contract(codomain));
        Type::new(TypeKind::Arrow(codomain.mentions(&var).then_some(var), domain, codomain))
    }

    fn integers(&mut self) -> Type {
        let is_strict = self.dice.chance(self.strictness);
        let forms: [Form<Self, bool, Type>; 5] = [
            (if is_strict { 0 } else { 12 }, |_, _| Type::int()),
            (if is_strict { 4 } else { 0 }, |_, _| Type::nat()),
            (4, |it, is_strict| match is_strict {
                true => side(it.dice.below(3), it.dice.below(2)),
                false => Type::refined("v", Type::int(), |v| {
                    prim(Prim::NotEqual, v, Term::int(4 + it.dice.below(3)))
                }),
            }),
            (4, Self::bounded),
            (u32::from(is_strict) * self.doublings, |it, _| it.with_any_predicate(Type::int())),
        ];
        self.dice.weighted(&forms)(self, is_strict)
    }

    /// A refinement that mentions a variable.
    fn bounded(&mut self, is_strict: bool) -> Type {
        let integers: Vec<_> =
            self.scope.iter().filter(|it| it.ty.same_essence(&Type::int())).cloned().collect();
        let Some(bound) = self.dice.recent(&integers) else { return Type::int() };
        let bound = self.fit((variable(&bound.var), bound.ty), &Type::int());
        let (operator, bound) = match is_strict {
            true => (self.dice.pick(&[Prim::GreaterOrEqual, Prim::Greater, Prim::Equal]), bound),
            false => (Prim::GreaterOrEqual, prim(Prim::Subtract, bound, Term::int(3))),
        };
        Type::refined("v", Type::int(), |v| prim(operator, v, bound))
    }

    /// Its predicate may hold calls, casts and choices of its own.
    fn with_any_predicate(&mut self, base: Type) -> Type {
        let (var, doublings) = (Var::fresh("v"), std::mem::take(&mut self.doublings));
        let predicate = self.with(&var, &var, &base, |it| {
            let plain = it.plain(&Type::bool(), 2);
            it.dress_as(&plain, &Type::bool())
        });
        self.doublings = doublings;
        Type::new(TypeKind::Refine(var, base, predicate))
    }
}
